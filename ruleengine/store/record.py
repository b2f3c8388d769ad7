"""What a store has recorded: publications, their levels, and the way to calculate them again."""

import json
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any

from ruleengine.data.folder import Folder
from ruleengine.diagnostics import fail, listing, suggestion
from ruleengine.engine import snapshot
from ruleengine.engine.session import Options, Session
from ruleengine.job import Job, Settings, date_of, layouts, options_of
from ruleengine.language.literals import Figure
from ruleengine.levels import levels_of, rows_of
from ruleengine.rulebooks import Rulebook, recorded
from ruleengine.store.database import Database
from ruleengine.store.inputs import Batch, StoredData
from ruleengine.store.packing import digest


@dataclass(frozen=True)
class Publication:
    """A row of the table `publications`. `options`, `inputs`, `kept` and `warnings` are JSON.

    `kept` lists the earlier publications whose levels were left standing, and from whose state this one goes on.
    """

    id: int
    rulebook: str
    time: str
    engine: str
    kind: str
    reason: str
    last_date: str
    rules: str
    options: str
    inputs: str
    kept: str
    warnings: str
    seal: str = ""

    @property
    def last_day(self) -> float:
        return date_of(self.last_date, "store") or 0.0

    def sealed(self, earlier_seal: str, levels: Sequence["Level"]) -> "Publication":
        """Each seal covers the one before, so that no record can change unnoticed."""
        rows = sorted((astuple(level) for level in levels), key=lambda row: row[:2])
        return replace(self, seal=digest(json.dumps([earlier_seal, astuple(self)[:-1], rows], default=repr).encode()))


@dataclass(frozen=True)
class Level:
    """A row of the table `levels`. One that was withdrawn has no level."""

    code: str
    date: str
    publication: int
    position: int
    level: str | None
    unrounded: str | None
    status: str

    def row(self, unrounded: bool = False) -> list[Any]:
        text = self.unrounded if unrounded else self.level
        return [self.date, self.code, text and Figure(text), self.status]

    def __str__(self) -> str:
        return f"{self.level} ({self.status})"


Levels = dict[tuple[str, str], Level]


def publications(database: Database, rulebook: str | None = None) -> list[Publication]:
    rows = database.execute(
        "SELECT * FROM publications WHERE ? IS NULL OR rulebook = ? ORDER BY id", (rulebook, rulebook)
    )
    return [Publication(*row) for row in rows]


def all_levels(database: Database, rulebook: str | None = None) -> list[Level]:
    query = "SELECT levels.* FROM levels LEFT JOIN publications ON id = publication WHERE ? IS NULL OR rulebook = ? ORDER BY publication"
    return [Level(*row) for row in database.execute(query, (rulebook, rulebook))]


def in_force(versions: Sequence[Level], until: float = float("inf")) -> Levels:
    latest = {(level.date, level.code): level for level in versions if level.publication <= until}
    return {key: level for key, level in latest.items() if level.level is not None}


def calculated(session: Session) -> Levels:
    indices = levels_of(session)
    codes = [levels.code for levels in indices]
    pairs = zip(rows_of(indices), rows_of(indices, unrounded=True), strict=True)
    return {
        (date, code): Level(code, date, 0, codes.index(code), level, exact[2], status)
        for (date, code, level, status), exact in pairs
    }


def differing(published: Levels, found: Levels, until: str) -> list[tuple[str, str]]:
    """New indices are no difference; a day that is gained or lost is."""
    codes = {code for _, code in published}
    keys = {*published, *(key for key in found if key[0] <= until and key[1] in codes)}
    return sorted(key for key in keys if str(published.get(key)) != str(found.get(key)))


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
        self.by_id = {each.id: each for each in self.publications}
        self.rules = {name: database.blob(name) for name in {each.rules for each in self.publications}}
        self.batches = [
            (each.id, stream, database.blob(name))
            for each in self.publications
            for stream, name in json.loads(each.inputs).items()
        ]

    def rulebook(self, publication: Publication) -> Rulebook:
        rules = self.rules[publication.rules]
        return recorded(rules["texts"], rules["links"])

    def data(
        self, rulebook: Rulebook, until: int, new: Folder | None = None, complete: Sequence[str] = ()
    ) -> StoredData:
        batches: dict[str, list[Batch]] = {}
        for _, stream, batch in (each for each in self.batches if each[0] <= until):
            batches.setdefault(stream, []).append(batch)
        return StoredData(batches, layouts([rulebook._plan]), new, complete)

    def options(self, publication: Publication) -> Options:
        settings: Settings = json.loads(publication.options)
        return options_of(settings)

    def job(self, publication: Publication, new: Folder | None = None) -> Job:
        """As it stood then, going on from the last levels that were kept."""
        rulebook = self.rulebook(publication)
        job = Job(
            [rulebook],
            self.data(rulebook, publication.id, new),
            replace(self.options(publication), to=publication.last_day),
        )
        return replace(job, snapshot=self.state_after(json.loads(publication.kept)))

    def state_after(self, kept: Sequence[int]) -> snapshot.Snapshot | None:
        if not kept:
            return None
        session = self.job(self.by_id[kept[-1]]).session().start().run()
        session.finish()
        return snapshot.take(session.roots[0])

    def job_for(self, date: float | None) -> Job:
        """The one that calculated the level in force on that date."""
        head = self.publications[-1]
        kept = [self.by_id[number] for number in json.loads(head.kept)]
        return self.job(next((each for each in kept if date is not None and date <= each.last_day), head))

    def levels(self, session: Session, kept: Sequence[int]) -> Levels:
        """Those of a session that went on from kept levels, after those of the sessions before it."""
        if not kept:
            return calculated(session)
        earlier = self.by_id[kept[-1]]
        later = {key: level for key, level in calculated(session).items() if key[0] > earlier.last_date}
        return self.recalculated(earlier) | later

    def recalculated(self, publication: Publication) -> Levels:
        return self.levels(self.job(publication).session().start().run(), json.loads(publication.kept))
