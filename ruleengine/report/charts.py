"""Charts, as the JSON that Plotly takes."""

import html
from collections.abc import Mapping, Sequence

import numpy as np

from ruleengine.analysis.statistics import drawdown
from ruleengine.calendars import iso
from ruleengine.language.arithmetic import Array
from ruleengine.runs.levels import Levels

Trace = dict[str, object]  # One line, or one set of marks or bars.
Chart = dict[str, object]

_COLOURS = ["#17406b", "#d1701c", "#2e8b6f", "#8e5aa8", "#b23a48", "#7a7a2e", "#3c9bd6", "#c9589f"]
_BENCHMARK_LINE = {"color": "#8a939e", "width": 1}
_FEW_DAYS = 10
_WIDEST_LINEAR = 100  # Levels that lie further apart than this many times get a logarithmic scale.


def _label(text: str) -> str:
    """Plotly renders some HTML in its labels."""
    return html.escape(text, quote=False)


def line(name: str, dates: Array, values: Array, **style: object) -> Trace:
    points = {"x": list(map(iso, dates.tolist())), "y": values.tolist()}
    return {
        "name": _label(name),
        **points,
        "mode": "lines" if len(dates) > 1 else "markers",
        "line": {"width": 1.5},
    } | style


def _benchmark_lines(benchmark: Levels, index: Levels) -> list[Trace]:
    """Scaled to meet the index on the first date that they share."""
    shared_dates = np.intersect1d(index.dates, benchmark.dates)
    if not len(shared_dates) or not benchmark.published[benchmark.position_on(shared_dates[0])]:
        return []
    days = slice(benchmark.position_on(shared_dates[0]), benchmark.position_on(index.dates[-1]) + 1)
    levels, name = benchmark.published[days], benchmark.code
    start = index.published[index.position_on(shared_dates[0])]
    if index.has_returns and start != levels[0]:
        levels, name = (
            np.round(levels * start / levels[0], index.decimals),
            f"{name}, rebased on {iso(shared_dates[0])}",
        )
    return [line(name, benchmark.dates[days], levels, line=_BENCHMARK_LINE)]


def _marks(label: str, dates: Sequence[float], index: Levels) -> Trace:
    positions = [index.position_on(date) for date in dates]
    style = {"mode": "markers", "marker": {"size": 9, "symbol": "diamond"}}
    return line(label, index.dates[positions], index.published[positions], **style)


def _chart(traces: Sequence[Trace], dates: Sequence[float], numbers: str, scale: str = "linear") -> Chart:
    """`numbers` is a d3 format for the values. The page's style gives the height."""
    ticks = ".1~%" if "%" in numbers else ",~f" if scale == "log" else ","
    layout = {
        "margin": {"l": 56, "r": 8, "t": 8, "b": 8},
        "colorway": _COLOURS,
        "hovermode": "x unified",
        "hoverdistance": 1,
        "showlegend": len(traces) > 1,
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom"},
        "font": {"family": "system-ui, sans-serif"},
        "xaxis": _time_axis(dates),
        "yaxis": {"type": scale, "hoverformat": numbers, "tickformat": ticks, "automargin": True, "fixedrange": True},
    }
    return {"data": traces, "layout": layout}


def _time_axis(dates: Sequence[float]) -> dict[str, object]:
    """Over a few days, Plotly would mark the hours."""
    axis: dict[str, object] = {"type": "date", "automargin": True, "showgrid": False, "hoverformat": "%Y-%m-%d"}
    if dates[-1] - dates[0] < _FEW_DAYS:
        axis |= {"tickvals": list(map(iso, dates)), "tickformat": "%Y-%m-%d"}
    return axis


def levels_chart(
    indices: Mapping[str, Levels], benchmark: Levels | None, marks: Mapping[str, Sequence[float]]
) -> Chart:
    first = next(iter(indices.values()))
    traces = []
    for title, levels in indices.items():
        for_reading = {"title": title, "decimals": levels.decimals}  # The page's script shows any day's levels.
        traces.append(line(title, levels.dates, levels.published, meta=for_reading))
    traces += _benchmark_lines(benchmark, first) if benchmark else []
    traces += [_marks(label, dates, first) for label, dates in marks.items()]
    drawn = np.concatenate([np.asarray(trace["y"]) for trace in traces])
    is_wide = first.has_returns and 0 < _WIDEST_LINEAR * drawn.min() < drawn.max()
    return _chart(traces, first.dates.tolist(), f",.{first.decimals}f", "log" if is_wide else "linear")


def drawdown_chart(title: str, levels: Levels) -> Chart:
    falls = np.round(drawdown(levels.comparable()), 5)
    return _chart([line(title, levels.dates, falls, fill="tozeroy")], levels.dates.tolist(), ".2%")


def turnover_chart(by_date: Mapping[float, float]) -> Chart:
    bars: Trace = {"name": "Turnover", "x": list(map(iso, by_date)), "y": list(by_date.values()), "type": "bar"}
    return _chart([bars], list(by_date), ".2%")
