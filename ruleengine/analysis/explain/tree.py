"""A value as a tree of plain data, down to the data's file and line. Every number is read from the evaluator."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ruleengine.calendars import iso
from ruleengine.diagnostics import Place, fail, listing, suggestion
from ruleengine.engine.calculation import Calculation, quietly
from ruleengine.engine.events import Change, Firing
from ruleengine.engine.spots import Spot
from ruleengine.graph.checker import compile_formula
from ruleengine.graph.plan import SINGLE, Node
from ruleengine.language.arithmetic import spread
from ruleengine.language.literals import NUMBER, YES_NO, Literal, show
from ruleengine.runs.levels import levels_of
from ruleengine.runs.request import RunRequest
from ruleengine.runs.values import run_to

Tree = dict[str, Any]
_STARTED = ("from base", "initially")  # Formulas that have another text for their first day.
_INLINE = ("apply", "shift", "constant", *_STARTED)  # Forms that are shown within their formula, not below it.


def as_data(value: Literal, kind: str) -> Any:
    if isinstance(value, float) and not np.isfinite(value):
        return None
    return value if kind == NUMBER else bool(value) if kind == YES_NO else show(value, kind)


def _place(place: Place) -> str:
    return str(replace(place, column=0))


def changes_of(firing: Firing, change: Change) -> Iterator[Tree]:
    binder, known = firing.binder, firing.binder.plan.names[change.state]
    names = binder.key(known.shape.key).identifiers if known.shape.key else [""]
    before, after = spread(change.before, len(names)), spread(change.after, len(names))
    for at in np.flatnonzero((before != after) & ~(np.isnan(before) & np.isnan(after))).tolist():
        old, new = (
            as_data(binder.symbols.decode(float(values[at]), known.type), known.type) for values in (before, after)
        )
        yield {"name": change.state, "key": names[at], "before": old, "after": new}


def event_of(firing: Firing) -> Tree:
    return {
        "date": iso(firing.date),
        "at": firing.moment,
        "event": str(firing.entry.name)
        if firing.entry.section == "events"
        else f"{firing.entry.name} takes its base value",
        "rulebook": firing.binder.plan.name,
        "clause": str(firing.entry["clause"] or ""),
        "subjects": firing.subjects,
        "source": str(firing.row or ""),
        "changes": [each for change in firing.changes for each in changes_of(firing, change)],
    }


def events_behind(log: list[Firing], previous: float, date: float) -> list[Tree]:
    """What changed something between two publications."""
    since = (firing for firing in log if previous <= firing.date <= date)
    events = (
        event_of(each)
        for each in since
        if (each.moment == "after the close") == (each.date < date) or previous < each.date < date
    )
    return [event for event in events if event["changes"]]


class _Builder:
    def __init__(self, calculation: Calculation, log: list[Firing], key: str) -> None:
        self.calculation, self.log, self.key = calculation, log, key
        self.seen: set[object] = set()
        self.carried: dict[str, Tree] = {}

    def terms(self, spot: Spot) -> list[Spot]:
        """The named values, look-backs and totals that stand in a formula."""
        if spot.node.form not in _INLINE:
            return [spot]
        parts = spot.parts()
        if spot.node.value == "if" and len(parts) > 1:  # The branch matters more than its condition.
            parts.reverse()
        return [term for part in parts for term in self.terms(part)]

    def replaceable(self, spot: Spot) -> list[Spot]:
        """A call such as change(x) is written as one word, although it is several steps."""
        if spot.node.form == "apply" and spot.node.source.lstrip("(").startswith(("change(", "this_or_")):
            last = spot.node.operands[-1]
            if (last.start, last.end) == (spot.node.start, spot.node.end):
                return [spot]
        return (
            [term for part in spot.parts() for term in self.replaceable(part)] if spot.node.form in _INLINE else [spot]
        )

    def filled(self, spot: Spot) -> tuple[str, str]:
        """The branch that was taken, as written and with its numbers put in."""
        while spot.node.form in _STARTED or (spot.node.value == "if" and "if" in spot.node.source[:4]):
            if len(parts := spot.parts()) < 1 + (spot.node.value == "if"):
                break
            spot = parts[-1]
        node = spot.node
        text, position = "", node.start
        for term in sorted(self.replaceable(spot), key=lambda term: (term.node.start, -term.node.end)):
            if term.node.text is node.text and position <= term.node.start:
                number = f"({term.shown})" if term.shown.startswith("-") else term.shown
                text, position = text + node.text[position : term.node.start] + number, term.node.end
        return node.source, " ".join((text + node.text[position : node.end]).split())

    def build(self, spot: Spot, depth: int, looks_back: bool = True) -> Tree:
        while spot.node.form == "pick" and (parts := spot.parts()) and parts[-1].node is spot.node.operands[0]:
            spot = parts[-1]
        node = spot.node
        name = node.value if node.form in ("name", "output") else node.source
        if node.form == "previous" and name.startswith("change"):
            name = f"previous({node.operands[0].source})"
        tree: Tree = {"name": str(name), "key": spot.identifier, "value": as_data(spot.literal, node.type)}
        identity = (spot.binder, spot.scope, node.signature, spot.position)
        if identity in self.seen and node.form != "clock":
            return tree | {"repeated": True}
        self.seen.add(identity)
        body = spot
        if node.form == "name":
            tree |= self.about(spot)
        if node.form in ("name", "output") and (parts := spot.parts()):
            body = parts[0]
        if body is not spot or node.form in _INLINE:
            tree["formula"], tree["numbers"] = self.filled(body)
            below = self.terms(body)
        else:
            below = [
                term
                for part in spot.parts()
                for term in ([part] if node.form in ("across", "rank") else self.terms(part))
            ]
        if node.form in ("across", "rank"):
            tree["of"] = len(below)
        if node.form == "rank" and len(below) > 1:  # A place is explained by its neighbours, not by their whole trees.
            nearest = sorted(
                below,
                key=lambda part: (
                    part.position != spot.position,
                    abs(spot.beside(node, part.position).number - spot.number),
                ),
            )
            tree["near"] = [
                {"key": part.identifier, "value": as_data(part.literal, part.node.type)} for part in nearest[1:5]
            ]
            below = [part for part in below if part.position == spot.position]
        elif self.key and node.form == "across":
            below = [part for part in below if part.identifier == self.key] or below
        back = spot.earlier()
        if back and back[1]:
            tree["from"] = iso(back[1][0])
        if depth <= 0:
            return tree
        distinct = {(part.node.signature, part.position): part for part in below}
        tree["parts"] = [self.build(part, depth - 1, looks_back) for part in distinct.values()]
        if back and looks_back and node.form != "through" and self.is_data(back[0], back[1]):
            today = back[0].binder.clock.today.value
            if earlier := back[0] if back[1][0] == today else self.calculation.revisit(back[0], back[1][0]):
                tree["parts"].append(self.build(earlier, depth - 1, False) | {"on": iso(back[1][0])})
        return tree

    def is_data(self, spot: Spot, dates: list[int]) -> bool:
        """Whether an earlier value is worth following: yesterday's level has an explanation of its own."""
        clock, plan = spot.binder.clock, spot.binder.plan
        formula = plan.names[spot.node.value].entry if spot.node.form == "name" else None
        chained = formula and (formula["on_base_date"] or formula["initially"]) and formula.section == "formulas"
        wanted = spot.node.shape == SINGLE or self.key in ("", spot.identifier)
        return bool(dates) and clock.days[clock.start] < dates[0] <= clock.today.value and not chained and wanted

    def about(self, spot: Spot) -> Tree:
        binder, name = spot.binder, spot.node.value
        entry = binder.plan.names[name].entry
        tree: Tree = {
            "kind": entry.section,
            "clause": str(entry["clause"] or ""),
            "defined": _place(entry.name.place()),
        }
        if entry.section == "parameters":
            tree["source"] = "set for this run" if name in binder.parameters else tree["defined"]
        origin, today = spot.origin(), binder.clock.today.value
        feed = spot.feed
        if (
            origin
            and feed
            and (
                entry.section == "state"
                or feed.in_force(spot.position)
                or not spot.missing
                and spot.node.type != YES_NO
            )
        ):
            tree["source"] = str(origin[0])
            if origin[1] < today and not feed.source.lasts:
                tree["carried_from"] = iso(origin[1])
                self.carried[f"{name} {spot.identifier} {today}"] = {
                    "name": name,
                    "key": spot.identifier,
                    "from": iso(origin[1]),
                    "to": iso(today),
                    "source": tree["source"],
                }
        for firing in reversed(self.log) if entry.section == "state" else ():
            if firing.binder is binder and any(
                change.state == name and self.differs(change, spot.position) for change in firing.changes
            ):
                if (
                    not origin
                    or firing.date > origin[1]
                    or (firing.date == origin[1] and firing.moment not in ("before the open", "open"))
                ):
                    event = firing.entry.name if firing.entry.section == "events" else "on_base_date"
                    tree["set_by"] = {"event": str(event), "date": iso(firing.date), "source": str(firing.row or "")}
                break
        return tree

    @staticmethod
    def differs(change: Change, position: int) -> bool:
        old, new = (value if type(value) is float else value[position] for value in (change.before, change.after))
        return bool(old != new and (old == old or new == new))


