"""The sheets of an Excel or OpenDocument file."""

import io
import shlex
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

from ruleengine.data.sheets.sheet import Doubt, Row, Sheet, check_size, sheet_of_rows
from ruleengine.data.sheets.xlsx import Marked, marked_cells
from ruleengine.data.spelling import Percentage, cell_text
from ruleengine.diagnostics import Place, fail, listing, suggestion, warning

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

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
    except (CalamineError, OSError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError) as error:
        hint = "Save it again as .xlsx, with no password and no stray cell far from the table."
        fail(f"this workbook cannot be read: {error}", Place(str(path)), hint)


def sheet_names(path: Path) -> list[str]:
    with _workbook(path) as book:
        return list(book.sheet_names)


def workbook_sheets(path: Path, named: str) -> dict[str, Sheet]:
    """By name: the one that is named, or else all."""
    with _workbook(path) as book:
        if named and named not in book.sheet_names:
            hint = suggestion(named, book.sheet_names) or f"It has {listing(book.sheet_names)}."
            fail(f"the workbook has no sheet `{named}`", Place(str(path)), hint)
        return {name: _sheet(path, book, name) for name in ([named] if named else book.sheet_names)}


def _sheet(path: Path, book: "CalamineWorkbook", name: str) -> Sheet:
    from python_calamine import SheetVisibleEnum

    full_name = f"{path}[{name}]" if len(book.sheet_names) > 1 else str(path)
    rows = _rows_of(book.get_sheet_by_name(name))
    doubts = []
    if book.sheets_metadata[book.sheet_names.index(name)].visible != SheetVisibleEnum.Visible:
        hint = f"If it is meant, show it or add --sheet {shlex.quote(name)}. It has {listing(book.sheet_names)}."
        problem = warning("hidden sheet", "the sheet that is read is hidden", Place(full_name), hint)
        doubts.append(Doubt(problem, word=name))
    for cell in _marked_cells(path, name):
        value = rows[cell.line - 1][cell.position] if _is_among(cell, rows) else ""
        if cell.fault:
            doubts.append(_doubt(cell, value, full_name))
        elif isinstance(value, float | int):
            rows[cell.line - 1][cell.position] = Percentage(value)
    sheet = sheet_of_rows(full_name, [Row(line, cells) for line, cells in enumerate(rows, 1)])
    return replace(sheet, doubts=tuple(doubts))


def _rows_of(sheet: "CalamineSheet") -> list[list[Any]]:
    """A cell that is merged downwards is in each of its rows, as pandas means it."""
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if left == right and top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    return rows


def _marked_cells(path: Path, name: str) -> list[Marked]:
    if not zipfile.is_zipfile(path):
        return []
    with zipfile.ZipFile(path) as archive:
        return list(marked_cells(archive, name))


def _is_among(cell: Marked, rows: list[list[Any]]) -> bool:
    return 0 < cell.line <= len(rows) and cell.position < len(rows[0])


def _doubt(cell: Marked, value: object, sheet_name: str) -> Doubt:
    message = f"cell {cell.name} holds {cell.fault}, and is read as {cell_text(value) or 'empty'}"
    hint = "Calculate the workbook in a spreadsheet, mend or clear the cell, and save it."
    place = Place(sheet_name, cell.line)
    problem = warning("faulty cell", message, place, hint, group=f"cells of {sheet_name}", subject=cell.name)
    return Doubt(problem, cell.position, cell.fault)
