import contextlib
import csv
import resource
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest
from markets import BASE, DAYS, PROGRAM, PW, ROOT, between, load_store, market, save

from ruleengine.engine.rulebook_run import RulebookRun
from ruleengine.store import database

STORE = "--store=s.db"
SERIES = "date,BEL20TR,EONIA\n2002-12-31,100,0\n2003-01-02,90,0\n2003-01-03,99,0\n"


def sql(*statements):
    with contextlib.closing(sqlite3.connect("s.db")) as connection, connection:
        return [connection.execute(statement).fetchall() for statement in statements][-1]


@pytest.fixture
def publish(cli, write):
    """Publishes a Short index at 1000, 1100 and 990, and then whatever rows it is given."""

    def evening(rows, *options, rulebook="bel20-short"):
        write("data/series.csv", rows if rows.startswith("date") else f"date,BEL20TR,EONIA\n{rows}")
        return cli("publish", rulebook, "--data=data", STORE, *options)

    assert evening(SERIES).status == 0
    return evening


def levels(cli, *options):
    return [row[2] for row in cli("history", STORE, *options).rows]


@pytest.mark.parametrize(
    ("seed", "rulebooks", "options"),
    [
        (0, [PW], []),
        pytest.param(
            1,
            ["cac40", "cac40-dividend", "cac40-short"],
            ["--base-level=PX1=4000", "--base-level=CACDI=1", "--set=repo_from=missing"],
            marks=pytest.mark.slow,
        ),
        pytest.param(
            2, ["low-volatility"], ["--set=window=10", "--set=places=5", "--set=fixing_days=3"], marks=pytest.mark.slow
        ),
    ],
)
def test_day_by_day_equals_one_run_to_the_last_bit(cli, seed, rulebooks, options):
    data = market(seed)
    data["EONIA"] = data["fx"][["date", "rate"]]
    options = [*rulebooks, "--base-date", BASE, *options]
    days = DAYS[DAYS.index("2014-12-10") : DAYS.index("2015-01-06")]
    for first, last in [(DAYS[0], days[0]), *zip(days[1:], days[1:], strict=True), ("2015-01-06", DAYS[-1])]:
        assert cli("publish", *options, "--data", save(between(data, first, last), "evening"), STORE).status == 0
    assert (
        cli("history", STORE, "--unrounded").rows
        == cli("run", *options, "--data", save(data, "all"), "--unrounded").rows
    )
    before = Path("s.db").read_bytes()
    assert "nothing new" in cli("publish", *options, "--data=all", STORE).err and Path("s.db").read_bytes() == before
    assert cli("verify", STORE).status == 0


def test_text_in_state_outlives_the_words_that_later_evenings_bring(cli, rulebook, write):
    rulebook("""
        inputs:
          mood: {table: moods, column: mood, type: text, ends_run: true}
          rating: {table: ratings, column: rating, type: text}
        state: {held: {follows: rating}}
        outputs: {T: {level: count(mood is known over 1 day), status: held}}
    """)
    write("data/ratings.csv", "date,rating\n2024-01-08,AAA")
    for row in ("2024-01-08,calm", "2024-01-09,tense", "2024-01-10,grim"):
        write("data/moods.csv", f"date,mood\n{row}")
        assert cli("publish", "t.yaml", "--data=data", STORE).status == 0
    assert [row[3] for row in cli("history", STORE).rows] == ["AAA"] * 3


def test_the_past_is_not_calculated_again(cli, publish, monkeypatch):
    evenings, evening = [], RulebookRun.evening
    monkeypatch.setattr(RulebookRun, "evening", lambda run: (evenings.append(1), evening(run)))
    assert publish("2003-01-06,89.1,0").status == 0
    assert len(evenings) == 1 and levels(cli) == ["1000.00", "1100.00", "990.00", "1089.00"]


def test_changed_history_stops_and_writes_nothing(publish):
    before = Path("s.db").read_bytes()
    said = ("was: date 2003-01-03, BEL20TR 99", "now: date 2003-01-03, BEL20TR 108", "990.00 (close) -> 880.00 (close)")
    assert publish("2003-01-03,108,0\n2003-01-06,108,0").refused(*said)
    assert publish(SERIES, "--set=suspension_threshold=5%").status == 1
    assert publish(SERIES, "--base-level=500").refused("the options were")
    assert publish(SERIES, "--restate").status == 2 and Path("s.db").read_bytes() == before


