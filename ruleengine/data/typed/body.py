"""Which of a sheet's rows names the columns, and where its data starts, given the headings that are looked for."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import pandas as pd

from ruleengine.data.sheets.sheet import Row, Sheet, frame_of
from ruleengine.data.spelling import cell_text, is_blank, is_figure, plain_word
from ruleengine.data.tables import repeated
from ruleengine.data.typed.clutter import without_clutter, without_footer
from ruleengine.diagnostics import Place, Problem, fail, listing

_MOST_JUDGED = 200  # Columns. The rest of a wide row is like them.


@dataclass(frozen=True)
class Body:
    """`main` is the row that names the columns, and `others` are the other rows of headings.

    Reading the body adds to `understood` and `notes`.
    """

    sheet: Sheet
    main: Row
    others: Sequence[Row]
    cells: pd.DataFrame
    understood: list[str]
    notes: list[Problem]

    @cached_property
    def headings(self) -> list[str]:
        """The main row's, one for each column."""
        return self.headings_in(self.main)

    def headings_in(self, row: Row) -> list[str]:
        width = self.cells.shape[1]
        return (row.texts + [""] * width)[:width]

    def place(self, row: int) -> Place:
        return Place(self.sheet.name, int(self.cells.index[row]))

    def first_values(self, position: int) -> list[str]:
        """The first cells of a column that are not blank."""
        texts = map(cell_text, self.cells[position].dropna())
        return list(islice((text for text in texts if not is_blank(text)), 50))

    def as_written(self, positions: Sequence[int]) -> pd.DataFrame:
        """Those columns, with `007` and `1.250` as they stand in the file."""
        cells = self.cells[list(positions)]
        parsed = [position for position, dtype in zip(positions, cells.dtypes, strict=True) if dtype != "category"]
        if not (self.sheet.read_as_text and parsed):
            return cells
        written = self.sheet.read_as_text(parsed)
        return pd.concat([cells.drop(columns=parsed), written.loc[cells.index]], axis=1)[list(positions)]

    def with_columns(self, implied: Mapping[str, str]) -> "Body":
        """With a further column for each heading, whose cells are all alike."""
        if not implied:
            return self
        cells = self.cells.copy(deep=False)
        for text in implied.values():
            cells[cells.shape[1]] = repeated(text, len(cells))
        return replace(self, main=replace(self.main, cells=[*self.headings, *implied]), cells=cells)


def choose_sheet(sheets: Mapping[str, Sheet], words: set[str]) -> Sheet:
    """The one that has any of those headings; failing that, the one that is not empty."""
    if len(sheets) == 1:
        return next(iter(sheets.values()))
    filled = [name for name, sheet in sheets.items() if sheet.top]
    headed = [name for name in filled if len(sheets[name].top) > 1 and _naming_row(sheets[name], words) is not None]
    first, *others = headed or filled or list(sheets)[:1]
    if others:
        place = Place(sheets[first].name.removesuffix(f"[{first}]"))
        fail(f"several sheets could be meant: {listing([first, *others])}", place, f"Choose: --sheet {first}")
    return sheets[first]


def body_of(sheet: Sheet, words: set[str], is_dated: bool = True, may_lack_dates: bool = False) -> Body:
    """`words` are the headings that are looked for, as plain words. Unless it `is_dated`, its dates mark no start."""
    if not sheet.cells.shape[1] and not any(row.filled for row in sheet.top):
        fail("the file has no table", Place(sheet.name), "It needs a row of headings, even if no rows follow.")
    main = _naming_row(sheet, words)
    if main is None:
        main = _last_heading_row(sheet)
    if main is not None:
        sheet = _starting_at(sheet, _first_data_row(sheet, main, is_dated))
    rows = sheet.top[: sheet.start]
    main_row = Row(0, ()) if main is None else rows[main]
    others = [row for row in rows if row is not main_row and row.filled]
    width = _width(sheet, main)
    understood = list(sheet.understood)
    if main or others:
        understood.append(f"data from line {rows[-1].line + 1}" if rows[-1].line else f"{len(rows)} rows of headings")
    cells = without_clutter(sheet.cells, [main_row, *others])
    cells, notes = without_footer(sheet.name, cells, width, sheet.date_column if is_dated else None, may_lack_dates)
    return Body(sheet, main_row, others, _as_wide_as(sheet.name, cells, width), understood, notes)


