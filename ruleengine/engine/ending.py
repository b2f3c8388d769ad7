"""How far a run can go: as far as its data is complete, and its calendars know their days."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ruleengine.calendars import iso
from ruleengine.compiler.instances import Instance
from ruleengine.compiler.needs import Kind, Need, all_behind
from ruleengine.compiler.plan import Plan
from ruleengine.compiler.summary import only_for_checks
from ruleengine.diagnostics import Place, Problem, fail, warning
from ruleengine.engine.clock import Clock
from ruleengine.engine.setup import Setup


@dataclass(frozen=True)
class _Dated:
    """An input that comes day by day, or a published parent."""

    instance: Instance
    name: str
    place: Place | None
    ends_run: bool
    last: float
    complete_until: float  # The eve of its own market's next trading day, if that day is known.


class Ending:
    """Of one rulebook in a command. `family` has it after all those that it reads."""

    def __init__(self, setup: Setup, clocks: Mapping[Instance, Clock], root: Instance, problems: list[Problem]) -> None:
        self.root, self.clocks, self.problems = root, clocks, problems
        self.clock = clocks[root]
        needs = all_behind(setup.program.asked[root], setup.program.further)
        self.family = [instance for instance in clocks if Need(Kind.RULES, instance) in needs]
        self.inputs = []
        for need, (_, last) in setup.spans.items():
            if need in needs and (rows := setup.tables.rows(need.instance, need.name)):
                following = clocks[need.instance].calendar.shift(last, 1)
                complete_until = last if math.isnan(following) else following - 1
                name, place = rows.source.layout.name, Place(rows.table.files[0])
                self.inputs.append(_Dated(need.instance, name, place, rows.source.ends_run, last, complete_until))
        ending = [each for each in self.inputs if each.ends_run]
        self.parents = [each for instance in self.family for each in self._as_published(instance)]
        self.shortest = min([*self.parents, *ending], key=lambda each: each.complete_until, default=None)
        self.limit = self.shortest.complete_until if self.shortest else math.inf
        self.last_listed = math.inf if root.plan.calendar.goes_on else self.clock.calendar.days[-1]

    def _as_published(self, instance: Instance) -> Iterator[_Dated]:
        """A parent goes no further than its publication, whatever rows that has."""
        last = instance.parent.options.to if instance.parent else None
        is_bound = any(instance in user.uses.values() and not user.parent for user in self.family)
        if last is not None and is_bound and not math.isnan(following := self.clocks[instance].calendar.shift(last, 1)):
            yield _Dated(instance, instance.plan.name, None, True, last, following - 1)

    def end_of_the_data(self) -> float:
        if not self.inputs:
            fail(
                f"`{self.root.plan.name}` reads no dated data, so its run has no end", hint="Give one: --to 2014-03-21"
            )
        ending = [each for each in self.inputs if each.ends_run] or self.inputs
        latest = min(max(each.last for each in ending), self.last_listed)
        shortest, calendar = self.shortest, self.clock.calendar
        if shortest and self.limit < calendar.days[calendar.on_or_before(latest)]:
            if shortest in self.parents:
                message = f"`{self.root.plan.name}` waits for `{shortest.name}`, which ends on {iso(shortest.last)}"
                self.problems.append(Problem(message, severity="note"))
            elif shortest.instance is not self.root and self.limit == self.clocks[shortest.instance].calendar.days[-1]:
                message = f"the run ends with the dates of `{shortest.instance.plan.name}`"
                message += f", whose `{shortest.name}` ends on {iso(self.limit)}"
                self.problems.append(Problem(message, shortest.place, severity="note"))
        return max(min(self.limit, latest), self.clock.period.first_level)

    def last_day(self, to: float, asked: str) -> float:
        """The trading day on or before `to`, if data and calendars reach that far. `asked` says who wants it."""
        plan, calendar, shortest = self.root.plan, self.clock.calendar, self.shortest
        if to < (first := self.clock.period.first_level):
            fail(f"--to {iso(to)} is before the {'handover' if self.root.handover else 'base date'}, {iso(first)}")
        allowed = min(calendar.on_or_before(self.limit) + plan.beyond_data, len(calendar.days) - 1)
        if calendar.on_or_before(to) > allowed or to > self.last_listed:
            hint = f"Add data: this reaches to {iso(calendar.days[allowed])}."
            if shortest:
                fail(f"{asked} {iso(to)}, but `{shortest.name}` ends on {iso(shortest.last)}", shortest.place, hint)
            fail(f"{asked} {iso(to)}, but the calendar ends", hint=hint)
        self.clock.trading_days.check_known(to)
        end = float(calendar.days[calendar.on_or_before(to)])
        for instance in self.family:
            clock = self.clocks[instance]
            if instance.plan.calendar.goes_on:
                clock.trading_days.check_known(end)
            else:
                self.problems += _overdue(instance.plan, clock, end)
            _check_schedules(instance.plan, clock, end)
        return end


def _check_schedules(plan: Plan, clock: Clock, end: float) -> None:
    if clock.has_bounds:
        only_in_checks = only_for_checks(plan)
        for name in clock.scheduled_today:
            if name not in only_in_checks:
                clock.schedules.check_known(name, clock.period.first_level, end)


def _overdue(plan: Plan, clock: Clock, end: float) -> list[Problem]:
    """A used rulebook's values stand after its last date, which is as it should be only until the next one is due."""
    days = clock.calendar.days
    if end - days[-1] <= np.diff(days).max(initial=1):
        return []
    message = f"the dates of `{plan.name}` end on {iso(days[-1])}, and its values of that day are still used"
    hint = "Add its later dates, or give its input `ends_run: true`."
    return [warning("overdue dates", message, hint=hint, date=iso(end))]
