"""Traces a missing value to its cause. It runs only once a run has failed, so good days pay nothing."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

from ruleengine.calendars import iso
from ruleengine.compiler.nodes import SINGLE, Call, Name, Used, Window
from ruleengine.diagnostics import Problem
from ruleengine.engine.constructs import construct_of
from ruleengine.engine.handovers.given_past import NotHandedOver
from ruleengine.engine.traced import TracedValue
from ruleengine.language.arithmetic import entry

Revisit = Callable[[TracedValue, float], TracedValue | None]  # The same value in a run that stands at that close.
_MOST_REVISITS = 4


def cause(value: TracedValue, consequence: str, revisit: Revisit) -> Problem:
    date = iso(value.clock.date)
    value, path = _followed(value, revisit)
    why, hint, details = construct_of(value).why_missing()
    trail = ["It is needed for " + " -> ".join(path) + "."] if len(path) > 1 else []
    return Problem(f"{consequence}: {why}", value.node.place, "", (*details, *trail, hint), date=date)


def _followed(value: TracedValue, revisit: Revisit) -> tuple[TracedValue, list[str]]:
    """The furthest missing value that this one comes from, and the names and dates on the way."""
    path: list[str] = []
    revisits_left = _MOST_REVISITS
    while True:
        if isinstance(value.node, Name | Used | Call):
            name = value.node.name if isinstance(value.node, Name) else value.node.source
            path.append(f"{name}[{value.identifier}]" if value.identifier else name)
        if part := construct_of(value).missing_part():
            value = part
            continue
        back = _missing_earlier(value, revisit) if revisits_left else None
        if back is None:
            return value, path
        remembered, date = back
        path.append(f"on {iso(date)}")
        earlier = revisit(remembered, date) if date < value.clock.date else remembered
        if earlier is None or not _is_missing(earlier):
            return value, path
        value = earlier
        revisits_left -= 1


def _is_missing(value: TracedValue) -> bool:
    """What was handed over as missing has no further cause."""
    with suppress(NotHandedOver):
        return value.missing
    return False


def _missing_earlier(value: TracedValue, revisit: Revisit) -> tuple[TracedValue, float] | None:
    """What was remembered as missing, and when."""
    node, construct = value.node, construct_of(value)
    if isinstance(node, Name):
        return _left_missing(value, node)
    earlier = construct.earlier()
    if earlier is None or not earlier.dates:
        return None
    remembered, dates = earlier
    clock = remembered.clock
    start = construct.start if clock is value.clock else clock.start
    handover = remembered.scope.instance.handover
    if not clock.dates[start] < dates[0] <= clock.date or (handover and dates[0] < handover.date):
        return None
    if not isinstance(node, Window):
        return remembered, dates[0]
    if date := _first_gap(remembered, dates[:-1], revisit):
        return remembered, date[0]
    return (remembered, dates[-1]) if remembered.missing else None


def _left_missing(value: TracedValue, node: Name) -> tuple[TracedValue, float] | None:
    """By an event."""
    if node.name not in value.sources.left_missing or value.plan.state[node.name].follows:
        return None
    line, date = value.sources.left_missing[node.name]
    is_whole = line.shape in (SINGLE, node.shape)
    return (value.beside(line, scope=value.scope.instance.scope), date) if is_whole else None


def _first_gap(remembered: TracedValue, dates: Sequence[int], revisit: Revisit) -> list[int]:
    """The first of those dates on which it was missing, if any. A running total keeps no days, but a revisit does."""
    if not dates:
        return []
    history = remembered.sources.histories[remembered.node.id]
    if history.length <= len(dates) and (again := revisit(remembered, dates[-1])):
        history = again.sources.histories[remembered.node.id]
    first = remembered.clock.calendar.position[dates[0]]
    if first < history.first or len(history.recent) < len(dates):
        return []
    values = history.between(first, first + len(dates))
    return [date for date, each in zip(dates, values, strict=True) if math.isnan(entry(each, remembered.position))][:1]
