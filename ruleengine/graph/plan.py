"""A compiled rulebook. It holds no values, so that one plan serves any number of runs."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from ruleengine.calendars import DayRule
from ruleengine.diagnostics import Place, Problem
from ruleengine.language.literals import ANY, Literal
from ruleengine.rulebook.document import Text
from ruleengine.rulebook.model import Entry, Layout, Rulebook

Domain = str | tuple[str, ...]  # The key that a text identifies, or the words that it can be.
# These read their first operand from memory, so they never close a cycle.
LOOKS_BACK = ("previous", "last", "at")


@dataclass(frozen=True)
class Shape:
    """A single value, one per `key`, or one per row of the input `rows`."""

    key: str = ""
    rows: str = ""

    def __str__(self) -> str:
        return (
            f"one value per row of `{self.rows}`"
            if self.rows
            else f"one value per {self.key}"
            if self.key
            else "a single value"
        )


SINGLE = Shape()


@dataclass(eq=False)
class Node:
    """A typed operation. `form` says which, and `value` holds its constant, name or function."""

    form: str
    type: str
    shape: Shape
    text: Text
    start: int
    end: int
    operands: tuple["Node", ...] = ()
    value: Any = None
    domain: Domain = ""
    faulty: bool = False  # An error was reported here or below, so that further ones would be its echo.

    @property
    def source(self) -> str:
        return " ".join(self.text[self.start : self.end].split())

    @property
    def place(self) -> Place:
        return self.text.place(self.start, self.end)

    @property
    def signature(self) -> str:
        """The same for formulas that differ only in spacing and brackets."""
        if self.form in ("name", "key", "clock"):
            return str(self.value)
        value = (self.value[0], self.value[1].signature) if self.form == "used" else self.value
        return f"{self.form} {value!r}({', '.join(operand.signature for operand in self.operands)})"

    def walk(self, same_day: bool = False) -> Iterator["Node"]:
        waiting, seen = [self], set()
        while waiting:
            if (node := waiting.pop()) not in seen:
                seen.add(node)
                yield node
                waiting += reversed(node.operands[1:] if same_day and node.form in LOOKS_BACK else node.operands)


@dataclass
class Definition:
    """A name. `node` is a formula, a parameter's value, or the value that a state starts with."""

    entry: Entry
    type: str = ANY
    shape: Shape = SINGLE
    domain: Domain = ""
    node: Node | None = None
    on_base_date: Node | None = None
    faulty: bool = False

    @property
    def section(self) -> str:
        return self.entry.section


@dataclass
class Input:
    entry: Entry
    layout: Layout
    key: str
    many: bool
    known: str
    until: str
    carry: float = 0
    carry_trading_days: bool = True
    in_order_of: str = ""  # The column that orders the rows of one key and date, if any does.
    where: Node | None = None
    refusals: list[tuple[Node, Text]] = field(default_factory=list)
    doubts: list[tuple[Node, Text]] = field(default_factory=list)

    @property
    def lasts(self) -> bool:
        """Whether its rows hold until further notice, so that a closed day is as good a start as any."""
        return bool(self.until) or math.isinf(self.carry)


@dataclass(frozen=True)
class Assignment:
    target: Text
    state: str
    key: Node | None
    value: Node


@dataclass
class Rule:
    """An event or a check."""

    entry: Entry
    moments: list[str]
    early: bool
    shape: Shape
    when: Node | None
    assignments: list[Assignment] = field(default_factory=list)
    repeat_while: Node | None = None
    severity: str = ""
    message: list[str | Node] = field(default_factory=list)


@dataclass
class Output:
    entry: Entry
    level: Node
    decimals: int
    status: Node | None
    published_as: Node | None
    live: dict[str, Node]
    shown: dict[str, Node]


@dataclass(frozen=True)
class Base:
    date: float | None = None
    level: float | None = None


@dataclass
class Use:
    entry: Entry
    plan: "Plan"
    parameters: dict[str, Literal]
    base: Base


@dataclass
class Property:
    entry: Entry
    claim: Node
    assumptions: list[Node]
    event: Rule | None


@dataclass(eq=False)
class Plan:
    book: Rulebook
    names: dict[str, Definition] = field(default_factory=dict)
    inputs: dict[str, Input] = field(default_factory=dict)
    schedules: dict[str, DayRule] = field(default_factory=dict)
    uses: dict[str, Use] = field(default_factory=dict)
    first_values: list[tuple[str, Node]] = field(default_factory=list)  # State's `initially`, in the order taken.
    base_values: list[tuple[str, Node]] = field(default_factory=list)  # Its `on_base_date`, likewise.
    rules: list[Rule] = field(default_factory=list)  # Events in their order, then checks.
    outputs: dict[str, Output] = field(default_factory=dict)
    properties: list[Property] = field(default_factory=list)
    report: dict[str, Node] = field(default_factory=dict)
    base: Base = Base()
    listed_days: dict[str, list[int]] = field(default_factory=dict)  # The calendar's `dates`, `added` and `closed`.
    publication: tuple[float, float] | None = None  # The first time and the interval, in seconds.
    beyond_data: int = 0
    read: set[str] = field(default_factory=set)
    warnings: list[Problem] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.book.name

    @property
    def calendar(self) -> tuple[object, ...]:
        """Equal for two plans that are sure to have the same trading days."""
        entry = self.book.settings["calendar"]
        return entry["exchange"], entry["dates_of"] and id(self), self.listed_days

    @property
    def has_returns(self) -> bool:
        return "report" not in self.book.settings or self.book.settings["report"]["returns"] != "false"

    def unfolded(self, node: Node) -> list[Node]:
        """The parts of a value at this moment, with the formulas that it names written out."""
        nodes = list(node.walk(same_day=True))
        for part in nodes:
            known = self.names[part.value] if part.form == "name" else None
            if known and known.section == "formulas" and known.node and known.node not in nodes:
                nodes += known.node.walk(same_day=True)
        return nodes

    def names_read(self, node: Node) -> set[str]:
        """The names that a value may read at this moment: also through x[date], since that date may be today."""
        nodes = self.unfolded(node)
        for part in nodes:
            if part.form == "at":
                nodes += [each for each in self.unfolded(part.operands[0]) if each not in nodes]
        return {part.value for part in nodes if part.form == "name"}

    def inputs_read(self, node: Node) -> list[str]:
        """The inputs that a value reads on its own day, also through the state that follows them."""
        names = [part.value for part in self.unfolded(node) if part.form == "name"]
        sources = (self.names[name].entry["follows"] or name for name in names)
        return [name for name in dict.fromkeys(each.partition(".")[0] for each in sources) if name in self.inputs]

    def behind(self, nodes: Iterable[Node]) -> set[str]:
        """Every name that those values rest on, on any day and through any event."""
        names, waiting = set[str](), list(nodes)
        while waiting:
            for node in waiting.pop().walk():
                if node.form == "output":
                    waiting.append(self.outputs[node.value].level)
                elif node.form == "name" and node.value not in names:
                    names.add(node.value)
                    waiting += filter(None, (self.names[node.value].node, self.names[node.value].on_base_date))
                    waiting += [
                        line.value for rule in self.rules for line in rule.assignments if line.state == node.value
                    ]
        return names

    def family(self) -> list["Plan"]:
        """This plan and all that it uses."""
        return list(dict.fromkeys([self, *(plan for use in self.uses.values() for plan in use.plan.family())]))
