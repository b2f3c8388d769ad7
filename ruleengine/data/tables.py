"""A sheet as the typed table that an input declares: which heading is which column, and long or wide."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ruleengine.data.columns import Array, Cells, Reading
from ruleengine.data.sheets import Sheet, cell_text
from ruleengine.data.spelling import (
    CLOSE_HEADINGS,
    DATE_HEADINGS,
    NO_VALUE,
    VALUE_HEADINGS,
    looks_like_date,
    number_readings,
    plain_word,
)
from ruleengine.diagnostics import Place, Problem, collecting, fail, listing, raise_errors, suggestion
from ruleengine.rulebook.model import Column, Layout


@dataclass
class Table:
    """Numbers, dates and times are floats, and text is categorical. An absent column is left out.

    In a wide table the value column is a matrix, with a row for each date and a column for each key. Where it was
    made from a long one, `origins` has each entry's position among the `lines`.
    """

    layout: Layout
    columns: dict[str, Any]
    files: list[str]
    lines: Any
    file_of: Array | None = None
    wide: bool = False
    understood: list[str] = field(default_factory=list)
    origins: Array | None = None

    def __len__(self) -> int:
        return len(self.dates() if self.wide else self.lines)

    def place(self, row: int, key: int = 0) -> Place:
        row = row if self.origins is None else max(self.origins[row, key], 0)
        return Place(self.files[0 if self.file_of is None else self.file_of[row]], int(self.lines[row]))

    def dates(self) -> Array:
        """Missing for rows that always hold."""
        if self.layout.date not in self.columns:
            return np.full(len(self), np.nan)
        dates: Array = self.columns[self.layout.date]
        return dates

    def span(self) -> tuple[float, float] | None:
        """The first and last dates that have a value."""
        dates = self.dates()
        return None if np.isnan(dates).all() else (float(np.nanmin(dates)), float(np.nanmax(dates)))

    def take(self, rows: Array) -> "Table":
        columns = {name: values[rows] for name, values in self.columns.items()}
        file_of = None if self.file_of is None else self.file_of[rows]
        return replace(self, columns=columns, lines=np.asarray(self.lines)[rows], file_of=file_of)

    def without_blanks(self) -> "Table":
        """A blank is no row, so a date or a key that has only blanks is not in the table."""
        layout, values = self.layout, self.columns.get(self.layout.value)
        if values is None:
            return self
        if not self.wide:
            valued = ~pd.isna(values)
            return self if valued.all() else self.take(np.flatnonzero(valued))
        rows, keys = _filled(values), _filled(values.T)
        if (len(rows), len(keys)) == values.shape:
            return self
        columns = {
            layout.date: self.columns[layout.date][rows],
            layout.key: self.columns[layout.key][keys].remove_unused_categories(),
            layout.value: values[np.ix_(rows, keys)],
        }
        if self.origins is None:
            return replace(self, columns=columns, lines=np.asarray(self.lines)[rows])
        return replace(self, columns=columns, origins=self.origins[np.ix_(rows, keys)])

    def long(self) -> "Table":
        if not self.wide:
            return self
        layout, matrix = self.layout, self.columns[self.layout.value]
        rows, keys = np.nonzero(~np.isnan(matrix))
        dates, identifiers = self.columns[layout.date][rows], self.columns[layout.key][keys]
        columns = {layout.date: dates, layout.key: identifiers, layout.value: matrix[rows, keys]}
        sources = rows if self.origins is None else self.origins[rows, keys]
        file_of = None if self.file_of is None else self.file_of[sources]
        return Table(layout, columns, self.files, np.asarray(self.lines)[sources], file_of, False, self.understood)

    def widened(self) -> "Table":
        """As a matrix, if this is one number for most keys on most days, with no duplicates."""
        layout, dates = self.layout, self.dates()
        if self.wide or not len(self) or not layout.may_be_wide or np.isnan(first := dates.min()):
            return self
        # In pieces, so that no temporary array is as long as the table.
        pieces = [slice(start, start + 500_000) for start in range(0, len(self), 500_000)]
        present, keys = np.zeros(int(dates.max() - first) + 1, bool), self.columns[layout.key]
        for piece in pieces:
            present[(dates[piece] - first).astype(int)] = True
        shape, row_of = (int(present.sum()), len(keys.categories)), np.cumsum(present) - 1
        if shape[0] * shape[1] > 10 * len(self):
            return self
        matrix, origins = np.full(shape, np.nan), np.full(shape, -1, "int32")
        for piece in pieces:
            where = row_of[(dates[piece] - first).astype(int)], keys.codes[piece]
            matrix[where], origins[where] = self.columns[layout.value][piece], np.arange(*piece.indices(len(self)))
        if np.count_nonzero(origins >= 0) < len(self):
            return self
        identifiers = pd.Categorical(keys.categories, keys.categories)
        columns = {layout.date: np.flatnonzero(present) + first, layout.key: identifiers, layout.value: matrix}
        return replace(self, columns=columns, wide=True, origins=origins).without_blanks()


def _filled(matrix: Array) -> Array:
    """The rows that have a value. Only those that start with a blank are searched."""
    doubtful = np.flatnonzero(np.isnan(matrix[:, :1]).all(axis=1))
    blank = [row for row in doubtful.tolist() if np.isnan(matrix[row]).all()]
    return np.delete(np.arange(len(matrix)), blank)


def joined(tables: Sequence[Table]) -> Table:
    parts = [table.long() for table in tables]
    columns: dict[str, Any] = {}
    for column in (column for column in parts[0].layout.columns if any(column.name in part.columns for part in parts)):
        if column.type == "text":
            blank = pd.Categorical([None], pd.Index([], dtype=object))
            pieces = [part.columns.get(column.name, blank.repeat(len(part))) for part in parts]
            columns[column.name] = pd.api.types.union_categoricals(pieces)
        else:
            columns[column.name] = np.concatenate([p.columns.get(column.name, np.full(len(p), np.nan)) for p in parts])
    files, file_of = list[str](), []
    for part in parts:
        file_of.append(len(files) + (np.zeros(len(part), "int32") if part.file_of is None else part.file_of))
        files += part.files
    lines = np.concatenate([np.asarray(part.lines) for part in parts])
    return Table(parts[0].layout, columns, files, lines, np.concatenate(file_of), understood=parts[0].understood)


def _names(layout: Layout, column: Column, reading: Reading, alone: bool) -> Sequence[str]:
    if column.name in reading.headings:
        return [reading.headings[column.name]]
    usual: Sequence[str] = DATE_HEADINGS if column.name == "date" else CLOSE_HEADINGS if column.name == "close" else ()
    return [column.name, *column.also_called, *(VALUE_HEADINGS if alone and column.name == layout.value else usual)]


def wanted_headings(layout: Layout, reading: Reading) -> set[str]:
    return {plain_word(name) for column in layout.columns for name in _names(layout, column, reading, True)}


class _Headings:
    """Finds each declared column among a sheet's. `alone` says that the sheet is one series' own."""

    def __init__(self, sheet: Sheet, layout: Layout, reading: Reading, alone: bool) -> None:
        self.sheet, self.layout, self.reading, self.alone = sheet, layout, reading, alone
        self.found: dict[str, int] = {}
        words = [plain_word(heading) for heading in sheet.headings]
        for exact in (True, False):
            for column in layout.columns:
                for name in _names(layout, column, reading, alone)[: 1 if exact else None]:
                    fits = (
                        [at for at in self.free() if words[at] == plain_word(name)] if plain_word(name) in words else []
                    )
                    if fits and column.name not in self.found:
                        self.claim(column, [at for at in fits if sheet.headings[at] == name] or fits)
        for column in (column for column in layout.columns if column.name in reading.headings):
            if column.name not in self.found:
                self.refuse(reading.headings[column.name], column)

    def claim(self, column: Column, fits: list[int]) -> None:
        cells = self.sheet.cells
        if any(not cells[at].equals(cells[fits[0]]) for at in fits[1:]):
            fail(
                f"{len(fits)} columns are headed `{self.sheet.headings[fits[0]]}`", Place(self.sheet.name), "Keep one."
            )
        self.found[column.name] = fits[0]

    def free(self) -> list[int]:
        claimed = set(self.found.values())
        taken = {self.sheet.headings[at] for at in claimed} - {""}
        return [at for at, name in enumerate(self.sheet.headings) if name not in taken and at not in claimed]

    def holding(self, test: Any, among: list[int]) -> list[int]:
        samples = {at: list(map(cell_text, self.sheet.cells[at].dropna().iloc[:50])) for at in among[:200]}
        return [at for at, cells in samples.items() if cells and sum(map(bool, map(test, cells))) > len(cells) / 2]

    def refuse(self, heading: str, column: Column) -> None:
        headings = [self.sheet.headings[at] for at in self.free()]
        option = f"--column {self.layout.name}.{column.name}=HEADING"
        if self.alone and column.name == self.layout.value:
            option = "FILE:HEADING"
        hint = f"{suggestion(heading, headings)} To name the column that is meant: {option}".strip()
        fail(
            f"there is no column `{heading}`",
            Place(self.sheet.name),
            hint,
            [f"It has: {listing(map(repr, self.sheet.headings), 12)}"],
        )

    def infer(self) -> None:
        """A lone column of dates is the date, and a lone column of numbers is a series' value."""
        layout, headings = self.layout, self.sheet.headings
        if layout.date == "date" and "date" not in self.found:
            dated = self.holding(looks_like_date, self.free()[:8])
            if len(dated) == 1 and (not layout.key or layout.key not in self.found or not headings[dated[0]]):
                self.found["date"] = dated[0]
        if self.alone and layout.value and layout.value not in self.found:
            numeric = [at for at in self.holding(number_readings, self.free()) if not self.is_row_number(at)]
            if len(numeric) == 1 and not plain_word(headings[numeric[0]]).startswith("adj"):
                self.found[layout.value] = numeric[0]

    def is_row_number(self, at: int) -> bool:
        first = list(map(cell_text, self.sheet.cells[at].iloc[:3]))
        unnamed = plain_word(self.sheet.headings[at]) in ("", "unnamed0")
        return unnamed and at == 0 and first in (["0", "1", "2"][: len(first)], ["1", "2", "3"][: len(first)])

    def absent(self, column: Column) -> None:
        """An optional column under another heading must not pass for absent."""
        others = {plain_word(self.sheet.headings[at]): at for at in self.free()}
        alike = difflib.get_close_matches(plain_word(column.name), others, 1, 0.8)
        alike += [word for word in others if plain_word(column.name) in word]
        dated = self.holding(looks_like_date, self.free()) if column.type == "date" else []
        if not column.optional:
            self.refuse(column.name, column)
        for at in [others[word] for word in alike] + dated:
            heading = self.sheet.headings[at]
            message = f"there is no column `{column.name}`, and `{heading}` is ignored"
            hint = f'If that is it, add --column "{self.layout.name}.{column.name}={heading}".'
            self.sheet.notes.append(Problem(message, Place(self.sheet.name), hint, severity="warning"))


