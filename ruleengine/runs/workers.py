"""Many runs: in this process, on local cores where that pays, or on a Dask cluster. All give the same results."""

import os
import pickle
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from itertools import islice
from typing import Any

from ruleengine.compiler.steps import VariantsDiffer
from ruleengine.data.folder import Folder
from ruleengine.diagnostics import Problem, RuleEngineError, distinct, fail, raise_errors
from ruleengine.engine.setup import check_codes
from ruleengine.engine.tables import Data
from ruleengine.rulebook.document import Document
from ruleengine.runs.levels import Levels, levels_of
from ruleengine.runs.processes import start_workers
from ruleengine.runs.request import RunRequest, layouts
from ruleengine.runs.rulebooks import Rulebook

WORTH_A_POOL = 4.0  # Seconds of work that are left. A worker takes about one to start.
_shared: list[Data] = []  # In a worker, the data that all its requests have.


@dataclass
class Finished:
    """Some `messages` may be `unworded`.

    `divergent` are the variants, of those side by side, that take another branch or that a check applied to.
    """

    indices: list[Levels] = field(default_factory=list)
    messages: list[Problem] = field(default_factory=list)
    divergent: set[int] = field(default_factory=set)

    @property
    def failed(self) -> bool:
        return not self.indices


def attempt(request: RunRequest) -> Finished:
    try:
        calculation = request.calculation().run()
        calculation.finish()
        messages = request.judged(calculation.setup.counted_messages())
        return Finished(levels_of(calculation), messages, calculation.observer.divergent)
    except VariantsDiffer as differing:
        return Finished(divergent=set(differing.apart.nonzero()[0].tolist()))
    except RuleEngineError as error:
        return Finished([], distinct(error.args))


def _share(data: Data) -> None:
    _shared[:] = [data]


def _in_worker(request: RunRequest) -> Finished:
    return attempt(replace(request, data=_shared[0]))


@lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> Data:
    data: Data = pickle.loads(packed)  # Sent by this program to its own workers; never read from a file.
    return data


def _on_cluster(requests: bytes, data: bytes) -> list[Finished]:
    return [attempt(replace(request, data=_unpacked(data))) for request in pickle.loads(requests)]


def spread_out(
    requests: Sequence[RunRequest], workers: int | None = None, scheduler: str | None = None
) -> Iterator[Finished]:
    """In the order of the requests, which all have the same data."""
    if scheduler:
        yield from _by_dask(requests, scheduler)
        return
    started, done = time.monotonic(), 0
    cores = workers or _cores()
    for request in requests[:2]:  # The first reads the data, once; the second shows what a run costs.
        started, done = time.monotonic(), done + 1
        yield attempt(request)
    left = len(requests) - done
    if cores > 1 and left > 1 and (workers or left * (time.monotonic() - started) > WORTH_A_POOL):
        for finished in _by_workers(requests[done:], min(cores, left)):
            done += 1
            yield finished
    yield from map(attempt, requests[done:])  # Also what a killed worker left.


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _by_workers(requests: Sequence[RunRequest], count: int) -> Iterator[Finished]:
    """Only a few requests are handed out ahead, so that little is under way when the caller stops."""
    with suppress(BrokenExecutor), start_workers(count, partial(_share, requests[0].data)) as pool:
        futures = (pool.submit(_in_worker, replace(request, data=Folder())) for request in requests)
        under_way = deque(islice(futures, 2 * count))
        while under_way:
            under_way.extend(islice(futures, 1))
            yield under_way.popleft().result()


def _by_dask(requests: Sequence[RunRequest], scheduler: str) -> Iterator[Finished]:
    try:
        import distributed
    except ImportError:
        fail("--scheduler needs Dask", hint='Install it here and on the workers: pip install "ruleengine[dask]"')
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        fail(f"the Dask scheduler at {scheduler} does not answer: {error}", hint="Start it with `dask scheduler`.")
    with client:
        yield from _on_client(requests, client)


def _on_client(requests: Sequence[RunRequest], client: Any) -> Iterator[Finished]:
    plans = [plan for request in requests for plan in request.plans]
    for layout in layouts(plans):  # The workers may not see the files.
        with suppress(RuleEngineError):
            requests[0].data.table(layout)
    # As a task, not scattered, the data outlives the worker that held it.
    data = client.submit(bytes, pickle.dumps(requests[0].data), pure=False)
    threads = max(sum(client.nthreads().values()), 1)
    size = max(len(requests) // (8 * threads), 1)
    without_data = [replace(request, data=Folder()) for request in requests]
    batches = [without_data[start : start + size] for start in range(0, len(requests), size)]
    futures = [client.submit(_on_cluster, pickle.dumps(batch), data, pure=False) for batch in batches]
    for batch, future in zip(batches, futures, strict=True):
        try:
            yield from future.result()
        except Exception as error:  # Whatever became of the cluster, the other variants are not lost.
            problem = Problem(f"the cluster could not calculate this: {error!r:.300}")
            yield from (Finished([], [problem]) for _ in batch)


def related(request: RunRequest) -> list[RunRequest]:
    """Rulebooks that are built on the same ones stay together, so that those are calculated once."""
    groups: list[tuple[set[Document], list[Rulebook]]] = []
    for rulebook in request.rulebooks:
        files = {plan.book.document for plan in rulebook._plan.family}
        touching = [group for group in groups if group[0] & files]
        groups = [group for group in groups if not group[0] & files]
        members = []
        for their_files, their_rulebooks in touching:
            files |= their_files
            members += their_rulebooks
        groups.append((files, [*members, rulebook]))
    return request.apart([rulebooks for _, rulebooks in groups])


def together(request: RunRequest, finished: Sequence[Finished]) -> Finished:
    """One result from those of the related groups. Any error fails the whole."""
    messages = distinct(problem for each in finished for problem in each.messages)
    raise_errors(messages)
    order = [code for rulebook in request.rulebooks for code in rulebook.indices]
    indices = [levels for each in finished for levels in each.indices]
    indices.sort(key=lambda levels: order.index(levels.code))
    check_codes([levels.code for levels in indices])
    return Finished(indices, messages)
