"""What a reader of published levels should know of their record, in sentences."""

import datetime as dt
import json
from pathlib import PurePath

from ruleengine.calendars import iso
from ruleengine.diagnostics import counted, listing
from ruleengine.store.ledger import RESTATE, Publication
from ruleengine.store.past import differing
from ruleengine.store.record import Record


def provenance(record: Record) -> list[str]:
    """The latest publication, and then each change to the past, the latest first."""
    head, publications = record.head, record.records.publications
    store = PurePath(record.records.database.place.file).name
    by = f" by {head.published_by}" if head.published_by else ""
    latest = f"These are the levels in {store} as of publication {head.id}, made {_when(head)}{by}. Seal: {head.seal}."
    for number in head.bindings.values():
        latest += f" They are built on publication {number}, of {publications[number].rulebook}."
    kept = record.kept(head)
    changes = []
    for publication in record.publications[:0:-1]:
        sentences = _restated(record, publication) if publication.kind == RESTATE else []
        if publication.id in kept:
            sentences += _left_standing(record, publication, kept[publication.id])
        if sentences:
            changes.append(" ".join([*sentences, f"Reason: {publication.reason.removesuffix('.')}."]))
    return [latest, *changes]


def _when(publication: Publication) -> str:
    return f"on {dt.datetime.fromisoformat(publication.time).astimezone(dt.UTC):%Y-%m-%d at %H:%M:%S} UTC"


def _restated(record: Record, publication: Publication) -> list[str]:
    before = record.before(publication.id)
    changed = differing(record.levels(before), record.levels(publication), before.last_date)
    dates = sorted({date for date, _ in changed})
    if not dates:
        return []
    days = dates[0] if len(dates) == 1 else f"{counted(len(dates), 'day')} from {dates[0]} to {dates[-1]}"
    return [f"Publication {publication.id} restated the levels of {days}, {_when(publication)}."]


def _left_standing(record: Record, publication: Publication, until: float) -> list[str]:
    before = record.before(publication.id)
    sentences = [f"Publication {publication.id} left the levels up to {iso(until)} standing, {_when(publication)}."]
    batches = [batch for number, _, batch in record.batches if number == publication.id]
    if files := [PurePath(file).name for batch in batches for file in batch["files"]]:
        sentences.append(f"Its rows from {listing(files, 4)} are held back, and not used for those levels.")
    then, now = (json.loads(each.options).get("parameters") or {} for each in (before, publication))
    settings = [
        f"{name} = {then[name]}" if name in then else f"the rulebook's own {name}"
        for name in then | now
        if then.get(name) != now.get(name)
    ]
    if settings:
        sentences.append(f"Those levels were calculated with {listing(settings, 10)}.")
    if record.rules[before.rules]["texts"] != record.rules[publication.rules]["texts"]:
        sentences.append("They follow an earlier text of the rulebook.")
    return sentences
