"""What lies between a plan and its cells: which steps there are, and how much past they keep."""

import hashlib
import math

import pytest

import ruleengine
from ruleengine.compiler.checker import compile_formula
from ruleengine.compiler.slots import Keep
from ruleengine.runs.request import make_request

X = "inputs:\n  x: {table: series, column: X, ends_run: true}\n"
REVIEW = "schedules: {review: {day: first trading day}}\n"


@pytest.fixture
def program(rulebook, series, tmp_path):
    series(1, 2, 3)
    return lambda text: make_request(rulebook(text), tmp_path / "data").setup().program


def test_equal_nodes_are_one_step_and_come_after_their_operands(program):
    steps = program(X + "formulas: {a: x * 2, b: (x*2)}\noutputs: {T: a + b + x * 2}").steps
    assert [step.node.source for step in steps if step.constant is None] == ["x", "x * 2", "a + b", "a + b + x * 2"]


def test_a_branch_that_constants_rule_out_needs_no_input(program):
    text = X + "  y: {table: other, column: Y}\nparameters: {k: 0}\noutputs: {T: if k > 0 then y else x}"
    assert [duties.inputs for duties in program(text).duties.values()] == [["x"]]


@pytest.mark.parametrize(
    ("formula", "keep"),
    [
        ("previous(x)", Keep(1)),
        ("x[today - 3 trading days]", Keep(4)),
        ("mean(x over 2 weeks)", Keep(15)),
        ("highest(x since base_date)", Keep(1)),
        ("x[2024-01-09]", Keep(dates=frozenset([19731]))),
        ("x[last(review, 2)]", Keep(schedules=frozenset([("review", 3)]))),
        ("median(x since base_date)", Keep(math.inf)),
        ("x[last(x > 1)]", Keep(math.inf)),
        ("x[today - 1e308 years]", Keep(math.inf)),
        ("x[today - 1e308 days - 1e308 days]", Keep(math.inf)),
    ],
)
def test_only_as_much_past_is_kept_as_can_be_read(program, formula, keep):
    (duties,) = program(f"{X}{REVIEW}outputs: {{T: '{formula}'}}").duties.values()
    assert duties.histories["x"].keep == keep


def test_a_long_run_forgets_and_still_has_every_value(rulebook, series, tmp_path):
    series(*range(400))
    formula = "x[today - 3 trading days] + 1000 * sum(x since base_date) + x[base_date] + x[last(review)]"
    rulebook(f"{X}{REVIEW}outputs: {{T: '({formula}) otherwise 0'}}")
    calculation = make_request(tmp_path / "t.yaml", tmp_path / "data").calculation().run()
    history = calculation.root.sources.histories["x"]
    assert len(history.recent) + len(history.samples) < 20
    # The last day is 18 July 2025, 13 weekdays after the review of 1 July.
    assert calculation.root.series["T"].levels[-1] == 396 + 1000 * (399 * 400 / 2) + 0 + 386


def test_ids_never_change(rulebook):
    """Stores hold them. Each is the start of the SHA-256 of a JSON list: the construct's word, and its fields."""

    def digest(text):
        return "1:" + hashlib.sha256(text.encode()).hexdigest()[:32]

    book = "keys: [item]\n" + X + "  p: {table: prices, column: p, one_per: item}\n" + REVIEW + "outputs: {T: x}"
    plan = ruleengine.load(rulebook(book))._plan
    one = digest('["constant", 1.0]')
    eve = digest(f'["shift", ["today"], ["{one}"], "day", -1]')
    expected = {
        "x": "x",
        "x + 1": digest(f'["apply", "+", ["x"], ["{one}"]]'),
        "x otherwise x": digest('["connective", "otherwise", ["x"], ["x"]]'),
        "if review then x else x": digest('["if", ["review"], ["x"], ["x"]]'),
        "trading_days(today, today)": digest('["trading days", ["today"], ["today"]]'),
        "p[item]": digest('["pick", ["p"], ["item"]]'),
        "x with x = x": digest('["with", ["x"], ["x"], ["x"]]'),
        "previous(x)": digest('["previous", ["x"]]'),
        "last(true)": digest(f'["last", ["{one}"], ["{one}"]]'),
        "x[today]": digest('["at", ["x"], ["today"], null]'),
        "sum(x over 1 day)": digest(f'["window", ["x"], ["{one}"], ["{eve}"], "sum"]'),
        "next(review)": digest(f'["scheduled", ["review"], ["{one}"], 1]'),
        "review[today]": digest('["ahead", ["review"], ["today"], null]'),
        "sum(p)": digest(f'["aggregate", ["p"], ["{one}"], ["{one}"], "sum", "item", ""]'),
        "rank(p)": digest(f'["rank", ["p"], ["{one}"], ["{one}"], false]'),
        "supplied(x)": digest('["supplied", "x"]'),
        "base_level": digest('["base level", ""]'),
    }
    assert {formula: compile_formula(plan, formula).id for formula in expected} == expected


