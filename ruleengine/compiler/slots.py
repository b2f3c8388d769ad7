"""What a run remembers besides its named state, and how much past that takes."""

import math
from dataclasses import dataclass

from ruleengine.compiler.needs import Needs
from ruleengine.compiler.nodes import Node, Window

# The reductions that come out the same, to the last bit, from their result so far and one more value.
FOLDS = ("sum", "product", "count", "any", "all", "highest", "lowest", "latest", "earliest")
_MOST_CLOSES = {"trading day": 1, "day": 1, "week": 7, "month": 31, "year": 366}  # In one of each unit.


@dataclass(frozen=True)
class Keep:
    """The closes that a look-back may ask for.

    They are the latest `days`, those that stand for `dates`, and for each of `schedules` that many of its latest days.
    """

    days: float = 0
    dates: frozenset[float] = frozenset()
    schedules: frozenset[tuple[str, int]] = frozenset()

    def __or__(self, other: "Keep") -> "Keep":
        return Keep(max(self.days, other.days), self.dates | other.dates, self.schedules | other.schedules)

    @property
    def is_more_than_latest(self) -> bool:
        return self.days > 1 or bool(self.dates or self.schedules)

    def moved(self, count: float, unit: str) -> "Keep":
        """For dates that lie that many units later than those that this is for."""
        days = self.days + max(-count, 0) * _MOST_CLOSES[unit]
        if self.dates or self.schedules or math.isnan(count) or math.isinf(days):
            return EVERYTHING
        return Keep(math.ceil(days))


NOTHING, LATEST, EVERYTHING = Keep(), Keep(1), Keep(math.inf)


@dataclass(frozen=True)
class HistorySlot:
    """A value at earlier closes. `is_read_by_date` is false where only the latest close is ever read."""

    value: Node
    keep: Keep
    is_read_by_date: bool


@dataclass(frozen=True)
class OccasionsSlot:
    """The latest `count` days on which a condition held."""

    condition: Node
    count: int
    needs: Needs


@dataclass(frozen=True)
class FoldSlot:
    """A total up to the last close, `since` a fixed date, or since the base date where that is None."""

    function: str
    value: Node
    where: Node
    since: float | None
    window: Window

    @property
    def id(self) -> str:
        return f"{self.function} {self.value.id} {self.where.id} {self.since}"
