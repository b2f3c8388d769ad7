"""A DataFrame as a sheet."""

from typing import Any

import pandas as pd

from ruleengine.data.sheets import Sheet
from ruleengine.data.spelling import cell_text
from ruleengine.diagnostics import Place, fail


def frame_sheet(frame: "pd.DataFrame | pd.Series[Any]", name: str) -> Sheet:
    """An index that is more than row numbers becomes the first columns, unless the frame has those already."""
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("value")
    if frame.columns.nlevels > 1:
        fail("the columns have several levels", Place(name), 'Select one, as in frame["Close"].')
    headings = [cell_text(heading) for heading in frame.columns]
    if frame.index.names != [None] or not pd.api.types.is_integer_dtype(frame.index):
        levels = [cell_text(level) for level in frame.index.names]
        if not any(level in headings for level in levels if level):
            headings = levels + headings
            frame = frame.reset_index(allow_duplicates=True)
    cells = frame.set_axis(range(len(headings)), axis=1).set_axis(pd.RangeIndex(1, len(frame) + 1))
    return Sheet(name, headings, cells)
