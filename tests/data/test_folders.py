"""One table in several files, and identifiers that the other tables decide."""

import pandas as pd
import pytest

RUN = ["run", "equal-weight", "--data=d", "--base-date=2013-12-30"]
DATASTREAM = "Name,ALPHA,BETA\nCode,AAA,BBB\nCURRENCY,E,E\n"


@pytest.fixture
def prices(cli, write):
    """The prices on 2 January 2014, from files with these names and contents."""

    def read(files, *options):
        for name, content in files.items():
            write(f"d/prices/{name}.csv", content)
        return cli("values", *RUN[1:], "price", "--date=2014-01-02", *options)

    return read


def years(first, second, names=("2013", "2014")):
    cells = ",100" * len(first.split(",")), ",110" * len(second.split(","))
    return {names[0]: f"date,{first}\n2013-12-30{cells[0]}", names[1]: f"date,{second}\n2014-01-02{cells[1]}"}


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (years("A,B", "B,A"), {"A": 110, "B": 110}),
        (years("A", "A"), {"A": 110}),
        (years("A,B", "A", ("old", "new")), {"A": 110, "B": 100}),
        (years("close", "close", ("A", "B")), {"A": 100, "B": 110}),
        (years("A", "B", ("A", "B")), {"A": 100, "B": 110}),
        (dict.fromkeys(["2013", "2014"], "date,px\n2013-12-30,1\n2014-01-02,2"), {"2013": 2, "2014": 2}),
    ],
)
def test_a_file_for_each_year_or_security(prices, files, expected):
    assert {security: float(price) for _, security, price in prices(files).rows} == expected


@pytest.mark.parametrize(("heading", "names"), [("close", ("2013", "2014")), ("px", ("old", "new"))])
def test_where_that_is_not_clear_it_is_asked(prices, heading, names):
    files = years(heading, heading, names)
    assert prices(files).refused("each a security or a period", f'--column "prices.close={heading}"')
    assert {row[1] for row in prices(files, f"--column=prices.close={heading}").rows} == set(names)


@pytest.mark.parametrize("by", [["security"], ["date", "security"]])
def test_parquet_in_partitions(prices, tmp_path, by):
    rows = {"date": ["2013-12-30", "2014-01-02"], "security": ["007", "A/B"], "close": [3.0, 4.0]}
    pd.DataFrame(rows).to_parquet(tmp_path / "d/prices.parquet", partition_cols=by)
    (tmp_path / "d/prices.parquet/_SUCCESS").touch()
    assert [row[1:] for row in prices({}).rows] == [["007", "3"], ["A/B", "4"]]


def test_the_other_tables_choose_the_row_of_identifiers_and_a_store_keeps_it(cli, write):
    write("d/prices.csv", DATASTREAM + "2013-12-30,100,100\n2013-12-31,90,100")
    write("d/actions.csv", "date,security,type,amount\n2013-12-31,AAA,special_dividend,10")
    assert cli(*RUN, "--strict").levels("EQUAL") == [1000, 1000]
    assert cli("publish", *RUN[1:], "--store=s.db").status == 0
    write("evening/prices.csv", DATASTREAM + "2014-01-02,109,100")
    assert cli("publish", "equal-weight", "--data=evening", "--store=s.db", "--strict").status == 0
    assert cli("history", "--store=s.db").levels("EQUAL")[-1] == 1100  # 1000 x (109 + 100) / (90 + 100)
