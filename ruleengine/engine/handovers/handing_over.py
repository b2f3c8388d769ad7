"""What a run must hand over at a close, so that another can go on from there exactly."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ruleengine.compiler import nodes
from ruleengine.compiler.handover import OTHERS, Handed, Handover
from ruleengine.compiler.instances import Instance
from ruleengine.compiler.needs import Kind, Need
from ruleengine.compiler.past_files import PastFile, closes_of, gap_in, occasions_of, total_of
from ruleengine.engine.handovers.given_past import GivenHistory
from ruleengine.engine.handovers.rows import dormant_in
from ruleengine.engine.handovers.wants import Wants
from ruleengine.engine.memory import worked_out
from ruleengine.engine.rulebook_run import RulebookRun
from ruleengine.engine.sources import samplings_of
from ruleengine.language.arithmetic import Value, plain, single, spread
from ruleengine.language.literals import MISSING, YES


class Handing:
    """Of a run that stands at its close, keeps all its past, and has the identifier `OTHERS`.

    `instance` is the one that stands for it in the `wants`.
    """

    def __init__(self, run: RulebookRun, instance: Instance, wants: Wants) -> None:
        self.run, self.instance, self.wants = run, instance, wants
        self.clock, self.sources, self.evaluator = run.clock, run.sources, run.evaluator
        self.duties = [program.duties[instance] for program in wants.programs if instance in program.duties]
        self.spare: set[str] = set()

    def handover(self) -> Handover:
        """Without those of the rulebooks that it uses, and without a calendar."""
        run, clock, texts = self.run, self.clock, self.evaluator.symbols.texts
        series = {code: each for code, each in run.series.items() if code in self.duties[0].outputs}
        state, past = dict(self._state()), dict(self._past())
        keys = [key for key in self.evaluator.setup.keys.identifiers if len(self.evaluator.key(run.instance, key).own)]
        identifiers = {key: self._own(key)[1][1:] for key in keys}
        earlier = run.instance.handover
        days = clock.dates[clock.start + 1 : clock.day + 1] if run.plan.calendar.dates_of else []
        return Handover(
            date=clock.date,
            first_day=earlier.first_day if earlier else clock.period.own_first,
            base_date=clock.period.base,
            base_levels=run.instance.levels,
            parameters={
                name: value for name, value in run.instance.parameters.items() if isinstance(value, float | str)
            },
            calendar="",
            levels={code: single(each.levels[-1]) for code, each in series.items()},
            statuses={
                code: texts[int(single(each.statuses[-1]))]
                for code, each in series.items()
                if (self.instance, code) in self.wants.statuses
            },
            identifiers=identifiers,
            state=state,
            past=past,
            days=days,
            dormant=dormant_in(run, identifiers),
            uses={},
            spare=frozenset(self.spare),
        )

    def _own(self, key: str) -> tuple[list[int], list[str]]:
        """The positions and today's names of its identifiers, after those of the `OTHERS`."""
        known, called = self.evaluator.key(self.run.instance, key), self.evaluator.naming(self.run.instance, key)
        positions = [known.identifiers.index(OTHERS), *known.own.tolist()]
        return positions, [called(known.identifiers[position]) for position in positions]

    def _given(self, kind: str, key: str, values: Iterable[Value], dates: Sequence[float] = ()) -> Handed:
        identifiers: list[str] = []
        if key:
            (positions, identifiers), size = self._own(key), self.evaluator.setup.keys.whole(key).size
            values = [spread(value, size)[positions] for value in values]
        saved = [self.evaluator.symbols.saved(value, kind) for value in values]
        return Handed(type=kind, key=key, identifiers=identifiers, dates=list(dates), values=saved)

    def _state(self) -> Iterator[tuple[str, Handed]]:
        for name in filter(self._is_handed_over, self.run.plan.state):
            known = self.run.plan.names[name]
            if Need(Kind.STATE, self.instance, name) not in self.wants.behind_levels:
                self.spare.add(name)
            if name in self.sources.state:
                yield name, self._given(known.type, known.shape.key, [self.sources.state[name].get()])
            elif (value := self._first_value(name)) is not None:
                saved = self.wants.symbols.saved(value, known.type)
                yield name, Handed(type=known.type, key="", identifiers=[], dates=[], values=[saved])

    def _is_handed_over(self, name: str) -> bool:
        """Not a state that nothing reads, nor one that is the same constant at every close."""
        first = self.run.plan.state[name].initially
        is_constant = name not in self.run.plan.lasting_state and isinstance(first, nodes.Constant | None)
        return not is_constant and any(name in duties.state for duties in self.duties)

    def _first_value(self, name: str) -> Value | None:
        """A state that only a table to come would set still has that. None unless it is a constant."""
        state = self.run.plan.state[name]
        if state.follows or state.on_base_date:
            return None
        return (
            self.wants.with_all.step_of[self.instance.scope, state.initially].constant if state.initially else MISSING
        )

    def _past(self) -> Iterator[tuple[str, Handed]]:
        for name, past, by_date in (*self._closes(), *self._occasions(), *self._totals()):
            is_spare = Need(Kind.HISTORY, self.instance, name) not in self.wants.behind_levels
            if is_spare:
                self.spare.add(past.id)
            if not is_spare or not all(np.isnan(value).all() for value in by_date.values()):
                dates = sorted(by_date)
                yield past.id, self._given(past.type, past.key, [by_date[date] for date in dates], dates)

    def _closes(self) -> Iterator[tuple[str, PastFile, dict[float, Value]]]:
        today = self.clock.day
        for (instance, name), node in self.wants.values.items():
            if instance is self.instance and name in self.sources.histories and (days := self._days_of(name)):
                history = self.sources.histories[name]
                if isinstance(history, GivenHistory):
                    days = {day for day in days if not history.lacks(day)}
                latest = {today: history.latest, today - 1: history.yesterday.get()}
                values = {day: worked_out(latest[day]) if day in latest else history.on(day) for day in days}
                yield name, closes_of(node), {self.clock.dates[day]: value for day, value in values.items()}

    def _days_of(self, name: str) -> set[int]:
        slot, today = (self.instance, name), self.clock.day
        keep, days = self.wants.keeps[slot], set()
        if keep.is_more_than_latest:
            days = {today, *range(int(max(today + 1 - keep.days, self.clock.start)), today)}
            for sampling in samplings_of(keep, self.clock):
                days.update(sorted(day for day in sampling.days if self.clock.start <= day <= today)[-sampling.count :])
        if slot in self.wants.of_the_day:
            days.add(today)
        if slot in self.wants.of_the_day_before:
            days.add(today - 1)
        return days

    def _occasions(self) -> Iterator[tuple[str, PastFile, dict[float, Value]]]:
        slots = {name: slot for duties in self.duties for name, slot in duties.occasions.items()}
        for name in filter(self.sources.occasions.__contains__, slots):
            latest = [cell.get() for cell in self.sources.occasions[name].dates]
            held: dict[float, Value] = {}
            for date in {date for dates in latest for date in np.ravel(dates).tolist() if date == date}:
                is_then = sum((np.equal(dates, date) for dates in latest), np.zeros((), int))
                held[date] = plain(np.where(is_then, YES, MISSING))
            yield name, occasions_of(slots[name].condition), held

    def _totals(self) -> Iterator[tuple[str, PastFile, dict[float, Value]]]:
        yesterday = self.clock.dates[self.clock.day - 1]
        slots = {name: slot for duties in self.duties for name, slot in duties.folds.items()}
        for name, slot in slots.items():
            if (fold := self.sources.folds.get(name)) and fold.since <= yesterday:
                yield slot.value.id, total_of(slot.window), {yesterday: fold.total}
                if np.any(has_gap := np.isnan(fold.total) & np.greater(fold.count, 0)):
                    yield slot.value.id, gap_in(slot.window), {yesterday: plain(has_gap.astype(float))}
