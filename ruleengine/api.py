"""The Python entry points."""

import datetime as dt
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Unpack

import pandas as pd

from ruleengine.analysis.attribution import Tally, attribute
from ruleengine.analysis.explain.explanation import explain
from ruleengine.analysis.statistics import statistics
from ruleengine.diagnostics import Problem, RuleEngineWarning, fail, raise_errors, spelled_out, summed_up
from ruleengine.language.literals import Figure
from ruleengine.runs.levels import Levels
from ruleengine.runs.replaying import Replay
from ruleengine.runs.request import Keywords, RunRequest, as_text, date_of, make_request
from ruleengine.runs.rulebooks import RulebookArgument, load, loads
from ruleengine.runs.supply import DataArgument
from ruleengine.runs.sweeping import Sweep
from ruleengine.runs.values import Field, values_of
from ruleengine.runs.workers import attempt, related, together

__all__ = ["Result", "load", "loads", "replay", "run", "sweep"]

_YES_NO = {"true": True, "false": False}


def _python_value(field: Field) -> float | bool | str | None:
    """A field of the table that the command `values` writes, as a value for a frame."""
    if field is None:
        return None
    if isinstance(field, Figure):
        return float(field)
    return _YES_NO.get(field, field)


class Result:
    """What `run` gives. Each frame has a DatetimeIndex and a column for each index."""

    def __init__(self, request: RunRequest, indices: list[Levels], messages: list[Problem]) -> None:
        self._request = request
        self._indices = indices
        self._messages = messages
        self.levels = pd.concat([levels.series() for levels in indices], axis=1, sort=True)

    @cached_property
    def warnings(self) -> list[str]:
        """Every warning and note."""
        return [str(problem) for problem in spelled_out(self._messages)]

    @property
    def unrounded(self) -> pd.DataFrame:
        """The levels before they are rounded for publication."""
        return pd.concat([levels.series(unrounded=True) for levels in self._indices], axis=1, sort=True)

    @property
    def statuses(self) -> pd.DataFrame:
        """The status of each level."""
        columns = {levels.code: pd.Series(levels.statuses, levels.series().index) for levels in self._indices}
        return pd.DataFrame(columns)

    @property
    def statistics(self) -> pd.DataFrame:
        """A row for each index, with its total and yearly return, its volatility and its worst drawdown."""
        codes = pd.Index([levels.code for levels in self._indices], name="index")
        return pd.DataFrame([statistics(levels) for levels in self._indices], codes)

    def _request_of(self, index: str) -> RunRequest:
        """For the rulebook that publishes that index, or else for the first."""
        requests = self._request.apart()
        for request in requests:
            if index in request.plans[0].outputs:
                return request
        return requests[0]

    def values(self, *names: str, date: str | dt.date | None = None, where: str = "") -> pd.DataFrame:
        """Named values or formulas of the first rulebook, on one date or on all."""
        headings, rows, _ = values_of(self._request_of(""), names, date_of(date, "date"), where)
        first_value = len(headings) - len(names)  # After the date, and the key if there is one.
        cells = []
        for row in rows:
            values = [_python_value(field) for field in row[first_value:]]
            cells.append([*row[:first_value], *values])
        frame = pd.DataFrame(cells, columns=headings)
        frame.isetitem(0, pd.to_datetime(frame.iloc[:, 0]).array)  # By position, since a value may be called `date`.
        return frame

    def explain(self, date: str | dt.date, index: str = "", *, value: str = "", key: str = "") -> dict[str, Any]:
        """That day's whole tree, as `explain --json` writes it."""
        return dict(explain(self._request_of(index), date_of(date, "date"), index, value, key))

    def attribution(
        self, start: str | dt.date | None = None, end: str | dt.date | None = None, *, index: str = "", by: str = ""
    ) -> "pd.Series[float]":
        """The parts of the return between two closes, as the command `attribution` has them."""
        request = self._request_of(index)
        tally = Tally(request.plans[0].index_meant(index), date_of(start, "start"), date_of(end, "end"), by)
        parts = dict(attribute([request], tally)[0].rows())
        return pd.Series(parts, name="contribution", dtype=float).rename_axis("key")

    def plot(self) -> Any:
        """A Plotly figure of the levels."""
        from plotly.graph_objects import Figure as Plot

        from ruleengine.report.charts import line

        lines = [line(levels.code, levels.dates, levels.published) for levels in self._indices]
        return Plot(lines, {"hovermode": "x unified", "template": "plotly_white"})

    def _repr_html_(self) -> str:
        from ruleengine.report.pages import render
        from ruleengine.report.performance import summary_table

        return render("fragment.html", blocks=summary_table(self._indices)) + self.levels.to_html(max_rows=10)

    def __repr__(self) -> str:
        return repr(self.levels)


