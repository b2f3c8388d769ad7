"""Forms that are legal and nearly always a mistake: `check` warns, and the meaning stays."""

import pytest


@pytest.fixture
def tried(cli, rulebook, series, write):
    """On the third day, x has been 1, 2 and 4, and w is 1 for A and 3 for B."""

    def run(level, state="{}"):
        rulebook(f"""
            base: {{date: 2024-01-10}}
            keys: [item]
            parameters: {{n: 1}}
            inputs:
              x: {{table: series, column: X, ends_run: true}}
              w: {{table: weights, column: w, one_per: item, dated_by: nothing}}
            state: {state}
            formulas: {{term: x, average: mean(term over 2 trading days), now: 'x[today]', mine: 'w[item]'}}
            outputs: {{T: '{level}', OTHERS: average + now + sum(mine) + n}}
        """)
        series(1, 2, 4)
        write("data/weights.csv", "item,w\nA,1\nB,3")
        checked = cli("check", "t.yaml")
        assert checked.status == 0
        return cli("run", "t.yaml", "--data=data").levels()[0], checked.err

    return run


@pytest.mark.parametrize(
    ("level", "expected", "said"),
    [
        ("average with term = 2 * x", (2 + 8) / 2, "`with` changes `term` today only"),
        ("sum(n * x over 2 days) with n = 10", 2 + 40, "`with` changes `n` today only"),
        ("previous(term) with term = 100", 2, "`with` changes `term` today only"),
        ("count(x < x[today] over 3 trading days)", 0, "`x[today]` is that day's own"),
        ("count(x < now over 3 trading days)", 0, "`x[today]` is that day's own"),
        ("if last(x < x[today]) is known then 1 else 0", 0, "`x[today]` is that day's own"),
        ("sum(w where w >= w[item])", 4, "`w[item]` is just `w`"),
        ("count(w > mine)", 0, "`w[item]` is just `w`"),
    ],
)
def test_a_trap_is_reported_and_keeps_its_meaning(tried, level, expected, said):
    found, warnings = tried(level)
    assert found == expected and said in warnings


def test_state_that_starts_from_data_which_has_not_come_is_reported(tried):
    found, warnings = tried("first otherwise 0", state="{first: {initially: term}}")
    assert found == 0 and "when `x` has not come" in warnings


@pytest.mark.parametrize(
    ("level", "expected"),
    [
        ("(x / previous(x)) with x = 10", 5),
        ("sum(x over n trading days) with n = 2", 6),
        ("x[today] / mean(x over 2 trading days) * 3", 4),
        ("previous(now)", 2),
        ("count(day(today) > 8 over 3 trading days)", 2),
        ("sum(w[item] * 2)", 8),
        ('sum(w where w >= w["B"])', 3),
    ],
)
def test_what_only_looks_like_a_trap_is_not_reported(tried, level, expected):
    assert tried(level) == (expected, "")
