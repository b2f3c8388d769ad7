"""The constructs of the language, as the nodes of a checked formula.

A class says only what its construct consists of. Whatever depends on the class matches on `Node`, and ends in
`assert_never`, so that mypy names each place that a new one needs.
"""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import ClassVar, NamedTuple, TypeAlias, cast

from ruleengine.diagnostics import Place
from ruleengine.language.literals import Literal
from ruleengine.rulebook.document import Text

Domain = str | tuple[str, ...]  # The key that a text identifies, or the words that it can be.
ID_VERSION = "1"  # Stores hold ids. Whoever changes how they are made raises this, and converts the old ones.


class Shape(NamedTuple):
    """A single value, one per `key`, or one per row of the input `rows`."""

    key: str = ""
    rows: str = ""

    def __str__(self) -> str:
        if self.rows:
            return f"one value per row of `{self.rows}`"
        return f"one value per {self.key}" if self.key else "a single value"


SINGLE = Shape()


class Written(NamedTuple):
    """Some characters of a formula."""

    text: Text
    start: int
    end: int

    @staticmethod
    def whole(text: Text) -> "Written":
        return Written(text, 0, len(text))


@dataclass(frozen=True, eq=False, repr=False)
class BaseNode:
    """The fields of a subclass that are nodes are its `operands`, in the order in which they stand."""

    word: ClassVar[str]  # Part of the id, so it never changes, whatever the class is called.
    written: Written
    type: str
    _: KW_ONLY
    shape: Shape = SINGLE
    domain: Domain = ""
    faulty: bool = False  # An error was reported here or below, so that further ones would be its echo.
    operands: tuple["Node", ...] = field(init=False)
    _id: str = field(init=False, default="")

    def __post_init__(self) -> None:
        operands = tuple(self._find_operands())
        object.__setattr__(self, "operands", operands)
        if any(operand.faulty for operand in operands):
            object.__setattr__(self, "faulty", True)

    def _own_values(self) -> Iterator[object]:
        names: tuple[str, ...] = self.__match_args__
        for name in names[2:]:  # Those after `written` and `type`, without the keywords.
            value = getattr(self, name)
            if value != getattr(type(self), name, NotImplemented):  # So a field with a default changes no earlier id.
                yield from value if isinstance(value, tuple) else (value,)

    def _find_operands(self) -> list["Node"]:
        return [cast("Node", value) for value in self._own_values() if isinstance(value, BaseNode)]

    @cached_property
    def details(self) -> tuple[object, ...]:
        """What it consists of besides other nodes."""
        return tuple(value for value in self._own_values() if not isinstance(value, BaseNode))

    @property
    def source(self) -> str:
        text, start, end = self.written
        return " ".join(text[start:end].split())

    @property
    def place(self) -> Place:
        text, start, end = self.written
        return text.place(start, end)

    @property
    def remembered(self) -> tuple["Node", ...]:
        """The operands that are read as they were on earlier days."""
        return ()

    @property
    def todays_operands(self) -> tuple["Node", ...]:
        """The operands that are surely read as they are now. Only these can close a cycle."""
        return self.operands[len(self.remembered) :]

    @property
    def id(self) -> str:
        """The same for formulas that differ only in spacing and brackets, and the same in every release."""
        waiting: list[BaseNode] = [] if self._id else [self]
        while waiting:
            unknown = [operand for operand in waiting[-1].operands if not operand._id]
            if unknown:
                waiting += unknown
            else:
                node = waiting.pop()
                object.__setattr__(node, "_id", node._make_id())
        return self._id

    def _make_id(self) -> str:
        values = [[value.id] if isinstance(value, BaseNode) else value for value in self._own_values()]
        digest = hashlib.sha256(json.dumps([self.word, *values]).encode()).hexdigest()
        return f"{ID_VERSION}:{digest[:32]}"

    def walk(self, same_day: bool = False) -> Iterator["Node"]:
        """This node and all below it, each once."""
        waiting = [cast("Node", self)]
        seen = set()
        while waiting:
            node = waiting.pop()
            if node not in seen:
                seen.add(node)
                yield node
                waiting += reversed(node.todays_operands if same_day else node.operands)


@dataclass(frozen=True, eq=False, repr=False)
class Constant(BaseNode):
    word = "constant"
    value: Literal


@dataclass(frozen=True, eq=False, repr=False)
class Dated(BaseNode):
    """A parameter that has each value from a date on."""

    word = "dated"
    values: tuple[tuple[float, Literal], ...]


