"""One rulebook as it goes through its days."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ruleengine.calendars import iso
from ruleengine.compiler.awaiting import awaited_dates
from ruleengine.compiler.instances import Instance
from ruleengine.compiler.needs import Kind, Need
from ruleengine.compiler.nodes import Node, Shape
from ruleengine.compiler.plan import Event
from ruleengine.diagnostics import Problem, warning
from ruleengine.engine.cells import Cell
from ruleengine.engine.checks import RunningCheck
from ruleengine.engine.constructs import is_the_word_missing
from ruleengine.engine.evaluator import Evaluator
from ruleengine.engine.events import RunningEvent
from ruleengine.engine.future import affected, refuse_the_future
from ruleengine.engine.inputs.running import NOTHING, DatedInput, InForce, RunningInput
from ruleengine.engine.keys import Key
from ruleengine.engine.memory import Fold, Occasions
from ruleengine.engine.observer import Change, Firing
from ruleengine.engine.postponing import postponing
from ruleengine.engine.traced import MissingValue, NodeInRun, TracedValue
from ruleengine.language.arithmetic import Value, entry, otherwise
from ruleengine.language.literals import MISSING, NO
from ruleengine.rulebook.moments import AFTER_CLOSE, AT_CLOSE, BASE_DATE, BEFORE_OPEN, CLOSE, MOMENTS, OPEN, PUBLISHED

Agenda = dict[str, list[tuple[Cell[Value], RunningEvent | RunningCheck]]]  # By moment, each rule with its `due`.


@dataclass(frozen=True)
class Series:
    """An output's unrounded levels and the codes of its statuses, from the base date on."""

    level: Cell[Value]
    status: Cell[Value]
    published_as: Cell[Value] | None
    rescaled_by: Cell[Value] | None
    dates: list[float] = field(default_factory=list)
    levels: list[Value] = field(default_factory=list)
    statuses: list[Value] = field(default_factory=list)
    replaced: dict[int, float] = field(default_factory=dict)  # By position, what was published in a level's place.
    rescalings: dict[float, Value] = field(default_factory=dict)  # By date, the factors other than 1.


