"""A factsheet's tables of levels, returns and risk."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ruleengine.analysis.periods import Period, calendar_months, calendar_years, covers, return_over, within
from ruleengine.analysis.statistics import drawdown, statistics, volatility
from ruleengine.calendars import LONGEST_CLOSURE, MONTHS, as_date, iso
from ruleengine.language.literals import Figure
from ruleengine.report.blocks import Bar, Cell, Table, table
from ruleengine.runs.levels import Levels, figure, percent

Titled = Mapping[str, Levels]  # By what the reader calls them. The first index leads.
_DENSE = 0.8  # Two markets share at least this part of their trading days.


def level_at(levels: Levels, position: int) -> Figure:
    """With commas between the thousands."""
    whole, point, decimals = figure(float(levels.published[position]), levels.decimals).partition(".")
    sign = "-" if whole.startswith("-") else ""
    return Figure(f"{sign}{abs(int(whole)):,}{point}{decimals}")


def latest_change(levels: Levels) -> str:
    if len(levels.dates) < 2 or not levels.has_returns or levels.published[-2] <= 0:
        return ""
    before, last = levels.comparable()[-2:].tolist()
    is_daily = levels.dates[-1] - levels.dates[-2] < LONGEST_CLOSURE
    return f"{percent(last / before - 1)} {'on the day' if is_daily else f'since {iso(levels.dates[-2])}'}"


def summary_table(indices: Sequence[Levels]) -> list[Table]:
    """The last level and the statistics of each index."""
    rows = []
    for levels in indices:
        percentages = [percent(value, "") for value in statistics(levels).values()]
        rows.append([levels.code, iso(levels.dates[-1]), level_at(levels, -1), *percentages])
    return table(["Index", "Date", "Level", "Total return", "Per year", "Volatility", "Worst drawdown"], rows)


def returns_table(series: Titled, periods: Sequence[Period]) -> list[Table]:
    headings = [f"{period.label}{' p.a.' if period.is_per_year else ''}" for period in periods]
    rows = [[title, *(percent(return_over(levels, each)) for each in periods)] for title, levels in series.items()]
    return table(["", *headings], rows)


def years_tables(series: Titled, in_a_row: int, is_full: bool) -> list[Table]:
    years = calendar_years(next(iter(series.values())))
    starts = range(0, len(years) if is_full else 1, in_a_row)
    return [block for start in starts for block in returns_table(series, years[start : start + in_a_row])]


def months_table(levels: Levels, most_years: int) -> list[Table]:
    """Whole months only, with the latest year first."""
    by_year: dict[int, list[str]] = {}
    for period in calendar_months(levels):
        end = as_date(period.last)
        by_year.setdefault(end.year, [""] * len(MONTHS))[end.month - 1] = percent(return_over(levels, period), "+", 1)
    rows = [[str(year), *months] for year, months in by_year.items()]
    return table(["", *(month[:3] for month in MONTHS)], rows[::-1][:most_years])


def risk_table(series: Titled, periods: Sequence[Period]) -> list[Table]:
    whole = periods[-1]
    shown = [*(period for period in periods if period.label in ("1 year", "3 years")), whole]
    columns: dict[str, tuple[Period, Callable[[Levels, slice], float]]] = {}
    columns |= {f"Volatility\n{period.label.lower()}": (period, _volatility) for period in shown}
    columns |= {f"Worst drawdown\n{period.label.lower()}": (period, _worst_fall) for period in (shown[0], whole)}
    first, rows = next(iter(series.values())), []
    for title, levels in series.items():
        values = [
            of(levels, within(levels, each)) if _is_as_dense(levels, first, each) else math.nan
            for each, of in columns.values()
        ]
        rows.append([title, *(percent(value, "") for value in values)])
    return table(["", *columns], rows)


def _is_as_dense(levels: Levels, first: Levels, period: Period) -> bool:
    """Monthly levels would look calmer than daily ones."""
    if not covers(levels, period):
        return False
    return len(levels.dates[within(levels, period)]) >= _DENSE * len(first.dates[within(first, period)])


def _volatility(levels: Levels, days: slice) -> float:
    return volatility(levels.comparable()[days], levels.dates[days])


def _worst_fall(levels: Levels, days: slice) -> float:
    return float(drawdown(levels.comparable()[days]).min())


def ranges_table(series: Titled, most_years: int) -> list[Table]:
    """For levels that have no returns, such as rates."""
    rows = []
    for title, levels in series.items():
        years = np.array([as_date(date).year for date in levels.dates.tolist()])
        for year in sorted(set(years.tolist()), reverse=True)[:most_years]:
            days = np.flatnonzero(years == year)
            positions = (days[levels.published[days].argmin()], days[levels.published[days].argmax()], days[-1])
            rows.append([f"{title}, {year}", *(level_at(levels, int(position)) for position in positions)])
    return table(["", "Lowest", "Highest", "Last"], rows)


def level_on(levels: Levels, date: float) -> Figure:
    """Empty if it has none on that very day."""
    position = levels.position_on(date)
    return level_at(levels, position) if position >= 0 and levels.dates[position] == date else Figure("")


def marked_table(indices: Titled, dates: Sequence[float]) -> list[Table]:
    """The latest first, with a bar for the first index."""
    first, *others = indices.values()
    sizes = [float(first.published[first.position_on(date)]) for date in dates]
    largest = max(map(abs, sizes)) or 1
    rows: list[list[Cell]] = []
    for date, size in zip(dates, sizes, strict=True):
        rows.append([iso(date), Bar(level_on(first, date), size / largest), *(level_on(each, date) for each in others)])
    return table(["Date", *indices], rows[::-1])
