"""Whether two SymPy expressions are equal: first by looking for numbers that tell them apart, then by algebra."""

import random
from collections.abc import Iterator, Sequence
from typing import Any

import sympy

from ruleengine.analysis.algebra.symbolic import Term, Unknowns

# SymPy has no type hints. These say which of its objects is meant.
SympyExpression = Any
Symbol = Any
SymbolValues = dict[Symbol, SympyExpression]  # A number for each symbol.

_TRIALS = 160
_PLAIN_TRIALS = 10
_DIGITS = 40  # To which a side is evaluated.
_NOISE = 1e-25  # Sides that are this close count as equal.


def _as_number(value: SympyExpression) -> SympyExpression:
    """A yes/no becomes 1 or 0."""
    if isinstance(value, sympy.Expr):
        return value
    return sympy.Piecewise((1, value), (0, True))


def _edges(whole: SympyExpression, unknowns: Unknowns) -> list[SympyExpression]:
    """Numbers worth trying: small ones, and those at and beside each threshold that something is compared with."""
    limits: set[SympyExpression] = set()
    for comparison in whole.atoms(sympy.Rel, sympy.Min, sympy.Max):
        limits.update(side for side in comparison.args if side.is_number and side.is_real)
    thresholds = sorted(limits - unknowns.choices)
    edges = list(range(-3, 12)) + thresholds * 3  # Thrice, so that they are picked more often.
    for threshold in thresholds:
        edges += [threshold - 1, threshold + 1]
    return edges


def _pick(
    symbol: Symbol, trial: int, edges: list[SympyExpression], unknowns: Unknowns, chance: random.Random
) -> SympyExpression:
    """A value that suits what the symbol stands for."""
    is_plain = trial < _PLAIN_TRIALS
    if symbol in unknowns.usual:
        return 1
    if symbol in unknowns.known_flags:
        all_known = is_plain or trial % 2 == 1
        return int(all_known or chance.random() < 0.7)
    if symbol in unknowns.flags:
        return chance.randint(0, 1)
    if symbol in unknowns.texts:
        return chance.choice([0, *sorted(unknowns.choices)])
    number = chance.choice(range(2, 10) if is_plain else edges)
    if trial % 4 == 3:  # Whole numbers alone would hide a difference in rounding.
        return number * sympy.Rational(1, 10)
    return number


def _trials(unknowns: Unknowns, whole: SympyExpression) -> Iterator[SymbolValues]:
    """The first have plain numbers and nothing missing, which makes the simplest counter-examples."""
    symbols = [symbol for symbol in unknowns.symbols.values() if symbol in whole.free_symbols]
    edges = _edges(whole, unknowns)
    chance = random.Random(0)  # Seeded, so that a verdict never changes from one run to the next.
    for trial in range(_TRIALS):
        yield {symbol: sympy.S(_pick(symbol, trial, edges, unknowns, chance)) for symbol in symbols}


def _at(expression: SympyExpression, values: SymbolValues) -> SympyExpression | None:
    """None where that has no answer, as when a division by zero is compared."""
    try:
        return expression.xreplace(values)
    except (TypeError, ValueError):
        return None


def _outcome(term: Term, values: SymbolValues) -> SympyExpression | str | None:
    """A number, the word `missing`, or None where these values give the term no meaning."""
    known = _at(term.known, values)
    if known == sympy.false:
        return "missing"
    if known != sympy.true:
        return None
    value = _at(_as_number(term.value), values)
    if value is None:
        return None
    number = value.evalf(_DIGITS)
    return number if number.is_real and number.is_finite else None


def _differ(left: SympyExpression | str | None, right: SympyExpression | str | None) -> bool:
    """Whether two outcomes are different numbers, or a number and `missing`."""
    if left is None or right is None:
        return False
    if isinstance(left, str) or isinstance(right, str):
        return isinstance(left, str) != isinstance(right, str)
    return bool(abs(left - right) > _NOISE)


