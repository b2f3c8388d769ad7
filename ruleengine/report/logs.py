"""A factsheet's account of what happened, and of the data that was read."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from ruleengine.analysis.explain.events import EventData, event_of
from ruleengine.analysis.explain.text import shown
from ruleengine.calendars import iso
from ruleengine.data import tables
from ruleengine.diagnostics import Problem, counted, listing, spelled_out
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.observer import Firing
from ruleengine.report.blocks import Table, table
from ruleengine.report.facts import Facts, Happening
from ruleengine.report.sentences import capital, spoken
from ruleengine.runs.levels import figure

_MOST_SUBJECTS = 3


def happenings_table(happenings: Sequence[Happening], most_rows: int, most_in_a_row: int) -> list[Table]:
    """The latest first. Those of one day and kind share a row."""
    rows = []
    for (date, label), alike in groupby(happenings, lambda each: (each.date, each.label)):
        sentences = list(dict.fromkeys(each.says for each in alike))
        rest = f" And {len(sentences) - most_in_a_row:,} more." if len(sentences) > most_in_a_row else ""
        rows.append((iso(date), label, " ".join(sentences[:most_in_a_row]) + rest))
    return table(["Date", "Event", "What happened"], rows[::-1][:most_rows])


def _firings(facts: Facts) -> Iterator[tuple[Calculation, Firing]]:
    """The rulebook's own events since the base date, not those of what it is built on."""
    for calculation in facts.calculations:
        for firing in calculation.observer.log or []:
            is_own = firing.instance is calculation.root.instance and firing.is_event
            if is_own and firing.date >= facts.indices[0].dates[0]:
                yield calculation, firing


def rules_table(facts: Facts) -> list[Table]:
    """How often each event applied."""
    dates: dict[str, list[float]] = {}
    clauses: dict[str, str] = {}
    for _, firing in _firings(facts):
        dates.setdefault(firing.declaration.name, []).append(firing.date)
        clauses[firing.declaration.name] = firing.declaration.clause
    rows = [(capital(name), clauses[name], figure(len(each), 0), iso(each[-1])) for name, each in dates.items()]
    return table(["Event", "Clause", "Times", "Latest"], sorted(rows, key=lambda row: row[-1], reverse=True))


def _changes_in_words(facts: Facts, event: EventData) -> str:
    """Flags mean nothing to a reader, so they are left out."""
    changes = []
    for change in event["changes"]:
        if not isinstance(change["after"], bool):
            whose = f" of {facts.notebook.called(change['key'])}" if change["key"] else ""
            was = "" if change["before"] is None else f" from {shown(change['before'])}"
            changes.append(f"{spoken(change['name'])}{whose}{was} to {shown(change['after'])}")
    if changes:
        return f"Sets {listing(changes, _MOST_SUBJECTS)}."
    subjects = event["subjects"] or [change["key"] for change in event["changes"] if change["key"]]
    return listing(map(facts.notebook.called, subjects), _MOST_SUBJECTS)


def changes_table(facts: Facts, most: int) -> list[Table]:
    rows = []
    for calculation, firing in reversed(list(_firings(facts))[-most:]):
        event = event_of(calculation, firing)
        if event["changes"]:
            rows.append((event["date"], capital(event["event"]), _changes_in_words(facts, event)))
    return table(["Date", "Event", "What changed"], rows)


def count_of(messages: Sequence[Problem], severity: str) -> int:
    return sum(each.unworded.count if each.unworded else 1 for each in messages if each.severity == severity)


def latest(messages: Sequence[Problem], severity: str, most: int) -> list[Problem]:
    """The latest first, after those that are of no day."""
    own = sorted((each for each in messages if each.severity == severity), key=lambda each: each.date or "always")
    return spelled_out(own[-most:])[::-1][:most]


@dataclass
class DataRead:
    """What the levels took from one table. `files` is a set that keeps its order."""

    files: dict[str, None] = field(default_factory=dict)
    first: float = math.nan
    last: float = math.nan

    def add(self, rows: tables.Table, after: float, until: float) -> None:
        """Its rows of the days in between, and those that have no date."""
        dates = rows.dates()
        counts = ~((dates <= after) | (dates > until))
        files = (
            range(len(rows.files)) if rows.file_of is None or rows.wide else np.unique(rows.file_of[counts]).tolist()
        )
        if counts.any():
            self.files |= dict.fromkeys(rows.files[position] for position in files)
            self.first = float(np.fmin.reduce(dates[counts], initial=self.first))
            self.last = float(np.fmax.reduce(dates[counts], initial=self.last))


def data_read(facts: Facts) -> dict[str, DataRead]:
    """By table. Where levels were left standing, a row that came later for one of their days is not among them."""
    found: dict[str, DataRead] = {}
    after = -math.inf
    for request, calculation in zip(facts.stretches, facts.calculations, strict=True):
        if calculation.end <= after:
            continue
        needed = {source.layout for source in calculation.inputs if not source.layout.optional_column}
        for data in (request.data, *request.parents.values()):
            for layout, rows in data.tables.items():
                if rows and layout in needed:
                    found.setdefault(layout.name, DataRead()).add(rows, after, calculation.end)
        after = calculation.end
    return {name: read for name, read in found.items() if read.files}


def data_table(by_table: dict[str, DataRead]) -> list[Table]:
    rows = []
    for name, read in by_table.items():
        dates = "" if math.isnan(read.first) else f"{iso(read.first)} to {iso(read.last)}"
        rows.append((name, listing(read.files, 10), dates))
    return table(["Table", "Files", "Dates"], rows)


def warnings_in_words(messages: Sequence[Problem]) -> str:
    count = count_of(messages, "warning")
    return f"The calculation gave {counted(count, 'warning') if count else 'no warnings'}."
