"""The commands that look into a run."""

import json
from argparse import Namespace
from collections.abc import Sequence
from functools import partial

from ruleengine.analysis.comparison import Comparison, LevelsFile, Tolerance, compare, logged_run
from ruleengine.analysis.explain.explanation import Explanation, explain, wanted_for_moves
from ruleengine.analysis.explain.text import as_text
from ruleengine.cli.files import FORMATS, Row, check_destination, write_file, write_table
from ruleengine.cli.levels_files import named_file, reading_of
from ruleengine.cli.messages import say, show, tell
from ruleengine.cli.running import single_request
from ruleengine.cli.stored import is_stored, stored
from ruleengine.diagnostics import fail, listing, warning
from ruleengine.language.arithmetic import Array
from ruleengine.runs.request import date_of
from ruleengine.store.ledger import Level
from ruleengine.store.past import request_on
from ruleengine.store.stretches import course_of

_WHOLE_DEPTH = 1000  # Deeper than any explanation.
_FEW_PARTS = 3
_ALL_PARTS = 10**9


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
        asked, path = named_file(argument)
        if asked and asked not in codes:
            fail(f"--with names `{asked}`, which the rulebook does not publish", hint=f"It publishes {listing(codes)}.")
        file = LevelsFile(path, codes, reading_of(arguments))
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
