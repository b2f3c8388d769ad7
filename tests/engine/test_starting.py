"""The values that formulas and state start with."""

import pytest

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


@pytest.mark.parametrize("word", ["initially", "on_base_date"])
@pytest.mark.parametrize("order", [1, -1])
def test_state_may_be_written_in_any_order(cli, rulebook, series, word, order):
    state = [f"twice: {{{word}: 2 * (read otherwise 0)}}", f"five: {{{word}: 5}}"][::order]
    rulebook(f"{X}\nstate: {{{', '.join(state)}}}\nformulas: {{read: 'five[today]'}}\noutputs: {{T: x * twice}}")
    series(1)
    assert cli(*RUN).levels() == [10]


def test_first_values_in_a_circle_are_taken_as_written_and_reported(cli, rulebook, series):
    state = "{a: {initially: 1, on_base_date: b + 10}, b: {initially: 2, on_base_date: a + 100}}"
    rulebook(f"{X}\nstate: {state}\noutputs: {{T: x * b}}")
    series(1)
    ran = cli(*RUN)
    assert ran.levels() == [112] and "`a` takes this value before `b` has taken its own" in ran.err


@pytest.mark.parametrize(("value", "status"), [("1 / (px - px)", 1), ("1 / (px - 1)", 0), ("missing", 0)])
def test_a_base_value_is_refused_where_no_key_has_one(cli, rulebook, write, value, status):
    rulebook(f"""
        keys: [item]
        inputs: {{px: {{table: prices, column: px, one_per: item, ends_run: true}}}}
        state: {{units: {{per: item, on_base_date: {value}}}}}
        outputs: {{T: sum(units * px where units is known)}}
    """)
    write("data/prices.csv", "date,A,B\n2024-01-08,1,2")
    assert cli(*RUN).status == status


@pytest.mark.parametrize("word", ["initially", "on_base_date"])
def test_a_formula_with_a_first_value_can_be_a_key(cli, rulebook, write, word):
    rulebook(f"""
        keys: [item]
        inputs: {{px: {{table: prices, column: px, one_per: item, ends_run: true}}}}
        formulas: {{owner: {{{word}: item, is: previous(owner)}}}}
        outputs: {{T: 'sum(px by owner)["B"]'}}
    """)
    write("data/prices.csv", "date,A,B\n2024-01-08,1,2\n2024-01-09,3,4")
    assert cli(*RUN).levels() == [2, 4]
