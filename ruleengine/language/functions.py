"""The table of operators and functions: one entry gives the types, the calculation and the line of reference."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np

from ruleengine.language import arithmetic, reductions
from ruleengine.language.arithmetic import Array, Value
from ruleengine.language.literals import DATE, NO, NUMBER, YES, YES_NO
from ruleengine.language.syntax import IN_CALENDAR, IN_ORDER

# In a signature, these stand for one type throughout.
SAME = "any value"
ORDERED = "number, date or time"
_AMONG = ("where", "by", "within")
_OF_MANY = (*_AMONG, "over", "since")


@dataclass(frozen=True)
class Function:
    """An operator or a function. `takes` and `gives` are types, and `reference` is its line in the manual."""

    usage: str
    takes: tuple[str, ...]
    gives: str
    calculate: Callable[..., Value] | None  # None where the engine must supply days, data or memory.
    reference: str = ""
    optional: int = 0  # How many of the last arguments may be left out.
    repeats: bool = False  # Whether the last argument may be given many times.
    reduces: bool = False  # Whether it makes one value of many.
    clauses: tuple[str, ...] = ()  # Those that may follow its arguments.

    @property
    def name(self) -> str:
        return self.usage.partition("(")[0]


def _reduction(usage: str, takes: str, gives: str, calculate: Callable[..., Value], reference: str) -> Function:
    return Function(usage, (takes,), gives, calculate, reference, reduces=True, clauses=_OF_MANY)


def _in_order(usage: str, kind: str, reference: str) -> Function:
    return Function(usage, (kind,), kind, None, reference, clauses=(*_AMONG, IN_ORDER))


def _in_calendar(usage: str, takes: tuple[str, ...], gives: str, reference: str) -> Function:
    return Function(usage, takes, gives, None, reference, clauses=(IN_CALENDAR,))


def _is_among(value: Value, *choices: Value) -> Value:
    return reduce(arithmetic.either, [arithmetic.equal(value, choice) for choice in choices])


def _smallest(*values: Value) -> Value:
    return arithmetic.plain(reduce(np.minimum, values))


def _largest(*values: Value) -> Value:
    return arithmetic.plain(reduce(np.maximum, values))


def _ceiling(value: Value) -> Value:
    return 0.0 - arithmetic.floor(-value)  # A plain minus sign would make -0.0 of zero.


def _square_root(value: Value) -> Value:
    return arithmetic.plain(np.sqrt(value))


def _normal_cdf(value: Value) -> Value:
    return arithmetic.plain(np.vectorize(math.erfc, otypes=[float])(-value / math.sqrt(2)) / 2)


def _logarithm(value: Value) -> Value:
    return arithmetic.finite(np.log(value))


def _exponential(value: Value) -> Value:
    return arithmetic.finite(np.exp(value))


_ONE_NUMBER = (NUMBER,)
_TWO_NUMBERS = (NUMBER, NUMBER)

# fmt: off
_TABLE = (
    Function("+", _TWO_NUMBERS, NUMBER, arithmetic.add),
    Function("-", _TWO_NUMBERS, NUMBER, arithmetic.subtract),
    Function("*", _TWO_NUMBERS, NUMBER, arithmetic.multiply),
    Function("/", _TWO_NUMBERS, NUMBER, arithmetic.divide),
    Function("^", _TWO_NUMBERS, NUMBER, arithmetic.power),
    Function("negative", _ONE_NUMBER, NUMBER, operator.neg),
    Function("=", (SAME, SAME), YES_NO, arithmetic.equal),
    Function("!=", (SAME, SAME), YES_NO, arithmetic.comparison("!=")),
    Function(">", (ORDERED, ORDERED), YES_NO, arithmetic.comparison(">")),
    Function("<=", (ORDERED, ORDERED), YES_NO, arithmetic.comparison("<=")),
    Function("<", (ORDERED, ORDERED), YES_NO, arithmetic.comparison("<")),
    Function(">=", (ORDERED, ORDERED), YES_NO, arithmetic.comparison(">=")),
    Function("in", (SAME, SAME), YES_NO, _is_among, repeats=True),
    Function("is known", (SAME,), YES_NO, arithmetic.is_known),
    Function("is missing", (SAME,), YES_NO, arithmetic.is_missing),
    Function("not", (YES_NO,), YES_NO, arithmetic.negation),
    Function("and", (YES_NO, YES_NO), YES_NO, arithmetic.both),
    Function("or", (YES_NO, YES_NO), YES_NO, arithmetic.either),
    Function("if", (YES_NO, SAME, SAME), SAME, arithmetic.choose),
    Function("otherwise", (SAME, SAME), SAME, arithmetic.otherwise),

    Function("min(a, b, ...)", (ORDERED, ORDERED), ORDERED, _smallest, "The smallest, or the earliest", repeats=True),
    Function("max(a, b, ...)", (ORDERED, ORDERED), ORDERED, _largest, "The largest, or the latest", repeats=True),
    Function("round(x, decimals)", _TWO_NUMBERS, NUMBER, arithmetic.rounded,
             "Halves go away from zero; without `decimals`, a whole number", optional=1),
    Function("floor(x)", _ONE_NUMBER, NUMBER, arithmetic.floor, "The whole number at or below x"),
    Function("ceiling(x)", _ONE_NUMBER, NUMBER, _ceiling, "The whole number at or above x"),
    Function("abs(x)", _ONE_NUMBER, NUMBER, abs, "x without its sign"),
    Function("sqrt(x)", _ONE_NUMBER, NUMBER, _square_root, "The square root; missing below zero"),
    Function("ln(x)", _ONE_NUMBER, NUMBER, _logarithm, "The natural logarithm; missing unless x > 0"),
    Function("exp(x)", _ONE_NUMBER, NUMBER, _exponential, "e to the power x"),
    Function("normal_cdf(x)", _ONE_NUMBER, NUMBER, _normal_cdf, "The chance that a standard normal value is at most x"),
    Function("year(date)", (DATE,), NUMBER, arithmetic.year_of, "The year"),
    Function("month(date)", (DATE,), NUMBER, arithmetic.month_of, "The month, from 1 to 12"),
    Function("day(date)", (DATE,), NUMBER, arithmetic.day_of, "The day of the month"),
    Function("end_of_month(date)", (DATE,), DATE, arithmetic.end_of_month, "The last day of its month, open or closed"),
    Function("calendar_days(a, b)", (DATE, DATE), NUMBER, lambda start, end: end - start, "Days from a to b"),
    _in_calendar("trading_days(a, b)", (DATE, DATE), NUMBER, "Trading days after a, up to and including b"),
    _in_calendar("trading_day_on_or_after(date)", (DATE,), DATE, "That date if it is open, else the next trading day"),
    _in_calendar("trading_day_on_or_before(date)", (DATE,), DATE, "That date if it is open, else the one before"),
    _in_calendar("is_trading_day(date)", (DATE,), YES_NO, "Whether the market is open that day"),

    _reduction("sum(x)", NUMBER, NUMBER, reductions.total, "The total; 0 over nothing"),
    _reduction("product(x)", NUMBER, NUMBER, reductions.product, "All multiplied together; 1 over nothing"),
    _reduction("count(c)", YES_NO, NUMBER, reductions.total, "How many are yes; 0 over nothing"),
    _reduction("any(c)", YES_NO, YES_NO, reductions.any_of, "Whether one is yes; false over nothing"),
    _reduction("all(c)", YES_NO, YES_NO, reductions.all_of, "Whether none is no; true over nothing"),
    _reduction("mean(x)", NUMBER, NUMBER, reductions.mean, "The average"),
    _reduction("median(x)", NUMBER, NUMBER, reductions.median, "The middle value, or the average of the middle two"),
    Function("percentile(x, p)", _TWO_NUMBERS, NUMBER, reductions.percentile,
             "The value that lies p of the way from the lowest to the highest, interpolated as NumPy and Excel do",
             reduces=True, clauses=_OF_MANY),
    _reduction("stdev(x)", NUMBER, NUMBER, reductions.stdev, "The standard deviation of a sample"),
    _reduction("highest(x)", ORDERED, ORDERED, reductions.highest, "The largest"),
    _reduction("lowest(x)", ORDERED, ORDERED, reductions.lowest, "The smallest"),
    _reduction("latest(x)", SAME, SAME, reductions.latest, "That of the last day, tick, row or identifier"),
    _reduction("earliest(x)", SAME, SAME, reductions.earliest, "That of the first day, tick, row or identifier"),
    _reduction("only(x)", SAME, SAME, reductions.only, "The value if exactly one matches, else missing"),
    Function("rank(x, y ascending, ...)", (ORDERED,), NUMBER, None,
             "1 for the highest x; ties go by y, then to the smaller identifier", repeats=True, clauses=_AMONG),
    _in_order("running_sum(x in order of y)", NUMBER, "The total of its own x and of all that come before it"),
    _in_order("preceding(x in order of y)", SAME, "The x of the one just before it; missing for the first"),
    _in_order("following(x in order of y)", SAME, "The x of the one just after it; missing for the last"),

    Function("previous(x)", (SAME,), SAME, None, "x at the previous trading day's close"),
    Function("change(x)", _ONE_NUMBER, NUMBER, None, "`x / previous(x) - 1`"),
    Function("last(c, n)", (YES_NO, NUMBER), DATE, None,
             "The latest day (or the n-th latest) before today on which c held", optional=1),
    Function("this_or_last(c)", (YES_NO,), DATE, None, "Today if c holds, else `last(c)`"),
    Function("next(schedule, n)", (YES_NO, NUMBER), DATE, None,
             "The schedule's first day (or n-th) after today. On such a day, it is the one after", optional=1),
    Function("this_or_next(schedule)", (YES_NO,), DATE, None, "Today if it is such a day, else `next(schedule)`"),
    Function("supplied(input)", (SAME,), YES_NO, None, "Whether the data has that input at all"),
    Function("date_of(input)", (SAME,), DATE, None, "The date of its row, which is earlier if it is carried"),
    Function("publishes(code)", ("text",), YES_NO, None, "Whether this rulebook has an output with that code"),
)
# fmt: on
FUNCTIONS = {function.name: function for function in _TABLE}


def calculation_of(name: str) -> Callable[..., Value]:
    """Only for a function that needs nothing from the engine."""
    calculate = FUNCTIONS[name].calculate
    assert calculate is not None
    return calculate


def reduced(name: str, values: Array, groups: Array, size: int, *arguments: float) -> Array:
    """That reduction of the values of each group."""
    return np.asarray(arithmetic.finite(calculation_of(name)(values, groups, size, *arguments)))


@cache
def over_nothing(name: str) -> float:
    """What that reduction gives where there are no values."""
    arguments = [0.0] * (len(FUNCTIONS[name].takes) - 1)
    found = float(reduced(name, np.zeros(0), np.zeros(0, int), 1, *arguments)[0])
    # A yes/no must be one of these two objects, which are recognised by identity.
    if found == 0:
        return NO
    if found == 1:
        return YES
    return found
