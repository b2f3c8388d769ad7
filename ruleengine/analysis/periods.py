"""Returns over the periods that a factsheet usually has. Each runs from the last close on or before its start."""

import calendar
import datetime as dt
import math
from itertools import pairwise
from typing import NamedTuple

from ruleengine.analysis.statistics import per_year
from ruleengine.calendars import LONGEST_CLOSURE, as_date, day_number, iso
from ruleengine.runs.levels import Levels

_MONTHS = {"1 month": 1, "3 months": 3, "1 year": 12, "3 years": 36, "5 years": 60, "10 years": 120}
_FRIDAY = 4


class Period(NamedTuple):
    """From the close of one day to that of another."""

    label: str
    first: float
    last: float
    is_per_year: bool = False


def _month_end(year: int, month: int) -> dt.date:
    return dt.date(year, month, calendar.monthrange(year, month)[1])


def _ends_its_month(date: float) -> bool:
    """From the last weekday on."""
    day = as_date(date)
    end = _month_end(day.year, day.month)
    return day.day >= end.day - max(end.weekday() - _FRIDAY, 0)


def months_before(date: float, months: int) -> float:
    """From the end of a month, it is the end of the earlier one."""
    day = as_date(date)
    year, month = divmod(12 * day.year + day.month - 1 - months, 12)
    earlier = _month_end(year, month + 1)
    return day_number(earlier if _ends_its_month(date) else earlier.replace(day=min(day.day, earlier.day)))


def _year_end(year: int) -> float:
    return day_number(dt.date(year, 12, 31))


def _close_on(levels: Levels, date: float) -> float:
    return float(levels.dates[levels.position_on(date)])


def _has_close_for(levels: Levels, date: float) -> bool:
    """On that day or in the week before, since the market may have been closed."""
    return levels.position_on(date) >= 0 and date - _close_on(levels, date) <= LONGEST_CLOSURE


def usual_periods(levels: Levels, whole: str = "Since base") -> list[Period]:
    """Those that the levels cover, and last the `whole`. One of more than a year is made yearly."""
    first, last = levels.dates[[0, -1]].tolist()
    starts = [(label, months_before(last, months), months > 12) for label, months in _MONTHS.items()]
    starts.insert(2, ("Year to date", _year_end(as_date(last).year - 1), False))
    periods = []
    for label, start, is_per_year in starts:
        if _has_close_for(levels, start):
            periods.append(Period(label, _close_on(levels, start), last, is_per_year))
    is_over_a_year = levels.position_on(months_before(last, 12)) > 0
    return [*periods, Period(whole, first, last, is_over_a_year)]


def calendar_years(levels: Levels) -> list[Period]:
    """The latest first."""
    first, last = levels.dates[[0, -1]].tolist()
    periods = []
    for year in range(as_date(last).year, as_date(first).year - 1, -1):
        start, end = _close_on(levels, max(_year_end(year - 1), first)), _close_on(levels, _year_end(year))
        has_end = _has_close_for(levels, _year_end(year)) and (end < last or _ends_its_month(last))
        is_whole = _has_close_for(levels, _year_end(year - 1)) and has_end
        if start < end:
            periods.append(Period(str(year) if is_whole else f"{year} (part)", start, end))
    return periods


def calendar_months(levels: Levels) -> list[Period]:
    """The whole ones, in order."""
    dates = levels.dates.tolist()
    closes = {iso(date)[:7]: date for date in dates}
    ends = list(closes.items()) if _ends_its_month(dates[-1]) else list(closes.items())[:-1]
    periods = [Period(month, first, last) for (_, first), (month, last) in pairwise(ends)]
    return [each for each in periods if iso(months_before(each.last, 1))[:7] == iso(each.first)[:7]]


def covers(levels: Levels, period: Period) -> bool:
    return _has_close_for(levels, period.first) and _has_close_for(levels, period.last)


def within(levels: Levels, period: Period) -> slice:
    return slice(levels.position_on(period.first), levels.position_on(period.last) + 1)


def return_over(levels: Levels, period: Period) -> float:
    """Missing unless the levels cover it."""
    if not covers(levels, period):
        return math.nan
    first, last = levels.comparable()[within(levels, period)][[0, -1]].tolist()
    return per_year(last / first, period.last - period.first) if period.is_per_year else last / first - 1
