"""The files that go out with an evening's levels: those that the rulebook lists, and the events applied."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ruleengine.analysis.explain.events import Datum, event_of
from ruleengine.analysis.explain.text import shown
from ruleengine.calendars import iso
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.observer import Observer
from ruleengine.language.literals import Figure
from ruleengine.rulebook.declarations import FileDeclaration
from ruleengine.runs.request import RunRequest
from ruleengine.runs.values import Field, Values

_EVENT_HEADINGS = ("date", "at", "event", "clause", "state", "key", "before", "after", "source")
_LONGEST_WAIT = 30  # Days until the next open.


class EveningFile(NamedTuple):
    name: str
    headings: list[str]
    rows: list[list[Field]]


def evening_files(request: RunRequest) -> Iterator[EveningFile]:
    """For the request's last day."""
    plan, date = request.plans[0], request.options.to
    assert date is not None
    declarations = plan.book.section(FileDeclaration)
    files = {name: Values(plan, each.values, each.where or "") for name, each in declarations.items()}
    wanted = [node for values in files.values() for node in values.nodes]
    setup = replace(request, options=replace(request.options, to=None)).setup(wanted, observer=Observer(log=[]))
    calculation = Calculation(setup, to=date + _LONGEST_WAIT, snapshot=request.snapshot).run(date)
    at_next_open = [name for name, each in declarations.items() if each.at == "next open"]

    def written(name: str) -> EveningFile:
        return EveningFile(f"{plan.name}_{iso(date)}_{name}.csv", files[name].headings, files[name].rows(calculation))

    yield from (written(name) for name in files if name not in at_next_open)
    calculation.finish()
    yield EveningFile(f"{plan.name}_{iso(date)}_events.csv", list(_EVENT_HEADINGS), list(_changes(calculation, date)))
    if at_next_open:
        calculation.open(calculation.root.next_date)
        yield from map(written, at_next_open)


def _changes(calculation: Calculation, date: float) -> Iterator[list[Field]]:
    firings = [firing for firing in calculation.observer.log or () if firing.date == date]
    for event in (event_of(calculation, firing) for firing in firings):
        occasion = [event["date"], event["at"], event["event"], event["clause"]]
        for change in event["changes"]:
            values = [_field(change["before"]), _field(change["after"])]
            yield [*occasion, change["name"], change["key"], *values, event["source"]]


def _field(value: Datum) -> Field:
    if value is None:
        return None
    return Figure(repr(value)) if isinstance(value, float) else shown(value)
