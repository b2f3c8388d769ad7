"""The rules by which types and shapes must agree, and the faults that are found where they do not."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

from ruleengine.compiler.nodes import SINGLE, BaseNode, Domain, Node, Pick, RowKey, Shape, Written
from ruleengine.diagnostics import Place, Problem
from ruleengine.language.functions import ORDERED, SAME, Function
from ruleengine.language.literals import ANY, DATE, NUMBER, TEXT, TIME, YES_NO

_TYPE_HINTS = {
    (DATE, NUMBER): "add a span such as `3 days` to a date; calendar_days(a, b) counts the days between two",
    (YES_NO, NUMBER): "write `if ... then 1 else 0`, or use count(...)",
    (NUMBER, YES_NO): "compare it with something, as in `x > 0`, or write `x is known`",
    (NUMBER, DATE): "write a date as 2014-03-21",
}
SomeNode = TypeVar("SomeNode", bound=BaseNode)


class Call(NamedTuple):
    """What a function gives for some arguments, and those arguments with their faults marked."""

    type: str
    domain: Domain
    arguments: list[Node]


@dataclass
class Findings:
    """Each method reports any fault and goes on with its best guess. `read` are the names that something has read.

    `called` counts the calls of each function that the rulebook declares, and `calendars` are those that it names.
    """

    problems: list[Problem] = field(default_factory=list)
    read: set[str] = field(default_factory=set)
    called: Counter[str] = field(default_factory=Counter)
    calendars: set[str] = field(default_factory=set)

    def fault(self, node: SomeNode, message: str, hint: str = "") -> SomeNode:
        if not node.faulty and not self._is_told(message, node.place):
            self.problems.append(Problem(message, node.place, hint))
        return replace(node, faulty=True)

    def _is_told(self, message: str, place: Place) -> bool:
        """A fault in a function is told of its first call only."""
        told = ((problem.message, str(problem.place)) for problem in self.problems)
        return bool(place.calls) and (message, str(place)) in told

    def expect(self, node: Node, kind: str) -> Node:
        if node.type in (kind, ANY) or kind == SAME or (kind == ORDERED and node.type in (NUMBER, DATE, TIME)):
            return node
        message = f"`{node.source}` is {_with_article(node.type)}, but {_with_article(kind)} is needed here"
        return self.fault(node, message, _TYPE_HINTS.get((node.type, kind), ""))

    def fit(self, node: Node, shape: Shape) -> Node:
        """Beside a row, a value per key is that of the row's key."""
        if node.shape in (SINGLE, shape):
            return node
        if not node.shape.rows and node.shape.key == shape.key:
            return Pick(node.written, node.type, node, row_key(node.written, shape), shape=shape, domain=node.domain)
        hint = "combine them, as in sum(... where ...) or any(...)"
        if not node.shape.rows:
            hint += ', or pick one, as in x["A"]'
        return self.fault(node, f"`{node.source}` is {node.shape}, but {shape} is needed here", hint)

    def together(self, *nodes: Node) -> tuple[Shape, list[Node]]:
        """The widest of their shapes, and the nodes fitted to it."""
        shape = max((node.shape for node in nodes), key=lambda shape: (bool(shape.rows), bool(shape.key)))
        return shape, [self.fit(node, shape) for node in nodes]

    def call(self, function: Function, arguments: Sequence[Node]) -> Call:
        takes = [function.takes[min(position, len(function.takes) - 1)] for position in range(len(arguments))]
        nodes = [self.expect(node, kind) for node, kind in zip(arguments, takes, strict=True)]
        alike = [at for at, kind in enumerate(takes) if kind in (SAME, ORDERED) and nodes[at].type != ANY]
        for position in alike[1:]:
            nodes[position] = self.expect(nodes[position], nodes[alike[0]].type)
        if function.gives not in (SAME, ORDERED):
            return Call(function.gives, "", nodes)
        kind = nodes[alike[0]].type if alike else ANY
        return Call(kind, _joined([nodes[position].domain for position in alike]), nodes)


def row_key(written: Written, shape: Shape) -> RowKey:
    return RowKey(written, TEXT, shape.rows, shape=shape, domain=shape.key)


def _with_article(kind: str) -> str:
    return kind if kind == TEXT else f"a {kind}"


def _joined(domains: Sequence[Domain]) -> Domain:
    """A key if one of them is, any text if one of them may be, and otherwise all their words."""
    open_ended = [domain for domain in domains if isinstance(domain, str)]
    if open_ended:
        return max(open_ended)
    return tuple(dict.fromkeys(word for domain in domains for word in domain))
