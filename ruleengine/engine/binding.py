"""A plan's nodes as cells. A cell is built when it is first needed, so a run reads only the inputs that it uses."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ruleengine.calendars import Calendar
from ruleengine.diagnostics import Place, Problem, fail
from ruleengine.engine import doubts, operations
from ruleengine.engine.cells import Cell, applied, conditional, connective, constant, derived
from ruleengine.engine.feeds import Feed
from ruleengine.engine.keys import Key, Symbols, pick
from ruleengine.engine.memory import Clock, Memory, Occasions
from ruleengine.engine.questions import Answer, Questions, answer, asking, compared, surely_after
from ruleengine.graph.plan import Node, Plan, Shape
from ruleengine.language.arithmetic import Value, plain, rounded
from ruleengine.language.functions import FUNCTIONS
from ruleengine.language.literals import DATE, MISSING, NO, NUMBER, YES, show
from ruleengine.language.syntax import COMPARISONS
from ruleengine.rulebook.model import LIVE


@dataclass(eq=False)
class Scope:
    """The cells built so far. Under `x with name = y` there is another scope, in which `supposed` holds y."""

    supposed: dict[str, tuple[Node, "Scope"]] = field(default_factory=dict)
    cells: dict[Node | str, Cell] = field(default_factory=dict)
    inner: dict[Node, "Scope"] = field(default_factory=dict)
    within: frozenset[Node] = frozenset()  # Each `with` that it lies inside.


class Binder(ABC):
    def __init__(
        self,
        plan: Plan,
        symbols: Symbols,
        keys: dict[str, Key],
        questions: Questions,
        parameters: dict[str, Value],
        live: bool,
    ) -> None:
        self.plan, self.symbols, self.keys, self.parameters = plan, symbols, keys, parameters
        self.questions = questions
        self.day_counts: set[Cell] = set()  # The only numbers that may be a question.
        self.has_variants = any(isinstance(value, np.ndarray) for value in parameters.values())
        self.clock = Clock()
        self.clock.time.constant = not live
        self.scope = Scope()
        self.feeds: dict[str, Feed] = {}
        self.state: dict[str, Cell] = {}
        self.left_missing: dict[str, tuple[Node, int]] = {}  # The line that last gave a state no value, and when.
        self.memories: dict[str, Memory] = {}
        self.occasions: dict[str, Occasions] = {}
        self.waiting: list[Callable[[], object]] = []  # What must be bound later, because it may lead back here.
        self.scheduled_today: dict[str, Cell] = {}
        self._schedules: dict[str, list[int]] = {}

    @abstractmethod
    def feed(self, name: str) -> Feed: ...

    @abstractmethod
    def used(self, alias: str) -> "Binder": ...

    @abstractmethod
    def base_level(self, formula: str) -> Cell: ...

    @abstractmethod
    def output(self, code: str) -> Cell: ...

    @abstractmethod
    def start_state(self, name: str) -> None: ...

    @abstractmethod
    def watched(self, choice: Node, condition: Cell) -> Cell: ...

    @abstractmethod
    def warn(self, problem: Problem) -> None: ...

    def constant(self, node: Node) -> Value:
        return self.cell(node).get()

    def key(self, name: str) -> Key:
        return self.keys.setdefault(name, Key(self.symbols))

    def positions_of(self, state: str) -> range:
        key = self.plan.names[state].shape.key
        return range(self.key(key).size if key else 1)

    def rows_of(self, path: str) -> tuple["Binder", Feed]:
        alias, _, rest = path.partition(".")
        return self.used(alias).rows_of(rest) if rest else (self, self.feed(path))

    def size(self, shape: Shape) -> Cell:
        if shape.rows:
            feed = self.rows_of(shape.rows)[1]
            return applied(feed.count, feed.rows)
        key = self.key(shape.key)
        return derived(lambda: key.size)

    def cell(self, node: Node, scope: Scope | None = None) -> Cell:
        scope = scope or self.scope
        if node not in scope.cells:
            scope.cells[node] = getattr(self, "_" + node.form.replace(" ", "_"))(node, scope)
        return scope.cells[node]

    def named(self, name: str, scope: Scope) -> Cell:
        known = self.plan.names[name]
        if name in scope.supposed:
            return self.cell(*scope.supposed[name])
        if known.section == "state":
            if name not in self.state:
                self.state[name] = Cell(MISSING)
                self.waiting.append(lambda: self.start_state(name))
            return self.state[name]
        if name not in scope.cells:
            if known.section == "inputs":
                feed = self.feed(known.entry.name)
                cell = feed.cell(self.column(name))
            elif known.section == "schedules":
                cell = self.scheduled_today.setdefault(name, Cell(NO))
            elif name in self.parameters:
                value = self.parameters[name]
                cell = constant(value if isinstance(value, np.ndarray) else self.symbols.encode(value))
            else:
                assert known.node is not None
                cell = self.cell(known.node, scope)
            scope.cells[name] = cell
        return scope.cells[name]

    def column(self, name: str) -> str:
        source, _, column = name.partition(".")
        return column or self.plan.inputs[source].layout.value

    def whole(self, cell: Cell, name: str, place: Place, least: int) -> int:
        is_fixed = cell.constant and type(cell.value) is float
        if is_fixed and cell.value % 1 == 0 and least <= cell.value <= 10_000:
            return int(cell.value)
        message = f"`{name}` must be a fixed whole number, from {least} to 10,000"
        if is_fixed and (value := show(cell.value, NUMBER)) != name:
            message += f", but is {value}"
        fail(message, place)

    def schedule(self, name: str) -> list[int]:
        if name not in self._schedules:
            self._schedules[name] = self.schedule_on(self.clock.calendar, name)
        return self._schedules[name]

    def schedule_on(self, calendar: Calendar, name: str) -> list[int]:
        rule, entry = self.plan.schedules[name], self.plan.names[name].entry
        if rule.count in self.plan.names:
            count = self.whole(self.named(rule.count, self.scope), rule.count, entry["day"].place(), 0)
        else:
            count = int(rule.count)
        other = self.schedule_on(calendar, rule.other) if rule.other else []
        return rule.days(calendar, count, entry.listed("months"), entry["if_closed"], other)

    def scheduled(self, name: str, steps: int) -> Answer:
        """That many of the schedule's days later or earlier."""
        days, today = self.schedule(name), self.clock.today.value
        position = (bisect_left(days, today) if steps < 0 else bisect_right(days, today) - 1) + steps
        if 0 <= position < len(days):
            return float(days[position]), None
        last_known = self.clock.calendar.known_until
        return answer(MISSING, steps > 0 and math.isfinite(last_known), last_known + 1.0)

    def memory(self, node: Node, history: bool = False) -> Memory:
        signature = node.signature
        if signature not in self.memories:
            new = self.memories[signature] = Memory(node)
            self.waiting.append(lambda: setattr(new, "cell", self.cell(node)))
        memory = self.memories[signature]
        if history and memory.history is None:
            memory.history = []
        return memory

    def positions(self, node: Node, key_name: str, scope: Scope) -> Cell:
        if node.form == "row key":
            return self.rows_of(node.value)[1].row_keys()
        key, codes = self.key(key_name), self.cell(node, scope)
        if codes.constant and codes.value == codes.value:
            key.gathered.add(self.symbols.texts[int(codes.value)])
        return applied(key.positions, codes, pure=False)

    def _constant(self, node: Node, scope: Scope) -> Cell:
        return constant(self.symbols.encode(node.value))

    def _dated(self, node: Node, scope: Scope) -> Cell:
        dates, values = [date for date, _ in node.value], [self.symbols.encode(value) for _, value in node.value]
        return applied(lambda today: [MISSING, *values][bisect_right(dates, today)], self.clock.today)

    def _name(self, node: Node, scope: Scope) -> Cell:
        return self.named(node.value, scope)

    def _key(self, node: Node, scope: Scope) -> Cell:
        key = self.key(node.value)
        return derived(lambda: key.codes)

    def _row_key(self, node: Node, scope: Scope) -> Cell:
        key = self.key(node.shape.key)
        return applied(lambda positions: pick(key.codes, positions), self.positions(node, "", scope), pure=False)

    def _clock(self, node: Node, scope: Scope) -> Cell:
        cell: Cell = getattr(self.clock, node.value)
        return cell

    def _base_level(self, node: Node, scope: Scope) -> Cell:
        return self.base_level(node.value)

    def _supplied(self, node: Node, scope: Scope) -> Cell:
        return constant(YES if self.is_supplied(node.value) else NO)

    @abstractmethod
    def is_supplied(self, name: str) -> bool: ...

    def _output(self, node: Node, scope: Scope) -> Cell:
        output = self.plan.outputs[node.value]
        level = applied(lambda level: rounded(level, float(output.decimals)), self.output(node.value))
        return connective("otherwise", self.cell(output.published_as), lambda: level) if output.published_as else level

    def _used(self, node: Node, scope: Scope) -> Cell:
        other, inner = self.used(node.value[0]), node.value[1]
        current = other.cell(inner)
        if (
            self.plan.calendar == other.plan.calendar
            or node.shape.rows
            or current.constant
            or inner.value == "trading_day"
        ):
            return current
        memory, is_open = other.memory(inner), other.clock.trading_day
        return derived(lambda: current.get() if is_open.value else memory.latest, current, is_open)

    def _from_base(self, node: Node, scope: Scope) -> Cell:
        first, later = (self.cell(operand, scope) for operand in node.operands)
        start = conditional(self.clock.at_base, lambda: first, lambda: constant(MISSING))
        return conditional(self.clock.past_base, lambda: later, lambda: start)

    def _initially(self, node: Node, scope: Scope) -> Cell:
        has_begun, later, first = (self.cell(operand, scope) for operand in node.operands)
        start = conditional(self.clock.before_the_data, lambda: constant(MISSING), lambda: first)
        return conditional(has_begun, lambda: later, lambda: start)

    def _apply(self, node: Node, scope: Scope) -> Cell:
        name, operands = node.value, node.operands
        if (
            name in ("=", ">")
            and [operand.value for operand in operands] == ["today", "base_date"]
            and operands[0].form == "clock"
        ):
            return self.clock.at_base if name == "=" else self.clock.past_base  # These change twice, not every day.
        first = self.cell(operands[0], scope)
        if name == "if":
            return conditional(
                self.watched(node, first), lambda: self.cell(operands[1], scope), lambda: self.cell(operands[2], scope)
            )
        if name in ("and", "or", "otherwise"):
            return connective(name, first, lambda: self.cell(operands[1], scope))
        cells = [first, *(self.cell(operand, scope) for operand in operands[1:])]
        calculate = FUNCTIONS[name].calculate
        if calculate is None:
            start, end = cells
            count = asking(self.questions, lambda: operations.trading_days(self.clock, start.get(), end.get()), *cells)
            self.day_counts.add(count)
            return count
        if name in COMPARISONS and (operands[0].type == DATE or self.day_counts.intersection(cells)):
            return compared(self.questions, calculate, *cells)
        return applied(calculate, *cells)

    def _shift(self, node: Node, scope: Scope) -> Cell:
        (unit, sign), (start, count) = node.value, (self.cell(operand, scope) for operand in node.operands)
        if unit != "trading day":
            return applied(operations.shifted(unit, sign), start, count, pure=False)

        def shift() -> Answer:
            return operations.shifted_by_trading_days(self.clock, start.get(), sign * count.get())

        return asking(self.questions, shift, start, count)

    def _pick(self, node: Node, scope: Scope) -> Cell:
        values, index = node.operands
        return applied(pick, self.cell(values, scope), self.positions(index, values.shape.key, scope), pure=False)

    def _with(self, node: Node, scope: Scope) -> Cell:
        value, name, other = node.operands
        if node in scope.within:  # Only x[date] leads back here, and only today's date would read it.
            return derived(lambda: fail(f"`{node.source}` depends on itself", node.place, "use an earlier date"))
        scope.inner[node] = Scope(scope.supposed | {name.value: (other, scope)}, within=scope.within | {node})
        return self.cell(value, scope.inner[node])

    def _previous(self, node: Node, scope: Scope) -> Cell:
        return self.memory(node.operands[0]).previous

    def _last(self, node: Node, scope: Scope) -> Cell:
        condition, count = node.operands
        dates = [MISSING] * self.whole(self.cell(count), count.source, count.place, 1)
        return self.occasions.setdefault(node.signature, Occasions(self.memory(condition), dates, Cell(MISSING))).oldest

    def _scheduled(self, node: Node, scope: Scope) -> Cell:
        schedule, count = node.operands
        steps = node.value * self.whole(self.cell(count), count.source, count.place, 1)
        return asking(self.questions, lambda: self.scheduled(schedule.value, steps), self.clock.today)

    def _at(self, node: Node, scope: Scope) -> Cell:
        value, date, *row_key = node.operands
        keys = self.positions(row_key[0], "", scope) if row_key else None
        dates, memory = self._minding_closed_days(node, self.cell(date, scope)), self.memory(value, True)
        cell = operations.at_date(
            node, self.clock, self.questions, memory, lambda: self.cell(value, scope).get(), dates, keys
        )
        self.waiting.append(lambda: self.cell(value, scope).readers.append(cell))
        return cell

    def _minding_closed_days(self, node: Node, dates: Cell) -> Cell:
        names = [name for name in self.plan.inputs_read(node.operands[0]) if self.plan.inputs[name].lasts]
        return doubts.minding_closed_days(node, dates, names, self.feeds, self.clock, self.warn) if names else dates

    def _ahead(self, node: Node, scope: Scope) -> Cell:
        (value, date, *row_key), clock = node.operands, self.clock
        feed = None if value.value in self.plan.schedules else self.feed(value.value.partition(".")[0])
        key = self.key(value.shape.key) if value.shape.key else None
        keys = self.positions(row_key[0], "", scope) if row_key else derived(lambda: np.arange(key.size) if key else 0)

        asked = self._minding_closed_days(node, self.cell(date, scope))

        def look() -> Answer:
            dates = asked.get()
            days = clock.positions(dates)
            if feed is None:
                found = plain(np.isin(clock.days[days], self.schedule(value.value)).astype(float))
            else:
                found = feed.read(self.column(value.value), feed.find(keys.get(), days))
            inside = (days >= 0) & (dates <= clock.calendar.last)
            found = found if np.all(inside) else plain(np.where(inside, found, MISSING))
            return answer(found, dates > clock.calendar.known_until)

        return asking(self.questions, look, asked, keys)

    def _across(self, node: Node, scope: Scope) -> Cell:
        (value, where, group), (name, shape) = node.operands, node.value
        size = self.size(shape)
        condition = constant(NO) if size.constant else self.cell(where, scope)
        if condition.constant and condition.value == 0:
            return constant(operations.over_nothing(name))
        key = self.key(node.shape.key) if node.shape.key else None
        groups = self.positions(group, node.shape.key, scope) if key else None
        values = self.cell(value, scope)
        total = operations.across(node, values, condition, groups, size, key)
        feed = self.rows_of(shape.rows)[1] if shape.rows else None
        if name in ("latest", "earliest") and feed and feed.source.known != LIVE:
            return doubts.minding_ties(node, total, feed, (values, condition, groups or constant(0)), self.warn)
        return total

    def _rank(self, node: Node, scope: Scope) -> Cell:
        ascending, shape = node.value
        return operations.ranked(ascending, [self.cell(operand, scope) for operand in node.operands], self.size(shape))

    def _through(self, node: Node, scope: Scope) -> Cell:
        value, where, after = node.operands
        if (length := self.cell(after.operands[1], scope)).constant:
            self.whole(length, after.operands[1].source, after.operands[1].place, 1)
        today = [self.cell(operand, scope) for operand in (value, where)]
        memories = [(self.memory(operand, True), cell.get) for operand, cell in zip((value, where), today, strict=True)]
        eve, since = self.cell(after, scope), self.cell(after.operands[0], scope)

        def day_before() -> Value:
            """A window that starts on a day to come is empty, whichever day that is."""
            date = eve.get()
            if date == date or since not in self.questions:
                return date
            return surely_after(self.questions, since, self.clock.today.value) - 1

        window = operations.through(node.value, self.clock, memories, derived(day_before, eve, self.clock.today))
        for cell in today:
            cell.readers.append(window)
        return window
