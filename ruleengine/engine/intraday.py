"""The trading day: the same runs, stopped after the open and then stepped from one publication to the next."""

import datetime as dt
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ruleengine.calendars import clock_time, iso, time_zone
from ruleengine.compiler.nodes import Node
from ruleengine.compiler.plan import Output, PublicationTimes
from ruleengine.data.clocks import LocalDay, TickClock, skipped_tick
from ruleengine.data.tables import Table
from ruleengine.diagnostics import Problem, as_warning, fail
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.causes import cause
from ruleengine.engine.future import refuse_the_future
from ruleengine.engine.inputs.live import LiveInput
from ruleengine.engine.inputs.running import NOTHING
from ruleengine.engine.rulebook_run import Series
from ruleengine.engine.setup import Setup
from ruleengine.engine.snapshot import Snapshot
from ruleengine.engine.traced import MissingValue
from ruleengine.language.arithmetic import quietly, rounded, single
from ruleengine.language.literals import MISSING, YES
from ruleengine.rulebook.layout import Column, Layout
from ruleengine.rulebook.moments import FIRST_PUBLICATION, LIVE, PUBLICATION


@dataclass(frozen=True)
class LiveLevel:
    """One index at one time. `shown` holds the fractions that the rulebook shows beside it."""

    time: dt.datetime
    index: str
    level: float
    status: str
    unrounded: float
    previous_close: float
    shown: dict[str, float]


@dataclass
class Range:
    """What one index has done so far today."""

    previous_date: str
    previous_close: float
    open: float = MISSING
    high: float = MISSING
    low: float = MISSING
    close: float = MISSING

    @staticmethod
    def after(series: Series) -> "Range":
        return Range(iso(series.dates[-1]), series.replaced.get(len(series.dates) - 1, single(series.levels[-1])))

    def cover(self, level: float) -> None:
        if math.isnan(self.high):
            self.high = self.low = level
        elif not math.isnan(level):
            self.high, self.low = max(self.high, level), min(self.low, level)


class TickReceiver:
    """One rulebook, waiting for ticks. The first of them tell the date, and open its `day`."""

    def __init__(self, setup: Setup, snapshot: Snapshot | None) -> None:
        self.setup, self.snapshot = setup, snapshot
        plan = setup.roots[0].plan
        sources = [each.plan.inputs[name] for each, duties in setup.program.duties.items() for name in duties.inputs]
        self.layouts = [source.layout for source in sources if source.known == LIVE]
        if plan.publication is None or not self.layouts:
            hint = "That takes `publication: {from: ..., every: ...}` and an input with `known: live`."
            fail(f"`{plan.name}` is not published during the day", hint=hint)
        self.times = plan.publication
        self.clock = TickClock(plan.calendar.time_zone or time_zone(plan.calendar.exchange or "weekdays"))
        self.day: TradingDay | None = None

    @property
    def overdue(self) -> float:
        """By how many seconds the ticks have passed the next publication."""
        return self.clock.latest - self.day.elapsed if self.day else -math.inf

    def receive(self, ticks: Table) -> list[Problem]:
        ticks, problems = self.clock.read(ticks)
        if self.clock.day and self.day is None:
            calculation = Calculation(self.setup, to=float(self.clock.day.date), snapshot=self.snapshot)
            self.day = TradingDay(calculation, self.clock.day, self.times)
        return problems + self.day.receive(ticks) if self.day else problems