def _naming_row(sheet: Sheet, words: set[str]) -> int | None:
    """The first row with the most of those words, and then the most cells. Rows with a date name nothing."""
    fits = {}
    for position, row in enumerate(sheet.top):
        if row.first_date is not None:
            continue
        cells = row.filled[:_MOST_JUDGED]
        hits = len(words.intersection(map(plain_word, cells)))
        may_be_title = len(cells) == 1 and sheet.date_column is not None and position != sheet.start - 1
        if hits and not may_be_title:
            fits[position] = (hits, len(cells))
    return max(fits, key=fits.__getitem__, default=None)


def _last_heading_row(sheet: Sheet) -> int | None:
    """Of those with more than a first cell. A row of figures with a mistyped date is one only if there is no other."""
    rows = [position for position, row in enumerate(sheet.top[: sheet.start]) if any(row.texts[1:])]
    sound = [position for position in rows if not _has_mistyped_date(sheet, sheet.top[position])]
    return max(sound or rows, default=None)


def _has_mistyped_date(sheet: Sheet, row: Row) -> bool:
    date = "" if sheet.date_column is None else row.text_at(sheet.date_column)
    return len(re.findall(r"\d", date)) > 2 and all(is_figure(text) for text in row.filled if text != date)


def _first_data_row(sheet: Sheet, main: int, is_dated: bool) -> int:
    """Under the main row and above the first date, a row is heading only if it has a word where the data has figures.

    It is data all the same if it has digits and fills the data's columns of text. Its fault is then reported.
    """
    dated = sheet.top[sheet.start :]
    if not dated and sheet.start and not sheet.top[0].line:  # A frame's headings are certain.
        return sheet.start
    if sheet.date_column is None or not is_dated or main + 1 >= sheet.start:
        return main + 1
    dated = [row for row in dated if row.has_date_at(sheet.date_column)]
    columns = [[row.text_at(position) for row in dated] for position in range(_width(sheet, main))[:_MOST_JUDGED]]
    of_figures = [position for position, cells in enumerate(columns) if _are_figures(cells)]
    of_text = [position for position, cells in enumerate(columns) if all(map(_is_word, cells))]
    for position in range(main + 1, sheet.start):
        row = sheet.top[position]
        has_label = any(_is_word(row.text_at(column)) for column in of_figures)
        has_text = bool(of_text) and all(map(row.text_at, of_text)) and re.search(r"\d", "".join(row.filled))
        if row.filled and (has_text or not has_label or _has_mistyped_date(sheet, row)):
            return position
    return sheet.start


def _is_word(text: str) -> bool:
    return not is_blank(text) and not is_figure(text)


def _are_figures(cells: Sequence[str]) -> bool:
    return any(map(is_figure, cells)) and not any(map(_is_word, cells))


def _starting_at(sheet: Sheet, start: int) -> Sheet:
    if start > sheet.start:
        return replace(sheet, start=start, cells=sheet.cells[sheet.cells.index > sheet.top[start - 1].line])
    if start < sheet.start:
        earlier = frame_of(sheet.name, sheet.top[start : sheet.start])
        later = sheet.read_as_text(range(sheet.cells.shape[1])) if sheet.read_as_text else sheet.cells
        return replace(sheet, start=start, cells=pd.concat([earlier, later.astype(object)]), read_as_text=None)
    return sheet


def _width(sheet: Sheet, main: int | None) -> int:
    """As many columns as there are headings. A title above them does not count, however many separators it has."""
    if main is None:
        rows = sheet.top
    elif len(sheet.top[main].cells) == 1:
        rows = sheet.top[: max(sheet.start, main + 1)]
    else:
        rows = sheet.top[main : max(sheet.start, main + 1)]
    return max((len(row.cells) for row in rows), default=0)


def _as_wide_as(name: str, cells: pd.DataFrame, width: int) -> pd.DataFrame:
    beyond = cells.iloc[:, width:].dropna(how="all")
    for line, row in zip(beyond.index, beyond.to_numpy(object), strict=True):
        filled = [count for count, cell in enumerate(row, width + 1) if not is_blank(cell_text(cell))]
        if filled:
            hint = "Put quotes around a value that contains the separator, such as a decimal comma."
            fail(f"this row has {filled[-1]} cells, but there are {width} headings", Place(name, line), hint)
    return cells.iloc[:, :width] if cells.shape[1] >= width else cells.reindex(columns=range(width))
