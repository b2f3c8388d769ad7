"""Totals and orders across keys or rows. Each is worked out at a Moment, which is called `now`."""

from naive.inputs import identity, key_of
from naive.syntax import TRUE, branches
from naive.values import IN_ORDER, ranked


def groups(now, call, trees, supposed):
    """By group, the values of each key or row that counts. None if one of them has no group."""
    clauses, found = call[3], {}
    for member in now.members(now.book.widest(branches(call))):
        counts = now.value(clauses.get("where", TRUE), member, supposed)
        if counts is not False:
            group = now.value(clauses.get("by") or clauses.get("within", TRUE), member, supposed)
            values = [counts and now.value(tree, member, supposed) for tree in trees]
            found.setdefault(group, {})[identity(member)] = values
    return None if None in found else found


def total(now, reduce, call, at, supposed):
    _, _, operands, clauses = call
    found = now.once(operands, supposed, lambda: groups(now, call, operands[:1], supposed))
    own = key_of(at) if "by" in clauses else now.value(clauses.get("within", TRUE), at, supposed)
    if found is None or own is None:
        return None
    return reduce([values[0] for values in found.get(own, {}).values()])


def in_order(now, call, at, supposed):
    found = now.once(call[2], supposed, lambda: for_all_in_order(now, call, supposed))
    return found.get(identity(at), found.get(key_of(at)))


def for_all_in_order(now, call, supposed):
    """The value of `rank` or its like, for each key or row that has a place in an order."""
    _, name, operands, _ = call
    value, criteria = (TRUE, operands) if name == "rank" else (operands[0], operands[1:])
    usual = "descending" if name == "rank" else "ascending"
    criteria = [each if each[0] in ("ascending", "descending") else (usual, each) for each in criteria]
    signs = [1 if direction == "descending" else -1 for direction, _ in criteria]
    found = {}
    for group in (groups(now, call, [value, *(tree for _, tree in criteria)], supposed) or {}).values():
        rivals = {member: values[1:] for member, values in group.items()}
        if not any(None in values for values in rivals.values()):
            order = ranked(rivals, signs)
            values = [group[member][0] for member in order]
            found |= {member: IN_ORDER[name](values, place) for place, member in enumerate(order)}
    return found
