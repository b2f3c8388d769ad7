"""P follows the series X from 100. C follows P, from 1000."""

import sys
from pathlib import Path

import pytest
from markets import load_store

from ruleengine.engine.rulebook_run import RulebookRun
from ruleengine.store.publishing import family
from ruleengine.store.publishing.drafting import Drafter

STORE = "--store=s.db"
RESTATE, KEEP = ("--restate", "--reason=Corrected"), ("--keep", "--reason=Too late")
PARENT = """
    parameters: {{k: {k}}}
    inputs:
      x: {{table: series, column: X, ends_run: true}}
    formulas:
      level: {{on_base_date: base_level, is: previous(level) + k * (x - previous(x))}}
    checks:
      large: {{when: x > 500, warn: X is large.}}
    outputs: {{P: level}}
"""
CHILD = """
    base: {{level: 1000}}
    uses: {{p: {use}}}
    parameters: {{bonus: 0}}
    formulas:
      level: {{on_base_date: base_level, is: previous(level) + p.{read} - previous(p.{read}) + bonus}}
    outputs: {{{code}: level}}
"""


@pytest.fixture
def publish(cli, rulebook, series):
    rulebook(PARENT.format(k=1), "p.yaml")
    rulebook(CHILD.format(use="p", read="P", code="C"), "c.yaml")
    rulebook(CHILD.format(use="c", read="C", code="G"), "g.yaml")

    def evening(names, values, *options):
        data = [f"--data={series(*values).parent}"] if values else []
        return cli("publish", *(f"{name}.yaml" for name in names), *data, STORE, *options)

    return evening


@pytest.fixture
def levels(cli):
    def of(code):
        ran = cli("verify", STORE)
        assert (ran.status, ran.err) == (0, "")
        return cli("history", STORE).levels(code)

    return of


START = "--base-date=2024-01-08"


def test_a_dependant_has_its_parents_rules_options_and_rows(publish, rulebook, levels):
    assert publish("p", [1, 2, 3], "--set=k=10", "--base-level=500").status == 0
    rulebook(PARENT.format(k=1).replace("k * (x", "7 * k * (x"), "p.yaml")
    assert publish("c", [], "--base-date=2024-01-09").status == 0
    assert levels("C") == [1000, 1010]


def test_a_dependant_has_the_state_that_a_keep_left(cli, publish, levels):
    publish("p", [1, 2, 3])
    publish("c", [], START, "--to=2024-01-09")
    assert publish("p", [1, 2, 3, 4], "--set=k=10", *KEEP).status == 0
    assert publish("c", [], "--to=2024-01-09").status == publish("c", []).status == 0
    assert publish("g", [], "--base-date=2024-01-11").status == 0
    assert publish("gcp", [1, 2, 3, 4, 5], "--set=k=10", "--strict").status == 0
    assert (levels("P"), levels("C"), levels("G")) == (
        [100, 101, 102, 112, 122],
        [1000, 1001, 1002, 1012, 1022],
        [1000, 1010],
    )
    assert cli("explain", "c", STORE, "--date=2024-01-10").out.startswith("C on 2024-01-10: 1002.00")


def test_a_dependant_goes_on_without_the_past(publish, levels, monkeypatch):
    publish("pcg", [1, 2, 3], START)
    publish("p", [1, 2, 3, 4])
    publish("pc", [1, 2, 3, 4, 5])
    evenings, evening = [], RulebookRun.evening
    monkeypatch.setattr(RulebookRun, "evening", lambda run: (evenings.append(run.plan.name), evening(run)))
    assert publish("g", []).status == 0 and evenings == ["p", "c", "g"] * 2
    assert levels("G")[-1] == 1004


@pytest.mark.parametrize("named", ["p", "pg", "gcp"])
def test_a_restatement_reaches_all_dependants(publish, levels, named):
    publish("pcg", [1, 2, 3], START)
    before = Path("s.db").read_bytes()
    said = "P on 2024-01-10: 102.00 (close) -> 108.00", "`g` follows", "G on 2024-01-10: 1002.00 (close) -> 1008.00"
    assert publish(named, [1, 2, 9]).refused(*said)
    assert publish(named, [1, 2, 9], *RESTATE, "--dry-run").levels("G") == [1008]
    assert Path("s.db").read_bytes() == before
    assert publish(named, [1, 2, 9], *RESTATE).status == 0
    assert levels("C") == levels("G") == [1000, 1001, 1008]


def test_a_dependant_follows_without_undoing_its_own_keep(publish, levels):
    publish("pc", [1, 2, 3], START)
    assert publish("pc", [1, 2, 3, 4], "--set=bonus=100", *KEEP).status == 0
    assert publish("p", [1, 5, 3, 4], *RESTATE).status == 0
    assert levels("C") == [1000, 1004, 1002, 1103]


def test_days_that_a_parent_withdraws(publish, levels):
    publish("pcg", [1, 2, 3], START)
    assert publish("p", [], "--to=2024-01-09", *RESTATE).status == 0
    assert levels("C") == levels("G") == [1000, 1001]
    assert "`c` waits for `p`, which ends on 2024-01-09" in publish("c", []).err and levels("C") == [1000, 1001]


