"""A new identifier or a new release goes on from the saved state, where that gives what one run would."""

import math
import random
from itertools import product

import pandas as pd
import pytest
from markets import BASE, DAYS, PW, between, market, save, seeds

from ruleengine.engine import possible
from ruleengine.engine.rulebook_run import RulebookRun
from ruleengine.language.functions import FUNCTIONS
from ruleengine.store import checkpoints
from ruleengine.store.database import transaction
from ruleengine.store.publishing import drafting, evening

STORE = "--store=s.db"


@pytest.fixture
def evenings(monkeypatch):
    dates, real = [], RulebookRun.evening
    monkeypatch.setattr(RulebookRun, "evening", lambda run: (dates.append(run.clock.date), real(run)))
    return dates


def saved_state(store, name):
    """With a value for each identifier, also where one stands for all."""
    with transaction(store) as database:
        runs = checkpoints.Checkpoint(database, name).state(None)

    def spelt(value, count):
        return [repr(float(each) + 0) for each in (value if hasattr(value, "shape") else [value] * count)]

    return [
        {
            name: [spelt(value, len(run["keys"].get(slot["key"], "."))) for value in slot["values"]]
            for name, slot in run["slots"].items()
            if slot["type"] != "text"
        }
        for run in runs
    ]


def with_a_listing(data, day):
    prices = data["prices"]
    rows = {
        "prices": prices[(prices.security == "S00") & (prices.date >= day)].assign(security="A NEW ONE"),
        "securities": pd.DataFrame([["A NEW ONE", "USD", "FR"]], columns=data["securities"].columns),
        "shares": pd.DataFrame([[day, "A NEW ONE", 10**7, 0.5]], columns=data["shares"].columns),
        "members": pd.DataFrame({"index": ["CAC40"], "security": "A NEW ONE", "first": DAYS[DAYS.index(day) + 9]}),
    }
    return data | {table: pd.concat([data[table], new]) for table, new in rows.items()}


@pytest.mark.parametrize(
    ("names", "options"),
    [
        ([PW], []),
        *(
            pytest.param(*each, marks=pytest.mark.slow)
            for each in [
                (["cac40", "cac40-dividend"], ["--base-level=PX1=4000", "--base-level=CACDI=1"]),
                (["equal-weight"], []),
                (["low-volatility"], ["--set=window=10", "--set=places=5", "--set=fixing_days=3"]),
            ]
        ),
    ],
)
def test_a_new_listing_in_a_shipped_basket(cli, evenings, names, options):
    day, options = "2014-12-03", [*names, "--base-date", BASE, *options]
    assert cli("publish", *options, "--data", save(market(5), "first"), "--to=2014-12-02", STORE).status == 0
    data = with_a_listing(market(5), day)
    evenings.clear()
    assert cli("publish", *options, "--data", save(between(data, day, DAYS[-1]), "later"), STORE).status == 0
    assert len(set(evenings)) == len(DAYS) - DAYS.index(day)
    assert cli("publish", *options, "--data", save(data, "all"), "--store=whole.db").status == 0
    assert cli("history", STORE, "--unrounded").rows == cli("history", "--store=whole.db", "--unrounded").rows
    assert saved_state("s.db", names[-1]) == saved_state("whole.db", names[-1])


def formula(chance, kind, depth, names=True):
    """Of the kind `n`, a number for each item, or `c`, a condition. Most are such that a newcomer does not count."""
    leaves = {
        "n": ["px", "px", "size", "1", "0", "sum(pay.v by item)", *(["held", "seen", "previous(held)"] * names)],
        "c": ["px is known", "px is known", "size is known", "false", "any(pay by item)", "due", *(["flag"] * names)],
    }
    forms = {
        "n": [
            "({n} + {n})", "({n} * {n})", "({n} otherwise {n})", "(if {c} then {n} else {n})", "previous({n})",
            "({n} + sum(({n}) otherwise 0 where px is known))", "sum({n} over 2 trading days)", "({n})[today - 2 days]",
            "({n} + count({c}))", "rank(px where px is known)", "({n} + day(today))", "sum({n} since base_date)",
            "({n} + calendar_days(last({c}), today))", "({n} + (highest({n}) otherwise 0))",
        ],
        "c": [
            "({c} and {c})", "({c} or {c})", "(not {c})", "(({n} > {n}) otherwise false)", "({c} and any({c}))",
            "(previous({c}) otherwise false)", '({c} and item != "N")', "({c} and day(today) > 10)",
            "(({n}) is missing)",
        ],
    }  # fmt: skip
    if not depth or chance.random() < 0.25:
        return chance.choice(leaves[kind])
    text = chance.choice(forms[kind])
    while "{" in text:
        start = text.index("{")
        text = text[:start] + formula(chance, text[start + 1], depth - 1, names) + text[start + 3 :]
    return text


