"""The command `handover`."""

import shlex
from argparse import Namespace
from collections import Counter
from dataclasses import replace
from pathlib import Path, PurePath

from ruleengine.calendars import iso
from ruleengine.cli.files import check_empty_folder, write_folder
from ruleengine.cli.messages import say, tell
from ruleengine.cli.running import single_request
from ruleengine.cli.stored import is_stored, stored
from ruleengine.compiler.handover import Handover
from ruleengine.compiler.plan import Plan
from ruleengine.data.reading import Reading
from ruleengine.data.writing import as_files
from ruleengine.diagnostics import Place, fail
from ruleengine.runs.handovers.folder import ROWS, USES
from ruleengine.runs.handovers.reading import HandoverReader
from ruleengine.runs.handovers.taking import handover_of
from ruleengine.runs.handovers.writing import Files, files_of
from ruleengine.runs.request import RunRequest, date_of
from ruleengine.store.past import request_on
from ruleengine.store.stretches import course_of


def handover_command(arguments: Namespace) -> None:
    date, folder = date_of(arguments.date, "--date"), Path(arguments.out)
    check_empty_folder(arguments.out)
    request = _request(arguments, date)
    handover, rows, messages = handover_of(request, date)
    tell(request.judged(messages), arguments)
    plan = request.plans[0]
    files = files_of(handover, plan)
    for aliases, tables in rows.items():
        own = PurePath(*(part for alias in aliases for part in (USES, alias)), ROWS)
        for name, frame in as_files(tables).items():
            files[own / name] = [
                ["# The rows that still count at that close, or else the last one."],
                list(frame.columns),
                *frame.to_numpy().tolist(),
            ]
    write_folder(folder, files)
    _check_read_back(folder, plan, files_of(_without_comments(handover), plan))
    say(f"Wrote `{plan.name}` as it stood at the close of {iso(handover.date)}.")
    say(f"To go on from there, add --start-from {shlex.quote(arguments.out)} to `run` or `publish`.")


def _request(arguments: Namespace, date: float | None) -> RunRequest:
    if not is_stored(arguments):
        return single_request(arguments)
    record = stored(arguments)
    return replace(request_on(course_of(record, record.head), date), strict=arguments.strict)


def _without_comments(handover: Handover) -> Handover:
    uses = {alias: _without_comments(used) for alias, used in handover.uses.items()}
    return replace(handover, spare=frozenset(), uses=uses)


def _check_read_back(folder: Path, plan: Plan, expected: Files) -> None:
    """A text may be one that a file cannot hold, such as an empty one."""
    found = files_of(HandoverReader(Reading()).handover(folder, plan), plan)
    for path in sorted(expected.keys() | found.keys()):
        if Counter(map(tuple, expected.get(path, ()))) != Counter(map(tuple, found.get(path, ()))):
            hint = "Do not start from this folder. Look for a text that is empty, or has spaces around it."
            fail("this file is not read back as it was meant", Place(str(folder / path)), hint)
