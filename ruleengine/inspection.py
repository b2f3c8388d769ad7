"""What can be said without calculating levels: how the data was understood, and the scheduled days."""

from collections.abc import Mapping
from dataclasses import replace

from ruleengine.calendars import iso
from ruleengine.data.folder import Folder
from ruleengine.data.tables import Table
from ruleengine.diagnostics import Problem, collecting, fail, listing
from ruleengine.engine.session import Options, Session
from ruleengine.engine.timeline import calendar_of
from ruleengine.graph.plan import Plan
from ruleengine.job import Job, as_text


def described(name: str, table: Table) -> dict[str, str]:
    span, key = table.span(), table.layout.key
    content = [f"{len(table):,} rows", *[f"{len(table.columns[key].categories):,} of {key}" for _ in key[:1]]]
    content += [f"from {iso(span[0])} to {iso(span[1])}"] if span else []
    return {
        "table": name,
        "file": listing(table.files, 3),
        "content": ", ".join(content),
        "read": "; ".join(table.understood),
    }


def tables_read(job: Job) -> list[dict[str, str]]:
    tables = job.data.tables.items()
    return list({layout.name: described(layout.name, table) for layout, table in tables if table is not None}.values())


def _stand_in_base(session: Session) -> float | None:
    """The data's last day, where a rulebook has no base date within the data: look-backs are then as full as they can be."""
    for machine in session.machines:
        spans = [feed.span for feed in machine.feeds.values() if feed.span and feed.source.entry.flag("ends_run")]
        base = machine.settings.base_date
        if spans and (base is None or not all(first <= base <= last for first, last in spans)):
            last = min(span[1] for span in spans)
            calendar = calendar_of(session.roots[0], last, last)
            return float(calendar.days[calendar.on_or_before(last)])
    return None


def inspect_data(job: Job, problems: list[Problem]) -> list[dict[str, str]]:
    """Adds the data's faults to `problems`. The rulebook's own checks need its days, so those are gone through too."""
    with collecting(problems):
        session = job.session()
        try:
            if (first := _stand_in_base(session)) is not None and job.options.base_date is None:
                message = (
                    f"the data does not cover a base date, so it is checked as if the index started on {iso(first)}"
                )
                problems.append(Problem(message, hint="A run needs --base-date.", severity="warning"))
                levels = {code: 1000.0 for each in session.machines for code in each.default_levels if code}
                session = replace(
                    job, options=replace(job.options, base_date=first, base_levels=levels | job.options.base_levels)
                ).session()
            session.start().run().finish()
        finally:
            problems += session.messages()
    return tables_read(job)


def scheduled_days(plan: Plan, date: int, parameters: Mapping[str, str]) -> list[tuple[int, str, str]]:
    """The days of each schedule in the years around a date, with its name and clause."""
    if not plan.schedules:
        return []
    if plan.book.settings["calendar"]["dates_of"]:
        fail(f"the trading days of `{plan.name}` are the dates of an input, so they are not known in advance")
    bare = replace(plan, rules=[], outputs={})
    root = Session(
        [bare], Folder(), Options({name: as_text(value, "--set") for name, value in parameters.items()})
    ).roots[0]
    root.clock.calendar = calendar_of(root, date, date)
    return sorted(
        (day, str(name), str(plan.names[name].entry["clause"] or ""))
        for name in plan.schedules
        for day in root.schedule(name)
    )
