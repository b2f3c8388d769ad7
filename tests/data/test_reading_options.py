"""What the reader does not guess, an option settles, and an error offers that option."""

import pytest

FOLLOW = ["run", "decrement", "--set=yearly_percent=0%", "--base-date=2024-03-04"]


@pytest.mark.parametrize(
    ("content", "column", "option", "offered"),
    [
        ("Data@Indice\n2024-03-04@100,5\n2024-03-05@110,55", "Indice", "--separator=@", "--separator"),
        ("Data  Indice\n2024-03-04   100\n2024-03-05 110", "Indice", "--separator=UNDERLYING=space", "--separator"),
        ("日付,終値,始値\n2024/03/04,100,9\n2024/03/05,110,9".encode("cp932"), "終値", "--encoding=sjis", "--encoding"),
        ("Date,X\n2024-03-01,N/E\n2024-03-04,100\n2024-03-05,110", "X", "--no-value=n/e", "--no-value=N/E"),
        ("Date,X\n2024-03-01,-99.0\n2024-03-04,100\n2024-03-05,110", "X", "--no-value=-99", "--no-value"),
        ("Date,X\n24.03.04,100\n24.03.05,110", "X", "--dates=year-first", "runs from 2004-03-24"),
    ],
)
def test_an_option_settles_it(cli, write, content, column, option, offered):
    command = [*FOLLOW, f"--input=UNDERLYING={write('u.csv', content)}:{column}"]
    assert cli(*command).refused(offered)
    assert cli(*command, option).levels("DECREMENT") == [1000, 1100]


@pytest.mark.parametrize(
    ("option", "said"),
    [
        ("--encoding=utf-8", "u.csv:3"),
        ("--encoding=rot13", "--encoding cannot be"),
        ("--separator=;;", "--separator cannot be"),
        ("--no-value=UNDERLYNG=x", "no input reads `UNDERLYNG`"),
    ],
)
def test_a_wrong_option(cli, write, option, said):
    write("u.csv", "date,value,note\n2024-03-04,100,\n2024-03-05,110,café\n".encode("cp1252"))
    assert cli(*FOLLOW, "--input=UNDERLYING=u.csv", option).refused(said)


def test_na_as_r_writes_it_is_named_as_the_cause(cli, write):
    write("d/prices.csv", "date,NA,B\n2024-03-04,100,100\n2024-03-05,NA,110")
    write("d/actions.csv", "date,security,type,ratio,amount,price,other\n2024-03-05,NA,merger,NA,NA,NA,NA")
    command = ["run", "equal-weight", "--data=d", "--base-date=2024-03-04"]
    assert cli(*command).refused("`NA` in `other`", "--no-value actions=NA")
    assert cli(*command, "--no-value=NA").levels("EQUAL") == [1000, 1100]