def test_restating_keeps_the_old_versions(cli, publish):
    assert publish("2003-01-03,108,0", "--restate", "--reason=A late print").status == 0
    first = cli("history", STORE, "--publications").rows[0][1]
    assert levels(cli) == ["1000.00", "1100.00", "880.00"] and levels(cli, "--as-of", first)[-1] == "990.00"
    assert [row[2::4] for row in cli("history", STORE, "--all-versions").rows[2:]] == [
        ["990.00", ""],
        ["880.00", "A late print"],
    ]
    assert "4 levels calculate as stored" in cli("verify", STORE).out


def test_keeping_goes_on_from_the_published_levels(cli, publish):
    assert publish("2003-01-02,80,0\n2003-01-06,89.1,0", "--keep", "--reason=Too late").status == 0
    assert (
        publish("2003-01-07,89.1,0").status == publish("2003-01-07,80.19,0", "--restate", "--reason=Wrong").status == 0
    )
    assert levels(cli) == ["1000.00", "1100.00", "990.00", "1089.00", "1197.90"] and cli("verify", STORE).status == 0
    for date, level in (("2003-01-02", "1100.00"), ("2003-01-07", "1197.90")):
        assert f"{date}: {level}" in cli("explain", "bel20-short", STORE, "--date", date).out
    assert publish("2003-01-02,85,0").refused("would change")


def test_a_keep_holds_back_only_its_own_rows(cli, publish):
    assert publish("2003-01-02,96,0", "--keep", "--reason=Too late").status == 0
    assert publish("2003-01-03,108,0").refused("1 published level", "-> 880.00")
    assert publish("2003-01-03,108,0", "--restate", "--reason=Another day").status == 0
    assert levels(cli) == ["1000.00", "1100.00", "880.00"]
    assert publish("2003-01-02,96,0", "--restate", "--reason=After all").status == 0
    assert levels(cli) == ["1000.00", "1040.00", "910.00"] and cli("verify", STORE).status == 0


def test_days_published_by_mistake_can_be_withdrawn(cli, publish):
    assert publish("2003-01-09,99,0").status == 0 and len(levels(cli)) == 7
    assert publish(SERIES, "--replace=series", "--to=2003-01-03", "--restate", "--reason=A typo").status == 0
    assert publish("2003-01-06,89.1,0", "--out=today.csv").status == publish(SERIES, "--out=today.csv").status == 0
    assert levels(cli)[2:] == ["990.00", "1089.00"] and cli("verify", STORE).status == 0
    assert Path("today.csv").read_text().splitlines()[1:] == ["2003-01-06,BELSH,1089.00,close"]


def test_a_lost_checkpoint_costs_only_time(cli, publish):
    publish("2003-01-06,,0\n2003-01-07,99,0")
    sql("DELETE FROM checkpoints WHERE part = 'history' AND publication = 1")
    assert publish("2003-01-08,89.1,0").status == 0 and levels(cli)[-1] == "1089.00"


def test_absent_columns_stay_and_corrections_reach_what_is_built_on_them(cli, write):
    write("data/prices.csv", "date,A,B\n2003-03-10,10,10\n2003-03-11,20,10")
    write("data/members.csv", "index,security,first\nCAC40,A,2003-01-02\nCAC40,B,2003-01-02")
    write("data/shares.csv", "date,security,shares,free_float\n2003-01-02,A,100,0.1\n2003-01-02,B,90,1")
    write("data/EONIA.csv", "date,value\n2003-03-10,0")
    assert cli("publish", "cac40", "cac40-short", "--data=data", STORE, "--base-date=2003-03-10").status == 0
    write("late/shares.csv", "date,security,shares\n2003-01-02,A,225")
    restate = ["--data=late", STORE, "--restate", "--reason=More shares"]
    assert cli("publish", "cac40", *restate).status == 0 and levels(cli, "--index=PX1")[-1] == "1200.00"
    assert levels(cli, "--index=CACSH")[-1] == "800.00" and "nothing new" in cli("publish", "cac40-short", STORE).err


def test_a_comment_is_no_change_but_a_rule_is(cli, publish, write):
    text = (ROOT / "specs/parts/short.yaml").read_text()
    mine = write("bel20-short.yaml", (ROOT / "specs/bel20-short.yaml").read_text())
    write("short.yaml", text.replace("(1 - gain)", "( 1-gain )") + "# A comment")
    assert "nothing new" in publish("date;EONIA;BEL20TR\n2.1.2003;0;90,0\n31.12.2002;0;100", rulebook=mine).err
    write("short.yaml", text.replace("(1 - gain)", "(1 - 2 * gain)"))
    assert publish(SERIES, rulebook=mine).refused("changed: formula calculated_level", "2 published levels")


def test_rows_are_withdrawn_only_on_request(cli, publish):
    without = SERIES.replace("2003-01-02,90,0\n", "")
    assert "nothing new" in publish(without).err
    assert publish(without, "--replace=BEL20TR").refused("1100.00 (close) -> 1000.00 (unavailable)")


