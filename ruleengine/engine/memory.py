"""The slots in which a run keeps its past: as much of it as the program says."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ruleengine.engine.cells import holding_value
from ruleengine.language.arithmetic import Array, Value, choose, plain, spread
from ruleengine.language.functions import reduced
from ruleengine.language.literals import MISSING, NO


@dataclass(frozen=True)
class Sampling:
    """Of those days, the latest `count` are kept."""

    days: Collection[int]
    count: int


class History:
    """One value at earlier closes: the latest `length` of them, and samples. Days are positions in the calendar."""

    def __init__(self, start: int, length: float, samplings: Sequence[Sampling]) -> None:
        self.length = length
        self._longest = length * 1.25 + 8  # It does not forget every day, since that moves all the rest.
        self.samplings = samplings
        self.sampled_days = {day for sampling in samplings for day in sampling.days}
        self.is_latest_only = length == 1 and not samplings
        self.latest: Value = MISSING
        self.previous = holding_value(MISSING)  # It takes the latest value only in the morning.
        self.recent: list[Value] = []  # Empty where only the latest is kept.
        self.first = start  # The day of the first of `recent`.
        self.known_from = start
        self.samples: dict[int, Value] = {}

    def record(self, day: int, value: Value) -> None:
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
            return self.recent[day - self.first]
        assert day in self.samples or day < self.known_from, "less past was kept than is read"
        return self.samples.get(day, MISSING)

    def between(self, first: int, end: int) -> list[Value]:
        """From the day `first`, up to but not including `end`."""
        if first < self.first:
            return [self.on(day) for day in range(first, end)]
        return self.recent[first - self.first : end - self.first]

    def restart(self, last_day: int, values: Sequence[Value], samples: dict[int, Value]) -> None:
        """With the values of the days up to that one, and nothing else."""
        self.latest, self.recent, self.samples = MISSING, [], samples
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
            self.take(yesterday, self.condition.latest)

    def take(self, date: float, held: Value) -> None:
        if date >= self.start:
            newer: Value = date
            for cell in self.dates:
                kept = cell.get()
                cell.set(choose(held, newer, kept))
                newer = kept


class Fold:
    """A total from the date `since` up to yesterday. `has_some` is yes where any day has counted."""

    def __init__(self, function: str, value: History, where: History, since: float) -> None:
        self.function, self.value, self.where, self.since = function, value, where, since
        self.total: Value = MISSING
        self.has_some: Value = NO

    def advance(self, yesterday: float) -> None:
        self.take(yesterday, self.value.latest, self.where.latest)

    def take(self, date: float, value: Value, where: Value) -> None:
        if date >= self.since:
            self.total = self.including(value, where)
            self.has_some = plain(np.maximum(self.has_some, np.not_equal(where, 0)))

    def including(self, value: Value, where: Value) -> Value:
        return total_of_days(self.function, [self.total, value], [self.has_some, where])


def total_of_days(function: str, values: Sequence[Value], conditions: Sequence[Value], *arguments: float) -> Value:
    """Key by key, over the days on which the condition holds."""
    table, where = np.broadcast_arrays(_by_day(values), _by_day(conditions))
    chosen = where != 0
    totals = reduced(function, (table * where)[chosen], chosen.nonzero()[1], table.shape[1], *arguments)
    return float(totals[0]) if len(totals) == 1 else totals


def _by_day(values: Sequence[Value]) -> Array:
    """A row for each day, and a column for each key, or one for all."""
    size = max((len(value) for value in values if not isinstance(value, float)), default=-math.inf)
    if size < 1:
        return np.array([value if isinstance(value, float) else MISSING for value in values])[:, None]
    return np.array([spread(value, int(size)) for value in values])
