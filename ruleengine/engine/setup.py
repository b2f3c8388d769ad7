"""What a calculation needs before it knows its days: the program, and the rows of the inputs that it reads."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ruleengine.compiler.costly import steps_from_windows
from ruleengine.compiler.instances import Instance, Options, instances_of
from ruleengine.compiler.needs import Kind, Need, Needs
from ruleengine.compiler.nodes import Node
from ruleengine.compiler.plan import Plan
from ruleengine.compiler.specialising import specialise
from ruleengine.diagnostics import Problem, distinct, fail, listing, raise_errors, spelled_out
from ruleengine.engine.closures import closures_of
from ruleengine.engine.inputs.counted import CountedRows
from ruleengine.engine.inputs.doubts import lookalikes, missing_the_run, not_in_the_data
from ruleengine.engine.keys import Keys
from ruleengine.engine.observer import Observer
from ruleengine.engine.tables import Data, Tables
from ruleengine.language.arithmetic import quietly
from ruleengine.language.symbols import Symbols
from ruleengine.rulebook.moments import IN_ADVANCE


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
            yield from missing_the_run(inputs, starts_midway=instance.handover is not None)
            if instance.handover:
                yield from not_in_the_data(instance.handover, inputs, partial(self.tables.first_name, instance))
            for name in duties.inputs:
                companion = instance.plan.inputs[name].warn_if_unknown
                rows, other = self.tables.rows(instance, name), self.tables.rows(instance, companion)
                if rows and other and companion in duties.inputs:
                    yield from self._still_of_concern(instance, rows).strangers(other, self._handed_over(instance))

    def _still_of_concern(self, instance: Instance, rows: CountedRows) -> CountedRows:
        """Without those that ended before a handover."""
        if not instance.handover:
            return rows
        ends = rows.column(rows.source.until) if rows.source.until else rows.table.long().dates()
        return replace(rows, table=rows.table.long().take(np.flatnonzero(~(ends <= instance.handover.date))))

    def _handed_over(self, instance: Instance) -> dict[str, list[str]]:
        """The identifiers, by key."""
        by_key = instance.handover.identifiers if instance.handover else {}
        return {key: [self.tables.first_name(instance, key, name) for name in names] for key, names in by_key.items()}

    def _identifiers(self) -> Iterator[tuple[Need, dict[str, list[str]]]]:
        for need in self.program.further:
            if need.kind is Kind.IDENTIFIER:
                yield need, {need.key: [need.name]}
            elif need.kind is Kind.INPUT and (rows := self.tables.rows(need.instance, need.name)):
                yield need, rows.identifiers_by_key()
            elif need.kind is Kind.RULES and need.instance.handover:
                yield need, self._handed_over(need.instance)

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
        """The first of the data and the base dates that those needs have. Nothing is run before a handover."""
        firsts = [self.spans[need][0] for need in needs if need in self.spans and not need.instance.handover]
        bases = [need.instance.start for need in needs if need.kind is Kind.RULES]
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
