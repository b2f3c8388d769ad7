"""The sheets of an Excel or OpenDocument file."""

import io
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ruleengine.data.sheets import HEAD_ROWS, Rows, Sheet, check_size, find_heading_row, sheet_of_rows
from ruleengine.diagnostics import Place, fail, listing, suggestion

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook


def _workbook(path: Path) -> "CalamineWorkbook":
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                check_size(sum(member.file_size for member in archive.infolist()), str(path))
        return CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))
    except (CalamineError, OSError, zipfile.BadZipFile) as error:
        fail(f"this workbook cannot be read: {error}", Place(str(path)), "Save it again as .xlsx, with no password.")


def sheet_names(path: Path) -> list[str]:
    return list(_workbook(path).sheet_names)


def workbook_sheet(path: Path, wanted: set[str], chosen: str) -> Sheet:
    book = _workbook(path)
    if chosen and chosen not in book.sheet_names:
        hint = suggestion(chosen, book.sheet_names) or f"It has {listing(book.sheet_names)}."
        fail(f"the workbook has no sheet `{chosen}`", Place(str(path)), hint)
    names = [chosen] if chosen else book.sheet_names
    sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    fitting = _fitting_sheets(sheets, wanted)
    if len(fitting) > 1:
        fail(f"several sheets could be meant: {listing(fitting)}", Place(str(path)), f"Choose: --sheet {fitting[0]}")
    rows = sheets[fitting[0]]
    name = f"{path}[{fitting[0]}]" if len(book.sheet_names) > 1 else str(path)
    return sheet_of_rows(rows, list(range(1, len(rows) + 1)), name, wanted, "")


def _fitting_sheets(sheets: Mapping[str, Rows], wanted: set[str]) -> list[str]:
    """Those with a wanted heading; failing that, those that are not empty; failing that, the first."""
    headed = []
    for name, rows in sheets.items():
        if len(rows) > 1 and find_heading_row(rows[:HEAD_ROWS], wanted).hits:
            headed.append(name)
    filled = [name for name, rows in sheets.items() if rows]
    return headed or filled or list(sheets)[:1]
