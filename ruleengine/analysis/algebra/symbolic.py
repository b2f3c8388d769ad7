"""Our tree as SymPy expressions, node by node. No text is ever handed to SymPy's parser."""

import operator
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, assert_never

import sympy

from ruleengine.compiler import nodes
from ruleengine.compiler.nodes import SINGLE, Name, Node
from ruleengine.compiler.plan import Plan
from ruleengine.language.literals import TEXT, YES_NO

_ALWAYS_KNOWN = ("today", "base_date", "past_the_data", "trading_day")
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "negative": operator.neg},
    **{"<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge, "=": sympy.Eq, "!=": sympy.Ne},
    **{"not": sympy.Not, "min": sympy.Min, "max": sympy.Max, "abs": sympy.Abs},
    **{"sqrt": sympy.sqrt, "ln": sympy.log, "exp": sympy.exp, "floor": sympy.floor, "ceiling": sympy.ceiling},
    "^": operator.pow,
    "normal_cdf": lambda x: (1 + sympy.erf(x / sympy.sqrt(2))) / 2,
    "calendar_days": lambda start, end: end - start,
    "round": lambda x, places=0: sympy.sign(x) * sympy.floor(abs(x) * 10**places + sympy.S.Half) / 10**places,
}
# Where an operation has a value, given that its operands have.
_DOMAINS: dict[str, Callable[..., Any]] = {
    "/": lambda top, bottom: sympy.Ne(bottom, 0),
    "sqrt": lambda x: x >= 0,
    "ln": lambda x: x > 0,
    "^": lambda x, y: (sympy.Ne(x, 0) | (y >= 0)) & ((x >= 0) | sympy.Eq(y, sympy.floor(y))),
}


class CannotFollow(Exception):
    """The formula means something that is not put into algebra."""


class Term(NamedTuple):
    """`value` means something only where `known` holds. SymPy cancels v / v, and `known` remembers that v was there."""

    value: Any
    known: Any = sympy.true


@dataclass
class Unknowns:
    """A symbol for each value that algebra does not look into: inputs, state, look-backs and totals."""

    symbols: dict[object, Any] = field(default_factory=dict)
    flags: set[Any] = field(default_factory=set)
    known_flags: set[Any] = field(default_factory=set)  # The flags that say whether something has a value.
    usual: set[Any] = field(default_factory=set)  # Flags that a counter-example takes to hold.
    single: set[Any] = field(default_factory=set)
    choices: set[int] = field(default_factory=set)
    texts: set[Any] = field(default_factory=set)
    positive: set[Any] = field(default_factory=set)

    def of(self, identity: object, label: str, kind: str, single: bool) -> Any:
        if identity not in self.symbols:
            symbol = self.symbols[identity] = sympy.Dummy(label, real=True)
            if kind == YES_NO:
                self.flags.add(symbol)
            if kind == TEXT:
                self.texts.add(symbol)
            if single:
                self.single.add(symbol)
        return sympy.Eq(self.symbols[identity], 1) if kind == YES_NO else self.symbols[identity]


def choice(condition: Any, yes: Term, no: Term, kind: str) -> Term:
    def either(one: Any, other: Any) -> Any:
        return one if one == other else (condition & one) | (~condition & other)

    value = either(yes.value, no.value) if kind == YES_NO else sympy.Piecewise((yes.value, condition), (no.value, True))
    return Term(value, either(yes.known, no.known))


def _any_of(terms: Sequence[Term]) -> Term:
    """One yes decides, whatever is missing."""
    decided = sympy.Or(*(term.known & term.value for term in terms))
    return Term(sympy.Or(*(term.value for term in terms)), decided | sympy.And(*(term.known for term in terms)))


def _opposite(term: Term) -> Term:
    return Term(~term.value, term.known)


def _label(node: Node) -> str:
    node = nodes.written_out(node) if isinstance(node, nodes.Argument) else node
    return node.name if isinstance(node, Name) else node.source


def _is_yesterday(date: Node) -> bool:
    match date:
        case nodes.Shift(origin=nodes.ClockValue(name="today"), count=nodes.Constant(value=1.0)):
            return (date.unit, date.sign, date.calendar) == ("trading day", -1, "")
    return False


