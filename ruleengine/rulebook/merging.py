"""Reads a rulebook and merges in what it includes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from ruleengine.diagnostics import Problem, collecting, fail, raise_errors, suggestion
from ruleengine.rulebook.book import MOST_REMEMBERED, Book
from ruleengine.rulebook.contents import Contents, borrowed_examples, contents_of
from ruleengine.rulebook.declarations import (
    CalendarDeclaration,
    Declaration,
    ExampleDeclaration,
    KeyDeclaration,
    OutputDeclaration,
    ParameterDeclaration,
    ReportDeclaration,
    UseDeclaration,
    overriding,
    stated,
)
from ruleengine.rulebook.document import Document, Text
from ruleengine.rulebook.library import Library
from ruleengine.rulebook.naming import (
    NAMES,
    entry_of,
    group_of,
    has_gained_outputs,
    is_gained_include,
    naming_of,
    released_entries,
)

MOST_LEVELS = 20
Documents = tuple[Document, ...]
Chain = tuple[str, ...]  # The files that led to the one being read.


def read_book(name: str, library: Library) -> Book:
    return _Reader(library).book(library.find(name), ())


@dataclass
class _Gathered:
    """The files of one rulebook."""

    documents: list[Document] = field(default_factory=list)  # Each before those that it includes.
    files: list[Document] = field(default_factory=list)  # Each after them.
    chosen: list[Document] = field(default_factory=list)  # Those that a user has named.


class _Reader:
    """Reads each file once, and goes on after a fault, so that one run reports them all."""

    def __init__(self, library: Library) -> None:
        self.library = library
        self.problems: list[Problem] = []
        self.books: dict[str, Book] = {}

    def follow(self, name: Text, chain: Chain, only_shipped: bool = False) -> Document:
        document = self.library.find(name, name.document.name, only_shipped)
        if document.name in chain:
            loop = " -> ".join([*chain, document.name])
            fail("these files include or use each other in a loop", name.place(), details=[loop])
        if len(chain) >= MOST_LEVELS:
            fail(f"files include or use each other more than {MOST_LEVELS} deep", name.place())
        return document

    def book(self, document: Document, chain: Chain) -> Book:
        if document.name not in self.books:
            self.books[document.name] = self.merged(contents_of(document), (*chain, document.name))
        return self.books[document.name]

    def merged(self, own: Contents, chain: Chain) -> Book:
        gathered = _Gathered(chosen=[own.document])
        self.gather(own, chain, gathered)
        borrowed = {}
        for name in own.examples_from:
            with collecting(self.problems):
                borrowed[name] = self.follow(name, chain)
        book, problems = _merged(
            tuple(gathered.documents), tuple(gathered.files), tuple(gathered.chosen), tuple(borrowed.items())
        )
        self.problems += problems
        used = {}
        for alias, declaration in book.section(UseDeclaration).items():
            with collecting(self.problems):
                used[alias] = self.book(self.follow(declaration.rulebook, chain), chain)
        raise_errors(self.problems)
        return _using(book, tuple(used.items()))

    def gather(self, contents: Contents, chain: Chain, gathered: _Gathered) -> None:
        gathered.documents.append(contents.document)
        for name in contents.includes:
            with collecting(self.problems):
                part = self.follow(name, chain, only_shipped=is_gained_include(name))
                if not contents.document.shipped:
                    gathered.chosen.append(part)
                if part not in gathered.documents:
                    self.gather(contents_of(part), (*chain, part.name), gathered)
        gathered.files.append(contents.document)


# The same texts give the very same book, so that a rulebook that a hundred others use is compiled once.
@lru_cache(maxsize=MOST_REMEMBERED)
def _merged(
    documents: Documents, in_order: Documents, chosen: Documents, borrowed: tuple[tuple[Text, Document], ...]
) -> tuple[Book, list[Problem]]:
    """Without what it uses. The examples of an included part are left out."""
    files = [contents_of(document) for document in in_order]
    own, naming = files[-1], naming_of(files, chosen)
    problems: list[Problem] = []
    declarations = list(_declarations(files))
    for name, document in borrowed:
        with collecting(problems):
            declarations += borrowed_examples(document, own.examples_from[name])
    declarations += [each for each in own.declarations if isinstance(each, ExampleDeclaration)]
    groups: dict[str, dict[str, Declaration]] = {NAMES: {}}
    for declaration in declarations:
        with collecting(problems):
            _add(groups.setdefault(group_of(declaration), {}), naming.named(declaration))
    needs = {name: why for contents in files for name, why in contents.needs.items()}
    return Book(documents, own.title, own.is_part, own.notes, needs, _settings(files), groups, {}, naming), problems


@lru_cache(maxsize=MOST_REMEMBERED)
def _using(book: Book, used: tuple[tuple[str, Book], ...]) -> Book:
    return replace(book, used=dict(used))


def _declarations(files: Sequence[Contents]) -> Iterator[Declaration]:
    """All but the examples. The outputs are those of the last file that has any, where gained ones give way."""
    publishing = [contents for contents in files if contents.has_outputs]
    publishing = [contents for contents in publishing if not has_gained_outputs(contents)] or publishing
    for contents in files:
        for declaration in contents.declarations:
            is_withdrawn = isinstance(declaration, OutputDeclaration) and contents is not publishing[-1]
            if not (is_withdrawn or isinstance(declaration, ExampleDeclaration)):
                yield declaration


def _settings(files: Sequence[Contents]) -> dict[str, Declaration]:
    """A later calendar takes the place of an earlier one. The other settings are merged key by key."""
    settings: dict[str, Declaration] = {}
    for contents in files:
        for setting in contents.settings:
            if setting.section in settings and not isinstance(setting, CalendarDeclaration):
                setting = _amended(settings[setting.section], setting)
            settings[setting.section] = setting
    return settings


def _amended(earlier: Declaration, later: Declaration) -> Declaration:
    """The entries of a `report` add up, label by label."""
    if not isinstance(later, ReportDeclaration):
        return overriding(earlier, later)
    changes: dict[str, Any] = stated(later)
    for key, entries in changes.items():
        if isinstance(entries, Mapping):
            labels = {label: label for label in (*getattr(earlier, key), *entries)}  # Each as it was written last.
            changes[key] = {labels[label]: entry for label, entry in (getattr(earlier, key) | entries).items()}
    return replace(earlier, **changes)


def _add(group: dict[str, Declaration], declaration: Declaration) -> None:
    name = declaration.name
    if name in group:
        group[name] = _redeclared(group[name], declaration)
    elif declaration.replaces:
        fail(f"there is no earlier `{name}` to replace", name.place(), suggestion(name, group))
    else:
        group[name] = declaration


def _redeclared(earlier: Declaration, later: Declaration) -> Declaration:
    name, is_inherited = later.name, earlier.file != later.file
    if later.replaces and not _comes_from(earlier, later.replaces):
        fail(f"`{name}` comes from `{earlier.part}`", later.replaces.place(), f"write `replaces: {earlier.part}`")
    if later.replaces and is_inherited:
        return later
    if isinstance(earlier, ParameterDeclaration) and isinstance(later, ParameterDeclaration):
        return replace(overriding(earlier, later), inherited=earlier)
    if isinstance(earlier, KeyDeclaration) and isinstance(later, KeyDeclaration):
        return earlier
    hint = f"choose another name, or add `replaces: {earlier.part}`" if is_inherited else "choose another name"
    fail(f"`{name}` is already defined, at {earlier.name.place()}", name.place(), hint)


def _comes_from(declaration: Declaration, part: str) -> bool:
    """A shipped name may have moved since the part that had it was released."""
    if declaration.part == part:
        return True
    return declaration.name.document.shipped and entry_of(declaration) in released_entries([part])
