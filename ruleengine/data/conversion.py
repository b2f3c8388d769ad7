"""A sheet as the typed table that an input declares: which heading is which column, and long or wide."""

import difflib
from collections.abc import Callable
from typing import NoReturn

import numpy as np
import pandas as pd

from ruleengine.data.columns import Cells
from ruleengine.data.reading import Reading
from ruleengine.data.sheets import Sheet
from ruleengine.data.spelling import (
    CLOSE_HEADINGS,
    DATE_HEADINGS,
    NO_VALUE,
    VALUE_HEADINGS,
    cell_text,
    looks_like_date,
    number_readings,
    plain_word,
)
from ruleengine.data.tables import Columns, Table
from ruleengine.diagnostics import Place, Problem, collecting, fail, listing, raise_errors, suggestion
from ruleengine.language.arithmetic import Array
from ruleengine.rulebook.layout import Column, Layout


def _names(layout: Layout, column: Column, reading: Reading, alone: bool) -> list[str]:
    """The headings that a column may have, best first."""
    if column.name in reading.headings:
        return [reading.headings[column.name]]
    names = [column.name, *column.also_called]
    if alone and column.name == layout.value:
        names += VALUE_HEADINGS
    elif column.name == "date":
        names += DATE_HEADINGS
    elif column.name == "close":
        names += CLOSE_HEADINGS
    return names


def wanted_headings(layout: Layout, reading: Reading) -> set[str]:
    """Every heading that a column may have, as a plain word."""
    words: set[str] = set()
    for column in layout.columns:
        words.update(map(plain_word, _names(layout, column, reading, alone=True)))
    return words


class _Headings:
    """Finds each declared column among a sheet's. `alone` says that the sheet is one series' own."""

    def __init__(self, sheet: Sheet, layout: Layout, reading: Reading, alone: bool) -> None:
        self.sheet = sheet
        self.layout = layout
        self.reading = reading
        self.alone = alone
        self.words = [plain_word(heading) for heading in sheet.headings]
        self.found: dict[str, int] = {}  # The position of each column, by its declared name.
        # Every column gets a chance under its own name before any takes a heading under another.
        for column in layout.columns:
            self.find(column, _names(layout, column, reading, alone)[0])
        for column in layout.columns:
            for name in _names(layout, column, reading, alone):
                self.find(column, name)
        for column in layout.columns:
            if column.name in reading.headings and column.name not in self.found:
                self.refuse(reading.headings[column.name], column)
        self.infer_date()
        self.infer_value()

    def find(self, column: Column, name: str) -> None:
        """Takes the heading that is spelt so, or else nearly so. Several may be, if their cells are the same."""
        word = plain_word(name)
        if column.name in self.found or word not in self.words:
            return
        alike = [position for position in self.free() if self.words[position] == word]
        if not alike:
            return
        exact = [position for position in alike if self.sheet.headings[position] == name]
        first, *others = exact or alike
        cells = self.sheet.cells
        if any(not cells[position].equals(cells[first]) for position in others):
            message = f"{1 + len(others)} columns are headed `{self.sheet.headings[first]}`"
            fail(message, Place(self.sheet.name), "Keep one.")
        self.found[column.name] = first

    def free(self) -> list[int]:
        """The positions that no column has taken, and that do not repeat a heading which one has."""
        taken = set(self.found.values())
        taken_headings = {self.sheet.headings[position] for position in taken} - {""}
        positions = []
        for position, heading in enumerate(self.sheet.headings):
            if position not in taken and heading not in taken_headings:
                positions.append(position)
        return positions

    def holding(self, test: Callable[[str], object], among: list[int]) -> list[int]:
        """The positions at which most of the first cells pass the test."""
        positions = []
        for position in among[:200]:
            cells = [cell_text(cell) for cell in self.sheet.cells[position].dropna().iloc[:50]]
            passing = [cell for cell in cells if test(cell)]
            if len(passing) > len(cells) / 2:
                positions.append(position)
        return positions

    def refuse(self, heading: str, column: Column) -> NoReturn:
        others = [self.sheet.headings[position] for position in self.free()]
        option = f"--column {self.layout.name}.{column.name}=HEADING"
        if self.alone and column.name == self.layout.value:
            option = "FILE:HEADING"
        hint = f"{suggestion(heading, others)} To name the column that is meant: {option}".strip()
        details = [f"It has: {listing(map(repr, self.sheet.headings), 12)}"]
        fail(f"there is no column `{heading}`", Place(self.sheet.name), hint, details)

    def infer_date(self) -> None:
        """A lone column of dates is the date. Beside a column of keys it may be another date, if it has a heading."""
        if self.layout.date != "date" or "date" in self.found:
            return
        dated = self.holding(looks_like_date, self.free()[:8])
        has_keys = self.layout.key in self.found
        if len(dated) == 1 and not (has_keys and self.sheet.headings[dated[0]]):
            self.found["date"] = dated[0]

    def infer_value(self) -> None:
        """A lone column of numbers is a series' value, unless it is an adjusted one."""
        value = self.layout.value
        if not self.alone or not value or value in self.found:
            return
        numeric = self.holding(number_readings, self.free())
        numeric = [position for position in numeric if not self.is_row_number(position)]
        if len(numeric) == 1 and not self.words[numeric[0]].startswith("adj"):
            self.found[value] = numeric[0]

    def is_row_number(self, position: int) -> bool:
        """Whether this is the index that pandas writes as a first column."""
        if position != 0 or self.words[0] not in ("", "unnamed0"):
            return False
        top = [cell_text(cell) for cell in self.sheet.cells[0].iloc[:3]]
        return top in (["0", "1", "2"][: len(top)], ["1", "2", "3"][: len(top)])

    def report_absent(self, column: Column) -> None:
        """An optional column under another heading must not pass for absent."""
        if not column.optional:
            self.refuse(column.name, column)
        wanted = plain_word(column.name)
        others = {self.words[position]: position for position in self.free()}
        alike = difflib.get_close_matches(wanted, others, n=1, cutoff=0.8)
        alike += [word for word in others if wanted in word]
        candidates = [others[word] for word in alike]
        if column.type == "date":
            candidates += self.holding(looks_like_date, self.free())
        for position in candidates:
            heading = self.sheet.headings[position]
            message = f"there is no column `{column.name}`, and `{heading}` is ignored"
            hint = f'If that is it, add --column "{self.layout.name}.{column.name}={heading}".'
            self.sheet.notes.append(Problem(message, Place(self.sheet.name), hint, severity="warning"))

    def cells(self, column: Column) -> Cells:
        return Cells(self.sheet, [self.found[column.name]], column, self.reading)


