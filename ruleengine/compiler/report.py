"""The section `report`, compiled: what a rulebook tells its readers besides its levels."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ruleengine.compiler.nodes import Name, Node

Sentence = tuple[str | Node, ...]  # Words, with the formulas that stood in braces between them.


@dataclass(frozen=True)
class Against:
    level: Node
    title: str


@dataclass(frozen=True)
class Telling:
    """An event in the reader's words. The formulas in `says` have the shape of `when`."""

    when: Node
    says: Sentence


@dataclass(frozen=True)
class Origin:
    """Where the day's return of the formula `of` comes from. It has a `holding`, a `contribution`, or neither."""

    of: Name
    holding: Node | None
    income: Node | None
    contribution: Node | None
    lines: Mapping[str, Node]

    @property
    def key(self) -> str:
        per_key = self.holding or self.contribution
        return per_key.shape.key if per_key else ""

    @property
    def formulas(self) -> list[Node]:
        return [node for node in (self.holding, self.income, self.contribution, *self.lines.values()) if node]


@dataclass(frozen=True)
class Report:
    """The mappings are by the label that the reader sees, but `attribution` is by the name of a formula."""

    has_returns: bool = True
    rescaled_by: Name | None = None
    weights: Node | None = None
    names: Node | None = None
    groups: Mapping[str, Node] = field(default_factory=dict)
    reviews: Node | None = None
    against: Against | None = None
    facts: Mapping[str, Sentence] = field(default_factory=dict)
    marks: Mapping[str, Node] = field(default_factory=dict)
    events: Mapping[str, Telling] = field(default_factory=dict)
    attribution: Mapping[str, Origin] = field(default_factory=dict)


def formulas_in(sentence: Sentence) -> list[Node]:
    return [part for part in sentence if not isinstance(part, str)]


def names_in(formulas: Iterable[Node]) -> set[str]:
    return {part.name for formula in formulas for part in formula.walk() if isinstance(part, Name)}
