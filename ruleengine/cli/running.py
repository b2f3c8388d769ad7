"""The commands that calculate levels and values."""

import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from typing import Any

from ruleengine.analysis.statistics import NAMES, statistics
from ruleengine.cli.files import FORMATS, check_destination, write_table
from ruleengine.cli.messages import say, tell
from ruleengine.cli.terminal import print_summary, print_table, with_progress
from ruleengine.diagnostics import Problem
from ruleengine.language.literals import Figure
from ruleengine.runs.levels import figure, percent, rows_of
from ruleengine.runs.request import Keywords, RunRequest, date_of, make_request
from ruleengine.runs.rulebooks import Named
from ruleengine.runs.sweeping import Sweep, values_in
from ruleengine.runs.values import values_of
from ruleengine.runs.workers import related, spread_out, together

LEVEL_HEADINGS = ("date", "index", "level", "status")


def keywords_of(arguments: Namespace) -> Keywords:
    return Keywords(
        inputs=arguments.input,
        parameters=arguments.set,
        base_date=arguments.base_date,
        base_level=arguments.base_level,
        to=arguments.to,
        strict=arguments.strict,
        columns=arguments.column,
        dates=arguments.dates,
        decimal=arguments.decimal,
        sheet=arguments.sheet,
    )


def request_of(arguments: Namespace, rulebooks: Iterable[Named] | None = None) -> RunRequest:
    return make_request(
        arguments.rulebooks if rulebooks is None else rulebooks, arguments.data, **keywords_of(arguments)
    )


def single_request(arguments: Namespace) -> RunRequest:
    request = request_of(arguments)
    if len(request.rulebooks) > 1:
        arguments.usage_error("this command takes one rulebook, but the folder has several")
    return request


def on_terminal(arguments: Namespace) -> bool:
    return sys.stdout.isatty() and not arguments.out


def run_command(arguments: Namespace) -> None:
    check_destination(arguments.out, FORMATS)
    request = request_of(arguments)
    requests = related(request)
    finished = together(
        request,
        list(with_progress(spread_out(requests, arguments.workers, arguments.scheduler), len(requests), "calculating")),
    )
    tell(finished.messages, arguments)
    if not on_terminal(arguments):
        write_table(arguments.out, LEVEL_HEADINGS, rows_of(finished.indices, arguments.unrounded))
    if sys.stdout.isatty():
        print_summary(finished.indices, arguments.out)


def values_command(arguments: Namespace) -> None:
    check_destination(arguments.out, FORMATS)
    request = single_request(arguments)
    headings, rows, calculation = values_of(
        request, arguments.names, date_of(arguments.date, "--date"), arguments.where
    )
    tell(request.judged(calculation.messages()), arguments)
    write_table(arguments.out, headings, rows)


def sweep_command(arguments: Namespace) -> int:
    for path in (arguments.out, arguments.statistics):
        check_destination(path, FORMATS)
    sweep = Sweep(single_request(arguments), {name: values_in(text) for name, text in arguments.vary.items()})
    summary: list[list[Any]] = []
    messages: dict[Problem, None] = {}
    failures: dict[tuple[Problem, ...], list[str]] = {}

    def rows() -> Iterator[tuple[Any, ...]]:
        results = sweep.run(arguments.workers, arguments.scheduler)
        for variant, finished in with_progress(results, len(sweep.variants), "variants"):
            values = [
                Figure(value) if value.lstrip("-").replace(".", "", 1).isdecimal() else value
                for value in variant.values()
            ]
            if finished.failed:
                failures.setdefault(tuple(finished.messages), []).append(" ".join(map("=".join, variant.items())))
                continue
            messages.update(dict.fromkeys(finished.messages))
            summary.extend(
                [*values, each.code, figure(float(each.published[-1]), each.decimals), *statistics(each).values()]
                for each in finished.indices
            )
            yield from (
                row + tuple(values)
                for row in ([] if on_terminal(arguments) else rows_of(finished.indices, arguments.unrounded))
            )
        if not summary:
            _tell_failures(failures, arguments)
            raise SystemExit(1)

    if on_terminal(arguments):
        list(rows())
    else:
        write_table(arguments.out, (*LEVEL_HEADINGS, *arguments.vary), rows())
    tell(list(messages), arguments)
    headings = [*arguments.vary, "index", "last_level", *NAMES]
    if arguments.statistics:
        write_table(
            arguments.statistics,
            headings,
            ([*row[:-4], *(figure(x, None) if x == x else None for x in row[-4:])] for row in summary),
        )
    if sys.stdout.isatty():
        print_table(
            [name.replace("_", " ") for name in headings],
            ([*row[:-4], *(percent(x, "") for x in row[-4:])] for row in summary),
        )
    _tell_failures(failures, arguments)
    return int(bool(failures))


def _tell_failures(failures: dict[tuple[Problem, ...], list[str]], arguments: Namespace) -> None:
    for problems, variants in failures.items():
        say(f"\nfailed: {'; '.join(variants)}")
        tell(problems, arguments)
