"""A cell keeps its value until something that it read changes."""

from collections.abc import Callable, Sequence

import numpy as np

from ruleengine.language import arithmetic
from ruleengine.language.arithmetic import Value
from ruleengine.language.literals import MISSING, NO, YES


class Cell:
    """A `value` of None is stale. Hot paths test for that themselves, to save the call of `get`."""

    __slots__ = ("compute", "constant", "readers", "value")
    compute: Callable[[], Value]

    def __init__(self, value: Value = None, reads: Sequence["Cell"] = (), constant: bool = False) -> None:
        self.value, self.constant = value, constant
        self.readers: list[Cell] = []
        for cell in reads:
            cell.readers.append(self)

    def get(self) -> Value:
        value = self.value
        return self.compute() if value is None else value

    def set(self, value: Value) -> None:
        if value is not self.value:
            self.value = value
            # A reader that is already stale has no fresh reader that needed it, so the walk may stop there.
            stale = [*self.readers]
            for cell in stale:
                if cell.value is not None:
                    cell.value = None
                    stale += cell.readers


def constant(value: Value) -> Cell:
    return Cell(value, constant=True)


def derived(function: Callable[[], Value], *reads: Cell) -> Cell:
    """`function` reads those cells itself, as far as it needs them."""
    cell = Cell(None, reads)

    def compute() -> Value:
        cell.value = value = function()
        return value

    cell.compute = compute
    return cell


def applied(function: Callable[..., Value], *operands: Cell, pure: bool = True) -> Cell:
    if pure and all(operand.constant for operand in operands):
        return constant(function(*(operand.value for operand in operands)))
    if len(operands) > 2:
        return derived(lambda: function(*[operand.get() for operand in operands]), *operands)
    cell, first, second = Cell(None, operands), operands[0], operands[-1]

    def of_one() -> Value:
        x = first.value
        cell.value = value = function(first.compute() if x is None else x)
        return value

    def of_two() -> Value:
        x = first.value
        if x is None:
            x = first.compute()
        y = second.value
        cell.value = value = function(x, second.compute() if y is None else y)
        return value

    cell.compute = of_one if len(operands) == 1 else of_two
    return cell


def conditional(condition: Cell, yes: Callable[[], Cell], no: Callable[[], Cell]) -> Cell:
    """A branch that constants rule out is never built, so nothing that only it reads is needed."""
    if condition.constant and type(condition.value) is float:
        return constant(MISSING) if condition.value != condition.value else yes() if condition.value else no()
    first, second = yes(), no()
    cell = Cell(None, (condition, first, second))

    def compute() -> Value:
        holds = condition.value
        if holds is None:
            holds = condition.compute()
        if type(holds) is not float and not np.count_nonzero(holds):
            holds = NO
        if type(holds) is not float or holds != holds:
            value = MISSING if type(holds) is float else arithmetic.choose(holds, first.get(), second.get())
        elif (value := (branch := first if holds else second).value) is None:
            value = branch.compute()
        cell.value = value
        return value

    cell.compute = compute
    return cell


def connective(word: str, left: Cell, build_right: Callable[[], Cell]) -> Cell:
    """`and`, `or` and `otherwise`, which read their right side only where the left does not decide."""
    function = {"and": arithmetic.both, "or": arithmetic.either, "otherwise": arithmetic.otherwise}[word]
    decisive, neutral = {"and": (NO, YES), "or": (YES, NO), "otherwise": (None, MISSING)}[word]

    def decides(x: Value) -> bool:
        return type(x) is float and (x == x if decisive is None else x == decisive)

    if left.constant and decides(left.value):
        return left
    right = build_right()
    if right.constant and decisive is not None and decides(right.value):
        return right
    if left.constant and (right.constant or left.value is neutral):
        return applied(function, left, right) if right.constant else right
    cell = Cell(None, (left, right))

    def compute() -> Value:
        x = left.value
        if x is None:
            x = left.compute()
        if x is neutral:
            x = right.compute() if right.value is None else right.value
        elif not (x is decisive or decides(x)):
            x = function(x, right.get())
        cell.value = x
        return x

    cell.compute = compute
    return cell
