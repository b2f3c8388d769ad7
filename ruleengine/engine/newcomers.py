"""Identifiers that are new since a snapshot. In one run they would have been there from the start.

The past need not be calculated again if the rules show that such an identifier changed nothing for the others, and what
each slot would hold for it. Where they do not, as with a count of all identifiers, there is no answer.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np

from ruleengine.compiler import nodes
from ruleengine.compiler.instances import Instance
from ruleengine.compiler.plan import Assignment, Event, Rule
from ruleengine.compiler.program import Step
from ruleengine.data.tables import Table
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.possible import ANY, NONE, ONLY_MISSING, ONLY_NO, Named, Possible, Unnamed, anything, either
from ruleengine.engine.snapshot import HISTORY, OCCASIONS, SAMPLES, NewcomersPast
from ruleengine.language.arithmetic import Array, quietly
from ruleengine.language.literals import TEXT
from ruleengine.rulebook.layout import Column
from ruleengine.rulebook.moments import BASE_DATE, IN_ADVANCE

_NEUTRAL = {"sum": 0.0, "product": 1.0, "count": 0.0, "any": 0.0, "all": 1.0}
_MOST_ROUNDS = 50


class _CannotTell(Exception):
    """The newcomer may have counted, or its past may depend on the day."""


@quietly
def past_of_newcomers(
    calculation: Calculation, newcomers: Mapping[str, Collection[str]], until: float
) -> NewcomersPast | None:
    """`newcomers` are by key, and `until` is the snapshot's last day."""
    past: dict[Instance, dict[str, float]] = {instance: {} for instance in calculation.runs}
    try:
        for key, identifiers in newcomers.items():
            _require_unwritten(calculation, identifiers)
            unnamed = Unnamed(calculation.setup.program, key, set(_informed(calculation, key, identifiers, until)))
            for instance, slot, value in _Life(unnamed).slots(calculation, until):
                past[instance][slot] = value
    except _CannotTell:
        return None
    return past


def _require(holds: object) -> None:
    if not holds:
        raise _CannotTell


def _require_unwritten(calculation: Calculation, identifiers: Collection[str]) -> None:
    """Rules that have one of those names may treat it apart."""
    written = [step.node for step in calculation.setup.program.steps]
    texts: set[str] = set()
    for instance in calculation.runs:
        written += instance.plan.parameters.values()
        texts.update(value for value in instance.parameters.values() if isinstance(value, str))
    for node in written:
        if isinstance(node, nodes.Constant):
            texts.add(str(node.value))
        elif isinstance(node, nodes.Keyed | nodes.Dated):
            texts.update(str(each) for pair in node.values for each in pair)
    _require(texts.isdisjoint(identifiers))


def _informed(calculation: Calculation, key: str, identifiers: Collection[str], until: float) -> Iterator[Named]:
    """The inputs that have one value of a newcomer up to then. Any other mention of one leaves no answer."""
    for instance, run in calculation.runs.items():
        for name in run.sources.inputs:
            rows = calculation.setup.tables.rows(instance, name)
            if rows is None:
                continue
            for column, dates in _mentions(rows.table, identifiers):
                is_own = column.name == rows.table.layout.key and column.key == key and not rows.source.many
                _require(is_own or rows.source.known != IN_ADVANCE)
                if not (dates > until).all():  # An undated row is of all days.
                    _require(is_own)
                    yield instance, name


def _mentions(table: Table, identifiers: Collection[str]) -> Iterator[tuple[Column, Array]]:
    """Each column that names one of them, with the dates of those rows."""
    for column in table.layout.columns:
        if column.type != TEXT or column.name not in table.columns:
            continue
        is_named = np.asarray(table.columns[column.name].isin(identifiers))
        if not is_named.any():
            continue
        if table.wide:
            is_named = ~np.isnan(table.columns[table.layout.value][:, is_named]).all(axis=1)
        yield column, table.dates()[is_named]


