"""A column as the type that it is declared with."""

import math
import re

import numpy as np
import pandas as pd

from ruleengine.data import spelling
from ruleengine.data.spelling import NO_TEXT, NO_VALUE, cell_text
from ruleengine.data.typed.cells import Cells
from ruleengine.data.typed.dates import dates_in
from ruleengine.data.typed.numbers import numbers_in
from ruleengine.language.arithmetic import Array

_TIME = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?")


def values_in(cells: Cells) -> Array | pd.Categorical:
    match cells.column.type:
        case "number":
            return numbers_in(cells)[:, 0]
        case "text":
            return _texts_in(cells)
        case "date":
            return dates_in(cells)
        case "time":
            return _times_in(cells)
        case _:
            return _flags_in(cells)


def _texts_in(cells: Cells) -> pd.Categorical:
    """A word that the column declares is recognised in any case, and with any punctuation."""
    codes, distinct = cells.distinct()
    labels = [cell_text(cell) for cell in distinct]
    if cells.column.words:
        words = {spelling.plain_word(word): word for word in cells.column.words}
        labels = [words.get(spelling.plain_word(label), label) for label in labels]
        blanks = NO_VALUE
    elif cells.column.optional:
        blanks = NO_TEXT
    else:
        blanks = {""}
    merged, categories = pd.factorize(np.array([None if label.lower() in blanks else label for label in labels]))
    return pd.Categorical.from_codes(merged.astype(codes.dtype)[codes], pd.Index(categories, dtype=object))


def _flags_in(cells: Cells) -> Array:
    codes, distinct = cells.distinct()
    words = [cell_text(cell).lower() for cell in distinct]
    wrong = [word not in spelling.YES_NO_WORDS and word not in NO_VALUE for word in words]
    cells.refuse_distinct(codes, wrong, "is not yes or no")
    return np.array([spelling.YES_NO_WORDS.get(word, math.nan) for word in words])[codes]


def _times_in(cells: Cells) -> Array:
    codes, distinct = cells.distinct()
    texts = [cell_text(cell) for cell in distinct]
    seconds = np.array([_seconds(text) for text in texts])
    written = np.array([text.lower() not in NO_VALUE for text in texts])
    wrong = written & np.isnan(seconds)
    cells.refuse_distinct(codes, wrong, "is not a time", "Write it like 09:05:00.")
    return seconds[codes]


def _seconds(text: str) -> float:
    """Since midnight, or NaN if this is not a time."""
    time = _TIME.fullmatch(text)
    if not time:
        return math.nan
    hours, minutes, seconds = time.groups("0")
    return int(hours) * 3600 + int(minutes) * 60 + int(seconds)
