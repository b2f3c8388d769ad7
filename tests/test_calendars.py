"""Where a calendar ends, and what a run says there."""

import pytest

from ruleengine import calendars

X = "inputs: {x: {table: series, column: X, ends_run: true}}"
RUN = ["run", "t.yaml", "--data=data"]
# The library's own bounds move with its releases.
SINGAPORE_ENDS = calendars.as_date(calendars.exchange("XSES", 2190, 2190).known_until).year


@pytest.mark.parametrize("code", ["XNAS", "NYSE", "us_futures"])
def test_an_exchange_is_known_by_its_other_names(cli, rulebook, series, code):
    rulebook(f"calendar: {code}\n{X}\noutputs: {{T: x}}")
    series(1, 2)
    assert cli(*RUN).levels() == [1, 2]


@pytest.mark.parametrize(
    ("code", "first", "last", "said"),
    [
        ("XTKS", "1995-03-06", "1995-03-07", "known only from 1997-01-01"),
        ("XTKS", "1985-03-06", "1985-03-07", "known only from 1997-01-01"),
        ("XSES", "2140-03-07", "2140-03-08", f"known only up to {SINGAPORE_ENDS}-12-31"),
        ("XSES", "2024-01-08", f"{SINGAPORE_ENDS + 1}-03-08", f"known only up to {SINGAPORE_ENDS}-12-31"),
    ],
)
def test_a_day_that_an_exchange_does_not_know_is_not_called_closed(cli, rulebook, write, code, first, last, said):
    rulebook(f"calendar: {code}\n{X}\noutputs: {{T: x otherwise 1}}")
    write("data/series.csv", f"date,X\n{first},1\n{last},2")
    assert cli(*RUN, f"--base-date={first}").refused(said)


def test_rows_outside_the_known_days_are_no_obstacle_to_those_inside(cli, rulebook, write):
    rulebook(f"calendar: XTKS\n{X}\noutputs: {{T: x / previous(x)}}")
    write("data/series.csv", "date,X\n1996-12-27,1\n1996-12-30,2\n1997-01-06,6")
    ran = cli(*RUN, "--base-date=1997-01-06")
    assert ran.levels() == [3] and "known only from 1997-01-01" in ran.err and "closed" not in ran.err


@pytest.mark.parametrize(("months", "status"), [("January", 1), ("March", 0)])
def test_a_day_counted_back_from_an_unknown_one_is_not_passed_over(cli, rulebook, months, status):
    rulebook(f"""
        calendar: XSES
        schedules: {{notice: {{day: 3 trading days before the first trading day, months: {months}}}}}
        outputs: {{T: if notice then 2 else 1}}
    """)
    ran = cli("run", "t.yaml", f"--to={SINGAPORE_ENDS}-12-31")
    assert ran.status == status and ("may be a `notice`" in ran.err) == bool(status)


@pytest.fixture
def using_other_dates(rulebook, write):
    """x has every day from 8 to 15 January. The used rulebook's dates are the 8th and the 10th."""

    def save(ends_run):
        inputs = f"inputs: {{u: {{table: series, column: U, ends_run: {ends_run}}}}}"
        rulebook(f"calendar: {{dates_of: u}}\n{inputs}\noutputs: {{U: u}}", "u.yaml")
        rulebook(f"uses: {{u: u.yaml}}\n{X}\noutputs: {{T: x + u.U}}")
        rows = ["08,1,100", "09,1,", "10,1,110", "11,1,", "12,1,", "15,1,"]
        write("data/series.csv", "date,X,U\n" + "".join(f"2024-01-{row}\n" for row in rows))

    return save


def test_a_run_ends_with_the_input_that_ends_a_used_rulebook(cli, using_other_dates):
    using_other_dates("true")
    ran = cli(*RUN)
    assert ran.levels() == [101, 101, 111] and "note: the run ends with the dates of `u`" in ran.err
    assert cli(*RUN, "--to=2024-01-11").refused("`U` ends on 2024-01-10")


