"""Cells that hand on another's value, and warn where the data makes it less sure than the formula looks."""

import math

import numpy as np

from ruleengine.calendars import iso
from ruleengine.compiler import nodes
from ruleengine.diagnostics import warning
from ruleengine.engine.cells import Cell, applied, derived
from ruleengine.engine.constructs.base import Construct
from ruleengine.engine.inputs.long import ManyPerInput
from ruleengine.engine.inputs.running import DatedInput
from ruleengine.engine.keys import Positions
from ruleengine.language.arithmetic import Array, Value, spread
from ruleengine.language.functions import calculation_of

_NEXT_DAY = "It counts from the next trading day. To ask for that day, add `- 1 day + 1 trading day` to the date."


def minding_closed_days(reader: Construct[nodes.At | nodes.Ahead], dates: Cell[Value]) -> Cell[Value]:
    """x[a Saturday] is Friday's x, without a row of that Saturday. Rows that last have no other warning of that."""
    node, clock = reader.node, reader.clock
    inputs = [reader.sources.inputs.get(name) for name in reader.plan.inputs_read(node.value)]
    lasting = [running for running in inputs if isinstance(running, DatedInput) and running.source.lasts]
    lasting = [running for running in lasting if not running.source.monthly]  # The compiler warns of those.
    seen: set[float] = set()

    def look_into(date: float) -> None:
        for running in lasting:
            if row := running.passed_over(date):
                late = f"the row of {iso(row.date)} in `{running.name}` did not count yet"
                message = f"`{node.source}` asks for {iso(date)}, a closed day, when {late}"
                reader.warn(
                    warning("row passed over", message, row.place, _NEXT_DAY, group=f"passed over {node.source}")
                )

    def mind(asked: Value) -> Value:
        latest = math.inf if isinstance(node, nodes.Ahead) else clock.date
        for date in sorted({date for date in np.ravel(asked).tolist() if date <= latest} - seen):
            seen.add(date)
            look_into(date)
        return asked

    return applied(mind, dates) if lasting else dates


def minding_ties(
    reader: Construct[nodes.Aggregate], total: Cell[Value], running: ManyPerInput, groups: Cell[Positions]
) -> Cell[Value]:
    """For `latest` or `earliest` of a day's rows."""
    node = reader.node
    values, where = reader.read(node.value), reader.read(node.where)
    message = f"`{node.source}` has rows with different values, and nothing says in which order they come"
    hint = f"give `{running.source.declaration.name}` a column that tells, and name it under `in_order_of`"

    def compute() -> Value:
        count = running.row_count.get()
        chosen = np.flatnonzero(spread(where.get(), count) == 1) if count > 1 else np.zeros(0, int)
        if len(chosen):
            members = np.broadcast_to(groups.get(), count)[chosen]
            if _is_decided_by_a_tie(
                node.function, running.ties()[chosen], spread(values.get(), count)[chosen], members
            ):
                reader.warn(warning("order of rows", message, node.place, hint, group=f"order {node.source}"))
        return total.get()

    return derived(compute, total)


def _is_decided_by_a_tie(function: str, ties: Array, values: Array, groups: Array) -> bool:
    groups = np.unique(groups, return_inverse=True)[1]

    def taken(each: Array) -> Array:
        """For each row, what its group's total takes."""
        return np.asarray(calculation_of(function)(each, groups, len(groups)))[groups]

    is_tied = ties == taken(ties)
    return not np.array_equal(values[is_tied], taken(values)[is_tied], equal_nan=True)
