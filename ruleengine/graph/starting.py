"""The order in which state takes its first values, which must not depend on the order in which it is written."""

from ruleengine.diagnostics import Problem
from ruleengine.graph.plan import Node, Plan


def starting_order(plan: Plan, values: dict[str, Node], problems: list[Problem]) -> list[tuple[str, Node]]:
    """Each state comes after the others that its value reads. Where they read each other, the first written leads."""
    waiting, order = dict(values), []
    reads = {name: plan.names_read(node) - {name} for name, node in values.items()}
    while waiting:
        name = next((name for name in waiting if reads[name].isdisjoint(waiting)), next(iter(waiting)))
        node = waiting.pop(name)
        order.append((name, node))
        for other in (part.value for part in plan.unfolded(node) if part.form == "name" and part.value in waiting):
            message = f"`{name}` takes this value before `{other}` has taken its own"
            hint = "first values read each other in a circle: set them in an event, whose lines run in order"
            problems.append(Problem(message, node.place, hint, severity="warning"))
    return order
