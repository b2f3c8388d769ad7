"""Numbers for the rows of several tables, so that rows that are alike in some columns can be found."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ruleengine.data.tables import Table
from ruleengine.language.arithmetic import Array


def cells_of(table: Table, name: str) -> Array:
    """Blank if the table lacks that column."""
    return np.asarray(table.columns.get(name, np.full(len(table), np.nan)))


def labels_of(tables: Sequence[Table], names: Iterable[str], start: Sequence[Array] = ()) -> list[Array]:
    """Rows that are alike in the named columns, and in `start`, have one label. It is below the number of all rows."""
    labels = np.concatenate(start or [np.zeros(len(table), int) for table in tables])
    for name in names:
        codes, distinct = pd.factorize(np.concatenate([cells_of(table, name) for table in tables]))
        labels = labels * (len(distinct) + 1) + codes + 1  # One number for each label and code. A blank's code is -1.
        labels, _ = pd.factorize(labels)
    ends = np.cumsum([len(table) for table in tables])
    return np.split(labels, ends[:-1])


def last_alike(labels: Array, among: Array) -> Array:
    """For each label, the last position at which the others have it, or -1."""
    positions = np.full(max(labels.max(initial=0), among.max(initial=0)) + 1, -1)
    positions[among] = np.arange(len(among))
    return np.asarray(positions[labels])
