"""A sheet's cells as numbers, dates or text. How they are written is decided once for a column, from all of it."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ruleengine.data import spelling
from ruleengine.data.reading import Reading
from ruleengine.data.sheets import Sheet
from ruleengine.data.spelling import COMMA, DAY_FIRST, MONTH_FIRST, NO_TEXT, NO_VALUE, POINT, cell_text
from ruleengine.diagnostics import Problem, RuleEngineError, fail
from ruleengine.language.arithmetic import Array
from ruleengine.rulebook.layout import Column

Readings = dict[str, float]  # What a cell means in each style that it could be written in.
MOST_LISTED = 20
_TIME = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?")


def refuse_rows(rows: Array, problem: Callable[[int], Problem]) -> None:
    """If there are any rows, raises the problem of each of the first few, and counts the rest."""
    if not len(rows):
        return
    problems = [problem(int(row)) for row in rows[:MOST_LISTED]]
    if len(rows) > MOST_LISTED:
        problems.append(Problem(f"{len(rows) - MOST_LISTED} more rows have that fault"))
    raise RuleEngineError(*problems)


@dataclass(frozen=True)
class _Notation:
    """A type of value that people write in two styles. `hint` is for a wrong cell, `options` for a doubtful one."""

    type: str
    styles: tuple[str, str]
    read: Callable[[str], Readings]
    hint: str
    options: str

    def readings(self, cell: object) -> Readings:
        if self.type == "number" and isinstance(cell, int | float) and not isinstance(cell, bool):
            return dict.fromkeys(self.styles, cell)
        text = cell_text(cell)
        if text.lower() in NO_VALUE:
            return dict.fromkeys(self.styles, math.nan)
        return self.read(text)

    def is_ambiguous(self, readings: Readings) -> bool:
        first, second = self.styles
        return len(readings) == 2 and abs(readings[first] - readings[second]) > 0  # Unlike !=, false for blanks.


_DATES = _Notation(
    "date",
    (DAY_FIRST, MONTH_FIRST),
    spelling.date_readings,
    "Write it like 2014-03-21, with a year from 1900 to 2199. A time in UTC must not be a local midnight.",
    "--dates day-first or --dates month-first",
)
_NUMBERS = _Notation(
    "number",
    (POINT, COMMA),
    spelling.number_readings,
    "Write a number, or leave the cell empty.",
    "--decimal point or --decimal comma",
)


def _votes(cells: Iterable[Readings]) -> list[str]:
    """The style of each cell that can be read in one only."""
    return [next(iter(readings)) for readings in cells if len(readings) == 1]


def _seconds(text: str) -> float:
    """Since midnight, or NaN if this is not a time."""
    time = _TIME.fullmatch(text)
    if not time:
        return math.nan
    hours, minutes, seconds = time.groups("0")
    return int(hours) * 3600 + int(minutes) * 60 + int(seconds)


class Cells:
    """One column of a sheet, or several that hold the same kind of value.

    Each distinct cell is read once. Indexing the results with `codes` then spreads them over the rows.
    """

    def __init__(self, sheet: Sheet, positions: list[int], column: Column, reading: Reading) -> None:
        self.sheet = sheet
        self.positions = positions
        self.column = column
        self.reading = reading
        if positions and positions == list(range(positions[0], positions[-1] + 1)):
            self.frame = sheet.cells.iloc[:, positions[0] : positions[-1] + 1]  # A slice is not copied.
        else:
            self.frame = sheet.cells.iloc[:, positions]

    def distinct(self) -> tuple[Array, list[object]]:
        """Each cell's position among the distinct ones, row after row. The last of those is the blank."""
        flat = self.frame.iloc[:, 0] if len(self.positions) == 1 else self.frame.to_numpy(object).ravel()
        if isinstance(flat.dtype, pd.CategoricalDtype):
            return pd.Categorical(flat).codes, [*flat.dtype.categories, ""]
        codes, cells = pd.factorize(flat)
        return codes, [*cells, ""]

    def refuse(self, wrong: Array, complaint: str, hint: str = "") -> None:
        """Raises if any cell is `wrong`, which has a flag for each, row after row."""

        def problem(cell: int) -> Problem:
            row, offset = divmod(cell, len(self.positions))
            heading = self.sheet.headings[self.positions[offset]] or self.column.name
            text = cell_text(self.frame.iat[row, offset])[:60]
            whole = ", ".join(map(cell_text, self.sheet.cells.iloc[row, :8]))[:120]
            details = (f"The row reads: {whole}",)
            if not text:
                return Problem(f"column `{heading}` is empty", self.sheet.place(row), "", details)
            return Problem(f"`{text}` in column `{heading}` {complaint}", self.sheet.place(row), hint, details)

        if wrong.any():
            refuse_rows(np.flatnonzero(wrong), problem)

    def texts(self) -> pd.Categorical:
        """A word that the column declares is recognised in any case, and with any punctuation."""
        if self.sheet.as_text and self.frame.dtypes.iloc[0] != "category" and self.frame.notna().any(axis=None):
            return Cells(self.sheet.as_text(), self.positions, self.column, self.reading).texts()
        codes, cells = self.distinct()
        labels = [cell_text(cell) for cell in cells]
        if self.column.words:
            words = {spelling.plain_word(word): word for word in self.column.words}
            labels = [words.get(spelling.plain_word(label), label) for label in labels]
            blanks = NO_VALUE
        elif self.column.optional:
            blanks = NO_TEXT
        else:
            blanks = {""}
        merged, categories = pd.factorize(np.array([None if label.lower() in blanks else label for label in labels]))
        return pd.Categorical.from_codes(merged.astype(codes.dtype)[codes], pd.Index(categories, dtype=object))

    def flags(self) -> Array:
        codes, cells = self.distinct()
        words = [cell_text(cell).lower() for cell in cells]
        wrong = [word not in spelling.YES_NO_WORDS and word not in NO_VALUE for word in words]
        self.refuse(np.array(wrong)[codes], "is not yes or no")
        return np.array([spelling.YES_NO_WORDS.get(word, math.nan) for word in words])[codes]

    def times(self) -> Array:
        codes, cells = self.distinct()
        texts = [cell_text(cell) for cell in cells]
        seconds = np.array([_seconds(text) for text in texts])
        written = np.array([text.lower() not in NO_VALUE for text in texts])
        wrong = written & np.isnan(seconds)
        self.refuse(wrong[codes], "is not a time", "Write it like 09:05:00.")
        return seconds[codes]

    def dates(self) -> Array:
        dtype = self.frame.dtypes.iloc[0]
        if dtype.kind == "M" and getattr(dtype, "tz", None) is None:  # Timestamps without a time zone.
            days = self.frame.iloc[:, 0].to_numpy().astype("datetime64[D]")
            self.refuse((days < np.datetime64("1900")) | (days >= np.datetime64("2200")), "is not from 1900 to 2199")
            return np.where(np.isnat(days), math.nan, days.astype("int64"))
        codes, cells = self.distinct()
        return np.array(self._settle(codes, cells, _DATES, self.reading.dates))[codes]

    def numbers(self) -> Array:
        """One column for each position."""
        is_numeric = all(dtype.kind in "fiu" for dtype in set(self.frame.dtypes))
        values = self._typed_numbers() if is_numeric else self._written_numbers()
        if values.size:  # The extremes tell whether to search, and take no memory.
            lowest = np.fmin.reduce(values, axis=None)
            highest = np.fmax.reduce(values, axis=None)
            if math.isinf(lowest) or math.isinf(highest):
                self.refuse(np.isinf(values).ravel(), "is not a number")
            if self.column.positive and lowest <= 0:
                self.refuse((values <= 0).ravel(), "must be above zero", "Correct it, or leave it empty for no value.")
        return values

    def _typed_numbers(self) -> Array:
        values = self.frame.to_numpy(float)
        if "float32" in set(map(str, self.frame.dtypes)):  # By way of text, or 0.1 would become 0.10000000149.
            values = self.frame.astype(str).astype(float).to_numpy()
        return values / 100 if self.column.percent else values

    def _written_numbers(self) -> Array:
        codes, cells = self.distinct()
        # Beside commas or tabs, a lone point is a decimal point. Beside semicolons it may separate thousands.
        has_commas = any(isinstance(cell, str) and "," in cell for cell in cells)
        usual = "" if has_commas or self.sheet.separator == ";" else POINT
        numbers = self._settle(codes, cells, _NUMBERS, self.reading.decimal, usual)
        scales = [100 if self.column.percent or (isinstance(cell, str) and "%" in cell) else 1 for cell in cells]
        values: Array = (np.array(numbers) / scales)[codes]
        return values.reshape(-1, len(self.positions))

    def _settle(
        self, codes: Array, cells: Sequence[object], notation: _Notation, given: str, usual: str = ""
    ) -> list[float]:
        """Reads each distinct cell in one style: that given, or that of most cells, or the usual, or the sheet's."""
        present = np.zeros(len(cells), bool)
        present[codes] = True
        found = [notation.readings(cell if used else "") for cell, used in zip(cells, present, strict=True)]
        votes = _votes(found)
        ambiguous = np.array([notation.is_ambiguous(readings) for readings in found])
        if given:
            style = given
        elif votes:
            style = max(notation.styles, key=votes.count)
        elif usual or not ambiguous.any():
            style = usual or notation.styles[0]
        else:
            style = self._style_of_sheet(notation)
            if not style:
                first = int(np.argmax(ambiguous[codes]))
                message = f"`{cells[codes[first]]}` can be read in two ways, and nothing else in the file tells which"
                place = self.sheet.place(first // len(self.positions))
                fail(message, place, f"Say how it is written: {notation.options}.")
        if (votes or ambiguous.any()) and style != POINT:
            self.sheet.understood.append("decimal comma" if style == COMMA else f"dates {style}")

        unreadable = np.array([not readings for readings in found])
        self.refuse(unreadable[codes], f"is not a {notation.type}", notation.hint)
        in_other_style = np.array([style not in readings for readings in found])
        written = f"with a decimal {style}" if notation is _NUMBERS else style
        self.refuse(in_other_style[codes], f"is not written {written}, as the column is")
        return [readings[style] for readings in found]

    def _style_of_sheet(self, notation: _Notation) -> str:
        """The style that the top of the sheet shows, if it shows only one."""
        top = self.sheet.cells.iloc[:2000, :50].to_numpy(object).ravel()
        styles = set(_votes(notation.readings(cell) for cell in top if isinstance(cell, str)))
        return styles.pop() if len(styles) == 1 else ""
