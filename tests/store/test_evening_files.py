from pathlib import Path

import pytest
from markets import BASE, PW, market, save

from ruleengine.engine.rulebook_run import RulebookRun

PUBLISH = ("publish", "t.yaml", "--data=data", "--store=s.db", "--files=out")
X = "inputs:\n  x: {table: series, column: X, ends_run: true}\noutputs: {T: x}\n"


def test_a_rulebooks_own_file_may_be_named_events(cli, rulebook, series):
    rulebook(X + "files: {Events: {values: [x * 12345]}}")
    series(1)
    assert cli(*PUBLISH).status == 0
    assert Path("out/t_2024-01-08_Events.csv").read_text().endswith(",12345\n")
    assert Path("out/t_2024-01-08_applied_events.csv").read_text().startswith("date,at,event")


def test_a_file_of_a_next_open_that_is_not_known(cli, rulebook, series):
    rulebook(X + "calendar: {dates_of: x}\nfiles: {opening: {values: [today], at: next open}}")
    series(7)
    assert cli(*PUBLISH, "--dry-run").status == 1 and not Path("out").exists()
    assert cli(*PUBLISH).refused("`opening` is not written", "no trading day after 2024-01-08")
    assert cli("history", "--store=s.db").levels() == [7]


@pytest.mark.slow
@pytest.mark.parametrize("name", [PW, "cac40"])
def test_files_from_where_the_evening_began_are_those_of_a_whole_run(cli, monkeypatch, name):
    command = ("publish", name, "--data", save(market(7), "data"), "--store=s.db", "--base-date", BASE)
    assert cli(*command, "--to=2014-12-15").status == 0
    evenings, evening = [], RulebookRun.evening
    monkeypatch.setattr(RulebookRun, "evening", lambda run: (evenings.append(1), evening(run)))
    for day in ("2014-12-16", "2014-12-17", "2014-12-18", "2014-12-19"):
        evenings.clear()
        assert cli(*command, "--to", day, "--files=quick").status == 0 and len(evenings) == 2
        assert "nothing new" in cli(*command, "--to", day, "--files=whole").err and len(evenings) > 30
    quick, whole = ({path.name: path.read_text() for path in Path(each).iterdir()} for each in ("quick", "whole"))
    assert len(quick) >= 12 and quick == whole


def test_a_file_that_looks_further_back_than_the_levels(cli, rulebook, series):
    rulebook(
        X.replace("T: x", "T: k * x") + "parameters: {k: 1}\nfiles: {sums: {values: [sum(k * x since base_date)]}}"
    )
    for values, options in (
        ([1, 2], []),
        ([1, 2, 3], ["--set=k=10", "--keep", "--reason=New"]),
        ([1, 2, 3, 4], ["--set=k=10"]),
    ):
        series(*values)
        assert cli(*PUBLISH, *options).status == 0
    assert Path("out/t_2024-01-11_sums.csv").read_text().endswith(",73\n")
