"""One day's level: its tree, the events behind it, and what moved it."""

from typing import TypedDict

import numpy as np

from ruleengine.analysis.attribution import Tally, has_attribution
from ruleengine.analysis.explain.events import EventData, events_behind
from ruleengine.analysis.explain.tree import DEEPEST, Carried, Tree, TreeBuilder
from ruleengine.analysis.watching import run_for
from ruleengine.calendars import iso
from ruleengine.compiler.checker import compile_formula
from ruleengine.compiler.nodes import SINGLE, Node
from ruleengine.compiler.plan import Plan
from ruleengine.diagnostics import fail, suggestion
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.observer import Observer
from ruleengine.engine.rulebook_run import RulebookRun
from ruleengine.engine.traced import TracedValue
from ruleengine.language.arithmetic import Value, quietly, spread
from ruleengine.language.literals import MISSING
from ruleengine.runs.levels import Levels, levels_of
from ruleengine.runs.request import RunRequest
from ruleengine.runs.values import check_has_level


class Move(TypedDict):
    key: str
    points: float


class Explanation(TypedDict):
    rulebook: str
    date: str
    index: str
    level: float
    unrounded: float
    status: str
    decimals: int
    previous: float | None
    tree: Tree
    events: list[EventData]
    messages: list[str]
    carried: list[Carried]
    moves: list[Move]


@quietly
def explain(
    request: RunRequest, date: float | None, index: str = "", value: str = "", key: str = "", depth: int = DEEPEST
) -> Explanation:
    """Of the index's level or, if one is given, of that value or that key's weight. Without a date, on the last."""
    plan = request.plans[0]
    index = plan.index_meant(index)
    weights = plan.report.weights
    node = weights if key and weights else plan.outputs[index].level
    if value:
        node = compile_formula(plan, value)
    wanted = [node, *wanted_for_moves(plan, index)]
    calculation = request.calculation(wanted, Observer(log=[]))
    root = calculation.root
    date = calculation.end if date is None else date
    check_has_level(calculation, date)
    if root.instance.handover and date == root.instance.handover.date:
        fail(f"the level of {iso(date)} was handed over, and not calculated here", hint="Ask for a later day.")
    calculation.open(date)
    opening_weights = root.cell(weights).get() if weights else MISSING
    tally = Tally(index, date - 1, date)
    levels = next(each for each in levels_of(run_for(calculation, [tally], date)) if each.code == index)
    key = _called_today(calculation, key) if key else ""
    builder = TreeBuilder(calculation, key)
    trees = [builder.build(each, min(depth, DEEPEST)) for each in _values(calculation, node, key)]
    many: Tree = {"name": node.source, "key": "", "value": None, "of": len(trees), "parts": trees}
    if has_attribution(plan, index) and not tally.obstacle:
        moves = _moves_attributed(tally, levels)
    else:
        moves = _moves_of_weights(root, weights, opening_weights, levels) if weights else []
    events = events_behind(calculation, root.clock.calendar.shift(date, -1), date)
    return Explanation(
        rulebook=plan.name,
        date=iso(date),
        index=index,
        level=float(levels.published[-1]),
        unrounded=float(levels.unrounded[-1]),
        status=levels.statuses[-1],
        decimals=levels.decimals,
        previous=float(levels.published[-2]) if len(levels.dates) > 1 else None,
        tree=trees[0] if len(trees) == 1 else many,
        events=[each for each in events if not key or any(one["key"] in (key, "") for one in each["changes"])],
        messages=[f"{each.severity}: {each.message}" for each in calculation.messages() if each.date == iso(date)],
        carried=list(builder.carried.values()),
        moves=[move for move in moves if key in ("", move["key"])],
    )


def _called_today(calculation: Calculation, name: str) -> str:
    setup, root = calculation.setup, calculation.root
    for key, identifiers in setup.keys.identifiers.items():
        if (first := setup.tables.first_name(root.instance, key, name)) in identifiers:
            return root.evaluator.naming(root.instance, key)(first)
    known = [each for identifiers in setup.keys.identifiers.values() for each in identifiers]
    fail(f"`{name}` is nowhere in the data", hint=suggestion(name, known))


def _values(calculation: Calculation, node: Node, key: str) -> list[TracedValue]:
    root = calculation.root
    values = [root.traced(node, position) for position in root.positions(node.shape)]
    return [value for value in values if node.shape == SINGLE or key in ("", value.identifier)]


def wanted_for_moves(plan: Plan, index: str) -> list[Node]:
    weights = [plan.report.weights] if plan.report.weights else []
    return [*weights, *Tally(plan.index_meant(index)).wanted(plan)]


def _moves_attributed(tally: Tally, levels: Levels) -> list[Move]:
    if len(levels.dates) < 2 or levels.unrounded[-2] <= 0:
        return []
    start = float(levels.unrounded[-2] * levels.rescalings.get(tally.end, 1.0))
    moves = [Move(key=key, points=part * start) for key, part in tally.attribution(levels).rows()]
    return sorted((move for move in moves if abs(move["points"]) > 1e-9), key=lambda move: -abs(move["points"]))


def _moves_of_weights(root: RulebookRun, weights: Node, opening: Value, levels: Levels) -> list[Move]:
    """Where there is no attribution. Each key's part of the index is its weight times the level."""
    if len(levels.dates) < 2:
        return []
    key = root.key(weights.shape.key)
    previous, level = levels.unrounded[-2:].tolist()
    points = spread(root.cell(weights).get() * level - opening * previous, key.size)
    order = key.own[np.argsort(-np.abs(points[key.own]), kind="stable")].tolist()
    called = root.evaluator.naming(root.instance, weights.shape.key)
    return [Move(key=called(key.identifiers[at]), points=float(points[at])) for at in order if abs(points[at]) > 1e-9]
