"""What stops an evening, and what lets it through. T is X times k."""

import csv
import sqlite3
from pathlib import Path

import pytest

from ruleengine.rulebook import library
from ruleengine.store import audit

STORE = "--store=s.db"
BOOK = """
    parameters: {k: 1}
    inputs:
      x: {table: series, column: X, ends_run: true}
    checks:
      large x: {when: x > 50, warn: X is large.}
      odd: {when: x = 77, warn: X is odd.}
      absurd: {when: x > 500, stop: X is absurd.}
    outputs: {T: k * x}
"""


@pytest.fixture
def publish(cli, rulebook, series):
    rulebook(BOOK)

    def evening(values, *options):
        series(*values)
        return cli("publish", "t.yaml", "--data=data", STORE, *options)

    assert evening([1, 2]).status == 0
    return evening


def record(cli):
    return list(csv.DictReader(cli("history", STORE, "--publications").out.splitlines()))


def test_a_warning_is_accepted_by_name_and_for_one_publication(cli, publish):
    assert publish([1, 2, 77], "--strict").refused("(name: large x)", "--accept 'large x' --accept odd")
    assert publish([1, 2, 77], "--strict", "--accept=large x").refused("X is odd", "add --accept odd")
    ran = publish(
        [1, 2, 77], "--strict", "--accept=large x", "--accept=odd", "--accept=other", "--by=Desk", "--reason=True"
    )
    assert ran.status == 0 and "X is odd.  (accepted: odd)" in ran.err
    assert [(row["by"], row["accepted"], row["reason"]) for row in record(cli)] == [
        ("", "", ""),
        ("Desk", "large xodd", "True"),
    ]
    assert publish([1, 2, 77, 78], "--strict").refused("2024-01-11: X is large")


def test_an_error_is_never_waived(publish):
    assert publish([1, 2, 600], "--accept=absurd", "--accept=large x").refused("X is absurd")


def test_the_expected_date(cli, publish):
    before = Path("s.db").read_bytes()
    assert publish([1, 2], "--expect-date=2024-01-10").refused("would end on 2024-01-09")
    assert publish([1, 2, 3, 4], "--expect-date=2024-01-10").refused("would end on 2024-01-11")
    assert Path("s.db").read_bytes() == before
    assert [publish([1, 2, 3], "--expect-date=2024-01-10").status for _ in range(2)] == [0, 0]
    assert len(record(cli)) == 2


@pytest.mark.parametrize(
    ("values", "options", "status", "shown"),
    [
        ([1, 2, 3], [], 0, ["2024-01-10,T,3.00,close,,"]),
        ([1, 2, 60], ["--strict"], 1, ["2024-01-10,T,60.00,close,,"]),
        ([1, 4], [], 1, ["2024-01-09,T,4.00,close,2.00,close"]),
        ([1, 4], ["--restate", "--reason=Late"], 0, ["2024-01-09,T,4.00,close,2.00,close"]),
        ([1, 2], ["--restate", "--reason=Early", "--to=2024-01-08"], 0, ["2024-01-09,T,,withdrawn,2.00,close"]),
        ([1, 2, 600], [], 1, []),
    ],
)
def test_a_dry_run_does_all_but_write(publish, values, options, status, shown):
    before = Path("s.db").read_bytes()
    dry = publish(values, *options, "--dry-run", "--files=out", "--out=today.csv")
    assert (dry.status, dry.out.splitlines()[1:]) == (status, shown)
    assert Path("s.db").read_bytes() == before and {path.name for path in Path().iterdir()} == {
        "data",
        "s.db",
        "t.yaml",
    }
    real = publish(values, *options)
    assert real.status == status and dry.err.startswith(real.err)


def test_a_dry_run_makes_no_store(cli, rulebook, series):
    rulebook(BOOK)
    series(1)
    assert cli("publish", "t.yaml", "--data=data", STORE, "--dry-run").levels() == [1] and not Path("s.db").exists()


def test_verify_holds_no_lock_while_it_calculates(cli, publish, monkeypatch):
    recalculate, locks = audit._recalculate, []

    def with_a_writer(*arguments):
        writer = sqlite3.connect("s.db", timeout=0)
        locks.append(writer.execute("BEGIN EXCLUSIVE"))
        writer.close()
        return recalculate(*arguments)

    monkeypatch.setattr(audit, "_recalculate", with_a_writer)
    assert cli("verify", STORE).status == 0 and len(locks) == 1


FEE = """
    parameters: {{fee: {{value: {{2024-01-08: 0{later}}}}}}}
    inputs:
      x: {{table: series, column: X, ends_run: true}}
    outputs: {{T: x - fee}}
"""


