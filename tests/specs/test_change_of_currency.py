"""Rows of `securities` with `valid_from`."""

import pytest

BASE = ["--base-date=2024-01-08", "--data=data"]
RUN = ["run", "equal-weight", *BASE]


@pytest.fixture(autouse=True)
def market(write):
    """From the 10th, A is quoted in pence. A pound was 2 euros the day before, so 100 euros are 5,000 pence."""
    write("data/prices.csv", "date,A,B\n2024-01-08,100,50\n2024-01-09,100,50\n2024-01-10,,50\n2024-01-11,5500,50")
    write("data/fx.csv", "date,GBP\n2024-01-08,0.4\n2024-01-09,0.5\n2024-01-10,0.5\n2024-01-11,0.5")
    write("data/securities.csv", "security,currency,valid_from\nA,EUR,\nB,EUR,\nA,GBp,2024-01-10")


def price_levels(ran):
    return ran.levels(ran.rows[0][1])


def test_a_change_of_currency_is_no_return(cli):
    ran = cli(*RUN, "--strict")
    assert price_levels(ran) == [1000, 1000, 1000, 1050]


def test_it_does_not_count_as_performance_beside_an_action(cli, write):
    write("data/actions.csv", "date,security,type,amount\n2024-01-10,A,special_dividend,1000")
    rows = cli("values", "equal-weight", "adjusted_price", "price", "--where", 'security = "A"', *BASE).rows
    assert [float(row[3]) for row in rows] == [100, 100, 4000, 5500]
    assert [float(row[2]) for row in rows] == pytest.approx([100, 100, 100, 137.5])


def test_the_earliest_row_holds_before_its_date(cli, write):
    write("data/securities.csv", "security,currency,valid_from\nA,GBP,2024-01-11\nB,EUR,2030-01-01")
    rows = cli("values", "equal-weight", "quote_currency", "--date=2024-01-08", *BASE).rows
    assert [row[2] for row in rows] == ["GBP", "EUR"]


def test_prices_that_do_not_follow_are_reported(cli, write):
    write("data/prices.csv", "date,A,B\n2024-01-08,100,50\n2024-01-09,100,50\n2024-01-10,101,50")
    assert "from 5000 to 101" in cli(*RUN).err


def test_a_later_evening_adds_the_row_to_the_stored_ones(cli, write):
    write("data/securities.csv", "security,currency\nA,EUR\nB,EUR")
    assert cli("publish", "equal-weight", *BASE, "--store=s.db", "--to=2024-01-09").status == 0
    write("data/securities.csv", "security,currency,valid_from\nA,GBp,2024-01-10")
    assert cli("publish", "equal-weight", *BASE, "--store=s.db", "--strict").status == 0
    assert price_levels(cli("history", "--store=s.db")) == [1000, 1000, 1000, 1050]
    assert cli("verify", "--store=s.db").status == 0


def test_carrying_back_needs_rows_that_last(cli, rulebook):
    rulebook("inputs:\n  x: {table: series, column: X, carry_back: true}\noutputs: {T: x}")
    assert cli("check", "t.yaml").refused("carry: forever")


def test_an_includer_may_have_the_names_that_came_with_it(cli, write):
    write("t.yaml", "format: 1\nname: Mine\ninclude: [equal-weight]\nformulas: {per_index_unit: 1, redenomination: 2}")
    write("own/prices.csv", "date,A\n2014-03-10,100\n2014-03-11,55")
    write("own/actions.csv", "date,security,type,ratio\n2014-03-11,A,split,2")
    ran = cli("run", "t.yaml", "--data=own", "--base-date=2014-03-10")
    assert ran.levels("EQUAL") == [1000, 1100] and "change-of-currency.yaml" not in ran.err
