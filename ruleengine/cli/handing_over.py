"""The command `handover`."""

import shlex
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ruleengine.calendars import iso
from ruleengine.cli.files import check_empty_folder, write_folder
from ruleengine.cli.messages import say, tell
from ruleengine.cli.running import single_request
from ruleengine.cli.stored import is_stored, stored
from ruleengine.runs.handovers.taking import handover_of
from ruleengine.runs.handovers.writing import check_read_back, handover_files, row_files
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
    write_folder(folder, handover_files(handover, plan) | row_files(rows))
    check_read_back(folder, handover, plan)
    say(f"Wrote `{plan.name}` as it stood at the close of {iso(handover.date)}.")
    say(f"To go on from there, add --start-from {shlex.quote(arguments.out)} to `run` or `publish`.")


def _request(arguments: Namespace, date: float | None) -> RunRequest:
    if not is_stored(arguments):
        return single_request(arguments)
    record = stored(arguments)
    return replace(request_on(course_of(record, record.head), date), strict=arguments.strict)
