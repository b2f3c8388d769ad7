"""The commands on a store."""

import datetime as dt
import json
import math
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ruleengine.cli.files import FORMATS, Row, check_destination, check_folder, write_table
from ruleengine.cli.messages import say, show, tell
from ruleengine.cli.running import LEVEL_HEADINGS, keywords_of, request_of
from ruleengine.diagnostics import Problem, collecting, fail, listing, raise_errors
from ruleengine.language.literals import Figure
from ruleengine.runs.request import RunRequest, layouts
from ruleengine.runs.rulebooks import files_of, runnable
from ruleengine.runs.supply import folder_of
from ruleengine.store.audit import altered, verify
from ruleengine.store.database import transaction
from ruleengine.store.ledger import KEEP, RESTATE, Level, Publication, all_levels, in_force, publications
from ruleengine.store.publishing import Order, publish
from ruleengine.store.record import Record

_PUBLICATION_HEADINGS = (
    "publication",
    "published",
    "rulebook",
    "kind",
    "last_date",
    "reason",
    "engine",
    "options",
    "warnings",
    "seal",
)
_VERSION_HEADINGS = (*LEVEL_HEADINGS, "publication", "published", "reason")


def _in_order(levels: list[Level]) -> list[Level]:
    """By date, then by rulebook as first published, then by output."""
    first: dict[str, int] = {}  # The first publication of each index.
    for level in levels:
        first[level.code] = min(level.publication, first.get(level.code, level.publication))
    return sorted(levels, key=lambda level: (level.date, first[level.code], level.position, level.publication))


def _choice_of(arguments: Namespace) -> str:
    """What to do with published levels that would now differ. Empty if the user has not said."""
    if not (arguments.restate or arguments.keep):
        return ""
    if arguments.restate and arguments.keep:
        arguments.usage_error("give --restate or --keep, not both")
    if not arguments.reason.strip():
        arguments.usage_error("--restate and --keep need a --reason, for the record")
    return RESTATE if arguments.restate else KEEP


def _request_to_publish(arguments: Namespace, problems: list[Problem]) -> RunRequest:
    """A faulty rulebook is left out and its faults are added to `problems`, so that the others are still published."""
    return request_of(arguments, runnable(arguments.rulebooks, problems))


def _check_replacements_given(names: list[str], request: RunRequest) -> None:
    for name in names:
        named = [layout for layout in layouts(request.plans) if name in (layout.table, layout.name)]
        if all(request.data.table(layout) is None for layout in named):
            hint = "To empty it, give a file with only its headings."
            fail(f"--replace names `{name}`, but no such table is given", hint=hint)


def publish_command(arguments: Namespace) -> int:
    choice = _choice_of(arguments)
    check_destination(arguments.out, FORMATS)
    check_destination(arguments.store)
    problems: list[Problem] = []
    whole = _request_to_publish(arguments, problems)
    _check_replacements_given(arguments.replace, whole)
    check_folder(arguments.files)
    tell(problems, arguments)

    failed: list[str] = []
    levels: list[Level] = []
    # A rulebook that reads another has the larger family, and so comes after it.
    for request in sorted(whole.apart(), key=lambda request: len(request.plans[0].family)):
        name = request.rulebooks[0].name
        faults: list[Problem] = []
        with collecting(faults):
            outcome = publish(Order(arguments.store, request, choice, arguments.reason, arguments.replace, failed))
            tell(outcome.messages, arguments)
            say(f"{name}: {outcome.summary}")
            if arguments.out:
                levels += _latest_levels(arguments.store, name)
        if faults:
            failed.append(name)
        elif arguments.files:
            with collecting(faults):
                _write_evening_files(arguments.store, name, Path(arguments.files))
        tell(faults, arguments)
        problems += faults

    if failed:
        say(f"not published: {listing(failed, 50)}")
    if arguments.out and len(failed) < len(whole.rulebooks):
        write_table(arguments.out, LEVEL_HEADINGS, [level.row(arguments.unrounded) for level in _in_order(levels)])
    return 1 if problems else 0


def _latest_levels(store: str, name: str) -> list[Level]:
    """The same after a second run, so that a retry does not empty the evening's file."""
    with transaction(store) as database:
        versions = all_levels(database, name)
    return [level for level in versions if level.publication == versions[-1].publication]


