"""What each form of the language means, on numbers that can be followed by eye."""

import contextlib
import decimal
import io
import random

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markets import ROOT

import ruleengine
from ruleengine.compiler.checker import compile_formula
from ruleengine.language.arithmetic import rounded
from ruleengine.language.functions import FUNCTIONS
from ruleengine.runs.rulebooks import recorded

BOOK = """
format: 1
name: Forms
calendar: XPAR
base: {date: 2014-04-14, level: 100}
keys: [item, group]
parameters:
  fee: {value: {2014-04-15: 1%, 2014-04-17: 2%}}
  code: NO
inputs:
  x: {table: series, column: x, ends_run: true}
  late: {table: series, column: late, carry: 2 trading days}
  size: {table: sizes, column: size, one_per: item}
  group_of: {table: groups, column: group, type: group, one_per: item, dated_by: nothing}
  trade: {table: trades, many_per: item, columns: {amount: number}}
schedules:
  expiry: {day: third Friday, if_closed: trading day before}
  after_expiry: {day: third Friday, months: April, if_closed: trading day after}
  notice: {day: 2 trading days before expiry}
  month_end: {day: last trading day}
formulas:
  double: 2 * x
  smooth: {initially: previous(x), is: (previous(smooth) + x) / 2}
outputs: {X: x}
"""
TABLES = {
    "series": "date,x,late\n2014-04-14,1,5\n2014-04-15,2,\n2014-04-16,4,\n2014-04-17,8,\n2014-04-22,16,",
    "sizes": "date,A,B,C,D\n2014-04-16,1,1,1,1\n2014-04-17,3,5,5,",
    "groups": "item,group\nA,G\nB,G\nC,H\nD,H",
    "trades": "date,item,amount\n2014-04-17,A,1\n2014-04-17,B,10\n2014-04-17,A,2\n2014-04-18,C,7",
}
K = "where size is known"
# On Thursday 17 April 2014. Good Friday and Easter Monday follow.
FORMS = f"""
1 + 2 * 3 ^ 2 => 19 | -2 ^ 2 => -4 | 2 ^ 3 ^ 2 => 512 | 8 / 4 / 2 => 1 | 1 - 2 - 3 => -4 | 1_000 * 5% => 50
1 / 0 => missing | (-8) ^ 0.5 => missing | missing ^ 0 => missing | sqrt(-1) => missing | ln(0) => missing
(x * 1e308) otherwise 5 => 5 | (1e308 + 1e308) is known => false | 1 / (x / 1e-308) => missing
(size * 1e308 > 0)["A"] => missing | sum(size * 3e307 {K}) is known => false | round(1e308, 2) => 1e308
ln(exp(2)) => 2 | abs(-3) => 3 | false and missing => false | true or missing => true | true and missing => missing
not missing => missing | not false and false => false | if missing then 1 else 2 => missing
if true then 1 else 1 / 0 => 1 | missing otherwise 3 => 3 | 5000.10 / 4000.08 - 1 > 25% => false
0.1 + 0.2 = 0.3 => true | 1.000000001 > 1 => true | 2 in (1, 2) => true | code => NO | round(1.005, 2) => 1.01
round(1.00499999999999, 2) => 1.01 | round(1.0049999, 2) => 1 | round(-2.5) => -3 | round(1250, -2) => 1300
floor(0.29 * 100) => 29 | ceiling(0.07 * 100) => 7 | floor(-0.5) => -1 | min(3, 1, 2) => 1
max(1, missing) => missing | today + 1 trading day => 2014-04-22 | today + 1 day + 1 trading day => 2014-04-22
today + 2 days - 1 trading day => 2014-04-17 | 2014-03-31 - 1 month => 2014-02-28 | 2016-02-29 - 1 year => 2015-02-28
today + 1 week => 2014-04-24 | today + fee days => missing | 09:00 + 5 minutes => 09:05:00 | time => missing
year(today) + month(today) + day(today) => 2035 | days_elapsed => 1 | calendar_days(base_date, today) => 3
trading_days(today, 2014-04-23) => 2 | fee => 0.02 | fee[base_date] => missing | previous(x) => 4
previous(previous(double)) => 4 | change(x) => 1 | x[today] => 8 | x[2014-04-15] => 2 | x[2013-01-01] => missing
date_of(x) => 2014-04-17 | previous(date_of(late)) => 2014-04-14
late => missing | previous(late) => 5 | supplied(late) => true | publishes("X") => true | double with x = 5 => 10
x[today] + sum(x over 2 trading days) with x = 5 => 14 | previous(x) with x = 5 => 4 | smooth => 5.25
last(x < 3) => 2014-04-15 | last(x < 3, 2) => 2014-04-14 | this_or_last(x > 3) => 2014-04-17 | expiry => true
next(expiry) => 2014-05-16 | this_or_next(expiry) => 2014-04-17 | last(expiry, 12) => 2013-04-19
next(after_expiry) => 2014-04-22 | last(notice) => 2014-04-15 | next(month_end, 2) => 2014-05-30
expiry[2014-05-16] => true | sum(x over 3 trading days) => 14 | mean(x where x > 2 over 4 trading days) => 6
sum(x over 5 trading days) => missing | sum(x over 2 days) => 12 | lowest(x since 2014-04-15) => 2
count(x > 1 since base_date) => 3 | sum(size over 2 trading days)["B"] => 6 | sum(size) => missing
sum(size {K}) => 13 | sum(size where size > 4) => missing | count(size is known) => 3 | sum(size where false) => 0
any(size > 4) => true | any(size > 9) => missing | all(size > 4) => false | all(size > 9 where false) => true
mean(size where false) => missing | median(size {K}) => 5 | median(size {K} by group_of)["G"] => 4
stdev(size {K} by group_of)["G"] ^ 2 => 2 | highest(size {K}) => 5 | only(item {K} and size < 4) => A
only(item {K}) => missing | earliest(item {K}) => A | latest(item {K}) => C | size["Z"] => missing
rank(size {K})["B"] => 1 | rank(size {K})["C"] => 2 | rank(size {K})["D"] => missing | rank(size)["B"] => missing
rank(if size = 3 then 0.3 else 0.1 + 0.2 {K})["A"] => 1
rank(size ascending {K})["A"] => 1 | rank(size {K} by group_of)["C"] => 1
rank(size, if item = "C" then 1 else 0 {K})["C"] => 1 | sum(trade.amount) => 13 | sum(trade.amount * size) => 59
sum(trade.amount by item)["A"] => 3 | any(trade by item)["C"] => false | sum(trade.amount by group_of)["G"] => 13
sum(trade.amount * size[today - 1 day]) => 13 | previous(count(trade)) => 0
product(size {K}) => 75 | product(size) => missing | product(size where false) => 1
product(x over 3 trading days) => 64 | product(x since base_date) => 64 | product(trade.amount by item)["A"] => 2
normal_cdf(0) => 0.5 | round(normal_cdf(1.959963985), 9) => 0.975 | round(1e16 * normal_cdf(-8), 4) => 6.221
normal_cdf(size)["D"] => missing | end_of_month(today) => 2014-04-30 | end_of_month(2016-01-31 + 1 day) => 2016-02-29
trading_day_on_or_after(2014-04-05) => 2014-04-07 | trading_day_on_or_before(2014-04-06) => 2014-04-04
is_trading_day(2014-04-05) => false | is_trading_day(2014-04-07) => true
end_of_month(1969-12-31) => 1969-12-31 | end_of_month(missing) => missing
percentile(size, 25% {K}) => 4 | percentile(size, 0% {K}) => 3 | percentile(size, 100% {K}) => 5
percentile(size, 25%) => missing | percentile(size, 25% {K} by group_of)["G"] => 3.5
percentile(size, x {K}) => missing
percentile(x, 75% over 4 trading days) => 5 | percentile(size, 1% where false) => missing
mean(size {K} within group_of)["A"] => 4 | mean(size {K} within group_of)["D"] => 5
mean(size within group_of)["B"] => 4 | mean(size within group_of)["C"] => missing
sum(size {K} within if size > 4 then "large" else "small")["C"] => 10
sum(size {K} within if size > 4 then "large" else "small")["D"] => missing
count(true within if size > 4 then "large" else "small")["C"] => missing | sum(size where false within item)["A"] => 0
sum(size {K} within size > 4)["C"] => 10 | rank(size {K} within 1960-01-01 - floor(size / 5) days)["B"] => 1
running_sum(size in order of size {K} within 1960-01-01 - floor(size / 5) days)["C"] => 10
sum(trade.amount / sum(trade.amount within item)) => 2 | percentile(size, 25% {K} within group_of)["B"] => 3.5
rank(size descending {K} within group_of)["A"] => 2 | running_sum(size in order of size descending {K})["A"] => 13
running_sum(size in order of size descending {K})["B"] => 5 | running_sum(size {K} in order of size)["C"] => 13
running_sum(size in order of size {K})["D"] => missing | running_sum(size in order of size)["A"] => missing
running_sum(size in order of size, rank(1 {K}) descending {K})["C"] => 8
running_sum(size in order of -size {K} within group_of)["A"] => 8
running_sum(size in order of (size * 0) otherwise 0)["C"] => 13
running_sum(size in order of rank(1 where item is known) descending)["A"] => missing
preceding(item in order of size {K})["B"] => A | preceding(item in order of size {K})["A"] => missing
following(size in order of size {K})["A"] => 5 | following(size in order of size {K} by group_of)["B"] => missing
sum(trade.amount * (preceding(trade.amount in order of trade.amount) otherwise 0)) => 22
previous(sum(running_sum(trade.amount in order of trade.amount))) => 0
"""
PAIRS = [pair.strip().split(" => ") for line in FORMS.strip().splitlines() for pair in line.split(" | ")]


