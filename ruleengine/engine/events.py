"""Events and checks as they happen."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

import numpy as np

from ruleengine.calendars import iso
from ruleengine.diagnostics import Place, Problem, RuleEngineError
from ruleengine.engine.binding import Binder
from ruleengine.engine.cells import Cell, constant, derived
from ruleengine.engine.future import refuse_the_future
from ruleengine.engine.spots import Spot, identifier
from ruleengine.graph.plan import SINGLE, Assignment, Node, Rule
from ruleengine.language.arithmetic import Value, has_gaps, spread
from ruleengine.language.literals import NO, YES
from ruleengine.rulebook.model import Entry

MOST_REPEATS = 1000


@dataclass(frozen=True)
class Change:
    state: str
    before: Value
    after: Value


@dataclass(frozen=True)
class Firing:
    """An event that happened. `row` is the place of the data that it acted on."""

    binder: Binder
    entry: Entry
    date: float
    moment: str
    subjects: list[str]
    row: Place | None
    changes: list[Change]


@dataclass
class Audience:
    """Those who are told what happens. `log` and `branches` are None unless someone wants them."""

    problems: list[Problem]
    missing: Callable[[Spot, str], NoReturn]
    log: list[Firing] | None = None
    divergent: set[int] = field(default_factory=set)
    branches: set[tuple[Node, bool]] | None = None  # Each `if`, with the ways that it has gone.


class Event:
    def __init__(self, binder: Binder, rule: Rule, audience: Audience) -> None:
        self.binder, self.rule, self.audience = binder, rule, audience
        self.size = size = constant(1) if rule.shape == SINGLE else binder.size(rule.shape)
        when = constant(NO) if size.value == 0 else binder.cell(rule.when) if rule.when else constant(YES)
        self.never = when.constant and type(when.value) is float and when.value == 0
        self.due = derived(lambda: when.get() if size.get() else NO, when, size) if rule.shape.rows else when
        if self.never:
            return
        self.lines = [
            (line, binder.named(line.state, binder.scope), binder.cell(line.value), self._targets(line))
            for line in rule.assignments
        ]
        for node in (rule.repeat_while, *rule.message):
            if isinstance(node, Node):
                binder.cell(node)

    def _targets(self, line: Assignment) -> Cell | None:
        key = self.binder.plan.names[line.state].shape.key
        return self.binder.positions(line.key, key, self.binder.scope) if line.key else None

    def chosen(self, start: int = 0) -> Any:
        """The positions, from `start` on, for which the condition holds."""
        holds = spread(self.due.get(), self.size.get())[start:]
        found = holds.nonzero()[0]
        one_by_one = self.rule.shape.rows and self.rule.assignments
        if self.binder.questions and self.rule.when and len(holds):
            asked = found[0] + 1 if one_by_one and len(found) else len(holds)
            refuse_the_future(self.binder, self.rule.when, range(start, start + asked))
        unknown = found[:1][np.isnan(holds[found[:1]])] if one_by_one else found[np.isnan(holds[found])]
        if len(unknown) and self.rule.when:
            spot = Spot(self.binder, self.rule.when, start + int(unknown[0]))
            self.audience.missing(spot, f"it cannot be told whether `{self.rule.entry.name}` applies")
        return found + start

    def fire(self, moment: str) -> None:
        rule = self.rule
        if self.binder.questions and rule.when and rule.shape == SINGLE:
            refuse_the_future(self.binder, rule.when)
        if rule.shape == SINGLE and type(holds := self.due.get()) is not float:  # One value for each variant.
            self.audience.divergent.update(holds.nonzero()[0].tolist())
        elif rule.severity and (count := self.variants_in_message()):
            self.audience.divergent.update(range(count) if len(self.chosen()) else ())
        elif rule.severity:
            self.report(self.chosen().tolist())
        elif rule.shape.rows:
            rows = self.chosen()
            while len(rows):
                self.apply(rows[:1], moment)
                rows = self.chosen(rows[0] + 1)
        elif rule.shape == SINGLE and self.due.get() is YES:
            self.apply(None, moment)
        elif len(chosen := self.chosen()):
            self.apply(chosen if rule.shape.key else None, moment)

    def variants_in_message(self) -> int:
        """How many values a message has that should be one, as in a sweep. Each variant then needs its own run."""
        if not self.binder.has_variants or self.due.get() is NO:
            return 0
        parts = [part for part in self.rule.message if isinstance(part, Node) and part.shape == SINGLE]
        values = [self.binder.cell(part).get() for part in parts]
        return max((len(value) for value in values if type(value) is not float), default=0)

    def apply(self, chosen: Any, moment: str) -> None:
        rule, log = self.rule, self.audience.log
        before = {line.state: state.value for line, state, _, _ in self.lines}
        for _ in range(MOST_REPEATS):
            for line in self.lines:
                self.assign(chosen, *line)
            again = Spot(self.binder, rule.repeat_while) if rule.repeat_while else None
            if again:
                refuse_the_future(self.binder, again.node)
            if again and again.missing:
                self.audience.missing(again, f"it cannot be told whether `{rule.entry.name}` repeats")
            if not (again and again.number):
                break
        else:
            self.stop(
                f"`{rule.entry.name}` has not settled after {MOST_REPEATS:,} rounds", rule.entry["repeat_while"].place()
            )
        if log is not None:
            changes = [Change(name, value, self.binder.state[name].value) for name, value in before.items()]
            subjects = [] if chosen is None else [identifier(self.binder, rule.shape, at) for at in chosen.tolist()]
            row = self.row(int(chosen[0])) if rule.shape.rows else None
            log.append(Firing(self.binder, rule.entry, self.binder.clock.today.value, moment, subjects, row, changes))

    def assign(self, chosen: Any, line: Assignment, state: Cell, value: Cell, key: Cell | None) -> None:
        old, new, targets = state.value, value.get(), chosen if key is None else key.get()
        shape = self.binder.plan.names[line.state].shape
        if self.binder.questions:
            for node in filter(None, (line.value, line.key)):
                refuse_the_future(self.binder, node, self.positions(line, chosen).tolist())
        if chosen is not None and type(new) is not float:
            new = float(new[chosen[0]]) if len(chosen) == 1 else new[chosen]
        if key is not None and line.key:
            sources = np.zeros(1, int) if chosen is None else chosen
            targets = np.full(len(sources), targets) if type(targets) is int else targets[sources]
            if targets.min() < 0:
                spot = Spot(self.binder, line.key, int(sources[targets.argmin()]))
                if spot.missing:
                    self.audience.missing(spot, f"`{line.target}` cannot be set")
                self.stop(f"`{spot.shown}` is not a known {shape.key}", line.target.place())
        replaced = old if targets is None or type(old) is float else old[targets]
        if (new != new) if type(new) is float else has_gaps(new):
            self.binder.left_missing[line.state] = line.value, int(self.binder.clock.today.value)
            lost = (new != new) & (replaced == replaced)
            positions = self.positions(line, chosen)
            self.refuse_loss(line, positions[np.broadcast_to(lost, positions.shape)])
        if shape.key and targets is not None:
            values, new = new, np.array(spread(old, self.binder.key(shape.key).size))
            new[targets] = values
            if (
                key is not None
                and len(targets) > 1
                and not np.array_equal(new[targets], spread(values, len(targets)), True)
            ):
                self.stop(f"`{line.target}` is given two values at once", line.target.place())
        state.set(new)

    def positions(self, line: Assignment, chosen: Any) -> Any:
        """Where a line's value is read: for those chosen, or else for each key that it sets."""
        if chosen is not None:
            return chosen
        return np.arange(1 if line.key else len(self.binder.positions_of(line.state)))

    def refuse_loss(self, line: Assignment, positions: Any) -> None:
        for position in positions.tolist():
            spot = Spot(self.binder, line.value, position)
            if not spot.is_the_word_missing():
                self.audience.missing(spot, f"`{self.rule.entry.name}` cannot set `{line.state}`")

    def row(self, position: int) -> Place | None:
        owner, feed = self.binder.rows_of(self.rule.shape.rows)
        origin = feed.origin(position, owner.clock.day)
        return origin[0] if origin else None

    def stop(self, message: str, place: Place) -> NoReturn:
        raise RuleEngineError(Problem(message, place, date=iso(self.binder.clock.today.value)))

    def report(self, positions: list[int]) -> None:
        rule, binder, problems = self.rule, self.binder, []
        written = replace(rule.entry.name.place(), source="", column=0)
        for part in rule.message:
            if positions and isinstance(part, Node):
                refuse_the_future(binder, part, positions)
        for position in positions:
            words = [part if isinstance(part, str) else Spot(binder, part, position).shown for part in rule.message]
            row = self.row(position) if rule.shape.rows else None
            problems.append(
                Problem(
                    "".join(words).strip(), replace(row, clause=written.clause) if row else written,
                    severity=rule.severity, date=iso(binder.clock.today.value),
                    group="" if rule.severity == "note" else str(rule.entry.name),
                    subject=identifier(binder, rule.shape, position),
                )
            )  # fmt: skip
        if problems and rule.severity == "error":
            raise RuleEngineError(*problems[:20])
        self.audience.problems += problems
