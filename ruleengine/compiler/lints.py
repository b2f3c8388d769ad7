"""Faults in a rulebook as a whole: names that cannot be, or are never used, and what it lacks in order to run."""

import re
from collections.abc import Collection, Iterator, Mapping

from ruleengine.diagnostics import Problem, suggestion, warning
from ruleengine.rulebook.book import Book
from ruleengine.rulebook.declarations import (
    CalendarDeclaration,
    Declaration,
    FormulaDeclaration,
    FunctionDeclaration,
    KeyDeclaration,
    OutputDeclaration,
    ParameterDeclaration,
)
from ruleengine.rulebook.naming import entry_of, group_of

# This list never grows: a word that the language gains gives way to a rulebook's own name.
RESERVED = frozenset(
    [
        *("if", "then", "else", "and", "or", "not", "in", "is", "otherwise", "with", "ascending"),
        *("where", "by", "over", "since", "true", "false", "missing"),
        *("today", "time", "days_elapsed", "base_date", "past_the_data", "trading_day"),
        *("base_level", "this_level", "this_index"),
    ]
)


def impossible_names(book: Book) -> Iterator[Problem]:
    for name, declaration in book.names.items():
        if name in RESERVED:
            yield Problem(f"`{name}` is a word of the language", declaration.name.place(), "choose another name")
        elif not declaration.name.document.shipped and not re.fullmatch(r"[^\W\d]\w*", name):
            hint = "use letters, digits and _, starting with a letter"
            yield Problem(f"`{name}` cannot be a name", declaration.name.place(), hint)
    for function in book.section(FunctionDeclaration).values():
        for name in (function.name, *function.arguments):
            if name in RESERVED:
                yield Problem(f"`{name}` is a word of the language", name.place(), "choose another name")
        for position, name in enumerate(function.arguments):
            if function.repeat and name == function.name:
                yield Problem(f"`{name}` is the function's own value of the round before", name.place(), "rename it")
            if name in function.arguments[:position]:
                yield Problem(f"`{function.name}` has two arguments called `{name}`", name.place())


def keys_of_repeats(book: Book) -> Iterator[Problem]:
    for each in (*book.section(FormulaDeclaration).values(), *book.section(FunctionDeclaration).values()):
        if each.repeat is not None and each.is_ is not None:
            yield Problem(f"`{each.name}` cannot have both `is` and `repeat`", each.is_.place())
        elif each.repeat is None and (text := each.start or each.at_most or each.tolerance):
            hint = "write `repeat` in place of `is`; for a first day's value, there is `initially`"
            yield Problem(f"this is for a formula that repeats, and `{each.name}` does not", text.place(), hint)


def what_is_lacking(book: Book) -> Iterator[Problem]:
    for name, why in book.needs.items():
        if book.meant(name) not in book.names:
            hint = f"define `{name}` in {book.document.name}"
            yield Problem(f"an included part needs `{name}`", name.place(), hint, (why,))
    top = book.document.place(0, 0)
    if not book.setting(CalendarDeclaration):
        yield Problem("the rulebook has no `calendar`", top, "add `calendar: weekdays`, or XPAR")
    if not book.section(OutputDeclaration):
        yield Problem("the rulebook publishes no index", top, "add `outputs: {CODE: {level: level}}`")


def unused(book: Book, declarations: Mapping[str, Declaration], read: Collection[str]) -> Iterator[Problem]:
    for name, declaration in declarations.items():
        if declaration.file == book.document.name and name not in read and _is_for_reading(declaration):
            yield _unused(book, declaration)


def _is_for_reading(declaration: Declaration) -> bool:
    """A key need not be read, and what stands in for a part's declaration is the part's to read."""
    is_inherited = isinstance(declaration, ParameterDeclaration) and declaration.inherited
    return not (isinstance(declaration, KeyDeclaration) or is_inherited or declaration.replaces)


def _unused(book: Book, declaration: Declaration) -> Problem:
    name = declaration.name
    message = f"`{name}` is never used"
    if other := book.groups[group_of(declaration)].get(book.naming.renamed.get(entry_of(declaration), "")):
        part = other.part
        hint = f"to put it in place of the `{name}` of `{part}`, add `replaces: {part}`"
        return warning("unused name", message, name.place(), hint)
    # A misspelt parameter leaves the inherited value in force, and so gives wrong levels.
    if isinstance(declaration, ParameterDeclaration) and (meant := suggestion(name, _open_parameters(book))):
        return Problem(message, name.place(), meant)
    return warning("unused name", message, name.place(), "use it, or remove it")


def _open_parameters(book: Book) -> list[str]:
    """The inherited ones that a rulebook sets just by naming them."""
    gained = {name for _, name in book.naming.gained} | set(book.naming.renamed.values())
    parameters = book.section(ParameterDeclaration)
    return [name for name, each in parameters.items() if each.file != book.document.name and name not in gained]
