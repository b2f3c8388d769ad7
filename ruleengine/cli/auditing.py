"""The commands that read a store."""

import json
import shlex
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from ruleengine.cli.arguments import build_parser
from ruleengine.cli.files import (
    FORMATS,
    Row,
    check_destination,
    check_empty_folder,
    check_folder,
    write_file,
    write_folder,
    write_table,
)
from ruleengine.cli.messages import say, show, tell
from ruleengine.cli.running import LEVEL_HEADINGS, request_of
from ruleengine.cli.stored import last_publication, stored
from ruleengine.diagnostics import RuleEngineError, fail, listing, raise_errors
from ruleengine.language.literals import Figure
from ruleengine.runs.handovers.writing import handover_files
from ruleengine.store.audit import altered, verify
from ruleengine.store.database import transaction
from ruleengine.store.export import Export, export
from ruleengine.store.ledger import Level, Publication, all_levels, in_force, in_order, publications
from ruleengine.store.past import calculated, differing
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
    "by",
    "accepted",
    "parents",
)
_RULES, _HANDOVER = "rulebook", "handover"  # The folders of an export.
_VERSION_HEADINGS = (*LEVEL_HEADINGS, "publication", "published", "reason")


def _of_indices(versions: list[Level], codes: list[str]) -> list[Level]:
    """In order, the versions of those indices, or of all if none is named."""
    in_store = dict.fromkeys(level.code for level in versions)
    for code in codes:
        if code not in in_store:
            fail(f"this store has no index `{code}`", hint=f"It has: {listing(in_store)}.")
    return [level for level in in_order(versions) if not codes or level.code in codes]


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
        publication.published_by,
        "\n".join(json.loads(publication.accepted or "[]")),
        " ".join(map(str, publication.bindings.values())),
    ]


def _version_row(level: Level, publication: Publication, unrounded: bool) -> Row:
    return [*level.row(unrounded), Figure(publication.id), publication.time, publication.reason]


def history_command(arguments: Namespace) -> None:
    check_destination(arguments.out, FORMATS)
    with transaction(arguments.store, is_long=True) as database:
        raise_errors(altered(database))
        made = publications(database)
        versions = all_levels(database)
    until = last_publication(arguments, made)
    made = [publication for publication in made if publication.id <= until]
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
    with transaction(arguments.store, is_long=True) as database:
        level_count, problems = verify(database)
        made = publications(database)
    tell(problems, arguments)
    if any(problem.severity == "error" for problem in problems):
        return 1
    show(f"{level_count:,} levels calculate as stored, and {len(made):,} publications are unaltered.")
    show(f"Latest seal: {made[-1].seal if made else 'none'}")
    return 0


def export_command(arguments: Namespace) -> None:
    folder = Path(arguments.out)
    record = stored(arguments)
    check_empty_folder(arguments.out)
    exported = export(record)
    check_folder(arguments.out)
    for name, frame in exported.tables.items():
        write_table(folder / name, list(frame.columns), frame.to_numpy().tolist())
    write_folder(folder / _RULES, exported.texts)
    for path, handover, plan in exported.handovers:
        write_folder(folder / _HANDOVER / path, handover_files(handover, plan))
    say(f"Wrote the tables and the rules of `{record.name}`, as of publication {record.head.id}, to {arguments.out}")
    words = _run_on(folder, exported)
    if faults := list(_faults_of(words, record)):
        hint = "So no command is written. `ruleengine verify` reproduces them from the store."
        fail(f"one run cannot give the levels of `{record.name}`", None, hint, [*exported.obstacles, *faults])
    script = f'#!/bin/sh\ncd "$(dirname "$0")" || exit\nruleengine {shlex.join(_run_on(Path(), exported))} "$@"\n'
    write_file(folder / "reproduce.sh", script)
    show(f"ruleengine {shlex.join(words)}")


def _run_on(folder: Path, exported: Export) -> list[str]:
    rulebook = str(folder / _RULES / exported.entry)
    options = [*exported.options, f"--start-from={folder / _HANDOVER}"] if exported.handovers else exported.options
    return ["run", f"./{rulebook}" if rulebook.startswith("-") else rulebook, f"--data={folder}", *options]


def _faults_of(words: list[str], record: Record) -> Iterator[str]:
    """The command is tried before it is said to work."""
    published = record.levels(record.head)
    try:
        found = calculated(request_of(build_parser().parse_args(words)).calculation().run())
    except RuleEngineError as error:
        yield f"a run on these files fails: {error.problems[0].message}"
        return
    for date, code in differing(published, found, record.head.last_date)[:1]:
        was, now = published.get((date, code), "none"), found.get((date, code), "none")
        yield f"{code} on {date} is published as {was}, and a run on these files gives {now}"
