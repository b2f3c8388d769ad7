"""The commands that calculate levels and values."""

import math
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from ruleengine.analysis.statistics import NAMES, statistics
from ruleengine.cli.files import FORMATS, Row, check_destination, write_table
from ruleengine.cli.messages import say, tell
from ruleengine.cli.terminal import print_summary, print_table
from ruleengine.diagnostics import Problem
from ruleengine.language.literals import Figure
from ruleengine.progress import each_of
from ruleengine.runs.levels import figure, percent, rows_of
from ruleengine.runs.request import Keywords, RunRequest, date_of, make_request
from ruleengine.runs.rulebooks import RulebookArgument
from ruleengine.runs.sweeping import Sweep, Variant, values_in
from ruleengine.runs.values import values_of
from ruleengine.runs.workers import Finished, related, spread_out, together

LEVEL_HEADINGS = ("date", "index", "level", "status")


def keywords_of(arguments: Namespace) -> Keywords:
    """The options of the command line, under the names that they have in Python."""
    no_values: dict[str, list[str]] = {}
    for table, word in arguments.no_value:
        no_values.setdefault(table, []).append(word)
    return Keywords(
        inputs=arguments.input,
        parameters=arguments.set,
        calendar=arguments.calendar,
        base_date=arguments.base_date,
        base_level=arguments.base_level,
        start_from=arguments.start_from,
        to=arguments.to,
        strict=arguments.strict,
        columns=arguments.column,
        dates=arguments.dates,
        decimal=arguments.decimal,
        sheet=arguments.sheet,
        adjusted=arguments.adjusted,
        encoding=arguments.encoding,
        separator=arguments.separator,
        no_value=no_values,
    )


def request_of(arguments: Namespace, rulebooks: Iterable[RulebookArgument] | None = None) -> RunRequest:
    """For the rulebooks on the command line, unless others are given."""
    if rulebooks is None:
        rulebooks = arguments.rulebooks
    return make_request(rulebooks, arguments.data, **keywords_of(arguments))


def single_request(arguments: Namespace) -> RunRequest:
    """For the commands that take one rulebook."""
    request = request_of(arguments)
    if len(request.rulebooks) > 1:
        arguments.usage_error("this command takes one rulebook, but the folder has several")
    return request


def on_terminal(arguments: Namespace) -> bool:
    """Whether the levels would go to a person's screen, where a summary takes their place."""
    return sys.stdout.isatty() and not arguments.out


def run_command(arguments: Namespace) -> None:
    check_destination(arguments.out, FORMATS)
    request = request_of(arguments)
    requests = related(request)
    results = spread_out(requests, arguments.workers, arguments.scheduler)
    finished = together(request, list(each_of(results, "rulebooks", len(requests))))
    tell(finished.messages, arguments)
    if not on_terminal(arguments):
        write_table(arguments.out, LEVEL_HEADINGS, rows_of(finished.indices, arguments.unrounded))
    if sys.stdout.isatty():
        print_summary(finished.indices, arguments.out)


def values_command(arguments: Namespace) -> None:
    check_destination(arguments.out, FORMATS)
    date = date_of(arguments.date, "--date")
    all_rows: list[Row] = []
    messages: list[Problem] = []
    for request in _requests_for_values(arguments, date):
        headings, rows, calculation = values_of(request, arguments.names, date, arguments.where)
        all_rows += rows
        messages += calculation.messages()
    tell(replace(request, strict=arguments.strict).judged(list(dict.fromkeys(messages))), arguments)
    write_table(arguments.out, headings, all_rows)


def _requests_for_values(arguments: Namespace, date: float | None) -> list[RunRequest]:
    """From a store, each day has the rules and rows that its level has. `run` should not wait for these imports."""
    from ruleengine.cli.stored import is_stored, stored
    from ruleengine.store.past import request_on, requests_of
    from ruleengine.store.stretches import course_of

    if not is_stored(arguments):
        return [single_request(arguments)]
    record = stored(arguments)
    course, formulas = course_of(record, record.head), [*arguments.names, arguments.where or "true"]
    return requests_of(course, formulas)[1] if date is None else [request_on(course, date, formulas)]


