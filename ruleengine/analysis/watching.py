"""Goes through a rulebook's days once, for any number of watchers. From a store, the days come in several stretches."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np

from ruleengine.compiler.nodes import Node
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.rulebook_run import RulebookRun
from ruleengine.language.arithmetic import Array, spread
from ruleengine.language.literals import show
from ruleengine.runs.levels import Levels, levels_of


class Watcher(Protocol):
    """It is called on the rulebook's own trading days, from the base date on. What it reads must be `wanted`."""

    def at_open(self, calculation: Calculation) -> None: ...
    def at_close(self, calculation: Calculation) -> None: ...


def run_for(calculation: Calculation, watchers: Sequence[Watcher], until: float | None = None) -> Calculation:
    """They are called in their order."""
    clock = calculation.root.clock

    def call(steps: Sequence[Callable[[Calculation], None]]) -> None:
        if clock.is_open and clock.has_level:
            for step in steps:
                step(calculation)

    at_open, at_close = [each.at_open for each in watchers], [each.at_close for each in watchers]
    return calculation.run(until, partial(call, at_close), partial(call, at_open))


def joined_levels(calculations: Sequence[Calculation]) -> list[Levels]:
    """The indices of the last stretch, each over all the stretches that have it."""
    stretches = [{levels.code: levels for levels in levels_of(calculation)} for calculation in calculations]
    return [_joined([each[code] for each in stretches if code in each]) for code in stretches[-1]]


def _joined(pieces: Sequence[Levels]) -> Levels:
    return replace(
        pieces[-1],
        dates=np.concatenate([piece.dates for piece in pieces]),
        unrounded=np.concatenate([piece.unrounded for piece in pieces]),
        published=np.concatenate([piece.published for piece in pieces]),
        statuses=[status for piece in pieces for status in piece.statuses],
        rescalings={date: factor for piece in pieces for date, factor in piece.rescalings.items()},
    )


def identifiers(root: RulebookRun, key: str) -> list[str]:
    """As they are called today."""
    known, called = root.key(key), root.evaluator.naming(root.instance, key)
    return [called(known.identifiers[position]) for position in known.own.tolist()]


def by_key(root: RulebookRun, node: Node) -> Array:
    """A value per key as it is now, in the order of `identifiers`."""
    key = root.key(node.shape.key)
    return spread(root.cell(node).get(), key.size)[key.own]


def in_words(root: RulebookRun, node: Node, value: float) -> str:
    """Empty if it is missing."""
    return show(root.evaluator.decoding(root.instance, node)(value), node.type) if value == value else ""
