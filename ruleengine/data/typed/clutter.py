"""The rows among a sheet's data that are none."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from math import isclose, isnan
from statistics import fmean
from typing import Any

import pandas as pd

from ruleengine.data.sheets.sheet import Row
from ruleengine.data.spelling import cell_text, is_blank, number_readings, plain_word
from ruleengine.diagnostics import Place, Problem

_TOTALS = {"total", "totals", "totaal", "summe", "gesamt", "sum", "average", "mean", "moyenne", "count", "grandtotal"}


def without_clutter(cells: pd.DataFrame, headings: Sequence[Row]) -> pd.DataFrame:
    """Without blank rows, rules of dashes, comments, and the headings again, as in files that were joined."""
    if not cells.size:
        return cells.iloc[:0]
    # To be quick, a row is looked at only if its first cell gives cause.
    first = cells[0]
    starts = {row.text_at(0) for row in headings}
    odd = [text for text in _texts_among(first) if cell_text(text) in starts or _is_rule(text) or text.startswith("# ")]
    if not odd and not first.hasnans:
        return cells
    doubtful = cells[first.isna() | first.isin(odd)]
    return cells.drop(index=[row.line for row in _rows_of(doubtful) if _is_clutter(row, headings)])


def _texts_among(column: "pd.Series[Any]") -> list[str]:
    if column.dtype.kind in "fiM":
        return []
    distinct = column.cat.categories if column.dtype == "category" else column.unique()
    return [cell for cell in distinct.tolist() if isinstance(cell, str)]


def _rows_of(cells: pd.DataFrame) -> Iterator[Row]:
    return map(Row, cells.index.tolist(), cells.to_numpy(object).tolist())


def _is_rule(text: str) -> bool:
    return not text.strip("-=_: ")


def _is_clutter(row: Row, headings: Sequence[Row]) -> bool:
    first, *others = row.texts
    is_empty = _is_rule(first) and all(_is_rule(text) or is_blank(text) for text in others)
    return is_empty or first.startswith("# ") or any(_repeats(row, heading) for heading in headings)


def _repeats(row: Row, heading: Row) -> bool:
    return all(_is_written_as(cell, text) for cell, text in zip_longest(row.cells, heading.texts, fillvalue=""))


def _is_written_as(cell: object, text: str) -> bool:
    """A heading such as `007` or `NA` may have been parsed as a number or a blank."""
    if isinstance(cell, float):
        return is_blank(text) if isnan(cell) else cell in number_readings(text).values()
    return cell_text(cell) == text


def without_footer(
    name: str, cells: pd.DataFrame, width: int, date_column: int | None, may_lack_dates: bool
) -> tuple[pd.DataFrame, list[Problem]]:
    """Each row that is taken for a footer gets a note."""
    end = len(cells)
    notes: list[Problem] = []
    while end:
        row = next(_rows_of(cells.iloc[end - 1 : end]))
        is_undated = may_lack_dates and date_column is not None and not row.text_at(date_column)
        telling = None if is_undated else date_column
        if not (_is_remark(row, width, telling) or _is_total(row, cells.iloc[: end - 1], telling)):
            break
        words = " ".join(row.filled)[:60]
        notes.insert(0, Problem(f"`{words}` is taken as a footer", Place(name, row.line), severity="note"))
        end -= 1
    return cells.iloc[:end], notes


def _is_total(row: Row, above: pd.DataFrame, date_column: int | None) -> bool:
    """Without dates, TOTAL may be an identifier. Its number must then be the sum, mean or count of those above."""
    first, *others = row.filled or [""]
    if plain_word(first) not in _TOTALS or not all(is_blank(text) or number_readings(text) for text in others):
        return False
    if date_column is not None or not others:
        return row.first_date is None and above.shape[1] > 1
    for position, text in enumerate(row.texts):
        for mark, total in number_readings(text).items():
            parts = [number_readings(cell_text(cell)).get(mark, 0) for cell in above[position]]
            if any(isclose(total, each, rel_tol=0.01) for each in (sum(parts), fmean(parts or [0]), len(parts))):
                return True
    return False


def _is_remark(row: Row, width: int, date_column: int | None) -> bool:
    """Words such as a source or a disclaimer."""
    first, *others = row.filled or [""]
    others = [text for text in others if not is_blank(text)]
    if is_blank(first) or not re.search(r"^#|^```|[^\W\d]{2}", first):
        return False
    if row.first_date is not None and others:  # Such as `Downloaded on` and a date.
        return len(others) == 1 and (first.endswith(":") or (date_column == 0 and not row.has_date_at(0)))
    is_full = len(others) + 1 == width and date_column is None
    if re.search(r"^#|^```|:$", first) or (": " in first and not (is_full and others)):
        return True
    # Without dates, a lone word may be an identifier.
    has_words = bool(re.search("[ :]", first))
    stands_alone = not others and width > 1
    return (stands_alone and (has_words or date_column is not None)) or (has_words and any(row.texts[width:]))
