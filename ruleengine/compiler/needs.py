"""What a value rests on. That decides a rulebook's identifiers and its first day, whatever runs beside it."""

from collections.abc import Iterable, Mapping
from enum import IntEnum, auto
from typing import NamedTuple

from ruleengine.compiler.instances import Instance


class Kind(IntEnum):  # Needs are hashed often, and a plain Enum hashes slowly.
    INPUT = auto()
    IDENTIFIER = auto()  # One that a formula picks, as in price["A"].
    STATE = auto()
    JUDGED = auto()  # A name that a check is about.
    HISTORY = auto()
    TODAYS_VALUE = auto()  # What x[date] reads if the date is today.
    OUTPUT = auto()
    RULES = auto()  # The events and checks of a day without ticks. Whoever reads a rulebook needs these.
    LIVE_RULES = auto()


class Need(NamedTuple):
    kind: Kind
    instance: Instance
    name: str = ""
    key: str = ""  # Whose identifier it is.


Needs = frozenset[Need]


def all_behind(needs: Iterable[Need], further: Mapping[Need, Needs]) -> Needs:
    """With what those need in their turn."""
    found = set(needs)
    waiting = list(found)
    while waiting:
        more = further.get(waiting.pop(), frozenset()) - found
        found |= more
        waiting += more
    return frozenset(found)
