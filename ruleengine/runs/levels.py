"""The levels that a run published."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ruleengine.calendars import iso
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.rulebook_run import RulebookRun
from ruleengine.language.arithmetic import Array, Value, quietly, rounded, spread
from ruleengine.language.literals import Figure

LevelRow = tuple[str, str, Figure, str]


def figure(level: float, decimals: int | None) -> Figure:
    """A level that has more digits than that, such as one that stands for zero, keeps them."""
    text = f"{level:.{decimals or 0}f}"
    if decimals is not None and float(text) == level:
        return Figure(text)
    return Figure(np.format_float_positional(level, trim="0"))


def percent(fraction: float, sign: str = "+", decimals: int = 2) -> Figure:
    clean = round(fraction, 12) + 0.0  # The last bits of a float give a zero no sign.
    return Figure(f"{clean:{sign}.{decimals}%}" if np.isfinite(fraction) else "")


@dataclass(frozen=True)
class Levels:
    """One index. In a sweep, `unrounded` and `published` may have a column for each variant.

    `rescalings` are the factors, by date, that multiplied the level without being a return.
    """

    code: str
    decimals: int
    dates: Array
    unrounded: Array
    published: Array
    statuses: list[str]
    has_returns: bool = True
    rescalings: Mapping[float, Value] = field(default_factory=dict)

    def comparable(self, unrounded: bool = False) -> Array:
        """The levels as if they had never been rescaled, so that the ratio of two is the growth between them."""
        levels = self.unrounded if unrounded else self.published
        if not self.rescalings:
            return levels
        factors = np.array([self.rescalings.get(date) or 1.0 for date in self.dates.tolist()])
        return np.asarray(levels / np.cumprod(factors))

    def position_on(self, date: float) -> int:
        """That of the last level on or before the date; -1 if there is none."""
        return int(np.searchsorted(self.dates, date, "right")) - 1

    def series(self, unrounded: bool = False) -> "pd.Series[float]":
        days = self.dates.astype("int64").astype("datetime64[D]")
        index = pd.DatetimeIndex(days.astype("datetime64[ns]"), name="date")
        return pd.Series(self.unrounded if unrounded else self.published, index, name=self.code)

    def rows(self, unrounded: bool = False) -> Iterator[LevelRow]:
        levels = (self.unrounded if unrounded else self.published).tolist()
        for date, level, status in zip(self.dates.tolist(), levels, self.statuses, strict=True):
            yield iso(date), self.code, figure(level, None if unrounded else self.decimals), status


def levels_of(calculation: Calculation) -> list[Levels]:
    return [levels for root in calculation.roots for levels in levels_of_run(root, calculation.ends[root.instance])]


def levels_of_run(run: RulebookRun, end: float) -> list[Levels]:
    """Of a used rulebook, only the indices that are read."""
    return [_levels(run, code, end) for code in run.series]


@quietly
def _levels(root: RulebookRun, code: str, end: float) -> Levels:
    series, decimals = root.series[code], root.plan.outputs[code].decimals
    count = int(np.searchsorted(series.dates, end, "right"))
    levels = series.levels[:count]
    variants = max((len(level) for level in levels if not isinstance(level, float)), default=0)
    unrounded = np.array([spread(level, variants) for level in levels] if variants else levels, float)
    published = np.array(rounded(unrounded, decimals))
    for day, level in series.replaced.items():
        if day < count:
            unrounded[day] = published[day] = level
    texts = np.array(root.evaluator.symbols.texts, object)
    statuses = texts[np.array(series.statuses[:count], int)].tolist()
    dates = np.array(series.dates[:count])
    return Levels(
        code, decimals, dates, unrounded, published, statuses, root.plan.report.has_returns, series.rescalings
    )


def rows_of(indices: list[Levels], unrounded: bool = False) -> list[LevelRow]:
    """By date, and then in the order of the outputs."""
    return sorted((row for levels in indices for row in levels.rows(unrounded)), key=lambda row: row[0])
