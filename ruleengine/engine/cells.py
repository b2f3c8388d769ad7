"""A cell keeps its value until something that it read changes."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, NoReturn, TypeVar

import numpy as np

from ruleengine.language import arithmetic
from ruleengine.language.arithmetic import Value
from ruleengine.language.literals import MISSING, NO, YES

Held = TypeVar("Held")


class Cell(Generic[Held]):
    """A `value` of None is stale, and `compute` renews it. Hot paths test for that themselves, to save a call."""

    __slots__ = ("compute", "readers", "value")

    def __init__(self, compute: Callable[[], Held], reads: Sequence["Cell[Any]"], value: Held | None = None) -> None:
        self.compute = compute
        self.value = value
        self.readers: list[Cell[Any]] = []
        for cell in reads:
            cell.readers.append(self)

    def get(self) -> Held:
        value = self.value
        return self.compute() if value is None else value

    def set(self, value: Held) -> None:
        if value is not self.value:
            self.value = value
            # A reader that is already stale has no fresh reader that needed it, so the walk may stop there.
            stale = [*self.readers]
            for cell in stale:
                if cell.value is not None:
                    cell.value = None
                    stale += cell.readers

    def outdate(self) -> None:
        """As if something that it reads had changed."""
        self.set(None)  # type: ignore[arg-type]


def _never_stale() -> NoReturn:
    raise AssertionError("a cell that reads nothing cannot be stale")


def holding(value: Held) -> Cell[Held]:
    """A cell that changes only when it is set."""
    return Cell(_never_stale, (), value)


def holding_value(value: Value) -> Cell[Value]:
    return holding(value)


def derived(function: Callable[[], Held], *reads: Cell[Any]) -> Cell[Held]:
    """`function` reads those cells itself, as far as it needs them."""

    def compute() -> Held:
        cell.value = value = function()
        return value

    cell = Cell(compute, reads)
    return cell


def applied(function: Callable[..., Held], *operands: Cell[Any]) -> Cell[Held]:
    """One and two operands are written out, since most of a run's time is spent here."""
    first, second = operands[0], operands[-1]

    def of_one() -> Held:
        x = first.value
        cell.value = value = function(first.compute() if x is None else x)
        return value

    def of_two() -> Held:
        x = first.value
        if x is None:
            x = first.compute()
        y = second.value
        cell.value = value = function(x, second.compute() if y is None else y)
        return value

    def of_many() -> Held:
        cell.value = value = function(*[operand.get() for operand in operands])
        return value

    cell = Cell({1: of_one, 2: of_two}.get(len(operands), of_many), operands)
    return cell


def conditional(condition: Cell[Value], yes: Cell[Value], no: Cell[Value]) -> Cell[Value]:
    """Reads both branches only where the condition differs from key to key."""

    def compute() -> Value:
        holds = condition.value
        if holds is None:
            holds = condition.compute()
        if not isinstance(holds, float):
            value = arithmetic.choose(holds, yes.get(), no.get()) if np.count_nonzero(holds) else no.get()
        elif holds != holds:
            value = MISSING
        else:
            branch = yes if holds else no
            value = branch.compute() if branch.value is None else branch.value
        cell.value = value
        return value

    cell = Cell(compute, (condition, yes, no))
    return cell


def connective(word: str, left: Cell[Value], right: Cell[Value]) -> Cell[Value]:
    """`and`, `or` and `otherwise`, which read their right side only where the left does not decide."""
    function = {"and": arithmetic.both, "or": arithmetic.either, "otherwise": arithmetic.otherwise}[word]
    decisive, neutral = {"and": (NO, YES), "or": (YES, NO), "otherwise": (None, MISSING)}[word]

    def compute() -> Value:
        x = left.value
        if x is None:
            x = left.compute()
        if x is neutral:
            x = right.compute() if right.value is None else right.value
        elif x is not decisive and not (isinstance(x, float) and (x == x if decisive is None else x == decisive)):
            x = function(x, right.get())
        cell.value = x
        return x

    cell = Cell(compute, (left, right))
    return cell
