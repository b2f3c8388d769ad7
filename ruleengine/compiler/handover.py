"""An index as it stood at one close, for a run that starts there. It is plain data, which a store can keep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, TypedDict

from ruleengine.language.literals import Literal
from ruleengine.language.symbols import Saved
from ruleengine.packing import digest, pack

OTHERS = "(others)"  # The identifier that stands for all that are not listed.


class Handed(TypedDict):
    """A state has one of `values`, and a past has one for each of `dates`. Each lies along the `identifiers`."""

    type: str
    key: str
    identifiers: list[str]
    dates: list[float]
    values: list[Saved]


@dataclass(frozen=True)
class Handover:
    """As the levels of `date` were published, before the events `after the close`. Two are equal by their `digest`.

    `first_day` is that of the data on which it was calculated. `past` is by the id of each `PastFile`.
    """

    date: float
    first_day: float | None
    base_date: float | None
    base_levels: Mapping[str, float]
    parameters: Mapping[str, Literal]
    calendar: str
    levels: Mapping[str, float]
    statuses: Mapping[str, str]
    state: Mapping[str, Handed]
    dormant: Sequence[str]  # Identifiers that are not expected in the data.
    identifiers: Mapping[str, Sequence[str]] = field(default_factory=dict)  # By key.
    past: Mapping[str, Handed] = field(default_factory=dict)
    days: Sequence[float] = ()  # The trading days so far, where those are the dates of an input.
    uses: Mapping[str, "Handover"] = field(default_factory=dict)
    spare: frozenset[str] = field(default=frozenset())  # The state and the past that no level needs.

    def plain(self) -> dict[str, Any]:
        found = {each.name: getattr(self, each.name) for each in fields(self) if each.name != "spare"}
        return found | {"uses": {alias: used.plain() for alias, used in self.uses.items()}}

    @staticmethod
    def of(plain: Mapping[str, Any]) -> "Handover":
        uses = {alias: Handover.of(used) for alias, used in plain["uses"].items()}
        return Handover(**{**plain, "uses": uses})

    @cached_property
    def digest(self) -> str:
        return digest(pack(self.plain()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Handover) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    @cached_property
    def known_days(self) -> list[float]:
        """Its `days`, or else every day that it speaks of."""
        dates = {self.date, *(self.days or (date for given in self.past.values() for date in given["dates"]))}
        return sorted(date for date in dates if self.first_day is None or date >= self.first_day)
