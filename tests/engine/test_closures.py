"""A market that does not open after all. January 2024 has its third Friday on the 19th."""

import random

import pandas as pd
import pytest
from markets import BASE, DAYS, PW, between, market, save, seeds

import ruleengine

X = "inputs:\n  x: {table: series, column: X, carry: forever, ends_run: true}\n"
RUN = ["run", "t.yaml", "--data=data"]


@pytest.fixture
def closed(write, series):
    """The data runs from 8 January to 2 February."""
    series(*range(1, 21))

    def save(*rows, headings="date,reason"):
        write("data/closures.csv", "\n".join([headings, *rows]))

    return save


def days_of(ran, index="T"):
    return [int(row[0][-2:]) for row in ran.rows if row[1] == index and float(row[2])]


@pytest.mark.parametrize(
    ("day", "closure", "expected"),
    [
        ("third Friday, if_closed: trading day before", 19, [22]),
        ("third Friday, if_closed: skip", 19, [22]),
        ("third Friday, if_closed: trading day before", 18, [19]),
        ("last trading day", 31, [1]),
        ("2 trading days before the third Friday", 18, [17]),
        ("2 trading days before the third Friday", 17, [18]),
        ("2 trading days after the third Friday", 22, [24]),
        ("1 trading day after review", 19, [23]),
        ("1 trading day before review", 19, [18]),
        ("10th trading day", 9, [15]),
    ],
)
def test_a_scheduled_day_never_moves_back(cli, rulebook, closed, day, closure, expected):
    schedules = f"schedules:\n  review: {{day: third Friday, if_closed: skip}}\n  s: {{day: {day}}}\n"
    rulebook(f"{X}{schedules}outputs: {{T: x * (if s then 1 else 0)}}")
    closed(f"2024-01-{closure:02},Outage")
    assert days_of(cli(*RUN)) == expected


def test_formulas_learn_of_it_on_its_day(cli, rulebook, closed):
    schedule = "schedules:\n  s: {day: every Wednesday, if_closed: skip}\n"
    outputs = "T: day(2024-01-09 + 1 trading day) + 0 * x, N: day(this_or_next(s)), E: days_elapsed"
    rulebook(f"{X}{schedule}outputs: {{{outputs}, C: 'trading_days(base_date, 2024-01-12)'}}")
    closed("2024-01-10,Storm")
    ran = cli(*RUN, "--to=2024-01-11")
    assert [ran.levels(code) for code in "TNEC"] == [[10, 10, 11], [10, 10, 11], [3, 1, 2], [4, 4, 3]]
    assert "the market did not open on 2024-01-10: Storm" in ran.err


def test_an_event_that_waits_for_the_very_day_is_reported(cli, rulebook, closed):
    rules = X + "state: {due: {initially: 2024-01-10}, done: {initially: 0}}\noutputs: {T: done + 0 * x}\n"
    rulebook(rules + "events: {pay: {at: close, when: today = due, set: {done: 1}}}")
    closed("2024-01-10,Storm")
    assert "trading_day_on_or_after(due)" in cli(*RUN).err
    rulebook(rules + "events: {pay: {at: close, when: today = trading_day_on_or_after(due), set: {done: 1}}}")
    ran = cli(*RUN, "--to=2024-01-11")
    assert ran.levels() == [0, 0, 1] and "awaited" not in ran.err


@pytest.mark.parametrize(
    ("calendar", "cell", "is_closed"),
    [
        ("XNYS", "xnys", True),
        ("XNYS", "NYSE", True),
        ("XNYS", "XPAR", False),
        ("{all_of: [XPAR, XNYS]}", "XNYS", True),
        ("{all_of: [XPAR, XNYS]}", "", True),
        ("{any_of: [XPAR, XNYS]}", "XNYS", False),
        ("{dates_of: x}", "", True),
        ("{dates_of: x}", "t", True),
        ("[2024-01-08, 2024-01-09, 2024-01-10, 2024-01-11]", "", True),
    ],
)
def test_the_calendar_that_a_row_closes(cli, rulebook, closed, calendar, cell, is_closed):
    rulebook(f"calendar: {calendar}\n{X}outputs: {{T: x}}")
    closed(f"2024-01-10,Storm,{cell}", headings="Date,Reason,Calendar")
    assert days_of(cli(*RUN, "--to=2024-01-11")) == ([8, 9, 11] if is_closed else [8, 9, 10, 11])


def test_with_two_calendars_a_row_must_name_one(cli, rulebook, closed):
    rulebook(f"{X}outputs: {{T: day(today + 1 trading day in XNYS) + 0 * x}}")
    rulebook(f"{X}outputs: {{U: x}}", "u.yaml")
    rulebook(f"calendar: XNYS\n{X}outputs: {{V: x}}", "v.yaml")
    closed("2024-01-10,Storm")
    assert cli(*RUN).refused("closures.csv:2", "weekdays, XNYS")
    assert cli("run", "u.yaml", "v.yaml", "--data=data").refused("which calendar")
    closed("2024-01-10,Storm,Paris", headings="date,reason,calendar")
    assert "`Paris` is no calendar here" in cli(*RUN).err


def test_a_rulebooks_own_table_of_that_name_closes_nothing(cli, rulebook, closed, write):
    rulebook(X + "  shut: {table: closures, column: shops, carry: forever}\noutputs: {T: x + shut}")
    closed("2024-01-08,5", headings="date,shops")
    assert cli(*RUN, "--to=2024-01-09").levels() == [6, 7]


