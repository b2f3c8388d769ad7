"""Rules that change under `--keep` look back at the days as they were published, never at a gap."""

import pytest
from markets import load_store

from ruleengine.engine import snapshot
from ruleengine.engine.calculation import Calculation
from ruleengine.store.checkpoints import Checkpoint
from ruleengine.store.database import transaction
from ruleengine.store.past import request_on
from ruleengine.store.record import Records
from ruleengine.store.stretches import course_of

STORE = "--store=s.db"
BOOK = """
    parameters: {{k: {k}}}
    schedules: {{midweek: {{day: every Wednesday, if_closed: skip}}}}
    inputs:
      x: {{table: series, column: X, ends_run: true}}
      {more}
    formulas:
      scaled: k * x
      {formulas}
    outputs: {{T: 'scaled + 0 * (mean(x over 2 trading days) otherwise 0) + {term}'}}
"""


@pytest.fixture
def publish(cli, rulebook, series):
    def evening(days, *options, k=1, term="0", more="", formulas=""):
        rulebook(BOOK.format(k=k, term=term, more=more, formulas=formulas))
        series(*range(1, days + 1))
        ran = cli("publish", "t.yaml", "--data=data", STORE, *options)
        assert ran.status == 0, ran.err
        return cli("history", STORE).levels()

    return evening


KEEP = ("--keep", "--reason=New rules")


@pytest.mark.parametrize(
    ("term", "on_day_21", "on_day_22"),
    [
        ("previous(scaled)", 20, 210),  # It was 1 * x on the published days, and is 10 * x now.
        ("sum(scaled over 3 trading days)", 19 + 20 + 210, 20 + 210 + 220),
        ("sum(x over 20 trading days)", sum(range(2, 22)), sum(range(3, 23))),
        ("sum(scaled since base_date)", 210 + 210, 210 + 210 + 220),
        ("scaled[base_date] + scaled[last(midweek, 2)]", 1 + 13, 1 + 13),
        ("calendar_days(last(x < 10, 3), today)", 20, 21),  # The seventh day was 16 January.
        ("previous(doubled)", 40, 420),
        ("previous(y)", 200, 210),
    ],
)
def test_a_new_look_back_is_worked_out_from_the_record(cli, publish, write, term, on_day_21, on_day_22):
    assert publish(20) == list(range(1, 21))
    write("data/other.csv", "date,Y\n2024-02-02,200\n2024-02-05,210\n")
    rules = {"k": 10, "term": f"(({term}) otherwise -1)", "formulas": "doubled: 2 * scaled"}
    rules["more"] = "y: {table: other, column: Y}"
    assert publish(21, *KEEP, **rules) == [*range(1, 21), 210 + on_day_21]
    assert publish(22, **rules)[-1] == 220 + on_day_22
    assert cli("verify", STORE).status == 0


def test_a_look_back_reaches_across_several_changes_of_rules(cli, publish):
    publish(2)
    publish(4, *KEEP, k=10)
    assert publish(5, *KEEP, k=100, term="sum(scaled since base_date)") == [1, 2, 30, 40, 500 + 573]
    assert cli("verify", STORE).status == 0


def test_a_name_whose_type_has_changed_has_no_past(cli, publish):
    publish(2, formulas="other: x > 1", term="(if previous(other) otherwise false then 0 else 0)")
    assert publish(3, *KEEP, k=10, formulas="other: 5 * x", term="(previous(other) otherwise -1)")[-1] == 29


def plain(saved):
    return [value.tolist() if hasattr(value, "tolist") else value for value in saved]


def test_every_slot_of_the_first_release_is_found_again(tmp_path):
    """The fixture's rulebook looks back at every construct. What it saved is what this engine would save."""
    load_store("store-1-look-backs.sql", tmp_path / "s.db")
    with transaction(str(tmp_path / "s.db")) as database:
        record = Records(database).of("main")
        request = request_on(course_of(record, record.head))
        released = Checkpoint(database, "main").state(request.plans[0])
    calculation = Calculation(request.setup(), keeps_all=True).run()
    calculation.finish()
    todays = snapshot.take(calculation.runs, calculation.root)
    assert [run["uses"] for run in released] == [run["uses"] for run in todays] == [{"u": 1}, {}]
    assert len(released[0]["slots"]) > 20
    for then, now in zip(released, todays, strict=True):
        assert then["slots"].keys() == {name for name in now["slots"] if not name.startswith("fold")}
        for name, slot in then["slots"].items():
            assert repr(plain(slot["values"])) == repr(plain(now["slots"][name]["values"])), name


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        # C has not joined yet, though all the others have.
        ("joined: {for_each: item, when: px is known, set: {member: true}}", 3),
        ("joined: {set: {member: px is known}}", 3),
        ('joined: {set: {member: "((px > 0)[item]) otherwise false"}}', 3),
        # What holds of any identifier holds of C too.
        ("joined: {set: {member: true}}", 1003),
        ("joined: {set: {member: (px otherwise 1) = 1}}", 1001),
    ],
)
def test_an_identifier_that_comes_with_keep_has_the_past_of_one_without_rows(cli, rulebook, write, rules, expected):
    rulebook(f"""
        keys: [item]
        inputs: {{px: {{table: prices, column: px, one_per: item, ends_run: true}}}}
        state: {{member: {{per: item, initially: false}}}}
        events:
          {rules.replace("{", "{at: after the close, ", 1)}
        outputs: {{T: 100 + sum(px where member and px is known) + (count(previous(px > 0) otherwise false) * 0.01)}}
    """)
    write("first/prices.csv", "date,A,B\n2024-01-08,1,2\n2024-01-09,1,2")
    write("second/prices.csv", "date,A,B,C\n2024-01-09,5,,\n2024-01-10,1,2,1000")
    assert cli("publish", "t.yaml", "--data=first", STORE).status == 0
    assert cli("publish", "t.yaml", "--data=second", STORE, *KEEP).status == 0
    assert cli("history", STORE).levels()[-1] == pytest.approx(100 + expected + 0.02)
    assert cli("verify", STORE).status == 0
