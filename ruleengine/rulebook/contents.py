"""What one file holds, before anything that it includes is merged in."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from ruleengine.diagnostics import fail, raise_errors
from ruleengine.rulebook.declarations import (
    OTHER_SECTIONS,
    SETTINGS,
    VALUE_SECTIONS,
    Declaration,
    ExampleDeclaration,
    FunctionDeclaration,
    KeyDeclaration,
    Notes,
    RuleDeclaration,
)
from ruleengine.rulebook.document import Document, Text, read_yaml
from ruleengine.rulebook.reading import read_declaration
from ruleengine.rulebook.schema import schema_faults

_NAME = r"[^\W\d]\w*"


@dataclass(frozen=True)
class Contents:
    document: Document
    title: str
    is_part: bool
    notes: Notes
    includes: tuple[Text, ...]
    needs: Mapping[Text, Text]
    settings: tuple[Declaration, ...]
    declarations: tuple[Declaration, ...]
    has_outputs: bool  # Also an empty section takes the place of the inherited ones.
    examples_from: Mapping[Text, Mapping[Text, Text]]


@lru_cache(maxsize=256)
def _checked_tree(document: Document) -> Any:
    tree = read_yaml(document)
    raise_errors(schema_faults(tree, document))
    return tree


@lru_cache(maxsize=256)
def contents_of(document: Document) -> Contents:
    tree = _checked_tree(document)
    includes = tree.get("include", [])
    return Contents(
        document=document,
        title=tree.get("name") or tree["part"],
        is_part="part" in tree,
        notes=Notes(clause=tree.get("clause", ""), means=tree.get("means", ""), choice=tree.get("choice", "")),
        includes=tuple(includes) if isinstance(includes, list) else (includes,),
        needs=tree.get("needs", {}),
        settings=tuple(_settings(tree)),
        declarations=tuple(_declarations(tree)),
        has_outputs="outputs" in tree,
        examples_from=tree.get("examples_from", {}),
    )


def _settings(tree: Any) -> Iterator[Declaration]:
    kinds = {kind.section: kind for kind in SETTINGS}
    for key, written in tree.items():
        if key in kinds:
            yield read_declaration(kinds[key], key, written)


def _declarations(tree: Any) -> Iterator[Declaration]:
    for kind in (*VALUE_SECTIONS, *OTHER_SECTIONS):
        section = tree.get(kind.section, {})
        if kind is KeyDeclaration:
            section = dict.fromkeys(section, {})
        for name, written in section.items():
            declaration = read_declaration(kind, name, written)
            if isinstance(declaration, RuleDeclaration) and declaration.from_ is None:
                declaration = replace(declaration, from_=tree.get("events_from"))
            yield _with_arguments(declaration) if isinstance(declaration, FunctionDeclaration) else declaration


def _with_arguments(function: FunctionDeclaration) -> FunctionDeclaration:
    """Takes `name(a, b)` apart."""
    heading = function.name
    if not re.fullmatch(rf"{_NAME} *\( *{_NAME}( *, *{_NAME})* *\)", heading):
        hint = "write its name, and then its arguments in brackets: `growth(x)`. Without any, it is a formula"
        fail(f"`{heading}` is not how a function is named", heading.place(), hint)
    name, *arguments = (heading.part(*word.span()) for word in re.finditer(_NAME, heading))
    return replace(function, name=name, arguments=tuple(arguments))


def borrowed_examples(document: Document, words: Mapping[Text, Text]) -> Iterator[ExampleDeclaration]:
    """Another file's examples, with some words exchanged."""
    for title, written in _checked_tree(document).get("examples", {}).items():
        yield read_declaration(ExampleDeclaration, title, _reworded(written, words))


def _reworded(written: Any, words: Mapping[Any, Text]) -> Any:
    if isinstance(written, dict):
        return {_reworded(key, words): _reworded(part, words) for key, part in written.items()}
    if isinstance(written, list):
        return [_reworded(part, words) for part in written]
    text = re.sub(r"[^\W_]+", lambda word: words.get(word[0], word[0]), written)
    return Text.of(text, written.document, written.line, written.column)
