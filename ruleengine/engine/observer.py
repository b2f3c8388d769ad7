"""What a run tells of itself, besides its levels."""

from dataclasses import dataclass, field

from ruleengine.compiler.instances import Instance
from ruleengine.diagnostics import Place, Problem
from ruleengine.language.arithmetic import Value
from ruleengine.rulebook.declarations import EventDeclaration, StateDeclaration


@dataclass(frozen=True)
class Change:
    state: str
    before: Value
    after: Value


@dataclass(frozen=True)
class Firing:
    """An event that happened, or a state that took its base value. `row` is the place of the data that it acted on."""

    instance: Instance
    declaration: EventDeclaration | StateDeclaration
    date: float
    moment: str
    subjects: list[str]
    row: Place | None
    changes: list[Change]

    @property
    def is_event(self) -> bool:
        return isinstance(self.declaration, EventDeclaration)


@dataclass(frozen=True)
class Observer:
    """`log` and `branches` are None unless someone wants them."""

    problems: list[Problem] = field(default_factory=list)
    log: list[Firing] | None = None
    branches: set[tuple[str, bool]] | None = None  # The id of each `if`, with the ways that it has gone.
    divergent: set[int] = field(default_factory=set)  # The variants, of those side by side, that a check applied to.
