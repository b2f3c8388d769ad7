"""Folders that a person writes, and a store that starts from one. The manual's example is the starting point."""

import re
import shutil
from pathlib import Path

import pytest
from markets import PW, ROOT

RUN = ("run", PW, "--data=data", "--start-from=taken")
PUBLISH = ("publish", PW, "--data=data", "--store=s.db")
MANUAL = (ROOT / "docs/handover.md").read_text()
# 1000 x 100 + 1000 x 50 over a divisor of 100. A gains 10% on the 19th, and again once it weighs half.
LEVELS = [1500, 1600, 1600, 1600, 1680]


@pytest.fixture(autouse=True)
def example(cli, write):
    for name, text in re.findall(r"```(?:csv|yaml)\n# (\S+)\n(.*?)```", MANUAL, re.S):
        write(name, text)


def edit(name, old, new=""):
    text = Path(name).read_text()
    assert re.search(old, text)
    Path(name).write_text(re.sub(old, new, text))


def test_all_that_is_missing_is_named_at_once(cli, write):
    write("few/handover.yaml", "date: 2014-03-18\nlevels: {CAPW: 1500}")
    ran = cli(*RUN[:3], "--start-from=few")
    assert ran.refused("no past/adjusted_price.csv", "no `divisor`", "no `shares`", "no level of CAPWN")
    assert "live_rate" not in ran.err


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        (
            "handover.yaml",
            "divisor: 100",
            "divisor: 101",
            "the handover states CAPW as 1500, but its values give 1485.14851485",
        ),
        ("handover.yaml", "divisor:", "divisr:", "did you mean `divisor`"),
        ("handover.yaml", "CAPWN", "CAPWX", "has no index `CAPWX`"),
        ("handover.yaml", "CAPW", "PX", "this handover is not of"),
        ("handover.yaml", "date: 2014-03-18", "date: 2014-03-16", "not a trading day"),
        ("handover.yaml", "date: 2014-03-18", "format: 2\ndate: 2014-03-18", "newer format"),
        ("handover.yaml", "state:", "format:\nbase_level: {CAPX: 5}\nstate:", "has no index `CAPX`"),
        ("handover.yaml", "state:", "calendar: XXXX\nstate:", "handover.yaml:7"),
        ("handover.yaml", "divisor: 100", "divisor: many", "handover.yaml:8"),
        ("handover.yaml", "divisor: 100", "divisor: 100\n  shares: 1", "`shares` is given twice"),
        ("state/security.csv", "B,yes,1000,50", "B,yes,1000,", "Nor does the handover give `price` for B"),
        ("state/security.csv", "B,yes", "A,yes", "this row is there twice"),
        ("past/adjusted_price.csv", "2013-03-13", "2013-03-20", "no rows of 2013-03-13 in past/adjusted_price.csv"),
        ("past/adjusted_price.csv", "80,60", "80,", "finds no value for B on 2013-03-13 in the handover"),
        ("past/adjusted_price.csv", "80,60", "80,60\n2014-03-19,1,1", "goes on to 2014-03-19"),
        ("past/adjusted_price.csv", "80,60", "80,60\n2014-03-18,200,50", "has 200 for A on 2014-03-18"),
    ],
)
def test_a_faulty_folder(cli, file, old, new, said):
    edit(f"taken/{file}", old, new)
    assert cli(*RUN).refused(said)


def test_a_folder_as_a_spreadsheet_saves_it(cli, write):
    write(
        "taken/state/security.csv",
        "Closing file\n\nSecurity;Constituent;Shares;Price\nA;TRUE;1000;100,00\n\nB;Yes;1000;50,00",
    )
    write("taken/past/adjusted_price.csv", "Date;Security;Value\n13/03/2013;A;80,0\n13/03/2013;B;60,0")
    edit("taken/handover.yaml", "gone: false", "gone: No")
    write("taken/past/adjusted_prices.csv", "date,A\n2013-03-13,1")
    ran = cli(*RUN)
    assert ran.levels("CAPW") == LEVELS and "did you mean `adjusted_price`" in ran.err


