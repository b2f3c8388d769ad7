"""The files that go out with an evening's levels: those that the rulebook lists, and the events applied."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ruleengine.analysis.explain.events import Datum, event_of
from ruleengine.analysis.explain.text import shown
from ruleengine.calendars import iso
from ruleengine.diagnostics import fail
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.observer import Observer
from ruleengine.language.literals import Figure
from ruleengine.rulebook.declarations import FileDeclaration
from ruleengine.runs.request import RunRequest
from ruleengine.runs.values import Field, Values
from ruleengine.store.checkpoints import Start
from ruleengine.store.past import request_on
from ruleengine.store.stretches import Course

_EVENT_HEADINGS = ("date", "at", "event", "clause", "state", "key", "before", "after", "source")
_LONGEST_WAIT = 30  # Days until the next open.


class EveningFile(NamedTuple):
    name: str
    headings: list[str]
    rows: list[list[Field]]


def evening_files(course: Course, start: Start | None) -> Iterator[EveningFile]:
    """For the last day. They go on from where the evening began, unless they need a past that the levels do not."""
    date = course.last_day
    plan = course.on(date).request.plans[0]
    declarations = plan.book.section(FileDeclaration)
    files = {name: Values(plan, each.values, each.where or "") for name, each in declarations.items()}
    wanted = [node for values in files.values() for node in values.nodes]

    def calculation_of(request: RunRequest) -> Calculation:
        setup = replace(request, options=replace(request.options, to=None)).setup(wanted, observer=Observer(log=[]))
        return Calculation(setup, to=date + _LONGEST_WAIT, snapshot=request.snapshot)

    calculation = calculation_of(course.on(date).request)
    if start and start.until < date and start.fits(calculation):
        calculation.go_on_from(start.state)
    elif course.on(date) is not course.stretches[0]:
        formulas = [text for each in declarations.values() for text in (*each.values, each.where or "true")]
        calculation = calculation_of(request_on(course, date, formulas))
    calculation.run(date)
    at_next_open = [name for name, each in declarations.items() if each.at == "next open"]

    def written(name: str) -> EveningFile:
        return EveningFile(f"{plan.name}_{iso(date)}_{name}.csv", files[name].headings, files[name].rows(calculation))

    yield from (written(name) for name in files if name not in at_next_open)
    calculation.finish()
    events = "events"
    while events in map(str.casefold, files):  # It gives way to a file of the rulebook's own.
        events = f"applied_{events}"
    yield EveningFile(f"{plan.name}_{iso(date)}_{events}.csv", list(_EVENT_HEADINGS), list(_changes(calculation, date)))
    if at_next_open:
        if math.isinf(calculation.root.next_date):
            message = f"`{at_next_open[0]}` is not written, because no trading day after {iso(date)} is known"
            hint = "give the calendar later dates, or write this file at the close"
            fail(message, declarations[at_next_open[0]].name.place(), hint, ["The levels are published."])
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
