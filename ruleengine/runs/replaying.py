"""A day of ticks, as a stream of publications."""

import csv
import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from ruleengine.data.sheets import Inline
from ruleengine.data.ticks import Ticks, blocks_of, opened
from ruleengine.diagnostics import Problem
from ruleengine.engine.intraday import LiveLevel, Range, TickReceiver, live_levels, tick_layout
from ruleengine.engine.observer import Observer
from ruleengine.language.arithmetic import rounded
from ruleengine.runs.request import RunRequest

_KEPT = 100  # Skipped ticks that are remembered, so that a bad feed cannot fill the memory.


def _blocks(ticks: Any) -> tuple[Iterable[str], str]:
    if isinstance(ticks, Inline):
        return ["\n" * (ticks.first_line - 1) + ticks.text + "\n"], ticks.name
    if isinstance(ticks, pd.DataFrame):
        return [ticks.to_csv(index=ticks.index.name is not None)], "ticks"
    if isinstance(ticks, str) and ticks == "-":
        return blocks_of(sys.stdin.buffer, "standard input"), "standard input"
    if isinstance(ticks, str | os.PathLike):
        return opened(os.fspath(ticks)), os.fspath(ticks)
    return _lines(ticks), "ticks"


def _lines(ticks: Iterable[object]) -> Iterator[str]:
    """The first mapping gives the headings."""
    headings: list[str] = []
    for tick in ticks:
        if not isinstance(tick, Mapping):
            line = tick.decode() if isinstance(tick, bytes) else str(tick)
            yield line.rstrip("\n") + "\n"
            continue
        text = io.StringIO()
        writer = csv.writer(text)
        if not headings:
            headings = list(dict.fromkeys([*tick, "price", "status"]))
            writer.writerow(headings)
        writer.writerow([tick.get(heading) for heading in headings])
        yield text.getvalue()


class Replay:
    """Yields each publication as soon as it is due. Once it is exhausted, `summary` has the day's official levels."""

    def __init__(
        self,
        request: RunRequest,
        ticks: Any,
        on_skip: Callable[[Problem], None] | None = None,
        observer: Observer | None = None,
    ) -> None:
        self._receivers = [
            TickReceiver(each.setup(live=True, observer=observer), each.snapshot) for each in request.apart()
        ]
        self._on_skip = on_skip
        self._decimals = {code: output.decimals for plan in request.plans for code, output in plan.outputs.items()}
        self._skipped: list[Problem] = []
        self.skipped = 0
        tables = Ticks(*_blocks(ticks), tick_layout(self._receivers), self._skip)
        self._stream = live_levels(self._receivers, tables, self._skip)

    def _skip(self, problem: Problem) -> None:
        self.skipped += 1
        if self._on_skip:
            self._on_skip(problem)
        elif self.skipped <= _KEPT:
            self._skipped.append(problem)

    def __iter__(self) -> "Replay":
        return self

    def __next__(self) -> LiveLevel:
        return next(self._stream)

    @property
    def warnings(self) -> list[Problem]:
        messages = [problem for receiver in self._receivers for problem in receiver.setup.messages()]
        return list(dict.fromkeys([*messages, *self._skipped]))

    def _ranges(self) -> dict[str, Range]:
        days = [receiver.day for receiver in self._receivers if receiver.day]
        return {code: today for day in days for code, today in day.ranges.items()}

    @property
    def summary(self) -> pd.DataFrame:
        rows = {
            code: [rounded(level, self._decimals[code]) for level in (today.open, today.high, today.low, today.close)]
            for code, today in self._ranges().items()
        }
        return pd.DataFrame.from_dict(rows, "index", columns=["open", "high", "low", "close"]).rename_axis("index")
