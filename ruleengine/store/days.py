"""The exchanges' trading days, as a publication knew them. A later release of the calendars may have others."""

import datetime as dt
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TypedDict

import numpy as np

from ruleengine.calendars import PLAIN_CALENDARS, Exchange, day_number, exchange, iso
from ruleengine.diagnostics import listing
from ruleengine.language.arithmetic import Array


class Years(TypedDict):
    """Of one exchange, as they are packed."""

    first: int
    last: int
    days: Array
    known_from: float
    known_until: float


@dataclass(frozen=True)
class Days:
    """The installed calendars serve for whatever is not `recorded`. Both mappings are by the exchange's code."""

    recorded: Mapping[str, Years] = field(default_factory=dict)
    asked_for: dict[str, set[int]] = field(default_factory=dict)

    def exchange(self, code: str, first_year: int, last_year: int) -> Exchange:
        self.asked_for.setdefault(code, set()).update((first_year, last_year))
        installed = exchange(code, first_year, last_year)
        if code not in self.recorded:
            return installed
        years = self.recorded[code]
        start, end = day_number(dt.date(first_year, 1, 1)), day_number(dt.date(last_year, 12, 31))
        known_from = years["known_from"] if math.isfinite(years["known_from"]) else installed.known_from
        known_until = years["known_until"] if math.isfinite(years["known_until"]) else installed.known_until
        first, last = day_number(dt.date(years["first"], 1, 1)), day_number(dt.date(years["last"], 12, 31))
        others = [day for day in installed.days if not first <= day <= last and known_from <= day <= known_until]
        days = np.sort(np.append(years["days"], others)).astype(int)
        return replace(
            installed,
            days=tuple(days[(start <= days) & (days <= end)].tolist()),
            known_from=known_from if known_from > start else -math.inf,
            known_until=known_until if known_until < end else math.inf,
        )

    def to_record(self, earlier: "Days") -> dict[str, Years]:
        """The installed days of the years that were asked for, now or earlier."""
        found = {}
        for code in sorted(self.asked_for.keys() - PLAIN_CALENDARS.keys()):
            years = {*self.asked_for[code]}
            if code in earlier.recorded:
                years |= {earlier.recorded[code]["first"], earlier.recorded[code]["last"]}
            now = exchange(code, min(years), max(years))
            days = np.array(now.days, float)
            found[code] = Years(
                first=min(years), last=max(years), days=days, known_from=now.known_from, known_until=now.known_until
            )
        return found

    def changes(self) -> Iterator[str]:
        """Where the installed calendars differ from the recorded ones."""
        for code, years in self.recorded.items():
            then, now = tuple(years["days"].astype(int).tolist()), exchange(code, years["first"], years["last"]).days
            if then == now:
                continue
            for days, what in (({*then} - {*now}, "closed"), ({*now} - {*then}, "open")):
                if known := [day for day in sorted(days) if years["known_from"] <= day <= years["known_until"]]:
                    yield f"the installed calendar of {code} is now {what} on {listing(map(iso, known))}"