class TradingDay:
    """One rulebook's day. Those that it uses are stepped at its own times."""

    def __init__(self, calculation: Calculation, day: LocalDay, times: PublicationTimes) -> None:
        self.calculation, self.local_day, self.interval = calculation, day, times.interval
        self.root = calculation.root
        self.elapsed = day.elapsed(times.first)  # When the next publication is due, in seconds since midnight.
        self.inputs = [
            (run, running)
            for run in calculation.runs.values()
            for running in run.sources.inputs.values()
            if isinstance(running, LiveInput)
        ]
        self._check_date(day.date)
        self.trading = calculation.open(day.date)
        self.ranges = {code: Range.after(series) for code, series in self.root.series.items()}
        with calculation.tracing():
            self._step(FIRST_PUBLICATION)

    def _check_date(self, date: int) -> None:
        plan, clock = self.root.plan, self.root.clock
        clock.trading_days.check_known(date)
        if date not in clock.calendar.position or date <= clock.period.first_level:
            fail(f"the ticks are of {iso(date)}, which is not a trading day of `{plan.name}` after its base date")
        ending = self.calculation.endings[self.root.instance]
        ending.last_day(clock.calendar.shift(date, -1), "the ticks need the close of")
        if date <= clock.date:
            fail(f"the ticks are of {iso(date)}, a day whose levels were kept as published")

    @property
    def time(self) -> float:
        return float(self.local_day.wall(self.elapsed))

    def _step(self, moment: str) -> None:
        for run in self.trading:
            run.clock.time.set(self.time)
            run.run(moment)

    @quietly
    def receive(self, ticks: Table) -> list[Problem]:
        """Returns those that are skipped."""
        problems, tables = [], self.calculation.setup.tables
        for run, running in self.inputs:
            counted = tables.count(run.instance, running.source, ticks)
            skipped = np.zeros(len(counted.table), bool)
            for wrong, why in counted.contradictions():
                skipped[wrong] = True
                problems += [skipped_tick(why, counted.table.place(row)) for row in wrong]
            running.receive(tables.under_first_names(run.instance, counted), skipped)
        return problems

    def _value(self, node: Node | None, default: float, unless_known: str = "") -> float:
        """With `unless_known`, the error if it is missing."""
        if node is None:
            return default
        value = single(self.root.cell(node).get())
        if self.root.questions:
            refuse_the_future(self.root.traced(node))
        if unless_known and not math.isfinite(value):
            raise MissingValue(self.root.traced(node), f"at {clock_time(self.time)}, {unless_known}")
        return value

    def publish(self) -> list[LiveLevel]:
        with self.calculation.tracing():
            for run, running in self.inputs:
                running.deliver(self.elapsed)
                run.follow(running, running.rows.get())
            self._step(PUBLICATION)
            levels = [self._level(code, output) for code, output in self.root.plan.outputs.items()]
        for _, running in self.inputs:
            running.rows.set(NOTHING)
        self.elapsed += self.interval
        return [level for level in levels if level]

    def _level(self, code: str, output: Output) -> LiveLevel | None:
        live, today, symbols = output.live, self.ranges[code], self.calculation.setup.symbols
        opening = self._value(live.get("open"), MISSING)
        if not math.isnan(opening):
            today.open = opening
        if not self._value(live.get("when"), YES, f"it cannot be told whether {code} is published"):
            return None
        level = today.close = self._value(live.get("level", output.level), MISSING, f"{code} has no level")
        status = symbols.texts[int(self._value(live.get("status"), symbols.encode("live"), f"{code} has no status"))]
        if self._value(live.get("high_and_low_when"), YES, f"it cannot be told whether {code} counts for the high"):
            today.cover(level)
        shown = {heading: self._value(node, MISSING) for heading, node in output.shown.items()}
        time = self.local_day.moment(self.elapsed)
        return LiveLevel(time, code, rounded(level, output.decimals), status, level, today.previous_close, shown)

    def close(self) -> None:
        with self.calculation.tracing():
            for run in self.trading:
                run.close()
            for code, today in self.ranges.items():
                today.cover(today.open)
                today.close = self._official_close(code, today.close)

    def _official_close(self, code: str, last_level: float) -> float:
        output = self.root.plan.outputs[code]
        formula = output.live.get("close")
        close = self._value(formula, last_level)
        confirmed = self._value(output.published_as, MISSING)
        if not math.isnan(confirmed):
            return confirmed
        if formula and math.isnan(close):
            problem = cause(self.root.traced(formula), f"{code} has no official close yet", self.calculation.revisit)
            self.calculation.observer.problems.append(as_warning("no official close", problem))
        return close


def tick_layout(receivers: Sequence[TickReceiver]) -> Layout:
    """One reading of the ticks serves every input."""
    layouts = [layout for receiver in receivers for layout in receiver.layouts]
    columns: dict[str, Column] = {}
    for layout in layouts:
        for column in layout.columns:
            known = columns.get(column.name, column)
            words = tuple(dict.fromkeys(known.words + column.words))
            optional, positive = known.optional or column.optional, known.positive or column.positive
            columns[column.name] = replace(known, optional=optional, positive=positive, words=words)
    return Layout(layouts[0].table, tuple(columns.values()), date=layouts[0].date)


def live_levels(
    receivers: Sequence[TickReceiver], ticks: Iterable[Table | None], skip: Callable[[Problem], None]
) -> Iterator[LiveLevel]:
    """A publication is due once a later tick has arrived, or a feed has ended, for which None stands."""
    for table in ticks:
        if table is None:
            for receiver in sorted(receivers, key=lambda each: -each.overdue):
                yield from receiver.day.publish() if receiver.day else ()
            continue
        skipped = {problem.place: problem for receiver in receivers for problem in receiver.receive(table)}
        for problem in skipped.values():
            skip(problem)
        while (receiver := max(receivers, key=lambda each: each.overdue)).overdue > 0 and receiver.day:
            yield from receiver.day.publish()
    for receiver in receivers:
        if receiver.day is None:
            fail("there is no valid tick, so there is no day to replay")
        receiver.day.close()
