"""The constructs that ask the calendar, a schedule, or an input that is monthly or known in advance."""

import math
from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from ruleengine.calendars import Calendar, iso
from ruleengine.compiler import nodes
from ruleengine.compiler.nodes import SINGLE
from ruleengine.diagnostics import Problem
from ruleengine.engine.cells import Cell, applied, holding
from ruleengine.engine.constructs.base import Construct, Reason
from ruleengine.engine.constructs.doubts import minding_closed_days
from ruleengine.engine.days import TradingDays, extremes, positions_in, whole_days
from ruleengine.engine.inputs.long import OnePerInput
from ruleengine.engine.inputs.running import NOTHING
from ruleengine.engine.keys import Positions, pick
from ruleengine.engine.questions import Answer, answer, asking
from ruleengine.engine.sources import running_input
from ruleengine.engine.traced import TracedValue
from ruleengine.language.arithmetic import (
    Array,
    Value,
    add_months,
    choose,
    end_of_month,
    finite,
    is_known,
    plain,
    single,
)
from ruleengine.language.literals import MISSING, TIME, YES
from ruleengine.rulebook.moments import IN_ADVANCE

_LENGTHS = {"day": 1, "week": 7, "hour": 3600, "minute": 60, "second": 1}  # In days, or in seconds.
_MONTHS = {"month": 1, "year": 12}
_BLOCK = 128  # Days.
LookUp = Callable[[Calendar, Positions], Value]  # The values on those days of that calendar.


@lru_cache(maxsize=256)
def _block_months_later(block: int, count: float) -> list[float]:
    return list(np.asarray(add_months(np.arange(_BLOCK) + float(block * _BLOCK), count)).tolist())


def _months_later(date: Value, count: Value) -> Value:
    """NumPy takes as long for one date as for many, and the next day will ask for the next."""
    if isinstance(date, float) and isinstance(count, float) and not math.isnan(date + count):
        block, position = divmod(int(date), _BLOCK)
        return _block_months_later(block, count)[position]
    return add_months(date, count)


class Shift(Construct[nodes.Shift]):
    def calculation(self) -> Cell[Value]:
        origin, count, sign = self.read(self.node.origin), self.read(self.node.count), self.node.sign
        if self.node.unit != "trading day":
            return applied(self.shifted, origin, count)
        clock, calendar = self.clock, self.node.calendar

        def shift() -> Answer:
            found, question = clock.known_days(calendar).shifted(origin.get(), sign * count.get())
            # A run may well begin before another calendar's known days, but not before its own.
            if self.node.calendar and np.any(is_early := self._is_early(origin.get(), sign * count.get(), found)):
                return answer(found, is_early | (np.equal(question.asked, YES) if question else False))
            return found, question

        return asking(self.evaluator.questions, shift, origin, count, clock.known)

    def _is_early(self, origin: Value, steps: Value, found: Value) -> Array:
        """Whether it starts before the known days, or counts back beyond them."""
        known_from = self.clock.known_days(self.node.calendar).widest.known_from
        runs_out = np.less(whole_days(steps), 0) & ~np.isnan(origin) & np.isnan(found) & math.isfinite(known_from)
        return np.asarray(np.less(origin, known_from - 1) | runs_out)

    def shifted(self, origin: Value, count: Value) -> Value:
        unit, sign = self.node.unit, self.node.sign
        if self.node.type != TIME:
            count = whole_days(count)
        if unit in _MONTHS:
            return _months_later(origin, sign * count * _MONTHS[unit])
        return finite(origin + sign * _LENGTHS[unit] * count)

    def unanswerable(self) -> Problem:
        days = self.clock.known_days(self.node.calendar)
        origin, steps = self.beside(self.node.origin).number, self.node.sign * self.beside(self.node.count).number
        is_early = origin < days.widest.known_from or (steps < 0 and origin <= days.widest.known_until + 1)
        return self.beyond_the_calendar(days, is_early)


class DayCount(Construct[nodes.DayCount]):
    def calculation(self) -> Cell[Value]:
        after, until = self.read(self.node.after), self.read(self.node.until)
        clock, calendar = self.clock, self.node.calendar

        def count() -> Answer:
            return clock.known_days(calendar).count(after.get(), until.get())

        return asking(self.evaluator.questions, count, after, until, clock.known)

    def unanswerable(self) -> Problem:
        days = self.clock.known_days(self.node.calendar)
        return self.beyond_the_calendar(days, all(part.number <= days.widest.known_until for part in self.parts()))


class Scheduled(Construct[nodes.Scheduled]):
    def calculation(self) -> Cell[Value]:
        node, clock = self.node, self.clock
        name, steps = node.schedule.name, node.direction * int(single(self.read(node.count).get()))
        return asking(self.evaluator.questions, lambda: clock.known.get().nth(name, clock.date, steps), clock.today)

    def parts(self) -> list[TracedValue]:
        return []

    def unanswerable(self) -> Problem:
        return self.beyond_the_calendar(self.clock.known.get().first_to_end(self.node.schedule.name))