@dataclass(frozen=True, eq=False, repr=False)
class Keyed(BaseNode):
    """A parameter that has a value for each of some identifiers."""

    word = "keyed"
    values: tuple[tuple[str, Literal], ...]


@dataclass(frozen=True, eq=False, repr=False)
class Named(BaseNode):
    """What a formula writes as one name, which is also its id."""

    name: str

    def _make_id(self) -> str:
        return str(self.name)


class Name(Named):
    """A parameter, an input or one of its columns, a schedule, a state or a formula."""


class KeyName(Named):
    """The identifiers of a key."""


class ClockValue(Named):
    """`today`, `time` and the like."""


@dataclass(frozen=True, eq=False, repr=False)
class RowKey(BaseNode):
    """The identifier of each row of an input."""

    word = "row key"
    rows: str


@dataclass(frozen=True, eq=False, repr=False)
class RowColumn(BaseNode):
    """A column of a whole table, in an input's `where`, `refuse` or `doubt`."""

    word = "column"
    name: str


@dataclass(frozen=True, eq=False, repr=False)
class BaseLevel(BaseNode):
    """`base_level`. The formula in which it stands tells which index's it is."""

    word = "base level"
    formula: str


@dataclass(frozen=True, eq=False, repr=False)
class Supplied(BaseNode):
    word = "supplied"
    input: str


@dataclass(frozen=True, eq=False, repr=False)
class DateOf(BaseNode):
    word = "date of"
    input: str


@dataclass(frozen=True, eq=False, repr=False)
class Published(BaseNode):
    """An index's level as it is published. It stands only inside `Used`."""

    word = "published"
    code: str


@dataclass(frozen=True, eq=False, repr=False)
class Used(BaseNode):
    """`alias.name`. `inner` belongs to the other rulebook, so it is no operand."""

    word = "used"
    alias: str
    inner: "Node"

    def _find_operands(self) -> list["Node"]:
        return []


@dataclass(frozen=True, eq=False, repr=False)
class StandIn(BaseNode):
    """Words that stand for another formula, and have its id: calling a function is the same as writing it out."""

    value: "Node"

    def _make_id(self) -> str:
        return self.value.id


class Call(StandIn):
    """Of a function that the rulebook declares. `value` is its formula, with the arguments put in."""


class Argument(StandIn):
    """Where a function's formula names one, or a formula that repeats names itself."""


@dataclass(frozen=True, eq=False, repr=False)
class LastRound(BaseNode):
    """In a formula that repeats, its own value of the round before."""

    word = "last round"
    of: str


@dataclass(frozen=True, eq=False, repr=False)
class Repeat(BaseNode):
    """`formula`, round after round until it settles."""

    word = "repeat"
    start: "Node"
    last_round: LastRound
    formula: "Node"
    most_rounds: int
    tolerance: float


@dataclass(frozen=True, eq=False, repr=False)
class FromBase(BaseNode):
    """A formula with `on_base_date`."""

    word = "from base"
    first: "Node"
    later: "Node"


@dataclass(frozen=True, eq=False, repr=False)
class Initially(BaseNode):
    """A formula with `initially`, which holds until the formula has had a value."""

    word = "initially"
    last_known: "Last"
    later: "Node"
    first: "Node"


@dataclass(frozen=True, eq=False, repr=False)
class Apply(BaseNode):
    """An operator or function of the table that needs nothing but its arguments."""

    word = "apply"
    function: str
    arguments: tuple["Node", ...]


@dataclass(frozen=True, eq=False, repr=False)
class If(BaseNode):
    word = "if"
    condition: "Node"
    yes: "Node"
    no: "Node"


@dataclass(frozen=True, eq=False, repr=False)
class Connective(BaseNode):
    """`and`, `or` and `otherwise`, which read their right side only where the left does not decide."""

    word = "connective"
    function: str
    left: "Node"
    right: "Node"


class Pointwise(BaseNode):
    """A construct that reads all its operands, each for the same key or row, and beside them at most the calendar."""


@dataclass(frozen=True, eq=False, repr=False)
class DayCount(Pointwise):
    """`trading_days(after, until in calendar)`. Without a name, the calendar is the rulebook's own."""

    word = "trading days"
    after: "Node"
    until: "Node"
    calendar: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Shift(Pointwise):
    """A date or a time, moved by a span: later where `sign` is 1, and earlier where it is -1."""

    word = "shift"
    origin: "Node"
    count: "Node"
    unit: str
    sign: int
    calendar: str = ""  # Whose trading days are counted, if not the rulebook's own.


