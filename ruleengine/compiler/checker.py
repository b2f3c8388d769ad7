"""A formula's text to its nodes, each with a type and a shape."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from ruleengine.compiler import nodes
from ruleengine.compiler.calendar_rules import calendar_meant
from ruleengine.compiler.findings import Findings, row_key
from ruleengine.compiler.nodes import SINGLE, Constant, Name, Node, Shape, Written, written_out
from ruleengine.compiler.operations import applied, in_calendar, remembered, shifted, standing_for, today, unknown
from ruleengine.compiler.plan import Namespace
from ruleengine.compiler.repeats import repeated
from ruleengine.compiler.totals import Total
from ruleengine.diagnostics import collecting, counted, listing, raise_errors, suggestion
from ruleengine.language.functions import FUNCTIONS
from ruleengine.language.literals import DATE, MISSING, NUMBER, TEXT, TIME, YES, YES_NO
from ruleengine.language.syntax import DEEPEST, IN_CALENDAR, Expression, FormulaError, parse
from ruleengine.rulebook.declarations import (
    CalculatedDeclaration,
    FunctionDeclaration,
    InputDeclaration,
    KeyDeclaration,
    OutputDeclaration,
    ScheduleDeclaration,
)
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
MOST_CALLS = 10_000
_parse = lru_cache(maxsize=4096)(parse)


@dataclass(frozen=True)
class Checker:
    """`local` are names that only these formulas have. `owner` is the named formula being checked, if it is one.

    Inside a function, `calling` has it after those that led to it, and `depth` how deep their formulas are.
    """

    namespace: Namespace
    findings: Findings
    local: Mapping[str, Node] = field(default_factory=dict)
    owner: str = ""
    allows_before: bool = False
    calling: tuple[str, ...] = ()
    depth: int = 0

    def formula(self, text: Text, kind: str = "", shape: Shape | None = None) -> Node:
        return self.part(Written.whole(text), kind, shape)

    def part(self, written: Written, kind: str = "", shape: Shape | None = None) -> Node:
        try:
            expression = _parse(*written)
        except FormulaError as error:
            return self.findings.fault(
                unknown(Written(written.text, error.start, error.end)), error.message, error.hint
            )
        depth = self.depth + expression.depth
        if depth > DEEPEST:
            message = f"with the functions that lead here, the formula is nested more than {DEEPEST} deep"
            return self.findings.fault(unknown(written), message, "give its parts names of their own")
        node = _Formula(replace(self, depth=depth), written.text).check(expression)
        if kind:
            node = self.findings.expect(node, kind)
        return node if shape is None else self.findings.fit(node, shape)

    def calculated(self, declaration: CalculatedDeclaration, call: Written | None = None) -> Node:
        """A named formula, or a function at that call."""

        def checked(text: Text, checker: Checker = self) -> Node:
            return checker.formula(text.called_by(*call) if call else text)

        if declaration.repeat is None or declaration.start is None:
            return checked(declaration.text)

        def next_round(last_round: nodes.LastRound, findings: Findings) -> Node:
            if any(argument.faulty for argument in self.local.values()):  # Then its shape is not known.
                last_round = replace(last_round, faulty=True)
            own = {last_round.source: standing_for(nodes.Argument, last_round.written, last_round)}
            return checked(declaration.text, replace(self, findings=findings, local={**self.local, **own}))

        return repeated(declaration, checked(declaration.start), next_round, self.findings)

    def called(self, at: Written, function: FunctionDeclaration, arguments: Sequence[Node]) -> Node:
        """Its formula is checked anew for each call, so it takes whatever types and shapes fit that formula."""
        name, findings = str(function.name), self.findings
        findings.called[name] += 1
        if name in self.calling:
            ring = " -> ".join([*self.calling[self.calling.index(name) :], name])
            return findings.fault(unknown(at), f"a function cannot call itself: {ring}")
        if len(arguments) != len(function.arguments):
            return findings.fault(unknown(at), _wrong_count(name, len(arguments)), f"write {function.usage}")
        if (calls := findings.called.total()) > MOST_CALLS:
            message = f"the rulebook's functions are called more than {MOST_CALLS:,} times, counting calls in functions"
            return findings.fault(unknown(at, faulty=calls > MOST_CALLS + 1), message, "give some results names")
        value = self.inside(function, arguments).calculated(function, at)
        return standing_for(nodes.Call, at, value)

    def inside(self, function: FunctionDeclaration, arguments: Sequence[Node]) -> "Checker":
        at = Written.whole(function.name)
        given = zip(function.arguments, arguments, strict=True)
        local = {str(name): standing_for(nodes.Argument, at, value) for name, value in given}
        return replace(self, local=local, calling=(*self.calling, str(function.name)))


def check_uncalled_functions(checker: Checker) -> None:
    """For the faults that they would have with any arguments."""
    checker = replace(checker, findings=replace(checker.findings, called=checker.findings.called.copy()))
    for name, function in checker.namespace.book.section(FunctionDeclaration).items():
        if name not in checker.findings.called:
            arguments = [unknown(Written.whole(each), faulty=True) for each in function.arguments]
            checker.inside(function, arguments).calculated(function)


def compile_formula(namespace: Namespace, text: str, kind: str = "") -> Node:
    """A formula from outside the rulebook, such as a name that a user asks for."""
    findings = Findings()
    node = Checker(namespace, findings).formula(text if isinstance(text, Text) else Text.given(text, "formula"), kind)
    raise_errors(findings.problems)
    return node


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
        hint = "it belongs in rank(...), or after `in order of`"
        if form == "span":
            hint = "add it to a date or a time, or write it after `over`"
        return self.findings.fault(unknown(at), f"this {form} is out of place", hint)

    def name(self, at: Written, word: str) -> Node:
        local = self.checker.local.get(word)
        if local:
            return replace(local, written=at) if isinstance(local, nodes.RowColumn | nodes.Argument) else local
        name = self.namespace.book.naming.meant(word, self.text.document)
        self.findings.read.add(name.partition(".")[0])
        return _look_up(self.namespace, at, name, self.checker.owner) or self.unknown_name(at, name)

    def unknown_name(self, at: Written, name: str) -> Node:
        namespace = self.namespace
        first, _, rest = name.partition(".")
        if first in namespace.uses and rest:
            plan = namespace.uses[first].plan
            hint = suggestion(rest, [*plan.outputs, *plan.names]) or f"it publishes {listing(plan.outputs)}"
            return self.findings.fault(unknown(at), f"`{plan.name}` has no value or index `{rest}`", hint)
        if name in namespace.uses:
            code = next(iter(namespace.uses[name].plan.outputs), "x")
            hint = f"name one of its values or indices, as in {name}.{code}"
        elif function := self.declared_function(name) or FUNCTIONS.get(name):
            hint = f"write {function.usage}"
        else:
            hint = suggestion(name, [*namespace.names, *self.checker.local, *CLOCK, "base_level"])
        is_unmet_need = first in namespace.book.needs and first not in namespace.names  # That is reported by itself.
        node = unknown(at, faulty=is_unmet_need)
        return self.findings.fault(node, f"unknown name `{name}`", hint or "define it, or put text in double quotes")

    def declared_function(self, word: str) -> FunctionDeclaration | None:
        """A rulebook's own come before the built-in ones, except in a shipped file, which never meant a user's."""
        book, document = self.namespace.book, self.text.document
        function = book.section(FunctionDeclaration).get(book.naming.meant(word, document, FunctionDeclaration.section))
        if function and word in FUNCTIONS and document.shipped and not function.name.document.shipped:
            return None
        return function

    def declaration_of(self, node: Node) -> object:
        return self.namespace.names[node.name].declaration if isinstance(node, Name) else None

    def shift(self, at: Written, origin: Node, span: Expression, sign: int) -> nodes.Shift:
        count = self.check(span.operands[0])
        return shifted(self.findings, at, origin, count, str(span.value), sign, self.calendar_of(span))

    def calendar_of(self, expression: Expression) -> str:
        """The one that it names after `in`."""
        if word := expression.clauses.get(IN_CALENDAR):
            with collecting(self.findings.problems):
                return calendar_meant(self.namespace.book, self.findings, self.text.part(word.start, word.end))
        return ""

    def index(self, at: Written, value: Node, index: Node) -> Node:
        findings = self.findings
        if index.type == TEXT:
            return self.pick(at, value, index)
        if index.type == NUMBER:
            hint = "write previous(x), or x[today - 2 trading days]"
            index = findings.fault(index, "[ ] takes a date or a key", hint)
        shape, _ = findings.together(remembered(self.findings, value), findings.expect(index, DATE))
        date = findings.fit(index, shape)
        key = row_key(at, shape) if shape.rows and value.shape.key else None
        if self.is_monthly_elsewhere(written_out(value)):
            hint = "declare the input here too, or pick the month in the rulebook that has it"
            return findings.fault(unknown(at), f"`{value.source}` is a monthly input of another rulebook", hint)
        if isinstance(name := written_out(value), Name) and (look_up := _direct_look_up(self.declaration_of(name))):
            return look_up(at, value.type, name, date, key, shape=shape, domain=value.domain)
        return nodes.At(at, value.type, value, date, key, shape=shape, domain=value.domain)

    def is_monthly_elsewhere(self, node: Node) -> bool:
        """Its closes would be read, which on a closed day may be of the month before."""
        if not (isinstance(node, nodes.Used) and isinstance(node.inner, Name)):
            return False
        return _direct_look_up(self.namespace.uses[node.alias].plan.names[node.inner.name].declaration) is nodes.OfMonth

    def pick(self, at: Written, value: Node, index: Node) -> Node:
        key = value.shape.key
        node = nodes.Pick(at, value.type, value, index, shape=index.shape, domain=value.domain)
        if value.shape.rows or not key:
            return self.findings.fault(node, f"`{value.source}` is {value.shape}, so there is no key to pick")
        if isinstance(index.domain, str) and index.domain not in ("", key):
            message = f"`{value.source}` is kept per {key}, but `{index.source}` is a {index.domain}"
            return self.findings.fault(node, message)
        return node

    def suppose(self, at: Written, value: Node, written: Node, other: Node) -> Node:
        name = written_out(written)
        if not isinstance(name, Name):
            self.findings.fault(written, "only a name of this rulebook can be given another value")
            return replace(value, written=at, faulty=True)
        other = self.findings.fit(self.findings.expect(other, name.type), name.shape)
        return nodes.With(at, value.type, value, name, other, shape=value.shape, domain=value.domain)

    def call(self, at: Written, call: Expression) -> Node:
        name = str(call.value)
        if declared := self.declared_function(name):
            return self.declared_call(at, call, declared)
        return self.built_in_call(at, call, name)

    def declared_call(self, at: Written, call: Expression, function: FunctionDeclaration) -> Node:
        node = self.checker.called(at, function, [self.check(operand) for operand in call.operands])
        for word in call.clauses:
            node = self.findings.fault(node, f"`{call.value}` does not take `{word}`", f"write {function.usage}")
        return node

    def built_in_call(self, at: Written, call: Expression, name: str) -> Node:
        if name == "before" and self.checker.allows_before:
            value = self.check(call.operands[0])
            return nodes.Before(at, value.type, value, shape=value.shape)
        if misuse := self.misuse(name, call):
            return self.findings.fault(unknown(at), *misuse)
        function = FUNCTIONS[name]
        if "where" in function.clauses:
            return Total(at, call, function, self.findings, self.check, self.shift).node()
        arguments = [self.check(operand) for operand in call.operands]
        if name == "publishes":
            codes = self.namespace.book.section(OutputDeclaration) or [""]
            return applied(self.findings, at, "in", arguments[0], *(Constant(at, TEXT, str(code)) for code in codes))
        if IN_CALENDAR in function.clauses:
            return in_calendar(self.findings, at, name, arguments, self.calendar_of(call))
        if function.calculate:
            return applied(self.findings, at, name, *arguments)
        arguments = self.findings.call(function, arguments).arguments
        if name == "supplied":
            return self.supplied(at, written_out(arguments[0]))
        if name == "date_of":
            return self.date_of(at, written_out(arguments[0]))
        if name in ("previous", "change"):
            return self.previous(at, name, arguments[0])
        return self.occasion(at, name, *arguments)

    def misuse(self, name: str, call: Expression) -> tuple[str, str] | None:
        """What is wrong with the way in which a function is called, and a hint."""
        function = FUNCTIONS.get(name)
        if function is None or not function.reference:
            names = [*self.namespace.book.section(FunctionDeclaration)]
            names += [known for known in FUNCTIONS if FUNCTIONS[known].reference]
            hint = f"write {name}[date] or {name}[key]" if name in self.namespace.names else suggestion(name, names)
            return f"unknown function `{name}`", hint or f"there are {listing(names, 60)}"
        count, most = len(call.operands), len(function.takes)
        hint = f"write {function.usage}"
        if count < most - function.optional or (count > most and not function.repeats):
            if name in ("min", "max"):
                hint += ", or use lowest(x) and highest(x) across keys or days"
            if IN_CALENDAR in function.clauses:
                hint += f", or for another calendar {function.usage[:-1]} in XNYS)"
            return _wrong_count(name, count), hint
        for word in call.clauses:
            if word not in function.clauses:
                return f"`{name}` does not take `{word}`", hint
        if IN_CALENDAR in function.clauses and not call.clauses and _ends_in_a_calendar(call.operands[-1]):
            hint = "put brackets around the last date: with the `in` inside them, or after them"
            return f"`in` may belong to the span or to `{name}`", hint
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
        return self.findings.fault(unknown(at, value.faulty), "`date_of` takes the name of an input")

    def previous(self, at: Written, name: str, value: Node) -> Node:
        value = remembered(self.findings, value)
        earlier = nodes.Previous(at, value.type, value, shape=value.shape, domain=value.domain)
        if name == "previous":
            return earlier
        growth = applied(self.findings, at, "/", value, earlier)
        return applied(self.findings, at, "-", growth, Constant(at, NUMBER, 1.0))

    def occasion(self, at: Written, name: str, condition: Node, count: Node | None = None) -> Node:
        """`last`, `next` and their `this_or_` forms."""
        condition = remembered(self.findings, condition)
        count = self.findings.fit(count or Constant(at, NUMBER, 1.0), SINGLE)
        found: Node
        schedule = written_out(condition)
        if isinstance(schedule, Name) and isinstance(self.declaration_of(schedule), ScheduleDeclaration):
            found = nodes.Scheduled(at, DATE, schedule, count, 1 if name.endswith("next") else -1)
        else:
            found = nodes.Last(at, DATE, condition, count, shape=condition.shape)
            if name.endswith("next"):
                message = f"`{name}` takes the name of a schedule"
                return self.findings.fault(found, message, "no formula can see the future")
        if name.startswith("this_or"):
            return applied(self.findings, at, "if", condition, today(at), found)
        return found


def _wrong_count(function: str, count: int) -> str:
    return f"`{function}` does not take {counted(count, 'value')}"


def _ends_in_a_calendar(expression: Expression) -> bool:
    if expression.bracketed or expression.form in ("call", "index"):
        return False
    return bool(expression.clauses) or any(map(_ends_in_a_calendar, expression.operands[-1:]))


def _direct_look_up(declaration: object) -> type[nodes.Ahead] | None:
    """The construct for `name[date]`, where that needs no remembered closes."""
    if not isinstance(declaration, InputDeclaration):
        return nodes.Ahead if isinstance(declaration, ScheduleDeclaration) else None
    if declaration.monthly:
        return nodes.OfMonth
    return nodes.Ahead if declaration.known == IN_ADVANCE else None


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
