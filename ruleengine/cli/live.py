"""The command `replay`."""

import math
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ruleengine.cli.files import FORMATS, Row, Rows, as_csv, check_destination, write_table
from ruleengine.cli.messages import say, tell
from ruleengine.cli.running import keywords_of, on_terminal, request_of
from ruleengine.cli.stored import all_stored, name_in_store
from ruleengine.cli.terminal import print_table, table
from ruleengine.diagnostics import Problem, fail, listing
from ruleengine.engine.intraday import LiveLevel
from ruleengine.language.arithmetic import rounded
from ruleengine.language.literals import Figure
from ruleengine.runs.journal import opened_journal
from ruleengine.runs.levels import figure, percent
from ruleengine.runs.replaying import Replay
from ruleengine.runs.request import RunRequest, layouts
from ruleengine.runs.resuming import PublishedLevels
from ruleengine.runs.supply import folder_of
from ruleengine.store.ledger import Level
from ruleengine.store.past import request_on
from ruleengine.store.stretches import course_of

if TYPE_CHECKING:
    from rich.table import Table

_HEADINGS = ("time", "index", "level", "status")
_OFFICIAL = ("open", "high", "low", "close")


@dataclass(frozen=True)
class _Rounding:
    """How levels are written. `decimals` is by the code of the index."""

    decimals: dict[str, int]
    unrounded: bool

    def written(self, code: str, level: float) -> Figure | None:
        if math.isnan(level):
            return None
        if self.unrounded:
            return figure(level, None)
        decimals = self.decimals[code]
        return figure(rounded(level, decimals), decimals)


def replay_command(arguments: Namespace) -> int:
    check_destination(arguments.out, FORMATS)
    check_destination(arguments.summary, FORMATS)
    if arguments.to:
        arguments.usage_error("--to does not apply: the ticks' date is the day")
    _check_journal_is_apart(arguments)
    requests, published = _requests_from_store(arguments) if arguments.store else (request_of(arguments).apart(), [])
    requests = _published_during_the_day(requests, arguments)
    with opened_journal(arguments.journal) if arguments.journal else nullcontext() as journal:
        replay = Replay(requests, arguments.ticks, lambda problem: say(str(problem)), journal=journal)
        rounding = _Rounding(replay._decimals, arguments.unrounded)
        levels = _with_messages(replay, requests[0], published, arguments)
        _publish(levels, rounding, PublishedLevels(journal) if journal else None, arguments)
    _report_official_levels(replay, rounding, arguments.summary)
    if not replay.skipped:
        return 0
    ticks_were = "ticks were" if replay.skipped > 1 else "tick was"
    say(f"error: {replay.skipped} bad {ticks_were} skipped")
    return 1


def _check_journal_is_apart(arguments: Namespace) -> None:
    for option in ("out", "summary") if arguments.journal else ():
        if (path := getattr(arguments, option)) and Path(path).resolve() == Path(arguments.journal).resolve():
            arguments.usage_error(f"--{option} would overwrite the journal")


def _requests_from_store(arguments: Namespace) -> tuple[list[RunRequest], list[Level]]:
    """The records, with the morning's data merged in but not stored; and the levels in force."""
    records = all_stored(arguments, "data", "input", "adjusted")
    plans = [course_of(record, record.head).stretches[-1].request.plans[0] for record in records]
    morning = folder_of(arguments.data, keywords_of(arguments), layouts(plans))
    requests = [request_on(course_of(record, record.head, morning), math.inf) for record in records]
    published = [level for record in records for level in record.levels(record.head).values()]
    return [replace(each, strict=arguments.strict, readings=morning.readings) for each in requests], published


def _published_during_the_day(requests: list[RunRequest], arguments: Namespace) -> list[RunRequest]:
    """A folder may have others too. One that is named is refused later."""
    named = {*map(name_in_store, arguments.rulebooks)}
    live = [each for each in requests if each.plans[0].publication or each.plans[0].name in named] or requests
    if others := [each.plans[0].name for each in requests if each not in live]:
        say(f"note: these are not published during the day: {listing(others, 20)}")
    return live


