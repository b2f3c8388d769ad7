"""A table's first form: rows of headings, and cells. It is the same whichever rulebook is to read it."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from ruleengine.data.spelling import cell_text, decimal_mark_of, looks_like_date, plain_word
from ruleengine.diagnostics import Place, Problem, fail

MOST_BYTES = 4_000_000_000
MOST_COLUMNS = 100_000
TOP_ROWS = 100  # How far down the headings may go.
TELLING_ROWS = 2000  # How many rows are asked how the sheet writes its numbers and dates.
_TELLING_COLUMNS = 50


@dataclass(frozen=True)
class Row:
    """As it is written. One with quotes may take several lines, and `line` is its first."""

    line: int
    cells: Sequence[object]

    @cached_property
    def texts(self) -> list[str]:
        return [cell_text(cell) for cell in self.cells]

    @cached_property
    def filled(self) -> list[str]:
        return [text for text in self.texts if text]

    @cached_property
    def first_date(self) -> int | None:
        """The position of the first cell that holds a date, if one is near the start."""
        return next((position for position in range(min(len(self.cells), 20)) if self.has_date_at(position)), None)

    def text_at(self, position: int) -> str:
        return cell_text(self.cells[position]) if position < len(self.cells) else ""

    def has_date_at(self, position: int) -> bool:
        return looks_like_date(self.text_at(position))


class Doubt(NamedTuple):
    """A warning about the whole sheet, or about one column. An option that has the `word` settles it."""

    problem: Problem
    position: int | None = None
    word: str = ""


@dataclass(frozen=True)
class Sheet:
    """`top` has the first rows. Those before `start` are headings, and `cells` has all the others.

    The columns of `cells` are numbered, and its index holds the line numbers. Without a `date_column`, nothing tells
    a title from the headings or those from data, so `start` is only a first guess.
    """

    name: str
    top: Sequence[Row]
    start: int
    cells: pd.DataFrame
    date_column: int | None = None
    decimal: str = ""  # The mark that its numbers show, if they show one only.
    separator: str = ""
    understood: tuple[str, ...] = ()  # For the user, what was decided about the way it is written.
    advice: tuple[str, ...] = ()  # What may help if its columns are not found.
    doubts: tuple[Doubt, ...] = ()
    read_as_text: Callable[[Sequence[int]], pd.DataFrame] | None = None  # Set where numbers were parsed already.

    def mentions(self, headings: Iterable[str]) -> bool:
        """Whether one of those may be among its headings."""
        cells = {text for row in self.top if row.first_date is None for text in row.filled}
        return not set(map(plain_word, headings)).isdisjoint(map(plain_word, cells))


def check_size(size: int, name: str) -> None:
    if size > MOST_BYTES:
        fail(f"the file holds more than {MOST_BYTES // 10**9} GB", Place(name), "Split it into a folder of files.")


def sheet_of_rows(name: str, rows: Sequence[Row]) -> Sheet:
    """Everything above the first row with a date in the column of dates is heading."""
    top = rows[:TOP_ROWS]
    date_column = _date_column(top)
    if date_column is None:
        start = next((position + 1 for position, row in enumerate(top) if any(row.texts[1:])), 0)
    else:
        start = next(position for position, row in enumerate(top) if _is_dated(row, date_column))
    cells = frame_of(name, rows[start:])
    return Sheet(name, top, start, cells, date_column, decimal_mark_of(telling_texts(cells)))


def _is_dated(row: Row, date_column: int) -> bool:
    """A date that stands alone may be a title."""
    return row.has_date_at(date_column) and len(row.filled) > 1


def _date_column(top: Sequence[Row]) -> int | None:
    """Where most rows have their first date. In a tie the lower rows win, since a title may have a date too."""
    columns = [row.first_date for row in reversed(top) if row.first_date is not None and len(row.filled) > 1]
    return Counter(columns).most_common(1)[0][0] if columns else None


def frame_of(name: str, rows: Sequence[Row]) -> pd.DataFrame:
    """As wide as the longest row, with None for a blank."""
    longest = max(rows, key=lambda row: len(row.cells), default=Row(0, ()))
    width = len(longest.cells)
    padding = width * len(rows) - sum(len(row.cells) for row in rows)
    if width > MOST_COLUMNS or padding > 1000 * MOST_COLUMNS:
        fail(f"this row has {width:,} cells, which is too many", Place(name, longest.line))
    cells = []
    for row in rows:
        written = [None if cell == "" else cell for cell in row.cells]
        cells.append(written + [None] * (width - len(written)))
    lines = pd.Index([row.line for row in rows], dtype="int64")
    return pd.DataFrame(cells, index=lines, columns=range(width), dtype=object)


def telling_texts(cells: pd.DataFrame) -> set[str]:
    """The text among the first cells."""
    corner = cells.iloc[:TELLING_ROWS, :_TELLING_COLUMNS].select_dtypes(exclude=["number", "datetime", "datetimetz"])
    return {cell for cell in corner.to_numpy(object).ravel().tolist() if isinstance(cell, str)}
