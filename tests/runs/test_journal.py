"""A family on one feed, and a day that goes on from its journal."""

import os
import random
import subprocess
import sys
from pathlib import Path

import pytest
from markets import seeds

from ruleengine.runs.journal import opened_journal

REPLAY = ("replay", "cac40", "cac40-short", "--store=s.db")
JOURNAL = "--journal=day.journal"
HEADINGS = "time,security,price,status\n"


def ticks(*lines):
    return "".join(f"2019-05-03T{line}\n" for line in lines)


MORNING = ticks(
    "09:00:00,A,100", "09:00:00,B,100", "09:00:20,A,110", "09:00:50,A,90", "09:01:10,A,100", "09:01:15,B,,halted"
)
AFTERNOON = ticks("09:02:10,A,104", "09:02:40,B,102")


@pytest.fixture
def replay(cli, write):
    """The index has 1000 shares each of A and B, which closed at 100, so it stands at 5 x (A + B)."""
    write("d/prices.csv", "date,A,B\n2019-05-02,100,100")
    write("d/members.csv", "index,security,first\nCAC40,A,2019-01-02\nCAC40,B,2019-01-02")
    write("d/shares.csv", "date,security,shares\n2019-01-02,A,1000\n2019-01-02,B,1000")
    write("d/series.csv", "date,EONIA,CACSH_REPO\n2019-05-02,0,0")
    assert cli("publish", *REPLAY[1:], "--data=d", "--base-date=2019-05-02").status == 0
    return lambda lines, *options, top=HEADINGS: cli(*REPLAY, "--ticks", write("t.csv", top + lines), *options)


def test_a_family_on_one_feed_is_each_alone(cli, replay):
    together = replay(MORNING).rows
    alone = [row for name in REPLAY[1:3] for row in cli("replay", name, "--store=s.db", "--ticks=t.csv").rows]
    assert sorted(together) == sorted(alone) and [row[0] for row in together] == sorted(row[0] for row in together)
    assert {row[1]: row[2] for row in together if row[0].endswith("09:00:30")}.items() >= {
        ("PX1", "1050.00"),
        ("CACSH", "950.00"),
    }


def test_a_folder_may_have_parts_and_indices_without_ticks(cli, replay, write):
    write("family/basket-part.yaml", "format: 1\npart: Nothing")
    write("family/mine.yaml", "format: 1\nname: Mine\ninclude: [cac40]\noutputs: {M: level}")
    write("family/daily.yaml", "format: 1\nname: Daily\ncalendar: XPAR\nuses: {m: mine}\noutputs: {D: m.M}")
    assert cli("publish", "family", "--data=d", "--store=s.db", "--base-date=2019-05-02").status == 0
    replay(MORNING)
    ran = cli("replay", "family", "--store=s.db", "--ticks=t.csv")
    assert ran.levels("M") == [1000, 1050, 950, 1000] and "not published during the day: daily" in ran.err
    assert cli("replay", "mine", "daily", "--store=s.db", "--ticks=t.csv").refused("`daily` is not published during")


@pytest.mark.parametrize("again", ["", MORNING, ticks("09:01:15,B,,halted")], ids=["none", "all", "the last"])
def test_a_restart_has_the_morning(replay, again):
    whole = replay(MORNING + AFTERNOON)
    first, second = replay(MORNING, JOURNAL), replay(again + AFTERNOON, JOURNAL)
    assert sorted(first.rows + second.rows) == sorted(whole.rows)
    assert "PX1: open 1000.00, high 1050.00, low 950.00" in second.err and "skipped" not in second.err
    halted = [row[3] for row in second.rows if row[1] == "PX1" and row[0].endswith("09:02:00")]
    assert halted == ["forerunner"]


def test_a_restart_without_news_publishes_nothing(replay):
    whole = replay(MORNING, JOURNAL)
    journal = Path("day.journal").read_bytes()
    for lines in ("", MORNING):
        ran = replay(lines, JOURNAL)
        assert (ran.rows, ran.err) == ([], whole.err) and Path("day.journal").read_bytes() == journal


def test_a_tick_for_a_time_that_has_gone_out_counts_at_the_next(replay):
    assert replay(ticks("09:00:00,A,100", "09:00:00,B,100", "09:00:10,A,102"), JOURNAL).levels("PX1") == [1000, 1010]
    ran = replay("A;2019-05-03T09:00:12;120\n", JOURNAL, top="Security;Time;Price\n")
    assert [row[:3] for row in ran.rows if row[1] == "PX1"] == [["2019-05-03T09:01:00", "PX1", "1100.00"]]


