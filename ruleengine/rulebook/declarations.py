"""What a rulebook declares, with a class for each section.

A field is a key of the YAML, as the schema describes it, with `_` added to a word of Python. Its type says how it is
read, so a new key takes one line here and its entry in the schema.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from ruleengine.rulebook.document import Text

Texts = tuple[Text, ...]
ColumnType = Text | Texts  # The name of a type, or the words that a column may hold.


@dataclass(frozen=True, kw_only=True)
class Notes:
    """The keys for the reader, which change no level."""

    short_for: ClassVar[str] = ""  # The key that a bare value stands for.
    clause: str = ""
    means: str = ""
    choice: str = ""


@dataclass(frozen=True, kw_only=True)
class Declaration(Notes):
    """One entry of a section. A setting, such as `calendar`, has its key for a name."""

    section: ClassVar[str]
    name: Text
    replaces: Text | None = None

    @property
    def file(self) -> str:
        return self.name.document.name

    @property
    def part(self) -> str:
        return Path(self.file).stem


@dataclass(frozen=True, kw_only=True)
class CalendarDeclaration(Declaration):
    section = "calendar"
    short_for = "exchange"
    exchange: Text | None = None
    dates_of: Text | None = None
    dates: Texts = ()
    all_of: Texts = ()
    any_of: Texts = ()
    added: Texts = ()
    closed: Texts = ()
    time_zone: Text | None = None


@dataclass(frozen=True, kw_only=True)
class NamedCalendarDeclaration(CalendarDeclaration):
    section = "calendars"


@dataclass(frozen=True, kw_only=True)
class BaseFields(Notes):
    date: Text | None = None
    level: Text | None = None


@dataclass(frozen=True, kw_only=True)
class BaseDeclaration(BaseFields, Declaration):
    section = "base"


@dataclass(frozen=True, kw_only=True)
class BeyondDataDeclaration(Declaration):
    section = "beyond_data"
    short_for = "value"
    value: Text


@dataclass(frozen=True, kw_only=True)
class LiveFields(Notes):
    """How an index is published during the day."""

    status: Text | None = None
    when: Text | None = None
    level: Text | None = None
    open: Text | None = None
    high_and_low_when: Text | None = None
    close: Text | None = None
    show: Mapping[Text, Text] | None = None


@dataclass(frozen=True, kw_only=True)
class HoursFields(Notes):
    from_: Text | None = None
    every: Text | None = None


@dataclass(frozen=True, kw_only=True)
class PublicationDeclaration(LiveFields, HoursFields, Declaration):
    section = "publication"
    published_as: Text | None = None


@dataclass(frozen=True, kw_only=True)
class AgainstFields(Notes):
    short_for = "level"
    level: Text
    title: Text | None = None


@dataclass(frozen=True, kw_only=True)
class TellingFields(Notes):
    when: Text
    says: Text


@dataclass(frozen=True, kw_only=True)
class OriginFields(Notes):
    holding: Text | None = None
    income: Text | None = None
    contribution: Text | None = None
    lines: Mapping[Text, Text] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class ReportDeclaration(Declaration):
    section = "report"
    returns: Text | None = None
    rescaled_by: Text | None = None
    weights: Text | None = None
    names: Text | None = None
    groups: Mapping[Text, Text] = field(default_factory=dict)
    reviews: Text | None = None
    against: AgainstFields | None = None
    facts: Mapping[Text, Text] = field(default_factory=dict)
    marks: Mapping[Text, Text] = field(default_factory=dict)
    events: Mapping[Text, TellingFields] = field(default_factory=dict)
    attribution: Mapping[Text, OriginFields] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class UseDeclaration(Declaration):
    section = "uses"
    short_for = "rulebook"
    rulebook: Text
    base_level: Text | None = None
    parameters: Mapping[Text, Text] = field(default_factory=dict)
    base: BaseFields = BaseFields()


@dataclass(frozen=True, kw_only=True)
class KeyDeclaration(Declaration):
    section = "keys"


@dataclass(frozen=True, kw_only=True)
class ParameterDeclaration(Declaration):
    """`inherited` is no key, but the declaration in an included part to which this one gives another value."""

    section = "parameters"
    short_for = "value"
    value: Text | Mapping[Text, Text] | None = None
    per: Text | None = None
    type: Text | None = None
    inherited: "ParameterDeclaration | None" = None


@dataclass(frozen=True, kw_only=True)
class Refusal(Notes):
    when: Text
    because: Text


@dataclass(frozen=True, kw_only=True)
class Doubt(Notes):
    when: Text | None = None
    when_always: Text | None = None
    because: Text


@dataclass(frozen=True, kw_only=True)
class RowStatus(Notes):
    column: Text
    withdrawn: Texts
    standing: Texts = ()


@dataclass(frozen=True, kw_only=True)
class Renaming(Notes):
    to: Text
    when: Text | None = None


@dataclass(frozen=True, kw_only=True)
class InputDeclaration(Declaration):
    """`column_means` is no key. It has the `means` of those `columns` that are written with one."""

    section = "inputs"
    table: Text
    column: Text | None = None
    type: ColumnType | None = None
    columns: Mapping[Text, ColumnType] = field(default_factory=dict)
    column_means: Mapping[str, Text] = field(default_factory=dict)
    also_called: Mapping[Text, Texts] = field(default_factory=dict)
    where: Text | None = None
    refuse: tuple[Refusal, ...] = ()
    doubt: tuple[Doubt, ...] = ()
    one_per: Text | None = None
    many_per: Text | None = None
    identified_by: Texts = ()
    row_id: Text | None = None
    row_status: RowStatus | None = None
    renames: Renaming | None = None
    in_order_of: Text | None = None
    named_by: Text | None = None
    dated_by: Text | None = None
    until: Text | None = None
    carry: Text | None = None
    carry_back: bool = False
    monthly: bool = False
    known: Text | None = None
    optional: bool = False
    optional_column: bool = False
    ends_run: bool = False
    warn_if_unknown: Text | None = None


@dataclass(frozen=True, kw_only=True)
class ScheduleDeclaration(Declaration):
    section = "schedules"
    day: Text
    months: Texts = ()
    calendar: Text | None = None
    if_closed: Text | None = None


@dataclass(frozen=True, kw_only=True)
class StateDeclaration(Declaration):
    section = "state"
    per: Text | None = None
    type: Text | None = None
    initially: Text | None = None
    on_base_date: Text | None = None
    follows: Text | None = None
    set_only_at: Texts = ()


@dataclass(frozen=True, kw_only=True)
class CalculatedDeclaration(Declaration):
    """What formulas and functions have in common. The schema asks for `is`, or for `repeat` with a `start`."""

    short_for = "is"
    is_: Text | None = None
    start: Text | None = None
    repeat: Text | None = None
    at_most: Text | None = None
    tolerance: Text | None = None

    @property
    def text(self) -> Text:
        text = self.is_ if self.repeat is None else self.repeat
        assert text is not None
        return text


@dataclass(frozen=True, kw_only=True)
class FormulaDeclaration(CalculatedDeclaration):
    section = "formulas"
    on_base_date: Text | None = None
    initially: Text | None = None


@dataclass(frozen=True, kw_only=True)
class FunctionDeclaration(CalculatedDeclaration):
    """`arguments` is no key. They stand in brackets after the name."""

    section = "functions"
    arguments: Texts = ()

    @property
    def usage(self) -> str:
        return f"{self.name}({', '.join(self.arguments)})"


@dataclass(frozen=True, kw_only=True)
class RuleDeclaration(Declaration):
    """What events and checks have in common."""

    at: Texts = ()
    for_each: Text | None = None
    when: Text | None = None
    from_: Text | None = None


@dataclass(frozen=True, kw_only=True)
class EventDeclaration(RuleDeclaration):
    section = "events"
    step_of: Text | None = None
    before: Text | None = None
    set: Mapping[Text, Text]
    repeat_while: Text | None = None


@dataclass(frozen=True, kw_only=True)
class CheckDeclaration(RuleDeclaration):
    section = "checks"
    about: Texts = ()
    note: Text | None = None
    warn: Text | None = None
    stop: Text | None = None


@dataclass(frozen=True, kw_only=True)
class PropertyDeclaration(Declaration):
    section = "properties"
    event: Text | None = None
    assume: Texts = ()
    claim: Text


@dataclass(frozen=True, kw_only=True)
class FileDeclaration(Declaration):
    section = "files"
    values: Texts = ()
    rows: Texts = ()
    ahead: Text | None = None
    where: Text | None = None
    at: Text | None = None


@dataclass(frozen=True, kw_only=True)
class OutputDeclaration(Declaration):
    section = "outputs"
    short_for = "level"
    level: Text
    title: str = ""
    status: Text | None = None
    decimals: Text | None = None
    live: LiveFields = LiveFields()


@dataclass(frozen=True, kw_only=True)
class ExampleDeclaration(Declaration):
    section = "examples"
    arithmetic: Text | None = None
    like: Text | None = None
    base_date: Text | None = None
    base_level: Texts = ()
    to: Text | None = None
    set: Mapping[Text, Text] = field(default_factory=dict)
    data: Mapping[Text, Text] = field(default_factory=dict)
    ticks: Text | None = None
    expect: Text | None = None
    values: Mapping[Text, Mapping[Text, Text]] = field(default_factory=dict)
    reports: Texts = ()
    refused: Texts = ()


SETTINGS: tuple[type[Declaration], ...] = (
    CalendarDeclaration,
    BaseDeclaration,
    PublicationDeclaration,
    BeyondDataDeclaration,
    ReportDeclaration,
)
# The sections that share one set of names, and then those that each have their own. A methodology reads in this order.
VALUE_SECTIONS: tuple[type[Declaration], ...] = (
    UseDeclaration,
    KeyDeclaration,
    ParameterDeclaration,
    InputDeclaration,
    ScheduleDeclaration,
    StateDeclaration,
    FormulaDeclaration,
)
OTHER_SECTIONS: tuple[type[Declaration], ...] = (
    NamedCalendarDeclaration,
    FunctionDeclaration,
    EventDeclaration,
    CheckDeclaration,
    PropertyDeclaration,
    FileDeclaration,
    OutputDeclaration,
    ExampleDeclaration,
)

SomeDeclaration = TypeVar("SomeDeclaration", bound=Declaration)
Group = TypeVar("Group", bound=Notes)


def stated(group: Notes) -> dict[str, object]:
    """The fields that are not left at their defaults."""
    found = {}
    for each in fields(group):
        value = getattr(group, each.name)
        if value != each.default and value != {}:
            found[each.name] = value
    return found


def overriding(earlier: Group, later: Notes) -> Group:
    """The earlier one, with whatever the later one states in its place."""
    changes: dict[str, Any] = stated(later)
    return replace(earlier, **changes)
