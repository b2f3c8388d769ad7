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
_NOT_TEXT = "[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]"


@dataclass(frozen=True)
class Document:
    """The text of a file or an option, under the name that messages give it."""

    name: str
    text: str
    shipped: bool = False

    @cached_property
    def lines(self) -> list[str]:
        return re.split("\r\n|[\n\r\x85\u2028\u2029]", self.text)

    def place(self, line: int, column: int, length: int = 1) -> Place:
        """`line` and `column` count from 0 here, as in PyYAML."""
        line = min(line, len(self.lines) - 1)
        return Place(self.name, line + 1, column + 1, max(length, 1), self.lines[line])


class Text(str):
    """A scalar, with its position and the clause of the definition that it belongs to."""

    document: Document
    line = 0
    column = 0
    clause = ""
    call: "tuple[Text, int, int] | None" = None  # Of a function's formula: the characters that called it.

    @staticmethod
    def of(value: str, document: Document, line: int = 0, column: int = 0) -> "Text":
        text = Text(value)
        text.document = document
        text.line = line
        text.column = column
        return text

    @staticmethod
    def given(value: str, origin: str) -> "Text":
        """Text from an option or an argument."""
        return Text.of(value, Document(origin, value))

    def place(self, start: int = 0, end: int | None = None) -> Place:
        """Where characters `start` to `end` stand in the file, past any quotes, indentation and line breaks."""
        line, column = self._position(start)
        lines = self.document.lines
        rest_of_line = len(lines[min(line, len(lines) - 1)]) - column
        if end is None:
            end = len(self)
        place = self.document.place(line, column, min(end - start, rest_of_line))
        if self.call is None:
            return replace(place, clause=self.clause)
        caller = self.call[0].place(*self.call[1:])
        return replace(place, clause=self.clause, calls=(replace(caller, calls=()), *caller.calls))

    def part(self, start: int, end: int) -> "Text":
        text = Text.of(self[start:end], self.document, *self._position(start))
        text.clause = self.clause
        return text

    def called_by(self, caller: "Text", start: int, end: int) -> "Text":
        """A copy, every place in which also points to that call."""
        text = Text.of(self, self.document, self.line, self.column)
        text.clause, text.call = self.clause, (caller, start, end)
        return text

    def _position(self, start: int) -> tuple[int, int]:
        """The line and column of a character. YAML folds white space, so only the other characters are followed."""
        lines = self.document.lines
        line, column = self.line, self.column
        for offset, character in enumerate(self):
            if character.isspace():
                continue
            while line < len(lines):
                column = lines[line].find(character, column)
                if column >= 0:
                    break
                line, column = line + 1, 0
            if line >= len(lines):  # A character that was written as an escape is not in the file.
                return self.line, self.column
            if offset >= start:
                break
            column += 1
        return line, column


def read_yaml(document: Document) -> Any:
    """The dicts, lists and `Text` of the file, with None for a value that is left out."""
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
        odd = re.search(_NOT_TEXT, document.text)
        before = document.text[: odd.start() if odd else 0]
        place = document.place(before.count("\n"), len(before.rpartition("\n")[2]))
        fail("this file has a character that is not text", place, "delete it, or save the file as plain UTF-8")


def _advice(problem: str, place: Place) -> str:
    """The likely cure, going by PyYAML's words and the line that it points to."""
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


@dataclass
class _Open:
    """A list or a dict that is being filled. In a dict, `key` is the one that waits for its value."""

    content: list[object] | dict[Text, object]
    key: Text | None = None


class _Builder:
    """Puts the tree together from the parser's events. PyYAML's own loaders would lose positions and repeated keys."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.problems: list[Problem] = []
        self.top: list[object] = []  # One item for each part of the file between `---` lines.
        self.open = [_Open(self.top)]

    def add(self, event: yaml.NodeEvent, line: int, column: int) -> None:
        if event.anchor or getattr(event, "tag", None):
            hint = "give the value a name and use that name; put quotes around text that starts with ! & or *"
            fail("YAML tags, anchors and aliases are not part of the language", self.document.place(line, column), hint)
        if len(self.open) > DEEPEST:
            fail(f"the file is nested more than {DEEPEST} deep", self.document.place(line, column))
        value = self.value_of(event, line, column)
        parent = self.open[-1]
        if isinstance(parent.content, list):
            if parent.content is self.top and self.top and value:
                fail("a file holds one rulebook", self.document.place(line, column), "remove the `---` above")
            parent.content.append(value)
        elif parent.key is not None:
            parent.content[parent.key] = value
            parent.key = None
        elif isinstance(value, Text):
            self.report_repeat(value, parent.content)
            parent.key = value
        else:
            hint = "put quotes around text that starts with { or ["
            fail("a key must be a word", self.document.place(line, column), hint)
        if isinstance(value, dict | list):
            self.open.append(_Open(value))

    def value_of(self, event: yaml.NodeEvent, line: int, column: int) -> object:
        if isinstance(event, yaml.MappingStartEvent):
            return {}
        if not isinstance(event, yaml.ScalarEvent):
            return []
        if not event.value and not event.style:
            return None
        if event.style in ("|", ">"):  # A block's text starts on the line below its sign.
            return Text.of(event.value, self.document, line + 1, 0)
        return Text.of(event.value, self.document, line, column)

    def report_repeat(self, key: Text, group: dict[Text, object]) -> None:
        if key in group:
            first = next(other for other in group if other == key)
            self.problems.append(Problem(f"`{key}` is written twice", key.place(), f"see line {first.line + 1}"))


def _build(document: Document) -> object:
    builder = _Builder(document)
    for event in yaml.parse(document.text, _LOADER):
        if isinstance(event, yaml.CollectionEndEvent):
            builder.open.pop()
        elif isinstance(event, yaml.NodeEvent) and event.start_mark is not None:
            builder.add(event, event.start_mark.line, event.start_mark.column)
    raise_errors(builder.problems)
    return builder.top[0] if builder.top else None
