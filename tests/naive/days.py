"""Calendars and schedules."""

import calendar
import datetime as dt
import re
from bisect import bisect_left, bisect_right
from functools import cache

import exchange_calendars

DAY = dt.timedelta(1)
YEARS = range(2015, 2033)  # Far enough around the generated data to have no edge.
ORDINALS = ["every", "first", "second", "third", "fourth", "fifth"]


@cache
def open_days(code):
    start, end = dt.date(YEARS[0], 1, 1), dt.date(YEARS[-1], 12, 31)
    every_day = [start + number * DAY for number in range((end - start).days + 1)]
    if code in ("weekdays", "every day"):
        return [day for day in every_day if code == "every day" or day.weekday() < 5]
    return list(exchange_calendars.get_calendar(code, start=start, end=end).sessions.date)


class Days:
    """`first` is the run's first date. Where no trading day comes before it, the eve of the earliest stands in."""

    def __init__(self, dates, first, open_ended):
        dates = sorted(set(dates))
        self.earliest = dates[0]
        self.dates = dates if dates[0] < first else [dates[0] - DAY, *dates]
        self.known_until = dates[-1] if open_ended else dt.date.max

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


def anchors(phrase, days):
    """The dates that a phrase such as `third Friday` names, open or closed."""
    ordinal, unit = phrase.removeprefix("the ").split(" ", 1)
    found = []
    for year in range(days.dates[0].year - 1, days.dates[-1].year + 2):
        for month in range(1, 13):
            dates = [dt.date(year, month, day + 1) for day in range(calendar.monthrange(year, month)[1])]
            if unit == "trading day":
                dates = days.between(dates[0] - DAY, dates[-1])
            elif unit != "day":
                dates = dates[(list(calendar.day_name).index(unit) - dates[0].weekday()) % 7 :: 7]
            if ordinal == "last":
                found += dates[-1:]
            else:
                nth = ORDINALS.index(ordinal) if ordinal in ORDINALS else int(ordinal[:-2])
                found += dates[nth - 1 : nth] if nth else dates
    return found


def schedule(rule, days, number, other_schedule):
    """`number` reads a count, which may be a parameter."""
    offset = re.fullmatch(r"(\w+) (trading )?days? (before|after) (.+)", rule["day"])
    count, in_trading_days, direction, phrase = offset.groups() if offset else ("0", None, "after", rule["day"])
    steps = int(number(count)) * (1 if direction == "after" else -1)
    found = set()
    for anchor in anchors(phrase, days) if " " in phrase else other_schedule(phrase):
        if "months" in rule and calendar.month_name[anchor.month] not in rule["months"]:
            continue
        if in_trading_days and (anchor < days.dates[0] - 7 * DAY or anchor.year > days.dates[-1].year):
            continue
        day = days.shift(anchor, steps) if in_trading_days else anchor + steps * DAY
        if day is None or not days.dates[0] <= day <= days.dates[-1]:
            continue
        if day in days:
            found.add(day)
        elif rule.get("if_closed") != "skip":
            found.add(days.shift(day, 1 if rule.get("if_closed") == "trading day after" else -1))
    return sorted(found)
