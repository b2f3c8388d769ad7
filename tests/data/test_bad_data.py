"""Contradictory data is refused by name, doubtful data is reported, and wrong options are never ignored."""

import pytest
from markets import DAYS

GOOD = {
    "prices": "date,A,B\n2014-03-10,100,100\n2014-03-11,101,99\n2014-03-12,102,98",
    "members": "index,security,first,last\nCAC40,A,2014-03-10,\nCAC40,B,2014-03-10,",
    "shares": "date,security,shares,free_float\n2014-03-10,A,1000,1\n2014-03-10,B,1000,1",
}
ACTIONS, DECISIONS = (
    "date,security,type,ratio,amount,price,other\n2014-03-11,",
    "date,index,kind,value,reason,security\n2014-03-11,PX1,",
)
DIVIDEND = "ex_date,security,amount\n2014-03-11,"


@pytest.fixture
def run(cli, write):
    def with_tables(tables, *options):
        for name, text in (GOOD | tables).items():
            write(f"data/{name}.csv", text)
        return cli("run", "cac40", "--data=data", *(options or ["--base-date=2014-03-10"]))

    return with_tables


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"actions": ACTIONS + "A,spilt,2"}, ["actions.csv:2", "row of A on 2014-03-11", "did you mean `split`"]),
        (
            {"actions": ACTIONS + "A,split\n2014-03-11,B,rights,0.5"},
            ["actions.csv:2", "needs its `ratio`", "actions.csv:3", "needs `ratio` and `price`"],
        ),
        ({"actions": ACTIONS + "A,split,0"}, ["actions.csv:2", "above zero"]),
        ({"actions": ACTIONS + "A,split,2\n2014-03-11,A,split,2"}, ["A is split twice"]),
        ({"actions": ACTIONS + "A,special_dividend,,150"}, ["actions.csv:2", "of A takes its price from 100 to -50"]),
        ({"actions": ACTIONS + "A,spinoff,1,,,C"}, ["`price` is empty for A, at data/actions.csv:2"]),
        ({"actions": ACTIONS + "A,merger,2"}, ["both `ratio` and `other`"]),
        ({"shares": GOOD["shares"] + "\n2014-03-11,A,1000,85"}, ["shares.csv:4", "write 0.85"]),
        ({"shares": "date,security,shares\n2014-03-10,A,1000"}, ["member B has no number of shares"]),
        ({"members": GOOD["members"] + "\nCAC40,GHOST,2014-03-11,"}, ["2014-03-11", "GHOST has never had a price"]),
        ({"members": GOOD["members"] + "\nCAC40,A,2014-03-12,"}, ["members.csv:4", "overlaps", "members.csv:2"]),
        ({"members": GOOD["members"] + "\nCAC40,C,2014-03-12,2014-03-11"}, ["members.csv:4", "ends before it starts"]),
        ({"members": GOOD["members"].replace("CAC40", "CAC")}, ["basket is empty"]),
        ({"members": GOOD["members"].replace("10,", "10,2014-03-11")}, ["2014-03-12: The basket is empty"]),
        ({"securities": "security,currency\nA,USD"}, ["no `fx`", "for USD on 2014-03-10"]),
        (
            {
                "dividends": DIVIDEND + "A,1",
                "securities": "security,country\nA,DE",
                "withholding": "country,percent\nFR,30",
            },
            ["for DE on 2014-03-11"],
        ),
        (
            {"prices": GOOD["prices"].replace("101", "0"), "shares": GOOD["shares"] + "x"},
            ["prices.csv:3", "above zero", "shares.csv:3"],
        ),
        ({"decisions": DECISIONS + "price,5,,A"}, ["decisions.csv:2", "`reason` is empty"]),
        ({"decisions": DECISIONS + "prize,5,Why,A"}, ["did you mean `price`"]),
        ({"decisions": DECISIONS + "price,5,One,A\n2014-03-11,PX1GR,price,6,Other,A"}, ["two decisions"]),
        ({"decisions": DECISIONS + "points,5,Why"}, ["does not apply to this index"]),
        ({"decisions": DECISIONS + "price,5,Why,Z"}, ["names Z"]),
    ],
)
def test_contradiction(run, tables, said):
    ran = run(tables)
    assert ran.refused(*said) and not ran.out


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"decisions": DECISIONS.lower() + "note,,Why"}, "rows with `px1` are passed over"),
        ({"actions": ACTIONS + "A,merger"}, "A has been taken over or delisted, but is still a member"),
        ({"actions": ACTIONS + "A,split,2"}, "A does not follow its split"),
        ({"prices": GOOD["prices"].replace("102", "51")}, "A moves from 101 to 51"),
        ({"prices": GOOD["prices"] + "\n2014-03-14,103,97"}, "2014-03-13: The market is open, but"),
        ({"prices": GOOD["prices"] + "\n2014-03-15,103,97"}, "2014-03-15: the market is closed"),
        ({"prices": "date,A,B,b\n2014-03-10,100,100,\n2014-03-11,101,,99"}, "`B` and `b` look alike"),
        ({"prices": "date,A,B,007,7\n2014-03-10,1,1,1,\n2014-03-11,1,1,,1"}, "`007` and `7` look alike"),
        ({"prices": "date,A,B,\xc9 A,E\u0301A\n2014-03-10,1,1,1,1"}, "look alike"),
        ({"dividends": "ex_date,security,amount\n14.03.11,A,1"}, "`dividends` runs from 2011-03-14 to 2011-03-14"),
        ({"actions": ACTIONS.replace("03-11", "11-03") + "A,split,2"}, "with no row from 2014-03-10 to 2014-03-12"),
        ({"dividends": DIVIDEND + "a,1"}, "names a, which is nowhere in `prices`"),
        ({"dividends": DIVIDEND + "A,60", "securities": "security,country\nA,FR"}, "large beside its price"),
        ({"dividends": DIVIDEND + "A,1\n2014-03-11,A,1", "securities": "security,country\nA,FR"}, "is there twice"),
        (
            {
                "withholding": "country,percent\nDE,0.25",
                "dividends": DIVIDEND + "A,1",
                "securities": "security,country\nA,DE",
            },
            "Write 30 for 30%",
        ),
    ],
)
def test_doubt(run, tables, said):
    ran = run(tables)
    assert ran.rows and said in ran.err
    assert run(tables, "--base-date=2014-03-10", "--strict").refused(said)


