"""A rulebook with its included parts merged in."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruleengine.rulebook.document import Document, Text

# In the order in which a methodology reads. The first six share one set of names.
VALUE_SECTIONS = ("uses", "keys", "parameters", "inputs", "schedules", "state", "formulas")
RULE_SECTIONS = ("events", "checks", "properties", "files", "outputs", "examples")
NOTES = ("clause", "means", "choice")  # Keys for the reader, which change no level.
SETTINGS = ("calendar", "base", "publication", "beyond_data", "report")

BEFORE_OPEN, OPEN, FIRST_PUBLICATION, PUBLICATION = "before the open", "open", "first publication", "publication"
CLOSE, BASE_DATE, PUBLISHED, AFTER_CLOSE = "close", "base date", "published", "after the close"
MOMENTS = (BEFORE_OPEN, OPEN, FIRST_PUBLICATION, PUBLICATION, CLOSE, BASE_DATE, PUBLISHED, AFTER_CLOSE)
AT_CLOSE, IN_ADVANCE, LIVE = "at the close", "in advance", "live"


@dataclass(frozen=True)
class Entry:
    """One named definition, with its keys as the schema describes them."""

    section: str
    name: Text
    fields: dict[str, Any]

    def __getitem__(self, key: str) -> Any:
        return self.fields.get(key)

    def flag(self, key: str) -> bool:
        return bool(self[key] == "true")

    def listed(self, key: str) -> list[Any]:
        return as_list(self[key])

    @property
    def file(self) -> str:
        return self.name.document.name


def as_list(value: Any) -> list[Any]:
    return [] if value is None else value if isinstance(value, list) else [value]


@dataclass
class Rulebook:
    document: Document
    title: str
    is_part: bool
    notes: dict[str, Text]
    names: dict[str, Entry] = field(default_factory=dict)
    rules: dict[str, dict[str, Entry]] = field(default_factory=lambda: {section: {} for section in RULE_SECTIONS})
    settings: dict[str, Entry] = field(default_factory=dict)
    documents: list[Document] = field(default_factory=list)
    needs: dict[Text, Text] = field(default_factory=dict)
    used: dict[str, "Rulebook"] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return Path(self.document.name).stem

    def section(self, section: str) -> dict[str, Entry]:
        if section in self.rules:
            return self.rules[section]
        return {name: entry for name, entry in self.names.items() if entry.section == section}


@dataclass(frozen=True)
class Column:
    name: str
    type: str  # number, yes/no, text, date or time
    optional: bool = False
    percent: bool = False
    positive: bool = False
    key: str = ""
    words: tuple[str, ...] = ()
    also_called: tuple[str, ...] = ()


@dataclass(frozen=True)
class Layout:
    """What an input asks of the data: a table, and the part that each column plays."""

    table: str
    columns: tuple[Column, ...]
    key: str = ""
    date: str = ""
    value: str = ""
    optional: bool = False
    identity: tuple[str, ...] = ()  # The columns by which a row is the same row in a later file.

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    @property
    def name(self) -> str:
        """As a user knows it."""
        return self.value if self.is_series else self.table

    @property
    def advice(self) -> str:
        first = [name for name in (self.date, self.key) if name]
        names = dict.fromkeys([*first, *(column.name for column in self.columns if not column.optional)])
        columns = "date, value" if self.name == self.value else ", ".join(names)
        return f"Put {self.name}.csv ({columns}) in the folder of --data, or add --input {self.name}=FILE."

    @property
    def may_be_wide(self) -> bool:
        """A date, a key and a number only, so that it may have a column for each key."""
        roles = {self.date, self.key, self.value}
        return "" not in roles and len(self.columns) == 3 and self.column(self.value).type == "number"

    @property
    def is_series(self) -> bool:
        """A date and a value only, so that it may come from a file of its own."""
        return bool(self.value) and {column.name for column in self.columns} == {self.date, self.value}
