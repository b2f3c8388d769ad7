"""One rulebook's record in a store, and the way to calculate its levels again."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ruleengine.compiler.changes import Changes
from ruleengine.compiler.instances import Options
from ruleengine.data.folder import Folder
from ruleengine.diagnostics import fail, listing, suggestion
from ruleengine.runs.request import Keywords, RunRequest, layouts, options_of
from ruleengine.runs.rulebooks import Rulebook, recorded
from ruleengine.store.database import Database
from ruleengine.store.format1 import FIRST_RELEASE, upgraded
from ruleengine.store.inputs import Batch, StoredData
from ruleengine.store.ledger import LevelsByDay, Publication, all_levels, in_force, publications
from ruleengine.store.past import Past, differing

CORRECTIONS = "The manual's page on compatibility lists the results that were corrected."
Pending = Mapping[str, Batch]  # By stream, the rows of a publication that is not written yet.


class Record:
    """One rulebook's publications, read whole, so that the store need not stay locked."""

    def __init__(self, database: Database, name: str, must_exist: bool = False) -> None:
        self.name = name
        self.publications = publications(database, name)
        if must_exist and not self.publications:
            names = [each.rulebook for each in publications(database)]
            hint = suggestion(name, names) or f"It has: {listing(names)}."
            fail(f"`{name}` is not in this store", database.place, hint)
        self.rules = {digest: database.blob(digest) for digest in {each.rules for each in self.publications}}
        # What a publication saved when it kept levels that an earlier engine had calculated otherwise.
        saved = {each.id: self.rules[each.rules].get("left_by_earlier_engine") for each in self.publications}
        self.inherited = {number: each for number, each in saved.items() if each}
        self.versions = all_levels(database, name) if self.inherited else []
        self.batches: list[tuple[int, str, Batch]] = []
        for each in self.publications:
            for stream, digest in json.loads(each.inputs).items():
                self.batches.append((each.id, stream, database.blob(digest)))

    @property
    def pending_number(self) -> int:
        """It stands for the publication that is not written yet."""
        return self.publications[-1].id + 1 if self.publications else 1

    def rulebook(self, publication: Publication) -> Rulebook:
        rules = self.rules[publication.rules]
        return recorded(rules["texts"], rules["links"], rules.get("shipped", []), self.changes(publication))

    def changes(self, publication: Publication) -> Changes:
        rules = self.rules[publication.rules]
        return Changes(rules.get("calendar", ""), tuple((table, why) for table, why in rules.get("lacking", ())))

    def before(self, number: int) -> Publication:
        return [each for each in self.publications if each.id < number][-1]

    def data(
        self, rulebook: Rulebook, until: float = math.inf, held: Sequence[int] = (), pending: Pending | None = None
    ) -> StoredData:
        """As of a publication, without the changes that those in `held` brought, and with any that are `pending`."""
        unwritten = [(self.pending_number, stream, batch) for stream, batch in (pending or {}).items()]
        batches: dict[str, list[Batch]] = {}
        for number, stream, batch in [*self.batches, *unwritten]:
            if number <= until:
                batches.setdefault(stream, []).append(batch | {"held": number in held})
        return StoredData(batches, layouts([rulebook._plan]))

    def options(self, publication: Publication) -> Options:
        keywords: Keywords = json.loads(publication.options)
        return replace(options_of(keywords), to=publication.last_day, reached=True)

    def past(
        self, kept: Sequence[int], latest: RunRequest, until: float = math.inf, pending: Pending | None = None
    ) -> Past:
        """What the rules of `latest` go on from. It may hold an error.

        An earlier engine's levels stand in for this one's, as long as no correction has changed those.
        """
        stretches = []
        for position, number in enumerate(kept):
            before = self.before(number)
            rulebook = self.rulebook(before)
            data = self.data(rulebook, until, kept[position:], pending)
            stretches.append(RunRequest([rulebook], data, self.options(before)))
        stretches.append(replace(latest, data=self.data(latest.rulebooks[0], until, (), pending)))
        # The first release read as missing what the earlier rules had not remembered, and its levels must verify.
        by_first_release = {each.id for each in self.publications if each.engine == FIRST_RELEASE}
        past = Past()
        for position, number in enumerate(kept):
            past = past.followed_by(
                stretches[position], [] if number in by_first_release else stretches[position + 1 :]
            )
            if number in self.inherited and self.inherited[number]["in_place_of"] == past.digest:
                past = self._as_inherited(past, number)
        return past

    def _as_inherited(self, past: Past, number: int) -> Past:
        before = self.before(number)
        levels = in_force(self.versions, before.id)
        taken = past.taken.union(differing(levels, past.levels, before.last_date))
        state = upgraded(self.inherited[number]["state"], self.rulebook(before)._plan)
        return Past(past.requests, levels, state, None, taken)

    def _latest(self, publication: Publication, new: Folder | None = None) -> tuple[Past, RunRequest]:
        rulebook = self.rulebook(publication)
        request = RunRequest(
            [rulebook], replace(self.data(rulebook, publication.id), new=new), self.options(publication)
        )
        past = self.past(json.loads(publication.kept), request, publication.id)
        if past.error:
            raise past.error
        return past, replace(request, snapshot=past.state)

    def request_for(self, date: float | None = None, new: Folder | None = None) -> RunRequest:
        """The one that gives the level in force on that date; by default, on the last."""
        past, request = self._latest(self.publications[-1], new)
        date = self.publications[-1].last_day if date is None else date
        return next((each for each in past.requests if date <= (each.options.to or 0)), request)

    def recalculated(self, publication: Publication) -> tuple[LevelsByDay, frozenset[tuple[str, str]]]:
        """Its levels, and which of them are an earlier engine's, taken as they stand."""
        past, request = self._latest(publication)
        return past.continued(request.calculation().run()), past.taken
