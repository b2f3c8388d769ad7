"""Each rulebook's calendar, and the days on which it starts and stops."""

import math

import numpy as np

from ruleengine.calendars import FIRST_YEAR, LAST_YEAR, LONGEST_CLOSURE, Calendar, as_date, exchange, iso
from ruleengine.diagnostics import Place, fail
from ruleengine.engine.machine import Machine
from ruleengine.engine.reach import check_known, dated_feeds, end_of_the_data, last_day, refuse_unknown
from ruleengine.graph.plan import Node

# Schedules must be known some way beyond the data: `last(review_day, 12)`, `next(review_day)`.
_YEARS_BEFORE, _YEARS_AFTER = 4, 2


def _base_dates(machines: list[Machine]) -> list[float]:
    for machine in (machine for machine in reversed(machines) if machine.settings.base_date is None):
        fail(f"`{machine.plan.name}` has no base date of its own", hint="Say where to start: --base-date 2014-03-21")
    return [machine.settings.base_date for machine in machines if machine.settings.base_date is not None]


def lay_out(machines: list[Machine], roots: list[Machine], to: float | None, ends: bool, at_least: float) -> None:
    """Without `ends`, the caller decides how far to run, up to `to`."""
    bases, spans = _base_dates(machines), [feed.span for _, feed in dated_feeds(machines) if feed.span]
    first = min([*bases, *(span[0] for span in spans)])
    last = max([*bases, to or first, at_least, *(span[1] for span in spans)])
    for machine, base in zip(machines, bases, strict=True):
        calendar = calendar_of(machine, first, last)
        _check_base(machine, calendar, base, machine in roots)
        base = float(calendar.days[calendar.on_or_before(base)])
        machine.prepare(calendar, max(calendar.on_or_after(min(first, base)) - 1, 0), base)
    for root in roots:
        if to is None:
            end = last_day(root, end_of_the_data(root), "the base date is")
        else:
            end = last_day(root, to, "--to is") if ends else to
        root.end = max(end, at_least)
    for root in roots:
        for machine in root.family():
            machine.last_needed = max(machine.last_needed, root.end)


def calendar_of(machine: Machine, first: float, last: float) -> Calendar:
    plan, entry = machine.plan, machine.plan.book.settings["calendar"]
    days, added = plan.listed_days["dates"], plan.listed_days["added"]
    known_from, known_until = -math.inf, math.inf
    if entry["exchange"]:
        first_year = max(as_date(first).year - _YEARS_BEFORE, FIRST_YEAR - 1)
        last_year = min(as_date(last).year + _YEARS_AFTER, LAST_YEAR + 1)
        found = exchange(str(entry["exchange"]), first_year, last_year)
        days, known_from, known_until = list(found.days), found.known_from, found.known_until
        if not days:
            refuse_unknown(machine, last, known_from, known_until)
        added = [day for day in added if days[0] - LONGEST_CLOSURE < day < days[-1] + LONGEST_CLOSURE]
    elif entry["dates_of"]:
        dates = machine.feed(entry["dates_of"]).dates
        days = dates[~np.isnan(dates)].astype(int).tolist()
        known_until = max(days, default=-math.inf)
    kept = {*days, *added} - set(plan.listed_days["closed"])
    if not kept:
        fail(f"the calendar has no trading days from {iso(first)} to {iso(last)}", entry.name.place())
    # A run begins on an empty day, so there must be one before the data.
    with_eve = kept if min(kept) < first else {min(kept) - 1, *kept}
    return Calendar(with_eve, min(kept), min(known_from, *kept), max(known_until, *kept))


def _check_base(machine: Machine, calendar: Calendar, base: float, is_root: bool) -> None:
    name = machine.plan.name
    for _, feed in dated_feeds([machine]):
        if feed.ends_run and feed.span and not feed.span[0] <= base <= feed.span[1]:
            start = calendar.days[min(calendar.on_or_after(feed.span[0]), len(calendar.days) - 1)]
            covered = f"`{feed.name}` runs from {iso(feed.span[0])} to {iso(feed.span[1])}"
            message = f"`{name}` starts on {iso(base)}, but {covered}"
            hint = f"Supply data for that day, or start the index on another: --base-date {iso(start)} or later."
            fail(message, Place(feed.file), hint)
    if is_root or machine.plan.book.settings["calendar"]["exchange"]:
        check_known(machine, calendar, base)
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