def read_table(sheet: Sheet, layout: Layout, reading: Reading, alone: bool, identifier: str = "") -> Table | None:
    """None if this is a shared sheet without the series. `identifier` is the key of a file that names none."""
    headings = _Headings(sheet, layout, reading, alone or bool(identifier))
    found = headings.found
    headings.infer()
    if layout.is_series and not alone and layout.value not in found:
        return None
    wide = layout.may_be_wide and not identifier and layout.key not in found and layout.date in found
    wide = wide and (layout.value not in found or not _is_one_download(sheet))
    problems: list[Problem] = []
    columns: dict[str, Any] = {}
    if wide:
        found.pop(layout.value, None)
        with collecting(problems):
            columns |= _wide_columns(headings)
    elif identifier and layout.key not in found:
        columns[layout.key] = pd.Categorical([identifier], pd.Index([identifier], dtype=object)).repeat(
            len(sheet.cells)
        )
    for column in layout.columns:
        with collecting(problems):
            if column.name in found:
                columns[column.name] = _convert(Cells(sheet, [found[column.name]], column, reading))
            elif column.name not in columns and not wide:
                headings.absent(column)
    raise_errors(problems)
    valued = (
        ~pd.isna(columns[layout.value]) if layout.value in columns and not wide else np.full(len(sheet.cells), True)
    )
    for column in layout.columns:
        with collecting(problems):
            if column.name in found and not column.optional:
                Cells(sheet, [found[column.name]], column, reading).refuse(
                    pd.isna(columns[column.name]) & valued, "has no value"
                )
    raise_errors(problems)
    understood = [f"`{sheet.headings[at]}` as {name}" for name, at in found.items() if sheet.headings[at] != name]
    understood += [f"one column per {layout.key}"] if wide else []
    ignored = [
        sheet.headings[at]
        for at in headings.free()
        if sheet.headings[at] and not wide and (alone or not layout.is_series)
    ]
    understood += [f"ignoring {listing(ignored)}"] if ignored else []
    table = Table(
        layout, columns, [sheet.name], sheet.cells.index, None, wide, [*dict.fromkeys(sheet.understood), *understood]
    )
    return table.without_blanks()


