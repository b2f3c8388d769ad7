"""The steps that are too costly to calculate at every close only to remember them."""

from ruleengine.compiler import nodes
from ruleengine.compiler.program import Step
from ruleengine.compiler.steps import fold_of

_MOST = 50  # Their cells call each other, and the stack is limited.


def steps_from_windows(steps: tuple[Step, ...]) -> dict[Step, tuple[Step, ...]]:
    """For each step that is calculated from windows: those, the steps between, and itself, in order."""
    found: dict[Step, tuple[Step, ...]] = {}
    may_warn: set[Step] = set()
    for step in steps:
        node = step.node
        if _warns(node) or not may_warn.isdisjoint(step.operands):
            may_warn.add(step)
        if step.constant is not None or node.shape.rows:
            continue
        if isinstance(node, nodes.Window) and not fold_of(step.scope, node, step.operands[2].operands[0]):
            found[step] = (step,)
        elif found and _is_timeless(node) and may_warn.isdisjoint(_read_only_if_needed(step)):
            before = dict.fromkeys(each for operand in step.operands for each in found.get(operand, ()))
            if 0 < len(before) < _MOST:
                found[step] = (*before, step)
    return found


def _is_timeless(node: nodes.Node) -> bool:
    """Whether it reads nothing but its operands' values, and so comes out the same on any later day."""
    if isinstance(node, nodes.Total):
        return not node.over.rows
    return isinstance(node, nodes.Apply | nodes.If | nodes.Connective | nodes.Pick | nodes.InTurn)


def _warns(node: nodes.Node) -> bool:
    """Whether its cell may warn of the rows that it reads."""
    is_in_order = isinstance(node, nodes.Aggregate) and node.function in ("latest", "earliest")
    return is_in_order or isinstance(node, nodes.At | nodes.Ahead)


def _read_only_if_needed(step: Step) -> tuple[Step, ...]:
    """To postpone the step, these would be read in any case. A total always reads its `where`, which is its second."""
    if isinstance(step.node, nodes.If | nodes.Connective):
        return step.operands[1:]
    return step.operands[:1] + step.operands[2:] if isinstance(step.node, nodes.Aggregate | nodes.GroupTotal) else ()
