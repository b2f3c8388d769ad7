"""The constructs that read earlier closes."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np

from ruleengine.calendars import iso
from ruleengine.compiler import nodes
from ruleengine.compiler.nodes import SINGLE
from ruleengine.compiler.past_files import occasions_of
from ruleengine.compiler.slots import FOLDS
from ruleengine.compiler.steps import fold_of
from ruleengine.diagnostics import Problem, fail
from ruleengine.engine.cells import Cell, applied, conditional, derived, holding_value
from ruleengine.engine.clock import Clock
from ruleengine.engine.constructs.base import Construct, Earlier, Reason
from ruleengine.engine.constructs.doubts import minding_closed_days
from ruleengine.engine.handovers.given_past import GivenHistory
from ruleengine.engine.keys import pick
from ruleengine.engine.memory import History, Kept, Postponed, RunningTotal, total_of_days, worked_out
from ruleengine.engine.questions import Answer, Question, asking, surely_after
from ruleengine.engine.traced import TracedValue
from ruleengine.language.arithmetic import Array, Value, single, spread
from ruleengine.language.functions import over_nothing
from ruleengine.language.literals import MISSING, NO, YES

SomeLookBack = TypeVar("SomeLookBack", nodes.Previous, nodes.Last, nodes.At, nodes.Window)


def up_to(clock: Clock, day: int) -> Cell[Value]:
    """Yes until that day is over."""
    return derived(lambda: YES if clock.day <= day else NO, clock.today)


def _day_of(clock: Clock, date: float) -> int:
    return -1 if date != date else clock.calendar.on_or_before(date)


class LookBack(Construct[SomeLookBack]):
    @property
    def history(self) -> History:
        return self.sources.histories[self.node.value.id]

    def parts(self) -> list[TracedValue]:
        return []

    def why_missing(self) -> Reason:
        earlier, source = self.earlier(), self.node.source
        if earlier and earlier.dates and earlier.dates[0] > self.clock.date:
            return Reason(
                f"`{source}` asks{self.for_whom} for {iso(earlier.dates[0])}", "No formula can see the future."
            )
        if earlier and (not earlier.dates or earlier.dates[0] <= self.clock.dates[self.start]):
            why = f"`{source}` reaches back before {iso(self.clock.dates[self.start + 1])}, where the data starts"
            return Reason(why, "Supply earlier data, or start later with --base-date.")
        history = self.history
        if isinstance(history, GivenHistory) and (not earlier or earlier.dates[0] <= self.clock.dates[history.end]):
            past = history.past if earlier else occasions_of(self.node.value)
            when = f" on {iso(earlier.dates[0])}" if earlier and not isinstance(self.node, nodes.Window) else ""
            why = f"`{source}` finds no value{self.for_whom}{when} in the handover"
            return Reason(why, f"Add it to past/{past.file}.csv, which holds {past.holds}.")
        return super().why_missing()


class Previous(LookBack[nodes.Previous]):
    def calculation(self) -> Cell[Value]:
        if self.start == self.clock.start:
            return self.history.previous
        return conditional(up_to(self.clock, self.start), holding_value(MISSING), self.history.previous)

    def earlier(self) -> Earlier:
        day = self.clock.day
        value = self.beside(self.node.value, scope=self.scope.instance.scope)
        return Earlier(value, self.clock.calendar.days[max(day - 1, 0) : day])


class Last(LookBack[nodes.Last]):
    def calculation(self) -> Cell[Value]:
        count = int(single(self.read(self.node.count).get()))
        return self.sources.occasions[self.node.value.id].dates[count - 1]


class At(LookBack[nodes.At]):
    """Where each key or row has its own date, one that has not come yet is only missing."""

    def calculation(self) -> Cell[Value]:
        node, clock, evaluator = self.node, self.clock, self.evaluator
        asked = minding_closed_days(self, self.read(node.date))
        row_keys = evaluator.positions(self.scope, node.row_key, self.key(node.shape.key)) if node.row_key else None
        to_come: Answer = MISSING, Question() if node.date.shape == SINGLE else None
        on = self._reader()

        def compute() -> Answer:
            dates = asked.get()
            keys = row_keys.get() if row_keys else None
            if not isinstance(dates, float):
                return _each_on_its_date(on, dates, clock.date, keys), None
            if dates > clock.date:
                return to_come
            return (on(dates) if keys is None else pick(on(dates), keys)), None

        cell = asking(evaluator.questions, compute, asked, clock.today, *([row_keys] if row_keys else []))
        evaluator.late_reads.append((cell, self.scope, node.value))
        return cell

    def _reader(self) -> Callable[[float], Value]:
        clock, history, start = self.clock, self.history, self.start

        def on(date: float) -> Value:
            day = _day_of(clock, date)
            if day == clock.day:
                return self._todays()
            return history.on(day) if day >= start else MISSING

        return on

    def _todays(self) -> Value:
        node, relay = self.node, self.evaluator.relay
        cell = self.read(node.value)
        if cell.value is not None:
            return cell.value
        if cell.get in relay.waiting:
            fail(f"`{node.source}` asks for today's value, which depends on itself", node.place, "use an earlier date")
        return relay.run(cell.get)

    def parts(self) -> list[TracedValue]:
        return [self.beside(self.node.date)]

    def needed(self) -> Iterator[TracedValue]:
        """At an earlier close, a question was simply remembered as missing."""
        date = self.beside(self.node.date)
        yield date
        if date.number == self.clock.date:
            yield self.earlier().value

    def earlier(self) -> Earlier:
        node, position = self.node, self.position
        if node.row_key:
            position = int(self.key(node.shape.key).positions(self.beside(node.row_key).number))
        day = _day_of(self.clock, self.beside(node.date).number)
        return Earlier(self.beside(node.value, position), self.clock.calendar.days[day : day + 1] if day >= 0 else [])

    def unanswerable(self) -> Problem:
        message = f"on {iso(self.clock.date)}, `{self.node.source}` asks for {self.beside(self.node.date).shown}"
        return Problem(message, self.node.place, "no formula can see the future")


def _each_on_its_date(on: Callable[[float], Value], dates: Array, today: float, row_keys: int | Array | None) -> Array:
    found = spread(MISSING, len(dates))
    for date in np.unique(dates[dates <= today]).tolist():
        chosen, values = dates == date, on(date)
        if not isinstance(values, float):
            values = values[chosen if row_keys is None else np.asarray(row_keys)[chosen]]
        found[chosen] = values
    return found


class Window(LookBack[nodes.Window]):
    def calculation(self) -> Cell[Value]:
        node, clock, start = self.node, self.clock, self.start
        operands = [self.read(each) for each in (node.value, node.where, *node.arguments)]
        eve, total_from = derived(self._eve, self.read(node.eve), clock.today), self._total(*operands)

        def compute() -> Kept:
            first = _day_of(clock, eve.get()) + 1
            if first <= start:
                return MISSING
            return over_nothing(node.function) if first > clock.day else total_from(first)

        days = self.evaluator.windows[self.step] = derived(compute, eve, clock.today, *operands)
        return applied(worked_out, days)

    def _total(self, value: Cell[Value], where: Cell[Value], *further: Cell[Value]) -> Callable[[int], Kept]:
        """Of the days from a first one up to today. While that stays, the days before today are not totalled again."""
        node, clock = self.node, self.clock
        if slot := fold_of(self.scope, node, self.beside(node.eve.origin).step):
            fold = self.sources.folds[slot.id]
            return lambda first: fold.including(value.get(), where.get())
        values, conditions = self.history, self.sources.histories[node.where.id]
        slides = isinstance(node.eve.origin, nodes.ClockValue) and node.eve.origin.name == "today"
        can_go_on = node.function in (*FOLDS, "mean") and not slides
        running, added = RunningTotal(node.function), range(0)

        def total_from(first: int) -> Kept:
            nonlocal running, added
            today = clock.day
            if can_go_on and first == added.start:
                running.add(values.between(added.stop, today), conditions.between(added.stop, today))
                added = range(first, today)
                return running.including(value.get(), where.get())
            running, added = RunningTotal(node.function), range(first, first)
            days = [*values.between(first, today), value.get()], [*conditions.between(first, today), where.get()]
            return Postponed(partial(total_of_days, node.function, *days, *(single(each.get()) for each in further)))

        return total_from

    def parts(self) -> list[TracedValue]:
        return [self.beside(argument) for argument in self.node.arguments]

    def _eve(self) -> float:
        """A window that starts on a day to come is empty, whichever day that is."""
        eve = single(self.read(self.node.eve).get())
        if eve == eve:
            return eve
        since, questions = self.read(self.node.eve.origin), self.evaluator.questions
        return single(surely_after(questions, since, self.clock.date)) - 1 if since in questions else MISSING

    def needed(self) -> Iterator[TracedValue]:
        """At an earlier close, a question was simply remembered as missing."""
        yield from self.parts()
        eve = self.beside(self.node.eve)
        if not eve.missing or math.isnan(self._eve()):
            yield eve
        value, dates = self.earlier()
        if not eve.missing and dates and dates[0] > self.clock.dates[self.start]:
            counts = self.beside(self.node.where)
            yield counts
            if counts.number == 1:
                yield value

    def earlier(self) -> Earlier:
        clock = self.clock
        first = _day_of(clock, self.beside(self.node.eve).number) + 1
        return Earlier(self.beside(self.node.value), clock.calendar.days[first : clock.day + 1])
