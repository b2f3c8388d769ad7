"""The inputs whose table has a row for each value: one row for a key and day, or many."""

from functools import cached_property, partial

import numpy as np
import pandas as pd

from ruleengine.calendars import Calendar
from ruleengine.data.typed.cells import refuse_rows
from ruleengine.diagnostics import Place, Problem, as_warning
from ruleengine.engine.inputs.counted import CountedRows
from ruleengine.engine.inputs.running import FOREVER, NOTHING, DatedInput, InForce, Origin, days_of_change
from ruleengine.engine.keys import Key, Positions
from ruleengine.language.arithmetic import Array, Value, end_of_month
from ruleengine.language.literals import MISSING

_MOST_COPIES = 100


class LongInput(DatedInput):
    """Its rows are sorted. `order` has each one's position in the table, and `first` and `last` its days."""

    def __init__(self, counted: CountedRows, calendar: Calendar, key: Key | None) -> None:
        super().__init__(counted, calendar, counted.table.dates())
        source = self.source
        self.key = key
        columns = {column.name: counted.column(column.name) for column in source.layout.columns}
        keys = key.all_positions(columns[source.layout.key]) if key else np.zeros(len(counted.table), int)
        self.order = self._order(columns, keys)
        self.keys = keys[self.order]
        self.values = {name: np.append(values[self.order], MISSING) for name, values in columns.items()}
        self.sorted_dates = self.dates[self.order]
        until = self.values[source.until][:-1] if source.until else None
        self.first, self.last = self.days_in_force(self.sorted_dates, until)
        self.changes = days_of_change(self.first, self.last)

    def _order(self, columns: dict[str, Array], keys: Array) -> Array:
        """By content, so that the order of a file's rows never matters. The last criterion counts most."""
        source = self.source
        dates = np.nan_to_num(self.dates, nan=-FOREVER)
        days = np.where(dates == -FOREVER, -1, np.searchsorted(self.calendar.array, dates))
        criteria = [self._ranks(name, values) for name, values in columns.items() if name != source.layout.key]
        if source.in_order_of:
            criteria.append(self._ranks(source.in_order_of, columns[source.in_order_of]))
        criteria += [dates, keys, days] if source.many else [dates, days, keys]
        return np.asarray(np.lexsort(criteria))

    def _ranks(self, name: str, values: Array) -> Array:
        """Text goes by the alphabet, not by its code."""
        texts = self.counted.table.columns.get(name)
        if isinstance(texts, pd.Categorical):
            return np.take(np.append(texts.categories.argsort().argsort(), -1), texts.codes)
        return values

    def written_at(self, row: int) -> tuple[Place, str]:
        table = self.counted.table
        subjects = table.columns.get(self.source.layout.key)
        return table.place(row), "" if subjects is None else subjects[row]

    def begun(self, day: int) -> InForce:
        rows = self.rows.get()
        assert not isinstance(rows, slice)
        fresh = np.where(self.first[rows] == day, rows, NOTHING)
        return fresh if fresh.ndim else int(fresh)

    def origin_of(self, row: int) -> Origin | None:
        return None if row < 0 else Origin(self.counted.table.place(self.order[row]), float(self.sorted_dates[row]))

    def is_like_the_next(self) -> Array:
        pairs = [(values[:-2], values[1:-1]) for values in self.values.values()]
        return np.asarray(np.all([(one == other) | (np.isnan(one) & np.isnan(other)) for one, other in pairs], axis=0))

    def with_the_next(self, what: str, advice: str, row: int) -> Problem:
        table = self.counted.table
        earlier, later = sorted(self.order[row : row + 2])
        hint = f"The other is at {table.place(earlier)}. {advice}".strip()
        message = f"{self.counted.describe(later)} {what}"
        return Problem(message, table.place(later), hint, group=f"{what} {self.source.layout.table}")


