"""A run beside levels from elsewhere: where they part, and what happened on those days."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ruleengine.analysis.explain.events import events_behind
from ruleengine.analysis.explain.text import event_line
from ruleengine.calendars import iso
from ruleengine.data.reading import Reading
from ruleengine.data.sheets.opening import open_sheets
from ruleengine.data.spelling import cell_text, plain_word
from ruleengine.data.typed.body import body_of, choose_sheet
from ruleengine.data.typed.conversion import headings_of, read_table
from ruleengine.data.typed.wanted import Wanted
from ruleengine.diagnostics import Place, Problem, counted, fail, listing, raise_errors
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.observer import Observer
from ruleengine.language.arithmetic import Array, rounded
from ruleengine.rulebook.layout import Column, Layout
from ruleengine.runs.levels import Levels, figure, levels_of
from ruleengine.runs.request import RunRequest
from ruleengine.runs.supply import source_of
from ruleengine.runs.workers import attempt

_MOST_DAYS = 5  # Of those on which the gap changes.
_MOST_HAPPENINGS = 8  # For each of those days.
_FEW_LEVELS = 20  # So few may all end in a zero by chance.
_UNITS = {"bp": 1e-4, "bps": 1e-4, "%": 1e-2}  # Of a tolerance.


class LevelsFile:
    """Levels from elsewhere: one series, a column for each index, or the columns that `run` writes."""

    def __init__(self, path: str, codes: Sequence[str], reading: Reading) -> None:
        source = source_of(codes[0], path)
        self.reading = reading
        self.remarks: list[Problem] = []
        self.column = source.heading  # The one named in FILE:COLUMN, if any.
        words = {word for code in codes for word in self._wanted(code).words()}
        self.sheet = choose_sheet(open_sheets(source.content, path, reading), words)
        body = body_of(self.sheet, words)
        self.headings = [plain_word(heading) for heading in body.headings]

        self.listed_codes: list[str] = []  # What its column `index` holds.
        if "index" in self.headings and plain_word(self.column) != "index":
            cells = body.cells[self.headings.index("index")]
            self.listed_codes = [cell_text(cell) for cell in cells.dropna().unique()]

        # A long file has a row for each date and index. In any other, a column `index` may hold the levels.
        lists_ours = any(code in self.listed_codes for code in codes)
        looks_like_a_run = "status" in body.headings or "level" in body.headings
        self.is_long = bool(self.listed_codes) and (lists_ours or looks_like_a_run)

    def _wanted(self, code: str) -> Wanted:
        columns = (Column("date", "date"), Column(code, "number"), Column("index", "text", optional=True))
        reading = replace(self.reading, headings={code: self.column} if self.column else {})
        return Wanted(Layout(code, columns, date="date", value=code), reading, alone=True)

    def has_index(self, code: str) -> bool:
        """Whether the file says that it has this index."""
        if self.is_long:
            return code in self.listed_codes
        if self.column:
            return plain_word(code) == plain_word(self.column)
        return plain_word(code) in self.headings

    def levels(self, code: str) -> tuple[Array, Array]:
        """Dates and levels, in order."""
        table = read_table(headings_of({"": self.sheet}, self._wanted(code)), self.remarks)
        if self.is_long and "index" in table.columns:
            table = table.take(np.flatnonzero(table.columns["index"] == code))
        pairs = np.unique(np.column_stack([table.columns["date"], table.columns[code]]), axis=0)
        dates, levels = pairs.T
        repeated = dates[1:][np.diff(dates) == 0]
        if len(repeated):
            fail(f"there are two levels of {iso(repeated[0])}", Place(self.sheet.name), "Keep the right one.")
        return dates, levels


@dataclass(frozen=True)
class Tolerance:
    """So many points or, with a `unit`, such a part of the other side's level."""

    size: float
    unit: str = ""

    @staticmethod
    def parse(text: str) -> "Tolerance":
        """Raises ValueError."""
        text = text.strip().lower()
        unit = next((unit for unit in _UNITS if text.endswith(unit)), "")
        size = float(text.removesuffix(unit))
        if not size >= 0:  # Unlike `< 0`, this refuses NaN too.
            raise ValueError(text)
        return Tolerance(size, unit)

    def points(self, levels: Array) -> Array:
        return self.size * _UNITS[self.unit] * np.abs(levels) if self.unit else np.full(len(levels), self.size)

    def __str__(self) -> str:
        return f"{self.size:g}{self.unit}"