def test_good_data_passes_strictly(run):
    assert run({}, "--base-date=2014-03-10", "--strict").rows[-1] == ["2014-03-12", "PX1GR", "1000.00", "close"]


def test_what_only_looks_doubtful_passes_strictly(run):
    """Shares as of the last review, pounds and pence, next year's tax, and a dividend announced for tomorrow."""
    tables = {
        "withholding": "date,country,percent\n2015-01-01,GB,10",
        "shares": GOOD["shares"].replace("2014-03-10", "2013-12-23"),
        "securities": "security,currency,country\nA,GBP,GB\nB,GBp,GB",
        "fx": "date,GBP\n2014-03-10,0.8",
        "dividends": "ex_date,security,amount\n2014-03-13,A,1",
    }
    assert run(tables, "--base-date=2014-03-10", "--strict").rows


def test_warnings_are_grouped(run):
    stale = {"prices": "date,A,B\n" + "".join(f"{day},100,{100 + at}\n" for at, day in enumerate(DAYS))}
    assert run(stale, f"--base-date={DAYS[0]}").err.count("may be stale") == 1
    assert run(stale, f"--base-date={DAYS[0]}", "--all-warnings").err.count("may be stale") == 13


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--unrounded", "--base-date 2014-03-10"),
        ("--base-date=2014-03-10 --to=2014-03-13", "`prices` ends on 2014-03-12"),
        ("--base-date=2014-03-11 --to=2014-03-10", "before the base date"),
        ("--base-date=2014-03-10 --base-level=PX2=5", "PX1, PX1NR, PX1GR"),
        ("--base-date=2014-03-10 --set=quorom=50%", "did you mean `quorum`"),
        ("--base-date=2014-03-10 --set=quorum=50", "write 50%"),
        ("--base-date=2014-03-10 --input=price=data/prices.csv", "did you mean `prices`"),
        ("--base-date=2014-03-10 --input=prices=nowhere.csv", "no file `nowhere.csv`"),
    ],
)
def test_wrong_option(run, options, said):
    assert run({}, *options.split()).refused(said)


def test_base_levels(run, cli, write):
    assert [row[2] for row in run({}, "--base-date=2014-03-10", "--base-level=5", "--base-level=PX1NR=7").rows[:3]] == [
        "5.00",
        "7.00",
        "5.00",
    ]
    dividend = ["run", "cac40-dividend", "--data=data", "--base-date=2014-03-10"]
    assert cli(*dividend, "--base-level=0").refused("true level", "--base-level PX1=LEVEL")
    assert cli(*dividend, "--base-level=PX1=5").refused("--base-level CACDI=LEVEL")
    assert cli(*dividend, "--base-level=PX1=5", "--base-level=0", "--base-level=PX1GR=5").refused("would be ignored")
    assert cli("run", "cac40", "--base-date=10/03/2014").status == 2


def test_a_failed_run_keeps_the_file(run, write, tmp_path):
    write("levels.csv", "yesterday's")
    assert run({}, "--out=levels.csv").status == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data", "levels.csv"]
    assert (tmp_path / "levels.csv").read_text() == "yesterday's"
