"""The commands `publish` and `files`."""

from argparse import Namespace
from dataclasses import replace
from itertools import chain
from pathlib import Path

from ruleengine.cli.files import FORMATS, check_destination, check_folder, write_table
from ruleengine.cli.messages import say, tell
from ruleengine.cli.running import LEVEL_HEADINGS, request_of
from ruleengine.cli.stored import stored
from ruleengine.data.folder import Folder
from ruleengine.diagnostics import Place, Problem, collecting, counted, fail, listing
from ruleengine.runs.request import RunRequest, layouts
from ruleengine.runs.rulebooks import runnable
from ruleengine.store.database import scratch_copy, transaction
from ruleengine.store.ledger import KEEP, RESTATE, Level, all_levels, in_order
from ruleengine.store.publishing.family import publish_all
from ruleengine.store.publishing.issues import issues_of, just_restated
from ruleengine.store.publishing.orders import Order, Outcome
from ruleengine.store.record import Records
from ruleengine.store.stretches import course_of


def _choice_of(arguments: Namespace) -> str:
    """What to do with published levels that would now differ. Empty if the user has not said."""
    if arguments.from_date and not arguments.restate:
        arguments.usage_error("--from goes with --restate")
    if arguments.from_date and arguments.to and arguments.to < arguments.from_date:
        arguments.usage_error("--to would withdraw days that --from leaves standing")
    if not (arguments.restate or arguments.keep):
        return ""
    if arguments.restate and arguments.keep:
        arguments.usage_error("give --restate or --keep, not both")
    if not arguments.reason.strip():
        arguments.usage_error("--restate and --keep need a --reason, for the record")
    return RESTATE if arguments.restate else KEEP


def _request_to_publish(arguments: Namespace, problems: list[Problem]) -> RunRequest:
    """A faulty rulebook is left out and its faults are added to `problems`, so that the others are still published."""
    request = request_of(arguments, runnable(arguments.rulebooks, problems))
    assert isinstance(request.data, Folder)
    request.data.keep_spare_columns()
    return request


def _check_replacements_given(names: list[str], request: RunRequest) -> None:
    for name in names:
        named = [layout for layout in layouts(request.plans) if name in (layout.table, layout.name)]
        if all(request.data.table(layout) is None for layout in named):
            hint = "To empty it, give a file with only its headings."
            fail(f"--replace names `{name}`, but no such table is given", hint=hint)


def _order_of(arguments: Namespace) -> Order:
    return Order(
        path=arguments.store,
        choice=_choice_of(arguments),
        reason=arguments.reason.strip(),
        by=arguments.by,
        complete=arguments.replace,
        accepted=arguments.accept,
        expected_date=arguments.expect_date or "",
        from_date=arguments.from_date or "",
        names_all_rows=arguments.all_warnings,
        has_files=bool(arguments.files),
    )


def publish_command(arguments: Namespace) -> int:
    order = _order_of(arguments)
    check_destination(arguments.out, FORMATS)
    check_destination(arguments.store)
    problems: list[Problem] = []
    whole = _request_to_publish(arguments, problems)
    _check_replacements_given(arguments.replace, whole)
    tell(problems, arguments)
    is_done = _rehearse(whole, order, arguments) if arguments.dry_run else _publish(whole, order, arguments)
    return 0 if is_done and not problems else 1


def _carried_out(whole: RunRequest, order: Order, arguments: Namespace) -> tuple[list[Outcome], bool]:
    """Tells of each rulebook as soon as it is done. Also returns whether all went well, the evening's files too."""
    outcomes = []
    faults: list[Problem] = []
    for outcome in publish_all(whole, order):
        outcomes.append(outcome)
        tell(outcome.messages, arguments)
        if outcome.is_published:
            say(f"{outcome.rulebook}: {outcome.summary}")
        if arguments.files and outcome.is_published:
            with collecting(faults):
                _write_evening_files(order.path, outcome, arguments)
    tell(faults, arguments)
    if failed := [outcome.rulebook for outcome in outcomes if outcome.failed]:
        say(f"not published: {listing(failed, 50)}")
    return outcomes, not (failed or faults)


def _publish(whole: RunRequest, order: Order, arguments: Namespace) -> bool:
    check_folder(arguments.files)
    outcomes, is_done = _carried_out(whole, order, arguments)
    published = [outcome.rulebook for outcome in outcomes if outcome.is_published]
    if arguments.out and published:
        levels = [level for name in published for level in _latest_levels(order.path, name)]
        write_table(arguments.out, LEVEL_HEADINGS, [level.row(arguments.unrounded) for level in in_order(levels)])
    return is_done


def _rehearse(whole: RunRequest, order: Order, arguments: Namespace) -> bool:
    """The real command, on a copy. So a rulebook sees what the one that it is built on would have published."""
    with scratch_copy(order.path) as copy:
        outcomes, is_done = _carried_out(whole, replace(order, path=copy), arguments)
    changes = sorted((change for each in outcomes for change in each.changes), key=lambda change: change.new.date)
    rows = [
        [*new.row(arguments.unrounded), *(old.row(arguments.unrounded)[2:] if old else (None, None))]
        for old, new in changes
    ]
    write_table(None, (*LEVEL_HEADINGS, "old_level", "old_status"), rows)
    say("This was a dry run: nothing is written.")
    return is_done


def _latest_levels(store: str, name: str) -> list[Level]:
    """The same after a second run, so that a retry does not empty the evening's file."""
    with transaction(store) as database:
        versions = all_levels(database, name)
    return [level for level in versions if level.publication == versions[-1].publication]


def _write_evening_files(store: str, outcome: Outcome, arguments: Namespace) -> None:
    from ruleengine.store.publishing.files import evening_files, files_of_days

    with transaction(store) as database:
        record = Records(database).of(outcome.rulebook)
    head = record.head
    start = outcome.start if head.id == outcome.publication else None  # Another publisher may have followed.
    restated = files_of_days(record, just_restated(record))
    for file, headings, rows in chain(evening_files(course_of(record, head), start), restated):
        if not arguments.dry_run:
            write_table(Path(arguments.files, file), headings, rows)


def files_command(arguments: Namespace) -> None:
    from ruleengine.store.publishing.files import files_of_days

    record = stored(arguments, "to")
    published = issues_of(record)
    first, last = arguments.from_date or "", arguments.to or record.head.last_date
    issues = {date: issue for date, issue in published.items() if first <= date <= last}
    if not issues or last > record.head.last_date:
        hint = f"It is published from {min(published)} to {max(published)}."
        days = f"on {last}" if issues else f"from {first or 'its start'} to {last}"
        fail(f"`{record.name}` has no level {days}", Place(arguments.store), hint)
    check_folder(arguments.out)
    count = 0
    for file, headings, rows in files_of_days(record, issues):
        write_table(Path(arguments.out, file), headings, rows)
        count += 1
    say(f"Wrote {counted(count, 'file')} of {counted(len(issues), 'day')}, from {min(issues)} to {max(issues)}.")
