"""The publications in a store, and every version of every level. Rows are only ever added."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ruleengine.language.literals import Figure
from ruleengine.runs.request import date_of
from ruleengine.store.database import Database
from ruleengine.store.packing import digest

# The kinds of publication.
NEW_DAYS, RESTATE, KEEP = "new days", "restate", "keep"


@dataclass(frozen=True)
class Publication:
    """A row of the table `publications`. `options`, `inputs`, `kept` and `warnings` are JSON.

    `kept` lists the publications that left levels standing: their new rows and rules count only from their own days on.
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
        rows = sorted(map(_row, levels), key=lambda row: str(row[:2]))  # By code and date.
        without_seal = _row(self)[:-1]
        content = json.dumps([earlier_seal, without_seal, rows], default=repr)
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


def publications(database: Database, rulebook: str | None = None, after: int = 0) -> list[Publication]:
    """Those of one rulebook or of all, oldest first, with an id above `after`."""
    query = "SELECT * FROM publications WHERE coalesce(?, rulebook) = rulebook AND id > ? ORDER BY id"
    return [Publication(*row) for row in database.execute(query, (rulebook, after))]


def all_levels(database: Database, rulebook: str | None = None) -> list[Level]:
    """Every version of every level, oldest first."""
    query = "SELECT levels.* FROM levels LEFT JOIN publications ON id = publication WHERE ? IS NULL OR rulebook = ?"
    return [Level(*row) for row in database.execute(f"{query} ORDER BY publication", (rulebook, rulebook))]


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
