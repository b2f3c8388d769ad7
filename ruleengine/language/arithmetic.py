"""Calculation on values: floats or arrays of floats, where NaN is missing and yes/no is 1 or 0.

A float stands for an array whose entries are all alike. Arrays are never changed in place. A yes/no array without gaps
may be of booleans, which are many times quicker to combine and count; `spread` gives floats for whatever needs them.
"""

import math
from collections.abc import Callable
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ruleengine.language.literals import MISSING, NO, YES

Array = NDArray[Any]  # Of values, of positions or of booleans.
Value = float | Array
BOOLEANS: np.dtype[Any] = np.dtype(bool)

# Missing values and divisions by zero are ordinary here. They are judged where they reach a level.
quietly = np.errstate(all="ignore")

# Two numbers this close are the same decimal number, apart from the error of floats.
RELATIVE_NOISE, ABSOLUTE_NOISE = 1e-13, 1e-14
_RELATIVE, _ABSOLUTE = np.array(RELATIVE_NOISE), np.array(ABSOLUTE_NOISE)  # NumPy need not convert these each time.
_UNTHREADED = 10_000  # For more numbers, `dot` starts threads, and then waits for them on a busy machine.


def plain(value: ArrayLike) -> Value:
    """What NumPy has calculated, with a single number as Python's own float."""
    array = np.asarray(value)
    return array if array.ndim else float(array)


def finite(value: Value) -> Value:
    """A number that is too large for a float is missing."""
    # A dot product is the quickest way through an array, and one infinity spoils it.
    if type(value) is np.ndarray and value.ndim == 1 and len(value) <= _UNTHREADED and math.isfinite(value.dot(value)):
        return value
    if isinstance(value, float) or not value.ndim:
        return float(value) if math.isfinite(value) else MISSING
    infinite = np.isinf(value)
    return np.where(infinite, MISSING, value) if np.count_nonzero(infinite) else value


def as_floats(values: Array) -> Array:
    return values.astype(float, copy=False)


def spread(value: Value, size: int) -> Array:
    """As that many floats."""
    if not isinstance(value, float):
        return as_floats(value)
    values = np.empty(size)
    values.fill(value)  # In a third of the time of `np.full`.
    return values


def entry(value: Value, position: int) -> float:
    """That of one key or row."""
    return value if isinstance(value, float) else float(value[position])


def single(value: Value) -> float:
    """Of a formula whose shape is a single value."""
    assert isinstance(value, float)
    return value


def truth(holds: Array, unknown: Array | None = None) -> Value:
    """Yes/no from booleans; a single one where all are alike, which lets `and`, `or` and `if` skip work."""
    if unknown is not None and np.count_nonzero(unknown):
        with_gaps = holds.astype(float)
        with_gaps[unknown] = MISSING
        return with_gaps
    count = np.count_nonzero(holds)
    if count == 0:
        return NO
    return YES if count == holds.size else holds


def settled(value: Array) -> Value:
    """A yes/no in its quickest form."""
    return truth(value != 0, np.isnan(value) if has_gaps(value) else None)


def marked(positions: Array, size: int) -> Value:
    """Yes at those positions only."""
    holds = np.zeros(size, bool)
    holds[positions] = True
    return truth(holds)


def members_of(holds: Array) -> Array:
    """The positions at which a yes/no is yes or missing."""
    found: Array = (holds if holds.dtype is BOOLEANS else holds != 0).nonzero()[0]
    return found


def noise(value: Value) -> Value:
    if isinstance(value, float):
        return abs(value) * RELATIVE_NOISE + ABSOLUTE_NOISE
    size: Array = np.abs(value) * _RELATIVE
    size += _ABSOLUTE
    return size


def has_gaps(values: Array) -> bool:
    """For `argmax`, NaN is the greatest. It stops at the first."""
    return len(values) > 0 and math.isnan(values.item(values.argmax()))


# Where each comparison holds, given the noise of its right side. None holds of a missing value.
_HOLDS: dict[str, Callable[[Any, Any, Value], Any]] = {
    "=": lambda left, right, noise: abs(left - right) <= noise,
    "!=": lambda left, right, noise: abs(left - right) > noise,
    ">": lambda left, right, noise: left > right + noise,
    "<=": lambda left, right, noise: left <= right + noise,
    "<": lambda left, right, noise: left < right - noise,
    ">=": lambda left, right, noise: left >= right - noise,
}


def comparison(sign: str, otherwise_no: bool = False) -> Callable[[Value, Value], Value]:
    """With `otherwise_no` it is `(a > b) otherwise false`, and need not look for gaps."""
    where_it_holds = _HOLDS[sign]

    def compare(left: Value, right: Value) -> Value:
        if isinstance(right, float):
            holds = where_it_holds(left, right, abs(right) * RELATIVE_NOISE + ABSOLUTE_NOISE)
        else:
            holds = where_it_holds(left, as_floats(right), noise(right))
        if isinstance(holds, np.ndarray):
            return truth(holds, None if otherwise_no else _gaps_of(left, right))
        if holds:
            return YES
        return NO if otherwise_no or (left == left and right == right) else MISSING

    return compare


def _gaps_of(left: Value, right: Value) -> Array | None:
    if isinstance(left, float):
        left, right = right, left
    if isinstance(right, float) and right == right:
        return np.isnan(left) if has_gaps(np.asarray(left)) else None
    gaps: Array = np.isnan(left) | np.isnan(right)
    return gaps


