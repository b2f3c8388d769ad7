"""A remembered value that rests on a window is worked out only if it is read.

`median(close over 12 months)[cut_off]` is kept for every close, but read on a few. So what is kept is what it would be
calculated from, and a second set of the same cells does the calculation when it is asked for.
"""

from collections.abc import Sequence
from copy import copy
from functools import partial
from typing import Any

from ruleengine.compiler.program import Step
from ruleengine.engine.cells import Cell, applied, derived, holding_value
from ruleengine.engine.constructs import make_cell
from ruleengine.engine.evaluator import Evaluator
from ruleengine.engine.memory import Kept, Postponed, worked_out
from ruleengine.language.arithmetic import Value
from ruleengine.language.literals import MISSING


class _SecondCells(dict[Step, Cell[Value]]):
    """Any step that is asked for, and has none, gets a cell that stands in for its usual one."""

    def __init__(self, usual: dict[Step, Cell[Value]]) -> None:
        self.usual = usual
        self.stand_ins: dict[Cell[Any], Cell[Any]] = {}

    def stand_in(self, cell: Cell[Any]) -> Cell[Any]:
        return self.stand_ins.setdefault(cell, holding_value(MISSING))

    def __missing__(self, step: Step) -> Cell[Value]:
        return self.stand_in(self.usual[step])


def postponing(evaluator: Evaluator, steps: Sequence[Step]) -> Cell[Kept]:
    """What to keep of the last of those steps, which lead to it from its windows."""
    second, cells = copy(evaluator), _SecondCells(evaluator.cells)
    second.cells = cells
    for step in steps:
        days = evaluator.windows.get(step)
        cells[step] = applied(worked_out, cells.stand_in(days)) if days else make_cell(second, step)
    usual, stand_ins = evaluator.cells[steps[-1]], cells.stand_ins

    def calculate(values: list[Any]) -> Value:
        for stand_in, value in zip(stand_ins.values(), values, strict=True):
            stand_in.set(value)
        return cells[steps[-1]].get()

    def to_keep() -> Kept:
        if usual.value is not None:
            return usual.value
        values = [cell.get() for cell in stand_ins]
        # Open questions are traced through the usual cells.
        return usual.get() if evaluator.questions else Postponed(partial(calculate, values))

    return derived(to_keep, usual, *stand_ins)
