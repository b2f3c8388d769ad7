"""A new input, or a new column of one, starts with whatever else the store has of its table."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ruleengine.data.tables import Table, joined
from ruleengine.language.arithmetic import Array
from ruleengine.store.rows.amendments import amendment_of, counterparts
from ruleengine.store.rows.batches import Batch, as_batch, assembled


class OtherRows(NamedTuple):
    """Of another input, or of the spare columns. Each row has the number of the publication that brought it."""

    table: Table
    publications: Array

    def newer_than(self, batches: Iterable[Batch]) -> Table:
        latest = max((batch["publication"] for batch in batches), default=0)
        return self.table.take(np.flatnonzero(self.publications > latest)).without_blanks()


def taken_up(own: Table | None, batches: Sequence[Batch], others: Iterable[OtherRows]) -> Table | None:
    """An input or a column may have been dropped for a while, so the others' rows win where they came later."""
    others = sorted(others, key=lambda other: other.publications.max(initial=0))
    for other in others:
        if _has_whole_rows(other.table, own):
            own = amended(own, other.newer_than(batches))
    if own is None:
        return None
    for other in others:
        for name in sorted(other.table.columns.keys() - ({*own.columns} & {*own.layout.identity})):
            own = _with_column(own, other.newer_than(each for each in batches if name in each["columns"]), name)
    return own


def _has_whole_rows(other: Table, own: Table | None) -> bool:
    """A row with a `row_id` replaces all the stored cells, so it must then have the optional ones too."""
    needed = {column.name for column in other.layout.columns if not column.optional}
    if own is not None and other.layout.row_id:
        needed.update(own.columns)
    return needed <= other.columns.keys()


def amended(table: Table | None, new: Table | None) -> Table | None:
    if table is None or new is None:
        return table if new is None else new
    batches = [as_batch(table, np.zeros(0, int))]
    if amendment := amendment_of(assembled(table.layout, batches), new):
        batches.append(amendment.batch)
    return assembled(table.layout, batches).table


def _with_column(table: Table, other: Table, name: str) -> Table:
    """In the rows that the other has too."""
    identity = [each for each in table.layout.identity if each in table.columns and each in other.columns]
    rest = replace(table, columns={each: cells for each, cells in table.columns.items() if each != name})
    rows = counterparts(rest, other, identity)[0]
    both = joined([table, other]).columns[name]
    chosen = np.where(rows < 0, np.arange(len(table)), len(table) + rows)
    return replace(table, columns=table.columns | {name: both[chosen]})
