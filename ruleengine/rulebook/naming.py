"""A name means what it meant where it was written, so that a shipped part can gain names and break no rulebook.

The names that a shipped file had when it was first released are open: its includers share them. Any other name of a
shipped file gives way to a user's own. It is then known as `name (part)`, which is what the shipped files mean by it.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from ruleengine.rulebook.contents import Contents
from ruleengine.rulebook.declarations import VALUE_SECTIONS, Declaration, OutputDeclaration, SomeDeclaration
from ruleengine.rulebook.document import Document, Text
from ruleengine.rulebook.library import shipped_folder

NAMES = "names"  # The group of keys, parameters, inputs and so on. Events, checks and the rest are a group each.
Entry = tuple[str, str]  # A group, and a name in it.


def group_of(declaration: Declaration) -> str:
    return NAMES if isinstance(declaration, VALUE_SECTIONS) else declaration.section


def entry_of(declaration: Declaration) -> Entry:
    return group_of(declaration), declaration.name


@cache
def _first_releases() -> dict[str, dict[str, list[str]]]:
    releases: dict[str, dict[str, list[str]]] = json.loads((shipped_folder("specs") / "released.json").read_bytes())
    return releases


def released_entries(parts: Iterable[str]) -> frozenset[Entry]:
    """What those shipped files had when first released, with what they included then. Needs are a group too."""
    entries: set[Entry] = set()
    waiting = list(parts)
    for part in waiting:
        for group, names in _first_releases().get(part, {}).items():
            if group == "include":
                waiting += [name for name in names if name not in waiting]
            else:
                entries.update((group, name) for name in names)
    return frozenset(entries)


@dataclass(frozen=True)
class Naming:
    """`gained` are the entries of shipped files that are not open, and `renamed` those of them that gave way."""

    shipped_names: frozenset[str] = frozenset()  # Those that the shipped files declare or need.
    gained: frozenset[Entry] = frozenset()
    renamed: Mapping[Entry, str] = field(default_factory=dict)

    def meant(self, name: str, written_in: Document, group: str = NAMES) -> str:
        """The name in the merged rulebook of what that file calls so. A column may follow it, after a dot."""
        first, dot, rest = name.partition(".") if group == NAMES else (name, "", "")
        if not written_in.shipped or (group, first) not in self.renamed:
            return str(name)
        if group == NAMES and ("needs", first) in released_entries([_stem(written_in)]):
            return str(name)
        return self.renamed[group, first] + dot + rest

    def named(self, declaration: SomeDeclaration) -> SomeDeclaration:
        """The declaration, under the name that it has in the merged rulebook."""
        name = declaration.name
        if not name.document.shipped or entry_of(declaration) not in self.renamed:
            return declaration
        longer = Text.of(self.renamed[entry_of(declaration)], name.document, name.line, name.column)
        longer.clause = name.clause
        return replace(declaration, name=longer)

    def has_gained(self, declaration: Declaration) -> bool:
        """Whether it is a shipped one that the user's rulebook need not know of."""
        is_gained = entry_of(declaration) in self.gained or declaration.name in self.renamed.values()
        return declaration.name.document.shipped and is_gained

    def is_in_view(self, name: str, written_in: Document) -> bool:
        """Whether that file can have meant a declared name by a word that may just as well be a column of the data."""
        if written_in.shipped:
            return name in self.shipped_names
        return (NAMES, name) not in self.gained or (NAMES, name) in self.renamed


def naming_of(files: Sequence[Contents], chosen: Iterable[Document]) -> Naming:
    """`chosen` are the files that a user has named, on the command line or under `include`."""
    opened = released_entries(_stem(document) for document in chosen if document.shipped)
    gained: dict[Entry, str] = {}
    shipped_names: set[str] = set()
    for contents in files:
        if contents.document.shipped:
            shipped_names.update(contents.needs)
            shipped_names.update(each.name for each in contents.declarations if group_of(each) == NAMES)
            for declaration in contents.declarations:
                if entry_of(declaration) not in opened and not isinstance(declaration, OutputDeclaration):
                    gained.setdefault(entry_of(declaration), declaration.part)
    renamed = {}
    for declaration in _users_declarations(files):
        entry = entry_of(declaration)
        if entry in gained and declaration.replaces == gained[entry]:
            del gained[entry]  # The user knows of it.
        elif entry in gained and not declaration.replaces:
            renamed[entry] = f"{declaration.name} ({gained[entry]})"
    return Naming(frozenset(shipped_names), frozenset(gained), renamed)


def _users_declarations(files: Sequence[Contents]) -> list[Declaration]:
    return [each for contents in files if not contents.document.shipped for each in contents.declarations]


def has_gained_outputs(contents: Contents) -> bool:
    """Whether it is a shipped file that published no index at first."""
    document = contents.document
    return document.shipped and "outputs" not in _first_releases().get(_stem(document), {})


def is_gained_include(name: Text) -> bool:
    """Whether a shipped file did not include that part at first. A user's own of that name was then never meant."""
    document = name.document
    return document.shipped and name not in _first_releases().get(_stem(document), {}).get("include", ())


def _stem(document: Document) -> str:
    return Path(document.name).stem
