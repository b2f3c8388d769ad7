"""The engine against the naive interpreter, and the laws that hold for any rulebook, on generated cases.

RULEENGINE_SEEDS=1000:4000 runs each of these on those seeds. A failing case leaves its files in pytest's folder.
"""

import datetime as dt
import random
import re
from pathlib import Path

import pandas as pd
import pytest
from generated import case
from generated.inputs import DAY
from markets import seeds

import ruleengine
from ruleengine.language.functions import FUNCTIONS


def succeeding(seed, days=None):
    """The first case of this seed's own series whose run succeeds."""
    cases = (case(seed + attempt * 10**6, days) for attempt in range(100))
    return next(each for each in cases if each.levels)


def run(each, folder, chance, **options):
    """As the interpreter gives it, from files or from frames."""
    rulebook = ruleengine.load(each.written(folder))
    data = each.files(folder / "data", chance) if chance.random() < 0.5 else each.frames(chance)
    try:
        result = ruleengine.run(rulebook, data, **options)
    except ruleengine.RuleEngineError:
        return None
    tables = [table.to_dict() for table in (result.levels, result.unrounded, result.statuses)]
    return {
        (day.date(), code): tuple(table[code][day] for table in tables) for code in tables[0] for day in tables[0][code]
    }


def unrounded(rows):
    return {(dt.date.fromisoformat(row[0]), row[1]): (float(row[2]), row[3]) for row in rows}


@seeds(0, 110)
def test_the_engine_agrees_with_the_interpreter(seed, tmp_path):
    each = case(seed)
    assert run(each, tmp_path, random.Random(seed)) == each.levels


def test_the_cases_use_the_whole_language_and_most_succeed():
    cases = [case(seed) for seed in range(110)]
    text = "".join(text for each in cases for text in each.texts.values())
    words = [f"{name}(" for name, function in FUNCTIONS.items() if function.reference]
    words += ["uses", "follows", "repeat_while", "before:", "for_each: trade", " with ", " since ", " over ", "until"]
    words += ["dates_of", "optional date", "in advance", "carry: forever", "published_as", "in_order_of", "stop:"]
    words += ["growth(a):", "waited(days):", "age(source):", "sqrt(a):", "f1(", "v1(", "r1(", " within ", " descending"]
    words += [" repeat:", "at_most:", "tolerance:"]
    words += ["all_of:", "any_of:", "added:", "calendar: near", "    calendar: ", "trading days in ", " in bounded)"]
    words += ["monthly:", "[end_of_month(today)]", "until the next date", "step_of:"]
    words += [" within date_of(", " within ((px > "]  # By a date, and by a yes/no.
    assert [word for word in words if word not in text] == []
    assert 10 < sum(each.levels is not None for each in cases[:20]) < 20


def test_the_interpreter_shares_nothing_with_the_engine():
    sources = [path.read_text() for path in Path(__file__).with_name("naive").glob("*.py")]
    assert sources and not re.search(r"(import|from) (ruleengine|numpy|pandas)", "".join(sources))


@seeds(200, 12)
def test_an_earlier_end_gives_a_prefix(seed, tmp_path):
    each, chance = succeeding(seed), random.Random(seed)
    whole = run(each, tmp_path, chance)
    first, last = min(whole)[0], max(whole)[0]
    to = first + chance.randint(0, (last - first).days) * DAY
    assert run(each, tmp_path, chance, to=to) == {key: level for key, level in whole.items() if key[0] <= to}
    later = last + chance.randint(1, 4) * DAY  # Refused, or as far beyond the data as the rulebook allows.
    assert run(each, tmp_path, chance, to=later) == each.expected(later)


@seeds(300, 12)
def test_the_order_of_rows_and_declarations_changes_nothing(seed, tmp_path):
    each, chance = case(seed), random.Random(seed)
    assert run(each.reordered(chance), tmp_path / "other", chance) == run(each, tmp_path, chance)


NEIGHBOUR = """
format: 1
name: A rulebook with earlier data and more identifiers
calendar: every day
base: {{date: {base_date}}}
uses: {{main: main.yaml}}
keys: [item]
inputs: {{z: {{table: z, column: value, one_per: item}}}}
outputs: {{N: count(item is known) + sum(z where z is known) + (main.T1 otherwise 0)}}
"""


@seeds(800, 14)
def test_no_level_depends_on_what_else_is_calculated(seed, tmp_path):
    each, chance = succeeding(seed), random.Random(seed)
    main, data = each.written(tmp_path), each.frames(chance)
    alone = ruleengine.run(main, data).unrounded
    (tmp_path / "neighbour.yaml").write_text(NEIGHBOUR.format(base_date=alone.index[0].date()))
    early = each.market.dates[0] - chance.randint(1, 12) * DAY
    data["z"] = pd.DataFrame({"date": [early, early], "item": ["AA", "Z"], "value": [1, 2]})
    together = ruleengine.run([tmp_path / "neighbour.yaml", main], data).unrounded
    assert together[alone.columns].dropna().equals(alone)


