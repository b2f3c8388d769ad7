"""A table's rows before any day is run: which count, and which are contradictory."""

from collections.abc import Callable, Iterator

import numpy as np

from ruleengine.calendars import iso
from ruleengine.data.columns import refuse_rows
from ruleengine.data.tables import Table
from ruleengine.diagnostics import Place, Problem, collecting, listing, suggestion
from ruleengine.engine.keys import Symbols
from ruleengine.graph.plan import Input, Node
from ruleengine.language.arithmetic import Array, Value, spread
from ruleengine.language.functions import FUNCTIONS
from ruleengine.language.literals import MISSING, TEXT, show


class Rows:
    def __init__(self, source: Input, table: Table, symbols: Symbols, constant: Callable[[Node], Value]) -> None:
        self.source, self.table, self.symbols, self.constant = source, table, symbols, constant
        self.whole = table
        if source.where:
            self.table = table.long()
            self.table = self.table.take(np.flatnonzero(self.holds(source.where)))

    def column(self, name: str) -> Array:
        values = self.table.columns.get(name)
        if values is None:
            return np.full(len(self.table), MISSING)
        found: Array = (
            values if isinstance(values, np.ndarray) else self.symbols.encode_all(values.categories)[values.codes]
        )
        return found

    def holds(self, condition: Node) -> Array:
        def value(node: Node) -> Value:
            if node.form == "apply" and (calculate := FUNCTIONS[node.value].calculate):
                return calculate(*map(value, node.operands))
            return self.column(node.value) if node.form == "column" else self.constant(node)

        found: Array = spread(value(condition), len(self.table)) == 1
        return found

    def identifiers(self, name: str) -> list[str]:
        values = self.table.columns[name]
        present = np.zeros(len(values.categories) + 1, bool)
        present[values.codes] = True
        return list(values.categories[present[:-1]])

    def strangers(self, other: "Rows") -> list[Problem]:
        """Warns of the identifiers that the other input never mentions."""
        layout, problems = self.source.layout, list[Problem]()
        known = set(other.identifiers(other.source.layout.key))
        for name in sorted(set(self.identifiers(layout.key)) - known):
            at = int(np.argmax(self.table.columns[layout.key] == name))
            place = Place(self.table.files[0]) if self.table.wide else self.table.place(at)
            message = f"`{layout.table}` names {name}, which is nowhere in `{other.source.layout.table}`"
            hint = suggestion(name, known) if len(problems) < 20 else ""
            problems.append(
                Problem(message, place, hint, severity="warning", group=f"strangers {layout.table}", subject=name)
            )
        return problems

    def describe(self, row: int) -> str:
        layout, columns = self.source.layout, self.table.columns
        key = f" of {columns[layout.key][row]}" if layout.key else ""
        dated = (
            layout.date in columns and layout.column(layout.date).type == "date" and columns[layout.date][row] > -1e9
        )
        return f"the row{key}" + (f" on {iso(columns[layout.date][row])}" if dated else "")

    def cell(self, name: str, row: int) -> str:
        value = self.table.columns[name][row]
        return show(value if isinstance(value, str) else float(value), self.source.layout.column(name).type)

    def contradictions(self) -> list[tuple[Array, str]]:
        """The rows of each kind of fault, with the reason."""
        if self.source.refusals:
            self.table = self.table.long()
        return [(np.flatnonzero(self.holds(when)), str(why)) for when, why in self.source.refusals]

    def miscased(self) -> Iterator[Problem]:
        """A row that `where` passes over only for its capitals was surely meant to count."""
        nodes = list(self.source.where.walk()) if self.source.where else []
        codes = [self.constant(node) for node in nodes if node.type == TEXT and node.form in ("constant", "name")]
        wanted = {(text := self.symbols.texts[int(code)]).casefold(): text for code in codes if code == code}
        for name in {
            node.value for node in nodes if node.form == "column" and node.type == TEXT
        } & self.whole.columns.keys():
            for text in (
                text for text in self.whole.columns[name].categories if wanted.get(text.casefold(), text) != text
            ):
                place = self.whole.place(int(np.argmax(self.whole.columns[name] == text)))
                yield Problem(
                    f"rows with `{text}` are passed over",
                    place,
                    f"Write `{wanted[text.casefold()]}`.",
                    severity="warning",
                )

    def faults(self) -> list[Problem]:
        problems = list(self.miscased())
        for column in (
            c for c in self.source.layout.columns if c.type == TEXT and c.words and c.name in self.table.columns
        ):
            words = self.table.columns[column.name]

            def unknown(row: int, name: str = column.name, allowed: tuple[str, ...] = column.words) -> Problem:
                word = self.cell(name, row)
                hint = f"{suggestion(word, allowed)} Use one of: {listing(allowed, 20)}.".strip()
                return Problem(f"{self.describe(row)} has an unknown {name}, `{word}`", self.table.place(row), hint)

            with collecting(problems):
                refuse_rows(np.flatnonzero(~words.isin(column.words) & (words.codes >= 0)), unknown)
        for rows, why in self.contradictions():
            with collecting(problems):
                refuse_rows(rows, lambda row: Problem(f"{self.describe(row)} is refused", self.table.place(row), why))  # noqa: B023
        for when, why in self.source.doubts:
            self.table = self.table.long()
            if len(self.table) and self.holds(when).all():
                problems.append(Problem(str(why), self.table.place(0), severity="warning"))
        return problems
