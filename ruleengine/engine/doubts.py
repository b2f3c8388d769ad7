"""Cells that hand on another's value, and warn where the data makes it less sure than the formula looks."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ruleengine.calendars import iso
from ruleengine.diagnostics import Problem
from ruleengine.engine.cells import Cell, applied, derived
from ruleengine.engine.feeds import Feed
from ruleengine.engine.memory import Clock
from ruleengine.graph.plan import Node
from ruleengine.language import reductions
from ruleengine.language.arithmetic import Array, Value, spread

Warn = Callable[[Problem], None]


def minding_closed_days(
    node: Node, dates: Cell, inputs: Sequence[str], feeds: Mapping[str, Feed], clock: Clock, warn: Warn
) -> Cell:
    """x[a Saturday] is Friday's x, without a row of that Saturday. Rows that last have no other warning of that."""
    seen: set[float] = set()
    hint = "It counts from the next trading day. To ask for that day, add `- 1 day + 1 trading day` to the date."

    def look_into(date: float) -> None:
        for feed in (feeds[name] for name in inputs if name in feeds):
            if row := feed.passed_over(date, clock.calendar):
                late = f"the row of {iso(row[1])} in `{feed.name}` did not count yet"
                message = f"`{node.source}` asks for {iso(date)}, a closed day, when {late}"
                warn(Problem(message, row[0], hint, group=f"passed over {node.source}"))

    def mind(asked: Value) -> Value:
        latest = math.inf if node.form == "ahead" else clock.today.value
        for date in sorted({date for date in np.ravel(asked).tolist() if date <= latest} - seen):
            seen.add(date)
            look_into(date)
        return asked

    return applied(mind, dates, pure=False)


def minding_ties(node: Node, total: Cell, feed: Feed, operands: tuple[Cell, Cell, Cell], warn: Warn) -> Cell:
    """For `latest` or `earliest` of a day's rows. The operands are their values, their `where` and their groups."""

    def compute() -> Value:
        if feed.count(feed.rows.value) > 1 and _is_decided_by_a_tie(node.value[0], feed.ties(), *operands):
            message = f"`{node.source}` has rows with different values, and nothing says in which order they come"
            hint = f"give `{feed.source.entry.name}` a column that tells, and name it under `in_order_of`"
            warn(Problem(message, node.place, hint, group=f"order {node.source}"))
        return total.get()

    return derived(compute, total)


def _is_decided_by_a_tie(name: str, ties: Array, value: Cell, where: Cell, groups: Cell) -> bool:
    chosen = np.flatnonzero(spread(where.get(), len(ties)) == 1)
    if not len(chosen):
        return False
    ties, values, members = (np.broadcast_to(each, len(ties))[chosen] for each in (ties, value.get(), groups.get()))
    members = np.unique(members, return_inverse=True)[1]
    take = reductions.latest if name == "latest" else reductions.earliest
    tie, taken = (take(each, members, len(members))[members] for each in (ties, values))
    return not np.array_equal(values[ties == tie], taken[ties == tie], equal_nan=True)
