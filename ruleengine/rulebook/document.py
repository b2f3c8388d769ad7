"""One YAML file as dicts, lists and `Text`.

Every scalar stays text, because YAML 1.1 would misread `NO`, `17:30`, `4.10` and `010`.
"""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import yaml

from ruleengine.diagnostics import Place, Problem, fail, raise_errors

DEEPEST, LONGEST = 20, 2_000_000
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass(frozen=True)
class Document:
    name: str
    text: str

    @cached_property
    def lines(self) -> list[str]:
        return re.split("\r\n|[\n\r\x85\u2028\u2029]", self.text)

    def place(self, line: int, column: int, length: int = 1) -> Place:
        line = min(line, len(self.lines) - 1)
        return Place(self.name, line + 1, column + 1, max(length, 1), self.lines[line])


class Text(str):
    """A scalar, with its position and the clause of the definition that it belongs to."""

    document: Document
    line = column = 0
    clause = ""

    @staticmethod
    def of(value: str, document: Document, line: int = 0, column: int = 0) -> "Text":
        text = Text(value)
        text.document, text.line, text.column = document, line, column
        return text

    @staticmethod
    def given(value: str, origin: str) -> "Text":
        """Text from an option or an argument."""
        return Text.of(value, Document(origin, value))

    def place(self, start: int = 0, end: int | None = None) -> Place:
        """Where characters `start` to `end` stand in the file, past any quotes, indentation and line breaks."""
        lines, line, column = self.document.lines, self.line, self.column
        for offset, character in enumerate(self):
            if character.isspace():
                continue
            while line < len(lines) and (found := lines[line].find(character, column)) < 0:
                line, column = line + 1, 0
            if line == len(lines):
                line, column = self.line, self.column
                break
            column = found + (offset < start)
            if offset >= start:
                break
        length = min((len(self) if end is None else end) - start, len(lines[min(line, len(lines) - 1)]) - column)
        return replace(self.document.place(line, column, length), clause=self.clause)


def read_yaml(document: Document) -> Any:
    if len(document.text) > LONGEST:
        fail(f"a rulebook may have at most {LONGEST:,} characters", Place(document.name), "Split it into parts.")
    try:
        return _build(document)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        if "simple key" in str(error.context) or "quoted scalar" in str(error.context):
            mark = error.context_mark
        place = document.place(mark.line, mark.column) if mark else Place(document.name)
        fail(f"this is not valid YAML: {error.problem}", place, _advice(f"{error.context} {error.problem}", place))
    except (yaml.YAMLError, UnicodeError):
        odd = re.search("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]", document.text)
        before = document.text[: odd.start() if odd else 0]
        place = document.place(before.count("\n"), len(before.rpartition("\n")[2]))
        fail("this file has a character that is not text", place, "delete it, or save the file as plain UTF-8")


def _advice(problem: str, place: Place) -> str:
    if "\t" in place.source:
        return "indent with spaces, not with a tab"
    if "nesting" in problem:
        return f"the file is nested more than {DEEPEST} deep"
    if "mapping values" in problem and ": " not in place.source[: place.column - 1]:
        return "check the indentation of this line and the one above, which also needs a space after the colon"
    if "mapping values" in problem:
        return "put quotes around a value that contains `: `"
    if "quoted scalar" in problem:
        return "this quote is never closed"
    if "flow" in problem:
        return "close the bracket; inside {...} or [...], put quotes around a formula that has [ ] or a comma"
    if "simple key" in problem:
        return "a key needs `: ` after it, and the second line of a formula must be indented further"
    if re.search(r""": +("[^"]*"|'[^']*') *\S""", place.source) or "token" in problem or "alias" in problem:
        return "put single quotes around the whole value"
    return "check the indentation of this line and the one above: keys of one group line up, and end in `: `"


def _build(document: Document) -> Any:
    problems: list[Problem] = []
    top: list[Any] = []
    containers: list[Any] = [top]
    keys: list[Text | None] = [None]
    for event in yaml.parse(document.text, _LOADER):
        if isinstance(event, yaml.CollectionEndEvent):
            containers.pop()
            keys.pop()
        if not isinstance(event, yaml.NodeEvent) or event.start_mark is None:
            continue
        line, column = event.start_mark.line, event.start_mark.column
        parent, key = containers[-1], keys[-1]
        if event.anchor or getattr(event, "tag", None):
            hint = "give the value a name and use that name; put quotes around text that starts with ! & or *"
            fail("YAML tags, anchors and aliases are not part of the language", document.place(line, column), hint)
        if len(containers) > DEEPEST:
            fail(f"the file is nested more than {DEEPEST} deep", document.place(line, column))
        value: Any = {} if isinstance(event, yaml.MappingStartEvent) else []
        if isinstance(event, yaml.ScalarEvent):
            start = (line + 1, 0) if event.style in ("|", ">") else (line, column)
            value = Text.of(event.value, document, *start) if event.value or event.style else None
        if isinstance(parent, list):
            if parent is top and top and value:
                fail("a file holds one rulebook", document.place(line, column), "remove the `---` above")
            parent.append(value)
        elif key is not None:
            parent[key], keys[-1] = value, None
        elif isinstance(value, Text):
            if value in parent:
                first = next(other for other in parent if other == value)
                problems.append(Problem(f"`{value}` is written twice", value.place(), f"see line {first.line + 1}"))
            keys[-1] = value
        else:
            fail("a key must be a word", document.place(line, column), "put quotes around text that starts with { or [")
        if isinstance(value, dict | list):
            containers.append(value)
            keys.append(None)
    raise_errors(problems)
    return top[0] if top else None
