"""A new identifier changes nothing but what is shown."""

import random
from pathlib import Path

import pandas as pd
import pytest
from markets import BASE, DAYS, PW, between, market, save, seeds

import ruleengine

RUN = [PW, "--data=data", "--base-date=2024-01-08", "--set=member_list=missing"]


def renamed(data, old, new, day, chance):
    """Each table takes up the new name in one of the ways that vendors have."""
    data = {table: frame.copy() for table, frame in data.items()}
    for table, date in [("prices", "date"), ("actions", "date"), ("dividends", "ex_date"), ("shares", "date")]:
        frame = data[table]
        for column in (
            frame.columns.intersection(["security", "other"]) if table == "prices" or chance.random() < 0.7 else ()
        ):
            frame.loc[(frame[column] == old) & (frame[date] >= day), column] = new
    members, listings = data["members"], data["securities"]
    is_open = (members.security == old) & (members["first"] < day) & (members["last"].fillna("9") >= day)
    if way := chance.randrange(3):
        later = members[is_open].assign(security=new, first=day)
        if way == 2:
            members.loc[is_open, "last"] = DAYS[DAYS.index(day) - 1]
        data["members"] = pd.concat([members, later])
    if chance.random() < 0.5:
        data["securities"] = pd.concat([listings, listings[listings.security == old].assign(security=new)])
    row = pd.DataFrame([{"date": day, "security": old, "type": "rename", "other": new}])
    return data | {"actions": pd.concat([data["actions"], row])}


@seeds(0, 18)
def test_the_levels_are_those_without_it(seed):
    chance, data = random.Random(seed), market(seed)
    old, first, second = chance.choice(["S00", "S03", "S07"]), chance.choice(DAYS[15:45]), chance.choice(DAYS[45:])
    other = renamed(data, old, "AAA", first, chance)
    if seed % 2:
        other = renamed(other, "AAA", "ZZZ", second, chance)
    if seed % 3 == 0:
        other["prices"] = other["prices"].pivot(index="date", columns="security", values="close")
    for name in (PW, "cac40", "cac40-dividend"):
        options = {"base_date": BASE, "base_level": {"PX1": 1000, "CACDI": 0} if "dividend" in name else None}
        expected, found = ruleengine.run(name, data, **options), ruleengine.run(name, other, **options)
        assert found.unrounded.equals(expected.unrounded) and len(found.warnings) == len(expected.warnings)


@pytest.fixture
def small(write):
    write("data/prices.csv", "date,A,B,Z\n2024-01-08,100,50,\n2024-01-09,110,50,\n2024-01-10,,50,120")
    write("data/actions.csv", "date,security,type,other\n2024-01-10,A,rename,Z")


def test_each_day_shows_its_own_name(cli, small):
    rows = cli("values", RUN[0], "price", "security", *RUN[1:]).rows
    assert [row[1:] for row in rows if row[1] != "B"] == [["A", "100", "A"], ["A", "110", "A"], ["Z", "120", "Z"]]
    assert {key: float(part) for key, part in cli("attribution", *RUN).rows} == pytest.approx({"Z": 0.1, "B": 0})
    assert cli("explain", *RUN, "--key=A").out == cli("explain", *RUN, "--key=Z").out
    assert cli("report", *RUN, "--out=page.html").status == 0
    assert "Z, formerly A, stays in the index" in Path("page.html").read_text()


@pytest.mark.parametrize("name", ["A", "Z"])
def test_a_rulebook_may_write_either_name(cli, rulebook, small, name):
    rulebook(f"""
        include: [equal-weight]
        parameters:
          bonus: {{per: security, value: {{{name}: 1}}}}
        outputs:
          P: price["{name}"]
          S: sum(price where security in ("{name}", "Q"))
          K: sum(price * bonus where bonus is known)
    """)
    ran = cli("run", "t.yaml", "--data=data")
    assert [ran.levels(code) for code in "PSK"] == [[100, 110, 120]] * 3


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("2024-01-10,A,rename,B", "A cannot be renamed B, a name in use"),
        ("2024-01-10,A,rename,Z\n2024-01-11,B,rename,Z", "B cannot be renamed Z, a name in use"),
        ("2024-01-10,A,rename,Z\n2024-01-11,B,rename,A", "B cannot be renamed A, a name in use"),
        ("2024-01-10,A,rename,Z\n2024-01-10,A,rename,Y", "renamed twice"),
        ("2024-01-10,A,rename,", "new identifier as `other`"),
    ],
)
def test_what_is_refused(cli, write, small, rows, words):
    write("data/actions.csv", f"date,security,type,other\n{rows}")
    assert cli("run", *RUN).refused(words, "actions.csv:")


def test_two_closes_of_one_day_conflict_and_a_misspelt_old_name_is_reported(cli, write, small):
    write("data/actions.csv", "date,security,type,other\n2024-01-10,AA,rename,Z")
    assert "AA is renamed Z, but is nowhere in `prices`" in cli("run", *RUN).err
    write("data/actions.csv", "date,security,type,other\n2024-01-10,A,rename,Z")
    write("data/prices.csv", "date,A,B,Z\n2024-01-08,100,50,\n2024-01-10,110,50,120")
    assert cli("run", *RUN).refused("conflicts with another")


def test_ticks_come_under_the_new_name(cli, write, small):
    write("ticks.csv", "time,security,price\n2024-01-10T09:00:00,Z,140\n2024-01-10T09:00:00,B,50")
    assert cli("replay", *RUN, "--ticks=ticks.csv").levels("CAPW") == [1200]


def test_day_by_day_it_is_one_run(cli):
    data = market(4)
    other = renamed(data, "S03", "AAA", "2014-11-20", random.Random(1))  # Between an announcement and its review.
    for first, last in [("", "2014-11-19"), ("2014-11-20", "2014-11-20"), ("2014-11-21", "2014-12-31")]:
        folder = save(between(other, first, last), last)
        choice = [] if first else [f"--base-date={BASE}"]
        assert cli("publish", PW, f"--data={folder}", "--store=s.db", *choice).status == 0
    expected = ruleengine.run(PW, data, base_date=BASE, to="2014-12-31").levels
    assert cli("history", "--store=s.db").levels("CAPWG") == list(expected.CAPWG)
    assert cli("verify", "--store=s.db").status == 0


def test_any_input_can_rename_any_key(cli, rulebook, write):
    rulebook("""
        keys: [fund]
        inputs:
          nav: {table: navs, column: nav, one_per: fund, ends_run: true}
          change: {table: changes, many_per: fund, columns: {into: fund}, renames: {to: into}}
        outputs: {T: 'sum(nav / nav[base_date])'}
    """)
    write("data/navs.csv", "date,fund,nav\n2024-01-08,F,10\n2024-01-09,G,12")
    write("data/changes.csv", "date,fund,into\n2024-01-09,F,G")
    ran = cli("run", "t.yaml", "--data=data")
    assert ran.levels() == [1, 1.2] and "warning" not in ran.err


def test_it_does_not_excuse_a_dividend_that_the_price_contradicts(cli, write):
    write("d/prices.csv", "date,A,Z\n2014-03-10,100,\n2014-03-11,,101")
    write("d/actions.csv", "date,security,type,other\n2014-03-11,A,rename,Z")
    write("d/dividends.csv", "ex_date,security,amount\n2014-03-11,Z,20")
    write("d/securities.csv", "security,country\nA,FR")
    write("d/withholding.csv", "country,percent\nFR,25")
    ran = cli("run", "equal-weight", "--data=d", "--base-date=2014-03-10")
    assert "Z pays 20, but goes only from 100 to 101" in ran.err
