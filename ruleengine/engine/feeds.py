"""An input as time passes: which of its rows are in force on each day."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ruleengine.calendars import Calendar, iso
from ruleengine.data.columns import refuse_rows
from ruleengine.diagnostics import Place, Problem
from ruleengine.engine.cells import Cell, applied, constant
from ruleengine.engine.keys import Key
from ruleengine.engine.rows import Rows
from ruleengine.graph.plan import Input
from ruleengine.language.arithmetic import Array, Value, otherwise, truth
from ruleengine.language.literals import MISSING, NO, YES

NOTHING = -1  # No row. Every column ends in a missing value, which this position finds.
_FOREVER = 1 << 24


class Feed:
    """An input that the data does not supply, and the frame of those that it does.

    `rows` holds NOTHING, or the rows in force: one for each key, or all of the day's.
    """

    supplied = False

    def __init__(self, source: Input, key: Key | None, file: str = "") -> None:
        self.source, self.key, self.file, self.name = source, key, file, source.layout.name
        self.ends_run = source.entry.flag("ends_run")
        self.span: tuple[float, float] | None = None  # Its first and last dates.
        self.rows = Cell(NOTHING, constant=not self.supplied)
        self.values: dict[str, Array] = {}
        self.keys: Array = np.zeros(0, int)
        self.changes: Any = ()  # The days on which `rows` may differ from the day before.
        self.dates: Array = np.zeros(0)
        self.lapses = False  # Whether its values are those of one day only.
        self._cells: dict[str, Cell] = {}

    def cell(self, column: str) -> Cell:
        if column not in self._cells:
            self._cells[column] = applied(lambda rows: self.read(column, rows), self.rows)
        return self._cells[column]

    def read(self, column: str, rows: Any) -> Value:
        """Without a column, whether there is a row."""
        if type(rows) is int:
            return (
                (NO if rows < 0 else YES) if not column else MISSING if rows < 0 else float(self.values[column][rows])
            )
        return self.values[column][rows] if column else YES if self.source.many else truth(rows >= 0)

    def arrived(self, column: str, day: int) -> Value:
        return self.cell(column).get()

    def prepare(self, calendar: Calendar, start: int) -> list[Problem]:
        return []

    def on(self, day: int) -> Any:
        return NOTHING

    def find(self, keys: Any, days: Any) -> Any:
        return NOTHING

    def origin(self, position: int, day: int) -> tuple[Place, float] | None:
        """The place and date of the day's row at that position or, for a key, its latest row so far."""
        return None

    def in_force(self, position: int) -> bool:
        rows = self.rows.value
        return rows is not NOTHING and (not isinstance(rows, np.ndarray) or bool(rows[position] >= 0))

    def row_keys(self) -> Cell:
        return constant(NOTHING) if not self.supplied else applied(lambda rows: self.keys[rows], self.rows)


class _Supplied(Feed):
    supplied = True

    def __init__(self, rows: Rows, key: Key | None) -> None:
        super().__init__(rows.source, key, rows.table.files[0])
        self.data = rows
        self.dates = rows.table.columns.get(rows.source.layout.date, np.full(len(rows.table), MISSING))
        self.span = rows.table.span()

    def key_positions(self) -> Array:
        if self.key is None:
            return np.zeros(len(self.dates), int)
        identifiers = self.data.table.columns[self.source.layout.key]
        found: Array = self.key.positions(self.key.symbols.encode_all(identifiers.categories)).astype("int32")[
            identifiers.codes
        ]
        return found

    def closed_days(self, calendar: Calendar, dates: Array, places: Any) -> list[Problem]:
        if self.source.until or math.isinf(self.source.carry):
            return []
        table = self.name
        return [
            Problem(
                f"the market is closed, so {what} in `{table}` counts on the next trading day"
                + ("" if self.source.many else " that has none of its own"),
                place, severity="warning", date=iso(dates[row]), group=f"closed {table}", subject=subject,
            )
            for row in sorted(np.flatnonzero(~np.isin(dates, calendar.days) & ~np.isnan(dates))[:10_000], key=dates.__getitem__)
            for what, subject, place in [places(row)]
        ]  # fmt: skip


