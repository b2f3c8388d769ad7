"""What a rulebook gives out: its indices, files and claims."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ruleengine.compiler.checker import Checker
from ruleengine.compiler.constants import span
from ruleengine.compiler.nodes import SINGLE, Apply, Connective, Constant, Node, Written
from ruleengine.compiler.plan import Event, Output, Property
from ruleengine.diagnostics import Problem, collecting, fail, suggestion
from ruleengine.language.literals import NUMBER, TEXT, YES_NO
from ruleengine.rulebook.declarations import (
    EventDeclaration,
    ExampleDeclaration,
    FileDeclaration,
    InputDeclaration,
    LiveFields,
    OutputDeclaration,
    PropertyDeclaration,
    PublicationDeclaration,
    overriding,
)
from ruleengine.rulebook.document import Text
from ruleengine.rulebook.moments import LIVE

_LIVE_TYPES = {
    "status": TEXT,
    "when": YES_NO,
    "level": NUMBER,
    "open": NUMBER,
    "high_and_low_when": YES_NO,
    "close": NUMBER,
}


def compile_output(checker: Checker, declaration: OutputDeclaration) -> Output:
    at = Written.whole(declaration.name)
    level = checker.formula(declaration.level, NUMBER, SINGLE)
    own = replace(checker, local={"this_level": level, "this_index": Constant(at, TEXT, str(declaration.name))})
    status = own.formula(declaration.status, TEXT, SINGLE) if declaration.status else Constant(at, TEXT, "close")
    decimals = int(declaration.decimals or 2)
    published: Node = Apply(level.written, NUMBER, "round", (level, Constant(at, NUMBER, float(decimals))))
    published_as = None
    publication = checker.namespace.book.setting(PublicationDeclaration)
    if publication and publication.published_as is not None:
        published_as = own.formula(publication.published_as, NUMBER, SINGLE)
        published = Connective(level.written, NUMBER, "otherwise", published_as, published)
    hours = overriding(publication or LiveFields(), declaration.live)
    live = {}
    for key, kind in _LIVE_TYPES.items():
        if (text := getattr(hours, key)) is not None:
            live[key] = own.formula(text, kind, SINGLE)
    shown = {str(heading): own.formula(text, NUMBER, SINGLE) for heading, text in (hours.show or {}).items()}
    return Output(declaration, level, decimals, status, published_as, published, live, shown)


def check_files(checker: Checker) -> None:
    """Their formulas are compiled again when a file is asked for."""
    for declaration in checker.namespace.book.section(FileDeclaration).values():
        if texts := [*declaration.values, *filter(None, [declaration.where])]:
            checker.findings.together(*(checker.formula(text) for text in texts))
        with collecting(checker.findings.problems):
            _check_file(checker, declaration)


def _check_file(checker: Checker, declaration: FileDeclaration) -> None:
    name, book = declaration.name, checker.namespace.book
    if not name.document.shipped and not re.fullmatch(r"[\w -]+", name):
        fail("a file's name has letters, digits, spaces, _ and - only", name.place())
    if bool(declaration.values) == bool(declaration.rows) or bool(declaration.rows) != bool(declaration.ahead):
        fail("a file has either `values`, or `rows` and `ahead`", name.place())
    if declaration.ahead:
        days_ahead(declaration.ahead)
    key = checker.formula(declaration.where, YES_NO).shape.key if declaration.rows and declaration.where else ""
    for text in declaration.rows if not name.document.shipped else ():  # An includer may have replaced the inputs.
        source = book.section(InputDeclaration).get(book.meant(text))
        if source is None or source.known == LIVE:
            fail(
                f"`{text}` is not an input of rows in a table",
                text.place(),
                suggestion(text, book.section(InputDeclaration)),
            )
        if key and key not in (source.one_per, source.many_per):
            fail(f"the rows of `{text}` have no {key}, so `where` cannot choose among them", text.place())


def days_ahead(text: Text) -> tuple[int, bool]:
    """With whether they are trading days."""
    count, unit = span(text, ("trading day", "day"), "write `5 trading days` or `10 days`")
    return count, unit == "trading day"


def check_examples(checker: Checker) -> None:
    for example in checker.namespace.book.section(ExampleDeclaration).values():
        for values in example.values.values():
            for text in values:
                checker.formula(text, "", SINGLE)


def compile_properties(checker: Checker, events: Sequence[Event]) -> tuple[Property, ...]:
    by_name = {str(event.declaration.name): event for event in events}
    declarations = checker.namespace.book.section(PropertyDeclaration).values()
    return tuple(_property(replace(checker, allows_before=bool(each.event)), each, by_name) for each in declarations)


def _property(checker: Checker, declaration: PropertyDeclaration, events: Mapping[str, Event]) -> Property:
    book, findings = checker.namespace.book, checker.findings
    claim = checker.formula(declaration.claim, YES_NO)
    if not (isinstance(claim, Apply) and claim.function == "="):
        findings.fault(claim, "a claim is an equation", "write `a = b`")
    name = ""
    if text := declaration.event:
        name, declared = book.meant(text, EventDeclaration.section), book.section(EventDeclaration)
        if name not in declared:
            findings.problems.append(Problem(f"there is no event `{text}`", text.place(), suggestion(text, declared)))
    assumptions = tuple(checker.formula(text, YES_NO) for text in declaration.assume)
    return Property(declaration, claim, assumptions, events.get(name) if name else None)
