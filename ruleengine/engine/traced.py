"""One value in a run that stands still. Errors and `explain` both walk from one of these to the next."""

import math
from dataclasses import dataclass
from typing import Generic, TypeVar

from ruleengine.compiler.instances import Scope
from ruleengine.compiler.nodes import SINGLE, Node
from ruleengine.compiler.plan import Plan
from ruleengine.compiler.program import Step
from ruleengine.engine.cells import Cell
from ruleengine.engine.clock import Clock
from ruleengine.engine.evaluator import Evaluator
from ruleengine.engine.sources import Sources
from ruleengine.language.arithmetic import Value, entry
from ruleengine.language.literals import Literal, show

SomeNode = TypeVar("SomeNode", bound=Node, covariant=True)


@dataclass(frozen=True)
class NodeInRun(Generic[SomeNode]):
    """`position` is that of a key, or of one of the day's rows."""

    evaluator: Evaluator
    scope: Scope
    node: SomeNode
    position: int = 0

    @property
    def step(self) -> Step:
        return self.evaluator.program.step_of[self.scope, self.node]

    @property
    def cell(self) -> Cell[Value]:
        return self.evaluator.cell(self.scope, self.node)

    @property
    def plan(self) -> Plan:
        return self.scope.instance.plan

    @property
    def sources(self) -> Sources:
        return self.evaluator.sources[self.scope.instance]

    @property
    def clock(self) -> Clock:
        return self.sources.clock

    @property
    def number(self) -> float:
        return entry(self.cell.get(), self.position)

    @property
    def literal(self) -> Literal:
        return self.evaluator.decoding(self.scope.instance, self.node)(self.number)

    @property
    def shown(self) -> str:
        return show(self.literal, self.node.type)

    @property
    def missing(self) -> bool:
        return not math.isfinite(self.number)

    @property
    def identifier(self) -> str:
        return self.evaluator.identifier(self.scope.instance, self.node.shape, self.position)

    def beside(self, node: Node, position: int | None = None, scope: Scope | None = None) -> "TracedValue":
        """Another node, at the same position and in the same scope unless those are given."""
        position = self.position if position is None else position
        return NodeInRun(self.evaluator, scope or self.scope, node, 0 if node.shape == SINGLE else position)


TracedValue = NodeInRun[Node]


class MissingValue(Exception):
    """A value is needed and missing. The calculation traces its cause, and makes that the error."""

    def __init__(self, value: TracedValue, consequence: str) -> None:
        super().__init__(consequence)
        self.value, self.consequence = value, consequence
