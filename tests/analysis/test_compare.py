"""`compare` passes over no index in silence."""

import pytest


@pytest.fixture
def compare(cli, rulebook, series, write):
    """A is 100 and 101, and B is twice that."""
    rulebook("inputs: {x: {table: series, column: X, ends_run: true}}\noutputs: {A: x, B: 2 * x}")
    series(100, 101)

    def with_file(text, option="{}"):
        return cli("compare", "t.yaml", "--data=data", "--with", option.format(write("theirs.csv", text)))

    return with_file


@pytest.mark.parametrize(
    "text",
    [
        "date,A,B\n2024-01-08,100,200\n2024-01-09,101,999",
        "Official levels\n\nDate;b;a\n8 Jan 2024;200;100\n9 Jan 2024;999;101",
        "date,index,level\n2024-01-08,A,100\n2024-01-08,B,200\n2024-01-09,A,101\n2024-01-09,B,999",
        "Date,Index,Close\n2024-01-08,A,100\n2024-01-08,B,200\n2024-01-09,A,101\n2024-01-09,B,999",
    ],
)
def test_every_index_in_the_file_is_compared(compare, text):
    ran = compare(text)
    assert ran.status == 1 and "A: 2 of 2 days match" in ran.out and "B: 1 of 2 days match" in ran.out and not ran.err


@pytest.mark.parametrize(
    ("text", "option", "compared", "other"),
    [
        ("date,B\n2024-01-08,200\n2024-01-09,202", "{}", "B", "A"),
        ("date,A,B\n2024-01-08,,200\n2024-01-09,,202", "{}", "B", "A"),
        ("date,value\n2024-01-08,100\n2024-01-09,101", "{}", "A", "B"),
        ("date,A,B\n2024-01-08,1,200\n2024-01-09,1,202", "{}:B", "B", "A"),
        ("date,A\n2024-01-08,200\n2024-01-09,202", "B={}", "B", "A"),
    ],
)
def test_an_index_that_is_not_compared_is_named(compare, text, option, compared, other):
    ran = compare(text, option)
    assert (
        ran.status == 0
        and ran.out.startswith(f"{compared}: 2 of 2")
        and f"no levels were given for {other};" in ran.err
    )


def test_an_index_that_only_the_file_has_is_named(compare):
    assert "does not publish C" in compare("date,index,level\n2024-01-08,A,100\n2024-01-08,C,1").err


@pytest.mark.parametrize(
    ("tolerance", "status"),
    [("1bp", 0), ("0.01%", 0), ("1 BPS", 0), ("0.99bp", 1), ("0.3", 0), ("0.29", 1), ("-1bp", 2), ("1 point", 2)],
)
def test_a_tolerance_is_in_points_or_a_part_of_the_level(cli, rulebook, series, write, tolerance, status):
    """Both gaps are exactly one basis point of the file's level."""
    rulebook("inputs: {x: {table: series, column: X, ends_run: true}}\noutputs: {T: x}")
    series(100.01, 2999.70)
    write("theirs.csv", "date,T\n2024-01-08,100.00\n2024-01-09,3000.00")
    assert cli("compare", "t.yaml", "--data=data", "--with=theirs.csv", f"--tolerance={tolerance}").status == status
