"""Validation by the JSON Schema, with its faults put in an analyst's words."""

import json
from collections.abc import Iterator
from functools import cache
from typing import Any

from jsonschema import Draft202012Validator, ValidationError

from ruleengine.diagnostics import Place, Problem, listing, suggestion
from ruleengine.rulebook.document import Document, Text
from ruleengine.rulebook.library import shipped_folder

FORMAT = "1"
_KINDS = {"object": "a group of `key: value` lines", "array": "a list, such as [a, b]", "string": "a single value"}


@cache
def _validator() -> Draft202012Validator:
    return Draft202012Validator(json.loads((shipped_folder("schemas") / "rulebook.schema.json").read_bytes()))


def schema_faults(tree: Any, document: Document) -> list[Problem]:
    """Where the tree that `read_yaml` gave departs from the schema, in the order of the file's lines."""
    if not isinstance(tree, dict):
        return [Problem("this is not a rulebook", document.place(0, 0), "start one with `ruleengine new`")]
    version = tree.get("format")
    if isinstance(version, Text) and version != FORMAT:
        return [Problem(f"this ruleengine reads format {FORMAT}", version.place(), "a later format needs an upgrade")]
    faults: list[Problem] = []
    for error in _validator().iter_errors(tree):
        faults += _explain(error, tree, document)
    return sorted(faults, key=lambda fault: fault.place.line if fault.place else 0)


def _explain(error: ValidationError, tree: Any, document: Document) -> Iterator[Problem]:
    subject, place = _locate(error, tree, document)
    value: Any = error.instance
    schema: Any = error.schema
    wanted: Any = error.validator_value
    if error.validator == "additionalProperties":
        yield from _unknown_keys(subject, value, list(schema["properties"]))
    elif error.validator == "required":
        for key in wanted:
            if key not in value:
                about = schema.get("properties", {}).get(key, {}).get("description", "")
                yield Problem(f"{subject} needs `{key}`", place, about)
    elif value is None and subject.count("(") > subject.count(")"):
        yield Problem(f"{subject} is cut off", place, "a comma ends a name inside {...}: give it a line of its own")
    elif value is None:
        yield Problem(f"{subject} is empty", place, "give it a value, or indent the lines that belong to it")
    elif error.validator == "type":
        hint = schema.get("description", "")
        if isinstance(value, str) and ":" in value:
            hint = "put a space after the colon"
        yield Problem(f"{subject} must be {_in_words(wanted)}", place, hint)
    elif error.validator == "enum":
        words = [word for word in wanted if isinstance(word, str)]
        hint = suggestion(str(value), words) or f"use {listing(words, 12)}"
        yield Problem(f"{subject} cannot be `{value}`", place, hint)
    else:
        yield Problem(f"{subject} is not written as expected", place, schema.get("description", error.message))


def _locate(error: ValidationError, tree: Any, document: Document) -> tuple[str, Place]:
    """What to call the faulty value, and where it is. Only `Text` knows its place, so a group has that of its key."""
    subject = "the rulebook"
    place = document.place(0, 0)
    for step in error.absolute_path:
        if isinstance(step, str):
            written = next(key for key in tree if key == step)
            subject = f"`{step}`"
            place = written.place()
        tree = tree[step]
    if isinstance(error.instance, Text):
        place = error.instance.place()
    return subject, place


def _unknown_keys(subject: str, group: dict[Text, object], known: list[str]) -> Iterator[Problem]:
    for key, value in group.items():
        if key in known:
            continue
        if value is None and "," in key.place().source:
            hint = "a comma ends a value inside {...}: write 0.05 with a point, and put quotes around a formula"
        else:
            hint = suggestion(key, known) or f"check its indentation, or use {listing(known, 30)}"
        yield Problem(f"{subject} has no key `{key}`", key.place(), hint)


def _in_words(kinds: str | list[str]) -> str:
    """One or several of the schema's types."""
    if isinstance(kinds, str):
        kinds = [kinds]
    return " or ".join(_KINDS[kind] for kind in kinds if kind in _KINDS)
