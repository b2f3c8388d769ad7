"""Whether a sheet has a column for each key, and which identifier each of those columns has."""

import re
from collections import Counter
from collections.abc import Sequence

from ruleengine.data.spelling import number_readings, plain_word
from ruleengine.data.typed.headings import Headings
from ruleengine.data.typed.unmatched import refuse_absent
from ruleengine.diagnostics import Place, Problem, fail, listing

Identifiers = dict[int, str]  # By the position of the column.
_FEW = 12  # So few columns may be the fields of one security.


def wide_identifiers(headings: Headings) -> Identifiers | None:
    """None unless the sheet is wide."""
    layout, found, body = headings.layout, headings.found, headings.body
    if not layout.may_be_wide or layout.key in found or layout.date not in found:
        return None
    if layout.key in headings.wanted.reading.headings:
        return None
    columns = _candidates(headings)
    if layout.value in found:
        if _names_a_field(headings, columns):
            return _under_a_field(headings)
    elif joined := _joined_with_a_field(headings, columns):
        return joined
    elif layout.value in headings.wanted.reading.headings or _are_fields([headings.words[each] for each in columns]):
        return None
    _refuse_if_long(headings, columns)
    rows = [body.headings_in(row) for row in (body.main, *body.others)]
    return _from_best_row(headings, rows, columns) or _from_main_row(headings, columns)


def _candidates(headings: Headings) -> list[int]:
    """The columns beside the date, except those that are empty or number the rows."""
    body = headings.body
    columns = []
    for position in sorted([*headings.free(), *headings.found.get(headings.layout.value, [])]):
        if (body.headings[position] or body.first_values(position)) and not headings.is_row_number(position):
            columns.append(position)
    return columns


def _are_fields(words: Sequence[str]) -> bool:
    """Whether these are the headings of one security's download."""
    has_field = {"open", "high", "low"} <= set(words) or "volume" in words or "adjclose" in words
    return has_field and len(set(words)) < _FEW


def _names_a_field(headings: Headings, columns: Sequence[int]) -> bool:
    """Whether the value's heading is that. It may also be a ticker such as LAST, or a remark above the tickers."""
    if headings.named_in.get(headings.layout.value, headings.body.main) is not headings.body.main:
        return not _tells_apart(headings.body.headings, columns)
    words = set(headings.words)
    return len(words) < _FEW or {"open", "high", "low"} <= words


def _under_a_field(headings: Headings) -> Identifiers | None:
    """One row of headings has the fields, and another the identifiers."""
    body, value = headings.body, headings.layout.value
    columns = headings.found[value]
    if len(columns) == 1 and (headings.wanted.identifier or _with_words(headings, headings.free()[:_FEW])):
        return None
    rows = [headings.spanning(row) for row in (body.main, *body.others) if row is not headings.named_in.get(value)]
    return _from_best_row(headings, rows, columns)


def _joined_with_a_field(headings: Headings, columns: Sequence[int]) -> Identifiers | None:
    """Such as `AAA.Close` beside `AAA.Open`. Every heading must belong to an identifier that has several."""
    plain = " ".join(headings.words)
    names = headings.wanted.names(headings.layout.column(headings.layout.value))
    names = [name for name in names if plain_word(name) in plain]
    splits = {position: _splits(headings.body.headings[position]) for position in (columns if names else ())}
    fields = Counter(identifier for each in splits.values() for identifier in set(each.values()))
    for word in map(plain_word, names):
        found = {position: each[word] for position, each in splits.items() if word in each and fields[each[word]] > 1}
        identifiers = set(found.values())
        if all(identifiers.intersection(each.values()) for each in splits.values()):
            return found
    return None


def _splits(heading: str) -> dict[str, str]:
    """Each way to cut it in two: by the field, as a plain word, the identifier. None ends in `Adj`."""
    heading = heading.strip("()'\"")
    splits: dict[str, str] = {}
    for gap in re.finditer(r"[\W_]+", heading):
        left, right = heading[: gap.start()], heading[gap.end() :]
        splits |= {plain_word(right): left, plain_word(left): right}
    return {field: rest for field, rest in splits.items() if not re.search(r"(?i)(^|[\W_])adj(usted)?$", rest)}


def _with_words(headings: Headings, columns: Sequence[int]) -> list[int]:
    return headings.holding(lambda text: not number_readings(text), columns)


def _refuse_if_long(headings: Headings, columns: Sequence[int]) -> None:
    """With a column of words, or several rows a day, it is more likely a long table with an unusual heading."""
    key = headings.layout.column(headings.layout.key)
    if not columns:
        refuse_absent(headings, key)
    if len(columns) < _FEW and (with_words := _with_words(headings, columns)):
        heading = headings.body.headings[with_words[0]]
        why = f"Nor has it one column for each {key.name}, as `{heading}` holds words. If it should, remove that one."
        refuse_absent(headings, key, [why])
    if len(columns) < _FEW:
        dates = headings.body.cells.dropna().drop_duplicates()[headings.found[headings.layout.date][0]]
        if dates.duplicated().sum() > len(dates) / 3:
            refuse_absent(headings, key, [f"Nor has it one column for each {key.name}, as its dates repeat."])


def _tells_apart(cells: Sequence[str], columns: Sequence[int]) -> bool:
    return len({cells[position] for position in columns} - {""}) == len(columns)


def _from_best_row(headings: Headings, rows: list[list[str]], columns: Sequence[int]) -> Identifiers | None:
    """Of the rows that tell the columns apart, that with the most known identifiers, or else the first."""
    telling = [cells for cells in rows if _tells_apart(cells, columns)]
    choices = [{position: cells[position] for position in columns} for cells in telling]
    if len(choices) < 2:
        return choices[0] if choices else None
    known = set(headings.wanted.known_identifiers())
    best = max(choices, key=lambda identifiers: len(known.intersection(identifiers.values())))
    if known and known.isdisjoint(best.values()):
        message = f"the identifiers are taken to be {listing(best.values(), 3)}, though other rows could hold them"
        headings.body.notes.append(Problem(message, Place(headings.body.sheet.name), severity="note"))
    return best


def _from_main_row(headings: Headings, columns: Sequence[int]) -> Identifiers:
    """Where no row tells them apart. Two columns of one identifier must then agree."""
    body, layout = headings.body, headings.layout
    for row in body.others:
        pairs = [f"{field} {other}" for field, other in zip(body.headings, headings.spanning(row), strict=True)]
        if _tells_apart(pairs, columns):  # So one of the two rows has fields, of which none is known.
            refuse_absent(headings, layout.column(layout.value))
    for position in columns:
        if not body.headings[position]:
            message = f"column {position + 1} has values but no heading"
            fail(message, Place(body.sheet.name, body.main.line), f"Head it with its {headings.layout.key}.")
    return {position: body.headings[position] for position in columns}
