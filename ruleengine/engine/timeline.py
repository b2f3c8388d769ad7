"""The days between which each rulebook runs."""

import math
from collections.abc import Callable, Mapping
from functools import cache

from ruleengine.calendars import Calendar, iso
from ruleengine.compiler.instances import Instance
from ruleengine.compiler.nodes import Used
from ruleengine.compiler.plan import Plan
from ruleengine.diagnostics import Place, fail
from ruleengine.engine.clock import Clock, Period
from ruleengine.engine.days import TradingDays
from ruleengine.engine.making_calendars import Span, calendars_of
from ruleengine.engine.schedules import ScheduledDays
from ruleengine.engine.setup import Setup


def clocks_of(setup: Setup, until: float) -> dict[Instance, Clock]:
    """For a calculation that may go to that date, whatever the data covers."""
    program = setup.program
    bases = {instance: _base_date(instance) for instance in reversed(list(program.duties))}
    first = setup.first_date(frozenset(program.further))
    last = max([until, *bases.values(), *(span[1] for span in setup.spans.values())])
    clocks = {}
    for instance, duties in program.duties.items():
        own_needs = program.own_needs[instance]
        own_first = setup.first_date(own_needs)
        closures = setup.closures[instance]
        schedules_after = _schedules_after(setup, instance, (first, last), own_first)
        calendars = schedules_after(len(closures)).calendars
        calendar = calendars[""].widest
        _check_data_at_base(setup, instance, calendar, bases[instance])
        _check_base_is_open(instance.plan, calendars[""], bases[instance], instance in setup.roots)
        _check_true_levels(setup, instance, bases[instance])
        base = float(calendar.days[calendar.on_or_before(bases[instance])])
        ends = [
            span[1]
            for need, span in setup.spans.items()
            if need.instance is instance and need in own_needs and instance.plan.inputs[need.name].ends_run
        ]
        period = Period(first, last, min(own_first, base), base, data_end=min(ends, default=math.inf))
        clocks[instance] = Clock(schedules_after, closures, duties.schedules_read_daily, period)
        _check_same_closures(instance, clocks)
    return clocks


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
            for date in sorted(clocks[user].closed.keys() ^ clocks[used].closed.keys()):
                message = f"`{user.plan.name}` and `{used.plan.name}` have one calendar, but only one is closed"
                fail(f"{message} on {iso(date)}", both[date].place, "Give both a row that names their exchange.")


def _base_date(instance: Instance) -> float:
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
        if used.parent:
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
