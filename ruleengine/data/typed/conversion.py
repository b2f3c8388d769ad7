"""A sheet as the typed table that an input declares."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ruleengine.data.sheets.sheet import Sheet
from ruleengine.data.spelling import is_blank, number_readings, plain_word
from ruleengine.data.tables import Columns, Table, repeated
from ruleengine.data.typed.body import body_of, choose_sheet
from ruleengine.data.typed.cells import Cells
from ruleengine.data.typed.codes import chosen_by_code
from ruleengine.data.typed.columns import values_in
from ruleengine.data.typed.headings import Headings
from ruleengine.data.typed.numbers import numbers_in
from ruleengine.data.typed.unmatched import report_absent, report_rival
from ruleengine.data.typed.wanted import Wanted
from ruleengine.data.typed.wide import Identifiers, wide_identifiers
from ruleengine.data.withdrawals import says_withdrawn
from ruleengine.diagnostics import Place, Problem, RuleEngineError, as_note, collecting, listing, raise_errors, warning
from ruleengine.rulebook.layout import Column


def headings_of(sheets: Mapping[str, Sheet], wanted: Wanted) -> Headings:
    """Those of the sheet that has the table."""
    words = wanted.words()
    date = "" if wanted.layout.carries_back else wanted.layout.date  # Such a table may have dates of any other kind.
    may_lack_dates = bool(date) and wanted.layout.column(date).optional
    body = body_of(choose_sheet(sheets, words), words, bool(date), may_lack_dates)
    return chosen_by_code(Headings(body.with_columns(wanted.implied), wanted))


def read_table(headings: Headings, remarks: list[Problem]) -> Table:
    """Raises the faults of all columns at once. Warnings and notes are added to `remarks`."""
    layout, body = headings.layout, headings.body
    try:
        identifiers = wide_identifiers(headings)
        wide = identifiers is not None
        positions = {name: headings.position(name) for name in ([layout.date] if wide else headings.found)}
        columns = _read_columns(headings, positions, identifiers)
    except RuleEngineError as error:  # Any of the doubts may be its cause.
        doubts = [doubt.problem for doubt in body.sheet.doubts[:3]]
        raise RuleEngineError(*error.problems, *(replace(doubt, severity="error") for doubt in doubts)) from None
    if not wide:
        report_rival(headings)
    remarks += body.notes
    remarks += _doubts(headings, {*positions.values(), *(identifiers or ())})
    remarks += _headings_like_data(headings, positions)
    understood = list(dict.fromkeys([*body.understood, *_understood(headings, positions, identifiers)]))
    table = Table(layout, columns, [body.sheet.name], body.cells.index, wide=wide, understood=understood)
    return table.without_blanks()


def _doubts(headings: Headings, positions: Container[int]) -> Iterator[Problem]:
    """Those about the columns that are read, unless an option settles them."""
    reading = headings.wanted.reading
    settled = {word.lower() for word in (*reading.no_values, reading.sheet)}
    for doubt in headings.body.sheet.doubts:
        if (doubt.position is None or doubt.position in positions) and doubt.word.lower() not in settled:
            yield doubt.problem


def _read_columns(headings: Headings, positions: Mapping[str, int], identifiers: Identifiers | None) -> Columns:
    layout, wanted = headings.layout, headings.wanted
    cells = {name: Cells(headings.body, [at], layout.column(name), wanted.reading) for name, at in positions.items()}
    problems: list[Problem] = []
    columns: Columns = {}
    if identifiers is not None:
        names = list(identifiers.values())
        columns[layout.key] = pd.Categorical(names, pd.Index(dict.fromkeys(names), dtype=object))
        with collecting(problems):
            matrix = Cells(headings.body, list(identifiers), layout.column(layout.value), wanted.reading)
            columns[layout.value] = numbers_in(matrix)
    elif wanted.identifier and layout.key not in cells and layout.key not in wanted.reading.headings:
        columns[layout.key] = repeated(wanted.identifier, len(headings.body.cells))
    for column in layout.columns:
        with collecting(problems):
            if column.name in cells:
                columns[column.name] = values_in(cells[column.name])
            elif column.name not in columns and identifiers is None and not _only_withdraws(headings, cells):
                report_absent(headings, column)
    raise_errors(problems)
    _refuse_blanks(headings, cells, columns)
    return columns


def _only_withdraws(headings: Headings, cells: Mapping[str, Cells]) -> bool:
    """A list of ids that are all withdrawn needs no other columns."""
    layout = headings.layout
    if layout.row_id not in cells or layout.status not in cells:
        return False
    statuses = values_in(cells[layout.status])
    return bool(says_withdrawn(layout, {layout.status: statuses}, len(statuses)).all())


def _refuse_blanks(headings: Headings, cells: Mapping[str, Cells], columns: Columns) -> None:
    """A column that is not optional must be filled, except in a row that has no value or is withdrawn."""
    problems: list[Problem] = []
    for name, each in cells.items():
        blanks = np.asarray(pd.isna(columns[name]))
        if each.column.optional or not blanks.any():
            continue
        if headings.layout.value in columns:
            blanks = blanks & ~pd.isna(columns[headings.layout.value]).reshape(len(blanks), -1).all(axis=1)
        blanks = blanks & ~says_withdrawn(headings.layout, columns, len(blanks))
        with collecting(problems):
            each.refuse(blanks, "has no value")
    raise_errors(problems)


def _could_hold(column: Column, text: str) -> bool:
    return not is_blank(text) and (column.type == "text" or (column.type == "number" and bool(number_readings(text))))


def _headings_like_data(headings: Headings, positions: Mapping[str, int]) -> Iterator[Problem]:
    """Reports each row of headings, under the main one, that may be a row of data with a wrong date.

    One among several is most likely metadata, and gets only a note.
    """
    layout, body = headings.layout, headings.body
    columns = {layout.column(name): position for name, position in positions.items()}
    under_main = [row for row in body.others if row.line > body.main.line]
    for row in under_main:
        types = {column.type for column, position in columns.items() if _could_hold(column, row.text_at(position))}
        if types and row not in headings.named_in.values():
            message = f"`{' '.join(row.filled)[:60]}` is taken as a part of the heading"
            doubt = warning(
                "row taken as heading", message, Place(body.sheet.name, row.line), group="part of the heading"
            )
            yield doubt if len(under_main) == 1 and "number" in types else as_note(doubt)


def _understood(headings: Headings, positions: Mapping[str, int], identifiers: Identifiers | None) -> Iterator[str]:
    """How the columns were read, for the user to check."""
    layout, body = headings.layout, headings.body
    for name, position in positions.items():
        heading = headings.named_in.get(name, body.main).text_at(position) or body.headings[position]
        if heading != name:
            yield f"`{heading}` as {name}" if heading else f"column {position + 1} as {name}"
    if identifiers is not None:
        yield f"one column per {layout.key} ({listing(identifiers.values(), 3)})"
    elif headings.wanted.alone or not layout.is_series:
        also_read = set(map(plain_word, headings.wanted.also_read))
        free = [body.headings[position] for position in headings.free() if headings.words[position] not in also_read]
        ignored = [heading for heading in free if heading]
        if ignored:
            yield f"ignoring {listing(ignored)}"
