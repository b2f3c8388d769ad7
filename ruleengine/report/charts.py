"""Plotly charts as HTML that needs no network."""

import html
import json
from collections.abc import Sequence
from typing import Any

COLOURS = ["#1f4e79", "#d1701c", "#2e8b6f", "#8e5aa8", "#b23a48", "#7a7a2e"]
Trace = dict[str, Any]


def library() -> str:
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


def line(name: str, dates: Sequence[str], values: Sequence[float], **style: Any) -> Trace:
    return {"name": _label(name), "x": dates, "y": values, "mode": "lines", "line": {"width": 1.5}} | style


def bars(name: str, labels: Sequence[str], values: Sequence[float]) -> Trace:
    return {"name": _label(name), "x": list(map(_label, labels)), "y": values, "type": "bar"}


def chart(name: str, traces: Sequence[Trace], numbers: str, axis: str = "date", height: int = 260) -> str:
    layout = {
        "height": height, "margin": {"l": 8, "r": 8, "t": 8, "b": 8}, "colorway": COLOURS, "hovermode": "x unified",
        "showlegend": len(traces) > 1, "legend": {"orientation": "h", "y": 1, "yanchor": "bottom"},
        "font": {"family": "system-ui, sans-serif"}, "dragmode": False,
        "xaxis": {"type": axis, "automargin": True, "showgrid": False, "hoverformat": "%Y-%m-%d"},
        "yaxis": {"hoverformat": numbers, "tickformat": ".1~%" if "%" in numbers else ",", "automargin": True},
    }  # fmt: skip
    arguments = json.dumps([name, traces, layout, {"responsive": True, "displayModeBar": False}]).replace(
        "<", "\\u003c"
    )
    return f'<div class="chart" id="{name}"></div><script>Plotly.newPlot(...{arguments})</script>'
