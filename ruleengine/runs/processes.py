"""Worker processes. They start afresh on every system, and never import the user's script or working folder."""

import os
import pickle
import signal
from collections.abc import Callable
from concurrent.futures import Executor

# Python would otherwise look for its own modules in the working folder, which may hold anyone's files.
_SAFE_PATH = {"PYTHONSAFEPATH": "1"}


def start_workers(count: int, prepare: Callable[[], object]) -> Executor:
    """Each worker calls `prepare` once."""
    from loky import ProcessPoolExecutor

    added = {name: value for name, value in _SAFE_PATH.items() if name not in os.environ}
    os.environ.update(added)  # For the helpers that loky starts beside its workers.
    try:
        pool: Executor = ProcessPoolExecutor(
            count, initializer=_prepare_worker, initargs=(pickle.dumps(prepare),), env=_SAFE_PATH
        )
        pool.submit(int)  # The first task starts them.
    finally:
        for name in added:
            del os.environ[name]
    return pool


def _prepare_worker(prepare: bytes) -> None:
    """`prepare` comes pickled, so that the modules which it needs are imported only here."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, also while the imports below go on.
    pickle.loads(prepare)()  # Sent by this program to its own workers; never read from a file.
