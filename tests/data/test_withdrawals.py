"""A is at 100 throughout and B gains 2%, so the index is 1010 unless a payment of A counts."""

import pytest

HEADINGS = "date,security,type,amount,event_id,status"
SPECIAL = "2019-05-03,A,special_dividend,20"
APPLIED = 1122.22  # 1000 x 202 / 180


@pytest.fixture
def run(cli, write):
    write("data/prices.csv", "date,A,B\n2019-05-02,100,100\n2019-05-03,100,102")
    write("data/members.csv", "index,security,first\nCAC40,A,2019-01-02\nCAC40,B,2019-01-02")
    write("data/shares.csv", "date,security,shares\n2019-01-02,A,10\n2019-01-02,B,10")

    def with_actions(*lines):
        write("data/actions.csv", "\n".join(lines))
        return cli("run", "cac40", "--data=data", "--base-date=2019-05-02")

    return with_actions


@pytest.mark.parametrize(
    "rows",
    [
        [f"{SPECIAL},,cancelled"],
        [f"{SPECIAL},E1, CANCELED "],
        [f"{SPECIAL},E1,", f"{SPECIAL},E1,Cancelled"],
        [",,,,E1,Cancelled", f"{SPECIAL},E1,confirmed"],
        ["2019-05-03,UNKNOWN,split,,,cancelled"],
    ],
)
def test_a_cancelled_row_does_not_count(run, rows):
    ran = run(HEADINGS, *rows)
    assert ran.levels("PX1") == [1000, 1010] and "warning" not in ran.err and "status" not in ran.err


@pytest.mark.parametrize(("status", "has_note"), [("", False), ("Confirmed", False), ("lapsed", True)])
def test_any_other_row_counts(run, status, has_note):
    ran = run(HEADINGS, f"{SPECIAL},E1,{status}", f"{SPECIAL},E2,cancelled")
    assert ran.levels("PX1")[-1] == APPLIED
    assert ("note: the status `lapsed` is not understood" in ran.err) == has_note


def test_a_cancellation_beside_another_version_is_not_guessed_at(run):
    ran = run(HEADINGS, f"{SPECIAL},E1,cancelled", f"{SPECIAL}.5,E1,")
    assert ran.refused("event_id E1 is also `cancelled`, with another `amount`", "actions.csv:3")


@pytest.mark.parametrize(("cell", "severity"), [("taxable", "note"), ("Cancelled", "warning")])
def test_a_column_that_may_be_the_status(run, cell, severity):
    ran = run("date,security,type,amount,CA status", f"{SPECIAL},{cell}")
    assert ran.levels("PX1")[-1] == APPLIED and f"{severity}: there is no column `status`" in ran.err
