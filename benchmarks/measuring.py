"""Times and peaks of memory, of calls and of whole commands."""

import io
import subprocess
import sys
import tempfile
import time
from contextlib import redirect_stderr
from pathlib import Path

from market import base_date

from ruleengine.cli import main

PROGRAM = str(Path(sys.executable).parent / "ruleengine")
SCRATCH = Path(tempfile.mkdtemp())
# A small parent reports the peak, since a child starts with that of the process it was forked from.
WATCH = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024)
"""


def best(work, times=3):
    """The shortest time, and the result."""
    runs = []
    for _ in range(times):
        start = time.perf_counter()
        result = work()
        runs.append((time.perf_counter() - start, result))
    return min(runs, key=lambda run: run[0])


def in_turns(*works, times=5):
    """The shortest time of each. They take turns, so that a busy moment of the machine befalls them alike."""
    rounds = [[best(work, 1)[0] for work in works] for _ in range(times)]
    return [min(each) for each in zip(*rounds, strict=True)]


def output(*command):
    return subprocess.run(list(map(str, command)), check=True, capture_output=True, text=True).stdout


def in_this_process(*words):
    """A command that only prepares a measurement."""
    with redirect_stderr(io.StringIO()) as messages:
        status = main(list(map(str, words)))
    if status:
        raise SystemExit(messages.getvalue())


def process(*command, times=1):
    return best(lambda: output(*command), times)


def peak(*command, times=1):
    """The time, and the most memory in MB."""
    seconds, megabytes = process(sys.executable, "-c", WATCH, *command, times=times)
    return seconds, int(megabytes)


def agree(level, other):
    if abs(level - float(other)) > 1e-6 * level:
        raise SystemExit(f"the calculations disagree: {level} and {other}")


def folder_of(name, data):
    folder = SCRATCH / name
    if not folder.exists():
        folder.mkdir()
        for table, frame in data.items():
            frame.to_csv(folder / f"{table}.csv", index=frame.index.name is not None)
    return folder


def saved(name, data):
    """The options of a run on that market."""
    return ["--data", folder_of(name, data), "--base-date", base_date(data["prices"]).date()]
