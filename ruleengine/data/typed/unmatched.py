"""What to tell the user of a declared column that no heading fits, and of a heading that might have."""

import difflib
from collections.abc import Sequence
from typing import NoReturn

import pandas as pd

from ruleengine.data.spelling import (
    CLOSE_HEADINGS,
    VALUE_HEADINGS,
    cell_text,
    looks_like_date,
    number_readings,
    plain_word,
)
from ruleengine.data.typed.headings import Headings
from ruleengine.data.withdrawals import says_withdrawn
from ruleengine.diagnostics import Place, as_note, fail, listing, suggestion, warning
from ruleengine.rulebook.layout import Column


def refuse_absent(headings: Headings, column: Column, details: Sequence[str] = ()) -> NoReturn:
    body = headings.body
    heading = headings.wanted.names(column)[0]
    others = [body.headings[position] for position in headings.free()]
    hint = f"{suggestion(heading, others)} To name the column that is meant: {headings.option_for(column.name)}".strip()
    has = [f"It has: {listing(map(repr, body.main.texts or body.sheet.top[0].texts), 12)}"]
    place = Place(body.sheet.name, body.main.line)
    fail(f"there is no column `{heading}`", place, hint, [*has, *details, *body.sheet.advice])


def report_rival(headings: Headings) -> None:
    """Where a vague heading was taken unasked, beside one of closes. `Value` is often a turnover."""
    value, body = headings.layout.value, headings.body
    if value not in headings.named_in or value in headings.wanted.reading.headings:
        return
    closes = set(map(plain_word, CLOSE_HEADINGS))
    vague = set(map(plain_word, VALUE_HEADINGS)) - closes - {plain_word(value)}
    taken = headings.position(value)
    rivals = [position for position in headings.free() if headings.words[position] in closes]
    if headings.words[taken] in vague and (rivals := headings.holding(number_readings, rivals)):
        message = f"`{body.headings[taken]}` is read as `{value}`, and `{body.headings[rivals[0]]}` is ignored"
        hint = f"Name the one that is meant: {headings.option_for(value)}"
        body.notes.append(warning("rival column", message, Place(body.sheet.name), hint))


def report_absent(headings: Headings, column: Column) -> None:
    """An optional column under another heading must not pass for absent."""
    if not column.optional or column.name in headings.wanted.reading.headings:
        refuse_absent(headings, column)
    layout, wanted = headings.layout, plain_word(column.name)
    others = {headings.words[position]: position for position in headings.free()}
    alike = difflib.get_close_matches(wanted, others, n=1, cutoff=0.8)
    alike += [word for word in others if wanted in word]
    candidates = [others[word] for word in alike]
    if column.type == "date":
        candidates += headings.holding(looks_like_date, headings.free())
    for position in candidates:
        heading = headings.body.headings[position]
        message = f"there is no column `{column.name}`, and `{heading}` is ignored"
        hint = f'If that is it, add --column "{layout.name}.{column.name}={heading}".'
        doubt = warning("ignored column", message, Place(headings.body.sheet.name), hint)
        headings.body.notes.append(as_note(doubt) if _is_harmless(headings, column, position) else doubt)


def _is_harmless(headings: Headings, column: Column, position: int) -> bool:
    """Ignoring ids changes no level, nor does ignoring a status that withdraws nothing."""
    layout = headings.layout
    if column.name != layout.status:
        return column.name == layout.row_id
    words = pd.Categorical([cell_text(cell) for cell in headings.body.cells[position].unique()])
    return not says_withdrawn(layout, {layout.status: words}, len(words)).any()
