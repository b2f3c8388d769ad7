"""The steps that are too costly to calculate at every close only to remember them."""

from ruleengine.compiler import nodes
from ruleengine.compiler.program import Step
from ruleengine.compiler.steps import fold_of

# These read nothing but their operands' values, so they come out the same on any later day.
_TIMELESS = (
    nodes.Apply, nodes.If, nodes.Connective, nodes.Pick, nodes.Aggregate, nodes.GroupTotal, nodes.Rank, nodes.InTurn
)  # fmt: skip
_MOST = 50  # Their cells call each other, and the stack is limited.


def steps_from_windows(steps: tuple[Step, ...]) -> dict[Step, tuple[Step, ...]]:
    """For each step that is calculated from windows: those, the steps between, and itself, in order."""
    found: dict[Step, tuple[Step, ...]] = {}
    for step in steps:
        node = step.node
        if step.constant is not None or node.shape.rows:
            continue
        if isinstance(node, nodes.Window) and not fold_of(step.scope, node, step.operands[2].operands[0]):
            found[step] = (step,)
        elif found and isinstance(node, _TIMELESS) and not (isinstance(node, nodes.Total) and node.over.rows):
            before = dict.fromkeys(each for operand in step.operands for each in found.get(operand, ()))
            if 0 < len(before) < _MOST:
                found[step] = (*before, step)
    return found