def _moves(calculation: Calculation, weights: Node, opening: Any, level: float, previous: float) -> list[Tree]:
    """Each key's part of the index is its weight times the level; the parts' changes add up to the level's."""
    root = calculation.roots[0]
    names = root.key(weights.shape.key).identifiers
    points = spread(root.cell(weights).get() * level - opening * previous, len(names))
    order = np.argsort(-np.abs(points), kind="stable")
    return [{"key": names[at], "points": float(points[at])} for at in order.tolist() if abs(points[at]) > 1e-9]


@quietly
def explain(
    request: RunRequest, date: float | None, index: str = "", value: str = "", key: str = "", depth: int = 1000
) -> Tree:
    plan = request.plans[0]
    index = index or next(iter(plan.outputs))
    if index not in plan.outputs:
        fail(
            f"`{plan.name}` has no index `{index}`",
            hint=suggestion(index, plan.outputs) or f"It has {listing(plan.outputs)}.",
        )
    weights = plan.report.get("weights")
    node = compile_formula(plan, value) if value else weights if key and weights else plan.outputs[index].level
    calculation = request.calculation([node, *filter(None, [weights])]).start()
    root, log = calculation.roots[0], calculation.listen()
    date = root.end if date is None else date
    opening: list[Any] = [None]
    if weights:
        root.opened = lambda: opening.append(root.cell(weights).get()) if root.clock.today.value == date else None
    run_to(calculation, date)
    builder, levels = (
        _Builder(calculation, log, key),
        next(each for each in levels_of(calculation) if each.code == index),
    )
    spots = _spots(calculation, node, key)
    trees = [builder.build(spot, depth) for spot in spots]
    moves = (
        _moves(calculation, weights, opening[-1], *levels.unrounded[:-3:-1])
        if weights and len(levels.dates) > 1
        else []
    )
    events = events_behind(log, root.clock.calendar.shift(date, -1), date)
    many = {"name": node.source, "key": "", "value": None, "of": len(trees), "parts": trees}
    return {
        "rulebook": plan.name,
        "date": iso(date),
        "index": index,
        "level": float(levels.published[-1]),
        "unrounded": float(levels.unrounded[-1]),
        "status": levels.statuses[-1],
        "decimals": levels.decimals,
        "previous": float(levels.published[-2]) if len(levels.dates) > 1 else None,
        "tree": trees[0] if len(trees) == 1 else many,
        "events": [each for each in events if not key or any(one["key"] in (key, "") for one in each["changes"])],
        "messages": [f"{each.severity}: {each.message}" for each in calculation.messages() if each.date == iso(date)],
        "carried": list(builder.carried.values()),
        "moves": [move for move in moves if key in ("", move["key"])],
    }


def _spots(calculation: Calculation, node: Node, key: str) -> list[Spot]:
    root = calculation.roots[0]
    known = [name for each in calculation.keys.values() for name in each.identifiers]
    if key and key not in known:
        fail(f"`{key}` is nowhere in the data", hint=suggestion(key, known))
    spots = [Spot(root, node, at) for at in range(1 if node.shape == SINGLE else root.size(node.shape).get())]
    return [spot for spot in spots if node.shape == SINGLE or key in ("", spot.identifier)]
