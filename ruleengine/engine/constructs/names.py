"""The constructs that are written as a name."""

from bisect import bisect_right
from functools import partial

import numpy as np

from ruleengine.calendars import iso
from ruleengine.compiler import nodes
from ruleengine.compiler.plan import Input
from ruleengine.diagnostics import fail
from ruleengine.engine.cells import Cell, applied, derived, holding_value
from ruleengine.engine.constructs.base import Construct, Earlier, Reason
from ruleengine.engine.inputs.running import Origin, RunningInput
from ruleengine.engine.keys import Positions, pick_for_rows
from ruleengine.engine.memory import worked_out
from ruleengine.engine.traced import TracedValue
from ruleengine.language.arithmetic import Value
from ruleengine.language.literals import MISSING
from ruleengine.rulebook.moments import LIVE


class Fixed(Construct[nodes.Constant | nodes.Supplied | nodes.RowColumn | nodes.Before]):
    """These are worked out before the run, or never."""


class BaseLevel(Construct[nodes.BaseLevel]):
    def why_missing(self) -> Reason:
        codes = self.plan.indices_of(self.node.formula)
        option = f"{codes[0]}=LEVEL" if codes else "LEVEL"
        return Reason(f"`{self.plan.name}` has no base level", f"Give it: --base-level {option}")


class Dated(Construct[nodes.Dated]):
    def calculation(self) -> Cell[Value]:
        dates = [date for date, _ in self.node.values]
        values: list[Value] = [MISSING, *(self.evaluator.symbols.encode(value) for _, value in self.node.values)]
        return applied(lambda today: values[bisect_right(dates, today)], self.clock.today)


class Keyed(Construct[nodes.Keyed]):
    def calculation(self) -> Cell[Value]:
        names = self.evaluator.setup.tables.names(self.scope.instance, self.node.shape.key)
        values = {names.first(name): self.evaluator.symbols.encode(value) for name, value in self.node.values}
        identifiers = self.key(self.node.shape.key).identifiers
        if values.keys().isdisjoint(identifiers):
            return holding_value(MISSING)
        return holding_value(np.array([values.get(identifier, MISSING) for identifier in identifiers]))


class ClockValue(Construct[nodes.ClockValue]):
    def calculation(self) -> Cell[Value]:
        return self.clock.named(self.node.name)


class KeyName(Construct[nodes.KeyName]):
    def calculation(self) -> Cell[Value]:
        return holding_value(self.key(self.node.name).codes)


class RowKey(Construct[nodes.RowKey]):
    def calculation(self) -> Cell[Value]:
        key = self.key(self.node.shape.key)

        def codes(positions: Positions) -> Value:
            return pick_for_rows(key.codes, positions)

        return applied(codes, self.evaluator.positions(self.scope, self.node, key))


