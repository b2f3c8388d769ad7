"""Data and rulebooks read alike in each encoding that needs no naming."""

import pytest

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("rows_before", [0, 70_000], ids=["small", "large"])
def test_an_accent_as_the_last_character(cli, write, encoding, rows_before):
    text = "date,close,security\n" + "2014-03-04,,older\n" * rows_before + "2014-03-04,7,Café"
    write("p.csv", text.encode(encoding))
    ran = cli("values", "equal-weight", "price", "--input=prices=p.csv", "--base-date=2014-03-04")
    assert ran.rows == [["2014-03-04", "Café", "7"]]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_rulebook(cli, write, series, encoding):
    series(100)
    text = "format: 1\nname: x\ninclude: [decrement]\noutputs: {T: {level: level, status: '\"clôturé\"'}}"
    write("t.yaml", text.encode(encoding))
    ran = cli("run", "t.yaml", "--input=UNDERLYING=data/series.csv", "--base-date=2024-01-08")
    assert ran.rows == [["2024-01-08", "T", "1000.00", "clôturé"]]


def test_a_file_that_ends_in_zero_bytes_is_refused(cli, write):
    write("p.csv", b"date,security,close\n" + b"2014-03-04,A,12\n" * 70_000 + b"2014-03-05,A,1\0\0")
    assert cli("run", "equal-weight", "--input=prices=p.csv").refused("not a text file")
