"""Which rows of an input count, and when."""

import pytest

X = "x: {table: series, column: X, ends_run: true}"
RUN = ["run", "t.yaml", "--data=data"]


def test_a_blank_row_takes_nothing_from_another_security(cli, write):
    rows = "2014-03-20,A,100\n2014-03-20,B,100\n2014-03-21,A,100\n2014-03-21,B,110\n2014-03-21,Z,"
    write("data/prices.csv", f"date,security,close\n{rows}")
    ran = cli("run", "equal-weight", "--data=data", "--base-date=2014-03-20")
    assert ran.levels("EQUAL") == [1000, 1050]  # Half is flat, and half gains 10%.


@pytest.mark.parametrize(
    "table",
    [
        "date,A,Z\n2024-01-08,1,\n2024-01-09,,\n2024-01-10,2,",
        "date,item,px\n2024-01-08,A,1\n2024-01-08,Z,\n2024-01-09,A,\n2024-01-10,A,2",
    ],
)
def test_blanks_bring_no_identifier_and_no_date(cli, write, rulebook, table):
    rulebook("""
        calendar: {dates_of: px}
        keys: [item]
        inputs: {px: {table: prices, column: px, one_per: item, ends_run: true}}
        outputs: {T: sum(px) * count(item is known)}
    """)
    write("data/prices.csv", table)
    assert [(row[0], row[2]) for row in cli(*RUN).rows] == [("2024-01-08", "1.00"), ("2024-01-10", "2.00")]
