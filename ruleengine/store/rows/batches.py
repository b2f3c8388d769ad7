"""A table in the store: each publication adds only its new rows, and withdraws those that they replace."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ruleengine.data.labels import cells_of, labels_of, last_alike
from ruleengine.data.tables import Columns, Table
from ruleengine.data.withdrawals import says_withdrawn
from ruleengine.language.arithmetic import Array
from ruleengine.language.literals import TEXT
from ruleengine.rulebook.layout import Layout

# What one publication did to one table, as it is packed: the `columns`, `files`, `file_of` and `lines` of the rows that
# it added, and the numbers of those `withdrawn`. Rows are numbered on through all batches. A reader adds the number of
# the `publication`, and `held` to see the table without that batch's changes.
Batch = dict[str, Any]


def as_batch(table: Table, withdrawn: Array) -> Batch:
    columns = dict(table.columns)
    for name, values in table.columns.items():
        if isinstance(values, pd.Categorical):
            used = values.remove_unused_categories()
            columns[name] = {"texts": list(used.categories), "codes": used.codes}
    file_of = np.zeros(len(table)) if table.file_of is None else table.file_of
    return {
        "columns": columns,
        "files": table.files,
        "file_of": file_of,
        "lines": np.asarray(table.lines),
        "withdrawn": withdrawn,
    }


def _stored_texts(name: str, batches: Sequence[Batch]) -> pd.Categorical:
    """Blank where a batch lacks the column, or had it with another type."""
    known: dict[str, int] = {}
    pieces = []
    for batch in batches:
        values = batch["columns"].get(name)
        if isinstance(values, dict):
            codes = [known.setdefault(text, len(known)) for text in values["texts"]]
            pieces.append(np.array([*codes, -1])[values["codes"].astype(int)])  # -1 is a blank, and stays one.
        else:
            pieces.append(np.full(len(batch["lines"]), -1))
    return pd.Categorical.from_codes(np.concatenate(pieces), pd.Index(known, dtype=object))


def _stored_floats(name: str, batches: Sequence[Batch]) -> Array:
    """Blank where a batch lacks the column, or had it as text."""
    pieces = []
    for batch in batches:
        values = batch["columns"].get(name)
        if values is None or isinstance(values, dict):
            values = np.full(len(batch["lines"]), np.nan)
        pieces.append(values)
    return np.concatenate(pieces)


def _whole_numbers(key: str, batches: Sequence[Batch]) -> Array:
    """Packing has made floats of them."""
    return np.concatenate([batch[key] for batch in batches]).astype(int)


def ever_stored(layout: Layout, batches: Sequence[Batch]) -> Table:
    """The rows of all batches, also those that were withdrawn."""
    columns: Columns = {}
    for column in layout.columns:
        if not any(column.name in batch["columns"] for batch in batches):
            continue
        if column.type == TEXT:
            columns[column.name] = _stored_texts(column.name, batches)
        else:
            columns[column.name] = _stored_floats(column.name, batches)
    files: list[str] = []
    file_of = []
    for batch in batches:
        file_of.append(batch["file_of"].astype("int32") + len(files))
        files += batch["files"]
    return Table(layout, columns, files, _whole_numbers("lines", batches), np.concatenate(file_of))


def _of_each_row(key: str, batches: Sequence[Batch]) -> Array:
    return np.repeat([batch.get(key, 0) for batch in batches], [len(batch["lines"]) for batch in batches])


def _held_rows(table: Table, batches: Sequence[Batch]) -> Array:
    """A held row stays held when it comes again with only an id, another standing status or a further column."""
    layout, is_held = table.layout, _of_each_row("held", batches).astype(bool)
    end = 0
    for batch in batches:
        rows = np.arange(end, end := end + len(batch["lines"]))
        withdrawn = batch["withdrawn"].astype(int)
        if is_held[withdrawn].any() and not batch.get("held"):
            old, new = table.take(withdrawn[is_held[withdrawn]]), table.take(rows)
            names = {name for name, cells in old.columns.items() if not pd.isna(cells).all()}
            statuses = [says_withdrawn(layout, each.columns, len(each)).astype(int) for each in (old, new)]
            old_labels, new_labels = labels_of([old, new], names - {layout.row_id, layout.status}, statuses)
            is_held[rows] = np.isin(new_labels, old_labels)
    return is_held


def _without_held(table: Table, numbers: Array, batches: Sequence[Batch]) -> Array:
    """What a held batch added is left out. What it withdrew comes back, unless a later row has taken its place."""
    held = [batch for batch in batches if batch.get("held")]
    if not held:
        return numbers
    is_held = _held_rows(table, batches)
    staying = numbers[~is_held[numbers]]
    withdrawn = _whole_numbers("withdrawn", held)
    returning = withdrawn[~is_held[withdrawn]]
    returning_ids, rivals_ids = identities(table.take(returning), table.take(_rivals(table, returning, staying)))
    is_in_force = np.zeros(len(table), bool)
    is_in_force[staying] = is_in_force[returning[~np.isin(returning_ids, rivals_ids)]] = True
    return np.flatnonzero(is_in_force)


def _rivals(table: Table, rows: Array, others: Array) -> Array:
    """Those of the others that may take the place of one of the rows. Without ids, only one of its date can."""
    layout = table.layout
    if layout.row_id in table.columns or layout.date not in layout.identity:
        return others
    dates = np.nan_to_num(table.dates(), nan=-np.inf)
    return np.asarray(others[np.isin(dates[others], dates[rows])])


class InForce(NamedTuple):
    """The rows in force, and the number that each has among all that were ever stored."""

    table: Table
    numbers: Array


def assembled(layout: Layout, batches: Sequence[Batch]) -> InForce:
    table = ever_stored(layout, batches)
    numbers = np.delete(np.arange(len(table)), _whole_numbers("withdrawn", batches))
    numbers = _without_held(table, numbers, batches)
    if len(numbers) < len(table):
        table = table.take(numbers)
    return InForce(table, numbers)


def publications_of(rows: InForce, batches: Sequence[Batch]) -> Array:
    """For each row, the one that brought it."""
    return np.asarray(_of_each_row("publication", batches)[rows.numbers])


def first_changed_date(layout: Layout, batches: Sequence[Batch], count: int, newcomers: Collection[str]) -> float:
    """The earliest day of a row that the last `count` batches withdrew, or added for any but the `newcomers`.

    An undated row is of all days.
    """
    dates = np.nan_to_num(_stored_floats(layout.date, batches), nan=-np.inf)
    added = dates[len(dates) - sum(len(batch["lines"]) for batch in batches[-count:]) :]
    added = added[~_stored_texts(layout.key, batches[-count:]).isin(list(newcomers))]
    withdrawn = dates[_whole_numbers("withdrawn", batches[-count:])]
    return float(np.concatenate([added, withdrawn]).min(initial=np.inf))


def is_named(table: Table) -> Array:
    """Whether each row has a `row_id`."""
    return np.asarray(~pd.isna(cells_of(table, table.layout.row_id)))


def identities(old: Table, new: Table) -> tuple[Array, Array]:
    """Labels that an old row shares with the new rows that take its place.

    Where both have a `row_id`, that alone decides. Otherwise the columns of the layout's `identity` do.
    """
    layout = new.layout
    old_places, new_places = labels_of([old, new], layout.identity)
    if layout.row_id not in old.columns | new.columns:
        return old_places, new_places
    old_ids, new_ids = (labels + len(old) + len(new) for labels in labels_of([old, new], [layout.row_id]))
    new_labels = np.where(is_named(new), new_ids, new_places)
    successors = last_alike(old_places, new_places)
    choices = [
        (is_named(old) & np.isin(old_ids, new_labels), old_ids),  # Its id comes again.
        (np.isin(old_places, new_labels), old_places),  # A row without an id comes in its place.
        (is_named(old), old_ids),  # A row with another id is another event.
        (successors >= 0, np.append(new_labels, 0)[successors]),  # It gains an id.
    ]
    return np.select([each for each, _ in choices], [labels for _, labels in choices], old_places), new_labels