@dataclass(frozen=True)
class Comparison:
    """One index beside a file. `ours`, `theirs` and `gaps` are rounded to `decimals`, and go with `dates`."""

    levels: Levels
    their_dates: Array
    tolerance: Tolerance
    decimals: int
    dates: Array  # Those on which both have a level.
    ours: Array
    theirs: Array
    gaps: Array

    @property
    def days_beyond_tolerance(self) -> int:
        allowed = self.tolerance.points(self.theirs) * (1 + 1e-12)  # A gap of exactly that much is within it.
        return int(np.count_nonzero(np.abs(self.gaps) > allowed))

    def row(self, position: int) -> list[str]:
        """The date at that position, the index's code, our level, theirs and the gap."""
        figures = [figure(float(column[position]), self.decimals) for column in (self.ours, self.theirs, self.gaps)]
        return [iso(self.dates[position]), self.levels.code, *figures]

    def lines(self, calculation: Calculation) -> Iterator[str]:
        """The findings, for a person."""
        yield from self._gap_lines()
        for side, others_dates in (("the file", self.levels.dates), ("the run", self.their_dates)):
            absent = np.setdiff1d(others_dates, self.dates)
            if len(absent):
                yield f"  missing in {side}: {counted(len(absent), 'day')} ({listing(map(iso, absent), 4)})"
        yield from self._change_lines(calculation)

    def _described(self, position: int) -> str:
        date, _, ours, theirs, gap = self.row(position)
        return f"{date}: {ours} against {theirs}, a gap of {gap}"

    def _gap_lines(self) -> Iterator[str]:
        differing = np.flatnonzero(self.gaps)
        days = len(self.dates)
        yield f"{self.levels.code}: {days - len(differing):,} of {days:,} days match at {self.decimals} decimals"
        if len(differing):
            sizes = np.abs(self.gaps)
            yield f"  first difference  {self._described(differing[0])}"
            yield f"  worst             {self._described(int(sizes.argmax()))}"
            yield f"  median gap        {np.median(sizes):g}"
            yield f"  beyond {self.tolerance!s:<10} {counted(self.days_beyond_tolerance, 'day')}"

    def _gap_changes(self) -> Array:
        """How far each day's gap is from the day before's. In a chained index a gap grows with the level."""
        carried = self.gaps[:-1]
        if self.levels.has_returns:
            before = self.theirs[:-1]
            growth = self.theirs[1:] / np.where(before == 0, np.nan, before)
            carried = carried * np.nan_to_num(growth, nan=1)
        return np.append(0, self.gaps[1:] - carried)

    def _change_lines(self, calculation: Calculation) -> Iterator[str]:
        """The days on which the gap changes by more than rounding explains, with what happened on them."""
        changes = self._gap_changes()
        sizes = np.abs(changes)
        noise = np.maximum(2.5 * 10**-self.decimals, self.tolerance.points(self.theirs))
        is_beyond_noise = sizes > noise
        largest_first = [position for position in np.argsort(-sizes, kind="stable") if is_beyond_noise[position]]
        if largest_first:
            yield f"  the gap changes on {counted(len(largest_first), 'day')}, most of all on"
        for position in largest_first[:_MOST_DAYS]:
            date = self.dates[position]
            happenings = _happenings(calculation, self.dates[position - 1], date)
            yield f"    {iso(date)}, by {changes[position]:+.{self.decimals}f}"
            for line in happenings[:_MOST_HAPPENINGS] or ["no event that day"]:
                yield f"      {line}"


def _happenings(calculation: Calculation, since: float, date: float) -> list[str]:
    """The events and messages that lie between the levels of two dates."""
    lines = [event_line(event) for event in events_behind(calculation, since, date)]
    for problem in calculation.messages():
        if iso(since) < problem.date <= iso(date):
            lines.append(f"{problem.severity}: {problem.message}")
    return lines


def _shared_decimals(our_decimals: int, their_levels: Array) -> int:
    """Many levels that all stop short of our decimals were published with fewer."""
    decimals = our_decimals
    if len(set(their_levels)) > _FEW_LEVELS:
        while decimals and (rounded(their_levels, decimals - 1) == their_levels).all():
            decimals -= 1
    return decimals


def compare(levels: Levels, their_dates: Array, their_levels: Array, tolerance: Tolerance) -> Comparison:
    """Sets an index beside a file's levels, on the dates that both have."""
    dates, our_positions, their_positions = np.intersect1d(levels.dates, their_dates, return_indices=True)
    if not len(dates):
        period = f"from {iso(levels.dates[0])} to {iso(levels.dates[-1])}"
        fail(f"{levels.code} runs {period}, and the file has no level of it on those days")
    decimals = _shared_decimals(levels.decimals, their_levels)
    ours = rounded(levels.unrounded[our_positions], decimals)
    theirs = rounded(their_levels[their_positions], decimals)
    gaps = rounded(ours - theirs, decimals)
    return Comparison(levels, their_dates, tolerance, decimals, dates, ours, theirs, gaps)


def logged_run(request: RunRequest) -> tuple[Calculation, dict[str, Levels]]:
    """A run that remembers its events, and its levels by the code of the index."""
    calculation = request.calculation(observer=Observer(log=[]))
    return calculation, {levels.code: levels for levels in levels_of(calculation.run())}


def between_versions(old: RunRequest, new: RunRequest, unrounded: bool) -> list[str]:
    """A line for each index that two versions of a rulebook share. If each has only one, its code may have changed."""
    before = attempt(old)
    after = attempt(new)
    raise_errors([*before.messages, *after.messages])
    one_each = len(before.indices) == len(after.indices) == 1
    lines = []
    for old_levels, new_levels in product(before.indices, after.indices):
        if one_each or old_levels.code == new_levels.code:
            lines.append(_first_difference(old_levels, new_levels, unrounded))
    return lines or ["The two have no index code in common."]


def _by_date(levels: Levels, unrounded: bool) -> dict[str, tuple[str, ...]]:
    return {date: (level, status) for date, _, level, status in levels.rows(unrounded)}


def _first_difference(old: Levels, new: Levels, unrounded: bool) -> str:
    was = _by_date(old, unrounded)
    now = _by_date(new, unrounded)
    differing = sorted(date for date in was | now if was.get(date) != now.get(date))
    if not differing:
        return f"{new.code}: the same on all {counted(len(was), 'day')}"
    first = differing[0]
    before = was.get(first, ("no level",))
    after = now.get(first, ("no level",))
    change = f"{' '.join(before)} -> {' '.join(after)}"
    if first in was and first in now:
        decimals = 12 if unrounded else new.decimals
        change += f", by {float(after[0]) - float(before[0]):+.{decimals}f}"
    return f"{new.code}: differs on {counted(len(differing), 'day')}, first on {first}: {change}"