equal = comparison("=")


def is_missing(value: Value) -> Value:
    if isinstance(value, float):
        return YES if value != value else NO
    return truth(np.isnan(value)) if has_gaps(value) else NO


def is_known(value: Value) -> Value:
    if isinstance(value, float):
        return NO if value != value else YES
    return truth(value == value) if has_gaps(value) else YES


def negation(value: Value) -> Value:
    if not isinstance(value, float):
        return ~value if value.dtype is BOOLEANS else 1.0 - value
    if value != value:
        return MISSING
    return NO if value else YES


def both(left: Value, right: Value) -> Value:
    if left is YES or right is NO:
        return right
    if right is YES or left is NO:
        return left
    product = left * right
    if isinstance(product, float):
        if left == 0 or right == 0:
            return NO
        return MISSING if product != product else YES
    if product.dtype is BOOLEANS:
        return truth(product)
    if not has_gaps(product):
        return truth(product != 0)
    possible = np.fmin(left, right) != 0
    return truth(possible, possible & np.isnan(product))


def either(left: Value, right: Value) -> Value:
    if left is NO or right is NO:
        return right if left is NO else left
    return negation(both(negation(left), negation(right)))


def choose(condition: Value, yes: Value, no: Value) -> Value:
    if not isinstance(condition, float):
        if condition.dtype is BOOLEANS:
            return np.where(condition, yes, no)
        chosen = np.where(condition != 0, yes, no)
        return np.where(np.isnan(condition), MISSING, chosen) if has_gaps(condition) else chosen
    if condition != condition:
        return MISSING
    return yes if condition else no


def otherwise(value: Value, fallback: Value) -> Value:
    if isinstance(value, float):
        return fallback if value != value else value
    if not has_gaps(value):
        return value
    filled = np.where(np.isnan(value), fallback, value)
    return NO if fallback is NO and not np.count_nonzero(filled != 0) else filled


# Only a finite float less itself is zero. Testing for that here saves most sums and products a call.
def add(left: Value, right: Value) -> Value:
    result = left + right
    return result if type(result) is float and result - result == 0.0 else finite(result)


def subtract(left: Value, right: Value) -> Value:
    result = left - right
    return result if type(result) is float and result - result == 0.0 else finite(result)


def multiply(left: Value, right: Value) -> Value:
    result = left * right
    return result if type(result) is float and result - result == 0.0 else finite(result)


def divide(top: Value, bottom: Value) -> Value:
    if type(bottom) is float and (bottom == 1.0 or bottom == 0.0):
        return top if bottom else top * MISSING
    result = top / bottom
    return result if type(result) is float and result - result == 0.0 else finite(result)


def power(base: Value, exponent: Value) -> Value:
    # Always on arrays, so that one value and many are calculated alike to the last bit.
    bases, exponents = np.broadcast_arrays(base, exponent)
    bases, exponents = np.array(bases, ndmin=1), np.array(exponents, ndmin=1)
    result = np.where(np.isnan(bases + exponents), MISSING, np.power(bases, exponents))
    return finite(result.reshape(np.shape(base + exponent)))


def _forgiven(size: Value) -> Value:
    """Up to 1e-13 of the number, but never enough to matter where many digits are kept."""
    forgiven: Value = np.maximum(np.minimum(size * RELATIVE_NOISE, 1e-7), np.minimum(size * 3e-16, 1e-3))
    return forgiven


@overload
def rounded(value: float, decimals: float = ...) -> float: ...
@overload
def rounded(value: Array, decimals: Value = ...) -> Array: ...
def rounded(value: Value, decimals: Value = 0.0) -> Value:
    """Halves go away from zero."""
    up, down = np.power(10.0, np.maximum(decimals, 0)), np.power(10.0, np.maximum(-decimals, 0))
    size = np.abs(value) * up / down
    result = np.copysign(np.floor(size + _forgiven(size) + 0.5), value) / up * down + 0.0
    return finite(np.where(np.isinf(size), value, result))  # So large a number has no decimals to lose.


def floor(value: Value) -> Value:
    return plain(np.floor(value + _forgiven(np.abs(value)) + ABSOLUTE_NOISE))


def _months(date: Value) -> tuple[Value, Value]:
    """Months since 1970, and days since the first of that month. `date - date` keeps a missing date missing."""
    days = np.asarray(np.nan_to_num(date)).astype("int64").astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    return months.astype("int64") + (date - date), (days - months).astype("int64") + (date - date)


def year_of(date: Value) -> Value:
    return plain(_months(date)[0] // 12 + 1970)


def month_of(date: Value) -> Value:
    return plain(_months(date)[0] % 12 + 1)


def day_of(date: Value) -> Value:
    return plain(_months(date)[1] + 1)


def end_of_month(date: Value) -> Value:
    return add_months(date - _months(date)[1], 1.0) - 1


def add_months(date: Value, count: Value) -> Value:
    """The 31st becomes the last day of a shorter month."""
    months, day = _months(date)
    month = np.asarray(np.nan_to_num(months + count)).astype("int64").astype("datetime64[M]")
    first = month.astype("datetime64[D]").astype("int64")
    following = (month + 1).astype("datetime64[D]").astype("int64")
    return plain(np.minimum(first + day, following - 1) + (count - count))
