"""A table as headings and cells, without its clutter."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from ruleengine.data.spelling import NO_VALUE, cell_text, date_readings, looks_like_date, number_readings, plain_word
from ruleengine.diagnostics import Place, Problem, fail

MOST_BYTES = 4_000_000_000
MOST_COLUMNS = 100_000
HEAD_ROWS = 100  # How far down the headings are looked for.
_TOTALS = {"total", "totals", "totaal", "summe", "gesamt", "sum", "average", "mean", "moyenne", "count", "grandtotal"}
Row = Sequence[object]
Rows = Sequence[Row]


@dataclass
class Sheet:
    """The columns of `cells` are numbered, and its index holds the line numbers.

    `understood` tells the user, in a few words each, what was decided about the way the file is written.
    """

    name: str
    headings: list[str]
    cells: pd.DataFrame
    separator: str = ""
    understood: list[str] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)
    as_text: Callable[[], "Sheet"] | None = None  # Reads again, leaving numbers as they are written.

    def place(self, row: int) -> Place:
        return Place(self.name, int(self.cells.index[row]))


def _filled_cells(row: Iterable[object]) -> list[str]:
    return [text for text in map(cell_text, row) if text]


def has_date(cells: Sequence[str]) -> bool:
    return any(map(looks_like_date, cells[:5]))


def check_size(size: int, name: str) -> None:
    if size > MOST_BYTES:
        fail(f"the file holds more than {MOST_BYTES // 10**9} GB", Place(name), "Split it into a folder of files.")


class _HeadingRow(NamedTuple):
    position: int  # -1 if there is none.
    hits: int  # How many wanted headings it has.


def find_heading_row(rows: Rows, wanted: set[str]) -> _HeadingRow:
    """The first row with the most wanted headings, and then the most cells. Rows with a date are data."""
    best = _HeadingRow(-1, 0)
    best_width = 0
    first_dated = None
    for position, row in enumerate(rows):
        cells = _filled_cells(row[:200])
        if has_date(cells):
            if first_dated is None and len(cells) > 1:
                first_dated = position
            continue
        hits = len(wanted & set(map(plain_word, cells)))
        if hits and (hits, len(cells)) > (best.hits, best_width):
            best = _HeadingRow(position, hits)
            best_width = len(cells)
    # A lone word that is not right above the data may be a title.
    if best.hits and (best_width > 1 or first_dated is None or best.position == first_dated - 1):
        return best
    return _HeadingRow(_likely_heading_row(rows, first_dated), 0)


def _likely_heading_row(rows: Rows, first_dated: int | None) -> int:
    """Of the rows with more than a first cell: the last above the dates, or without dates the first."""
    filled = [position for position, row in enumerate(rows[:first_dated]) if any(map(cell_text, row[1:]))]
    if not filled:
        return -1
    return filled[0] if first_dated is None else filled[-1]


def headings_of(rows: Rows, heading_row: int, name: str) -> list[str]:
    if heading_row >= 0:
        headings = [cell_text(cell) for cell in rows[heading_row]]
    else:
        headings = [""] * max(map(len, rows[:HEAD_ROWS]), default=0)
    if len(headings) > MOST_COLUMNS:
        fail(f"the file has more than {MOST_COLUMNS:,} columns", Place(name))
    return headings


def sheet_of_rows(rows: Rows, lines: list[int], name: str, wanted: set[str], separator: str) -> Sheet:
    heading_row = find_heading_row(rows[:HEAD_ROWS], wanted).position
    headings = headings_of(rows, heading_row, name)
    if not headings:
        fail("the file has no table", Place(name), "It needs a row of headings, even if no rows follow.")
    width = len(headings)
    start = heading_row + 1
    footer = len(rows)
    while footer > start and _is_remark(rows[footer - 1], width):
        footer -= 1
    body = []
    body_lines = []
    for position in range(start, len(rows)):
        row = rows[position]
        if len(row) > width and position < footer and any(map(cell_text, row[width:])):
            hint = "Put quotes around a value that contains the separator, such as a decimal comma."
            fail(f"this row has {len(row)} cells, but there are {width} headings", Place(name, lines[position]), hint)
        if row:
            padding = [None] * (width - len(row))
            body.append([None if cell == "" else cell for cell in row[:width]] + padding)
            body_lines.append(lines[position])
    cells = pd.DataFrame(body, index=pd.Index(body_lines, dtype="int64"), columns=range(width), dtype=object)
    return tidy(Sheet(name, headings, cells, separator), heading_row)


def _is_remark(row: Row, width: int) -> bool:
    """A blank row, a total, or words such as a source or a disclaimer."""
    cells = _filled_cells(row)
    if not cells or cells[0].startswith(("#", "```")):
        return True
    first, *others = cells
    if has_date(cells):
        return first.endswith(":") and len(others) == 1  # Such as `Downloaded:` and a date.
    stands_alone = not others and width > 1
    if plain_word(first) in _TOTALS:
        return all(map(number_readings, others)) if others else stands_alone
    if not re.search(r"[^\W\d]{2}", first) or not re.search(r"[ :]", first) or date_readings(first):
        return False
    return stands_alone or ":" in first or len(row) > width


def _holds_figures(column: Iterable[str]) -> bool:
    """Whether it has values, all of which are numbers or dates."""
    cells = [cell for cell in column if cell.lower() not in NO_VALUE]
    return bool(cells) and all(number_readings(cell) or looks_like_date(cell) for cell in cells)


def _units_rows(top: Rows) -> int:
    """How many rows under the headings have only words, some of them above numbers or dates."""
    rows = [list(map(cell_text, row[:200])) for row in top]
    with_digits = [position for position, row in enumerate(rows) if re.search(r"\d", "".join(row))]
    count = with_digits[0] if with_digits else 0
    if not count or not any(map(looks_like_date, rows[count])):
        return 0
    columns = zip(*rows[count:], strict=True)
    figures = [position for position, column in enumerate(columns) if _holds_figures(column)]
    for row in rows[:count]:
        if all(row[position].lower() in NO_VALUE for position in figures):
            return 0
    return count


def _clutter(sheet: Sheet, has_headings: bool) -> list[int]:
    """The lines that are blank, a comment, or the headings again, as in files that were joined."""
    # To be quick, a row is looked at only if its first cell gives cause.
    first = sheet.cells[0]
    odd = []
    for cell in first.dropna().unique():
        if isinstance(cell, str) and (cell_text(cell) in ("", sheet.headings[0]) or cell.startswith("# ")):
            odd.append(cell)
    if not odd and not first.hasnans:
        return []
    doubtful = sheet.cells[first.isna() | first.isin(odd)]
    lines = []
    for line, cells in zip(doubtful.index, doubtful.to_numpy(object), strict=True):
        row = list(map(cell_text, cells))
        if not any(row) or row[0].startswith("# ") or (has_headings and row == sheet.headings):
            lines.append(line)
    return lines


def tidy(sheet: Sheet, heading_row: int) -> Sheet:
    """Drops the rows that are not data. Each that is taken for units or a footer gets a note."""
    cells = sheet.cells
    clutter = _clutter(sheet, has_headings=heading_row >= 0)
    if clutter:
        cells = cells.drop(index=clutter)
    start = _units_rows(cells.iloc[:6].to_numpy(object).tolist())
    end = len(cells)
    while end > start and _is_remark(cells.iloc[end - 1].tolist(), len(sheet.headings)):
        end -= 1
    for row in (*range(start), *range(end, len(cells))):
        words = " ".join(_filled_cells(cells.iloc[row]))[:60]
        role = "part of the heading" if row < start else "footer"
        place = Place(sheet.name, int(cells.index[row]))
        sheet.notes.append(Problem(f"`{words}` is taken as a {role}", place, severity="note"))
    sheet.cells = cells.iloc[start:end]
    if sheet.separator:
        sheet.understood.append(f"separated by {sheet.separator!r}")
    if heading_row > 0:
        sheet.understood.append(f"{heading_row} title rows")
    return sheet
