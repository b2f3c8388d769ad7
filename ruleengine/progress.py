"""Long work says how far it has come. Nobody hears that, unless a command on a terminal is watching."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Advance = Callable[[float], None]  # By that much of the total.
Watcher = Callable[[str, float], AbstractContextManager[Advance]]

watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def task(what: str, total: float) -> AbstractContextManager[Advance]:
    watch = watcher.get()
    return watch(what, total) if watch else nullcontext(lambda amount: None)


def each_of(items: Iterable[Item], what: str, total: int) -> Iterator[Item]:
    with task(what, total) as advance:
        for item in items:
            yield item
            advance(1)