def test_an_announced_basket_takes_effect_after_the_handover(cli, write):
    """Nobody would select it: A alone. It is taken over on the review's own day, and A then gains 10%."""
    edit("taken/handover.yaml", "date: 2014-03-18", "date: 2014-03-21")
    edit("taken/handover.yaml", "2014-02-21", "2014-03-21")
    edit("taken/handover.yaml", "  announced_shares.*\n")
    write(
        "taken/state/security.csv",
        "security,constituent,shares,price,announced_shares\nA,yes,1000,100,7\nB,yes,1000,50,0",
    )
    write("data/prices.csv", "date,A,B\n2014-03-24,110,99")
    assert cli(*RUN).levels("CAPW") == [1500, 1650]


def test_base_options_do_not_go_with_it(cli):
    for option in ("--base-date=2014-03-19", "--base-level=100"):
        assert cli(*RUN, option).refused("starts from a handover", f"Leave out {option.partition('=')[0]}")


def test_a_rename_and_a_closure_after_it(cli, write):
    """The review waits for Monday's close, so A still weighs 110 of 160 on that day."""
    write("data/actions.csv", "date,security,type,other\n2014-03-19,A,rename,Z")
    write("data/closures.csv", "date,reason\n2014-03-21,Outage")
    write("data/prices.csv", "date,Z,B\n2014-03-19,110,50\n2014-03-20,110,50\n2014-03-24,110,50\n2014-03-25,121,50")
    assert cli(*RUN).levels("CAPW") == LEVELS
    for day in ("2014-03-19", "2014-03-20", "2014-03-24"):
        assert cli("handover", *RUN[1:], "--date", day, "--out", day).status == 0
        assert "\nZ," in Path(day, "state/security.csv").read_text()
        shutil.copytree("data", f"after {day}", ignore=shutil.ignore_patterns("actions.csv", "members.csv"))
        assert cli("run", PW, f"--data=after {day}", "--start-from", day).levels("CAPW")[-1] == 1680


def test_a_name_that_it_lists_before_the_rename_is_known(cli, write):
    write("taken/state/security.csv", "security,constituent,shares,price\nA,yes,1000,100\nB,yes,1000,50\nZ,no,0,")
    write("data/actions.csv", "date,security,type,other\n2014-03-19,A,rename,Z")
    edit("data/prices.csv", "date,A", "date,Z")
    assert cli(*RUN).levels("CAPW") == LEVELS


def test_a_store_keeps_it(cli, write):
    assert cli(*PUBLISH, "--start-from=taken", "--to=2014-03-19", "--strict").status == 0
    shutil.rmtree("taken")
    write("data/actions.csv", "date,security,type,ratio\n2014-03-24,B,split,2")
    write("data/securities.csv", "security,country\nA,FR\nB,FR")
    edit("data/prices.csv", "121,50", "121,25")
    assert cli(*PUBLISH, "--strict").status == cli("verify", "--store=s.db").status == 0
    assert cli("history", "--store=s.db").levels("CAPW") == LEVELS
    assert cli("export", PW, "--store=s.db", "--out=exported").status == 0
    assert cli("handover", PW, "--store=s.db", "--date=2014-03-20", "--out=taken").status == 0
    assert cli(*RUN).levels("CAPW") == LEVELS[2:]
    assert cli("explain", PW, "--store=s.db", "--date=2014-03-18").refused("was handed over")
    assert cli("report", PW, "--store=s.db", "--out=r.html").status == 0
    assert "Since takeover" in Path("r.html").read_text() and "Since base" not in Path("r.html").read_text()
    write("ticks.csv", "time,security,price\n2014-03-25T09:00:00,B,27.5")
    assert cli("replay", PW, "--store=s.db", "--ticks=ticks.csv").levels("CAPW") == [1760]


def test_a_folder_that_is_corrected_later(cli, write):
    assert cli(*PUBLISH, "--start-from=taken").status == 0
    edit("taken/handover.yaml", "CAPWG: 2000", "CAPWG: 3000")
    assert cli(*PUBLISH, "--start-from=taken").refused("CAPWG on 2014-03-18: 2000.00 (close) -> 3000.00 (close)")
    assert "the handover has changed" in cli(*PUBLISH, "--start-from=taken", "--restate", "--reason=Wrong level").err
    assert cli("history", "--store=s.db").levels("CAPWG") == [2 * level for level in LEVELS]
    assert cli("verify", "--store=s.db").status == 0


