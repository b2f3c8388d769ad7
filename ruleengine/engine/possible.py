"""The values that a step can have had for an identifier that no row had named yet, whatever the market did."""

import math
from collections.abc import Container, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

from ruleengine.compiler import nodes
from ruleengine.compiler.instances import Instance, Scope
from ruleengine.compiler.program import Program, Step
from ruleengine.language.arithmetic import single
from ruleengine.language.functions import calculation_of, over_nothing
from ruleengine.language.literals import YES_NO

# None stands for missing, which as NaN would not equal itself. ANY stands for every value that is known.
Possible = frozenset[float | None]
ANY = math.inf
NONE: Possible = frozenset()
ONLY_MISSING: Possible = frozenset([None])
ONLY_NO: Possible = frozenset([0.0])
_MOST = 4  # More values than that are as good as any.
_BLIND = ("is known", "is missing", "otherwise", "if", "and", "or")  # These treat all known numbers alike.
_MIND_MISSING = (*_BLIND, "in")  # The other functions give missing for it.
Named = tuple[Instance, str]


def only(value: float) -> Possible:
    return frozenset([None if value != value else float(value)])


def anything(kind: str) -> Possible:
    return frozenset([0.0, 1.0, None] if kind == YES_NO else [ANY, None])


def either(*sets: Possible) -> Possible:
    joined = NONE.union(*sets)
    return joined if len(joined) <= _MOST and ANY not in joined else joined & ONLY_MISSING | {ANY}


@lru_cache(maxsize=10_000)
def _applied(function: str, kind: str, arguments: tuple[Possible, ...]) -> Possible:
    if math.prod(map(len, arguments)) > 1000:
        return anything(kind)
    results = []
    for values in product(*arguments):
        if None in values and function not in _MIND_MISSING:
            results.append(ONLY_MISSING)
        elif ANY in values and function not in _BLIND:
            results.append(anything(kind))
        else:
            results.append(only(single(calculation_of(function)(*(math.nan if x is None else x for x in values)))))
    return either(*results)


@dataclass
class Unnamed:
    """Of one key. The `informed` inputs have had a row of it after all, which may hold anything.

    With `is_hopeful`, only its own values can be missing, and none that all identifiers read alike.
    """

    program: Program
    key: str
    informed: Container[Named]
    is_hopeful: bool = False

    def step(self, scope: Scope, node: nodes.Node) -> Step:
        return self.program.step_of[scope, node]

    def is_its(self, shape: nodes.Shape) -> bool:
        return shape == nodes.Shape(self.key)

    def values(self, state: Mapping[Named, Possible], earlier: Mapping[Step, Possible]) -> dict[Step, Possible]:
        """Of every step, given those of the state, and those that the steps had at earlier closes."""
        found: dict[Step, Possible] = {}
        for step in self.program.steps:
            if isinstance(step.constant, float):
                found[step] = only(step.constant)
            elif not self.is_its(step.node.shape) or isinstance(step.node, nodes.Ahead):
                found[step] = anything(step.node.type) - (ONLY_MISSING if self.is_hopeful else NONE)
            else:
                operands = [found[operand] for operand in step.operands]
                found[step] = self._of_today(step, operands, state) or self._of_other_days(step, operands, earlier)
        return found

    def _of_today(self, step: Step, operands: list[Possible], state: Mapping[Named, Possible]) -> Possible:
        node, instance = step.node, step.scope.instance
        match node:
            case nodes.Apply() | nodes.Connective():
                return _applied(node.function, node.type, tuple(operands))
            case nodes.If():
                return _applied("if", node.type, tuple(operands))
            case nodes.Name() if node.name in instance.plan.state:
                return state[instance, node.name]
            case nodes.Name() if (instance, instance.plan.column_of(node.name)[0]) not in self.informed:
                return ONLY_MISSING if instance.plan.column_of(node.name)[1] else ONLY_NO
            case nodes.DateOf() if (instance, node.input) not in self.informed:
                return ONLY_MISSING
            case nodes.Keyed() | nodes.Rank() | nodes.InTurn():  # An order with it in is refused elsewhere.
                return ONLY_MISSING
            case nodes.Aggregate():  # A total by group, in which it had no members. One without a group spoils all.
                is_sure = [type(part) for part in node.group.operands] == [nodes.KeyName, nodes.RowKey]
                return either(only(over_nothing(node.function)), NONE if is_sure else ONLY_MISSING)
        return NONE

    def _of_other_days(self, step: Step, operands: list[Possible], earlier: Mapping[Step, Possible]) -> Possible:
        """Whatever is not provided for may be anything."""
        node = step.node
        then = [earlier.get(self.step(step.scope.instance.scope, each), NONE) for each in node.remembered]
        match node:
            case nodes.Previous():
                return either(*then, ONLY_MISSING)
            case nodes.At():
                return either(*then, earlier.get(self.step(step.scope, node.value), NONE), ONLY_MISSING)
            case nodes.Last() if 1.0 not in then[0]:
                return ONLY_MISSING
            case nodes.Window() if (then[0] | operands[0]) <= ONLY_MISSING or (then[1] | operands[1]) <= ONLY_NO:
                return either(ONLY_MISSING, only(over_nothing(node.function)))
            case nodes.FromBase() | nodes.Used():
                return either(*operands, ONLY_MISSING)
            case nodes.Initially():
                return either(*operands[1:], ONLY_MISSING)
            case nodes.GroupTotal() if operands[2] == ONLY_MISSING:  # It has no group.
                return ONLY_MISSING
            case nodes.Repeat():
                return either(operands[-1], ONLY_MISSING)
            case nodes.Pointwise() if ONLY_MISSING in operands:
                return ONLY_MISSING
        return anything(node.type)
