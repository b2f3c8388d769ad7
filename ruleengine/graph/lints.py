"""Faults that only the whole graph shows: cycles, excessive depth and unused names."""

from collections.abc import Iterator

from ruleengine.diagnostics import Problem, suggestion
from ruleengine.graph.plan import LOOKS_BACK, Node, Plan

DEEPEST = 150  # The evaluator recurses, three Python frames a step at most.


def formula_order(plan: Plan, problems: list[Problem]) -> list[str]:
    """Each formula after those that it reads on the same day. Every cycle is reported, edge by edge."""
    edges = {
        name: {read.value: read for read in known.node.walk(same_day=True) if read.form == "name"}
        for name, known in plan.names.items()
        if known.section == "formulas" and known.node
    }
    order: dict[str, None] = {}
    for start in edges:
        path = {} if start in order else {start: iter(edges[start])}
        while path:
            name = next(reversed(path))
            read = next(path[name], None)
            if read is None:
                order[name] = None
                del path[name]
            elif read in path:
                ring = list(path)[list(path).index(read) :]
                steps = [edges[here][there] for here, there in zip(ring, [*ring[1:], read], strict=True)]
                details = [
                    f"`{here}` reads `{step.value}` at {step.place}" for here, step in zip(ring, steps, strict=True)
                ]
                hint = f"for the last close's value, write previous({read})"
                problems.append(Problem(f"`{read}` depends on itself", steps[-1].place, hint, tuple(details)))
            elif read in edges and read not in order:
                path[read] = iter(edges[read])
    return list(order)


def schedule_cycles(plan: Plan) -> Iterator[Problem]:
    for name, rule in plan.schedules.items():
        chain = [name]
        while rule.other in plan.schedules and rule.other not in chain:
            chain.append(rule.other)
            rule = plan.schedules[rule.other]
        if rule.other == name == min(chain):
            place = plan.names[name].entry["day"].place()
            yield Problem(f"`{name}` depends on itself", place, details=(" -> ".join([*chain, name]),))


def excessive_depth(plan: Plan, order: list[str]) -> Iterator[Problem]:
    depths: dict[str, int] = {}

    def depth(node: Node) -> int:
        operands = node.operands[1:] if node.form in LOOKS_BACK else node.operands
        return 1 + max(map(depth, operands), default=depths.get(node.value, 0) if node.form == "name" else 0)

    for name in order:
        node = plan.names[name].node
        depths[name] = depth(node) if node else 0
        if depths[name] > DEEPEST:
            message = f"`{name}` rests on a chain of more than {DEEPEST} steps"
            yield Problem(message, plan.names[name].entry.name.place(), "keep a part of the chain in `state`")
            return


def unused_names(plan: Plan) -> Iterator[Problem]:
    own = {name: entry for name, entry in plan.book.names.items() if entry.file == plan.book.document.name}
    inherited = [name for name in plan.book.section("parameters") if name not in own]
    for name, entry in own.items():
        if name in plan.read or entry.section == "keys" or entry["inherited"] or entry["replaces"]:
            continue
        # A misspelt parameter leaves the inherited value in force, and so gives wrong levels.
        meant = suggestion(name, inherited) if entry.section == "parameters" else ""
        hint = meant or "use it, or remove it"
        yield Problem(f"`{name}` is never used", entry.name.place(), hint, severity="error" if meant else "warning")
