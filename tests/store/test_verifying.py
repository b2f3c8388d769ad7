"""`verify` checks every version of every level, and need not go through all the stretches for each restatement."""

import sqlite3
from contextlib import closing

import pytest

from ruleengine.store.past import Past

STORE = "--store=s.db"
PAIRS = 6


@pytest.fixture
def corrected(cli, rulebook, series):
    """Each evening corrects the day before, by turns with --keep and with --restate."""
    rulebook("""
        inputs: {x: {table: series, column: X, ends_run: true}}
        outputs: {T: sum(x since base_date)}
    """)
    values = [1, 1]
    series(*values)
    assert cli("publish", "t.yaml", "--data=data", STORE).status == 0
    for choice in ["--keep", "--restate"] * PAIRS:
        values = [*[""] * (len(values) - 1), 2, 1]
        series(*values)
        assert cli("publish", "t.yaml", "--data=data", STORE, choice, "--reason=Late").status == 0


def test_each_stretch_is_calculated_a_few_times_only(cli, corrected, monkeypatch):
    calls, followed_by = [], Past.followed_by
    monkeypatch.setattr(Past, "followed_by", lambda *arguments: calls.append(1) or followed_by(*arguments))
    assert cli("verify", STORE).status == 0
    assert len(calls) < 3 * PAIRS < sum(range(PAIRS + 1))


@pytest.mark.parametrize(("publication", "date"), [(8, "2024-01-18"), (10, "2024-01-22")])
def test_a_wrong_level_is_found_though_it_has_been_restated_since(cli, corrected, publication, date):
    with closing(sqlite3.connect("s.db")) as database, database:
        database.execute("UPDATE levels SET level = '7.77' WHERE publication = ?", [publication])
    assert "7.77" not in cli("history", STORE).out
    assert cli("verify", STORE).refused(f"{date}: T is stored as 7.77")
