"""The commands that look into a run."""

import json
import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ruleengine.analysis.attribution import Tally, attribute
from ruleengine.analysis.comparison import Comparison, LevelsFile, Tolerance, compare, logged_run
from ruleengine.analysis.explain.explanation import Explanation, explain, wanted_for_moves
from ruleengine.analysis.explain.text import as_text
from ruleengine.calendars import iso
from ruleengine.cli.files import FORMATS, Row, check_destination, write_file, write_table
from ruleengine.cli.messages import say, show, tell
from ruleengine.cli.running import keywords_of, single_request
from ruleengine.cli.stored import is_stored, stored
from ruleengine.compiler.plan import Plan
from ruleengine.data.reading import Reading
from ruleengine.diagnostics import fail, listing, warning
from ruleengine.language.arithmetic import Array
from ruleengine.report.facts import benchmark_of, gather, wanted_for_factsheet
from ruleengine.runs.levels import Levels, figure, percent
from ruleengine.runs.request import date_of
from ruleengine.runs.supply import readings_of
from ruleengine.store.ledger import Level
from ruleengine.store.past import request_on, requests_of
from ruleengine.store.provenance import provenance
from ruleengine.store.stretches import course_of

_WHOLE_DEPTH = 1000  # Deeper than any explanation.
_FEW_PARTS = 3
_DECIMALS = 13  # Of a contribution. Further digits are those of floats.
_ALL_PARTS = 10**9


def _reading(arguments: Namespace) -> Reading:
    """How to read a file of levels: by those options that name no table."""
    return readings_of(keywords_of(arguments))[""]


def _named_file(text: str) -> tuple[str, str]:
    """The name and the path in `[NAME=]FILE[:COLUMN]`. A file that exists may have `=` in its own name."""
    name, equals, path = text.partition("=")
    file = Path(text.partition(":")[0])
    if equals and not file.exists():
        return name, path
    return "", text


def _warn_if_published_otherwise(explanation: Explanation, published: list[Level], arguments: Namespace) -> None:
    for level in published:
        is_explained = level.date == explanation["date"] and level.code == explanation["index"]
        if is_explained and float(level.level or 0) != explanation["level"]:
            message = f"{level.code} was published as {level.level}, and this explains another level"
            tell([warning("published otherwise", message, hint="`ruleengine verify` says why.")], arguments)


def explain_command(arguments: Namespace) -> None:
    check_destination(arguments.out)
    date = date_of(arguments.date, "--date")
    if is_stored(arguments):
        record = stored(arguments)
        published = list(record.levels(record.head).values())
        moves = partial(wanted_for_moves, index=arguments.index)
        request = request_on(course_of(record, record.head), date, [moves, *filter(None, [arguments.value])])
    else:
        published = []
        request = single_request(arguments)
    depth = arguments.depth or _WHOLE_DEPTH
    explanation = explain(request, date, arguments.index, arguments.value, arguments.key, depth)
    _warn_if_published_otherwise(explanation, published, arguments)
    if arguments.json:
        text = json.dumps(explanation, indent=1, ensure_ascii=False)
    else:
        most_parts = _ALL_PARTS if arguments.all else _FEW_PARTS
        text = as_text(explanation, most_parts, arguments.depth or 0)
    write_file(arguments.out, text + "\n")


def attribution_command(arguments: Namespace) -> None:
    check_destination(arguments.out, FORMATS)
    start, end = date_of(arguments.from_date, "--from"), date_of(arguments.to, "--to")

    def tally_for(plan: Plan) -> Tally:
        return Tally(plan.index_meant(arguments.index), start, end, arguments.by)

    if is_stored(arguments):
        record = stored(arguments, "to")
        tally = tally_for(record.rulebook(record.head)._plan)
        stretches = requests_of(course_of(record, record.head), [tally.wanted])[1]
    else:
        stretches = [single_request(arguments)]
        tally = tally_for(stretches[0].plans[0])
    found, messages = attribute(stretches, tally)
    tell(replace(stretches[-1], strict=arguments.strict).judged(messages), arguments)
    rows: list[Row] = [[key, figure(round(part, _DECIMALS) + 0.0, None)] for key, part in found.rows()]
    write_table(arguments.out, ("key", "contribution"), rows)
    if sys.stderr.isatty():
        say(f"{tally.code} returned {percent(found.total)} from {iso(found.first)} to {iso(found.last)}.")