def book(text):
    return recorded({"book.yaml": text}, {"": {"book.yaml": "book.yaml"}})


def tables():
    return {name: pd.read_csv(io.StringIO(text)) for name, text in TABLES.items()}


@pytest.fixture(scope="module")
def result():
    return ruleengine.run(book(BOOK), tables())


@pytest.mark.parametrize(("formula", "expected"), PAIRS)
def test_form(result, formula, expected):
    (value,) = result.values(formula, date="2014-04-17")[formula]
    if isinstance(value, float):
        assert value == pytest.approx(float(expected), rel=1e-14)
    else:
        assert {None: "missing", True: "true", False: "false"}.get(value, value) == expected


def test_every_function_is_tried():
    assert [name for name, function in FUNCTIONS.items() if function.reference and f"{name}(" not in FORMS] == []


def test_a_row_of_a_closed_day_counts_on_the_next(result):
    assert result.values("trade.amount", date="2014-04-22")[["item", "trade.amount"]].to_numpy().tolist() == [["C", 7]]


def test_rounding_is_that_of_decimals():
    chance = random.Random(0)
    for _ in range(5000):
        text, places = f"{chance.uniform(-9999, 9999):.{chance.randrange(1, 9)}f}", chance.randrange(8)
        assert rounded(float(text), places) == float(
            decimal.Decimal(text).quantize(decimal.Decimal(10) ** -places, decimal.ROUND_HALF_UP)
        )


