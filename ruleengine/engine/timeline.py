"""Each rulebook's calendar, and where a run starts and ends."""

import math
from typing import NoReturn

import numpy as np

from ruleengine.calendars import FIRST_YEAR, LAST_YEAR, LONGEST_CLOSURE, Calendar, as_date, exchange, iso
from ruleengine.diagnostics import Place, Problem, fail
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
        machine.prepare(calendar, max(calendar.on_or_after(min(first, base)) - 1, 0), base)
    for root in roots:
        if to is None:
            end = last_day(root, _end_of_the_data(root), "the base date is")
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
            _refuse_unknown(machine, last, known_from, known_until)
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


def _refuse_unknown(machine: Machine, date: float, known_from: float, known_until: float, why: str = "") -> NoReturn:
    entry = machine.plan.book.settings["calendar"]
    if date < known_from:
        known, hint = f"from {iso(known_from)}", "use later dates, or list the calendar's dates"
    elif entry["dates_of"]:
        known, hint = f"up to {iso(known_until)}", f"add later rows of `{entry['dates_of']}`"
    else:
        known = f"up to {iso(known_until)}"
        hint = "use earlier dates, upgrade exchange_calendars, or list the calendar's dates"
    needs = why or f"the run needs {iso(date)}"
    fail(f"{needs}, but the trading days of `{machine.plan.name}` are known only {known}", entry.name.place(), hint)


def check_known(machine: Machine, calendar: Calendar, date: float, why: str = "") -> None:
    if not calendar.known_from <= date <= calendar.known_until:
        _refuse_unknown(machine, date, calendar.known_from, calendar.known_until, why)


def _check_schedules(machine: Machine, end: float) -> None:
    """The run must stay within an exchange's known days, and so must those that its schedules count back from."""
    calendar, plan = machine.clock.calendar, machine.plan
    if math.isinf(calendar.known_until):
        return
    check_known(machine, calendar, end)
    in_checks = plan.behind(rule.when for rule in plan.rules if rule.severity and rule.when)
    in_events = [node for rule in plan.rules if not rule.severity for node in (rule.when, rule.repeat_while) if node]
    only_in_checks = in_checks - plan.behind([*in_events, *(output.level for output in plan.outputs.values())])
    for name in (name for name in machine.scheduled_today if name not in only_in_checks):
        for closure in (0, LONGEST_CLOSURE):
            doubtful = {*machine.schedule(name)} ^ {*machine.schedule_on(calendar.continued(closure), name)}
            if (day := min(doubtful, default=math.inf)) <= end:
                why = f"{iso(day)} may be a `{name}`, which is counted from a later day"
                _refuse_unknown(machine, day, calendar.known_from, calendar.known_until, why)


def _check_base(machine: Machine, calendar: Calendar, base: float, is_root: bool) -> None:
    name = machine.plan.name
    for _, feed in _dated([machine]):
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


def _complete_until(machine: Machine, feed: Feed) -> float:
    """An input is complete up to the eve of its own market's next trading day, if that day is known."""
    assert feed.span
    following = machine.clock.calendar.shift(feed.span[1], 1)
    return feed.span[1] if math.isnan(following) else following - 1


def _limit(root: Machine) -> tuple[float, Feed | None]:
    """How far the inputs that end a run let it go, and which of them is the shortest."""
    limits = [(_complete_until(machine, feed), feed) for machine, feed in _dated(root.family()) if feed.ends_run]
    return min(limits, key=lambda pair: pair[0], default=(math.inf, None))


def _end_of_the_data(root: Machine) -> float:
    feeds = [feed for _, feed in _dated(root.family())]
    if not feeds:
        fail(f"`{root.plan.name}` reads no dated data, so its run has no end", hint="Give one: --to 2014-03-21")
    ending = [feed for feed in feeds if feed.ends_run] or feeds
    latest = min(max(feed.span[1] for feed in ending if feed.span), _last_listed(root))
    limit, shortest = _limit(root)
    for used in root.family()[:-1]:
        is_its_end = shortest in used.feeds.values() and limit == used.clock.calendar.days[-1]
        if shortest and is_its_end and limit < root.clock.calendar.days[root.clock.calendar.on_or_before(latest)]:
            message = f"the run ends with the dates of `{used.plan.name}`, whose `{shortest.name}` ends on {iso(limit)}"
            root.session.audience.problems.append(Problem(message, Place(shortest.file), severity="note"))
    return max(min(limit, latest), root.clock.base_date.value)


def last_day(root: Machine, to: float, asked: str) -> float:
    """The trading day on or before `to`, if the data and the calendars reach that far. `asked` says who wants it."""
    calendar, (limit, shortest) = root.clock.calendar, _limit(root)
    if to < root.clock.base_date.value:
        fail(f"--to {iso(to)} is before the base date, {iso(root.clock.base_date.value)}")
    allowed = min(calendar.on_or_before(limit) + root.plan.beyond_data, len(calendar.days) - 1)
    if calendar.on_or_before(to) > allowed or to > _last_listed(root):
        reach = f"Add data: this reaches to {iso(calendar.days[allowed])}."
        if shortest and shortest.span:
            fail(
                f"{asked} {iso(to)}, but `{shortest.name}` ends on {iso(shortest.span[1])}", Place(shortest.file), reach
            )
        fail(f"{asked} {iso(to)}, but the calendar ends", hint=reach)
    check_known(root, calendar, to)
    end = float(calendar.days[calendar.on_or_before(to)])
    for machine in root.family():
        (_check_schedules if machine.plan.book.settings["calendar"]["exchange"] else _warn_if_overdue)(machine, end)
    return end


def _warn_if_overdue(machine: Machine, end: float) -> None:
    """A used rulebook's values stand after its last date, which is as it should be only until the next one is due."""
    days = machine.clock.calendar.days
    if end - days[-1] > np.diff(days).max(initial=1):
        message = (
            f"the dates of `{machine.plan.name}` end on {iso(days[-1])}, and its values of that day are still used"
        )
        hint = "Add its later dates, or give its input `ends_run: true`."
        machine.session.audience.problems.append(Problem(message, hint=hint, severity="warning", date=iso(end)))


def _last_listed(root: Machine) -> float:
    """An exchange goes on after the days that are known of it, but any other calendar ends with its dates."""
    return math.inf if root.plan.book.settings["calendar"]["exchange"] else root.clock.calendar.days[-1]
