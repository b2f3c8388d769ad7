"""The days between which each rulebook runs."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cache

from ruleengine.calendars import Calendar, iso
from ruleengine.compiler.handover import Handover
from ruleengine.compiler.instances import Instance
from ruleengine.compiler.nodes import Used
from ruleengine.compiler.plan import Plan
from ruleengine.diagnostics import Place, RuleEngineError, fail
from ruleengine.engine.clock import Clock, Period
from ruleengine.engine.days import TradingDays
from ruleengine.engine.making_calendars import Span, calendars_of
from ruleengine.engine.schedules import ScheduledDays
from ruleengine.engine.setup import Setup

_BASE_DATE = "Add the day on which the index began. If its rules never look back at that, any earlier day will do."


def clocks_of(setup: Setup, until: float) -> dict[Instance, Clock]:
    """For a calculation that may go to that date, whatever the data covers."""
    program = setup.program
    bases = {instance: _base_date(instance) for instance in reversed(list(program.duties))}
    first = setup.first_date(frozenset(program.further))
    last = max([until, *(instance.start or 0 for instance in bases), *(span[1] for span in setup.spans.values())])
    clocks = {}
    for instance, duties in program.duties.items():
        handover, closures = instance.handover, setup.closures[instance]
        own_first = (
            _earliest_of(handover, bases[instance]) if handover else setup.first_date(program.own_needs[instance])
        )
        schedules_after = _schedules_after(setup, instance, (min(first, own_first), last), own_first)
        days = schedules_after(len(closures)).calendars[""]
        if handover:
            period = _after_handover(instance, handover, days, bases[instance], last)
        else:
            with _asking_for_a_handover(setup, instance):
                base = _checked_base(setup, instance, days, bases[instance])
            period = Period(first, last, min(own_first, base), base, base)
        period = replace(period, data_end=_end_of_data(setup, instance))
        clocks[instance] = Clock(schedules_after, closures, duties.schedules_read_daily, period)
        _check_same_closures(instance, clocks)
        _check_used_has_begun(instance, clocks)
    return clocks


@contextmanager
def _asking_for_a_handover(setup: Setup, used: Instance) -> Iterator[None]:
    """Under a rulebook that is taken over, --base-date is no remedy."""
    try:
        yield
    except RuleEngineError as error:
        users = [each for each in setup.program.duties if each.handover and used in each.uses.values()]
        if not users:
            raise
        message = f"`{users[0].plan.name}` is built on `{used.plan.name}`, which has no handover"
        hint = "Put the handovers of both in one folder, and start from that."
        fail(message, hint=hint, details=[f"Nor can it run from its base date: {error.problems[0].message}."])


def _end_of_data(setup: Setup, instance: Instance) -> float:
    own = [need for need in setup.program.own_needs[instance] if need.instance is instance and need in setup.spans]
    return min((setup.spans[need][1] for need in own if instance.plan.inputs[need.name].ends_run), default=math.inf)


def _checked_base(setup: Setup, instance: Instance, days: TradingDays, base: float) -> float:
    calendar = days.widest
    _check_data_at_base(setup, instance, calendar, base)
    _check_base_is_open(instance.plan, days, base, instance in setup.roots)
    _check_true_levels(setup, instance, base)
    return float(calendar.days[calendar.on_or_before(base)])


def _earliest_of(handover: Handover, base: float) -> float:
    return min(handover.first_day or handover.known_days[0], base)


def _after_handover(instance: Instance, handover: Handover, days: TradingDays, base: float, last: float) -> Period:
    """Unless it says when the data began, a look-back may ask for any day, and is told if that is not given."""
    calendar, date, name = days.widest, handover.date, instance.plan.name
    days.check_known(date)
    if date not in calendar.position:
        fail(f"the handover is of {iso(date)}, which is not a trading day of `{name}`")
    if not (handover.first_day or base) <= base <= date:
        fail(f"the base date of `{name}`, {iso(base)}, must lie from the handover's `first_day` to its `date`")
    if instance.plan.calendar.goes_on and base >= calendar.first:
        base = float(calendar.days[calendar.on_or_before(base)])
    first = handover.first_day or calendar.days[0]
    return Period(first, last, first, base, date)


def _check_used_has_begun(user: Instance, clocks: Mapping[Instance, Clock]) -> None:
    first = clocks[user].period.first_level
    for used in user.uses.values():
        if used in clocks and used.handover and used.handover.date > first:
            message = f"`{user.plan.name}` starts on {iso(first)}, before the handover of `{used.plan.name}`"
            fail(message, hint=f"Start it on {iso(used.handover.date)} or later.")


def _schedules_after(setup: Setup, instance: Instance, span: Span, own_first: float) -> Callable[[int], ScheduledDays]:
    """For that many of its closures."""

    @cache
    def after(count: int) -> ScheduledDays:
        calendars = calendars_of(setup, instance, span, own_first, setup.closures[instance][:count])
        counts = setup.program.duties[instance].schedules
        return ScheduledDays(instance.plan.schedules, counts, calendars, after(0) if count else None)

    return after


def _check_same_closures(user: Instance, clocks: Mapping[Instance, Clock]) -> None:
    """The program takes it that two rulebooks with one calendar have the same days."""
    for used in user.uses.values():
        if used in clocks and user.plan.has_days_of(used.plan):
            both = clocks[user].closed | clocks[used].closed
            if dates := clocks[user].closed.keys() ^ clocks[used].closed.keys():
                date = min(dates)
                message = f"`{user.plan.name}` and `{used.plan.name}` have one calendar, but only one is closed"
                fail(f"{message} on {iso(date)}", both[date].place, "Give both a row that names their exchange.")


def _base_date(instance: Instance) -> float:
    if instance.base.date is None and instance.handover:
        fail(f"the handover of `{instance.plan.name}` has no `base_date`", hint=_BASE_DATE)
    if instance.base.date is None:
        fail(f"`{instance.plan.name}` has no base date of its own", hint="Say where to start: --base-date 2014-03-21")
    return instance.base.date


def _check_data_at_base(setup: Setup, instance: Instance, calendar: Calendar, base: float) -> None:
    for need, (first, last) in setup.spans.items():
        rows = setup.tables.rows(instance, need.name) if need.instance is instance else None
        if rows and rows.source.ends_run and need in setup.program.all_asked and not first <= base <= last:
            start = calendar.days[min(calendar.on_or_after(first), len(calendar.days) - 1)]
            covered = f"`{rows.source.layout.name}` runs from {iso(first)} to {iso(last)}"
            hint = f"Supply data for that day, or start the index on another: --base-date {iso(start)} or later."
            fail(f"`{instance.plan.name}` starts on {iso(base)}, but {covered}", Place(rows.table.files[0]), hint)


def _check_base_is_open(plan: Plan, days: TradingDays, base: float, is_root: bool) -> None:
    """A used rulebook may start on its last trading day before."""
    if is_root or plan.calendar.goes_on:
        days.check_known(base)
    calendar = days.widest
    if base < calendar.first or (is_root and base not in calendar.position):
        position = max(calendar.on_or_before(base), 0)
        near = [iso(day) for day in calendar.days[position : position + 2] if day >= calendar.first]
        hint = f"Use --base-date {' or '.join(near)}."
        if source := plan.inputs.get(plan.calendar.dates_of):
            hint += f" Or add a row of that day to `{source.layout.name}`."
        fail(f"the base date, {iso(base)}, is not a trading day of `{plan.name}`", hint=hint)


def _check_true_levels(setup: Setup, instance: Instance, base: float) -> None:
    """With `base_level: required`, a used index that starts on another day must be told its level.

    One that is published has its true level.
    """
    program = setup.program
    for alias in program.duties[instance].aliases:
        used = instance.uses[alias]
        if used.parent or used.handover:
            continue
        if not instance.plan.uses[alias].declaration.base_level or used.base.date == used.plan.base.date:
            continue
        nodes = [node for scope, node in program.step_of if scope is instance.scope]
        needed = {"", *used.plan.behind(node.inner for node in nodes if isinstance(node, Used) and node.alias == alias)}
        codes = [code for formula, code in program.duties[used].levels_not_given.items() if formula in needed]
        if codes:
            options = " ".join(f"--base-level {code or 'CODE'}=LEVEL" for code in dict.fromkeys(codes))
            message = f"`{instance.plan.name}` needs the true level of `{used.plan.name}` on {iso(base)}"
            fail(message, hint=f"Give it: {options}")
