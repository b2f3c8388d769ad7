import json
import re
import subprocess
import sys

import pytest
import yaml
from markets import PW, ROOT

import ruleengine
from ruleengine.analysis.algebra import verdicts

HOSTILE = """
format: 1
name: <script>alert(1)</script>
calendar: weekdays
state: {s: {initially: 1}}
events:
  'a "quoted" <b> | event': {at: close, set: {s: 'if "<i>$" = "<i>$" then 1 else 2'}, means: '[x](y) <img>'}
outputs: {X: s}
"""


def edited(write, part, old, new, rulebook):
    text = (ROOT / f"specs/parts/{part}.yaml").read_text()
    assert old in text
    write(f"parts/{part}.yaml", text.replace(old, new))
    return write("mine.yaml", (ROOT / f"specs/{rulebook}.yaml").read_text())


@pytest.mark.parametrize(
    ("part", "old", "new", "rulebook", "claim"),
    [
        ("short", "(1 - gain)", "(2 - gain)", "bel20-short", "with a flat underlying"),
        ("corporate-actions", "shares * action.ratio\n", "shares / action.ratio\n", "cac40", "a split leaves"),
        (
            "basket",
            "divisor: market_value / previous(level)",
            "divisor: market_value / level",
            "cac40",
            "the divisor's reset",
        ),
        (
            "basket",
            "(level + gross_points) / previous(level)",
            "(level + gross_points) / level",
            "cac40",
            "without dividends",
        ),
    ],
)
def test_a_broken_rule_is_refuted_with_numbers(cli, write, part, old, new, rulebook, claim):
    ran = cli("check", edited(write, part, old, new, rulebook))
    assert ran.status == 1 and f"refuted: {claim}" in ran.out and ran.out.count("refuted:") == 1
    assert re.search(r"with .* = .*: \S+ against \S+", ran.err)


@pytest.mark.parametrize(
    ("claim", "assume", "answer"),
    [
        ("sqrt(level ^ 2) = level", "true", "refuted"),
        ("sqrt(underlying ^ 2) = underlying", "underlying > 0", "proved"),
        ("min(underlying, 1_000_000) = underlying", "true", "refuted"),
        ("previous(2 * underlying) = 2 * previous(underlying)", "true", "proved"),
        ("(if underlying = 0.123 * years then 1 else 0) = 0", "years = 7", "refuted"),
        ("underlying[today - 1 trading day] = previous(abs(underlying))", "true", "proved"),
        ("(years with days_in_year = 1) = days_elapsed", "true", "proved"),
        ("(years otherwise 0) = years", "years is known", "proved"),
        ("level = 5", "[years = 1, years = 2]", "unknown"),
        ("9 ^ 9 ^ 9 ^ 9 * 0 = 0", "true", "proved"),
    ],
)
def test_answers(cli, write, claim, assume, answer):
    text = f"format: 1\nname: x\ninclude: decrement\nproperties:\n  p:\n    assume: {assume}\n    claim: {claim}"
    assert (
        json.loads(cli("check", write("x.yaml", text), "--format=json").out)["rulebooks"][0]["properties"][0]["answer"]
        == answer
    )


def test_a_proof_gives_up(cli, monkeypatch):
    monkeypatch.setattr(verdicts, "SECONDS", 1e-6)
    ran = cli("check", "cac40-short")
    assert ran.status == 0 and "unknown: with a flat" in ran.out and "no answer within" in ran.err


def test_check_writes_json_and_is_the_hook(cli, write):
    write("specs/x.yaml", "format: 1\nname: x\ncalendar: weekdays\noutputs: {X: nothing}")
    (hook,) = yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text())
    ran = cli(*hook["entry"].split()[1:], "specs/x.yaml", "--format=json")
    (problem,) = json.loads(ran.out)["problems"]
    assert re.search(hook["files"], "specs/x.yaml") and ran.status == 1
    assert [problem[key] for key in ("severity", "file", "line", "column")] == ["error", "specs/x.yaml", 4, 14]


def test_help_and_check_stay_light():
    code = "import sys; from ruleengine.cli import main; main(['check', 'decrement']); "
    code += "print({'pandas', 'sympy', 'exchange_calendars'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.endswith(
        "set()\n"
    )


def test_a_failing_example_is_explained(cli, write):
    ran = cli("test", edited(write, "short", "(1 - gain)", "(1 + gain)", "bel20-short"))
    assert ran.refused("expected 1010.60 close, but got 990.60 close", "= 1000 * (1 + (-0.01))", "short-examples.yaml:")


@pytest.mark.parametrize(
    ("expectation", "said"),
    [
        ("means: nothing", "expects nothing"),
        ("expect: 2014-03-11,X,1", "got no row"),
        ("expect: 2014-03-10,X", "expected no row"),
        ("expect: 2014-03-10,X,1,live", "expected 1 live"),
        ("expect: 2014-03-10,Y", "no index `Y`"),
        ("values: {2014-03-10: {s: 1.1}}", "expected 1.1, but got 1"),
        ("reports: thunder", "no warning or note says this"),
        ("refused: thunder", "should be refused"),
    ],
)
def test_an_example_can_fail(cli, write, expectation, said):
    ran = cli(
        "test",
        write("x.yaml", f"{HOSTILE}examples:\n  e:\n    base_date: 2014-03-10\n    to: 2014-03-10\n    {expectation}"),
    )
    assert ran.refused(said) and "no example reaches the event" in ran.out and "the branch `2`" in ran.out