def _outcome_text(outcome: SympyExpression) -> str:
    return outcome if isinstance(outcome, str) else f"{float(outcome):.10g}"


def _values_text(values: SymbolValues, unknowns: Unknowns) -> str:
    """Leaves out what goes without saying, such as that a value is known."""
    taken_for_granted = unknowns.known_flags | unknowns.usual
    given = []
    for symbol, value in values.items():
        if symbol in taken_for_granted and value == 1:
            continue
        text = str(bool(value)) if symbol in unknowns.flags else f"{float(value):g}"
        given.append(f"{symbol.name} = {text}")
    return ", ".join(given) or "any values"


def counter_example(left: Term, right: Term, conditions: Sequence[SympyExpression], unknowns: Unknowns) -> str:
    """In words, values that meet the conditions and tell the two apart. Empty if none is found."""
    whole = sympy.Tuple(*left, *right, *conditions)
    signs = [symbol > 0 for symbol in unknowns.positive & whole.free_symbols]
    required = [*conditions, *signs]
    for values in _trials(unknowns, whole):
        if not all(_at(condition, values) == sympy.true for condition in required):
            continue
        on_left = _outcome(left, values)
        on_right = _outcome(right, values)
        if _differ(on_left, on_right):
            return f"with {_values_text(values, unknowns)}: {_outcome_text(on_left)} against {_outcome_text(on_right)}"
    return ""


def _assuming(
    expression: SympyExpression, conditions: Sequence[SympyExpression], unknowns: Unknowns
) -> SympyExpression:
    """With the conditions taken as true, and the symbols that must be positive marked so for SymPy."""
    facts = []
    for condition in conditions:
        facts += sympy.And.make_args(condition)
    positive = set()
    for fact in facts:
        expression = expression.xreplace({fact: sympy.true, ~fact: sympy.false})
        if isinstance(fact, sympy.StrictGreaterThan) and fact.lhs.is_Symbol and fact.rhs.is_nonnegative:
            positive.add(fact.lhs)
    return expression.xreplace({symbol: sympy.Dummy(positive=True) for symbol in positive | unknowns.positive})


def have_one_value(left: Term, right: Term, conditions: Sequence[SympyExpression], unknowns: Unknowns) -> bool:
    """Whether algebra shows the two to be equal wherever the conditions hold and both are known."""
    if left.value == right.value:
        return True
    gap = _as_number(left.value) - _as_number(right.value)
    gap = sympy.piecewise_fold(_assuming(gap, [*conditions, left.known, right.known], unknowns))
    return bool(sympy.cancel(gap) == 0 or sympy.simplify(gap) == 0)


def _no_factor_is_zero(one: SympyExpression, other: SympyExpression) -> SympyExpression:
    """`one != other`, factor by factor, so that `a * b != 0` is seen to be `a != 0 and b != 0`."""
    numerator = sympy.numer(sympy.together(one - other))
    conditions = []
    for factor in sympy.Mul.make_args(sympy.factor(numerator)):
        base = factor.base if factor.is_Pow and factor.exp.is_positive else factor
        conditions.append(sympy.Ne(base, 0))
    return sympy.And(*conditions)


def are_missing_alike(left: Term, right: Term, unknowns: Unknowns) -> bool:
    """Whether logic shows that each is missing exactly where the other is."""
    differs = _assuming(sympy.Xor(left.known, right.known), [], unknowns)
    differs = differs.replace(sympy.Ne, _no_factor_is_zero)
    # Each comparison counts as a yes/no of its own, which can only overlook that the two are alike.
    flags = {comparison: sympy.Dummy() for comparison in differs.atoms(sympy.Eq, sympy.Lt, sympy.Gt)}
    opposites = {~comparison: ~flag for comparison, flag in flags.items()}
    return not sympy.satisfiable(differs.xreplace(flags | opposites))
