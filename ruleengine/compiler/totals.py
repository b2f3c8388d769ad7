"""The calls that take many values: across keys or rows, or through days."""

from collections.abc import Callable
from dataclasses import dataclass

from ruleengine.compiler import nodes
from ruleengine.compiler.findings import Findings
from ruleengine.compiler.nodes import SINGLE, Constant, Node, Shape, Written
from ruleengine.compiler.operations import remembered, today, unknown
from ruleengine.language.functions import Function
from ruleengine.language.literals import DATE, NUMBER, TEXT, YES, YES_NO
from ruleengine.language.syntax import Expression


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
        at, call, function, findings, name = self.at, self.call, self.function, self.findings, self.function.name
        ascending = tuple(operand.form == "ascending" and name == "rank" for operand in call.operands)
        bare = [each.operands[0] if up else each for each, up in zip(call.operands, ascending, strict=True)]
        values = [findings.expect(self.check(each), function.takes[0]) for each in bare]
        kind, domain, _ = findings.call(function, values[:1])
        where = self.clause("where", YES_NO)
        if "over" in call.clauses or "since" in call.clauses:
            return self.window(values[0], where, kind, domain)
        group = self.clause("by", TEXT)
        over, (*criteria, where, fitted_group) = findings.together(*values, where, group)
        key = group.domain if isinstance(group.domain, str) else ""
        node: Node
        if name == "rank":
            node = nodes.Rank(at, kind, tuple(criteria), where, fitted_group, ascending, shape=over)
        else:
            node = nodes.Aggregate(
                at, kind, criteria[0], where, fitted_group, name, over, shape=Shape(key), domain=domain
            )
            if "by" in call.clauses and not key:
                return findings.fault(
                    node, f"`{group.source}` is not a key", "list it under `keys`, and use it as a type"
                )
        if over == SINGLE:
            hint = "" if name == "rank" else f"through time, write {name}(x over 20 trading days)"
            return findings.fault(node, f"`{name}` needs many values, but `{values[0].source}` is a single one", hint)
        return node

    def clause(self, word: str, kind: str) -> Node:
        """Where it is left out, all count, and all are of one group."""
        if word in self.call.clauses:
            return self.findings.expect(self.check(self.call.clauses[word]), kind)
        return Constant(self.at, YES_NO, YES)

    def window(self, value: Node, where: Node, kind: str, domain: nodes.Domain) -> Node:
        findings = self.findings
        shape, (value, where) = findings.together(remembered(findings, value), remembered(findings, where))
        eve = self.eve()
        if not isinstance(eve, nodes.Shift):
            return unknown(self.at, faulty=True)
        node = nodes.Window(self.at, kind, value, where, eve, self.function.name, shape=shape, domain=domain)
        if len(self.call.clauses.keys() - {"where"}) > 1:
            return findings.fault(node, "give one of `by`, `over`, `since`")
        return node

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
