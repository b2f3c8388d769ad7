"""The publications in a store, and every version of every level. Rows are only ever added."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ruleengine.language.literals import Figure
from ruleengine.packing import digest
from ruleengine.runs.request import date_of
from ruleengine.store.database import Database

# The kinds of publication.
NEW_DAYS, NEW_RULES, RESTATE, KEEP = "new days", "new rules", "restate", "keep"
PRIVATE = 0
# The publications that left levels standing, each with the last such day. Their rows and rules count only after it.
Kept = Mapping[int, float]
_OF_A_RULEBOOK = "publication IN (SELECT id FROM publications WHERE rulebook = ?)"


@dataclass(frozen=True)
class Publication:
    """A row of the table `publications`. The fields after the seal are None in one of format 1.

    From `options` on, all are JSON, except the seal and `published_by`.
    `parents` has the publication that each used rulebook is bound to, or PRIVATE where one stays a copy of its own.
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
    published_by: str | None = None
    accepted: str | None = None
    parents: str | None = None
    spare: str | None = None

    @property
    def last_day(self) -> float:
        return date_of(self.last_date, "store") or 0.0

    @property
    def all_parents(self) -> dict[str, int]:
        """By alias, or by `alias.alias` further down."""
        return dict(json.loads(self.parents or "{}"))

    @property
    def bindings(self) -> dict[str, int]:
        return bound_among(self.all_parents)

    def sealed(self, earlier_seal: str, levels: Sequence["Level"]) -> "Publication":
        """Each seal covers the one before, so that no record can change unnoticed."""
        rows = sorted(map(_row, levels), key=lambda row: str(row[:2]))  # By code and date.
        fields = [value for name, value in vars(self).items() if name != "seal"]
        while fields[-1] is None:  # So a field that a later format adds leaves the earlier seals as they are.
            fields.pop()
        content = json.dumps([earlier_seal, fields, rows], default=repr)
        return replace(self, seal=digest(content.encode()))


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

    def row(self, unrounded: bool = False) -> list[str | None]:
        """As `history` writes it."""
        text = self.unrounded if unrounded else self.level
        return [self.date, self.code, text and Figure(text), self.status]

    def __str__(self) -> str:
        return f"{self.level} ({self.status})"


LevelsByDay = dict[tuple[str, str], Level]  # By date and code.


def bound_among(parents: Mapping[str, int]) -> dict[str, int]:
    return {path: number for path, number in parents.items() if number != PRIVATE}


def publications(database: Database, first: float = -math.inf) -> list[Publication]:
    """Oldest first, from that number on."""
    return [
        Publication(*row) for row in database.execute("SELECT * FROM publications WHERE id >= ? ORDER BY id", [first])
    ]


def _levels(database: Database, condition: str, *values: str) -> list[Level]:
    rows = database.execute(f"SELECT * FROM levels WHERE {condition} ORDER BY publication", values)
    return [Level(*row) for row in rows]


def all_levels(database: Database, rulebook: str | None = None) -> list[Level]:
    """Every version of every level, oldest first."""
    return _levels(database, "true") if rulebook is None else _levels(database, _OF_A_RULEBOOK, rulebook)


def versions_of(database: Database, rulebook: str, date: str, code: str) -> list[Level]:
    return _levels(database, f"{_OF_A_RULEBOOK} AND date = ? AND code = ?", rulebook, date, code)


def withdrawn_dates(database: Database, numbers: Sequence[int]) -> set[str]:
    """By those publications."""
    query = "SELECT date FROM levels WHERE publication = ? AND level IS NULL"
    return {date for number in numbers for (date,) in database.execute(query, [number])}


def append(database: Database, publication: Publication, levels: Sequence[Level]) -> None:
    """Seals a publication with its levels, and adds them."""
    last = database.execute("SELECT seal FROM publications ORDER BY id DESC").fetchone()
    levels = [replace(level, publication=publication.id) for level in levels]
    row = _row(publication.sealed(last[0] if last else "", levels))
    placeholders = ", ".join("?" * len(row))
    database.execute(f"INSERT INTO publications VALUES ({placeholders})", row)
    database.connection.executemany("INSERT INTO levels VALUES (?, ?, ?, ?, ?, ?, ?)", map(_row, levels))


def _row(record: Publication | Level) -> tuple[object, ...]:
    return tuple(vars(record).values())


def in_force(versions: Sequence[Level], until: float = float("inf")) -> LevelsByDay:
    """The latest version of each level as of the publication `until`, without those that were withdrawn."""
    latest = {(level.date, level.code): level for level in versions if level.publication <= until}
    return {key: level for key, level in latest.items() if level.level is not None}


def in_order(levels: list[Level]) -> list[Level]:
    """By date, then by rulebook as first published, then by output."""
    first: dict[str, int] = {}  # The first publication of each index.
    for level in levels:
        first[level.code] = min(level.publication, first.get(level.code, level.publication))
    return sorted(levels, key=lambda level: (level.date, first[level.code], level.position, level.publication))
