"""Long work shows its progress on a terminal, and nowhere else."""

import re
import sys

import pytest

from ruleengine.cli import bars

HIDE_CURSOR, SHOW_CURSOR = "\x1b[?25l", "\x1b[?25h"


@pytest.fixture
def waiting(monkeypatch, rulebook, write):
    """Every task is long."""
    monkeypatch.setattr(bars, "PATIENCE", 0)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "120")
    rulebook("keys: [item]\ninputs: {px: {table: prices, column: px, one_per: item}}\noutputs: {T: 1 / sum(px)}")
    rows = [f"{2000 + day // 12}-{day % 12 + 1:02}-08{',1' * 40}" for day in range(288)]
    days = [f"2024-01-{day:02}{',1' * 40}" for day in (8, 9, 10)]
    write("[red]/prices.csv", "\n".join(["date," + ",".join(f"S{number}" for number in range(40)), *rows, *days]))


def on_a_terminal(cli, monkeypatch, *words):
    with monkeypatch.context() as patch:
        patch.setattr(sys.stderr, "isatty", lambda: True, raising=False)
        return cli(*words)


def test_reading_and_calculating_get_bars_and_the_levels_stay_clean(cli, monkeypatch, waiting):
    plain = cli("run", "t.yaml", "--data=[red]")
    shown = on_a_terminal(cli, monkeypatch, "run", "t.yaml", "--data=[red]")
    assert "\x1b" not in plain.err and "calculating" not in plain.err
    assert re.search(r"reading \[red\]/prices.csv .*%", shown.err) and re.search("calculating t .*%", shown.err)
    assert shown.rows == plain.rows and shown.err.count(HIDE_CURSOR) == shown.err.count(SHOW_CURSOR)


def test_an_error_comes_after_the_bars_have_gone(cli, monkeypatch, waiting, rulebook):
    rulebook("keys: [item]\ninputs: {px: {table: prices, column: px, one_per: item}}\noutputs: {T: 1 / sum(px - 1)}")
    ran = on_a_terminal(cli, monkeypatch, "run", "t.yaml", "--data=[red]")
    assert ran.refused("is zero") and 0 < ran.err.rindex(SHOW_CURSOR) < ran.err.index("error")
