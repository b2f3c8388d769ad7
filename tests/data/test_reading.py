"""Files as people save them give the levels of a clean file, or a message that names the cause."""

import datetime as dt
import gzip
import json

import pandas as pd
import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

import ruleengine
from ruleengine.data.sheets import delimited

SERIES = (
    "format: 1\nname: x\ncalendar: {dates_of: x}\n"
    "inputs: {x: {table: series, column: X, ends_run: true}}\noutputs: {X: x}"
)
EXPECTED = [["2014-03-04", "X", "1234.50", "close"], ["2014-03-13", "X", "987.25", "close"]]
CLEAN = "date,value\n2014-03-04,1234.5\n2014-03-13,987.25\n"
ORDINARY = {
    "semicolons": "Datum;Schlusskurs\n04.03.2014;1.234,50\n13.03.2014;987,25",
    "tabs": "date\tvalue\r\n2014-03-04\t1234.5\r\n2014-03-13\t987.25\r\n",
    "old Mac": CLEAN.replace("\n", "\r"),
    "separator line": "sep=;\ndate;value\n2014-03-04;1234,5\n2014-03-13;987,25",
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "Windows": "Date;Clôture;Volume\n4 mars 2014;1\xa0234,5 €;7\n13 mars 2014;987,25 €;8".encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "title and footer": (
        "My index\nExported,2020-01-01\n\n DATE , Close ,\n2014-03-13, 987.25,\n"
        ",,\n2014-03-04,1234.5,\n\nTotal,2221.75\nSource: a vendor"
    ),
    "no headings": "2014-03-04,1234.5\n2014-03-13,987.25",
    "month first": 'Date,Price\n3/4/2014,"1,234.50"\n3/13/2014,987.25',
    "month names": 'Date,Last\n"Mar 4, 2014",1234.5\n13-Mar-14,987.25',
    "compact dates": "date,value\n20140304,1234.5\n20140313,987.25",
    "East Asian": "date,value\n2014年3月4日,１２３４．５\n２０１４/０３/１３,987.25",
    "Excel dates": "date,value\n41702,1234.5\n41711,987.25",
    "zoned": "date,value\n2014-03-04 00:00:00+01:00,1234.5\n2014-03-13T17:35:00Z,987.25",
    "marks": CLEAN + "2014-03-14,#N/A\n2014-03-17,.\n2014-03-18,null\n2014-03-19,NA",
    "adjusted close": "Date,Adj Close,Close\n2014-03-04,1,1234.5\n2014-03-13,2,987.25",
    "row numbers": ",Period,Fund\n0,2014-03-04,1234.5\n1,2014-03-13,987.25",
    "units": "Price,Close\nTicker,ABC\nDate,\n2014-03-04,1234.5\n2014-03-13,987.25",
    "units over a gap": "date,value\n,EUR\n2014-03-03,\n2014-03-04,1234.5\n2014-03-13,987.25",
    "joined files": CLEAN + CLEAN,
}
REFUSED = {
    "date,value\n03/04/2014,1\n03/05/2014,2": ("x.csv:2", "--dates day-first"),
    'date,value\n2014-03-04,"1,234"': ("x.csv:2", "--decimal point"),
    "date;value\n2014-03-04;1.234": ("x.csv:2", "--decimal point"),
    "date,value\n13/03/2014,1\n14/03/2014,1\n03/17/2014,2": ("x.csv:4", "not written day-first"),
    "date,value\n2014-03-04,1234,5": ("x.csv:2", "3 cells"),
    "date,value\n2014-03-04,abc\n2014-03-05,1\n2014-03-06,1O0": ("x.csv:2", "x.csv:4", "is not a number"),
    "date,value\n2014-03-04,1\n2014-03-04,2": ("x.csv:3", "conflicts", "x.csv:2"),
    "date,value\n2014-03-04,1\n20240-03-05,2\n0024-03-06,2": ("x.csv:3", "x.csv:4", "from 1900 to 2199"),
    "date,value\n2014-03-03T23:00:00Z,1": ("x.csv:2", "local midnight"),
    "date,value\n2014-03-04,1\n,2": ("x.csv:3", "`date` is empty"),
    "date,value\n2014-03-04,1e999": ("x.csv:2", "is not a number"),
    'date,value\n2014-03-04,"1\n2014-03-05,2\n2014-03-06,3': ("x.csv:2", "quote"),
    "Date,Adj Close\n2014-03-04,1": ("no column `X`", "FILE:HEADING"),
    "date,value,value\n2014-03-04,1,2": ("2 columns are headed",),
    "": ("no table",),
    "\0\1\2\3\0\0": ("x.csv",),
}


@pytest.fixture(params=["small", "large"])
def run(request, cli, write, monkeypatch):
    """Large files take another way through the reader."""
    if request.param == "large":
        monkeypatch.setattr(delimited, "_LARGE", 0)
    return lambda file, *options: cli(
        "run", write("x.yaml", SERIES), "--base-date=2014-03-04", f"--input=X={file}", *options
    )


