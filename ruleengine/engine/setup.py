"""What a calculation needs before it knows its days: the program, and the rows of the inputs that it reads."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Protocol

from ruleengine.calendars import Exchange
from ruleengine.compiler.costly import steps_from_windows
from ruleengine.compiler.instances import Instance, Options, instances_of
from ruleengine.compiler.needs import Kind, Need, Needs
from ruleengine.compiler.nodes import Node
from ruleengine.compiler.plan import Input, Plan
from ruleengine.compiler.specialising import row_condition, specialise
from ruleengine.data.tables import Table
from ruleengine.data.withdrawals import standing, unknown_statuses
from ruleengine.diagnostics import Place, Problem, collecting, distinct, fail, listing, raise_errors, spelled_out
from ruleengine.engine.closures import closures_of
from ruleengine.engine.inputs.counted import CountedRows
from ruleengine.engine.inputs.daily import in_best_form
from ruleengine.engine.inputs.doubts import lookalikes, missing_the_run
from ruleengine.engine.keys import Keys
from ruleengine.engine.observer import Observer
from ruleengine.language.arithmetic import Array, Value, quietly
from ruleengine.language.symbols import Symbols
from ruleengine.rulebook.layout import CLOSURES, Layout
from ruleengine.rulebook.moments import IN_ADVANCE, LIVE


class Data(Protocol):
    problems: list[Problem]
    tables: dict[Layout, Table | None]  # Those asked for so far.

    def table(self, layout: Layout) -> Table | None: ...
    def exchange(self, code: str, first_year: int, last_year: int) -> Exchange: ...


class Tables:
    """The data, as the inputs of each instance see it. An input is opened when the program first needs it."""

    def __init__(
        self, data: Data, parents: Mapping[int, Data], symbols: Symbols, live: bool, problems: list[Problem]
    ) -> None:
        self.data, self.parents, self.symbols, self.live = data, parents, symbols, live
        self.opened: dict[tuple[Instance, str], CountedRows | None] = {}
        self.is_found: dict[str, bool] = {}  # By the name that a user knows the table by.
        self.asked_for: set[Layout] = set()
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
            return bool(self._table(instance, source.layout))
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
        def evaluate(condition: Node, columns: Callable[[str], Array]) -> Value:
            return row_condition(instance, condition, columns, self, self.symbols)

        return CountedRows.of(source, table, self.symbols, evaluate)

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
        return in_best_form(counted.carried_back() if layout.carries_back else counted)


class Setup:
    """`wanted` are further values of the first plan that someone will ask for. With `live`, ticks can follow.

    `parents` has the data of each publication that the options name. `to_come` are identifiers, by key, that only later
    data has. They count for nothing, but the state then has a past for them.
    """

    @quietly
    def __init__(
        self,
        plans: Sequence[Plan],
        data: Data,
        options: Options,
        wanted: Sequence[Node] = (),
        live: bool = False,
        observer: Observer | None = None,
        parents: Mapping[int, Data] | None = None,
        to_come: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        self.options = options
        self.observer = observer or Observer()
        problems = self.observer.problems
        self.symbols = Symbols()
        self.tables = Tables(data, parents or {}, self.symbols, live, problems)
        self.roots = instances_of(plans, options)
        self.program = specialise(self.roots, wanted, self.tables, self.symbols, problems)
        self.costly = steps_from_windows(self.program.steps)
        self._check_levels()
        check_codes([code for root in self.program.asked for code in root.plan.outputs])
        raise_errors(problems)
        problems += self._doubts()
        self.closures = closures_of(self.program, self.tables.closures, problems)
        nobodys = {Need(Kind.IDENTIFIER, self.roots[0]): to_come} if to_come else {}
        self.keys = Keys(self.symbols, {**dict(self._identifiers()), **nobodys})

    def _check_levels(self) -> None:
        codes = [code for root in self.roots for plan in root.plan.family for code in plan.outputs]
        read = {code for duties in self.program.duties.values() for code in duties.levels_read}
        for code in self.options.base_levels:
            if code and code not in codes:
                hint = f"The indices are {listing(codes, 20)}."
                fail(f"--base-level names `{code}`, which is no index here", hint=hint)
            if code not in read:
                raise_errors(self.observer.problems)
                message = f"--base-level {code} would be ignored: no formula in this run reads that `base_level`"
                fail(message, hint="Leave it out.")

    def _doubts(self) -> Iterator[Problem]:
        for instance, duties in self.program.duties.items():
            inputs = [rows for name in duties.inputs if (rows := self.tables.rows(instance, name))]
            yield from lookalikes(inputs, instance.plan)
            yield from missing_the_run(inputs)
            for name in duties.inputs:
                companion = instance.plan.inputs[name].warn_if_unknown
                rows, other = self.tables.rows(instance, name), self.tables.rows(instance, companion)
                if rows and other and companion in duties.inputs:
                    yield from rows.strangers(other)

    def _identifiers(self) -> Iterator[tuple[Need, dict[str, list[str]]]]:
        for need in self.program.further:
            if need.kind is Kind.IDENTIFIER:
                yield need, {need.key: [need.name]}
            elif need.kind is Kind.INPUT and (rows := self.tables.rows(need.instance, need.name)):
                yield need, rows.identifiers_by_key()

    @cached_property
    def spans(self) -> dict[Need, tuple[float, float]]:
        """The first and last dates of each input that comes day by day."""
        spans = {}
        for need in self.program.further:
            rows = self.tables.rows(need.instance, need.name) if need.kind is Kind.INPUT else None
            if rows and rows.source.known != IN_ADVANCE and (span := rows.table.span()):
                spans[need] = span
        return spans

    def first_date(self, needs: Needs) -> float:
        """The first of the data and the base dates that those needs have."""
        firsts = [self.spans[need][0] for need in needs if need in self.spans]
        bases = [need.instance.base.date for need in needs if need.kind is Kind.RULES]
        return min(date for date in (*firsts, *bases) if date is not None)

    def messages(self) -> list[Problem]:
        """All that there is to tell so far, also of a calculation on this."""
        return spelled_out(self.counted_messages())

    def counted_messages(self) -> list[Problem]:
        """The same, for a reader that knows that some are `unworded`."""
        warnings = [problem for root in self.roots for plan in root.plan.family for problem in plan.warnings]
        if absent := self.tables.absent:
            warnings.append(Problem(f"the data has no {listing(absent, 20)}", severity="note"))
        return distinct([*warnings, *self.tables.remarks, *self.observer.problems])


def check_codes(published: Sequence[str]) -> None:
    for code in published:
        if published.count(code) > 1:
            fail(f"two of the rulebooks publish `{code}`", hint="Run them apart, or give each index its own code.")
