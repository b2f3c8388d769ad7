"""Calendars by name, and joint ones. In January 2024 Tokyo was closed on the 8th, and New York on the 15th."""

import textwrap

import pytest

CALENDARS = """
calendars:
  all_open: {all_of: [XPAR, XNYS, XTKS]}
  some_open: {any_of: [XNYS, XTKS]}
  with_holiday: {exchange: XNYS, added: [2024-01-15]}
  amended_twice: {exchange: with_holiday, added: [2024-01-13], closed: [2024-01-15]}
  nested: {all_of: [with_holiday, XTKS], closed: [2024-01-10]}
  fixings: [2024-01-03, 2024-01-10, 2024-01-17]
"""
INPUTS = "inputs:\n  x: {table: series, column: X, ends_run: true}\n"
ON_FIXINGS = "schedules:\n  s: {day: first trading day, calendar: fixings}"
RUN = ["run", "t.yaml", "--data=data"]


@pytest.fixture
def book(rulebook, series):
    series(*range(1, 9))  # From the 8th to the 17th.

    def save(text="", level="x", name="t.yaml"):
        return rulebook(f"{CALENDARS}{INPUTS}{textwrap.dedent(text)}\noutputs:\n  T: '({level}) + 0 * x'", name)

    return save


@pytest.mark.parametrize(
    ("level", "expected"),
    [
        ("day(today + 1 trading day in XNYS)", [9, 10, 11, 12, 16, 16, 17, 18]),
        ("day(today - 1 trading day in all_open)", [5, 5, 9, 10, 11, 12, 12, 16]),
        ("day(today + 1 trading day in some_open)", [9, 10, 11, 12, 15, 16, 17, 18]),
        ("day(today + 1 trading day in with_holiday)", [9, 10, 11, 12, 15, 16, 17, 18]),
        ("day(today + 1 trading day in amended_twice)", [9, 10, 11, 12, 13, 16, 17, 18]),
        ("day(today + 1 trading day in nested)", [9, 11, 11, 12, 15, 16, 17, 18]),
        ("trading_days(2024-01-05, today in all_open)", [0, 1, 2, 3, 4, 4, 5, 6]),
        ("trading_days(today, (today + 2 trading days in XNYS))", [2, 2, 2, 3, 3, 2, 2, 2]),
        ("trading_days(today, (today + 2 trading days) in XNYS)", [2, 2, 2, 1, 1, 2, 2, 2]),
        ("day(trading_day_on_or_after(today in fixings))", [10, 10, 10, 17, 17, 17, 17, 17]),
        ("day(trading_day_on_or_before(today in fixings))", [3, 3, 10, 10, 10, 10, 10, 17]),
        ("day(trading_day_on_or_after(today + 2 days))", [10, 11, 12, 15, 15, 17, 18, 19]),
        ("day(trading_day_on_or_before(today + 2 days in XNYS))", [10, 11, 12, 12, 12, 17, 18, 19]),
        ("if is_trading_day(today in all_open) then 1 else 0", [0, 1, 1, 1, 1, 0, 1, 1]),
        ("if is_trading_day(today + 1 day) then 1 else 0", [1, 1, 1, 1, 0, 1, 1, 1]),
        ("x[today - 1 trading day in fixings] otherwise 0", [0, 0, 0, 3, 3, 3, 3, 3]),
        ("sum(x over 1 trading day in fixings) otherwise 0", [0, 0, 0, 4, 9, 15, 22, 30]),
    ],
)
def test_a_formula_counts_on_the_calendar_that_it_names(cli, book, level, expected):
    book(level=level)
    assert cli(*RUN).levels() == expected


@pytest.mark.parametrize(
    ("calendar", "days"),
    [
        ("all_open", [9, 10, 11, 12, 16, 17]),
        ("{all_of: [XNYS, XTKS], added: [2024-01-15]}", [9, 10, 11, 12, 15, 16, 17]),
        ("{any_of: [XNYS, XTKS], closed: [2024-01-11]}", [9, 10, 12, 15, 16, 17]),
    ],
)
def test_a_rulebook_runs_on_a_joint_calendar(cli, book, calendar, days):
    book(f"calendar: {calendar}\nbase: {{date: 2024-01-09}}", "day(today)")
    assert cli(*RUN).levels() == days


def days_of(cli, year, schedule):
    ran = cli("dates", "t.yaml", f"--year={year}")
    assert ran.status == 0, ran.err
    return [line[5:10] for line in ran.out.splitlines() if f",{schedule}," in line]


def test_a_review_waits_for_all_markets_and_its_selection_counts_back_from_there(cli, book):
    # Tokyo was closed on 3 and 6 May 2024, and on 29 April. Paris was closed on 1 May.
    book("""
        calendar: XPAR
        schedules:
          review: {day: first Friday, months: [May, June], calendar: all_open, if_closed: trading day after}
          selection: {day: 3 trading days before review, calendar: all_open}
          notice: {day: 3 trading days before review}
          skipped: {day: first Friday, months: [May, June], calendar: all_open, if_closed: skip}
          early: {day: first Friday, months: [May], calendar: XTKS, if_closed: trading day before}
          tokyo: {day: first trading day, months: [May], calendar: XTKS}
    """)
    assert days_of(cli, 2024, "review") == ["05-07", "06-07"]
    assert days_of(cli, 2024, "selection") == ["04-26", "06-04"]
    assert days_of(cli, 2024, "notice") == ["05-02", "06-04"]
    assert days_of(cli, 2024, "skipped") == ["06-07"]
    assert days_of(cli, 2024, "early") == ["05-02"]
    assert days_of(cli, 2024, "tokyo") == ["05-02"]


