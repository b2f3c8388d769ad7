"""A table's rows before any day is run: which count, and which are contradictory."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from ruleengine.calendars import iso
from ruleengine.compiler.nodes import Constant, Name, Node, RowColumn
from ruleengine.compiler.plan import Input
from ruleengine.data.labels import labels_of
from ruleengine.data.spelling import is_blank
from ruleengine.data.tables import Table
from ruleengine.data.typed.cells import refuse_rows
from ruleengine.diagnostics import Place, Problem, collecting, listing, suggestion, warning
from ruleengine.language.arithmetic import Array, Value, single, spread
from ruleengine.language.literals import DATE, MISSING, TEXT, show
from ruleengine.language.symbols import Symbols
from ruleengine.rulebook.layout import Column

Evaluate = Callable[[Node, Callable[[str], Array]], Value]  # A condition, given the columns by name.
_MOST_SUGGESTIONS = 20  # Each takes a search through all identifiers.


@dataclass(frozen=True)
class CountedRows:
    """`table` has the rows of `whole` that meet the input's `where`."""

    source: Input
    whole: Table
    table: Table
    symbols: Symbols
    evaluate: Evaluate

    @staticmethod
    def of(source: Input, table: Table, symbols: Symbols, evaluate: Evaluate) -> "CountedRows":
        has_conditions = source.where or source.refusals or source.doubts
        rows = CountedRows(source, table, table.long() if has_conditions else table, symbols, evaluate)
        if source.where:
            return replace(rows, table=rows.table.take(np.flatnonzero(rows.holds(source.where))))
        return rows

    def column(self, name: str) -> Array:
        values = self.table.columns.get(name)
        if values is None:
            return np.full(len(self.table), MISSING)
        if isinstance(values, np.ndarray):
            return values
        codes: Array = self.symbols.encode_all(values.categories)[values.codes]
        return codes

    def holds(self, condition: Node) -> Array:
        return np.asarray(spread(self.evaluate(condition, self.column), len(self.table)) == 1)

    def carried_back(self) -> "CountedRows":
        """Each key's earliest row loses its date, unless that key has a row without one."""
        table, layout = self.table.long(), self.source.layout
        dates = pd.Series(np.nan_to_num(table.dates(), nan=-np.inf))
        earliest = dates.groupby(labels_of([table], [layout.key])[0]).transform("min")
        columns = table.columns | {layout.date: np.where(dates == earliest, MISSING, dates)}
        return replace(self, table=replace(table, columns=columns))

    def identifiers_by_key(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for column in self.source.layout.columns:
            if column.key and column.name in self.table.columns:
                found.setdefault(column.key, []).extend(self.table.texts_in(column.name))
        return found

    def place_of(self, identifier: str) -> Place:
        """Where it is first written."""
        table = self.table
        for column in self.source.layout.columns:
            if column.key and column.name in table.columns and (fits := table.columns[column.name] == identifier).any():
                return Place(table.files[0]) if table.wide else table.place(int(np.argmax(fits)))
        return Place(table.files[0])

    def strangers(self, other: "CountedRows", excused: Mapping[str, Sequence[str]]) -> Iterator[Problem]:
        """Warns of the identifiers that the other input never mentions. `excused` are by key."""
        layout = self.source.layout
        known = {*other.table.texts_in(other.source.layout.key), *excused.get(self.source.key, ())}
        for count, name in enumerate(sorted(set(self.table.texts_in(layout.key)) - known)):
            place = self.place_of(name)
            message = f"`{layout.table}` names {name}, which is nowhere in `{other.source.layout.table}`"
            hint = suggestion(name, known) if count < _MOST_SUGGESTIONS else ""
            yield warning("unknown identifier", message, place, hint, group=f"strangers {layout.table}", subject=name)

    def describe(self, row: int) -> str:
        layout, columns = self.source.layout, self.table.columns
        words = "the row"
        if layout.key:
            words += f" of {columns[layout.key][row]}"
        if (
            layout.date in columns
            and layout.column(layout.date).type == DATE
            and not np.isnan(columns[layout.date][row])
        ):
            date = iso(columns[layout.date][row])
            words += f" for {date[:7]}" if self.source.monthly else f" on {date}"
        return words

    def contradictions(self) -> list[tuple[Array, str]]:
        """The rows of each kind of fault, with the reason."""
        return [(np.flatnonzero(self.holds(each.when)), each.because) for each in self.source.refusals]

    def faults(self) -> list[Problem]:
        problems = list(self._miscased())
        for column in self.source.layout.columns:
            if column.words and column.name in self.table.columns:
                words = self.table.columns[column.name]
                unknown = np.flatnonzero(~words.isin(column.words) & (words.codes >= 0))
                with collecting(problems):
                    refuse_rows(unknown, partial(self._unknown_word, column))
        for rows, why in self.contradictions():
            with collecting(problems):
                refuse_rows(rows, partial(self._refused, why))
        return [*problems, *self._doubts()]

    def _doubts(self) -> Iterator[Problem]:
        for doubt in self.source.doubts:
            rows = np.flatnonzero(self.holds(doubt.when))
            if len(rows) and (doubt.when_always is None or self.holds(doubt.when_always).all()):
                yield warning(f"doubtful {self.source.declaration.name}", doubt.because, self.table.place(rows[0]))

    def _unknown_word(self, column: Column, row: int) -> Problem:
        word = show(self.table.columns[column.name][row], TEXT)
        hint = f"{suggestion(word, column.words)} Use one of: {listing(column.words, 20)}.".strip()
        return Problem(f"{self.describe(row)} has an unknown {column.name}, `{word}`", self.table.place(row), hint)

    def _refused(self, why: str, row: int) -> Problem:
        return Problem(f"{self.describe(row)} is refused", self.table.place(row), why, tuple(self._like_blanks(row)))

    def _like_blanks(self, row: int) -> Iterator[str]:
        """`NA` is a ticker and a country, and also what R writes for a blank."""
        layout = self.source.layout
        for name, values in self.table.columns.items():
            if isinstance(text := values[row], str) and is_blank(text) and layout.column(name).optional:
                option = f"--no-value {layout.name}={text}"
                yield f"`{text}` in `{name}` is read as text. If it means that there is none, add {option}."

    def _miscased(self) -> Iterator[Problem]:
        """A row that `where` passes over only for its capitals was surely meant to count."""
        parts = [node for node in self.source.where.walk() if node.type == TEXT] if self.source.where else []
        codes = [single(self.evaluate(node, self.column)) for node in parts if isinstance(node, Constant | Name)]
        texts = [self.symbols.texts[int(code)] for code in codes if code == code]
        wanted = {text.casefold(): text for text in texts}
        for name in dict.fromkeys(node.name for node in parts if isinstance(node, RowColumn)):
            values = self.whole.columns.get(name)
            for text in () if values is None else values.categories:
                if (meant := wanted.get(text.casefold(), text)) != text:
                    place = self.whole.place(int(np.argmax(values == text)))
                    yield warning("other capitals", f"rows with `{text}` are passed over", place, f"Write `{meant}`.")
