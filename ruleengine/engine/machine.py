"""One rulebook as it goes through its days."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from ruleengine.calendars import Calendar, iso
from ruleengine.diagnostics import Problem, collecting
from ruleengine.engine.binding import Binder
from ruleengine.engine.cells import Cell, applied, constant
from ruleengine.engine.events import Audience, Change, Event, Firing
from ruleengine.engine.feeds import NOTHING, Feed
from ruleengine.engine.future import affected, refuse_the_future
from ruleengine.engine.keys import Key, Symbols
from ruleengine.engine.questions import Questions
from ruleengine.engine.spots import Spot
from ruleengine.graph.plan import Input, Node, Plan
from ruleengine.language.arithmetic import Value, otherwise
from ruleengine.language.literals import MISSING, NO, YES
from ruleengine.rulebook.model import (
    AFTER_CLOSE,
    AT_CLOSE,
    BASE_DATE,
    BEFORE_OPEN,
    CLOSE,
    FIRST_PUBLICATION,
    LIVE,
    MOMENTS,
    OPEN,
    PUBLICATION,
    PUBLISHED,
)  # fmt: skip


@dataclass(frozen=True)
class Settings:
    """What makes one calculation of a plan differ from another. `levels` are by index code, with "" for all."""

    parameters: dict[str, Value]
    base_date: float | None
    base_level: float | None
    levels: dict[str, float]
    options: dict[str, Any] = field(default_factory=dict)  # What `--set` leaves to the rulebooks used.


class Surroundings(Protocol):
    symbols: Symbols
    keys: dict[str, Key]
    questions: Questions
    audience: Audience
    live: bool
    levels_read: set[str]

    def open_feed(self, machine: "Machine", source: Input) -> Feed: ...
    def has(self, source: Input) -> bool: ...
    def link(self, user: "Machine", alias: str) -> "Machine": ...


@dataclass
class Series:
    """An output's unrounded levels and the codes of its statuses, from the base date on."""

    level: Cell
    status: Cell
    instead: Cell | None
    dates: list[float] = field(default_factory=list)
    levels: list[Value] = field(default_factory=list)
    statuses: list[Value] = field(default_factory=list)
    replaced: dict[int, Value] = field(default_factory=dict)


