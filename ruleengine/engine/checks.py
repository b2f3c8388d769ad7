"""Checks as they happen."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ruleengine.calendars import iso
from ruleengine.compiler.instances import Instance
from ruleengine.compiler.nodes import SINGLE, Name, Node
from ruleengine.compiler.plan import Check
from ruleengine.diagnostics import Problem, RuleEngineError, Unworded, Wording, spelled_out
from ruleengine.engine.constructs import names
from ruleengine.engine.evaluator import Evaluator
from ruleengine.engine.future import refuse_the_future
from ruleengine.engine.inputs.running import Origins
from ruleengine.engine.keys import pick
from ruleengine.engine.rules import RunningRule
from ruleengine.language.arithmetic import Array, entry
from ruleengine.language.literals import NO, show

_MOST_ERRORS = 20
_MOST_HINTS = 3
_RECENT_DAYS = 31


class RunningCheck(RunningRule[Check]):
    def __init__(self, evaluator: Evaluator, instance: Instance, rule: Check) -> None:
        super().__init__(evaluator, instance, rule)
        self.is_named: Array | None = None  # For each key, once it has spoken.
        self.very_first = 0

    def act(self, moment: str) -> None:
        count = self._variants_in_message()
        chosen = self.chosen()
        if len(chosen) and count:
            self.evaluator.observer.divergent.update(range(count))
        elif len(chosen):
            self._report(chosen)

    def _variants_in_message(self) -> int:
        """How many values a message has that should be one, as in a sweep. Each variant then needs its own run."""
        if not self.instance.has_variants or self.due.get() is NO:
            return 0
        values = [self.cell(part).get() for part in self.rule.body if part.shape == SINGLE]
        return max((len(value) for value in values if not isinstance(value, float)), default=0)

    def _report(self, positions: Array) -> None:
        is_error = self.rule.severity == "error"
        problem = self._problem(positions[:_MOST_ERRORS] if is_error else positions)
        for part in self.rule.body if self.questions else ():
            refuse_the_future(self.traced(part), positions)
        if is_error:
            first, *others = spelled_out([problem])
            raise RuleEngineError(replace(first, details=self._latest_warnings()), *others)
        # Only warnings are summed up. Two rows may give the same one.
        is_summed_up = problem.group and not self.rule.shape.rows
        self.evaluator.observer.problems.extend([problem] if is_summed_up else spelled_out([problem]))

    def _latest_warnings(self) -> tuple[str, ...]:
        """A run that stops shows no warnings, though a recent one may well tell the cause."""
        today = self.sources.clock.date
        first, last = iso(today - _RECENT_DAYS), iso(today)
        warnings = [problem for problem in self.evaluator.observer.problems if problem.severity == "warning"]
        recent = [problem for problem in warnings if first <= problem.date <= last]
        return tuple(map(str, spelled_out(recent[-_MOST_HINTS:])[-_MOST_HINTS:]))

    def _problem(self, positions: Array) -> Problem:
        """One that stands for them all."""
        check = self.rule
        return Problem(
            "",
            severity=check.severity,
            date=iso(self.sources.clock.date),
            group="" if check.severity == "note" else str(check.declaration.name),
            name=str(check.declaration.name) if check.severity == "warning" else "",
            unworded=Unworded(len(positions), self._new_subjects(positions), self._wordings(positions)),
        )

    def _new_subjects(self, positions: Array) -> list[str]:
        """A summary shows the very first in full, and names it again only if it comes up again."""
        if self.rule.shape.rows:
            return []
        if self.is_named is None:
            self.is_named, self.very_first = np.zeros(self.size.get(), bool), positions[0]
        positions = positions[~self.is_named[positions]]
        self.is_named[positions] = True
        self.is_named[self.very_first] = False
        return self.identifiers(positions)()

    def _wordings(self, positions: Array) -> Callable[[], Iterator[Wording]]:
        """It takes the values of this moment, and makes no text until it is called."""
        parts = [part if isinstance(part, str) else self._words(part, positions) for part in self.rule.message]
        subjects, own_rows, judged_rows = self.identifiers(positions), self.origins(), self._origins_judged()

        def wordings() -> Iterator[Wording]:
            written = replace(self.rule.declaration.name.place(), source="", column=0)
            for number, (position, subject) in enumerate(zip(positions.tolist(), subjects(), strict=True)):
                message = "".join(part if isinstance(part, str) else part(number) for part in parts)
                origin = own_rows(position) or judged_rows(position)
                place = replace(origin.place, clause=written.clause) if origin else written
                yield Wording(message.strip(), place, subject)

        return wordings

    def _words(self, part: Node, positions: Array) -> Callable[[int], str]:
        """Its value at the n-th of those positions. Only where they are few is a copy smaller than the array."""
        values, decode = self.cell(part).get(), self.evaluator.decoding(self.instance, part)
        if part.shape == SINGLE or 3 * len(positions) < self.size.get():
            values, positions = pick(values, 0 if part.shape == SINGLE else positions), np.arange(len(positions))
        return lambda number: show(decode(entry(values, positions[number])), part.type)

    def _origins_judged(self) -> Origins:
        """Where the value that it is about was written, if that comes straight from an input."""
        about = self.rule.about[0] if self.rule.about else None
        if about and about.shape in (SINGLE, self.rule.shape):
            step = self.evaluator.program.step_of[self.instance.scope, about]
            if step.constant is None and isinstance(step.node, Name):
                name = names.Name(self.evaluator, step.scope, step.node)
                if name.input:
                    origins = name.input.origins(name.clock.day)
                    return origins if step.node.shape.key else lambda position: origins(0)
        return lambda position: None
