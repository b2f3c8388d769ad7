"""Trading days and schedules. A date is a number: the days since 1970-01-01."""

import datetime as dt
import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
PLAIN_CALENDARS = {"weekdays": 5, "every day": 7}  # How many days of the week are open, from Monday.
FIRST_YEAR = 1900
LAST_YEAR = 2199
LONGEST_CLOSURE = 7  # Days. Beyond the ends of a calendar, a market is taken to have opened within a week.
_EPOCH = dt.date(1970, 1, 1).toordinal()


def day_number(date: dt.date) -> int:
    return date.toordinal() - _EPOCH


def as_date(number: float) -> dt.date:
    """A number beyond the dates that Python has gives the first or the last of them."""
    ordinal = int(number) + _EPOCH
    return dt.date.fromordinal(min(max(ordinal, 1), dt.date.max.toordinal()))


@lru_cache(maxsize=100_000)
def iso(number: float) -> str:
    return as_date(number).isoformat()


def clock_time(seconds: float) -> str:
    """HH:MM:SS, from the seconds since midnight."""
    whole = int(seconds)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}"


def weekday(number: int) -> int:
    """0 for Monday. Day 0 was a Thursday."""
    return (number + 3) % 7


@cache
def is_exchange(code: str) -> bool:
    """The library has a file for each exchange. That saves importing it, which takes longer than a whole `check`."""
    spec = find_spec("exchange_calendars")
    if spec and spec.origin:
        for file in Path(spec.origin).parent.glob("exchange_calendar_*.py"):
            if file.stem.removeprefix("exchange_calendar_").upper() == code:
                return True
    return code in exchange_codes()


def exchange_codes() -> list[str]:
    import exchange_calendars

    return list(exchange_calendars.get_calendar_names(include_aliases=True))


@cache
def usual_code(name: str) -> str:
    """Of the exchange that has that code or alias, in any letter case. Empty if there is none."""
    if name.lower() in PLAIN_CALENDARS:
        return name.lower()
    import exchange_calendars

    codes = {code.upper(): code for code in exchange_codes()}
    return str(exchange_calendars.resolve_alias(codes[name.upper()])) if name.upper() in codes else ""


@dataclass(frozen=True)
class Exchange:
    """Some years' trading days. The holidays of some exchanges are recorded between two dates only."""

    days: tuple[int, ...]
    zone: str = ""
    known_from: float = -math.inf
    known_until: float = math.inf


@lru_cache(maxsize=64)
def exchange(code: str, first_year: int, last_year: int) -> Exchange:
    """The trading days of an exchange, or of a plain calendar, in those years and the ones between."""
    start = day_number(dt.date(first_year, 1, 1))
    end = day_number(dt.date(last_year, 12, 31))
    if code in PLAIN_CALENDARS:
        return Exchange(tuple(day for day in range(start, end + 1) if weekday(day) < PLAIN_CALENDARS[code]))
    import exchange_calendars

    known_from = -math.inf
    known_until = math.inf
    try:
        calendar = exchange_calendars.get_calendar(code, start=as_date(start), end=as_date(end))
    except ValueError:  # The years go beyond those whose holidays are recorded.
        calendar = exchange_calendars.get_calendar(code)
        if calendar.bound_min() and day_number(calendar.bound_min()) > start:
            known_from = day_number(calendar.bound_min())
        if calendar.bound_max() and day_number(calendar.bound_max()) < end:
            known_until = day_number(calendar.bound_max())
        first = max(start, known_from)
        last = min(end, known_until)
        if first >= last:
            return Exchange((), str(calendar.tz), known_from, known_until)
        calendar = exchange_calendars.get_calendar(code, start=as_date(first), end=as_date(last))
    days = calendar.sessions.to_numpy().astype("datetime64[D]").astype(int).tolist()
    return Exchange(tuple(days), str(calendar.tz), known_from, known_until)


def time_zone(code: str) -> str:
    """Any year tells it, even one whose trading days are not known."""
    return exchange(code, 2024, 2024).zone


class Calendar:
    """Outside `known_from` and `known_until`, a date is neither open nor closed: nobody can tell."""

    def __init__(
        self, days: Iterable[int], first: int = 0, known_from: float = -math.inf, known_until: float = math.inf
    ) -> None:
        self.days = sorted(set(days))
        self.first = first  # Any day before it is only there to start from.
        self.known_from = known_from
        self.known_until = known_until
        self.last = self.days[-1] if math.isinf(known_until) else known_until  # The last date that it speaks of.
        self.position = {day: position for position, day in enumerate(self.days)}

    @cached_property
    def array(self) -> NDArray[np.float64]:
        return np.array(self.days, float)

    def on_or_before(self, date: float) -> int:
        """The position of the last trading day up to that date, or -1."""
        return bisect_right(self.days, date) - 1

    def on_or_after(self, date: float) -> int:
        """The position of the first trading day from that date, or the number of days."""
        return bisect_left(self.days, date)

    def shift(self, date: float, count: float) -> float:
        """`count` trading days from a date that may itself be closed; NaN outside the calendar."""
        if math.isnan(date + count) or count == 0:
            return date + count
        start = self.on_or_before(date) if count > 0 else self.on_or_after(date)
        position = start + count
        return float(self.days[int(position)]) if 0 <= position < len(self.days) else math.nan

    def continued(self, pause: int) -> "Calendar":
        """Were the market closed for that many days after those that are known, and then open for a year."""
        if math.isinf(self.known_until):
            return self
        reopening = int(self.known_until) + pause + 1
        return Calendar([*self.days, *range(reopening, reopening + 366)], self.first, self.known_from)


