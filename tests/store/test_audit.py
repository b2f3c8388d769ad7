"""Looking into a store as it is, and as it was."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from markets import BASE, PW, market, save, slow_unless

STORE = "--store=s.db"
BOOK = """
    parameters: {k: 1}
    inputs:
      x: {table: series, column: X, ends_run: true}
    formulas: {scaled: k * x}
    outputs: {T: scaled}
"""


@pytest.fixture
def three_publications(cli, rulebook, series):
    """T is 1 and 2; then 1 and 3; then goes on to 40."""
    rulebook(BOOK)
    for values, options in (([1, 2], []), ([1, 3], ["--restate"]), ([1, 3, 4], ["--keep", "--set=k=10"])):
        series(*values)
        assert cli("publish", "t.yaml", "--data=data", STORE, "--reason=Test", *options).status == 0


def reproduced(cli, name, *options, out="out"):
    ran = cli("export", name, STORE, f"--out={out}", *options)
    assert ran.status == 0, ran.err
    return cli(*shlex.split(ran.out)[1:], "--unrounded").rows


def test_the_store_as_it_was(cli, three_publications):
    first = cli("history", STORE, "--publications").rows[0][1]
    for then in ("--publication=1", f"--as-of={first}"):
        assert cli("explain", "t", STORE, then).out.startswith("T on 2024-01-09: 2.00")
        assert cli("values", "t", "x", STORE, then).rows == [["2024-01-08", "1"], ["2024-01-09", "2"]]
        assert cli("history", STORE, then).levels() == [1, 2]
        assert cli("report", "t", STORE, then, "--out=r.html").status == 0
        assert "as of publication 1" in Path("r.html").read_text()
    assert [row[2] for row in reproduced(cli, "t", "--publication=1")] == ["1.0", "2.0"]


def test_values_have_the_rules_of_their_days(cli, three_publications):
    rows = cli("values", "t", "scaled", "sum(scaled since base_date)", STORE).rows
    assert [row[1:] for row in rows] == [["1", "1"], ["3", "4"], ["40", "44"]]
    assert cli("values", "t", "previous(2 * scaled)", STORE, "--date=2024-01-10").rows == [["2024-01-10", "6"]]


def test_a_time_or_a_publication_that_the_store_does_not_have(cli, three_publications):
    assert cli("explain", "t", STORE, "--as-of=2001-01-01").refused("not in this store yet", "number 1")
    assert cli("values", "t", "x", STORE, "--publication=4").refused("no publication 4")
    assert cli("values", "t.yaml", "x", "--data=data", "--publication=1").status == 2
    assert cli("explain", "t", STORE, "--publication=1", "--as-of=2099-01-01").status == 2


def test_an_export_says_why_one_run_cannot_do(cli, three_publications):
    ran = cli("export", "t", STORE, "--out=out")
    assert ran.refused("publication 3 left the levels of `t` standing up to 2024-01-09, with --keep", "gives 10.00")
    assert Path("out/series.csv").read_text() == "date,X\n2024-01-08,1\n2024-01-09,3\n2024-01-10,4\n"
    assert not ran.out and not Path("out/reproduce.sh").exists()


def test_an_export_overwrites_nothing(cli, three_publications):
    assert cli("export", "t", STORE, "--out=data").refused("not empty")


def test_an_export_keeps_the_users_files_as_they_lay(cli, write, series):
    write("common/fee.yaml", "format: 1\npart: A fee\nparameters: {fee: 0}")
    text = "format: 1\nname: Mine\ninclude: [../common/fee, decrement]\nformulas: {net: level - fee}\noutputs: {T: net}"
    write("data/UNDERLYING.csv", "date,value\n2024-01-08,100\n2024-01-09,110")
    options = ["--base-date=2024-01-08", "--set=fee=1", "--set=yearly_percent=0%", "--calendar=XNYS"]
    assert cli("publish", write("books/mine.yaml", text), "--data=data", STORE, *options).status == 0
    os.rename("common", "gone")
    assert [round(float(row[2])) for row in reproduced(cli, "mine")] == [999, 1099]


@pytest.mark.parametrize(
    "name", slow_unless(lambda name: name == "cac40-dividend", ["cac40", "cac40-dividend", "cac40-short", PW])
)
def test_an_export_gives_the_published_levels_to_the_last_bit(cli, name):
    data = market(3)
    data["EONIA"] = data["fx"][["date", "rate"]]
    at = ["--data", save(data, "data"), STORE]
    assert cli("publish", "cac40", PW, *at, "--base-date", BASE, "--base-level=4000").status == 0
    later = ["--base-date=2014-12-01", "--base-level=CACDI=1", "--set=repo_from=missing"]
    assert cli("publish", "cac40-dividend", "cac40-short", *at, *later).status == 0
    rows = reproduced(cli, name, out="an export")
    assert len(rows) > 30 and rows == cli("history", STORE, "--unrounded", *{f"--index={row[1]}" for row in rows}).rows


@pytest.mark.slow
def test_the_script_runs_from_anywhere(cli, three_publications):
    reproduced(cli, "t", "--publication=2")
    os.rename("out", "moved")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    ran = subprocess.run(["sh", "moved/reproduce.sh"], capture_output=True, text=True, env=os.environ | {"PATH": path})
    assert ran.stdout.splitlines()[1:] == ["2024-01-08,T,1.00,close", "2024-01-09,T,3.00,close"]
