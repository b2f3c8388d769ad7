"""The command `replay`."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from ruleengine.cli.files import FORMATS, as_csv, check_destination, write_table
from ruleengine.cli.messages import say, tell
from ruleengine.cli.production import request_for_ticks
from ruleengine.cli.running import on_terminal, request_of
from ruleengine.cli.terminal import print_table, table
from ruleengine.diagnostics import fail
from ruleengine.engine.intraday import LiveLevel
from ruleengine.language.arithmetic import rounded
from ruleengine.language.literals import Figure
from ruleengine.runs.levels import figure, percent
from ruleengine.runs.replaying import Replay
from ruleengine.store.ledger import Level

_HEADINGS, _OFFICIAL = ("time", "index", "level", "status"), ("open", "high", "low", "close")


def replay_command(arguments: Namespace) -> int:
    for path in (arguments.out, arguments.summary):
        check_destination(path, FORMATS)
    if arguments.to:
        arguments.usage_error("--to does not apply: the ticks' date is the day")
    request, published = request_for_ticks(arguments) if arguments.store else (request_of(arguments), [])
    replay = Replay(request, arguments.ticks, lambda problem: say(str(problem)))

    def written(code: str, level: float) -> Figure | None:
        decimals = None if arguments.unrounded else replay._decimals[code]
        return None if level != level else figure(level if decimals is None else rounded(level, decimals), decimals)

    def publications() -> Iterator[LiveLevel]:
        told = None
        for publication in replay:
            if told is None:  # What the history and the morning gave cannot wait for the evening.
                _confirm(published, publication, replay)
                tell(told := request.judged(replay.warnings), arguments)
            yield publication
        tell([problem for problem in request.judged(replay.warnings) if problem not in set(told or ())], arguments)

    rows = (
        (each.time.isoformat(), each.index, written(each.index, each.unrounded), each.status) for each in publications()
    )
    if on_terminal(arguments):
        _watch(publications(), written)
    elif arguments.out:
        write_table(arguments.out, _HEADINGS, list(rows))
    else:
        heading = as_csv([_HEADINGS])
        for row in rows:
            print(heading + as_csv([row]), end="", flush=True)
            heading = ""
        print(heading, end="")
    summary = [
        [code, *(written(code, getattr(today, word)) for word in _OFFICIAL)] for code, today in replay._ranges().items()
    ]
    if arguments.summary:
        write_table(arguments.summary, ("index", *_OFFICIAL), summary)
    if sys.stdout.isatty():
        print()
        print_table(("index", *_OFFICIAL), summary)
    else:
        for code, *levels in summary:
            say(
                f"{code}: "
                + ", ".join(f"{word} {level or 'none'}" for word, level in zip(_OFFICIAL, levels, strict=True))
            )
    if replay.skipped:
        say(f"error: {replay.skipped} bad tick{'s were' if replay.skipped > 1 else ' was'} skipped")
    return int(replay.skipped > 0)


def _confirm(published: list[Level], first: LiveLevel, replay: Replay) -> None:
    """The morning's data must not have changed the close that the day starts from."""
    earlier = [level for level in published if level.date < first.time.date().isoformat()]
    for code, level in {level.code: level for level in sorted(earlier, key=lambda level: level.date)}.items():
        today = replay._ranges()[code]
        if level.date != today.previous_date:
            fail(f"{code} is published up to {level.date}", hint=f"Publish {today.previous_date} first.")
        if rounded(today.previous_close, replay._decimals[code]) != float(level.level or 0):
            fail(
                f"with this data {code} would not have closed at {level.level}",
                hint="Publish it first, with --restate or --keep.",
            )


def _watch(publications: Iterator[LiveLevel], written: Any) -> None:
    from rich.live import Live

    latest: dict[str, LiveLevel] = {}

    def board() -> Any:
        now = list(latest.values())
        shown = list(dict.fromkeys(heading for each in now for heading in each.shown))
        rows = [
            [
                each.time.time(),
                each.index,
                written(each.index, each.unrounded),
                percent(each.unrounded / (each.previous_close or float("nan")) - 1),
                each.status,
                *(percent(each.shown.get(heading, float("nan")), "") for heading in shown),
            ]
            for each in now
        ]
        return table(["time", "index", "level", "change", "status", *shown], rows)

    with Live(get_renderable=board, refresh_per_second=8):
        for publication in publications:
            latest[publication.index] = publication
