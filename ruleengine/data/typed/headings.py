"""Which of a sheet's columns is which declared one."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from string import digits
from typing import NoReturn

from ruleengine.data.sheets.sheet import Row
from ruleengine.data.spelling import (
    NO_LEVELS,
    ROW_NUMBERS,
    VALUE_HEADINGS,
    cell_text,
    looks_like_date,
    number_readings,
    plain_word,
)
from ruleengine.data.typed.body import Body
from ruleengine.data.typed.wanted import Wanted
from ruleengine.diagnostics import Place, fail, listing
from ruleengine.rulebook.layout import Column


class Headings:
    """Finds the declared columns by any of their cells in the rows of headings, the main row first.

    `found` has the positions that each name fits. `position` settles on one. Those that are `taken` are passed over.
    """

    def __init__(self, body: Body, wanted: Wanted, taken: Sequence[int] = ()) -> None:
        self.body = body
        self._taken = taken
        self.wanted = wanted
        self.layout = layout = wanted.layout
        self.words = [plain_word(heading) for heading in body.headings]
        self.found: dict[str, list[int]] = {}
        self.named_in: dict[str, Row] = {}  # The row in which each was found by a name.
        if layout.value and layout.value not in wanted.reading.headings:
            first = [heading for heading in wanted.first_headings if self.has_values_under(heading)]
            self._find(layout.column(layout.value), first, [body.main, *body.others])
        # Every column gets a chance under its own name before any takes a heading under another.
        for column in layout.columns:
            self._find(column, wanted.names(column)[:1], [body.main])
        for column in layout.columns:
            self._find(column, wanted.names(column), [body.main])
        self._infer_date()
        for column in layout.columns:
            self._find(column, wanted.names(column), [row for row in body.others if self._may_name(row, column)])
        self._infer_value()

    def _may_name(self, row: Row, column: Column) -> bool:
        """A row with gaps may be a title, such as `Field, Price`. Its words count only where they are expected."""
        layout = self.layout
        is_series = column.name == layout.name and plain_word(column.name) in map(plain_word, row.filled)
        is_asked_for = is_series or column.name in self.wanted.reading.headings
        may_be_a_field = layout.may_be_wide and layout.key not in self.found
        return is_asked_for or may_be_a_field or column.type == "date" or all(self.body.headings_in(row)[1:])

    def _labels_in(self, row: Row, column: Column) -> set[int]:
        """A row's first cell may only say what the row holds, as `Ticker` does above dates that have no heading."""
        layout, starts_with_dates = self.layout, self.body.sheet.date_column == 0
        if column.type == "date" and starts_with_dates:
            return set()
        if row is not self.body.main:
            return {0}
        if not starts_with_dates or not layout.date or layout.column(layout.date).optional:
            return set()
        is_headed = any(plain_word(name) in self.words for name in self.wanted.names(layout.column(layout.date)))
        return set() if is_headed else {0}

    def _find(self, column: Column, names: Sequence[str], rows: Sequence[Row]) -> None:
        for name in names:
            for row in rows:
                if column.name not in self.found and (positions := self._under(column, name, row)):
                    self.found[column.name] = positions
                    self.named_in[column.name] = row

    def _under(self, column: Column, name: str, row: Row) -> list[int]:
        """The free columns whose cell in that row is spelt so, or else nearly so."""
        cells = self.body.headings_in(row)
        if column.name == self.layout.value:
            cells = self.spanning(row, from_first=column.name in self.wanted.reading.headings)
        word = plain_word(name) or name
        alike = [position for position, cell in enumerate(cells) if (plain_word(cell) or cell) == word]
        if alike:
            free = set(self.free()) - self._labels_in(row, column)
            alike = [position for position in alike if position in free]
        return [position for position in alike if cells[position] == name] or alike

    def spanning(self, row: Row, from_first: bool = False) -> list[str]:
        """Above further headings, a cell also stands for the blanks to its right, as one that is merged does.

        The first cell is more often a title, or says what its row holds.
        """
        cells = self.body.headings_in(row)
        if any(other.line > row.line for other in (self.body.main, *self.body.others)):
            for position in range(1 if from_first else 2, len(cells)):
                cells[position] = cells[position] or cells[position - 1]
        return cells

    def has_values_under(self, heading: str) -> bool:
        rows = (self.body.main, *self.body.others)
        cells = (cell for row in rows for cell in enumerate(self.body.headings_in(row)))
        return any(plain_word(text) == plain_word(heading) and self.body.first_values(at) for at, text in cells)

    def free(self) -> list[int]:
        """The positions that no column has taken."""
        taken = {position for positions in (self._taken, *self.found.values()) for position in positions}
        return [position for position in range(len(self.words)) if position not in taken]

    def holding(self, test: Callable[[str], object], among: Iterable[int]) -> list[int]:
        """The positions at which most of the first values pass the test."""
        positions = []
        for position in list(among)[:200]:
            values = self.body.first_values(position)
            if sum(1 for value in values if test(value)) > len(values) / 2:
                positions.append(position)
        return positions

    def _infer_date(self) -> None:
        """A lone column of dates is the date. Beside a column of keys it may be another date, if it has a heading."""
        if self.layout.date != "date" or "date" in self.found or "date" in self.wanted.reading.headings:
            return
        dated = self.holding(looks_like_date, self.free()[:8])
        has_keys = self.layout.key in self.found
        if len(dated) == 1 and not (has_keys and self.body.headings[dated[0]]):
            self.found["date"] = dated

    def _infer_value(self) -> None:
        """A lone column of numbers is a series' value, unless its heading says otherwise."""
        value = self.layout.value
        if not self.wanted.has_one_value or not value or value in self.found or value in self.wanted.reading.headings:
            return
        numeric = self.holding(number_readings, self.free())
        numeric = [position for position in numeric if not self.is_row_number(position)]
        if len(numeric) == 1 and not self.words[numeric[0]].startswith(NO_LEVELS):
            self.found[value] = numeric

    def is_row_number(self, position: int) -> bool:
        """Whether this is the index that pandas or R writes as a first column."""
        if position != 0 or self.words[0] not in ROW_NUMBERS:
            return False
        top = self.body.first_values(0)
        numbers = [int(text) for text in top if text.isdecimal()]
        counts_up = len(numbers) == len(top) and all(one < other for one, other in pairwise(numbers))
        return counts_up and (self.body.sheet.date_column == 1 or numbers[:1] in ([], [0], [1]))

    def position(self, name: str) -> int:
        """Several columns may have the heading, if their cells are the same or the other rows tell which is meant."""
        positions = self.found[name]
        if name == self.layout.date and (own := self._dates_of_the_series()) is not None:
            return own
        if len(positions) > 1 and name == self.layout.value and self.body.others:
            positions = self._headed_as_a_value(positions) or self.holding(number_readings, positions) or positions
        first, *others = positions
        if others and len(self.body.as_written(positions).map(cell_text).T.drop_duplicates()) > 1:
            self._refuse_namesakes(name, positions)
        return first

    def _dates_of_the_series(self) -> int | None:
        """Series that stand side by side may each have their own dates, to their left and under the same heading."""
        layout = self.layout
        if layout.key or layout.value not in self.found:
            return None
        first = self.found[layout.date][0]
        between = range(first + 2, self.position(layout.value))
        alike = [position for position in between if self.words[position].rstrip(digits) in ("", self.words[first])]
        if own := self.holding(looks_like_date, alike[-3:]):
            return own[-1]
        is_first_of_several = all(position > self.position(layout.value) for position in self.found[layout.date][1:])
        return first if is_first_of_several else None

    def _headed_as_a_value(self, positions: list[int]) -> list[int]:
        rows = [self.body.main, *(row for row in self.body.others if row is not self.named_in[self.layout.value])]
        words = {position: {plain_word(row.text_at(position)) for row in rows} for position in positions}
        for heading in VALUE_HEADINGS:
            if fits := [position for position in positions if plain_word(heading) in words[position]]:
                return fits
        return []

    def _refuse_namesakes(self, name: str, positions: list[int]) -> NoReturn:
        row = self.named_in[name]
        message = f"{len(positions)} columns are headed `{row.text_at(positions[0])}`"
        hint = "Keep one."
        for other in (self.body.main, *self.body.others):
            cells = [self.spanning(other)[position] for position in positions]
            if all(cells) and len(set(cells)) == len(cells):
                hint = f"Name one by another of its headings, which are {listing(cells)}: {self.option_for(name)}"
                break
        fail(message, Place(self.body.sheet.name, row.line), hint)

    def option_for(self, name: str) -> str:
        """How a user says which heading that column has."""
        if self.wanted.alone and name == self.layout.value:
            return f"--column {name}=HEADING" if self._taken else "FILE:HEADING"
        return f"--column {self.layout.name}.{name}=HEADING"
