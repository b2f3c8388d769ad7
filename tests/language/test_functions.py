"""Functions that a rulebook declares."""

import json

import pytest

INPUTS = """
keys: [item]
inputs:
  x: {table: series, column: X, ends_run: true}
  px: {table: prices, column: px, one_per: item}
"""
RUN = ["run", "t.yaml", "--data=data"]


@pytest.fixture(autouse=True)
def market(write, series):
    series(10, 20, 50)
    write("data/prices.csv", "date,A,B\n2024-01-08,1,4\n2024-01-09,2,2\n2024-01-10,6,0")


@pytest.fixture
def book(rulebook):
    def save(functions, level, more="", name="t.yaml"):
        lines = "".join(f"  {line}\n" for line in functions)
        return rulebook(f"{INPUTS}functions:\n{lines}{more}\noutputs:\n  T: '{level}'\n", name)

    return save


GROWTH = "growth(v): v / previous(v)"


@pytest.mark.parametrize(
    ("functions", "level", "expected"),
    [
        ([GROWTH], "growth(x) otherwise 1", [1, 2, 2.5]),
        ([GROWTH], "sum(growth(px)) otherwise 1", [1, 2.5, 3]),
        ([GROWTH], "growth(x + 10) otherwise 1", [1, 1.5, 2]),
        ([GROWTH], "growth(growth(x)) otherwise 1", [1, 1, 1.25]),
        (["twice(x): 2 * x", "f(v): twice(v) + x"], "f(1)", [12, 22, 52]),
        (["less(a, b): a - b", "f(b, a): less(b, a)"], "f(x, 1)", [9, 19, 49]),
        (["average(v, n): mean(v over n trading days)"], "average(x, 2) otherwise average(x, 1)", [10, 15, 35]),
        (["of(v, which): v[which]"], 'of(px, "B") + of(x, base_date)', [14, 12, 10]),
        (["age(v): calendar_days(date_of(v), today)"], "age(x)", [0, 0, 0]),
        (["abs(v): v + 1"], "abs(-x)", [-9, -19, -49]),
    ],
)
def test_a_call_is_the_formula_with_its_arguments_written_in(cli, book, functions, level, expected):
    book(functions, level)
    assert cli(*RUN).levels() == expected


def test_a_schedule_is_an_argument_like_any_other(cli, book):
    more = "schedules: {review: {day: second Tuesday, if_closed: skip}}"
    book(["wait(days): calendar_days(today, this_or_next(days))"], "wait(review) + 0 * x", more)
    assert cli(*RUN).levels() == [1, 0, 34]


def test_a_formula_may_be_called_like_a_function(cli, book):
    book([GROWTH], "growth", "formulas: {growth: growth(x) otherwise 1}")
    assert cli(*RUN).levels() == [1, 2, 2.5]


def test_a_part_shares_its_functions_and_they_can_be_replaced(cli, write, book):
    write("parts/tools.yaml", "format: 1\npart: Tools\nfunctions:\n  half(v): v / 2\n  less(v): v - half(v)")
    book(["half(v): {replaces: tools, is: v / 10}"], "less(x)", "include: [tools]")
    assert cli(*RUN).levels() == [9, 18, 45]


def test_a_shipped_file_keeps_the_built_in_function(cli, write, rulebook):
    write("data/UNDERLYING.csv", "date,value\n2024-01-08,100\n2024-01-09,110")
    rulebook("include: [decrement]\nparameters: {yearly_percent: 0%}\nfunctions:\n  previous(v): 1")
    assert cli(*RUN).levels("DECREMENT") == [100, 110]


def test_a_function_serves_in_an_inputs_conditions(cli, rulebook):
    rulebook("""
        inputs: {x: {table: series, column: X, refuse: [{when: is_large(X), because: Too large.}]}}
        functions: {is_large(v): v > 30}
        outputs: {T: x}
    """)
    assert cli(*RUN).refused("2024-01-10 is refused", "Too large.")


@pytest.mark.parametrize(
    ("functions", "level", "words"),
    [
        (["f(v): f(v)"], "f(x)", ["cannot call itself: f -> f"]),
        (["f(v): g(v)", "g(v): f(v)"], "f(x)", ["cannot call itself: f -> g -> f"]),
        (["f(v): f(v)"], "x", ["cannot call itself: f -> f"]),
        ([GROWTH], "growth(x, 1)", ["does not take 2 values", "write growth(v)"]),
        ([GROWTH], "growth(x over 2 days)", ["does not take `over`"]),
        ([GROWTH], "growht(x)", ["did you mean `growth`"]),
        ([GROWTH], "growth", ["write growth(v)"]),
        ([GROWTH], "growth(today)", ["`v` is a date", "t.yaml:11:14", "in the call at t.yaml:14:7: growth(today)"]),
        (["f(v): g(v)", "g(w): w + v"], "f(x)", ["unknown name `v`", ": g(v)\n", ": f(x)\n"]),
        (["f(v): sum(v) + y"], "x", ["unknown name `y`"]),
        (["f(v, v): v"], "f(1, 2)", ["two arguments called `v`"]),
        (["f(today): 1"], "f(x)", ["`today` is a word of the language"]),
        (["f: 1"], "x", ["`f` is not how a function is named"]),
        (["f(v): 1", "f(w): 2"], "f(x)", ["`f` is already defined"]),
        (["f(v): mean(x over v trading days)"], "f(0)", ["fixed whole number", ": f(0)"]),
        (["f(v): v[today + 1 day]"], "f(x)", ["no formula can see the future", ": f(x)"]),
        (["inverse(v): 1 / v"], "sum(inverse(px))", ["`v` is zero for B", "in the call at t.yaml:14:11: inverse(px)"]),
    ],
)
def test_a_fault_is_told_with_the_call(cli, book, functions, level, words):
    book(functions, level)
    assert cli(*RUN).refused(*words)