def test_new_passes_at_once_and_overwrites_nothing(cli):
    assert [
        cli(*words).status for words in (["new", "a.yaml"], ["check", "a.yaml", "--strict"], ["test", "a.yaml"])
    ] == [0, 0, 0]
    assert cli("new", "a.yaml").refused("exists already")


def test_diff_tells_rearranged_from_changed(cli, write, sample):
    old = (ROOT / "specs/templates/decrement.yaml").read_text()
    same = old.replace("is: days_elapsed / days_in_year", "is: day_part * days_elapsed\n  day_part: 1 / days_in_year")
    ran = cli("diff", "decrement", write("same.yaml", same.replace("value: 5%", "value: 0.05") + "# A comment"))
    assert re.findall(r"^\w+: .*", ran.out, re.M) == ["rearranged: formula years", "added: formula day_part"]
    other = old.replace("- yearly_points", "+ yearly_points").replace("value: 365", "value: 360")
    ran = cli("diff", "decrement", write("other.yaml", other), "--data", sample, "--base-date=2004-12-31")
    assert re.findall(r"^changed: .*", ran.out, re.M) == ["changed: parameter days_in_year", "changed: formula level"]
    assert "they differ with" in ran.out and "DECREMENT: differs on" in ran.out


def test_diff_sees_schedules_events_and_their_order(cli, write):
    text = (
        (ROOT / f"specs/{PW}.yaml")
        .read_text()
        .replace("    before: removal\n", "")
        .replace("day: third Friday", "day: second Friday")
    )
    out = cli("diff", PW, write("x.yaml", text.replace("may_open and ready_to_open", "may_open or ready_to_open"))).out
    assert all(
        words in out
        for words in (
            "schedule review_day, day",
            "changed: event `opening`, when",
            "order of events at `before the open`",
        )
    )


def test_dates(cli):
    april = [row[:3] for row in cli("dates", PW, "--year=2014").rows if row[0].startswith("2014-04")]
    assert april == [["2014-04-16", "Wednesday", "announcement_day"], ["2014-04-17", "Thursday", "review_day"]]


def test_documents_keep_text_as_text(cli, write, tmp_path):
    write("x.yaml", HOSTILE)
    cli("doc", "x.yaml", "--out=x.html")
    for text in ((tmp_path / "x.html").read_text(), cli("doc", "x.yaml").out, cli("graph", "x.yaml").out):
        assert "quoted" in text and not re.search("<(script|b|i|img)>", text)
    assert 'label="a \\"quoted\\" <b> | event"' in cli("graph", "x.yaml", "--format=dot").out


def leaves(tree):
    return [tree, *(leaf for part in tree.get("parts", ()) for leaf in leaves(part))]


def test_an_explanation_reaches_the_data(cli, write):
    write("data/prices.csv", "date,security,close\n2014-03-10,A,100\n2014-03-10,B,100\n2014-03-11,A,55")
    write("data/actions.csv", "date,security,type,ratio\n2014-03-11,A,split,2")
    write("data/decisions.csv", "date,index,kind,reason\n2014-03-11,EQUAL,note,All is well")
    found = ruleengine.run("equal-weight", "data", base_date="2014-03-10").explain("2014-03-11")
    prices = {leaf["key"]: (leaf["value"], leaf["source"]) for leaf in leaves(found["tree"]) if leaf["name"] == "price"}
    assert prices == {"A": (55, "data/prices.csv:4"), "B": (100, "data/prices.csv:3")}
    assert found["tree"]["numbers"] == "1050000000 / 1000000" and found["moves"] == [
        {"key": "A", "points": pytest.approx(50)}
    ]
    text = cli("explain", "equal-weight", "--data=data", "--base-date=2014-03-10").out
    assert all(
        words in text for words in ("price[A] 100 -> 50", "All is well", "price[B] from 2014-03-10", "clause PW 6.7")
    )
    assert len(text.splitlines()) < 50


def test_compare_counts_and_fails_beyond_the_tolerance(cli, write):
    write("UNDERLYING.csv", "date,value\n2014-03-10,100\n2014-03-11,101\n2014-03-12,102\n2014-03-13,103")
    write("theirs.csv", "Date;Close\n10/03/2014;1000\n11/03/2014;1010\n13/03/2014;1030,5\n14/03/2014;1")
    command = [
        "compare",
        "decrement",
        "--data=.",
        "--base-date=2014-03-10",
        "--set=yearly_percent=0",
        "--with=theirs.csv",
    ]
    ran = cli(*command)
    said = (
        "2 of 3 days match",
        "2014-03-13: 1030.00 against 1030.50",
        "the file: 1 day (2014-03-12)",
        "the run: 1 day (2014-03-14)",
    )
    assert ran.status == 1 and all(words in ran.out for words in said)
    assert cli(*command, "--tolerance=0.5").status == 0


def test_a_new_rulebook_lists_the_parameters_of_its_rules(cli, tmp_path):
    cli("new", "mine.yaml", "--like=equal-weight")
    text = (tmp_path / "mine.yaml").read_text()
    assert "#   fixing_days: 0" in text and "largest_fx_move" not in text and "sub_unit_of" not in text
