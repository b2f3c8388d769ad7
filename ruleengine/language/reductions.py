"""Many values to one for each group. Keys, rows and days are all reduced by these functions.

Each takes the values in order, the group of each, and the number of groups. Sums run in that order, so that
listing one more key never changes their last bit.
"""

from collections.abc import Callable

import numpy as np

from ruleengine.language.arithmetic import BOOLEANS, Array, Value, has_gaps, negation, noise
from ruleengine.language.literals import MISSING, NO, YES


def total(values: Array, groups: Array, size: int) -> Array:
    return np.bincount(groups, values, size).astype(float, copy=False)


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


def _either_side(values: Array, groups: Array, size: int, share: float) -> tuple[Array, Array, Array]:
    """The two values that lie around that share of each group's sorted ones, and how far it is from the lower."""
    order = np.argsort(values)
    order = order[np.argsort(groups[order].astype(np.min_scalar_type(size)), kind="stable")]  # Quicker than `lexsort`.
    ordered = np.append(values[order], MISSING)
    counts = _counts(groups, size)
    is_missing = (counts == 0) | (_counts(groups[np.isnan(values)], size) > 0)
    starts, place = np.cumsum(counts) - counts, (counts - 1) * share
    lower, upper = (np.where(is_missing, -1, starts + whole(place)).astype(int) for whole in (np.floor, np.ceil))
    return ordered[lower], ordered[upper], place % 1


def median(values: Array, groups: Array, size: int) -> Array:
    lower, upper, _ = _either_side(values, groups, size, 0.5)
    middles: Array = (lower + upper) / 2
    return middles


def percentile(values: Array, groups: Array, size: int, share: float) -> Array:
    if not 0 <= share <= 1:
        return np.full(size, MISSING)
    lower, upper, part = _either_side(values, groups, size, share)
    found: Array = lower + (upper - lower) * part
    return found


def _total_of_all(values: Array) -> float:
    """NumPy adds in pairs, but it subtracts in order, and does that faster than it accumulates."""
    if values.dtype is BOOLEANS:
        return float(np.count_nonzero(values))
    found = 0.0 - float(np.subtract.reduce(values, initial=0.0))
    return found if found - found == 0 else MISSING


def _any_of_all(values: Array) -> float:
    if np.count_nonzero(values if values.dtype is BOOLEANS else values == 1):
        return YES
    return MISSING if has_gaps(values) else NO


# The same as those above, where all values are of one group. They also take booleans.
UNGROUPED: dict[str, Callable[[Array], Value]] = {
    "sum": _total_of_all,
    "count": _total_of_all,
    "any": _any_of_all,
    "all": lambda values: negation(_any_of_all(np.asarray(negation(values)))),
}


def ranks(criteria: list[Array], groups: Array) -> Array:
    """1 for the highest of each group. Ties keep their order. One missing value leaves its whole group unranked."""
    count = len(groups)
    places = np.empty(count)
    tiers = []  # For each criterion, the tier of each value: 0 for the highest, and the same for those that tie.
    for values in criteria:
        order = np.argsort(-values)
        ordered = values[order]
        drops = ordered[:-1] - ordered[1:] > noise(ordered[1:])
        if len(criteria) == 1 and count > 1 and np.count_nonzero(drops) == count - 1 and not np.count_nonzero(groups):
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


# Each of these takes the values of one group in their order, and gives a value for each.
IN_TURN: dict[str, Callable[[Array], Array]] = {
    "running_sum": np.add.accumulate,
    "preceding": lambda values: np.append(MISSING, values[:-1]),
    "following": lambda values: np.append(values[1:], MISSING),
}


def in_turn(function: str, values: Array, places: Array, groups: Array) -> Array:
    """`places` are the ranks within each group, and are missing for those that do not count."""
    members = np.flatnonzero(~np.isnan(places))
    members = members[np.lexsort((places[members], groups[members]))]
    found = np.full(len(values), MISSING)
    for group in np.split(members, np.flatnonzero(places[members] == 1))[1:]:
        found[group] = IN_TURN[function](values[group])
    return found
