"""Where a return came from."""

import json
import math
import shlex

import pytest
from markets import BASE, PW, market, slow_unless
from pages import Page

import ruleengine
from ruleengine.sample import commands

# A and B start at half each. The review of 21 March sets them to half each again.
PRICES = """
    date,A,B
    2014-03-19,100,100
    2014-03-20,120,90
    2014-03-21,150,90
    2014-03-24,135,108
"""
RUN = ("--data=d", "--base-date=2014-03-19")


def parts(ran):
    return {key: float(part) for key, part in ran.rows}


def near(expected):
    return pytest.approx(expected, abs=1e-11)


@pytest.fixture
def basket(cli, write):
    write("d/prices.csv", PRICES)
    write("d/securities.csv", "security,sector,country\nA,Oil,FR\nB,,FR")
    write("d/withholding.csv", "country,percent\nFR,25")
    return lambda *words, rulebook="equal-weight": cli("attribution", rulebook, *RUN, *words)


def test_across_a_review(basket):
    """A gains 250 points and B loses 50. Each then has 600, of which A loses 10% and B gains 20%."""
    assert basket().out == "key,contribution\nA,0.19\nB,0.07\n"
    assert parts(basket("--from=2014-03-20", "--to=2014-03-21")) == near({"A": 150 / 1050, "B": 0})
    assert parts(basket("--from=2014-03-21")) == near({"A": -0.05, "B": 0.1})


def test_a_dividend_goes_to_the_share_that_paid_it(basket, write):
    """B pays 8% of its price, on half the index. A quarter of that is withheld."""
    write("d/dividends.csv", "ex_date,security,amount\n2014-03-20,B,8")
    for index, of_b in (("EQUAL", -0.05), ("EQUAL_GR", -0.01), ("EQUAL_NR", -0.02)):
        assert parts(basket("--to=2014-03-20", f"--index={index}")) == near({"A": 0.1, "B": of_b})


def test_a_split_and_a_spin_off_are_no_loss(basket, write):
    """A opens at 100 / 2 = 50. B opens at 100 - 20 = 80, beside C at 20. All three then gain 10%."""
    write("d/prices.csv", "date,A,B,C\n2014-03-19,100,100,\n2014-03-20,55,88,22")
    write("d/actions.csv", "date,security,type,ratio,price,other\n2014-03-20,A,split,2,,\n2014-03-20,B,spinoff,1,20,C")
    assert parts(basket()) == near({"A": 0.05, "B": 0.04, "C": 0.01})


def test_by_a_group_or_any_value(basket):
    assert parts(basket("--by=Sector")) == near({"Oil": 0.19, "(no Sector)": 0.07})
    assert parts(basket("--by=listing.country")) == near({"FR": 0.26})
    # Each day counts for the group of that day: 100 + 150 + 120 points are gained, and 50 + 60 are lost.
    assert parts(basket("--by=price > previous(price)")) == near({"true": 0.37, "false": -0.11})


def test_an_index_that_is_calculated_from_another_takes_its_parts(basket, write):
    """Twice the basket's return, less 1% a day that the rulebook does not account for."""
    write(
        "t.yaml",
        """
        format: 1
        name: Geared
        include: [equal-weight]
        formulas:
          geared: {on_base_date: 100, is: previous(geared) * (1 + 2 * change(level) - 1%)}
        outputs: {T: geared}
        """,
    )
    assert parts(basket("--to=2014-03-20", rulebook="t.yaml")) == near({"A": 0.2, "B": -0.1, "(other)": -0.01})


def test_a_difference_of_two_versions_has_only_the_dividends(basket, write):
    write("d/dividends.csv", "ex_date,security,amount\n2014-03-20,B,8")
    write("t.yaml", "format: 1\nname: t\ninclude: [equal-weight]\noutputs: {T: 1000 + gross_return - level}")
    ran = basket("--to=2014-03-20", "--set=notional=1000", rulebook="t.yaml")
    assert parts(ran) == near({"A": 0, "B": 0.04})