def test_a_late_member_is_taken_in_and_the_evening_files_show_it(cli, write):
    write("data/prices.csv", "date,A,B,C\n2014-03-18,10,10,10\n2014-03-19,10,10,20\n2014-03-20,10,10,20")
    write("data/members.csv", "index,security,first\nCAC40,A,2014-01-02\nCAC40,B,2014-01-02")
    assert cli("publish", PW, "--data=data", STORE, "--base-date=2014-03-18").status == 0
    write("data/prices.csv", "date,A,B,C\n2014-03-21,10,10,20")
    write("data/members.csv", "index,security,first\nCAC40,C,2014-03-24")
    write("data/actions.csv", "date,security,type,ratio\n2014-03-24,C,split,2")
    assert cli("publish", PW, "--data=data", STORE, "--files=out").status == 0

    def column(file, name):
        return {
            row["security"]: row[name]
            for row in csv.DictReader(Path(f"out/{PW}_2014-03-21_{file}.csv").read_text().splitlines())
        }

    assert column("closing", "index_weight") == {"A": "0.5", "B": "0.5"}
    assert (column("announced", "announced_shares")["C"], column("opening", "shares")["C"]) == ("16666667", "33333334")
    assert "after the close,review" in Path(f"out/{PW}_2014-03-21_events.csv").read_text()
    write("ticks.csv", "time,security,price\n2014-03-24T09:00:00,C,13")
    assert cli("replay", PW, STORE, "--ticks=ticks.csv").rows[0][2] == "1100.00"
    assert cli("report", PW, STORE, "--out=r.html").status == 0


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE levels SET level = '991.00' WHERE level = '990.00'",
        "UPDATE levels SET unrounded = '990.001' WHERE level = '990.00'",
        "DELETE FROM levels WHERE level = '1100.00'",
        "UPDATE publications SET reason = 'x' WHERE id = 1",
        "UPDATE publications SET inputs = 'x' WHERE id = 1",
        "DELETE FROM publications WHERE id = 2",
        "UPDATE blobs SET content = x'00' WHERE rowid = 2",
        "UPDATE checkpoints SET content = x'00'",
    ],
)
def test_verify_sees_any_alteration(cli, publish, statement):
    publish("2003-01-06,89.1,0")
    sql(statement)
    assert cli("verify", STORE).refused("s.db")


def test_a_broken_index_blocks_only_those_built_on_it(cli, sample, write):
    options = ["--data", sample, "--base-date=2006-12-01", "--base-level=PX1=4000", "--base-level=CACDI=0", STORE]
    broken = write("w.csv", "date,security,type\n2006-12-04,SYN01,split")
    ran = cli("publish", "cac40-dividend", "cac40", "bel20-short", *options, f"--input=actions={broken}")
    assert ran.refused("`cac40-dividend` waits", "not published: cac40, cac40-dividend")
    assert {row[1] for row in cli("history", STORE).rows} == {"BELSH"}


def test_other_files_are_refused_untouched(cli, publish, write):
    for prepare, said in (
        (lambda: sql("PRAGMA user_version = 99"), "newer"),
        (lambda: sql("PRAGMA application_id = 0", "PRAGMA user_version = 0"), "not a ruleengine store"),
        (lambda: write("s.db", "date,level"), "not a ruleengine store"),
    ):
        prepare()
        before = Path("s.db").read_bytes()
        assert publish("2003-01-06,89.1,0").refused(said) and cli("history", STORE).refused(said)
        assert Path("s.db").read_bytes() == before


def test_a_store_of_format_1_opens_and_goes_on(cli, write):
    load_store("store-1.sql")
    seals = sql("SELECT id, seal FROM publications")
    assert levels(cli, "--all-versions", "--index=CAPW") == ["1000.00", "1050.00", "1100.00", "1150.00"]
    write("data/prices.csv", "date,A,B\n2014-03-13,65,110")
    assert cli("verify", STORE).status == cli("publish", PW, "--data=data", STORE).status == 0
    assert levels(cli, "--index=CAPW")[-1] == "1200.00"  # 1000 x (2 x 65 + 110) / 200
    assert sql("PRAGMA user_version") == [(2,)] and sql("SELECT id, seal FROM publications")[:-1] == seals
    assert cli("verify", STORE).status == 0


