"""What a shipped file has gained gives way where it does not fit what a user has replaced.

A check may read a column that the user's input lacks. Their rulebook compiled before that check came, and still must.
"""

from collections.abc import Callable
from dataclasses import replace

from ruleengine.compiler.plan import Plan
from ruleengine.diagnostics import Place, Problem, RuleEngineError, listing
from ruleengine.rulebook.book import Book
from ruleengine.rulebook.declarations import CheckDeclaration, Declaration


def compiled_without_misfits(book: Book, compile_book: Callable[[Book], Plan]) -> Plan:
    """Whatever reads a misfit is one in the next round. If that reaches a released rule, the first error stands."""
    errors: list[RuleEngineError] = []
    left_out: list[Declaration] = []
    while True:
        try:
            plan = compile_book(book)
        except RuleEngineError as error:
            errors.append(error)
            misfits = _misfits(book, error.problems)
            if not misfits:
                is_nothing_new = set(error.problems) <= set(errors[0].problems)
                raise (error if is_nothing_new else errors[0]) from None
            book = _without(book, misfits)
            left_out += misfits
        else:
            return _with_a_note(plan, left_out)


def _misfits(book: Book, problems: list[Problem]) -> list[Declaration]:
    """A shipped rulebook by itself has none, so that its own faults show."""
    if book.document.shipped:
        return []
    at_fault = [_declared_at(book, problem.place) for problem in problems if problem.place]
    return [each for each in at_fault if each and book.naming.has_gained(each)]


def _declared_at(book: Book, place: Place) -> Declaration | None:
    """A fault in a function is its caller's."""
    place = (place, *place.calls)[-1]
    declarations = [*book.settings.values(), *(each for group in book.groups.values() for each in group.values())]
    above = [each for each in declarations if each.file == place.file and each.name.line <= place.line]
    return max(above, key=lambda each: each.name.line, default=None)


def _without(book: Book, misfits: list[Declaration]) -> Book:
    groups = {}
    for section, group in book.groups.items():
        groups[section] = {name: each for name, each in group.items() if each not in misfits}
    gone = {each.name for each in misfits}
    needs = {name: why for name, why in book.needs.items() if book.meant(name) not in gone}
    return replace(book, groups=groups, needs=needs)


def _with_a_note(plan: Plan, left_out: list[Declaration]) -> Plan:
    checks = [f"`{each.name}`" for each in left_out if isinstance(each, CheckDeclaration)]
    if not checks:
        return plan
    message = f"these checks do not fit what `{plan.name}` replaces, and are left out: {listing(checks, 20)}"
    return replace(plan, warnings=(*plan.warnings, Problem(message, severity="note")))
