"""The store's file: its format, its migrations, and transactions that leave it whole."""

import json
import sqlite3
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NoReturn

from ruleengine.diagnostics import Place, fail
from ruleengine.packing import digest, unpack

APPLICATION = int.from_bytes(b"RULE", "big")  # In the header, it tells a store from other SQLite files.
WAIT_SECONDS = 600  # For another process to finish with the file.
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
    ),
    tuple(
        f"ALTER TABLE publications ADD COLUMN {name} TEXT" for name in ("published_by", "accepted", "parents", "spare")
    ),
]


def _refuse_foreign(place: Place) -> NoReturn:
    fail("this file is not a ruleengine store", place, "Name another file. This one was not touched.")


class Database:
    """An open store."""

    def __init__(self, connection: sqlite3.Connection, name: str) -> None:
        self.connection = connection
        self.place = Place(name)
        self.execute = connection.execute
        self.is_open = True

    def blob(self, name: str) -> Any:
        """The value that was kept under this digest."""
        return unpack(self.packed(name))

    def packed(self, name: str) -> bytes:
        row = self.execute("SELECT content FROM blobs WHERE digest = ?", (name,)).fetchone()
        return self.intact(row[0] if row else b"", name)

    def intact(self, content: object, expected: str) -> bytes:
        """Stored bytes, if they still have the expected digest."""
        if not isinstance(content, bytes) or digest(content) != expected:
            message = f"the stored record {expected[:12]} has been altered or removed"
            fail(message, self.place, "Restore the store from a backup.")
        return content

    def keep(self, content: bytes) -> str:
        """Stores the bytes once, and returns their digest."""
        name = digest(content)
        self.execute("INSERT OR IGNORE INTO blobs VALUES (?, ?)", (name, content))
        return name

    def _pragma(self, name: str) -> int:
        return int(self.execute(f"PRAGMA {name}").fetchone()[0])

    def version(self) -> int:
        """The store's format, which is 0 for an empty file. Refuses any file that this program must not touch."""
        application = self._pragma("application_id")
        version = self._pragma("user_version")
        pages_when_empty = 1 if self.connection.in_transaction else 0  # Starting to write makes the first page.
        if application != APPLICATION and self._pragma("page_count") > pages_when_empty:
            _refuse_foreign(self.place)
        if version > len(MIGRATIONS):
            message = f"this store has format {version}, which is newer than this ruleengine"
            fail(message, self.place, "Upgrade ruleengine.")
        return version

    def migrate(self) -> None:
        """Brings the store to the latest format."""
        start = self.version()
        for version, statements in enumerate(MIGRATIONS[start:], start + 1):
            for statement in statements:
                self.execute(statement)
            self.execute(f"PRAGMA application_id = {APPLICATION}")
            self.execute(f"PRAGMA user_version = {version}")


def _check_header(path: str) -> None:
    file = Path(path)
    with file.open("rb") as start:
        allowed = [b"", b"SQLite format 3\0"]
        # A first publication that is under way, or was cut short, has not written the header yet.
        if Path(f"{file.resolve()}-journal").exists():
            allowed.append(b"\0" * 16)
        if start.read(16) not in allowed:
            _refuse_foreign(Place(path))


@contextmanager
def transaction(path: str, writes: bool = False, may_be_new: bool = False, is_long: bool = False) -> Iterator[Database]:
    """A reader never changes the file: it sees a store that is new, or of an older format, through a copy in memory.

    So does one that `is_long`, since no publisher can finish while the file is being read.
    """
    file = Path(path)
    if not (file.is_file() or writes or may_be_new):
        fail("there is no such store", Place(path), "`ruleengine publish` makes one.")
    if file.exists():
        _check_header(path)
    try:
        target = file.resolve() if writes or file.exists() else ":memory:"
        with (
            closing(sqlite3.connect(target, WAIT_SECONDS, isolation_level=None)) as stored,
            closing(sqlite3.connect(":memory:", isolation_level=None)) as copy,
        ):
            database = Database(stored, path)
            if (database.version() < len(MIGRATIONS) or is_long) and not writes:
                stored.backup(copy)
                database = Database(copy, path)
            database.connection.row_factory = sqlite3.Row
            database.execute("PRAGMA synchronous = EXTRA")
            database.execute("BEGIN IMMEDIATE" if writes else "BEGIN")
            database.migrate()
            try:
                yield database
            finally:
                database.is_open = False
            database.execute("COMMIT")
    except UnicodeEncodeError as error:
        message = f"`{error.object}` is not in UTF-8, which a store needs"
        fail(message, Place(path), "Nothing is written. Spell it again.")
    except (sqlite3.Error, zlib.error, json.JSONDecodeError) as error:
        verb = "written" if writes else "read"
        fail(f"the store cannot be {verb}: {error}", Place(path), "It stays at its last whole publication.")


@contextmanager
def scratch_copy(path: str) -> Iterator[str]:
    """The path of a copy of the store, which is gone afterwards."""
    with tempfile.TemporaryDirectory() as folder:
        copy = str(Path(folder, Path(path).name))
        with transaction(path, may_be_new=True) as database:
            Path(copy).write_bytes(database.connection.serialize())
        yield copy
