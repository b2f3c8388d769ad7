"""A value as a tree of plain data, down to the data's file and line. Every number is read from the evaluator."""

from collections.abc import Callable
from dataclasses import replace
from typing import Required, TypedDict

from ruleengine.analysis.explain.events import Datum, as_datum
from ruleengine.calendars import iso
from ruleengine.compiler import nodes
from ruleengine.compiler.nodes import SINGLE, Node
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.constructs import construct_of, names
from ruleengine.engine.constructs.base import Earlier
from ruleengine.engine.inputs.running import Origin
from ruleengine.engine.observer import Change, Firing
from ruleengine.engine.traced import TracedValue
from ruleengine.language.arithmetic import entry
from ruleengine.language.literals import YES_NO
from ruleengine.rulebook.moments import BEFORE_OPEN, OPEN

DEEPEST = 200  # Levels. Whoever reads or prints the tree does so by recursion.
_STARTED = nodes.FromBase | nodes.Initially  # Formulas that have another text for their first day.
# These are shown within their formula, not below it.
_INLINE = nodes.Apply | nodes.If | nodes.Connective | nodes.Pointwise | nodes.Constant | nodes.Repeat | _STARTED


class Neighbour(TypedDict):
    key: str
    value: Datum


class SetBy(TypedDict):
    event: str
    date: str
    source: str


Carried = TypedDict("Carried", {"name": str, "key": str, "from": str, "to": str, "source": str})
Tree = TypedDict(
    "Tree",
    {
        "name": Required[str],
        "key": Required[str],
        "value": Required[Datum],
        "repeated": bool,
        "kind": str,
        "clause": str,
        "defined": str,
        "source": str,
        "carried_from": str,
        "set_by": SetBy,
        "formula": str,
        "numbers": str,
        "of": int,
        "near": list[Neighbour],
        "from": str,
        "on": str,
        "parts": list["Tree"],
    },
    total=False,
)


def _parts(value: TracedValue) -> list[TracedValue]:
    return construct_of(value).parts()


def _terms(value: TracedValue, stays_whole: Callable[[Node], bool] = lambda node: False) -> list[TracedValue]:
    """The named values, look-backs and totals that stand in a formula."""
    terms, waiting, seen = [], [value], set()
    while waiting:
        value = waiting.pop()
        if value in seen:
            continue
        seen.add(value)
        if not isinstance(value.node, _INLINE) or stays_whole(value.node):
            terms.append(value)
        elif isinstance(value.node, nodes.If):  # The branch matters more than its condition.
            waiting += _parts(value)
        else:
            waiting += reversed(_parts(value))
    return terms


def _is_one_word(node: Node) -> bool:
    """A call such as change(x) is written as one, although it is several steps."""
    if not (isinstance(node, nodes.Apply | nodes.If) and node.source.lstrip("(").startswith(("change(", "this_or_"))):
        return False
    return node.operands[-1].written == node.written


def _branch_taken(value: TracedValue) -> TracedValue:
    while True:
        is_choice = isinstance(value.node, nodes.If) and "if" in value.node.source[:4]
        if not (is_choice or isinstance(value.node, _STARTED)):
            return value
        parts = _parts(value)
        if len(parts) < (2 if is_choice else 1):
            return value
        value = parts[-1]


def _with_numbers(value: TracedValue) -> str:
    """Its text, with each term's value put in."""
    text, position, end = value.node.written
    filled = ""
    terms = _terms(value, _is_one_word)
    for term in sorted(terms, key=lambda term: (term.node.written.start, -term.node.written.end)):
        written = term.node.written
        if written.text is text and position <= written.start:
            number = f"({term.shown})" if term.shown.startswith("-") else term.shown
            filled += text[position : written.start] + number
            position = written.end
    return " ".join((filled + text[position:end]).split())


def _picked(value: TracedValue) -> TracedValue:
    """`price["A"]` is shown as the price of A, and a function's argument as what was given for it."""
    while isinstance(value.node, nodes.Pick | nodes.Argument):
        parts = _parts(value)
        if not parts or parts[-1].node is not value.node.operands[0]:
            break
        value = parts[-1]
    return value


def _is_given_outright(node: Node) -> bool:
    """An argument that the call itself shows."""
    return isinstance(node, nodes.Argument) and isinstance(nodes.written_out(node), nodes.Constant)


def _label(node: Node) -> str:
    if isinstance(node, nodes.Name):
        return str(node.name)
    if isinstance(node, nodes.Published):
        return str(node.code)
    if isinstance(node, nodes.LastRound):
        return f"{node.source}, as it settled"
    if isinstance(node, nodes.Previous) and node.source.startswith("change"):
        return f"previous({node.value.source})"
    return node.source


