"""Our tree as SymPy expressions, node by node. No text is ever handed to SymPy's parser."""

import operator
import random
import sys
import time
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy

from ruleengine.graph.plan import LOOKS_BACK, SINGLE, Node, Plan
from ruleengine.language.literals import TEXT, YES_NO

PROVED, REFUTED, UNKNOWN = "proved", "refuted", "unknown"
SECONDS = 5.0
_YESTERDAY = "shift ('trading day', -1)(today, constant 1.0())"
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "negative": operator.neg},
    **{"<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge, "=": sympy.Eq, "!=": sympy.Ne},
    **{"and": sympy.And, "or": sympy.Or, "not": sympy.Not, "min": sympy.Min, "max": sympy.Max, "abs": sympy.Abs},
    **{"sqrt": sympy.sqrt, "ln": sympy.log, "exp": sympy.exp, "floor": sympy.floor, "ceiling": sympy.ceiling},
    "^": operator.pow,
    "calendar_days": lambda start, end: end - start,
    "in": lambda value, *among: sympy.Or(*(sympy.Eq(value, one) for one in among)),
    "round": lambda x, places=0: sympy.sign(x) * sympy.floor(abs(x) * 10**places + sympy.S.Half) / 10**places,
}


@dataclass(frozen=True)
class Verdict:
    answer: str
    detail: str = ""


@dataclass
class Unknowns:
    """A symbol for each value that algebra does not look into: inputs, state, look-backs and totals."""

    symbols: dict[object, Any] = field(default_factory=dict)
    flags: set[Any] = field(default_factory=set)
    single: set[Any] = field(default_factory=set)
    choices: set[int] = field(default_factory=set)
    texts: set[Any] = field(default_factory=set)
    positive: set[Any] = field(default_factory=set)
    known: dict[Any, Any] = field(default_factory=dict)  # By the flag that says so, the symbol that has a value.

    def of(self, identity: object, label: str, kind: str, single: bool) -> Any:
        if identity not in self.symbols:
            symbol = self.symbols[identity] = sympy.Dummy(label, real=True)
            self.flags |= {symbol} if kind == YES_NO else set()
            self.texts |= {symbol} if kind == TEXT else set()
            self.single |= {symbol} if single else set()
        return sympy.Eq(self.symbols[identity], 1) if kind == YES_NO else self.symbols[identity]


@dataclass(frozen=True)
class Translator:
    """`opened` are the formulas that are written out. `changed` holds the state that an event has set so far."""

    plan: Plan
    unknowns: Unknowns
    opened: frozenset[str]
    changed: dict[str, Any] = field(default_factory=dict)
    lag: int = 0

    def unknown(self, node: Node, *identity: object, label: str = "", kind: str = "") -> Any:
        label = (
            "previous(" * self.lag + (label or (node.value if node.form == "name" else node.source)) + ")" * self.lag
        )
        return self.unknowns.of((self.lag, *identity), label, kind or node.type, node.shape == SINGLE)

    def known(self, node: Node) -> Any:
        if node.form == "constant":
            return sympy.S(node.value == node.value)
        flag = self.unknown(node, "known", value := self(node), label=f"{node.source} is known", kind=YES_NO)
        self.unknowns.known |= {flag.lhs: value} if value.is_Symbol else {}
        return flag

    def __call__(self, node: Node) -> Any:
        operands = node.operands
        if node.signature in self.changed:
            return self.changed[node.signature]
        if node.form == "constant" and node.value == node.value:
            if node.type == TEXT:
                self.unknowns.choices.add(code := zlib.crc32(node.value.encode()))
                return sympy.Integer(code)
            return sympy.S(bool(node.value)) if node.type == YES_NO else sympy.Rational(repr(node.value))
        if node.form == "name":
            known = self.plan.names[node.value]
            if known.section == "formulas" and known.node and node.value in self.opened and not self.lag:
                return self(known.node)
            if known.section == "parameters" and known.node and known.node.form == "constant":
                return replace(self, lag=0).unknown(node, node.signature)
            source = self.plan.inputs.get(node.value)
            if source and source.layout.value and source.layout.column(source.layout.value).positive:
                self.unknowns.positive.add(self.unknown(node, node.form, node.signature))
        if node.form == "from base":
            return self(operands[1])
        if node.form == "pick" and operands[1].form == "row key":
            return self(operands[0])
        if node.form in ("previous", "before"):
            return replace(self, changed={}, lag=self.lag + (node.form == "previous"))(operands[0])
        if node.form == "at" and operands[1].signature == _YESTERDAY:
            return replace(self, changed={}, lag=self.lag + 1)(operands[0])
        if node.form == "with":
            return replace(self, changed=self.changed | {operands[1].signature: self(operands[2])})(operands[0])
        if node.form == "apply":
            return self.applied(node)
        if node.form == "across" and node.value[0] == "sum":
            return self.total(node)
        inner = [each.signature if node.form in LOOKS_BACK and each is operands[0] else self(each) for each in operands]
        return self.unknown(node, node.form, node.signature if not operands else repr(node.value), *inner)

    def applied(self, node: Node) -> Any:
        name, values = node.value, [self(operand) for operand in node.operands]
        if name in ("is known", "is missing"):
            return self.known(node.operands[0]) if name == "is known" else ~self.known(node.operands[0])
        if name in ("if", "otherwise"):
            values = values if name == "if" else [self.known(node.operands[0]), *values]
            if node.type == YES_NO:
                return (values[0] & values[1]) | (~values[0] & values[2])
            return sympy.Piecewise((values[1], values[0]), (values[2], True))
        if name in ("=", "!=") and node.operands[0].type == YES_NO:
            return sympy.Xor(*values) if name == "!=" else ~sympy.Xor(*values)
        # A huge power is one step for SymPy, which no time limit could interrupt.
        huge = name in ("^", "round") and any(
            value.is_number and abs(value) > 1000 for value in values[1:] + values[:1] * (name == "^")
        )
        return _OPERATIONS[name](*values) if name in _OPERATIONS and not huge else self.unknown(node, name, *values)

    def total(self, node: Node) -> Any:
        """A sum is linear, so single values are taken out of it."""
        value, *rest = map(self, node.operands)
        many = value.free_symbols - self.unknowns.single
        terms = [
            term.as_independent(*many, as_Add=False) if many else (term, 1)
            for term in sympy.Add.make_args(sympy.expand(value))
        ]
        label = node.source if len(terms) == 1 and terms[0][0] == 1 else ""
        return sum(
            factor
            * self.unknown(
                node, "sum", each, *rest, label=label or f"sum({each})".replace("(_", "(").replace("*_", "*")
            )
            for factor, each in terms
        )


