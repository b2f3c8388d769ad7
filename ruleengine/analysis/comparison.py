"""A run beside levels from elsewhere: where they part, and what happened on those days."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ruleengine.analysis.explain.events import events_behind
from ruleengine.analysis.explain.text import event_line
from ruleengine.calendars import iso
from ruleengine.data.columns import Reading
from ruleengine.data.sheets import cell_text, read_sheet
from ruleengine.data.spelling import plain_word
from ruleengine.data.tables import read_table, wanted_headings
from ruleengine.diagnostics import Place, counted, fail, listing, raise_errors
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.observer import Observer
from ruleengine.language.arithmetic import Array, rounded
from ruleengine.rulebook.layout import Column, Layout
from ruleengine.runs.levels import Levels, figure, levels_of
from ruleengine.runs.request import RunRequest, source_of
from ruleengine.runs.workers import attempt

_MOST_DAYS = 5


class LevelsFile:
    """Levels from elsewhere: one series, a column for each index, or the columns that `run` writes."""

    def __init__(self, path: str, codes: Sequence[str], general: Reading) -> None:
        source, self.general = source_of(codes[0], path), general
        self.column = source.heading
        wanted = {word for code in codes for word in wanted_headings(self._layout(code), self._reading(code))}
        self.sheet = read_sheet(source.content, path, wanted, general.sheet)
        self.headings = [plain_word(heading) for heading in self.sheet.headings]
        has_codes = "index" in self.headings and plain_word(self.column) != "index"
        cells = self.sheet.cells[self.headings.index("index")].dropna().unique() if has_codes else []
        self.listed = [cell_text(cell) for cell in cells]  # What its column `index` holds.
        self.is_long = bool({*self.listed} & {*codes} or (self.listed and {"status", "level"} & {*self.sheet.headings}))

    def _layout(self, code: str) -> Layout:
        columns = (Column("date", "date"), Column(code, "number"), Column("index", "text", True))
        return Layout(code, columns, date="date", value=code)

    def _reading(self, code: str) -> Reading:
        return replace(self.general, headings={code: self.column} if self.column else {})

    def names(self, code: str) -> bool:
        """Whether the file says that it has this index."""
        if self.is_long:
            return code in self.listed
        return plain_word(code) in ([plain_word(self.column)] if self.column else self.headings)

    def levels(self, code: str) -> tuple[Array, Array]:
        """Dates and levels, in order."""
        table = read_table(self.sheet, self._layout(code), self._reading(code), alone=True)
        assert table is not None
        if self.is_long and "index" in table.columns:
            table = table.take(np.flatnonzero(table.columns["index"] == code))
        pairs = np.unique(np.column_stack([table.columns["date"], table.columns[code]]), axis=0)
        for date in pairs[1:, 0][np.diff(pairs[:, 0]) == 0]:
            fail(f"there are two levels of {iso(date)}", Place(self.sheet.name), "Keep the right one.")
        return pairs[:, 0], pairs[:, 1]


@dataclass
class Comparison:
    levels: Levels
    their_dates: Array
    their_levels: Array
    tolerance: float = 0.0

    def __post_init__(self) -> None:
        levels = self.levels
        self.dates, ours, theirs = np.intersect1d(levels.dates, self.their_dates, return_indices=True)
        if not len(self.dates):
            days = f"from {iso(levels.dates[0])} to {iso(levels.dates[-1])}"
            fail(f"{levels.code} runs {days}, and the file has no level of it on those days")
        self.decimals = levels.decimals
        # Many levels that all stop short of our decimals were published with fewer.
        while (
            len(set(self.their_levels)) > 20
            and self.decimals
            and (rounded(self.their_levels, self.decimals - 1) == self.their_levels).all()
        ):
            self.decimals -= 1
        self.ours, self.theirs = (
            rounded(side, self.decimals) for side in (levels.unrounded[ours], self.their_levels[theirs])
        )
        self.gaps = rounded(self.ours - self.theirs, self.decimals)

    @property
    def beyond(self) -> int:
        return int(np.count_nonzero(np.abs(self.gaps) > self.tolerance))

    def row(self, day: int) -> list[Any]:
        return [
            iso(self.dates[day]),
            self.levels.code,
            *(figure(float(side[day]), self.decimals) for side in (self.ours, self.theirs, self.gaps)),
        ]

    def day(self, day: int) -> str:
        date, _, ours, theirs, gap = self.row(day)
        return f"{date}: {ours} against {theirs}, a gap of {gap}"

    def steps(self) -> Array:
        """How far each day's gap is from the day before's. In a chained index a gap grows with the level."""
        growth = (
            self.theirs[1:] / np.where(self.theirs[:-1] == 0, np.nan, self.theirs[:-1])
            if self.levels.has_returns
            else 1
        )
        return np.append(0, self.gaps[1:] - self.gaps[:-1] * np.nan_to_num(growth, nan=1))

    def lines(self, calculation: Calculation) -> Iterator[str]:
        differs, sizes, days = np.flatnonzero(self.gaps), np.abs(self.gaps), len(self.dates)
        yield f"{self.levels.code}: {days - len(differs):,} of {days:,} days match at {self.decimals} decimals"
        if len(differs):
            yield f"  first difference  {self.day(differs[0])}"
            yield f"  worst             {self.day(int(sizes.argmax()))}"
            yield f"  median gap        {np.median(sizes):g}"
            yield f"  beyond {self.tolerance:<10g} {counted(self.beyond, 'day')}"
        for side, dates in (("the file", self.levels.dates), ("the run", self.their_dates)):
            if len(absent := np.setdiff1d(dates, self.dates)):
                yield f"  missing in {side}: {counted(len(absent), 'day')} ({listing(map(iso, absent), 4)})"
        steps, noise = self.steps(), max(2.5 * 10**-self.decimals, self.tolerance)
        if moves := [day for day in np.argsort(-np.abs(steps), kind="stable") if abs(steps[day]) > noise]:
            yield f"  the gap changes on {counted(len(moves), 'day')}, most of all on"
        for day in moves[:_MOST_DAYS]:
            since, date = self.dates[day - 1 : day + 1]
            happened = list(map(event_line, events_behind(calculation, since, date)))
            happened += [
                f"{m.severity}: {m.message}" for m in calculation.messages() if iso(since) < m.date <= iso(date)
            ]
            yield f"    {iso(date)}, by {steps[day]:+.{self.decimals}f}"
            yield from (f"      {line}" for line in happened[:8] or ["no event that day"])


def logged_run(request: RunRequest) -> tuple[Calculation, dict[str, Levels]]:
    calculation = request.calculation(observer=Observer(log=[]))
    return calculation, {levels.code: levels for levels in levels_of(calculation.run())}


def between_versions(old: RunRequest, new: RunRequest, unrounded: bool) -> list[str]:
    before, after = attempt(old), attempt(new)
    raise_errors([*before.messages, *after.messages])
    alone = len(before.indices) == len(after.indices) == 1
    pairs = [(one, other) for one in before.indices for other in after.indices if alone or one.code == other.code]
    return [_first_difference(*pair, unrounded) for pair in pairs] or ["The two have no index code in common."]


def _first_difference(old: Levels, new: Levels, unrounded: bool) -> str:
    was, now = ({row[0]: row[2:] for row in levels.rows(unrounded)} for levels in (old, new))
    days = sorted(date for date in was | now if was.get(date) != now.get(date))
    if not days:
        return f"{new.code}: the same on all {counted(len(was), 'day')}"
    first, second = (side.get(days[0], ("no level",)) for side in (was, now))
    change = f"{' '.join(first)} -> {' '.join(second)}"
    if days[0] in was and days[0] in now:
        change += f", by {float(second[0]) - float(first[0]):+.{12 if unrounded else new.decimals}f}"
    return f"{new.code}: differs on {counted(len(days), 'day')}, first on {days[0]}: {change}"
