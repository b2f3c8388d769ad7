"""Calculation on values: floats or arrays of floats, where NaN is missing and yes/no is 1 or 0.

A float stands for an array whose entries are all alike. Arrays are never changed in place.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ruleengine.language.literals import MISSING, NO, YES

Value = Any
Array = np.ndarray[Any, Any]

# Two numbers this close are the same decimal number, apart from the error of floats.
RELATIVE_NOISE, ABSOLUTE_NOISE = 1e-13, 1e-14


def plain(value: Value) -> Value:
    return value if type(value) is np.ndarray and value.ndim else float(value)


def finite(value: Value) -> Value:
    """A number that is too large for a float is missing."""
    if type(value) is not np.ndarray or not value.ndim:
        return float(value) if math.isfinite(value) else MISSING
    infinite = np.isinf(value)
    return np.where(infinite, MISSING, value) if np.count_nonzero(infinite) else value


def spread(value: Value, size: int) -> Array:
    return np.full(size, value) if type(value) is float else value


def truth(holds: Array, unknown: Value = None) -> Value:
    """Yes/no from booleans; a single one where all are alike, which lets `and`, `or` and `if` skip work."""
    if unknown is not None and np.count_nonzero(unknown):
        return np.where(unknown, MISSING, holds)
    count = np.count_nonzero(holds)
    return NO if count == 0 else YES if count == holds.size else holds.astype(float)


def noise(value: Value) -> Value:
    return abs(value) * RELATIVE_NOISE + ABSOLUTE_NOISE


def has_gaps(values: Array) -> bool:
    """A dot product is the quickest way through an array, and one NaN spoils it."""
    return not math.isfinite(values.dot(values))


def ordering(holds: Callable[[Value, Value], Value], side: int) -> Callable[[Value, Value], Value]:
    """Compares with the right side moved by its noise: up where `side` is 1, down where it is -1."""

    def compare(left: Value, right: Value) -> Value:
        limit = right + side * (abs(right) * RELATIVE_NOISE + ABSOLUTE_NOISE)
        if type(limit) is not float or limit != limit:
            gaps = np.isnan(left + limit)
            return truth(holds(left, limit), gaps) if gaps.ndim else MISSING
        if type(left) is float:
            return MISSING if left != left else YES if holds(left, limit) else NO
        return truth(holds(left, limit), np.isnan(left) if has_gaps(left) else None)

    return compare


def equal(left: Value, right: Value) -> Value:
    gap = abs(left - right)
    if type(gap) is float:
        return MISSING if gap != gap else YES if gap <= abs(right) * RELATIVE_NOISE + ABSOLUTE_NOISE else NO
    return truth(gap <= noise(right), np.isnan(gap) if has_gaps(gap) else None)


def is_missing(value: Value) -> Value:
    if type(value) is float:
        return YES if value != value else NO
    return truth(np.isnan(value)) if has_gaps(value) else NO


def is_known(value: Value) -> Value:
    if type(value) is float:
        return NO if value != value else YES
    return truth(value == value) if has_gaps(value) else YES


def negation(value: Value) -> Value:
    return (MISSING if value != value else NO if value else YES) if type(value) is float else 1.0 - value


def both(left: Value, right: Value) -> Value:
    if left is YES or right is NO:
        return right
    if right is YES or left is NO:
        return left
    if type(left) is float and type(right) is float:
        return NO if left == 0 or right == 0 else MISSING if left != left or right != right else YES
    product = left * right
    if not has_gaps(product):
        return truth(product != 0)
    possible = np.fmin(left, right) != 0
    return truth(possible, possible & np.isnan(product))


def either(left: Value, right: Value) -> Value:
    if left is NO or right is NO:
        return right if left is NO else left
    return negation(both(negation(left), negation(right)))


def choose(condition: Value, yes: Value, no: Value) -> Value:
    if type(condition) is float:
        return MISSING if condition != condition else yes if condition else no
    chosen: Value = np.where(condition != 0, yes, no)
    return np.where(np.isnan(condition), MISSING, chosen) if has_gaps(condition) else chosen


def otherwise(value: Value, fallback: Value) -> Value:
    if type(value) is float:
        return fallback if value != value else value
    if not has_gaps(value):
        return value
    filled: Value = np.where(np.isnan(value), fallback, value)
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
    bases, exponents = (np.array(side, ndmin=1) for side in np.broadcast_arrays(base, exponent))
    result = np.where(np.isnan(bases + exponents), MISSING, np.power(bases, exponents))
    return finite(result.reshape(np.shape(base + exponent)))


def _forgiven(size: Value) -> Value:
    """Up to 1e-13 of the number, but never enough to matter where many digits are kept."""
    return np.maximum(np.minimum(size * RELATIVE_NOISE, 1e-7), np.minimum(size * 3e-16, 1e-3))


def rounded(value: Value, decimals: Value = 0.0) -> Value:
    """Halves go away from zero."""
    up, down = np.power(10.0, np.maximum(decimals, 0)), np.power(10.0, np.maximum(-decimals, 0))
    size = np.abs(value) * up / down
    result = np.copysign(np.floor(size + _forgiven(size) + 0.5), value) / up * down + 0.0
    return finite(np.where(np.isinf(size), value, result))  # So large a number has no decimals to lose.


def floor(value: Value) -> Value:
    return plain(np.floor(value + _forgiven(np.abs(value)) + ABSOLUTE_NOISE))


def _months(date: Value) -> tuple[Value, Value]:
    """Months since 1970, and days since the first of that month."""
    days = np.nan_to_num(date).astype("int64").astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    return months.astype("int64") + (date - date), (days - months).astype("int64") + (date - date)


def year_of(date: Value) -> Value:
    return plain(_months(date)[0] // 12 + 1970)


def month_of(date: Value) -> Value:
    return plain(_months(date)[0] % 12 + 1)


def day_of(date: Value) -> Value:
    return plain(_months(date)[1] + 1)


def add_months(date: Value, count: Value) -> Value:
    """The 31st becomes the last day of a shorter month."""
    months, day = _months(date)
    month = np.nan_to_num(months + count).astype("int64").astype("datetime64[M]")
    first, following = (start.astype("datetime64[D]").astype("int64") for start in (month, month + 1))
    return plain(np.minimum(first + day, following - 1) + (count - count))
