"""Cells that may ask for what cannot be known yet: a later day's value, or trading days that the calendar lacks.

Such a cell is missing, and notes its question. That is an error only where `future` finds that the answer is needed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ruleengine.engine.cells import Cell, applied, derived
from ruleengine.language.arithmetic import Value, choose, otherwise, plain
from ruleengine.language.literals import MISSING, YES


@dataclass(frozen=True)
class Question:
    """`asked` is yes for the keys or rows that asked. A date or a count that they wait for is at least `earliest`."""

    asked: Value = YES
    earliest: Value = MISSING


Answer = tuple[Value, Question | None]
Questions = dict[Cell[Value], Question]


def answer(value: Value, unknown: ArrayLike, earliest: Value = MISSING) -> Answer:
    """The value, except where it is unknown."""
    if unknown is False or not np.count_nonzero(unknown):
        return value, None
    asked = plain(np.asarray(unknown, float))
    return choose(asked, MISSING, value), Question(asked, choose(asked, earliest, MISSING))


def asking(questions: Questions, function: Callable[[], Answer], *reads: Cell[Any]) -> Cell[Value]:
    def compute() -> Value:
        value, question = function()
        if question:
            questions[cell] = question
        elif questions:
            questions.pop(cell, None)
        return value

    cell = derived(compute, *reads)
    return cell


def surely_after(questions: Questions, date: Cell[Value], other: Value) -> Value:
    """The date or count. Where it is unknown but must be above the other, the least that it can be does as well."""
    value = date.get()
    if date not in questions:
        return value
    earliest = questions[date].earliest
    return otherwise(value, plain(np.where(earliest > other, earliest, MISSING)))


def compared(
    questions: Questions, compare: Callable[[Value, Value], Value], left: Cell[Value], right: Cell[Value]
) -> Cell[Value]:
    """`today >= start + 5 trading days` is false until then, whichever day that turns out to be."""

    def calculate(one: Value, other: Value) -> Value:
        if questions:
            return compare(surely_after(questions, left, other), surely_after(questions, right, one))
        return compare(one, other)

    return applied(calculate, left, right)
