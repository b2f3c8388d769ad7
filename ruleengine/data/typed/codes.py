"""One series out of a long file, which has a row for each date and code."""

from dataclasses import replace

import pandas as pd

from ruleengine.data.spelling import cell_text, plain_word
from ruleengine.data.typed.headings import Headings
from ruleengine.diagnostics import Place, fail, listing

_MOST_SEARCHED = 50  # Columns.


def chosen_by_code(headings: Headings) -> Headings:
    """If no heading has the series' name, and a column has it as a code: the headings of only those rows."""
    wanted, layout, body = headings.wanted, headings.layout, headings.body
    if not (wanted.alone or layout.is_series) or layout.date not in headings.found:
        return headings
    is_asked_for = layout.value in wanted.reading.headings
    has_value = layout.value in headings.found
    # A series' own file may have a column with its symbol, which has changed over the years.
    if has_value and (is_asked_for or not wanted.alone or not _has_repeated_dates(headings)):
        return headings
    code = wanted.reading.headings.get(layout.value, layout.value)
    for position, codes in _columns_of_codes(headings).items():
        is_chosen = codes == code if (codes == code).any() else codes.map(plain_word) == plain_word(code)
        if is_chosen.any():
            named = {name: heading for name, heading in wanted.reading.headings.items() if name != layout.value}
            if wanted.value_heading:
                named[layout.value] = wanted.value_heading
            alone = replace(wanted, alone=True, reading=replace(wanted.reading, headings=named))
            chosen = Headings(replace(body, cells=body.cells[is_chosen.to_numpy(bool)]), alone, taken=[position])
            if wanted.alone or layout.value in chosen.named_in:
                body.understood.append(f"the rows with `{code}` in `{body.headings[position]}`")
                return chosen
    if wanted.alone and _has_repeated_dates(headings):
        _refuse_several_series(headings, code)
    return headings


def _has_repeated_dates(headings: Headings) -> bool:
    return bool(headings.body.cells[headings.found[headings.layout.date][0]].duplicated().any())


def _columns_of_codes(headings: Headings) -> dict[int, "pd.Series[str]"]:
    """The free columns that hold words or whole numbers, as text."""
    positions = headings.holding(_may_be_code, headings.free()[:_MOST_SEARCHED])
    cells = headings.body.as_written(positions)
    return {position: cells[position].astype(object).map(cell_text) for position in positions}


def _may_be_code(text: str) -> bool:
    return text.isdigit() or any(character.isalpha() for character in text)


def _refuse_several_series(headings: Headings, code: str) -> None:
    """Where a column of words tells apart the rows of one date, and those differ."""
    body, layout = headings.body, headings.layout
    dates = body.cells[headings.found[layout.date][0]]
    is_asked_for = layout.value in headings.wanted.reading.headings
    values = body.cells[headings.found.get(layout.value, [])[:1]].assign(date=dates).dropna()
    if not is_asked_for and not values.drop_duplicates()["date"].duplicated().any():
        return
    for position, codes in _columns_of_codes(headings).items():
        if codes.str.contains(r"[^\W\d]").all() and not pd.concat([dates, codes], axis=1).duplicated().any():
            message = f"the file has several series in `{body.headings[position]}`, and none is `{code}`"
            fail(message, Place(body.sheet.name), f"Choose one, as in FILE:{codes.iloc[0]}. It has {listing(codes)}.")