@seeds(400, 12)
def test_explain_shows_the_number_of_the_run(seed, tmp_path):
    each, chance = succeeding(seed), random.Random(seed)
    result = ruleengine.run(each.written(tmp_path), each.frames(chance))
    for (day, code), (level, exact, status) in chance.sample(sorted(each.levels.items()), 2):
        found = result.explain(day, code)
        assert (found["level"], found["unrounded"], found["status"]) == (level, exact, status)
        is_replaced = code == "T0" and "publication" in each.books["main.yaml"]
        assert found["tree"]["value"] == exact or is_replaced


@seeds(500, 10)
def test_a_variant_of_a_sweep_equals_its_own_run(seed, cli, tmp_path):
    each, chance = case(seed), random.Random(seed)
    options = [each.written(tmp_path), "--data", each.files(tmp_path / "data", chance), "--unrounded", "--all-warnings"]
    name, values = chance.choice([("fee", ["0%", "1%", "3%"]), ("fee", ["2%", "3%", "4%"]), ("k", ["0", "0.5", "7"])])
    swept = cli("sweep", *options, f"--vary={name}={','.join(values)}", "--workers=1")
    alone = {value: cli("run", *options, f"--set={name}={value}") for value in values}
    assert swept.status == max(ran.status for ran in alone.values())
    expected = [f"{line},{value}" for value, ran in alone.items() for line in ran.out.splitlines()[1:]]
    assert swept.out.splitlines()[1:] == expected
    assert set(swept.err.splitlines()) >= {line for ran in alone.values() for line in ran.err.splitlines()}


@seeds(900, 24)
def test_going_on_from_a_handover_equals_the_unbroken_run(seed, cli, tmp_path):
    each, chance = succeeding(seed), random.Random(seed)
    rulebook, whole = each.written(tmp_path), each.files(tmp_path / "all", chance)
    day = chance.choice(sorted(each.levels))[0]
    ran = cli("handover", rulebook, "--data", whole, "--date", day, "--out=h")
    assert ran.status == 0, ran.err
    later = each.after(day).files(tmp_path / "later", chance)
    expected = {key: level[1:] for key, level in each.levels.items() if key[0] >= day}
    for data in (whole, later):
        assert unrounded(cli("run", rulebook, "--data", data, "--start-from=h", "--unrounded").rows) == expected


def is_final(each, day):
    """Not where a total counts identifiers that are listed later, or a formula needs a later trading day."""
    so_far = each.between(dt.date.min, day).expected()
    return bool(so_far) and so_far.items() <= each.levels.items()


def publish_evening_by_evening(cli, each, evenings, folder):
    """Each evening brings only its own rows. The store must end with the levels of one run, to the last bit."""
    chance, rulebook = random.Random(each.seed), each.written(folder)
    for number, (after, until) in enumerate(zip([dt.date.min, *evenings], evenings, strict=False)):
        data = each.between(after, until).files(folder / f"evening {number}", chance)
        ran = cli("publish", rulebook, "--data", data, "--store=s.db")
        assert ran.status == 0, (until, ran.err)
    whole = cli("run", rulebook, "--data", each.files(folder / "all", chance), "--unrounded")
    assert unrounded(cli("history", "--store=s.db", "--unrounded").rows) == unrounded(whole.rows)
    assert cli("verify", "--store=s.db").status == 0


@seeds(600, 6)
def test_day_by_day_equals_one_run(seed, cli, tmp_path):
    each = succeeding(seed)
    evenings = [day for day in each.market.dates[:-1] if day.weekday() < 5 and is_final(each, day)]
    publish_evening_by_evening(cli, each, [*evenings, dt.date.max], tmp_path)


@pytest.mark.slow
def test_day_by_day_equals_one_run_over_150_evenings(cli, rulebook, write):
    rulebook("""
        keys: [item]
        inputs: {px: {table: prices, column: px, one_per: item, carry: 2 trading days, ends_run: true}}
        schedules: {review: {day: last trading day}}
        state: {units: {per: item, on_base_date: 1 / px}}
        events: {review: {at: after the close, when: review, set: {units: 1 / mean(px since base_date)}}}
        formulas:
          since_a_fall: calendar_days(last(change(px) < 0, 2), today) otherwise 0
          level:
            initially: 100
            is: previous(level) / 3 + sum(units * px + since_a_fall) + (level[today - 5 months] otherwise 0)
        outputs: {T: level}
    """)
    chance, rows = random.Random(0), []
    for day in (dt.date(2024, 1, 8) + number * DAY for number in range(210)):
        if day.weekday() < 5:
            rows.append(f"{day},{chance.uniform(1, 9)},{chance.uniform(1, 9)}\n")
            write("evening/prices.csv", f"date,A,B\n{rows[-1]}")
            assert cli("publish", "t.yaml", "--data=evening", "--store=s.db").status == 0
    write("all/prices.csv", "date,A,B\n" + "".join(rows))
    assert len(rows) == 150 and cli("verify", "--store=s.db").status == 0
    assert cli("history", "--store=s.db", "--unrounded").rows == cli("run", "t.yaml", "--data=all", "--unrounded").rows


@pytest.mark.slow
@seeds(700, 1)
def test_a_generated_rulebook_is_published_for_150_evenings(seed, cli, tmp_path):
    each = succeeding(seed, days=180)
    first = next(day for day in each.market.dates[::5] if is_final(each, day))
    publish_evening_by_evening(cli, each, [*(day for day in each.market.dates if day >= first), dt.date.max], tmp_path)
