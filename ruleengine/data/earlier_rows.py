"""The rows that come with a handover. They count up to where the data's own begin."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ruleengine.data.labels import labels_of
from ruleengine.data.tables import Table
from ruleengine.guarding import unguarded


def before(earlier: Table, own: Sequence[Table]) -> Table:
    """Those of the earlier rows that are older than all own rows of their kind, such as those of one key."""
    tables = [table.long() for table in (earlier, *own)]
    layout = earlier.layout
    # A row without a date is mostly a fallback, and so of another kind than the dated rows of its key.
    are_fallbacks = [(np.isnan(table.dates()) & (not layout.carries_back)).astype(int) for table in tables]
    labels = labels_of(tables, [name for name in layout.identity if name != layout.date], are_fallbacks)
    dates = [np.nan_to_num(table.dates(), nan=-np.inf) for table in tables]
    starts = np.full(1 + max(each.max(initial=0) for each in labels), np.inf)  # By label.
    for own_labels, own_dates in zip(labels[1:], dates[1:], strict=True):
        np.minimum.at(starts, own_labels, own_dates)
    return tables[0].take(np.flatnonzero(dates[0] < starts[labels[0]]))


def without_guards(table: Table) -> Table:
    """Without the sign that we write before a text that a spreadsheet would take for a formula."""
    texts = {name: cells for name, cells in table.columns.items() if isinstance(cells, pd.Categorical)}
    return replace(table, columns=table.columns | {name: _unguarded(cells) for name, cells in texts.items()})


def _unguarded(cells: pd.Categorical) -> pd.Categorical:
    texts = pd.Index([unguarded(text) for text in cells.categories], dtype=object)
    return pd.Categorical.from_codes(cells.codes, texts)
