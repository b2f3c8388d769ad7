"""A compiled rulebook. It holds no values, so that one plan serves any number of runs."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from ruleengine.calendars import DayRule
from ruleengine.compiler.nodes import SINGLE, At, BaseLevel, Constant, Domain, Name, Node, Parameter, Published, Shape
from ruleengine.compiler.report import Report, Sentence, formulas_in
from ruleengine.diagnostics import Place, Problem, fail, listing, suggestion
from ruleengine.language.literals import ANY, Literal
from ruleengine.rulebook.book import Book
from ruleengine.rulebook.declarations import (
    CheckDeclaration,
    Declaration,
    EventDeclaration,
    InputDeclaration,
    OutputDeclaration,
    PropertyDeclaration,
    ScheduleDeclaration,
    StateDeclaration,
    UseDeclaration,
)
from ruleengine.rulebook.document import Text
from ruleengine.rulebook.layout import CLOSURES, Layout
from ruleengine.rulebook.moments import FIRST_PUBLICATION, LIVE, PUBLICATION


@dataclass(frozen=True)
class Definition:
    """What a formula that reads a name must know of it."""

    declaration: Declaration
    type: str = ANY
    shape: Shape = SINGLE
    domain: Domain = ""
    faulty: bool = False


@dataclass(frozen=True)
class RowCondition:
    when: Node
    because: str


@dataclass(frozen=True)
class TableCondition(RowCondition):
    """It holds if some row meets `when`, and every row meets `when_always`."""

    when_always: Node | None


@dataclass(frozen=True)
class Renames:
    """The rows that meet `when` give their key the identifier that is in the column `to`."""

    when: Node
    to: str


@dataclass(frozen=True)
class Input:
    declaration: InputDeclaration
    layout: Layout
    key: str
    many: bool
    known: str
    until: str
    carry: float
    carry_trading_days: bool
    is_replaced_whole: bool  # Whether the rows of each date end all earlier ones.
    in_order_of: str  # The column that orders the rows of one key and date, if any does.
    where: Node | None
    refusals: tuple[RowCondition, ...]
    doubts: tuple[TableCondition, ...]
    warn_if_unknown: str
    renames: Renames | None

    @property
    def lasts(self) -> bool:
        """Whether its rows hold for a period, so that a closed day is as good a start as any."""
        return bool(self.until) or math.isinf(self.carry) or self.monthly

    @property
    def lapses(self) -> bool:
        """Whether a dated row holds on its own day only."""
        return not (self.carry or self.until or self.monthly)

    @property
    def monthly(self) -> bool:
        return self.declaration.monthly

    @property
    def ends_run(self) -> bool:
        return self.declaration.ends_run


@dataclass(frozen=True)
class Schedule:
    """`count` is a number of days, or the parameter that gives it. `other` is the schedule that it counts from."""

    declaration: ScheduleDeclaration
    rule: DayRule
    count: int | Name
    other: str
    calendar: str  # The one that it counts on, if that is not the rulebook's own.


@dataclass(frozen=True)
class State:
    declaration: StateDeclaration
    initially: Node | None
    on_base_date: Node | None
    follows: str


@dataclass(frozen=True)
class Assignment:
    """One line of an event."""

    target: Text
    state: str
    key: Node | None
    value: Node


def _is_missing(node: Node) -> bool:
    return isinstance(node, Constant) and node.value != node.value


@dataclass(frozen=True, eq=False)
class BaseRule:
    moments: tuple[str, ...]
    early: bool  # Whether it also applies before the base date.
    shape: Shape
    when: Node | None

    @property
    def is_live(self) -> bool:
        """Whether it runs only with ticks."""
        return {*self.moments}.issubset([FIRST_PUBLICATION, PUBLICATION])


@dataclass(frozen=True, eq=False)
class Event(BaseRule):
    declaration: EventDeclaration
    assignments: tuple[Assignment, ...]
    repeat_while: Node | None

    @property
    def body(self) -> list[Node]:
        """The formulas that are read once it applies."""
        lines = [node for line in self.assignments for node in (line.value, line.key)]
        return [node for node in (*lines, self.repeat_while) if node]


@dataclass(frozen=True, eq=False)
class Check(BaseRule):
    declaration: CheckDeclaration
    severity: str
    message: Sentence
    about: tuple[Name, ...]

    @property
    def body(self) -> list[Node]:
        """The formulas that are read once it applies."""
        return formulas_in(self.message)


Rule = Event | Check


@dataclass(frozen=True)
class Output:
    """`published` is the level as other rulebooks read it: rounded, or what is published in its place."""

    declaration: OutputDeclaration
    level: Node
    decimals: int
    status: Node
    published_as: Node | None
    published: Node
    live: Mapping[str, Node]
    shown: Mapping[str, Node]
    rescaled_by: Node | None = None

    @property
    def daily(self) -> list[Node]:
        """The formulas that are read at each close."""
        return [node for node in (self.level, self.status, self.published_as, self.rescaled_by) if node]


@dataclass(frozen=True)
class Base:
    date: float | None = None
    level: float | None = None


@dataclass(frozen=True)
class Use:
    declaration: UseDeclaration
    plan: "Plan"
    parameters: Mapping[str, Literal]
    base: Base


@dataclass(frozen=True)
class Property:
    declaration: PropertyDeclaration
    claim: Node
    assumptions: tuple[Node, ...]
    event: Event | None


@dataclass(frozen=True)
class CalendarRule:
    """Where the trading days come from: one of the first five. Equal rules of a kind give the same days."""

    exchange: str = ""
    dates_of: str = ""
    dates: tuple[int, ...] = ()
    all_of: tuple["CalendarRule", ...] = ()
    any_of: tuple["CalendarRule", ...] = ()
    added: tuple[int, ...] = ()
    closed: tuple[int, ...] = ()
    time_zone: str = field(default="", compare=False)
    name: str = field(default="", compare=False)  # A rulebook's own calendar has the rulebook's.
    place: Place | None = field(default=None, compare=False)

    @property
    def goes_on(self) -> bool:
        """An exchange has days beyond those that are known of it, but a list ends with its dates."""
        return bool(self.exchange or self.all_of or self.any_of)


@dataclass(frozen=True)
class PublicationTimes:
    """In seconds."""

    first: float
    interval: float


@dataclass(frozen=True, eq=False)
class Namespace:
    """What a rulebook's formulas can name. A column of an input is `input.column`."""

    book: Book
    names: Mapping[str, Definition]
    uses: Mapping[str, Use]


