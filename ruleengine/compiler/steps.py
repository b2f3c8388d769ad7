"""A node, read in a scope, to its step.

A branch that constants rule out is never visited, so nothing that only it reads is needed. The methods for the
constructs yield each operand that they want and are sent its step, so that no depth of formulas can exhaust the stack.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from typing import Protocol, assert_never

import numpy as np

from ruleengine.compiler import nodes
from ruleengine.compiler.instances import Instance, Scope
from ruleengine.compiler.needs import Kind, Need, Needs
from ruleengine.compiler.nodes import Node
from ruleengine.compiler.program import Duties, Step
from ruleengine.compiler.reach import reach_of
from ruleengine.compiler.slots import EVERYTHING, FOLDS, LATEST, FoldSlot, HistorySlot, Keep, OccasionsSlot
from ruleengine.diagnostics import Place, Problem
from ruleengine.language.arithmetic import Array, Value
from ruleengine.language.functions import calculation_of, over_nothing
from ruleengine.language.literals import MISSING, NO, NUMBER, TEXT, YES, show
from ruleengine.language.symbols import Symbols

Visit = Generator[tuple[Scope, Node], Step, Step]
Test = Callable[[Value], bool | Array]
# For each connective, the values of one side that decide it.
DECIDES: dict[str, Test] = {"and": lambda x: x == 0, "or": lambda x: x == 1, "otherwise": lambda x: x == x}
_IS_NEUTRAL: dict[str, Test] = {"and": lambda x: x == 1, "or": lambda x: x == 0, "otherwise": lambda x: x != x}
MOST_DAYS = 10_000


class Supply(Protocol):
    """What the data has. It is asked only about inputs that are needed."""

    @property
    def live(self) -> bool: ...
    def has_table(self, instance: Instance, name: str) -> bool: ...
    def has_rows(self, instance: Instance, name: str) -> bool: ...
    def first_name(self, instance: Instance, key: str, name: str) -> str: ...


class VariantsDiffer(Exception):
    """Variants that take different branches need different programs. `apart` marks those that take one of them."""

    def __init__(self, apart: Array) -> None:
        super().__init__()
        self.apart = apart


@dataclass
class _Frame:
    """A node that is being visited, and what it has needed so far."""

    where: tuple[Scope, Node]
    visit: Visit
    needs: Needs = frozenset()


class StepMaker:
    """With `columns`, it works out a condition on a table's rows, in which everything is a constant."""

    def __init__(self, symbols: Symbols, supply: Supply, columns: Callable[[str], Array] | None = None) -> None:
        self.symbols, self.supply, self.columns = symbols, supply, columns
        self.steps: dict[object, Step] = {}
        self.found: dict[tuple[Scope, Node], tuple[Step, Needs]] = {}
        self.inner_scopes: dict[tuple[Scope, nodes.With], Scope] = {}
        self.duties: dict[Instance, Duties] = defaultdict(Duties)
        self.met: dict[Need, None] = {}  # Every need so far, in order.
        self.deferred: list[tuple[Need, Scope, Node]] = []  # Nodes that a need leads to, and that are still to be made.
        self.problems: list[Problem] = []
        self._reach: dict[Step, Keep] = {}
        self._frames: list[_Frame] = []

    def make(self, scope: Scope, node: Node) -> tuple[Step, Needs]:
        frames = self._frames
        answer = self._enter((scope, node))
        while frames:
            frame = frames[-1]
            try:
                if answer is None:
                    wanted = next(frame.visit)
                else:
                    frame.needs = frame.needs | answer[1] if frame.needs else answer[1]
                    wanted = frame.visit.send(answer[0])
            except StopIteration as stop:
                answer = self.found[frames.pop().where] = stop.value, frame.needs
            else:
                answer = self._enter(wanted)
        return self.found[scope, node]

    def _enter(self, where: tuple[Scope, Node]) -> tuple[Step, Needs] | None:
        if where not in self.found:
            self._frames.append(_Frame(where, self._visit(*where)))
        return self.found.get(where)

    def _visit(self, scope: Scope, node: Node) -> Visit:  # noqa: C901 - a line for each construct
        match node:
            case nodes.Constant():
                return self.constant(scope, node, self.symbols.encode(node.value))
            case nodes.RowColumn():
                assert self.columns is not None
                return self.constant(scope, node, self.columns(node.name))
            case nodes.Supplied():
                return self.constant(scope, node, YES if self.supply.has_table(scope.instance, node.input) else NO)
            case nodes.DateOf() if not self.has_rows(scope.instance, node.input):
                return self.constant(scope, node, MISSING)
            case nodes.BaseLevel():
                return self.constant(scope, node, self._base_level(scope.instance, node.formula))
            case nodes.ClockValue(name="time") if not self.supply.live:
                return self.constant(scope, node, MISSING)
            case nodes.RowKey():
                self.has_rows(scope.instance, node.rows)
                return self._step(scope, node)
            case nodes.Name():
                return (yield from self._name(scope, node))
            case nodes.StandIn():
                return (yield scope, node.value)
            case nodes.Published():
                self.need(Need(Kind.OUTPUT, scope.instance, node.code))
                return (yield scope, scope.instance.plan.outputs[node.code].published)
            case nodes.Used():
                return (yield from self._used(scope, node))
            case nodes.Apply():
                for key in {each.domain for each in node.arguments if isinstance(each.domain, str) and each.domain}:
                    yield from self._as_identifiers(scope, key, *node.arguments)
                return self._applied(scope, node, node.function, *(yield from self._each(scope, *node.arguments)))
            case nodes.If():
                return (yield from self._if(scope, node))
            case nodes.Connective():
                return (yield from self._connective(scope, node))
            case nodes.Pick():
                return (yield from self._pick(scope, node))
            case nodes.With():
                return (yield from self._with(scope, node))
            case nodes.Repeat():
                return (yield from self._repeat(scope, node))
            case nodes.LastRound():  # Its formula has made its step, in a scope around this `with`.
                assert scope.outer is not None
                return (yield scope.outer, node)
            case nodes.Previous():
                self.remember(scope.instance, node.value, LATEST)
                return self._step(scope, node, detail=node.value.id)
            case nodes.Last():
                return (yield from self._last(scope, node))
            case nodes.At():
                return (yield from self._at(scope, node))
            case nodes.Window():
                return (yield from self._window(scope, node))
            case nodes.Scheduled():
                return (yield from self._scheduled(scope, node))
            case nodes.Ahead():
                return (yield from self._ahead(scope, node))
            case nodes.Aggregate():
                return (yield from self._aggregate(scope, node))
            case nodes.Shift() | nodes.DayCount():
                self.duties[scope.instance].calendars.add(node.calendar)
                return self._step(scope, node, *(yield from self._each(scope, *node.operands)))
            case (
                nodes.ClockValue() | nodes.KeyName() | nodes.Dated() | nodes.Keyed() | nodes.FromBase()
                | nodes.Initially() | nodes.DateOf() | nodes.Rank() | nodes.GroupTotal() | nodes.InTurn()
                | nodes.Before()
            ):  # fmt: skip
                # These need all their operands, and are never constant.
                return self._step(scope, node, *(yield from self._each(scope, *node.operands)))
            case _:
                assert_never(node)

    def _each(self, scope: Scope, *operands: Node | None) -> Generator[tuple[Scope, Node], Step, list[Step]]:
        steps = []
        for operand in operands:
            if operand:
                steps.append((yield scope, operand))
        return steps

    def _step(self, scope: Scope, node: Node, *operands: Step, detail: object = None) -> Step:
        """`detail` is whatever else tells this step from another of the same construct."""
        needs = self._frames[-1].needs
        identity = scope.instance, type(node), node.details, node.shape, operands, detail, needs
        if identity not in self.steps:
            self._add(identity, Step(scope, node, operands, needs))
        return self.steps[identity]

    def constant(self, scope: Scope, node: Node, value: Value) -> Step:
        identity = node.type, repr(value) if isinstance(value, float) else id(value)
        if identity not in self.steps:
            self._add(identity, Step(scope, node, constant=value))
        return self.steps[identity]

    def _add(self, identity: object, step: Step) -> None:
        self.steps[identity] = step
        self._reach[step] = reach_of(step, [self._reach_in(step.scope, operand) for operand in step.operands])

    def _reach_in(self, scope: Scope, date: Step) -> Keep:
        """Another rulebook's schedules and base date are not this one's."""
        is_own = date.constant is not None or date.scope.instance is scope.instance
        return self._reach[date] if is_own else EVERYTHING

    def need(self, *needs: Need) -> Needs:
        for need in needs:
            self.met[need] = None
        if self._frames:
            self._frames[-1].needs = self._frames[-1].needs.union(needs)
        return frozenset(needs)

    def is_constant(self, step: Step, test: Test) -> bool:
        """Whether it is a constant that passes the test."""
        if step.constant is None:
            return False
        passes = test(step.constant)
        if isinstance(passes, bool):
            return passes
        if passes.any() != passes.all() and self.columns is None:
            raise VariantsDiffer(passes)
        return bool(passes.all())

    def whole_number(self, count: Step, node: Node, place: Place, least: int) -> int:
        value = count.constant
        if isinstance(value, float) and value % 1 == 0 and least <= value <= MOST_DAYS:
            return int(value)
        message = f"`{node.source}` must be a fixed whole number, from {least} to {MOST_DAYS:,}"
        if isinstance(value, float) and show(value, NUMBER) != node.source:
            message += f", but is {show(value, NUMBER)}"
        self.problems.append(Problem(message, place))
        return least

    def has_rows(self, instance: Instance, rows: str) -> bool:
        """Needs that input, which may be one of a rulebook that it uses."""
        *aliases, name = rows.split(".")
        for alias in aliases:
            instance = self._link(instance, alias)
        self.need(Need(Kind.INPUT, instance, name))
        return self.supply.has_rows(instance, name)

    def _as_identifiers(self, scope: Scope, key: str, *operands: Node) -> Generator[tuple[Scope, Node], Step, None]:
        for node in operands:
            yield scope, node
            self.as_identifier(scope, key, node)

    def as_identifier(self, scope: Scope, key: str, node: Node) -> Step:
        """Replaces the step of a text that is written out by that of the first name, and returns the node's step.

        So it comes after the node is made, and before anything reads it.
        """
        step, needs = self.found[scope, node]
        code = step.constant
        if node.type == TEXT and isinstance(code, float) and code == code and self.columns is None:
            first = self.supply.first_name(scope.instance, key, self.symbols.texts[int(code)])
            self.found[scope, node] = self.constant(scope, node, self.symbols.encode(first)), needs
        return self.found[scope, node][0]

    def identifier_picked(self, instance: Instance, key: str, index: Step) -> list[Need]:
        """A text that is written out as an index is an identifier of that key."""
        if not isinstance(index.constant, float) or math.isnan(index.constant):
            return []
        return [Need(Kind.IDENTIFIER, instance, self.symbols.texts[int(index.constant)], key)]

    def remember(self, instance: Instance, value: Node, keep: Keep, is_read_by_date: bool = False) -> None:
        histories = self.duties[instance].histories
        slot = histories.get(value.id, HistorySlot(value, keep, is_read_by_date))
        histories[value.id] = HistorySlot(slot.value, slot.keep | keep, slot.is_read_by_date or is_read_by_date)
        self._defer(Need(Kind.HISTORY, instance, value.id), instance.scope, value)

    def _defer(self, need: Need, scope: Scope, node: Node) -> None:
        """That node is made later, since it may be the formula that is being made now."""
        self.need(need)
        self.deferred.append((need, scope, node))

    def _link(self, instance: Instance, alias: str) -> Instance:
        if alias not in self.duties[instance].aliases:
            self.duties[instance].aliases.append(alias)
        self.need(Need(Kind.RULES, instance.uses[alias]))
        return instance.uses[alias]

    def _base_level(self, instance: Instance, formula: str) -> float:
        plan, duties = instance.plan, self.duties[instance]
        codes = list(plan.outputs) if len(plan.outputs) == 1 else plan.indices_of(formula)
        for code in (*codes, ""):
            if code in instance.levels:
                duties.levels_read |= {code, ""}
                return instance.levels[code]
        duties.levels_not_given[formula] = codes[0] if codes else ""
        return MISSING if instance.base.level is None else instance.base.level

    def _name(self, scope: Scope, node: nodes.Name) -> Visit:
        instance, name = scope.instance, node.name
        plan = instance.plan
        if name in scope.supposed:
            other, outer = scope.supposed[name]
            return (yield outer, other)
        if name in plan.judged and name not in plan.inputs:
            self.need(Need(Kind.JUDGED, instance, name))
        if name in instance.parameters:
            value = instance.parameters[name]
            return self.constant(scope, node, value if isinstance(value, np.ndarray) else self.symbols.encode(value))
        if formula := plan.formulas.get(name) or plan.parameters.get(name):
            return (yield scope, formula)
        if name in plan.state:
            self.need(Need(Kind.STATE, instance, name))
        elif name in plan.schedules:
            yield from self._schedule(instance, name)
            if name not in self.duties[instance].schedules_read_daily:
                self.duties[instance].schedules_read_daily.append(name)
        else:
            source, column = plan.column_of(name)
            if not self.has_rows(instance, source):
                return self.constant(scope, node, MISSING if column else NO)
        return self._step(scope, node)

    def _schedule(self, instance: Instance, name: str) -> Generator[tuple[Scope, Node], Step, None]:
        """Works out its count of days, and those of the schedules that it counts from."""
        counts = self.duties[instance].schedules
        while name and name not in counts:
            schedule = instance.plan.schedules[name]
            count = schedule.count
            if not isinstance(count, int):
                count = self.whole_number((yield instance.scope, count), count, schedule.declaration.day.place(), 0)
            counts[name] = count
            self.duties[instance].calendars.add(schedule.calendar)
            name = schedule.other

    def _used(self, scope: Scope, node: nodes.Used) -> Visit:
        """On a day when the other rulebook's market is closed, its values of its last close stand."""
        other = self._link(scope.instance, node.alias)
        current = yield other.scope, node.inner
        if not stands_on_closed_days(scope.instance, node) or current.constant is not None:
            return current
        self.remember(other, node.inner, LATEST)
        return self._step(scope, node, current, detail=node.inner.id)

    def _applied(self, scope: Scope, node: Node, function: str, *operands: Step) -> Step:
        constants = [operand.constant for operand in operands]
        if all(constant is not None for constant in constants):
            return self.constant(scope, node, calculation_of(function)(*constants))
        is_by_one = function == "/" and isinstance(constants[1], float) and constants[1] == 1
        if is_by_one and not isinstance(operands[0].node, nodes.DayCount):  # A bare count can be compared when unknown.
            return operands[0]
        # Examples cover an `if` as it is written.
        return self._step(scope, node, *operands, detail=node.id if function == "if" else None)

    def _if(self, scope: Scope, node: nodes.If) -> Visit:
        condition = yield scope, node.condition
        if self.is_constant(condition, lambda x: x != x):
            return self.constant(scope, node, MISSING)
        if self.is_constant(condition, lambda x: x == 1):
            return (yield scope, node.yes)
        if self.is_constant(condition, lambda x: x == 0):
            return (yield scope, node.no)
        return self._applied(scope, node, "if", condition, (yield scope, node.yes), (yield scope, node.no))

    def _connective(self, scope: Scope, node: nodes.Connective) -> Visit:
        function = node.function
        left = yield scope, node.left
        if self.is_constant(left, DECIDES[function]):
            return left
        right = yield scope, node.right
        if function != "otherwise" and self.is_constant(right, DECIDES[function]):
            return right
        if self.is_constant(left, _IS_NEUTRAL[function]):
            return right
        return self._applied(scope, node, function, left, right)

    def _pick(self, scope: Scope, node: nodes.Pick) -> Visit:
        yield from self._as_identifiers(scope, node.values.shape.key, node.index)
        values, index = yield from self._each(scope, node.values, node.index)
        self.need(*self.identifier_picked(scope.instance, node.values.shape.key, index))
        return self._step(scope, node, values, index, detail=node.values.shape)

    def _with(self, scope: Scope, node: nodes.With) -> Visit:
        if node in scope.within:  # Only x[date] leads back here, and only today's date would read it.
            return self._step(scope, node, detail=node)
        supposed = {**scope.supposed, node.name.name: (node.other, scope)}
        inner = Scope(scope.instance, supposed, scope.within | {node}, scope)
        self.inner_scopes[scope, node] = inner
        return (yield inner, node.value)

    def _repeat(self, scope: Scope, node: nodes.Repeat) -> Visit:
        start = yield scope, node.start
        last_round = self._step(scope, node.last_round, detail=(scope, node))  # It is shared with no other.
        self.found[scope, node.last_round] = last_round, self._frames[-1].needs
        return self._step(scope, node, start, last_round, (yield scope, node.formula))

    def _last(self, scope: Scope, node: nodes.Last) -> Visit:
        count = yield scope, node.count
        days = self.whole_number(count, node.count, node.count.place, 1)
        self.remember(scope.instance, node.value, LATEST)
        needs = frozenset([Need(Kind.HISTORY, scope.instance, node.value.id)])
        occasions = self.duties[scope.instance].occasions
        slot = occasions.get(node.value.id, OccasionsSlot(node.value, days, needs))
        occasions[node.value.id] = replace(slot, count=max(slot.count, days))
        return self._step(scope, node, count, detail=node.value.id)

    def _at(self, scope: Scope, node: nodes.At) -> Visit:
        operands = yield from self._each(scope, node.date, node.row_key)
        self.remember(scope.instance, node.value, self._reach_in(scope, operands[0]), is_read_by_date=True)
        self._defer(Need(Kind.TODAYS_VALUE, scope.instance, f"{node.value.id} {id(scope)}"), scope, node.value)
        return self._step(scope, node, *operands)

    def _window(self, scope: Scope, node: nodes.Window) -> Visit:
        instance = scope.instance
        value, where, eve, *arguments = yield from self._each(scope, *node.operands)
        origin, length = eve.operands
        if length.constant is not None:
            self.whole_number(length, node.eve.count, node.eve.count.place, 1)
        keep = self._reach_in(scope, eve)
        if fold := fold_of(scope, node, origin):
            self.duties[instance].folds[fold.id] = fold
            keep = LATEST
        for each in node.remembered:
            self.remember(instance, each, keep, is_read_by_date=True)
        return self._step(scope, node, value, where, eve, *arguments, detail=(node.value.id, node.where.id))

    def _scheduled(self, scope: Scope, node: nodes.Scheduled) -> Visit:
        yield from self._schedule(scope.instance, node.schedule.name)
        count = yield scope, node.count
        self.whole_number(count, node.count, node.count.place, 1)
        return self._step(scope, node, count, detail=node.schedule.name)

    def _ahead(self, scope: Scope, node: nodes.Ahead) -> Visit:
        name = node.value.name
        if name in scope.instance.plan.schedules:
            yield from self._schedule(scope.instance, name)
        else:
            self.has_rows(scope.instance, name.partition(".")[0])
        return self._step(scope, node, *(yield from self._each(scope, node.date, node.row_key)), detail=name)

    def _aggregate(self, scope: Scope, node: nodes.Aggregate) -> Visit:
        nothing = over_nothing(node.function)
        if node.over.rows and not self.has_rows(scope.instance, node.over.rows):
            return self.constant(scope, node, nothing)
        where = yield scope, node.where
        if self.is_constant(where, lambda x: x == 0):
            return self.constant(scope, node, nothing)
        group, value, *arguments = yield from self._each(scope, node.group, node.value, *node.arguments)
        if node.shape.key:
            self.need(*self.identifier_picked(scope.instance, node.shape.key, group))
        return self._step(scope, node, value, where, group, *arguments)


def stands_on_closed_days(user: Instance, node: nodes.Used) -> bool:
    """Rows, and `trading_day` itself, are of their own day only."""
    if node.shape.rows or (isinstance(node.inner, nodes.ClockValue) and node.inner.name == "trading_day"):
        return False
    return not user.plan.has_days_of(user.uses[node.alias].plan)


def fold_of(scope: Scope, node: nodes.Window, since: Step) -> FoldSlot | None:
    """A window whose start never moves needs only its total so far."""
    if node.function not in FOLDS:
        return None
    if isinstance(since.constant, float):
        return FoldSlot(node.function, node.value, node.where, since.constant, node)
    is_base_date = isinstance(since.node, nodes.ClockValue) and since.node.name == "base_date"
    if is_base_date and since.scope.instance is scope.instance:
        return FoldSlot(node.function, node.value, node.where, None, node)
    return None