def test_a_file_of_closes_is_no_near_miss(cli, rulebook, series, write):
    rulebook(X + "outputs: {T: x}")
    series(1)
    write("data/closes.csv", "date,A\n2024-01-08,1")
    assert cli(*RUN, "--strict").err == ""
    write("data/closure.csv", "date,reason\n2024-01-09,Storm")
    assert "`closure.csv` is not read" in cli(*RUN).err


def closing(data, day):
    """Without that day's closes."""
    prices = data["prices"]
    return data | {"prices": prices[prices.date != day], "closures": pd.DataFrame({"date": [day], "reason": "Outage"})}


@seeds(0, 12)
def test_the_days_before_stay_as_they_were(seed):
    chance, data = random.Random(seed), market(seed, size=8)
    data = data | {"actions": data["actions"].iloc[:0], "members": data["members"].iloc[:6].assign(last=None)}
    day = chance.choice(["2014-11-19", "2014-11-21", "2014-12-19", "2014-12-31", chance.choice(DAYS[20:-2])])
    for name in (PW, "cac40", "equal-weight"):
        before = ruleengine.run(name, data, base_date=BASE).unrounded
        after = ruleengine.run(name, closing(data, day), base_date=BASE).unrounded
        assert list(after.index) == list(before.index.drop(day))
        assert after[:day].equals(before[:day].iloc[:-1])


def test_a_review_follows_on_the_next_day_and_actions_move_to_its_open(cli, write):
    """Wednesday fixes 4 A and 5 B. Monday has the old basket, and Tuesday 1250 x (8 x 75 + 5 x 122) / 1100 = 1375."""
    prices = ["2014-03-18,100,100", "2014-03-19,125,100", "2014-03-20,125,100", "2014-03-24,75,100"]
    write("data/prices.csv", "\n".join(["date,A,B", *prices, "2014-03-25,75,122"]))
    write("data/actions.csv", "date,security,type,ratio\n2014-03-21,A,split,2")
    write("data/closures.csv", "date,reason\n2014-03-21,Outage")
    ran = cli("run", PW, "--data=data", "--base-date=2014-03-18", "--set=member_list=missing")
    assert ran.levels("CAPW") == [1000, 1125, 1125, 1250, 1375]
    assert "row on a closed day" not in ran.err and "without an announcement" not in ran.err


def test_a_change_of_members_waits_for_the_postponed_review(cli, write):
    """B is replaced by C. Monday still has B, which gains 20%. On Tuesday C, which is half of the index, gains 10%."""
    prices = [f"2014-03-{day},100,100,100" for day in (18, 19, 20)]
    write("data/prices.csv", "\n".join(["date,A,B,C", *prices, "2014-03-24,100,120,100", "2014-03-25,100,1,110"]))
    members = "index,security,first,last\nCAC40,A,2014-01-02,\nCAC40,B,2014-01-02,2014-03-{}\nCAC40,C,2014-03-{},"
    write("data/members.csv", members.format(21, 24))
    write("data/closures.csv", "date,reason\n2014-03-21,Outage")
    command = ("run", PW, "--data=data", "--base-date=2014-03-18")
    ran = cli(*command)
    assert ran.levels("CAPW") == [1000, 1000, 1000, 1100, 1155] and "members moved" not in ran.err
    write("data/members.csv", members.format(24, 25))
    assert "members moved with the review" in cli(*command).err


FAMILY = ["cac40", "cac40-dividend", "cac40-short", "--store=s.db"]


@pytest.fixture
def family(cli):
    """Published up to the eve of the Dividend index's settlement."""
    data = market(1)
    data["series"] = pd.DataFrame({"date": DAYS, "EONIA": 3.6, "CACSH_REPO": 0.0})
    save(between(data, "", "2014-12-18"), "start")
    options = [f"--base-date={BASE}", "--base-level=CACDI=0"]
    assert cli("publish", FAMILY[0], FAMILY[-1], "--data=start", options[0]).status == 0
    assert cli("publish", *FAMILY[1:], "--data=start", *options).status == 0
    return data


def test_a_settlement_moves_and_interest_accrues_across(cli, family):
    save(between(closing(family, "2014-12-19"), "2014-12-19", "2014-12-23"), "next")
    assert cli("publish", *FAMILY, "--data=next").status == 0
    rows = {(row[0][-5:], row[1]): row[2:] for row in cli("history", "--store=s.db").rows}
    level = {key: float(row[0]) for key, row in rows.items()}
    assert ("12-19", "PX1") not in rows and rows["12-22", "CACDI"][1] == "settlement"
    assert level["12-23", "CACDI"] < level["12-18", "CACDI"]
    growth = 2 - level["12-22", "PX1"] / level["12-18", "PX1"] + 2 * 0.036 * 4 / 360
    assert level["12-22", "CACSH"] == pytest.approx(level["12-18", "CACSH"] * growth, abs=0.011)
    assert cli("verify", "--store=s.db").status == 0
    assert cli("export", "cac40-short", "--store=s.db", "--out=audit").status == 0


@pytest.mark.parametrize("day", ["2014-12-16", "2014-12-18"])
def test_closing_a_published_day_is_a_restatement(cli, family, write, day):
    write("late/closures.csv", f"date,reason\n{day},Trades were cancelled")
    assert cli("publish", "cac40", "--store=s.db", "--data=late").refused("--restate", f"PX1 on {day}")
    assert cli("publish", "cac40-short", "--store=s.db", "--data=late").refused("name it in the command too")
    assert cli("publish", "cac40", "--store=s.db", "--data=late", "--restate", "--reason=Closed").status == 0
    assert day not in cli("history", "--store=s.db").out
    save(between(family, "2014-12-19", "2014-12-19"), "next")
    assert cli("publish", *FAMILY, "--data=next").status == 0
    assert cli("verify", "--store=s.db").status == 0
