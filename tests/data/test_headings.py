"""Everything above the data is heading, and a column may be named by any of its cells there."""

import pytest

from ruleengine.data.sheets import delimited

FOLLOW = ["run", "decrement", "--set=yearly_percent=0%", "--base-date=2024-03-04"]
LONG = "Date;D0;Value\n2024-03-04;AAA;100\n2024-03-04;BBB;5\n2024-03-05;AAA;110\n2024-03-05;BBB;6"
SYMBOLS = "SYMBOL;AAA;;BBB\nNAME;First;;Second\nDate;Close;Noon;Close\n13.03.2024;110;5;22\n04.03.2024;100;4;20"
SERIES = {  # In each, the series gains 10%.
    "metadata": (
        "Titre :;A (AAA);B\nCode :;X.AAA;X.B\nSource :;(4F0);(4F0)\n2024-03-05;1,10;2\n2024-03-04;1,00;2",
        "X.AAA",
    ),
    "figures among metadata": (
        '"";S.A;FLAGS\nStellen;4;\nStand;06.03.2024;\n2024-03-04;1,0000;\n2024-03-05;1,1000;',
        "S.A",
    ),
    "dated title": ('As of:,"Mar 05, 2024"\n,\nEffective date ,Some Index\n2024-03-04,100\n2024-03-05,110', ""),
    "title of dates": ("2024-03-01,2024-03-05\nDate,Close\n2024-03-04,100\n2024-03-05,110", ""),
    "dates without a heading": ("Notes.\n\n,LEVEL,OTHER\n20240304,  100.0,  0.02\n20240305,  110.0,  0.02", "LEVEL"),
    "symbol above": (SYMBOLS, "BBB"),
    "symbol above two columns": (SYMBOLS, "first"),
    "merged symbol": (",AAA,,BBB,\n,Open,Close,Open,Close\n2024-03-04,1,100,2,3\n2024-03-05,1,110,2,3", "AAA"),
    "rule of dashes": ("date|value\n----|-----\n2024-03-04|100\n2024-03-05|110\n----|-----", ""),
    "dates of its own": ("Date,A,Date.1,B\n2024-03-01,5,2024-03-04,100\n2024-03-04,6,2024-03-05,110", "B"),
    "pairs under names": ("A,,,B,\nDate,PX_LAST,,Date,PX_LAST\n2024-03-01,5,,2024-03-04,100\n,,,2024-03-05,110", "B"),
    "first pair by name": ("A,,,B,\nDate,PX_LAST,,Date,PX_LAST\n2024-03-04,100,,2024-03-01,5\n2024-03-05,110", "A"),
    "first of two pairs": ("Date,A,Date,B\n2024-03-04,100,2024-03-01,5\n2024-03-05,110,2024-03-04,6", "A"),
    "footers": ("date,value\n2024-03-04,100\n2024-03-05,110\n\nEND\nMade on 6 March 2024\nSent,2024-03-06", ""),
    "remark of a day": ("Date,Open,Close\n2024-03-04,1,100\n2024-03-05,2,110\n2024-03-05,0.24 Dividend,", ""),
    "code": (LONG, "AAA"),
    "code in another case": (LONG, "aaa"),
    "code that is the series' name": (LONG.replace("AAA", "UNDERLYING"), ""),
    "numeric code": (LONG.replace("AAA", "007").replace("BBB", "7").replace("Value", "Px"), "007"),
    "symbol that changes": ("date,symbol,close\n2024-03-04,UNDERLYING,100\n2024-03-05,NEW,110", ""),
}
WIDE = {  # In each, AAA goes from 10 to 11, and BBB stays at 20.
    "fields above": "Price,Close,Close,Volume,Volume\nTicker,AAA,BBB,AAA,BBB\nDate,,,,\n{},10,20,5,6\n{},11,20,7,8",
    "fields below": "Ticker,AAA,AAA,BBB,BBB\nPrice,Open,Close,Open,Close\nDate,,,,\n{},1,10,2,20\n{},3,11,4,20",
    "merged fields": "Price,Close,,Volume,\nTicker,AAA,BBB,AAA,BBB\n{},10,20,5,6\n{},11,20,7,8",
    "one field": ",AAA,BBB\nDates,PX_LAST,PX_LAST\n{},10,20\n{},11,20",
    "field after": "Date,AAA.Close,AAA.Adj Close,BBB.Close,BBB.Adj Close\n{},10,1,20,2\n{},11,3,20,4",
    "adjusted fields": "Date,AAA Close,AAA Adj Close,AAA Adj Low,BBB Close,BBB Low\n{},10,1,1,20,2\n{},11,3,3,20,4",
    "field before": "Date,Close_AAA,Close_BBB,Open_AAA,Open_BBB\n{},10,20,1,2\n{},11,20,3,4",
    "field in brackets": "Date,AAA (Close),AAA (Volume),BBB (Close),BBB (Volume)\n{},10,1,20,2\n{},11,3,20,4",
    "pairs in quotes": "Date,\"('Close', 'AAA')\",\"('Close', 'BBB')\",Open_AAA,Open_BBB\n{},10,20,1,2\n{},11,20,3,4",
    "row numbers": "Unnamed: 0,Date,AAA,BBB\n17,{},10,20\n19,{},11,20",
    "first row that tells": "Name,AAA,BBB\nCode,1,2\nCURRENCY,E,E\n{},10,20\n{},11,20",
    "last row": "Name,Alpha,Beta\nCode,AAA,BBB\n{},10,20\n{},11,20",
    "row of the date": "Name,Alpha,Beta\nDate,AAA,BBB\n,EUR,USD\n{},10,20\n{},11,20",
    "symbols above the dates": "Symbol,AAA,BBB\n{},10,20\n{},11,20",
    "remark above": "Type,,Price\nDate,AAA,BBB\n{},10,20\n{},11,20",
}