def _levels_in(file: LevelsFile, asked: str, codes: list[str]) -> dict[str, tuple[Array, Array]]:
    """Dates and levels of the index that is asked for; else of each one that the file names; else of the first."""
    in_file = [code for code in codes if file.has_index(code)] or codes[:1]
    wanted = [asked] if asked else in_file
    found = {code: file.levels(code) for code in wanted}
    filled = {code: (dates, levels) for code, (dates, levels) in found.items() if len(dates)}
    return filled or found  # If all are empty, comparing them says so.


def _note_uncompared(codes: list[str], comparisons: Sequence[Comparison], unknown_codes: list[str]) -> None:
    compared = {comparison.levels.code for comparison in comparisons}
    rest = [code for code in codes if code not in compared]
    if rest:
        say(f"note: no levels were given for {listing(rest, 50)}; to compare one, add --with {rest[0]}=FILE[:COLUMN]")
    if unknown_codes:
        say(f"note: the rulebook does not publish {listing(unknown_codes, 50)}, so those levels were not compared")


def _write_gaps(path: str, comparisons: Sequence[Comparison]) -> None:
    rows: list[Row] = []
    for comparison in comparisons:
        rows += [comparison.row(position) for position in range(len(comparison.dates))]
    write_table(path, ("date", "index", "level", "published", "gap"), rows)


def _tolerance(arguments: Namespace) -> Tolerance:
    try:
        return Tolerance.parse(arguments.tolerance)
    except ValueError:
        arguments.usage_error("--tolerance is zero or more: points such as 0.05, or a part of the level, 1bp or 0.01%")
        raise


def compare_command(arguments: Namespace) -> int:
    check_destination(arguments.out, FORMATS)
    tolerance = _tolerance(arguments)
    request = single_request(arguments)
    calculation, indices = logged_run(request)
    tell(request.judged(calculation.messages()), arguments)
    codes = list(indices)
    comparisons = []
    unknown_codes = []
    for argument in arguments.published:
        asked, path = _named_file(argument)
        if asked and asked not in codes:
            fail(f"--with names `{asked}`, which the rulebook does not publish", hint=f"It publishes {listing(codes)}.")
        file = LevelsFile(path, codes, _reading(arguments))
        if file.is_long:
            unknown_codes += [code for code in file.listed_codes if code not in codes]
        found = _levels_in(file, asked, codes)
        tell(list(dict.fromkeys(file.remarks)), arguments)
        for code, (dates, levels) in found.items():
            comparison = compare(indices[code], dates, levels, tolerance)
            show("\n".join(comparison.lines(calculation)))
            comparisons.append(comparison)
    _note_uncompared(codes, comparisons, unknown_codes)
    if arguments.out:
        _write_gaps(arguments.out, comparisons)
    return int(any(comparison.days_beyond_tolerance for comparison in comparisons))


def _as_stored(calculated: Levels, in_store: list[Level]) -> Levels:
    """The same index, with the levels that the store has in force."""
    own = [level for level in in_store if level.code == calculated.code]
    own.sort(key=lambda level: level.date)
    dates = np.array([level.date for level in own], "datetime64[D]").astype(float)
    unrounded, published = np.array([[level.unrounded, level.level] for level in own], float).T
    statuses = [level.status for level in own]
    return replace(calculated, dates=dates, unrounded=unrounded, published=published, statuses=statuses)


def _read_benchmark(arguments: Namespace, index: Levels) -> Levels:
    name, path = _named_file(arguments.benchmark)
    name = name or Path(path).stem
    file = LevelsFile(path, [name], _reading(arguments))
    dates, levels = file.levels(name)
    tell(file.remarks, arguments)
    if not len(np.intersect1d(dates, index.dates)):
        fail(f"the benchmark `{name}` has no level on any day of the index")
    return benchmark_of(name, dates, levels)


def report_command(arguments: Namespace) -> None:
    from ruleengine.report.factsheet import factsheet

    check_destination(arguments.out, (".html", ".htm"))
    if is_stored(arguments):
        record = stored(arguments)
        in_store = list(record.levels(record.head).values())
        facts = gather(requests_of(course_of(record, record.head), [wanted_for_factsheet])[1], arguments.full)
        codes = {level.code for level in in_store}
        facts = replace(facts, indices=[_as_stored(each, in_store) for each in facts.indices if each.code in codes])
        sources = provenance(record)
    else:
        request = single_request(arguments)
        facts = gather([request], arguments.full)
        tell(request.judged(facts.messages), arguments)
        sources = [f"The closes were read with --adjusted {arguments.adjusted}."] if arguments.adjusted else []
    if arguments.benchmark:
        facts = replace(facts, benchmark=_read_benchmark(arguments, facts.indices[0]))
    write_file(arguments.out, factsheet(facts, sources, arguments.full))
    say(f"Wrote {arguments.out}")
