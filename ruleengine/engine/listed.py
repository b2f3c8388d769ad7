"""The feed of a table that has a row for each value."""

from typing import Any

import numpy as np
import pandas as pd

from ruleengine.calendars import Calendar
from ruleengine.data.columns import refuse_rows
from ruleengine.diagnostics import Place, Problem
from ruleengine.engine.feeds import NOTHING, Supplied
from ruleengine.engine.keys import Key
from ruleengine.engine.rows import Rows
from ruleengine.language.arithmetic import Array, Value
from ruleengine.language.literals import MISSING

_FOREVER = 1 << 24


class Listed(Supplied):
    def __init__(self, rows: Rows, key: Key | None) -> None:
        rows.table = rows.table.long()
        super().__init__(rows, key)

    def prepare(self, calendar: Calendar, start: int) -> list[Problem]:
        source, table, days = self.source, self.data.table, np.array(calendar.days)
        columns = {column.name: self.data.column(column.name) for column in source.layout.columns}
        keys = self.key.positions(columns[source.layout.key]) if self.key else np.zeros(len(table), int)
        dates = np.nan_to_num(self.dates, nan=-_FOREVER)
        first = np.searchsorted(days, dates)
        # Sorted by content, so that the order of a file's rows never matters.
        content = [self._rank(name, values) for name, values in columns.items() if name != source.layout.key]
        self.order = np.lexsort((*content, dates, *((keys, first) if source.many else (first, keys))))
        self.keys, self.first, dates = keys[self.order], first[self.order], dates[self.order]
        self.values = {name: np.append(values[self.order], MISSING) for name, values in columns.items()}
        self.last = self.first if source.many else self._last_days(days, dates)
        self.lapses = not (source.carry or source.until) and not np.isnan(self.dates).any()
        self.start, self.changes = start, {start, *self.first.tolist(), *(self.last + 1).tolist()}
        if source.many:
            self.starts = np.searchsorted(self.first, np.arange(len(days) + 1)).tolist()
        else:
            self.index = self.keys.astype("int64") * _FOREVER + self.first
            self.series = None if self.key else self.find(0, np.arange(len(days))).tolist()
        subjects = table.columns.get(source.layout.key)
        closed = self.on_closed_days(calendar)
        moved = [self.moved(row, table.place(row), "" if subjects is None else subjects[row]) for row in closed]
        return moved + self._repetitions(dates)

    def _repetitions(self, dates: Array) -> list[Problem]:
        """Compares each row with the next. Where there is one value for a key and day, a mere copy does no harm."""
        source, data = self.source, self.data
        pairs = [(values[:-2], values[1:-1]) for values in self.values.values()]
        alike = np.all([(one == other) | (np.isnan(one) & np.isnan(other)) for one, other in pairs], axis=0)
        if source.many:
            return [self._pair(row, "is there twice, and both count", "warning") for row in np.flatnonzero(alike)[:100]]
        until = np.nan_to_num(self.values[source.until][:-1], nan=_FOREVER) if source.until else dates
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

    def _last_days(self, days: Array, dates: Array) -> Array:
        source = self.source
        if source.until:
            return np.searchsorted(days, np.nan_to_num(self.values[source.until][:-1], nan=_FOREVER), "right") - 1
        carry = int(min(source.carry, _FOREVER))
        last = self.first + carry if source.carry_trading_days else np.searchsorted(days, dates + carry, "right") - 1
        return np.where(dates == -_FOREVER, _FOREVER, np.maximum(last, self.first))

    def _latest(self, keys: Any, days: Any) -> Any:
        rows = np.searchsorted(self.index, keys * _FOREVER + days, "right") - 1
        return np.where(self.keys[rows] == keys, rows, NOTHING)

    def find(self, keys: Any, days: Any) -> Any:
        rows = self._latest(keys, days)
        rows = np.where(self.last[rows] >= days, rows, NOTHING)
        return rows if rows.ndim else int(rows)

    def on(self, day: int) -> Any:
        if self.source.many:
            start, end = self.starts[day : day + 2]
            return slice(start, end) if end > start else NOTHING
        if self.series is not None:
            return self.series[day]
        rows = self.find(np.arange(self.key.size if self.key else 1), day)
        return rows if rows.max(initial=NOTHING) >= 0 else NOTHING

    def arrived(self, column: str, day: int) -> Value:
        rows = self.rows.value
        fresh = np.where(np.maximum(self.first[rows], self.start) == day, rows, NOTHING)
        return self.read(column, fresh if fresh.ndim else int(fresh))

    def origin(self, position: int, day: int) -> tuple[Place, float] | None:
        row = self.starts[day] + position if self.source.many else int(self._latest(position, day))
        return None if row < 0 else (self.data.table.place(self.order[row]), float(self.dates[self.order[row]]))