class Listed(_Supplied):
    """A table with a row for each value."""

    def __init__(self, rows: Rows, key: Key | None) -> None:
        rows.table = rows.table.long()
        super().__init__(rows, key)

    def prepare(self, calendar: Calendar, start: int) -> list[Problem]:
        source, data, days = self.source, self.data, np.array(calendar.days)
        columns = {column.name: data.column(column.name) for column in source.layout.columns}
        keys, dates = self.key_positions(), np.nan_to_num(self.dates, nan=-_FOREVER)
        first = np.searchsorted(days, dates)
        # Sorted by content, so that the order of a file's rows never matters.
        content = [self._rank(name, values) for name, values in columns.items() if name != source.layout.key]
        self.order = np.lexsort((*content, dates, *((keys, first) if source.many else (first, keys))))
        self.keys, self.first, dates = keys[self.order], first[self.order], dates[self.order]
        self.values = {name: np.append(values[self.order], MISSING) for name, values in columns.items()}
        subjects = data.table.columns.get(source.layout.key)
        problems = self.closed_days(
            calendar, self.dates,
            lambda row: (data.describe(row).split(" on ")[0], "" if subjects is None else subjects[row], data.table.place(row)),
        )  # fmt: skip
        alike = np.all(
            [
                (values[1:-1] == values[:-2]) | np.isnan(values[1:-1]) & np.isnan(values[:-2])
                for values in self.values.values()
            ],
            0,
        )
        self.lapses = not (source.carry or source.until) and not np.isnan(self.dates).any()
        if source.many:
            self.last = self.first
            self.starts = np.searchsorted(self.first, np.arange(len(days) + 1)).tolist()
            problems += [
                self._pair(row, "is there twice, and both count", "warning") for row in np.flatnonzero(alike)[:100]
            ]
        else:
            self.last = self._last_days(days, dates)
            clash = dates[1:] == dates[:-1]
            if source.until:
                until = np.nan_to_num(self.values[source.until][:-1], nan=_FOREVER)
                clash |= dates[1:] <= until[:-1]
                refuse_rows(
                    self.order[until < dates],
                    lambda row: Problem(f"{data.describe(row)} ends before it starts", data.table.place(row)),
                )
            what = "overlaps another" if source.until else "conflicts with another"
            refuse_rows(
                np.flatnonzero(clash & (self.keys[1:] == self.keys[:-1]) & ~alike),
                lambda row: self._pair(row, what, "error"),
            )
            self.index = self.keys.astype("int64") * _FOREVER + self.first
            self.series = None if self.key else self.find(0, np.arange(len(days))).tolist()
        self.changes = {start, *self.first.tolist(), *(self.last + 1).tolist()}
        self.start = start
        return problems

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


class Grid(_Supplied):
    """One number for most keys on most days, held as a matrix: the shape of prices, and the path that must be fast."""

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
        dates = self.dates.copy()
        for row in np.flatnonzero(~np.isin(dates, calendar.days)):
            dates[row] = MISSING if np.isnan(self.matrix[row]).all() else dates[row]
        return self.closed_days(
            calendar, dates, lambda row: ("a row", "", self._place(row, int(np.argmin(np.isnan(self.matrix[row])))))
        )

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


class Live(Feed):
    """Ticks. They wait here until their publication."""

    supplied = True

    def __init__(self, source: Input, key: Key | None) -> None:
        super().__init__(source, key)
        self.values = {column.name: np.array([MISSING]) for column in source.layout.columns}
        self.delivered = 0

    def receive(self, rows: Rows, skipped: Array) -> None:
        keys = self.key.positions(rows.column(self.source.layout.key)) if self.key else np.zeros(len(rows.table), int)
        kept = (keys >= 0) & ~skipped
        if self.source.layout.value:
            kept &= ~np.isnan(rows.column(self.source.layout.value))
        self.keys = np.append(self.keys[self.delivered :], keys[kept])
        for name, values in self.values.items():
            self.values[name] = np.concatenate([values[self.delivered : -1], rows.column(name)[kept], [MISSING]])
        self.delivered = 0

    def deliver(self, time: float) -> None:
        start, end = self.delivered, int(np.searchsorted(self.values[self.source.layout.date][:-1], time, "right"))
        self.delivered = end
        rows: Any = NOTHING if end == start else slice(start, end) if self.source.many else end - 1
        if end > start and self.key and not self.source.many:
            rows = np.full(self.key.size, NOTHING)
            np.maximum.at(rows, self.keys[start:end], np.arange(start, end))
        self.rows.set(rows)
