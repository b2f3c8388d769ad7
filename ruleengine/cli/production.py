"""The commands on a store."""

import datetime as dt
import json
import math
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ruleengine.cli.files import FORMATS, check_destination, check_folder, write_table
from ruleengine.cli.messages import say, show, tell
from ruleengine.cli.running import LEVEL_HEADINGS, keywords_of
from ruleengine.diagnostics import Problem, collecting, fail, listing, raise_errors
from ruleengine.language.literals import Figure
from ruleengine.runs.request import RunRequest, folder_of, layouts, options_of
from ruleengine.runs.rulebooks import files_of, runnable
from ruleengine.store.audit import altered, verify
from ruleengine.store.database import transaction
from ruleengine.store.ledger import KEEP, RESTATE, Level, all_levels, in_force, publications
from ruleengine.store.publishing import Order, publish
from ruleengine.store.record import Record


def _in_order(levels: Iterable[Level]) -> list[Level]:
    """By date, then by rulebook as first published, then by output."""
    first: dict[str, int] = {}
    levels = list(levels)
    for level in levels:
        first[level.code] = min(level.publication, first.get(level.code, level.publication))
    return sorted(levels, key=lambda level: (level.date, first[level.code], level.position, level.publication))


def publish_command(arguments: Namespace) -> int:
    if arguments.restate and arguments.keep:
        arguments.usage_error("give --restate or --keep, not both")
    if (arguments.restate or arguments.keep) and not arguments.reason.strip():
        arguments.usage_error("--restate and --keep need a --reason, for the record")
    check_destination(arguments.out, FORMATS)
    check_destination(arguments.store)
    problems: list[Problem] = []
    rulebooks, keywords = runnable(arguments.rulebooks, problems), keywords_of(arguments)
    whole = RunRequest(
        rulebooks,
        folder_of(arguments.data, keywords, layouts(each._plan for each in rulebooks)),
        options_of(keywords),
        arguments.strict,
    )
    _check_complete(arguments.replace, whole)
    check_folder(arguments.files)
    tell(problems, arguments)
    choice, failed, levels = RESTATE if arguments.restate else KEEP if arguments.keep else "", list[str](), []
    for request in sorted(whole.apart(), key=lambda request: len(request.plans[0].family)):
        name, faults = request.rulebooks[0].name, list[Problem]()
        with collecting(faults):
            outcome = publish(Order(arguments.store, request, choice, arguments.reason, arguments.replace, failed))
            tell(outcome.messages, arguments)
            say(f"{name}: {outcome.summary}")
            levels += _latest_levels(arguments.store, name) if arguments.out else []
        if faults:
            failed.append(name)
        elif arguments.files:
            with collecting(faults):
                _write_evening_files(arguments.store, name, Path(arguments.files))
        tell(faults, arguments)
        problems += faults
    if failed:
        say(f"not published: {listing(failed, 50)}")
    if arguments.out and len(failed) < len(rulebooks):
        write_table(arguments.out, LEVEL_HEADINGS, [level.row(arguments.unrounded) for level in _in_order(levels)])
    return int(bool(problems))


def _check_complete(names: list[str], request: RunRequest) -> None:
    for name in names:
        if not any(
            request.data.table(each) is not None for each in layouts(request.plans) if name in (each.table, each.name)
        ):
            fail(
                f"--replace names `{name}`, but no such table is given",
                hint="To empty it, give a file with only its headings.",
            )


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
    """For the commands that work from a store. They take the rulebook and its options from the record."""
    given = [name for name in ("set", "base_date", "base_level", "to") if getattr(arguments, name)]
    given += [name for name in ("data", "input") if getattr(arguments, name) and arguments.command != "replay"]
    if given or len(files_of(arguments.rulebooks)) > 1:
        arguments.usage_error("with --store, name one rulebook; its rules, data and options come from the record")
    name = Path(arguments.rulebooks[0]).name.removesuffix(".yaml").removesuffix(".yml")
    with transaction(arguments.store) as database:
        return Record(database, name, must_exist=True), list(in_force(all_levels(database, name)).values())


def request_for_ticks(arguments: Namespace) -> tuple[RunRequest, list[Level]]:
    """The record, with the morning's data merged in but not stored."""
    record, levels = stored(arguments)
    head = record.publications[-1]
    request = record.request_for(
        math.inf, folder_of(arguments.data, keywords_of(arguments), layouts([record.rulebook(head)._plan]))
    )
    return replace(request, strict=arguments.strict), levels


def history_command(arguments: Namespace) -> None:
    check_destination(arguments.out, FORMATS)
    with transaction(arguments.store) as database:
        raise_errors(altered(database))
        known, versions = {each.id: each for each in publications(database)}, all_levels(database)
    if arguments.as_of:
        try:
            time = dt.datetime.fromisoformat(arguments.as_of + "T23:59:59.999999" * (len(arguments.as_of) == 10))
        except ValueError:
            arguments.usage_error(f"--as-of `{arguments.as_of}` is not a time such as 2026-03-20T18:00")
        known = {
            number: each
            for number, each in known.items()
            if dt.datetime.fromisoformat(each.time) <= time.replace(tzinfo=time.tzinfo or dt.UTC)
        }
    for code in set(arguments.index) - {level.code for level in versions}:
        fail(f"this store has no index `{code}`", hint=f"It has: {listing(level.code for level in versions)}.")
    versions = [
        each
        for each in _in_order(versions)
        if each.publication in known and each.code in (arguments.index or [each.code])
    ]
    if arguments.publications:
        headings = [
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
        ]
        rows = [
            [
                Figure(p.id),
                p.time,
                p.rulebook,
                p.kind,
                p.last_date,
                p.reason,
                p.engine,
                p.options,
                "\n".join(json.loads(p.warnings)),
                p.seal,
            ]
            for p in known.values()
        ]
    elif arguments.all_versions:
        headings = [*LEVEL_HEADINGS, "publication", "published", "reason"]
        rows = [
            [
                *each.row(arguments.unrounded),
                Figure(each.publication),
                known[each.publication].time,
                known[each.publication].reason,
            ]
            for each in versions
        ]
    else:
        headings, rows = list(LEVEL_HEADINGS), [level.row(arguments.unrounded) for level in in_force(versions).values()]
    write_table(arguments.out, headings, rows)


def verify_command(arguments: Namespace) -> int:
    with transaction(arguments.store) as database:
        (count, problems), found = verify(database), publications(database)
    tell(problems, arguments)
    failed = any(problem.severity == "error" for problem in problems)
    if not failed:
        show(f"{count:,} levels calculate as stored, and {len(found):,} publications are unaltered.")
        show(f"Latest seal: {found[-1].seal if found else 'none'}")
    return int(failed)
