"""Summary statistics of published levels."""

import math

import numpy as np

from ruleengine.language.arithmetic import Array
from ruleengine.runs.levels import Levels

NAMES = ("total_return", "yearly_return", "volatility", "max_drawdown")


def has_returns(levels: Levels) -> bool:
    return levels.has_returns and len(levels.dates) > 2 and bool(levels.published.min() > 0)


def drawdown(levels: Levels) -> Array:
    falls: Array = levels.published / np.maximum.accumulate(levels.published) - 1
    return falls


def volatility(levels: Array, dates: Array) -> float:
    """The sample deviation of daily log returns, scaled by the trading days per year in that period."""
    if len(levels) < 3:
        return math.nan
    return float(np.diff(np.log(levels)).std(ddof=1) * math.sqrt((len(dates) - 1) * 365.25 / (dates[-1] - dates[0])))


def statistics(levels: Levels) -> dict[str, float]:
    """A return over less than a year is not made yearly."""
    if not has_returns(levels):
        return dict.fromkeys(NAMES, math.nan)
    growth, years = (
        float(levels.published[-1] / levels.published[0]),
        float(levels.dates[-1] - levels.dates[0]) / 365.25,
    )
    figures = (
        growth - 1,
        growth ** (1 / years) - 1 if years > 0.99 else math.nan,
        volatility(levels.published, levels.dates),
        float(drawdown(levels).min()),
    )
    return dict(zip(NAMES, figures, strict=True))
