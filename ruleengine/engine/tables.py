"""The data, as the inputs of each rulebook see it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Protocol

import numpy as np

from ruleengine.calendars import Exchange
from ruleengine.compiler.instances import Instance
from ruleengine.compiler.plan import Input
from ruleengine.compiler.specialising import row_condition
from ruleengine.data.tables import Table
from ruleengine.data.withdrawals import standing, unknown_statuses
from ruleengine.diagnostics import Place, Problem, RuleEngineError, collecting, fail, listing
from ruleengine.engine.inputs.counted import CountedRows, Evaluate
from ruleengine.engine.inputs.daily import in_best_form
from ruleengine.engine.inputs.renamed_rows import names_in_use, with_first_names
from ruleengine.engine.inputs.renaming import Names, renames_in
from ruleengine.language.symbols import Symbols
from ruleengine.rulebook.layout import CLOSURES, Layout
from ruleengine.rulebook.moments import LIVE


class Data(Protocol):
    problems: list[Problem]
    tables: dict[Layout, Table | None]  # Those asked for so far.

    def table(self, layout: Layout) -> Table | None: ...
    def exchange(self, code: str, first_year: int, last_year: int) -> Exchange: ...


class Tables:
    """An input is opened when the program first needs it."""

    def __init__(
        self, data: Data, parents: Mapping[int, Data], symbols: Symbols, live: bool, problems: list[Problem]
    ) -> None:
        self.data, self.parents, self.symbols, self.live = data, parents, symbols, live
        self.opened: dict[tuple[Instance, str], CountedRows | None] = {}
        self.supplied: dict[tuple[Instance, str], Table | None] = {}  # What `has_table` has found, by input.
        self.is_found: dict[str, bool] = {}  # By the name that a user knows the table by.
        self.asked_for: set[Layout] = set()
        self._names: dict[tuple[Instance, str], Names] = {}
        self._problems = problems
        self._insists = True
        self._not_its_concern: list[Problem] = []

    def stop_insisting(self) -> None:
        self._insists, self._problems = False, []

    @property
    def absent(self) -> list[str]:
        return [name for name, is_found in self.is_found.items() if not is_found]

    @property
    def remarks(self) -> list[Problem]:
        """On how the tables were read."""
        return [problem for problem in self.data.problems if problem not in self._not_its_concern]

    def has_table(self, instance: Instance, name: str) -> bool:
        source = instance.plan.inputs[name]
        if source.known == LIVE:
            return self.live
        with collecting(self._problems):
            table = self.supplied[instance, name] = self._table(instance, source.layout)
            return bool(table)
        return True

    def has_rows(self, instance: Instance, name: str) -> bool:
        if instance.plan.inputs[name].known == LIVE:
            return self.live
        if (instance, name) not in self.opened:
            self.opened[instance, name] = None
            with collecting(self._problems):
                self.opened[instance, name] = self._open(instance, instance.plan.inputs[name])
        return self.rows(instance, name) is not None

    def rows(self, instance: Instance, name: str) -> CountedRows | None:
        """None unless it has been opened, and some of its rows count."""
        counted = self.opened.get((instance, name))
        return counted if counted and len(counted.table) else None

    def count(self, instance: Instance, source: Input, table: Table) -> CountedRows:
        return CountedRows.of(source, table, self.symbols, self._evaluate(instance))

    def _evaluate(self, instance: Instance) -> Evaluate:
        return lambda condition, columns: row_condition(instance, condition, columns, self, self.symbols)

    def names(self, instance: Instance, key: str) -> Names:
        """As its own inputs, and those of the rulebooks that it uses, rename that key."""
        if (instance, key) not in self._names:
            self._names[instance, key] = Names()
            renames = [each for used in instance.uses.values() for each in self.names(used, key).all]
            for source in instance.plan.inputs.values():
                with suppress(RuleEngineError):  # It is raised again if that input is needed.
                    table = (
                        self.data_of(instance).table(source.layout) if source.renames and source.key == key else None
                    )
                    renames += renames_in(self.count(instance, source, standing(table))) if table else ()
            with collecting(self._problems):
                self._names[instance, key] = Names(dict.fromkeys(renames))
        return self._names[instance, key]

    def first_name(self, instance: Instance, key: str, name: str) -> str:
        return self.names(instance, key).first(name)

    def under_first_names(self, instance: Instance, rows: CountedRows) -> CountedRows:
        for key in dict.fromkeys(column.key for column in rows.source.layout.columns if column.key):
            if names := self.names(instance, key):
                rows = with_first_names(names, rows, key)
        return rows

    def as_called(self, instance: Instance, source: Input, table: Table) -> Table:
        """Some of an input's rows, with the names of their own dates. One that renames starts from the name before."""
        layout, columns = source.layout, dict(table.columns)
        rows = CountedRows(source, table, table, self.symbols, self._evaluate(instance))
        for column in layout.columns:
            if not column.key or column.name not in columns:
                continue
            dates = table.dates()
            if source.renames and column.name == layout.key:
                dates = np.where(rows.holds(source.renames.when), dates - 1, dates)
            columns[column.name] = self.names(instance, column.key).as_called(columns[column.name], dates)
        return replace(table, columns=columns)

    def data_of(self, instance: Instance) -> Data:
        return self.parents[instance.parent.publication] if instance.parent else self.data

    def closures(self, instance: Instance) -> Table | None:
        return self.data_of(instance).table(CLOSURES)

    def _table(self, instance: Instance, layout: Layout) -> Table | None:
        table = self.data_of(instance).table(layout) if instance.parent else self._own_table(layout)
        if table is None:
            return None
        self._problems += unknown_statuses(table)
        return standing(table)

    def _own_table(self, layout: Layout) -> Table | None:
        told = len(self.data.problems)
        table = self.data.table(layout)
        if self._insists:
            self.asked_for.add(layout)
            if not layout.optional_column:
                self.is_found[layout.name] = self.is_found.get(layout.name, False) or bool(table)
        else:
            self._not_its_concern += self.data.problems[told:]
        return table

    def _open(self, instance: Instance, source: Input) -> CountedRows | None:
        layout = source.layout
        table = self._table(instance, layout)
        if table is None and not layout.optional:
            others = [name for name in self.absent if name != layout.name]
            details = [f"Nor does it have: {listing(others, 20)}."] if others else []
            message = f"`{instance.plan.name}` needs `{layout.name}`, and the data has none"
            fail(message, hint=layout.advice, details=details)
        if table is not None and not len(table) and source.ends_run and not layout.optional:
            fail(f"there is no value of `{layout.name}` in this file", Place(table.files[0]))
        if not table:
            return None
        counted = self.count(instance, source, table)
        self._problems += counted.faults()
        if not len(counted.table):
            return counted
        if source.key and (names := self.names(instance, source.key)):
            self._problems += names_in_use(names, counted)
        counted = self.under_first_names(instance, counted)
        return in_best_form(counted.carried_back() if layout.carries_back else counted)
