"""The commands that look into a run."""

import json
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import numpy as np

from ruleengine.analysis.comparison import Comparison, LevelsFile, logged_run
from ruleengine.analysis.explain.explanation import explain
from ruleengine.analysis.explain.text import as_text
from ruleengine.cli.files import FORMATS, check_destination, write_file, write_table
from ruleengine.cli.messages import say, show, tell
from ruleengine.cli.production import stored
from ruleengine.cli.running import single_request
from ruleengine.data.columns import Reading
from ruleengine.diagnostics import Problem, fail, listing
from ruleengine.language.arithmetic import Array
from ruleengine.report.facts import Benchmark, gather
from ruleengine.report.factsheet import factsheet
from ruleengine.runs.levels import Levels
from ruleengine.runs.request import date_of
from ruleengine.store.ledger import Level


def _reading(arguments: Namespace) -> Reading:
    return Reading({}, *(option.get("", "") for option in (arguments.dates, arguments.decimal, arguments.sheet)))


def _named_file(text: str) -> tuple[str, str]:
    name, equals, path = text.partition("=")
    return (name, path) if equals and not Path(text.partition(":")[0]).exists() else ("", text)


def explain_command(arguments: Namespace) -> None:
    check_destination(arguments.out)
    date = date_of(arguments.date, "--date")
    record, published = stored(arguments) if arguments.store else (None, [])
    request = record.request_for(date) if record else single_request(arguments)
    tree = explain(request, date, arguments.index, arguments.value, arguments.key, arguments.depth or 1000)
    for level in published:
        if (level.date, level.code) == (tree["date"], tree["index"]) and float(level.level or 0) != tree["level"]:
            message = f"{level.code} was published as {level.level}, and this explains another level"
            tell([Problem(message, hint="`ruleengine verify` says why.", severity="warning")], arguments)
    text = (
        json.dumps(tree, indent=1, ensure_ascii=False)
        if arguments.json
        else as_text(tree, 10**9 if arguments.all else 3, arguments.depth or 0)
    )
    write_file(arguments.out, text + "\n")


def _levels_in(file: LevelsFile, asked: str, codes: list[str]) -> list[tuple[str, Array, Array]]:
    """Those of the index that is asked for; else of each one that the file names; else the first index's."""
    named = [asked] if asked else [code for code in codes if file.names(code)] or codes[:1]
    found = [(code, *file.levels(code)) for code in named]
    return [each for each in found if len(each[1])] or found


def compare_command(arguments: Namespace) -> int:
    check_destination(arguments.out, FORMATS)
    if not arguments.tolerance >= 0:
        arguments.usage_error("--tolerance is a number of points, zero or more")
    request = single_request(arguments)
    calculation, indices = logged_run(request)
    tell(request.judged(calculation.messages()), arguments)
    comparisons, strangers = [], []
    for code, path in map(_named_file, arguments.published):
        if code and code not in indices:
            fail(
                f"--with names `{code}`, which the rulebook does not publish", hint=f"It publishes {listing(indices)}."
            )
        file = LevelsFile(path, [*indices], _reading(arguments))
        strangers += [other for other in file.listed if file.is_long and other not in indices]
        for each, dates, levels in _levels_in(file, code, [*indices]):
            comparisons.append(Comparison(indices[each], dates, levels, arguments.tolerance))
            show("\n".join(comparisons[-1].lines(calculation)))
    if rest := [code for code in indices if all(each.levels.code != code for each in comparisons)]:
        say(f"note: no levels were given for {listing(rest, 50)}; to compare one, add --with {rest[0]}=FILE[:COLUMN]")
    if strangers:
        say(f"note: the rulebook does not publish {listing(strangers, 50)}, so those levels were not compared")
    if arguments.out:
        write_table(
            arguments.out,
            ("date", "index", "level", "published", "gap"),
            [each.row(day) for each in comparisons for day in range(len(each.dates))],
        )
    return int(any(each.beyond for each in comparisons))


def _as_stored(calculated: Levels, levels: list[Level]) -> Levels:
    own = sorted((level for level in levels if level.code == calculated.code), key=lambda level: level.date)
    dates = np.array([level.date for level in own], "datetime64[D]").astype(float)
    unrounded, published = np.array([[level.unrounded, level.level] for level in own], float).T
    return Levels(
        calculated.code,
        calculated.decimals,
        dates,
        unrounded,
        published,
        [level.status for level in own],
        calculated.has_returns,
    )


def report_command(arguments: Namespace) -> None:
    check_destination(arguments.out, (".html", ".htm"))
    source = ""
    if arguments.store:
        record, levels = stored(arguments)
        facts = gather(record.request_for())
        facts = replace(facts, indices=[_as_stored(each, levels) for each in facts.indices])
        source = f", as of publication {record.publications[-1].id} in {arguments.store}"
    else:
        facts = gather(single_request(arguments))
        tell(facts.request.judged(facts.messages), arguments)
    if arguments.benchmark:
        name, path = _named_file(arguments.benchmark)
        name = name or Path(path).stem
        dates, values = LevelsFile(path, [name], _reading(arguments)).levels(name)
        facts = replace(facts, benchmark=Benchmark(name, dates, values))
        if not len(np.intersect1d(dates, facts.indices[0].dates)):
            fail(f"the benchmark `{name}` has no level on any day of the index")
    write_file(arguments.out, factsheet(facts, source))
    say(f"Wrote {arguments.out}")
