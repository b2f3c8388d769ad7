"""The Python entry points."""

import datetime as dt
import warnings
from collections.abc import Iterable
from typing import Any, Unpack

import pandas as pd

from ruleengine.diagnostics import Problem, RuleEngineWarning, summed_up
from ruleengine.explain.tree import explain
from ruleengine.job import DataArgument, Job, Settings, date_of, make_job
from ruleengine.language.literals import Figure
from ruleengine.levels import Levels
from ruleengine.replaying import Replay
from ruleengine.rulebooks import Named, load
from ruleengine.values import values_of
from ruleengine.workers import attempt, related, together

__all__ = ["Result", "load", "replay", "run"]


class Result:
    """What `run` gives. Each frame has a DatetimeIndex and a column for each index."""

    def __init__(self, job: Job, indices: list[Levels], messages: list[Problem]) -> None:
        self._job, self._indices = job, indices
        self.levels = pd.concat([levels.series() for levels in indices], axis=1, sort=True)
        self.warnings = [str(problem) for problem in messages]

    @property
    def unrounded(self) -> pd.DataFrame:
        return pd.concat([levels.series(unrounded=True) for levels in self._indices], axis=1, sort=True)

    @property
    def statuses(self) -> pd.DataFrame:
        return pd.DataFrame({each.code: pd.Series(each.statuses, each.series().index) for each in self._indices})

    def _job_of(self, index: str) -> Job:
        return next((job for job in self._job.apart() if index in job.plans[0].outputs), self._job.apart()[0])

    def values(self, *names: str, date: str | dt.date | None = None, where: str = "") -> pd.DataFrame:
        """Named values or formulas of the first rulebook, on one date or on all."""
        headings, rows, _ = values_of(self._job_of(""), names, date_of(date, "date"), where)
        words = {"true": True, "false": False}
        start = len(headings) - len(names)
        cells = [
            [*row[:start], *(float(c) if isinstance(c, Figure) else words.get(c or "", c) for c in row[start:])]
            for row in rows
        ]
        frame = pd.DataFrame(cells, columns=headings)
        return frame.assign(date=pd.to_datetime(frame["date"]))

    def explain(self, date: str | dt.date, index: str = "", *, value: str = "", key: str = "") -> dict[str, Any]:
        """That day's whole tree, as `explain --json` writes it."""
        return explain(self._job_of(index), date_of(date, "date"), index, value, key)

    def plot(self) -> Any:
        """A Plotly figure of the levels."""
        from plotly.graph_objects import Figure as Plot

        from ruleengine.report.factsheet import level_traces

        return Plot(level_traces(self._indices, None), {"hovermode": "x unified", "template": "plotly_white"})

    def _repr_html_(self) -> str:
        from ruleengine.report.factsheet import summary_table
        from ruleengine.report.markup import as_html

        return as_html(summary_table(self._indices)) + self.levels.to_html(max_rows=10)

    def __repr__(self) -> str:
        return repr(self.levels)


def run(rulebook: Named | Iterable[Named], data: DataArgument = None, **options: Unpack[Settings]) -> Result:
    """Calculates one rulebook or several, on a folder or on a mapping from names to frames and paths."""
    job = make_job(rulebook, data, **options)
    finished = together(job, [*map(attempt, related(job))])
    messages = finished.messages
    if doubts := summed_up([problem for problem in messages if problem.severity == "warning"], "result.warnings"):
        warnings.warn("\n".join(doubts), RuleEngineWarning, stacklevel=2)
    return Result(job, finished.indices, messages)


def replay(
    rulebook: Named | Iterable[Named], data: DataArgument = None, *, ticks: Any, **options: Unpack[Settings]
) -> Replay:
    """An iterator of the day's publications. `ticks` is a path, a DataFrame, or an iterable of CSV lines or of dicts."""
    return Replay(make_job(rulebook, data, **options), ticks)