def test_a_change_of_rules_needs_a_reason(cli, publish, rulebook):
    assert publish([1, 2, 3], "--strict", "--set=k=1").refused("(name: changed rules)", "the options were")
    rulebook(FEE.format(later=", 2024-01-10: 1"))
    assert publish([1, 2, 3], "--strict").refused("(name: changed rules)", "added: parameter fee", "--reason")
    assert publish([1, 2, 3], "--strict", "--reason=A fee").status == publish([1, 2, 3, 4], "--strict").status == 0
    assert [row["kind"] for row in record(cli)] == ["new days", "new rules", "new days"]


@pytest.mark.parametrize(
    ("own", "status"), [("", 0), ("# A comment", 0), ("parameters: {yearly_percent: 5%, more: 1}", 1)]
)
def test_an_upgrade_of_shipped_files_needs_none(cli, write, monkeypatch, own, status):
    mine = "format: 1\nname: Mine\ninclude: [decrement]\nbase: {date: 2024-01-08, level: 100}\n"
    write("data/UNDERLYING.csv", "date,value\n2024-01-08,100")
    command = ("publish", write("mine.yaml", mine), "--data=data", STORE, "--strict")
    assert cli(*command).status == 0
    file_at = library._file_at

    def upgraded(path):
        file = file_at(path)
        return file._replace(text=file.text.replace("value: 25%", "value: 30%"))

    monkeypatch.setattr(library, "_file_at", upgraded)
    write("mine.yaml", mine + own.replace("more: 1", "largest_series_move: {value: 9%, replaces: series-checks}"))
    ran = cli(*command)
    assert ran.status == status and ("newer rules of these shipped files: series-checks" in ran.err) == (not status)


def test_a_refusal_shows_what_a_restatement_would_write(cli, publish):
    assert publish([1, 2, 3], "--set=k=10", "--keep", "--reason=From now on").status == 0
    said = "3 published levels", "T on 2024-01-08: 1.00 (close) -> 10.00", "T on 2024-01-11: none -> 50.00", "--from"
    assert publish([1, 2, 4, 5], "--set=k=10").refused(*said)


@pytest.mark.parametrize(
    ("start", "levels"),
    [
        ("2024-01-01", [70, 20, 40, 50]),
        ("2024-01-09", [1, 20, 40, 50]),
        ("2024-01-10", [1, 2, 40, 50]),
        ("2024-01-11", [1, 2, 30, 50]),
        ("2024-02-01", [1, 2, 30, 50]),
    ],
)
def test_a_restatement_from_a_day(cli, publish, start, levels):
    publish([1, 2, 3], "--set=k=10", "--keep", "--reason=From now on")
    correction = ("--set=k=10", "--restate", f"--from={start}", "--reason=Wrong")
    assert publish([7, 2, 4, 5], *correction).status == 0 and "nothing new" in publish([7, 2, 4, 5], *correction).err
    assert publish([7, 2, 4, 5, 6], "--set=k=10", "--strict").status == cli("verify", STORE).status == 0
    assert cli("history", STORE).levels() == [*levels, 60]
    assert publish([7, 2, 4, 5, 6], "--set=k=10", "--from=2024-01-09").status == 2


def test_what_the_closes_allow_for_is_one_of_the_options(cli, write):
    write("data/prices.csv", "date,A\n2024-01-08,100")
    command = ("publish", "equal-weight", STORE, "--base-date=2024-01-08", "--strict")
    assert cli(*command, "--data=data", "--adjusted=splits").status == cli(*command).status == 0
    assert cli(*command, "--data=data").refused("changed rules", '"adjusted": "splits"')


def test_a_withdrawn_day_does_not_come_back_unnoticed(publish, write):
    withdraw = ("--restate", "--to=2024-01-09", "--reason=Misdated")
    assert (
        publish([1, 2, "", 4], "--to=2024-01-09").status
        == publish([1, 2, 3]).status
        == publish([1], *withdraw).status
        == 0
    )
    assert publish([1, 2, 3], "--strict").refused("2024-01-11 was withdrawn", "--replace X")
    assert publish([1, 2, 3, 4], "--strict").status == 0


def test_what_a_restatement_leaves_standing_is_told(publish):
    assert publish([1, 5], "--strict", "--restate", "--from=2025-01-09", "--reason=Late").refused("nothing restated")
    assert publish([1, 5], "--keep", "--reason=Late").status == 0
    assert "what publication 2 held back" in publish([1], "--restate", "--reason=After all").err
