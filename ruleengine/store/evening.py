"""The files that go out with an evening's levels: those that the rulebook lists, and the events applied."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ruleengine.analysis.explain.text import shown
from ruleengine.analysis.explain.tree import event_of
from ruleengine.calendars import iso
from ruleengine.language.literals import Figure
from ruleengine.runs.request import RunRequest
from ruleengine.runs.values import Values

_EVENT_HEADINGS = ("date", "at", "event", "clause", "state", "key", "before", "after", "source")


def evening_files(request: RunRequest) -> Iterator[tuple[str, list[str], list[list[Any]]]]:
    """Each file's name, headings and rows, for the request's last day."""
    plan, date = request.plans[0], request.options.to
    assert date is not None
    entries = plan.book.section("files")
    files = {name: Values(plan, entry.listed("values"), entry["where"] or "") for name, entry in entries.items()}
    calculation = replace(request, options=replace(request.options, to=None)).calculation(
        [node for each in files.values() for node in each.nodes]
    )
    log = calculation.listen()
    calculation.start(to=date + 30).run(date)

    def written(moment: str) -> Iterator[tuple[str, list[str], list[list[Any]]]]:
        for name in (name for name, entry in entries.items() if (entry["at"] or "close") == moment):
            yield f"{plan.name}_{iso(date)}_{name}.csv", files[name].headings, files[name].rows(calculation)

    yield from written("close")
    calculation.finish()
    rows = [
        [
            *(event[key] for key in ("date", "at", "event", "clause")),
            change["name"],
            change["key"],
            *map(_cell, (change["before"], change["after"])),
            event["source"],
        ]
        for event in (event_of(firing) for firing in log if firing.date == date)
        for change in event["changes"]
    ]
    yield f"{plan.name}_{iso(date)}_events.csv", list(_EVENT_HEADINGS), rows
    if any(entry["at"] == "next open" for entry in entries.values()):
        calculation.open(calculation.roots[0].next_date())
        yield from written("next open")


def _cell(value: Any) -> Any:
    return None if value is None else Figure(repr(value)) if isinstance(value, float) else shown(value)