def _warn(messages: Iterable[Problem]) -> None:
    """One Python warning for them all, pointing at the line that called `run` or `sweep`."""
    doubts = summed_up([problem for problem in messages if problem.severity != "note"], "`warnings`")
    if doubts:
        warnings.warn("\n".join(doubts), RuleEngineWarning, stacklevel=3)


def run(
    rulebook: RulebookArgument | Iterable[RulebookArgument], data: DataArgument = None, **options: Unpack[Keywords]
) -> Result:
    """Calculates one rulebook or several, on a folder or on a mapping from names to frames and paths."""
    request = make_request(rulebook, data, **options)
    results = [attempt(group) for group in related(request)]
    raise_errors(spelled_out(problem for each in results if each.failed for problem in each.messages))
    finished = together(request, results)
    _warn(finished.messages)
    return Result(request, finished.indices, finished.messages)


def replay(
    rulebook: RulebookArgument | Iterable[RulebookArgument],
    data: DataArgument = None,
    *,
    ticks: Any,
    **options: Unpack[Keywords],
) -> Replay:
    """An iterator of the day's publications. `ticks` is a path, a DataFrame, or an iterable of lines or dicts."""
    return Replay([make_request(rulebook, data, **options)], ticks)


@dataclass(frozen=True)
class Variants:
    """What `sweep` gives. The columns of `levels`, and the rows of `statistics`, are by parameter and then index."""

    levels: pd.DataFrame
    statistics: pd.DataFrame
    failures: dict[tuple[str, ...], str]
    warnings: list[str]


def _sweep_frames(found: dict[tuple[str, ...], Levels], parameters: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The levels and the statistics. `found` is by the values of the parameters, and then the index's code."""
    labels = pd.MultiIndex.from_tuples(list(found), names=[*parameters, "index"])
    # An index that no variant changes is one shared object, which is converted only once.
    distinct = {id(levels): levels for levels in found.values()}
    series = {identity: levels.series() for identity, levels in distinct.items()}
    figures = {identity: statistics(levels) for identity, levels in distinct.items()}
    columns = [series[id(levels)] for levels in found.values()]
    rows = [figures[id(levels)] for levels in found.values()]
    return pd.concat(columns, axis=1, sort=True).set_axis(labels, axis=1), pd.DataFrame(rows, labels)


def sweep(
    rulebook: RulebookArgument,
    data: DataArgument = None,
    *,
    vary: Mapping[str, Sequence[Any]],
    workers: int | None = None,
    scheduler: str | None = None,
    **options: Unpack[Keywords],
) -> Variants:
    """Runs every combination of the values in `vary`. A variant that fails is listed, and the rest are kept."""
    texts = {}
    for name, values in vary.items():
        texts[name] = [str(as_text(value, name)) for value in values]
    request = make_request(rulebook, data, **options)
    found: dict[tuple[str, ...], Levels] = {}
    failures: dict[tuple[str, ...], str] = {}
    messages: dict[Problem, None] = {}  # A set that keeps its order.
    for variant, finished in Sweep(request, texts).run(workers, scheduler):
        label = tuple(variant.values())
        for levels in finished.indices:
            found[(*label, levels.code)] = levels
        messages.update(dict.fromkeys(finished.messages))
        if finished.failed:
            failures[label] = "\n".join(map(str, finished.messages))
    if not found:
        fail("every variant fails", details=list(failures.values())[:1])
    _warn(messages)
    table, summary = _sweep_frames(found, list(vary))
    return Variants(table, summary, failures, list(map(str, messages)))
