"""The cells that reach across keys, rows and days."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ruleengine.diagnostics import fail
from ruleengine.engine.cells import Cell, derived
from ruleengine.engine.keys import Key, pick
from ruleengine.engine.memory import Clock, Memory
from ruleengine.engine.questions import Answer, Question, Questions, answer, asking
from ruleengine.graph.plan import SINGLE, Node
from ruleengine.language import reductions
from ruleengine.language.arithmetic import Array, Value, add_months, finite, has_gaps, negation, plain, spread, truth
from ruleengine.language.functions import FUNCTIONS
from ruleengine.language.literals import MISSING, NO, YES, YES_NO

Current = Callable[[], Value]
_UNITS = {"day": 1, "week": 7, "hour": 3600, "minute": 60, "second": 1}


def _in_whole_days(count: Value) -> Value:
    """There is no half of a day to count."""
    return (count if count % 1 == 0 else MISSING) if type(count) is float else np.where(count % 1, MISSING, count)


def shifted(unit: str, sign: int) -> Callable[[Value, Value], Value]:
    def shift(start: Value, count: Value) -> Value:
        count = count if unit in ("hour", "minute", "second") else _in_whole_days(count)
        if unit in _UNITS:
            return finite(start + sign * _UNITS[unit] * count)
        return add_months(start, sign * count * (12 if unit == "year" else 1))

    return shift


def shifted_by_trading_days(clock: Clock, date: Value, count: Value) -> Answer:
    steps, last_known = _in_whole_days(count), clock.calendar.known_until
    if type(date) is float and type(steps) is float:
        found: Value = clock.calendar.shift(date, steps)
    else:
        position = np.where(steps > 0, clock.positions(date), np.searchsorted(clock.days, date)) + steps + (date - date)
        inside = (position >= 0) & (position < len(clock.days))
        found = np.where(inside, clock.days[np.where(inside, position, 0).astype(int)], MISSING)
        found = np.where(steps == 0, date, found)
    if last_known == math.inf:
        return found, None
    # The earliest is forward over days that are all open, and back over days that are all closed.
    steps_beyond = clock.positions(date) + steps + (date - date) - (len(clock.days) - 1)
    earliest = plain(np.where(steps > 0, np.maximum(date, last_known) + steps_beyond, found))
    return answer(found, np.where(steps > 0, steps_beyond > 0, (steps < 0) & (date > last_known + 1)), earliest)


def trading_days(clock: Clock, start: Value, end: Value) -> Answer:
    later = np.maximum(start, end)
    inside = (np.minimum(start, end) >= clock.days[0]) & (later <= clock.calendar.last)
    known_days = clock.positions(end) - clock.positions(start)
    least = plain(np.where((clock.days[0] <= start) & (start <= end), known_days, MISSING))
    return answer(plain(np.where(inside, known_days, MISSING)), later > clock.calendar.known_until, least)


def over_nothing(name: str) -> float:
    found = float(_reducer(name)(np.zeros(0), np.zeros(0, int), 1)[0])
    return NO if found == 0 else YES if found == 1 else found


def _reducer(name: str) -> Callable[..., Value]:
    calculate = FUNCTIONS[name].calculate
    assert calculate is not None
    return lambda *arguments: finite(calculate(*arguments))


def _selection(where: Cell, size: int) -> tuple[int, Any, Value]:
    """The size, the entries that count (None for none), and a factor that is missing where their condition is."""
    holds: Value = where.get() if size else NO
    if type(holds) is float:
        return size, None if holds == 0 else slice(size), MISSING if holds != holds else YES
    chosen = (holds != 0).nonzero()[0]
    factor = holds[chosen] if has_gaps(holds) else YES
    return size, slice(size) if len(chosen) == size else chosen if len(chosen) else None, factor


def across(node: Node, value: Cell, where: Cell, groups: Cell | None, size: Cell, key: Key | None) -> Cell:
    """`groups` holds positions in `key`, and `size` the number of keys or rows."""
    name = node.value[0]
    reduce, empty = _reducer(name), over_nothing(name)
    selection = derived(lambda: _selection(where, size.get()), where, size)
    is_total = name in ("sum", "count") and groups is None
    is_uniform = name in ("any", "all") and groups is None  # Of values that are all alike, it is that value.

    def compute() -> Value:
        count, chosen, factor = selection.value or selection.compute()
        if chosen is None:
            return empty
        values = value.get()
        if type(values) is not float:
            values = values[chosen]
        elif is_uniform and factor is YES:
            return values
        else:
            values = np.full(count, values)[chosen]
        if factor is not YES:
            values = values * factor
        if is_total:  # The same order of additions as `reductions.total`, without its groups.
            total = np.add.accumulate(values).item(-1)
            return total if total - total == 0 else MISSING
        if is_uniform:
            return negation(empty) if np.count_nonzero(values == 1 - empty) else MISSING if has_gaps(values) else empty
        if groups is None or key is None:
            found = float(reduce(values, np.zeros(len(values), int), 1)[0])
            return NO if found == 0 else found
        members = np.broadcast_to(groups.get(), count)[chosen]
        if members.min() < 0:
            return MISSING
        reduced = reduce(values, members, key.size)
        return truth(reduced != 0, np.isnan(reduced)) if node.type == YES_NO else reduced

    return derived(compute, value, selection, *([groups] if groups else []))


def ranked(ascending: list[bool], operands: list[Cell], size: Cell) -> Cell:
    def compute() -> Value:
        count = size.get()
        *criteria, where, groups = (spread(operand.get(), count) for operand in operands)
        chosen, places = where.nonzero()[0], np.full(count, MISSING)
        if len(chosen) and not np.isnan(groups[chosen]).any():
            values = [(-x if up else x)[chosen] * where[chosen] for x, up in zip(criteria, ascending, strict=True)]
            places[chosen] = reductions.ranks(values, groups[chosen].astype(int))
        return places

    return derived(compute, *operands, size)


def at_date(
    node: Node, clock: Clock, questions: Questions, memory: Memory, current: Current, date: Cell, row_keys: Cell | None
) -> Cell:
    """Where each key or row has its own date, one that has not come yet is only missing."""
    later: Answer = MISSING, Question() if node.operands[1].shape == SINGLE else None
    busy: list[None] = []

    def on(day: int) -> Value:
        if day != clock.day:
            return memory.history[day - clock.start] if memory.history and day >= clock.start else MISSING
        if busy:
            fail(f"`{node.source}` asks for today's value, which depends on itself", node.place, "use an earlier date")
        busy.append(None)
        try:
            return current()
        finally:
            busy.clear()

    def compute() -> Answer:
        dates, today = date.get(), clock.today.value
        keys = row_keys.get() if row_keys else None
        if type(dates) is float:
            if dates > today:
                return later
            found = on(clock.positions(dates))
            return found if keys is None else pick(found, keys), None
        found = np.full(len(dates), MISSING)
        for each in np.unique(dates[dates <= today]).tolist():
            chosen, values = dates == each, on(clock.positions(each))
            found[chosen] = values if type(values) is float else values[chosen if keys is None else keys[chosen]]
        return found, None

    return asking(questions, compute, date, clock.today, *([row_keys] if row_keys else []))


def through(name: str, clock: Clock, memories: list[tuple[Memory, Current]], after: Cell) -> Cell:
    """Reduces the days after the date `after`, up to and including today."""
    reduce = _reducer(name)

    def window(memory: Memory, current: Current, first: int) -> Array:
        values = [*(memory.history or [])[first - clock.start : clock.day - clock.start], current()]
        size = max((len(value) for value in values if type(value) is not float), default=0)
        return np.array([spread(value, size) for value in values]) if size else np.array(values)[:, None]

    def compute() -> Value:
        first = clock.positions(after.get()) + 1
        if first <= clock.start:
            return MISSING
        if first > clock.day:
            return over_nothing(name)
        values, where = np.broadcast_arrays(*(window(*each, first) for each in memories))
        chosen = where != 0
        reduced = reduce((values * where)[chosen], chosen.nonzero()[1], values.shape[1])
        return float(reduced[0]) if len(reduced) == 1 else reduced

    return derived(compute, after, clock.today)
