"""Each rulebook's calendar, and where a run starts and ends."""

import numpy as np

from ruleengine.calendars import FIRST_YEAR, LAST_YEAR, Calendar, as_date, exchange_days, iso
from ruleengine.diagnostics import Place, Problem, RuleEngineError, fail
from ruleengine.engine.feeds import Feed
from ruleengine.engine.machine import Machine
from ruleengine.graph.plan import Node
from ruleengine.rulebook.model import IN_ADVANCE

# Schedules must be known some way beyond the data: `last(review_day, 12)`, `next(review_day)`.
_YEARS_BEFORE, _YEARS_AFTER = 4, 2


def _dated(machines: list[Machine]) -> list[tuple[Machine, Feed]]:
    feeds = [(machine, feed) for machine in machines for feed in machine.feeds.values()]
    return [(machine, feed) for machine, feed in feeds if feed.span and feed.source.known != IN_ADVANCE]


def _base_dates(machines: list[Machine]) -> list[float]:
    for machine in (machine for machine in reversed(machines) if machine.settings.base_date is None):
        fail(f"`{machine.plan.name}` has no base date of its own", hint="Say where to start: --base-date 2014-03-21")
    return [machine.settings.base_date for machine in machines if machine.settings.base_date is not None]


def lay_out(machines: list[Machine], roots: list[Machine], to: float | None, ends: bool, at_least: float) -> None:
    """Without `ends`, the caller decides how far to run, up to `to`."""
    bases, spans = _base_dates(machines), [feed.span for _, feed in _dated(machines) if feed.span]
    first = min([*bases, *(span[0] for span in spans)])
    last = max([*bases, to or first, at_least, *(span[1] for span in spans)])
    for machine, base in zip(machines, bases, strict=True):
        calendar = calendar_of(machine, first, last)
        _check_base(machine, calendar, base, machine in roots)
        base = float(calendar.days[calendar.on_or_before(base)])
        machine.prepare(calendar, max(calendar.on_or_after(first) - 1, 0), base)
    for root in roots:
        root.end = max(last_day(root, to) if ends or to is None else to, at_least)
    for root in roots:
        for machine in root.family():
            machine.last_needed = max(machine.last_needed, root.end)


def calendar_of(machine: Machine, first: float, last: float) -> Calendar:
    plan, entry = machine.plan, machine.plan.book.settings["calendar"]
    zone, days = "", plan.listed_days["dates"]
    if entry["exchange"]:
        years = (
            max(as_date(first).year - _YEARS_BEFORE, FIRST_YEAR - 1),
            min(as_date(last).year + _YEARS_AFTER, LAST_YEAR + 1),
        )
        found, zone = exchange_days(str(entry["exchange"]), *years)
        days = list(found)
    elif entry["dates_of"]:
        dates = machine.feed(entry["dates_of"]).dates
        days = dates[~np.isnan(dates)].astype(int).tolist()
    added = [
        day for day in plan.listed_days["added"] if not entry["exchange"] or (days and days[0] - 7 < day < days[-1] + 7)
    ]
    kept = {*days, *added} - set(plan.listed_days["closed"])
    if not kept:
        fail(f"the calendar has no trading days from {iso(first)} to {iso(last)}", entry.name.place())
    # A run begins on an empty day, so there must be one before the data.
    return Calendar(kept if min(kept) < first else {min(kept) - 1, *kept}, str(entry["time_zone"] or zone), min(kept))


def _check_base(machine: Machine, calendar: Calendar, base: float, is_root: bool) -> None:
    name = machine.plan.name
    for _, feed in _dated([machine]):
        if feed.ends_run and feed.span and not feed.span[0] <= base <= feed.span[1]:
            start = calendar.days[min(calendar.on_or_after(feed.span[0]), len(calendar.days) - 1)]
            covered = f"`{feed.name}` runs from {iso(feed.span[0])} to {iso(feed.span[1])}"
            message = f"`{name}` starts on {iso(base)}, but {covered}"
            hint = f"Supply data for that day, or start the index on another: --base-date {iso(start)} or later."
            fail(message, Place(feed.file), hint)
    if base < calendar.first or (is_root and base not in calendar.position):
        near = [iso(day) for day in calendar.days[max(calendar.on_or_before(base), 0) :][:2] if day >= calendar.first]
        fail(
            f"the base date, {iso(base)}, is not a trading day of `{name}`",
            hint=f"Use --base-date {' or '.join(near)}.",
        )
    for alias, used in machine.links.items():
        if machine.plan.uses[alias].entry["base_level"] and used.settings.base_date != used.plan.base.date:
            read = [
                node.value[1]
                for node in machine.scope.cells
                if isinstance(node, Node) and node.form == "used" and node.value[0] == alias
            ]
            needed = {"", *used.plan.behind(read)}
            if codes := [code for formula, code in used.default_levels.items() if formula in needed]:
                options = " ".join(f"--base-level {code or 'CODE'}=LEVEL" for code in dict.fromkeys(codes))
                fail(f"`{name}` needs the true level of `{used.plan.name}` on {iso(base)}", hint=f"Give it: {options}")


def last_day(root: Machine, to: float | None, asked: str = "--to is") -> float:
    calendar, base, feeds = root.clock.calendar, root.clock.base_date.value, _dated(root.family())
    ending = [(machine, feed) for machine, feed in feeds if feed.ends_run]
    if to is not None and to < base:
        fail(f"--to {iso(to)} is before the base date, {iso(base)}")
    if not feeds and to is None:
        fail(f"`{root.plan.name}` reads no dated data, so its run has no end", hint="Give one: --to 2014-03-21")
    last = max((feed.span[1] for _, feed in ending or feeds if feed.span), default=base)
    limit, shortest = float(calendar.days[-1]), None
    for machine, feed in ending:
        # An input is complete up to the eve of its own market's next trading day.
        eve = machine.clock.calendar.shift(feed.span[1], 1) - 1 if feed.span else limit
        if eve < limit or shortest is None:
            limit, shortest = min(eve, limit) if eve == eve else limit, feed
    if to is None:
        return float(calendar.days[calendar.on_or_before(min(last, limit))])
    allowed = calendar.on_or_before(limit) + root.plan.beyond_data
    if calendar.on_or_before(to) > allowed or to > calendar.days[-1]:
        latest = iso(calendar.days[min(allowed, len(calendar.days) - 1)])
        what = (
            f"`{shortest.name}` ends on {iso(shortest.span[1])}" if shortest and shortest.span else "the calendar ends"
        )
        place = Place(shortest.file) if shortest else None
        raise RuleEngineError(Problem(f"{asked} {iso(to)}, but {what}", place, f"Add data: this reaches to {latest}."))
    return float(calendar.days[calendar.on_or_before(to)])