def test_a_dependant_that_cannot_follow_waits(cli, publish, rulebook, levels):
    rulebook(
        CHILD.format(use="p", read="P", code="C") + "    checks: {fall: {when: level < 1000, warn: It fell.}}", "c.yaml"
    )
    publish("pcg", [5, 6], START)
    assert publish("p", [5, 4], *RESTATE, "--strict").refused("It fell", "`c` waits", "not published: c")
    assert cli("verify", STORE).refused("`c` has yet to follow publication 4")
    assert publish("c", []).refused("it is built on `p`, which publication 4 has changed")
    assert publish("c", [], *KEEP).refused("cannot be kept")
    assert publish("g", []).refused("`g` waits for `c`")
    assert publish("p", [5, 4], *RESTATE, "--strict", "--accept=fall").status == 0
    assert levels("G") == [1000, 999]


def test_rows_of_a_parent_count_only_through_it(publish, levels):
    publish("pc", [1, 2], START)
    assert publish("c", [1, 2, 3]).refused("`p`, which has not had these rows, so it waits", "X 3")
    publish("p", [1, 2, 4])
    assert "(name: rows of the parent)" in publish("c", [1, 2, 3]).err and levels("C")[-1] == 1003


def test_a_parents_warning_is_judged_once(publish):
    publish("pc", [1, 2], START)
    assert publish("p", [1, 2, 600], "--strict", "--accept=large").status == publish("c", [], "--strict").status == 0


def test_options_of_a_parent(publish, levels):
    assert publish("pc", [1, 2], START, "--set=k=2", "--base-level=P=50", "--strict").status == 0
    assert publish("c", [], "--strict").status == 0
    assert publish("c", [], "--set=k=3").refused("which has another `k`")
    assert "is not used: it is published as 50.00" in publish("c", [], "--base-level=P=60").err
    assert levels("C") == [1000, 1002]


@pytest.mark.parametrize(
    ("use", "options", "last"),
    [
        ("{rulebook: p, parameters: {k: 5}}", [], 1035),
        ("{rulebook: p, base: {level: 7}}", [], 1007),
        ("p", ["--set=k=2"], 1014),
        ("{rulebook: p, parameters: {k: 1}, base: {level: 100}}", [], 1001),
    ],
)
def test_other_parameters_or_another_base_make_a_private_copy(publish, rulebook, levels, use, options, last):
    publish("p", [1, 2])
    rulebook(CHILD.format(use=use, read="P", code="C"), "c.yaml")
    assert publish("c", [1, 8], START, *options).status == 0 and levels("C") == [1000, last]


def test_a_parent_that_starts_too_late_is_not_bound(cli, publish):
    publish("p", [1, 2, 3], "--base-date=2024-01-09")
    ran = publish("c", [1, 2, 3], START)
    assert ran.status == 0 and "P on 2024-01-10 is 102.00 in the copy, and is published as 101.00" in ran.err
    assert "(name: copy differs)" in cli("verify", STORE).err


def test_a_parent_that_comes_later_is_bound_if_it_agrees(publish, levels):
    publish("c", [1, 2], START)
    assert publish("p", [1, 2, 3]).status == publish("c", [], "--strict").status == 0
    assert levels("C") == [1000, 1001, 1002]


@pytest.mark.parametrize("options", [(), RESTATE, KEEP])
def test_a_parent_that_comes_later_and_disagrees_changes_nothing(cli, publish, options):
    publish("c", [1, 2], START)
    publish("p", [1, 5, 6])
    assert "(name: copy differs)" in publish("c", [1, 2, 3], *options).err
    assert cli("history", STORE).levels("C") == [1000, 1001, 1002]


def test_unrelated_rulebooks_have_their_own_series(publish, rulebook, levels):
    rulebook(PARENT.format(k=1).replace("{P:", "{Q:"), "q.yaml")
    assert publish("p", [1, 2]).status == publish("q", [1, 9]).status == 0
    assert (levels("P"), levels("Q")) == ([100, 101], [100, 108])


def test_a_replay_starts_from_the_parents_newest_rows(cli, write):
    write("data/prices.csv", "date,A\n2019-05-02,100")
    write("data/members.csv", "index,security,first\nCAC40,A,2019-01-02")
    write("data/shares.csv", "date,security,shares\n2019-01-02,A,1000")
    write("data/series.csv", "date,EONIA,CACSH_REPO\n2019-05-02,0,0")
    assert cli("publish", "cac40", "cac40-short", "--data=data", STORE, "--base-date=2019-05-02").status == 0
    write("news/actions.csv", "date,security,type,ratio\n2019-05-03,A,split,2")
    write("ticks.csv", "time,security,price\n2019-05-03T09:00:00,A,55")
    replay = ("replay", "cac40-short", STORE, "--ticks=ticks.csv")
    assert cli(*replay, "--data=news").rows[0][2] == "900.00"
    assert cli("publish", "cac40", "--data=news", STORE).status == 0 and cli(*replay).rows[0][2] == "900.00"


