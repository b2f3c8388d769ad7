"""The feed of one number for most keys on most days: the shape of prices, and the path that must be fast."""

import math
from typing import Any

import numpy as np

from ruleengine.calendars import Calendar
from ruleengine.diagnostics import Place, Problem
from ruleengine.engine.feeds import NOTHING, Supplied
from ruleengine.engine.keys import Key
from ruleengine.engine.rows import Rows
from ruleengine.language.arithmetic import Array, Value, otherwise
from ruleengine.language.literals import MISSING


class Grid(Supplied):
    """`origins` gives the row of the table for each entry of the matrix, where the table was long."""

    def __init__(
        self, rows: Rows, key: Key, matrix: Array, dates: Array, identifiers: Any, origins: Array | None
    ) -> None:
        super().__init__(rows, key)
        self.matrix, self.dates, self.identifiers, self.origins = matrix, dates, identifiers, origins
        self.lapses = True

    @staticmethod
    def of(rows: Rows, key: Key | None) -> "Grid | None":
        table, source, layout = rows.table, rows.source, rows.source.layout
        plain = not (source.many or source.carry or source.until or source.known == "in advance")
        if key is None or not plain or table.columns.keys() != {layout.key, layout.date, layout.value}:
            return None
        dates, identifiers, values = (table.columns[name] for name in (layout.date, layout.key, layout.value))
        if not isinstance(values, np.ndarray) or np.isnan(dates).any():
            return None
        if table.wide:
            distinct = len(set(dates)) == len(dates) and len(identifiers.categories) == len(identifiers)
            return Grid(rows, key, values, dates, identifiers, None) if distinct else None
        days = (dates - dates.min()).astype("int32")
        present = np.zeros(days.max() + 1, bool)
        present[days] = True
        shape = (int(present.sum()), len(identifiers.categories))
        if shape[0] * shape[1] > 10 * len(table):
            return None
        where = ((np.cumsum(present, dtype="int32") - 1)[days], identifiers.codes)
        matrix, origins = np.full(shape, MISSING), np.full(shape, NOTHING, "int32")
        matrix[where], origins[where] = values, np.arange(len(table), dtype="int32")
        if np.count_nonzero(origins >= 0) < len(table):
            return None  # Duplicates, which the general path judges.
        return Grid(rows, key, matrix, np.flatnonzero(present) + dates.min(), identifiers.categories, origins)

    def prepare(self, calendar: Calendar, start: int) -> list[Problem]:
        assert self.key is not None
        positions = self.key.positions(self.key.symbols.encode_all(self.identifiers)[:-1])
        self.columns = np.full(self.key.size, NOTHING)
        self.columns[positions] = np.arange(len(positions))
        self.absent = np.flatnonzero(self.columns < 0)
        self.in_order = self.matrix.flags.c_contiguous and np.array_equal(self.columns, np.arange(self.key.size))
        self.by_day: dict[int, list[int]] = {}
        days = np.searchsorted(calendar.days, self.dates).tolist()
        for row in np.argsort(-self.dates).tolist():
            self.by_day.setdefault(days[row], []).append(row)
        self.changes = self.by_day
        filled = [(row, np.flatnonzero(~np.isnan(self.matrix[row]))) for row in self.on_closed_days(calendar)]
        return [self.moved(row, self._place(row, columns[0])) for row, columns in filled if len(columns)]

    def on(self, day: int) -> Any:
        return self.by_day.get(day, NOTHING)

    def read(self, column: str, rows: Any) -> Value:
        if rows is NOTHING:
            return MISSING
        values = self.matrix[rows[0]]
        for row in rows[1:]:
            values = otherwise(values, self.matrix[row])
        if not self.in_order:
            values = values[self.columns]
            if len(self.absent):
                values[self.absent] = MISSING
        return values

    def in_force(self, position: int) -> bool:
        return False  # A row of a grid is nothing but its value.

    def _place(self, row: int, column: int) -> Place:
        return self.data.table.place(row if self.origins is None else self.origins[row, column])

    def origin(self, position: int, day: int) -> tuple[Place, float] | None:
        column = self.columns[position]
        for earlier in range(day if column >= 0 else -1, -1, -1):
            for row in self.by_day.get(earlier, ()):
                if not math.isnan(self.matrix[row, column]):
                    return self._place(row, column), float(self.dates[row])
        return None
