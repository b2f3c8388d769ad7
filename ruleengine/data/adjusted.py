"""Closes that allow for some rows of other tables already. `downloads.yaml` says which."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import yaml

from ruleengine.data.spelling import plain_word
from ruleengine.data.tables import Table
from ruleengine.data.typed.headings import Headings
from ruleengine.diagnostics import Place, Problem, counted
from ruleengine.language.arithmetic import Array
from ruleengine.rulebook.layout import Layout

FULLY = "all"  # The word of --adjusted for closes that allow for everything.


@dataclass(frozen=True)
class Closes:
    table: str
    column: str
    adjusted_headings: Sequence[str]

    def are_read_by(self, layout: Layout) -> bool:
        return (layout.table, layout.value) == (self.table, self.column) and bool(layout.key and layout.date)


@dataclass(frozen=True)
class EventColumn:
    """`cells` are those that all its rows have."""

    table: str
    column: str
    cells: Mapping[str, str] | None = None
    shows_in_adjusted: bool = False


@dataclass(frozen=True)
class Adjustment:
    """`leaves_out` has, by table and column, the words of the rows that are left out."""

    means: str
    leaves_out: Mapping[str, Mapping[str, Sequence[str]]]
    note: str = ""

    def rows_in(self, table: Table) -> Array:
        """Whether each row of a long table is left out."""
        conditions = self.leaves_out.get(table.layout.table)
        rows = np.full(len(table), conditions is not None)
        for name, words in (conditions or {}).items():
            rows &= table.columns[name].isin(words) if name in table.columns else False
        return rows


@dataclass(frozen=True)
class DownloadForm:
    """What `downloads.yaml` holds."""

    closes: Closes
    columns: Mapping[str, EventColumn]
    unread: Mapping[str, str]
    lacks: Mapping[str, str]
    note: str
    adjusted: Mapping[str, Adjustment]

    @property
    def tables(self) -> set[str]:
        """All that it names."""
        return {self.closes.table, *self.lacks, *self.adjusted[FULLY].leaves_out}


@cache
def download_form() -> DownloadForm:
    written = yaml.safe_load(Path(__file__).with_name("downloads.yaml").read_bytes())
    return DownloadForm(
        closes=Closes(**written["closes"]),
        columns={heading: EventColumn(**each) for heading, each in written["columns"].items()},
        unread=written["unread"],
        lacks=written["lacks"],
        note=written["note"],
        adjusted={word: Adjustment(**each) for word, each in written["adjusted"].items()},
    )


class AdjustedCloses:
    """`said` is the user's word for what the closes allow for, or is empty."""

    def __init__(self, said: str) -> None:
        self.said = said
        self.form = download_form()
        self._doubt: Problem | None = None  # Why the closes seem to allow for more than is said.
        self._beside: list[str] = []  # The tables that such closes would allow for.

    def concerns(self, table: str) -> bool:
        return table in self.form.adjusted[FULLY].leaves_out

    def look_at(self, headings: Headings) -> None:
        """Notes what the headings of a file of closes suggest."""
        closes = self.form.closes
        if self._doubt or not closes.are_read_by(headings.layout):
            return
        place = Place(headings.body.sheet.name)
        adjusted = set(map(plain_word, closes.adjusted_headings))
        named = headings.wanted.reading.headings.get(closes.column, "")
        if plain_word(named) in adjusted:
            self._doubt = Problem(f"the closes are those of `{named}`", place, severity="warning")
        elif set(map(plain_word, self.form.columns)) <= set(headings.words) and adjusted.isdisjoint(headings.words):
            why = f"closes with no `{closes.adjusted_headings[0]}` beside them are often adjusted already"
            self._doubt = Problem(why, place, severity="note" if self.said else "warning")

    def applied_to(self, table: Table, remarks: list[Problem]) -> Table:
        """Without the rows that the closes are said to allow for."""
        table = table.long()
        if self.said and (left_out := self.form.adjusted[self.said].rows_in(table)).any():
            rows = counted(int(left_out.sum()), "row")
            message = f"with --adjusted {self.said}, `{table.layout.table}` goes without {rows}"
            remarks.append(Problem(message, Place(table.files[0]), severity="note"))
            table = table.take(np.flatnonzero(~left_out))
        if self.form.adjusted[FULLY].rows_in(table).any():
            self._beside.append(table.layout.table)
        return table

    def doubts(self) -> Iterator[Problem]:
        """Each is given once, as soon as both the closes and the other table have been read."""
        while self._doubt and self._beside:
            message = f"`{self._beside.pop()}` may count twice: {self._doubt.message}"
            yield replace(self._doubt, message=message, hint=f"If they allow for it, add --adjusted {FULLY}.")
