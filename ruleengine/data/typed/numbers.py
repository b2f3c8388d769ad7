"""A column, or those of a wide table, as numbers."""

import math
import re
from dataclasses import replace
from decimal import Decimal

import numpy as np

from ruleengine.data import spelling
from ruleengine.data.spelling import COMMA, POINT
from ruleengine.data.typed.cells import Cells, is_numeric
from ruleengine.data.typed.notation import Notation
from ruleengine.diagnostics import Problem, collecting, raise_errors, warning
from ruleengine.language.arithmetic import Array
from ruleengine.rulebook.layout import Column

_IF_NO_VALUE = "If it means that there is none, leave the cell empty, or add --no-value={text}"


def _typed_number(cell: object) -> float | None:
    if isinstance(cell, float):
        return cell
    if isinstance(cell, spelling.Percentage):
        return cell.fraction
    is_number = isinstance(cell, int | Decimal | np.integer | np.floating) and not isinstance(cell, bool)
    return float(str(cell)) if is_number else None  # By its digits, which a single-precision number has few of.


_NUMBERS = Notation(
    type="number",
    styles={POINT: "with a decimal point", COMMA: "with a decimal comma"},
    of_typed=_typed_number,
    read=spelling.number_readings,
    hint=f"Write a number. {_IF_NO_VALUE}",
    option="--decimal",
)


def numbers_in(cells: Cells) -> Array:
    """One column for each position."""
    if len(cells.positions) > 1 and (values := _numbers_in_two_parts(cells)) is not None:
        return values
    values = _typed_numbers(cells) if is_numeric(cells.frame) else _written_numbers(cells)
    if values.size:  # The extremes tell whether to search, and take no memory.
        lowest = np.fmin.reduce(values, axis=None)
        highest = np.fmax.reduce(values, axis=None)
        if math.isinf(lowest) or math.isinf(highest):
            cells.refuse(np.isinf(values).ravel(), "is not a number")
        if cells.column.positive and lowest <= 0:
            cells.refuse((values <= 0).ravel(), "must be above zero", f"Correct it. {_IF_NO_VALUE}")
        sheet = cells.body.sheet
        if sheet.separator and not (cells.reading.decimal or sheet.decimal or cells.column.percent) and lowest < 10:
            _doubt_thousands(cells, values)
    return values


def _doubt_thousands(cells: Cells, values: Array) -> None:
    """A series that goes from 990 to 1.080 has more likely passed a thousand."""
    is_whole = values == np.round(values)
    may_be_thousands = ~is_whole & (values > 1) & (values < 10) & np.isclose(values, np.round(values, 3), 0, 1e-9)
    both = (is_whole & (values >= 500) & (values < 1000)).any(axis=0) & may_be_thousands.any(axis=0)
    if both.any():
        row = int(np.argmax(may_be_thousands[:, np.argmax(both)]))
        message = "a point is read as a decimal point here, though it may separate thousands"
        hint = "Say how it is written: --decimal point or --decimal comma."
        cells.body.notes.append(warning("point or thousands", message, cells.body.place(row), hint))


def _numbers_in_two_parts(cells: Cells) -> Array | None:
    """Where the decimal mark is known, a word in one column is no reason to read all the others as text."""
    sheet = cells.body.sheet
    reading = replace(cells.reading, decimal=cells.reading.decimal or sheet.decimal)
    is_parsed = (cells.body.cells.dtypes == np.float64).to_numpy()[cells.positions]
    if not (sheet.read_as_text and reading.decimal) or is_parsed.all() or not is_parsed.any():
        return None
    values = np.empty((len(cells.body.cells), len(cells.positions)))
    problems: list[Problem] = []
    for part in (~is_parsed, is_parsed):
        with collecting(problems):
            positions = np.array(cells.positions)[part].tolist()
            values[:, part] = numbers_in(Cells(cells.body, positions, cells.column, reading))
    raise_errors(problems)
    return values


def _typed_numbers(cells: Cells) -> Array:
    values = cells.frame.to_numpy(float)
    if cells.body.sheet.read_as_text and (cells.reading.decimal or cells.body.sheet.decimal) == COMMA:
        cells.body.understood.append(f"numbers {_NUMBERS.styles[COMMA]}")
    values = _without_no_values(cells, values)
    return values / 100 if cells.column.percent else values


def _written_numbers(cells: Cells) -> Array:
    codes, distinct = cells.distinct()
    if cells.reading.has_ratios:
        distinct = list(map(_of_ratio, distinct))
    sheet = cells.body.sheet
    has_commas = any(isinstance(cell, str) and "," in cell for cell in distinct)
    mark = sheet.decimal or ("" if has_commas else spelling.usual_decimal_mark(sheet.separator))
    numbers = _NUMBERS.settle(cells, codes, distinct, cells.reading.decimal, lambda: mark)
    scales = [_scale(cell, cells.column) for cell in distinct]
    values: Array = (_without_no_values(cells, numbers) / scales)[codes]
    return values.reshape(-1, len(cells.positions))


def _of_ratio(cell: object) -> object:
    ratio = re.fullmatch(r"(\d{1,9}) ?[:/] ?([1-9]\d{0,8})", spelling.cell_text(cell))
    return int(ratio[1]) / int(ratio[2]) if ratio else cell


def _without_no_values(cells: Cells, numbers: Array) -> Array:
    """A number that stands for no value does so however it is written."""
    marks = [number for word in cells.no_values for number in list(spelling.number_readings(word).values())[:1]]
    return np.where(np.isin(numbers, marks), math.nan, numbers) if marks else numbers


def _scale(cell: object, column: Column) -> int:
    """What is written in percent becomes a fraction, which a workbook's percentage is already."""
    is_in_percent = column.percent or (isinstance(cell, str) and "%" in cell)
    return 100 if is_in_percent and not isinstance(cell, spelling.Percentage) else 1
