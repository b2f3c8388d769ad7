"""Many values to one for each group. Keys, rows and days are all reduced by these functions.

Each takes the values in order, the group of each, and the number of groups. Sums run in that order, so that
listing one more key never changes their last bit.
"""

import numpy as np

from ruleengine.language.arithmetic import Array, noise
from ruleengine.language.literals import MISSING


def total(values: Array, groups: Array, size: int) -> Array:
    return np.bincount(groups, values, size).astype(float)


def _counts(groups: Array, size: int) -> Array:
    return np.bincount(groups, minlength=size)


def any_of(values: Array, groups: Array, size: int) -> Array:
    return np.where(_counts(groups[values == 1], size) > 0, 1.0, total(values, groups, size))


def all_of(values: Array, groups: Array, size: int) -> Array:
    return 1 - any_of(1 - values, groups, size)


def latest(values: Array, groups: Array, size: int) -> Array:
    last = np.full(size, -1)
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
    deviations, counts = values - mean(values, groups, size)[groups], _counts(groups, size)
    return np.where(counts > 1, np.sqrt(total(deviations * deviations, groups, size) / (counts - 1)), MISSING)


def highest(values: Array, groups: Array, size: int) -> Array:
    best = np.full(size, -np.inf)
    np.maximum.at(best, groups, values)
    return np.where(np.isinf(best), MISSING, best)


def lowest(values: Array, groups: Array, size: int) -> Array:
    return -highest(-values, groups, size)


def median(values: Array, groups: Array, size: int) -> Array:
    ordered, counts = np.append(values[np.lexsort((values, groups))], MISSING), _counts(groups, size)
    starts = np.cumsum(counts) - counts
    middle = (ordered[starts + (counts - 1) // 2] + ordered[starts + counts // 2]) / 2
    return np.where(np.isnan(mean(values, groups, size)), MISSING, middle)


def ranks(criteria: list[Array], groups: Array) -> Array:
    """1 for the highest of each group. Ties keep their order. One missing value leaves its whole group unranked."""
    steps, places = [], np.empty(len(groups))
    for values in criteria:
        order = np.argsort(-values)
        ordered, step = values[order], np.zeros(len(values), int)
        apart = ordered[:-1] - ordered[1:] > noise(ordered[1:])
        if len(criteria) == 1 and len(order) > 1 and apart.all() and groups.min() == groups.max():  # No tie to settle.
            places[order] = np.arange(1, len(order) + 1)
            return places
        step[order[1:]] = np.cumsum(apart)
        steps.append(step)
    order = np.lexsort((*reversed(steps), groups))
    places[order] = np.arange(1, len(groups) + 1) - np.searchsorted(groups[order], groups[order])
    return np.where(np.isnan(np.bincount(groups, sum(criteria)))[groups], MISSING, places)
