"""Reads a rulebook and merges in what it includes."""

import re
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ruleengine.diagnostics import Problem, RuleEngineError, collecting, fail, raise_errors, suggestion
from ruleengine.rulebook.document import Document, Text, read_yaml
from ruleengine.rulebook.library import Library
from ruleengine.rulebook.model import NOTES, RULE_SECTIONS, SETTINGS, VALUE_SECTIONS, Entry, Rulebook, as_list
from ruleengine.rulebook.schema import schema_faults

MOST_LEVELS = 20
# The key that a bare value stands for.
_SHORT_FOR = {
    **{"parameters": "value", "formulas": "is", "uses": "rulebook", "outputs": "level"},
    **{"calendar": "exchange", "beyond_data": "value"},
}


def load_rulebook(name: str, library: Library) -> Rulebook:
    return _Loader(library).rulebook(library.find(name), ())


@lru_cache(maxsize=256)
def read_file(document: Document) -> dict[str, Any]:
    tree: dict[str, Any] = read_yaml(document)
    raise_errors(schema_faults(tree, document))
    return tree


def _cite(value: Any, clause: str) -> None:
    if isinstance(value, Text):
        value.clause = clause
    for part in [*value, *value.values()] if isinstance(value, dict) else value if isinstance(value, list) else ():
        _cite(part, clause)


def _entry(section: str, name: Text, value: Any) -> Entry:
    fields = (
        dict(value) if isinstance(value, dict) else {"dates" if isinstance(value, list) else _SHORT_FOR[section]: value}
    )
    _cite([name, fields], str(fields.get("clause", "")))
    return Entry(section, name, fields)


def _reworded(value: Any, words: dict[str, str]) -> Any:
    if isinstance(value, dict):
        return {_reworded(key, words): _reworded(part, words) for key, part in value.items()}
    if isinstance(value, list):
        return [_reworded(part, words) for part in value]
    text = re.sub(r"[^\W_]+", lambda word: words.get(word[0], word[0]), value)
    return Text.of(text, value.document, value.line, value.column)


class _Loader:
    def __init__(self, library: Library) -> None:
        self.library = library
        self.problems: list[Problem] = []
        self.loaded: dict[str, Rulebook] = {}

    def follow(self, name: Text, chain: tuple[str, ...]) -> Document:
        document = self.library.find(name, name.document.name)
        if document.name in chain:
            fail(
                "these files include or use each other in a loop",
                name.place(),
                details=[" -> ".join([*chain, document.name])],
            )
        if len(chain) >= MOST_LEVELS:
            fail(f"files include or use each other more than {MOST_LEVELS} deep", name.place())
        return document

    def rulebook(self, document: Document, chain: tuple[str, ...]) -> Rulebook:
        if document.name in self.loaded:
            return self.loaded[document.name]
        tree = read_file(document)
        notes: dict[str, Text] = {key: tree[key] for key in NOTES if key in tree}
        book = Rulebook(document, tree.get("name") or tree["part"], "part" in tree, notes)
        self.merge(book, document, chain)
        for alias, use in book.section("uses").items():
            with collecting(self.problems):
                further = (*chain, document.name)
                book.used[alias] = self.rulebook(self.follow(use["rulebook"], further), further)
        if self.problems:
            raise RuleEngineError(*self.problems)
        self.loaded[document.name] = book
        return book

    def merge(self, book: Rulebook, document: Document, chain: tuple[str, ...]) -> None:
        tree, chain = read_file(document), (*chain, document.name)
        book.documents.append(document)
        for name in as_list(tree.get("include")):
            with collecting(self.problems):
                if (part := self.follow(name, chain)) not in book.documents:
                    self.merge(book, part, chain)
        book.needs |= tree.get("needs", {})
        for key in tree:
            if key in SETTINGS:
                entry, inherited = _entry(key, key, tree[key]), book.settings.get(key)  # type: ignore[arg-type]
                merges = inherited is not None and key != "calendar"
                book.settings[key] = (
                    replace(entry, fields=inherited.fields | entry.fields) if inherited and merges else entry
                )
        if "outputs" in tree:
            book.rules["outputs"] = {}
        book.rules["examples"] = {}
        for name, words in tree.get("examples_from", {}).items() if document == book.document else ():
            with collecting(self.problems):
                for title, example in read_file(self.follow(name, chain)).get("examples", {}).items():
                    self.define(book.rules["examples"], _entry("examples", title, _reworded(example, words)))
        for section in (*VALUE_SECTIONS, *RULE_SECTIONS):
            entries = dict.fromkeys(tree.get(section, ()), {}) if section == "keys" else tree.get(section, {})
            for name, value in entries.items():
                entry = _entry(section, name, value)
                if section in ("events", "checks") and "events_from" in tree:
                    entry.fields.setdefault("from", tree["events_from"])
                with collecting(self.problems):
                    self.define(book.rules.get(section, book.names), entry)

    def define(self, defined: dict[str, Entry], entry: Entry) -> None:
        name, earlier = entry.name, defined.get(entry.name)
        if earlier is None:
            if entry["replaces"]:
                fail(f"there is no earlier `{name}` to replace", name.place(), suggestion(name, defined))
            defined[name] = entry
            return
        part, inherited = Path(earlier.file).stem, earlier.file != entry.file
        if entry["replaces"] and entry["replaces"] != part:
            fail(f"`{name}` comes from `{part}`", entry["replaces"].place(), f"write `replaces: {part}`")
        if entry["replaces"] and inherited:
            defined[name] = entry
        elif entry.section == earlier.section == "parameters":
            defined[name] = replace(entry, fields=earlier.fields | entry.fields | {"inherited": earlier})
        elif not entry.section == earlier.section == "keys":
            hint = f"choose another name, or add `replaces: {part}`" if inherited else "choose another name"
            fail(f"`{name}` is already defined, at {earlier.name.place()}", name.place(), hint)