@pytest.fixture(autouse=True, params=["small", "large"])
def size(request, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr(delimited, "_LARGE", 0)


@pytest.fixture
def prices(cli):
    def read(*options):
        rows = cli("values", "equal-weight", "price", "--base-date=2024-03-04", "--date=2024-03-05", *options).rows
        return {security: float(price) for _, security, price in rows}

    return read


@pytest.mark.parametrize(("content", "name"), SERIES.values(), ids=SERIES)
def test_a_series(cli, write, content, name):
    ran = cli(*FOLLOW, f"--input=UNDERLYING={write('u.csv', content)}:{name}")
    assert ran.levels("DECREMENT")[-1] == 1100


def test_a_long_file_of_series_in_the_folder(cli, write):
    write("d/series.csv", LONG.replace("AAA", "UNDERLYING"))
    assert cli(*FOLLOW, "--data=d").levels("DECREMENT") == [1000, 1100]


@pytest.mark.parametrize(
    ("content", "name", "said"),
    [
        (SYMBOLS, "", ["2 columns are headed `Close`", "AAA, BBB"]),
        (LONG, "", ["several series in `D0`", "FILE:AAA"]),
        (LONG, "CCC", ["none is `CCC`", "AAA, BBB"]),
        ("Made on Monday, at noon, by me\ndate,value\n2024-03-04,1,5", "", ["u.csv:3", "3 cells"]),
        ("Dt,Idx\n2024-13-45,99\n2024-03-04,100\n2024-03-05,9", "", ["u.csv:2", "is not a date"]),
        ("date,value\n,99\n2024-03-04,100", "", ["u.csv:2", "`date` is empty"]),
        ("Index Level :,Price\n\nDate,WORLD,EUROPE\n2024-03-04,5,100", "", ["no column `UNDERLYING`"]),
        ("Date,SOFR,Volume\n2024-03-04,,5", "", ["no column `UNDERLYING`"]),
        ("Date,Type,Rate,Size\n2024-03-04,A,1,5\n2024-03-04,B,2,6", "A", ["--column UNDERLYING=HEADING"]),
        ("<html><body><table>\n<tr><td>date</td><td>close</td></tr>", "", ["web page"]),
    ],
)
def test_a_series_that_is_not_clear(cli, write, content, name, said):
    assert cli(*FOLLOW, f"--input=UNDERLYING={write('u.csv', content)}:{name}").refused(*said)


def test_a_code_and_a_column(cli, write):
    write("u.csv", "Date,Type,Rate,Size\n2024-03-04,A,100,5\n2024-03-04,B,2,6\n2024-03-05,A,110,7")
    assert cli(*FOLLOW, "--input=UNDERLYING=u.csv:A", "--column=UNDERLYING=Rate").levels("DECREMENT") == [1000, 1100]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("date,value\nToday,99\n2024-03-04,100", "`Today 99` is taken as a part of the heading"),
        ("Date,Close,Volume,Value\n2024-03-04,100,10,1000", "`Value` is read as `UNDERLYING`, and `Close` is ignored"),
        ("Datum\tSchluss\n2024-03-04\t990\n2024-03-05\t1.080", "it may separate thousands"),
    ],
)
def test_a_series_that_is_doubtful(cli, write, content, said):
    command = [*FOLLOW, f"--input=UNDERLYING={write('u.csv', content)}"]
    assert cli(*command).rows and cli(*command, "--strict").refused(said)