@dataclass(frozen=True)
class Translator:
    """`opened` are the formulas that are written out. `changed` holds, by id, what an event sets or `with` supposes.

    An event may set some keys only. `unchosen` then has the state of the others, which totals read too.
    """

    plan: Plan
    unknowns: Unknowns
    opened: frozenset[str]
    changed: dict[str, Term] = field(default_factory=dict)
    unchosen: dict[str, Term] = field(default_factory=dict)
    lag: int = 0

    def __call__(self, node: Node) -> Term:  # noqa: C901 - a line for each construct
        if node.id in self.changed:
            return self.changed[node.id]
        match node:
            case nodes.Constant():
                return self.constant(node)
            case nodes.Name():
                return self.name(node)
            case nodes.StandIn():
                return self(node.value)
            case nodes.Apply():
                return self.applied(node)
            case nodes.If():
                return self.chosen(node, self.as_type(node.condition, YES_NO), node.yes, node.no)
            case nodes.Initially():
                return self.chosen(node, Term(self(node.last_known).known), node.later, node.first)
            case nodes.Connective():
                return self.connected(node)
            case nodes.DayCount(calendar=""):
                return self.operation(node, "trading_days", [self(node.after), self(node.until)])
            case nodes.FromBase():
                return self(node.later)
            case nodes.Pick(index=nodes.RowKey()):
                return self(node.values)
            case nodes.Before():
                return replace(self, changed={}, unchosen={})(node.value)
            case nodes.Previous():
                return self.yesterday(node.value)
            case nodes.At() | nodes.Last() | nodes.Window():
                return self.look_back(node)
            case nodes.Repeat():
                return self.unknown(node, node.word, node.details, node.shape, *map(self, node.operands))
            case nodes.With():
                return self.supposing(node)
            case nodes.Aggregate() | nodes.GroupTotal() | nodes.Rank() | nodes.InTurn() | nodes.Pick():
                return self.across_keys(node)
            case (
                nodes.ClockValue() | nodes.KeyName() | nodes.Supplied() | nodes.Dated() | nodes.RowKey()
                | nodes.RowColumn() | nodes.BaseLevel() | nodes.Published() | nodes.Used() | nodes.Pointwise()
                | nodes.Scheduled() | nodes.Ahead() | nodes.Keyed() | nodes.DateOf() | nodes.LastRound()
            ):  # fmt: skip
                return self.opaque(node)
            case _:
                assert_never(node)

    def symbol(self, node: Node, *identity: object, label: str = "", kind: str = "") -> Any:
        label = "previous(" * self.lag + (label or _label(node)) + ")" * self.lag
        return self.unknowns.of((self.lag, *identity), label, kind or node.type, node.shape == SINGLE)

    def is_known(self, node: Node, *identity: object) -> Any:
        flag = self.symbol(node, "known", *identity, label=f"{_label(node)} is known", kind=YES_NO)
        self.unknowns.known_flags.add(flag.lhs)
        return flag

    def unknown(self, node: Node, *identity: object) -> Term:
        return Term(self.symbol(node, *identity), self.is_known(node, *identity))

    def opaque(self, node: Node) -> Term:
        """All that algebra knows of it is that equal operands give equal values."""
        construct = (node.word, node.details) if node.operands else node.id
        term = self.unknown(node, "opaque", construct, *map(self, node.operands))
        is_always_known = isinstance(node, nodes.KeyName | nodes.Supplied) or node.id in _ALWAYS_KNOWN
        return Term(term.value) if is_always_known else term

    def constant(self, node: nodes.Constant) -> Term:
        value = node.value
        if isinstance(value, str):
            code = zlib.crc32(value.encode())
            self.unknowns.choices.add(code)
            return Term(sympy.Integer(code))
        if value != value:
            return Term(self.symbol(node, "missing"), sympy.false)
        return Term(sympy.S(bool(value)) if node.type == YES_NO else sympy.Rational(repr(value)))

    def name(self, node: Name) -> Term:
        plan, name = self.plan, node.name
        if name in plan.formulas and name in self.opened and not self.lag:
            return self.as_type(plan.formulas[name], node.type)
        if isinstance(plan.parameters.get(name), nodes.Constant):
            return replace(self, lag=0).unknown(node, name)
        term = self.unknown(node, name)
        layout = plan.inputs[name].layout if name in plan.inputs else None
        if layout and layout.value and layout.column(layout.value).positive:
            self.unknowns.positive.add(term.value)
        is_always_known = name in plan.schedules or (layout and not layout.value)
        return Term(term.value) if is_always_known else term

    def as_type(self, node: Node, kind: str) -> Term:
        """The word `missing` fits any type, but SymPy keeps yes/no apart from numbers."""
        term = self(node)
        return Term(sympy.false, term.known) if kind == YES_NO and node.type != YES_NO else term

    def yesterday(self, value: Node) -> Term:
        """Even a constant has no value before the day before the data."""
        earlier = replace(self, changed={}, unchosen={}, lag=self.lag + 1)
        term = earlier(value)
        reaches = self.unknowns.of(("reach", self.lag), f"the data has day -{earlier.lag}", YES_NO, True)
        self.unknowns.known_flags.add(reaches.lhs)
        return Term(term.value, term.known & reaches)

    def supposing(self, node: nodes.With) -> Term:
        name = node.name.name
        if any(self.hides(part, name) for part in self.plan.unfolded(node.value)):
            # Such a formula is one symbol, so what `with` does inside it would be lost.
            return self.unknown(node, "with", name, self(node.value), self(node.other))
        changed = self.changed | {name: self.as_type(node.other, node.name.type)}
        unchosen = {state: term for state, term in self.unchosen.items() if state != name}
        return replace(self, changed=changed, unchosen=unchosen)(node.value)

    def hides(self, node: Node, name: str) -> bool:
        """Whether it names a formula that is not written out, and that reads that name."""
        if not isinstance(node, Name) or node.name not in self.plan.formulas or node.name == name:
            return False
        is_closed = bool(self.lag) or node.name not in self.opened
        return is_closed and name in self.plan.names_read(self.plan.formulas[node.name])

    def look_back(self, node: nodes.At | nodes.Last | nodes.Window) -> Term:
        """What is remembered counts by its text. A window, and x[date], may read it as it is now too."""
        if isinstance(node, nodes.At) and _is_yesterday(node.date):
            return self.yesterday(node.value)
        is_changed = any(self.changed.keys() & self.plan.names_read(each) for each in node.remembered)
        if is_changed and not isinstance(node, nodes.Last):
            raise CannotFollow(f"`{node.source}` may read a changed value together with earlier days")
        remembered = [each.id for each in node.remembered]
        rest = node.operands[len(remembered) :]
        return self.unknown(node, node.word, node.details, *remembered, *map(self, rest))

    def chosen(self, node: Node, condition: Term, yes: Node, no: Node) -> Term:
        chosen = choice(condition.value, self.as_type(yes, node.type), self.as_type(no, node.type), node.type)
        return Term(chosen.value, condition.known & chosen.known)

    def connected(self, node: nodes.Connective) -> Term:
        left, right = self.as_type(node.left, node.type), self.as_type(node.right, node.type)
        if node.function == "otherwise":
            return Term(choice(left.known, left, right, node.type).value, left.known | right.known)
        if node.function == "or":
            return _any_of([left, right])
        return _opposite(_any_of([_opposite(left), _opposite(right)]))

    def applied(self, node: nodes.Apply) -> Term:
        name, first = node.function, node.arguments[0]
        if name == "is known":
            return Term(self(first).known)
        if name == "is missing":
            return Term(~self(first).known)
        if name == "not":
            return _opposite(self.as_type(first, YES_NO))
        terms = [self(argument) for argument in node.arguments]
        if name == "in":
            return _any_of([self.operation(node, "=", [terms[0], other]) for other in terms[1:]])
        return self.operation(node, name, terms)

    def operation(self, node: Node, name: str, terms: list[Term]) -> Term:
        values = [term.value for term in terms]
        known = sympy.And(*(term.known for term in terms))
        if name in ("=", "!=") and node.operands[0].type == YES_NO:
            return Term(sympy.Xor(*values) if name == "!=" else ~sympy.Xor(*values), known)
        # Working out a huge power would use up the time.
        sizes = {"^": values, "round": values[1:]}.get(name, [])
        if name not in _OPERATIONS or any(size.is_number and abs(size) > 1000 for size in sizes):
            term = self.unknown(node, name, *values)
            return Term(term.value, known & term.known if name in ("^", "trading_days") else known)
        domain = _DOMAINS[name](*values) if name in _DOMAINS else sympy.true
        if domain == sympy.false:
            return Term(self.symbol(node, "missing"), domain)
        return Term(_OPERATIONS[name](*values), known & domain)

    def across_keys(self, node: nodes.Total | nodes.InTurn | nodes.Pick) -> Term:
        """Any key may be one that an event has left alone."""
        is_chosen = self.unknowns.of("chosen", "the event is for that key", YES_NO, False)
        mixed = {
            state: choice(is_chosen, self.changed[state], old, self.plan.names[state].type)
            for state, old in self.unchosen.items()
        }
        any_key = replace(self, changed=self.changed | mixed, unchosen={})
        if isinstance(node, nodes.Pick):
            return self.unknown(node, "pick", any_key(node.values), self(node.index))
        value, *rest = map(any_key, node.operands)
        if not isinstance(node, nodes.Aggregate) or node.function != "sum":
            return self.unknown(node, node.word, node.details, node.shape, value, *rest)
        total = self.total(node, sympy.piecewise_fold(value.value), rest)
        return Term(total, self.total_is_known(node, value.known, rest))

    def total_is_known(self, node: nodes.Aggregate, known: Any, rest: list[Term]) -> Any:
        """Each thing that a term needs, the sum needs of every key that counts. Over nothing, it needs none."""
        counts_some = self.symbol(node, "some", node.details, *rest, label="something counts", kind=YES_NO)
        self.unknowns.usual.add(counts_some.lhs)
        needs = [self.is_known(node, node.details, *rest) for term in rest if term.known != sympy.true]
        for need in sympy.And.make_args(known):
            if need.free_symbols <= self.unknowns.single:
                needs.append(need | ~counts_some)
            else:
                needs.append(self.is_known(node, node.details, need, *rest))
        return sympy.And(*needs)

    def total(self, node: nodes.Aggregate, value: Any, rest: list[Term]) -> Any:
        """A sum is linear, so single values are taken out of it."""
        many = value.free_symbols - self.unknowns.single
        terms = [
            term.as_independent(*many, as_Add=False) if many else (term, 1)
            for term in sympy.Add.make_args(sympy.expand(value))
        ]
        label = node.source if len(terms) == 1 and terms[0][0] == 1 else ""
        total = sympy.S.Zero
        for factor, each in terms:
            written = label or f"sum({each})".replace("(_", "(").replace("*_", "*")
            total += factor * self.symbol(node, node.details, each, *(term.value for term in rest), label=written)
        return total
