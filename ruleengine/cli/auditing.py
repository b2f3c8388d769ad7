"""The commands that read a store."""

import json
from argparse import Namespace

from ruleengine.cli.files import FORMATS, Row, check_destination, write_table
from ruleengine.cli.messages import show, tell
from ruleengine.cli.running import LEVEL_HEADINGS
from ruleengine.cli.stored import last_publication
from ruleengine.diagnostics import fail, listing, raise_errors
from ruleengine.language.literals import Figure
from ruleengine.store.audit import altered, verify
from ruleengine.store.database import transaction
from ruleengine.store.ledger import Level, Publication, all_levels, in_force, in_order, publications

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
