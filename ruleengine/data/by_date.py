"""The rows of a long table, date by date. The table may be huge, so no copy of it is made."""

from dataclasses import dataclass

import numpy as np

from ruleengine.language.arithmetic import Array

_PIECE_ROWS = 500_000


@dataclass(frozen=True)
class ByDate:
    """The rows of the n-th of `dates` are `order[starts[n] : starts[n + 1]]`. A table in that order needs none."""

    dates: Array
    starts: list[int]
    order: Array | None

    def rows_of(self, first: int, last: int | None = None) -> slice | Array:
        """Of the date at that position, or of those up to the `last`."""
        rows = slice(self.starts[first], self.starts[(first if last is None else last) + 1])
        return rows if self.order is None else self.order[rows]


def by_date(dates: Array, keys: Array) -> ByDate | None:
    """None if a row has no date, or has the date and the key of another. `keys` are codes."""
    first, last = dates.min(), dates.max()
    if np.isnan(first):
        return None
    span = int(last - first) + 1
    days = np.empty(len(dates), np.min_scalar_type(span))  # NumPy sorts small whole numbers in linear time.
    np.subtract(dates, first, out=days, casting="unsafe")
    order = None if (days[1:] >= days[:-1]).all() else np.argsort(days, kind="stable")
    starts = np.searchsorted(days, np.arange(span + 1, dtype=days.dtype), sorter=order)
    present = np.flatnonzero(np.diff(starts))
    found = ByDate(present + first, [*starts[present].tolist(), len(dates)], order)
    for piece in np.array_split(np.arange(len(present)), min(len(dates) // _PIECE_ROWS + 1, len(present))):
        rows = found.rows_of(piece[0], piece[-1])
        entries = np.sort(keys[rows].astype("int64") * span + days[rows])
        if (entries[1:] == entries[:-1]).any():
            return None
    return found
