"""The cells of a column, and how a fault in one of them is told."""

import shlex
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from ruleengine.data.reading import Reading
from ruleengine.data.spelling import cell_text
from ruleengine.data.typed.body import Body
from ruleengine.diagnostics import Problem, RuleEngineError
from ruleengine.language.arithmetic import Array
from ruleengine.rulebook.layout import Column

MOST_LISTED = 20


def refuse_rows(rows: Array, problem: Callable[[int], Problem]) -> None:
    """If there are any rows, raises the problem of each of the first few, and counts the rest."""
    if not len(rows):
        return
    problems = [problem(int(row)) for row in rows[:MOST_LISTED]]
    if len(rows) > MOST_LISTED:
        problems.append(Problem(f"{len(rows) - MOST_LISTED} more rows have that fault"))
    raise RuleEngineError(*problems)


class Cells:
    """One column of a sheet, or several that hold the same kind of value.

    Each distinct cell is read once. Indexing the results with `codes` then spreads them over the rows.
    """

    def __init__(self, body: Body, positions: list[int], column: Column, reading: Reading) -> None:
        self.body = body
        self.positions = positions
        self.column = column
        self.reading = reading
        self.no_values = {word.lower() for word in reading.no_values}

    @cached_property
    def frame(self) -> pd.DataFrame:
        """Numbers that are parsed already serve only where all are, and numbers are wanted."""
        first, last = self.positions[0], self.positions[-1]
        if self.positions == list(range(first, last + 1)):
            frame = self.body.cells.iloc[:, first : last + 1]  # A slice is not copied.
        else:
            frame = self.body.cells.iloc[:, self.positions]
        if self.column.type == "number" and is_numeric(frame):
            return frame
        return self.body.as_written(self.positions)

    def distinct(self) -> tuple[Array, list[object]]:
        """Each cell's position among the distinct ones, row after row. The last of those is the blank."""
        flat = self.frame.iloc[:, 0] if len(self.positions) == 1 else self.frame.to_numpy(object).ravel()
        if isinstance(flat.dtype, pd.CategoricalDtype):
            codes, categories = pd.Categorical(flat).codes, flat.dtype.categories
            is_used = np.zeros(len(categories) + 1, bool)
            is_used[codes] = True
            cells = [cell if used else "" for cell, used in zip(categories.tolist(), is_used[:-1], strict=True)]
        else:
            codes, uniques = pd.factorize(flat)
            cells = uniques.tolist()
        if self.no_values and (self.column.type != "text" or self.column.optional):
            cells = ["" if cell_text(cell).lower() in self.no_values else cell for cell in cells]
        return codes, [*cells, ""]

    def refuse(self, wrong: Array, complaint: str, hint: str = "") -> None:
        """Raises if any cell is `wrong`, which has a flag for each, row after row. `hint` may hold its `{text}`."""

        def problem(cell: int) -> Problem:
            row, offset = divmod(cell, len(self.positions))
            heading = self.body.headings[self.positions[offset]] or self.column.name
            text = cell_text(self.frame.iat[row, offset])[:60]
            whole = ", ".join(map(cell_text, self.body.cells.iloc[row, :8]))[:120]
            details = (f"The row reads: {whole}",)
            if not text:
                return Problem(f"column `{heading}` is empty", self.body.place(row), "", details)
            message = f"`{text}` in column `{heading}` {complaint}"
            return Problem(message, self.body.place(row), hint.format(text=shlex.quote(text)), details)

        if wrong.any():
            refuse_rows(np.flatnonzero(wrong), problem)

    def refuse_distinct(self, codes: Array, wrong: Sequence[bool] | Array, complaint: str, hint: str = "") -> None:
        """Likewise, with a flag for each distinct cell."""
        if any(wrong):
            self.refuse(np.asarray(wrong)[codes], complaint, hint)


def is_numeric(frame: pd.DataFrame) -> bool:
    return all(dtype.kind in "fiu" for dtype in set(frame.dtypes))
