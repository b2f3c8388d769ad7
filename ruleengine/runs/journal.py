"""The file that lets a day of ticks go on after a crash.

It has one JSON list to a line, which starts with its kind: a feed's `headings`, a block of its `ticks`, its `end`, or a
`level` that has gone out. Lines are only added.
"""

import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from ruleengine.diagnostics import Place, fail

HEADINGS, TICKS, END, LEVEL = "headings", "ticks", "end", "level"
_FIELDS = {HEADINGS: 1, TICKS: 1, END: 0, LEVEL: 3}
_FORMAT = ["ruleengine journal", "1"]
_FIRST_LINE = json.dumps(_FORMAT).encode() + b"\n"


class Journal:
    def __init__(self, path: str, file: BinaryIO) -> None:
        self.place, self._file = Place(path), file
        self._earlier = self._whole_lines()  # How many there were when it was opened.
        if not self._earlier:
            self.add([_FORMAT])
            _keep_name(Path(path))

    def _whole_lines(self) -> int:
        """A last line that a crash has cut short is removed. Nothing had been published from it."""
        self._file.seek(0)
        if not _FIRST_LINE.startswith(self._file.read(len(_FIRST_LINE))):
            fail("this file is not a journal", self.place, "It is left as it is. Give --journal a new name.")
        self._file.seek(0)
        lengths = [len(line) for line in self._file if line.endswith(b"\n")]
        self._file.truncate(sum(lengths))
        return len(lengths)

    def entries(self) -> Iterator[list[str]]:
        """Those that it had when it was opened."""
        with open(self.place.file, "rb") as file:
            for number, line in enumerate(islice(file, 1, self._earlier), 2):
                yield _entry(line, Place(self.place.file, number))

    def add(self, entries: Iterable[list[str]]) -> None:
        """They then outlast this process, but not yet a power cut."""
        with self._writing():
            self._file.write(b"".join(json.dumps(entry).encode() + b"\n" for entry in entries))
            self._file.flush()

    def secure(self) -> None:
        """Waits until all is on the disk."""
        with self._writing():
            os.fsync(self._file.fileno())

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            hint = "Nothing more is published. Make room, and start again with the same journal."
            fail(f"the journal cannot be written: {error.strerror}", self.place, hint)


def _entry(line: bytes, place: Place) -> list[str]:
    with suppress(ValueError):
        match json.loads(line):
            case [str(kind), *fields] if len(fields) == _FIELDS.get(kind) and all(type(each) is str for each in fields):
                return [kind, *fields]
    fail("this line of the journal is damaged", place, "Restore the file, or start the day again with a new journal.")


def _keep_name(path: Path) -> None:
    """A new file survives a power cut only once its folder is on the disk. Not every system can open a folder."""
    with suppress(OSError):
        folder = os.open(path.resolve().parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


@contextmanager
def opened_journal(path: str) -> Iterator[Journal]:
    """For this process alone, until it ends in any way."""
    if os.path.exists(path) and not os.path.isfile(path):
        fail("a journal must be an ordinary file", Place(path))
    try:
        file = open(path, "a+b")  # noqa: SIM115
    except OSError as error:
        fail(f"the journal cannot be opened: {error.strerror}", Place(path))
    try:
        _lock(file, path)
        yield Journal(path, file)
    finally:
        with suppress(OSError):  # What could not be written has been reported.
            file.close()


def _lock(file: BinaryIO, path: str) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            fail("another replay is using this journal", Place(path), "Stop that one, or give each its own.")
