"""Runs a rulebook, and gathers on the way what its factsheet shows."""

import math
from dataclasses import dataclass

import numpy as np

from ruleengine.calendars import iso
from ruleengine.compiler.nodes import Node
from ruleengine.diagnostics import Problem
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.observer import Observer
from ruleengine.engine.rulebook_run import RulebookRun
from ruleengine.language.arithmetic import Array, spread
from ruleengine.runs.levels import Levels, levels_of
from ruleengine.runs.request import RunRequest


@dataclass(frozen=True)
class Benchmark:
    """Levels that are drawn beside the index."""

    name: str
    dates: Array
    levels: Array


@dataclass(frozen=True)
class Facts:
    """What a run shows."""

    request: RunRequest
    calculation: Calculation
    indices: list[Levels]
    benchmark: Benchmark | None
    weights: dict[str, float]  # On the last day, by identifier.
    turnover: dict[str, float]  # By the date of each review.
    messages: list[Problem]


def _weights(root: RulebookRun, weights: Node) -> Array:
    """As they stand now, with zero for a missing one."""
    key = root.key(weights.shape.key)
    values = spread(root.cell(weights).get(), key.size)
    return np.nan_to_num(values[key.own])


def _weights_by_identifier(root: RulebookRun, weights: Node) -> dict[str, float]:
    key = root.key(weights.shape.key)
    identifiers = [key.identifiers[position] for position in key.own.tolist()]
    return dict(zip(identifiers, _weights(root, weights).tolist(), strict=True))


def _turnover_of_review(calculation: Calculation, weights: Node) -> float:
    """Finishes the day, since the review takes effect after the close."""
    before = _weights(calculation.root, weights)
    calculation.finish()
    after = _weights(calculation.root, weights)
    return float(np.abs(after - before).sum() / 2)


def gather(request: RunRequest) -> Facts:
    """The rulebook's section `report` says which values are its weights, its reviews and its underlying."""
    report = request.plans[0].report
    wanted = [node for node in (report.weights, report.reviews, report.against and report.against.level) if node]
    calculation = request.calculation(wanted, Observer(log=[]))
    root = calculation.root
    underlying: dict[float, float] = {}
    weights: dict[str, float] = {}
    turnover: dict[str, float] = {}

    def at_close() -> None:
        today = root.clock.date
        if not (root.clock.has_level and root.clock.is_open):
            return
        if report.against:
            level = root.traced(report.against.level).number
            if not math.isnan(level):
                underlying[today] = level
        if report.weights and today == calculation.end:
            weights.update(_weights_by_identifier(root, report.weights))
        if report.weights and report.reviews and root.traced(report.reviews).number == 1:
            turnover[iso(today)] = _turnover_of_review(calculation, report.weights)

    indices = levels_of(calculation.run(visit=at_close))
    benchmark = None
    if underlying:
        benchmark = Benchmark("underlying", np.array(list(underlying)), np.array(list(underlying.values())))
    return Facts(request, calculation, indices, benchmark, weights, turnover, calculation.messages())