class _OutOfTime(BaseException):
    """Not an Exception, which SymPy might catch."""


def in_time(attempt: Callable[[], Verdict]) -> Verdict:
    deadline, earlier = time.monotonic() + SECONDS, sys.getprofile()

    def watch(*_: object) -> None:
        if time.monotonic() > deadline:
            raise _OutOfTime

    sys.setprofile(watch)
    try:
        return attempt()
    except _OutOfTime:
        return Verdict(UNKNOWN, f"no answer within {SECONDS:g} seconds")
    except (
        TypeError,
        ValueError,
        AttributeError,
        ArithmeticError,
        RecursionError,
        NotImplementedError,
        sympy.PolynomialError,
    ):
        return Verdict(UNKNOWN, "SymPy cannot work with it")
    finally:
        sys.setprofile(earlier)


def _as_number(value: Any) -> Any:
    return value if isinstance(value, sympy.Expr) else sympy.Piecewise((1, value), (0, True))


def _trials(unknowns: Unknowns, symbols: Sequence[Any], thresholds: Sequence[Any]) -> Iterable[dict[Any, Any]]:
    chance = random.Random(0)
    for trial in range(120):
        pool = (
            [*range(2, 10)]
            if trial < 10
            else [*range(-3, 12), *list(thresholds) * 3, *(t + d for t in thresholds for d in (-1, 1))]
        )
        scale = sympy.Rational(1, 10) if trial % 4 == 3 else 1
        yield {
            symbol: sympy.S(
                chance.randint(0, 1) if symbol in unknowns.flags
                else chance.choice([0, *sorted(unknowns.choices)]) if symbol in unknowns.texts
                else chance.choice(pool) * scale
            )
            for symbol in symbols
        }  # fmt: skip


def judge(left: Any, right: Any, conditions: list[Any], unknowns: Unknowns) -> Verdict:
    """Whether the sides are equal wherever the conditions hold and both have a value."""
    if left == right:
        return Verdict(PROVED)
    conditions = [*conditions, *(each > 0 for each in unknowns.positive & sympy.Tuple(left, right).free_symbols)]
    whole = sympy.Tuple(_as_number(left), _as_number(right), *conditions)
    symbols = [symbol for symbol in unknowns.symbols.values() if symbol in whole.free_symbols]
    limits = [side for test in whole.atoms(sympy.Rel, sympy.Min, sympy.Max) for side in test.args if side.is_number]
    for values in _trials(unknowns, symbols, sorted(set(limits) - unknowns.choices)):
        try:
            one, other, *held = whole.xreplace(
                values | {value: sympy.nan for flag, value in unknowns.known.items() if values.get(flag) == 0}
            )
        except (TypeError, ValueError):  # A comparison with something that has no value.
            continue
        gap = (one - other).evalf(40)
        if all(each == sympy.true for each in held) and gap.is_real and gap.is_finite and abs(gap) > 1e-25:
            given = [
                f"{s.name} = {bool(v) if s in unknowns.flags else format(float(v), 'g')}" for s, v in values.items()
            ]
            return Verdict(
                REFUTED, f"with {', '.join(given) or 'any values'}: {float(one):.10g} against {float(other):.10g}"
            )
    gap = whole[0] - whole[1]
    for condition in conditions:
        gap = gap.xreplace(dict.fromkeys(sympy.And.make_args(condition), sympy.true) | {~condition: sympy.false})
    positive = [
        test.lhs
        for test in conditions
        if isinstance(test, sympy.StrictGreaterThan) and test.lhs.is_Symbol and test.rhs.is_nonnegative
    ]
    gap = sympy.piecewise_fold(gap.xreplace({symbol: sympy.Dummy(positive=True) for symbol in positive}))
    if sympy.cancel(gap) == 0 or sympy.simplify(gap) == 0:
        return Verdict(PROVED)
    return Verdict(UNKNOWN, "no proof was found, and no counter-example")