_ORDINALS = {"first": 1, "second": 2, "third": 3, "fourth": 4, "fifth": 5, "last": -1, "every": 0}
_ORDINAL = "|".join(_ORDINALS) + r"|[1-9]\d?(?:st|nd|rd|th)"
_UNIT = "|".join(WEEKDAYS) + "|trading day|day"
_OFFSET = re.compile(r"(?P<count>\w+) (?P<trading>trading )?days? (?P<side>before|after) (?:the )?(?P<anchor>.+)")
_ANCHOR = re.compile(rf"(?:the )?(?P<ordinal>{_ORDINAL}) (?P<unit>{_UNIT})", re.IGNORECASE)


def _months(first_year: int, last_year: int) -> Iterator[range]:
    """The dates of each month."""
    for year in range(first_year, last_year + 1):
        starts = [day_number(dt.date(year, month, 1)) for month in range(1, 13)]
        starts.append(day_number(dt.date(year + 1, 1, 1)))
        for start, end in pairwise(starts):
            yield range(start, end)


@dataclass(frozen=True)
class DayRule:
    """A phrase such as `2 days before the third Friday`: an offset from an anchor.

    The anchor is the `nth` `unit` of a month. Without a `unit`, it is each day of the schedule `other`.
    """

    count: str = "0"  # As it is written, since it may name a parameter.
    direction: int = 1  # 1 for after, and -1 for before.
    in_trading_days: bool = False
    nth: int = 0  # -1 for the last, and 0 for every one.
    unit: str = ""
    other: str = ""

    @staticmethod
    def parse(phrase: str) -> "DayRule | None":
        """None if the phrase is not understood."""
        phrase = " ".join(phrase.split())
        rule = DayRule()
        if offset := _OFFSET.fullmatch(phrase):
            direction = 1 if offset["side"] == "after" else -1
            rule = DayRule(offset["count"], direction, in_trading_days=bool(offset["trading"]))
            phrase = offset["anchor"]
        if anchor := _ANCHOR.fullmatch(phrase):
            ordinal = anchor["ordinal"].lower()
            nth = _ORDINALS[ordinal] if ordinal in _ORDINALS else int(ordinal[:-2])
            return replace(rule, nth=nth, unit=anchor["unit"].lower())
        if phrase.isidentifier():
            return replace(rule, other=phrase)
        return None

    @property
    def may_be_closed(self) -> bool:
        """Whether the phrase can land on a day without trading."""
        if self.in_trading_days:
            return False
        return self.count != "0" or self.unit not in ("trading day", "")

    def counts_forward(self, count: int) -> bool:
        """Whether its day is found by counting trading days that have passed by then."""
        if count:
            return self.in_trading_days and self.direction > 0
        return self.unit == "trading day" and self.nth >= 0

    def _units_in(self, month: range, calendar: Calendar) -> Sequence[int]:
        """The month's days, trading days, or those of one weekday."""
        if self.unit == "day":
            return month
        if self.unit == "trading day":
            return calendar.days[calendar.on_or_after(month.start) : calendar.on_or_after(month.stop)]
        days_to_first = (WEEKDAYS.index(self.unit.title()) - weekday(month.start)) % 7
        return month[days_to_first::7]

    def _anchors(self, calendar: Calendar) -> list[int]:
        margin = 0 if self.in_trading_days else 1  # Plain days can be counted from a date outside the calendar.
        first_year = as_date(calendar.days[0]).year - margin
        last_year = as_date(calendar.days[-1]).year + margin
        anchors: list[int] = []
        for month in _months(first_year, last_year):
            units = self._units_in(month, calendar)
            if self.nth == 0:
                anchors += units
            elif self.nth < 0:
                anchors += units[-1:]
            else:
                anchors += units[self.nth - 1 : self.nth]  # A slice, since a month may have too few.
        return anchors

    def days(self, calendar: Calendar, count: int, months: Sequence[str], other: Sequence[int]) -> Iterator[float]:
        """Open or closed. `count` is the phrase's count as a number, and `other` that schedule's days."""
        anchors = self._anchors(calendar) if self.unit else other
        offset = count * self.direction
        for anchor in anchors:
            if months and MONTHS[as_date(anchor).month - 1] not in months:
                continue
            if self.in_trading_days and anchor < calendar.days[0] - LONGEST_CLOSURE:
                continue  # The trading days that would be counted lie before the calendar.
            yield calendar.shift(anchor, offset) if self.in_trading_days else anchor + offset


def on_open_days(dates: Iterable[float], calendar: Calendar, if_closed: str) -> list[int]:
    """Each closed one is moved as a schedule's `if_closed` says."""
    found = set()
    for day in dates:
        if day not in calendar.position and if_closed != "skip" and calendar.days[0] < day < calendar.days[-1]:
            day = calendar.shift(day, -1 if if_closed == "trading day before" else 1)
        if day in calendar.position:
            found.add(int(day))
    return sorted(found)
