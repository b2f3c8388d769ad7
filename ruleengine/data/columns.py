"""A sheet's cells as numbers, dates or text. How they are written is decided once for a column, from all of it."""

import calendar
import datetime as dt
import math
import re
import shlex
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

import numpy as np
import pandas as pd

from ruleengine.calendars import as_date
from ruleengine.data import spelling
from ruleengine.data.body import Body
from ruleengine.data.reading import Reading
from ruleengine.data.sheets import telling_texts
from ruleengine.data.spelling import COMMA, DAY_FIRST, MONTH_FIRST, NO_TEXT, NO_VALUE, POINT, YEAR_FIRST, cell_text
from ruleengine.diagnostics import Problem, RuleEngineError, collecting, fail, raise_errors
from ruleengine.language.arithmetic import Array
from ruleengine.rulebook.layout import Column

Readings = dict[str, float]  # What a cell means in each style that it could be written in.
MOST_LISTED = 20
_IF_NO_VALUE = "If it means that there is none, leave the cell empty, or add --no-value={text}"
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
    of_typed: Callable[[object], float | None]  # A value that has its type already is never read again as text.
    read: Callable[[str], Readings]
    hint: str
    options: str

    def readings(self, cell: object) -> Readings:
        typed = self.of_typed(cell)
        if typed is not None:
            return dict.fromkeys(self.styles, typed)
        text = cell_text(cell)
        if text.lower() in NO_VALUE:
            return dict.fromkeys(self.styles, math.nan)
        return self.read(text)

    def is_ambiguous(self, readings: Readings) -> bool:
        first, second = self.styles
        return len(readings) == 2 and abs(readings[first] - readings[second]) > 0  # Unlike !=, false for blanks.


def _typed_date(cell: object) -> float | None:
    return spelling.typed_day(cell) if isinstance(cell, dt.date) else None


def _typed_number(cell: object) -> float | None:
    if isinstance(cell, float):
        return cell
    if isinstance(cell, spelling.Percentage):
        return cell.fraction
    is_number = isinstance(cell, int | Decimal | np.integer | np.floating) and not isinstance(cell, bool)
    return float(str(cell)) if is_number else None  # By its digits, which a single-precision number has few of.


