"""The days on which a market did not open after all, from the table `closures`."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from ruleengine.calendars import iso, usual_code
from ruleengine.compiler.instances import Instance
from ruleengine.compiler.plan import CalendarRule, Plan
from ruleengine.compiler.program import Program
from ruleengine.data.labels import cells_of
from ruleengine.data.tables import Table
from ruleengine.diagnostics import Place, Problem, fail, listing, warning


@dataclass(frozen=True)
class Closure:
    """`calendar` is an exchange's usual code, a calendar's name in lower case, or empty for the rulebook's own."""

    date: int
    calendar: str
    reason: str
    place: Place

    def closes(self, rule: CalendarRule) -> bool:
        return bool(self.calendar) and self.calendar in _names_of(rule)


def _names_of(rule: CalendarRule) -> set[str]:
    return {rule.name.casefold(), usual_code(rule.exchange) if rule.exchange else ""}


def _with_members(rules: Iterable[CalendarRule]) -> Iterator[CalendarRule]:
    for rule in rules:
        yield rule
        yield from _with_members((*rule.all_of, *rule.any_of))


def require_calendars(table: Table | None, rules: Sequence[CalendarRule]) -> None:
    """Where there are several, each row must say which it means."""
    if not table or not (is_blank := pd.isna(cells_of(table, "calendar"))).any():
        return
    labels = {usual_code(rule.exchange) or rule: rule.exchange or rule.name for rule in rules}
    if len(labels) > 1:
        hint = f"Name one in a column `calendar`. There are: {listing(labels.values())}."
        fail("this closure does not say which calendar it closes", table.place(int(is_blank.argmax())), hint)


def _closures_in(table: Table | None, rules: Sequence[CalendarRule], problems: list[Problem]) -> list[Closure]:
    if not table:
        return []
    require_calendars(table, rules)
    known = {name for rule in _with_members(rules) for name in _names_of(rule)}
    closures = []
    for row, (date, cell) in enumerate(zip(table.dates().tolist(), cells_of(table, "calendar").tolist(), strict=True)):
        written = cell if isinstance(cell, str) else rules[0].exchange
        calendar = usual_code(written) or (written.casefold() if written.casefold() in known else "")
        if written and not calendar:
            message = f"`{written}` is no calendar here, so nothing is closed on {iso(date)}"
            hint = f"Write an exchange's code, or one of: {listing(rule.exchange or rule.name for rule in rules)}."
            problems.append(warning("unknown calendar", message, table.place(row), hint))
        else:
            closures.append(Closure(int(date), calendar, table.columns["reason"][row], table.place(row)))
    return closures


def closures_of(
    program: Program, table_of: Callable[[Instance], Table | None], problems: list[Problem]
) -> dict[Instance, list[Closure]]:
    """In order of date. A rulebook that is bound to a parent with the same days has that parent's too."""
    by_publication: dict[int, list[Instance]] = {}
    for instance in program.duties:
        by_publication.setdefault(instance.parent.publication if instance.parent else 0, []).append(instance)
    found: dict[Instance, list[Closure]] = {}
    for instances in sorted(by_publication.values(), key=lambda each: [*program.duties].index(each[-1])):
        user = instances[-1]
        rules = [rule for instance in reversed(instances) for rule in _calendars_of(program, instance)]
        is_read = all(instance.plan.reads_closures for instance in instances)
        closures = _closures_in(table_of(user), rules, problems) if is_read else []
        for instance in instances:
            for parent in instance.uses.values():
                if parent in found and user.plan.has_days_of(parent.plan):
                    closures += [_as_own(each, parent.plan) for each in found[parent]]
        found |= dict.fromkeys(instances, sorted(dict.fromkeys(closures), key=lambda closure: closure.date))
    return found


def _calendars_of(program: Program, instance: Instance) -> list[CalendarRule]:
    """Its own comes first."""
    named = sorted(program.duties[instance].calendars - {""})
    return [instance.plan.calendar, *map(instance.plan.calendar_named, named)]


def _as_own(closure: Closure, parent: Plan) -> Closure:
    return replace(closure, calendar="") if closure.calendar == parent.name.casefold() else closure
