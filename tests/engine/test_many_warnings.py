"""Warnings are counted as they arise, and put into words only where they are listed."""

import pickle

import pytest

import ruleengine
from ruleengine.engine import checks

RUN = ["run", "t.yaml", "--data=data"]
# Above 10 are B and C on Monday, all four on Tuesday, and D on Wednesday.
PRICES = "date,A,B,C,D\n2024-01-08,1,12,13,4\n2024-01-09,21,22,23,24\n2024-01-10,1,2,3,34"
ALL = ["B is 12", "C is 13", "A is 21", "B is 22", "C is 23", "D is 24", "D is 34"]


def limited(rulebook, write, name="t.yaml", limit=10, at="published", code="T"):
    write("data/prices.csv", PRICES)
    moments = f"at: {at}, " if at != "published" else ""
    text = f"""
        keys: [item]
        parameters: {{limit: {limit}}}
        inputs: {{px: {{table: prices, column: px, one_per: item, ends_run: true}}}}
        checks:
          high: {{about: px, {moments}for_each: item, when: px > limit, warn: '{{item}} is {{px}}'}}
        outputs: {{{code}: sum(px)}}
    """
    return rulebook(text, name)


def said(lines):
    return [line.split(": ")[2].split(" [")[0] for line in lines if line.startswith("warning")]


def test_the_summary_counts_what_the_list_has(cli, rulebook, write):
    limited(rulebook, write)
    assert said(cli(*RUN, "--all-warnings").err.splitlines()) == ALL
    assert (
        "B is 12 [data/prices.csv:2]  (name: high)\n  and 6 more like it (C, A, B, D), up to 2024-01-10"
        in cli(*RUN).err
    )
    assert cli(*RUN, "--strict").refused("B is 12", "and 6 more like it (C, A, B, D)")


def test_only_the_first_is_worded_for_the_summary(cli, rulebook, write, monkeypatch):
    limited(rulebook, write)
    shown = []
    monkeypatch.setattr(checks, "show", lambda literal, kind: shown.append(literal) or "")
    assert cli(*RUN).status == 0
    assert shown == ["B", 12]


def test_python_has_them_all(rulebook, write, tmp_path):
    path = limited(rulebook, write)
    with pytest.warns(ruleengine.RuleEngineWarning, match="and 6 more like it"):
        result = ruleengine.run(path, tmp_path / "data")
    assert said(result.warnings) == ALL
    with pytest.raises(ruleengine.RuleEngineError) as raised:
        ruleengine.run(path, tmp_path / "data", strict=True)
    for error in (raised.value, pickle.loads(pickle.dumps(raised.value))):
        assert [problem.message for problem in error.problems[:-1]] == ALL and "D is 34" in repr(error)


def test_what_two_moments_two_rulebooks_or_two_variants_share_counts_once(cli, rulebook, write):
    limited(rulebook, write, at="[close, after the close]")
    assert "and 6 more like it (C, A, B, D)" in cli(*RUN).err
    limited(rulebook, write, "u.yaml", limit=12.5, code="U")
    assert "and 6 more like it" in cli("run", "t.yaml", "u.yaml", "--data=data").err
    assert "and 6 more like it" in cli("sweep", "t.yaml", "--data=data", "--vary=limit=10,12.5,22").err
