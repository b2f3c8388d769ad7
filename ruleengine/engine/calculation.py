"""Several rulebooks, and those that they use, calculated in step. What they share is calculated once."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn, Protocol

import numpy as np

from ruleengine.data.tables import Table
from ruleengine.diagnostics import Place, Problem, RuleEngineError, collecting, fail, listing, raise_errors, suggestion
from ruleengine.engine.causes import cause
from ruleengine.engine.events import Audience, Firing
from ruleengine.engine.feeds import Feed, Live, Supplied
from ruleengine.engine.grid import Grid
from ruleengine.engine.keys import Key, Symbols
from ruleengine.engine.listed import Listed
from ruleengine.engine.machine import Machine, Settings
from ruleengine.engine.questions import Questions
from ruleengine.engine.rows import Rows
from ruleengine.engine.snapshot import Snapshot, restore
from ruleengine.engine.spots import Spot
from ruleengine.engine.timeline import lay_out
from ruleengine.graph.declarations import parameter_value
from ruleengine.graph.plan import Input, Node, Plan
from ruleengine.language.literals import YES
from ruleengine.rulebook.document import Text
from ruleengine.rulebook.model import LIVE, Layout

# Missing values and divisions by zero are ordinary here. They are judged where they reach a level.
quietly = np.errstate(all="ignore")


class Data(Protocol):
    problems: list[Problem]
    tables: dict[Layout, Table | None]  # Those asked for so far.

    def table(self, layout: Layout) -> Table | None: ...


@dataclass(frozen=True)
class Options:
    """A parameter is text, or a list of texts to calculate side by side. `base_levels` has "" for a bare level."""

    parameters: dict[str, Any] = field(default_factory=dict)
    base_date: float | None = None
    base_levels: dict[str, float] = field(default_factory=dict)
    to: float | None = None
    reached: bool = False  # Whether `to` was published before, so that it is not held against the data again.

    def concerning(self, plans: Sequence[Plan], among: Sequence[Plan]) -> "Options":
        """Without what concerns only the other plans."""
        if not (self.parameters or self.base_levels):
            return self
        own, known = (
            {
                name
                for plan in some
                for name in (*_parameter_names(plan), *(c for each in plan.family() for c in each.outputs))
            }
            for some in (plans, among)
        )
        parameters = {name: value for name, value in self.parameters.items() if name not in known - own}
        levels = {code: level for code, level in self.base_levels.items() if code not in known - own}
        return replace(self, parameters=parameters, base_levels=levels)


def check_parameters(names: Iterable[str], plans: Sequence[Plan]) -> None:
    known = [name for plan in plans for name in _parameter_names(plan)]
    for name in (name for name in names if name not in known):
        hint = suggestion(name, known) or f"The parameters are: {listing(known, 30) or 'none'}."
        fail(f"there is no parameter `{name}` to set", hint=hint)


def check_codes(published: Sequence[str]) -> None:
    for code in (code for code in published if published.count(code) > 1):
        fail(f"two of the rulebooks publish `{code}`", hint="Run them apart, or give each index its own code.")


def _parameter_names(plan: Plan) -> list[str]:
    names = [str(name) for name in plan.book.section("parameters")]
    for alias, use in plan.uses.items():
        inner = _parameter_names(use.plan)
        names += [f"{alias}.{name}" for name in inner] + [name for name in inner if name not in use.parameters]
    return names


class Calculation:
    """`wanted` are further values of the first plan that someone will ask for. With `live`, ticks can follow."""

    @quietly
    def __init__(
        self, plans: Sequence[Plan], data: Data, options: Options, wanted: Sequence[Node] = (), live: bool = False,
        branches: set[tuple[Node, bool]] | None = None, snapshot: Snapshot | None = None,
    ) -> None:  # fmt: skip
        self.plans, self.data, self.options, self.wanted, self.live = plans, data, options, wanted, live
        self.symbols, self.snapshot = Symbols(), snapshot
        self.keys: dict[str, Key] = {}
        self.questions: Questions = {}
        self.audience = Audience([], self.missing, branches=branches)
        self.levels_read: set[str] = set()
        self.found: dict[str, bool] = {}
        self.machines: list[Machine] = []
        self.awake: list[Machine] = []  # Those whose `after the close` is still to come.
        self._revisited: dict[int, Calculation] = {}
        check_parameters(options.parameters, plans)
        self.roots = [
            self._machine(plan, {}, options.parameters, plan.base.date, plan.base.level, True) for plan in plans
        ]
        for root in self.roots:
            for code, output in root.plan.outputs.items():
                root.output(code)
                for node in (*output.live.values(), *output.shown.values()) if live else ():
                    root.cell(node)
        for node in wanted:
            self.roots[0].cell(node)
        while waiting := next((machine.waiting for machine in self.machines if machine.waiting), None):
            with collecting(self.audience.problems):
                waiting.pop(0)()
        self.machines = list(dict.fromkeys(machine for root in self.roots for machine in root.family()))
        self._check_options()
        raise_errors(self.audience.problems)
        self._report_unknown_identifiers()

    def _machine(
        self,
        plan: Plan,
        fixed: dict[str, Any],
        given: dict[str, Any],
        date: float | None,
        level: float | None,
        root: bool,
    ) -> Machine:
        own, parameters = plan.book.section("parameters"), dict(fixed)
        for name in (name for name in given if name in own):
            texts = given[name] if isinstance(given[name], list) else [given[name]]
            values = [parameter_value(plan, Text.given(name, "--set"), text) for text in texts]
            parameters[name] = np.array(values) if len(values) > 1 else values[0]
        levels = {
            code: level
            for code, level in self.options.base_levels.items()
            if code in plan.outputs or (root and not code)
        }
        date = date if self.options.base_date is None else self.options.base_date
        passed = {name: given[name] for name in given if name not in own and name in _parameter_names(plan)}
        settings = Settings(parameters, date, level, levels, passed)
        for machine in self.machines:
            if machine.plan.book.documents == plan.book.documents and repr(machine.settings) == repr(settings):
                return machine
        self.machines.append(Machine(plan, settings, self))
        return self.machines[-1]

    def link(self, user: Machine, alias: str) -> Machine:
        use, passed = user.plan.uses[alias], user.settings.options
        given = {name: text for name, text in passed.items() if name not in use.parameters}
        given |= {name.removeprefix(f"{alias}."): text for name, text in passed.items() if name.startswith(f"{alias}.")}
        date = user.settings.base_date if use.base.date is None else use.base.date
        return self._machine(use.plan, use.parameters, given, date, use.base.level, False)

    def _table(self, source: Input) -> Table | None:
        table = self.data.table(source.layout)
        self.found[source.layout.name] = self.found.get(source.layout.name, False) or bool(table)
        return table

    @property
    def absent(self) -> list[str]:
        return [name for name, found in self.found.items() if not found]

    def has(self, source: Input) -> bool:
        if source.known == LIVE:
            return self.live
        with collecting(self.audience.problems):
            return bool(self._table(source))
        return True

    def open_feed(self, machine: Machine, source: Input) -> Feed:
        key, layout, problems = machine.key(source.key) if source.key else None, source.layout, self.audience.problems
        if source.known == LIVE:
            return Live(source, key) if self.live else Feed(source, key)
        with collecting(problems):
            table = self._table(source)
            if table is not None and not len(table) and source.entry.flag("ends_run") and not layout.optional:
                fail(f"there is no value of `{layout.name}` in this file", Place(table.files[0]))
            if table is None and not layout.optional:
                others = [name for name in self.absent if name != layout.name]
                details = [f"Nor does it have: {listing(others, 20)}."] if others else []
                fail(
                    f"`{machine.plan.name}` needs `{layout.name}`, and the data has none",
                    hint=layout.advice,
                    details=details,
                )
            if table is None or not len(table):
                return Feed(source, key)
            rows = Rows(source, table, self.symbols, machine.constant)
            problems += rows.faults()
            if not len(rows.table):
                return Feed(source, key, table.files[0])
            for column in (column for column in layout.columns if column.key and column.name in rows.table.columns):
                machine.key(column.key).gathered.update(rows.identifiers(column.name))
            return Grid.of(rows, key) or Listed(rows, key)
        return Feed(source, key)

    def _check_options(self) -> None:
        codes = [code for root in self.roots for plan in root.plan.family() for code in plan.outputs]
        for code in (code for code in self.options.base_levels if code not in self.levels_read):
            if code and code not in codes:
                fail(
                    f"--base-level names `{code}`, which is no index here",
                    hint=f"The indices are {listing(codes, 20)}.",
                )
            raise_errors(self.audience.problems)
            fail(
                f"--base-level {code} would be ignored: no formula in this run reads that `base_level`",
                hint="Leave it out.",
            )
        check_codes([code for root in dict.fromkeys(self.roots) for code in root.plan.outputs])

    def _report_unknown_identifiers(self) -> None:
        for machine in self.machines:
            for feed in machine.feeds.values():
                other = machine.feeds.get(feed.source.entry["warn_if_unknown"])
                if isinstance(feed, Supplied) and isinstance(other, Supplied):
                    self.audience.problems += feed.data.strangers(other.data)

    @quietly
    def start(self, to: float | None = None, at_least: float = -math.inf) -> "Calculation":
        """The run may go to `to`, and goes to `at_least`, whatever the data covers."""
        lay_out(
            self.machines,
            self.roots,
            self.options.to if to is None else to,
            to is None and not self.options.reached,
            at_least,
        )
        raise_errors(self.audience.problems)
        for machine in self.machines:
            machine.begin()
        if self.snapshot:
            restore(self.roots[0], self.snapshot)
        return self

    def advance(self, until: float) -> list[Machine]:
        """Ends the day before, and opens the next date on which a rulebook trades. Empty if that is after `until`."""
        dates = [machine.next_date() for machine in self.machines]
        if (date := min(dates)) > until:
            return []
        for machine in self.awake:
            machine.night()
        self.awake, trading = [], []
        for position, machine in enumerate(self.machines):
            if dates[position] == date:
                machine.clock.trading_day.set(YES)
                machine.morning()
                trading.append(machine)
            else:
                machine.rest()
        return trading

    @quietly
    def run(self, until: float | None = None, visit: Callable[[], object] | None = None) -> "Calculation":
        """Stops on the last day as it is published, before `after the close`. `visit` is called there on each day."""
        until = max(root.end for root in self.roots) if until is None else until
        while trading := self.advance(until):
            for machine in trading:
                machine.evening()
            self.awake = trading
            if visit:
                visit()
        return self

    @quietly
    def open(self, date: float) -> list[Machine]:
        """Runs the days before that date, and its morning."""
        return self.run(date - 1).advance(date)

    @quietly
    def finish(self) -> None:
        for machine in self.awake:
            machine.night()
        self.awake = []

    def listen(self) -> list[Firing]:
        """The list that every event is added to from now on."""
        self.audience.log = []
        return self.audience.log

    def revisit(self, spot: Spot, date: int) -> Spot | None:
        """None for a day before the snapshot that this run went on from."""
        if self.snapshot and date <= self.snapshot[""]["date"]:
            return None
        if date not in self._revisited:
            again = Calculation(self.plans, self.data, self.options, self.wanted, self.live, snapshot=self.snapshot)
            self._revisited[date] = again.start(max(root.end for root in self.roots)).run(date)
        assert isinstance(spot.binder, Machine)
        origin = next(each for each in (self, *self._revisited.values()) if spot.binder in each.machines)
        return replace(spot, binder=self._revisited[date].machines[origin.machines.index(spot.binder)], scope=None)

    def missing(self, spot: Spot, consequence: str) -> NoReturn:
        raise RuleEngineError(cause(spot, consequence, self.revisit))

    def messages(self) -> list[Problem]:
        absent = [Problem(f"the data has no {listing(self.absent, 20)}", severity="note")] if self.absent else []
        warnings = [problem for root in self.roots for plan in root.plan.family() for problem in plan.warnings]
        return list(dict.fromkeys([*warnings, *absent, *self.data.problems, *self.audience.problems]))
