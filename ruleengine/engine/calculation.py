"""Several rulebooks, and those that they use, calculated in step. What they share is calculated once."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import replace

import numpy as np

from ruleengine.calendars import iso
from ruleengine.compiler.instances import Instance
from ruleengine.compiler.nodes import If
from ruleengine.compiler.plan import Input
from ruleengine.diagnostics import Problem, RuleEngineError, as_note, as_warning, collecting, raise_errors
from ruleengine.engine.causes import cause
from ruleengine.engine.clock import Clock
from ruleengine.engine.constructs import make_cell, operators
from ruleengine.engine.ending import Ending
from ruleengine.engine.evaluator import Evaluator
from ruleengine.engine.handovers.taking_over import TakenOverRun
from ruleengine.engine.inputs.running import DatedInput
from ruleengine.engine.observer import Observer
from ruleengine.engine.rulebook_run import RulebookRun
from ruleengine.engine.setup import Setup
from ruleengine.engine.snapshot import NewcomersPast, Snapshot, restore
from ruleengine.engine.sources import Sources, sources_of
from ruleengine.engine.timeline import clocks_of
from ruleengine.engine.traced import MissingValue, TracedValue
from ruleengine.language.arithmetic import quietly
from ruleengine.progress import task

Visit = Callable[[], object]


def _check_inputs(sources: Sources, problems: list[Problem]) -> None:
    for running in sources.inputs.values():
        if isinstance(running, DatedInput):
            found: list[Problem] = []
            with collecting(found):
                found += running.faults()
            problems += (_as_it_counts(problem, running.source, sources.clock) for problem in found)


def _as_it_counts(problem: Problem, source: Input, clock: Clock) -> Problem:
    if problem.severity == "error" and source.layout.optional_column:
        return as_warning("faulty optional column", problem)
    # Rows were dated before anybody knew of a closure. Only a close of that day contradicts it.
    is_expected = problem.severity == "warning" and problem.date in map(iso, clock.closed) and not source.ends_run
    return as_note(problem) if is_expected else problem


class Calculation:
    """Once made, it stands on the day before the data, or where its `snapshot` was taken.

    It may go to `to`, and goes to `at_least`, whatever the data covers. With `keeps_all` it forgets no past.
    """

    @quietly
    def __init__(
        self,
        setup: Setup,
        *,
        to: float | None = None,
        at_least: float = -math.inf,
        snapshot: Snapshot | None = None,
        keeps_all: bool = False,
        observer: Observer | None = None,
    ) -> None:
        self.setup, self.snapshot = setup, snapshot
        self.observer = observer or setup.observer
        problems = self.observer.problems
        clocks = clocks_of(setup, max(at_least, -math.inf if to is None else to, setup.options.to or -math.inf))
        sources = {instance: sources_of(setup, instance, clock, keeps_all) for instance, clock in clocks.items()}
        for each in sources.values():
            _check_inputs(each, problems)
        self.endings = {root: Ending(setup, clocks, root, problems) for root in setup.program.asked}
        self.ends = {
            root: max(self._end(ending, to), ending.clock.before_closure(at_least))
            for root, ending in self.endings.items()
        }
        raise_errors(problems)
        self.evaluator = Evaluator(setup, sources, self.observer, make_cell)
        self.runs = {instance: self._run_of(instance) for instance in clocks}
        self._in_order = list(self.runs.values())  # Each after those that it uses.
        self.roots = [self.runs[root] for root in self.ends]
        self._trading: list[RulebookRun] = []  # Those whose evening is still to come.
        self._awake: list[RulebookRun] = []  # Those whose `after the close` is still to come.
        self._unbegun = [run for run in self.runs.values() if not run.instance.handover]
        self._revisited: dict[float, Calculation] = {}
        self._note_fixed_branches()
        self._begin()
        if snapshot:
            self.go_on_from(snapshot)

    @property
    def root(self) -> RulebookRun:
        return self.roots[0]

    @property
    def end(self) -> float:
        """The last day of the first rulebook."""
        return self.ends[self.root.instance]

    @property
    def inputs(self) -> list[Input]:
        """Those that any of its rulebooks reads."""
        return [running.source for run in self.runs.values() for running in run.sources.inputs.values()]

    def _end(self, ending: Ending, to: float | None) -> float:
        options = self.setup.options
        if to is not None:
            return to
        if options.to is None:
            return ending.last_day(ending.end_of_the_data(), "the base date is")
        return options.to if options.reached else ending.last_day(options.to, "--to is")

    def _run_of(self, instance: Instance) -> RulebookRun:
        ends = [self.ends[root] for root, ending in self.endings.items() if instance in ending.family]
        last_needed = max(ends or self.ends.values())
        if instance.handover:
            return TakenOverRun(self.evaluator, instance, last_needed, instance.handover)
        return RulebookRun(self.evaluator, instance, last_needed)

    def _note_fixed_branches(self) -> None:
        """An `if` that constants decide has no cell to note its way."""
        program = self.setup.program
        for scope, node in program.step_of if self.observer.branches is not None else ():
            if isinstance(node, If) and (holds := program.step_of[scope, node.condition].constant) is not None:
                operators.If(self.evaluator, scope, node).note_branches(holds)

    def _begin(self) -> None:
        first = min((run.clock.period.own_first for run in self._unbegun), default=math.inf)
        for run in self._unbegun:
            run.stand_at(run.clock.start)
        for run in self._unbegun:
            clock = run.clock
            run.begin(is_own_eve=clock.period.own_first == first and clock.eve_of(first) == clock.start)
        self._unbegun = [run for run in self._unbegun if not run.has_begun]

    def _begin_those_due(self, date: float) -> None:
        """Each then stands on its last day before that date, as it would at the start if it ran alone."""
        due = [run for run in self._unbegun if run.clock.period.own_first <= date]
        if due:
            for run in self.runs.values():
                run.stand_at(run.clock.day)
            for run in due:
                run.begin(is_own_eve=True)
                self._unbegun.remove(run)

    def of(self, root: RulebookRun) -> "Calculation":
        """As one of its roots would have it alone. That is only to look at: it is this one that runs."""
        alone = copy(self)
        alone.roots = [root]
        alone.runs = {instance: self.runs[instance] for instance in self.endings[root.instance].family}
        alone.setup = copy(self.setup)
        alone.setup.roots = [root.instance]
        return alone

    def go_on_from(
        self, snapshot: Snapshot, newcomers: NewcomersPast | None = None, root: RulebookRun | None = None
    ) -> None:
        restore(self.runs, root or self.root, snapshot, newcomers or {})
        self._unbegun = [run for run in self._unbegun if not run.has_begun]

    @contextmanager
    def tracing(self) -> Iterator[None]:
        """Around whatever steps the runs: a value that is needed and missing becomes an error with its cause."""
        with np.errstate(all="ignore"):
            try:
                yield
            except MissingValue as missing:
                raise RuleEngineError(cause(missing.value, missing.consequence, self.revisit)) from None

    def _morning(self, until: float) -> list[RulebookRun]:
        """Ends the day before, and opens the next date on which a rulebook trades. Empty if that is after `until`."""
        date = math.inf
        for run in self._in_order:
            if run.next_date < date:
                date = run.next_date
        if date > until:
            return []
        for run in self._awake:
            run.night()
        self._awake, trading = [], []
        if self._unbegun:
            self._begin_those_due(date)
        for run in self._in_order:
            if run.next_date == date:
                run.morning()
                trading.append(run)
            else:
                run.rest()
        return trading

    def run(
        self, until: float | None = None, visit: Visit | None = None, at_open: Visit | None = None
    ) -> "Calculation":
        """Stops on the last day as it is published, before `after the close`.

        `visit` is called there on each day, and `at_open` after each morning.
        """
        until = max(self.ends.values()) if until is None else until
        trading, self._trading = self._trading, []
        days = max(each.clock.calendar.on_or_before(until) - each.clock.day for each in self._in_order)
        with self.tracing(), task(f"calculating {self.root.plan.name}", days) as advance:
            while trading := trading or self._morning(until):
                if at_open:
                    at_open()
                for run in trading:
                    run.evening()
                self._awake, trading = trading, []
                if visit:
                    visit()
                advance(1)
        return self

    def open(self, date: float) -> list[RulebookRun]:
        """Runs the days before that date, and its morning. Returns those that trade on it."""
        self.run(date - 1)
        with self.tracing():
            self._trading = self._morning(date)
        return self._trading

    def finish(self) -> None:
        """Runs `after the close` of the last day."""
        with self.tracing():
            for run in self._awake:
                run.night()
        self._awake = []

    def revisit(self, value: TracedValue, date: float) -> TracedValue | None:
        """That value at an earlier close. None for a day before the snapshot that this run went on from."""
        if self.snapshot and date <= self.snapshot[0]["date"]:
            return None
        if date not in self._revisited:
            end = max(self.ends.values())
            again = Calculation(self.setup, to=end, snapshot=self.snapshot, keeps_all=True, observer=Observer())
            self._revisited[date] = again.run(date)
        return replace(value, evaluator=self._revisited[date].evaluator, scope=value.scope.instance.scope)

    def messages(self) -> list[Problem]:
        return self.setup.messages()
