"""One self-contained page about a run."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ruleengine import __version__
from ruleengine.analysis.explain.events import event_of
from ruleengine.analysis.explain.text import event_line
from ruleengine.analysis.inspection import tables_read
from ruleengine.analysis.statistics import drawdown, has_returns, statistics, volatility
from ruleengine.calendars import iso
from ruleengine.compiler.summary import fingerprint
from ruleengine.diagnostics import Problem, listing
from ruleengine.language.arithmetic import Array, year_of
from ruleengine.report import charts
from ruleengine.report.facts import Benchmark, Facts
from ruleengine.report.markup import Block, as_html, page, table
from ruleengine.runs.levels import Levels, figure, percent
from ruleengine.runs.request import RunRequest

_MOST_EVENTS = 100
_MOST_WARNINGS = 200
_MOST_WEIGHTS = 50  # In the chart. The table has them all.
_BENCHMARK_LINE = {"color": "#8a939e", "width": 1}

Piece = Block | str  # A string is HTML already.


def _trace(levels: Levels, values: Array) -> charts.Trace:
    """A line with one value for each date of an index."""
    return charts.line(levels.code, list(map(iso, levels.dates)), values.tolist())


def _benchmark_trace(benchmark: Benchmark, index: Levels, start: float) -> charts.Trace:
    """Scaled to meet the index on the date `start`."""
    kept = (benchmark.dates >= start) & (benchmark.dates <= index.dates[-1])
    dates = list(map(iso, benchmark.dates[kept]))
    levels = benchmark.levels[kept]
    scale = index.published[np.searchsorted(index.dates, start)] / (levels[0] or np.nan)
    rebased = np.round(levels * scale, index.decimals).tolist()
    return charts.line(f"{benchmark.name}, rebased on {iso(start)}", dates, rebased, line=_BENCHMARK_LINE)


def level_traces(indices: Sequence[Levels], benchmark: Benchmark | None) -> list[charts.Trace]:
    """A line for each index, and one for the benchmark if it shares a date with the first."""
    traces = [_trace(levels, levels.published) for levels in indices]
    if benchmark:
        shared_dates = np.intersect1d(indices[0].dates, benchmark.dates)
        if len(shared_dates):
            traces.append(_benchmark_trace(benchmark, indices[0], shared_dates[0]))
    return traces


def summary_table(indices: Sequence[Levels]) -> list[Block]:
    """The last level and the statistics of each index."""
    rows = []
    for levels in indices:
        last_level = figure(float(levels.published[-1]), levels.decimals)
        percentages = [percent(value, "") for value in statistics(levels).values()]
        rows.append([levels.code, iso(levels.dates[-1]), last_level, *percentages])
    return table(["Index", "Date", "Level", "Total return", "Per year", "Volatility", "Worst drawdown"], rows)


def _is_year_end(date: float) -> bool:
    """Whether the date is late enough to be a year's last trading day."""
    month_and_day = iso(date)[5:]
    return month_and_day > "12-27"


def _year_row(indices: Sequence[Levels], years: Array, year: float) -> list[str]:
    """From the last level of the year before, where there is one. `years` has the year of each date."""
    first = indices[0]
    start = max(int(np.searchsorted(years, year)) - 1, 0)
    end = int(np.searchsorted(years, year, "right"))
    is_whole = years[start] < year and _is_year_end(first.dates[start]) and _is_year_end(first.dates[end - 1])
    label = f"{year:.0f}" if is_whole else f"{year:.0f} (part)"
    returns = [percent(levels.published[end - 1] / levels.published[start] - 1) for levels in indices]
    deviation = volatility(first.published[start:end], first.dates[start:end])
    return [label, *returns, percent(deviation, "")]


def _returns(indices: Sequence[Levels]) -> Iterator[Piece]:
    """Only if every index has returns, over as many days as the first."""
    first = indices[0]
    if not all(has_returns(levels) and len(levels.dates) == len(first.dates) for levels in indices):
        return
    yield Block("h2", "Drawdown")
    yield charts.chart("drawdown", [_trace(levels, np.round(drawdown(levels), 5)) for levels in indices], ".2%")
    years = np.asarray(year_of(first.dates))
    rows = [_year_row(indices, years, year) for year in sorted(set(years[1:]), reverse=True)]
    codes = [levels.code for levels in indices]
    yield Block("h2", "Yearly returns")
    yield from table(["Year", *codes, f"Volatility of {first.code}"], rows)
    yield Block("note", "Volatility is the sample deviation of daily log returns, scaled to a year.")