def test_a_used_rulebook_whose_next_date_is_overdue_is_reported(cli, using_other_dates):
    using_other_dates("false")
    assert cli(*RUN, "--to=2024-01-12", "--strict").levels() == [101, 101, 111, 111, 111]
    assert cli(*RUN, "--strict").refused("the dates of `u` end on 2024-01-10")


def test_a_schedule_that_only_times_a_check_does_not_stop_the_last_known_day(cli, rulebook):
    rulebook("""
        calendar: XSES
        schedules: {weekly: {day: 1st day, if_closed: trading day before}}
        checks: {look: {when: weekly and day(today) > 31, warn: Never.}}
        outputs: {T: 1}
    """)
    assert cli("run", "t.yaml", f"--to={SINGAPORE_ENDS}-12-31").levels()[-1] == 1


def test_a_used_rulebook_starts_before_a_base_date_on_which_it_is_closed(cli, rulebook, write):
    write("u.yaml", "format: 1\nname: U\ncalendar: XNYS\nstate: {s: {on_base_date: 7}}\noutputs: {U: s}")
    rulebook("base: {date: 2024-01-15}\nuses: {u: u.yaml}\noutputs: {T: u.U}")  # A holiday in New York.
    assert cli("run", "t.yaml", "--to=2024-01-16").levels() == [7, 7]


@pytest.mark.parametrize(
    ("day", "dates", "levels"),
    [
        ("2 trading days after the first Friday, months: January", ["2024-03-11", "2024-03-12"], [1, 1]),
        ("2 days before the 1st day, if_closed: skip", ["2024-12-27", "2024-12-30"], [1, 2]),
    ],
)
def test_a_schedule_does_not_depend_on_where_the_dates_start_or_end(cli, rulebook, write, day, dates, levels):
    rulebook(f"calendar: {{dates_of: x}}\n{X}\nschedules: {{s: {{day: {day}}}}}\noutputs: {{T: if s then 2 else x}}")
    write("data/series.csv", "date,X\n" + "".join(f"{date},1\n" for date in dates))
    assert cli(*RUN, f"--base-date={dates[0]}").levels() == levels


def test_a_wrong_count_is_named_with_the_value_that_was_set(cli, write):
    write("data/prices.csv", "date,A\n2014-03-19,100")
    ran = cli("run", "equal-weight", "--data=data", "--base-date=2014-03-19", "--set=fixing_days=-1")
    assert ran.refused("`fixing_days` must be a fixed whole number, from 0 to 10,000, but is -1")


def test_a_year_that_is_not_known_is_not_said_to_have_no_scheduled_days(cli, rulebook):
    rulebook("calendar: XSES\nschedules: {review: {day: last trading day}}\noutputs: {T: if review then 2 else 1}")
    assert cli("dates", "t.yaml", f"--year={SINGAPORE_ENDS + 1}").refused("known only up to")


def test_an_early_start_does_not_make_the_days_to_a_far_date_fewer(cli, rulebook):
    rulebook("calendar: XHKG\noutputs: {T: 'trading_days(today, today + 10 years) otherwise 2500'}")
    (count,) = cli("run", "t.yaml", "--base-date=1961-03-06", "--to=1961-03-06").levels()
    assert 2400 < count < 2610  # Hong Kong is known from 1960, and ten years have 2,610 weekdays.


def test_a_monthly_rulebook_may_be_used_from_after_its_last_date(cli, rulebook, series, write):
    write("u.yaml", "format: 1\nname: U\ncalendar: {dates_of: u}\ninputs: {u: {table: m, column: U}}\noutputs: {U: u}")
    rulebook(f"uses: {{u: u.yaml}}\n{X}\noutputs: {{T: x + u.U}}")
    write("data/m.csv", "date,U\n2023-12-01,10\n2024-01-01,20")
    series(1, 2)
    assert cli(*RUN, "--strict").levels() == [21, 22]