_DATES = _Notation(
    "date",
    (DAY_FIRST, MONTH_FIRST),
    _typed_date,
    spelling.date_readings,
    "Write it like 2014-03-21, with a year from 1900 to 2199.",
    "--dates day-first or --dates month-first",
)
_NUMBERS = _Notation(
    "number",
    (POINT, COMMA),
    _typed_number,
    spelling.number_readings,
    f"Write a number. {_IF_NO_VALUE}",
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

    def __init__(self, body: Body, positions: list[int], column: Column, reading: Reading) -> None:
        self.body = body
        self.positions = positions
        self.column = column
        self.reading = reading
        self.no_values = {word.lower() for word in reading.no_values}

    @cached_property
    def frame(self) -> pd.DataFrame:
        """Numbers that are parsed already serve only where all are, and numbers are wanted."""
        first, last = self.positions[0], self.positions[-1]
        if self.positions == list(range(first, last + 1)):
            frame = self.body.cells.iloc[:, first : last + 1]  # A slice is not copied.
        else:
            frame = self.body.cells.iloc[:, self.positions]
        if self.column.type == "number" and _is_numeric(frame):
            return frame
        return self.body.as_written(self.positions)

    def values(self) -> Array | pd.Categorical:
        """Of a single column."""
        match self.column.type:
            case "number":
                return self.numbers()[:, 0]
            case "text":
                return self.texts()
            case "date":
                return self.dates()
            case "time":
                return self.times()
            case _:
                return self.flags()

    def distinct(self) -> tuple[Array, list[object]]:
        """Each cell's position among the distinct ones, row after row. The last of those is the blank."""
        flat = self.frame.iloc[:, 0] if len(self.positions) == 1 else self.frame.to_numpy(object).ravel()
        if isinstance(flat.dtype, pd.CategoricalDtype):
            codes, categories = pd.Categorical(flat).codes, flat.dtype.categories
            is_used = np.zeros(len(categories) + 1, bool)
            is_used[codes] = True
            cells = [cell if used else "" for cell, used in zip(categories.tolist(), is_used[:-1], strict=True)]
        else:
            codes, uniques = pd.factorize(flat)
            cells = uniques.tolist()
        if self.no_values and (self.column.type != "text" or self.column.optional):
            cells = ["" if cell_text(cell).lower() in self.no_values else cell for cell in cells]
        return codes, [*cells, ""]

    def refuse(self, wrong: Array, complaint: str, hint: str = "") -> None:
        """Raises if any cell is `wrong`, which has a flag for each, row after row. `hint` may hold its `{text}`."""

        def problem(cell: int) -> Problem:
            row, offset = divmod(cell, len(self.positions))
            heading = self.body.headings[self.positions[offset]] or self.column.name
            text = cell_text(self.frame.iat[row, offset])[:60]
            whole = ", ".join(map(cell_text, self.body.cells.iloc[row, :8]))[:120]
            details = (f"The row reads: {whole}",)
            if not text:
                return Problem(f"column `{heading}` is empty", self.body.place(row), "", details)
            message = f"`{text}` in column `{heading}` {complaint}"
            return Problem(message, self.body.place(row), hint.format(text=shlex.quote(text)), details)

        if wrong.any():
            refuse_rows(np.flatnonzero(wrong), problem)

    def texts(self) -> pd.Categorical:
        """A word that the column declares is recognised in any case, and with any punctuation."""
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
        if isinstance(dtype, np.dtype) and dtype.kind == "M":  # Timestamps without a time zone.
            days = self.frame.iloc[:, 0].to_numpy().astype("datetime64[D]")
            self.refuse((days < np.datetime64("1900")) | (days >= np.datetime64("2200")), "is not from 1900 to 2199")
            return np.where(np.isnat(days), math.nan, days.astype("int64"))
        codes, cells = self.distinct()
        order = self.reading.dates
        if order == YEAR_FIRST:
            cells = [cell if isinstance(cell, dt.date) else spelling.year_in_full(cell_text(cell)) for cell in cells]
            order = ""
        days = np.array(self._settle(codes, cells, _DATES, order, self._order_of_sheet))
        self._check_midnights(codes, cells, days)
        return days[codes]

    def _check_midnights(self, codes: Array, cells: Sequence[object], days: Array) -> None:
        """Midnight east of London, written in UTC, falls on the day before.

        Europe's is refused. Those further east are also hours at which markets close, so the weekdays are asked: a
        week that has moved back has Sundays, and no Fridays.
        """
        hours = np.array([spelling.hours_in_utc(cell) for cell in cells], float)
        hint = "Its day may be the next. Write the dates alone, or with their local offset."
        if (in_europe := np.isin(hours, (22, 23))).any():
            self.refuse(in_europe[codes], "is in UTC, and looks like a local midnight", hint)
        further_east = np.isin(hours, (*range(11, 22), 18.5))
        weekdays = {as_date(day).weekday() for day in days[further_east]}
        is_before_new_york_closes = (hours[further_east] < 20).all()
        if calendar.SUNDAY in weekdays or (weekdays and calendar.FRIDAY not in weekdays and is_before_new_york_closes):
            row = int(np.argmax(further_east[codes]))
            message = f"`{cell_text(cells[codes[row]])}` is in UTC, and looks like a local midnight"
            self.body.notes.append(Problem(message, self.body.place(row), hint, severity="warning", group="midnight"))

    def _order_of_sheet(self) -> str:
        """The order that the other dates show, if they show only one."""
        orders = set(_votes(map(_DATES.readings, telling_texts(self.body.cells))))
        return orders.pop() if len(orders) == 1 else ""

    def numbers(self) -> Array:
        """One column for each position."""
        if len(self.positions) > 1 and (values := self._numbers_in_two_parts()) is not None:
            return values
        values = self._typed_numbers() if _is_numeric(self.frame) else self._written_numbers()
        if values.size:  # The extremes tell whether to search, and take no memory.
            lowest = np.fmin.reduce(values, axis=None)
            highest = np.fmax.reduce(values, axis=None)
            if math.isinf(lowest) or math.isinf(highest):
                self.refuse(np.isinf(values).ravel(), "is not a number")
            if self.column.positive and lowest <= 0:
                self.refuse((values <= 0).ravel(), "must be above zero", f"Correct it. {_IF_NO_VALUE}")
        return values

    def _numbers_in_two_parts(self) -> Array | None:
        """Where the decimal mark is known, a word in one column is no reason to read all the others as text."""
        sheet = self.body.sheet
        reading = replace(self.reading, decimal=self.reading.decimal or sheet.decimal)
        is_parsed = (self.body.cells.dtypes == np.float64).to_numpy()[self.positions]
        if not (sheet.read_as_text and reading.decimal) or is_parsed.all() or not is_parsed.any():
            return None
        values = np.empty((len(self.body.cells), len(self.positions)))
        problems: list[Problem] = []
        for part in (~is_parsed, is_parsed):
            with collecting(problems):
                positions = np.array(self.positions)[part].tolist()
                values[:, part] = Cells(self.body, positions, self.column, reading).numbers()
        raise_errors(problems)
        return values

    def _without_no_values(self, numbers: Array) -> Array:
        """A number that stands for no value does so however it is written."""
        marks = [number for word in self.no_values for number in list(spelling.number_readings(word).values())[:1]]
        return np.where(np.isin(numbers, marks), math.nan, numbers) if marks else numbers

    def _typed_numbers(self) -> Array:
        values = self.frame.to_numpy(float)
        if self.body.sheet.read_as_text and (self.reading.decimal or self.body.sheet.decimal) == COMMA:
            self.body.understood.append("decimal comma")
        values = self._without_no_values(values)
        return values / 100 if self.column.percent else values

    def _written_numbers(self) -> Array:
        codes, cells = self.distinct()
        sheet = self.body.sheet
        has_commas = any(isinstance(cell, str) and "," in cell for cell in cells)
        mark = sheet.decimal or ("" if has_commas else spelling.usual_decimal_mark(sheet.separator))
        numbers = self._settle(codes, cells, _NUMBERS, self.reading.decimal, lambda: mark)
        scales = [_scale(cell, self.column) for cell in cells]
        values: Array = (self._without_no_values(np.array(numbers)) / scales)[codes]
        return values.reshape(-1, len(self.positions))

    def _settle(
        self, codes: Array, cells: Sequence[object], notation: _Notation, given: str, of_sheet: Callable[[], str]
    ) -> list[float]:
        """Reads each distinct cell in one style: that given, or that of most cells, or the sheet's."""
        found = [notation.readings(cell) for cell in cells]
        votes = _votes(found)
        ambiguous = np.array([notation.is_ambiguous(readings) for readings in found])
        style = given or max(notation.styles, key=votes.count)
        if ambiguous.any() and not (given or votes):
            style = of_sheet()
        if not style:
            first = int(np.argmax(ambiguous[codes]))
            message = f"`{cells[codes[first]]}` can be read in two ways, and nothing else in the file tells which"
            fail(message, self.body.place(first // len(self.positions)), f"Say how it is written: {notation.options}.")
        if (votes or ambiguous.any()) and style != POINT:
            self.body.understood.append("decimal comma" if style == COMMA else f"dates {style}")

        unreadable = np.array([not readings for readings in found])
        if unreadable.any():
            self.refuse(unreadable[codes], f"is not a {notation.type}", notation.hint)
        in_other_style = np.array([style not in readings for readings in found])
        if in_other_style.any():
            written = f"with a decimal {style}" if notation is _NUMBERS else style
            self.refuse(in_other_style[codes], f"is not written {written}, as the column is")
        return [readings[style] for readings in found]


def _is_numeric(frame: pd.DataFrame) -> bool:
    return all(dtype.kind in "fiu" for dtype in set(frame.dtypes))


def _scale(cell: object, column: Column) -> int:
    """What is written in percent becomes a fraction, which a workbook's percentage is already."""
    is_in_percent = column.percent or (isinstance(cell, str) and "%" in cell)
    return 100 if is_in_percent and not isinstance(cell, spelling.Percentage) else 1
