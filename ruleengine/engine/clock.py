"""Where one rulebook stands in its calendar."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from ruleengine.calendars import Calendar
from ruleengine.engine.cells import Cell, holding, holding_value
from ruleengine.engine.closures import Closure
from ruleengine.engine.days import TradingDays
from ruleengine.engine.schedules import ScheduledDays
from ruleengine.language.arithmetic import Value
from ruleengine.language.literals import MISSING, NO, YES


@dataclass(frozen=True)
class Period:
    """The dates between which a calculation has data, and one rulebook's place in them."""

    first: float
    last: float
    own_first: float  # Later than `first` where only something else in the calculation has earlier data.
    base: float
    first_level: float  # The base date, or the day of a handover.
    data_end: float = math.inf  # Of its own inputs that end a run.


class Clock:
    """`day` and `start` are positions in `calendar`. Nothing happens on `start`, but it can be looked back at.

    `schedules_after` gives the schedules, with their calendars, after that many of the `closures`. The clock goes by
    the last of those. Formulas ask what is `known`, to which a closure is added only once its day has come.
    """

    def __init__(
        self,
        schedules_after: Callable[[int], ScheduledDays],
        closures: Sequence[Closure],
        read_daily: Iterable[str],
        period: Period,
    ) -> None:
        self._schedules_after, self._closure_dates = schedules_after, [closure.date for closure in closures]
        self.schedules, self.period = schedules_after(len(closures)), period
        self.known = holding(self.schedules)
        self.calendars = self.schedules.calendars
        self.trading_days = self.calendars[""]
        self.calendar: Calendar = self.trading_days.widest
        planned = schedules_after(0).calendars[""].widest.position
        self.closed = {
            each.date: each for each in closures if each.date in planned and each.date not in self.calendar.position
        }
        self.dates = [*self.calendar.array.tolist(), math.inf]
        self.start = self.eve_of(period.first)
        self.day = self.start
        self.date: float = self.dates[self.start]
        self.today = holding_value(self.date)
        self.time = holding_value(MISSING)
        self.days_elapsed = holding_value(MISSING)
        self.base_date = holding_value(period.base)
        self.trading_day = holding_value(YES)
        self.at_base = holding_value(NO)
        self.past_base = holding_value(NO)
        self.past_the_data = holding_value(NO)
        self.scheduled_today = {name: holding_value(NO) for name in read_daily}
        self._scheduled = [(cell, set(self.days_of(name))) for name, cell in self.scheduled_today.items()]
        self._turning_points = self._find_turning_points()
        self._turn()

    def eve_of(self, first: float) -> int:
        """The day before the first, for data that starts on that date."""
        return max(self.calendar.on_or_after(min(first, self.period.base)) - 1, 0)

    def before_closure(self, date: float) -> float:
        """That date, unless a closure has taken it away."""
        return self.dates[self.calendar.on_or_before(date)] if date in self.closed else date

    def days_of(self, schedule: str) -> list[int]:
        """None is lacking among the days of the run, and the first after it."""
        calendar = self.schedules.calendar_for(self.dates[self.start], self.period.last)
        return self.schedules.on(calendar, schedule)

    def known_days(self, calendar: str = "") -> TradingDays:
        return self.known.get().calendars[calendar]

    def named(self, name: str) -> Cell[Value]:
        """The value that a formula calls so."""
        cells = {
            "today": self.today,
            "time": self.time,
            "days_elapsed": self.days_elapsed,
            "base_date": self.base_date,
            "past_the_data": self.past_the_data,
            "trading_day": self.trading_day,
        }
        return cells[name]

    @property
    def has_bounds(self) -> bool:
        """Whether some days of one of its calendars are not known."""
        widest = [each.widest for each in self.calendars.values()]
        return any(math.isfinite(each.known_from) or math.isfinite(each.known_until) for each in widest)

    @property
    def is_open(self) -> bool:
        return self.trading_day.value is YES

    @property
    def has_level(self) -> bool:
        return self.date >= self.period.first_level

    def _find_turning_points(self) -> set[float]:
        """The dates on which something that follows from the date alone may change."""
        calendar = self.calendar
        marked = {self.period.base, min(self.period.data_end, calendar.days[-1])}
        marked.update(date for date in self._closure_dates if date < calendar.days[-1])
        for _, days in self._scheduled:
            marked.update(days)
        return marked | {self.dates[calendar.on_or_before(date) + 1] for date in marked}

    def _turn(self) -> None:
        date, period = self.date, self.period
        self.at_base.set(YES if date == period.base else NO)
        self.past_base.set(YES if date > period.base else NO)
        self.past_the_data.set(YES if date > period.data_end else NO)
        self.known.set(self._schedules_after(bisect_right(self._closure_dates, date)))
        for cell, days in self._scheduled:
            cell.set(YES if date in days else NO)

    def stand_at(self, day: int) -> None:
        self.day = day
        self.date = self.dates[day]
        self.today.set(self.date)
        self.trading_day.set(YES)
        self._turn()

    def advance(self) -> None:
        """To the next trading day."""
        yesterday = self.date
        self.day += 1
        self.date = today = self.dates[self.day]
        self.today.set(today)
        if self.trading_day.value is NO:
            self.trading_day.set(YES)
        if today - yesterday != self.days_elapsed.value and today >= self.period.own_first:
            self.days_elapsed.set(today - yesterday)
        if today in self._turning_points:
            self._turn()
