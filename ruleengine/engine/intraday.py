"""The trading day: the same machines, stopped after the open and then stepped from one publication to the next."""

import datetime as dt
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ruleengine.calendars import clock_time, iso, time_zone
from ruleengine.data.clocks import LocalDay, TickClock, skipped_tick
from ruleengine.data.tables import Table
from ruleengine.diagnostics import Problem, RuleEngineError, fail
from ruleengine.engine.calculation import Calculation, quietly
from ruleengine.engine.causes import cause
from ruleengine.engine.feeds import NOTHING, Live
from ruleengine.engine.future import refuse_the_future
from ruleengine.engine.reach import check_known, last_day
from ruleengine.engine.rows import Rows
from ruleengine.engine.spots import Spot
from ruleengine.graph.plan import Node, Output
from ruleengine.language.arithmetic import otherwise, rounded
from ruleengine.language.literals import MISSING
from ruleengine.rulebook.model import FIRST_PUBLICATION, PUBLICATION, Column, Layout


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

    def cover(self, level: float) -> None:
        if level == level:
            self.high, self.low = (
                (level, level) if self.high != self.high else (max(self.high, level), min(self.low, level))
            )


@dataclass
class TradingDay:
    """One rulebook's day. Those that it uses are stepped at its own times."""

    calculation: Calculation
    ranges: dict[str, Range] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.root = self.calculation.roots[0]
        self.feeds = [
            (each, feed) for each in self.calculation.machines for feed in each.feeds.values() if isinstance(feed, Live)
        ]
        if self.root.plan.publication is None or not self.feeds:
            hint = "That takes `publication: {from: ..., every: ...}` and an input with `known: live`."
            fail(f"`{self.root.plan.name}` is not published during the day", hint=hint)
        self.first_time, self.interval = self.root.plan.publication
        self.elapsed = math.inf  # When the next publication is due, in seconds since midnight; never, until it opens.
        calendar = self.root.plan.book.settings["calendar"]
        self.clock = TickClock(str(calendar["time_zone"] or time_zone(str(calendar["exchange"] or "weekdays"))))

    @property
    def is_open(self) -> bool:
        return math.isfinite(self.elapsed)

    @property
    def time(self) -> float:
        return float(self.day.wall(self.elapsed))

    @property
    def overdue(self) -> float:
        """By how many seconds the ticks have passed the next publication."""
        return self.clock.latest - self.elapsed

    def open(self, day: LocalDay) -> None:
        self.day, self.elapsed, date = day, day.elapsed(self.first_time), day.date
        root, calculation = self.root, self.calculation.start(float(date))
        check_known(root, root.clock.calendar, date)
        if date not in root.clock.calendar.position or date <= root.clock.base_date.value:
            fail(f"the ticks are of {iso(date)}, which is not a trading day of `{root.plan.name}` after its base date")
        last_day(root, root.clock.calendar.shift(date, -1), "the ticks need the close of")
        if date <= root.clock.today.value:
            fail(f"the ticks are of {iso(date)}, a day whose levels were kept as published")
        self.machines = calculation.open(date)
        for code, series in root.series.items():
            self.ranges[code] = Range(
                iso(series.dates[-1]), otherwise(series.replaced.get(len(series.dates) - 1, MISSING), series.levels[-1])
            )
        self.step(FIRST_PUBLICATION)

    def step(self, moment: str) -> None:
        for machine in self.machines:
            machine.clock.time.set(self.time)
            machine.run(moment)

    @quietly
    def receive(self, ticks: Table) -> list[Problem]:
        """The first ticks open the day."""
        ticks, problems = self.clock.read(ticks)
        if self.clock.day and not self.is_open:
            self.open(self.clock.day)
        for machine, feed in self.feeds:
            rows = Rows(feed.source, ticks, self.calculation.symbols, machine.constant)
            skipped = np.zeros(len(rows.table), bool)
            for wrong, why in rows.contradictions():
                skipped[wrong] = True
                problems += [skipped_tick(why, rows.table.place(row)) for row in wrong]
            feed.receive(rows, skipped)
        return problems

    def value(self, node: Node | None, default: float, what: str) -> float:
        value: float = self.root.cell(node).get() if node else default
        if node and self.root.questions:
            refuse_the_future(self.root, node)
        if node and what and not math.isfinite(value):
            self.calculation.missing(Spot(self.root, node), f"at {clock_time(self.time)}, {what}")
        return value

    @quietly
    def publish(self) -> list[LiveLevel]:
        for machine, feed in self.feeds:
            feed.deliver(self.elapsed)
            if feed in machine.followers:
                machine.follow(feed)
        self.step(PUBLICATION)
        found = [self.publication(code, output) for code, output in self.root.plan.outputs.items()]
        for _, feed in self.feeds:
            feed.rows.set(NOTHING)
        self.elapsed += self.interval
        return [publication for publication in found if publication]

    def publication(self, code: str, output: Output) -> LiveLevel | None:
        live, today, symbols = output.live, self.ranges[code], self.calculation.symbols
        if not math.isnan(opening := self.value(live.get("open"), MISSING, "")):
            today.open = opening
        if not self.value(live.get("when"), 1, f"it cannot be told whether {code} is published"):
            return None
        level = today.close = self.value(live.get("level", output.level), 0, f"{code} has no level")
        status = symbols.texts[int(self.value(live.get("status"), symbols.encode("live"), f"{code} has no status"))]
        if self.value(live.get("high_and_low_when"), 1, f"it cannot be told whether {code} counts for the high"):
            today.cover(level)
        shown = {heading: self.value(node, 0, "") for heading, node in output.shown.items()}
        time = self.day.moment(self.elapsed)
        return LiveLevel(time, code, rounded(level, output.decimals), status, level, today.previous_close, shown)

    @quietly
    def close(self) -> None:
        closes = {
            code: output.live["close"] for code, output in self.root.plan.outputs.items() if "close" in output.live
        }
        for machine in self.machines:
            machine.close()
        for code, today in self.ranges.items():
            today.cover(today.open)
            today.close = self.value(closes.get(code), today.close, "")
            today.close = otherwise(self.value(self.root.plan.outputs[code].published_as, MISSING, ""), today.close)
            if code in closes and math.isnan(today.close):
                problem = cause(
                    Spot(self.root, closes[code]), f"{code} has no official close yet", self.calculation.revisit
                )
                self.calculation.audience.problems.append(replace(problem, severity="warning"))


def tick_layout(days: list[TradingDay]) -> Layout:
    """One reading of the ticks serves every input."""
    layouts = [feed.source.layout for day in days for _, feed in day.feeds]
    columns: dict[str, Column] = {}
    for column in (column for layout in layouts for column in layout.columns):
        known = columns.get(column.name, column)
        words = tuple(dict.fromkeys(known.words + column.words))
        columns[column.name] = replace(
            known, optional=known.optional or column.optional, positive=known.positive or column.positive, words=words
        )
    return Layout(layouts[0].table, tuple(columns.values()), date=layouts[0].date)


def publications(
    days: list[TradingDay], ticks: Iterable[Table], skip: Callable[[Problem], None]
) -> Iterator[LiveLevel]:
    """A publication is due once a later tick has arrived, or the ticks have ended."""
    for table in ticks:
        for problem in {problem.place: problem for day in days for problem in day.receive(table)}.values():
            skip(problem)
        while (day := max(days, key=lambda day: day.overdue)).overdue > 0:
            yield from day.publish()
    if not all(day.is_open for day in days):
        raise RuleEngineError(Problem("there is no valid tick, so there is no day to replay"))
    for day in sorted(days, key=lambda day: -day.overdue):
        yield from day.publish()
        day.close()