@pytest.mark.parametrize("content", ORDINARY.values(), ids=ORDINARY)
def test_an_ordinary_file(run, write, content):
    assert run(write("x.csv", content)).rows == EXPECTED


@pytest.mark.parametrize("content", REFUSED)
def test_a_wrong_or_ambiguous_file(run, write, content):
    assert run(write("x.csv", content)).refused(*REFUSED[content])


def test_options_settle_what_is_ambiguous(run, write):
    file = write("x.csv", "When;Adj Close;Open\n03/04/2014;1,234;1")
    assert (
        run(f"{file}:Adj Close", "--dates=month-first", "--decimal=X=point", "--column=date=When").rows[0][2]
        == "1234.00"
    )


def test_workbooks_and_parquet(run, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "x.xlsx", {"default_date_format": "dd/mm/yyyy"}) as book:
        book.add_worksheet("Notes").write(0, 0, "Read me")
        for name, scale in (("Levels", 1), ("Other", 2)):
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(
                [["Title"], ["Date", "Close"], [dt.date(2014, 3, 4), 1234.5 * scale], ["2014-03-13", "987,25"]], 1
            ):
                sheet.write_row(row, 1, cells)
    assert run("x.xlsx").refused("Levels, Other", "--sheet")
    assert run("x.xlsx", "--sheet=Levels").rows == EXPECTED
    pd.Series([1234.5, 987.25], pd.DatetimeIndex(["2014-03-04", "2014-03-13"], tz="Asia/Tokyo")).to_frame(
        "close"
    ).to_parquet("x.parquet")
    assert run("x.parquet").rows == EXPECTED


def test_identifiers_stay_text_in_every_shape(cli, write, monkeypatch):
    names = {"007": "7", "NA": "8", "NO": "9"}
    write("long.csv", "Ticker,Date,Close\n" + "".join(f"{name},2014-03-04,{price}\n" for name, price in names.items()))
    write("wide.csv", "date,007,NA,NO\n2014-03-04,7,8,9")
    for name, price in names.items():
        write(f"each/{name}.csv", f"Date,Open,Close,Adj Close\n2014-03-04,1,{price},2")
    for size in (delimited._LARGE, 0):
        monkeypatch.setattr(delimited, "_LARGE", size)
        for source in ("long.csv", "wide.csv", "each"):
            rows = cli("values", "equal-weight", "price", f"--input=prices={source}", "--base-date=2014-03-04").rows
            assert {row[1]: row[2] for row in rows} == names


def test_near_misses_are_never_passed_over(cli, write):
    command = ["run", "equal-weight", "--data=data", "--base-date=2014-03-04"]
    write("data/Prices.CSV", "date,A\n2014-03-04,7")
    assert "the data has no" in cli(*command).err
    write("data/dividend.csv", "ex_date,security,amount")
    assert cli(*command).refused("`dividend.csv` is not read")
    write("data/dividends.csv", "ex_date,security,amount,curency")
    ran = cli(*command)
    assert ran.rows and "`dividend.csv` is not read" in ran.err and "`curency` is ignored" in ran.err
    with pytest.raises(ruleengine.RuleEngineError, match="did you mean `dividends`"):
        ruleengine.run("equal-weight", {"dividend": pd.DataFrame()})


def test_what_is_written_stays_text(cli, write, tmp_path):
    write("prices.csv", "date,security,close\n2014-03-04,=1+1,7.5")
    for name in ("out.csv", "out.xlsx", "out.json", "out.parquet"):
        assert (
            cli(
                "values",
                "equal-weight",
                "0 - price",
                "--input=prices=prices.csv",
                "--base-date=2014-03-04",
                "--out",
                name,
            ).status
            == 0
        )
    assert (tmp_path / "out.csv").read_text().splitlines()[1] == "2014-03-04,'=1+1,-7.5"
    assert CalamineWorkbook.from_path("out.xlsx").get_sheet_by_index(0).to_python()[1] == [
        dt.date(2014, 3, 4),
        "=1+1",
        -7.5,
    ]
    assert json.loads((tmp_path / "out.json").read_text()) == [
        {"date": "2014-03-04", "security": "=1+1", "0 - price": -7.5}
    ]
    assert pd.read_parquet("out.parquet").iloc[0].tolist() == [dt.date(2014, 3, 4), "=1+1", -7.5]


def test_a_frame_changed_after_the_run_does_not_change_its_explanation():
    prices = pd.DataFrame({"A": [10.0, 11.0]}, pd.to_datetime(["2014-03-04", "2014-03-05"]))
    result = ruleengine.run("equal-weight", {"prices": prices}, base_date="2014-03-04")
    prices.iloc[1, 0] = 99
    assert result.explain("2014-03-05")["level"] == 1100