def test_a_fee_has_its_own_line(basket):
    ran = basket("--to=2014-03-20", "--index=CAPWA", "--set=member_list=missing", rulebook=PW)
    assert parts(ran) == near({"A": 0.1, "B": -0.05, "(yearly deduction)": -0.05 / 365})


def test_a_close_that_the_compiler_sets_belongs_to_no_share(basket, write):
    write("d/decisions.csv", "date,index,kind,value,reason\n2014-03-20,EQUAL,close,1060,An outage")
    assert parts(basket("--to=2014-03-20")) == near({"A": 0.1, "B": -0.05, "(other)": 0.01})
    assert parts(basket()) == near({"A": 0.19, "B": 0.07})


def test_a_reverse_split_is_no_contribution(cli, write):
    write(
        "d/series.csv", "date,UNDERLYING,RATE\n2014-03-19,100,0\n2014-03-20,110,0\n2014-03-21,121,0\n2014-03-24,133.1,0"
    )
    ran = cli("attribution", "leverage", *RUN, "--base-level=12", "--set=factor=-3")
    assert parts(ran) == near({"(position in the underlying)": 0.7**3 - 1})


def test_a_closed_day_stands_for_the_close_before_and_says_so(basket):
    ran = basket("--from=2014-03-22")
    assert parts(ran) == near({"A": -0.05, "B": 0.1}) and "so the close of 2014-03-21 is taken" in ran.err
    assert basket("--from=2014-03-22", "--to=2014-03-23").rows == []


@pytest.mark.parametrize(
    ("words", "why"),
    [
        (["--from=2014-03-18"], "It runs from 2014-03-19 to 2014-03-24"),
        (["--from=2014-03-25"], "has no level on 2014-03-25"),
        (["--from=2014-03-21", "--to=2014-03-20"], "after its end"),
        (["--index=EQUL"], "EQUAL"),
        (["--by=level"], "one value per security is needed"),
        (["--by=sectr"], "unknown name `sectr`"),
    ],
)
def test_a_question_without_an_answer(basket, words, why):
    assert basket(*words).refused(why)


OWN = """
    keys: [security]
    inputs: {px: {table: prices, column: close, one_per: security, ends_run: true}}
    formulas: {level: sum(px)}
    outputs: {T: level}
"""


@pytest.mark.parametrize(
    ("report", "why"),
    [
        ("weights: px / level", "does not say where the return of T comes from"),
        ("returns: false", "no return to attribute"),
        ("attribution: {level: {holding: px}}", "both at the open and at the close"),
        ("attribution: {level: {holding: level}}", "one value per key is needed"),
        ("attribution: {level: {income: px}}", "`income` goes with `holding`"),
        ("attribution: {levl: {holding: px}}", "unknown name `levl`"),
    ],
)
def test_a_rulebook_that_does_not_say_enough(basket, rulebook, report, why):
    rulebook(f"{OWN}    report: {{{report}}}")
    assert basket(rulebook="t.yaml").refused(why)


def test_a_rulebook_s_own_contributions(basket, rulebook):
    rulebook(OWN + "    report: {attribution: {level: {contribution: (px - previous(px)) / previous(level)}}}")
    assert parts(basket(rulebook="t.yaml")) == near({"A": 35 / 200, "B": 8 / 200})


def test_what_a_part_says_gives_way_to_a_replaced_level(cli, write, rulebook):
    """The part's lines would ask for a rate, and speak of interest that is no longer earned."""
    rulebook("include: [leverage]\nformulas: {level: {replaces: leverage, is: underlying}}")
    write("d/UNDERLYING.csv", "date,value\n2014-03-19,100\n2014-03-20,110")
    assert cli("attribution", "t.yaml", *RUN).refused("does not say where")
    assert cli("report", "t.yaml", *RUN, "--out=r.html").status == 0


