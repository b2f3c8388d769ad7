"""A formula's text to its nodes, each with a type and a shape."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

from ruleengine.compiler import nodes
from ruleengine.compiler.findings import Findings, row_key
from ruleengine.compiler.nodes import SINGLE, Constant, Name, Node, Shape, Written
from ruleengine.compiler.plan import Namespace
from ruleengine.diagnostics import listing, raise_errors, suggestion
from ruleengine.language.functions import FUNCTIONS, Function
from ruleengine.language.literals import ANY, DATE, MISSING, NUMBER, TEXT, TIME, YES, YES_NO
from ruleengine.language.syntax import Expression, FormulaError, parse
from ruleengine.rulebook.declarations import InputDeclaration, KeyDeclaration, OutputDeclaration, ScheduleDeclaration
from ruleengine.rulebook.document import Text
from ruleengine.rulebook.moments import IN_ADVANCE

CLOCK = {
    "today": DATE,
    "time": TIME,
    "days_elapsed": NUMBER,
    "base_date": DATE,
    "past_the_data": YES_NO,
    "trading_day": YES_NO,
}
_parse = lru_cache(maxsize=4096)(parse)


@dataclass(frozen=True)
class Checker:
    """`local` are names that only these formulas have. `owner` is the named formula being checked, if it is one."""

    namespace: Namespace
    findings: Findings
    local: Mapping[str, Node] = field(default_factory=dict)
    owner: str = ""
    allows_before: bool = False

    def formula(self, text: Text, kind: str = "", shape: Shape | None = None) -> Node:
        return self.part(Written.whole(text), kind, shape)

    def part(self, written: Written, kind: str = "", shape: Shape | None = None) -> Node:
        try:
            expression = _parse(*written)
        except FormulaError as error:
            return self.findings.fault(
                _unknown(Written(written.text, error.start, error.end)), error.message, error.hint
            )
        node = _Formula(self, written.text).check(expression)
        if kind:
            node = self.findings.expect(node, kind)
        return node if shape is None else self.findings.fit(node, shape)


def compile_formula(namespace: Namespace, text: str, kind: str = "") -> Node:
    """A formula from outside the rulebook, such as a name that a user asks for."""
    findings = Findings()
    node = Checker(namespace, findings).formula(text if isinstance(text, Text) else Text.given(text, "formula"), kind)
    raise_errors(findings.problems)
    return node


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
    if function in nodes.POINTWISE_FUNCTIONS:
        return nodes.POINTWISE_FUNCTIONS[function](at, kind, *checked, shape=shape, domain=domain)
    return nodes.Apply(at, kind, function, tuple(checked), shape=shape, domain=domain)


def _comparable(findings: Findings, left: Node, right: Node) -> Node:
    if isinstance(right, Constant) and right.type == ANY:
        return findings.fault(right, "nothing equals `missing`", "write `is missing` or `is known`")
    words, others = left.domain, right.domain
    if isinstance(words, tuple) and isinstance(others, tuple) and words and others and set(words).isdisjoint(others):
        hint = suggestion(others[0], words) or f"it is one of {listing(words)}"
        return findings.fault(right, f"`{left.source}` is never {right.source}", hint)
    return right


def _unknown(at: Written, faulty: bool = False) -> Constant:
    return Constant(at, ANY, MISSING, faulty=faulty)


def _today(at: Written) -> Node:
    return nodes.ClockValue(at, DATE, "today")


class _Formula:
    """The checking of one text."""

    def __init__(self, checker: Checker, text: Text) -> None:
        self.checker = checker
        self.namespace = checker.namespace
        self.findings = checker.findings
        self.text = text

    def check(self, expression: Expression) -> Node:
        form, operands = expression.form, expression.operands
        at = Written(self.text, expression.start, expression.end)
        if form == "literal":
            words = (str(expression.value),) if expression.type == TEXT else ""
            return Constant(at, expression.type, expression.value, domain=words)
        if form == "name":
            return self.name(at, str(expression.value))
        if form == "call":
            return self.call(at, expression)
        if form in ("+", "-") and operands[1].form == "span":
            return self.shift(at, self.check(operands[0]), operands[1], 1 if form == "+" else -1)
        checked = [self.check(operand) for operand in operands]
        if form == "index":
            return self.index(at, *checked)
        if form == "with":
            return self.suppose(at, *checked)
        if form in FUNCTIONS:
            return applied(self.findings, at, form, *checked)
        hint = "add it to a date or a time, or write it after `over`" if form == "span" else "it belongs in rank(...)"
        return self.findings.fault(_unknown(at), f"this {form} is out of place", hint)

    def name(self, at: Written, word: str) -> Node:
        local = self.checker.local.get(word)
        if local:
            return replace(local, written=at) if isinstance(local, nodes.RowColumn) else local
        name = self.namespace.book.naming.meant(word, self.text.document)
        self.findings.read.add(name.partition(".")[0])
        return _look_up(self.namespace, at, name, self.checker.owner) or self.unknown_name(at, name)

    def unknown_name(self, at: Written, name: str) -> Node:
        namespace = self.namespace
        first, _, rest = name.partition(".")
        if first in namespace.uses and rest:
            plan = namespace.uses[first].plan
            hint = suggestion(rest, [*plan.outputs, *plan.names]) or f"it publishes {listing(plan.outputs)}"
            return self.findings.fault(_unknown(at), f"`{plan.name}` has no value or index `{rest}`", hint)
        if name in namespace.uses:
            code = next(iter(namespace.uses[name].plan.outputs), "x")
            hint = f"name one of its values or indices, as in {name}.{code}"
        elif name in FUNCTIONS:
            hint = f"write {FUNCTIONS[name].usage}"
        else:
            hint = suggestion(name, [*namespace.names, *self.checker.local, *CLOCK, "base_level"])
        is_unmet_need = first in namespace.book.needs and first not in namespace.names  # That is reported by itself.
        node = _unknown(at, faulty=is_unmet_need)
        return self.findings.fault(node, f"unknown name `{name}`", hint or "define it, or put text in double quotes")

    def declaration_of(self, node: Node) -> object:
        return self.namespace.names[node.name].declaration if isinstance(node, Name) else None

    def shift(self, at: Written, origin: Node, span: Expression, sign: int) -> nodes.Shift:
        findings, unit = self.findings, str(span.value)
        kind = TIME if unit in ("hour", "minute", "second") else DATE
        origin = findings.expect(origin, kind)
        shape, (origin, count) = findings.together(origin, findings.expect(self.check(span.operands[0]), NUMBER))
        if kind == DATE and isinstance(count, Constant) and count.type == NUMBER and float(count.value) % 1:
            count = findings.fault(count, f"a date is moved by a whole number of {unit}s")
        return nodes.Shift(at, kind, origin, count, unit, sign, shape=shape)

    def remembered(self, node: Node) -> Node:
        if node.shape.rows:
            hint = "look back at a total, such as sum(... by key)"
            return self.findings.fault(node, "a table's rows last for one day", hint)
        return node

    def index(self, at: Written, value: Node, index: Node) -> Node:
        findings = self.findings
        if index.type == TEXT:
            return self.pick(at, value, index)
        if index.type == NUMBER:
            hint = "write previous(x), or x[today - 2 trading days]"
            index = findings.fault(index, "[ ] takes a date or a key", hint)
        shape, _ = findings.together(self.remembered(value), findings.expect(index, DATE))
        date = findings.fit(index, shape)
        key = row_key(at, shape) if shape.rows and value.shape.key else None
        if isinstance(value, Name) and _is_known_ahead(self.declaration_of(value)):
            return nodes.Ahead(at, value.type, value, date, key, shape=shape, domain=value.domain)
        return nodes.At(at, value.type, value, date, key, shape=shape, domain=value.domain)

    def pick(self, at: Written, value: Node, index: Node) -> Node:
        key = value.shape.key
        node = nodes.Pick(at, value.type, value, index, shape=index.shape, domain=value.domain)
        if value.shape.rows or not key:
            return self.findings.fault(node, f"`{value.source}` is {value.shape}, so there is no key to pick")
        if isinstance(index.domain, str) and index.domain not in ("", key):
            message = f"`{value.source}` is kept per {key}, but `{index.source}` is a {index.domain}"
            return self.findings.fault(node, message)
        return node

    def suppose(self, at: Written, value: Node, name: Node, other: Node) -> Node:
        if not isinstance(name, Name):
            self.findings.fault(name, "only a name of this rulebook can be given another value")
            return replace(value, written=at, faulty=True)
        other = self.findings.fit(self.findings.expect(other, name.type), name.shape)
        return nodes.With(at, value.type, value, name, other, shape=value.shape, domain=value.domain)

    def call(self, at: Written, call: Expression) -> Node:
        name = str(call.value)
        if name == "before" and self.checker.allows_before:
            value = self.check(call.operands[0])
            return nodes.Before(at, value.type, value, shape=value.shape)
        if misuse := self.misuse(name, call):
            return self.findings.fault(_unknown(at), *misuse)
        function = FUNCTIONS[name]
        if function.reduces or name == "rank":
            return self.total(at, call, function)
        arguments = [self.check(operand) for operand in call.operands]
        if name == "publishes":
            codes = self.namespace.book.section(OutputDeclaration) or [""]
            return applied(self.findings, at, "in", arguments[0], *(Constant(at, TEXT, str(code)) for code in codes))
        if function.calculate or name in nodes.POINTWISE_FUNCTIONS:
            return applied(self.findings, at, name, *arguments)
        arguments = self.findings.call(function, arguments).arguments
        if name == "supplied":
            return self.supplied(at, arguments[0])
        if name == "date_of":
            return self.date_of(at, arguments[0])
        if name in ("previous", "change"):
            return self.previous(at, name, arguments[0])
        return self.occasion(at, name, *arguments)

    def misuse(self, name: str, call: Expression) -> tuple[str, str] | None:
        """What is wrong with the way in which a function is called, and a hint."""
        function = FUNCTIONS.get(name)
        if function is None or not function.reference:
            names = [known for known in FUNCTIONS if FUNCTIONS[known].reference]
            hint = f"write {name}[date] or {name}[key]" if name in self.namespace.names else suggestion(name, names)
            return f"unknown function `{name}`", hint or f"there are {listing(names, 40)}"
        count, most = len(call.operands), len(function.takes)
        hint = f"write {function.usage}"
        if count < most - function.optional or (count > most and not function.repeats):
            if name in ("min", "max"):
                hint += ", or use lowest(x) and highest(x) across keys or days"
            return f"`{name}` does not take {count} {'value' if count == 1 else 'values'}", hint
        for word in call.clauses:
            if not (function.reduces or (name == "rank" and word in ("where", "by"))):
                return f"`{name}` does not take `{word}`", hint
        return None

    def supplied(self, at: Written, value: Node) -> Node:
        if (
            isinstance(value, Name)
            and isinstance(self.declaration_of(value), InputDeclaration)
            and "." not in value.name
        ):
            return nodes.Supplied(at, YES_NO, value.name, faulty=value.faulty)
        return self.findings.fault(
            Constant(at, YES_NO, YES, faulty=value.faulty), "`supplied` takes the name of an input"
        )

    def date_of(self, at: Written, value: Node) -> Node:
        if isinstance(value, Name):
            declaration = self.namespace.names[value.name].declaration
            if isinstance(declaration, InputDeclaration):
                return nodes.DateOf(at, DATE, str(declaration.name), shape=value.shape, faulty=value.faulty)
            if declaration.replaces or declaration.name in self.namespace.book.needs:  # A part cannot know what it is.
                return Constant(at, DATE, MISSING, shape=value.shape, faulty=value.faulty)
        return self.findings.fault(_unknown(at, value.faulty), "`date_of` takes the name of an input")

    def previous(self, at: Written, name: str, value: Node) -> Node:
        value = self.remembered(value)
        earlier = nodes.Previous(at, value.type, value, shape=value.shape, domain=value.domain)
        if name == "previous":
            return earlier
        growth = applied(self.findings, at, "/", value, earlier)
        return applied(self.findings, at, "-", growth, Constant(at, NUMBER, 1.0))

    def occasion(self, at: Written, name: str, condition: Node, count: Node | None = None) -> Node:
        """`last`, `next` and their `this_or_` forms."""
        condition = self.remembered(condition)
        count = self.findings.fit(count or Constant(at, NUMBER, 1.0), SINGLE)
        found: Node
        if isinstance(condition, Name) and isinstance(self.declaration_of(condition), ScheduleDeclaration):
            found = nodes.Scheduled(at, DATE, condition, count, 1 if name.endswith("next") else -1)
        else:
            found = nodes.Last(at, DATE, condition, count, shape=condition.shape)
            if name.endswith("next"):
                message = f"`{name}` takes the name of a schedule"
                return self.findings.fault(found, message, "no formula can see the future")
        if name.startswith("this_or"):
            return applied(self.findings, at, "if", condition, _today(at), found)
        return found

    def total(self, at: Written, call: Expression, function: Function) -> Node:
        """Across keys or rows, or through days."""
        findings, name = self.findings, function.name
        ascending = tuple(operand.form == "ascending" and name == "rank" for operand in call.operands)
        bare = [each.operands[0] if up else each for each, up in zip(call.operands, ascending, strict=True)]
        values = [findings.expect(self.check(each), function.takes[0]) for each in bare]
        kind, domain, _ = findings.call(function, values[:1])
        where = self.clause(at, call, "where", YES_NO)
        if "over" in call.clauses or "since" in call.clauses:
            return self.window(at, call, values[0], where, kind, domain)
        group = self.clause(at, call, "by", TEXT)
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

    def clause(self, at: Written, call: Expression, word: str, kind: str) -> Node:
        """Where it is left out, all count, and all are of one group."""
        if word in call.clauses:
            return self.findings.expect(self.check(call.clauses[word]), kind)
        return Constant(at, YES_NO, YES)

    def window(self, at: Written, call: Expression, value: Node, where: Node, kind: str, domain: nodes.Domain) -> Node:
        shape, (value, where) = self.findings.together(self.remembered(value), self.remembered(where))
        eve = self.eve(at, call.clauses)
        if not isinstance(eve, nodes.Shift):
            return _unknown(at, faulty=True)
        node = nodes.Window(at, kind, value, where, eve, str(call.value), shape=shape, domain=domain)
        if len(call.clauses.keys() - {"where"}) > 1:
            return self.findings.fault(node, "give one of `by`, `over`, `since`")
        return node

    def eve(self, at: Written, clauses: Mapping[str, Expression]) -> Node:
        """The last date before a window."""
        findings = self.findings
        if "since" in clauses:
            start = findings.fit(findings.expect(self.check(clauses["since"]), DATE), SINGLE)
            return nodes.Shift(at, DATE, start, Constant(at, NUMBER, 1.0), "day", -1)
        span = clauses["over"]
        if span.form != "span":
            hint = "write `over 20 trading days` or `over 1 year`"
            return findings.fault(self.check(span), "`over` needs a span", hint)
        eve = self.shift(Written(self.text, span.start, span.end), _today(at), span, -1)
        return findings.fit(findings.expect(eve, DATE), SINGLE)


def _is_known_ahead(declaration: object) -> bool:
    if isinstance(declaration, InputDeclaration):
        return declaration.known == IN_ADVANCE
    return isinstance(declaration, ScheduleDeclaration)


def _look_up(namespace: Namespace, at: Written, name: str, owner: str = "") -> Node | None:
    """A rulebook's own names come first, so that the language can gain built-in ones."""
    alias, _, rest = name.partition(".")
    if alias in namespace.uses and rest:
        return _used(namespace, at, alias, rest)
    if known := namespace.names.get(name):
        kind = nodes.KeyName if isinstance(known.declaration, KeyDeclaration) else Name
        return kind(at, known.type, name, shape=known.shape, domain=known.domain, faulty=known.faulty)
    if name in CLOCK:
        return nodes.ClockValue(at, CLOCK[name], name)
    return nodes.BaseLevel(at, NUMBER, owner) if name == "base_level" else None


def _used(namespace: Namespace, at: Written, alias: str, name: str) -> Node | None:
    plan = namespace.uses[alias].plan
    inner = nodes.Published(at, NUMBER, name) if name in plan.outputs else _look_up(plan, at, name)
    if inner is None:
        return None
    shape = Shape(inner.shape.key, f"{alias}.{inner.shape.rows}") if inner.shape.rows else inner.shape
    return nodes.Used(at, inner.type, alias, inner, shape=shape, domain=inner.domain)
