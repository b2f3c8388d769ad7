"""What a document is made of, whether it becomes HTML or Markdown. All text in it is plain, and is escaped later."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ruleengine.language.literals import Figure


@dataclass(frozen=True)
class Name:
    """A word of the rulebook. With an `anchor`, it leads to its definition."""

    text: str
    anchor: str = ""
    means: str = ""


@dataclass(frozen=True)
class Bar:
    """A figure with a bar beside it, whose `length` lies between -1 and 1."""

    figure: Figure
    length: float


BECOMES = "becomes"  # The sign of a line of an event. Only there is the subject itself a formula.
Words = tuple[str | Name, ...]
Cell = str | Name | Bar | Words


@dataclass(frozen=True)
class Heading:
    level: int
    text: str
    anchor: str = ""


@dataclass(frozen=True)
class Term:
    """The start of a definition. `remark` says what kind of thing it is, and where the text has it."""

    name: Name
    remark: str = ""


@dataclass(frozen=True)
class Paragraph:
    words: Words | str
    is_note: bool = False


@dataclass(frozen=True)
class Formula:
    """`lead` `subject` `sign` `text`, as in: then price becomes price / 2. `names` are by the word that is written."""

    text: str
    subject: str = ""
    sign: str = "="
    lead: str = ""
    names: Mapping[str, Name] = field(default_factory=dict)  # A function's word ends in a bracket.


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    @property
    def has_figures(self) -> list[bool]:
        """For each column."""
        return [any(isinstance(cell, Figure | Bar) for cell in column) for column in zip(*self.rows, strict=True)]


@dataclass(frozen=True)
class Contents:
    headings: Sequence[Heading]


Block = Heading | Term | Paragraph | Formula | Table | Contents


def table(headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> list[Table]:
    """Without its empty columns, and nothing if it has no rows."""
    body = list(rows)
    filled = [column for column in range(len(headings)) if any(row[column] for row in body)]
    if not filled:
        return []
    return [Table([headings[column] for column in filled], [[row[column] for column in filled] for row in body])]


def titled(heading: Heading, blocks: Iterable[Block]) -> list[Block]:
    """Nothing, if there is nothing under the heading."""
    blocks = list(blocks)
    return [heading, *blocks] if blocks else []