@pytest.mark.parametrize(
    ("addition", "said"),
    [
        ("outputs: {X: 'x[today + 1 trading day]'}", "asks for 2014-04-15"),
        (
            (
                "outputs: {X: 'if today > base_date then s else x'}\nstate: {s: {}}\n"
                "events: {e: {at: after the close, set: {s: 1 / (x - x)}}}"
            ),
            "`(x - x)` is zero",
        ),
        ("outputs: {X: 'sum(preceding(x in order of size otherwise 1))'}", "for A, which is at the end of that"),
        ("outputs: {X: 'percentile(size otherwise 1, x)'}", "`x` is 2"),
        ("outputs: {X: 'sum(mean(size within group_of))'}", "no `size` for A on 2014-04-14"),
        ("outputs: {X: late + x}", "`late` has no value on 2014-04-17"),
        ("outputs: {X: 1 / (x - 4)}", "`(x - 4)` is zero"),
        ("outputs: {X: previous(x)}", "reaches back before 2014-04-14"),
        ("outputs: {X: 'if today > 2014-04-16 then sum(size) else 1'}", "no `size` for D on 2014-04-17"),
        (
            "outputs: {X: s + x}\nstate: {s: {initially: 1}}\nevents: {e: {at: close, set: {s: late}}}",
            "`e` cannot set `s`",
        ),
        (
            "outputs: {X: s + x}\nstate: {s: {initially: 1}}\nevents: {e: {at: open, when: x > 1, set: {s: 2}}}",
            "known only at the close",
        ),
        (
            (
                "outputs: {X: s + x}\nstate: {s: {initially: 1}}\n"
                "events: {e: {at: close, set: {s: s + 1}, repeat_while: s > 0}}"
            ),
            "1,000 rounds",
        ),
    ],
)
def test_a_missing_value_is_traced_to_its_cause(addition, said):
    with pytest.raises(ruleengine.RuleEngineError) as error:
        ruleengine.run(book(BOOK.replace("outputs: {X: x}", addition)), tables())
    assert said in str(error.value)


