"""The slots in which a run keeps its past: as much of it as the program says."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from ruleengine.engine.cells import Cell, applied, holding_value
from ruleengine.language.arithmetic import Array, Value, choose, divide, plain, quietly, spread
from ruleengine.language.functions import reduced
from ruleengine.language.literals import MISSING, NO, YES


class Postponed:
    """A value that is calculated when it is first asked for, from others that stay as they are."""

    def __init__(self, calculate: Callable[[], Value]) -> None:
        self._state: Callable[[], Value] | Value = calculate

    @quietly
    def get(self) -> Value:
        if callable(self._state):
            self._state = self._state()
        return self._state


Kept = Value | Postponed


def worked_out(value: Kept) -> Value:
    return value.get() if isinstance(value, Postponed) else value


@dataclass(frozen=True)
class Sampling:
    """Of those days, the latest `count` are kept."""

    days: Collection[int]
    count: int


class History:
    """One value at earlier closes: the latest `length` of them, and samples. Days are positions in the calendar.

    One that `postpones` may be given values that are not calculated yet.
    """

    def __init__(self, start: int, length: float, samplings: Sequence[Sampling], postpones: bool) -> None:
        self.length, self.postpones = length, postpones
        self._longest = length * 1.25 + 8  # It does not forget every day, since that moves all the rest.
        self.samplings = samplings
        self.sampled_days = {day for sampling in samplings for day in sampling.days}
        self.is_latest_only = length == 1 and not samplings
        self.latest: Kept = MISSING
        self.yesterday: Cell[Any] = holding_value(MISSING)  # It takes the latest value only in the morning.
        self.previous: Cell[Value] = applied(worked_out, self.yesterday) if postpones else self.yesterday
        self.recent: list[Kept] = []  # Empty where only the latest is kept.
        self.first = start  # The day of the first of `recent`.
        self.known_from = start
        self.samples: dict[int, Kept] = {}

    def record(self, day: int, value: Kept) -> None:
        """Each day follows the one before, or is recorded once more."""
        self.latest = value
        if self.length > 1:
            recent = self.recent
            if day < self.first + len(recent):
                recent.pop()
            recent.append(value)
            if len(recent) > self._longest:
                self.forget()
        if day in self.sampled_days:
            self.samples[day] = value
            kept = {each for sampling in self.samplings for each in self._latest_of(sampling)}
            self.samples = {each: self.samples[each] for each in sorted(kept)}

    def forget(self) -> None:
        """What lies further back than `length`."""
        surplus = int(max(len(self.recent) - self.length, 0))
        del self.recent[:surplus]
        self.first += surplus

    def _latest_of(self, sampling: Sampling) -> list[int]:
        return sorted(day for day in self.samples if day in sampling.days)[-sampling.count :]

    def on(self, day: int) -> Value:
        if 0 <= day - self.first < len(self.recent):
            return worked_out(self.recent[day - self.first])
        assert day in self.samples or day < self.known_from, "less past was kept than is read"
        return worked_out(self.samples.get(day, MISSING))

    def between(self, first: int, end: int) -> list[Value]:
        """From the day `first`, up to but not including `end`."""
        if first < self.first or self.postpones:
            return [self.on(day) for day in range(first, end)]
        return cast(list[Value], self.recent[first - self.first : end - self.first])

    def restart(self, last_day: int, values: Sequence[Value], samples: dict[int, Value]) -> None:
        """With the values of the days up to that one, and nothing else."""
        self.latest, self.recent, self.samples = MISSING, [], dict(samples)
        self.first = self.known_from = last_day + 1 - len(values)
        for day, value in enumerate(values, self.first):
            self.record(day, value)


class Occasions:
    """The latest days on which a condition held, newest first. Days before `start` do not count."""

    def __init__(self, condition: History, count: int, start: float) -> None:
        self.condition, self.start = condition, start
        self.dates = [holding_value(MISSING) for _ in range(count)]

    def advance(self, yesterday: float) -> None:
        if self.condition.latest is not NO:
            self.take(yesterday, worked_out(self.condition.latest))

    def take(self, date: float, held: Value) -> None:
        if date >= self.start:
            newer: Value = date
            for cell in self.dates:
                kept = cell.get()
                cell.set(choose(held, newer, kept))
                newer = kept


class RunningTotal:
    """The same as `total_of_days` gives, to the last bit, from days that are added as they pass."""

    def __init__(self, function: str) -> None:
        self.function = function
        self.total: Value = MISSING
        self.count: Value = NO  # Of the days that have counted.

    @property
    def has_some(self) -> Value:
        return plain(np.minimum(self.count, YES))

    def add(self, values: Sequence[Value], conditions: Sequence[Value]) -> None:
        if values:
            self.total, self.count = self._with(values, conditions)

    def including(self, value: Value, where: Value) -> Value:
        total, count = self._with([value], [where])
        return divide(total, count) if self.function == "mean" else total

    def _with(self, values: Sequence[Value], conditions: Sequence[Value]) -> tuple[Value, Value]:
        function = "sum" if self.function == "mean" else self.function
        total = total_of_days(function, [self.total, *values], [self.has_some, *conditions])
        return total, sum((condition != 0 for condition in conditions), self.count)


class Fold(RunningTotal):
    """From the date `since` up to yesterday. It is a slot, so those days need not be kept."""

    def __init__(self, function: str, value: History, where: History, since: float) -> None:
        super().__init__(function)
        self.value, self.where, self.since = value, where, since

    def advance(self, yesterday: float) -> None:
        self.take(yesterday, worked_out(self.value.latest), worked_out(self.where.latest))

    def take(self, date: float, value: Value, where: Value) -> None:
        if date >= self.since:
            self.add([value], [where])


def total_of_days(function: str, values: Sequence[Value], conditions: Sequence[Value], *arguments: float) -> Value:
    """Key by key, over the days on which the condition holds."""
    table, where = _by_day(values), _by_day(conditions)
    if table.shape != where.shape:
        table, where = np.broadcast_arrays(table, where)
    chosen = where != 0
    totals = reduced(function, (table * where)[chosen], chosen.nonzero()[1], table.shape[1], *arguments)
    return float(totals[0]) if len(totals) == 1 else totals


def _by_day(values: Sequence[Value]) -> Array:
    """A row for each day, and a column for each key, or one for all."""
    if {*map(type, values)} == {float}:
        return np.fromiter(values, float, len(values))[:, None]
    size = max((len(value) for value in values if not isinstance(value, float)), default=0)
    if size < 1:
        return np.array([value if isinstance(value, float) else MISSING for value in values])[:, None]
    return np.array([spread(value, size) for value in values])
