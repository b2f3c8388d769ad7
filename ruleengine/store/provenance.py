"""What a reader of published levels should know of their record, in sentences."""

import datetime as dt
from collections.abc import Iterator, Mapping
from pathlib import PurePath

from ruleengine.calendars import iso
from ruleengine.diagnostics import counted, listing
from ruleengine.rulebook.declarations import ParameterDeclaration
from ruleengine.store.ledger import RESTATE, Publication
from ruleengine.store.past import differing
from ruleengine.store.record import Record, Records


def provenance(record: Record) -> list[str]:
    """The latest publication, and then each change to the past, the latest first."""
    head, publications = record.head, record.records.publications
    store = PurePath(record.records.database.place.file).name
    by = f" by {head.published_by}" if head.published_by else ""
    latest = f"These are the levels in {store} as of publication {head.id}, made {_when(head)}{by}. Seal: {head.seal}."
    for number in head.bindings.values():
        latest += f" They are built on publication {number}, of {publications[number].rulebook}."
    return [latest, *_changes(record), *_left_standing_in_parents(record.records, head)]


def _when(publication: Publication) -> str:
    return f"on {dt.datetime.fromisoformat(publication.time).astimezone(dt.UTC):%Y-%m-%d at %H:%M:%S} UTC"


def _with_reason(sentences: list[str], publication: Publication) -> str:
    return " ".join([*sentences, f"Reason: {publication.reason.removesuffix('.')}."])


def _changes(record: Record) -> Iterator[str]:
    kept = record.kept(record.head)
    for publication in record.publications[:0:-1]:
        sentences = list(_restated(record, publication)) if publication.kind == RESTATE else []
        if publication.id in kept:
            sentences += _left_standing(record, publication, kept[publication.id])
        if sentences:
            yield _with_reason(sentences, publication)


def _left_standing_in_parents(records: Records, publication: Publication) -> Iterator[str]:
    """A parent's restatement is its dependants' too, but what a parent holds back shows only in its own record."""
    for number in publication.bindings.values():
        parent = records.having(number)
        for keeping, until in parent.kept(records.publications[number]).items():
            sentences = _left_standing(parent, records.publications[keeping], until)
            yield _with_reason([f"In {parent.name}:", *sentences], records.publications[keeping])
        yield from _left_standing_in_parents(records, records.publications[number])


def _restated(record: Record, publication: Publication) -> Iterator[str]:
    before, now = record.before(publication.id), record.levels(publication)
    changed = differing(record.levels(before), now, before.last_date)
    for verb, stands in (("restated", True), ("withdrew", False)):
        if dates := sorted({date for date, code in changed if ((date, code) in now) == stands}):
            days = dates[0] if len(dates) == 1 else f"{counted(len(dates), 'day')} from {dates[0]} to {dates[-1]}"
            yield f"Publication {publication.id} {verb} the levels of {days}, {_when(publication)}."


def _left_standing(record: Record, publication: Publication, until: float) -> list[str]:
    before = record.before(publication.id)
    sentences = [f"Publication {publication.id} left the levels up to {iso(until)} standing, {_when(publication)}."]
    batches = [batch for number, _, batch in record.batches if number == publication.id]
    if files := [PurePath(file).name for batch in batches for file in batch["files"]]:
        sentences.append(f"Its rows from {listing(files, 4)} are held back, and not used for those levels.")
    then, now = _parameters(record, before), _parameters(record, publication)
    if settings := [f"{name} = {value}" for name, value in then.items() if value != now.get(name, value)]:
        sentences.append(f"Those levels were calculated with {listing(settings, 10)}.")
    if record.rules[before.rules]["texts"] != record.rules[publication.rules]["texts"]:
        sentences.append("They follow an earlier text of the rulebook.")
    return sentences


def _parameters(record: Record, publication: Publication) -> dict[str, str]:
    """Those that have one value, as it was set or else written."""
    declared = record.rulebook(publication)._plan.book.section(ParameterDeclaration)
    written = {name: each.value or "no value" for name, each in declared.items() if not isinstance(each.value, Mapping)}
    return {name: str(value) for name, value in {**written, **record.options(publication).parameters}.items()}