class Machine(Binder):
    def __init__(self, plan: Plan, settings: Settings, calculation: Surroundings) -> None:
        super().__init__(
            plan, calculation.symbols, calculation.keys, calculation.questions, settings.parameters, calculation.live
        )
        self.settings, self.calculation = settings, calculation
        self.links: dict[str, Machine] = {}
        self.followers: dict[Feed, list[tuple[Cell, str]]] = {}
        self.series: dict[str, Series] = {}
        self.events: list[Event] = []
        self.default_levels: dict[str, str] = {}  # The formulas whose base level was not given, with their codes.
        self.opened: Callable[[], object] | None = None  # Called each day after the events of the open.
        self.remembers_a_question = False
        self.end = self.last_needed = -math.inf
        self.waiting.append(self._bind_rules)

    def _bind_rules(self) -> None:
        for rule in self.plan.rules:
            if self.calculation.live or set(rule.moments) - {FIRST_PUBLICATION, PUBLICATION}:
                with collecting(self.calculation.audience.problems):
                    self.events += [event] if not (event := Event(self, rule, self.calculation.audience)).never else []
        if name := self.plan.book.settings["calendar"]["dates_of"]:
            self.feed(name)

    def feed(self, name: str) -> Feed:
        if name not in self.feeds:
            self.feeds[name] = self.calculation.open_feed(self, self.plan.inputs[name])
        return self.feeds[name]

    def is_supplied(self, name: str) -> bool:
        return self.calculation.has(self.plan.inputs[name])

    def warn(self, problem: Problem) -> None:
        date = self.clock.today.value
        self.calculation.audience.problems.append(replace(problem, severity="warning", date=iso(date)))

    def watched(self, choice: Node, condition: Cell) -> Cell:
        branches = self.calculation.audience.branches
        if branches is None:
            return condition

        def record(holds: Value) -> Value:
            branches.update((choice, taken) for taken in (True, False) if np.any(holds == taken))
            return holds

        return applied(record, condition)

    def used(self, alias: str) -> "Machine":
        if alias not in self.links:
            self.links[alias] = self.calculation.link(self, alias)
        return self.links[alias]

    def family(self) -> list["Machine"]:
        """Those that it uses, then itself."""
        return list(dict.fromkeys([*(each for used in self.links.values() for each in used.family()), self]))

    def base_level(self, formula: str) -> Cell:
        outputs, levels = self.plan.outputs, self.settings.levels
        codes = [code for code, output in outputs.items() if len(outputs) == 1 or output.level.value == formula]
        for code in (code for code in (*codes, "") if code in levels):
            self.calculation.levels_read |= {code, ""}
            return constant(levels[code])
        self.default_levels[formula] = codes[0] if codes else ""
        return constant(MISSING if self.settings.base_level is None else self.settings.base_level)

    def output(self, code: str) -> Cell:
        if code not in self.series:
            output = self.plan.outputs[code]
            status = self.cell(output.status) if output.status else constant(self.symbols.encode("close"))
            instead = self.cell(output.published_as) if output.published_as else None
            self.series[code] = Series(self.cell(output.level), status, instead)
        return self.series[code].level

    def start_state(self, name: str) -> None:
        known = self.plan.names[name]
        for node in filter(None, (known.node, known.on_base_date)):
            self.cell(node)
        if followed := known.entry["follows"]:
            feed = self.feed(followed.partition(".")[0])
            self.followers.setdefault(feed, []).append((self.state[name], self.column(followed)))

    def prepare(self, calendar: Calendar, start: int, base_date: float) -> None:
        """`start` is the day before the first with data: nothing happens on it, but `previous` can look at it."""
        clock = self.clock
        clock.calendar, clock.days, clock.start = calendar, np.array(calendar.days, float), start
        clock.base_date.set(base_date)
        for feed in self.feeds.values():
            with collecting(self.calculation.audience.problems):
                self.calculation.audience.problems += feed.prepare(calendar, start)
        timed = [feed for feed in self.feeds.values() if feed.supplied and feed.source.known != LIVE]
        self.at_close = [feed for feed in timed if feed.source.known == AT_CLOSE]
        self.at_open = [feed for feed in timed if feed.source.known != AT_CLOSE]
        self.lapsing = [(feed.rows, feed.undated) for feed in self.at_close if feed.lapses]
        self.remembered = list(self.memories.values())
        self.recurring = list(self.occasions.values())
        self.dates = [*clock.days.tolist(), math.inf]
        self.scheduled_days = [(cell, set(self.schedule(name))) for name, cell in self.scheduled_today.items()]
        self.turning_points = {
            self.dates[day + later]
            for _, days in self.scheduled_days
            for day in map(calendar.on_or_before, days)
            for later in (0, 1)
        }
        self.turning_points |= {self.dates[start + 1], base_date, calendar.shift(base_date, 1)}
        self.data_end = min((feed.span[1] for feed in timed if feed.ends_run and feed.span), default=math.inf)
        self.turning_points |= {calendar.shift(min(self.data_end, calendar.days[-1]), 1)}
        self.activate([])

    def activate(self, events: list[Event]) -> None:
        self.agenda = {
            moment: [(each.due, each) for each in events if moment in each.rule.moments] for moment in MOMENTS
        }

    def stand_at(self, day: int) -> None:
        """Puts the clock and the inputs where they are after that day's close."""
        clock, date = self.clock, self.dates[day]
        clock.day = day
        clock.today.set(date)
        self.turn(date)
        for feed in (*self.at_open, *self.at_close):
            feed.rows.set(feed.on(day))
        self.activate([event for event in self.events if event.rule.early or date >= clock.base_date.value])

    def turn(self, date: float) -> None:
        """Sets what follows from the date alone, and changes only now and then."""
        self.clock.at_base.set(YES if date == self.clock.base_date.value else NO)
        self.clock.past_base.set(YES if date > self.clock.base_date.value else NO)
        self.clock.before_the_data.set(YES if self.clock.day == self.clock.start else NO)
        self.clock.past_the_data.set(YES if date > self.data_end else NO)
        for cell, days in self.scheduled_days:
            cell.set(YES if date in days else NO)

    def begin(self) -> None:
        day = self.clock.start
        self.stand_at(day)
        self.clock.trading_day.set(YES)
        for name, node in self.plan.first_values:
            if name in self.state:
                refuse_the_future(self, node, self.positions_of(name))
                self.state[name].set(self.cell(node).get())
        for feed in self.followers:
            self.follow(feed)
        self.remember()

    def follow(self, feed: Feed) -> None:
        if feed.rows.value is not NOTHING:
            for state, column in self.followers[feed]:
                state.set(otherwise(feed.arrived(column, self.clock.day), state.value))

    def arrive(self, feeds: list[Feed]) -> None:
        day = self.clock.day
        for feed in feeds:
            if day in feed.changes:
                feed.rows.set(feed.on(day))
                if feed in self.followers:
                    self.follow(feed)

    def run(self, moment: str) -> None:
        for due, event in self.agenda[moment]:
            holds = due.value
            if (due.compute() if holds is None else holds) is not NO or self.questions:
                event.fire(moment)

    def next_date(self) -> float:
        date: float = self.dates[self.clock.day + 1]
        return date if date <= self.last_needed else math.inf

    def morning(self) -> None:
        clock = self.clock
        yesterday = clock.today.value
        clock.day += 1
        today = self.dates[clock.day]
        clock.today.set(today)
        if today - yesterday != clock.days_elapsed.value:
            clock.days_elapsed.set(today - yesterday)
        if today in self.turning_points:
            self.turn(today)
        for memory in self.remembered:
            if memory.latest is not memory.previous.value:
                memory.previous.set(memory.latest)
        for occasions in self.recurring:
            occasions.advance(yesterday)
        for rows, undated in self.lapsing:
            rows.set(undated)
        self.arrive(self.at_open)
        self.run(BEFORE_OPEN)
        self.run(OPEN)
        if self.opened:
            self.opened()

    def close(self) -> None:
        self.arrive(self.at_close)
        self.run(CLOSE)

    def evening(self) -> None:
        clock = self.clock
        self.close()
        if clock.at_base.value:
            self.start_index()
        self.run(PUBLISHED)
        if clock.past_base.value or clock.at_base.value:
            self.publish(clock.today.value)
        self.remember()

    def start_index(self) -> None:
        self.activate(self.events)
        self.run(BASE_DATE)
        for name, node in self.plan.base_values:
            if name in self.state:
                self.take_base_value(name, node)

    def take_base_value(self, name: str, node: Node) -> None:
        state, log = self.state[name], self.calculation.audience.log
        refuse_the_future(self, node, positions := self.positions_of(name))
        change = Change(name, state.value, self.cell(node).get())
        spots = [Spot(self, node, position) for position in positions] if np.isnan(change.after).all() else []
        if spots and not any(spot.is_the_word_missing() for spot in spots):
            self.calculation.audience.missing(spots[0], f"`{name}` cannot take its value of the base date")
        state.set(change.after)
        if log is not None:
            log.append(Firing(self, self.plan.names[name].entry, self.clock.today.value, BASE_DATE, [], None, [change]))

    def publish(self, today: float) -> None:
        for code, series in self.series.items():
            level, status = series.level.value, series.status.value
            level, status = (
                series.level.compute() if level is None else level,
                series.status.compute() if status is None else status,
            )
            instead = series.instead.get() if series.instead else MISSING
            if self.questions:
                output = self.plan.outputs[code]
                for node in filter(None, (output.level, output.status, output.published_as)):
                    refuse_the_future(self, node)
            if type(level) is float and (level - level != 0 or status != status):
                self.refuse(code, level - level != 0)
            series.dates.append(today)
            series.levels.append(level)
            if instead == instead:
                series.replaced[len(series.dates) - 1] = instead
            series.statuses.append(status)

    def refuse(self, code: str, for_level: bool) -> None:
        output = self.plan.outputs[code]
        node = output.level if for_level or not output.status else output.status
        self.calculation.audience.missing(Spot(self, node), f"{code} has no {'level' if for_level else 'status'}")

    def remember(self) -> None:
        for memory in self.remembered:
            value = memory.cell.value
            memory.latest = value = memory.cell.compute() if value is None else value
            if memory.history is not None:
                memory.history.append(value)
        if self.questions and not affected(self.questions).isdisjoint(memory.cell for memory in self.remembered):
            self.remembers_a_question = True

    def night(self) -> None:
        self.run(AFTER_CLOSE)

    def rest(self) -> None:
        """A day on which only other rulebooks' markets are open."""
        self.clock.trading_day.set(NO)
        for feed in self.feeds.values():
            if feed.source.many:
                feed.rows.set(NOTHING)