@pytest.mark.slow
def test_a_family_goes_on_from_a_folder_of_handovers(cli, sample):
    options = [f"--data={sample}", "--base-date=2004-12-31", "--base-level=PX1=3800", "--base-level=CACDI=0"]
    assert cli("handover", "cac40-dividend", *options, "--date=2005-04-29", "--out=h/dividend").status == 0
    family = ("publish", "cac40", "cac40-dividend", f"--data={sample}", "--store=s.db")
    assert cli(*family, "--start-from=h").refused("this handover is not of `cac40`")
    assert cli("handover", "cac40", *options[:-1], "--date=2005-04-29", "--out=h/price").status == 0
    assert cli(*family, "--start-from=h", "--to=2005-05-10").status == cli(*family, "--to=2005-06-30").status == 0
    whole = cli("run", "cac40", "cac40-dividend", *options, "--to=2005-06-30", "--unrounded").rows
    published = cli("history", "--store=s.db", "--unrounded").rows
    assert sorted(published) == sorted(row for row in whole if row[0] >= "2005-04-29")
    assert cli("verify", "--store=s.db").status == 0


def test_a_dependant_takes_its_parents_handover_from_beside_its_own(cli, write):
    """The parent gains 10%. 200 x (1 - 10%) + 2 x 200 x 3.6% / 360 = 180.04"""
    shutil.copytree("short", "family/short")
    write("d/series.csv", "date,EONIA,CACSH_REPO\n2014-03-18,3.6,0\n2014-03-19,3.6,0")
    write("d/prices.csv", "date,A\n2014-03-18,100\n2014-03-19,110")
    write("d/members.csv", "index,security,first\nCAC40,A,2010-01-04")
    write("d/shares.csv", "date,security,shares\n2010-01-04,A,1000")
    command = ("run", "cac40-short", "--data=d", "--start-from=family")
    assert cli(*command).refused("`cac40-short` is built on `cac40`, which has no handover")
    assert (
        cli("handover", "cac40", "--data=d", "--base-date=2014-03-18", "--to=2014-03-18", "--out=family/p").status == 0
    )
    assert cli(*command).levels("CACSH") == cli("run", "cac40", *command[1:]).levels("CACSH") == [200, 180.04]
    assert cli("publish", "cac40", *command[1:], "--store=s.db").status == 0
    assert cli("verify", "--store=s.db").status == cli("export", "cac40-short", "--store=s.db", "--out=x").status == 0


def test_a_check_that_stops_the_run_is_not_told_that_the_past_is_missing(cli, rulebook, series, write):
    rulebook("""
        inputs: {x: {table: series, column: X, ends_run: true}}
        checks: {start: {when: 'x[base_date] is missing', stop: There never was an x.}}
        files: {moves: {values: [x / previous(x)]}}
        outputs: {T: x}
    """)
    series(1, 2, 4)
    write("h/handover.yaml", "date: 2024-01-09\nlevels: {T: 2}")
    command = ("publish", "t.yaml", "--data=data", "--start-from=h", "--store=s.db")
    assert cli(*command).refused("the handover has no past/x.csv")
    write("h/past/x.csv", "date,value\n2023-12-29,1\n2024-01-08,1")
    assert cli(*command).status == cli("files", "t", "--store=s.db", "--out=f").status == 0
    assert Path("f/t_2024-01-10_moves.csv").read_text().endswith(",2\n")


def test_state_that_only_a_later_table_will_need(cli, rulebook, series, write):
    rulebook("""
        inputs:
          x: {table: series, column: X, ends_run: true}
          bonus: {table: bonuses, column: amount, optional: true}
        state: {paid: {initially: 0}}
        events: {pay: {at: close, when: bonus is known, set: {paid: paid + bonus}}}
        outputs: {T: x + (if supplied(bonus) then paid else 0)}
    """)
    series(1, 2, 4)
    write("h/handover.yaml", "date: 2024-01-09\nlevels: {T: 2}")
    assert cli("run", "t.yaml", "--data=data", "--start-from=h", "--strict").refused(
        "no `paid`, which a level needs once"
    )
