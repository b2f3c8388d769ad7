"""An input of one number for a key and date, which is not carried: the shape of prices, and the path that must be fast.

It is read straight from its table, wide or long.
"""

import math
from dataclasses import replace
from functools import cached_property, reduce

import numpy as np

from ruleengine.calendars import Calendar
from ruleengine.diagnostics import Place
from ruleengine.engine.inputs.counted import CountedRows
from ruleengine.engine.inputs.running import NOTHING, DatedInput, InForce, Origin, days_of_change
from ruleengine.engine.keys import Key
from ruleengine.language.arithmetic import Array, Value, otherwise
from ruleengine.language.literals import MISSING
from ruleengine.rulebook.moments import IN_ADVANCE


def is_daily(counted: CountedRows) -> bool:
    """Rows without a date, and duplicates, are for `OnePerInput` to judge."""
    source, table = counted.source, counted.table
    if source.many or not source.lapses or source.known == IN_ADVANCE or not source.layout.may_be_wide:
        return False
    if not table.wide:
        return table.by_date is not None
    dates, identifiers = table.dates(), table.columns[source.layout.key]
    is_distinct = len(np.unique(dates)) == len(dates) and len(identifiers.categories) == len(identifiers)
    return is_distinct and not np.isnan(dates).any()


def in_best_form(counted: CountedRows) -> CountedRows:
    """Only a daily input can read a wide table."""
    return counted if is_daily(counted) else replace(counted, table=counted.table.long())


class DailyInput(DatedInput):
    """Its rows in force are known by their day. Here a row has the values of one of `dates`, for all keys."""

    def __init__(self, counted: CountedRows, calendar: Calendar, dates: Array) -> None:
        super().__init__(counted, calendar, dates)
        self.days, last = self.days_in_force(dates)
        self.changes = days_of_change(self.days, last)
        self.latest_first = np.argsort(-dates)
        self.row_of_day = dict(zip(self.days.tolist(), range(len(self.days)), strict=True))
        self.days_with_more = set(np.flatnonzero(np.bincount(self.days) > 1).tolist())  # After a closed day's row.
        self._last_read: tuple[int, Array] = NOTHING, np.zeros(0)

    def values_of(self, row: int) -> Array:
        raise NotImplementedError

    def on(self, day: int) -> InForce:
        return day if day in self.row_of_day else NOTHING

    def read(self, column: str, rows: InForce) -> Value:
        if not isinstance(rows, int) or rows < 0:
            return MISSING
        if rows not in self.days_with_more:
            return self._column_of(column, self.row_of_day[rows])
        counting = self.latest_first[self.days[self.latest_first] == rows]
        return reduce(otherwise, [self._column_of(column, row) for row in counting])

    def _column_of(self, column: str, row: int) -> Value:
        """One row's values, or its date for each key that has a value."""
        if row != self._last_read[0]:  # Its own cell reads it, and so does any state that follows it.
            self._last_read = row, self.values_of(row)
        values = self._last_read[1]
        return values if column == self.source.layout.value else np.where(np.isnan(values), MISSING, self.dates[row])

    def in_force(self, position: int) -> bool:
        return False  # Such a row is nothing but its value.


class WideInput(DailyInput):
    def __init__(self, counted: CountedRows, calendar: Calendar, key: Key) -> None:
        super().__init__(counted, calendar, counted.table.dates())
        layout, columns = self.source.layout, counted.table.columns
        self.matrix: Array = columns[layout.value]
        positions = key.positions_of(columns[layout.key])
        self.columns = np.full(key.size, NOTHING)  # Of the matrix, for each identifier.
        self.columns[positions] = np.arange(len(positions))
        self.absent = np.flatnonzero(self.columns < 0)
        self.is_in_order = self.matrix.flags.c_contiguous and np.array_equal(self.columns, np.arange(key.size))

    def values_of(self, row: int) -> Array:
        values: Array = self.matrix[row]
        if not self.is_in_order:
            values = values[self.columns]
            if len(self.absent):
                values[self.absent] = MISSING
        return values

    def written_at(self, row: int) -> tuple[Place, str]:
        return self.counted.table.place(row), ""

    def origin(self, position: int, day: int, rows: InForce) -> Origin | None:
        column = self.columns[position]
        if column < 0:
            return None
        later = np.count_nonzero(self.days > day)
        for row in self.latest_first[later:]:
            if not math.isnan(self.matrix[row, column]):
                return Origin(self.counted.table.place(row), float(self.dates[row]))
        return None


class ByDateInput(DailyInput):
    """No matrix is made of its long table. It would be a copy, or mostly gaps."""

    def __init__(self, counted: CountedRows, calendar: Calendar, key: Key) -> None:
        table = self.table = counted.table
        assert table.by_date is not None
        self.by_date, self.size = table.by_date, key.size
        super().__init__(counted, calendar, self.by_date.dates)
        identifiers = table.columns[self.source.layout.key]
        self.numbers: Array = table.columns[self.source.layout.value]
        self.codes: Array = identifiers.codes
        self.positions = key.positions_of(identifiers.categories)  # Of each code.

    def values_of(self, row: int) -> Array:
        rows = self.by_date.rows_of(row)
        values = np.full(self.size, MISSING)
        values[self.positions.take(self.codes[rows])] = self.numbers[rows]
        return values

    def written_at(self, row: int) -> tuple[Place, str]:
        return self.table.place(self._table_rows(row)[0]), ""

    def _table_rows(self, row: int) -> Array:
        rows = self.by_date.rows_of(row)
        return np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows

    def origin(self, position: int, day: int, rows: InForce) -> Origin | None:
        so_far = np.flatnonzero(np.unpackbits(self._presence[:, position], count=np.count_nonzero(self.days <= day)))
        if not len(so_far):
            return None
        latest = self._table_rows(so_far[-1])
        own = latest[self.positions[self.codes[latest]] == position]
        return Origin(self.table.place(own[0]), float(self.dates[so_far[-1]]))

    @cached_property
    def _presence(self) -> Array:
        """For each identifier, a bit for each row in which it has a value."""
        bits = np.zeros((len(self.dates) // 8 + 1, self.size), "uint8")
        for row in range(len(self.dates)):
            bits[row // 8][self.positions.take(self.codes[self.by_date.rows_of(row)])] |= 128 >> row % 8
        return bits
