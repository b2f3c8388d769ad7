"""For the commands that take --store in the place of data and options."""

import datetime as dt
import math
from argparse import Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path

from ruleengine.diagnostics import Place, fail
from ruleengine.runs.rulebooks import files_of, runnable
from ruleengine.store.database import transaction
from ruleengine.store.ledger import Publication, publications
from ruleengine.store.record import Record, Records

_RECORDED = ("set", "calendar", "base_date", "base_level", "start_from", "to", "data", "input", "adjusted")


def is_stored(arguments: Namespace) -> bool:
    if not arguments.store and (arguments.as_of or arguments.publication):
        arguments.usage_error("--as-of and --publication go with --store")
    return bool(arguments.store)


def stored(arguments: Namespace, *own_options: str) -> Record:
    """The rulebook's record, as the store had it at the time that is asked for. The command sees to `own_options`."""
    if len(files_of(arguments.rulebooks)) > 1:
        arguments.usage_error("with --store, name one rulebook; its rules, data and options come from the record")
    return all_stored(arguments, *own_options)[0]


def all_stored(arguments: Namespace, *own_options: str) -> list[Record]:
    """The same for each rulebook that is named. The parts in a folder are passed over."""
    for option in _RECORDED:
        if option not in own_options and getattr(arguments, option, None):
            flag = "--" + option.replace("_", "-")
            arguments.usage_error(f"{flag} does not go with --store; the rules, data and options come from the record")
    with transaction(arguments.store) as database:
        made = publications(database)
        records = Records(database, last_publication(arguments, made))
        names = dict.fromkeys(map(name_in_store, _files(arguments)))
        for name in names:
            if name not in records.heads and (first := next((each for each in made if each.rulebook == name), None)):
                hint = f"Its first publication is number {first.id}, of {first.time}."
                fail(f"`{name}` was not in this store yet", database.place, hint)
        return [records.existing(name) for name in names]


def _files(arguments: Namespace) -> Iterator[str]:
    for name in arguments.rulebooks:
        yield from [name] if files_of([name]) == [name] else (each.name for each in runnable([name]))


def name_in_store(file: str) -> str:
    return Path(file).name.removesuffix(".yaml").removesuffix(".yml")


def last_publication(arguments: Namespace, made: Sequence[Publication]) -> float:
    """The number of the last one that --as-of or --publication lets count."""
    if number := getattr(arguments, "publication", None):
        if arguments.as_of:
            arguments.usage_error("give --as-of or --publication, not both")
        if number not in (each.id for each in made):
            fail(f"there is no publication {number}", Place(arguments.store), f"The store has {len(made):,}.")
        return float(number)
    if not getattr(arguments, "as_of", None):
        return math.inf
    time = _as_of(arguments)
    return max((each.id for each in made if dt.datetime.fromisoformat(each.time) <= time), default=0)


def _as_of(arguments: Namespace) -> dt.datetime:
    """A date alone means the end of that day, and a time without a zone is in UTC."""
    text = arguments.as_of
    if len(text) == len("2026-03-20"):
        text += "T23:59:59.999999"
    try:
        time = dt.datetime.fromisoformat(text)
    except ValueError:
        arguments.usage_error(f"--as-of `{arguments.as_of}` is not a time such as 2026-03-20T18:00")
    return time.replace(tzinfo=time.tzinfo or dt.UTC)
