"""The rulebooks' records in a store, read ahead, so that the store need not stay locked."""

import json
import math
from collections.abc import Collection, Container, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import cached_property

from ruleengine.compiler.changes import Changes
from ruleengine.compiler.handover import Handover
from ruleengine.compiler.instances import Options
from ruleengine.diagnostics import fail, listing, suggestion
from ruleengine.rulebook.layout import Layout
from ruleengine.runs.request import Keywords, date_of, options_of
from ruleengine.runs.rulebooks import Rulebook, recorded
from ruleengine.store.database import Database, transaction
from ruleengine.store.days import Days
from ruleengine.store.format1 import streams_by_order
from ruleengine.store.ledger import (
    NEW_DAYS,
    RESTATE,
    Kept,
    Level,
    LevelsByDay,
    Publication,
    all_levels,
    in_force,
    publications,
    versions_of,
    withdrawn_dates,
)
from ruleengine.store.rows.batches import Batch
from ruleengine.store.rows.inputs import Assembled, StoredData
from ruleengine.store.rows.spare import stored_spare
from ruleengine.store.rows.streams import inputs_of, stem_of, streams_for

CORRECTIONS = "The manual's page on compatibility lists the results that were corrected."
Pending = Mapping[str, Batch]  # By stream, the rows of a publication that is not written yet.


class Records:
    """The store as it was after the publication `until`. After its transaction it has only the records asked for."""

    def __init__(self, database: Database, until: float = math.inf) -> None:
        self.publications: dict[int, Publication] = {}
        self.heads: dict[str, Publication] = {}  # Each rulebook's latest.
        self._read: dict[str, Record] = {}
        self.catch_up(database, until)

    def catch_up(self, database: Database, until: float = math.inf) -> None:
        """In a later transaction. Only what has been added since is read, unless the file is no longer the same."""
        self.database = database
        last = next(reversed(self.publications.values()), None)
        found = publications(database, last.id) if last else []
        if found[:1] == [last]:
            del found[0]
        else:
            self.publications, self.heads, self._read, found = {}, {}, {}, publications(database)
        for each in found:
            if each.id <= until:
                self.publications[each.id] = self.heads[each.rulebook] = each
                self._forget(each.rulebook)

    def _forget(self, name: str) -> None:
        """With those that are built on it, since they come with their parents."""
        if self._read.pop(name, None):
            for other in [record.name for record in self._read.values() if name in record.parents]:
                self._forget(other)

    def reading(self) -> AbstractContextManager[Database]:
        return nullcontext(self.database) if self.database.is_open else transaction(self.database.place.file)

    def of(self, name: str) -> "Record":
        """It may be empty. The records of its parents are read with it."""
        if name not in self._read:
            record = self._read[name] = Record(self, name)
            for parent in record.parents:
                self.of(parent)
        return self._read[name]

    def having(self, number: int) -> "Record":
        return self.of(self.publications[number].rulebook)

    def existing(self, name: str) -> "Record":
        if name not in self.heads:
            hint = suggestion(name, self.heads) or f"It has: {listing(self.heads) or 'nothing'}."
            fail(f"`{name}` is not in this store", self.database.place, hint)
        return self.of(name)

    def newest(self, number: int) -> Publication:
        """The latest one of the same rulebook."""
        return self.heads[self.publications[number].rulebook]

    def since(self, number: int) -> list[Publication]:
        """The later ones of the same rulebook."""
        name = self.publications[number].rulebook
        return [each for each in self.publications.values() if each.id > number and each.rulebook == name]

    def restated_parents(self, publication: Publication) -> Iterator[Publication]:
        """The restatements that it has yet to follow."""
        for number in publication.bindings.values():
            yield from (each for each in self.since(number) if each.kind == RESTATE)

    def shortened_parents(self, publication: Publication) -> Iterator[Publication]:
        """Those that now end before it, and earlier than they did."""
        for number in publication.bindings.values():
            if self.newest(number).last_day < min(self.publications[number].last_day, publication.last_day):
                yield self.newest(number)


