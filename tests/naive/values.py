"""Operators and functions on plain values."""

import calendar
import datetime as dt
import math
import operator
import statistics


class Failure(Exception):
    """The run fails."""


class Unknowable(Failure):
    """A formula asks for the future. `earliest` is the soonest that the date or count which it wanted can be."""

    def __init__(self, earliest=None):
        super().__init__("a formula asks for the future")
        self.earliest = earliest


def same(a, b):
    return abs(a - b) <= abs(b) * 1e-13 + 1e-14 if isinstance(a, float) else a == b


def above(a, b):
    return a > b + (abs(b) * 1e-13 + 1e-14) if isinstance(a, float) else a > b


def below(a, b):
    return above(-a, -b) if isinstance(a, float) else a < b


def forgiven(size):
    return max(min(size * 1e-13, 1e-7), min(size * 3e-16, 1e-3))


def rounded(x, decimals=0):
    up, down = 10.0 ** max(decimals, 0), 10.0 ** max(-decimals, 0)
    size = abs(x) * up / down
    return x if math.isinf(size) else math.copysign(math.floor(size + forgiven(size) + 0.5), x) / up * down


def floor(x):
    return float(math.floor(x + forgiven(abs(x)) + 1e-14))


def add_months(date, count):
    year, month = divmod(date.year * 12 + date.month - 1 + count, 12)
    return dt.date(year, month + 1, min(date.day, calendar.monthrange(year, month + 1)[1]))


# Each of these is missing where an operand is.
FUNCTIONS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "negative": operator.neg,
    "not": operator.not_,
    "=": same,
    "!=": lambda a, b: not same(a, b),
    ">": above,
    "<": below,
    "<=": lambda a, b: not above(a, b),
    ">=": lambda a, b: not below(a, b),
    "min": min,
    "max": max,
    "round": rounded,
    "floor": floor,
    "ceiling": lambda x: -floor(-x),
    "abs": abs,
    "sqrt": math.sqrt,
    "ln": math.log,
    "exp": math.exp,
    "normal_cdf": statistics.NormalDist().cdf,
    "year": lambda date: float(date.year),
    "month": lambda date: float(date.month),
    "day": lambda date: float(date.day),
    "end_of_month": lambda date: date.replace(day=calendar.monthrange(date.year, date.month)[1]),
    "calendar_days": lambda a, b: float((b - a).days),
}


def calculate(function, *operands):
    if None in operands:
        return None
    try:
        value = function(*operands)
    except (ZeroDivisionError, OverflowError, ValueError):
        return None
    return None if isinstance(value, float) and not math.isfinite(value) else value


def total(*values):
    """In order. Python's own `sum` is cleverer than that."""
    result = 0.0
    for value in values:
        result += value
    return result


def mean(*values):
    return total(*values) / len(values)


def stdev(*values):
    squares = [(value - mean(*values)) * (value - mean(*values)) for value in values]
    return math.sqrt(total(*squares) / (len(values) - 1)) if values else None


def median(*values):
    ordered = sorted(values)
    return (ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2 if values else None


def percentile(share, *values):
    if not (values and 0 <= share <= 1):
        return None
    ordered, position = sorted(values), (len(values) - 1) * share
    lower, upper = ordered[math.floor(position)], ordered[math.ceil(position)]
    return lower + (upper - lower) * (position % 1)


def any_of(values):
    return True if True in values else None if None in values else False


def all_of(values):
    return False if False in values else None if None in values else True


REDUCTIONS = {
    "sum": lambda values: calculate(total, *values),
    "product": lambda values: calculate(lambda *known: math.prod(known, start=1.0), *values),
    "count": lambda values: calculate(total, *values),
    "mean": lambda values: calculate(mean, *values),
    "median": lambda values: calculate(median, *values),
    "percentile": lambda share, values: calculate(percentile, share, *values),
    "stdev": lambda values: calculate(stdev, *values),
    "highest": lambda values: calculate(lambda *known: max(known), *values),
    "lowest": lambda values: calculate(lambda *known: min(known), *values),
    "latest": lambda values: values[-1] if values else None,
    "earliest": lambda values: values[0] if values else None,
    "only": lambda values: values[0] if len(values) == 1 else None,
    "any": any_of,
    "all": all_of,
}

# Each takes a group's values in their order, and a place among them that counts from 0.
IN_ORDER = {
    "rank": lambda values, place: place + 1.0,
    "running_sum": lambda values, place: calculate(total, *values[: place + 1]),
    "preceding": lambda values, place: [None, *values][place],
    "following": lambda values, place: [*values, None][place + 1],
}


def place(value, values):
    """How many steps down from the highest. Neighbours that count as equal share a step."""
    higher = sorted((other for other in values if other >= value), reverse=True)
    return sum(not same(upper, lower) for upper, lower in zip(higher, higher[1:], strict=False))


def ranked(rivals, signs):
    """The rivals from first to last, by their values. Those that tie on all of them stay in their order."""

    def scores(values):
        numbers = [float(value.toordinal()) if isinstance(value, dt.date) else value for value in values]
        return [sign * number for sign, number in zip(signs, numbers, strict=True)]

    columns = list(zip(*map(scores, rivals.values()), strict=True))
    return sorted(rivals, key=lambda rival: list(map(place, scores(rivals[rival]), columns)))
