"""The store's file: its format, its migrations, and transactions that leave it whole."""

import json
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NoReturn

from ruleengine.diagnostics import Place, fail
from ruleengine.store.packing import digest, unpack

APPLICATION = int.from_bytes(b"RULE", "big")
WAIT_SECONDS = 600
# The n-th entry takes a store from format n - 1 to format n. Entries are only ever added.
MIGRATIONS: list[tuple[str, ...]] = [
    (
        "CREATE TABLE blobs (digest TEXT PRIMARY KEY, content BLOB NOT NULL)",
        """CREATE TABLE publications (
            id INTEGER PRIMARY KEY AUTOINCREMENT, rulebook TEXT NOT NULL, time TEXT NOT NULL, engine TEXT NOT NULL,
            kind TEXT NOT NULL, reason TEXT NOT NULL, last_date TEXT NOT NULL, rules TEXT NOT NULL,
            options TEXT NOT NULL, inputs TEXT NOT NULL, kept TEXT NOT NULL, warnings TEXT NOT NULL,
            seal TEXT NOT NULL)""",
        """CREATE TABLE levels (
            code TEXT NOT NULL, date TEXT NOT NULL, publication INTEGER NOT NULL, position INTEGER NOT NULL,
            level TEXT, unrounded TEXT, status TEXT NOT NULL, PRIMARY KEY (publication, date, code)) WITHOUT ROWID""",
        """CREATE TABLE checkpoints (
            rulebook TEXT NOT NULL, publication INTEGER NOT NULL, part TEXT NOT NULL, digest TEXT NOT NULL,
            content BLOB NOT NULL, PRIMARY KEY (rulebook, publication, part))""",
    )
]


def _refuse_foreign(place: Place) -> NoReturn:
    fail("this file is not a ruleengine store", place, "Name another file. This one was not touched.")


class Database:
    def __init__(self, connection: sqlite3.Connection, name: str) -> None:
        self.connection, self.place = connection, Place(name)
        self.execute = connection.execute

    def blob(self, name: str) -> Any:
        row = self.execute("SELECT content FROM blobs WHERE digest = ?", (name,)).fetchone()
        return self.opened(row[0] if row else b"", name)

    def opened(self, content: Any, expected: str) -> Any:
        if not isinstance(content, bytes) or digest(content) != expected:
            fail(
                f"the stored record {expected[:12]} has been altered or removed",
                self.place,
                "Restore the store from a backup.",
            )
        return unpack(content)

    def keep(self, content: bytes) -> str:
        self.execute("INSERT OR IGNORE INTO blobs VALUES (?, ?)", (digest(content), content))
        return digest(content)

    def version(self) -> int:
        application, version = (
            self.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
        )
        if (
            application != APPLICATION
            and self.execute("PRAGMA page_count").fetchone()[0] > self.connection.in_transaction
        ):
            _refuse_foreign(self.place)
        if version > len(MIGRATIONS):
            fail(
                f"this store has format {version}, which is newer than this ruleengine",
                self.place,
                "Upgrade ruleengine.",
            )
        return int(version)

    def migrate(self) -> None:
        for version, statements in enumerate(MIGRATIONS[(start := self.version()) :], start + 1):
            for statement in (
                *statements,
                f"PRAGMA application_id = {APPLICATION}",
                f"PRAGMA user_version = {version}",
            ):
                self.execute(statement)


@contextmanager
def transaction(path: str, writes: bool = False, may_be_new: bool = False) -> Iterator[Database]:
    """A reader never changes the file: it sees a store that is new, or of an older format, through a copy in memory."""
    file = Path(path)
    if not (file.is_file() or writes or may_be_new):
        fail("there is no such store", Place(path), "`ruleengine publish` makes one.")
    if file.exists():
        with file.open("rb") as start:
            # A first publication that is under way, or was cut short, has not written the header yet.
            unwritten = b"\0" * 16 if Path(f"{file.resolve()}-journal").exists() else b""
            if start.read(16) not in (b"", unwritten, b"SQLite format 3\0"):
                _refuse_foreign(Place(path))
    try:
        target = file.resolve() if writes or file.exists() else ":memory:"
        with (
            closing(sqlite3.connect(target, WAIT_SECONDS, isolation_level=None)) as stored,
            closing(sqlite3.connect(":memory:", isolation_level=None)) as copy,
        ):
            database = Database(stored, path)
            if database.version() < len(MIGRATIONS) and not writes:
                stored.backup(copy)
                database = Database(copy, path)
            database.connection.row_factory = sqlite3.Row
            database.execute("PRAGMA synchronous = EXTRA")
            database.execute("BEGIN IMMEDIATE" if writes else "BEGIN")
            database.migrate()
            yield database
            database.execute("COMMIT")
    except UnicodeEncodeError as error:
        fail(
            f"`{error.object}` is not in UTF-8, which a store needs", Place(path), "Nothing is written. Spell it again."
        )
    except (sqlite3.Error, zlib.error, json.JSONDecodeError) as error:
        fail(
            f"the store cannot be {'written' if writes else 'read'}: {error}",
            Place(path),
            "It stays at its last whole publication.",
        )
