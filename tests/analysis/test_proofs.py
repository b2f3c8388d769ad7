"""A proof, and `diff`, are sound or say that they do not know."""

import json
import random

import naive
import pytest

from ruleengine.analysis.algebra import verdicts

BOOK = """
keys: [item]
parameters: {a: 1, b: 2, c: 3, d: 4}
inputs:
  u: {table: series, column: U, ends_run: true}
  v: {table: series, column: V}
  w: {table: weights, column: w, one_per: item}
state:
  s: {initially: 1}
  held: {per: item, initially: 1}
events:
  clear: {at: close, set: {s: 0}}
  drop: {at: close, for_each: item, when: w > 1, set: {held: 0}}
  double: {at: close, for_each: item, when: w > 1, set: {held: 2 * held}}
  drop one: {at: close, set: {'held["A"]': 0}}
formulas:
  twice: 2 * u
  smooth: {initially: u, is: a * u + (1 - a) * previous(smooth)}
  level: 'LEVEL'
outputs: {T: level}
"""


@pytest.fixture
def answer(cli, rulebook):
    def of(claim, more=""):
        path = rulebook(BOOK.replace("LEVEL", "1") + f"properties: {{p: {{claim: '{claim}', {more}}}}}")
        return json.loads(cli("check", path, "--format=json").out)["rulebooks"][0]["properties"][0]["answer"]

    return of


@pytest.fixture
def diff(cli, rulebook):
    def of(old, new, helper=""):
        new_text = BOOK.replace("LEVEL", new).replace("formulas:", f"formulas:\n  {helper}")
        ran = cli("diff", rulebook(BOOK.replace("LEVEL", old), "old.yaml"), rulebook(new_text, "new.yaml"))
        assert ran.status == 0, ran.err
        return ran.out

    return of


@pytest.mark.parametrize(
    ("claim", "more", "expected"),
    [
        ("((u * v / v) otherwise 0) = (u otherwise 0)", "", "refuted"),
        ("((u * v / v) otherwise 0) = (u otherwise 0)", "assume: v > 0", "proved"),
        ("((u - u) otherwise 1) = 0", "", "refuted"),
        ("((sqrt(u) ^ 2) otherwise 0) = (u otherwise 0)", "", "refuted"),
        ("((u > 0 or u <= 0) otherwise false) = true", "", "refuted"),
        ("((u > 0 or true) otherwise false) = true", "", "proved"),
        ("(sum(w + v - v) otherwise 0) = (sum(w) otherwise 0)", "", "refuted"),
        ("(sum(2 * w) otherwise 0) = ((2 * sum(w)) otherwise 0)", "", "proved"),
        ("(sum(w + held) otherwise 0) = ((sum(w) + sum(held)) otherwise 0)", "", "proved"),
        ("(sum(v * w) otherwise 1) = ((v * sum(w)) otherwise 1)", "", "unknown"),  # Over nothing, with no v.
        ("smooth = u", "assume: a = 1", "proved"),
        ("smooth = u", "", "refuted"),
        ("u * v / v = u", "", "proved"),
        ("(u otherwise 1) = u", "", "proved"),
        ("(sum(u over 3 days) with u = v) = sum(v over 3 days)", "", "unknown"),
        ("(twice with u = 0) = twice", "assume: twice > 0", "refuted"),
        ("s[today] = before(s[today])", "event: clear", "unknown"),
        ("held = 0", "event: drop", "proved"),
        ("sum(held) = 0", "event: drop", "refuted"),
        ("sum(held) = 2 * before(sum(held))", "event: double", "refuted"),
        ('held["B"] = before(held["B"])', "event: drop", "refuted"),
        ("held[latest(item)] = before(held[latest(item)])", "event: drop one", "unknown"),
        ("held = before(held)", "event: drop one", "unknown"),
    ],
)
def test_a_claim_is_not_proved_by_overlooking_a_case(answer, claim, more, expected):
    assert answer(claim, more) == expected


def test_the_time_limit_also_ends_one_long_step(answer, monkeypatch):
    monkeypatch.setattr(verdicts, "SECONDS", 1)
    assert answer("a ^ (b ^ (c ^ d)) = a") == "unknown"
    monkeypatch.undo()
    assert answer("a + b = b + a") == "proved"


@pytest.mark.parametrize(
    ("old", "new", "is_the_same"),
    [
        ("(u * v / v) otherwise 0", "u otherwise 0", False),
        ("u * v / v", "u", False),
        ("u + 0 * v", "u", False),
        ("u / (1 / v)", "u * v", False),
        ("if v > 0 then u else u", "u", False),
        ("(u + v) / a", "u / a + v / a", True),
        ("u / a / b", "u / (b * a)", True),
        ("change(u)", "(u - previous(u)) / previous(u)", True),
        ("if u > v then u else v", "if u <= v then v else u", True),
        ("sum(w + w)", "2 * sum(w)", True),
        ("sum(w + held)", "sum(w) + sum(held)", True),
    ],
)
def test_diff_minds_where_a_formula_has_no_value(diff, old, new, is_the_same):
    said = diff(old, new)
    assert (
        said.startswith("rearranged" if is_the_same else "changed") and ("Nothing has changed" in said) == is_the_same
    )


def test_diff_offers_no_impossible_numbers_for_a_sum(diff):
    assert "they agree where both have a value" in diff("sum(v * w)", "v * sum(w)")


def test_diff_minds_the_base_date_of_a_new_name(diff):
    assert "changed: formula level" in diff("u + 1", "part + 1", helper="part: {on_base_date: 5, is: u}")


def formula(chance, depth):
    if depth == 0:
        return chance.choice(["u", "u", "v", "v", "1", "0"])
    forms = ["{} + {}", "{} - {}", "{} * {}", "{} / {}", "{} otherwise {}", "if {} > 0 then {} else {}", "abs({})"]
    forms += ["if {} > 0 and {} > 0 then 1 else 0", "min({}, {})"]
    return "(" + chance.choice(forms).format(*(formula(chance, chance.randrange(depth)) for _ in range(3))) + ")"


def on_all_values(level):
    """The naive interpreter's results, for each pair of u and v among missing, -1, 0, 1 and 2."""
    values = [None, -1.0, 0.0, 1.0, 2.0]
    days = naive.days.open_days("weekdays")[:25]
    rows = [{"date": day, "U": values[n // 5], "V": values[n % 5], "END": 1.0} for n, day in enumerate(days)]
    inputs = ", ".join(f"{name.lower()}: {{table: t, column: {name}}}" for name in ("U", "V", "END"))
    text = (
        f"calendar: weekdays\nbase: {{date: {days[0]}}}\ninputs: {{{inputs}}}\noutputs: {{T: '{level} otherwise 777'}}"
    )
    return [found[0] for found in naive.levels("t", {"t": text}, {"t": rows}).values()]


def test_what_diff_calls_the_same_is_the_same_on_every_value(diff):
    chance, same = random.Random(0), 0
    rewritings = ["({0} + {1} - {1})", "({0} * {1} / {1})", "(if {1} > 0 then {0} else {0})", "({0} otherwise {0})"]
    for _ in range(40):
        old = formula(chance, 2)
        new = chance.choice(rewritings).format(old, formula(chance, chance.randrange(2)))
        if "Nothing has changed" in diff(old, new):
            assert on_all_values(old) == on_all_values(new), (old, new)
            same += 1
    assert 10 < same < 35
