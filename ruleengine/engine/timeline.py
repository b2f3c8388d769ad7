"""Each rulebook's calendar, and the days between which it runs."""

import math
from typing import NoReturn

import numpy as np

from ruleengine.calendars import LONGEST_CLOSURE, Calendar, as_date, iso
from ruleengine.compiler.instances import Instance
from ruleengine.compiler.nodes import Used
from ruleengine.compiler.plan import Plan
from ruleengine.diagnostics import Place, fail
from ruleengine.engine.clock import Clock, Period
from ruleengine.engine.days import EARLIEST_YEAR, LATEST_YEAR, ScheduledDays, TradingDays
from ruleengine.engine.setup import Setup

# Most formulas ask for no more than this beyond the data, so that the calendar seldom has to grow.
_YEARS_BEFORE, _YEARS_AFTER = 4, 2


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
        trading_days = trading_days_of(setup, instance, (first, last), own_first)
        calendar = trading_days.widest
        _check_data_at_base(setup, instance, calendar, bases[instance])
        _check_base_is_open(instance.plan, calendar, bases[instance], instance in setup.roots)
        _check_true_levels(setup, instance, bases[instance])
        base = float(calendar.days[calendar.on_or_before(bases[instance])])
        ends = [
            span[1]
            for need, span in setup.spans.items()
            if need.instance is instance and need in own_needs and instance.plan.inputs[need.name].ends_run
        ]
        period = Period(first, last, min(own_first, base), base, data_end=min(ends, default=math.inf))
        schedules = ScheduledDays(instance.plan.schedules, duties.schedules, trading_days)
        clocks[instance] = Clock(trading_days, schedules, duties.schedules_read_daily, period)
    return clocks


def _base_date(instance: Instance) -> float:
    if instance.base.date is None:
        fail(f"`{instance.plan.name}` has no base date of its own", hint="Say where to start: --base-date 2014-03-21")
    return instance.base.date


def trading_days_of(setup: Setup, instance: Instance, span: tuple[float, float], own_first: float) -> TradingDays:
    """At first for the years around the `span`."""
    plan = instance.plan
    rule = plan.calendar
    years = (
        max(as_date(span[0]).year - _YEARS_BEFORE, EARLIEST_YEAR),
        min(as_date(span[1]).year + _YEARS_AFTER, LATEST_YEAR),
    )

    def finished(days: list[int], known_from: float, known_until: float) -> Calendar:
        kept = set(days) - set(rule.closed)
        if not kept:
            fail(f"the calendar has no trading days from {iso(span[0])} to {iso(span[1])}", rule.place)
        # A run begins on an empty day, so there must be one before the data.
        with_eve = kept if min(kept) < own_first else {min(kept) - 1, *kept}
        return Calendar(with_eve, min(kept), min(known_from, *kept), max(known_until, *kept))

    def of_years(first_year: int, last_year: int) -> Calendar:
        found = setup.tables.data_of(instance).exchange(rule.exchange, first_year, last_year)
        if not found.days:
            refuse_unknown(plan, span[1], found.known_from, found.known_until)
        added = [day for day in rule.added if found.days[0] - LONGEST_CLOSURE < day < found.days[-1] + LONGEST_CLOSURE]
        return finished([*found.days, *added], found.known_from, found.known_until)

    if rule.exchange:
        return TradingDays(of_years(*years), years, of_years)
    days, known_until = list(rule.dates), math.inf
    if rule.dates_of:
        rows = setup.tables.rows(instance, rule.dates_of)
        dates = rows.table.dates() if rows else np.zeros(0)
        days = dates[~np.isnan(dates)].astype(int).tolist()
        known_until = max(days, default=-math.inf)
    return TradingDays(finished([*days, *rule.added], -math.inf, known_until), years, None)


def refuse_unknown(plan: Plan, date: float, known_from: float, known_until: float, why: str = "") -> NoReturn:
    if date < known_from:
        known, hint = f"from {iso(known_from)}", "use later dates, or list the calendar's dates"
    elif plan.calendar.dates_of:
        known, hint = f"up to {iso(known_until)}", f"add later rows of `{plan.calendar.dates_of}`"
    else:
        known = f"up to {iso(known_until)}"
        hint = "use earlier dates, upgrade exchange_calendars, or list the calendar's dates"
    needs = why or f"the run needs {iso(date)}"
    fail(f"{needs}, but the trading days of `{plan.name}` are known only {known}", plan.calendar.place, hint)


def check_known(plan: Plan, calendar: Calendar, date: float, why: str = "") -> None:
    if not calendar.known_from <= date <= calendar.known_until:
        refuse_unknown(plan, date, calendar.known_from, calendar.known_until, why)


def _check_data_at_base(setup: Setup, instance: Instance, calendar: Calendar, base: float) -> None:
    for need, (first, last) in setup.spans.items():
        rows = setup.tables.rows(instance, need.name) if need.instance is instance else None
        if rows and rows.source.ends_run and need in setup.program.all_asked and not first <= base <= last:
            start = calendar.days[min(calendar.on_or_after(first), len(calendar.days) - 1)]
            covered = f"`{rows.source.layout.name}` runs from {iso(first)} to {iso(last)}"
            hint = f"Supply data for that day, or start the index on another: --base-date {iso(start)} or later."
            fail(f"`{instance.plan.name}` starts on {iso(base)}, but {covered}", Place(rows.table.files[0]), hint)


def _check_base_is_open(plan: Plan, calendar: Calendar, base: float, is_root: bool) -> None:
    """A used rulebook may start on its last trading day before."""
    if is_root or plan.calendar.exchange:
        check_known(plan, calendar, base)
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
