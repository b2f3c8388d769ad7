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
        if reconfigure := getattr(self.stream, "reconfigure", None):
            reconfigure(errors="replace", **({} if self.stream.isatty() else {"encoding": "utf-8"}))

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
            with open(os.devnull, "w") as nowhere, suppress(OSError):
                os.dup2(nowhere.fileno(), self.stream.fileno())

    @property
    def loss(self) -> str:
        """Why output was lost. A reader that stops early, as `head` does, wanted no more."""
        return "" if self.error is None or isinstance(self.error, BrokenPipeError) else str(self.error.strerror)


@contextmanager
def standard_streams() -> Iterator[Stream]:
    """Gives standard output. The three are opened in this order, so that no file takes a closed one's number."""
    sys.stdin = sys.stdin or open(os.devnull)  # noqa: SIM115
    output, messages = Stream(sys.stdout), Stream(sys.stderr)
    for stream in (sys.stdin, output, messages):
        with suppress(OSError, ValueError):
            os.set_inheritable(stream.fileno(), True)  # Worker processes need theirs too.
    with redirect_stdout(cast(TextIO, output)), redirect_stderr(cast(TextIO, messages)):
        try:
            yield output
        finally:
            output.flush()
            messages.flush()
