"""Ticks on one market's clock. Their order is that of real time, also on the days when the clocks change."""

import datetime as dt
from dataclasses import replace
from typing import TypeVar
from zoneinfo import ZoneInfo

import numpy as np

from ruleengine.calendars import as_date, clock_time, day_number, iso
from ruleengine.data.tables import Table
from ruleengine.diagnostics import Place, Problem, fail, warning
from ruleengine.language.arithmetic import Array

# Columns beside the ticks' own: whether a time came with an offset, and the real seconds since the local midnight.
IN_UTC, ELAPSED = "in UTC?", "elapsed?"
DAY = 86400
Seconds = TypeVar("Seconds", float, Array)


def _clock_change(midnight: dt.datetime) -> tuple[int, float]:
    """How many seconds after a local midnight the clocks change, and by how many. They do so on a quarter hour."""
    start = midnight.timestamp()
    for elapsed in range(0, DAY + 1, 900):
        wall = dt.datetime.fromtimestamp(start + elapsed, midnight.tzinfo)
        jump = (wall - midnight).total_seconds() - elapsed  # Within one zone, Python subtracts what the clocks show.
        if jump:
            return elapsed, jump
    return DAY, 0.0


class LocalDay:
    """A date in a time zone. `change` seconds after midnight, the clocks go forward by `jump`, or back."""

    def __init__(self, date: int, zone: str) -> None:
        self.date = date
        self.midnight = dt.datetime.combine(as_date(date), dt.time())
        local = self.midnight.replace(tzinfo=ZoneInfo(zone) if zone else dt.UTC)
        self.start = local.timestamp()
        self.change, self.jump = _clock_change(local)

    def wall(self, elapsed: Seconds) -> Seconds:
        """What the clock shows, for one time or an array of them."""
        has_changed = elapsed >= self.change
        wall: Seconds = elapsed + self.jump * has_changed
        return wall

    def elapsed(self, wall: Seconds) -> Seconds:
        """The real seconds since midnight. Of a time that comes twice, the first."""
        has_changed = wall >= self.change + max(self.jump, 0)
        elapsed: Seconds = wall - self.jump * has_changed
        return elapsed

    def moment(self, elapsed: float) -> dt.datetime:
        is_second_time = self.change <= elapsed < self.change - self.jump
        return (self.midnight + dt.timedelta(seconds=self.wall(elapsed))).replace(fold=int(is_second_time))


class TickClock:
    """The first tick decides the day. `latest` is the last tick's time, in seconds that have elapsed of that day."""

    def __init__(self, zone: str) -> None:
        self.zone = zone
        self.day: LocalDay | None = None
        self.latest = 0.0

    def read(self, ticks: Table) -> tuple[Table, list[Problem]]:
        """The ticks that are of the day and in order, with local times; and why each other one is skipped."""
        moments = ticks.dates()
        in_utc = ticks.columns[IN_UTC]
        date = self.date_of(ticks)
        day = self.day = self.day or LocalDay(date, self.zone)
        written = moments - day.date * DAY
        elapsed = np.where(in_utc, moments - day.start, day.elapsed(written))
        comes_twice = ~in_utc & (day.change + day.jump <= elapsed) & (elapsed < day.change)
        self._settle_repeated_hour(day, elapsed, np.flatnonzero(comes_twice))
        wall = day.wall(elapsed)

        faults = {}
        for row in np.flatnonzero((wall < 0) | (wall >= DAY)).tolist():
            faults[row] = f"it is not of {iso(day.date)}, as the first tick is"
        never_comes = ~in_utc & (day.change <= written) & (written < day.change + day.jump)
        for row in np.flatnonzero(never_comes).tolist():
            faults[row] = "the clocks went forward past its time"
        good = np.ones(len(ticks), bool)
        good[list(faults)] = False
        faults |= self._advance(day, elapsed, good)
        good[list(faults)] = False

        timed = replace(ticks, columns=ticks.columns | {ticks.layout.date: wall, ELAPSED: elapsed})
        if faults:
            timed = timed.take(np.flatnonzero(good))
        return timed, [skipped_tick(why, ticks.place(row)) for row, why in sorted(faults.items())]

    def _advance(self, day: LocalDay, elapsed: Array, good: Array) -> dict[int, str]:
        """Moves `latest` past the good ticks, and gives the fault of each that comes after a later one."""
        latest = np.maximum.accumulate(np.append(self.latest, np.where(good, elapsed, 0)))
        self.latest = latest[-1]
        faults = {}
        for row in np.flatnonzero(good & (elapsed < latest[1:])).tolist():
            faults[row] = f"it is out of order, after a tick of {clock_time(day.wall(latest[row]))}"
        return faults

    def date_of(self, ticks: Table) -> int:
        """Of the first of them, on this clock."""
        in_utc = ticks.columns[IN_UTC]
        if in_utc.any() and not self.zone:
            message = "the ticks have UTC offsets, but the calendar has no time zone"
            fail(message, Place(ticks.files[0]), "Give it a `time_zone`.")
        return day_number(dt.datetime.fromtimestamp(ticks.dates()[0], ZoneInfo(self.zone) if in_utc[0] else dt.UTC))

    def _settle_repeated_hour(self, day: LocalDay, elapsed: Array, rows: Array) -> None:
        """Without an offset, a time in the hour that comes twice is the one nearer to the tick before it."""
        for row in rows.tolist():
            before = elapsed[row - 1] if row else self.latest
            if elapsed[row] - day.jump / 2 < before < day.change - day.jump:
                elapsed[row] -= day.jump


def skipped_tick(why: str, place: Place) -> Problem:
    return warning("skipped tick", f"a tick is skipped: {why}", place)
