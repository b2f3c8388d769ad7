"""The columns of a table that no input reads. They are kept as they are written, until an input says what they hold."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ruleengine.data.reading import Reading
from ruleengine.data.sheets.frames import frame_sheet
from ruleengine.data.spelling import looks_like_date, plain_word, usual_decimal_mark
from ruleengine.data.tables import Columns, Table, joined, repeated
from ruleengine.data.typed.body import Body
from ruleengine.data.typed.cells import Cells
from ruleengine.data.typed.columns import values_in
from ruleengine.data.typed.headings import Headings
from ruleengine.data.typed.wanted import Wanted
from ruleengine.language.arithmetic import Array
from ruleengine.rulebook.layout import Column, Layout

SPARE = "+"  # Before a heading's plain word, it makes the name of a spare column.
_NOTATION = SPARE  # The column that says how each row's file writes numbers and dates.


def place_in_tables(layout: Layout) -> str:
    """What the inputs that read the same rows have in common. Dates that are carried back add to undated rows."""
    return "/".join([layout.table, "" if layout.carries_back else layout.date, layout.key])


class SpareColumns:
    """Sees each sheet as it is read. `wanted` is what all the inputs ask for."""

    def __init__(self, wanted: Sequence[Wanted]) -> None:
        self._read: dict[str, set[str]] = {}  # By table, as plain words.
        for each in wanted:
            names = [name for column in each.layout.columns for name in each.names(column)]
            self._read.setdefault(each.layout.table, set()).update(map(plain_word, names))
        self._parts: dict[str, dict[str, Table]] = {}  # By place, and then by sheet.

    def look_at(self, headings: Headings) -> None:
        layout, body = headings.layout, headings.body
        words = headings.words
        read = {"", *self._read.get(layout.table, ())}
        spare = [each for each in headings.free() if words[each] not in read and words.count(words[each]) == 1]
        has_own_dates = layout.is_series and headings.holding(looks_like_date, headings.free())
        if spare and not (headings.wanted.alone or layout.optional_column or has_own_dates):
            parts = self._parts.setdefault(place_in_tables(layout), {})
            if body.sheet.name not in parts:
                parts[body.sheet.name] = _spare_table(headings, spare)

    def table(self, layout: Layout) -> Table | None:
        """Of the sheets that have been read for it."""
        parts = list(self._parts.get(place_in_tables(layout), {}).values())
        if not parts:
            return None
        columns = {column.name: column for part in parts for column in part.layout.columns}
        return joined([replace(parts[0], layout=replace(parts[0].layout, columns=tuple(columns.values()))), *parts[1:]])


def _spare_table(headings: Headings, positions: Sequence[int]) -> Table:
    """With the declared columns that tell which row each is."""
    layout, body, reading = headings.layout, headings.body, headings.wanted.reading
    declared = [each for each in layout.columns if each.name in headings.found and each.name != layout.value]
    at = {column: headings.position(column.name) for column in declared if not column.percent}
    at |= {Column(SPARE + headings.words[position], "text", optional=True): position for position in positions}
    columns: Columns = {each.name: values_in(Cells(body, [at[each]], each, reading)) for each in at}
    mark = reading.decimal or body.sheet.decimal or usual_decimal_mark(body.sheet.separator)
    constants = {_NOTATION: f"{mark if body.sheet.separator else ''} {reading.dates}"}
    if layout.key and layout.key not in columns:
        constants[layout.key] = headings.wanted.identifier
    columns |= {name: repeated(text, len(body.cells)) for name, text in constants.items()}
    spare = replace(layout, columns=(*at, *(Column(name, "text") for name in constants)), value="")
    return Table(spare, columns, [body.sheet.name], np.asarray(body.cells.index))


def read_spare(spare: Table, wanted: Wanted) -> Table:
    """With those of the wanted columns that it has."""
    columns: Columns = {}
    for column in wanted.layout.columns:
        names = [SPARE + plain_word(name) for name in wanted.names(column)]
        if name := next((name for name in names if name in spare.columns), None):
            columns[column.name] = _typed(spare, name, column, wanted.reading)
        elif column.name in spare.columns and _is_alike(column, spare.layout.column(column.name)):
            columns[column.name] = spare.columns[column.name]
    return replace(spare, layout=wanted.layout, columns=columns)


def _is_alike(column: Column, other: Column) -> bool:
    return (column.type == "text", column.percent) == (other.type == "text", other.percent)


def _typed(spare: Table, name: str, column: Column, reading: Reading) -> Array | pd.Categorical:
    """The rows of each notation are read together."""
    values = np.full(len(spare), np.nan, object if column.type == "text" else float)
    for notation in spare.columns[_NOTATION].unique():
        mark, _, order = notation.partition(" ")
        rows = np.flatnonzero(spare.columns[_NOTATION] == notation)
        sheet = frame_sheet(pd.DataFrame({column.name: spare.columns[name][rows]}), f"the stored {spare.layout.table}")
        body = Body(sheet, sheet.top[0], [], sheet.cells, [], [])
        values[rows] = values_in(Cells(body, [0], column, Reading(decimal=mark, dates=order).over(reading)))
    if column.type != "text":
        return values
    return pd.Categorical(values, pd.Index(pd.Series(values).dropna().unique(), dtype=object))
