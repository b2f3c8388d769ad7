"""A day of ticks, as a stream of publications."""

import csv
import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain

import pandas as pd

from ruleengine.data.reading import reading_for
from ruleengine.data.sheets.opening import Inline
from ruleengine.data.ticks import Ticks, blocks_of, opened
from ruleengine.diagnostics import Problem
from ruleengine.engine.intraday import LiveLevel, Range, TickReceiver, live_levels, tick_layout
from ruleengine.engine.observer import Observer
from ruleengine.language.arithmetic import rounded
from ruleengine.runs.journal import Journal
from ruleengine.runs.request import RunRequest
from ruleengine.runs.resuming import JournalledTicks

_MOST_SKIPPED = 100  # Skipped ticks that are remembered, so that a bad feed cannot fill the memory.

TickSource = Inline | pd.DataFrame | str | os.PathLike[str] | Iterable[object]


def _blocks(ticks: TickSource, encoding: str) -> tuple[Iterable[str], str]:
    """The ticks as blocks of CSV text, and the name by which messages call them."""
    if isinstance(ticks, Inline):
        padding = "\n" * (ticks.first_line - 1)  # So that lines are numbered as in the file that holds them.
        return [padding + ticks.text + "\n"], ticks.name
    if isinstance(ticks, pd.DataFrame):
        return [ticks.to_csv(index=ticks.index.name is not None)], "ticks"
    if isinstance(ticks, str) and ticks == "-":
        return blocks_of(sys.stdin.buffer, "standard input", encoding), "standard input"
    if isinstance(ticks, str | os.PathLike):
        path = os.fspath(ticks)
        return opened(path, encoding), path
    return _lines(ticks), "ticks"


def _lines(ticks: Iterable[object]) -> Iterator[str]:
    """Each tick as CSV, whether it is a line already or a mapping. The first mapping gives the headings."""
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
        requests: Sequence[RunRequest],
        ticks: TickSource,
        on_skip: Callable[[Problem], None] | None = None,
        observer: Observer | None = None,
        journal: Journal | None = None,
    ) -> None:
        singles = [single for request in requests for single in request.apart()]
        self._receivers = [TickReceiver(each.setup(live=True, observer=observer), each.snapshot) for each in singles]
        self._on_skip = on_skip
        self._decimals = {code: output.decimals for each in singles for code, output in each.plans[0].outputs.items()}
        self._skip_problems: list[Problem] = []
        self.skipped = 0
        layout = tick_layout(self._receivers)
        reading = reading_for(layout.table, singles[0].readings)
        blocks, name = _blocks(ticks, reading.encoding)
        feed = Ticks(blocks, name, layout, reading, self._skip)
        self._journalled = JournalledTicks(journal, feed, self._receivers[0].clock) if journal else None
        self._stream = live_levels(self._receivers, self._journalled or chain(feed, [None]), self._skip)

    def _skip(self, problem: Problem) -> None:
        """Counts a bad tick. Its problem goes to `on_skip` if there is one, and else among the warnings."""
        if self._journalled and self._journalled.is_recalling:
            return
        self.skipped += 1
        if self._on_skip:
            self._on_skip(problem)
        elif self.skipped <= _MOST_SKIPPED:
            self._skip_problems.append(problem)

    def __iter__(self) -> "Replay":
        return self

    def __next__(self) -> LiveLevel:
        return next(self._stream)

    @property
    def warnings(self) -> list[Problem]:
        """The warnings and notes so far, with the first of the ticks that were skipped."""
        messages: list[Problem] = []
        for receiver in self._receivers:
            messages += receiver.setup.messages()
        return list(dict.fromkeys([*messages, *self._skip_problems]))

    @property
    def _reported(self) -> int:
        """Grows whenever a check speaks. Unlike `warnings`, it is quick to ask at each publication."""
        return sum(len(receiver.setup.observer.problems) for receiver in self._receivers)

    def _ranges(self) -> dict[str, Range]:
        """By code, for the indices whose day has begun."""
        ranges: dict[str, Range] = {}
        for receiver in self._receivers:
            if receiver.day:
                ranges.update(receiver.day.ranges)
        return ranges

    @property
    def summary(self) -> pd.DataFrame:
        """The open, high, low and close, with a row for each index."""
        rows = {}
        for code, today in self._ranges().items():
            official = (today.open, today.high, today.low, today.close)
            rows[code] = [rounded(level, self._decimals[code]) for level in official]
        return pd.DataFrame.from_dict(rows, "index", columns=["open", "high", "low", "close"]).rename_axis("index")
