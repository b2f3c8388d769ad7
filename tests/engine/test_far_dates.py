"""No result depends on how far the data goes: a calendar grows as formulas ask."""

import pytest

BOOK = """
    calendar: {calendar}
    keys: [item]
    schedules:
      year_end: {{day: last trading day, months: [December]}}
      long_before: {{day: 1300 trading days before year_end}}
    inputs:
      x: {{table: series, column: X, ends_run: true}}
      due: {{table: due, column: amount, known: in advance}}
      bond: {{table: bonds, column: maturity, type: date, one_per: item, dated_by: nothing}}
    outputs: {{T: '0 * x + {formula}'}}
"""


@pytest.fixture
def level(cli, rulebook, series, write):
    series(1)
    write("data/due.csv", "date,amount\n2040-01-09,5\n")
    write("data/bonds.csv", "item,maturity\nA,2034-01-09\nB,2024-01-15\n")

    def on_8_january_2024(formula, calendar="weekdays"):
        rulebook(BOOK.format(calendar=calendar, formula=formula))
        return cli("run", "t.yaml", "--data=data")

    return on_8_january_2024


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("trading_days(today, today + 520 weeks)", 2600),
        ("trading_days(today - 1040 weeks, today)", 5200),
        ("calendar_days(today, today + 2600 trading days)", 520 * 7),
        ("calendar_days(today - 5200 trading days, today)", 1040 * 7),
        ("calendar_days(today + 520 weeks - 5 trading days, today + 520 weeks)", 7),
        ("year(next(year_end, 30))", 2053),
        ("year(last(year_end, 30))", 1994),
        ("(if year_end[2060-12-31] then 1 else 0)", 1),
        ("due[2040-01-09]", 5),
        ("sum(trading_days(today, bond))", 522 * 5 + 5),
        ("sum(calendar_days(bond, bond + 5 trading days))", 14),
        # 1,300 weekdays are 260 weeks, and 31 December 2029 is a Monday.
        ("calendar_days(2024-12-31, next(long_before))", 6),
    ],
)
def test_far_dates(level, formula, expected):
    assert level(formula).levels() == [expected]


def test_an_exchanges_holidays_are_known_that_far(level):
    """25 and 26 December 2040 are a Tuesday and a Wednesday."""
    assert level("trading_days(2040-12-21, 2040-12-28)", "XPAR").levels() == [3]


def test_a_day_before_an_exchanges_known_ones_is_an_error(level):
    ran = level("(trading_days(1950-01-02, today) otherwise 0)", "XSHG")
    assert ran.refused("cannot be told", "known only from 1990")
