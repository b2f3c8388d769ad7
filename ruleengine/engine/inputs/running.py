"""An input as time passes: which of its rows are in force on each day.

`DatedInput` says when a row is in force. Its subclasses only store the rows, and find them again.
"""

from collections.abc import Callable, Container
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ruleengine.calendars import Calendar, iso
from ruleengine.compiler.plan import Input
from ruleengine.diagnostics import Place, Problem, warning
from ruleengine.engine.cells import Cell, applied, holding
from ruleengine.engine.inputs.counted import CountedRows
from ruleengine.engine.keys import Positions
from ruleengine.language.arithmetic import Array, Value, choose, end_of_month, truth
from ruleengine.language.literals import MISSING, NO, YES

InForce = int | slice | Array  # One row, the day's rows, or a row for each key.
NOTHING = -1  # No row. Every column ends in a missing value, which this position finds.
FOREVER = 1 << 24  # More days than any calendar has.
_MOST_MOVED = 10_000


class Origin(NamedTuple):
    """Where a row was written, and its date."""

    place: Place
    date: float


Origins = Callable[[int], Origin | None]  # By the position of a key or row.


class RunningInput:
    """By itself, this is an input that has no rows. `file` is then empty, unless the data has one without any."""

    def __init__(self, source: Input, file: str = "") -> None:
        self.source, self.file = source, file
        self.name = source.layout.name
        self.rows: Cell[InForce] = holding(NOTHING)
        self.values: dict[str, Array] = {}  # By column, for each row.
        self.keys: Array = np.zeros(0, int)  # The position of each row's identifier.
        self.changes: Container[int] = ()  # The days on which `rows` may differ from the day before.
        self.undated: InForce = NOTHING  # The rows that always hold.
        self.row_count = applied(count, self.rows)
        self.has_rows: Cell[Value] = applied(lambda count: YES if count else NO, self.row_count)
        self.row_keys = applied(self._keys_of, self.rows)

    def _keys_of(self, rows: InForce) -> Positions:
        return NOTHING if rows is NOTHING else self.keys[rows]

    def read(self, column: str, rows: InForce) -> Value:
        """Without a column, whether there is a row."""
        if isinstance(rows, int):
            if not column:
                return NO if rows < 0 else YES
            return MISSING if rows < 0 else float(self.values[column][rows])
        if column:
            return self.values[column][rows]
        return YES if self.source.many or isinstance(rows, slice) else truth(rows >= 0)

    def news(self, column: str, rows: InForce) -> Value:
        """The values of those rows, and missing for every key that has none."""
        values = self.read(column, rows)
        return values if column else choose(values, YES, MISSING)

    def on(self, day: int) -> InForce:
        return NOTHING

    def begun(self, day: int) -> InForce:
        """Of the rows in force, those that begin on that day."""
        return self.rows.get()

    def in_force(self, position: int) -> bool:
        rows = self.rows.get()
        return rows is not NOTHING and (not isinstance(rows, np.ndarray) or bool(rows[position] >= 0))

    def origin(self, position: int, day: int, rows: InForce) -> Origin | None:
        """Of the row at that position among the `rows` of that day or, for a key, of its latest row so far."""
        return None

    def origins(self, day: int) -> Origins:
        """As they are at this moment of that day, to be looked up at any time."""
        return partial(self.origin, day=day, rows=self.rows.get())


def count(rows: InForce) -> int:
    if isinstance(rows, int):
        return 0 if rows < 0 else 1
    return int(rows.stop - rows.start) if isinstance(rows, slice) else len(rows)


class DatedInput(RunningInput):
    """An input whose rows are all there before the run."""

    def __init__(self, counted: CountedRows, calendar: Calendar, dates: Array) -> None:
        super().__init__(counted.source, counted.table.files[0])
        self.counted, self.calendar, self.dates = counted, calendar, dates

    def days_in_force(self, dates: Array, until: Array | None = None) -> tuple[Array, Array]:
        """The first and last days of rows of those dates, as positions in the calendar."""
        source, days = self.source, self.calendar.array
        first = np.searchsorted(days, np.nan_to_num(dates, nan=-FOREVER))
        if source.monthly:
            until = np.asarray(end_of_month(dates))
        if until is not None:
            return first, np.searchsorted(days, np.nan_to_num(until, nan=FOREVER), "right") - 1
        if source.is_replaced_whole:
            distinct = np.unique(dates[~np.isnan(dates)])
            next_dates = np.append(distinct, FOREVER)[np.searchsorted(distinct, dates, "right")]
            return first, np.where(np.isnan(dates), FOREVER, np.searchsorted(days, next_dates) - 1)
        carry = int(min(source.carry, FOREVER))
        last = first + carry if source.carry_trading_days else np.searchsorted(days, dates + carry, "right") - 1
        return first, np.where(np.isnan(dates), FOREVER, np.maximum(last, first))

    def faults(self) -> list[Problem]:
        """What only the calendar, or the order of the rows, shows."""
        if self.source.lasts:
            return []
        calendar = self.calendar
        is_known = (calendar.known_from <= self.dates) & (self.dates <= calendar.known_until)
        closed = np.flatnonzero(~np.isin(self.dates, calendar.array) & is_known)[:_MOST_MOVED]
        moved = [self._moved(row) for row in sorted(closed.tolist(), key=self.dates.__getitem__)]
        return self._before_the_calendar() + moved

    def written_at(self, row: int) -> tuple[Place, str]:
        """Where a row of the table is, and whose it is, if it is one identifier's."""
        raise NotImplementedError

    def _moved(self, row: int) -> Problem:
        place, subject = self.written_at(row)
        what = f"the row of {subject}" if subject else "a row"
        message = f"the market is closed, so {what} in `{self.name}` counts on the next trading day"
        if not self.source.many:
            message += ", unless that has its own"
        date = iso(self.dates[row])
        return warning("row on a closed day", message, place, date=date, group=f"closed {self.name}", subject=subject)

    def _before_the_calendar(self) -> list[Problem]:
        span, known_from = self.counted.table.span(), self.calendar.known_from
        if not span or span[0] >= known_from:
            return []
        message = f"`{self.name}` starts on {iso(span[0])}, but trading days are known only from {iso(known_from)}"
        hint = "All earlier rows count on the day before the first trading day."
        return [warning("row before the calendar", message, Place(self.file), hint, date=iso(span[0]))]

    def passed_over(self, date: float) -> Origin | None:
        """A row from after the last trading day, up to that closed one."""
        day = self.calendar.on_or_before(date)
        dates, rows = self._distinct_dates
        latest = np.searchsorted(dates, date, "right") - 1
        if day < 0 or latest < 0 or not self.calendar.days[day] < dates[latest] <= date:
            return None
        return Origin(self.counted.table.place(rows[latest]), float(dates[latest]))

    @cached_property
    def _distinct_dates(self) -> tuple[Array, Array]:
        return np.unique(self.dates, return_index=True)


def days_of_change(first: Array, last: Array) -> set[int]:
    return {*first.tolist(), *(last + 1).tolist()}
