"""The commands that tell how an index has done."""

import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import numpy as np

from ruleengine.analysis.attribution import Tally, attribute
from ruleengine.analysis.comparison import LevelsFile
from ruleengine.calendars import iso
from ruleengine.cli.files import FORMATS, Row, check_destination, write_file, write_table
from ruleengine.cli.levels_files import named_file, reading_of
from ruleengine.cli.messages import say, tell
from ruleengine.cli.running import single_request
from ruleengine.cli.stored import is_stored, stored
from ruleengine.compiler.plan import Plan
from ruleengine.data.download_form import FULLY, download_form
from ruleengine.diagnostics import fail
from ruleengine.report.facts import Facts, benchmark_of, gather, wanted_for_factsheet
from ruleengine.report.factsheet import factsheet
from ruleengine.runs.levels import Levels, figure, percent
from ruleengine.runs.request import date_of
from ruleengine.store.ledger import Level
from ruleengine.store.past import requests_of
from ruleengine.store.provenance import provenance
from ruleengine.store.record import Record
from ruleengine.store.stretches import course_of

_DECIMALS = 13  # Of a contribution. Further digits are those of floats.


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


def _as_stored(calculated: Levels, in_store: list[Level]) -> Levels:
    """The same index, with the levels that the store has in force."""
    own = [level for level in in_store if level.code == calculated.code]
    own.sort(key=lambda level: level.date)
    dates = np.array([level.date for level in own], "datetime64[D]").astype(float)
    unrounded, published = np.array([[level.unrounded, level.level] for level in own], float).T
    statuses = [level.status for level in own]
    return replace(calculated, dates=dates, unrounded=unrounded, published=published, statuses=statuses)


def _read_benchmark(arguments: Namespace, index: Levels) -> Levels:
    name, path = named_file(arguments.benchmark)
    name = name or Path(path).stem
    file = LevelsFile(path, [name], reading_of(arguments))
    dates, levels = file.levels(name)
    tell(file.remarks, arguments)
    if not len(np.intersect1d(dates, index.dates)):
        fail(f"the benchmark `{name}` has no level on any day of the index")
    return benchmark_of(name, dates, levels)


def _published_facts(record: Record, to: str | None, with_log: bool) -> Facts:
    """With the levels that the store has in force, up to that date."""
    in_store = [level for level in record.levels(record.head).values() if level.date <= (to or level.date)]
    if not in_store:
        fail(f"`{record.name}` has no published level up to {to}")
    end = date_of(max(level.date for level in in_store), "store") or 0.0
    course = course_of(record, record.head)
    *earlier, last = requests_of(course, [wanted_for_factsheet])[1][: course.stretches.index(course.on(end)) + 1]
    facts = gather([*earlier, replace(last, options=replace(last.options, to=end, reached=True))], with_log)
    codes = {level.code for level in in_store}
    return replace(facts, indices=[_as_stored(each, in_store) for each in facts.indices if each.code in codes])


def report_command(arguments: Namespace) -> None:
    check_destination(arguments.out, (".html", ".htm"))
    if is_stored(arguments):
        record = stored(arguments, "to")
        facts, sources = _published_facts(record, arguments.to, arguments.full), provenance(record)
    else:
        request = single_request(arguments)
        facts = gather([request], arguments.full)
        tell(request.judged(facts.messages), arguments)
        sources = [f"The closes were read with --adjusted {arguments.adjusted}."] if arguments.adjusted else []
    if arguments.benchmark:
        facts = replace(facts, benchmark=_read_benchmark(arguments, facts.indices[0]))
    caveat = download_form().adjusted[FULLY].note if arguments.adjusted == FULLY else ""  # It belies the descriptions.
    write_file(arguments.out, factsheet(facts, sources, arguments.full, caveat))
    say(f"Wrote {arguments.out}")
