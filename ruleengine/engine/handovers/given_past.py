"""The past that a handover gives. A day that it lacks is not missing but unknown, which is an error where it counts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NoReturn

from ruleengine.calendars import iso
from ruleengine.compiler.handover import Handed, Handover
from ruleengine.compiler.past_files import PastFile
from ruleengine.diagnostics import Problem, RuleEngineError, listing
from ruleengine.engine.cells import applied
from ruleengine.engine.clock import Clock
from ruleengine.engine.memory import History, Sampling, worked_out
from ruleengine.language.arithmetic import Value
from ruleengine.language.literals import ANY, NUMBER, YES_NO

_SPELLING = {NUMBER: "A rate of 3% is 0.03 there.", YES_NO: "The value is yes or no."}


class NotHandedOver(RuleEngineError):
    pass


def fitting(given: Handed | None, kind: str, key: str) -> Handed | None:
    """Later rules may have given the name to something else."""
    return given if given and kind in (given["type"], ANY) and given["key"] in (key, "") else None


def lack_of(past: PastFile, dates: Sequence[float] = ()) -> Problem:
    columns = ", ".join(filter(None, ["date", past.key, "value"]))
    what = f"rows of {listing(map(iso, dates), 3)} in " if dates else ""
    hint = f"It holds {past.holds}: {columns}. {_SPELLING.get(past.type, '')}".strip()
    return Problem(f"the handover has no {what}past/{past.file}.csv", hint=hint)


class GivenHistory(History):
    """One that is not `needed` by a level is missing on the days that are not given. A constant lacks none."""

    def __init__(
        self,
        clock: Clock,
        length: float,
        samplings: Sequence[Sampling],
        postpones: bool,
        past: PastFile,
        handover: Handover,
    ) -> None:
        super().__init__(clock.start, length, samplings, postpones)
        self.previous = applied(worked_out, self.yesterday)
        self.clock, self.past = clock, past
        self.given = fitting(handover.past.get(past.id), past.type, past.key)
        self.is_needed = False
        self.constant: Value | None = None
        self.end = clock.calendar.position[int(handover.date)]  # That day's value can often be calculated.
        dates = self.given["dates"] if self.given else []
        position = clock.calendar.position
        self.rows = {position[int(date)]: row for row, date in enumerate(dates) if date in position}  # By day.

    def lacks(self, day: int) -> bool:
        return self.clock.start <= day < self.end and day not in self.rows and self.constant is None

    def refuse(self, days: Sequence[int]) -> NoReturn:
        problem = lack_of(self.past, [self.clock.dates[day] for day in days])
        raise NotHandedOver(replace(problem, date=iso(self.clock.date)))

    def _require(self, first: int, end: int) -> None:
        days = [day for day in range(first, min(end, self.end)) if self.lacks(day)]
        if days and self.is_needed and self.clock.day >= self.end:
            self.refuse(days)

    def on(self, day: int) -> Value:
        self._require(day, day + 1)
        return super().on(day)

    def between(self, first: int, end: int) -> list[Value]:
        self._require(first, end)
        return super().between(first, end)
