"""What events and checks have in common: a condition, for each of some keys or rows."""

from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from ruleengine.compiler.instances import Instance
from ruleengine.compiler.nodes import SINGLE, Node
from ruleengine.compiler.plan import Check, Event
from ruleengine.engine.cells import Cell, connective, holding_value
from ruleengine.engine.evaluator import Evaluator
from ruleengine.engine.future import refuse_the_future
from ruleengine.engine.inputs.running import Origins
from ruleengine.engine.keys import Key
from ruleengine.engine.traced import MissingValue, NodeInRun, TracedValue
from ruleengine.language.arithmetic import Array, Value, has_gaps, members_of, spread
from ruleengine.language.literals import YES

SomeRule = TypeVar("SomeRule", Event, Check)


class RunningRule(Generic[SomeRule]):
    """`due` is its condition, for each of the keys or rows that it is for."""

    def __init__(self, evaluator: Evaluator, instance: Instance, rule: SomeRule) -> None:
        self.evaluator, self.instance = evaluator, instance
        self.rule: SomeRule = rule
        self.sources = evaluator.sources[instance]
        self.questions = evaluator.questions
        self.size = evaluator.size(instance, rule.shape)
        self.due = self._due(self.cell(rule.when) if rule.when else holding_value(YES))

    def _due(self, when: Cell[Value]) -> Cell[Value]:
        shape = self.rule.shape
        if shape.rows:
            return connective("and", self.evaluator.input(self.instance, shape.rows)[1].has_rows, when)
        is_own = self.key(shape.key).is_own if shape.key else YES
        return when if is_own is YES else connective("and", holding_value(is_own), when)

    def key(self, name: str) -> Key:
        return self.evaluator.key(self.instance, name, self.sources.duties.rules[self.rule])

    def cell(self, node: Node) -> Cell[Value]:
        return self.evaluator.cell(self.instance.scope, node)

    def traced(self, node: Node, position: int = 0) -> TracedValue:
        return NodeInRun(self.evaluator, self.instance.scope, node, position)

    def fire(self, moment: str) -> None:
        rule = self.rule
        if self.questions and rule.when and rule.shape == SINGLE:
            refuse_the_future(self.traced(rule.when))
        holds = self.due.get()
        if rule.shape == SINGLE and not isinstance(holds, float):  # One value for each variant.
            self.evaluator.observer.divergent.update(holds.nonzero()[0].tolist())
        else:
            self.act(moment)

    def act(self, moment: str) -> None:
        raise NotImplementedError

    def chosen(self, start: int = 0, only_the_first: bool = False) -> Array:
        """The positions, from `start` on, for which the condition holds."""
        rule = self.rule
        due = self.due.get()
        if due is YES and only_the_first and not self.questions:
            return np.array([start])
        holds = (spread(due, self.size.get()) if isinstance(due, float) else due)[start:]
        found = members_of(holds)
        if only_the_first:
            found = found[:1]
        if self.questions and rule.when and len(holds):
            asked = np.arange(start, start + (found[0] + 1 if only_the_first and len(found) else len(holds)))
            is_per_key = rule.shape.key and not rule.shape.rows
            refuse_the_future(self.traced(rule.when), (self.key(rule.shape.key).own if is_per_key else asked).tolist())
        unknown = found[np.isnan(holds[found])] if has_gaps(holds) else found[:0]
        if len(unknown) and rule.when:
            consequence = f"it cannot be told whether `{rule.declaration.name}` applies"
            raise MissingValue(self.traced(rule.when, start + int(unknown[0])), consequence)
        return found + start

    def identifiers(self, positions: Array) -> Callable[[], list[str]]:
        """Those of some keys or rows of this moment, to be looked up at any time."""
        shape = self.rule.shape
        if not shape.key:
            return lambda: [""] * len(positions)
        if shape.rows:
            keys = self.evaluator.input(self.instance, shape.rows)[1].row_keys.get()
            positions = np.broadcast_to(keys, self.size.get())[positions]
        identifiers = self.evaluator.setup.keys.identifiers[shape.key]
        called = self.evaluator.naming(self.instance, shape.key)
        return lambda: [called(identifiers[position]) for position in positions.tolist()]

    def origins(self) -> Origins:
        """Of the rows that it is for."""
        if not self.rule.shape.rows:
            return lambda position: None
        owner, running = self.evaluator.input(self.instance, self.rule.shape.rows)
        return running.origins(owner.clock.day)