class OnePerInput(LongInput):
    """One row at most is in force for each key. Without a key, it is a series."""

    def __init__(self, counted: CountedRows, calendar: Calendar, key: Key | None) -> None:
        super().__init__(counted, calendar, key)
        self.index = self.keys.astype("int64") * FOREVER + self.first
        self.fallbacks = np.full(key.size if key else 1, NOTHING)  # Where no dated row is in force.
        undated = np.flatnonzero(np.isnan(self.sorted_dates))
        if len(undated) and not self.source.until:
            self.fallbacks[self.keys[undated]] = undated
            self.undated = self.fallbacks if key else int(self.fallbacks[0])
        self._last_found = -1, self.fallbacks  # A day, and the row of each key on it.
        self.series: list[int] = [] if key else np.asarray(self.find(0, np.arange(len(calendar.days)))).tolist()

    def _latest(self, keys: Positions, days: Positions) -> Array:
        rows = np.searchsorted(self.index, keys * FOREVER + days, "right") - 1
        return np.where(self.keys[rows] == keys, rows, NOTHING)

    def find(self, keys: Positions, days: Positions) -> Positions:
        """The row in force for each of those keys, on its day."""
        rows = self._latest(keys, days)
        rows = np.where((rows >= 0) & (self.last[rows] >= days), rows, self.fallbacks[keys])
        return rows if rows.ndim else int(rows)

    def of_month(self, keys: Positions, months: Value) -> Positions:
        """The row of each of those keys for its month, which is given by its last day."""
        wanted = np.multiply(keys, FOREVER, dtype=float) + months
        rows = np.minimum(np.searchsorted(self._months, wanted), len(self._months) - 1)
        rows = np.where(self._months[rows] == wanted, rows, NOTHING)
        return rows if rows.ndim else int(rows)

    @cached_property
    def _months(self) -> Array:
        return np.asarray(self.keys.astype(float) * FOREVER + end_of_month(self.sorted_dates))

    def on(self, day: int) -> InForce:
        if self.key is None:
            return self.series[day]
        other_day, rows = self._last_found
        days, keys = self._turns
        start, end = days.searchsorted(sorted([other_day, day]), "right").tolist()
        if start < end:
            rows = rows.copy()
            rows[keys[start:end]] = self.find(keys[start:end], day)
            self._last_found = day, rows
        return rows if rows[rows.argmax()] >= 0 else NOTHING

    @cached_property
    def _turns(self) -> tuple[Array, Array]:
        """In order, each day on which a row begins or has ended, and its key. No other key need be looked up anew."""
        days = np.concatenate([self.first, self.last + 1])
        order = np.argsort(days)
        return days[order], np.tile(self.keys, 2)[order]

    def origin(self, position: int, day: int, rows: InForce) -> Origin | None:
        assert not isinstance(rows, slice)
        row = rows if isinstance(rows, int) else rows[position]
        return self.origin_of(row if row >= 0 else int(self._latest(position, day)))

    def faults(self) -> list[Problem]:
        """Where there is one value for a key and day, a mere copy does no harm."""
        source, counted = self.source, self.counted
        dates = np.nan_to_num(self.sorted_dates, nan=-FOREVER)
        until = np.nan_to_num(self.values[source.until][:-1], nan=FOREVER) if source.until else dates

        def backwards(row: int) -> Problem:
            return Problem(f"{counted.describe(row)} ends before it starts", counted.table.place(row))

        refuse_rows(self.order[until < dates], backwards)
        clashes = (self.keys[1:] == self.keys[:-1]) & (dates[1:] <= until[:-1]) & ~self.is_like_the_next()
        what = "overlaps another" if source.until else "conflicts with another"
        refuse_rows(np.flatnonzero(clashes), partial(self.with_the_next, what, "Keep the right one."))
        return super().faults()


class ManyPerInput(LongInput):
    """A day has all the rows of its date, and those that have none."""

    def __init__(self, counted: CountedRows, calendar: Calendar, key: Key | None) -> None:
        super().__init__(counted, calendar, key)
        days = np.where(self.last == FOREVER, -1, self.first)
        self.starts: list[int] = np.searchsorted(days, np.arange(len(calendar.days) + 1)).tolist()
        undated = np.flatnonzero(np.isnan(self.sorted_dates))
        if len(undated):
            self.undated = undated
            self.changes = range(len(calendar.days))

    def on(self, day: int) -> InForce:
        start, end = self.starts[day : day + 2]
        if not isinstance(self.undated, np.ndarray):
            return slice(start, end) if end > start else NOTHING
        rows = np.concatenate([self.undated, np.arange(start, end)])
        return np.asarray(rows[np.argsort(self.keys[rows], kind="stable")])

    def read(self, column: str, rows: InForce) -> Value:
        """A single value where the day's rows are alike, which is many times quicker to calculate with."""
        if column and isinstance(rows, slice) and self._alike_until[column][rows.start] >= rows.stop:
            return float(self.values[column].item(rows.start))
        return super().read(column, rows)

    @cached_property
    def _alike_until(self) -> dict[str, Array]:
        """By column, for each row the first after it that has another value."""
        found = {}
        for name, values in self.values.items():
            bits = values[:-1].view("int64")  # So a missing value is like another.
            starts = np.append(np.flatnonzero(bits[1:] != bits[:-1]) + 1, len(bits))
            found[name] = np.repeat(starts, np.diff(starts, prepend=0))
        return found

    def ties(self) -> Array:
        """A number for each of the day's rows, shared by those that nothing puts in order."""
        rows, source = self.rows.get(), self.source
        criteria = [self.keys[rows]]
        criteria += [self.values[name][rows] for name in (source.layout.date, source.in_order_of) if name]
        steps = np.diff(np.nan_to_num(criteria, nan=-FOREVER), axis=1).any(axis=0)
        return np.append(0, np.cumsum(steps))

    def origin(self, position: int, day: int, rows: InForce) -> Origin | None:
        if isinstance(rows, int):
            return None
        return self.origin_of(rows.start + position if isinstance(rows, slice) else rows[position])

    def faults(self) -> list[Problem]:
        copies = np.flatnonzero(self.is_like_the_next())[:_MOST_COPIES]
        return super().faults() + [
            as_warning("row twice", self.with_the_next("is there twice, and both count", "", row)) for row in copies
        ]