class TreeBuilder:
    """With a `key`, totals show only that one's term. `carried` gathers the values that are of an earlier day."""

    def __init__(self, calculation: Calculation, key: str) -> None:
        self.calculation, self.key = calculation, key
        self.seen: set[object] = set()
        self.carried: dict[tuple[str, str, float], Carried] = {}

    def build(self, value: TracedValue, depth: int, looks_back: bool = True) -> Tree:
        value = _picked(value)
        node = value.node
        tree: Tree = {"name": _label(node), "key": value.identifier, "value": as_datum(value.literal, node.type)}
        call = node.source if isinstance(node, nodes.Call) else ""  # It has the id of what it stands for.
        identity = (value.evaluator, value.scope, node.id, call, value.position)
        if identity in self.seen and not isinstance(node, nodes.ClockValue):
            tree["repeated"] = True
            return tree
        self.seen.add(identity)
        if isinstance(node, nodes.Name):
            self._describe(tree, names.Name(value.evaluator, value.scope, node, value.position))
        below = self._below(tree, value)
        earlier = construct_of(value).earlier()
        if earlier and earlier.dates:
            tree["from"] = iso(earlier.dates[0])
        if depth > 0:
            distinct = {(part.node.id, part.position): part for part in below if not _is_given_outright(part.node)}
            tree["parts"] = [self.build(part, depth - 1, looks_back) for part in distinct.values()]
            if earlier and looks_back and not isinstance(node, nodes.Window) and self._is_worth_following(earlier):
                tree["parts"] += self._earlier_tree(earlier, depth - 1)
        return tree

    def _below(self, tree: Tree, value: TracedValue) -> list[TracedValue]:
        """Adds how the value comes from those that it returns."""
        node, parts = value.node, _parts(value)
        if isinstance(node, nodes.GroupTotal):  # Its key's own term would not explain it.
            tree["of"] = len(parts)
            return parts
        if isinstance(node, nodes.InTurn) and len(parts) > 2:
            tree["of"] = len(parts) - 1
            return parts[1:]
        if isinstance(node, nodes.Aggregate):
            tree["of"] = len(parts)
            return [part for part in parts if self.key and part.identifier == self.key] or parts
        if isinstance(node, nodes.Rank):
            return _of_rank(tree, value, parts)
        body = parts[0] if isinstance(node, nodes.Name | nodes.Published | nodes.Call) and parts else value
        if body is value and not isinstance(node, _INLINE):
            return [term for part in parts for term in _terms(part)]
        branch = _branch_taken(body)
        tree["formula"], tree["numbers"] = branch.node.source, _with_numbers(branch)
        return _terms(body)

    def _is_worth_following(self, earlier: Earlier) -> bool:
        """Yesterday's level has an explanation of its own."""
        value, dates = earlier
        node, clock = nodes.written_out(value.node), value.clock
        if isinstance(node, nodes.Name) and isinstance(value.plan.formulas.get(node.name), _STARTED):
            return False
        is_wanted = node.shape == SINGLE or self.key in ("", value.identifier)
        handover = value.scope.instance.handover
        eve = handover.date if handover else clock.dates[clock.start]
        return is_wanted and bool(dates) and eve < dates[0] <= clock.date

    def _earlier_tree(self, earlier: Earlier, depth: int) -> list[Tree]:
        value, date = earlier.value, earlier.dates[0]
        then = value if date == value.clock.date else self.calculation.revisit(value, date)
        if then is None:
            return []
        tree = self.build(then, depth, looks_back=False)
        tree["on"] = iso(date)
        return [tree]

    def _describe(self, tree: Tree, value: names.Name) -> None:
        """Where a name is defined, and where its value comes from."""
        name, plan = value.node.name, value.plan
        declaration = plan.names[name].declaration
        tree["kind"], tree["clause"] = declaration.section, str(declaration.clause)
        tree["defined"] = str(replace(declaration.name.place(), column=0))
        if name in plan.parameters:
            tree["source"] = "set for this run" if name in value.scope.instance.parameters else tree["defined"]
        running, origin, today = value.input, value.origin(), value.clock.date
        has_value = not value.missing and value.node.type != YES_NO
        if running and origin and (name in plan.state or running.in_force(value.position) or has_value):
            source = tree["source"] = str(origin.place)
            if origin.date < today and not running.source.lasts:
                since = tree["carried_from"] = iso(origin.date)
                carried: Carried = {
                    "name": name,
                    "key": value.identifier,
                    "from": since,
                    "to": iso(today),
                    "source": source,
                }
                self.carried[name, value.identifier, today] = carried
        firing = self._last_setting(value) if name in plan.state else None
        if firing and _is_after(firing, origin):
            event = str(firing.declaration.name) if firing.is_event else "on_base_date"
            tree["set_by"] = SetBy(event=event, date=iso(firing.date), source=str(firing.row or ""))

    def _last_setting(self, value: names.Name) -> Firing | None:
        log = value.evaluator.observer.log or []
        for firing in reversed(log):
            changes = [change for change in firing.changes if change.state == value.node.name]
            if firing.instance is value.scope.instance and any(_differs(each, value.position) for each in changes):
                return firing
        return None


def _of_rank(tree: Tree, value: TracedValue, members: list[TracedValue]) -> list[TracedValue]:
    """A place is explained by its neighbours, not by their whole trees."""
    tree["of"] = len(members)
    if len(members) <= 1:
        return members

    def distance(member: TracedValue) -> tuple[bool, float]:
        return member.position != value.position, abs(value.beside(value.node, member.position).number - value.number)

    nearest = sorted(members, key=distance)[1:5]
    tree["near"] = [Neighbour(key=each.identifier, value=as_datum(each.literal, each.node.type)) for each in nearest]
    return [member for member in members if member.position == value.position]


def _is_after(firing: Firing, row: Origin | None) -> bool:
    if row is None or firing.date > row.date:
        return True
    return firing.date == row.date and firing.moment not in (BEFORE_OPEN, OPEN)


def _differs(change: Change, position: int) -> bool:
    old, new = entry(change.before, position), entry(change.after, position)
    return old != new and (old == old or new == new)
