"""A vendor's feed. The index is a CAC 40 of three shares at 100, of 1,000 shares each, from Thursday 2 May 2019."""

import shutil

import pytest

STORE = "--store=s.db"
DAYS = ["2019-05-03", "2019-05-06", "2019-05-07", "2019-05-08"]
FLAT = "date,A,B,C\n" + "\n".join(f"{day},100,100,100" for day in DAYS)
PAID = "ex_date,security,amount"
NAMED = f"{PAID},event_id,status"


@pytest.fixture
def evening(cli, write):
    def publish(*options, **tables):
        shutil.rmtree("data", ignore_errors=True)
        for name, text in tables.items():
            write(f"data/{name}.csv", text)
        return cli("publish", "cac40", "--data=data", STORE, *options)

    return publish


@pytest.fixture
def start(evening):
    def publish(**tables):
        usual = {
            "prices": "date,A,B,C\n2019-05-02,100,100,100",
            "members": "index,security,first\n" + "".join(f"CAC40,{name},2019-01-02\n" for name in "ABC"),
            "shares": "date,security,shares\n" + "".join(f"2019-01-02,{name},1000\n" for name in "ABC"),
            "securities": "security,currency,country\nA,EUR,FR\nB,EUR,FR\nC,EUR,FR",
        }
        ran = evening("--base-date=2019-05-02", **(usual | tables))
        assert ran.status == 0, ran.err
        return ran

    return publish


def gross(cli):
    assert cli("verify", STORE).status == 0
    return cli("history", STORE).levels("PX1GR")[1:]


def test_a_table_is_kept_before_a_formula_needs_it(cli, start, evening):
    start(fx="date,USD\n2019-05-02,1.2", reference_fx="date,USD\n2019-05-02,1")
    assert evening(prices=FLAT, dividends=f"{PAID},currency\n2019-05-03,A,6,USD").status == 0
    assert gross(cli)[0] == 1020  # 1000 x 306 / 300


def test_a_fault_in_a_table_that_is_not_needed_is_a_warning(start):
    assert "(name: table not kept)" in start(reference_fx="date,USD\n2019-05-02,much").err


@pytest.mark.parametrize(
    ("stored", "new", "levels"),
    [
        ("2019-05-06,B,3,E1,", "2019-05-07,B,6,E1,", [1000, 1000, 1020, 1020]),
        ("2019-05-06,B,3,E1,", "2019-05-06,C,6,E1,amended", [1000, 1020, 1020, 1020]),
        ("2019-05-06,B,3,E1,", ",,,E1,CANCELLED", [1000] * 4),
        ("2019-05-06,B,3,E1,cancelled", "2019-05-06,B,3,E1,", [1000, 1010, 1010, 1010]),
        ("2019-05-06,B,3,,", "2019-05-06,B,3,,cancelled", [1000] * 4),
        ("2019-05-06,B,3,,", "2019-05-06,B,6,E1,", [1000, 1020, 1020, 1020]),
        ("2019-05-06,B,3,E1,", "2019-05-06,B,6,,", [1000, 1020, 1020, 1020]),
        ("2019-05-06,B,3,E1,\n2019-05-06,B,9,E2,", "2019-05-06,B,6,E2,", [1000, 1030, 1030, 1030]),
    ],
)
def test_an_event_is_amended_moved_or_cancelled(cli, start, evening, stored, new, levels):
    start(dividends=f"{NAMED}\n{stored}")
    ran = evening("--strict", prices=FLAT, dividends=f"{NAMED}\n{new}")
    assert ran.status == 0 and "1 stored row of `dividends`\n  was: ex_date 2019-05-06, security B" in ran.err
    assert gross(cli) == levels


def test_a_named_row_replaces_the_whole_stored_one(cli, start, evening):
    start(dividends=f"{NAMED},euro_amount\n2019-05-03,A,6,E1,,5")
    assert evening("--strict", prices=FLAT, dividends=f"{NAMED}\n2019-05-03,A,9,E1,").status == 0
    assert gross(cli)[0] == 1030


