"""What events did, as plain data."""

import math
from collections.abc import Iterator
from typing import TypedDict

import numpy as np

from ruleengine.calendars import iso
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.observer import Change, Firing
from ruleengine.language.arithmetic import spread
from ruleengine.language.literals import NUMBER, YES_NO, Literal, show
from ruleengine.rulebook.moments import AFTER_CLOSE

Datum = float | bool | str | None  # A value as JSON has it.


class ChangeData(TypedDict):
    name: str
    key: str
    before: Datum
    after: Datum


class EventData(TypedDict):
    date: str
    at: str
    event: str
    rulebook: str
    clause: str
    subjects: list[str]
    source: str
    changes: list[ChangeData]


def as_datum(value: Literal, kind: str) -> Datum:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if kind == NUMBER:
        return value
    return bool(value) if kind == YES_NO else show(value, kind)


def event_of(calculation: Calculation, firing: Firing) -> EventData:
    name = str(firing.declaration.name)
    return EventData(
        date=iso(firing.date),
        at=firing.moment,
        event=name if firing.is_event else f"{name} takes its base value",
        rulebook=firing.instance.plan.name,
        clause=str(firing.declaration.clause),
        subjects=firing.subjects,
        source=str(firing.row or ""),
        changes=[each for change in firing.changes for each in _changes(calculation, firing, change)],
    )


def _changes(calculation: Calculation, firing: Firing, change: Change) -> Iterator[ChangeData]:
    """Key by key, where the value differs."""
    run = calculation.runs[firing.instance]
    known = run.plan.names[change.state]
    decode = run.evaluator.decoding(run.instance, known)
    size = run.evaluator.size(run.instance, known.shape).get()
    before, after = spread(change.before, size), spread(change.after, size)
    differs = (before != after) & ~(np.isnan(before) & np.isnan(after))
    if known.shape.key:
        differs &= spread(run.key(known.shape.key).is_own, size) == 1
    for position in np.flatnonzero(differs).tolist():
        yield ChangeData(
            name=change.state,
            key=run.evaluator.identifier(run.instance, known.shape, position),
            before=as_datum(decode(float(before[position])), known.type),
            after=as_datum(decode(float(after[position])), known.type),
        )


def events_behind(calculation: Calculation, previous: float, date: float) -> list[EventData]:
    """What changed something between two publications."""
    log = calculation.observer.log or []
    events = [event_of(calculation, firing) for firing in log if _lies_between(firing, previous, date)]
    return [event for event in events if event["changes"]]


def _lies_between(firing: Firing, previous: float, date: float) -> bool:
    if firing.moment == AFTER_CLOSE:
        return previous <= firing.date < date
    return previous < firing.date <= date
