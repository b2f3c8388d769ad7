"""The values that formulas and state start with."""

X = "inputs: {x: {table: series, column: X, ends_run: true}}"
RUN = ["run", "t.yaml", "--data=data"]


def test_initially_is_taken_on_the_first_day_of_data(cli, rulebook, series):
    rulebook(f"""
        {X}
        formulas:
          growth: {{initially: 1, is: previous(growth) * x / previous(x)}}
          day_number: {{initially: 1, is: previous(day_number) + 1}}
        outputs: {{GROWTH: growth, DAY: day_number, ELAPSED: days_elapsed, SINCE: 'calendar_days(last(true), today)'}}
    """)
    series(100, 110)
    ran = cli(*RUN)
    assert (ran.levels("GROWTH"), ran.levels("DAY")) == ([1, 1.1], [1, 2])
    assert ran.levels("ELAPSED") == ran.levels("SINCE") == [3, 1]  # These do see the Friday before.


def test_a_formula_with_initially_is_explained_by_its_numbers(cli, rulebook, series):
    rulebook(f"""
        {X}
        formulas:
          smooth: {{initially: 2 * x, is: 0.9 * previous(smooth) + 0.1 * x}}
        outputs: {{T: smooth}}
    """)
    series(50, 200)
    assert "= 2 * 50\n" in cli("explain", "t.yaml", "--data=data", "--date=2024-01-08").out
    assert "= 0.9 * 100 + 0.1 * 200\n" in cli("explain", "t.yaml", "--data=data").out
