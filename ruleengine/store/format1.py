"""Reads format 1, which knew an input's stream by its position, and a look-back by a text made from its formula."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ruleengine.compiler import nodes
from ruleengine.compiler.nodes import Node
from ruleengine.compiler.plan import Definition, Plan
from ruleengine.engine.snapshot import HISTORY, OCCASIONS, SavedRun, SavedSlot, Snapshot
from ruleengine.language.literals import DATE
from ruleengine.language.symbols import Saved
from ruleengine.store.rows.streams import inputs_of, stem_of

FIRST_RELEASE = "1.0.0"


def shipped_among(texts: Iterable[str], recorded: Sequence[str]) -> list[str]:
    """The first release did not record which texts were shipped, but their names tell."""
    return list(recorded) or [name for name in texts if name.startswith("specs/")]


def streams_by_order(plan: Plan) -> dict[str, str]:
    """By input. Those with one stem were numbered in the order in which they were declared."""
    declared = list(dict.fromkeys(source.layout for each in plan.family for source in each.inputs.values()))
    streams = {}
    for name, layout in inputs_of(plan).items():
        namesakes = [other for other in declared if stem_of(other) == stem_of(layout)] or [layout]
        streams[name] = f"{stem_of(layout)}/{namesakes.index(layout)}"
    return streams


def upgraded(saved: Any, plan: Plan) -> Snapshot:
    """`plan` is the one that the snapshot was taken of. One of today's is returned as it is."""
    if isinstance(saved, list):
        return saved
    paths = list(saved)  # Each is the aliases that lead to a run, with a dot before each.
    plans: dict[str, Plan] = {"": plan}
    snapshot = []
    for path in paths:
        uses = {}
        for alias, use in plans[path].uses.items():
            if f"{path}.{alias}" in saved:
                uses[alias] = paths.index(f"{path}.{alias}")
                plans[f"{path}.{alias}"] = use.plan
        run = saved[path]
        slots = _slots(run, plans[path], _read_by_users(plan, plans[path]))
        snapshot.append(
            SavedRun(date=run["date"], uses=uses, keys=run["keys"], slots=slots, growing=[], published=run["published"])
        )
    return snapshot


def _all_nodes(plan: Plan) -> list[Node]:
    return [node for formula in plan.all_formulas() for node in formula.walk()]


def _read_by_users(root: Plan, used: Plan) -> list[Node]:
    """A rulebook also remembers what others read of it."""
    found = []
    for user in root.family:
        for node in _all_nodes(user):
            plan, read = user, node
            while isinstance(read, nodes.Used):
                plan, read = plan.uses[read.alias].plan, read.inner
                if plan is used:
                    found.append(read)
    return found


def _slots(run: Mapping[str, Any], plan: Plan, read_by_users: Sequence[Node]) -> dict[str, SavedSlot]:
    def slot(kind: str, of: Node | Definition, values: list[Saved]) -> SavedSlot:
        return SavedSlot(type=kind, key=of.shape.key, values=values, dates=[])

    slots = {name: slot(plan.names[name].type, plan.names[name], [value]) for name, value in run["state"].items()}
    own = _all_nodes(plan)
    remembered = [value for node in own for value in node.remembered]
    for node in (*read_by_users, *remembered):
        name = _signature(node)
        if name in run["latest"]:
            slots[HISTORY + node.id] = slot(node.type, node, run["history"].get(name) or [run["latest"][name]])
    for node in own:
        if isinstance(node, nodes.Last) and (dates := run["occasions"].get(_signature(node))):
            others = slots.get(OCCASIONS + node.value.id)
            if others is None or len(others["values"]) < len(dates):
                slots[OCCASIONS + node.value.id] = slot(DATE, node.value, dates)
    return slots


def _signature(node: Node) -> str:
    if isinstance(node, nodes.Named):
        return str(node.name)
    form, value = _form_and_value(node)
    return f"{form} {value}({', '.join(map(_signature, node.operands))})"


def _form_and_value(node: Node) -> tuple[str, str]:
    """As the first release wrote them. Constructs that it did not have are in none of its snapshots."""
    functions = {nodes.If.word: "if", nodes.DayCount.word: "trading_days"}
    forms = {nodes.Connective.word: "apply", nodes.Window.word: "through", nodes.Published.word: "output"}
    if node.word in functions:
        return "apply", repr(functions[node.word])
    if isinstance(node, nodes.Used):
        return "used", repr((node.alias, _signature(node.inner)))
    if isinstance(node, nodes.Shift):
        return "shift", repr((node.unit, node.sign))
    if isinstance(node, nodes.Aggregate | nodes.Rank):
        shape = f"Shape(key={node.over.key!r}, rows={node.over.rows!r})"
        if isinstance(node, nodes.Rank):
            return "rank", f"({list(node.ascending)}, {shape})"
        return "across", f"({node.function!r}, {shape})"
    return forms.get(node.word, node.word), repr(node.details[0] if node.details else None)
