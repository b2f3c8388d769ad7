"""A store whose levels an earlier engine got wrong. One payment of 1 made them 100, 101, 102 and 103."""

import contextlib
import sqlite3

import pytest
from markets import load_store

STORE = "--store=s.db"
BOOK = """
    keys: [item]
    inputs:
      x: {table: series, column: X, ends_run: true}
      paid: {table: paid, column: amount, one_per: item, known: before the open}
    formulas:
      level: {on_base_date: base_level, is: previous(level) * x + sum(paid where paid is known)}
    outputs: {T: level}
"""


@pytest.fixture
def publish(cli, rulebook, write):
    load_store("store-1-wrong-levels.sql")
    rulebook(BOOK)

    def evening(series, *options, paid=""):
        write("data/series.csv", f"date,X\n{series}")
        write("data/paid.csv", f"date,item,amount\n{paid}")
        return cli("publish", "t.yaml", "--data=data", STORE, *options)

    return evening


def test_verify_and_publish_say_that_the_engine_has_changed(cli, publish):
    ran = cli("verify", STORE)
    assert ran.refused(
        "the engine has changed", "1.0.0", "stored as 102.00 (close), but calculates as 101.00", "--keep"
    )
    assert "altered" not in ran.err
    assert publish("2024-01-12,1").refused("the engine has changed", "2 published levels", "--restate", "--keep")
    assert "T was published as 103.00" in cli("explain", "t", STORE).err


def test_an_altered_level_is_not_put_down_to_the_engine(cli, publish):
    with contextlib.closing(sqlite3.connect("s.db")) as connection, connection:
        connection.execute("UPDATE levels SET level = '99.00' WHERE level = '100.00'")
    ran = cli("verify", STORE)
    assert ran.refused("has been altered") and "engine" not in ran.err


def test_restating_corrects_the_levels(cli, publish):
    assert publish("2024-01-12,2", "--restate", "--reason=An upgrade").status == 0
    assert cli("history", STORE).levels() == [100, 101, 101, 101, 202]
    ran = cli("verify", STORE)
    assert ran.status == 0 and "publication 2 has restated it" in ran.err


def test_kept_levels_stand_through_later_evenings(cli, publish):
    assert publish("2024-01-12,2", "--keep", "--reason=An upgrade").status == 0
    assert publish("2024-01-15,1", paid="2024-01-15,NEW,4").status == 0  # A new identifier has the past gone over.
    assert cli("history", STORE).levels() == [100, 101, 102, 103, 206, 210]
    ran = cli("verify", STORE)
    assert ran.status == 0 and "2 levels that --keep left standing" in ran.err and ran.out.startswith("4 levels")
    assert cli("explain", "t", STORE).out.startswith("T on 2024-01-15: 210.00")


def test_a_correction_of_kept_days_is_still_noticed(cli, publish):
    publish("2024-01-12,2", "--keep", "--reason=An upgrade")
    assert publish("2024-01-11,3").refused("would change")
    assert publish("2024-01-11,3", "--restate", "--reason=Both").status == 0
    assert cli("history", STORE).levels() == [100, 101, 101, 303, 606] and cli("verify", STORE).status == 0