def _write_evening_files(store: str, name: str, folder: Path) -> None:
    from ruleengine.store.evening import evening_files

    with transaction(store) as database:
        record = Record(database, name)
    for file, headings, rows in evening_files(record.request_for()):
        write_table(folder / file, headings, rows)


def stored(arguments: Namespace) -> tuple[Record, list[Level]]:
    """A rulebook's record and its levels in force, for the commands that take --store in place of data and options."""
    recorded = ["set", "calendar", "base_date", "base_level", "to"]
    if arguments.command != "replay":  # A replay may be given the morning's data.
        recorded += ["data", "input", "adjusted"]
    if any(getattr(arguments, option) for option in recorded) or len(files_of(arguments.rulebooks)) > 1:
        arguments.usage_error("with --store, name one rulebook; its rules, data and options come from the record")
    name = Path(arguments.rulebooks[0]).name.removesuffix(".yaml").removesuffix(".yml")
    with transaction(arguments.store) as database:
        record = Record(database, name, must_exist=True)
        levels = in_force(all_levels(database, name))
    return record, list(levels.values())


def request_for_ticks(arguments: Namespace) -> tuple[RunRequest, list[Level]]:
    """The record, with the morning's data merged in but not stored."""
    record, levels = stored(arguments)
    rulebook = record.rulebook(record.publications[-1])
    morning = folder_of(arguments.data, keywords_of(arguments), layouts([rulebook._plan]))
    request = record.request_for(math.inf, morning)
    return replace(request, strict=arguments.strict, readings=morning.readings), levels


def _as_of(arguments: Namespace) -> dt.datetime:
    """A date alone means the end of that day, and a time without a zone is in UTC."""
    text = arguments.as_of
    if len(text) == len("2026-03-20"):
        text += "T23:59:59.999999"
    try:
        time = dt.datetime.fromisoformat(text)
    except ValueError:
        arguments.usage_error(f"--as-of `{arguments.as_of}` is not a time such as 2026-03-20T18:00")
    return time.replace(tzinfo=time.tzinfo or dt.UTC)


def _of_indices(versions: list[Level], codes: list[str]) -> list[Level]:
    """In order, the versions of those indices, or of all if none is named."""
    in_store = dict.fromkeys(level.code for level in versions)
    for code in codes:
        if code not in in_store:
            fail(f"this store has no index `{code}`", hint=f"It has: {listing(in_store)}.")
    return [level for level in _in_order(versions) if not codes or level.code in codes]


def _publication_row(publication: Publication) -> Row:
    return [
        Figure(publication.id),
        publication.time,
        publication.rulebook,
        publication.kind,
        publication.last_date,
        publication.reason,
        publication.engine,
        publication.options,
        "\n".join(json.loads(publication.warnings)),
        publication.seal,
    ]


def _version_row(level: Level, publication: Publication, unrounded: bool) -> Row:
    return [*level.row(unrounded), Figure(publication.id), publication.time, publication.reason]


def history_command(arguments: Namespace) -> None:
    check_destination(arguments.out, FORMATS)
    with transaction(arguments.store) as database:
        raise_errors(altered(database))
        made = publications(database)
        versions = all_levels(database)
    if arguments.as_of:
        time = _as_of(arguments)
        made = [publication for publication in made if dt.datetime.fromisoformat(publication.time) <= time]
    by_id = {publication.id: publication for publication in made}
    versions = [level for level in _of_indices(versions, arguments.index) if level.publication in by_id]

    if arguments.publications:
        rows = [_publication_row(publication) for publication in made]
        write_table(arguments.out, _PUBLICATION_HEADINGS, rows)
    elif arguments.all_versions:
        rows = [_version_row(level, by_id[level.publication], arguments.unrounded) for level in versions]
        write_table(arguments.out, _VERSION_HEADINGS, rows)
    else:
        rows = [level.row(arguments.unrounded) for level in in_force(versions).values()]
        write_table(arguments.out, LEVEL_HEADINGS, rows)


def verify_command(arguments: Namespace) -> int:
    with transaction(arguments.store) as database:
        level_count, problems = verify(database)
        made = publications(database)
    tell(problems, arguments)
    if any(problem.severity == "error" for problem in problems):
        return 1
    show(f"{level_count:,} levels calculate as stored, and {len(made):,} publications are unaltered.")
    show(f"Latest seal: {made[-1].seal if made else 'none'}")
    return 0
