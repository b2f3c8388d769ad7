"""The feed of a table that has a row for each value."""

from typing import Any

import numpy as np
import pandas as pd

from ruleengine.calendars import Calendar
from ruleengine.data.columns import refuse_rows
from ruleengine.diagnostics import Place, Problem
from ruleengine.engine.feeds import FOREVER, NOTHING, Supplied
from ruleengine.engine.keys import Key
from ruleengine.engine.rows import Rows
from ruleengine.language.arithmetic import Array
from ruleengine.language.literals import MISSING


class Listed(Supplied):
    def __init__(self, rows: Rows, key: Key | None) -> None:
        rows.table = rows.table.long()
        super().__init__(rows, key)

    def prepare(self, calendar: Calendar, start: int) -> list[Problem]:
        source, table, days = self.source, self.data.table, np.array(calendar.days)
        columns = {column.name: self.data.column(column.name) for column in source.layout.columns}
        keys = self.key.positions(columns[source.layout.key]) if self.key else np.zeros(len(table), int)
        dates = np.nan_to_num(self.dates, nan=-FOREVER)
        first = np.where(dates == -FOREVER, -1, np.searchsorted(days, dates))
        # Sorted by content, so that the order of a file's rows never matters. The last criterion counts most.
        content = [self._rank(name, values) for name, values in columns.items() if name != source.layout.key]
        stated = [self._rank(source.in_order_of, columns[source.in_order_of])] if source.in_order_of else []
        self.order = np.lexsort((*content, *stated, dates, *((keys, first) if source.many else (first, keys))))
        self.keys, dates = keys[self.order], dates[self.order]
        self.values = {name: np.append(values[self.order], MISSING) for name, values in columns.items()}
        until = self.values[source.until][:-1] if source.until else None
        self.start, (self.first, self.last) = start, self.lay_out(calendar, start, self.dates[self.order], until)
        undated = np.flatnonzero(dates == -FOREVER)
        if source.many:
            self._index_by_day(len(days), undated)
        else:
            self._index_by_key(len(days), undated)
        subjects = table.columns.get(source.layout.key)
        closed = self.on_closed_days(calendar)
        moved = [self.moved(row, table.place(row), "" if subjects is None else subjects[row]) for row in closed]
        return self.before_the_calendar(calendar) + moved + self._repetitions(dates)

    def _index_by_day(self, day_count: int, undated: Array) -> None:
        self.starts = np.searchsorted(np.where(self.last == FOREVER, -1, self.first), np.arange(day_count + 1)).tolist()
        if len(undated):
            self.undated, self.changes = undated, range(day_count)

    def _index_by_key(self, day_count: int, undated: Array) -> None:
        self.index = self.keys.astype("int64") * FOREVER + self.first
        self.fallbacks = np.full(self.key.size if self.key else 1, NOTHING)  # Where no dated row is in force.
        if len(undated) and not self.source.until:
            self.fallbacks[self.keys[undated]] = undated
            self.undated = self.fallbacks if self.key else int(self.fallbacks[0])
        self.series = None if self.key else self.find(0, np.arange(day_count)).tolist()

    def _repetitions(self, dates: Array) -> list[Problem]:
        """Compares each row with the next. Where there is one value for a key and day, a mere copy does no harm."""
        source, data = self.source, self.data
        pairs = [(values[:-2], values[1:-1]) for values in self.values.values()]
        alike = np.all([(one == other) | (np.isnan(one) & np.isnan(other)) for one, other in pairs], axis=0)
        if source.many:
            return [self._pair(row, "is there twice, and both count", "warning") for row in np.flatnonzero(alike)[:100]]
        until = np.nan_to_num(self.values[source.until][:-1], nan=FOREVER) if source.until else dates
        backwards = self.order[until < dates]
        refuse_rows(
            backwards, lambda row: Problem(f"{data.describe(row)} ends before it starts", data.table.place(row))
        )
        clash = (self.keys[1:] == self.keys[:-1]) & (dates[1:] <= until[:-1]) & ~alike
        what = "overlaps another" if source.until else "conflicts with another"
        refuse_rows(np.flatnonzero(clash), lambda row: self._pair(row, what, "error"))
        return []

    def _rank(self, name: str, values: Array) -> Array:
        texts = self.data.table.columns.get(name)
        return (
            np.append(texts.categories.argsort().argsort(), -1)[texts.codes]
            if isinstance(texts, pd.Categorical)
            else values
        )

    def _pair(self, row: int, what: str, severity: str) -> Problem:
        earlier, later = sorted(self.order[row : row + 2])
        hint = f"The other is at {self.data.table.place(earlier)}." + " Keep the right one." * (severity == "error")
        message = f"{self.data.describe(later)} {what}"
        return Problem(
            message, self.data.table.place(later), hint, severity=severity, group=f"{what} {self.source.layout.table}"
        )

    def _latest(self, keys: Any, days: Any) -> Any:
        rows = np.searchsorted(self.index, keys * FOREVER + days, "right") - 1
        return np.where(self.keys[rows] == keys, rows, NOTHING)

    def find(self, keys: Any, days: Any) -> Any:
        rows = self._latest(keys, days)
        rows = np.where((rows >= 0) & (self.last[rows] >= days), rows, self.fallbacks[keys])
        return rows if rows.ndim else int(rows)

    def on(self, day: int) -> Any:
        if self.source.many:
            start, end = self.starts[day : day + 2]
            if self.undated is NOTHING:
                return slice(start, end) if end > start else NOTHING
            rows = np.concatenate([self.undated, np.arange(start, end)])
            return rows[np.argsort(self.keys[rows], kind="stable")]
        if self.series is not None:
            return self.series[day]
        rows = self.find(np.arange(self.key.size if self.key else 1), day)
        return rows if rows.max(initial=NOTHING) >= 0 else NOTHING

    def ties(self) -> Array:
        rows, source = self.rows.value, self.source
        criteria = [
            self.keys[rows],
            *(self.values[name][rows] for name in (source.layout.date, source.in_order_of) if name),
        ]
        steps = np.diff(np.nan_to_num(criteria, nan=-FOREVER), axis=1).any(axis=0)
        return np.append(0, np.cumsum(steps))

    def begun(self, day: int) -> Any:
        rows = self.rows.value
        fresh = np.where(np.maximum(self.first[rows], self.start) == day, rows, NOTHING)
        return fresh if fresh.ndim else int(fresh)

    def origin(self, position: int, day: int) -> tuple[Place, float] | None:
        rows = self.rows.value
        if self.source.many:
            row = rows.start + position if type(rows) is slice else rows[position]
        elif self.in_force(position):
            row = rows if type(rows) is int else rows[position]
        else:
            row = int(self._latest(position, day))
        return None if row < 0 else (self.data.table.place(self.order[row]), float(self.dates[self.order[row]]))
