"""From a folder of downloads to levels. AAA is split in two on the 5th, and pays 5 a share of today on the 6th."""

import pickle

import pandas as pd
import pytest

import ruleengine
from ruleengine.runs.request import make_request

DAYS = ["2024-03-04", "2024-03-05", "2024-03-06"]
OPTIONS = ["--data=d", "--calendar=XNYS", "--base-date=2024-03-04"]
RUN = ["run", "equal-weight", *OPTIONS]
AAA = {"Close": [100, 100, 95], "Adj Close": [95, 95, 95], "Dividends": [0, 0, 5], "Stock Splits": [0, 2, 0]}
BBB = {"Close": [50, 50, 55], "Adj Close": [50, 50, 55], "Dividends": [0, 0, 0], "Stock Splits": [0, 0, 0]}
PRICE, TOTAL = [1000, 1000, 1025], [1000, 1000, 1050]  # Half of -5% or of 0%, and half of 10%.


def frame(columns, *without):
    index = pd.DatetimeIndex(DAYS, name="Date", tz="America/New_York")
    return pd.DataFrame({"Open": 1, **columns}, index).drop(columns=list(without))


@pytest.fixture
def save(cli, write):
    def to_folder(**frames):
        for name, each in frames.items():
            write(f"d/{name}.csv", each.to_csv())

    to_folder(AAA=frame(AAA), BBB=frame(BBB))
    write("d/page.html", "An earlier report")
    return to_folder


def test_it_asks_what_the_closes_allow_for(cli, save):
    assert cli(*RUN).refused("AAA.csv, BBB.csv", "--adjusted none", "--adjusted splits", "--adjusted all")
    assert cli(*RUN, "--adjusted=yes").refused("Use none or splits or all")
    assert cli("run", "decrement", "--adjusted=all").refused("would be ignored")


def test_the_net_version_is_left_out_unless_there_is_tax_data(cli, save, write):
    ran = cli(*RUN, "--adjusted=splits", "--strict")
    assert (ran.levels("EQUAL"), ran.levels("EQUAL_GR"), ran.levels("EQUAL_NR")) == (PRICE, TOTAL, [])
    assert "note: EQUAL_NR is left out" in ran.err
    write("d/securities.csv", "security,country\nAAA,US\nBBB,US")
    write("d/withholding.csv", "country,percent\nUS,30")
    assert cli(*RUN, "--adjusted=splits", "--strict").levels("EQUAL_NR")[-1] == 1042.5  # 1025 + 70% of 25


def test_closes_as_they_were_traded(cli, save):
    save(AAA=frame(AAA | {"Close": [200, 100, 95]}))
    ran = cli(*RUN, "--adjusted=none", "--strict")
    assert (ran.levels("EQUAL"), ran.levels("EQUAL_GR")) == (PRICE, TOTAL)


@pytest.mark.parametrize("aaa", [frame(AAA), frame(AAA | {"Close": [95, 95, 95]}, "Adj Close")])
def test_closes_that_allow_for_dividends(cli, save, aaa):
    save(AAA=aaa)
    ran = cli(*RUN, "--adjusted=all", "--strict")
    assert ran.levels("EQUAL_GR") == TOTAL and "also a price or net version" in ran.err


def test_one_file_with_two_levels_of_headings(cli, write):
    both = pd.concat({"AAA": frame(AAA), "BBB": frame(BBB)}, axis=1, names=["Ticker", "Price"])
    write("d/all.csv", both.swaplevel(axis=1).sort_index(axis=1).to_csv())
    assert cli(*RUN, "--adjusted=splits", "--strict").levels("EQUAL_GR") == TOTAL
    assert list(ruleengine.run("equal-weight", {"prices": both}, base_date=DAYS[0]).levels["EQUAL"]) == PRICE


def test_dividends_that_are_downloaded_apart(cli, save, write):
    save(AAA=frame(AAA, "Dividends", "Stock Splits"), BBB=frame(BBB, "Dividends", "Stock Splits"))
    ran = cli(*RUN, "--adjusted=splits")
    assert "`Adj Close` shows that there were dividends, and no file has them [d/AAA.csv]" in ran.err
    assert "BBB" not in ran.err
    write("d/AAA_dividends.csv", "Date,Dividends\n2024-03-06,5")
    write("d/AAA (1).csv", "Date,Dividends\n2024-03-06,5")
    write("d/AAA (2).csv", "Date,Stock Splits\n2024-03-05,2:1")
    write("d/BBB (1).csv", "Date,Dividends")
    assert cli(*RUN, "--adjusted=splits", "--strict").levels("EQUAL_GR") == TOTAL
    save(AAA=frame(AAA | {"Close": [200, 100, 95]}, "Dividends", "Stock Splits"))
    assert cli(*RUN, "--adjusted=none", "--strict").levels("EQUAL_GR") == TOTAL


def test_a_download_that_is_given_as_the_table(cli, write):
    write("d/prices/AAA.csv", frame(AAA).to_csv())
    write("d/prices/BBB.csv", frame(BBB).to_csv())
    assert cli(*RUN, "--adjusted=all", "--strict").levels("EQUAL_GR") == TOTAL
    assert cli(*RUN, "--adjusted=splits", "--strict").refused("the column `Dividends` is not read")


