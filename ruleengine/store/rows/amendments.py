"""What new rows do to a stored table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from pandas.api.extensions import take

from ruleengine.data.labels import labels_of, last_alike
from ruleengine.data.tables import Table
from ruleengine.language.arithmetic import Array
from ruleengine.language.literals import show
from ruleengine.store.rows.batches import Batch, InForce, as_batch, identities, is_named

_MOST_LINES = 10


def rows_until(table: Table, until: float) -> Array:
    """The positions of the rows that are dated up to then, or undated."""
    return np.flatnonzero(~(table.dates() > until))


def cell_in_words(table: Table, name: str, row: int) -> str:
    cell = table.columns[name][row]
    return show(cell if isinstance(cell, str) else float(cell), table.layout.column(name).type)


def row_in_words(table: Table, row: int) -> str:
    names = dict.fromkeys([table.layout.date, table.layout.key, *table.columns])
    filled = [name for name in names if name in table.columns and not pd.isna(table.columns[name][row])]
    return ", ".join(f"{name} {cell_in_words(table, name, row)}" for name in filled) + f" ({table.place(row)})"


@dataclass(frozen=True)
class Amendment:
    """`stored` are the rows that were in force, and `given` those of the new data, as they came."""

    stored: Table
    given: Table
    added: Table
    withdrawn: Table
    batch: Batch

    def lines(self, until: float) -> Iterator[str]:
        """The first few rows, dated up to then, that were withdrawn and that were added."""
        for table, verb in ((self.withdrawn, "was"), (self.added, "now")):
            rows = rows_until(table, until)
            for row in rows[:_MOST_LINES]:
                yield f"{table.layout.name} {verb}: {row_in_words(table, row)}"
            if len(rows) > _MOST_LINES:
                yield f"{table.layout.name} {verb}: {len(rows) - _MOST_LINES:,} more"


def amendment_of(stored: InForce | None, given: Table, complete: bool = False) -> Amendment | None:
    """New rows replace the stored ones of the same identity, where they differ. None if nothing changes."""
    if stored is None:
        nothing = np.zeros(0, int)
        return Amendment(given.take(nothing), given, given, given.take(nothing), as_batch(given, nothing))
    old, numbers = stored if complete else _replaceable(stored, given)
    old_ids, new_ids = identities(old, given)
    new = given if complete or not len(old) else _with_absent_columns(old, given)
    changed = _changed_identities(old, new, old_ids, new_ids)
    is_gone = np.isin(old_ids, changed)
    if not complete:
        is_gone &= np.isin(old_ids, new_ids)
    gone = np.flatnonzero(is_gone)
    added = replace(new.take(np.flatnonzero(np.isin(new_ids, changed))), understood=[])
    if not len(added) and not len(gone):
        return None
    return Amendment(stored.table, given, added, old.take(gone), as_batch(added, numbers[gone]))


def _replaceable(stored: InForce, new: Table) -> InForce:
    """Only a row with a `row_id` can replace one of another date, and there may be years of those."""
    old, layout = stored.table, new.layout
    if layout.date not in old.columns or layout.date not in new.columns or layout.row_id in new.columns:
        return stored
    near = np.flatnonzero(np.isin(old.dates(), new.dates()) | np.isnan(old.dates()))
    return InForce(old.take(near), stored.numbers[near])


def counterparts(rows: Table, among: Table, identity: Sequence[str]) -> tuple[Array, Array]:
    """For each row, the position of one with its identity, or -1; and whether their other common cells agree too."""
    labels = labels_of([rows, among], identity)
    alike = last_alike(*labels_of([rows, among], rows.columns.keys() & among.columns.keys(), labels))
    return np.where(alike < 0, last_alike(*labels), alike), alike >= 0


def _with_absent_columns(old: Table, new: Table) -> Table:
    """A file without an optional column says nothing about it, so a row without a `row_id` keeps what is stored."""
    layout, columns = new.layout, dict(new.columns)
    absent = old.columns.keys() - new.columns.keys()
    if not absent:
        return new
    earlier, is_alike = counterparts(new, old, layout.identity)
    earlier[is_named(new)] = -1
    is_sure = is_alike | ~pd.Series(earlier).duplicated(keep=False).to_numpy()  # Two rows must not get one id.
    for name in sorted(absent):
        rows = np.where(is_sure, earlier, -1) if name == layout.row_id else earlier
        columns[name] = take(old.columns[name], rows, allow_fill=True)
    return replace(new, columns=columns)


def _changed_identities(old: Table, new: Table, old_ids: Array, new_ids: Array) -> Array:
    """Several rows may have one identity. It has changed if a row is more often in one table than in the other."""
    columns = (old.columns | new.columns).keys() - set(() if new.layout.row_id else new.layout.identity)
    old_contents, new_contents = labels_of([old, new], columns, [old_ids, new_ids])
    size = len(old) + len(new)
    differs = np.bincount(old_contents, minlength=size) != np.bincount(new_contents, minlength=size)
    return np.concatenate([old_ids[differs[old_contents]], new_ids[differs[new_contents]]])