@dataclass(frozen=True, eq=False)
class Plan(Namespace):
    parameters: Mapping[str, Parameter]
    inputs: Mapping[str, Input]
    schedules: Mapping[str, Schedule]
    state: Mapping[str, State]
    formulas: Mapping[str, Node]
    events: tuple[Event, ...]  # In the order in which they run.
    checks: tuple[Check, ...]
    outputs: Mapping[str, Output]
    properties: tuple[Property, ...]
    calendar: CalendarRule
    calendars: Mapping[str, CalendarRule]
    base: Base
    publication: PublicationTimes | None
    beyond_data: int
    report: Report = field(default_factory=Report)
    first_values: tuple[tuple[str, Node], ...] = ()  # State's `initially`, in the order taken.
    base_values: tuple[tuple[str, Node], ...] = ()  # Its `on_base_date`, likewise.
    called: frozenset[str] = frozenset()  # Those of its functions that it calls.
    warnings: tuple[Problem, ...] = ()
    remembered: tuple[Node, ...] = ()  # Look-backs of rules that are to follow these, which will need this past.

    @property
    def name(self) -> str:
        return self.book.name

    @property
    def rules(self) -> tuple[Rule, ...]:
        return *self.events, *self.checks

    @cached_property
    def judged(self) -> frozenset[str]:
        """The names that checks are about."""
        return frozenset(name.name for check in self.checks for name in check.about)

    @cached_property
    def lasting_state(self) -> frozenset[str]:
        """That which may have changed by a close. Any other has only its first value, or values of ticks."""
        lines = [line for event in self.events if not event.is_live for line in event.assignments]
        names = [line.state for line in lines if self.state[line.state].initially or not _is_missing(line.value)]
        for name, state in self.state.items():
            followed = self.inputs.get(state.follows.partition(".")[0])
            if state.on_base_date or (followed and followed.known != LIVE):
                names.append(name)
        return frozenset(names)

    @cached_property
    def family(self) -> tuple["Plan", ...]:
        """This plan and all that it uses."""
        used = [plan for use in self.uses.values() for plan in use.plan.family]
        return tuple(dict.fromkeys([self, *used]))

    @cached_property
    def reads_closures(self) -> bool:
        """Not where a table or a series of its own has that name."""
        layouts = [source.layout for plan in self.family for source in plan.inputs.values()]
        return not any(CLOSURES.table in (layout.table.casefold(), layout.name.casefold()) for layout in layouts)

    def used_at(self, path: str) -> "Plan | None":
        """The one under that alias, or `alias.alias`."""
        alias, _, rest = path.partition(".")
        if alias not in self.uses:
            return None
        return self.uses[alias].plan.used_at(rest) if rest else self.uses[alias].plan

    @cached_property
    def settable(self) -> tuple[str, ...]:
        """The parameters that `--set` reaches by their bare names: its own, and those left open by `uses`."""
        passed = [name for use in self.uses.values() for name in use.plan.settable if name not in use.parameters]
        return tuple(dict.fromkeys([*self.parameters, *passed]))

    def has_parameter(self, name: str) -> bool:
        """Also as `alias.name`, of a rulebook that it uses."""
        if "." not in name:
            return name in self.settable
        for plan in self.family:
            for alias, use in plan.uses.items():
                if name.startswith(f"{alias}.") and use.plan.has_parameter(name.removeprefix(f"{alias}.")):
                    return True
        return False

    def calendar_named(self, name: str) -> CalendarRule:
        """One of its `calendars`, or an exchange's."""
        return self.calendars.get(name, CalendarRule(exchange=name, name=name))

    def has_days_of(self, other: "Plan") -> bool:
        """Whether the two are sure to have the same trading days."""
        return self.calendar == other.calendar and not self.calendar.dates_of

    def column_of(self, name: str) -> tuple[str, str]:
        """The input that a name reads, and the column. Without a column, it reads whether there is a row."""
        source, _, column = name.partition(".")
        return source, column or self.inputs[source].layout.value

    def index_meant(self, code: str) -> str:
        """Without a code, the first."""
        if code and code not in self.outputs:
            hint = suggestion(code, self.outputs) or f"It has {listing(self.outputs)}."
            fail(f"`{self.name}` has no index `{code}`", hint=hint)
        return code or next(iter(self.outputs))

    def indices_of(self, formula: str) -> list[str]:
        """Those whose level is that formula. Without a name, those whose level is `base_level` itself."""
        wanted = Name if formula else BaseLevel
        levels = {code: output.level for code, output in self.outputs.items()}
        return [code for code, level in levels.items() if isinstance(level, wanted) and level.details == (formula,)]

    def main_formulas(self) -> list[Node]:
        """Those of the definitions, the events, the checks' conditions, and the indices' levels and statuses."""
        nodes: list[Node | None] = []
        for name in self.names:
            if name in self.state:
                nodes += [self.state[name].initially, self.state[name].on_base_date]
            else:
                nodes.append(self.formulas.get(name))
        for event in self.events:
            nodes += [event.when, event.repeat_while, *(line.value for line in event.assignments)]
        nodes += [check.when for check in self.checks]
        for output in self.outputs.values():
            nodes += [output.level, output.status]
        return [node for node in nodes if node]

    def all_formulas(self) -> list[Node]:
        """All that a run with or without ticks may calculate."""
        nodes = self.main_formulas()
        for rule in self.rules:
            nodes += rule.body
        for output in self.outputs.values():
            nodes += [*output.daily, *output.live.values(), *output.shown.values()]
        return list(dict.fromkeys(nodes))

    def unfolded(self, node: Node, also_at_dates: bool = False) -> list[Node]:
        """The parts of a value at this moment, with the formulas that it names written out."""
        roots = [node]
        parts: dict[Node, None] = {}
        for root in roots:
            new_parts = [] if root in parts else [part for part in root.walk(same_day=True) if part not in parts]
            parts.update(dict.fromkeys(new_parts))
            for part in new_parts:
                if isinstance(part, Name) and part.name in self.formulas:
                    roots.append(self.formulas[part.name])
                elif isinstance(part, At) and also_at_dates:
                    roots.append(part.value)
        return list(parts)

    def names_read(self, node: Node) -> set[str]:
        """The names that a value may read at this moment: also through x[date], since that date may be today."""
        return {part.name for part in self.unfolded(node, also_at_dates=True) if isinstance(part, Name)}

    def inputs_read(self, node: Node) -> list[str]:
        """The inputs that a value reads on its own day, also through the state that follows them."""
        names = [part.name for part in self.unfolded(node) if isinstance(part, Name)]
        followed = [self.state[name].follows if name in self.state else name for name in names]
        sources = dict.fromkeys(name.partition(".")[0] for name in followed)
        return [name for name in sources if name in self.inputs]

    def behind(self, nodes: Iterable[Node]) -> set[str]:
        """Every name that those values rest on, on any day and through any event."""
        names: set[str] = set()
        waiting = list(nodes)
        while waiting:
            for node in waiting.pop().walk():
                if isinstance(node, Published):
                    waiting.append(self.outputs[node.code].level)
                elif isinstance(node, Name) and node.name not in names:
                    names.add(node.name)
                    waiting += self._giving(node.name)
        return names

    def _giving(self, name: str) -> list[Node]:
        """The formulas that give a name its values."""
        if name not in self.state:
            return [self.formulas[name]] if name in self.formulas else []
        state = self.state[name]
        lines = [line.value for event in self.events for line in event.assignments if line.state == name]
        return [node for node in (state.initially, state.on_base_date, *lines) if node]
