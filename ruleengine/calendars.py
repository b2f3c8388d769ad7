"""Trading days and schedules. A date is a number: the days since 1970-01-01."""

import datetime as dt
import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
PLAIN_CALENDARS = {"weekdays": 5, "every day": 7}
FIRST_YEAR, LAST_YEAR = 1900, 2199
LONGEST_CLOSURE = 7  # Days. Beyond the ends of a calendar, a market is taken to have opened within a week.
_EPOCH = dt.date(1970, 1, 1).toordinal()


def day_number(date: dt.date) -> int:
    return date.toordinal() - _EPOCH


def as_date(number: float) -> dt.date:
    return dt.date.fromordinal(min(max(int(number) + _EPOCH, 1), dt.date.max.toordinal()))


@lru_cache(maxsize=100_000)
def iso(number: float) -> str:
    return as_date(number).isoformat()


def clock_time(seconds: float) -> str:
    return f"{int(seconds) // 3600:02}:{int(seconds) // 60 % 60:02}:{int(seconds) % 60:02}"


def weekday(number: int) -> int:
    return (number + 3) % 7


def is_exchange(code: str) -> bool:
    """The library has a file for each exchange. That saves importing it, which takes longer than a whole `check`."""
    spec = find_spec("exchange_calendars")
    files = Path(spec.origin).parent.glob("exchange_calendar_*.py") if spec and spec.origin else ()
    return code in [file.stem.removeprefix("exchange_calendar_").upper() for file in files] or code in exchange_codes()


def exchange_codes() -> list[str]:
    import exchange_calendars

    return list(exchange_calendars.get_calendar_names(include_aliases=True))


@dataclass(frozen=True)
class Exchange:
    """Some years' trading days. The holidays of some exchanges are recorded between two dates only."""

    days: tuple[int, ...]
    zone: str = ""
    known_from: float = -math.inf
    known_until: float = math.inf


@lru_cache(maxsize=64)
def exchange(code: str, first_year: int, last_year: int) -> Exchange:
    start, end = day_number(dt.date(first_year, 1, 1)), day_number(dt.date(last_year, 12, 31))
    if code in PLAIN_CALENDARS:
        return Exchange(tuple(day for day in range(start, end + 1) if weekday(day) < PLAIN_CALENDARS[code]))
    import exchange_calendars

    known_from, known_until = -math.inf, math.inf
    try:
        calendar = exchange_calendars.get_calendar(code, start=as_date(start), end=as_date(end))
    except ValueError:
        calendar = exchange_calendars.get_calendar(code)
        if calendar.bound_min() and day_number(calendar.bound_min()) > start:
            known_from = day_number(calendar.bound_min())
        if calendar.bound_max() and day_number(calendar.bound_max()) < end:
            known_until = day_number(calendar.bound_max())
        first, last = max(start, known_from), min(end, known_until)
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
        self.known_from, self.known_until = known_from, known_until
        self.last = self.days[-1] if math.isinf(known_until) else known_until  # The last date that it speaks of.
        self.position = {day: position for position, day in enumerate(self.days)}

    @cached_property
    def array(self) -> NDArray[np.float64]:
        return np.array(self.days, float)

    def on_or_before(self, date: float) -> int:
        return bisect_right(self.days, date) - 1

    def on_or_after(self, date: float) -> int:
        return bisect_left(self.days, date)

    def shift(self, date: float, count: float) -> float:
        """`count` trading days from a date that may itself be closed; NaN outside the calendar."""
        if math.isnan(date + count) or count == 0:
            return date + count
        position = (self.on_or_before(date) if count > 0 else self.on_or_after(date)) + count
        return float(self.days[int(position)]) if 0 <= position < len(self.days) else math.nan

    def continued(self, closure: int) -> "Calendar":
        """Were the market closed for that many days after those that are known, and then open for a year."""
        reopening = int(self.known_until) + closure + 1
        return Calendar([*self.days, *range(reopening, reopening + 366)], self.first, self.known_from)


_ORDINALS = {"first": 1, "second": 2, "third": 3, "fourth": 4, "fifth": 5, "last": -1, "every": 0}
_OFFSET = re.compile(r"(\w+) (trading )?days? (before|after) (?:the )?(.+)")
_ANCHOR = re.compile(
    rf"(?:the )?({'|'.join(_ORDINALS)}|[1-9]\d?(?:st|nd|rd|th)) ({'|'.join(WEEKDAYS)}|trading day|day)", re.I
)


@dataclass(frozen=True)
class DayRule:
    """A phrase such as `2 days before the third Friday`. Without a `unit`, it counts from the schedule `other`."""

    count: str = "0"
    direction: int = 1
    in_trading_days: bool = False
    nth: int = 0
    unit: str = ""
    other: str = ""

    @staticmethod
    def parse(phrase: str) -> "DayRule | None":
        phrase, count, direction, trading = " ".join(phrase.split()), "0", 1, False
        if offset := _OFFSET.fullmatch(phrase):
            count, trading, direction, phrase = offset[1], bool(offset[2]), 1 if offset[3] == "after" else -1, offset[4]
        if anchor := _ANCHOR.fullmatch(phrase):
            word = anchor[1].lower()
            nth = _ORDINALS[word] if word in _ORDINALS else int(word[:-2])
            return DayRule(count, direction, trading, nth, anchor[2].lower())
        return DayRule(count, direction, trading, other=phrase) if phrase.isidentifier() else None

    @property
    def may_be_closed(self) -> bool:
        return not self.in_trading_days and (self.count != "0" or self.unit not in ("trading day", ""))

    def _anchors(self, calendar: Calendar) -> list[int]:
        found: list[int] = []
        margin = 0 if self.in_trading_days else 1  # Plain days can be counted from a date outside the calendar.
        for year in range(as_date(calendar.days[0]).year - margin, as_date(calendar.days[-1]).year + margin + 1):
            starts = [day_number(dt.date(year + month // 12, month % 12 + 1, 1)) for month in range(13)]
            for start, end in zip(starts, starts[1:], strict=False):
                days: Sequence[int] = range(start, end)
                if self.unit == "trading day":
                    days = calendar.days[calendar.on_or_after(start) : calendar.on_or_after(end)]
                elif self.unit != "day":
                    days = days[(WEEKDAYS.index(self.unit.title()) - weekday(start)) % 7 :: 7]
                found += days if self.nth == 0 else days[-1:] if self.nth < 0 else days[self.nth - 1 : self.nth]
        return found

    def days(
        self, calendar: Calendar, count: int, months: Sequence[str], if_closed: str, other: Sequence[int]
    ) -> list[int]:
        found = set()
        for anchor in self._anchors(calendar) if self.unit else other:
            if months and MONTHS[as_date(anchor).month - 1] not in months:
                continue
            if self.in_trading_days and anchor < calendar.days[0] - LONGEST_CLOSURE:
                continue  # The trading days that would be counted lie before the calendar.
            offset = count * self.direction
            day = calendar.shift(anchor, offset) if self.in_trading_days else anchor + offset
            if day not in calendar.position and if_closed != "skip" and calendar.days[0] < day < calendar.days[-1]:
                day = calendar.shift(day, 1 if if_closed == "trading day after" else -1)
            if day in calendar.position:
                found.add(int(day))
        return sorted(found)
