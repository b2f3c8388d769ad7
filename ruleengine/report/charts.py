"""Plotly charts as HTML that needs no network."""

import html
import json
from collections.abc import Sequence

COLOURS = ["#1f4e79", "#d1701c", "#2e8b6f", "#8e5aa8", "#b23a48", "#7a7a2e"]
Trace = dict[str, object]  # One line, or one set of bars, in the JSON that Plotly takes.


def library() -> str:
    """Plotly itself, which a page needs once, before its charts."""
    from plotly.offline import get_plotlyjs

    # Paper is narrower than a screen, and Plotly does not notice by itself.
    printing = (
        "const fit = width => () => document.querySelectorAll('.chart').forEach(c => Plotly.relayout(c, {width}));"
        "onbeforeprint = fit(680); onafterprint = fit(null);"
    )
    return f"<script>{get_plotlyjs()}</script><script>{printing}</script>"


def _label(text: str) -> str:
    """Plotly renders some HTML in its labels."""
    return html.escape(text, quote=False)


def line(name: str, dates: Sequence[str], values: Sequence[float], **style: object) -> Trace:
    return {"name": _label(name), "x": dates, "y": values, "mode": "lines", "line": {"width": 1.5}} | style


def bars(name: str, labels: Sequence[str], values: Sequence[float]) -> Trace:
    return {"name": _label(name), "x": list(map(_label, labels)), "y": values, "type": "bar"}


def chart(name: str, traces: Sequence[Trace], numbers: str, axis: str = "date", height: int = 260) -> str:
    """`name` is the element's id, `numbers` a d3 format for the values, and `axis` Plotly's type of the x axis."""
    layout = {
        "height": height,
        "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
        "colorway": COLOURS,
        "hovermode": "x unified",
        "showlegend": len(traces) > 1,
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom"},
        "font": {"family": "system-ui, sans-serif"},
        "dragmode": False,
        "xaxis": {"type": axis, "automargin": True, "showgrid": False, "hoverformat": "%Y-%m-%d"},
        "yaxis": {"hoverformat": numbers, "tickformat": ".1~%" if "%" in numbers else ",", "automargin": True},
    }
    settings = {"responsive": True, "displayModeBar": False}
    arguments = json.dumps([name, traces, layout, settings])
    arguments = arguments.replace("<", "\\u003c")  # No label may close the script.
    return f'<div class="chart" id="{name}"></div><script>Plotly.newPlot(...{arguments})</script>'
