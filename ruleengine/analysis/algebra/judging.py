"""Whether two SymPy expressions are equal: first by looking for numbers that tell them apart, then by algebra."""

import random
from collections.abc import Iterator, Sequence
from typing import Any

import sympy

from ruleengine.analysis.algebra.symbolic import Term, Unknowns


def _as_number(value: Any) -> Any:
    return value if isinstance(value, sympy.Expr) else sympy.Piecewise((1, value), (0, True))


def _trials(unknowns: Unknowns, whole: Any) -> Iterator[dict[Any, Any]]:
    """The first have plain numbers and nothing missing, which makes the simplest counter-examples."""
    symbols = [symbol for symbol in unknowns.symbols.values() if symbol in whole.free_symbols]
    limits = [side for test in whole.atoms(sympy.Rel, sympy.Min, sympy.Max) for side in test.args if side.is_number]
    thresholds, chance = sorted({limit for limit in limits if limit.is_real} - unknowns.choices), random.Random(0)
    edges = [*range(-3, 12), *thresholds * 3, *(each + step for each in thresholds for step in (-1, 1))]

    def pick(symbol: Any, trial: int) -> Any:
        if symbol in unknowns.usual:
            return 1
        if symbol in unknowns.known_flags:
            return int(trial < 10 or trial % 2 == 1 or chance.random() < 0.7)
        if symbol in unknowns.flags:
            return chance.randint(0, 1)
        if symbol in unknowns.texts:
            return chance.choice([0, *sorted(unknowns.choices)])
        return chance.choice(range(2, 10) if trial < 10 else edges) * (sympy.Rational(1, 10) if trial % 4 == 3 else 1)

    for trial in range(160):
        yield {symbol: sympy.S(pick(symbol, trial)) for symbol in symbols}


def _at(expression: Any, values: dict[Any, Any]) -> Any:
    """None where that has no answer, as when a division by zero is compared."""
    try:
        return expression.xreplace(values)
    except (TypeError, ValueError):
        return None


def _shown(term: Term, values: dict[Any, Any]) -> Any:
    """A number, the word `missing`, or None."""
    known = _at(term.known, values)
    if known != sympy.true:
        return "missing" if known == sympy.false else None
    value = _at(_as_number(term.value), values)
    number = None if value is None else value.evalf(40)
    return number if number is not None and number.is_real and number.is_finite else None


def counter_example(left: Term, right: Term, conditions: Sequence[Any], unknowns: Unknowns) -> str:
    whole = sympy.Tuple(*left, *right, *conditions)
    conditions = [*conditions, *(symbol > 0 for symbol in unknowns.positive & whole.free_symbols)]
    for values in _trials(unknowns, whole):
        if not all(_at(condition, values) == sympy.true for condition in conditions):
            continue
        sides = [_shown(term, values) for term in (left, right)]
        numbers = [side for side in sides if isinstance(side, sympy.Expr)]
        if None in sides or not numbers or (len(numbers) == 2 and abs(numbers[0] - numbers[1]) <= 1e-25):
            continue
        given = [
            f"{symbol.name} = {bool(value) if symbol in unknowns.flags else format(float(value), 'g')}"
            for symbol, value in values.items()
            if not (symbol in unknowns.known_flags | unknowns.usual and value == 1)
        ]
        results = (side if isinstance(side, str) else f"{float(side):.10g}" for side in sides)
        return f"with {', '.join(given) or 'any values'}: {' against '.join(results)}"
    return ""


def _assuming(expression: Any, conditions: Sequence[Any], unknowns: Unknowns) -> Any:
    facts = [fact for condition in conditions for fact in sympy.And.make_args(condition)]
    for fact in facts:
        expression = expression.xreplace({fact: sympy.true, ~fact: sympy.false})
    above = [fact for fact in facts if isinstance(fact, sympy.StrictGreaterThan)]
    positive = {fact.lhs for fact in above if fact.lhs.is_Symbol and fact.rhs.is_nonnegative} | unknowns.positive
    return expression.xreplace({symbol: sympy.Dummy(positive=True) for symbol in positive})


def have_one_value(left: Term, right: Term, conditions: Sequence[Any], unknowns: Unknowns) -> bool:
    """Wherever the conditions hold and both are known."""
    if left.value == right.value:
        return True
    gap = _as_number(left.value) - _as_number(right.value)
    gap = sympy.piecewise_fold(_assuming(gap, [*conditions, left.known, right.known], unknowns))
    return bool(sympy.cancel(gap) == 0 or sympy.simplify(gap) == 0)


def _no_factor_is_zero(one: Any, other: Any) -> Any:
    factors = sympy.Mul.make_args(sympy.factor(sympy.numer(sympy.together(one - other))))
    bases = (each.base if each.is_Pow and each.exp.is_positive else each for each in factors)
    return sympy.And(*(sympy.Ne(base, 0) for base in bases))


def are_missing_alike(left: Term, right: Term, unknowns: Unknowns) -> bool:
    differs = _assuming(sympy.Xor(left.known, right.known), [], unknowns)
    # Each comparison counts as a yes/no of its own, which can only overlook that the two are alike.
    differs = differs.replace(sympy.Ne, _no_factor_is_zero)
    atoms = {atom: sympy.Dummy() for atom in differs.atoms(sympy.Eq, sympy.Lt, sympy.Gt)}
    differs = differs.xreplace(atoms | {~atom: ~symbol for atom, symbol in atoms.items()})
    return not sympy.satisfiable(differs)
