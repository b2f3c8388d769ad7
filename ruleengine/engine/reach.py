"""How far a run can go: as far as its data is complete, and its calendars know their days."""

import math
from typing import NoReturn

import numpy as np

from ruleengine.calendars import LONGEST_CLOSURE, Calendar, iso
from ruleengine.diagnostics import Place, Problem, fail
from ruleengine.engine.feeds import Feed
from ruleengine.engine.machine import Machine
from ruleengine.rulebook.model import IN_ADVANCE


def dated_feeds(machines: list[Machine]) -> list[tuple[Machine, Feed]]:
    feeds = [(machine, feed) for machine in machines for feed in machine.feeds.values()]
    return [(machine, feed) for machine, feed in feeds if feed.span and feed.source.known != IN_ADVANCE]


def _complete_until(machine: Machine, feed: Feed) -> float:
    """An input is complete up to the eve of its own market's next trading day, if that day is known."""
    assert feed.span
    following = machine.clock.calendar.shift(feed.span[1], 1)
    return feed.span[1] if math.isnan(following) else following - 1


def _limit(root: Machine) -> tuple[float, Feed | None]:
    """How far the inputs that end a run let it go, and which of them is the shortest."""
    limits = [(_complete_until(machine, feed), feed) for machine, feed in dated_feeds(root.family()) if feed.ends_run]
    return min(limits, key=lambda pair: pair[0], default=(math.inf, None))


def end_of_the_data(root: Machine) -> float:
    feeds = [feed for _, feed in dated_feeds(root.family())]
    if not feeds:
        fail(f"`{root.plan.name}` reads no dated data, so its run has no end", hint="Give one: --to 2014-03-21")
    ending = [feed for feed in feeds if feed.ends_run] or feeds
    latest = min(max(feed.span[1] for feed in ending if feed.span), _last_listed(root))
    limit, shortest = _limit(root)
    for used in root.family()[:-1]:
        is_its_end = shortest in used.feeds.values() and limit == used.clock.calendar.days[-1]
        if shortest and is_its_end and limit < root.clock.calendar.days[root.clock.calendar.on_or_before(latest)]:
            message = f"the run ends with the dates of `{used.plan.name}`, whose `{shortest.name}` ends on {iso(limit)}"
            root.calculation.audience.problems.append(Problem(message, Place(shortest.file), severity="note"))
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
        if machine.plan.book.settings["calendar"]["exchange"]:
            _check_schedules(machine, end)
        else:
            _warn_if_overdue(machine, end)
    return end


def _warn_if_overdue(machine: Machine, end: float) -> None:
    """A used rulebook's values stand after its last date, which is as it should be only until the next one is due."""
    days = machine.clock.calendar.days
    if end - days[-1] > np.diff(days).max(initial=1):
        message = (
            f"the dates of `{machine.plan.name}` end on {iso(days[-1])}, and its values of that day are still used"
        )
        hint = "Add its later dates, or give its input `ends_run: true`."
        machine.calculation.audience.problems.append(Problem(message, hint=hint, severity="warning", date=iso(end)))


def _last_listed(root: Machine) -> float:
    """An exchange goes on after the days that are known of it, but any other calendar ends with its dates."""
    return math.inf if root.plan.book.settings["calendar"]["exchange"] else root.clock.calendar.days[-1]


def refuse_unknown(machine: Machine, date: float, known_from: float, known_until: float, why: str = "") -> NoReturn:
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
        refuse_unknown(machine, date, calendar.known_from, calendar.known_until, why)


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
                refuse_unknown(machine, day, calendar.known_from, calendar.known_until, why)
