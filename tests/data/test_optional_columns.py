"""A further column that a table may or may not have, in each form that the table can take."""

import os
import threading

import pytest

LONG = "date,item,close,Grade\n2024-01-08,A,1,x\n2024-01-08,B,10,y"
PLAIN = "date,item,close\n2024-01-08,A,1\n2024-01-08,B,10"


@pytest.fixture(autouse=True)
def graded(rulebook):
    rulebook("""
        keys: [item]
        inputs:
          grade: {table: prices, column: grade, type: text, one_per: item, optional_column: true}
          close: {table: prices, column: close, one_per: item, ends_run: true}
        outputs:
          T: sum(close) + sum(100 * close where (grade otherwise "") = "y")
    """)


@pytest.mark.parametrize(
    ("files", "options", "level"),
    [
        ({"data/prices.csv": LONG}, [], 1011),
        ({"data/prices.csv": LONG.replace("Grade", "mark")}, ["--column", "prices.grade=mark"], 1011),
        ({"data/prices.csv": PLAIN}, [], 11),
        ({"data/prices.csv": "date,A,B\n2024-01-08,1,10"}, [], 11),
        ({"data/prices.csv": "date,A,GRADE\n2024-01-08,1,10"}, [], 11),
        ({"data/prices.csv": "Grade,x,y\ndate,A,B\n2024-01-08,1,10"}, [], 11),
        ({"data/prices/A.csv": "date,close\n2024-01-08,1", "data/prices/B.csv": "date,close\n2024-01-08,10"}, [], 11),
        (
            {"data/prices/A.csv": "date,close\n2024-01-08,1", "data/prices/B.csv": "date,close,grade\n2024-01-08,10,y"},
            [],
            1011,
        ),
        ({"data/prices.csv": LONG, "p.csv": PLAIN}, ["--input", "prices=p.csv"], 11),
        ({"data/prices.csv": PLAIN, "p.csv": LONG.replace("close", "px")}, ["--input", "prices=p.csv:px"], 1011),
    ],
)
def test_it_is_read_where_it_is_there(cli, write, files, options, level):
    for name, text in files.items():
        write(name, text)
    ran = cli("run", "t.yaml", "--data=data", *options)
    assert (ran.levels(), ran.err) == ([level], "")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
@pytest.mark.parametrize(("text", "level"), [(LONG, 1011), (PLAIN, 11)])
def test_a_pipe_is_read_once(cli, tmp_path, text, level):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_text, args=[text], daemon=True).start()
    assert cli("run", "t.yaml", "--input", "prices=pipe").levels() == [level]


@pytest.mark.parametrize(("row", "said"), [("2024-01-08,A,,z", "conflicts with"), (",A,,x", "`grade` is not read")])
def test_a_fault_in_it_is_a_warning(cli, write, row, said):
    write("data/prices.csv", f"{LONG}\n{row}")
    ran = cli("run", "t.yaml", "--data=data")
    assert ran.rows and ran.err.startswith("warning") and said in ran.err


def test_check_calls_neither_it_nor_the_value_ignored(cli, write):
    write("data/prices.csv", "date,item,close,Grade,volume\n2024-01-08,A,1,x,5")
    assert "; ignoring volume\n" in cli("check", "t.yaml", "--data=data").out
