"""A column that no input reads is in the store when one starts to."""

import shutil

import pytest

STORE = "--store=s.db"
RESTATE = ("--restate", "--reason=New rules")
X = "x: {table: series, column: X, ends_run: true}"
PX = "px: {table: prices, column: close, one_per: item, ends_run: true}"


@pytest.fixture
def publish(cli, rulebook, write):
    def evening(inputs, level, *options, **tables):
        lines = "".join(f"  {line}\n" for line in inputs)
        rulebook(f"keys: [item]\ninputs:\n{lines}outputs: {{T: '{level}'}}")
        shutil.rmtree("data", ignore_errors=True)
        write("data/.keep", "")
        for name, text in tables.items():
            write(f"data/{name}.csv", text)
        ran = cli("publish", "t.yaml", "--data=data", STORE, *options)
        assert ran.status == cli("verify", STORE).status == 0, ran.err
        ran.published = cli("history", STORE).levels()
        return ran

    return evening


def test_a_series_in_the_notation_of_each_evening(publish):
    publish(
        [X],
        "x otherwise 0",
        "--dates=day-first",
        series="date;X;Rate\n08.01.2024;1,5;1.250\n09.01.2024;;7,5\n10.01.2024;2;3",
    )
    publish([X], "x otherwise 0", series="date,X,RATE\n2024-01-11,1,1.250")
    ran = publish([X, "rate: {table: series, column: RATE}"], "(x otherwise 0) + rate", *RESTATE)
    assert ran.published == [1251.5, 7.5, 5, 2.25]


def test_a_column_of_a_long_table_with_its_corrections(publish):
    headings = "date,item,close,Volume\n"
    publish([PX], "sum(px)", prices=f"{headings}2024-01-08,A,1,10\n2024-01-08,B,1,20")
    publish(
        [PX], "sum(px)", prices=f"{headings}2024-01-08,A,1,11\n2024-01-08,B,1,\n2024-01-09,A,1,30\n2024-01-09,B,1,5"
    )
    assert "nothing new" in publish([PX], "sum(px)", prices=f"{headings}2024-01-09,A,1,30").err
    publish([PX], "sum(px)", prices=f"{headings}2024-01-08,A,1,10")
    volume = "volume: {table: prices, column: volume, one_per: item}"
    assert publish([PX, volume], "sum(px * volume)", *RESTATE).published == [30, 35]


def test_an_input_gains_a_column(publish):
    pay = "pay: {{table: pay, many_per: day, columns: {{v: number{}}}}}"
    rows = "date,v,tax\n2024-01-08,100,10%\n2024-01-08,10,50%"
    publish([X, pay.format("")], "x + sum(pay.v)", series="date,X\n2024-01-08,0", pay=rows)
    ran = publish([X, pay.format(", tax: optional number")], "x + sum(pay.v * (1 - pay.tax))", *RESTATE)
    assert ran.published == [95]


def test_a_column_that_another_input_reads(publish):
    listing = "listing: {table: items, one_per: item, dated_by: nothing, columns: {a: number, b: number}}"
    publish([X, listing], "x + sum(listing.a)", series="date,X\n2024-01-08,0", items="item,a,b\nA,1,7")
    only_b = "b: {table: items, one_per: item, dated_by: nothing, column: b}"
    assert publish([X, only_b], "x + sum(b)", *RESTATE).published == [7]


def test_a_column_that_does_not_have_the_new_type(publish):
    publish([X], "x", series="date,X,Y\n2024-01-08,1,much")
    ran = publish([X, "y: {table: series, column: Y}"], "x + y", *RESTATE, series="date,Y\n2024-01-08,2")
    assert ran.published == [3] and "`much` in column `Y`" in ran.err


def test_an_input_that_was_dropped_for_a_while(publish):
    y = "y: {table: series, column: Y, carry: forever}"
    publish([X], "x", series="date,X,Y\n2024-01-08,1,90")
    publish([X, y], "x + y", *RESTATE, series="date,X,Y\n2024-01-08,1,0\n2024-01-09,1,0")
    publish([X], "x", series="date,X,Y\n2024-01-10,1,50")
    assert publish([X, y], "x + y", *RESTATE, series="date,X\n2024-01-11,1").published == [1, 1, 51, 51]


def test_a_column_that_was_dropped_for_a_while(publish):
    listing = "listing: {{table: items, one_per: item, dated_by: nothing, columns: {{a: number{}}}}}"
    both, level = [X, listing.format(", b: number")], "x + sum(listing.a * listing.b)"
    publish(both, level, series="date,X\n2024-01-08,0", items="item,a,b\nA,1,1\nB,10,1")
    publish([X, listing.format("")], "x + sum(listing.a)", items="item,a,b\nA,1,3\nC,0,1")
    assert publish(both, level, *RESTATE).published == [13]
