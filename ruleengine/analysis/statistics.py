"""Summary statistics of published levels."""

import math

import numpy as np

from ruleengine.language.arithmetic import Array
from ruleengine.runs.levels import Levels

NAMES = ("total_return", "yearly_return", "volatility", "max_drawdown")
_DAYS_PER_YEAR = 365.25


def is_measurable(levels: Levels) -> bool:
    """Whether returns mean anything for this index, and it has any."""
    return levels.has_returns and len(levels.dates) > 1 and bool(levels.comparable().min() > 0)


def drawdown(levels: Array) -> Array:
    """How far each level lies below the highest so far, as a negative fraction."""
    falls: Array = levels / np.maximum.accumulate(levels) - 1
    return falls


def volatility(levels: Array, dates: Array) -> float:
    """The sample deviation of daily log returns, scaled by the trading days per year in that period."""
    if len(levels) < 3:
        return math.nan
    daily = np.diff(np.log(levels)).std(ddof=1)
    returns_per_year = (len(dates) - 1) * _DAYS_PER_YEAR / (dates[-1] - dates[0])
    return float(daily * math.sqrt(returns_per_year))


def per_year(growth: float, days: float) -> float:
    """The yearly return that compounds to that growth."""
    return float(growth ** (1 / (days / _DAYS_PER_YEAR)) - 1)


def statistics(levels: Levels) -> dict[str, float]:
    """A return over less than a year is not made yearly."""
    if not is_measurable(levels) or len(levels.dates) < 3:
        return dict.fromkeys(NAMES, math.nan)
    comparable = levels.comparable()
    growth = float(comparable[-1] / comparable[0])
    days = float(levels.dates[-1] - levels.dates[0])
    yearly_return = per_year(growth, days) if days > 0.99 * _DAYS_PER_YEAR else math.nan
    max_drawdown = float(drawdown(comparable).min())
    figures = (growth - 1, yearly_return, volatility(comparable, levels.dates), max_drawdown)
    return dict(zip(NAMES, figures, strict=True))
