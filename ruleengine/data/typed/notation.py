"""Numbers and dates are each written in two styles. Which is decided once for a column, from all of it."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ruleengine.data.spelling import NO_VALUE, POINT, cell_text
from ruleengine.data.typed.cells import Cells
from ruleengine.diagnostics import fail
from ruleengine.language.arithmetic import Array

Readings = dict[str, float]  # What a cell means in each style that it could be written in.


@dataclass(frozen=True)
class Notation:
    """`styles` has the words for each. `hint` is for a wrong cell, and `option` settles a doubtful one."""

    type: str
    styles: Mapping[str, str]
    of_typed: Callable[[object], float | None]  # A value that has its type already is never read again as text.
    read: Callable[[str], Readings]
    hint: str
    option: str

    def readings(self, cell: object) -> Readings:
        typed = self.of_typed(cell)
        if typed is not None:
            return dict.fromkeys(self.styles, typed)
        text = cell_text(cell)
        if text.lower() in NO_VALUE:
            return dict.fromkeys(self.styles, math.nan)
        return self.read(text)

    def is_ambiguous(self, readings: Readings) -> bool:
        first, second = self.styles
        return len(readings) == 2 and abs(readings[first] - readings[second]) > 0  # Unlike !=, false for blanks.

    def settle(
        self, cells: Cells, codes: Array, distinct: Sequence[object], given: str, of_sheet: Callable[[], str]
    ) -> Array:
        """Reads each distinct cell in one style: that given, or that of most cells, or the sheet's."""
        found = [self.readings(cell) for cell in distinct]
        votes = votes_of(found)
        ambiguous = np.array([self.is_ambiguous(readings) for readings in found])
        style = given or max(self.styles, key=votes.count)
        if ambiguous.any() and not (given or votes):
            style = of_sheet()
        if not style:
            first = int(np.argmax(ambiguous[codes]))
            message = f"`{distinct[codes[first]]}` can be read in two ways, and nothing else in the file tells which"
            options = " or ".join(f"{self.option} {each}" for each in self.styles)
            fail(message, cells.body.place(first // len(cells.positions)), f"Say how it is written: {options}.")
        if (votes or ambiguous.any()) and style != POINT:
            cells.body.understood.append(f"{self.type}s {self.styles[style]}")
        cells.refuse_distinct(codes, [not readings for readings in found], f"is not a {self.type}", self.hint)
        complaint = f"is not written {self.styles[style]}, as the column is"
        cells.refuse_distinct(codes, [style not in readings for readings in found], complaint, "Write all in one way.")
        return np.array([readings[style] for readings in found])


def votes_of(cells: Iterable[Readings]) -> list[str]:
    """The style of each cell that can be read in one only."""
    return [next(iter(readings)) for readings in cells if len(readings) == 1]