def test_the_dates_of_an_input_can_borrow_a_calendar_that_knows_the_future(cli, book):
    schedule = "{day: 10 trading days before the last trading day, calendar: XNYS}"
    book(f"calendar: {{dates_of: x}}\nschedules:\n  roll: {schedule}", "if roll then x else 0")
    assert cli(*RUN).levels() == [0, 0, 0, 0, 0, 0, 0, 8]


@pytest.mark.parametrize(
    ("text", "level", "words"),
    [
        ("", "day(today + 1 trading day in fixings)", ["2024-01-17: ", "`fixings` are known only up to 2024-01-17"]),
        ("", "day(today - 2 trading days in fixings) otherwise 0", ["`fixings` are known only from 2024-01-03"]),
        ("", "trading_days(2023-12-01, today in fixings)", ["`fixings` are known only from 2024-01-03"]),
        ("", "day(trading_day_on_or_after(1990-01-01 in all_open))", ["`all_open` are known only from 1997-01-01"]),
        (ON_FIXINGS.replace("first", "last"), "if s then 1 else x", ["2024-01-17 may be a `s`"]),
        (ON_FIXINGS, "day(next(s))", ["`fixings` are known only"]),
        (ON_FIXINGS, "if s[2024-02-01] then 1 else 0", ["`fixings`"]),
        ("", "day(today + 1 trading day in al_open)", ["unknown calendar `al_open`", "all_open"]),
        ("", "day(trading_day_on_or_after(today, all_open))", ["trading_day_on_or_after(date in XNYS)"]),
        ("", "percentile(x over 2 days, 5%)", ["after `over ...`", "all values come first"]),
        ("", "day(today + 1 day in XNYS)", ["`day` does not take `in`"]),
        ("", "trading_days(today, today + 2 trading days in XNYS)", ["may belong to the span or to `trading_days`"]),
        ("schedules:\n  s: {day: first trading day, calendar: XNYC}", "x", ["unknown calendar `XNYC`", "XNYS"]),
        ("calendar: [XPAR, XNYS]", "x", ["holds dates, not calendars", "all_of"]),
        ("calendar: {all_of: [XPAR], any_of: [XNYS]}", "x", ["a calendar has one of"]),
    ],
)
def test_what_cannot_be_told_is_an_error(cli, book, text, level, words):
    book(text, level)
    assert cli(*RUN).refused(*words)


@pytest.mark.parametrize(
    ("calendars", "words"),
    [
        ("{a: {all_of: [b, XPAR]}, b: {any_of: [a]}}", "cannot be made of itself: a -> b -> a"),
        ("{XNYS: weekdays, a: XPAR}", "`XNYS` is a calendar already"),
        ("{a: {dates_of: x}}", "has no key `dates_of`"),
        ("{a: {all_of: [b, weekdays]}, b: [2024-01-06, 2024-01-20]}", "`a` has no trading days"),
    ],
)
def test_a_calendar_that_is_none(cli, rulebook, series, calendars, words):
    series(1)
    rulebook(f"calendars: {calendars}\n{INPUTS}outputs:\n  T: x + day(today + 1 trading day in a)")
    assert cli(*RUN).refused(words)


def test_diff_and_doc_show_calendars(cli, book, write):
    old = book("formulas:\n  due: today + 1 trading day in all_open", "day(due)")
    write("new.yaml", old.read_text().replace("XPAR, XNYS, XTKS", "XNYS, XPAR"))
    assert "calendar all_open, all_of" in cli("diff", "t.yaml", "new.yaml").out
    page = cli("doc", "t.yaml").out
    assert "XPAR, XNYS and XTKS are all open" in page and r"\textit{ in }\text{all\_open}" in page


def test_a_proof_tells_one_calendars_yesterday_from_anothers(cli, book):
    book("properties:\n  same: {claim: 'x[today - 1 trading day in XNYS] = previous(x)'}")
    assert "proved" not in cli("check", "t.yaml").out


def test_publishing_day_by_day_gives_the_run(cli, book):
    book(level="sum(x[today - 1 trading day in all_open] otherwise 0 since base_date)")
    for day in (8, 10, 15, 16, 17):
        assert cli("publish", "t.yaml", "--data=data", "--store=s.db", f"--to=2024-01-{day:02}").status == 0
    assert cli("history", "--store=s.db").levels() == [0, 0, 2, 5, 9, 14, 19, 26]


def test_a_calendar_that_nothing_names_is_reported(cli, book):
    book(level="trading_days(base_date, today in nested)")
    said = cli("check", "t.yaml").err
    assert "`all_open` is never used" in said and "`nested` is" not in said and "`with_holiday` is" not in said