def test_a_store_of_format_2_opens_and_goes_on(cli, write):
    """P is X plus all payments, and C is twice P. The fixture's first lines tell its history."""
    load_store("store-2.sql")
    assert levels(cli, "--index=C") == ["2.00", "4.00", "18.00"] and cli("verify", STORE).status == 0
    assert cli("history", STORE, "--publications").rows[2][-3:] == ["Desk", "large", ""]
    assert cli("export", "c", STORE, "--publication=2", "--out=first").status == 0
    parent = Path("first/rulebook/parents/p/p.yaml").read_text().replace("x + paid", "x + paid + 0 * y")
    write("p.yaml", parent.replace("inputs:\n", "inputs:\n  y: {table: series, column: Y}\n"))
    write("c.yaml", Path("first/rulebook/c.yaml").read_text())
    write("data/series.csv", "date,X,Y\n2024-01-11,4,1")
    write("data/pay.csv", "date,v,id\n2024-01-11,20,E2")
    assert cli("publish", "p.yaml", "c.yaml", "--data=data", STORE).status == cli("verify", STORE).status == 0
    assert levels(cli, "--index=C")[-1] == "58.00"  # 2 x (4 + 5 + 20)


def test_a_migration_happens_on_writing_only(cli, publish, monkeypatch):
    monkeypatch.setattr(database, "MIGRATIONS", [*database.MIGRATIONS, ("CREATE TABLE later (x)",)])
    assert len(levels(cli)) == 3 and sql("PRAGMA user_version") == [(len(database.MIGRATIONS) - 1,)]
    assert publish("2003-01-06,89.1,0").status == 0 and sql("SELECT * FROM later") == [] and len(levels(cli)) == 4


KILLED = """
import os, sqlite3, sys
from ruleengine.cli import main
connect = sqlite3.connect
def doomed(*arguments, **options):
    connection = connect(*arguments, **options)
    connection.execute("PRAGMA cache_size = 1")  # So that the file itself is half written.
    if arguments[0] != ":memory:":
        connection.set_trace_callback(lambda statement: sys.argv[1] in statement and os.kill(os.getpid(), 9))
    return connection
sqlite3.connect = doomed
main(sys.argv[2:])
"""


def with_a_full_disk(command, room):
    limit = (Path("s.db").stat().st_size + room,) * 2
    ran = subprocess.run(
        [*PROGRAM, *command], preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit), capture_output=True
    )
    return ran.returncode == 1 and b"cannot be written" in ran.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    "moment", ["CREATE TABLE levels", "INSERT INTO levels", "INSERT INTO checkpoints", "full disk"]
)
def test_a_fault_leaves_the_last_whole_publication(cli, sample, moment):
    command = ["publish", "bel20-short", "--data", str(sample), STORE]
    before = [] if "CREATE" in moment else cli(*command, "--to=2003-01-31") and levels(cli)
    if moment == "full disk":
        assert with_a_full_disk(command, room=8192)
    else:
        assert subprocess.run([sys.executable, "-c", KILLED, moment, *command]).returncode == -9
    assert levels(cli) == before and cli(*command).status == cli("verify", STORE).status == 0
    assert cli("history", STORE).rows == cli("run", *command[1:4]).rows


@pytest.mark.slow
def test_publishers_at_once_publish_once(cli, sample):
    command = [*PROGRAM, "publish", "bel20-short", "--data", sample, STORE]
    assert [process.wait() for process in [subprocess.Popen(command) for _ in range(3)]] == [0, 0, 0]
    assert sql("SELECT count(*) FROM publications") == [(1,)] and cli("verify", STORE).status == 0


MIGRATING = ["publish", PW, "--data=data", STORE]


@pytest.fixture
def format_1(cli, write):
    load_store("store-1.sql")
    write("data/prices.csv", "date,A,B\n2014-03-13,65,110")
    return sql("SELECT * FROM publications")


@pytest.mark.slow
@pytest.mark.parametrize("moment", ["ADD COLUMN parents", "user_version = 2", "INSERT INTO levels", "full disk"])
def test_a_fault_during_the_migration_leaves_format_1(cli, format_1, moment):
    if moment == "full disk":
        assert with_a_full_disk(MIGRATING, room=0)
    else:
        assert subprocess.run([sys.executable, "-c", KILLED, moment, *MIGRATING]).returncode == -9
    assert cli("verify", STORE).status == 0
    assert sql("PRAGMA user_version") == [(1,)] and sql("SELECT * FROM publications") == format_1
    assert cli(*MIGRATING).status == cli("verify", STORE).status == 0 and levels(cli, "--index=CAPW")[-1] == "1200.00"


@pytest.mark.slow
def test_publishers_at_once_migrate_once(cli, format_1):
    assert [process.wait() for process in [subprocess.Popen([*PROGRAM, *MIGRATING]) for _ in range(3)]] == [0, 0, 0]
    assert sql("SELECT count(*) FROM publications") == [(len(format_1) + 1,)] and cli("verify", STORE).status == 0