class _Life:
    """All that can have happened to it. `state` has its values at any moment, and `assigned` those that rules gave."""

    def __init__(self, unnamed: Unnamed) -> None:
        self.unnamed, self.duties = unnamed, unnamed.program.duties
        names = [(instance, name) for instance, duties in self.duties.items() for name in duties.state]
        self.state = {named: ONLY_MISSING for named in names if unnamed.is_its(named[0].plan.names[named[1]].shape)}
        self.assigned = dict.fromkeys(self.state, NONE)
        self.values: dict[Step, Possible] = {}
        self._begin()
        for _ in range(_MOST_ROUNDS):
            before = self.state.copy(), self.values
            self._live()
            if before == (self.state, self.values):
                return
        raise _CannotTell

    def _of(self, instance: Instance, node: nodes.Node) -> Possible:
        return self.values[self.unnamed.step(instance.scope, node)]

    def _begin(self) -> None:
        for instance in self.duties:
            for name, node in instance.plan.first_values:
                if (instance, name) in self.state:
                    step = self.unnamed.step(instance.scope, node)
                    is_plain = not any(each.remembered for each in instance.plan.unfolded(node))
                    _require(is_plain)
                    self.state[instance, name] = self.unnamed.values(self.state, {})[step]

    def _live(self) -> None:
        self.values = self.unnamed.values(self.state, self.values)
        for instance, name in self.state:
            state = instance.plan.state[name]
            if state.on_base_date:
                self._give(instance, name, self._of(instance, state.on_base_date))
            if (instance, state.follows.partition(".")[0]) in self.unnamed.informed:
                self._give(instance, name, anything(instance.plan.names[name].type))
        for instance, duties in self.duties.items():
            for rule in duties.rules:
                if isinstance(rule, Event):
                    self._fire(instance, rule)

    def _give(self, instance: Instance, name: str, values: Possible) -> None:
        self.state[instance, name] = either(self.state[instance, name], values)
        self.assigned[instance, name] = either(self.assigned[instance, name], values)

    def _may_apply(self, instance: Instance, rule: Rule) -> bool:
        return self.unnamed.is_its(rule.shape) and not (rule.when and self._of(instance, rule.when) <= ONLY_NO)

    def _its_lines(self, instance: Instance, event: Event) -> list[Assignment]:
        """A line with an index, or one for a row, sets an identifier that has been named."""
        lines = [line for line in event.assignments if (instance, line.state) in self.state and not line.key]
        if self._may_apply(instance, event):
            is_sure = not event.when or None not in self._of(instance, event.when)
            _require(is_sure and len(lines) == len(event.assignments) and not event.repeat_while)
        return lines if self._may_apply(instance, event) or event.shape == nodes.SINGLE else []

    def _fire(self, instance: Instance, event: Event) -> None:
        """Each line sees what the lines before it have set."""
        state = dict(self.state)
        for position, line in enumerate(self._its_lines(instance, event)):
            values = self.unnamed.values(state, self.values) if position else self.values
            new = values[self.unnamed.step(instance.scope, line.value)]
            _require(None not in new or state[instance, line.state] <= ONLY_MISSING)  # Losing a value is an error.
            state[instance, line.state] = new
            self._give(instance, line.state, new)

    def slots(self, calculation: Calculation, until: float) -> Iterator[tuple[Instance, str, float]]:
        for step in self._steps_that_count():
            if isinstance(step.node, nodes.Total) and self.unnamed.is_its(step.node.over):
                _require(step.constant is not None or self._leaves_total_alone(step, step.node))
            if isinstance(step.node, nodes.Repeat) and self.unnamed.is_its(step.node.shape):
                _certain(self.values[step.operands[-1]])  # One that never settled would have left all without a value.
        for instance, name in self.state:
            has_started = calculation.runs[instance].clock.period.base <= until and self._is_set_at_base(instance, name)
            yield instance, name, _certain((self.assigned if has_started else self.state)[instance, name])
        for instance, duties in self.duties.items():
            for fold in duties.folds.values():
                _require(not (self.unnamed.is_its(fold.value.shape) or self.unnamed.is_its(fold.where.shape)))
            for name, slot in duties.histories.items():
                if self.unnamed.is_its(slot.value.shape):
                    value = _certain(self._of(instance, slot.value))
                    _require(name not in duties.occasions or value != 1)
                    yield from ((instance, kind + name, value) for kind in (HISTORY, SAMPLES))
                    yield instance, OCCASIONS + name, math.nan

    def _is_set_at_base(self, instance: Instance, name: str) -> bool:
        events = [rule for rule in self.duties[instance].rules if isinstance(rule, Event) and BASE_DATE in rule.moments]
        always = [event for event in events if event.shape == nodes.SINGLE and not event.when]
        return any(line.state == name and not line.key for event in always for line in event.assignments)

    def _leaves_total_alone(self, step: Step, node: nodes.Total) -> bool:
        where = self.values[self.unnamed.step(step.scope, node.where)]
        if where <= ONLY_NO or isinstance(node, nodes.Rank) or node.shape.key or node.function not in _NEUTRAL:
            return where <= ONLY_NO
        return None not in where and self.values[self.unnamed.step(step.scope, node.value)] <= {_NEUTRAL[node.function]}

    def _steps_that_count(self) -> set[Step]:
        """Those behind a level, a slot or an error. What a warning would have said of the past no longer matters."""
        waiting = []
        hopeful = replace(self.unnamed, is_hopeful=True).values(self.state, self.values)
        for instance, duties in self.duties.items():
            plan = instance.plan
            found: list[nodes.Node | None] = [slot.value for slot in duties.histories.values()]
            found += [node for code in duties.outputs for node in plan.outputs[code].daily]
            found += [
                node for name in duties.state for node in (plan.state[name].initially, plan.state[name].on_base_date)
            ]
            for rule in duties.rules:
                if isinstance(rule, Event):
                    found += [rule.when, *rule.body]
                elif rule.severity == "error":
                    _require(not self._may_apply(instance, rule))
                    found.append(rule.when)
                elif self._may_apply(instance, rule) and rule.when:  # It is an error if a warning cannot be decided.
                    _require(None not in hopeful[self.unnamed.step(instance.scope, rule.when)])
            waiting += [self.unnamed.step(instance.scope, node) for node in found if node]
        return self.unnamed.program.steps_behind(waiting)


def _certain(values: Possible) -> float:
    _require(len(values) == 1 and ANY not in values)
    (value,) = values
    return math.nan if value is None else value
