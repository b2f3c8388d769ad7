"""One self-contained page about a run."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ruleengine import __version__
from ruleengine.analysis.explain.events import event_of
from ruleengine.analysis.explain.text import event_line
from ruleengine.analysis.inspection import tables_read
from ruleengine.analysis.statistics import drawdown, has_returns, statistics, volatility
from ruleengine.calendars import iso
from ruleengine.compiler.nodes import Node
from ruleengine.compiler.summary import fingerprint
from ruleengine.diagnostics import Problem, listing
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.observer import Observer
from ruleengine.engine.rulebook_run import RulebookRun
from ruleengine.language.arithmetic import Array, spread, year_of
from ruleengine.report import charts
from ruleengine.report.markup import Block, as_html, page, table
from ruleengine.report.methodology import methodology
from ruleengine.runs.levels import Levels, figure, levels_of, percent
from ruleengine.runs.request import RunRequest

_LATEST_EVENTS, _MOST_MESSAGES, _MOST_WEIGHTS = 100, 200, 50
Benchmark = tuple[str, Array, Array]


@dataclass(frozen=True)
class Facts:
    """What a run shows. `turnover` is by the date of each review."""

    request: RunRequest
    calculation: Calculation
    indices: list[Levels]
    against: Benchmark | None
    weights: dict[str, float]
    turnover: dict[str, float]
    messages: list[Problem]


def gather(request: RunRequest) -> Facts:
    report = request.plans[0].report
    wanted = [node for node in (report.weights, report.reviews, report.against) if node]
    calculation = request.calculation(wanted, Observer(log=[]))
    root = calculation.root
    against: dict[float, float] = {}
    weights: dict[str, float] = {}
    turnover: dict[str, float] = {}

    def visit() -> None:
        today = root.clock.date
        if not (root.clock.has_level and root.clock.is_open):
            return
        if report.against and not math.isnan(level := root.traced(report.against).number):
            against[today] = level
        if report.weights and today == calculation.end:
            key = root.key(report.weights.shape.key)
            identifiers = [key.identifiers[position] for position in key.own.tolist()]
            weights.update(zip(identifiers, _weights(root, report.weights).tolist(), strict=True))
        if report.weights and report.reviews and root.traced(report.reviews).number == 1:
            before = _weights(root, report.weights)
            calculation.finish()
            turnover[iso(today)] = float(np.abs(_weights(root, report.weights) - before).sum() / 2)

    indices = levels_of(calculation.run(visit=visit))
    underlying = ("underlying", np.array(list(against)), np.array(list(against.values()))) if against else None
    return Facts(request, calculation, indices, underlying, weights, turnover, calculation.messages())


def _weights(root: RulebookRun, weights: Node) -> Array:
    key = root.key(weights.shape.key)
    return np.nan_to_num(spread(root.cell(weights).get(), key.size)[key.own])


def _line(levels: Levels, values: Array) -> charts.Trace:
    return charts.line(levels.code, list(map(iso, levels.dates)), values.tolist())


def level_traces(indices: Sequence[Levels], against: Benchmark | None) -> list[charts.Trace]:
    traces, first = [_line(levels, levels.published) for levels in indices], indices[0]
    if against and len(common := np.intersect1d(first.dates, against[1])):
        name, dates, values = against
        kept = (dates >= common[0]) & (dates <= first.dates[-1])
        scale = first.published[np.searchsorted(first.dates, common[0])] / (values[kept][0] or np.nan)
        rebased = np.round(values[kept] * scale, first.decimals).tolist()
        traces.append(
            charts.line(
                f"{name}, rebased on {iso(common[0])}",
                list(map(iso, dates[kept])),
                rebased,
                line={"color": "#8a939e", "width": 1},
            )
        )
    return traces


def summary_table(indices: Sequence[Levels]) -> list[Block]:
    rows = [
        [
            each.code,
            iso(each.dates[-1]),
            figure(float(each.published[-1]), each.decimals),
            *(percent(value, "") for value in statistics(each).values()),
        ]
        for each in indices
    ]
    return table(["Index", "Date", "Level", "Total return", "Per year", "Volatility", "Worst drawdown"], rows)


def _returns(indices: Sequence[Levels]) -> Iterator[Block | str]:
    yield Block("h2", "Drawdown")
    yield charts.chart("drawdown", [_line(levels, np.round(drawdown(levels), 5)) for levels in indices], ".2%")
    years, first = np.asarray(year_of(indices[0].dates)), indices[0]
    rows = []
    for year in sorted(set(years[1:]), reverse=True):
        start, end = max(int(np.searchsorted(years, year)) - 1, 0), int(np.searchsorted(years, year, "right"))
        whole = (
            iso(first.dates[start])[5:] > "12-27" and iso(first.dates[end - 1])[5:] > "12-27" and years[start] < year
        )
        changes = [percent(each.published[end - 1] / each.published[start] - 1) for each in indices]
        rows.append(
            [
                f"{year:.0f}{'' if whole else ' (part)'}",
                *changes,
                percent(volatility(first.published[start:end], first.dates[start:end]), ""),
            ]
        )
    yield Block("h2", "Yearly returns")
    yield from table(["Year", *(each.code for each in indices), f"Volatility of {first.code}"], rows)
    yield Block("note", "Volatility is the sample deviation of daily log returns, scaled to a year.")


def _folded(title: str, blocks: list[Block]) -> str:
    return f"<details><summary>{title}</summary>{as_html(blocks)}</details>" if blocks else ""


def _basket(facts: Facts) -> Iterator[Block | str]:
    held = sorted(((name, weight) for name, weight in facts.weights.items() if weight), key=lambda pair: -pair[1])
    if held:
        names, weights = zip(*held[:_MOST_WEIGHTS], strict=True)
        yield Block("h2", f"Weights on {iso(facts.indices[0].dates[-1])}")
        yield charts.chart("weights", [charts.bars("weight", names, weights)], ".2%", "category")
        yield _folded(
            f"All {len(held)} weights",
            table(["Constituent", "Weight"], [(name, percent(weight, "")) for name, weight in held]),
        )
    if facts.turnover:
        yield Block("h2", "Turnover by review")
        yield charts.chart(
            "turnover", [charts.bars("turnover", list(facts.turnover), list(facts.turnover.values()))], ".2%"
        )
        yield Block("note", "One way: half the sum of the changes in weight, at that day's closing prices.")


def _log(facts: Facts) -> Iterator[Block | str]:
    base = facts.indices[0].dates[0]
    log = [firing for firing in facts.calculation.observer.log or () if firing.date >= base and firing.is_event]
    if log:
        counts, latest = (
            Counter(firing.declaration.name for firing in log),
            {firing.declaration.name: firing for firing in log},
        )
        yield Block("h2", "Events")
        yield from table(
            ["Event", "Clause", "Times", "Latest"],
            [(name, each.declaration.clause, figure(counts[name], 0), iso(each.date)) for name, each in latest.items()],
        )
        events = [event_of(facts.calculation, firing) for firing in reversed(log[-_LATEST_EVENTS:])]
        events = [event for event in events if event["changes"]]
        yield _folded(
            f"The latest {len(events)} in detail",
            table(["Date", "Event"], [(event["date"], event_line(event)) for event in events]),
        )
    notes, warnings = ([each for each in facts.messages if each.severity == kind] for kind in ("note", "warning"))
    yield Block("h2", "Decisions, notes and warnings")
    yield from table(["Date", "Decision or note"], [(each.date, each.message) for each in notes])
    listed = table(["Date", "Warning"], [(each.date, each.message) for each in warnings[-_MOST_MESSAGES:]])
    yield Block("p", f"The run gave {len(warnings) or 'no'} warning{'s' * (len(warnings) != 1)}.")
    yield _folded(f"The latest {min(len(warnings), _MOST_MESSAGES)}", listed)


def _origin(request: RunRequest, source: str) -> Iterator[Block]:
    plan, options = request.plans[0], request.options
    given = [f"{name} = {value}" for name, value in options.parameters.items()]
    given += [] if options.base_date is None else [f"base date {iso(options.base_date)}"]
    given += [f"base level {code} {level:.12g}" for code, level in options.base_levels.items()]
    yield Block("h2", "What produced this")
    yield Block(
        "p",
        f"ruleengine {__version__}, on {plan.book.document.name} (rules fingerprint {fingerprint(plan)[:16]}){source}.",
    )
    yield Block("p", f"Options: {listing(given, 50) or 'none'}.")
    yield from table(
        ["Table", "File", "Content"], [(each["table"], each["file"], each["content"]) for each in tables_read(request)]
    )


def factsheet(facts: Facts, source: str = "") -> str:
    plan, first = facts.request.plans[0], facts.indices[0]
    parts: list[Block | str] = [
        Block("h1", plan.book.title),
        Block(
            "note",
            f"{iso(first.dates[0])} to {iso(first.dates[-1])}. Calculated from the rulebook and data named below.",
        ),
        *summary_table(facts.indices),
        charts.library(),
        Block("h2", "Levels"),
        charts.chart("levels", level_traces(facts.indices, facts.against), f",.{first.decimals}f", height=380),
        *(
            _returns(facts.indices)
            if all(has_returns(each) and len(each.dates) == len(first.dates) for each in facts.indices)
            else ()
        ),
        *_basket(facts),
        *_log(facts),
        *_origin(facts.request, source),
        *methodology(plan, top=2),
    ]
    return page(plan.book.title, "\n".join(part if isinstance(part, str) else as_html([part]) for part in parts))
