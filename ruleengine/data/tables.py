"""The typed rows of one input, long or wide, each with the place where it was written."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ruleengine.diagnostics import Place
from ruleengine.language.arithmetic import Array
from ruleengine.rulebook.layout import Column, Layout

Columns = dict[str, Array | pd.Categorical]
_PIECE_ROWS = 50_000


@dataclass
class Table:
    """Numbers, dates and times are floats, and text is categorical. An absent column is left out.

    In a wide table the value column is a matrix, with a row for each date and a column for each key. Where it was
    made from a long one, `origins` has each entry's position among the `lines`. `file_of` has each line's position
    among the `files`, where there are several.
    """

    layout: Layout
    columns: dict[str, Any]
    files: list[str]
    lines: "Array | pd.Index[int]"
    file_of: Array | None = None
    wide: bool = False
    understood: list[str] = field(default_factory=list)
    origins: Array | None = None

    def __len__(self) -> int:
        return len(self.dates() if self.wide else self.lines)

    def place(self, row: int, key: int = 0) -> Place:
        """Where a row was written. In a wide table, `key` is the position of the matrix's column."""
        if self.origins is not None:
            row = max(self.origins[row, key], 0)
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
        if np.isnan(dates).all():
            return None
        return float(np.nanmin(dates)), float(np.nanmax(dates))

    def identifiers(self, key: str) -> list[str]:
        """Of one key, in whichever columns."""
        names = [column.name for column in self.layout.columns if column.key == key and column.name in self.columns]
        return [identifier for name in names for identifier in self.columns[name].categories]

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
        if self.origins is None:
            return replace(self, columns=columns, lines=np.asarray(self.lines)[rows])
        return replace(self, columns=columns, origins=self.origins[np.ix_(rows, keys)])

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
        sources = rows if self.origins is None else self.origins[rows, keys]
        file_of = None if self.file_of is None else self.file_of[sources]
        lines = np.asarray(self.lines)[sources]
        return Table(layout, columns, self.files, lines, file_of, understood=self.understood)

    def widened(self) -> "Table":
        """As a matrix, if this is one number for most keys on most days, with no duplicates."""
        layout = self.layout
        if self.wide or not len(self) or not layout.may_be_wide:
            return self
        dates = self.dates()
        first = dates.min()
        if np.isnan(first):
            return self
        keys = self.columns[layout.key]
        # In pieces, so that no temporary array is as long as the table.
        pieces = [slice(start, start + _PIECE_ROWS) for start in range(0, len(self), _PIECE_ROWS)]
        present = np.zeros(int(dates.max() - first) + 1, bool)  # For each day from the first on.
        for piece in pieces:
            present[(dates[piece] - first).astype(int)] = True
        shape = (int(present.sum()), len(keys.categories))
        if shape[0] * shape[1] > 10 * len(self):
            return self
        start_of_day = (np.cumsum(present) - 1) * shape[1]  # In the matrix, row after row.
        matrix = np.full(shape, np.nan)
        origins = np.full(shape, -1, "int32")
        for piece in pieces:
            entries = start_of_day.take((dates[piece] - first).astype(int)) + keys.codes[piece]
            matrix.ravel()[entries] = self.columns[layout.value][piece]
            origins.ravel()[entries] = np.arange(*piece.indices(len(self)), dtype="int32")
        if np.count_nonzero(origins >= 0) < len(self):  # Two rows fell on one entry.
            return self
        identifiers = pd.Categorical(keys.categories, keys.categories)
        columns = {layout.date: np.flatnonzero(present) + first, layout.key: identifiers, layout.value: matrix}
        return replace(self, columns=columns, wide=True, origins=origins).without_blanks()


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
