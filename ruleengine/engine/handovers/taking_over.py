"""A run whose first day is not calculated, but taken from a handover.

What can be calculated at that close from the state is calculated, and must agree with what the handover states. A
formula that would need the day before is held at its stated value until the day is over.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress

from ruleengine.calendars import iso
from ruleengine.compiler.handover import Handover
from ruleengine.compiler.instances import Instance
from ruleengine.compiler.nodes import Node
from ruleengine.compiler.plan import Event
from ruleengine.diagnostics import Problem, listing, raise_errors
from ruleengine.engine.cells import Cell
from ruleengine.engine.evaluator import Evaluator
from ruleengine.engine.handovers.agreement import check_levels, check_past
from ruleengine.engine.handovers.filling import Filling
from ruleengine.engine.handovers.given_past import NotHandedOver, lack_of
from ruleengine.engine.rulebook_run import RulebookRun
from ruleengine.language.arithmetic import Value, otherwise
from ruleengine.language.literals import MISSING
from ruleengine.rulebook.moments import AFTER_CLOSE


class TakenOverRun(RulebookRun):
    def __init__(self, evaluator: Evaluator, instance: Instance, last_needed: float, handover: Handover) -> None:
        super().__init__(evaluator, instance, last_needed)
        self.handover = handover
        self._filling = Filling(self, handover)
        self.day, self.histories = self._filling.day, self._filling.histories
        self._held: dict[Cell[Value], Callable[[], Value]] = {}  # Each with the way in which it is usually calculated.
        self.stand_at(self.day - 1)

    def morning(self) -> None:
        if self.has_begun:
            return super().morning()
        self.has_begun = True
        self.clock.advance()
        self.stand_at(self.day)
        self._filling.fill()

    def evening(self) -> None:
        if not self.is_being_handed_over:
            return super().evening()
        stated = self._stated()
        order = {step: position for position, step in enumerate(self.evaluator.program.steps)}
        for node in sorted(stated, key=lambda node: order[self.traced(node).step]):
            if self._calculated(node) is None:
                self._hold(node, stated[node])
        closes = {name: self._close_of(name, stated) for name in self.histories}
        raise_errors([*self._filling.lacking, *self._lacking_levels()])
        check_levels(self, self.handover)
        self._note_taken_levels()
        for name, history in self.histories.items():
            history.record(self.day, closes[name])
        check_past(self, self.histories, stated)
        self._publish(self.clock.date)

    def _stated(self) -> dict[Node, Value]:
        """The values that it gives for its own day."""
        stated: dict[Node, Value] = {}
        for name, history in self.histories.items():
            if history.given and self.day in history.rows:
                node = self.sources.duties.histories[name].value
                stated[node] = self._filling.values(history.given)[history.rows[self.day]]
        for code in self.series:
            output = self.plan.outputs[code]
            stated |= {node: MISSING for node in (output.published_as, output.rescaled_by) if node}
            if code in self.handover.levels:
                stated[output.level] = self.handover.levels[code]
            if code in self.handover.statuses:
                stated[output.status] = self.evaluator.symbols.encode(self.handover.statuses[code])
        return stated

    def _calculated(self, node: Node) -> Value | None:
        """None if it would need a day that is not given."""
        with suppress(NotHandedOver):
            return self.cell(node).get()
        return None

    def _hold(self, node: Node, value: Value) -> None:
        cell = self.cell(node)

        def held() -> Value:
            cell.value = value
            return value

        self._held.setdefault(cell, cell.compute)
        cell.compute = held

    def _close_of(self, name: str, stated: dict[Node, Value]) -> Value:
        history, node = self.histories[name], self.sources.duties.histories[name].value
        value = self._calculated(node)
        if value is not None:
            return otherwise(value, stated[node]) if node in stated and history.is_needed else stated.get(node, value)
        is_level = any(self.cell(node) is series.level for series in self.series.values())
        is_kept = history.length or self.day in history.sampled_days
        if history.is_needed and is_kept and not is_level and lack_of(history.past) not in self._filling.lacking:
            self._filling.lacking.append(lack_of(history.past, [self.clock.date]))
        return MISSING

    def _lacking_levels(self) -> Iterator[Problem]:
        for code in self.series:
            if code not in self.handover.levels:
                yield Problem(f"the handover has no level of {code}", hint="Add it under `levels` in handover.yaml.")
            elif self._calculated(self.plan.outputs[code].status) is None:
                hint = f"Add it to handover.yaml, such as `statuses: {{{code}: close}}`."
                yield Problem(f"the handover has no status of {code}", hint=hint)

    def _note_taken_levels(self) -> None:
        if taken := [code for code, series in self.series.items() if series.level in self._held]:
            message = f"the handover's state cannot confirm these levels, which are taken as stated: {listing(taken)}"
            self.evaluator.observer.problems.append(Problem(message, severity="note", date=iso(self.clock.date)))

    def night(self) -> None:
        """On the day of the handover, the checks were the other agent's concern."""
        if not self.is_being_handed_over:
            return super().night()
        agenda = self.agenda[AFTER_CLOSE]
        self.agenda[AFTER_CLOSE] = [(due, each) for due, each in agenda if isinstance(each.rule, Event)]
        super().night()
        self.agenda[AFTER_CLOSE] = agenda
        for cell, compute in self._held.items():
            cell.compute = compute
            cell.outdate()