def _is_one_download(sheet: Sheet) -> bool:
    """Tells a file of one security from a wide one that has a ticker such as LAST."""
    words = {plain_word(heading) for heading in sheet.headings}
    return len(words) < 12 or {"open", "high", "low"} <= words


def _wide_columns(headings: _Headings) -> dict[str, Any]:
    sheet, layout = headings.sheet, headings.layout
    unnamed = [at for at in headings.free() if not sheet.headings[at]]
    if any(sheet.cells[at].notna().any() and not headings.is_row_number(at) for at in unnamed):
        fail("a column has values but no heading", Place(sheet.name), f"Head it with its {layout.key}.")
    positions = [at for at in headings.free() if sheet.headings[at]]
    worded = len(positions) < 12 and headings.holding(
        lambda cell: cell.lower() not in NO_VALUE and not number_readings(cell), positions
    )
    if worded or not positions:  # A long table, then, whose key is under another heading.
        headings.refuse(layout.key, layout.column(layout.key))
    names = [sheet.headings[at] for at in positions]
    matrix = Cells(sheet, positions, layout.column(layout.value), headings.reading).numbers()
    return {layout.key: pd.Categorical(names, pd.Index(dict.fromkeys(names), dtype=object)), layout.value: matrix}


def _convert(cells: Cells) -> Any:
    if cells.column.type == "number":
        return cells.numbers()[:, 0]
    return {"text": cells.texts, "date": cells.dates, "time": cells.times, "yes/no": cells.flags}[cells.column.type]()