def read_table(sheet: Sheet, layout: Layout, reading: Reading, alone: bool, identifier: str = "") -> Table | None:
    """None if this is a shared sheet without the series. `identifier` is the key of a file that names none."""
    headings = _Headings(sheet, layout, reading, alone or bool(identifier))
    is_shared = layout.is_series and not alone
    if is_shared and layout.value not in headings.found:
        return None
    wide = not identifier and _is_wide(headings)
    if wide:
        headings.found.pop(layout.value, None)  # That heading is an identifier, then.
    columns = _read_columns(headings, wide, identifier)
    _refuse_blanks(headings, columns, wide)
    understood = _understood(headings, wide, is_shared)
    table = Table(layout, columns, [sheet.name], sheet.cells.index, wide=wide, understood=understood)
    return table.without_blanks()


def _is_wide(headings: _Headings) -> bool:
    layout, found = headings.layout, headings.found
    if not layout.may_be_wide or layout.key in found or layout.date not in found:
        return False
    return layout.value not in found or not _is_one_download(set(headings.words))


def _is_one_download(words: set[str]) -> bool:
    """Tells a file of one security from a wide one that has a ticker such as LAST."""
    return len(words) < 12 or {"open", "high", "low"} <= words


def _read_columns(headings: _Headings, wide: bool, identifier: str) -> Columns:
    """Raises the faults of all columns at once."""
    layout = headings.layout
    problems: list[Problem] = []
    columns: Columns = {}
    if wide:
        with collecting(problems):
            columns |= _wide_columns(headings)
    elif identifier and layout.key not in headings.found:
        one_row = pd.Categorical([identifier], pd.Index([identifier], dtype=object))
        columns[layout.key] = one_row.repeat(len(headings.sheet.cells))
    for column in layout.columns:
        with collecting(problems):
            if column.name in headings.found:
                columns[column.name] = _convert(headings.cells(column))
            elif column.name not in columns and not wide:
                headings.report_absent(column)
    raise_errors(problems)
    return columns


def _refuse_blanks(headings: _Headings, columns: Columns, wide: bool) -> None:
    """A column that is not optional must be filled, except in a row without a value, which is no row."""
    layout = headings.layout
    if layout.value in columns and not wide:
        valued = ~pd.isna(columns[layout.value])
    else:
        valued = np.full(len(headings.sheet.cells), True)
    problems: list[Problem] = []
    for column in layout.columns:
        if column.name in headings.found and not column.optional:
            with collecting(problems):
                headings.cells(column).refuse(pd.isna(columns[column.name]) & valued, "has no value")
    raise_errors(problems)


def _understood(headings: _Headings, wide: bool, is_shared: bool) -> list[str]:
    """How the sheet was read, for the user to check."""
    sheet = headings.sheet
    understood = list(dict.fromkeys(sheet.understood))
    for name, position in headings.found.items():
        if sheet.headings[position] != name:
            understood.append(f"`{sheet.headings[position]}` as {name}")
    if wide:
        understood.append(f"one column per {headings.layout.key}")
    elif not is_shared:
        ignored = [sheet.headings[position] for position in headings.free() if sheet.headings[position]]
        if ignored:
            understood.append(f"ignoring {listing(ignored)}")
    return understood


def _is_word(cell: str) -> bool:
    return cell.lower() not in NO_VALUE and not number_readings(cell)


def _wide_columns(headings: _Headings) -> Columns:
    """The identifiers, which are the headings that are left, and the matrix under them."""
    sheet, layout = headings.sheet, headings.layout
    positions = []
    for position in headings.free():
        if sheet.headings[position]:
            positions.append(position)
        elif sheet.cells[position].notna().any() and not headings.is_row_number(position):
            fail("a column has values but no heading", Place(sheet.name), f"Head it with its {layout.key}.")
    has_words = len(positions) < 12 and headings.holding(_is_word, positions)
    if has_words or not positions:  # A long table, then, whose key is under another heading.
        headings.refuse(layout.key, layout.column(layout.key))
    names = [sheet.headings[position] for position in positions]
    matrix = Cells(sheet, positions, layout.column(layout.value), headings.reading).numbers()
    identifiers = pd.Categorical(names, pd.Index(dict.fromkeys(names), dtype=object))
    return {layout.key: identifiers, layout.value: matrix}


def _convert(cells: Cells) -> Array | pd.Categorical:
    match cells.column.type:
        case "number":
            return cells.numbers()[:, 0]
        case "text":
            return cells.texts()
        case "date":
            return cells.dates()
        case "time":
            return cells.times()
        case _:
            return cells.flags()
