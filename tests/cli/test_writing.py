"""Tables in the formats that have types and unique headings."""

import pandas as pd
import pytest

READERS = {"parquet": pd.read_parquet, "json": lambda path: pd.read_json(path, dtype=False)}


@pytest.fixture(autouse=True)
def scaled(rulebook, series):
    rulebook("""
        parameters: {k: 1, level: 1, date: 1}
        inputs: {x: {table: series, column: X, ends_run: true}}
        outputs: {T: x * k * level * date}
    """)
    series(8)


def test_a_parameter_in_two_spellings_stays_text_in_parquet(cli):
    assert cli("sweep", "t.yaml", "--data=data", "--vary=k=0,50%", "--out=l.parquet").status == 0
    assert pd.read_parquet("l.parquet")[["k", "level"]].to_numpy().tolist() == [["0", 0], ["50%", 4]]


@pytest.mark.parametrize("suffix", READERS)
def test_a_value_that_is_named_twice_is_written_once(cli, suffix):
    assert cli("values", "t.yaml", "x", "x", "--data=data", f"--out=v.{suffix}").status == 0
    assert READERS[suffix](f"v.{suffix}").iloc[:, 1:].to_dict("list") == {"x": [8]}


@pytest.mark.parametrize("suffix", READERS)
def test_a_parameter_does_not_take_the_place_of_the_levels(cli, suffix):
    ran = cli("sweep", "t.yaml", "--data=data", "--vary=level=1,2", f"--out=l.{suffix}")
    assert ran.refused("two different columns are headed `level`")


def test_a_parameter_called_date_is_not_read_as_one(cli):
    assert cli("sweep", "t.yaml", "--data=data", "--vary=date=1,2", "--statistics=s.parquet").status == 0
    assert pd.read_parquet("s.parquet")[["date", "last_level"]].to_numpy().tolist() == [[1, 8], [2, 16]]
