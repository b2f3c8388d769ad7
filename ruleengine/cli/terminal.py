"""What a person at a terminal sees in place of CSV."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from ruleengine.calendars import iso
from ruleengine.diagnostics import printable
from ruleengine.language.literals import Figure
from ruleengine.runs.levels import Levels, figure, percent

Item = TypeVar("Item")
_BARS = " ▁▂▃▄▅▆▇█"


def table(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> Any:
    from rich import box
    from rich.table import Table
    from rich.text import Text

    rows, drawn = list(rows), Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column, heading in enumerate(headings):
        drawn.add_column(
            Text(printable(heading)),
            justify="right" if any(isinstance(row[column], Figure) for row in rows) else "left",
        )
    for row in rows:  # As Text, users' words are never read as markup.
        drawn.add_row(*(Text(printable("" if cell is None else str(cell))) for cell in row))
    return drawn


def print_table(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    from rich.console import Console

    Console().print(table(headings, rows))


def chart(levels: Levels, width: int = 64, height: int = 6) -> str:
    points = levels.published[np.linspace(0, len(levels.published) - 1, min(width, len(levels.published))).astype(int)]
    low, high = points.min(), points.max()
    eighths = 1 + (points - low) / ((high - low) or 1) * (8 * height - 1)
    labels = {height - 1: figure(float(high), levels.decimals), 0: figure(float(low), levels.decimals)}
    lines = [
        f"{labels.get(row, ''):>12} " + "".join(_BARS[int(np.clip(round(level) - 8 * row, 0, 8))] for level in eighths)
        for row in reversed(range(height))
    ]
    return printable(
        "\n".join(
            [*lines, f"{levels.code:>12} {iso(levels.dates[0]):<{max(len(points) - 10, 11)}}{iso(levels.dates[-1])}"]
        )
    )


def print_summary(indices: list[Levels], file: str | None) -> None:
    def row(levels: Levels) -> list[Any]:
        first, last = levels.published[[0, -1]].tolist()
        change = percent(last / first - 1) if first and levels.has_returns else None
        return [
            levels.code,
            iso(levels.dates[0]),
            figure(first, levels.decimals),
            iso(levels.dates[-1]),
            figure(last, levels.decimals),
            levels.statuses[-1],
            change,
        ]

    print_table(["index", "from", "level", "to", "level", "status", "change"], map(row, indices))
    rest = f"Every level is in {file}." if file else "For every level, add --out levels.csv."
    print(printable(f"\n{chart(indices[0])}\n\n{len(indices[0].dates):,} days. {rest}"))


def with_progress(items: Iterable[Item], total: int, what: str) -> Iterator[Item]:
    if not sys.stderr.isatty() or total < 2:
        yield from items
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        yield from progress.track(items, total, description=what)