def test_a_fault_is_told_once_for_all_calls(cli, book):
    book(["f(v): v + y"], "f(1) + f(2)")
    assert cli(*RUN).err.count("unknown name") == 1


def test_a_comma_in_braces_is_explained(cli, rulebook):
    rulebook("functions: {f(a, b): a + b}\noutputs: {T: 1}")
    assert cli("check", "t.yaml").refused("a comma ends a name")


def test_functions_that_multiply_or_nest_without_end_are_refused(cli, book):
    book(["f0(v): v", *(f"f{n + 1}(v): f{n}(f{n}(v))" for n in range(25))], "f25(x)")
    assert cli(*RUN).refused("more than 10,000 times")
    book(["f0(v): v", *(f"f{n + 1}(v): f{n}(v) + 1" for n in range(500))], "f500(x)")
    assert cli(*RUN).refused("nested more than 100 deep")


def test_an_unused_function_is_reported(cli, book):
    book([GROWTH], "x + sum(px)")
    assert "`growth` is never used" in cli(*RUN).err


def test_explain_shows_the_call_with_its_numbers(cli, book):
    book(["part(v, n): v / n"], "part(x + 10, 4)")
    call = json.loads(cli("explain", *RUN[1:], "--json").out)["tree"]
    assert (call["name"], call["formula"], call["numbers"]) == ("part(x + 10, 4)", "v / n", "60 / 4")
    assert [(part["name"], part["value"]) for part in call["parts"]] == [("x + 10", 60)]


def test_doc_diff_and_proofs_know_functions(cli, book):
    more = "properties: {linear: {claim: half(2 * x) = x}}"
    book(["half(v): v / 2"], "half(x) + sum(px)", more)
    assert "proved: linear" in cli("check", "t.yaml").out and "half(v)" in cli("doc", "t.yaml").out
    book(["half(v):  v/2"], "half(x) + sum(px)", more, "same.yaml")
    assert cli("diff", "t.yaml", "same.yaml").out == "Nothing has changed in meaning.\n"
    book(["half(v): v / 3"], "half(x) + sum(px)", "", "other.yaml")
    shown = cli("diff", "t.yaml", "other.yaml").out
    assert "function half" in shown and "v / 3" in shown and "through a function that it calls" in shown


def test_writing_a_formula_as_a_function_keeps_the_stored_past(cli, book, series):
    publish = ["publish", "t.yaml", "--data=data", "--store=s.db"]
    book([GROWTH], "(x / previous(x)) otherwise 1")
    assert cli(*publish).status == 0
    book([GROWTH], "growth(x) otherwise 1")
    series(10, 20, 50, 200)
    assert cli(*publish).status == cli("verify", "--store=s.db").status == 0
    assert cli("history", "--store=s.db").levels() == [1, 2, 2.5, 4]


def test_a_function_may_know_more_words_than_its_argument_has(cli, rulebook):
    rulebook("""
        functions:
          days(basis): if basis = "bond" then 360 else if basis = "money" then 365 else missing
        outputs:
          T: days("money")
    """)
    assert cli("run", "t.yaml", "--to=2024-01-08").levels() == [365]


GAINED_WORDS = """within descending order of product percentile normal_cdf end_of_month running_sum preceding following
    is_trading_day trading_day_on_or_after functions calendars start repeat tolerance rounds monthly step_of XNYS"""


@pytest.mark.parametrize("word", GAINED_WORDS.split())
def test_a_word_that_the_language_has_gained_is_still_a_name(cli, rulebook, write, word):
    write("data/t.csv", f"date,item,{word},v\n2024-01-08,A,x,2\n2024-01-08,B,x,3\n2024-01-08,C,y,9")
    rulebook(f"""
        keys: [item]
        inputs:
          v: {{table: t, column: v, one_per: item, where: {word} = "x"}}
        formulas:
          {word}: v
          a: sum({word} where {word} > 2) + rank({word}, {word} ascending)["A"] * 10
          b: calendar_days(today, today + {word}["A"] trading days) + (if {word}["B"] in ({word}["B"], 1) then 1 else 0)
        outputs:
          T: a + 100 * b
    """)
    assert cli("run", "t.yaml", "--data=data").levels() == [323]


def test_explain_goes_into_a_call_that_only_passes_its_arguments_on(cli, rulebook):
    rulebook("functions:\n  inner(a): 2 * day(a)\n  outer(b): inner(b)\noutputs:\n  T: outer(today)")
    said = cli("explain", "t.yaml", "--to=2024-01-08").out
    assert "= 2 * day(a)" in said and "as above" not in said
