"""What a run must hand over at a close, so that another can go on from there exactly."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ruleengine.compiler import nodes
from ruleengine.compiler.handover import OTHERS, Given, Handover
from ruleengine.compiler.instances import Instance
from ruleengine.compiler.needs import Kind, Need
from ruleengine.compiler.pasts import Past, closes_of, gap_in, occasions_of, total_of
from ruleengine.compiler.plan import Event
from ruleengine.compiler.program import Program, Step
from ruleengine.compiler.slots import NOTHING, Keep
from ruleengine.compiler.specialising import specialise
from ruleengine.data.labels import labels_of
from ruleengine.data.tables import Table
from ruleengine.engine.given_past import GivenHistory
from ruleengine.engine.inputs.running import DatedInput
from ruleengine.engine.memory import worked_out
from ruleengine.engine.rulebook_run import RulebookRun
from ruleengine.engine.setup import Setup
from ruleengine.engine.sources import samplings_of
from ruleengine.language.arithmetic import Array, Value, plain, single, spread
from ruleengine.language.literals import MISSING, YES
from ruleengine.language.symbols import Symbols
from ruleengine.rulebook.moments import AFTER_CLOSE, IN_ADVANCE, LIVE

Slot = tuple[Instance, str]  # A history, by the id of its value.


class _EveryTable:
    """Data that has rows for every input but the ticks."""

    live = False

    def has_table(self, instance: Instance, name: str) -> bool:
        return instance.plan.inputs[name].known != LIVE

    def has_rows(self, instance: Instance, name: str) -> bool:
        return self.has_table(instance, name)

    def first_name(self, instance: Instance, key: str, name: str) -> str:
        return name

    def stop_insisting(self) -> None:
        pass


class Wants:
    """What a later run may ask for: with the tables that there are now, or with any that may yet come."""

    def __init__(self, setup: Setup) -> None:
        self.symbols = Symbols()
        self.with_all = specialise(setup.roots, (), _EveryTable(), self.symbols, [])
        self.programs = setup.program, self.with_all
        self.behind_levels = setup.program.behind_levels | self.with_all.behind_levels
        self.values: dict[Slot, nodes.Node] = {}
        self.keeps: dict[Slot, Keep] = defaultdict(lambda: NOTHING)
        self.of_the_day: set[Slot] = set()  # They cannot be calculated at that close from the rest.
        self.of_the_day_before: set[Slot] = set()  # Events after the close read them.
        self.statuses: set[tuple[Instance, str]] = set()  # Those that cannot be calculated either, by index.
        for program in self.programs:
            self._add(program)

    def _add(self, program: Program) -> None:
        looking_back = _looking_back(program)
        for instance, duties in program.duties.items():
            for name, slot in duties.histories.items():
                step = program.step_of[instance.scope, slot.value]
                if step.constant is None:
                    self.values[instance, name] = slot.value
                    self.keeps[instance, name] |= slot.keep
                if step in looking_back:
                    self.of_the_day.add((instance, name))
            for code in duties.outputs:
                if program.step_of[instance.scope, instance.plan.outputs[code].status] in looking_back:
                    self.statuses.add((instance, code))
        for step in _read_after_the_close(program):
            if isinstance(step.node, nodes.Previous):
                self.of_the_day_before.add((step.scope.instance, step.node.value.id))


def _looking_back(program: Program) -> set[Step]:
    """The steps that read an earlier day, other than through a level, which a handover states."""
    outputs = [(each, each.plan.outputs[code]) for each, duties in program.duties.items() for code in duties.outputs]
    levels = {program.step_of[instance.scope, output.level] for instance, output in outputs}
    found: set[Step] = set()
    for step in program.steps:
        is_own = isinstance(step.node, nodes.Previous | nodes.At | nodes.Window) and step.constant is None
        if step not in levels and (is_own or not found.isdisjoint(step.operands)):
            found.add(step)
    return found


def _read_after_the_close(program: Program) -> set[Step]:
    waiting: list[Step] = []
    for instance, duties in program.duties.items():
        for rule in (each for each in duties.rules if isinstance(each, Event) and AFTER_CLOSE in each.moments):
            waiting += [program.step_of[instance.scope, node] for node in (rule.when, *rule.body) if node]
    found: set[Step] = set()
    while waiting:
        if (step := waiting.pop()) not in found:
            found.add(step)
            waiting += step.operands
            if isinstance(step.node, nodes.At) and step.constant is None:
                waiting.append(program.step_of[step.scope, step.node.value])
    return found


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
            dormant=self._dormant(identifiers),
            uses={},
            spare=frozenset(self.spare),
        )

    def _own(self, key: str) -> tuple[list[int], list[str]]:
        """The positions and today's names of its identifiers, after those of the `OTHERS`."""
        known, called = self.evaluator.key(self.run.instance, key), self.evaluator.naming(self.run.instance, key)
        positions = [known.identifiers.index(OTHERS), *known.own.tolist()]
        return positions, [called(known.identifiers[position]) for position in positions]

    def _given(self, kind: str, key: str, values: Iterable[Value], dates: Sequence[float] = ()) -> Given:
        identifiers: list[str] = []
        if key:
            (positions, identifiers), size = self._own(key), self.evaluator.setup.keys.whole(key).size
            values = [spread(value, size)[positions] for value in values]
        saved = [self.evaluator.symbols.saved(value, kind) for value in values]
        return Given(type=kind, key=key, identifiers=identifiers, dates=list(dates), values=saved)

    def _state(self) -> Iterator[tuple[str, Given]]:
        """One that only a table that has not come would set still has its first value."""
        for name, state in self.run.plan.state.items():
            known = self.run.plan.names[name]
            is_constant = state.initially is None or isinstance(state.initially, nodes.Constant)
            if all(name not in duties.state for duties in self.duties) or (
                is_constant and name not in self.run.plan.lasting_state
            ):
                continue
            if Need(Kind.STATE, self.instance, name) not in self.wants.behind_levels:
                self.spare.add(name)
            if name in self.sources.state:
                yield name, self._given(known.type, known.shape.key, [self.sources.state[name].get()])
            elif not (state.follows or state.on_base_date):
                first = self.wants.with_all.step_of[self.instance.scope, state.initially] if state.initially else None
                if first is None or first.constant is not None:
                    saved = self.wants.symbols.saved(
                        first.constant if first and first.constant is not None else MISSING, known.type
                    )
                    yield name, Given(type=known.type, key="", identifiers=[], dates=[], values=[saved])

    def _past(self) -> Iterator[tuple[str, Given]]:
        for name, past, by_date in (*self._closes(), *self._occasions(), *self._totals()):
            is_spare = Need(Kind.HISTORY, self.instance, name) not in self.wants.behind_levels
            if is_spare:
                self.spare.add(past.id)
            if not is_spare or not all(np.isnan(value).all() for value in by_date.values()):
                dates = sorted(by_date)
                yield past.id, self._given(past.type, past.key, [by_date[date] for date in dates], dates)

    def _closes(self) -> Iterator[tuple[str, Past, dict[float, Value]]]:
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

    def _occasions(self) -> Iterator[tuple[str, Past, dict[float, Value]]]:
        slots = {name: slot for duties in self.duties for name, slot in duties.occasions.items()}
        for name in filter(self.sources.occasions.__contains__, slots):
            latest = [cell.get() for cell in self.sources.occasions[name].dates]
            held: dict[float, Value] = {}
            for date in {date for dates in latest for date in np.ravel(dates).tolist() if date == date}:
                is_then = sum((np.equal(dates, date) for dates in latest), np.zeros((), int))
                held[date] = plain(np.where(is_then, YES, MISSING))
            yield name, occasions_of(slots[name].condition), held

    def _totals(self) -> Iterator[tuple[str, Past, dict[float, Value]]]:
        yesterday = self.clock.dates[self.clock.day - 1]
        slots = {name: slot for duties in self.duties for name, slot in duties.folds.items()}
        for name, slot in slots.items():
            if (fold := self.sources.folds.get(name)) and fold.since <= yesterday:
                yield slot.value.id, total_of(slot.window), {yesterday: fold.total}
                if np.any(has_gap := np.isnan(fold.total) & np.greater(fold.count, 0)):
                    yield slot.value.id, gap_in(slot.window), {yesterday: plain(has_gap.astype(float))}

    def _dormant(self, identifiers: Mapping[str, list[str]]) -> list[str]:
        found: set[str] = set()
        for running in self._inputs():
            if running.source.ends_run and (key := running.source.key):
                with_rows = self._in_force(running, self.clock.date).texts_in(running.source.layout.key)
                found |= {*identifiers.get(key, ())} - {*map(self.evaluator.naming(self.run.instance, key), with_rows)}
        return sorted(found)

    def _inputs(self) -> list[DatedInput]:
        inputs = [self.sources.inputs[name] for name in self.duties[0].inputs]
        return [running for running in inputs if isinstance(running, DatedInput)]

    def rows(self, until: float) -> Iterator[Table]:
        """Those that still count at that close, and those of the closed days that follow it up to that date."""
        tables, instance = self.evaluator.setup.tables, self.run.instance
        rest = {
            instance.plan.inputs[name].layout: each
            for (whose, name), each in tables.supplied.items()
            if whose is instance
        }
        for running in self._inputs():
            rows = self._in_force(running, until) or _last_row(running.counted.table, until)
            rest.pop(running.source.layout, None)
            yield tables.as_called(instance, running.source, rows)
        yield from (_last_row(table, until) for table in rest.values() if table)
        if self.run.plan.reads_closures and (closures := tables.closures(self.run.instance)):
            yield closures.take(np.flatnonzero(closures.dates() <= until))

    def _in_force(self, running: DatedInput, until: float) -> Table:
        """Any earlier row of an input that formulas read by date, and any that renames, counts for good."""
        source, rows = running.source, replace(running.counted, table=running.counted.table.long())
        dates = rows.table.dates()
        counts = has_come = ~(dates > self.clock.date)
        if source.known != IN_ADVANCE and not source.monthly:
            last = running.days_in_force(dates, rows.column(source.until) if source.until else None)[1]
            counts = has_come & (last >= self.clock.day)
            counts &= source.many or _is_latest(rows.table, counts)
        if source.renames:
            counts |= has_come & rows.holds(source.renames.when)
        return rows.table.take(np.flatnonzero(counts | (~has_come & (dates <= until))))


def _last_row(table: Table, until: float) -> Table:
    """It no longer counts, but shows that the input is supplied, should the later data have no row of it."""
    table = table.long()
    in_order = np.argsort(table.dates(), kind="stable")
    return table.take(in_order[~(table.dates()[in_order] > until)][-1:])


def _is_latest(table: Table, among: Array) -> Array:
    """For each row, whether none of those is a later one of its key."""
    dates = pd.Series(np.where(among, table.dates(), MISSING))
    return ~(table.dates() < dates.groupby(labels_of([table], [table.layout.key])[0]).transform("max").to_numpy())
