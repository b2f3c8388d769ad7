"""Events that are steps of another."""

import pytest

RULEBOOK = """
keys: [item]
inputs:
  x: {table: series, column: X, ends_run: true}
  trade: {table: trades, many_per: item, optional: true}
state:
  n: {initially: 0}
  kept: {initially: 0}
events:
  keeping: {at: [base date, close], when: x > 1, set: {kept: n}}
  trading: {at: close, for_each: trade, set: {n: 0}}
  counting: {step_of: keeping, set: {n: n + 1}}
  doubling: {step_of: keeping, when: x > 2, set: {n: 10 * n}}
outputs:
  T: kept
"""


def test_steps_run_in_order_whenever_their_event_does(cli, rulebook, series):
    series(2, 1, 3, 2)
    rulebook(RULEBOOK)
    assert cli("run", "t.yaml", "--data=data").levels() == [1, 1, 20, 21]
    assert "Just before [`keeping`](#event-keeping):" in cli("doc", "t.yaml").out


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ("step_of: keping", "there is no event `keping`"),
        ("step_of: keeping, at: open", "leave out `at`"),
        ("step_of: doubling", "write `step_of: keeping`"),
        ("step_of: trading", "takes one row after another"),
        ("when: true", "`counting` needs `at`"),
    ],
)
def test_a_step_of_nothing(cli, rulebook, written, words):
    rulebook(RULEBOOK.replace("counting: {step_of: keeping", f"counting: {{{written}"))
    assert cli("check", "t.yaml").refused(words)


def test_steps_stay_with_their_event_and_others_may_come_between(cli, rulebook):
    rulebook("""
        state: {n: {initially: 0}}
        events:
          early step: {step_of: whole, set: {n: 10 * n + 2}}
          first: {at: base date, set: {n: 1}}
          whole: {at: base date, set: {n: 10 * n + 6}}
          late step: {step_of: whole, set: {n: 10 * n + 4}}
          last: {at: base date, before: whole, set: {n: 10 * n + 5}}
          between: {at: base date, before: late step, set: {n: 10 * n + 3}}
        outputs: {T: n}
    """)
    assert cli("run", "t.yaml", "--to=2024-01-08").levels() == [123456]
