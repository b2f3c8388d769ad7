"""The files that go out with a day's levels: those that the rulebook lists, and the events applied."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from ruleengine import __version__
from ruleengine.analysis.explain.events import Datum, event_of
from ruleengine.analysis.explain.text import shown
from ruleengine.calendars import iso
from ruleengine.diagnostics import fail
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.handovers.given_past import NotHandedOver
from ruleengine.engine.observer import Firing, Observer
from ruleengine.language.literals import Figure
from ruleengine.progress import each_of
from ruleengine.rulebook.declarations import FileDeclaration
from ruleengine.runs.coming_rows import ComingRows
from ruleengine.runs.request import RunRequest, date_of
from ruleengine.runs.values import Field, Values
from ruleengine.store.checkpoints import Start
from ruleengine.store.ledger import Publication
from ruleengine.store.past import calculated, request_on
from ruleengine.store.publishing.issues import Issue
from ruleengine.store.record import CORRECTIONS, Record
from ruleengine.store.stretches import Course, course_of

_EVENT_HEADINGS = ("date", "at", "event", "clause", "state", "key", "before", "after", "source")
_LONGEST_WAIT = 30  # Days until the next open.


class EveningFile(NamedTuple):
    name: str
    headings: list[str]
    rows: list[list[Field]]


def files_of_days(record: Record, issues: Mapping[str, Issue]) -> Iterator[EveningFile]:
    """Each day's as its own publication had them, so without what has become known since."""
    days: dict[Issue, list[float]] = defaultdict(list)
    for date, issue in issues.items():
        days[issue].append(date_of(date, "store") or 0.0)
    for issue in each_of(days, f"files of {record.name}", len(days)):
        publication = record.records.publications[issue.publication]
        course, mark = course_of(record, publication), f"_publication-{publication.id}" if issue.is_restated else ""
        for _, group in groupby(days[issue], course.on):
            dates = list(group)
            files = _Files(course, dates, None, mark)
            for day in dates:
                yield from files.of(day)
            _check_same_levels(record, publication, files.calculation, dates)


def _check_same_levels(record: Record, publication: Publication, calculation: Calculation, dates: list[float]) -> None:
    if publication.engine != __version__:
        found, days = calculated(calculation), {*map(iso, dates)}
        for (date, code), level in record.levels(publication).items():
            if date in days and str(level) != str(found.get((date, code))):
                message = f"the files from {date} on do not fit the levels that version {publication.engine} published"
                fail(message, hint=f"Do not send them: {code} is now calculated otherwise. {CORRECTIONS}")


def evening_files(course: Course, start: Start | None) -> Iterator[EveningFile]:
    """For the last day."""
    return _Files(course, [course.last_day], start).of(course.last_day)


class _Files:
    """For days of one stretch, in their order. They go on from `start`, unless they need a past that it lacks."""

    def __init__(self, course: Course, dates: Sequence[float], start: Start | None, mark: str = "") -> None:
        stretch, self.mark, self.until = course.on(dates[0]), mark, dates[-1] + _LONGEST_WAIT
        self.plan = plan = stretch.request.plans[0]
        self.declarations = plan.book.section(FileDeclaration)
        self.tables = {
            name: ComingRows(plan, each) if each.rows else Values(plan, each.values, each.where or "")
            for name, each in self.declarations.items()
        }
        self.log: list[Firing] = []
        self.calculation = self._calculation_of(stretch.request)
        if start and start.until < dates[0] and start.fits(self.calculation):
            self.calculation.go_on_from(start.state)
        elif stretch is not course.stretches[0]:
            formulas = [text for each in self.declarations.values() for text in (*each.values, each.where or "true")]
            self.calculation = self._calculation_of(request_on(course, dates[0], formulas))

    def _calculation_of(self, request: RunRequest) -> Calculation:
        wanted = [node for table in self.tables.values() for node in table.nodes]
        setup = replace(request, options=replace(request.options, to=None)).setup(
            wanted, observer=Observer(log=self.log)
        )
        return Calculation(setup, to=self.until, snapshot=request.snapshot)

    def _file(self, date: float, name: str, headings: Sequence[str], rows: list[list[Field]]) -> EveningFile:
        return EveningFile(f"{self.plan.name}_{iso(date)}_{name}{self.mark}.csv", list(headings), rows)

    def _listed(self, date: float, names: Sequence[str]) -> Iterator[EveningFile]:
        for name in names:
            try:
                rows = self.tables[name].rows(self.calculation)
            except NotHandedOver:
                if self.calculation.root.is_being_handed_over:  # That day's file was the other agent's to send.
                    continue
                raise
            yield self._file(date, name, self.tables[name].headings, rows)

    def of(self, date: float) -> Iterator[EveningFile]:
        calculation = self.calculation.run(date)
        at_next_open = [name for name, each in self.declarations.items() if each.at == "next open"]
        yield from self._listed(date, [name for name in self.tables if name not in at_next_open])
        calculation.finish()
        events = "events"
        while events in map(str.casefold, self.tables):  # It gives way to a file of the rulebook's own.
            events = f"applied_{events}"
        yield self._file(date, events, _EVENT_HEADINGS, list(_changes(calculation, date)))
        self.log.clear()
        if at_next_open:
            if math.isinf(calculation.root.next_date):
                message = f"`{at_next_open[0]}` is not written, because no trading day after {iso(date)} is known"
                hint = "give the calendar later dates, or write this file at the close"
                fail(message, self.declarations[at_next_open[0]].name.place(), hint, ["The levels are published."])
            calculation.open(calculation.root.next_date)
            yield from self._listed(date, at_next_open)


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
