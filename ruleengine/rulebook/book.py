"""A rulebook as it is written, with its included parts merged in."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ruleengine.rulebook.declarations import Declaration, Notes, SomeDeclaration
from ruleengine.rulebook.document import Document, Text
from ruleengine.rulebook.naming import NAMES, Naming

MOST_REMEMBERED = 64  # Of the books and plans that were made last.


@dataclass(frozen=True, eq=False)
class Book:
    """`groups` holds the declarations by group and name, and `used` the rulebooks under `uses`, by alias."""

    documents: tuple[Document, ...]  # Its own first.
    title: str
    is_part: bool
    notes: Notes
    needs: Mapping[Text, Text]
    settings: Mapping[str, Declaration]
    groups: Mapping[str, Mapping[str, Declaration]]
    used: Mapping[str, "Book"]
    naming: Naming

    @property
    def document(self) -> Document:
        return self.documents[0]

    @cached_property
    def name(self) -> str:
        return Path(self.document.name).stem

    @property
    def names(self) -> Mapping[str, Declaration]:
        """The declarations that a formula can name."""
        return self.groups.get(NAMES, {})

    def section(self, kind: type[SomeDeclaration]) -> dict[str, SomeDeclaration]:
        group = self.groups.get(kind.section, self.names)
        return {name: declaration for name, declaration in group.items() if isinstance(declaration, kind)}

    def setting(self, kind: type[SomeDeclaration]) -> SomeDeclaration | None:
        declaration = self.settings.get(kind.section)
        return declaration if isinstance(declaration, kind) else None

    def meant(self, name: Text, group: str = NAMES) -> str:
        """The declared name that a word stands for, in the file where it is written."""
        return self.naming.meant(name, name.document, group)
