"""The order of formulas, and of state's first values. Neither depends on the order in which they are written."""

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from ruleengine.compiler.nodes import Name, Node
from ruleengine.compiler.plan import Plan
from ruleengine.diagnostics import Problem, warning

LONGEST_CHAIN = 150


def _formulas_read(node: Node, formulas: Mapping[str, Node]) -> dict[str, Name]:
    """Those that it reads on the same day, and where it does."""
    return {part.name: part for part in node.walk(same_day=True) if isinstance(part, Name) and part.name in formulas}


def formula_order(formulas: Mapping[str, Node], problems: list[Problem]) -> list[str]:
    """Each formula after those that it reads on the same day. Every cycle is reported, edge by edge."""
    reads = {name: _formulas_read(node, formulas) for name, node in formulas.items()}
    while True:
        try:
            return list(TopologicalSorter(reads).static_order())
        except CycleError as error:
            ring: list[str] = error.args[1][:0:-1]  # Each reads the next, and the last reads the first.
            start = ring.index(next(name for name in formulas if name in ring))
            ring = ring[start:] + ring[:start]
            problems.append(_cycle(ring, reads))
            del reads[ring[-1]][ring[0]]


def _cycle(ring: list[str], reads: Mapping[str, Mapping[str, Name]]) -> Problem:
    details = []
    for here, there in zip(ring, [*ring[1:], ring[0]], strict=True):
        details.append(f"`{here}` reads `{there}` at {reads[here][there].place}")
    hint = f"for the last close's value, write previous({ring[0]}); to calculate it in rounds, use `repeat`"
    return Problem(f"`{ring[0]}` depends on itself", reads[ring[-1]][ring[0]].place, hint, tuple(details))


def long_chain(plan: Plan) -> Iterator[Problem]:
    lengths: dict[str, int] = {}
    for name, node in plan.formulas.items():
        lengths[name] = 1 + max((lengths.get(read, 0) for read in _formulas_read(node, plan.formulas)), default=0)
        if lengths[name] > LONGEST_CHAIN:
            message = f"`{name}` rests on a chain of more than {LONGEST_CHAIN} formulas"
            yield Problem(message, plan.names[name].declaration.name.place(), "keep a part of the chain in `state`")
            return


def schedule_cycles(plan: Plan) -> Iterator[Problem]:
    for name, schedule in plan.schedules.items():
        chain, other = [name], schedule.other
        while other in plan.schedules and other not in chain:
            chain.append(other)
            other = plan.schedules[other].other
        if other == name == min(chain):
            place = schedule.declaration.day.place()
            yield Problem(f"`{name}` depends on itself", place, details=(" -> ".join([*chain, name]),))


def starting_order(plan: Plan, values: Mapping[str, Node], problems: list[Problem]) -> tuple[tuple[str, Node], ...]:
    """Each state comes after the others that its value reads. Where they read each other, the first written leads."""
    reads = {name: plan.names_read(node) - {name} for name, node in values.items()}
    waiting = dict(values)
    order = []
    while waiting:
        ready = [name for name in waiting if reads[name].isdisjoint(waiting)]
        name = ready[0] if ready else next(iter(waiting))
        node = waiting.pop(name)
        order.append((name, node))
        for part in plan.unfolded(node):
            if isinstance(part, Name) and part.name in waiting:
                message = f"`{name}` takes this value before `{part.name}` has taken its own"
                hint = "first values read each other in a circle: set them in an event, whose lines run in order"
                problems.append(warning("circular first values", message, node.place, hint))
    return tuple(order)
