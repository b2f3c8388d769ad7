"""A rulebook's trading days and scheduled days. They have no horizon: a calendar grows as formulas ask."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping

import numpy as np

from ruleengine.calendars import FIRST_YEAR, LAST_YEAR, Calendar
from ruleengine.compiler.plan import Schedule
from ruleengine.engine.keys import Positions
from ruleengine.engine.questions import Answer, answer
from ruleengine.language.arithmetic import Array, Value, plain
from ruleengine.language.literals import MISSING

EARLIEST_YEAR, LATEST_YEAR = FIRST_YEAR - 1, LAST_YEAR + 1
_MONTH_AND_MORE = 40  # Trading days. A schedule finds its day within a month, and may then move it off a closed one.


def positions_in(calendar: Calendar, dates: Value) -> Positions:
    """Of the trading day on or before each date; -1 for a missing one."""
    if isinstance(dates, float):
        return -1 if dates != dates else calendar.on_or_before(dates)
    return np.where(np.isnan(dates), -1, np.searchsorted(calendar.array, dates, "right") - 1)


def whole_days(count: Value) -> Value:
    """There is no half of a day to count."""
    if isinstance(count, float):
        return count if count % 1 == 0 else MISSING
    return np.where(count % 1, MISSING, count)


def extremes(values: Value) -> tuple[float, float]:
    """The least and the greatest of those that are known."""
    if isinstance(values, float):
        return values, values
    return float(np.fmin.reduce(values, initial=MISSING)), float(np.fmax.reduce(values, initial=MISSING))


class TradingDays:
    """`of_years` makes the calendar of some years, where there are more to be had. `widest` is the latest made."""

    def __init__(
        self, calendar: Calendar, years: tuple[int, int], of_years: Callable[[int, int], Calendar] | None
    ) -> None:
        self.widest = calendar
        self.is_exchange = of_years is not None
        self._years = years
        self._of_years = of_years

    def reaching(self, earliest: float, latest: float, before: float = 0, after: float = 0) -> Calendar:
        """With that many trading days before and after those dates, as far as any are known."""
        while self._of_years and not math.isnan(earliest + latest):
            calendar, (first, last) = self.widest, self._years
            years = last - first + 1
            if calendar.on_or_before(earliest) < max(before, 0) and math.isinf(calendar.known_from):
                first = max(first - years, EARLIEST_YEAR)
            if len(calendar.days) - calendar.on_or_after(latest) <= max(after, 0) and math.isinf(calendar.known_until):
                last = min(last + years, LATEST_YEAR)
            if (first, last) == self._years:
                break
            self._years = first, last
            self.widest = self._of_years(first, last)
        return self.widest

    def shifted(self, date: Value, count: Value) -> Answer:
        """That many trading days later."""
        steps = whole_days(count)
        found: Value
        if isinstance(date, float) and isinstance(steps, float):
            calendar = self.widest
            found = calendar.shift(date, steps)
            if found != found or not calendar.days[0] <= date <= calendar.days[-1]:
                calendar = self.reaching(date, date, -steps, steps)
                found = calendar.shift(date, steps)
        else:
            fewest, most = extremes(steps)
            calendar = self.reaching(*extremes(date), -fewest, most)
            found = _each_shifted(calendar, date, steps)
        if math.isinf(calendar.known_until):
            return found, None
        return _unless_beyond(calendar, date, steps, found)

    def count(self, after: Value, until: Value) -> Answer:
        earlier, later = np.minimum(after, until), np.maximum(after, until)
        calendar = self.reaching(extremes(plain(earlier))[0], extremes(plain(later))[1])
        is_inside = (earlier >= calendar.days[0]) & (later <= calendar.last)
        known_days = np.subtract(positions_in(calendar, until), positions_in(calendar, after))
        least = plain(np.where((calendar.days[0] <= earlier) & (earlier == after), known_days, MISSING))
        is_unknown = later > calendar.known_until
        if self.is_exchange and math.isfinite(calendar.known_from):
            is_unknown |= earlier < calendar.days[0]
        return answer(plain(np.where(is_inside, known_days, MISSING)), is_unknown, least)


def _each_shifted(calendar: Calendar, date: Value, steps: Value) -> Array:
    days = calendar.array
    start = np.where(np.greater(steps, 0), positions_in(calendar, date), np.searchsorted(days, date))
    position = start + steps + (date - date)  # The last term keeps a missing date missing.
    is_inside = (position >= 0) & (position < len(days))
    found = np.where(is_inside, days[np.where(is_inside, position, 0).astype(int)], MISSING)
    return np.where(np.equal(steps, 0), date, found)


def _unless_beyond(calendar: Calendar, date: Value, steps: Value, found: Value) -> Answer:
    """The earliest that it can then be is forward over days that are all open, and back over days all closed."""
    last_known, is_forward = calendar.known_until, np.greater(steps, 0)
    steps_beyond = np.add(positions_in(calendar, date), steps) + (date - date) - (len(calendar.days) - 1)
    earliest = plain(np.where(is_forward, np.maximum(date, last_known) + steps_beyond, found))
    is_unknown = np.where(is_forward, steps_beyond > 0, np.less(steps, 0) & np.greater(date, last_known + 1))
    return answer(found, is_unknown, earliest)


class ScheduledDays:
    """`counts` has the schedules that are needed, with the number of days that each counts."""

    def __init__(self, schedules: Mapping[str, Schedule], counts: Mapping[str, int], trading_days: TradingDays) -> None:
        self._schedules, self._counts, self._trading_days = schedules, counts, trading_days
        self._found: dict[tuple[str, Calendar], list[int]] = {}
        self._margin = sum(count + _MONTH_AND_MORE for count in counts.values())

    def on(self, calendar: Calendar, name: str) -> list[int]:
        """Near the ends of that calendar, days may be lacking."""
        if (name, calendar) not in self._found:
            schedule = self._schedules[name]
            months, if_closed = schedule.declaration.months, schedule.declaration.if_closed or ""
            other = self.on(calendar, schedule.other) if schedule.other else []
            self._found[name, calendar] = schedule.rule.days(calendar, self._counts[name], months, if_closed, other)
        return self._found[name, calendar]

    def calendar_for(self, earliest: float, latest: float) -> Calendar:
        """One on which no scheduled day between those dates is lacking."""
        return self._trading_days.reaching(earliest, latest, self._margin, self._margin)

    def nth(self, name: str, today: float, steps: int) -> Answer:
        """That many of the schedule's days later or earlier."""
        calendar = self.calendar_for(today, today)
        while True:
            days = self.on(calendar, name)
            position = (bisect_left(days, today) if steps < 0 else bisect_right(days, today) - 1) + steps
            is_found = 0 <= position < len(days)
            furthest = days[position] if is_found else calendar.days[0 if steps < 0 else -1]
            if (wider := self.calendar_for(furthest, furthest)) is calendar:
                break
            calendar = wider
        if is_found:
            return float(furthest), None
        return answer(MISSING, steps > 0 and math.isfinite(calendar.known_until), calendar.known_until + 1.0)