def test_from_a_store_each_day_has_the_rows_that_its_level_had(cli, basket, write):
    cli("publish", "equal-weight", *RUN, "--to=2014-03-20", "--store=s.db")
    write("d/prices.csv", PRICES.replace("120,90", "777,90"))
    assert cli("publish", "equal-weight", *RUN, "--store=s.db", "--keep", "--reason=Too late").status == 0
    assert parts(cli("attribution", "equal-weight", "--store=s.db")) == near({"A": 0.19, "B": 0.07})
    assert parts(cli("attribution", "equal-weight", "--store=s.db", "--to=2014-03-20")) == near({"A": 0.1, "B": -0.05})


def test_explain_gives_a_dividend_to_its_share(cli, basket, write):
    write("d/dividends.csv", "ex_date,security,amount\n2014-03-20,B,8")
    moves = json.loads(cli("explain", "equal-weight", *RUN, "--date=2014-03-20", "--index=EQUAL_GR", "--json").out)
    assert {move["key"]: move["points"] for move in moves["moves"]} == pytest.approx({"A": 100, "B": -10})


@pytest.mark.parametrize("seed", slow_unless(lambda seed: seed < 1, range(6)))
@pytest.mark.parametrize("name", [PW, "cac40"])
def test_the_shares_account_for_every_version_through_all_actions(name, seed):
    result = ruleengine.run(name, market(seed), base_date=BASE)
    start, end = result.levels.index[[3, -2]]
    for index, levels in result.unrounded.items():
        found = result.attribution(start, end, index=index)
        assert "(other)" not in found.index
        assert math.fsum(found) == pytest.approx(levels[end] / levels[start] - 1, abs=1e-10)


WITHOUT = ("dividend", "compounded", "sofr-averages", "vix ")
RUNS = {line.split()[2]: line for line in commands("FOLDER")[:-1] if not any(word in line for word in WITHOUT)}


@pytest.mark.parametrize("name", slow_unless(lambda name: name in ("cac40-short", "bond-total-return"), RUNS))
def test_every_shipped_rulebook_accounts_for_its_whole_return(cli, sample, name):
    run = [*shlex.split(RUNS[name].replace("FOLDER", shlex.quote(str(sample))))[2:], "--to=2005-07-29"]
    rows = cli("run", *run, "--unrounded").rows
    index = rows[-1][1]
    levels = {date: float(level) for date, code, level, _ in rows if code == index}
    found = parts(cli("attribution", *run, "--from=2005-01-13", f"--index={index}"))
    assert "(other)" not in found
    assert math.fsum(found.values()) == pytest.approx(levels["2005-07-29"] / levels["2005-01-13"] - 1, abs=1e-10)


def includer(write, formulas):
    write("t.yaml", f"format: 1\nname: t\ninclude: [price-weighted]\noutputs: {{T: level}}\n{formulas}")


def moves_on(cli, date):
    moves = json.loads(cli("explain", "t.yaml", *RUN, "--base-level=1000", f"--date={date}", "--json").out)["moves"]
    return {move["key"]: move["points"] for move in moves}


def test_what_a_part_says_gives_way_to_a_replaced_formula_in_between(cli, basket, write):
    """A counts three times, so it has 750 points and gains 20%. B has 250, and loses 10%."""
    includer(
        write,
        """formulas:
          worth: if constituent then (if security = "A" then 3 else 1) * shares * converted_price else 0
          market_value: {replaces: basket, is: sum(worth)}
          index_weight: {replaces: basket, is: worth / market_value}""",
    )
    assert basket("--base-level=1000", rulebook="t.yaml").refused("does not say where")
    assert moves_on(cli, "2014-03-20") == pytest.approx({"A": 150, "B": -25})


def test_a_holding_that_is_missing_at_the_open_stops_only_the_attribution(cli, basket, rulebook):
    rulebook(OWN + "    report: {attribution: {level: {holding: px}}}")
    assert cli("explain", "t.yaml", *RUN).status == cli("report", "t.yaml", *RUN, "--out=r.html").status == 0
    assert "Where the return came from" not in Page("r.html").text
