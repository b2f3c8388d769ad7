"""Closes that allow for some rows of other tables already, so that those must not count again."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ruleengine.calendars import iso
from ruleengine.data.download_form import FULLY, download_form
from ruleengine.data.spelling import plain_word
from ruleengine.data.tables import Table
from ruleengine.data.typed.headings import Headings
from ruleengine.diagnostics import Place, Problem, as_note, as_warning, counted, fail, warning
from ruleengine.rulebook.layout import Layout


class AdjustedCloses:
    """`said` is the user's word for what the closes allow for, or is empty. Remarks are added to `problems`."""

    def __init__(self, said: str, problems: list[Problem]) -> None:
        self.said = said
        self.problems = problems
        self.form = download_form()
        self.adjustment = self.form.adjusted.get(said)
        if self.adjustment and self.adjustment.note:
            problems.append(Problem(self.adjustment.note, severity="note"))
        self._closes: Table | None = None
        self._doubt: Problem | None = None  # Why the closes seem to allow for more than is said.
        self._events: list[Table] = []  # Those that such closes would allow for.
        self._offered: dict[str, Place] = {}  # By heading, a column of events that stands beside the closes.
        self._absent: set[str] = set()  # The tables that the data does not have.

    def first_headings(self, layout: Layout) -> Sequence[str]:
        """Those that are looked for before the usual heading of the value."""
        closes = self.form.closes
        return closes.adjusted_headings if self.said == FULLY and closes.are_read_by(layout) else ()

    def look_at(self, headings: Headings) -> None:
        """Notes what the headings of a file of closes suggest."""
        closes = self.form.closes
        if not closes.are_read_by(headings.layout):
            return
        place = Place(headings.body.sheet.name)
        events = [heading for heading in self.form.columns if headings.has_values_under(heading)]
        self._offered |= dict.fromkeys(events, place)
        has_adjusted = any(map(headings.has_values_under, closes.adjusted_headings))
        named = headings.wanted.reading.headings.get(closes.column, "")
        if plain_word(named) in map(plain_word, closes.adjusted_headings):
            self._doubt = warning("adjusted closes", f"the closes are those of `{named}`", place)
        elif len(events) == len(self.form.columns) and not has_adjusted:
            why = f"closes with no `{closes.adjusted_headings[0]}` beside them are often adjusted already"
            doubt = warning("adjusted closes", why, place)
            self._doubt = self._doubt or (as_note(doubt) if self.said else doubt)

    def applied_to(self, layout: Layout, table: Table | None, stored: Table | None) -> Table | None:
        """Any table, without the rows that the closes are said to allow for."""
        if table is None:
            if not stored:
                self._absent.add(layout.table)
        elif self.form.closes.are_read_by(layout):
            self._closes = table
            if stored and self.adjustment and self.adjustment.leaves_out:
                self._require_whole_history(table.long(), stored)
        elif layout.table in self.form.adjusted[FULLY].leaves_out:
            table = self._without_allowed_for(table.long())
        self.problems += self._doubts()
        return table

    def _require_whole_history(self, new: Table, stored: Table) -> None:
        """Each new event changes all earlier closes, so new ones may not fit on to those that are stored."""
        new_start = _first_dates(new)
        gaps = (new_start - _first_dates(stored)).dropna()
        for name in gaps.index[gaps > 0][:1]:
            message = f"the adjusted closes of {name} start on {iso(new_start[name])}, and those stored start earlier"
            hint = "Give their whole history each time, since a new event changes all of it. Or give unadjusted closes."
            fail(message, Place(new.files[0]), hint)

    def _without_allowed_for(self, table: Table) -> Table:
        if self.adjustment and (left_out := self.adjustment.rows_in(table)).any():
            rows = counted(int(left_out.sum()), "row")
            message = f"with --adjusted {self.said}, `{table.layout.table}` goes without {rows}"
            self.problems.append(Problem(message, Place(table.files[0]), severity="note"))
            table = table.take(np.flatnonzero(~left_out))
        if self.form.adjusted[FULLY].rows_in(table).any():
            self._events.append(table)
        return table

    def _doubts(self) -> Iterator[Problem]:
        """Each is given once, as soon as both the closes and the other table have been asked for."""
        while self._doubt and self._closes and self._events:
            events = self._events.pop()
            message = f"`{events.layout.table}` may count twice: {self._doubt.message}"
            hint = f"If they allow for it, say --adjusted {FULLY}."
            doubt = replace(self._doubt, message=message, hint=hint)
            yield as_warning("adjusted closes", doubt) if _become_round(self._closes, events) else doubt
        for heading, column in self.form.columns.items():
            is_wanted = self.adjustment and not self.adjustment.allows_for(column) and column.table in self._absent
            if is_wanted and column.shows_in_adjusted and (place := self._offered.pop(heading, None)):
                hint = f"It is read in a folder of downloads, where no file is named `{self.form.closes.table}`."
                yield warning("ignored column", f"the column `{heading}` is not read", place, hint)


def _first_dates(table: Table) -> "pd.Series[float]":
    """By identifier."""
    return pd.Series(table.dates()).groupby(np.asarray(table.columns[table.layout.key])).min()


def _become_round(closes: Table, events: Table) -> bool:
    """Whether closes are whole cents from the latest event on, and not before it, as adjusted ones are."""
    if not (events.layout.key and events.span()):
        return False
    latest = int(np.nanargmax(events.dates()))
    closes = closes.long()
    own = closes.take(np.flatnonzero(closes.columns[closes.layout.key] == events.columns[events.layout.key][latest]))
    cents = 100 * own.columns[own.layout.value]
    is_round = np.abs(cents - np.round(cents)) < 0.01
    is_before = own.dates() < events.dates()[latest]
    return bool(is_round[~is_before].all() and (~is_round[is_before]).sum() > is_round[is_before].sum())
