"""A column as dates."""

import calendar
import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ruleengine.calendars import as_date
from ruleengine.data import spelling
from ruleengine.data.sheets.sheet import telling_texts
from ruleengine.data.spelling import DAY_FIRST, MONTH_FIRST, YEAR_FIRST, cell_text
from ruleengine.data.typed.cells import Cells
from ruleengine.data.typed.notation import Notation, votes_of
from ruleengine.diagnostics import warning
from ruleengine.language.arithmetic import Array, day_of


def _typed_date(cell: object) -> float | None:
    return spelling.typed_day(cell) if isinstance(cell, dt.date) else None


_DATES = Notation(
    type="date",
    styles={DAY_FIRST: DAY_FIRST, MONTH_FIRST: MONTH_FIRST},
    of_typed=_typed_date,
    read=spelling.date_readings,
    hint="Write it like 2014-03-21, with a year from 1900 to 2199.",
    option="--dates",
)


def dates_in(cells: Cells) -> Array:
    days = _days_in(cells)
    return np.asarray(days - day_of(days) + 1) if cells.column.monthly else days


def _days_in(cells: Cells) -> Array:
    dtype = cells.frame.dtypes.iloc[0]
    if isinstance(dtype, np.dtype) and dtype.kind == "M":  # Timestamps without a time zone.
        days = cells.frame.iloc[:, 0].to_numpy().astype("datetime64[D]")
        cells.refuse((days < np.datetime64("1900")) | (days >= np.datetime64("2200")), "is not from 1900 to 2199")
        return np.where(np.isnat(days), math.nan, days.astype("int64"))
    codes, distinct = cells.distinct()
    order = cells.reading.dates
    if cells.column.monthly:
        distinct = [cell if isinstance(cell, dt.date) else spelling.month_as_date(cell_text(cell)) for cell in distinct]
    if order == YEAR_FIRST:
        distinct = [cell if isinstance(cell, dt.date) else spelling.year_in_full(cell_text(cell)) for cell in distinct]
        order = ""
    days = _notation(cells, distinct).settle(cells, codes, distinct, order, lambda: _order_of_sheet(cells))
    _check_midnights(cells, codes, distinct, days)
    return days[codes]


def _notation(cells: Cells, distinct: Sequence[object]) -> Notation:
    """With the hint that suits the column."""
    if cells.column.monthly:
        return replace(_DATES, hint="Write a month like 2014-03, or any date in it.")
    first = cell_text(distinct[0]) if len(distinct) else ""
    if spelling.month_as_date(first) != first:
        return replace(_DATES, hint=f"{_DATES.hint} If each row is of a month, give the input `monthly: true`.")
    return _DATES


def _check_midnights(cells: Cells, codes: Array, distinct: Sequence[object], days: Array) -> None:
    """Midnight east of London, written in UTC, falls on the day before.

    Europe's is refused. Those further east are also hours at which markets close, so the weekdays are asked: a
    week that has moved back has Sundays, and no Fridays.
    """
    hours = np.array([spelling.hours_in_utc(cell) for cell in distinct], float)
    hint = "Its day may be the next. Write the dates alone, or with their local offset."
    cells.refuse_distinct(codes, np.isin(hours, (22, 23)), "is in UTC, and looks like a local midnight", hint)
    further_east = np.isin(hours, (*range(11, 22), 18.5))
    weekdays = {as_date(day).weekday() for day in days[further_east]}
    is_before_new_york_closes = (hours[further_east] < 20).all()
    if calendar.SUNDAY in weekdays or (weekdays and calendar.FRIDAY not in weekdays and is_before_new_york_closes):
        row = int(np.argmax(further_east[codes]))
        message = f"`{cell_text(distinct[codes[row]])}` is in UTC, and looks like a local midnight"
        cells.body.notes.append(warning("local midnight", message, cells.body.place(row), hint, group="midnight"))


def _order_of_sheet(cells: Cells) -> str:
    """The order that the other dates show, if they show only one."""
    orders = set(votes_of(map(_DATES.readings, telling_texts(cells.body.cells))))
    return orders.pop() if len(orders) == 1 else ""
