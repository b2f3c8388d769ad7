"""Events and checks as they happen."""

from dataclasses import dataclass, replace
from typing import Generic, NoReturn, TypeVar

import numpy as np

from ruleengine.calendars import iso
from ruleengine.compiler.instances import Instance
from ruleengine.compiler.nodes import SINGLE, Name, Node
from ruleengine.compiler.plan import Assignment, Check, Event
from ruleengine.diagnostics import Place, Problem, RuleEngineError
from ruleengine.engine.cells import Cell, connective, derived, holding_value
from ruleengine.engine.constructs import is_the_word_missing, names
from ruleengine.engine.evaluator import Evaluator
from ruleengine.engine.future import refuse_the_future
from ruleengine.engine.keys import Key, Positions
from ruleengine.engine.observer import Change, Firing
from ruleengine.engine.traced import MissingValue, NodeInRun, TracedValue
from ruleengine.language.arithmetic import Array, Value, has_gaps, spread
from ruleengine.language.literals import NO, YES

MOST_REPEATS = 1000
_MOST_ERRORS = 20
_MOST_HINTS = 3
_RECENT_DAYS = 31
_ONLY_POSITION = np.zeros(1, int)
SomeRule = TypeVar("SomeRule", Event, Check)


class RunningRule(Generic[SomeRule]):
    """`due` is its condition, for each of the keys or rows that it is for."""

    def __init__(self, evaluator: Evaluator, instance: Instance, rule: SomeRule) -> None:
        self.evaluator, self.instance = evaluator, instance
        self.rule: SomeRule = rule
        self.sources = evaluator.sources[instance]
        self.questions = evaluator.questions
        self.size = evaluator.size(instance, rule.shape)
        self.due = self._due(self.cell(rule.when) if rule.when else holding_value(YES))

    def _due(self, when: Cell[Value]) -> Cell[Value]:
        shape, size = self.rule.shape, self.size
        if shape.rows:
            return derived(lambda: when.get() if size.get() else NO, when, size)
        is_own = self.key(shape.key).is_own if shape.key else YES
        return when if is_own is YES else connective("and", holding_value(is_own), when)

    def key(self, name: str) -> Key:
        return self.evaluator.key(self.instance, name, self.sources.duties.rules[self.rule])

    def cell(self, node: Node) -> Cell[Value]:
        return self.evaluator.cell(self.instance.scope, node)

    def traced(self, node: Node, position: int = 0) -> TracedValue:
        return NodeInRun(self.evaluator, self.instance.scope, node, position)

    def fire(self, moment: str) -> None:
        rule = self.rule
        if self.questions and rule.when and rule.shape == SINGLE:
            refuse_the_future(self.traced(rule.when))
        holds = self.due.get()
        if rule.shape == SINGLE and not isinstance(holds, float):  # One value for each variant.
            self.evaluator.observer.divergent.update(holds.nonzero()[0].tolist())
        else:
            self.act(moment)

    def act(self, moment: str) -> None:
        raise NotImplementedError

    def chosen(self, start: int = 0, only_the_first: bool = False) -> Array:
        """The positions, from `start` on, for which the condition holds."""
        rule = self.rule
        holds = spread(self.due.get(), self.size.get())[start:]
        found = holds.nonzero()[0]
        if only_the_first:
            found = found[:1]
        if self.questions and rule.when and len(holds):
            asked = np.arange(start, start + (found[0] + 1 if only_the_first and len(found) else len(holds)))
            is_per_key = rule.shape.key and not rule.shape.rows
            refuse_the_future(self.traced(rule.when), (self.key(rule.shape.key).own if is_per_key else asked).tolist())
        unknown = found[np.isnan(holds[found])]
        if len(unknown) and rule.when:
            consequence = f"it cannot be told whether `{rule.declaration.name}` applies"
            raise MissingValue(self.traced(rule.when, start + int(unknown[0])), consequence)
        return found + start

    def identifier(self, position: int) -> str:
        return self.evaluator.identifier(self.instance, self.rule.shape, position)

    def row(self, position: int) -> Place | None:
        """Where the row that it is for was written."""
        if not self.rule.shape.rows:
            return None
        owner, running = self.evaluator.input(self.instance, self.rule.shape.rows)
        origin = running.origin(position, owner.clock.day, running.rows.get())
        return origin.place if origin else None


class RunningCheck(RunningRule[Check]):
    def act(self, moment: str) -> None:
        count = self._variants_in_message()
        chosen = self.chosen().tolist()
        if chosen and count:
            self.evaluator.observer.divergent.update(range(count))
        elif chosen:
            self._report(chosen)

    def _variants_in_message(self) -> int:
        """How many values a message has that should be one, as in a sweep. Each variant then needs its own run."""
        if not self.instance.has_variants or self.due.get() is NO:
            return 0
        values = [self.cell(part).get() for part in self.rule.body if part.shape == SINGLE]
        return max((len(value) for value in values if not isinstance(value, float)), default=0)

    def _report(self, positions: list[int]) -> None:
        for part in self.rule.body:
            refuse_the_future(self.traced(part), positions)
        written = replace(self.rule.declaration.name.place(), source="", column=0)
        problems = [self._problem(position, written) for position in positions]
        if self.rule.severity == "error":
            problems[0] = replace(problems[0], details=self._latest_warnings())
            raise RuleEngineError(*problems[:_MOST_ERRORS])
        self.evaluator.observer.problems.extend(problems)

    def _latest_warnings(self) -> tuple[str, ...]:
        """A run that stops shows no warnings, though a recent one may well tell the cause."""
        today = self.sources.clock.date
        first, last = iso(today - _RECENT_DAYS), iso(today)
        warnings = [problem for problem in self.evaluator.observer.problems if problem.severity == "warning"]
        recent = [problem for problem in warnings if first <= problem.date <= last]
        return tuple(map(str, recent[-_MOST_HINTS:]))

    def _problem(self, position: int, written: Place) -> Problem:
        check = self.rule
        words = [part if isinstance(part, str) else self.traced(part, position).shown for part in check.message]
        row = self.row(position) or self._row_judged(position)
        return Problem(
            "".join(words).strip(),
            replace(row, clause=written.clause) if row else written,
            severity=check.severity,
            date=iso(self.sources.clock.date),
            group="" if check.severity == "note" else str(check.declaration.name),
            subject=self.identifier(position),
            name=str(check.declaration.name) if check.severity == "warning" else "",
        )

    def _row_judged(self, position: int) -> Place | None:
        """Where the value that it is about was written, if that comes straight from an input."""
        if not self.rule.about or self.rule.about[0].shape not in (SINGLE, self.rule.shape):
            return None
        step = self.evaluator.program.step_of[self.instance.scope, self.rule.about[0]]
        if step.constant is not None or not isinstance(step.node, Name):
            return None
        origin = names.Name(self.evaluator, step.scope, step.node, position if step.node.shape.key else 0).origin()
        return origin.place if origin else None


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
                row = self.chosen(row[0] + 1, only_the_first=True)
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
            subjects = [self.identifier(position) for position in positions]
            row = self.row(positions[0]) if positions else None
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
            new = values
        line.state.set(new)

    def _targets(self, line: _Line, named: Positions, chosen: Array | None) -> Array:
        readers = _ONLY_POSITION if chosen is None else chosen
        targets = np.full(len(readers), named) if isinstance(named, int) else named[readers]
        assignment = line.assignment
        if targets.min() < 0 and assignment.key:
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
