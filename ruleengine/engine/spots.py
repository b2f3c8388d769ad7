"""One value in a stopped run, and the values that it came from. Errors and `explain` both walk these."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ruleengine.diagnostics import Place
from ruleengine.engine.binding import Binder, Scope
from ruleengine.engine.cells import Cell
from ruleengine.engine.feeds import Feed
from ruleengine.graph.plan import SINGLE, Node, Shape
from ruleengine.language.arithmetic import spread
from ruleengine.language.literals import Literal, show


@dataclass(frozen=True)
class Spot:
    """`position` is that of a key or of one of the day's rows."""

    binder: Binder
    node: Node
    position: int = 0
    scope: Scope | None = None

    @property
    def cell(self) -> Cell:
        return self.binder.cell(self.node, self.scope)

    @property
    def number(self) -> float:
        value = self.cell.get()
        return value if type(value) is float else float(value[self.position])

    @property
    def literal(self) -> Literal:
        return self.binder.symbols.decode(self.number, self.node.type)

    @property
    def shown(self) -> str:
        return show(self.literal, self.node.type)

    @property
    def missing(self) -> bool:
        return not math.isfinite(self.number)

    @property
    def identifier(self) -> str:
        return identifier(self.binder, self.node.shape, self.position)

    @property
    def feed(self) -> Feed | None:
        """The input that this value is read from, or follows."""
        known = self.binder.plan.names.get(self.node.value) if self.node.form == "name" else None
        name = known and (known.entry.name if known.section == "inputs" else known.entry["follows"])
        return self.binder.feed(name.partition(".")[0]) if name else None

    def origin(self) -> tuple[Place, float] | None:
        feed = self.feed
        return feed.origin(self.position, self.binder.clock.day) if feed else None

    def beside(self, node: Node, position: int | None = None) -> "Spot":
        position = self.position if position is None else position
        return replace(self, node=node, position=0 if node.shape == SINGLE else position)

    def parts(self) -> list["Spot"]:
        """What this value was calculated from at this moment, leaving out the branches that were not taken."""
        binder, node, scope = self.binder, self.node, self.scope or self.binder.scope
        operands = [self.beside(operand) for operand in node.operands]
        if node.form == "name":
            known = binder.plan.names[node.value]
            if node.value in scope.supposed:
                return [Spot(binder, scope.supposed[node.value][0], self.position, scope.supposed[node.value][1])]
            return [self.beside(known.node)] if known.section == "formulas" and known.node else []
        if node.form == "used":
            other = binder.used(node.value[0])
            return [Spot(other, node.value[1], self.position)] if other.clock.trading_day.value else []
        if node.form == "output":
            return [self.beside(binder.plan.outputs[node.value].level)]
        if node.form == "with":
            return [replace(operands[0], scope=scope.inner[node])]
        if node.form == "from base":
            return operands[1:] if binder.clock.past_base.value else operands[:1] if binder.clock.at_base.value else []
        if node.form == "initially":
            return [] if binder.clock.before_the_data.value else [operands[1 if operands[0].number else 2]]
        if node.form == "pick":
            position = self._position_in(node.operands[1], node.operands[0].shape.key)
            index = [] if node.operands[1].form == "row key" else operands[1:]
            return index + ([self.beside(node.operands[0], position)] if position >= 0 else [])
        if node.form in ("across", "rank"):
            return self._members()
        if node.form == "apply" and node.value in ("if", "and", "or", "otherwise"):
            first = operands[0]
            if node.value == "if":
                return [first] if first.missing else [first, operands[1 if first.number else 2]]
            decided = not first.missing and (node.value == "otherwise" or first.number == (node.value == "or"))
            return [first] if decided else operands
        return operands if node.form in ("apply", "shift") else operands[1:2] if node.form in ("at", "ahead") else []

    def is_the_word_missing(self) -> bool:
        """Whether a missing value is what the formula says in so many words."""
        node = self.node
        hands_on = node.form in ("name", "pick", "initially") or node.value in ("if", "otherwise")
        parts = self.parts() if hands_on else []
        return parts[-1].is_the_word_missing() if parts else node.form == "constant"

    def _position_in(self, index: Node, key: str) -> int:
        positions = self.binder.key(key).positions(self.binder.cell(index, self.scope).get())
        return int(positions if type(positions) is int else positions[self.position])

    def _members(self) -> list["Spot"]:
        *values, where, group = self.node.operands
        size = self.binder.size(self.node.value[1]).get()
        if not size:
            return []
        counts = spread(self.binder.cell(where, self.scope).get(), size)
        if not np.any(counts):
            return []
        groups = spread(self.binder.cell(group, self.scope).get(), size)
        own = groups[self.position] if self.node.form == "rank" else groups[0]
        if self.node.form == "across" and self.node.shape.key:
            own = self.binder.key(self.node.shape.key).codes[self.position]
        if self.node.form == "rank" and counts[self.position] == 0:
            return [self.beside(where)]
        members = []
        for at in np.flatnonzero((counts != 0) & ((groups == own) | np.isnan(groups))).tolist():
            nodes = [where] if np.isnan(counts[at]) else [group] if np.isnan(groups[at]) else values
            members += [self.beside(node, at) for node in nodes]
        return members

    def earlier(self) -> tuple["Spot", list[int]] | None:
        """For a look back: the value that was remembered, and the dates on which."""
        binder, node, clock = self.binder, self.node, self.binder.clock
        days = clock.calendar.days
        if node.form == "previous":
            return self.beside(node.operands[0]), days[max(clock.day - 1, 0) : clock.day]
        if node.form == "used" and not (other := binder.used(node.value[0])).clock.trading_day.value:
            return Spot(other, node.value[1], self.position), other.clock.calendar.days[other.clock.day :][:1]
        if node.form not in ("at", "through"):
            return None
        day = clock.positions(self.beside(node.operands[1 if node.form == "at" else 2]).number)
        if node.form == "through":
            return self.beside(node.operands[0]), days[day + 1 : clock.day + 1]
        position = self._position_in(node.operands[2], node.shape.key) if node.operands[2:] else self.position
        return self.beside(node.operands[0], position), days[day : day + 1] if day >= 0 else []


def identifier(binder: Binder, shape: Shape, position: int) -> str:
    if shape.rows and shape.key:
        feed = binder.rows_of(shape.rows)[1]
        position = feed.keys[feed.rows.value][position]
    return binder.key(shape.key).identifiers[position] if shape.key else ""
