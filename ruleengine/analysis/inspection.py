"""What can be said without publishing levels: how the data was understood, and the scheduled days."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, TypedDict

from ruleengine.calendars import iso
from ruleengine.compiler.instances import Options
from ruleengine.compiler.nodes import Name, Written
from ruleengine.compiler.plan import Plan
from ruleengine.compiler.summary import edges
from ruleengine.data.folder import Folder
from ruleengine.data.tables import Table
from ruleengine.diagnostics import Problem, RuleEngineError, collecting, counted, fail, listing
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.making_calendars import calendars_of, trading_days_of
from ruleengine.engine.schedules import ScheduledDays
from ruleengine.engine.setup import Setup
from ruleengine.language.literals import YES_NO
from ruleengine.runs.request import RunRequest, as_text

_STAND_IN_LEVEL = 1000.0
_HALF_A_YEAR = 184


class TableRead(TypedDict):
    table: str
    file: str
    content: str
    read: str


def _described(name: str, table: Table) -> TableRead:
    content = [counted(len(table.lines), "row")]
    if key := table.layout.key:
        content.append(counted(len(table.columns[key].categories), "identifier"))
    if span := table.span():
        content.append(f"from {iso(span[0])} to {iso(span[1])}")
    return TableRead(
        table=name, file=listing(table.files, 3), content=", ".join(content), read="; ".join(table.understood)
    )


def tables_read(request: RunRequest) -> list[TableRead]:
    read = [each for data in (*request.parents.values(), request.data) for each in data.tables.items()]
    whole = {layout: table for layout, table in read if not layout.optional_column}
    tables = {layout.name: table for layout, table in whole.items() if table is not None}
    return [_described(name, table) for name, table in tables.items()]


def _covered(setup: Setup) -> tuple[float, float]:
    """The dates between which all the inputs that end a run have data. The first is the later if there are none."""
    spans = []
    for instance, duties in setup.program.duties.items():
        for name in duties.inputs:
            rows = setup.tables.rows(instance, name)
            if rows and rows.source.ends_run and (span := rows.table.span()):
                spans.append(span)
    return max((span[0] for span in spans), default=0), min((span[1] for span in spans), default=-1)


def _with_stand_in_base(request: RunRequest, problems: list[Problem]) -> RunRequest:
    """Where the data covers no base date, the index is started as early as its look-backs allow."""
    setup = request.setup()
    first, last = _covered(setup)
    bases = [instance.base.date for instance in setup.program.duties]
    is_said = request.options.base_date is not None or request.options.handovers
    if is_said or first > last or all(base and first <= base <= last for base in bases):
        return request
    calendar = trading_days_of(setup, setup.roots[0], (first, last), first).widest
    codes = [code for duties in setup.program.duties.values() for code in duties.levels_not_given.values() if code]
    levels = {**dict.fromkeys(codes, _STAND_IN_LEVEL), **request.options.base_levels}
    for days in (0, 100, 400, last - first):
        base = float(calendar.days[calendar.on_or_before(min(calendar.shift(first - 1, 1) + days, last))])
        request = replace(request, options=replace(request.options, base_date=base, base_levels=levels))
        with suppress(RuleEngineError):
            request.calculation().run(base + 7)
            break
    message = f"the data covers no base date, so it is checked as if the index started on {iso(base)}"
    problems.append(Problem(message, hint="A run needs --base-date.", severity="note"))
    return request


def inspect_data(request: RunRequest, problems: list[Problem]) -> list[TableRead]:
    """Adds the data's faults to `problems`. The rulebook's own checks need its days, so those are gone through."""
    with collecting(problems):
        setup = _with_stand_in_base(request, problems).setup()
        with collecting(problems):
            Calculation(setup).run().finish()
        problems += setup.messages()
    return tables_read(request)


class ScheduledDay(NamedTuple):
    date: int
    schedule: str
    clause: str


def scheduled_days(plan: Plan, date: int, parameters: Mapping[str, str]) -> list[ScheduledDay]:
    """The days of each schedule, for at least the half years before and after a date."""
    if not plan.schedules:
        return []
    if plan.calendar.dates_of:
        fail(f"the trading days of `{plan.name}` are the dates of an input, so they are not known in advance")
    shown = [name for name in plan.schedules if not _is_only_checked(plan, name)]
    wanted = [Name(Written.whole(plan.schedules[name].declaration.name), YES_NO, name) for name in shown]
    options = Options({name: as_text(value, "--set") for name, value in parameters.items()})
    setup = Setup([replace(plan, events=(), checks=(), outputs={})], Folder(), options, wanted)
    root = setup.roots[0]
    calendars = calendars_of(setup, root, (date, date), date)
    for each in calendars.values():
        each.check_known(date, "that year is asked for")
    schedules = ScheduledDays(plan.schedules, setup.program.duties[root].schedules, calendars)
    calendar = schedules.calendar_for(date - _HALF_A_YEAR, date + _HALF_A_YEAR)
    days = []
    for name in shown:
        clause = str(plan.schedules[name].declaration.clause)
        days += [ScheduledDay(day, name, clause) for day in schedules.on(calendar, name)]
    return sorted(days)


def _is_only_checked(plan: Plan, schedule: str) -> bool:
    readers = [edge.target for edge in edges(plan) if edge.source == f"schedule {schedule}"]
    return bool(readers) and all(reader.startswith("check ") for reader in readers)
