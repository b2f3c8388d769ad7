"""No formula can see the future, but a branch that is not taken raises nothing.

Keys are calculated together, both branches at once. So whether a question was really asked is traced, key by key.
"""

from collections.abc import Iterable

from ruleengine.diagnostics import Problem, RuleEngineError, fail
from ruleengine.engine.cells import Cell
from ruleengine.engine.constructs import construct_of
from ruleengine.engine.questions import Questions
from ruleengine.engine.traced import TracedValue
from ruleengine.language.arithmetic import Value, entry


def affected(questions: Questions) -> set[Cell[Value]]:
    """The cells with an open question, and those that may have read one."""
    for cell in [cell for cell in questions if cell.value is None]:
        del questions[cell]
    found, waiting = set(questions), list(questions)
    while waiting:
        readers = [reader for reader in waiting.pop().readers if reader.value is not None and reader not in found]
        found.update(readers)
        waiting += readers
    return found


def refuse_the_future(value: TracedValue, positions: Iterable[int] = (0,)) -> None:
    if problem := unanswered(value, positions):
        raise RuleEngineError(problem)


def unanswered(value: TracedValue, positions: Iterable[int]) -> Problem | None:
    """The first question that this value needs an answer to, at any of those positions."""
    cell = value.cell
    cell.get()
    suspects = affected(value.evaluator.questions)
    if cell not in suspects:
        return None
    if value.scope.instance.has_variants:
        fail("variants that look ahead cannot be traced side by side")  # A sweep then runs each by itself.
    waiting = [value.beside(value.node, int(position)) for position in positions]
    seen = set()
    while waiting:
        part = waiting.pop()
        if part in seen or part.cell not in suspects:
            continue
        seen.add(part)
        if _asks(part):
            return construct_of(part).unanswerable()
        waiting += construct_of(part).needed()
    return None


def _asks(value: TracedValue) -> bool:
    """A name, or an `if` that constants decide, has the cell of another construct, and the error points to that."""
    question = value.evaluator.questions.get(value.cell)
    if question is None or type(value.node) is not type(value.step.node):
        return False
    return bool(entry(question.asked, value.position))
