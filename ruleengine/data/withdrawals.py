"""The rows that a table's own status column withdraws."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ruleengine.data.labels import cells_of
from ruleengine.data.spelling import is_blank, plain_word
from ruleengine.data.tables import Table
from ruleengine.diagnostics import Problem, fail, listing
from ruleengine.language.arithmetic import Array
from ruleengine.rulebook.layout import Layout


def _has_word(statuses: pd.Categorical, words: Sequence[str]) -> Array:
    plain = set(map(plain_word, words))
    return np.asarray(statuses.isin([text for text in statuses.categories if plain_word(text) in plain]))


def says_withdrawn(layout: Layout, columns: Mapping[str, Any], count: int) -> Array:
    """For each of that many rows."""
    if layout.status not in columns:
        return np.zeros(count, bool)
    return _has_word(columns[layout.status], layout.withdrawing)


def standing(table: Table) -> Table:
    """The rows that count, without the columns that only say which those are."""
    layout = table.layout
    if table.columns.keys().isdisjoint((layout.status, layout.row_id)):
        return table
    is_withdrawn = says_withdrawn(layout, table.columns, len(table))
    ids = pd.Series(cells_of(table, layout.row_id))
    for row in np.flatnonzero(~is_withdrawn & ids.isin(ids[is_withdrawn].dropna())).tolist():
        _require_same_cells(table, row, int(np.argmax(is_withdrawn & (ids == ids[row]))))
        is_withdrawn[row] = True
    rest = table.take(np.flatnonzero(~is_withdrawn))
    columns = {name: cells for name, cells in rest.columns.items() if name not in (layout.status, layout.row_id)}
    return replace(rest, columns=columns)


def _require_same_cells(table: Table, row: int, withdrawal: int) -> None:
    """Otherwise it may as well be the version that takes the place of a withdrawn one."""
    layout = table.layout
    for name, cells in table.columns.items():
        if name != layout.status and not pd.isna(cells[withdrawal]) and cells[row] != cells[withdrawal]:
            event, status = table.columns[layout.row_id][row], table.columns[layout.status][withdrawal]
            message = f"{layout.row_id} {event} is also `{status}`, with another `{name}`"
            fail(message, table.place(row), f"The other is at {table.place(withdrawal)}. Keep the later one only.")


def unknown_statuses(table: Table) -> Iterator[Problem]:
    layout = table.layout
    if layout.status not in table.columns:
        return
    statuses = table.columns[layout.status]
    for word in statuses[~_has_word(statuses, (*layout.withdrawing, *layout.standing))].dropna().unique():
        if not is_blank(word):
            message = f"the {layout.status} `{word}` is not understood, so its rows count"
            hint = f"The words that withdraw a row are: {listing(layout.withdrawing)}."
            yield Problem(message, table.place(int(np.argmax(statuses == word))), hint, severity="note", group="status")
