"""A DataFrame as a sheet."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ruleengine.data.sheets.sheet import Row, Sheet, telling_texts
from ruleengine.data.spelling import cell_text, decimal_mark_of


def frame_sheet(frame: "pd.DataFrame | pd.Series[Any]", name: str) -> Sheet:
    """Each level of the columns is a row of headings.

    An index that is more than row numbers becomes the first columns, unless the frame has those already.
    """
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("value")
    rows = [list(map(cell_text, frame.columns.get_level_values(level))) for level in range(frame.columns.nlevels)]
    cells = frame.set_axis(range(frame.shape[1]), axis=1)
    if frame.index.names != [None] or not pd.api.types.is_integer_dtype(frame.index):
        levels = [cell_text(level) for level in frame.index.names]
        if not any(level in rows[0] for level in levels if level):
            rows = [levels + row for row in rows]
            cells = cells.reset_index(allow_duplicates=True)
    cells = cells.set_axis(range(cells.shape[1]), axis=1).set_axis(pd.RangeIndex(1, len(cells) + 1))
    for position, dtype in enumerate(cells.dtypes):
        if dtype != np.float64:
            cells.isetitem(position, _in_plain_type(cells[position]))
    top = [Row(0, row) for row in rows]
    return Sheet(name, top, len(top), cells, decimal=decimal_mark_of(telling_texts(cells)))


def _in_plain_type(column: "pd.Series[Any]") -> Any:
    """Numbers get NumPy's types, whichever library held them, and lists become text."""
    if isinstance(column.dtype, pd.CategoricalDtype) and column.dtype.categories.dtype.kind == "f":
        column = column.astype(column.dtype.categories.dtype)
    dtype: Any = getattr(column.dtype, "numpy_dtype", column.dtype)
    if dtype in (np.float32, np.float16):  # By way of text, or 0.1 would become 0.10000000149.
        return column.to_numpy(dtype, na_value=np.nan).astype(str).astype(float)
    if dtype.kind in "fiu":
        return column.to_numpy(float, na_value=np.nan) if column.hasnans else column.to_numpy(dtype)
    if column.dtype == object and not all(isinstance(cell, Hashable) for cell in column.dropna().iloc[:1]):
        return column.map(str).array
    return column.array
