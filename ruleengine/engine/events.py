"""Events as they happen."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from ruleengine.calendars import iso
from ruleengine.compiler.instances import Instance
from ruleengine.compiler.nodes import SINGLE
from ruleengine.compiler.plan import Assignment, Event
from ruleengine.diagnostics import Place, Problem, RuleEngineError
from ruleengine.engine.cells import Cell
from ruleengine.engine.constructs import is_the_word_missing
from ruleengine.engine.evaluator import Evaluator
from ruleengine.engine.future import refuse_the_future
from ruleengine.engine.keys import Key, Positions, has_none
from ruleengine.engine.observer import Change, Firing
from ruleengine.engine.rules import RunningRule
from ruleengine.engine.traced import MissingValue
from ruleengine.language.arithmetic import Array, Value, has_gaps, spread
from ruleengine.language.literals import YES, YES_NO

MOST_REPEATS = 1000
_ONLY_POSITION = np.zeros(1, int)


@dataclass(frozen=True)
class _Line:
    """`key` is that of the state, and `targets` the positions in it that `name[...]` names."""

    assignment: Assignment
    state: Cell[Value]
    value: Cell[Value]
    key: Key | None
    targets: Cell[Positions] | None


class RunningEvent(RunningRule[Event]):
    """In its methods, `chosen` are the keys or the row that it is for, and None if it has no `for_each`."""

    def __init__(self, evaluator: Evaluator, instance: Instance, rule: Event) -> None:
        super().__init__(evaluator, instance, rule)
        self.lines = [self._line(assignment) for assignment in rule.assignments]

    def _line(self, assignment: Assignment) -> _Line:
        per = self.instance.plan.names[assignment.state].shape.key
        key = self.key(per) if per else None
        targets = self.evaluator.positions(self.instance.scope, assignment.key, key) if assignment.key and key else None
        return _Line(assignment, self.sources.state[assignment.state], self.cell(assignment.value), key, targets)

    def act(self, moment: str) -> None:
        shape = self.rule.shape
        if shape.rows:  # One by one, since a row may change whether the next applies.
            row = self.chosen(only_the_first=True)
            while len(row):
                self._apply(row, moment)
                following = row.item() + 1
                row = self.chosen(following, only_the_first=True) if following < self.size.get() else row[:0]
        elif shape == SINGLE and self.due.get() is YES:
            self._apply(None, moment)
        elif len(chosen := self.chosen()):
            self._apply(chosen if shape.key else None, moment)

    def _apply(self, chosen: Array | None, moment: str) -> None:
        declaration, log = self.rule.declaration, self.evaluator.observer.log
        before = {line.assignment.state: line.state.get() for line in self.lines} if log is not None else {}
        for _ in range(MOST_REPEATS):
            for line in self.lines:
                self._assign(line, chosen)
            if not self._repeats():
                break
        else:
            message = f"`{declaration.name}` has not settled after {MOST_REPEATS:,} rounds"
            self._stop(message, (declaration.repeat_while or declaration.name).place())
        if log is not None:
            changes = [Change(name, value, self.sources.state[name].get()) for name, value in before.items()]
            positions = [] if chosen is None else chosen.tolist()
            subjects = [] if chosen is None else self.identifiers(chosen)()
            origin = self.origins()(positions[0]) if positions else None
            row = origin.place if origin else None
            log.append(Firing(self.instance, declaration, self.sources.clock.date, moment, subjects, row, changes))

    def _repeats(self) -> bool:
        if self.rule.repeat_while is None:
            return False
        again = self.traced(self.rule.repeat_while)
        refuse_the_future(again)
        if again.missing:
            raise MissingValue(again, f"it cannot be told whether `{self.rule.declaration.name}` repeats")
        return bool(again.number)

    def _assign(self, line: _Line, chosen: Array | None) -> None:
        old, new = line.state.get(), line.value.get()
        named = line.targets.get() if line.targets else None
        if self.questions:
            for node in filter(None, (line.assignment.value, line.assignment.key)):
                refuse_the_future(self.traced(node), self._positions_read(line, chosen).tolist())
        if chosen is not None and not isinstance(new, float):
            new = float(new[chosen[0]]) if len(chosen) == 1 else new[chosen]
        targets = chosen if named is None else self._targets(line, named, chosen)
        if (new != new) if isinstance(new, float) else has_gaps(new):
            self._refuse_loss(line, chosen, new, old if targets is None or isinstance(old, float) else old[targets])
        if line.key and targets is not None:
            values = np.array(spread(old, line.key.size))
            values[targets] = new
            is_named_twice = named is not None and len(targets) > 1
            if is_named_twice and not np.array_equal(values[targets], spread(new, len(targets)), equal_nan=True):
                self._stop(f"`{line.assignment.target}` is given two values at once", line.assignment.target.place())
            new = values != 0 if line.assignment.value.type == YES_NO and not has_gaps(values) else values
        line.state.set(new)

    def _targets(self, line: _Line, named: Positions, chosen: Array | None) -> Array:
        readers = _ONLY_POSITION if chosen is None else chosen
        targets = np.full(len(readers), named) if isinstance(named, int) else named[readers]
        assignment = line.assignment
        if has_none(targets) and assignment.key:
            index = self.traced(assignment.key, int(readers[targets.argmin()]))
            if index.missing:
                raise MissingValue(index, f"`{assignment.target}` cannot be set")
            key = self.instance.plan.names[assignment.state].shape.key
            self._stop(f"`{index.shown}` is not a known {key}", assignment.target.place())
        return targets

    def _positions_read(self, line: _Line, chosen: Array | None) -> Array:
        """Where a line's value is read: for those chosen, or else for each key that it sets."""
        if chosen is not None:
            return chosen
        return line.key.own if line.key and not line.targets else _ONLY_POSITION

    def _refuse_loss(self, line: _Line, chosen: Array | None, new: Value, replaced: Value) -> None:
        """A known value may be replaced by a missing one only in so many words."""
        assignment = line.assignment
        self.sources.left_missing[assignment.state] = assignment.value, self.sources.clock.date
        positions = self._positions_read(line, chosen)
        is_lost = np.isnan(new) & ~np.isnan(replaced)
        if is_lost.ndim and chosen is None and not line.targets:
            is_lost = is_lost[positions]
        for position in positions[np.broadcast_to(is_lost, positions.shape)].tolist():
            value = self.traced(assignment.value, position)
            if not is_the_word_missing(value):
                raise MissingValue(value, f"`{self.rule.declaration.name}` cannot set `{assignment.state}`")

    def _stop(self, message: str, place: Place) -> NoReturn:
        raise RuleEngineError(Problem(message, place, date=iso(self.sources.clock.date)))
