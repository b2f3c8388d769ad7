"""An input of one number for most keys on most days: the shape of prices, and the path that must be fast."""

import math
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from ruleengine.calendars import Calendar
from ruleengine.diagnostics import Place
from ruleengine.engine.inputs.counted import CountedRows
from ruleengine.engine.inputs.running import NOTHING, DatedInput, InForce, Origin, days_of_change
from ruleengine.engine.keys import Key
from ruleengine.language.arithmetic import Value, otherwise
from ruleengine.language.literals import MISSING
from ruleengine.rulebook.moments import IN_ADVANCE


def in_best_form(counted: CountedRows) -> CountedRows:
    """With a wide table where `WideInput` can serve it, and otherwise with a long one."""
    source, table = counted.source, counted.table
    if source.key and not source.many and source.lapses and source.known != IN_ADVANCE:
        table = table.widened()
        dates, identifiers = table.dates(), table.columns[source.layout.key]
        is_dated = table.wide and not np.isnan(dates).any()
        # Duplicates are for the long form to judge.
        if is_dated and len(np.unique(dates)) == len(dates) and len(identifiers.categories) == len(identifiers):
            return replace(counted, table=table)
    return replace(counted, table=table.long())


class WideInput(DatedInput):
    """Its rows in force are known by their day."""

    def __init__(self, counted: CountedRows, calendar: Calendar, key: Key) -> None:
        super().__init__(counted, calendar)
        layout, columns = self.source.layout, counted.table.columns
        self.matrix = columns[layout.value]
        positions = key.all_positions(counted.symbols.encode_all(columns[layout.key])[:-1])
        self.columns = np.full(key.size, NOTHING)  # Of the matrix, for each identifier.
        self.columns[positions] = np.arange(len(positions))
        self.absent = np.flatnonzero(self.columns < 0)
        self.is_in_order = self.matrix.flags.c_contiguous and np.array_equal(self.columns, np.arange(key.size))
        self.days, last = self.days_in_force(self.dates)
        self.changes = days_of_change(self.days, last)
        self.latest_first = np.argsort(-self.dates)
        self.row_of_day = dict(zip(self.days.tolist(), range(len(self.days)), strict=True))
        self.days_with_more = set(np.flatnonzero(np.bincount(self.days) > 1).tolist())  # After a closed day's row.

    def written_at(self, row: int) -> tuple[Place, str]:
        column = int(np.flatnonzero(~np.isnan(self.matrix[row]))[0])
        return self.counted.table.place(row, column), ""

    def on(self, day: int) -> InForce:
        return day if day in self.row_of_day else NOTHING

    def read(self, column: str, rows: InForce) -> Value:
        if not isinstance(rows, int) or rows < 0:
            return MISSING
        values = self._cells(column, self.row_of_day[rows])
        if rows in self.days_with_more:
            counting = self.latest_first[self.days[self.latest_first] == rows]
            values = reduce(otherwise, [self._cells(column, row) for row in counting])
        if not self.is_in_order:
            values = values[self.columns]
            if len(self.absent):
                values[self.absent] = MISSING
        found: Value = values
        return found

    def _cells(self, column: str, row: int) -> Any:
        """One row's values, or its date for each key that has a value."""
        values = self.matrix[row]
        return values if column == self.source.layout.value else np.where(np.isnan(values), MISSING, self.dates[row])

    def in_force(self, position: int) -> bool:
        return False  # Such a row is nothing but its value.

    def origin(self, position: int, day: int) -> Origin | None:
        column = self.columns[position]
        if column < 0:
            return None
        later = np.count_nonzero(self.days > day)
        for row in self.latest_first[later:]:
            if not math.isnan(self.matrix[row, column]):
                return Origin(self.counted.table.place(row, column), float(self.dates[row]))
        return None
