"""Progress bars on standard error, for a person who is kept waiting."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING

from ruleengine.diagnostics import printable
from ruleengine.progress import Advance, watcher

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

PATIENCE = 1.0  # The seconds after which a task gets a bar.
_BETWEEN_UPDATES = 0.1


class _Bars:
    """They leave nothing behind."""

    def __init__(self) -> None:
        self.shown: set[TaskID] = set()

    @cached_property
    def display(self) -> "Progress":
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

        columns = (
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TaskProgressColumn(),
            TimeRemainingColumn(),
        )
        return Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)

    @contextmanager
    def task(self, what: str, total: float) -> Iterator[Advance]:
        bar, done, due = None, 0.0, time.monotonic() + PATIENCE

        def advance(amount: float) -> None:
            nonlocal bar, done, due
            done += amount
            if (now := time.monotonic()) >= due:
                due = now + _BETWEEN_UPDATES
                if bar is None and done < total:
                    self.shown.add(bar := self.display.add_task(printable(what), total=total, completed=int(done)))
                    self.display.start()
                elif bar is not None:
                    self.display.update(bar, completed=done)

        try:
            yield advance
        finally:
            self.remove({bar} & self.shown if bar is not None else set())

    def remove(self, bars: "set[TaskID]") -> None:
        self.shown = self.shown - bars
        if bars and not self.shown:
            self.display.stop()
        for bar in bars:
            self.display.remove_task(bar)


@contextmanager
def progress_bars() -> Iterator[None]:
    bars = _Bars()
    token = watcher.set(bars.task if sys.stderr.isatty() else None)
    try:
        yield
    finally:
        bars.remove(bars.shown)
        watcher.reset(token)
