"""A calendar's rule to its days: those of exchanges, lists and inputs, joined and amended."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ruleengine.calendars import LONGEST_CLOSURE, Calendar, Exchange, as_date, iso
from ruleengine.compiler.instances import Instance
from ruleengine.compiler.plan import CalendarRule
from ruleengine.diagnostics import fail
from ruleengine.engine.closures import Closure
from ruleengine.engine.days import EARLIEST_YEAR, LATEST_YEAR, TradingDays, refuse_unknown
from ruleengine.engine.setup import Setup

# Most formulas ask for no more than this beyond the data, so that a calendar seldom has to grow.
_YEARS_BEFORE, _YEARS_AFTER = 4, 2
Span = tuple[float, float]


def calendars_of(
    setup: Setup, instance: Instance, span: Span, own_first: float, closures: Sequence[Closure] = ()
) -> dict[str, TradingDays]:
    """By name, those that a rulebook needs. Its own has no name."""
    found = {"": trading_days_of(setup, instance, span, own_first, closures)}
    for name in sorted(setup.program.duties[instance].calendars - {""}):
        maker = _Maker(instance.plan.calendar_named(name), setup.tables.data_of(instance).exchange, span, closures)
        found[name] = maker.growing(_years_around(span, further=1))  # So that it covers the rulebook's own.
    return found


def trading_days_of(
    setup: Setup, instance: Instance, span: Span, own_first: float, closures: Sequence[Closure] = ()
) -> TradingDays:
    """The rulebook's own, at first for the years around the `span`."""
    rule, years = instance.plan.calendar, _years_around(span)
    rule = replace(rule, closed=(*rule.closed, *(each.date for each in closures if not each.calendar)))
    maker = _Maker(rule, setup.tables.data_of(instance).exchange, span, closures, own_first)
    if rule.goes_on:
        return maker.growing(years)
    days, known_until = list(rule.dates), math.inf
    if rule.dates_of:
        rows = setup.tables.rows(instance, rule.dates_of)
        dates = rows.table.dates() if rows else np.zeros(0)
        days = dates[~np.isnan(dates)].astype(int).tolist()
        days += map(int, instance.handover.known_days if instance.handover else ())
        known_until = max(days, default=-math.inf)
    found = _known({*days, *rule.added} - {*maker.closed(rule)}, -math.inf, known_until)
    return TradingDays(rule, maker.finished(found), years, None)


def _years_around(span: Span, further: int = 0) -> tuple[int, int]:
    first = as_date(span[0]).year - _YEARS_BEFORE - further
    last = as_date(span[1]).year + _YEARS_AFTER + further
    return max(first, EARLIEST_YEAR), min(last, LATEST_YEAR)


def _known(days: set[int], known_from: float, known_until: float) -> Exchange:
    """A day that was added is known too."""
    return Exchange(tuple(sorted(days)), "", min([known_from, *days]), max([known_until, *days]))


@dataclass(frozen=True)
class _Maker:
    """For a run over that `span`. The rulebook's data starts on `own_first`, if this is its own calendar."""

    rule: CalendarRule
    exchange: Callable[[str, int, int], Exchange]
    span: Span
    closures: Sequence[Closure]
    own_first: float = math.inf

    def growing(self, years: tuple[int, int]) -> TradingDays:
        return TradingDays(self.rule, self.of_years(*years), years, self.of_years)

    def of_years(self, first_year: int, last_year: int) -> Calendar:
        found = self.days_of(self.rule, first_year, last_year)
        if not found.days and not found.known_from <= self.span[1] <= found.known_until:
            refuse_unknown(self.rule, self.span[1], found.known_from, found.known_until)
        return self.finished(found)

    def finished(self, found: Exchange) -> Calendar:
        days, (start, end) = found.days, self.span
        if not days:
            calendar = "the calendar" if math.isfinite(self.own_first) else f"`{self.rule.name}`"
            fail(f"{calendar} has no trading days from {iso(start)} to {iso(end)}", self.rule.place)
        # A run begins on an empty day, so there must be one before the data.
        with_eve = days if days[0] < self.own_first else (days[0] - 1, *days)
        return _calendar(with_eve, days[0], found.known_from, found.known_until)

    def closed(self, rule: CalendarRule) -> tuple[int, ...]:
        return *rule.closed, *(closure.date for closure in self.closures if closure.closes(rule))

    def days_of(self, rule: CalendarRule, first_year: int, last_year: int) -> Exchange:
        """A list says nothing of the days before and after it."""
        if rule.dates:
            listed = {*rule.dates, *rule.added}
            return _known(listed - {*self.closed(rule)}, min(listed), max(listed))
        members = [self.days_of(each, first_year, last_year) for each in (*rule.all_of, *rule.any_of)]
        found = _joint(members, bool(rule.all_of)) if members else self.exchange(rule.exchange, first_year, last_year)
        return _amended(found, rule.added, self.closed(rule))


# The rulebooks of one command mostly have the same days.
_calendar = lru_cache(maxsize=16)(Calendar)


@lru_cache(maxsize=16)
def _amended(found: Exchange, added: tuple[int, ...], closed: tuple[int, ...]) -> Exchange:
    days = set(found.days)
    if days:
        days.update(day for day in added if found.days[0] - LONGEST_CLOSURE < day < found.days[-1] + LONGEST_CLOSURE)
    return _known(days - {*closed}, found.known_from, found.known_until)


def _joint(members: list[Exchange], needs_all: bool) -> Exchange:
    """It is known for as long as all of them are."""
    known_from = max(member.known_from for member in members)
    known_until = min(member.known_until for member in members)
    each = [set(member.days) for member in members]
    days = set.intersection(*each) if needs_all else set.union(*each)
    return _known({day for day in days if known_from <= day <= known_until}, known_from, known_until)
