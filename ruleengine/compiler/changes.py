"""A rulebook as a run changes it: on another calendar, without some of its indices, or on published parents."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from ruleengine.compiler.compiling import compile_rulebook
from ruleengine.compiler.instances import under
from ruleengine.compiler.plan import Plan
from ruleengine.diagnostics import Problem
from ruleengine.rulebook.book import Book
from ruleengine.rulebook.declarations import CalendarDeclaration, OutputDeclaration
from ruleengine.rulebook.document import Text


@dataclass(frozen=True)
class Changes:
    calendar: str = ""
    lacking: tuple[tuple[str, str], ...] = ()  # Each table that data of this kind never has, with the reason.

    def applied_to(self, plan: Plan) -> Plan:
        if self.calendar:
            plan = _on_calendar(plan, self.calendar)
        return _without(plan, dict(self.lacking)) if self.lacking else plan


def _on_calendar(plan: Plan, code: str) -> Plan:
    """The rulebooks that it uses go with it if they had the same days, and otherwise keep their own."""
    declaration = CalendarDeclaration(
        name=Text.given("calendar", "--calendar"), exchange=Text.given(code, "--calendar")
    )
    books: dict[Plan, Book] = {}
    for each in sorted(plan.family, key=lambda each: len(each.family)):  # So that those it uses come first.
        settings = dict(each.book.settings)
        if each is plan or each.has_days_of(plan):
            settings[declaration.section] = declaration
        used = {alias: books[use.plan] for alias, use in each.uses.items()}
        books[each] = replace(each.book, settings=settings, used=used)
    return compile_rulebook(books[plan])


def _without(plan: Plan, lacking: Mapping[str, str]) -> Plan:
    """Without the indices that need those tables, if any other remains. Each gets a note."""
    reasons = {code: why for table, why in lacking.items() for code in _indices_needing(plan, table)}
    outputs = {code: output for code, output in plan.outputs.items() if code not in reasons}
    if not outputs:
        return plan
    declarations = {code: output.declaration for code, output in outputs.items()}
    book = replace(plan.book, groups={**plan.book.groups, OutputDeclaration.section: declarations})
    notes = (Problem(f"{code} is left out", hint=why, severity="note") for code, why in reasons.items())
    return replace(plan, book=book, outputs=outputs, warnings=(*plan.warnings, *notes))


def _indices_needing(plan: Plan, table: str) -> list[str]:
    """Those whose level rests on an input of that table."""
    inputs = {name for name, source in plan.inputs.items() if source.layout.table == table}
    behind = {code: plan.behind([output.level]) for code, output in plan.outputs.items()}
    return [code for code, names in behind.items() if any(name.partition(".")[0] in inputs for name in names)]


def on_parents(plan: Plan, parents: Mapping[str, Plan]) -> Plan:
    """With those plans in the place of what it uses. They are by alias, or by `alias.alias` further down."""
    is_so_already = all(plan.used_at(path) is parent for path, parent in parents.items())
    return plan if is_so_already else _on_parents(plan, tuple(parents.items()))


@lru_cache(maxsize=64)
def _on_parents(plan: Plan, parents: tuple[tuple[str, Plan], ...]) -> Plan:
    by_path = dict(parents)
    used = {
        alias: by_path.get(alias) or on_parents(use.plan, under(alias, by_path)) for alias, use in plan.uses.items()
    }
    book = replace(plan.book, used={alias: each.book for alias, each in used.items()})
    return compile_rulebook(book, {each.book: each for each in used.values()})
