"""For the commands that take --store in the place of data and options."""

import datetime as dt
import math
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from ruleengine.diagnostics import Place, fail
from ruleengine.runs.rulebooks import files_of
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
    recorded = [option for option in _RECORDED if option not in own_options]
    if any(getattr(arguments, option, None) for option in recorded) or len(files_of(arguments.rulebooks)) > 1:
        arguments.usage_error("with --store, name one rulebook; its rules, data and options come from the record")
    name = Path(arguments.rulebooks[0]).name.removesuffix(".yaml").removesuffix(".yml")
    with transaction(arguments.store) as database:
        made = publications(database)
        until = last_publication(arguments, made)
        own = [each for each in made if each.rulebook == name]
        if own and own[0].id > until:
            hint = f"Its first publication is number {own[0].id}, of {own[0].time}."
            fail(f"`{name}` was not in this store yet", database.place, hint)
        return Records(database, until).existing(name)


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
