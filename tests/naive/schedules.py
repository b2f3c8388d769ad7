"""The days of a schedule."""

import calendar
import datetime as dt
import re

from naive.days import DAY, Days

ORDINALS = ["every", "first", "second", "third", "fourth", "fifth"]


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


def landings(rule, days, number, other_schedule):
    """The dates that a rule's `day` and `months` give, open or closed."""
    offset = re.fullmatch(r"(\w+) (trading )?days? (before|after) (.+)", rule["day"])
    count, in_trading_days, direction, phrase = offset.groups() if offset else ("0", None, "after", rule["day"])
    steps = int(number(count)) * (1 if direction == "after" else -1)
    for anchor in anchors(phrase, days) if " " in phrase else other_schedule(phrase):
        if "months" in rule and calendar.month_name[anchor.month] not in rule["months"]:
            continue
        if in_trading_days and (anchor < days.dates[0] - 7 * DAY or anchor.year > days.dates[-1].year):
            continue
        yield days.shift(anchor, steps) if in_trading_days else anchor + steps * DAY


def schedule(rule, own, counted, number, other_schedule):
    """It counts on the calendar `counted`, and lands on `own` too. `number` reads a count, which may be a parameter."""
    both, found = Days(set(own.dates) & set(counted.dates)), set()
    for day in landings(rule, counted, number, other_schedule):
        if day is None or not own.dates[0] <= day <= own.dates[-1]:
            continue
        if day in both:
            found.add(day)
        elif rule.get("if_closed") != "skip":
            found.add(both.shift(day, -1 if rule.get("if_closed") == "trading day before" else 1))
    return sorted(found - {None})
