"""A sheet's cells as numbers, dates or text. How they are written is decided once for a column, from all of it."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ruleengine.data import spelling
from ruleengine.data.sheets import Sheet, cell_text
from ruleengine.data.spelling import COMMA, DAY_FIRST, MONTH_FIRST, NO_TEXT, NO_VALUE, POINT
from ruleengine.diagnostics import Problem, RuleEngineError, fail
from ruleengine.rulebook.model import Column

Array = np.ndarray[Any, Any]
Readings = dict[str, float]
MOST_LISTED = 20


@dataclass(frozen=True)
class Reading:
    """What a user says about one table where its file is ambiguous."""

    headings: dict[str, str] = field(default_factory=dict)
    dates: str = ""
    decimal: str = ""
    sheet: str = ""


def refuse_rows(rows: Array, problem: Callable[[int], Problem]) -> None:
    if len(rows):
        more = [Problem(f"{len(rows) - MOST_LISTED} more rows have that fault")] * (len(rows) > MOST_LISTED)
        raise RuleEngineError(*(problem(int(row)) for row in rows[:MOST_LISTED]), *more)


class Cells:
    """One column of a sheet, or several that hold the same kind of value."""

    def __init__(self, sheet: Sheet, positions: list[int], column: Column, reading: Reading) -> None:
        self.sheet, self.positions, self.column, self.reading = sheet, positions, column, reading
        adjacent = positions and positions == list(range(positions[0], positions[-1] + 1))
        self.frame = sheet.cells.iloc[:, slice(positions[0], positions[-1] + 1) if adjacent else positions]

    def distinct(self) -> tuple[Array, list[Any]]:
        """Each cell's position among the distinct ones, row after row. The last of those is the blank."""
        first = self.frame.iloc[:, 0] if len(self.positions) == 1 else self.frame.to_numpy(object).ravel()
        if isinstance(first.dtype, pd.CategoricalDtype):
            return pd.Categorical(first).codes, [*first.dtype.categories, ""]
        codes, cells = pd.factorize(first)
        return codes, [*cells, ""]

    def refuse(self, wrong: Array, complaint: str, hint: str = "") -> None:
        def problem(cell: int) -> Problem:
            row, at = divmod(cell, len(self.positions))
            heading = self.sheet.headings[self.positions[at]] or self.column.name
            text = cell_text(self.frame.iat[row, at])[:60]
            found = f"`{text}` in column `{heading}` {complaint}" if text else f"column `{heading}` is empty"
            whole = ", ".join(map(cell_text, self.sheet.cells.iloc[row, :8]))[:120]
            return Problem(found, self.sheet.place(row), hint if text else "", (f"The row reads: {whole}",))

        if wrong.any():
            refuse_rows(np.flatnonzero(wrong), problem)

    def texts(self) -> pd.Categorical:
        if self.sheet.as_text and self.frame.dtypes.iloc[0] != "category" and self.frame.notna().any(axis=None):
            return Cells(self.sheet.as_text(), self.positions, self.column, self.reading).texts()
        codes, cells = self.distinct()
        words = {spelling.plain_word(word): word for word in self.column.words}
        labels = [cell_text(cell) for cell in cells]
        labels = [words.get(spelling.plain_word(label), label) if words else label for label in labels]
        blanks = NO_VALUE if words else NO_TEXT if self.column.optional else {""}
        merged, categories = pd.factorize(np.array([None if label.lower() in blanks else label for label in labels]))
        return pd.Categorical.from_codes(merged.astype(codes.dtype)[codes], pd.Index(categories, dtype=object))

    def flags(self) -> Array:
        codes, cells = self.distinct()
        words = [cell_text(cell).lower() for cell in cells]
        self.refuse(
            np.array([w not in spelling.YES_NO_WORDS and w not in NO_VALUE for w in words])[codes], "is not yes or no"
        )
        return np.array([spelling.YES_NO_WORDS.get(word, math.nan) for word in words])[codes]

    def times(self) -> Array:
        codes, cells = self.distinct()
        found = [re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", cell_text(cell)) for cell in cells]
        wrong = [not time and cell_text(cell).lower() not in NO_VALUE for time, cell in zip(found, cells, strict=True)]
        self.refuse(np.array(wrong)[codes], "is not a time", "Write it like 09:05:00.")
        return np.array([int(t[1]) * 3600 + int(t[2]) * 60 + int(t[3] or 0) if t else math.nan for t in found])[codes]

    def dates(self) -> Array:
        if self.frame.dtypes.iloc[0].kind == "M" and getattr(self.frame.dtypes.iloc[0], "tz", None) is None:
            days = self.frame.iloc[:, 0].to_numpy().astype("datetime64[D]")
            self.refuse((days < np.datetime64("1900")) | (days >= np.datetime64("2200")), "is not from 1900 to 2199")
            return np.where(np.isnat(days), math.nan, days.astype("int64"))
        codes, cells = self.distinct()
        hint = "Write it like 2014-03-21, with a year from 1900 to 2199. A time in UTC must not be a local midnight."
        choice = "--dates day-first or --dates month-first"
        values = self.settle(
            codes, cells, spelling.date_readings, (DAY_FIRST, MONTH_FIRST), self.reading.dates, "", "date", hint, choice
        )
        return np.array(values)[codes]

    def numbers(self) -> Array:
        """One column for each position."""
        if all(kind.kind in "fiu" for kind in set(self.frame.dtypes)):
            values = self.frame.to_numpy(float)
            if "float32" in set(map(str, self.frame.dtypes)):
                values = self.frame.astype(str).astype(float).to_numpy()
            values = values / 100 if self.column.percent else values
        else:
            codes, cells = self.distinct()
            # Beside commas or tabs, a lone point is a decimal point. Beside semicolons it may separate thousands.
            dotted = not any(isinstance(cell, str) and "," in cell for cell in cells)
            usual = POINT if dotted and self.sheet.separator != ";" else ""
            hint, choice = "Write a number, or leave the cell empty.", "--decimal point or --decimal comma"
            read = self.settle(
                codes,
                cells,
                spelling.number_readings,
                (POINT, COMMA),
                self.reading.decimal,
                usual,
                "number",
                hint,
                choice,
            )
            scales = [100 if self.column.percent or (isinstance(cell, str) and "%" in cell) else 1 for cell in cells]
            values = (np.array(read) / scales)[codes].reshape(-1, len(self.positions))
        if values.size:
            lowest, highest = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
            if math.isinf(lowest) or math.isinf(highest):
                self.refuse(np.isinf(values).ravel(), "is not a number")
            if self.column.positive and lowest <= 0:
                self.refuse((values <= 0).ravel(), "must be above zero", "Correct it, or leave it empty for no value.")
        return values

    def settle(
        self, codes: Array, cells: list[Any], read: Callable[[str], Readings], styles: tuple[str, str],
        given: str, usual: str, kind: str, hint: str, choice: str,
    ) -> list[float]:  # fmt: skip
        """Reads each distinct cell in the one style that fits the column."""

        def readings(cell: Any) -> Readings:
            if kind == "number" and isinstance(cell, int | float) and not isinstance(cell, bool):
                return dict.fromkeys(styles, cell)
            text = cell_text(cell)
            return dict.fromkeys(styles, math.nan) if text.lower() in NO_VALUE else read(text)

        present = np.zeros(len(cells), bool)
        present[codes] = True
        found = [readings(cell if used else "") for cell, used in zip(cells, present, strict=True)]
        votes = [next(iter(each)) for each in found if len(each) == 1]
        unclear = np.array([len(each) == 2 and abs(each[styles[0]] - each[styles[1]]) > 0 for each in found])
        style = given or (max(styles, key=votes.count) if votes else usual)
        if not style and unclear.any():
            others = (
                cell for cell in self.sheet.cells.iloc[:2000, :50].to_numpy(object).ravel() if isinstance(cell, str)
            )
            elsewhere = {next(iter(each)) for each in map(readings, others) if len(each) == 1}
            if len(elsewhere) != 1:
                first = int(np.argmax(unclear[codes]))
                message = f"`{cells[codes[first]]}` can be read in two ways, and nothing else in the file tells which"
                fail(message, self.sheet.place(first // len(self.positions)), f"Say how it is written: {choice}.")
            style = elsewhere.pop()
        style = style or styles[0]
        if (votes or unclear.any()) and style != POINT:
            self.sheet.understood.append("decimal comma" if style == COMMA else f"dates {style}")
        self.refuse(np.array([not each for each in found])[codes], f"is not a {kind}", hint)
        written = f"with a decimal {style}" if kind == "number" else style
        self.refuse(
            np.array([style not in each for each in found])[codes], f"is not written {written}, as the column is"
        )
        return [each[style] for each in found]
