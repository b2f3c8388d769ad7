"""The feed of one number for most keys on most days: the shape of prices, and the path that must be fast."""

import math
from typing import Any

import numpy as np

from ruleengine.calendars import Calendar
from ruleengine.diagnostics import Place, Problem
from ruleengine.engine.feeds import NOTHING, Supplied
from ruleengine.engine.keys import Key
from ruleengine.engine.rows import Rows
from ruleengine.language.arithmetic import Value, otherwise
from ruleengine.language.literals import MISSING
from ruleengine.rulebook.model import IN_ADVANCE


class Grid(Supplied):
    def __init__(self, rows: Rows, key: Key) -> None:
        super().__init__(rows, key)
        layout, columns = rows.source.layout, rows.table.columns
        self.matrix, self.identifiers = columns[layout.value], columns[layout.key]

    @staticmethod
    def of(rows: Rows, key: Key | None) -> "Grid | None":
        source = rows.source
        if key is None or source.many or source.carry or source.until or source.known == IN_ADVANCE:
            return None
        rows.table = table = rows.table.widened()
        dates, identifiers = table.dates(), table.columns[source.layout.key]
        if not table.wide or np.isnan(dates).any():
            return None
        if len(set(dates)) < len(dates) or len(identifiers.categories) < len(identifiers):
            return None  # Duplicates are for the general feed to judge.
        return Grid(rows, key)

    def prepare(self, calendar: Calendar, start: int) -> list[Problem]:
        assert self.key is not None
        positions = self.key.positions(self.key.symbols.encode_all(self.identifiers)[:-1])
        self.columns = np.full(self.key.size, NOTHING)
        self.columns[positions] = np.arange(len(positions))
        self.absent = np.flatnonzero(self.columns < 0)
        self.in_order = self.matrix.flags.c_contiguous and np.array_equal(self.columns, np.arange(self.key.size))
        self.by_day: dict[int, list[int]] = {}
        days = self.lay_out(calendar, start, self.dates)[0].tolist()
        for row in np.argsort(-self.dates).tolist():
            self.by_day.setdefault(days[row], []).append(row)
        filled = [(row, np.flatnonzero(~np.isnan(self.matrix[row]))) for row in self.on_closed_days(calendar)]
        moved = [self.moved(row, self.data.table.place(row, columns[0])) for row, columns in filled]
        return self.before_the_calendar(calendar) + moved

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

    def origin(self, position: int, day: int) -> tuple[Place, float] | None:
        column = self.columns[position]
        for earlier in range(day if column >= 0 else -1, -1, -1):
            for row in self.by_day.get(earlier, ()):
                if not math.isnan(self.matrix[row, column]):
                    return self.data.table.place(row, column), float(self.dates[row])
        return None
