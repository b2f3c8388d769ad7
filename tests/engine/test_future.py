"""No formula can see the future, and a branch that is not taken raises nothing."""

import pytest

X = "x: {table: series, column: X, ends_run: true}"
RUN = ["run", "t.yaml", "--data=data"]


@pytest.fixture
def with_two_items(cli, rulebook, series, write):
    """A has the size 3 and B the size 5. x is 1, and the exit is on a later day."""

    def run(level):
        rulebook(f"""
            keys: [item]
            inputs:
              {X}
              size: {{table: sizes, column: size, one_per: item, carry: forever}}
            state:
              held: {{per: item, initially: true}}
              exit: {{type: date, initially: 2024-01-12}}
              own_exit: {{per: item, type: date, initially: 2024-01-12}}
            events:
              drop: {{at: close, from: first day of data, for_each: item, when: held, set: {{held: false}}}}
            outputs:
              T: {level}
        """)
        series(1, 1)
        write("data/sizes.csv", "date,A,B\n2024-01-08,3,5")
        return cli(*RUN)

    return run


@pytest.mark.parametrize(
    "level",
    [
        "sum(size * (if held then x[exit] else x))",
        "sum(size * (if size > 4 then (if size < 4 then x[exit] else x) else x))",
        "5 + sum(size * (if size > 4 then x[exit] else x) where size < 4)",
        "sum(size * x where size > 4 or size < 4 or x[exit] > 0)",
        "sum(size * (x[own_exit] otherwise x))",
        "sum(size) * (previous(x / x[base_date]) otherwise 1)",
    ],
)
def test_a_later_day_that_no_key_needs_raises_nothing(with_two_items, level):
    assert with_two_items(level).levels() == [8, 8]


@pytest.mark.parametrize(
    "level",
    [
        "x[exit] otherwise 0",
        "sum(size * (if size > 4 then x[exit] else x)) otherwise 0",
        "count(size > 0 where (x[exit] > 0) otherwise false)",
        "sum(x[exit] over 1 trading day) otherwise 0",
    ],
)
def test_a_later_day_that_is_needed_is_refused_despite_otherwise(with_two_items, level):
    assert with_two_items(level).refused("on 2024-01-08, `x[exit]` asks for 2024-01-12")


@pytest.fixture
def on_its_own_dates(rulebook, series):
    def save(level):
        rulebook(f"""
            calendar: {{dates_of: x}}
            inputs: {{{X}}}
            schedules: {{mondays: {{day: every Monday, if_closed: skip}}}}
            formulas: {{due: base_date + 6 trading days, nights: 'calendar_days(today, today + 1 trading day)'}}
            outputs:
              T: {level}
        """)
        series(*[1] * 6)

    return save


@pytest.mark.parametrize(
    ("level", "on_friday"),
    [
        ("nights otherwise 1", 3),
        ("trading_days(today, today + 3 days) otherwise 0", 1),
        ("calendar_days(today, next(mondays)) otherwise 0", 3),
        ("if (mondays[today + 3 days] otherwise false) then 2 else 1", 2),
    ],
)
def test_the_dates_of_an_input_do_not_tell_the_days_after_them(cli, on_its_own_dates, level, on_friday):
    on_its_own_dates(level)
    assert cli(*RUN).refused("2024-01-15: `", "known only up to 2024-01-15")
    assert cli(*RUN, "--to=2024-01-12").levels()[-1] == on_friday


@pytest.mark.parametrize(
    ("level", "expected"),
    [
        ("if today >= due then 2 else 1", [1, 1, 1, 1, 1, 1, 2]),
        ("sum(x since base_date + 1 trading day)", [0, 1, 2, 3, 4, 5, 6]),
        ("if today = base_date then 0 else (previous(nights) otherwise 9)", [0, 1, 1, 1, 1, 3, 1]),
    ],
)
def test_what_needs_no_later_day_is_published_evening_by_evening(cli, on_its_own_dates, series, level, expected):
    on_its_own_dates(level)
    for count in range(1, 8):
        series(*[1] * count)
        assert cli("publish", "t.yaml", "--data=data", "--store=s.db").status == 0
    assert cli("history", "--store=s.db").levels() == expected


def test_values_says_why_a_later_day_is_blank(cli, on_its_own_dates):
    on_its_own_dates("x")
    ran = cli("values", "t.yaml", "nights", "--data=data")
    assert [row[1] for row in ran.rows] == ["1", "1", "1", "1", "3", ""] and "known only up to 2024-01-15" in ran.err


def test_days_that_are_known_can_be_enough_for_a_comparison(cli, on_its_own_dates):
    on_its_own_dates("if trading_days(today, 2024-06-21) <= 2 then 0 else 1")
    assert cli(*RUN, "--to=2024-01-10").levels() == [1, 1, 1] and cli(*RUN).refused("2024-01-11: `trading_days")


def test_otherwise_false_does_not_hide_a_look_at_the_future(cli, rulebook, series):
    rulebook("""
        inputs: {x: {table: series, column: X, ends_run: true}}
        outputs: {T: 'if (x[today + 1 day] > 0) otherwise false then 1 else 2'}
    """)
    series(1, 2)
    assert cli("run", "t.yaml", "--data=data").refused("no formula can see the future")