def test_what_format_1_published_on_a_copy_goes_on_so(cli, publish):
    """There, C began a day after P, on a copy that was restarted at 100."""
    load_store("store-1-private-copy.sql")
    assert "(name: copy differs)" in cli("verify", STORE).err
    for values in ([1, 2, 3, 4], [1, 2, 3, 4, 5]):
        ran = publish("pc", values)
        assert ran.status == 0 and "(name: copy differs)" in ran.err
    assert publish("p", [1, 2, 3, 4, 9], *RESTATE).status == 0
    assert publish("c", []).refused("`c` is built on `p`, which was corrected", "X 9")
    assert publish("c", [1, 2, 3, 4, 9], *RESTATE).status == 0
    assert cli("history", STORE).levels("C") == [1000, 1001, 1002, 1007]


def test_a_restatement_that_was_cut_short_is_finished_by_the_same_command(cli, publish, levels, monkeypatch):
    publish("pcg", [1, 2], START)
    with monkeypatch.context() as patch:
        patch.setattr(family, "_following", lambda *_: sys.exit(9))
        assert publish("p", [1, 5], *RESTATE).status == 9
    assert cli("verify", STORE).refused("`c` has yet to follow")
    assert publish("p", [1, 5], *RESTATE).status == 0 and levels("G") == [1000, 1004]


def test_a_parent_that_is_restated_while_its_dependant_is_calculated(publish, levels, monkeypatch):
    publish("p", [1, 2])
    draft = Drafter.draft

    def overtaken(drafter):
        monkeypatch.setattr(Drafter, "draft", draft)
        assert publish("p", [1, 5], *RESTATE).status == 0
        return draft(drafter)

    monkeypatch.setattr(Drafter, "draft", overtaken)
    assert publish("c", [], START).status == 0 and levels("C") == [1000, 1004]


@pytest.mark.parametrize("named", ["p", "pc"])
def test_days_are_withdrawn_after_a_holiday_of_the_parent(cli, publish, rulebook, levels, named):
    rulebook(PARENT.format(k=1) + "    calendar: {exchange: weekdays, closed: [2024-01-10]}", "p.yaml")
    publish("pc", [1, 2, "", 4], START)
    assert publish(named, [], "--to=2024-01-10", *RESTATE).status == 0 and levels("C") == [1000, 1001, 1001]


def test_a_day_that_rests_on_a_withdrawn_one(cli, publish, monkeypatch):
    publish("pc", [1, 2], START)
    monkeypatch.setattr(family, "_following", lambda *_: ())
    publish("p", [], "--to=2024-01-08", *RESTATE)
    assert cli("verify", STORE).refused("`p` has withdrawn its days") and publish("c", []).refused("--to 2024-01-08")


def test_a_correction_that_only_the_dependant_shows(publish, rulebook, levels):
    rulebook(CHILD.format(use="p", read="x", code="C"), "c.yaml")
    publish("pc", [1, 2], START, "--set=k=0")
    assert publish("p", [1, 5], "--set=k=0", *RESTATE).status == 0 and levels("C") == [1000, 1004]
    assert publish("p", [1, 7], "--set=k=0").status == 0
    assert publish("c", []).refused("`p` has had rows of the published days in: X")


def test_it_is_told_why_a_parent_is_not_bound(publish, rulebook):
    rulebook(CHILD.format(use="{rulebook: p, parameters: {k: 1}}", read="P", code="C"), "c.yaml")
    publish("pc", [1, 2], START)
    rulebook(PARENT.format(k=1).replace("formulas:", "formulas:\n      twice: 2 * level"), "p.yaml")
    assert publish("p", [1, 2, 3], "--set=k=2", *KEEP).status == 0
    assert publish("c", []).refused("needs `X`", "not bound to the published `p`, since it has another `k`")
    rulebook(CHILD.format(use="p", read="twice", code="G"), "g.yaml")
    assert publish("g", [], "--base-date=2024-01-10").refused("that has had other rules", "`twice`")


def test_a_dependant_that_is_always_published_first_keeps_its_copy(publish, levels):
    for values in ([1], [1, 2], [1, 2, 3]):
        assert publish("c", values, START, "--strict").status == publish("p", values, "--strict").status == 0
    assert levels("C") == [1000, 1001, 1002]


def test_a_dependant_of_two_parents(cli, publish, rulebook):
    rulebook(PARENT.format(k=10).replace("{P:", "{Q:"), "q.yaml")
    rulebook("uses: {c: c, q: q}\noutputs: {B: c.C + q.Q}", "b.yaml")
    publish("pqcb", [1, 2], START)
    ran = publish("pq", [1, 3], "--dry-run")
    assert ran.refused("B on 2024-01-09: 1111.00 (close) -> 1122.00") and ran.err.count("`b` follows") == 1
    assert "2024-01-09,B,1122.00,close,1111.00,close" in ran.out
    publish("pq", [1, 2, 3])
    assert "`b` waits for `c`, which ends on 2024-01-09" in publish("b", [], START).err
