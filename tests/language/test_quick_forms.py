"""A value has several forms, for speed, and a total two ways. All mean the same."""

import math
import random

import numpy as np
import pytest
from markets import seeds

from ruleengine.engine.keys import pick, pick_for_rows
from ruleengine.language import arithmetic, reductions
from ruleengine.language.functions import calculation_of, reduced
from ruleengine.language.literals import NO, YES

SIZE = 4


def forms(entries):
    """Of one yes/no for each key."""
    yield np.array(entries, float)
    if not any(map(math.isnan, entries)):
        yield np.array(entries, bool)
    if len(set(map(repr, entries))) == 1:
        yield entries[0]


def entries_of(value, size=SIZE):
    return repr(arithmetic.spread(value, size).tolist())


def some_yes_nos(chance):
    choices = chance.choice([[YES], [NO], [math.nan], [YES, NO], [YES, NO], [YES, NO, math.nan]])
    return [chance.choice(choices) for _ in range(SIZE)]


@seeds(0, 6)
@pytest.mark.parametrize("name", ["and", "or", "not", "=", "!=", "in", "if", "otherwise", "is known", "is missing"])
def test_each_form_of_a_yes_no_gives_what_its_entries_give_one_by_one(seed, name):
    chance, function = random.Random(seed), calculation_of(name)
    count = {"not": 1, "is known": 1, "is missing": 1, "if": 3, "in": 3}.get(name, 2)
    for _ in range(200):
        operands = [some_yes_nos(chance) for _ in range(count)]
        expected = repr([function(*entries) for entries in zip(*operands, strict=True)])
        assert entries_of(function(*(chance.choice(list(forms(each))) for each in operands))) == expected


@seeds(0, 6)
def test_a_pick_is_that_of_each_position(seed):
    chance = random.Random(seed)
    for _ in range(200):
        entries, positions = some_yes_nos(chance), [chance.randrange(-1, SIZE) for _ in range(chance.randint(1, 3))]
        expected = repr([math.nan if position < 0 else entries[position] for position in positions])
        found = [each(form, np.array(positions)) for form in forms(entries) for each in (pick, pick_for_rows)]
        assert {entries_of(each, len(positions)) for each in found} == {expected}


@seeds(0, 6)
@pytest.mark.parametrize("name", reductions.UNGROUPED)
def test_a_total_of_all_is_that_of_one_group(seed, name):
    chance = random.Random(seed)
    for _ in range(50):
        numbers = [chance.uniform(-1, 1) * 10 ** chance.randint(-9, 9) for _ in range(chance.randint(1, 300))]
        entries = chance.choice([numbers, [*numbers, 1e308, 1e308], [-0.0]]) if name == "sum" else some_yes_nos(chance)
        with np.errstate(all="ignore"):
            expected = reduced(name, np.array(entries), np.zeros(len(entries), int), 1).item()
            arrays = [np.array(entries)] if name == "sum" else [each for each in forms(entries) if np.ndim(each)]
            assert {repr(reductions.UNGROUPED[name](each)) for each in arrays} == {repr(expected)}


@pytest.mark.parametrize("size", [10_000, 10_001])
def test_too_large_a_number_is_missing_among_any_number_of_keys(size):
    with np.errstate(all="ignore"):
        product = arithmetic.multiply(np.append(np.ones(size - 1), 1e200), 1e200)
    assert np.flatnonzero(np.isnan(product)).tolist() == [size - 1] and arithmetic.has_gaps(product)
