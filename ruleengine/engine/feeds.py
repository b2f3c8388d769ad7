"""An input as time passes: which of its rows are in force on each day.

`Supplied` says when a row is in force. Its subclasses only store the rows, and find them again.
"""

from functools import cached_property
from typing import Any

import numpy as np

from ruleengine.calendars import Calendar, iso
from ruleengine.data.clocks import ELAPSED
from ruleengine.diagnostics import Place, Problem
from ruleengine.engine.cells import Cell, applied, constant
from ruleengine.engine.keys import Key
from ruleengine.engine.rows import Rows
from ruleengine.graph.plan import Input
from ruleengine.language.arithmetic import Array, Value, choose, truth
from ruleengine.language.literals import MISSING, NO, YES

NOTHING = -1  # No row. Every column ends in a missing value, which this position finds.
FOREVER = 1 << 24  # More days than any calendar has.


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
        self.undated: Any = NOTHING  # The rows that always hold.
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
        """The values of the rows that begin on that day, and missing for every other key."""
        values = self.read(column, self.begun(day))
        return values if column else choose(values, YES, MISSING)

    def begun(self, day: int) -> Any:
        return self.rows.value

    @property
    def lapses(self) -> bool:
        """Whether a dated row holds on its own day only."""
        return not (self.source.carry or self.source.until)

    def ties(self) -> Array:
        """A number for each of the day's rows, shared by those that nothing puts in order."""
        return np.arange(self.count(self.rows.value))

    def count(self, rows: Any) -> int:
        return 0 if rows is NOTHING else rows.stop - rows.start if type(rows) is slice else len(rows)

    def prepare(self, calendar: Calendar, start: int) -> list[Problem]:
        return []

    def on(self, day: int) -> Any:
        return NOTHING

    def find(self, keys: Any, days: Any) -> Any:
        return NOTHING

    def origin(self, position: int, day: int) -> tuple[Place, float] | None:
        """The place and date of the day's row at that position or, for a key, its latest row so far."""
        return None

    def passed_over(self, date: float, calendar: Calendar) -> tuple[Place, float] | None:
        """The place and date of a row from after the last trading day, up to that closed one."""
        return None

    def in_force(self, position: int) -> bool:
        rows = self.rows.value
        return rows is not NOTHING and (not isinstance(rows, np.ndarray) or bool(rows[position] >= 0))

    def row_keys(self) -> Cell:
        return constant(NOTHING) if not self.supplied else applied(lambda rows: self.keys[rows], self.rows)


class Supplied(Feed):
    supplied = True

    def __init__(self, rows: Rows, key: Key | None) -> None:
        super().__init__(rows.source, key, rows.table.files[0])
        self.data = rows
        self.dates = rows.table.dates()
        self.span = rows.table.span()

    def lay_out(self, calendar: Calendar, start: int, dates: Array, until: Array | None = None) -> tuple[Array, Array]:
        """The first and last days on which rows of those dates are in force, as positions in the calendar."""
        source, days = self.source, np.array(calendar.days)
        first = np.searchsorted(days, np.nan_to_num(dates, nan=-FOREVER))
        carry = int(min(source.carry, FOREVER))
        if until is not None:
            last = np.searchsorted(days, np.nan_to_num(until, nan=FOREVER), "right") - 1
        else:
            last = first + carry if source.carry_trading_days else np.searchsorted(days, dates + carry, "right") - 1
            last = np.where(np.isnan(dates), FOREVER, np.maximum(last, first))
        self.changes = {start, *first.tolist(), *(last + 1).tolist()}
        return first, last

    def on_closed_days(self, calendar: Calendar) -> list[int]:
        if self.source.lasts:
            return []
        is_known = (calendar.known_from <= self.dates) & (self.dates <= calendar.known_until)
        rows = np.flatnonzero(~np.isin(self.dates, calendar.days) & is_known)
        return sorted(rows[:10_000].tolist(), key=self.dates.__getitem__)

    def passed_over(self, date: float, calendar: Calendar) -> tuple[Place, float] | None:
        day, (dates, rows) = calendar.on_or_before(date), self._distinct_dates
        latest = np.searchsorted(dates, date, "right") - 1
        if day < 0 or latest < 0 or not calendar.days[day] < dates[latest] <= date:
            return None
        return self.data.table.place(rows[latest]), float(dates[latest])

    @cached_property
    def _distinct_dates(self) -> tuple[Array, Array]:
        return np.unique(self.dates, return_index=True)

    def before_the_calendar(self, calendar: Calendar) -> list[Problem]:
        if self.source.lasts or not self.span or self.span[0] >= calendar.known_from:
            return []
        known = f"trading days are known only from {iso(calendar.known_from)}"
        message = f"`{self.name}` starts on {iso(self.span[0])}, but {known}"
        hint = "All earlier rows count on the day before the first trading day."
        return [Problem(message, Place(self.file), hint, severity="warning", date=iso(self.span[0]))]

    def moved(self, row: int, place: Place, subject: str = "") -> Problem:
        what = f"the row of {subject}" if subject else "a row"
        message = f"the market is closed, so {what} in `{self.name}` counts on the next trading day"
        message += "" if self.source.many else ", unless that has its own"
        return Problem(
            message, place, severity="warning", date=iso(self.dates[row]), group=f"closed {self.name}", subject=subject
        )


class Live(Feed):
    """Ticks. They wait here until their publication."""

    supplied = True

    def __init__(self, source: Input, key: Key | None) -> None:
        super().__init__(source, key)
        self.values = {column.name: np.array([MISSING]) for column in source.layout.columns}
        self.elapsed: Array = np.zeros(0)
        self.delivered = 0

    def receive(self, rows: Rows, skipped: Array) -> None:
        keys = self.key.positions(rows.column(self.source.layout.key)) if self.key else np.zeros(len(rows.table), int)
        kept = (keys >= 0) & ~skipped
        if self.source.layout.value:
            kept &= ~np.isnan(rows.column(self.source.layout.value))
        self.keys = np.append(self.keys[self.delivered :], keys[kept])
        self.elapsed = np.append(self.elapsed[self.delivered :], rows.column(ELAPSED)[kept])
        for name, values in self.values.items():
            self.values[name] = np.concatenate([values[self.delivered : -1], rows.column(name)[kept], [MISSING]])
        self.delivered = 0

    def deliver(self, elapsed: float) -> None:
        start, end = self.delivered, int(np.searchsorted(self.elapsed, elapsed, "right"))
        self.delivered = end
        rows: Any = NOTHING if end == start else slice(start, end) if self.source.many else end - 1
        if end > start and self.key and not self.source.many:
            rows = np.full(self.key.size, NOTHING)
            np.maximum.at(rows, self.keys[start:end], np.arange(start, end))
        self.rows.set(rows)
