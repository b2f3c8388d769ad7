"""Inputs whose rows hold for a period: until the table's next date, or for a month."""

import pytest

RUN = ["run", "t.yaml", "--data=data"]
X = "  x: {table: series, column: X, ends_run: true}\n"
WEIGHTS = f"""
keys: [item]
inputs:
{X}  w: {{table: weights, column: weight, one_per: item, carry: until the next date}}
"""
# Sunday's rows take over from Saturday's before either has counted.
LONG = """date,item,weight
2023-12-01,A,1\n2023-12-01,B,2\n2024-01-10,A,4\n2024-01-13,B,8\n2024-01-14,C,16\n2024-01-16,B,32"""
WIDE = "date,A,B,C\n2023-12-01,1,2,\n2024-01-10,4,,\n2024-01-13,,8,\n2024-01-14,,,16\n2024-01-16,,32,"


@pytest.mark.parametrize("weights", [LONG, WIDE])
def test_each_dates_rows_replace_all_earlier_ones(cli, rulebook, series, write, weights):
    series(*[0] * 8)
    write("data/weights.csv", weights)
    rulebook(WEIGHTS + "outputs:\n  T: x + sum(w where w is known)")
    ran = cli(*RUN)
    assert ran.levels() == [3, 3, 4, 4, 4, 16, 32, 32] and not ran.err


def test_a_dropped_key_is_told_as_such(cli, rulebook, series, write):
    series(0, 0, 0)
    write("data/weights.csv", LONG)
    rulebook(WEIGHTS + """outputs:\n  T: x + w["B"]""")
    assert cli(*RUN).refused("2024-01-10", "of 2023-12-01", "replaced by the rows of a later date")


def test_an_evening_that_brings_only_a_new_key_ends_the_others(cli, rulebook, series, write):
    rulebook(WEIGHTS + "outputs:\n  T: x + sum(w where w is known)")
    for days, rows in enumerate(["2024-01-08,A,1\n2024-01-08,B,2", "2024-01-09,C,4", "2024-01-10,A,8"], 1):
        series(*[0] * days)
        write("data/weights.csv", f"date,item,weight\n{rows}")
        assert cli("publish", "t.yaml", "--data=data", "--store=s.db").status == 0
    assert cli("history", "--store=s.db").levels() == [3, 4, 8]
