"""A checkpoint only saves time: whatever it lacks is worked out from the record."""

import datetime as dt
import textwrap
from dataclasses import replace

import pytest

from ruleengine.calendars import day_number, exchange
from ruleengine.store import days

STORE = "--store=s.db"
BOOK = """
    schedules: {{expiry: {{day: third Friday, if_closed: trading day before}}}}
    inputs:
      x: {{table: series, column: X, ends_run: true}}
    outputs: {{T: 'x + (({term}) otherwise 0)'}}
"""


@pytest.fixture
def close_friday(monkeypatch, write):
    """As a newer release of the calendars would: 19 January 2024 becomes a holiday. X is 9 before it, and 11 after."""

    def without_friday(*arguments):
        found = exchange(*arguments)
        return replace(found, days=tuple(day for day in found.days if day != day_number(dt.date(2024, 1, 19))))

    def close():
        monkeypatch.setattr(days, "exchange", without_friday)
        write("data/series.csv", "date,X\n2024-01-22,11\n")

    return close


@pytest.mark.parametrize("date", ["last(expiry)", "2024-01-19"])
def test_a_close_that_a_new_holiday_makes_the_sampled_one_is_found(cli, rulebook, series, close_friday, date):
    rulebook(BOOK.format(term=f"if today > 2024-01-19 then 100 * x[{date}] else 0"))
    series(*range(1, 10))
    assert cli("publish", "t.yaml", "--data=data", STORE).status == 0
    close_friday()
    assert cli("publish", "t.yaml", "--data=data", STORE).status == 0
    assert cli("history", STORE).levels() == [*range(1, 10), 11 + 900]


def test_a_new_holiday_that_moves_a_schedule_onto_a_published_day_is_noticed(cli, rulebook, series, close_friday):
    rulebook(BOOK.format(term="if expiry then 100 else 0"))
    series(*range(1, 10))
    assert cli("publish", "t.yaml", "--data=data", STORE).status == 0
    close_friday()
    assert cli("publish", "t.yaml", "--data=data", STORE).refused("T on 2024-01-18: 9", "-> 109", "--restate")


def test_the_days_of_a_calendar_are_part_of_the_record(cli, rulebook, series, close_friday):
    rulebook("calendar: XPAR\n" + textwrap.dedent(BOOK.format(term="0")))
    series(*range(1, 11))
    assert cli("publish", "t.yaml", "--data=data", STORE).status == 0
    close_friday()
    assert cli("verify", STORE).out.startswith("10 levels")
    assert cli("publish", "t.yaml", "--data=data", STORE).refused("XPAR is now closed on 2024-01-19", "-> withdrawn")
    assert cli("publish", "t.yaml", "--data=data", STORE, "--keep", "--reason=It was open").status == 0
    assert cli("verify", STORE).status == 0 and cli("history", STORE).levels() == list(range(1, 12))