def chain(length, first, step="{} + 1"):
    lines = [f"  f0: {first}", *(f"  f{number + 1}: {step.format(f'f{number}')}" for number in range(length - 1))]
    return "formulas:\n" + "\n".join(lines) + f"\noutputs: {{T: f{length - 1}}}\n"


@pytest.mark.slow
def test_the_longest_chains_run_and_can_be_explained(cli, rulebook, series):
    """Three rulebooks, each with 150 formulas of 20 additions."""
    series(1, 2)
    rulebook(X + chain(150, "x", "{}" + " + 1" * 20), "u0.yaml")
    for number in (1, 2):
        rulebook(f"uses: {{u: u{number - 1}.yaml}}\n" + chain(150, "u.T", "{}" + " + 1" * 20), f"u{number}.yaml")
    assert cli("run", "u2.yaml", "--data=data").levels() == [1 + 3 * 149 * 20, 2 + 3 * 149 * 20]
    assert '"level": 8942.0' in cli("explain", "u2.yaml", "--data=data", "--json").out
    series(1, "", 2)
    assert cli("run", "u2.yaml", "--data=data").refused("`X` has no value on 2024-01-09")


def test_a_chain_of_todays_values_runs(cli, rulebook, series):
    series(1)
    rulebook(X + chain(400, "x", "{}[today] + 1"))
    assert cli("run", "t.yaml", "--data=data").levels() == [400]


def test_a_formula_that_repeats_its_operand_is_not_written_out(cli, rulebook, series):
    """Written out, 40 nested changes would be a million million nodes."""
    series(1, 2)
    rulebook(f"{X}outputs: {{T: {'change(' * 40}x{')' * 40} otherwise 7}}")
    assert cli("run", "t.yaml", "--data=data").levels() == [7, 7]
    assert cli("explain", "t.yaml", "--data=data").out.startswith("T on 2024-01-09: 7.00")


def test_a_rulebook_that_is_used_along_many_paths_is_one(cli, rulebook, series):
    series(1, 2)
    rulebook(f"{X}parameters: {{k: 1}}\noutputs: {{T: x * k}}", "u18.yaml")
    for number in range(18):
        used = f"u{number + 1}.yaml"
        rulebook(f"uses: {{a: {used}, b: {used}, c: {used}}}\noutputs: {{T: (a.T + b.T + c.T) / 3}}", f"u{number}.yaml")
    assert cli("publish", "u0.yaml", "--data=data", "--set=k=5", "--store=s.db").status == 0
    assert cli("history", "--store=s.db").levels() == [5, 10]
    assert "Nothing has changed" in cli("diff", "u0.yaml", "u0.yaml").out


def test_with_reaches_a_count(cli, rulebook, series):
    series(1, 1, 1, 1)
    rulebook(f"""{X}parameters: {{n: 1}}
schedules: {{midweek: {{day: every Wednesday, if_closed: skip}}}}
formulas:
  back: calendar_days(last(x > 0, n), today) otherwise 0
  ahead: calendar_days(today, next(midweek, n))
outputs: {{BACK: back + 10 * (back with n = 2), AHEAD: ahead + 100 * (ahead with n = 2)}}""")
    ran = cli("run", "t.yaml", "--data=data")
    assert (ran.levels("BACK")[-1], ran.levels("AHEAD")[-1]) == (1 + 10 * 2, 6 + 100 * 13)


def test_a_variant_needs_only_its_own_inputs(cli, rulebook, write):
    inputs = X + "  y: {table: series, column: Y, ends_run: true}\n"
    rulebook(inputs + "parameters: {k: 0}\noutputs: {T: x + (if k > 0 then k * y else 0)}")
    write("data/series.csv", "date,X,Y\n2024-01-08,1,1\n2024-01-09,2,\n")
    rows = cli("sweep", "t.yaml", "--data=data", "--vary=k=1,0,2").rows
    assert [(row[4], row[2]) for row in rows] == [("1", "2.00"), ("0", "1.00"), ("0", "2.00"), ("2", "3.00")]
