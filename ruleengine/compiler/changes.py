"""A rulebook as a run changes it: on another calendar, or without some of its indices."""

from collections.abc import Container
from dataclasses import dataclass, replace

from ruleengine.compiler.compiling import compile_rulebook
from ruleengine.compiler.plan import Plan
from ruleengine.rulebook.book import Book
from ruleengine.rulebook.declarations import CalendarDeclaration, OutputDeclaration
from ruleengine.rulebook.document import Text


@dataclass(frozen=True)
class Changes:
    calendar: str = ""
    left_out: tuple[str, ...] = ()  # Codes of indices.

    def applied_to(self, plan: Plan) -> Plan:
        if self.calendar:
            plan = _on_calendar(plan, self.calendar)
        return _without(plan, self.left_out) if self.left_out else plan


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


def _without(plan: Plan, codes: Container[str]) -> Plan:
    outputs = {code: output for code, output in plan.outputs.items() if code not in codes}
    declarations = {code: output.declaration for code, output in outputs.items()}
    book = replace(plan.book, groups={**plan.book.groups, OutputDeclaration.section: declarations})
    return replace(plan, book=book, outputs=outputs)


def indices_needing(plan: Plan, table: str) -> list[str]:
    """Those whose level rests on an input of that table."""
    inputs = {name for name, source in plan.inputs.items() if source.layout.table == table}
    behind = {code: plan.behind([output.level]) for code, output in plan.outputs.items()}
    return [code for code, names in behind.items() if any(name.partition(".")[0] in inputs for name in names)]
