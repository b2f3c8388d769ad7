"""Operators, functions and spans on operands that have been checked."""

from collections.abc import Sequence

from ruleengine.compiler import nodes
from ruleengine.compiler.findings import Findings
from ruleengine.compiler.nodes import Constant, Node, Written
from ruleengine.diagnostics import listing, suggestion
from ruleengine.language.functions import FUNCTIONS
from ruleengine.language.literals import ANY, DATE, MISSING, NUMBER, TIME


def unknown(at: Written, faulty: bool = False) -> Constant:
    """What stands in for a formula that is wrong."""
    return Constant(at, ANY, MISSING, faulty=faulty)


def today(at: Written) -> Node:
    return nodes.ClockValue(at, DATE, "today")


def applied(findings: Findings, at: Written, function: str, *arguments: Node) -> Node:
    """An operator or function on arguments of any shapes that go together."""
    kind, domain, checked = findings.call(FUNCTIONS[function], arguments)
    if function in ("=", "!=", "in"):
        checked[1:] = [_comparable(findings, checked[0], other) for other in checked[1:]]
    shape, checked = findings.together(*checked)
    if function == "if":
        return nodes.If(at, kind, *checked, shape=shape, domain=domain)
    if function in ("and", "or", "otherwise"):
        return nodes.Connective(at, kind, function, *checked, shape=shape, domain=domain)
    return nodes.Apply(at, kind, function, tuple(checked), shape=shape, domain=domain)


def _comparable(findings: Findings, left: Node, right: Node) -> Node:
    if isinstance(right, Constant) and right.type == ANY:
        return findings.fault(right, "nothing equals `missing`", "write `is missing` or `is known`")
    words, others = left.domain, right.domain
    if isinstance(left, nodes.Argument):  # A function may know more words than one call can give it.
        return right
    if isinstance(words, tuple) and isinstance(others, tuple) and words and others and set(words).isdisjoint(others):
        hint = suggestion(others[0], words) or f"it is one of {listing(words)}"
        return findings.fault(right, f"`{left.source}` is never {right.source}", hint)
    return right


def shifted(
    findings: Findings, at: Written, origin: Node, count: Node, unit: str, sign: int, calendar: str = ""
) -> nodes.Shift:
    kind = TIME if unit in ("hour", "minute", "second") else DATE
    shape, (origin, count) = findings.together(findings.expect(origin, kind), findings.expect(count, NUMBER))
    if kind == DATE and isinstance(count, Constant) and count.type == NUMBER and float(count.value) % 1:
        count = findings.fault(count, f"a date is moved by a whole number of {unit}s")
    return nodes.Shift(at, kind, origin, count, unit, sign, calendar, shape=shape)


def in_calendar(findings: Findings, at: Written, function: str, dates: Sequence[Node], calendar: str) -> Node:
    """A function that asks a calendar. All but the count are spans in other words."""
    shape, dates = findings.together(*findings.call(FUNCTIONS[function], dates).arguments)
    if function == "trading_days":
        return nodes.DayCount(at, NUMBER, dates[0], dates[1], calendar, shape=shape)
    one = Constant(at, NUMBER, 1.0)
    sign = -1 if function == "trading_day_on_or_before" else 1
    beside = shifted(findings, at, dates[0], one, "day", -sign)  # From there, the date itself is the first to count.
    found = shifted(findings, at, beside, one, "trading day", sign, calendar)
    return applied(findings, at, "=", found, dates[0]) if function == "is_trading_day" else found


def remembered(findings: Findings, node: Node) -> Node:
    """A value that is read as it was on earlier days."""
    if node.shape.rows:
        hint = "look back at a total, such as sum(... by key)"
        return findings.fault(node, "a table's rows last for one day", hint)
    parts = list(node.walk())
    settled = {part.last_round for part in parts if isinstance(part, nodes.Repeat)}
    for part in parts:
        if isinstance(part, nodes.LastRound) and part not in settled:
            message = f"here `{part.source}` is the value of the round before, which has no earlier days"
            return findings.fault(node, message, "look back in `start`, or in a formula of its own")
    return node


def standing_for(kind: type[nodes.Call | nodes.Argument], at: Written, value: Node) -> Node:
    return kind(at, value.type, value, shape=value.shape, domain=value.domain)
