"""What can be said without calculating levels: how the data was understood, and the scheduled days."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from ruleengine.calendars import iso
from ruleengine.data.folder import Folder
from ruleengine.data.tables import Table
from ruleengine.diagnostics import Problem, RuleEngineError, collecting, counted, fail, listing
from ruleengine.engine.calculation import Calculation, Options
from ruleengine.engine.reach import check_known
from ruleengine.engine.timeline import calendar_of
from ruleengine.graph.plan import Plan
from ruleengine.graph.summary import edges
from ruleengine.runs.request import RunRequest, as_text


def described(name: str, table: Table) -> dict[str, str]:
    span, key = table.span(), table.layout.key
    content = [counted(len(table.lines), "row")]
    content += [counted(len(table.columns[key].categories), "identifier")] if key else []
    content += [f"from {iso(span[0])} to {iso(span[1])}"] if span else []
    return {
        "table": name,
        "file": listing(table.files, 3),
        "content": ", ".join(content),
        "read": "; ".join(table.understood),
    }


def tables_read(request: RunRequest) -> list[dict[str, str]]:
    tables = request.data.tables.items()
    return list({layout.name: described(layout.name, table) for layout, table in tables if table is not None}.values())


def _with_stand_in_base(request: RunRequest, calculation: Calculation, problems: list[Problem]) -> RunRequest:
    """Where the data covers no base date, the index is started as early as its look-backs allow."""
    spans = [feed.span for each in calculation.machines for feed in each.feeds.values() if feed.span and feed.ends_run]
    first, last = max((span[0] for span in spans), default=0), min((span[1] for span in spans), default=-1)
    bases = [machine.settings.base_date for machine in calculation.machines]
    if request.options.base_date is not None or first > last or all(base and first <= base <= last for base in bases):
        return request
    calendar = calendar_of(calculation.roots[0], first, last)
    levels = {code: 1000.0 for each in calculation.machines for code in each.default_levels.values() if code}
    for days in (0, 100, 400, last - first):
        base = float(calendar.days[calendar.on_or_before(min(calendar.shift(first - 1, 1) + days, last))])
        request = replace(
            request, options=replace(request.options, base_date=base, base_levels=levels | request.options.base_levels)
        )
        with suppress(RuleEngineError):
            request.calculation().start().run(base + 7)
            break
    message = f"the data covers no base date, so it is checked as if the index started on {iso(base)}"
    problems.append(Problem(message, hint="A run needs --base-date.", severity="note"))
    return request


def inspect_data(request: RunRequest, problems: list[Problem]) -> list[dict[str, str]]:
    """Adds the data's faults to `problems`. The rulebook's own checks need its days, so those are gone through."""
    with collecting(problems):
        calculation = _with_stand_in_base(request, request.calculation(), problems).calculation()
        with collecting(problems):
            calculation.start().run().finish()
        problems += calculation.messages()
    return tables_read(request)


def scheduled_days(plan: Plan, date: int, parameters: Mapping[str, str]) -> list[tuple[int, str, str]]:
    """The days of each schedule in the years around a date, with its name and clause."""
    if not plan.schedules:
        return []
    if plan.book.settings["calendar"]["dates_of"]:
        fail(f"the trading days of `{plan.name}` are the dates of an input, so they are not known in advance")
    readers = [(source, target) for source, target, _ in edges(plan) if source.startswith("schedule ")]
    only_checked = {source for source, _ in readers} - {
        source for source, target in readers if not target.startswith("check ")
    }
    names = [name for name in plan.schedules if f"schedule {name}" not in only_checked]
    bare = replace(plan, rules=[], outputs={})
    root = Calculation(
        [bare], Folder(), Options({name: as_text(value, "--set") for name, value in parameters.items()})
    ).roots[0]
    root.clock.calendar = calendar_of(root, date, date)
    check_known(root, root.clock.calendar, date, "that year is asked for")
    return sorted(
        (day, str(name), str(plan.names[name].entry["clause"] or "")) for name in names for day in root.schedule(name)
    )
