"""Which parameters a sweep can vary side by side, as an array in the place of a single value."""

from collections.abc import Collection, Iterator

from ruleengine.compiler import nodes
from ruleengine.compiler.nodes import SINGLE, Name, Node
from ruleengine.compiler.plan import Plan
from ruleengine.language.literals import NUMBER

# The constructs that treat the variants just as they would treat keys.
_ELEMENTWISE = (
    Name
    | nodes.StandIn
    | nodes.Apply
    | nodes.If
    | nodes.Connective
    | nodes.DayCount
    | nodes.Previous
    | nodes.FromBase
    | nodes.Initially
)


def fits_side_by_side(plan: Plan, name: str) -> bool:
    """Whether everything that the parameter reaches is plain arithmetic on single values."""
    if name not in plan.parameters or plan.names[name].type != NUMBER:
        return False
    reached = {name}
    while more := {each for each, node in plan.formulas.items() if each not in reached and _varies(node, reached)}:
        reached |= more
    free = [*plan.formulas.values(), *(output.level for output in plan.outputs.values())]
    # A variant that such a check applies to is run again by itself.
    checks = [check for check in plan.checks if check.shape == SINGLE and _varies(check.when, reached)]
    free += [check.when for check in checks if check.when]
    varying = [node for formula in free for node in formula.walk() if _varies(node, reached)]
    if not all(_is_plain(node, reached) for node in varying):
        return False
    fixed = [node for rule in plan.rules if rule not in checks for node in (rule.when, *rule.body)]
    return not any(_varies(node, reached) for node in (*fixed, *_never_varied(plan)))


def _varies(node: Node | None, reached: Collection[str]) -> bool:
    return node is not None and any(isinstance(part, Name) and part.name in reached for part in node.walk())


def _is_plain(node: Node, reached: Collection[str]) -> bool:
    if isinstance(node, nodes.At):
        return node.shape == SINGLE and not _varies(node.date, reached)
    return node.shape == SINGLE and isinstance(node, _ELEMENTWISE)


def _never_varied(plan: Plan) -> Iterator[Node | None]:
    for state in plan.state.values():
        yield from (state.initially, state.on_base_date)
    for source in plan.inputs.values():
        yield source.where
        yield from (condition.when for condition in (*source.refusals, *source.doubts))
        yield from (doubt.when_always for doubt in source.doubts)
    for output in plan.outputs.values():
        yield from (output.status, output.published_as)
    for schedule in plan.schedules.values():
        if isinstance(schedule.count, Name):
            yield schedule.count