class RulebookRun:
    """A day is `morning`, `evening` and `night`. `last_needed` is the last date on which anything reads it."""

    def __init__(self, evaluator: Evaluator, instance: Instance, last_needed: float) -> None:
        self.evaluator, self.instance, self.last_needed = evaluator, instance, last_needed
        self.plan = instance.plan
        self.sources = sources = evaluator.sources[instance]
        self.clock = sources.clock
        self.questions = evaluator.questions
        self.series = {code: self._series(code) for code in self.plan.outputs if code in sources.duties.outputs}
        self.rules = [
            RunningEvent(evaluator, instance, rule)
            if isinstance(rule, Event)
            else RunningCheck(evaluator, instance, rule)
            for rule in self.plan.rules
            if rule in sources.duties.rules
        ]
        self.followers = self._followers()
        dated = [running for running in sources.inputs.values() if isinstance(running, DatedInput)]
        self.at_open = [running for running in dated if running.source.known != AT_CLOSE]
        self.at_close = [running for running in dated if running.source.known == AT_CLOSE]
        self.lapsing = [running for running in self.at_close if running.source.lapses]
        self.remembered = [
            (sources.histories[name], self._to_keep(slot.value)) for name, slot in sources.duties.histories.items()
        ]
        self.running_totals: list[Occasions | Fold] = [*sources.occasions.values(), *sources.folds.values()]
        self.next_date = self._find_next_date()
        self.has_begun = False
        self.remembers_a_question = False
        self.agenda = self._agenda(has_base=False)

    @property
    def is_being_handed_over(self) -> bool:
        """On that day, a look-back may lack the days before."""
        return self.instance.handover is not None and self.clock.date <= self.instance.handover.date

    def cell(self, node: Node) -> Cell[Value]:
        return self.evaluator.cell(self.instance.scope, node)

    def traced(self, node: Node, position: int = 0) -> TracedValue:
        return NodeInRun(self.evaluator, self.instance.scope, node, position)

    def key(self, name: str) -> Key:
        """With the identifiers of all that the command asks of this rulebook."""
        return self.evaluator.key(self.instance, name, self.evaluator.program.asked.get(self.instance, frozenset()))

    def positions(self, shape: Shape) -> list[int]:
        """Those at which a value of that shape can be asked for now."""
        if shape.key and not shape.rows:
            return list(self.key(shape.key).own.tolist())
        return list(range(self.evaluator.size(self.instance, shape).get()))

    def _series(self, code: str) -> Series:
        output = self.plan.outputs[code]
        published_as = self.cell(output.published_as) if output.published_as else None
        rescaled_by = self.cell(output.rescaled_by) if output.rescaled_by else None
        return Series(self.cell(output.level), self.cell(output.status), published_as, rescaled_by)

    def _to_keep(self, value: Node) -> Cell[Any]:
        """The ways of an `if` are noted as it is calculated, so nothing waits where they are wanted."""
        evaluator = self.evaluator
        steps = evaluator.setup.costly.get(evaluator.program.step_of[self.instance.scope, value])
        return postponing(evaluator, steps) if steps and evaluator.observer.branches is None else self.cell(value)

    def _followers(self) -> dict[RunningInput, list[tuple[Cell[Value], str]]]:
        """For each input, the state that follows it, and which column."""
        followers: dict[RunningInput, list[tuple[Cell[Value], str]]] = {}
        for name, state in self.sources.state.items():
            if followed := self.plan.state[name].follows:
                source, column = self.plan.column_of(followed)
                followers.setdefault(self.sources.inputs[source], []).append((state, column))
        return followers

    def _agenda(self, has_base: bool) -> Agenda:
        active = [each for each in self.rules if self.has_begun and (has_base or each.rule.early)]
        return {moment: [(each.due, each) for each in active if moment in each.rule.moments] for moment in MOMENTS}

    def stand_at(self, day: int) -> None:
        """Puts the clock and the inputs where they are after that day's close."""
        self.clock.stand_at(day)
        self.next_date = self._find_next_date()
        for running in (*self.at_open, *self.at_close):
            running.rows.set(running.on(day))
        self.agenda = self._agenda(has_base=self.clock.has_level)

    def begin(self, is_own_eve: bool) -> None:
        """State takes its first values, on the day before the data.

        Where something else in the calculation has earlier data, that is done once more on this rulebook's own eve.
        """
        own_needs = self.evaluator.program.own_needs[self.instance]
        is_again = self.clock.day > self.clock.start
        names = [
            name for name in self.sources.state if not is_again or Need(Kind.STATE, self.instance, name) in own_needs
        ]
        self.has_begun = is_own_eve
        self.stand_at(self.clock.day)
        for name in names:
            self.sources.state[name].set(MISSING)
        for name, node in self.plan.first_values:
            if name in names:
                if is_own_eve:
                    refuse_the_future(self.traced(node), self._positions_of(name))
                self.sources.state[name].set(self.cell(node).get())
        for running in self.followers:
            self.follow(running, running.rows.get())
        self.remember()

    def _positions_of(self, state: str) -> list[int]:
        key = self.plan.names[state].shape.key
        needs = frozenset([Need(Kind.STATE, self.instance, state)])
        return self.evaluator.key(self.instance, key, needs).own.tolist() if key else [0]

    def follow(self, running: RunningInput, rows: InForce) -> None:
        if rows is not NOTHING:
            for state, column in self.followers.get(running, ()):
                state.set(otherwise(running.news(column, rows), state.get()))

    def _arrive(self, inputs: list[DatedInput]) -> None:
        day = self.clock.day
        for running in inputs:
            if day in running.changes:
                rows = running.on(day)
                running.rows.set(rows)
                if rows is not NOTHING and running in self.followers:
                    self.follow(running, running.begun(day))

    def run(self, moment: str) -> None:
        for due, rule in self.agenda[moment]:
            holds = due.value
            if (due.compute() if holds is None else holds) is not NO or self.questions:
                rule.fire(moment)

    def _find_next_date(self) -> float:
        date: float = self.clock.dates[self.clock.day + 1]
        return date if date <= self.last_needed else math.inf

    def morning(self) -> None:
        yesterday = self.clock.date
        self.clock.advance()
        self.next_date = self._find_next_date()
        for history, _ in self.remembered:
            if history.latest is not history.yesterday.value:
                history.yesterday.set(history.latest)
        for total in self.running_totals:
            total.advance(yesterday)
        for running in self.lapsing:
            running.rows.set(running.undated)
        if self.clock.closed and self.has_begun:
            self.evaluator.observer.problems.extend(self._remarks_on_closures(yesterday))
        self._arrive(self.at_open)
        self.run(BEFORE_OPEN)
        self.run(OPEN)

    def _remarks_on_closures(self, yesterday: float) -> Iterator[Problem]:
        today = iso(self.clock.date)
        for date, closure in self.clock.closed.items():
            if not yesterday < date < self.clock.date:
                continue
            message = f"the market did not open on {iso(date)}: {closure.reason}"
            yield Problem(message, closure.place, severity="note", date=today)
            for node in awaited_dates(self.plan):
                if node.name in self.sources.state and np.any(self.sources.state[node.name].get() == date):
                    message = f"an event waits for `{node.name}`, but the market did not open on {iso(date)}"
                    hint = f"to move it to today, write `trading_day_on_or_after({node.name})`"
                    yield warning("awaited day is closed", message, node.place, hint, date=today)

    def close(self) -> None:
        self._arrive(self.at_close)
        self.run(CLOSE)

    def evening(self) -> None:
        clock = self.clock
        self.close()
        if clock.at_base.value:
            self._start_index()
        self.run(PUBLISHED)
        if clock.past_base.value or clock.at_base.value:
            self._publish(clock.date)
        self.remember()

    def night(self) -> None:
        self.run(AFTER_CLOSE)

    def rest(self) -> None:
        """A day on which only other rulebooks' markets are open."""
        self.clock.trading_day.set(NO)
        for running in self.sources.inputs.values():
            if running.source.many:
                running.rows.set(NOTHING)

    def _start_index(self) -> None:
        self.agenda = self._agenda(has_base=True)
        self.run(BASE_DATE)
        for name, node in self.plan.base_values:
            if name in self.sources.state:
                self._take_base_value(name, node)

    def _take_base_value(self, name: str, node: Node) -> None:
        state, positions = self.sources.state[name], self._positions_of(name)
        refuse_the_future(self.traced(node), positions)
        change = Change(name, state.get(), self.cell(node).get())
        if positions and all(math.isnan(entry(change.after, position)) for position in positions):
            values = [self.traced(node, position) for position in positions]
            if not any(is_the_word_missing(value) for value in values):
                raise MissingValue(values[0], f"`{name}` cannot take its value of the base date")
        state.set(change.after)
        if (log := self.evaluator.observer.log) is not None:
            declaration = self.plan.state[name].declaration
            log.append(Firing(self.instance, declaration, self.clock.date, BASE_DATE, [], None, [change]))

    def _publish(self, today: float) -> None:
        for code, series in self.series.items():
            level, status = series.level.value, series.status.value
            if level is None:
                level = series.level.compute()
            if status is None:
                status = series.status.compute()
            if series.published_as:
                instead = series.published_as.get()
                if instead == instead:
                    series.replaced[len(series.dates)] = float(instead)
            if series.rescaled_by:
                factor = otherwise(series.rescaled_by.get(), 1.0)
                if not isinstance(factor, float) or factor != 1:
                    series.rescalings[today] = factor
            # A variant that has no level is run again by itself.
            if self.questions or status != status or (type(level) is float and level - level != 0):
                self._check_output(code)
            series.dates.append(today)
            series.levels.append(level)
            series.statuses.append(status)

    def _check_output(self, code: str) -> None:
        output = self.plan.outputs[code]
        for node in output.daily:
            refuse_the_future(self.traced(node))
        for node, what in ((output.level, "level"), (output.status, "status")):
            if isinstance(self.cell(node).get(), float) and self.traced(node).missing:
                raise MissingValue(self.traced(node), f"{code} has no {what}")

    def remember(self) -> None:
        """A value that is only sampled is not even calculated on other days."""
        day = self.clock.day
        for history, cell in self.remembered:
            if history.is_latest_only:
                value = cell.value
                history.latest = cell.compute() if value is None else value
            elif history.length or day in history.sampled_days:
                history.record(day, cell.get())
        if self.questions and not affected(self.questions).isdisjoint(cell for _, cell in self.remembered):
            self.remembers_a_question = True
