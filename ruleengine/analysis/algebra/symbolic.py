"""Our tree as SymPy expressions, node by node. No text is ever handed to SymPy's parser."""

import operator
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import sympy

from ruleengine.graph.plan import SINGLE, Node, Plan
from ruleengine.language.literals import TEXT, YES_NO

_YESTERDAY = "shift ('trading day', -1)(today, constant 1.0())"
_ALWAYS_KNOWN = ("today", "base_date", "past_the_data", "trading_day")
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "negative": operator.neg},
    **{"<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge, "=": sympy.Eq, "!=": sympy.Ne},
    **{"not": sympy.Not, "min": sympy.Min, "max": sympy.Max, "abs": sympy.Abs},
    **{"sqrt": sympy.sqrt, "ln": sympy.log, "exp": sympy.exp, "floor": sympy.floor, "ceiling": sympy.ceiling},
    "^": operator.pow,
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
            self.flags |= {symbol} if kind == YES_NO else set()
            self.texts |= {symbol} if kind == TEXT else set()
            self.single |= {symbol} if single else set()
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


@dataclass(frozen=True)
class Translator:
    """`opened` are the formulas that are written out. `changed` holds what an event has set, or `with` supposes.

    An event may set some keys only. `unchosen` then has the state of the others, which totals read too.
    """

    plan: Plan
    unknowns: Unknowns
    opened: frozenset[str]
    changed: dict[str, Term] = field(default_factory=dict)
    unchosen: dict[str, Term] = field(default_factory=dict)
    lag: int = 0

    def symbol(self, node: Node, *identity: object, label: str = "", kind: str = "") -> Any:
        label = label or (node.value if node.form == "name" else node.source)
        label = "previous(" * self.lag + label + ")" * self.lag
        return self.unknowns.of((self.lag, *identity), label, kind or node.type, node.shape == SINGLE)

    def is_known(self, node: Node, *identity: object) -> Any:
        name = node.value if node.form == "name" else node.source
        flag = self.symbol(node, "known", *identity, label=f"{name} is known", kind=YES_NO)
        self.unknowns.known_flags.add(flag.lhs)
        return flag

    def unknown(self, node: Node, *identity: object) -> Term:
        return Term(self.symbol(node, *identity), self.is_known(node, *identity))

    def __call__(self, node: Node) -> Term:
        operands = node.operands
        if node.signature in self.changed:
            return self.changed[node.signature]
        if node.form == "constant":
            return self.constant(node)
        if node.form == "name":
            return self.name(node)
        if node.form in ("apply", "initially"):
            return self.applied(node)
        if node.form == "from base":
            return self(operands[1])
        if node.form == "pick" and operands[1].form == "row key":
            return self(operands[0])
        if node.form == "before":
            return replace(self, changed={}, unchosen={})(operands[0])
        if node.form == "previous" or (node.form == "at" and operands[1].signature == _YESTERDAY):
            return self.yesterday(node)
        if node.form == "with":
            return self.supposing(node)
        if node.form in ("across", "rank", "pick"):
            return self.across_keys(node)
        if node.form in ("at", "last", "through"):
            return self.look_back(node)
        term = self.unknown(node, node.form, repr(node.value) if operands else node.signature, *map(self, operands))
        return Term(term.value) if node.form in ("key", "supplied") or node.value in _ALWAYS_KNOWN else term

    def constant(self, node: Node) -> Term:
        if node.value != node.value:
            return Term(self.symbol(node, "missing"), sympy.false)
        if node.type == TEXT:
            self.unknowns.choices.add(code := zlib.crc32(node.value.encode()))
            return Term(sympy.Integer(code))
        return Term(sympy.S(bool(node.value)) if node.type == YES_NO else sympy.Rational(repr(node.value)))

    def name(self, node: Node) -> Term:
        known = self.plan.names[node.value]
        if known.section == "formulas" and known.node and node.value in self.opened and not self.lag:
            return self.as_type(known.node, node.type)
        if known.section == "parameters" and known.node and known.node.form == "constant":
            return replace(self, lag=0).unknown(node, node.signature)
        term, source = self.unknown(node, node.signature), self.plan.inputs.get(node.value)
        if source and source.layout.value and source.layout.column(source.layout.value).positive:
            self.unknowns.positive.add(term.value)
        return Term(term.value) if known.section == "schedules" or (source and not source.layout.value) else term

    def as_type(self, node: Node, kind: str) -> Term:
        """The word `missing` fits any type, but SymPy keeps yes/no apart from numbers."""
        term = self(node)
        return Term(sympy.false, term.known) if kind == YES_NO and node.type != YES_NO else term

    def yesterday(self, node: Node) -> Term:
        """Even a constant has no value before the day before the data."""
        earlier = replace(self, changed={}, unchosen={}, lag=self.lag + 1)
        term = earlier(node.operands[0])
        reaches = self.unknowns.of(("reach", self.lag), f"the data has day -{earlier.lag}", YES_NO, True)
        self.unknowns.known_flags.add(reaches.lhs)
        return Term(term.value, term.known & reaches)

    def supposing(self, node: Node) -> Term:
        value, name, other = node.operands
        is_closed = [part for part in self.plan.unfolded(value) if part.form == "name" and self.hides(part, name.value)]
        if is_closed:  # Such a formula is one symbol, so what `with` does inside it would be lost.
            return self.unknown(node, "with", name.value, self(value), self(other))
        unchosen = {state: term for state, term in self.unchosen.items() if state != name.value}
        return replace(self, changed=self.changed | {name.value: self.as_type(other, name.type)}, unchosen=unchosen)(
            value
        )

    def hides(self, formula: Node, name: str) -> bool:
        """Whether a formula that is not written out reads that name."""
        known = self.plan.names[formula.value]
        is_closed = known.section == "formulas" and (self.lag or formula.value not in self.opened)
        return bool(is_closed and formula.value != name and known.node and name in self.plan.names_read(known.node))

    def look_back(self, node: Node) -> Term:
        """What is remembered counts by its text. A window, and x[date], may read it as it is now too."""
        count = 2 if node.form == "through" else 1
        remembered, rest = node.operands[:count], node.operands[count:]
        is_changed = any(self.changed.keys() & self.plan.names_read(each) for each in remembered)
        if is_changed and node.form in ("at", "through"):
            raise CannotFollow(f"`{node.source}` may read a changed value together with earlier days")
        return self.unknown(node, node.form, node.value, *(each.signature for each in remembered), *map(self, rest))

    def applied(self, node: Node) -> Term:
        name, operands = "if" if node.form == "initially" else node.value, node.operands
        if name in ("is known", "is missing"):
            known = self(operands[0]).known
            return Term(known if name == "is known" else ~known)
        if name == "if":
            condition, yes, no = self.as_type(operands[0], YES_NO), *(self.as_type(o, node.type) for o in operands[1:])
            chosen = choice(condition.value, yes, no, node.type)
            return Term(chosen.value, condition.known & chosen.known)
        if name == "otherwise":
            first, second = (self.as_type(operand, node.type) for operand in operands)
            return Term(choice(first.known, first, second, node.type).value, first.known | second.known)
        if name in ("and", "or", "not"):
            terms = [self.as_type(operand, YES_NO) for operand in operands]
            return (
                _any_of(terms)
                if name == "or"
                else _opposite(_any_of([*map(_opposite, terms)]) if name == "and" else terms[0])
            )
        if name == "in":
            value, *among = map(self, operands)
            return _any_of([self.operation(node, "=", [value, other]) for other in among])
        return self.operation(node, name, [*map(self, operands)])

    def operation(self, node: Node, name: str, terms: list[Term]) -> Term:
        values, known = [term.value for term in terms], sympy.And(*(term.known for term in terms))
        if name in ("=", "!=") and node.operands[0].type == YES_NO:
            return Term(sympy.Xor(*values) if name == "!=" else ~sympy.Xor(*values), known)
        # Working out a huge power would use up the time.
        sizes = values if name == "^" else values[1:] if name == "round" else []
        if name not in _OPERATIONS or any(size.is_number and abs(size) > 1000 for size in sizes):
            term = self.unknown(node, name, *values)
            return Term(term.value, known & term.known if name in ("^", "trading_days") else known)
        domain = _DOMAINS[name](*values) if name in _DOMAINS else sympy.true
        if domain == sympy.false:
            return Term(self.symbol(node, "missing"), domain)
        return Term(_OPERATIONS[name](*values), known & domain)

    def across_keys(self, node: Node) -> Term:
        """Any key may be one that an event has left alone."""
        is_chosen = self.unknowns.of("chosen", "the event is for that key", YES_NO, False)
        mixed = {
            state: choice(is_chosen, self.changed[state], old, self.plan.names[state].type)
            for state, old in self.unchosen.items()
        }
        any_key = replace(self, changed=self.changed | mixed, unchosen={})
        if node.form == "pick":
            return self.unknown(node, "pick", any_key(node.operands[0]), self(node.operands[1]))
        value, *rest = map(any_key, node.operands)
        if node.value[0] != "sum":
            return self.unknown(node, node.form, repr(node.value), value, *rest)
        total = self.total(node, sympy.piecewise_fold(value.value), rest)
        return Term(total, self.total_is_known(node, value.known, rest))

    def total_is_known(self, node: Node, known: Any, rest: list[Term]) -> Any:
        """Each thing that a term needs, the sum needs of every key that counts. Over nothing, it needs none."""
        counts_some = self.symbol(node, "some", repr(node.value), *rest, label="something counts", kind=YES_NO)
        self.unknowns.usual.add(counts_some.lhs)
        needs = [self.is_known(node, repr(node.value), *rest) for term in rest if term.known != sympy.true]
        for need in sympy.And.make_args(known):
            if need.free_symbols <= self.unknowns.single:
                needs.append(need | ~counts_some)
            else:
                needs.append(self.is_known(node, repr(node.value), need, *rest))
        return sympy.And(*needs)

    def total(self, node: Node, value: Any, rest: list[Term]) -> Any:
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
            total += factor * self.symbol(node, repr(node.value), each, *(term.value for term in rest), label=written)
        return total
