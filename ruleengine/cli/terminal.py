"""What a person at a terminal sees in place of CSV."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ruleengine.calendars import iso
from ruleengine.diagnostics import printable
from ruleengine.language.literals import Figure
from ruleengine.runs.levels import Levels, figure, percent

if TYPE_CHECKING:
    from rich.table import Table

_BARS = " ▁▂▃▄▅▆▇█"


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> "Table":
    """For rich to draw. A column with figures is aligned to the right."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    rows = list(rows)
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column, heading in enumerate(headings):
        has_figures = any(isinstance(row[column], Figure) for row in rows)
        drawn.add_column(Text(printable(heading)), justify="right" if has_figures else "left")
    for row in rows:  # As Text, users' words are never read as markup.
        texts = ["" if cell is None else str(cell) for cell in row]
        drawn.add_row(*(Text(printable(text)) for text in texts))
    return drawn


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich.console import Console

    Console().print(table(headings, rows))


def chart(levels: Levels, width: int = 64, height: int = 6) -> str:
    """Evenly spaced levels as bars, one character wide. A character can show eight heights."""
    count = len(levels.published)
    points = levels.published[np.linspace(0, count - 1, min(width, count)).astype(int)]
    low, high = points.min(), points.max()
    spread = (high - low) or 1
    bars = 1 + (points - low) / spread * (8 * height - 1)  # In eighths of a line.
    labels = {height - 1: figure(float(high), levels.decimals), 0: figure(float(low), levels.decimals)}
    lines = []
    for row in reversed(range(height)):
        eighths = [int(np.clip(round(bar) - 8 * row, 0, 8)) for bar in bars]
        label = labels.get(row, "")
        lines.append(f"{label:>12} " + "".join(_BARS[filled] for filled in eighths))
    first_date = iso(levels.dates[0]).ljust(max(len(points) - 10, 11))
    lines.append(f"{levels.code:>12} {first_date}{iso(levels.dates[-1])}")
    return printable("\n".join(lines))


def _summary_row(levels: Levels) -> list[str | None]:
    first, last = levels.published[[0, -1]].tolist()
    comparable = levels.comparable()
    change = percent(comparable[-1] / comparable[0] - 1) if first and levels.has_returns else None
    return [
        levels.code,
        iso(levels.dates[0]),
        figure(first, levels.decimals),
        iso(levels.dates[-1]),
        figure(last, levels.decimals),
        levels.statuses[-1],
        change,
    ]


def print_summary(indices: list[Levels], file: str | None) -> None:
    """A line for each index, and a chart of the first. `file` is where the levels were written."""
    print_table(["index", "from", "level", "to", "level", "status", "change"], map(_summary_row, indices))
    rest = f"Every level is in {file}." if file else "For every level, add --out levels.csv."
    print(printable(f"\n{chart(indices[0])}\n\n{len(indices[0].dates):,} days. {rest}"))