class Record:
    """One rulebook's publications."""

    def __init__(self, records: Records, name: str) -> None:
        database = records.database
        self.records, self.name = records, name
        self.publications = [each for each in records.publications.values() if each.rulebook == name]
        bound_to = {number for each in self.publications for number in each.bindings.values()}
        self.parents = {records.publications[number].rulebook for number in bound_to}  # Now, or ever.
        self.rules = {digest: database.blob(digest) for digest in {each.rules for each in self.publications}}
        calendars = {digest for rules in self.rules.values() for digest in rules.get("days", {}).values()}
        self._years = {digest: database.blob(digest) for digest in calendars}
        handovers = {digest for rules in self.rules.values() for digest in rules.get("handovers", {}).values()}
        self._handovers = {digest: Handover.of(database.blob(digest)) for digest in handovers}
        # What a publication saved when it kept levels that an earlier engine had calculated otherwise.
        saved = {each.id: self.rules[each.rules].get("left_by_earlier_engine") for each in self.publications}
        self.inherited = {number: each for number, each in saved.items() if each}
        self.batches: list[tuple[int, str, Batch]] = []
        for each in self.publications:
            for stream, digest in json.loads(each.inputs).items():
                self.batches.append((each.id, stream, database.blob(digest)))
        self.spare = stored_spare(database, self.publications)
        self._rulebooks: dict[str, Rulebook] = {}  # By the digest of their rules.
        self._of_one_day: dict[tuple[str, str], list[Level]] = {}
        self._tables: Assembled = {}
        restatements = [each.id for each in self.publications if each.kind != NEW_DAYS]
        self.withdrawn_dates = withdrawn_dates(database, restatements)  # Those that have ever lost a level.

    @property
    def head(self) -> Publication:
        return self.publications[-1]

    @property
    def pending_number(self) -> int:
        """It stands for the publication that is not written yet."""
        return self.head.id + 1 if self.publications else 1

    @cached_property
    def versions(self) -> list[Level]:
        """An ordinary evening needs none. They are only ever added, so a later transaction finds the same."""
        with self.records.reading() as database:
            return all_levels(database, self.name)

    def levels(self, publication: Publication) -> LevelsByDay:
        """Those that were in force after it."""
        return in_force(self.versions, publication.id)

    def level(self, publication: Publication, date: str, code: str) -> Level | None:
        """One of those, without reading the thousands of others."""
        if (date, code) not in self._of_one_day:
            with self.records.reading() as database:
                self._of_one_day[date, code] = versions_of(database, self.name, date, code)
        return in_force(self._of_one_day[date, code], publication.id).get((date, code))

    def before(self, number: int) -> Publication:
        return [each for each in self.publications if each.id < number][-1]

    def rulebook(self, publication: Publication) -> Rulebook:
        """As it was written, not as it was bound."""
        if publication.rules not in self._rulebooks:
            rules = self.rules[publication.rules]
            rulebook = recorded(rules["texts"], rules["links"], rules.get("shipped", []), self.changes(publication))
            self._rulebooks[publication.rules] = rulebook
        return self._rulebooks[publication.rules]

    def changes(self, publication: Publication) -> Changes:
        rules = self.rules[publication.rules]
        return Changes(rules.get("calendar", ""), tuple((table, why) for table, why in rules.get("lacking", ())))

    def options(self, publication: Publication) -> Options:
        keywords: Keywords = json.loads(publication.options)
        digests = self.rules[publication.rules].get("handovers", {})
        handovers = {name: self._handovers[digest] for name, digest in digests.items()}
        return replace(options_of(keywords), to=publication.last_day, reached=True, handovers=handovers)

    def kept(self, publication: Publication) -> Kept:
        kept = json.loads(publication.kept)
        if isinstance(kept, list):  # Format 1 left all the published days standing, or none.
            return {number: self.before(number).last_day for number in kept}
        return {int(number): date_of(date, "store") or 0.0 for number, date in kept.items()}

    def days(self, publication: Publication) -> Days:
        digests = self.rules[publication.rules].get("days", {})
        return Days({code: self._years[digest] for code, digest in digests.items()})

    def streams(self, publication: Publication) -> dict[str, str]:
        """By input."""
        rules = self.rules[publication.rules]
        return rules["streams"] if "streams" in rules else streams_by_order(self.rulebook(publication)._plan)

    def streams_for(self, inputs: Mapping[str, Layout], so_far: Mapping[str, str]) -> dict[str, str]:
        return streams_for(inputs, so_far, {stream for _, stream, _ in self.batches})

    def data_for(self, inputs: Mapping[str, Layout], streams: Mapping[str, str]) -> StoredData:
        """All the stored rows, with the installed calendars."""
        by_layout = {layout: streams.get(name, f"{stem_of(layout)}/0") for name, layout in inputs.items()}
        return StoredData(self._by_stream(math.inf, (), {}), by_layout, self.spare, Days(), self._tables)

    def data(self, publication: Publication, until: float, held: Collection[int], pending: Pending) -> StoredData:
        """For that one's rules: the rows as of `until`, without what the `held` brought, and with any `pending`."""
        inputs = inputs_of(self.rulebook(publication)._plan, publication.bindings)
        data = self.data_for(inputs, self.streams(publication))
        return replace(data, batches=self._by_stream(until, held, pending), days=self.days(publication))

    def _by_stream(self, until: float, held: Container[int], pending: Pending) -> dict[str, list[Batch]]:
        unwritten = [(self.pending_number, stream, batch) for stream, batch in pending.items()]
        batches: dict[str, list[Batch]] = {}
        for number, stream, batch in [*self.batches, *unwritten]:
            if number <= until:
                batches.setdefault(stream, []).append(batch | {"publication": number, "held": number in held})
        return batches