class Ahead(Construct[nodes.Ahead]):
    def calculation(self) -> Cell[Value]:
        clock = self.clock
        asked = minding_closed_days(self, self.read(self.node.date))
        keys = self._keys()
        look_up = self._in_schedule() if self._is_schedule else self._in_input(keys)
        is_schedule = self._is_schedule

        def look() -> Answer:
            dates = asked.get()
            calendar_for = clock.known.get().calendar_for if is_schedule else clock.known_days().reaching
            calendar = calendar_for(*extremes(dates))
            days = positions_in(calendar, dates)
            found = look_up(calendar, days)
            is_inside = (days >= 0) & (dates <= calendar.last)
            if is_inside is not True:
                found = plain(np.where(is_inside, found, MISSING))
            return answer(found, dates > self._first_to_end().widest.known_until)

        return asking(self.evaluator.questions, look, asked, keys, clock.known)

    @property
    def _is_schedule(self) -> bool:
        return self.node.value.name in self.plan.schedules

    def _first_to_end(self) -> TradingDays:
        known = self.clock.known.get()
        return known.first_to_end(self.node.value.name) if self._is_schedule else known.calendars[""]

    def unanswerable(self) -> Problem:
        return self.beyond_the_calendar(self._first_to_end())

    def _keys(self) -> Cell[Positions]:
        node = self.node
        if not node.value.shape.key:
            return holding(0)
        key = self.key(node.value.shape.key)
        if node.row_key:
            return self.evaluator.positions(self.scope, node.row_key, key)
        return holding(np.arange(key.size))

    def _in_schedule(self) -> LookUp:
        known, name = self.clock.known, self.node.value.name

        def look_up(calendar: Calendar, days: Positions) -> Value:
            schedules, dates = known.get(), calendar.array[days]
            is_scheduled = np.isin(dates, schedules.on(calendar, name))
            return plain(np.where(dates < schedules.known_from(name), MISSING, is_scheduled))

        return look_up

    def _in_input(self, keys: Cell[Positions]) -> LookUp:
        name, column = self.plan.column_of(self.node.value.name)
        usual, own_calendar = self.sources.inputs[name], self.clock.calendar
        laid_out_on = cache(lambda calendar: running_input(self.evaluator.setup, self.scope.instance, name, calendar))

        def look_up(calendar: Calendar, days: Positions) -> Value:
            running = usual if calendar is own_calendar else laid_out_on(calendar)
            if not isinstance(running, OnePerInput):
                return running.read(column, NOTHING)
            is_one_day = isinstance(days, int) and not self.node.row_key
            return running.read(column, running.on(int(days)) if is_one_day else running.find(keys.get(), days))

        return look_up

    def parts(self) -> list[TracedValue]:
        return [self.beside(self.node.date)]


class OfMonth(Ahead):
    """Where each key or row has its own date, a month that has not come yet is only missing."""

    def calculation(self) -> Cell[Value]:
        asked, keys, clock = self.read(self.node.date), self._keys(), self.clock
        name, column = self.plan.column_of(self.node.value.name)
        running, is_known_ahead = self.sources.inputs[name], self.plan.inputs[name].known == IN_ADVANCE

        def look() -> Answer:
            months = end_of_month(asked.get())
            rows = running.of_month(keys.get(), months) if isinstance(running, OnePerInput) else NOTHING
            values = choose(is_known(months), running.read(column, rows), MISSING)
            if not is_known_ahead:  # This month's row counts only once it has arrived.
                arrived = pick(running.read(running.source.layout.date, running.rows.get()), keys.get())
                is_awaited = np.equal(months, end_of_month(clock.date)) & np.not_equal(months, end_of_month(arrived))
                values = plain(np.where(is_awaited, running.read(column, NOTHING), values))
            is_to_come = np.greater(months, math.inf if is_known_ahead else end_of_month(clock.date))
            found, question = answer(values, is_to_come)
            return found, question if self.node.date.shape == SINGLE else None

        return asking(self.evaluator.questions, look, asked, keys, clock.today, running.rows)

    def unanswerable(self) -> Problem:
        message = f"on {iso(self.clock.date)}, `{self.node.source}` asks for {self._month}"
        return Problem(message, self.node.place, "no formula can see the future")

    def why_missing(self) -> Reason:
        running = self.sources.inputs[self.plan.column_of(self.node.value.name)[0]]
        hint = f"Add it to {running.file}." if running.file else running.source.layout.advice
        if self._month > iso(self.clock.date)[:7] and running.source.known != IN_ADVANCE:
            hint = "No formula can see the future."
        return Reason(f"`{running.name}` has no value{self.for_whom} for {self._month}", hint)

    @property
    def _month(self) -> str:
        return iso(self.beside(self.node.date).number)[:7]
