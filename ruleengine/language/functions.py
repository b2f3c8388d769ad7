"""The table of operators and functions: one entry gives the types, the calculation and the line of reference."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np

from ruleengine.language import arithmetic as a
from ruleengine.language import reductions as r
from ruleengine.language.literals import DATE, NO, NUMBER, YES, YES_NO

# In a signature, these stand for one type throughout.
SAME, ORDERED = "any value", "number, date or time"


@dataclass(frozen=True)
class Function:
    usage: str
    takes: tuple[str, ...]
    gives: str
    calculate: Callable[..., a.Value] | None  # None where the engine must supply days, data or memory.
    reference: str = ""
    optional: int = 0
    repeats: bool = False
    reduces: bool = False

    @property
    def name(self) -> str:
        return self.usage.partition("(")[0]


def _reduction(usage: str, takes: str, gives: str, calculate: Callable[..., a.Value], reference: str) -> Function:
    return Function(usage, (takes,), gives, calculate, reference, reduces=True)


_ONE, _TWO = (NUMBER,), (NUMBER, NUMBER)

# fmt: off
_TABLE = (
    Function("+", _TWO, NUMBER, a.add),
    Function("-", _TWO, NUMBER, a.subtract),
    Function("*", _TWO, NUMBER, a.multiply),
    Function("/", _TWO, NUMBER, a.divide),
    Function("^", _TWO, NUMBER, a.power),
    Function("negative", _ONE, NUMBER, operator.neg),
    Function("=", (SAME, SAME), YES_NO, a.equal),
    Function("!=", (SAME, SAME), YES_NO, lambda x, y: a.negation(a.equal(x, y))),
    Function(">", (ORDERED, ORDERED), YES_NO, a.ordering(operator.gt, 1)),
    Function("<=", (ORDERED, ORDERED), YES_NO, a.ordering(operator.le, 1)),
    Function("<", (ORDERED, ORDERED), YES_NO, a.ordering(operator.lt, -1)),
    Function(">=", (ORDERED, ORDERED), YES_NO, a.ordering(operator.ge, -1)),
    Function("in", (SAME, SAME), YES_NO, lambda x, *among: reduce(a.either, [a.equal(x, one) for one in among]),
             repeats=True),
    Function("is known", (SAME,), YES_NO, a.is_known),
    Function("is missing", (SAME,), YES_NO, a.is_missing),
    Function("not", (YES_NO,), YES_NO, a.negation),
    Function("and", (YES_NO, YES_NO), YES_NO, a.both),
    Function("or", (YES_NO, YES_NO), YES_NO, a.either),
    Function("if", (YES_NO, SAME, SAME), SAME, a.choose),
    Function("otherwise", (SAME, SAME), SAME, a.otherwise),

    Function("min(a, b, ...)", (ORDERED, ORDERED), ORDERED, lambda *xs: a.plain(reduce(np.minimum, xs)),
             "The smallest, or the earliest", repeats=True),
    Function("max(a, b, ...)", (ORDERED, ORDERED), ORDERED, lambda *xs: a.plain(reduce(np.maximum, xs)),
             "The largest, or the latest", repeats=True),
    Function("round(x, decimals)", _TWO, NUMBER, a.rounded,
             "Halves go away from zero; without `decimals`, a whole number", optional=1),
    Function("floor(x)", _ONE, NUMBER, a.floor, "The whole number at or below x"),
    Function("ceiling(x)", _ONE, NUMBER, lambda x: 0.0 - a.floor(-x), "The whole number at or above x"),
    Function("abs(x)", _ONE, NUMBER, abs, "x without its sign"),
    Function("sqrt(x)", _ONE, NUMBER, lambda x: a.plain(np.sqrt(x)), "The square root; missing below zero"),
    Function("ln(x)", _ONE, NUMBER, lambda x: a.finite(np.log(x)), "The natural logarithm; missing unless x > 0"),
    Function("exp(x)", _ONE, NUMBER, lambda x: a.finite(np.exp(x)), "e to the power x"),
    Function("year(date)", (DATE,), NUMBER, a.year_of, "The year"),
    Function("month(date)", (DATE,), NUMBER, a.month_of, "The month, from 1 to 12"),
    Function("day(date)", (DATE,), NUMBER, a.day_of, "The day of the month"),
    Function("calendar_days(a, b)", (DATE, DATE), NUMBER, lambda start, end: end - start, "Days from a to b"),
    Function("trading_days(a, b)", (DATE, DATE), NUMBER, None, "Trading days after a, up to and including b"),

    _reduction("sum(x)", NUMBER, NUMBER, r.total, "The total; 0 over nothing"),
    _reduction("count(c)", YES_NO, NUMBER, r.total, "How many are yes; 0 over nothing"),
    _reduction("any(c)", YES_NO, YES_NO, r.any_of, "Whether one is yes; false over nothing"),
    _reduction("all(c)", YES_NO, YES_NO, r.all_of, "Whether none is no; true over nothing"),
    _reduction("mean(x)", NUMBER, NUMBER, r.mean, "The average"),
    _reduction("median(x)", NUMBER, NUMBER, r.median, "The middle value, or the average of the middle two"),
    _reduction("stdev(x)", NUMBER, NUMBER, r.stdev, "The standard deviation of a sample"),
    _reduction("highest(x)", ORDERED, ORDERED, r.highest, "The largest"),
    _reduction("lowest(x)", ORDERED, ORDERED, r.lowest, "The smallest"),
    _reduction("latest(x)", SAME, SAME, r.latest, "That of the last day, tick, row or identifier"),
    _reduction("earliest(x)", SAME, SAME, r.earliest, "That of the first day, tick, row or identifier"),
    _reduction("only(x)", SAME, SAME, r.only, "The value if exactly one matches, else missing"),
    Function("rank(x, y ascending, ...)", (ORDERED,), NUMBER, None,
             "1 for the highest x; ties go by y, then to the smaller identifier", repeats=True),

    Function("previous(x)", (SAME,), SAME, None, "x at the previous trading day's close"),
    Function("change(x)", _ONE, NUMBER, None, "`x / previous(x) - 1`"),
    Function("last(c, n)", (YES_NO, NUMBER), DATE, None,
             "The latest day (or the n-th latest) before today on which c held", optional=1),
    Function("this_or_last(c)", (YES_NO,), DATE, None, "Today if c holds, else `last(c)`"),
    Function("next(schedule, n)", (YES_NO, NUMBER), DATE, None,
             "The schedule's first day (or n-th) after today. On such a day, it is the one after", optional=1),
    Function("this_or_next(schedule)", (YES_NO,), DATE, None, "Today if it is such a day, else `next(schedule)`"),
    Function("supplied(input)", (SAME,), YES_NO, None, "Whether the data has that input at all"),
    Function("publishes(code)", ("text",), YES_NO, None, "Whether this rulebook has an output with that code"),
)
# fmt: on
FUNCTIONS = {function.name: function for function in _TABLE}


def calculation_of(name: str) -> Callable[..., a.Value]:
    calculate = FUNCTIONS[name].calculate
    assert calculate is not None
    return calculate


def reduced(name: str, values: a.Array, groups: a.Array, size: int) -> a.Array:
    """That reduction of the values of each group."""
    return np.asarray(a.finite(calculation_of(name)(values, groups, size)))


@cache
def over_nothing(name: str) -> float:
    found = float(reduced(name, np.zeros(0), np.zeros(0, int), 1)[0])
    return NO if found == 0 else YES if found == 1 else found