def test_todays_value_cannot_come_back_to_itself():
    text = BOOK.replace("double: 2 * x", "double: double[today] + x").replace("X: x}", "X: double}")
    with pytest.raises(ruleengine.RuleEngineError, match="depends on itself"):
        ruleengine.run(book(text), tables())


WORDS = [
    *FUNCTIONS,
    *[
        "x",
        "size",
        "item",
        "trade",
        "trade.amount",
        "expiry",
        "today",
        "time",
        "1",
        "0",
        "5%",
        "2014-04-15",
        "09:00",
        "missing",
        "true",
        "(",
        ")",
        "(",
        ")",
        "[",
        "]",
        ",",
        "then",
        "else",
        "where",
        "by",
    ],
]
WORDS += [
    *["over", "since", "ascending", "with", "days", "months", "group_of", "base_level", ".", '"', "'", "%", "1e999"],
    *["trading days", "within", "in order of", "descending"],
    '"A"',
]
LEAVES = st.sampled_from(
    ["x", "size", "item", "trade.amount", "expiry", "today", "1", "0", "-1e300", "missing", "true", '"A"', "group_of"]
)
SHAPES = [
    "{} + {}",
    "{} / {}",
    "{} ^ {}",
    "{} > {}",
    "{} and {}",
    "{} otherwise {}",
    "{}[{}]",
    "today - {} trading days",
    "today + {} years",
]
SHAPES += [
    "if {} then {} else {}",
    "sum({} where {})",
    "latest({} by {})",
    "median({} over {} days)",
    "{} with x = {}",
    "rank({} by {})",
]
SHAPES += [
    f"{name}({', '.join(['{}'] * len(function.takes))})" for name, function in FUNCTIONS.items() if function.reference
]
TREES = st.recursive(
    LEAVES,
    lambda parts: st.builds(lambda shape, *a: f"({shape.format(*a)})", st.sampled_from(SHAPES), parts, parts, parts),
)


@settings(max_examples=1500, derandomize=True, deadline=None, database=None)
@given(formula=st.one_of(st.lists(st.sampled_from(WORDS), max_size=9).map(" ".join), st.text(max_size=20), TREES))
def test_any_formula_gives_a_value_or_our_own_error(result, formula):
    with contextlib.suppress(ruleengine.RuleEngineError):
        compile_formula(result._request.plans[0], formula)
        assert formula in result.values(formula, date="2014-04-17")


SOURCES = [
    BOOK,
    *(
        (ROOT / "specs" / name).read_text()
        for name in ("templates/futures-roll.yaml", "templates/composite.yaml", "cac40.yaml")
    ),
]
SCRAPS = [
    "",
    ": ",
    "- ",
    "[",
    "]",
    "{",
    "}",
    "\t",
    "\n",
    "\n  ",
    "&a ",
    "*a",
    "!!python/object ",
    "? ",
    "#",
    "'",
    '"',
    "|",
    "\0",
    "{}",
    "[]",
    "é",
    "missing",
]


@pytest.mark.slow
@settings(max_examples=600, derandomize=True, deadline=None, database=None)
@given(text=st.sampled_from(SOURCES), chance=st.integers().map(random.Random))
def test_any_damaged_file_compiles_or_gives_our_own_error(tmp_path_factory, text, chance):
    lines = text.partition("\nexamples")[0].splitlines(keepends=True)
    for _ in range(chance.randint(1, 3)):
        at, other = chance.randrange(len(lines)), chance.choice(lines)
        cut = chance.randrange(len(lines[at]) + 1)
        swapped = lines[at].partition(":")[0] + ":" + other.partition(":")[2]
        lines[at] = chance.choice(
            ["", other, swapped, lines[at][:cut] + chance.choice(SCRAPS) + lines[at][cut + chance.randrange(4) :]]
        )
    (path := tmp_path_factory.getbasetemp() / "damaged.yaml").write_text("".join(lines))
    try:
        assert ruleengine.load(path).name == "damaged"
    except ruleengine.RuleEngineError as error:
        assert str(error).startswith("error: ")


def test_a_formula_may_suppose_something_about_its_own_past():
    formula = "double: '((double[today - 1 day] otherwise 0) + x) with x = 3'"
    text = BOOK.replace("double: 2 * x", formula).replace("X: x}", "X: double}")
    levels = ruleengine.run(book(text), tables(), to="2014-04-22").levels
    assert levels["X"].tolist() == [6, 9, 12, 15, 18]  # 3 on the day before.
