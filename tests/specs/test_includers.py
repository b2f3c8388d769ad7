"""Rulebooks that ran with the first release, and replace what the gained checks read."""

import pytest

RUN = ["run", "t.yaml", "--data=data", "--base-date=2024-01-08"]
BASKET = "include: [equal-weight]\ncalendar: XPAR\n"


@pytest.fixture(autouse=True)
def market(write):
    """Each index gains a tenth."""
    write("data/prices.csv", "date,A\n2024-01-08,100\n2024-01-09,110")
    write("data/securities.csv", "security,currency,country\nA,USD,US")
    write("data/fx.csv", "date,currency,rate\n2024-01-08,USD,1.1\n2024-01-09,USD,1.1")
    write("data/UNDERLYING.csv", "date,value\n2024-01-08,100\n2024-01-09,110")


def levels(ran):
    return [float(row[2]) for row in ran.rows if row[1] == ran.rows[0][1]]


def test_exchange_rates_from_a_formula(cli, rulebook):
    rulebook(BASKET + 'formulas: {fx: {replaces: basket, is: if currency = "USD" then 1.1 else 1.2}}')
    assert levels(cli(*RUN)) == [100, 110]
