"""What an input and its user ask of one sheet."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from ruleengine.data.reading import Reading
from ruleengine.data.spelling import CLOSE_HEADINGS, DATE_HEADINGS, VALUE_HEADINGS, plain_word
from ruleengine.rulebook.layout import Column, Layout


@dataclass(frozen=True)
class Wanted:
    """`alone` says that the sheet is a series' own, and `identifier` whose it is if it names no key itself."""

    layout: Layout
    reading: Reading
    alone: bool = False
    identifier: str = ""
    value_heading: str = ""  # What --column says of the value, where FILE:NAME may be a code.
    first_headings: Sequence[str] = ()  # For the value: these win, where they have values.
    implied: Mapping[str, str] = field(default_factory=dict)  # By heading, a cell that all its rows have.
    also_read: Sequence[str] = ()  # The headings of the table's optional columns, which are not ignored.
    known_identifiers: Callable[[], Collection[str]] = frozenset  # Those of the other tables.

    @property
    def has_one_value(self) -> bool:
        return not self.layout.optional_column and (self.alone or bool(self.identifier))

    def names(self, column: Column) -> list[str]:
        """The headings that a column may have, best first."""
        if column.name in self.reading.headings:
            return [self.reading.headings[column.name]]
        names = [column.name, *column.also_called]
        if self.has_one_value and column.name == self.layout.value:
            names += VALUE_HEADINGS
        elif column.name == "date":
            names += DATE_HEADINGS
        elif column.name == "close":
            names += CLOSE_HEADINGS
        return names

    def words(self) -> set[str]:
        """Every heading that a column may have, as a plain word."""
        words = {plain_word(name) for column in self.layout.columns for name in self.names(column)}
        if self.layout.value and self.layout.value not in self.reading.headings:
            words.update(map(plain_word, VALUE_HEADINGS))
        return words | set(map(plain_word, self.first_headings))
