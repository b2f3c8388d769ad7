"""The dates that a plan waits for."""

from ruleengine.compiler.nodes import Apply, ClockValue, Name, Node, written_out
from ruleengine.compiler.plan import Plan


def awaited_dates(plan: Plan) -> list[Name]:
    """The states that an event waits for with `today = state`, and would wait for in vain if that day is closed."""
    parts = [part for event in plan.events if event.when for part in plan.unfolded(event.when)]
    found: dict[str, Name] = {}
    equations = [part for part in parts if isinstance(part, Apply) and part.function == "="]
    for equation in equations:
        sides = [_meant(plan, side) for side in equation.operands]
        if any(isinstance(side, ClockValue) and side.name == "today" for side in sides):
            found |= {side.name: side for side in sides if isinstance(side, Name) and side.name in plan.state}
    return list(found.values())


def _meant(plan: Plan, node: Node) -> Node:
    node = written_out(node)
    return _meant(plan, plan.formulas[node.name]) if isinstance(node, Name) and node.name in plan.formulas else node
