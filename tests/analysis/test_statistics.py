"""Returns and risk, and a level that is multiplied on the way."""

import csv
import math
import statistics

import pandas as pd
import pytest
from pages import Page

import ruleengine

DAYS = pd.bdate_range("2024-03-04", periods=4)
RISING = {"UNDERLYING": pd.Series([100, 110, 121, 133.1], DAYS), "RATE": pd.Series(0.0, DAYS)}
START = {"base_date": "2024-03-04", "base_level": 12}


def test_a_result_has_a_row_of_statistics_for_each_index(rulebook, series, tmp_path):
    book = rulebook("inputs: {x: {table: series, column: X, ends_run: true}}\noutputs: {A: x, B: 300 - x}")
    series(100, 120, 90, 110)
    found = ruleengine.run(book, tmp_path / "data").statistics
    daily = statistics.stdev([math.log(1.2), math.log(0.75), math.log(110 / 90)])
    assert list(found.index) == ["A", "B"] and found["yearly_return"].isna().all()
    assert found.loc["A"].dropna().to_dict() == pytest.approx(
        {"total_return": 0.1, "volatility": daily * math.sqrt(365.25), "max_drawdown": -0.25}
    )
    assert found.loc["B", "max_drawdown"] == pytest.approx(-0.1)  # 180 / 200


def test_a_reverse_split_is_no_return():
    """12, then 8.4, which becomes 8400; then 5880 and 4116. Each day loses 30%."""
    result = ruleengine.run("leverage", RISING, parameters={"factor": -3}, **START)
    assert result.levels["LEVERAGE"].tolist() == [12, 8.4, 5880, 4116]
    found = result.statistics.loc["LEVERAGE"].dropna().to_dict()
    assert found == pytest.approx({"total_return": 0.7**3 - 1, "volatility": 0, "max_drawdown": 0.7**3 - 1}, abs=1e-9)


def test_each_variant_has_its_own_reverse_splits(cli, write):
    write("d/series.csv", pd.DataFrame(RISING).to_csv(index_label="date"))
    start = ["--base-date=2024-03-04", "--base-level=12"]
    ran = cli("sweep", "leverage", "--data=d", *start, "--vary=factor=-3,-1,1", "--statistics=figures.csv")
    with open("figures.csv") as file:
        returns = [float(row["total_return"]) for row in csv.DictReader(file)]
    assert ran.status == 0 and returns == pytest.approx([0.7**3 - 1, 0.9**3 - 1, 1.1**3 - 1], abs=1e-3)


def test_only_an_index_that_is_calculated_from_the_factor_is_rescaled(write):
    book = write("t.yaml", "format: 1\nname: t\ninclude: [leverage]\noutputs: {TWICE: 2 * level, PLAIN: underlying}")
    found = ruleengine.run(book, RISING, parameters={"factor": -3}, **START).statistics["total_return"]
    assert found.to_dict() == pytest.approx({"TWICE": 0.7**3 - 1, "PLAIN": 0.331})


@pytest.mark.parametrize(
    ("factor", "why"), [("2 * 5", "takes the name of the formula"), ("ten", "no index is calculated from `ten`")]
)
def test_a_factor_that_no_level_has_is_refused(cli, rulebook, factor, why):
    rulebook(f"formulas: {{ten: 10}}\noutputs: {{T: 100}}\nreport: {{rescaled_by: {factor}}}")
    assert cli("check", "t.yaml").refused(why)


def test_an_index_that_divides_the_factor_out_is_not_rescaled(write):
    chained = "formulas: {chained: {on_base_date: 100, is: previous(chained) * level / starting_level}}"
    book = write("t.yaml", f"format: 1\nname: t\ninclude: [leverage]\n{chained}\noutputs: {{T: level, C: chained}}")
    found = ruleengine.run(book, RISING, parameters={"factor": -3}, **START).statistics["total_return"]
    assert found.to_dict() == pytest.approx({"T": 0.7**3 - 1, "C": 0.7**3 - 1})


def test_a_factor_of_zero_leaves_no_returns(cli, rulebook, series):
    series(1, 2, 3)
    rulebook("""
        inputs: {x: {table: series, column: X, ends_run: true}}
        formulas: {factor: if x = 2 then 0 else 1, level: factor * x}
        outputs: {T: level}
        report: {rescaled_by: factor, attribution: {level: {lines: {x: change(x)}}}}
    """)
    assert cli("report", "t.yaml", "--data=data", "--out=r.html").status == 0
    assert "Returns" not in Page("r.html").text
    assert sum(float(part) for _, part in cli("attribution", "t.yaml", "--data=data").rows) == pytest.approx(2)