class Name(Construct[nodes.Name]):
    """A formula or a parameter has the step of its value. Only state, schedules and inputs have their own."""

    @property
    def hands_on(self) -> bool:
        return True

    def calculation(self) -> Cell[Value]:
        name, sources = self.node.name, self.sources
        if name in sources.state:
            return sources.state[name]
        if name in self.plan.schedules:
            return self.clock.scheduled_today[name]
        source, column = self.plan.column_of(name)
        running = sources.inputs[source]
        return applied(partial(running.read, column), running.rows)

    def parts(self) -> list[TracedValue]:
        name = self.node.name
        if name in self.scope.supposed:
            other, outer = self.scope.supposed[name]
            return [self.beside(other, scope=outer)]
        return [self.beside(self.plan.formulas[name])] if name in self.plan.formulas else []

    @property
    def input(self) -> RunningInput | None:
        """The one that it is read from, or follows."""
        name = self.node.name
        if name in self.plan.state:
            name = self.plan.state[name].follows
        return self.sources.inputs.get(name.partition(".")[0])

    def origin(self) -> Origin | None:
        return self.input.origins(self.clock.day)(self.position) if self.input else None

    def why_missing(self) -> Reason:
        name = self.node.name
        why, hint, details = self._no_row(self.input) if self.input else self._never_given()
        if means := self.plan.names[name].declaration.means:
            details = [*details, f"`{name}`: {means}"]
        return Reason(why, hint, details)

    def _never_given(self) -> Reason:
        name = self.node.name
        if isinstance(self.plan.parameters.get(name), nodes.Keyed):
            return Reason(f"the parameter `{name}` has no value{self.for_whom}", "Add one, or use `otherwise`.")
        if name in self.plan.parameters:
            return Reason(f"the parameter `{name}` has no value on this day", f"Give one: --set {name}=VALUE")
        if name in self.sources.left_missing:
            line, date = self.sources.left_missing[name]
            hint = f"On {iso(date)} it was set to `{line.source}`, which had none."
            return Reason(f"`{name}` has no value{self.for_whom}", hint)
        if self.scope.instance.handover:
            return Reason(f"`{name}` has no value{self.for_whom}", "The handover gives none, and no event has set it.")
        return Reason(f"`{name}` has no value{self.for_whom} yet", "No event has set it, and it has no `initially`.")

    def _no_row(self, running: RunningInput) -> Reason:
        source, today, whom = running.source, self.clock.date, self.for_whom
        is_state = self.node.name in self.plan.state
        column = source.layout.value if is_state else self.plan.column_of(self.node.name)[1]
        when = f"{'on or before' if is_state else 'on'} {iso(today)}"
        if not running.file:
            return Reason(f"the data has no `{running.name}`, which is needed{whom} {when}", source.layout.advice)
        origin = self.origin()
        if origin and not is_state and running.in_force(self.position):
            return Reason(f"`{column}` is empty{whom}, at {origin.place}", "Fill it in.")
        if origin and origin.date == today:
            why = f"`{source.declaration.name}`{whom} is known only {source.known}"
            return Reason(why, "Use previous(...), or a later moment.")
        details = []
        if origin:
            details.append(f"The last one is of {iso(origin.date)}, at {origin.place}, and {_how_long(source)}.")
        elif source.where:
            details.append(f"Only rows where {source.where.source} count.")
        if is_state and self.scope.instance.handover:
            details.append(f"Nor does the handover give `{self.node.name}`{whom}.")
        what = "value" if column == running.name else f"`{column}`"
        return Reason(f"`{running.name}` has no {what}{whom} {when}", f"Add it to {running.file}.", details)


def _how_long(source: Input) -> str:
    if source.monthly:
        return "holds for its month only"
    if source.is_replaced_whole:
        return "was replaced by the rows of a later date"
    return f"is carried for {source.declaration.carry} at most" if source.carry else "is not carried forward"


class StandIn(Construct[nodes.Call | nodes.Argument]):
    """It has the step of its value."""

    @property
    def hands_on(self) -> bool:
        return True


class DateOf(Construct[nodes.DateOf]):
    def calculation(self) -> Cell[Value]:
        running = self.sources.inputs[self.node.input]
        if running.source.known == LIVE or not running.source.layout.date:
            return holding_value(MISSING)
        return applied(partial(running.read, running.source.layout.date), running.rows)

    def why_missing(self) -> Reason:
        return Reason(f"`{self.node.input}` has no dated row{self.for_whom}", "Add one, or use `otherwise`.")


class With(Construct[nodes.With]):
    """It has the step of its value in the inner scope. Only one that leads back to itself has its own."""

    def calculation(self) -> Cell[Value]:
        node = self.node

        def refuse() -> Value:
            fail(f"`{node.source}` depends on itself", node.place, "use an earlier date")

        return derived(refuse)

    def parts(self) -> list[TracedValue]:
        return [self.beside(self.node.value, scope=self.evaluator.program.inner_scopes[self.scope, self.node])]


class Published(Construct[nodes.Published]):
    def parts(self) -> list[TracedValue]:
        return [self.beside(self.plan.outputs[self.node.code].level)]


class Used(Construct[nodes.Used]):
    """It has a step of its own only where the other market may be closed. The values of its last close then stand."""

    @property
    def inner(self) -> TracedValue:
        return self.beside(self.node.inner, scope=self.scope.instance.uses[self.node.alias].scope)

    def calculation(self) -> Cell[Value]:
        inner = self.inner
        current, is_open = inner.cell, inner.clock.trading_day
        history = inner.sources.histories[inner.node.id]
        return derived(lambda: current.get() if is_open.value else worked_out(history.latest), current, is_open)

    def parts(self) -> list[TracedValue]:
        return [self.inner] if self.inner.clock.is_open else []

    def earlier(self) -> Earlier | None:
        clock = self.inner.clock
        return None if clock.is_open else Earlier(self.inner, [int(clock.date)])
