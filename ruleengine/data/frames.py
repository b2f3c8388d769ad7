"""A DataFrame as a sheet."""

from typing import Any

import pandas as pd

from ruleengine.data.sheets import Row, Sheet, telling_texts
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
    top = [Row(0, row) for row in rows]
    return Sheet(name, top, len(top), cells, decimal=decimal_mark_of(telling_texts(cells)))
