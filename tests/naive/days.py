"""Calendars: which days are open, and what a formula can ask of them."""

import datetime as dt
from bisect import bisect_left, bisect_right
from functools import cache

import exchange_calendars

from naive.syntax import literal
from naive.values import Unknowable

DAY = dt.timedelta(1)
ALWAYS = dt.date.min, dt.date.max
YEARS = range(2015, 2033)  # Far enough around the generated data to have no edge.


@cache
def open_days(code):
    start, end = dt.date(YEARS[0], 1, 1), dt.date(YEARS[-1], 12, 31)
    every_day = [start + number * DAY for number in range((end - start).days + 1)]
    if code in ("weekdays", "every day"):
        return [day for day in every_day if code == "every day" or day.weekday() < 5]
    return list(exchange_calendars.get_calendar(code, start=start, end=end).sessions.date)


def open_dates(spec, named, inputs):
    """The set of dates that a calendar's YAML gives. `named` is the section `calendars`."""
    if isinstance(spec, list):
        return set(map(literal, spec))
    if isinstance(spec, str):
        return open_dates(named[spec], named, inputs) if spec in named else set(open_days(spec))
    if "all_of" in spec:
        dates = set.intersection(*(open_dates(member, named, inputs) for member in spec["all_of"]))
    elif "any_of" in spec:
        dates = set.union(*(open_dates(member, named, inputs) for member in spec["any_of"]))
    elif "dates_of" in spec:
        dates = set(inputs[spec["dates_of"]].dates)
    else:
        dates = open_dates(spec.get("exchange") or spec["dates"], named, inputs)
    return {*dates, *map(literal, spec.get("added", []))} - {*map(literal, spec.get("closed", []))}


def known_span(spec, named):
    """The first and last dates that a calendar speaks of. Only a list has such ends."""
    if isinstance(spec, list):
        return literal(min(spec)), literal(max(spec))
    if isinstance(spec, str):
        return known_span(named[spec], named) if spec in named else ALWAYS
    members = spec.get("all_of") or spec.get("any_of") or [spec.get("exchange") or spec["dates"]]
    firsts, lasts = zip(*(known_span(member, named) for member in members), strict=True)
    return max(firsts), min(lasts)


class Days:
    """`first` is the run's first date. Where no trading day comes before it, the eve of the earliest stands in."""

    def __init__(self, dates, first=dt.date.max, known=ALWAYS):
        self.known_from, self.known_until = known
        dates = sorted(date for date in dates if self.known_from <= date <= self.known_until)
        self.earliest = dates[0]
        self.dates = dates if dates[0] < first else [dates[0] - DAY, *dates]

    def __contains__(self, date):
        return self.on_or_before(date) == date

    def on_or_before(self, date):
        position = bisect_right(self.dates, date)
        return self.dates[position - 1] if position else None

    def on_or_after(self, date):
        position = bisect_left(self.dates, date)
        return self.dates[position] if position < len(self.dates) else None

    def between(self, after, until):
        return self.dates[bisect_right(self.dates, after) : bisect_right(self.dates, until)]

    def shift(self, date, count):
        for _ in range(abs(count)):
            date = date and (self.on_or_after(date + DAY) if count > 0 else self.on_or_before(date - DAY))
        return date

    def earliest_possible(self, date, count):
        """As `shift`. The days that are not known may all be open on the way forward, and closed on the way back."""
        for _ in range(count):
            date = date and (self.shift(date, 1) or (date + DAY if date >= self.known_until else None))
        return self.shift(date, min(count, 0))

    def add(self, date, count):
        """As `shift`, for a formula, which may not rely on days that are not known."""
        earliest = self.earliest_possible(date, count)
        if count and self.known_from != dt.date.min and (earliest is None or date + DAY < self.known_from):
            raise Unknowable
        if (count > 0 and earliest and earliest > self.known_until) or (count < 0 and date - DAY > self.known_until):
            raise Unknowable(earliest)
        return earliest

    def must_know(self, date):
        if not self.known_from <= date <= self.known_until:
            raise Unknowable

    # The methods from here on are the language's functions of the same names.

    def trading_days(self, a, b):
        if max(a, b) > self.known_until:
            raise Unknowable(float(len(self.between(a, b))) if self.dates[0] <= a <= b else None)
        self.must_know(min(a, b))
        if min(a, b) < self.dates[0] or max(a, b) > self.dates[-1]:
            return None
        return float(len(self.between(a, b)) - len(self.between(b, a)))

    def trading_day_on_or_after(self, date):
        return self.add(date - DAY, 1)

    def trading_day_on_or_before(self, date):
        return self.add(date + DAY, -1)

    def is_trading_day(self, date):
        """Missing after the last date of a rulebook's own list."""
        self.must_know(date)
        is_past_the_list = date > self.dates[-1] and self.known_until == dt.date.max
        return None if is_past_the_list else date in self
