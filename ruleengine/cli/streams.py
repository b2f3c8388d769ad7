"""Standard output and error. Whatever happens to them, a command does all its work, and its exit status tells how."""

import errno
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast


class Stream:
    """Passes text on until that fails, and drops the rest. `error` says why it failed."""

    def __init__(self, stream: TextIO | None) -> None:
        self.was_closed = stream is None
        self.stream = stream or open(os.devnull, "w")  # noqa: SIM115
        self.error: OSError | None = None
        reconfigure = getattr(self.stream, "reconfigure", None)
        if reconfigure and self.stream.isatty():
            reconfigure(errors="replace")
        elif reconfigure:  # A file or a pipe gets UTF-8, whatever the locale.
            reconfigure(errors="replace", encoding="utf-8")

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)

    def write(self, text: str) -> int:
        if self.was_closed and text:
            self.error = OSError(errno.EBADF, "it is closed")
        with self._going_on():
            self.stream.write(text)
        return len(text)

    def writelines(self, pieces: Iterable[str]) -> None:
        for piece in pieces:
            self.write(piece)

    def flush(self) -> None:
        with self._going_on():
            self.stream.flush()

    @contextmanager
    def _going_on(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.error = self.error or error
            # What is still in the buffer would fail again when Python exits.
            with open(os.devnull, "w") as nowhere, suppress(OSError):
                os.dup2(nowhere.fileno(), self.stream.fileno())

    @property
    def loss(self) -> str:
        """Why output was lost. A reader that stops early, as `head` does, wanted no more."""
        if self.error is None or isinstance(self.error, BrokenPipeError):
            return ""
        return str(self.error.strerror)


@contextmanager
def standard_streams() -> Iterator[Stream]:
    """Gives standard output. The three are opened in this order, so that no file takes a closed one's number."""
    sys.stdin = sys.stdin or open(os.devnull)  # noqa: SIM115
    output = Stream(sys.stdout)
    messages = Stream(sys.stderr)
    for stream in (sys.stdin, output, messages):
        with suppress(OSError, ValueError):
            os.set_inheritable(stream.fileno(), True)  # Worker processes need theirs too.
    with redirect_stdout(cast(TextIO, output)), redirect_stderr(cast(TextIO, messages)):
        try:
            yield output
        finally:
            output.flush()
            messages.flush()
