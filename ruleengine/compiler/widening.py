"""A plan that also remembers what later rules will look back at.

Days that were published under earlier rules stand as they were. If later rules look back at something that the earlier
ones never kept, it is worked out on those days, from the earlier rules' own values and whatever names the later add.
"""

from collections.abc import Container, Mapping
from dataclasses import replace
from functools import cache, lru_cache
from typing import TypeVar

from ruleengine.compiler.instances import Instance
from ruleengine.compiler.nodes import Constant, DateOf, KeyName, Name, Node, Parameter, Published, Supplied, Used
from ruleengine.compiler.plan import Plan, Use

Part = TypeVar("Part")


def widened(plan: Plan, later: Instance, wanted: Container[tuple[Instance, str]] | None = None) -> Plan:
    """Its own levels stay the same. If some look-backs are `wanted`, by their ids, it gains only those."""

    @cache
    def wider(plan: Plan, later: Instance) -> Plan:
        uses = {alias: _as_used(use, later.uses[alias]) for alias, use in later.plan.uses.items()}
        for alias, use in plan.uses.items():
            uses[alias] = replace(use, plan=wider(use.plan, later.uses[alias])) if alias in later.uses else use
        merged = _merged(plan, later, uses)
        look_backs = [node for node in _look_backs(later.plan) if wanted is None or (later, node.id) in wanted]
        readable = [node for node in look_backs if _can_read(merged, later.plan, node)]
        return replace(merged, remembered=(*plan.remembered, *readable))

    return wider(plan, later)


def _as_used(use: Use, instance: Instance) -> Use:
    given = {name: value for name, value in instance.parameters.items() if isinstance(value, float | str)}
    return replace(use, parameters=given, base=instance.base)


def _merged(plan: Plan, later: Instance, uses: Mapping[str, Use]) -> Plan:
    """With the names that only the later plan has."""
    other = later.plan
    known = {*plan.names, *plan.uses}

    def joined(own: Mapping[str, Part], theirs: Mapping[str, Part]) -> dict[str, Part]:
        return {**own, **{name: part for name, part in theirs.items() if name.partition(".")[0] not in known}}

    parameters: dict[str, Parameter] = dict(other.parameters)
    for name, value in later.parameters.items():
        if isinstance(value, float | str):
            parameters[name] = Constant(parameters[name].written, parameters[name].type, value)
    first_values = [(name, node) for name, node in other.first_values if name not in known]
    return replace(
        plan,
        names=joined(plan.names, other.names),
        uses=uses,
        parameters=joined(plan.parameters, parameters),
        inputs=joined(plan.inputs, other.inputs),
        calendars={**other.calendars, **plan.calendars},
        schedules=joined(plan.schedules, other.schedules),
        state=joined(plan.state, other.state),
        formulas=joined(plan.formulas, other.formulas),
        first_values=(*plan.first_values, *first_values),
    )


@lru_cache(maxsize=16)
def _look_backs(plan: Plan) -> list[Node]:
    """A used rulebook's value is one too, on days when its market is closed."""
    nodes = (node for formula in (*plan.all_formulas(), *plan.remembered) for node in formula.walk())
    return [node for node in nodes if node.remembered or isinstance(node, Used)]


def _can_read(merged: Plan, later: Plan, node: Node) -> bool:
    """Whether every name that it rests on is in the merged plan what it is in the later one."""
    formulas = [node]
    opened = set()
    for formula in formulas:
        for part in formula.walk():
            if not _fits(merged, later, part):
                return False
            if isinstance(part, Name) and part.name not in merged.book.names and part.name not in opened:
                opened.add(part.name)
                formulas += _behind(later, part)
    return True


def _behind(plan: Plan, node: Name) -> list[Node]:
    """What a name's own declaration reads."""
    name = node.name
    found = [plan.formulas.get(name)]
    others = []
    if name in plan.state:
        found += [plan.state[name].initially, plan.state[name].on_base_date]
        others.append(plan.state[name].follows)
    if name in plan.schedules:
        count = plan.schedules[name].count
        found.append(None if isinstance(count, int) else count)
        others.append(plan.schedules[name].other)
    if name in plan.inputs:
        found.append(plan.inputs[name].where)
    found += [
        Name(node.written, plan.names[other].type, other, shape=plan.names[other].shape) for other in others if other
    ]
    return [each for each in found if each]


def _fits(merged: Plan, later: Plan, node: Node) -> bool:
    if isinstance(node, Used):
        return node.alias in merged.uses and _fits(
            merged.uses[node.alias].plan, later.uses[node.alias].plan, node.inner
        )
    if isinstance(node, Published):
        return node.code in merged.outputs
    if isinstance(node, Supplied | DateOf):
        return node.input in merged.inputs
    if not isinstance(node, Name | KeyName):
        return True
    known = merged.names.get(node.name)
    if known is None or (known.type, known.shape) != (node.type, node.shape):
        return False
    is_schedule, is_input = node.name in later.schedules, node.name in later.inputs
    return (node.name in merged.schedules or not is_schedule) and (node.name in merged.inputs or not is_input)