def test_closes_that_are_adjusted_for_more_than_is_said(cli, save):
    """One ticker has failed, for which yfinance adds an empty `Adj Close`."""
    save(AAA=frame(AAA | {"Close": [95.0137, 95.2051, 95], "Adj Close": None}))
    assert cli(*RUN, "--adjusted=splits", "--strict").refused("`dividends` may count twice")
    assert cli(*RUN, "--adjusted=all", "--strict").levels("EQUAL")[-1] == 1049.93  # 500 x (95 / 95.0137 + 1.1)


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("CCC", "Date,Cost\n2024-03-04,1", "`CCC.csv` is not read"),
        ("CCC", "Price,Close,Dividends\nTicker,CCC,CCC\nDate,,", "`CCC.csv` is not read"),
        ("^GSPC", frame(BBB).to_csv(), "`^GSPC` looks like an index"),
        ("BBB - Copy", frame(BBB).to_csv(), "looks like a copy"),
        ("BBB", frame(BBB | {"Capital Gains": [0, 1, 0]}).to_csv(), "`Capital Gains` is not read"),
        ("dividends", "ex_date,security,amount\n2024-03-06,BBB,1", "and not from the downloads"),
    ],
)
def test_what_is_not_read_is_reported(cli, save, write, name, content, said):
    write(f"d/{name}.csv", content)
    assert cli(*RUN, "--adjusted=splits", "--strict").refused(said)


@pytest.mark.parametrize(("column", "without"), [(":Adj Close", ()), ("", ("Adj Close",))])
def test_dividends_beside_adjusted_closes(cli, rulebook, write, column, without):
    rulebook("include: [equal-weight]\noutputs: {T: gross_return}")
    write("y/AAA.csv", frame(AAA | {"Close": [95, 95, 95]}, *without).to_csv())
    command = ["run", "t.yaml", f"--input=prices=y{column}", "--input=dividends=y", "--base-date=2024-03-04"]
    assert "warning: `dividends` may count twice" in cli(*command).err
    assert cli(*command, "--adjusted=all", "--strict").levels() == [100, 100, 100]


def test_adjusted_also_holds_for_the_usual_tables(cli, write):
    write("d/prices.csv", "date,A\n2024-03-04,100\n2024-03-05,90")
    write("d/actions.csv", "date,security,type,ratio,amount\n2024-03-05,A,split,2\n2024-03-05,A,special_dividend,,10")
    ran = cli(*RUN, "--adjusted=splits")
    assert ran.levels("EQUAL") == [1000, 1000] and "`actions` goes without 1 row" in ran.err


def test_a_store_and_a_worker_keep_the_calendar_and_the_versions(cli, save):
    assert cli("publish", "equal-weight", *OPTIONS, "--adjusted=splits", "--store=s.db").status == 0
    assert cli("verify", "--store=s.db").status == 0
    assert cli("report", "equal-weight", "--store=s.db", "--out=page.html").status == 0
    rulebook = make_request("equal-weight", "d", calendar="XNYS", adjusted="splits").rulebooks[0]
    sent = pickle.loads(pickle.dumps(rulebook))
    assert (sent.indices, sent._plan.calendar.exchange) == (("EQUAL", "EQUAL_GR"), "XNYS")


@pytest.mark.parametrize("has_tax", [False, True])
def test_evenings(cli, save, write, tmp_path, has_tax):
    """The versions stay as they are, and adjusted closes are never joined on to older ones."""
    publish = ["publish", "equal-weight", *OPTIONS, "--store=s.db", "--strict"]
    tax = {"securities": "security,country\nAAA,US\nBBB,US", "withholding": "country,percent\nUS,30"} if has_tax else {}
    files = [write(f"d/{name}.csv", text) for name, text in tax.items()]
    save(AAA=frame(AAA | {"Close": [200, 100, 95]})[:1], BBB=frame(BBB)[:1])
    assert cli(*publish, "--adjusted=splits").status == 0
    save(AAA=frame(AAA)[1:], BBB=frame(BBB)[1:])
    assert cli(*publish).refused("are their closes adjusted?")
    assert cli(*publish, "--adjusted=splits").refused("closes of AAA start on 2024-03-05", "whole history")
    save(AAA=frame(AAA), BBB=frame(BBB))
    assert cli(*publish, "--adjusted=splits").status == 0
    for file in files:
        file.unlink()
    assert "nothing new" in cli(*publish, "--adjusted=splits").err
    (tmp_path / "nothing").mkdir()
    assert "nothing new" in cli(*publish, "--data=nothing").err
    history = cli("history", "--store=s.db")
    assert (history.levels("EQUAL_GR"), history.levels("EQUAL_NR")) == (TOTAL, [1000, 1000, 1042.5] if has_tax else [])


def test_the_sample_against_plain_pandas(cli):
    """Up to the first review, each share keeps a fifth of the base, and dividends are reinvested in all."""
    assert cli("sample", "d", "--downloads").status == 0
    files = [pd.read_csv(f"d/SYN{letter}.csv", nrows=50) for letter in "ABCDE"]
    value = sum(file["Close"] / file["Close"][0] for file in files)
    paid = sum(file["Dividends"] / file["Close"][0] for file in files)
    expected = 1000 * ((value + paid) / value.shift()).fillna(1).cumprod()
    result = ruleengine.run(
        "equal-weight", "d", calendar="XNYS", adjusted="splits", base_date="2022-01-03", strict=True
    )
    assert paid.any() and list(result.unrounded["EQUAL_GR"][:50]) == pytest.approx(list(expected), rel=1e-12)