BOOK = """
    keys: [item]
    inputs:
      px: {{table: prices, column: close, one_per: item, ends_run: true}}
      size: {{table: items, column: size, one_per: item, dated_by: nothing}}
      due: {{table: spells, one_per: item, dated_by: first, until: last, known: in advance}}
      pay: {{table: pay, many_per: item, columns: {{v: number}}}}
    state:
      held: {{per: item, initially: {initially}}}
      flag: {{per: item, initially: false}}
      seen: {{per: item, follows: {follows}}}
    events:
      one: {{at: close, for_each: item, when: '({c1}) otherwise false', set: {{held: '({n1}) otherwise held'}}}}
      all:
        at: {moment}
        when: {when}
        set: {{held: '({n2}) otherwise 0', flag: '({c2}) otherwise false'}}
    outputs: {{T: '(sum(({n3}) otherwise 0 where px is known) + count(flag)) otherwise -1'}}
"""


def tables(items, days):
    prices = [f"2024-01-{day:02},{item},{day + ord(item)}" for day in days for item in items if item < "N" or day > 11]
    return {
        "prices": ["date,item,close", *prices],
        "items": ["item,size", *(f"{item},{ord(item)}" for item in items if item != "O")],
        "spells": ["item,first,last", "A,2024-01-09,2024-01-10", *(["N,2024-01-15,"] * ("N" in items))],
        "pay": ["date,item,v", "2024-01-09,B,3", *(["2024-01-15,O,4"] * ("O" in items))],
    }


@seeds(4, 6)
def test_any_rulebook_goes_on_as_one_run_would(cli, rulebook, write, evenings, tmp_path, seed):
    """N and O come on the 12th. Each seed tries rulebooks until several have gone on without their past."""
    chance, went_on = random.Random(seed), 0
    for folder, items, days in (("first", "AB", range(8, 12)), ("all", "ABNO", [*range(8, 13), 15, 16])):
        for name, lines in tables(items, days).items():
            write(f"{folder}/{name}.csv", "\n".join(lines))
    for attempt in range(300):
        parts = {f"{kind}{number}": formula(chance, kind, chance.randrange(4)) for kind in "nc" for number in (1, 2, 3)}
        parts |= {"initially": chance.choice(["0", "0", "missing", "1"]), "follows": chance.choice(["px", "size"])}
        parts |= {"moment": chance.choice(["base date", "close"]), "when": chance.choice(["'true'", "day(today) = 10"])}
        rulebook(BOOK.format(**parts).replace("        when: 'true'\n", ""))
        store, whole = f"{attempt}.db", f"{attempt}-whole.db"
        if cli("publish", "t.yaml", "--data=first", "--store", store).status:
            continue
        evenings.clear()
        ran = cli("publish", "t.yaml", "--data=all", "--store", store)
        if ran.status == 0 and len(evenings) == 3:
            assert cli("publish", "t.yaml", "--data=all", "--store", whole).status == 0
            assert (
                cli("history", "--store", store, "--unrounded").rows
                == cli("history", "--store", whole, "--unrounded").rows
            )
            assert saved_state(store, "t") == saved_state(whole, "t")
            went_on += 1
        if went_on == 5:
            break
    assert went_on == 5


def test_a_newcomer_that_would_have_counted_is_noticed(cli, rulebook, write):
    rulebook(
        "keys: [item]\ninputs:\n  px: {table: prices, column: close, one_per: item}\noutputs: {T: count(px is missing)}"
    )
    assert (
        cli("publish", "t.yaml", f"--input=prices={write('p.csv', 'date,A' + chr(10) + '2024-01-08,1')}", STORE).status
        == 0
    )
    write("p.csv", "date,A,B\n2024-01-09,1,1")
    assert cli("publish", "t.yaml", "--input=prices=p.csv", STORE).refused("0.00 (close) -> 1.00")


@pytest.mark.parametrize(("corrected", "days"), [(False, 1), (True, 3)])
def test_only_a_release_that_corrects_results_goes_over_the_past(
    cli, rulebook, series, evenings, monkeypatch, corrected, days
):
    rulebook("inputs:\n  x: {table: series, column: X, ends_run: true}\noutputs: {T: x}")
    series(1, 2)
    cli("publish", "t.yaml", "--data=data", STORE)
    for module in (drafting, evening):
        monkeypatch.setattr(module, "__version__", "9.0.0")
    if corrected:
        monkeypatch.setattr(checkpoints, "LAST_CORRECTION", "9.0.0")
    series(1, 2, 3)
    evenings.clear()
    assert cli("publish", "t.yaml", "--data=data", STORE, "--strict").status == 0 and len(evenings) == days


def test_the_functions_that_are_taken_to_give_missing_for_missing_do():
    for name, function in FUNCTIONS.items():
        if function.calculate and not function.reduces and name not in possible._MIND_MISSING:
            for values in product([math.nan, 0.0, 1.0], repeat=len(function.takes)):
                assert math.nan not in values or math.isnan(function.calculate(*values)), name
