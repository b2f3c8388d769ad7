"""The calls that take many values: across keys or rows, or through days."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ruleengine.compiler import nodes
from ruleengine.compiler.findings import Findings, SomeNode
from ruleengine.compiler.nodes import SINGLE, Constant, Node, Shape, Written, written_out
from ruleengine.compiler.operations import remembered, today, unknown
from ruleengine.diagnostics import listing
from ruleengine.language.functions import ORDERED, Function
from ruleengine.language.literals import DATE, NUMBER, TEXT, YES, YES_NO
from ruleengine.language.syntax import DIRECTIONS, IN_ORDER, Expression

_WAYS = ("by", "within", "over", "since")


@dataclass(frozen=True)
class Total:
    """One such call. `check` makes the node of a part of it, and `shift` moves a date by a span."""

    at: Written
    call: Expression
    function: Function
    findings: Findings
    check: Callable[[Expression], Node]
    shift: Callable[[Written, Node, Expression, int], nodes.Shift]

    def node(self) -> Node:
        clauses, name = self.call.clauses, self.function.name
        if len(clauses.keys() & _WAYS) > 1:
            return self.findings.fault(unknown(self.at), f"give one of {listing(f'`{word}`' for word in _WAYS)}")
        if name == "rank":
            return self.places(self.at, self.call.operands, usually="descending")
        kind, domain, (value, *others) = self.findings.call(self.function, list(map(self.check, self.call.operands)))
        if not self.function.reduces:
            return self.in_turn(value, kind, domain)
        arguments = tuple(map(self.share, others))
        if "over" in clauses or "since" in clauses:
            return self.window(value, arguments, kind, domain)
        return self.across(value, arguments, kind, domain)

    def share(self, node: Node) -> Node:
        given = written_out(node)
        if isinstance(given, Constant) and given.type == NUMBER and not 0 <= float(given.value) <= 1:
            return self.findings.fault(node, f"`{given.source}` is not from 0% to 100%", "write it like 25%")
        return self.findings.fit(node, SINGLE)

    def group(self) -> Node:
        within = self.call.clauses.get("within")
        group = self.check(within) if within else self.clause("by", TEXT)
        if within and group.type == NUMBER:  # Two that are equal within rounding would be two groups.
            return self.findings.fault(group, "a number makes no groups", "use a text, a date or a yes/no")
        return group

    def across(self, value: Node, arguments: tuple[Node, ...], kind: str, domain: nodes.Domain) -> Node:
        at, name, named_group = self.at, self.function.name, self.group()
        over, (value, where, group) = self.findings.together(value, self.clause("where", YES_NO), named_group)
        key = group.domain if isinstance(group.domain, str) else ""
        node: Node
        if "within" in self.call.clauses:
            node = nodes.GroupTotal(at, kind, value, where, group, name, arguments, shape=over, domain=domain)
        else:
            node = nodes.Aggregate(
                at, kind, value, where, group, name, over, arguments, shape=Shape(key), domain=domain
            )
        if "by" in self.call.clauses and not key:
            hint = "list it under `keys`, and use it as a type; for each one's own group, write `within`"
            return self.findings.fault(node, f"`{group.source}` is not a key", hint)
        return self.of_many(node, over, value, f"through time, write {name}(x over 20 trading days)")

    def of_many(self, node: SomeNode, over: Shape, value: Node, hint: str = "") -> SomeNode:
        if over != SINGLE:
            return node
        message = f"`{self.function.name}` needs many values, but `{value.source}` is a single one"
        return self.findings.fault(node, message, hint)

    def places(self, at: Written, written: Sequence[Expression], usually: str, *beside: Node) -> nodes.Rank:
        """By those criteria. One that does not state its direction goes as it `usually` does."""
        findings = self.findings
        ascending = tuple((each.form if each.form in DIRECTIONS else usually) == "ascending" for each in written)
        bare = [each.operands[0] if each.form in DIRECTIONS else each for each in written]
        criteria = [findings.expect(self.check(each), ORDERED) for each in bare]
        where, group = self.clause("where", YES_NO), self.group()
        over, (*fitted, where, group) = findings.together(*criteria, *beside, where, group)
        node = nodes.Rank(at, NUMBER, tuple(fitted[: len(criteria)]), where, group, ascending, shape=over)
        return self.of_many(node, over, criteria[0])

    def in_turn(self, value: Node, kind: str, domain: nodes.Domain) -> Node:
        name, order = self.function.name, self.call.clauses.get(IN_ORDER)
        if order is None:
            hint = f"write {self.function.usage}; through time, there are previous(x) and sum(x since base_date)"
            return self.findings.fault(unknown(self.at), f"`{name}` needs an order", hint)
        places = self.places(Written(self.at.text, order.start, order.end), order.operands, "ascending", value)
        value = self.findings.fit(value, places.shape)
        return nodes.InTurn(self.at, kind, value, places, name, shape=places.shape, domain=domain)

    def clause(self, word: str, kind: str) -> Node:
        """Where it is left out, all count, and all are of one group."""
        if word in self.call.clauses:
            return self.findings.expect(self.check(self.call.clauses[word]), kind)
        return Constant(self.at, YES_NO, YES)

    def window(self, value: Node, arguments: tuple[Node, ...], kind: str, domain: nodes.Domain) -> Node:
        findings, name, where = self.findings, self.function.name, self.clause("where", YES_NO)
        shape, (value, where) = findings.together(remembered(findings, value), remembered(findings, where))
        eve = self.eve()
        if not isinstance(eve, nodes.Shift):
            return unknown(self.at, faulty=True)
        return nodes.Window(self.at, kind, value, where, eve, name, arguments, shape=shape, domain=domain)

    def eve(self) -> Node:
        """The last date before a window."""
        at, findings, clauses = self.at, self.findings, self.call.clauses
        if "since" in clauses:
            start = findings.fit(self.clause("since", DATE), SINGLE)
            return nodes.Shift(at, DATE, start, Constant(at, NUMBER, 1.0), "day", -1)
        span = clauses["over"]
        if span.form != "span":
            hint = "write `over 20 trading days` or `over 1 year`"
            return findings.fault(self.check(span), "`over` needs a span", hint)
        eve = self.shift(Written(at.text, span.start, span.end), today(at), span, -1)
        return findings.fit(findings.expect(eve, DATE), SINGLE)