def test_a_file_without_the_ids_leaves_them(cli, start, evening):
    start(dividends=f"{NAMED}\n2019-05-06,B,3,E1,\n2019-05-06,B,9,E2,")
    assert "nothing new" in evening(dividends=f"{PAID}\n2019-05-06,B,9\n2019-05-06,B,3").err


@pytest.mark.parametrize(
    ("table", "headings", "stored", "new", "is_doubted"),
    [
        ("dividends", PAID, "2019-05-07,B,3", "2019-05-08,B,3", True),
        ("dividends", PAID, "2019-05-07,B,3", "2019-06-07,B,3", False),
        ("dividends", PAID, "2019-05-07,B,3", "2019-05-08,B,4", False),
        ("dividends", PAID, "2019-05-07,B,3", "2019-05-08,C,3", False),
        ("dividends", PAID, "2019-05-07,B,3", "2019-05-07,B,3\n2019-05-08,B,3", False),
        ("dividends", NAMED, "2019-05-07,B,3,E1,", "2019-05-08,B,3,E2,", False),
        ("dividends", NAMED, "2019-05-07,B,3,,cancelled", "2019-05-08,B,3,,", False),
        ("actions", "date,security,type,ratio", "2019-05-07,A,bonus,1.1", "2019-05-07,A,split,1.1", True),
        ("actions", "date,security,type", "2019-05-07,A,delisting", "2019-05-08,A,delisting", True),
    ],
)
def test_what_looks_like_the_same_event_again(start, evening, table, headings, stored, new, is_doubted):
    start(**{table: f"{headings}\n{stored}"})
    assert ("(name: event sent again)" in evening(**{table: f"{headings}\n{new}"}).err) == is_doubted


def test_a_table_that_is_given_whole_names_what_it_withdraws(cli, start, evening):
    start(dividends=f"{PAID}\n2019-05-07,B,3")
    ran = evening("--strict", "--replace=dividends", prices=FLAT, dividends=f"{PAID}\n2019-05-08,B,3")
    assert "withdrawn: ex_date 2019-05-07, security B, amount 3 (data/dividends.csv:2)" in ran.err
    assert gross(cli) == [1000, 1000, 1000, 1010]


def test_an_event_that_is_moved_away_from_a_kept_day(start, evening):
    start(dividends=f"{NAMED}\n2019-05-06,B,3,E1,")
    evening(prices=FLAT)
    assert "counts twice" in evening("--keep", "--reason=Late", dividends=f"{NAMED}\n2019-05-09,B,3,E1,").err


def test_a_column_that_keeps_an_outdated_value(start, evening):
    start(dividends=f"{PAID},euro_amount\n2019-05-03,A,6,5\n2019-05-03,B,6,5")
    ran = evening(dividends=f"{PAID}\n2019-05-03,A,12\n2019-05-03,B,6\n2019-09-03,B,7")
    assert "row of A in `dividends` has changed, but keeps its stored `euro_amount`, 5" in ran.err
    assert ran.err.count("warning") == 1


def test_a_column_that_falls_back_to_its_default(start, evening):
    start(shares="date,security,shares,free_float\n2019-01-02,A,2000,0.5\n2019-01-02,B,1000,1\n2019-01-02,C,1000,")
    ran = evening(shares="date,security,shares\n2019-06-03,A,2000\n2019-06-03,B,1000\n2019-06-03,C,1000")
    assert "row of A in `shares` has no `free_float`, where the one before had 0.5" in ran.err
    assert ran.err.count("warning") == 1


def test_a_dividend_that_loses_its_currency(start, evening):
    start(dividends=f"{PAID},currency\n2019-05-07,A,6,USD", fx="date,USD\n2019-05-02,1.2")
    assert "has no `currency`, where the one before had USD" in evening(dividends=f"{PAID}\n2019-08-07,A,6").err


