"""A formula that is repeated until it settles."""

from naive.inputs import Input, identity, key_of
from naive.syntax import rebuilt
from naive.values import same


def value_in(shape, values, at):
    """`values` has one for each key or row of that shape, or a single one under None."""
    return values.get(identity(at) if isinstance(shape, Input) else key_of(at) if shape else None)


def replaced(tree, old, new):
    return new if tree is old else rebuilt(tree, lambda branch: replaced(branch, old, new))


def has_settled(old, new, tolerance):
    if old is None or new is None:
        return old is new
    return same(new, old) or (isinstance(new, float) and abs(new - old) <= tolerance)


def repeated(now, tree, at, supposed):
    """An identifier that only the rulebook's user has goes through the rounds too. Unsettled, it alone is missing."""
    _, start, step, *_ = tree
    shape = now.book.widest([start, step])
    if shape in now.book.identifiers and key_of(at) not in now.members(shape):
        return value_in(shape, settled(now, tree, shape, supposed, [key_of(at)]), at)
    return value_in(shape, now.once(step, supposed, lambda: settled(now, tree, shape, supposed)), at)


def settled(now, tree, shape, supposed, guests=()):
    """The value of each key or row, or of none if they do not all settle in time."""
    _, start, step, own, at_most, tolerance = tree
    members = now.members(shape) if shape else [None]

    def for_all(formula):
        return {identity(member): now.value(formula, member, supposed) for member in (*members, *guests)}

    values = for_all(start)
    for _ in range(at_most):
        found = for_all(replaced(step, own, ("round before", shape, values)))
        moved = {member: new for member, new in found.items() if not has_settled(values[member], new, tolerance)}
        if not moved:
            return values
        values = values | moved
    return {member: value for member, value in values.items() if member not in moved and set(moved) <= set(guests)}
