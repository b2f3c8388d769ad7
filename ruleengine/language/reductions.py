"""Many values to one for each group. Keys, rows and days are all reduced by these functions.

Each takes the values in order, the group of each, and the number of groups. Sums run in that order, so that
listing one more key never changes their last bit.
"""

import numpy as np

from ruleengine.language.arithmetic import Array, noise
from ruleengine.language.literals import MISSING


def total(values: Array, groups: Array, size: int) -> Array:
    return np.bincount(groups, values, size).astype(float)


def product(values: Array, groups: Array, size: int) -> Array:
    products = np.ones(size)
    np.multiply.at(products, groups, values)
    return products


def _counts(groups: Array, size: int) -> Array:
    return np.bincount(groups, minlength=size)


def any_of(values: Array, groups: Array, size: int) -> Array:
    """One yes settles it. Otherwise the total is 0, or missing if a value is."""
    return np.where(_counts(groups[values == 1], size) > 0, 1.0, total(values, groups, size))


def all_of(values: Array, groups: Array, size: int) -> Array:
    return 1 - any_of(1 - values, groups, size)


def latest(values: Array, groups: Array, size: int) -> Array:
    last = np.full(size, -1)  # An empty group keeps -1, and so gets the missing value that is appended.
    np.maximum.at(last, groups, np.arange(len(groups)))
    found: Array = np.append(values, MISSING)[last]
    return found


def earliest(values: Array, groups: Array, size: int) -> Array:
    return latest(values[::-1], groups[::-1], size)


def only(values: Array, groups: Array, size: int) -> Array:
    return np.where(_counts(groups, size) == 1, latest(values, groups, size), MISSING)


def mean(values: Array, groups: Array, size: int) -> Array:
    means: Array = total(values, groups, size) / _counts(groups, size)
    return means


def stdev(values: Array, groups: Array, size: int) -> Array:
    deviations = values - mean(values, groups, size)[groups]
    counts = _counts(groups, size)
    variances = total(deviations * deviations, groups, size) / (counts - 1)
    return np.where(counts > 1, np.sqrt(variances), MISSING)


def highest(values: Array, groups: Array, size: int) -> Array:
    best = np.full(size, -np.inf)
    np.maximum.at(best, groups, values)
    return np.where(np.isinf(best), MISSING, best)


def lowest(values: Array, groups: Array, size: int) -> Array:
    return -highest(-values, groups, size)


def median(values: Array, groups: Array, size: int) -> Array:
    by_group_and_value = np.lexsort((values, groups))
    ordered = np.append(values[by_group_and_value], MISSING)  # One more, so that an empty group has one to point at.
    counts = _counts(groups, size)
    starts = np.cumsum(counts) - counts
    lower = ordered[starts + (counts - 1) // 2]
    upper = ordered[starts + counts // 2]
    is_missing = np.isnan(mean(values, groups, size))
    return np.where(is_missing, MISSING, (lower + upper) / 2)


def ranks(criteria: list[Array], groups: Array) -> Array:
    """1 for the highest of each group. Ties keep their order. One missing value leaves its whole group unranked."""
    count = len(groups)
    places = np.empty(count)
    tiers = []  # For each criterion, the tier of each value: 0 for the highest, and the same for those that tie.
    for values in criteria:
        order = np.argsort(-values)
        ordered = values[order]
        drops = ordered[:-1] - ordered[1:] > noise(ordered[1:])
        if len(criteria) == 1 and count > 1 and drops.all() and groups.min() == groups.max():
            places[order] = np.arange(1, count + 1)  # One group and no tie, so one sort is enough.
            return places
        tier = np.zeros(count, int)
        tier[order[1:]] = np.cumsum(drops)
        tiers.append(tier)
    order = np.lexsort((*reversed(tiers), groups))
    ordered_groups = groups[order]
    group_starts = np.searchsorted(ordered_groups, ordered_groups)
    places[order] = np.arange(1, count + 1) - group_starts
    has_missing = np.isnan(np.bincount(groups, sum(criteria)))
    return np.where(has_missing[groups], MISSING, places)