def _publish(
    levels: Iterable[LiveLevel], rounding: _Rounding, gone: PublishedLevels | None, arguments: Namespace
) -> None:
    """A level in a file has gone out once the file is written. Any other is noted first, so as never to come twice."""
    if gone:
        tell(gone.remarks(), arguments)
        levels = gone.without(levels, lambda problem: say(str(problem)))
    if arguments.out:
        levels = list(levels)
        write_table(arguments.out, _HEADINGS, list(_rows(levels, rounding)))
        if gone:
            gone.add(levels)
        return
    levels = gone.adding(levels) if gone else levels
    if on_terminal(arguments):
        _watch(levels, rounding)
    else:
        _print_as_they_come(_rows(levels, rounding))


def _with_messages(
    replay: Replay, request: RunRequest, published: list[Level], arguments: Namespace
) -> Iterator[LiveLevel]:
    """Passes the levels on, each after any new warnings. Once the day has begun, --strict waits for its end."""
    told: set[Problem] = set()
    reported = -1

    def tell_new(problems: list[Problem]) -> None:
        tell([problem for problem in problems if problem not in told], arguments)
        told.update(problems)

    for position, level in enumerate(replay):
        if position == 0:
            _check_previous_close(published, level.time.date().isoformat(), replay)
            request.judged(replay.warnings)
        if reported != replay._reported:
            reported = replay._reported
            tell_new(replay.warnings)
        yield level
    tell_new(request.judged(replay.warnings))


def _check_previous_close(published: list[Level], date: str, replay: Replay) -> None:
    """The morning's data must not have changed the close that the day starts from."""
    earlier = [level for level in published if level.date < date]
    earlier.sort(key=lambda level: level.date)
    ranges = replay._ranges()
    latest = {level.code: level for level in earlier if level.code in ranges}
    for code, level in latest.items():
        today = ranges[code]
        if level.date != today.previous_date:
            fail(f"{code} is published up to {level.date}", hint=f"Publish {today.previous_date} first.")
        if rounded(today.previous_close, replay._decimals[code]) != float(level.level or 0):
            hint = "Publish it first, with --restate or --keep."
            fail(f"with this data {code} would not have closed at {level.level}", hint=hint)


def _rows(levels: Iterable[LiveLevel], rounding: _Rounding) -> Iterator[Row]:
    for level in levels:
        yield level.time.isoformat(), level.index, rounding.written(level.index, level.unrounded), level.status


def _print_as_they_come(rows: Rows) -> None:
    """The headings wait for the first row, so that a replay that fails at the start prints nothing."""
    unprinted_headings = as_csv([_HEADINGS])
    for row in rows:
        print(unprinted_headings + as_csv([row]), end="", flush=True)
        unprinted_headings = ""
    print(unprinted_headings, end="")


def _report_official_levels(replay: Replay, rounding: _Rounding, path: str | None) -> None:
    """Each index's open, high, low and close, for a person and for the file of --summary."""
    headings = ("index", *_OFFICIAL)
    rows: list[Row] = []
    for code, today in replay._ranges().items():
        official = [rounding.written(code, level) for level in (today.open, today.high, today.low, today.close)]
        rows.append([code, *official])
    if path:
        write_table(path, headings, rows)
    if sys.stdout.isatty():
        print()
        print_table(headings, rows)
        return
    for index, *levels in rows:
        named = [f"{word} {level or 'none'}" for word, level in zip(_OFFICIAL, levels, strict=True)]
        say(f"{index}: {', '.join(named)}")


def _board(levels: list[LiveLevel], rounding: _Rounding) -> "Table":
    """A line for each index, with a column for each fraction that any rulebook shows beside its level."""
    shown: list[str] = []
    for level in levels:
        shown += [heading for heading in level.shown if heading not in shown]
    rows = []
    for level in levels:
        written = rounding.written(level.index, level.unrounded)
        change = percent(level.unrounded / (level.previous_close or math.nan) - 1)
        fractions = [percent(level.shown.get(heading, math.nan), "") for heading in shown]
        rows.append([level.time.time(), level.index, written, change, level.status, *fractions])
    return table(["time", "index", "level", "change", "status", *shown], rows)


def _watch(levels: Iterable[LiveLevel], rounding: _Rounding) -> None:
    """Keeps the latest level of each index on the screen."""
    from rich.live import Live

    latest: dict[str, LiveLevel] = {}
    with Live(get_renderable=lambda: _board(list(latest.values()), rounding), refresh_per_second=8):
        for level in levels:
            latest[level.index] = level
