"""Each input of each shipped rulebook, after each accident: the levels are right, or the run says why they may not be.

Right is what the tidy market gives or, for a value that the rules carry, what it gives with the day before's repeated.
"""

import random
from functools import cache

import pandas as pd
import pytest
import untidy
from markets import seeds, slow_unless
from untidy import ACCIDENTS, BASE, DAILY, DAYS, MONTH_END, RATES, REPOS, REVIEW, market

import ruleengine
from ruleengine.rulebook.library import shipped

RUNNABLE = sorted(name for name, path in shipped().items() if path.parent.name not in ("parts", "examples"))
PARAMETERS = {
    "capped": {"cap": "11%", "sector_cap": "36%"},
    "top-n-buffer": {"places": 8, "buffer": 1},
    "low-volatility": {"places": 8, "window": 6},
    "multi-factor": {"places": 8, "window": 6},
    "five-ten-forty": {"large_cap": "11%", "small_cap": "9.9%", "large_total": "33%"},
    "volatility-target": {"short_window": 3, "long_window": 5},
    "bel20-short": {"repo_from": "2014-01-01"},
    "psi20-short": {"repo_from": "2014-01-01"},
}
BASE_LEVELS = {
    "aex": 1000,
    "aex-dividend": {"AEX": 1000, "AEXDI": 0},
    "cac40-dividend": {"PX1": 1000, "CACDI": 0},
    "price-weighted": 100,
}
LOST = {untidy.absent, untidy.late}
TOO_SMALL = {untidy.a_hundredth, untidy.all_a_hundredth}
# What these leave is a market that could be true. docs/data.md says so, under "What no check can tell".
CANNOT_BE_TOLD = {
    "dividends": LOST | TOO_SMALL,
    "corrections": LOST | TOO_SMALL,
    "shares": LOST | TOO_SMALL,
    "actions": {untidy.absent},
    "members": LOST,
    "weights": {untidy.blank, untidy.on_a_closed_day, *LOST, *TOO_SMALL},
    "reference_prices": LOST,
    "bonds": TOO_SMALL,
    "options": {untidy.absent},
    "contracts": {untidy.late},
    "prices": {untidy.starting_late},
    **{name: {untidy.blank, untidy.on_a_closed_day, *LOST} for name in REPOS},
}
CARRIED = ("prices", "fx", "reference_fx", "UNDERLYING", *RATES)


@cache
def loaded(name):
    return ruleengine.load(name)


def declared(name):
    sources = [source for plan in loaded(name)._plan.family for source in plan.inputs.values()]
    return {source.layout.name for source in sources} - {"ticks", "decisions"}


def outcome(name, tables):
    """The levels, which are None after an error, and what is reported."""
    data = {table: tables[table] for table in declared(name)}
    options = {"base_date": BASE, "base_level": BASE_LEVELS.get(name), "parameters": PARAMETERS.get(name)}
    try:
        result = ruleengine.run(loaded(name), data, **options)
    except ruleengine.RuleEngineError as error:
        return None, {str(error)}
    return result.unrounded, {message for message in result.warnings if message.startswith("warning")}


def agree(levels, right):
    """On the days that both have. A run that stops early shows that it does."""
    days = levels.index.intersection(right.index)
    return levels.loc[days].to_numpy() == pytest.approx(right.loc[days].to_numpy(), rel=1e-10)


def victim(name, table, chance):
    """A row. Of a daily table, one of a day that has a lasting effect, or of any other day of the run."""
    rows = table.index
    if name in DAILY:
        ex_dates = {pd.Timestamp(day) for day, _ in untidy.ACTIONS}  # There the price that stands is an adjusted one.
        other_days = [day for day in DAYS if day > BASE and day not in ex_dates]
        day = chance.choice([BASE, REVIEW, MONTH_END, chance.choice(other_days)])
        rows = rows[table["date"] == day]
    return chance.choice(list(rows))


def carried(tidy, untidy_table):
    """The tidy table, with the last value repeated wherever the other has none."""
    *identity, value = tidy.columns
    table = tidy[identity].merge(untidy_table.drop_duplicates(identity), how="left", on=identity)
    values = table.groupby(identity[1])[value] if len(identity) > 1 else table[value]
    return table.assign(**{value: values.ffill()})


def is_as_the_rules_say(rulebook, tables, name, table, levels):
    """A close or a rate stands until the next. Where a series makes the calendar, a day it lacks is a holiday."""
    if name not in CARRIED:
        return False
    right, _ = outcome(rulebook, tables | {name: carried(tables[name], table)})
    calendars = [(plan, plan.calendar.dates_of) for plan in loaded(rulebook)._plan.family if plan.calendar.dates_of]
    is_the_calendar = any(plan.inputs[source].layout.name == name for plan, source in calendars)
    is_a_holiday = is_the_calendar and len(table.dropna()) == len(tables[name]) - 1
    return is_a_holiday or (right is not None and agree(levels, right))


def silent_faults(rulebook, seed):
    tables = market(seed)
    if "securities" not in declared(rulebook):  # It knows of no pence.
        tables["prices"].loc[tables["prices"]["security"] == "C", "close"] /= 100
    right, usual = outcome(rulebook, tables)
    assert right is not None and len(right) > 25, usual
    assert [message for message in usual if "over less than a year" not in message] == []
    for name in sorted(declared(rulebook)):
        if agree_without(rulebook, tables, name, right):
            continue
        for accident in ACCIDENTS:
            row = victim(name, tables[name], random.Random(f"{rulebook} {name} {accident.__name__} {seed}"))
            table = accident(name, tables[name], row)
            if table is None or accident in CANNOT_BE_TOLD.get(name, ()):
                continue
            levels, said = outcome(rulebook, tables | {name: table})
            if any(name.lower() in message.lower() or "Supply earlier data" in message for message in said - usual):
                continue
            if levels is None or not (
                agree(levels, right) or is_as_the_rules_say(rulebook, tables, name, table, levels)
            ):
                yield name, accident.__name__, tables[name].loc[row].tolist(), sorted(said - usual)[:1]


def agree_without(rulebook, tables, name, right):
    """Whether the table is not read at all, as a Short's constituents are not beside its published underlying."""
    levels, _ = outcome(rulebook, tables | {name: pd.DataFrame({"nonsense": ["nonsense"]})})
    return levels is not None and agree(levels, right)


@seeds(1, 1)
@pytest.mark.parametrize("rulebook", slow_unless(lambda name: name in ("cac40-short", "currency-hedged"), RUNNABLE))
def test_the_level_is_right_or_the_run_names_the_input(rulebook, seed):
    assert list(silent_faults(rulebook, seed)) == []
