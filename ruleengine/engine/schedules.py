"""The days of a rulebook's schedules."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from functools import lru_cache

from ruleengine.calendars import LONGEST_CLOSURE, Calendar, DayRule, iso, on_open_days
from ruleengine.compiler.plan import Schedule
from ruleengine.engine.days import TradingDays
from ruleengine.engine.questions import Answer, Question, answer
from ruleengine.language.literals import MISSING

_MONTH_AND_MORE = 40  # Trading days. A schedule finds its day within a month, and may then move it off a closed one.


@lru_cache(maxsize=64)
def _days_of(
    rule: DayRule,
    on: Calendar,
    count: int,
    months: Sequence[str],
    other: Sequence[int],
    open_on: Calendar,
    if_closed: str,
) -> list[int]:
    """The runs of one command mostly ask for the same."""
    return on_open_days(rule.days(on, count, months, other), open_on, if_closed)


class ScheduledDays:
    """`counts` has the schedules that are needed, with the number of days that each counts.

    `calendars` are by name, and the rulebook's own has none. Where they have closures, `planned` is the same without.
    """

    def __init__(
        self,
        schedules: Mapping[str, Schedule],
        counts: Mapping[str, int],
        calendars: Mapping[str, TradingDays],
        planned: "ScheduledDays | None" = None,
    ) -> None:
        self._schedules, self._counts, self.calendars, self._planned = schedules, counts, calendars, planned
        self._found: dict[tuple[str, Calendar, int | None], list[int]] = {}
        self._margin = sum(count + _MONTH_AND_MORE for count in counts.values())
        self._sources = {name: self._calendars_of(name) for name in counts}

    def on(self, calendar: Calendar, name: str, pause: int | None = None) -> list[int]:
        """Near the ends of that calendar, days may be lacking. With a `pause`, other calendars go on after it."""
        if (name, calendar, pause) not in self._found:
            self._found[name, calendar, pause] = self._days(calendar, name, pause)
        return self._found[name, calendar, pause]

    def _days(self, own: Calendar, name: str, pause: int | None) -> list[int]:
        schedule = self._schedules[name]
        counted_on = open_on_both = own
        if schedule.calendar:
            first, last = own.days[0], own.days[-1]
            counted_on = self.calendars[schedule.calendar].reaching(first, last, self._margin, self._margin)
            if pause is not None:
                counted_on = counted_on.continued(pause)
            if not (common := own.position.keys() & counted_on.days):
                return []
            open_on_both = Calendar(common)
        if self._planned and not self._follows_closures(name):
            days = self._planned.on(self._planned.calendar_for(own.days[0], own.days[-1]), name)
            return on_open_days(days, open_on_both, "trading day after")
        other = self.on(own, schedule.other, pause) if schedule.other else []
        usually = "trading day after" if schedule.calendar else "trading day before"
        months, if_closed = tuple(schedule.declaration.months), schedule.declaration.if_closed or usually
        return _days_of(schedule.rule, counted_on, self._counts[name], months, tuple(other), open_on_both, if_closed)

    def _follows_closures(self, name: str) -> bool:
        """Any other keeps its planned days, or a closure could move one to a day that has been published."""
        schedule = self._schedules[name]
        may_move_back = schedule.calendar and schedule.declaration.if_closed not in (None, "trading day after")
        return schedule.rule.counts_forward(self._counts[name]) and not may_move_back

    def calendar_for(self, earliest: float, latest: float) -> Calendar:
        """One on which no scheduled day between those dates is lacking."""
        return self.calendars[""].reaching(earliest, latest, self._margin, self._margin)

    def _calendars_of(self, name: str) -> list[TradingDays]:
        """All that its days follow from, with the rulebook's own first."""
        names = [""]
        while name:
            names.append(self._schedules[name].calendar)
            name = self._schedules[name].other
        return [self.calendars[each] for each in dict.fromkeys(names)]

    def first_to_end(self, name: str) -> TradingDays:
        """Of the calendars that its days follow from."""
        return min(self._sources[name], key=lambda each: each.widest.known_until)

    def known_from(self, name: str) -> float:
        """As far as other calendars than the rulebook's own tell."""
        return max((each.widest.known_from for each in self._sources[name][1:]), default=-math.inf)

    def nth(self, name: str, today: float, steps: int) -> Answer:
        """That many of the schedule's days later or earlier."""
        calendar = self.calendar_for(today, today)
        while True:
            days = self.on(calendar, name)
            position = (bisect_left(days, today) if steps < 0 else bisect_right(days, today) - 1) + steps
            is_found = 0 <= position < len(days)
            furthest = days[position] if is_found else calendar.days[0 if steps < 0 else -1]
            known_until = self.first_to_end(name).widest.known_until
            if (wider := self.calendar_for(furthest, min(furthest, known_until))) is calendar:
                break
            calendar = wider
        if is_found and today <= known_until + 1:
            return float(furthest), None
        if is_found:  # A later one may lie among the days that are not known.
            return MISSING, Question()
        return answer(MISSING, steps > 0 and math.isfinite(known_until), known_until + 1.0)

    def check_known(self, name: str, start: float, end: float) -> None:
        """Its calendars must know the days between those dates, and the later ones that it counts back from."""
        if self._planned:
            return self._planned.check_known(name, start, end)
        own = self.calendars[""]
        found = self.on(own.widest, name)
        for other in self._sources[name][1:]:
            other.check_known(start)
            other.check_known(end)
        shortest = self.first_to_end(name)
        if math.isinf(shortest.widest.known_until):
            return
        for pause in (0, LONGEST_CLOSURE):
            continued = own.widest.continued(pause) if own.rule.goes_on else own.widest
            if (day := min({*found} ^ {*self.on(continued, name, pause)}, default=math.inf)) <= end:
                shortest.refuse(day, f"{iso(day)} may be a `{name}`, which is counted from a later day")
