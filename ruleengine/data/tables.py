"""The typed rows of one input, long or wide, each with the place where it was written."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ruleengine.data.by_date import ByDate, by_date
from ruleengine.diagnostics import Place
from ruleengine.language.arithmetic import Array
from ruleengine.rulebook.layout import Column, Layout

Columns = dict[str, Array | pd.Categorical]


@dataclass
class Table:
    """Numbers, dates and times are floats, and text is categorical. An absent column is left out.

    In a wide table the value column is a matrix, with a row for each date and a column for each key.
    `file_of` has each line's position among the `files`, where there are several.
    """

    layout: Layout
    columns: dict[str, Any]
    files: list[str]
    lines: "Array | pd.Index[int]"
    file_of: Array | None = None
    wide: bool = False
    understood: list[str] = field(default_factory=list)
    _texts: dict[str, list[str]] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __len__(self) -> int:
        return len(self.dates() if self.wide else self.lines)

    def place(self, row: int) -> Place:
        """Where a row was written."""
        file = 0 if self.file_of is None else self.file_of[row]
        return Place(self.files[file], int(self.lines[row]))

    def dates(self) -> Array:
        """Missing for rows that always hold."""
        if self.layout.date not in self.columns:
            return np.full(len(self), np.nan)
        dates: Array = self.columns[self.layout.date]
        return dates

    def span(self) -> tuple[float, float] | None:
        """The first and last dates that have a value."""
        dates = self.dates()
        first, last = np.fmin.reduce(dates, initial=np.nan), np.fmax.reduce(dates, initial=np.nan)
        return None if np.isnan(first) else (float(first), float(last))

    def identifiers(self, key: str) -> list[str]:
        """Of one key, in whichever columns."""
        names = [column.name for column in self.layout.columns if column.key == key and column.name in self.columns]
        return [identifier for name in names for identifier in self.columns[name].categories]

    def texts_in(self, column: str) -> list[str]:
        """Those that some row has, each once."""
        if column not in self._texts:
            values = self.columns[column]
            present = np.zeros(len(values.categories) + 1, bool)
            present[values.codes] = True
            self._texts[column] = values.categories[present[:-1]].tolist()
        return self._texts[column]

    def take(self, rows: Array) -> "Table":
        """The rows at these positions, of a long table."""
        columns = {name: values[rows] for name, values in self.columns.items()}
        file_of = None if self.file_of is None else self.file_of[rows]
        return replace(self, columns=columns, lines=np.asarray(self.lines)[rows], file_of=file_of)

    def without_blanks(self) -> "Table":
        """A blank is no row, so a date or a key that has only blanks is not in the table."""
        layout = self.layout
        values = self.columns.get(layout.value)
        if values is None:
            return self
        if not self.wide:
            valued = ~pd.isna(values)
            return self if valued.all() else self.take(np.flatnonzero(valued))
        rows = _filled(values)
        keys = _filled(values.T)
        if (len(rows), len(keys)) == values.shape:
            return self
        columns = {
            layout.date: self.columns[layout.date][rows],
            layout.key: self.columns[layout.key][keys].remove_unused_categories(),
            layout.value: values[np.ix_(rows, keys)],
        }
        return replace(self, columns=columns, lines=np.asarray(self.lines)[rows])

    def long(self) -> "Table":
        """With a row for each value."""
        if not self.wide:
            return self
        layout = self.layout
        matrix = self.columns[layout.value]
        rows, keys = np.nonzero(~np.isnan(matrix))
        columns = {
            layout.date: self.columns[layout.date][rows],
            layout.key: self.columns[layout.key][keys],
            layout.value: matrix[rows, keys],
        }
        file_of = None if self.file_of is None else self.file_of[rows]
        return Table(layout, columns, self.files, np.asarray(self.lines)[rows], file_of, understood=self.understood)

    @cached_property
    def by_date(self) -> ByDate | None:
        """Of a long table with a key, if that and the date tell each row."""
        return by_date(self.dates(), self.columns[self.layout.key].codes)


def _filled(matrix: Array) -> Array:
    """The rows that have a value. Only those that start with a blank are searched."""
    doubtful = np.flatnonzero(np.isnan(matrix[:, :1]).all(axis=1))
    blank = [row for row in doubtful.tolist() if np.isnan(matrix[row]).all()]
    return np.delete(np.arange(len(matrix)), blank)


def repeated(text: str, count: int) -> pd.Categorical:
    """A column whose rows all have that text."""
    return pd.Categorical([text], pd.Index([text], dtype=object)).repeat(count)


def joined(tables: Sequence[Table]) -> Table:
    """The rows of all, as one long table."""
    parts = [table.long() for table in tables]
    layout = parts[0].layout
    columns = {}
    for column in layout.columns:
        if any(column.name in part.columns for part in parts):
            columns[column.name] = _joined_column(parts, column)
    files: list[str] = []
    file_of = []
    for part in parts:
        own = np.zeros(len(part), "int32") if part.file_of is None else part.file_of
        file_of.append(len(files) + own)
        files += part.files
    lines = np.concatenate([np.asarray(part.lines) for part in parts])
    return Table(layout, columns, files, lines, np.concatenate(file_of), understood=parts[0].understood)


def _joined_column(parts: Sequence[Table], column: Column) -> Array | pd.Categorical:
    """Blank in the rows of a part that lacks the column."""
    if column.type == "text":
        blank = pd.Categorical([None], pd.Index([], dtype=object))
        pieces = [part.columns.get(column.name, blank.repeat(len(part))) for part in parts]
        return pd.api.types.union_categoricals(pieces)
    return np.concatenate([part.columns.get(column.name, np.full(len(part), np.nan)) for part in parts])
