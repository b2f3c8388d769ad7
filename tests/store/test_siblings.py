"""Rulebooks on the same parent go through an evening together, and the store is as if each had gone alone."""

import random
import shutil
import sqlite3
from contextlib import closing

import pandas as pd
import pytest
from markets import save, seeds

from ruleengine.store.publishing import siblings

DAYS = [f"{day:%F}" for day in pd.bdate_range("2024-01-08", periods=14)]
PARENT = """
    keys: [item]
    inputs: {px: {table: prices, column: px, one_per: item, ends_run: true}}
    formulas:
      total: sum(px where px is known)
      level: total + (sum(px[today - 1 week] where px[today - 1 week] is known) otherwise 0)
    checks: {dear: {for_each: item, when: (px > 95) otherwise false, warn: '{item} is dear'}}
    outputs: {P: level, Q: total}
"""
SIBLING = """
    uses: {{p: p}}
    parameters: {{fee: {fee}}}
    formulas:
      level: {{on_base_date: base_level, is: previous(level) + {gain} - fee}}
    checks: {{odd: {{when: today = {odd_day}, {speaks}: It is that day.}}}}
    outputs: {{{code}: level}}
"""
GAINS = ["p.P - previous(p.P)"] * 6 + ["highest(p.P since base_date)", "p.total", "p.P[base_date + 0 days]"]
SIBLINGS = [f"{name}.yaml" for name in "abcd"]
# Without the publications' numbers, since those that go together are written first.
OF_EACH = "JOIN publications ON id = publication ORDER BY publications.rulebook, id"
QUERIES = [
    "SELECT kind, last_date, rules, options, inputs, warnings, parents FROM publications ORDER BY rulebook, id",
    f"SELECT code, date, level, unrounded, status FROM levels {OF_EACH}, date, code",
    f"SELECT part, digest FROM checkpoints {OF_EACH}, part",
]


def contents(store):
    with closing(sqlite3.connect(store)) as database:
        return [database.execute(query).fetchall() for query in QUERIES]


@pytest.fixture
def taken_together(monkeypatch):
    """How many were, in each command."""
    counts, publish_together = [], siblings.publish_together

    def counting(*arguments):
        counts.append(len(found := publish_together(*arguments)))
        return found

    monkeypatch.setattr("ruleengine.store.publishing.family.publish_together", counting)
    return counts


def evening(cli, store, names, rows, *options):
    shutil.rmtree("evening", ignore_errors=True)
    data = save({"prices": pd.DataFrame(rows, columns=["date", "item", "px"])}, "evening")
    return cli("publish", *names, "--data", data, "--store", store, *options)


@seeds(0, 12)
def test_the_store_is_as_if_each_had_gone_alone(seed, cli, rulebook, taken_together, monkeypatch):
    chance, items = random.Random(seed), ["A", "B"]
    rulebook(PARENT, "p.yaml")
    for fee, name in enumerate(SIBLINGS):
        odd = {"odd_day": chance.choice([*DAYS[4:], *["2030-01-01"] * 20]), "speaks": chance.choice(["warn", "stop"])}
        rulebook(SIBLING.format(fee=fee, gain=chance.choice(GAINS), code=name[0].upper(), **odd), name)
    for number, day in enumerate(DAYS[:8]):
        items += ["N" + day] * (chance.random() < 0.2)
        rows, options = [(day, item, chance.randint(1, 99)) for item in items], []
        if number > 2 and chance.random() < 0.25:
            rows.append((chance.choice(DAYS[1:number]), "A", 100))
            options = chance.choice([[], ["--keep", "--reason=Late"], ["--restate", "--reason=Late"]])
        names = ["p.yaml", *(chance.sample(SIBLINGS, 3) if number and chance.random() < 0.2 else SIBLINGS)]
        together = evening(cli, "together.db", names, rows, *options)
        with monkeypatch.context() as patch:
            patch.setattr("ruleengine.store.publishing.family.publish_together", lambda *arguments: [])
            assert evening(cli, "alone.db", names, rows, *options) == together
        assert contents("together.db") == contents("alone.db")
    assert cli("verify", "--store=together.db").status == 0


def test_ordinary_evenings_are_taken_together_unless_one_speaks(cli, rulebook, taken_together):
    rulebook(PARENT, "p.yaml")
    for fee, name in enumerate(SIBLINGS):
        odd_day = DAYS[3] if fee == 1 else "2030-01-01"
        rulebook(SIBLING.format(fee=fee, gain=GAINS[0], code=name[0].upper(), odd_day=odd_day, speaks="warn"), name)
    closes = [{"A": 10}, {"A": 12}, {"A": 99, "NEW": 1}, {"A": 20, "NEW": 1}, {"A": 30, "NEW": 1}]
    for day, of_the_day in zip(DAYS, closes, strict=False):
        rows = [(day, *close) for close in of_the_day.items()]
        ran = evening(cli, "s.db", ["p.yaml", *SIBLINGS], rows, "--files=out")
        assert ran.status == 0 and ran.err.count("It is that day") == (day == DAYS[3])
    assert taken_together == [0, 4, 4, 0, 4]
    assert cli("history", "--store=s.db").levels("C") == [100, 102 - 2, 190 - 4, 111 - 6, 121 - 8]


def test_those_that_need_more_of_their_parents_past_do_not_go_on_from_less(cli, rulebook, series):
    rulebook(
        """
        inputs: {x: {table: series, column: X, ends_run: true}}
        formulas:
          one: calendar_days(last(x > 5), today) otherwise 0
          two: calendar_days(last(x > 5, 2), today) otherwise 0
        outputs: {P: x}
        """,
        "p.yaml",
    )
    for code, second in (("A", "false"), ("B", "true")):
        level = "if second then p.two else p.one"
        rulebook(f"uses: {{p: p}}\nparameters: {{second: {second}}}\noutputs: {{{code}: {level}}}", f"{code}.yaml")
    for closes in ([9, 1, 9, 1], [9, 1, 9, 1, 1]):
        series(*closes)
        assert cli("publish", "p.yaml", "A.yaml", "B.yaml", "--data=data", "--store=s.db").status == 0
    assert [cli("history", "--store=s.db").levels(code)[-1] for code in "AB"] == [2, 4]