def test_a_bad_tick_is_reported_once_and_at_its_line(replay):
    bad = ticks("09:01:16,A,-1", "09:00:01,A,5")
    assert replay(MORNING + bad, JOURNAL).refused("2 bad ticks")
    assert replay(MORNING + bad + ticks("09:02:00,A,x"), JOURNAL).refused("1 bad tick was", "t.csv:10")


@seeds(0, 6)
def test_a_crash_at_any_byte_repeats_and_loses_nothing_but_the_last_line(replay, seed):
    """What is before the cut had gone out. The feed then sends all again."""
    whole = replay(MORNING + AFTERNOON, JOURNAL)
    journal = Path("day.journal").read_bytes()
    left = journal[: random.Random(seed).randrange(len(journal))]
    Path("day.journal").write_bytes(left)
    gone = sum(line.startswith(b'["level"') for line in left.split(b"\n")[:-1])
    ran = replay(MORNING + AFTERNOON, JOURNAL)
    assert ran.rows == whole.rows[gone:] and ran.err.endswith(whole.err)


def test_ticks_are_on_the_disk_before_a_level_is_printed(replay, monkeypatch, capsys):
    synced = []
    monkeypatch.setattr(
        os, "fsync", lambda _: synced.append((Path("day.journal").read_text(), capsys.readouterr().out))
    )
    replay(MORNING, JOURNAL)
    assert next(printed for journal, printed in synced if "halted" in journal) == ""
    assert not any(printed for journal, printed in synced if "halted" not in journal)


def test_levels_for_a_file_have_gone_out_only_once_it_is_written(replay, monkeypatch):
    whole = replay(MORNING).rows
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", lambda *_: sys.exit(9))
        assert replay(MORNING, JOURNAL, "--out=day.csv").status == 9
    assert replay("", JOURNAL, "--out=day.csv").status == 0
    assert len(Path("day.csv").read_text().splitlines()) == len(whole) + 1 and replay("", JOURNAL).rows == []


def test_other_data_after_the_restart(replay, write):
    replay(MORNING, JOURNAL)
    write("news/actions.csv", "date,security,type,amount\n2019-05-03,A,special_dividend,10")
    assert "PX1 went out as 1000.0 (opening) at 09:00:00" in replay(AFTERNOON, JOURNAL, "--data=news").err


def test_journals_that_are_refused_are_left_as_they_are(replay, write):
    replay(MORNING, JOURNAL)
    journal = Path("day.journal").read_bytes()
    ran = replay(MORNING.replace("05-03", "05-06"), JOURNAL)
    assert ran.refused("this journal is of 2019-05-03, but the ticks are of 2019-05-06") and not ran.out
    assert replay(AFTERNOON, "--journal=day.csv", "--out=day.csv").status == 2
    with opened_journal("day.journal"):
        assert replay(AFTERNOON, JOURNAL).refused("another replay is using this journal")
    assert Path("day.journal").read_bytes() == journal
    assert replay(AFTERNOON, "--journal=t.csv").refused("not a journal")
    assert Path("t.csv").read_text() == HEADINGS + AFTERNOON
    write("day.journal", journal.replace(b'["end"]', b"[1]"))
    assert replay(AFTERNOON, JOURNAL).refused("this line of the journal is damaged", "day.journal:")


def test_a_heartbeat_keeps_the_levels_coming(replay):
    ran = replay(ticks("09:00:00,A,110", "09:00:00,B,100", "09:01:30,HEARTBEAT,1"))
    assert ran.levels("PX1") == [1050] * 4 and "HEARTBEAT" not in ran.err


@pytest.mark.slow
def test_after_a_real_kill(replay):
    whole = replay(MORNING + AFTERNOON)
    morning = [row for row in whole.rows if row[0] < "2019-05-03T09:01:15"]
    command = [sys.executable, "-m", "ruleengine", *REPLAY, "--ticks=-", JOURNAL]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        process.stdin.write(HEADINGS + MORNING)
        process.stdin.flush()
        printed = [process.stdout.readline().strip().split(",") for _ in range(len(morning) + 1)][1:]
        process.kill()
    ran = replay(AFTERNOON, JOURNAL)
    assert printed + ran.rows == whole.rows and ran.err.endswith(whole.err)
    assert "the last level before the crash was CACSH at 2019-05-03T09:01:00" in ran.err
