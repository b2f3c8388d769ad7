"""A calendar's trading days. They have no horizon: a calendar grows as formulas ask."""

import math
from collections.abc import Callable
from typing import NoReturn

import numpy as np

from ruleengine.calendars import FIRST_YEAR, LAST_YEAR, Calendar, iso
from ruleengine.compiler.plan import CalendarRule
from ruleengine.diagnostics import fail
from ruleengine.engine.keys import Positions
from ruleengine.engine.questions import Answer, answer
from ruleengine.language.arithmetic import Array, Value, plain
from ruleengine.language.literals import MISSING

EARLIEST_YEAR, LATEST_YEAR = FIRST_YEAR - 1, LAST_YEAR + 1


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


def refuse_unknown(rule: CalendarRule, date: float, known_from: float, known_until: float, why: str = "") -> NoReturn:
    if date < known_from:
        known, hint = f"from {iso(known_from)}", "use later dates, or list the calendar's dates"
    elif rule.dates_of:
        known, hint = f"up to {iso(known_until)}", f"add later rows of `{rule.dates_of}`"
    else:
        known = f"up to {iso(known_until)}"
        hint = "use earlier dates, upgrade exchange_calendars, or list the calendar's dates"
    needs = why or f"the run needs {iso(date)}"
    fail(f"{needs}, but the trading days of `{rule.name}` are known only {known}", rule.place, hint)


class TradingDays:
    """`of_years` makes the calendar of some years, where there are more to be had. `widest` is the latest made."""

    def __init__(
        self,
        rule: CalendarRule,
        calendar: Calendar,
        years: tuple[int, int],
        of_years: Callable[[int, int], Calendar] | None,
    ) -> None:
        self.rule = rule
        self.widest = calendar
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

    def refuse(self, date: float, why: str = "") -> NoReturn:
        refuse_unknown(self.rule, date, self.widest.known_from, self.widest.known_until, why)

    def check_known(self, date: float, why: str = "") -> None:
        if not self.widest.known_from <= date <= self.widest.known_until:
            self.refuse(date, why)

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
        if math.isfinite(calendar.known_from):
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
