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
    if not isinstance(tree, dict):
        return [Problem("this is not a rulebook", document.place(0, 0), "start one with `ruleengine new`")]
    version = tree.get("format")
    if isinstance(version, Text) and version != FORMAT:
        return [Problem(f"this ruleengine reads format {FORMAT}", version.place(), "a later format needs an upgrade")]
    faults = [fault for error in _validator().iter_errors(tree) for fault in _explain(error, tree, document)]
    return sorted(faults, key=lambda fault: fault.place.line if fault.place else 0)


def _explain(error: ValidationError, tree: Any, document: Document) -> Iterator[Problem]:
    place: Place = document.place(0, 0)
    subject = "the rulebook"
    for step in error.absolute_path:
        if isinstance(step, Text | str):
            place, subject = next(key for key in tree if key == step).place(), f"`{step}`"
        tree = tree[step]
    value: Any = error.instance
    schema: Any = error.schema
    wanted: Any = error.validator_value
    if isinstance(value, Text):
        place = value.place()
    if error.validator == "additionalProperties":
        for key in (key for key in value if key not in schema["properties"]):
            hint = (
                suggestion(key, schema["properties"])
                or f"check its indentation, or use {listing(schema['properties'], 30)}"
            )
            if value[key] is None and "," in key.place().source:
                hint = "a comma ends a value inside {...}: write 0.05 with a point, and put quotes around a formula"
            yield Problem(f"{subject} has no key `{key}`", key.place(), hint)
    elif error.validator == "required":
        for key in (key for key in wanted if key not in value):
            about = schema.get("properties", {}).get(key, {}).get("description", "")
            yield Problem(f"{subject} needs `{key}`", place, about)
    elif value is None:
        yield Problem(f"{subject} is empty", place, "give it a value, or indent the lines that belong to it")
    elif error.validator == "type":
        kinds = [_KINDS[kind] for kind in ([wanted] if isinstance(wanted, str) else wanted) if kind in _KINDS]
        hint = (
            "put a space after the colon" if isinstance(value, str) and ":" in value else schema.get("description", "")
        )
        yield Problem(f"{subject} must be {' or '.join(kinds)}", place, hint)
    elif error.validator == "enum":
        words = [word for word in wanted if isinstance(word, str)]
        yield Problem(
            f"{subject} cannot be `{value}`", place, suggestion(str(value), words) or f"use {listing(words, 12)}"
        )
    else:
        yield Problem(f"{subject} is not written as expected", place, schema.get("description", error.message))
