"""The sheets of an Excel or OpenDocument file."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ruleengine.data.sheets import Row, Sheet, check_size, sheet_of_rows
from ruleengine.diagnostics import Place, fail, listing, suggestion

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


@contextmanager
def _workbook(path: Path) -> Iterator["CalamineWorkbook"]:
    """A fault may also show only when a sheet is read."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                check_size(sum(member.file_size for member in archive.infolist()), str(path))
        yield CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))
    except (CalamineError, OSError, zipfile.BadZipFile) as error:
        hint = "Save it again as .xlsx, with no password and no stray cell far from the table."
        fail(f"this workbook cannot be read: {error}", Place(str(path)), hint)


def sheet_names(path: Path) -> list[str]:
    with _workbook(path) as book:
        return list(book.sheet_names)


def workbook_sheets(path: Path, chosen: str) -> dict[str, Sheet]:
    """By name: the one that is chosen, or else all."""
    with _workbook(path) as book:
        if chosen and chosen not in book.sheet_names:
            hint = suggestion(chosen, book.sheet_names) or f"It has {listing(book.sheet_names)}."
            fail(f"the workbook has no sheet `{chosen}`", Place(str(path)), hint)
        return {name: _sheet(path, book, name) for name in ([chosen] if chosen else book.sheet_names)}


def _sheet(path: Path, book: "CalamineWorkbook", name: str) -> Sheet:
    rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    full_name = f"{path}[{name}]" if len(book.sheet_names) > 1 else str(path)
    return sheet_of_rows(full_name, [Row(line, cells) for line, cells in enumerate(rows, 1)])
