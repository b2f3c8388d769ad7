"""One rulebook's record in a store, and the way to calculate its levels again."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ruleengine.calendars import iso
from ruleengine.data.folder import Folder
from ruleengine.diagnostics import RuleEngineError, fail, listing, suggestion
from ruleengine.engine import snapshot
from ruleengine.engine.calculation import Calculation, Options
from ruleengine.runs.levels import levels_of, rows_of
from ruleengine.runs.request import Keywords, RunRequest, layouts, options_of
from ruleengine.runs.rulebooks import Rulebook, recorded
from ruleengine.store.database import Database
from ruleengine.store.inputs import Batch, StoredData
from ruleengine.store.ledger import Level, LevelsByDay, Publication, all_levels, in_force, publications
from ruleengine.store.packing import digest

CORRECTIONS = "The manual's page on compatibility lists the results that were corrected."


def calculated(calculation: Calculation) -> LevelsByDay:
    indices = levels_of(calculation)
    codes = [levels.code for levels in indices]
    pairs = zip(rows_of(indices), rows_of(indices, unrounded=True), strict=True)
    return {
        (date, code): Level(code, date, 0, codes.index(code), level, exact[2], status)
        for (date, code, level, status), exact in pairs
    }


def differing(published: LevelsByDay, found: LevelsByDay, until: str) -> list[tuple[str, str]]:
    """New indices are no difference; a day that is gained or lost is."""
    codes = {code for _, code in published}
    keys = {*published, *(key for key in found if key[0] <= until and key[1] in codes)}
    return sorted(key for key in keys if str(published.get(key)) != str(found.get(key)))


@dataclass(frozen=True)
class Past:
    """The stretches of days whose levels were left standing, and the state in which the last one ends.

    `error` is why a stretch cannot be calculated. `taken` are the levels that only an earlier engine calculates so.
    """

    requests: tuple[RunRequest, ...] = ()
    levels: LevelsByDay = field(default_factory=dict)
    state: snapshot.Snapshot | None = None
    error: RuleEngineError | None = None
    taken: frozenset[tuple[str, str]] = frozenset()

    def continued(self, calculation: Calculation) -> LevelsByDay:
        last = iso(self.requests[-1].options.to or 0) if self.requests else ""
        return self.levels | {key: level for key, level in calculated(calculation).items() if key[0] > last}

    def followed_by(self, request: RunRequest) -> "Past":
        later = replace(self, requests=(*self.requests, request))
        if self.error:
            return later
        try:
            calculation = request.calculation().start().run()
            calculation.finish()
        except RuleEngineError as error:
            return replace(later, error=error)
        return replace(later, levels=self.continued(calculation), state=snapshot.take(calculation.roots[0]))

    @property
    def digest(self) -> str:
        rows = [] if self.error else sorted((*key, str(level)) for key, level in self.levels.items())
        return digest(json.dumps(rows).encode())


class Record:
    """One rulebook's publications, read whole, so that the store need not stay locked."""

    def __init__(self, database: Database, name: str, must_exist: bool = False) -> None:
        self.name, self.publications = name, publications(database, name)
        if must_exist and not self.publications:
            names = [each.rulebook for each in publications(database)]
            fail(
                f"`{name}` is not in this store",
                database.place,
                suggestion(name, names) or f"It has: {listing(names)}.",
            )
        self.rules = {name: database.blob(name) for name in {each.rules for each in self.publications}}
        # What a publication saved when it kept levels that an earlier engine had calculated otherwise.
        saved = {each.id: self.rules[each.rules].get("left_by_earlier_engine") for each in self.publications}
        self.inherited = {number: each for number, each in saved.items() if each}
        self.versions = all_levels(database, name) if self.inherited else []
        self.batches = [
            (each.id, stream, database.blob(name))
            for each in self.publications
            for stream, name in json.loads(each.inputs).items()
        ]

    def rulebook(self, publication: Publication) -> Rulebook:
        rules = self.rules[publication.rules]
        return recorded(rules["texts"], rules["links"])

    def before(self, number: int) -> Publication:
        return [each for each in self.publications if each.id < number][-1]

    def data(
        self,
        rulebook: Rulebook,
        until: float = math.inf,
        held: Sequence[int] = (),
        pending: Mapping[str, Batch] | None = None,
    ) -> StoredData:
        """As of a publication, without the changes that those in `held` brought, and with any that are `pending`."""
        batches: dict[str, list[Batch]] = {}
        for number, stream, batch in [*self.batches, *((0, *each) for each in (pending or {}).items())]:
            if number <= until:
                batches.setdefault(stream, []).append(batch | {"held": number in held})
        return StoredData(batches, layouts([rulebook._plan]))

    def options(self, publication: Publication) -> Options:
        keywords: Keywords = json.loads(publication.options)
        return replace(options_of(keywords), to=publication.last_day, reached=True)

    def past(self, kept: Sequence[int], until: float = math.inf, pending: Mapping[str, Batch] | None = None) -> Past:
        past = self.attempted(kept, until, pending)
        if past.error:
            raise past.error
        return past

    def attempted(
        self, kept: Sequence[int], until: float = math.inf, pending: Mapping[str, Batch] | None = None
    ) -> Past:
        """An earlier engine's levels stand in for this one's, as long as no correction has changed those."""
        past = Past()
        for position, number in enumerate(kept):
            before = self.before(number)
            rulebook = self.rulebook(before)
            data = self.data(rulebook, until, kept[position:], pending)
            past = past.followed_by(RunRequest([rulebook], data, self.options(before), snapshot=past.state))
            if (saved := self.inherited.get(number)) and saved["in_place_of"] == past.digest:
                levels = in_force(self.versions, before.id)
                taken = past.taken.union(differing(levels, past.levels, before.last_date))
                past = Past(past.requests, levels, saved["state"], None, taken)
        return past

    def _latest(self, publication: Publication, new: Folder | None = None) -> tuple[Past, RunRequest]:
        past, rulebook = self.past(json.loads(publication.kept), publication.id), self.rulebook(publication)
        data = replace(self.data(rulebook, publication.id), new=new)
        return past, RunRequest([rulebook], data, self.options(publication), snapshot=past.state)

    def request_for(self, date: float | None = None, new: Folder | None = None) -> RunRequest:
        """The one that gives the level in force on that date; by default, on the last."""
        past, request = self._latest(self.publications[-1], new)
        date = self.publications[-1].last_day if date is None else date
        return next((each for each in past.requests if date <= (each.options.to or 0)), request)

    def recalculated(self, publication: Publication) -> tuple[LevelsByDay, frozenset[tuple[str, str]]]:
        """Its levels, and which of them are an earlier engine's, taken as they stand."""
        past, request = self._latest(publication)
        return past.continued(request.calculation().start().run()), past.taken

    def final_state(self, publication: Publication) -> snapshot.Snapshot:
        calculation = self._latest(publication)[1].calculation().start().run()
        calculation.finish()
        return snapshot.take(calculation.roots[0])