@pytest.mark.parametrize("content", WIDE.values(), ids=WIDE)
def test_a_wide_table(prices, write, content):
    write("p.csv", content.format("2024-03-04", "2024-03-05"))
    assert prices("--input=prices=p.csv") == {"AAA": 11, "BBB": 20}


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("Date,Open,Adj Close,Volume\n2024-03-04,1,2,3", "no column `close`"),
        ("Date,Name,Px\n2024-03-04,A,2", "`Name` holds words"),
        ("PERMNO,date,PRC\n10107,2024-03-04,2\n14593,2024-03-04,3", "its dates repeat"),
        (",AAA,,BBB,\nTimestamp,TRDPRC,VOL,TRDPRC,VOL\n2024-03-04,1,2,3,4", "--column prices.close=HEADING"),
        ("Field,Price\n\nDate,Open,Ticker,Last Px\n2024-03-04,5,AAA,100", "no column `close`"),
        ("Date,A,\n2024-03-04,1,2", "column 3 has values but no heading"),
    ],
)
def test_a_table_that_is_not_wide(cli, write, content, said):
    assert cli("run", "equal-weight", f"--input=prices={write('p.csv', content)}").refused(said)


@pytest.mark.parametrize(
    "securities",
    [
        "Report:,Securities\nsecurity,currency\nEPA:A,USD\nEPA:B,USD",
        "security,currency,listed\nEPA:A,USD,unknown\nEPA:B,USD,2020-01-02",
    ],
)
def test_no_row_of_a_table_without_dates_is_lost(cli, write, securities):
    write("d/securities.csv", securities)
    write("d/prices.csv", "date,EPA:A,EPA:B\n2024-03-04,1,2")
    write("d/fx.csv", "Name,Dollar\nCurrency,USD\n2024-03-04,2")
    ran = cli("values", "equal-weight", "converted_price", "--data=d", "--base-date=2024-03-04")
    assert [float(row[2]) for row in ran.rows] == [0.5, 1]


@pytest.mark.parametrize(("last", "total"), [("TOTAL,4", 7), ("Total,3", 3), ("EPA: C,4", 7), ("Source: me", 3)])
def test_the_last_row_of_a_table_without_dates(cli, rulebook, write, last, total):
    rulebook("""
        keys: [name]
        inputs: {w: {table: w, column: weight, one_per: name, dated_by: nothing}}
        outputs: {T: sum(w)}
    """)
    write("w.csv", f"name,weight\nA,1\nB,2\n{last}")
    assert cli("run", "t.yaml", "--input=w=w.csv", "--to=2024-01-08").levels() == [total]


def test_identifiers_that_are_all_numbers_stay_text(prices, write):
    write("p.csv", "date,close,security\n" + "".join(f"2024-03-0{day},7,007\n2024-03-0{day},8,1.10\n" for day in "45"))
    assert prices("--input=prices=p.csv") == {"007": 7, "1.10": 8}