BOOK = """
    inputs:
      x: {{table: series, column: X, ends_run: true}}
      {inputs}
    formulas:
      level: {{on_base_date: base_level, is: previous(level) * x + {term}}}
    outputs: {{T: level}}
"""
PAY = "{name}: {{table: pay, many_per: day, optional: true, columns: {{v: {type}}}}}"


@pytest.mark.parametrize(
    ("inputs", "term", "level"),
    [
        ([("b", "optional number"), ("a", "number")], "sum(a.v) + 10 * sum(b.v)", 155),
        ([("renamed", "number")], "sum(renamed.v)", 105),
    ],
)
def test_new_inputs_have_the_rows_of_their_table(cli, rulebook, write, series, inputs, term, level):
    rulebook(BOOK.format(inputs=PAY.format(name="a", type="number"), term="sum(a.v)"))
    series(1, 1)
    write("data/pay.csv", "date,v\n2024-01-10,5")
    assert cli("publish", "t.yaml", "--data=data", STORE).status == 0
    rulebook(BOOK.format(inputs="\n      ".join(PAY.format(name=name, type=kind) for name, kind in inputs), term=term))
    series(1, 1, 1, folder="later")
    assert cli("publish", "t.yaml", "--data=later", STORE).status == cli("verify", STORE).status == 0
    assert cli("history", STORE).levels()[-1] == level


@pytest.mark.parametrize(
    ("late", "again"),
    [
        (f"{PAID}\n2019-05-06,B,3", f"{NAMED},currency\n2019-05-06,B,3,E1,,EUR"),
        (f"{NAMED}\n2019-05-06,B,3,E1,announced", f"{NAMED}\n2019-05-06,B,3,E1,confirmed"),
    ],
)
def test_a_kept_row_stays_held_back_when_it_gains_an_id_or_a_status(cli, start, evening, late, again):
    start()
    evening(prices=FLAT)
    assert evening("--keep", "--reason=Late", dividends=late).status == evening("--strict", dividends=again).status == 0
    assert gross(cli) == [1000] * 4
    assert evening(dividends=f"{PAID}\n2019-05-06,B,6").refused("would change")


@pytest.mark.parametrize(
    ("new", "said"),
    [
        (f"{NAMED}\n2019-05-08,B,4,e1,", "and both count"),
        (f"{NAMED}\n,,,e1,cancelled", "which it does not withdraw"),
        (f"{NAMED}\n2019-05-07,B,3,E11,cancelled", "which it does not withdraw"),
        (f"{NAMED}\n2019-05-08,B,3,,cancelled", "which it does not withdraw"),
        (f"{PAID},event_id\n2019-05-07,C,3,E2", "was withdrawn, and now counts again"),
    ],
)
def test_a_row_that_may_not_do_what_was_meant(start, evening, new, said):
    start(dividends=f"{NAMED}\n2019-05-07,B,3,E1,\n2019-05-07,C,3,E2,cancelled")
    assert evening("--strict", dividends=new).refused(said)


def test_a_file_of_cancellations_needs_no_other_columns(cli, start, evening):
    start(dividends=f"{NAMED}\n2019-05-07,B,3,E1,")
    assert (
        evening(
            "--strict", prices=FLAT, dividends="Event ID;Status\nE1;Cancelled", actions="event_id,status\nE9,cancelled"
        ).status
        == 0
    )
    assert gross(cli) == [1000] * 4


def test_an_event_that_crosses_a_day_that_was_kept_earlier(start, evening):
    start(dividends=f"{NAMED}\n2019-05-06,B,3,E1,\n2019-05-09,C,3,E2,")
    evening(prices=FLAT)
    keep = ("--strict", "--keep", "--reason=Late")
    assert evening(*keep, dividends=f"{NAMED}\n2019-05-06,B,3,E1,cancelled").status == 0
    assert evening(*keep, dividends=f"{NAMED}\n2019-05-09,B,3,E1,").refused("counts twice")
    assert evening(*keep, dividends=f"{NAMED}\n2019-05-07,C,3,E2,").refused("never counts")