def _folded(title: str, blocks: list[Block]) -> str:
    """Hidden until the title is clicked."""
    if not blocks:
        return ""
    return f"<details><summary>{title}</summary>{as_html(blocks)}</details>"


def _weights(facts: Facts) -> Iterator[Piece]:
    held = [name for name, weight in facts.weights.items() if weight]
    if not held:
        return
    held.sort(key=lambda name: -facts.weights[name])
    largest = held[:_MOST_WEIGHTS]
    bars = charts.bars("weight", largest, [facts.weights[name] for name in largest])
    rows = [(name, percent(facts.weights[name], "")) for name in held]
    yield Block("h2", f"Weights on {iso(facts.indices[0].dates[-1])}")
    yield charts.chart("weights", [bars], ".2%", "category")
    yield _folded(f"All {len(held)} weights", table(["Constituent", "Weight"], rows))


def _turnover(by_review: dict[str, float]) -> Iterator[Piece]:
    if not by_review:
        return
    bars = charts.bars("turnover", list(by_review), list(by_review.values()))
    yield Block("h2", "Turnover by review")
    yield charts.chart("turnover", [bars], ".2%")
    yield Block("note", "One way: half the sum of the changes in weight, at that day's closing prices.")


def _events(facts: Facts) -> Iterator[Piece]:
    """How often each event fired since the base date, and what the latest ones changed."""
    base_date = facts.indices[0].dates[0]
    log = facts.calculation.observer.log or []
    firings = [firing for firing in log if firing.date >= base_date and firing.is_event]
    if not firings:
        return
    counts = Counter(firing.declaration.name for firing in firings)
    latest = {firing.declaration.name: firing for firing in firings}
    rows = []
    for name, firing in latest.items():
        rows.append((name, firing.declaration.clause, figure(counts[name], 0), iso(firing.date)))
    yield Block("h2", "Events")
    yield from table(["Event", "Clause", "Times", "Latest"], rows)

    events = [event_of(facts.calculation, firing) for firing in reversed(firings[-_MOST_EVENTS:])]
    details = [(event["date"], event_line(event)) for event in events if event["changes"]]
    yield _folded(f"The latest {len(details)} in detail", table(["Date", "Event"], details))


def _messages(messages: list[Problem]) -> Iterator[Piece]:
    notes = [(problem.date, problem.message) for problem in messages if problem.severity == "note"]
    warnings = [(problem.date, problem.message) for problem in messages if problem.severity == "warning"]
    noun = "warning" if len(warnings) == 1 else "warnings"
    latest = warnings[-_MOST_WARNINGS:]
    yield Block("h2", "Decisions, notes and warnings")
    yield from table(["Date", "Decision or note"], notes)
    yield Block("p", f"The run gave {len(warnings) or 'no'} {noun}.")
    yield _folded(f"The latest {len(latest)}", table(["Date", "Warning"], latest))


def _origin(request: RunRequest, source: str) -> Iterator[Block]:
    """The engine, rules, options and data, so that a reader can make the same run."""
    plan = request.plans[0]
    options = request.options
    given = [f"{name} = {value}" for name, value in options.parameters.items()]
    if options.base_date is not None:
        given.append(f"base date {iso(options.base_date)}")
    given += [f"base level {code} {level:.12g}" for code, level in options.base_levels.items()]
    rules = f"{plan.book.document.name} (rules fingerprint {fingerprint(plan)[:16]})"
    rows = [(read["table"], read["file"], read["content"]) for read in tables_read(request)]
    yield Block("h2", "What produced this")
    yield Block("p", f"ruleengine {__version__}, on {rules}{source}.")
    yield Block("p", f"Options: {listing(given, 50) or 'none'}.")
    yield from table(["Table", "File", "Content"], rows)


def factsheet(facts: Facts, source: str = "") -> str:
    """The page, as HTML. `source` ends the sentence that says what produced it."""
    plan = facts.request.plans[0]
    first = facts.indices[0]
    period = f"{iso(first.dates[0])} to {iso(first.dates[-1])}"
    pieces: list[Piece] = [
        Block("h1", plan.book.title),
        Block("note", f"{period}. Calculated from the rulebook and data named below."),
        *summary_table(facts.indices),
        charts.library(),
        Block("h2", "Levels"),
        charts.chart("levels", level_traces(facts.indices, facts.benchmark), f",.{first.decimals}f", height=380),
        *_returns(facts.indices),
        *_weights(facts),
        *_turnover(facts.turnover),
        *_events(facts),
        *_messages(facts.messages),
        *_origin(facts.request, source),
    ]
    html = [piece if isinstance(piece, str) else as_html([piece]) for piece in pieces]
    return page(plan.book.title, "\n".join(html))