def _parameter_cells(variant: Variant) -> tuple[str, ...]:
    """A plain number is marked as one, so that it stays a number in JSON and in a workbook."""
    cells: list[str] = []
    for value in variant.values():
        digits = value.lstrip("-").replace(".", "", 1)
        cells.append(Figure(value) if digits.isdecimal() else value)
    return tuple(cells)


@dataclass(frozen=True)
class _SummaryLine:
    """One index in one variant. `cells` are the parameters, the index's code and its last level."""

    cells: list[str]
    statistics: list[float]

    def for_file(self) -> Row:
        figures = [None if math.isnan(value) else figure(value, None) for value in self.statistics]
        return [*self.cells, *figures]

    def for_terminal(self) -> Row:
        percentages = [percent(value, "") for value in self.statistics]
        return [*self.cells, *percentages]


@dataclass(frozen=True)
class _Tally:
    """What is kept of a sweep's variants once their levels are written."""

    summary: list[_SummaryLine] = field(default_factory=list)
    messages: dict[Problem, None] = field(default_factory=dict)  # A set that keeps its order.
    failures: dict[tuple[Problem, ...], list[str]] = field(default_factory=dict)  # The variants that fail alike.

    def add(self, variant: Variant, finished: Finished) -> None:
        if finished.failed:
            label = " ".join(f"{name}={value}" for name, value in variant.items())
            self.failures.setdefault(tuple(finished.messages), []).append(label)
            return
        self.messages.update(dict.fromkeys(finished.messages))
        parameters = _parameter_cells(variant)
        for levels in finished.indices:
            last_level = figure(float(levels.published[-1]), levels.decimals)
            cells = [*parameters, levels.code, last_level]
            self.summary.append(_SummaryLine(cells, list(statistics(levels).values())))

    def tell_failures(self, arguments: Namespace) -> None:
        for problems, labels in self.failures.items():
            say(f"\nfailed: {'; '.join(labels)}")
            tell(problems, arguments)


def _sweep_rows(sweep: Sweep, tally: _Tally, arguments: Namespace) -> Iterator[Row]:
    """Runs the variants and adds each to the tally. Yields their levels, unless those would go to a terminal."""
    wants_levels = not on_terminal(arguments)
    results = sweep.run(arguments.workers, arguments.scheduler)
    for variant, finished in each_of(results, "variants", len(sweep.variants)):
        tally.add(variant, finished)
        if wants_levels:
            parameters = _parameter_cells(variant)
            for row in rows_of(finished.indices, arguments.unrounded):
                yield row + parameters
    if not tally.summary:  # Stopping while the rows are read keeps an empty table from being written.
        tally.tell_failures(arguments)
        raise SystemExit(1)


def sweep_command(arguments: Namespace) -> int:
    check_destination(arguments.out, FORMATS)
    check_destination(arguments.statistics, FORMATS)
    request = single_request(arguments)
    vary = {name: values_in(text) for name, text in arguments.vary.items()}
    tally = _Tally()
    rows = _sweep_rows(Sweep(request, vary), tally, arguments)
    if on_terminal(arguments):
        list(rows)  # Only to fill the tally.
    else:
        write_table(arguments.out, (*LEVEL_HEADINGS, *vary), rows)
    tell(list(tally.messages), arguments)

    headings = [*vary, "index", "last_level", *NAMES]
    if arguments.statistics:
        write_table(arguments.statistics, headings, (line.for_file() for line in tally.summary))
    if sys.stdout.isatty():
        spaced = [heading.replace("_", " ") for heading in headings]
        print_table(spaced, (line.for_terminal() for line in tally.summary))
    tally.tell_failures(arguments)
    return 1 if tally.failures else 0