@dataclass(frozen=True, eq=False, repr=False)
class Pick(BaseNode):
    """`values[key]`."""

    word = "pick"
    values: "Node"
    index: "Node"


@dataclass(frozen=True, eq=False, repr=False)
class With(BaseNode):
    """`value with name = other`."""

    word = "with"
    value: "Node"
    name: Name
    other: "Node"


@dataclass(frozen=True, eq=False, repr=False)
class Before(BaseNode):
    """In a claim about an event: the value before it. It is proved, and never calculated."""

    word = "before"
    value: "Node"


@dataclass(frozen=True, eq=False, repr=False)
class LookBack(BaseNode):
    """A construct that reads `value` as it was at earlier closes."""

    value: "Node"

    @property
    def remembered(self) -> tuple["Node", ...]:
        return (self.value,)


class Previous(LookBack):
    word = "previous"


@dataclass(frozen=True, eq=False, repr=False)
class Last(LookBack):
    """`last(value, count)`, where the value is a condition."""

    word = "last"
    count: "Node"


@dataclass(frozen=True, eq=False, repr=False)
class At(LookBack):
    """`value[date]`. Where each row has its own date, `row_key` says whose value is read."""

    word = "at"
    date: "Node"
    row_key: RowKey | None


@dataclass(frozen=True, eq=False, repr=False)
class Window(LookBack):
    """A total over the days after `eve`, up to and including today."""

    word = "window"
    where: "Node"
    eve: Shift
    function: str
    arguments: tuple["Node", ...] = ()  # Those of the function after the first, which are single.

    @property
    def remembered(self) -> tuple["Node", ...]:
        return self.value, self.where

    @property
    def todays_operands(self) -> tuple["Node", ...]:
        return self.operands


@dataclass(frozen=True, eq=False, repr=False)
class Scheduled(BaseNode):
    """`next(schedule, count)` where `direction` is 1, and `last(schedule, count)` where it is -1."""

    word = "scheduled"
    schedule: Name
    count: "Node"
    direction: int


@dataclass(frozen=True, eq=False, repr=False)
class Ahead(BaseNode):
    """`value[date]` of a schedule, or of an input that is known in advance."""

    word = "ahead"
    value: Name
    date: "Node"
    row_key: RowKey | None


class OfMonth(Ahead):
    """`value[date]` of a monthly input, which is that month's row whether or not the market was open."""

    word = "of month"


@dataclass(frozen=True, eq=False, repr=False)
class Aggregate(BaseNode):
    """A total over the keys or rows of the shape `over`. Without `by`, `group` is a constant."""

    word = "aggregate"
    value: "Node"
    where: "Node"
    group: "Node"
    function: str
    over: Shape
    arguments: tuple["Node", ...] = ()  # Those of the function after the first, which are single.


@dataclass(frozen=True, eq=False, repr=False)
class GroupTotal(BaseNode):
    """For each key or row, a total over those of its own group: `within`."""

    word = "group total"
    value: "Node"
    where: "Node"
    group: "Node"
    function: str
    arguments: tuple["Node", ...]

    @property
    def over(self) -> Shape:
        return self.shape


@dataclass(frozen=True, eq=False, repr=False)
class Rank(BaseNode):
    word = "rank"
    criteria: tuple["Node", ...]
    where: "Node"
    group: "Node"
    ascending: tuple[bool, ...]

    @property
    def over(self) -> Shape:
        return self.shape


@dataclass(frozen=True, eq=False, repr=False)
class InTurn(BaseNode):
    """What a key or row takes from the others, in the order of `places`."""

    word = "in turn"
    value: "Node"
    places: Rank
    function: str


Node: TypeAlias = (
    Constant | Dated | Keyed | Name | KeyName | ClockValue | RowKey | RowColumn | BaseLevel | Supplied | DateOf
    | Published | Used | FromBase | Initially | Apply | If | Connective | DayCount | Shift | Pick | With | Before
    | Previous | Last | At | Window | Scheduled | Ahead | OfMonth | Aggregate | GroupTotal | Rank | InTurn | Call
    | Argument | LastRound | Repeat
)  # fmt: skip

Total: TypeAlias = Aggregate | GroupTotal | Rank  # These have members: the keys or rows of the shape `over`.
Parameter: TypeAlias = Constant | Dated | Keyed


def written_out(node: Node) -> Node:
    """What a call or an argument stands for."""
    while isinstance(node, StandIn):
        node = node.value
    return node
