"""A formula that is repeated until it settles."""

from typing import Any

import numpy as np

from ruleengine.compiler import nodes
from ruleengine.engine.cells import Cell, derived, holding_value
from ruleengine.engine.constructs.base import Construct, Reason
from ruleengine.engine.traced import TracedValue
from ruleengine.language.arithmetic import Array, Value, noise, plain
from ruleengine.language.literals import MISSING, YES


class LastRound(Construct[nodes.LastRound]):
    def calculation(self) -> Cell[Value]:
        return holding_value(MISSING)

    def why_missing(self) -> Reason:
        why = f"`{self.node.source}` has lost its value{self.for_whom} in an earlier round"
        return Reason(why, "Ask `explain` or `values` for that one, or give the formula another `start`.")


class Repeat(Construct[nodes.Repeat]):
    def calculation(self) -> Cell[Value]:
        node = self.node
        start, last_round, formula = map(self.read, (node.start, node.last_round, node.formula))
        in_the_loop = _reading(last_round)
        is_own = self.key(node.shape.key).is_own if node.shape.key and not node.shape.rows else YES
        moved = np.zeros((), bool)
        rounds = 0  # Kept between calls, since the relay may break a calculation off and call it again.

        def compute() -> Value:
            nonlocal rounds, moved
            if not rounds:
                last_round.set(start.get())
            while rounds < node.most_rounds and (moved := self._next_round()).any():
                rounds += 1
            # A change stops at a stale cell, and what only an earlier round has read must still reach this one.
            for cell in in_the_loop:
                cell.get()
            rounds = 0
            # An identifier that only another rulebook has is never the reason why this one's have no value.
            if np.any(moved & np.equal(is_own, YES)):
                return MISSING
            return plain(np.where(moved, MISSING, last_round.get()))

        return derived(compute, start, formula)

    def _moving(self) -> Array:
        """Where the formula now gives another value than the last round did."""
        old, new = self.read(self.node.last_round).get(), self.read(self.node.formula).get()
        is_alike = np.abs(np.subtract(new, old, dtype=float)) <= np.maximum(noise(old), self.node.tolerance)
        moving: Array = ~(is_alike | (np.isnan(old) & np.isnan(new)))
        return moving

    def _next_round(self) -> Array:
        """Which values it moves. The others stay as they are, so that none depends on how long the slowest takes."""
        moving, last_round = np.asarray(self._moving()), self.read(self.node.last_round)
        if moving.any():
            last_round.set(plain(np.where(moving, self.read(self.node.formula).get(), last_round.get())))
        return moving

    def parts(self) -> list[TracedValue]:
        return [self.beside(self.node.formula)]

    def needed(self) -> list[TracedValue]:
        return [self.beside(self.node.start), *self.parts()]

    def missing_part(self) -> TracedValue | None:
        """Goes through the rounds again, and stops in the one that loses the value."""
        start, formula = self.needed()
        self.read(self.node.last_round).set(start.cell.get())
        if start.missing and formula.missing:
            return start
        for _ in range(self.node.most_rounds):
            if formula.missing:
                return formula
            self._next_round()
        return None

    def why_missing(self) -> Reason:
        node = self.node
        details = []
        for position in np.flatnonzero(self._moving())[:1].tolist():
            old, new = self.beside(node.last_round, position), self.beside(node.formula, position)
            whose = f"For {old.identifier} it" if old.identifier else "It"
            details.append(f"{whose} still goes from {old.shown} to {new.shown}.")
        why = f"`{node.last_round.source}` has not settled after {node.most_rounds:,} rounds"
        return Reason(why, "Check its `start`, or allow more with `at_most` or `tolerance`.", details)


def _reading(first: Cell[Any]) -> list[Cell[Any]]:
    """The cells that read it, directly or not."""
    found, seen = [first], {first}
    for cell in found:
        new = [reader for reader in dict.fromkeys(cell.readers) if reader not in seen]
        seen.update(new)
        found += new
    return found
