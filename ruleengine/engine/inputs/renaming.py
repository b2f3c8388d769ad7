"""Identifiers that change. A calculation knows each by its first name, so that it keeps its values, past and place.

Rows under any of its names are given that one. Only what is shown has the name of the day.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ruleengine.calendars import iso
from ruleengine.data.labels import cells_of
from ruleengine.diagnostics import Place, fail
from ruleengine.engine.inputs.counted import CountedRows
from ruleengine.language.arithmetic import Array

IN_USE_ADVICE = "A new name must be free. If the other has gone, give it another identifier in all tables."


@dataclass(frozen=True)
class Rename:
    date: float
    old: str
    new: str
    place: Place


def renames_in(rows: CountedRows) -> Iterator[Rename]:
    source, table = rows.source, rows.table
    assert source.renames
    dates, olds, news = table.dates(), cells_of(table, source.layout.key), cells_of(table, source.renames.to)
    for row in np.flatnonzero(rows.holds(source.renames.when) & ~pd.isna(news) & ~np.isnan(dates)).tolist():
        yield Rename(float(dates[row]), olds[row], news[row], table.place(row))


class Names:
    """Of one key. `renames` are by first name, in order of date."""

    def __init__(self, renames: Iterable[Rename] = ()) -> None:
        self.renames: dict[str, list[Rename]] = {}
        self._first: dict[str, str] = {}
        for rename in sorted(renames, key=lambda each: (each.date, each.old, each.new)):
            self._add(rename)

    def __bool__(self) -> bool:
        return bool(self.renames)

    @property
    def all(self) -> list[Rename]:
        return [rename for renames in self.renames.values() for rename in renames]

    def _add(self, rename: Rename) -> None:
        first = self._first.setdefault(rename.old, rename.old)
        if (other := self._first.setdefault(rename.new, first)) != first:
            details = [f"The other is renamed at {self.renames[other][0].place}."]
            fail(f"{rename.old} cannot be renamed {rename.new}, a name in use", rename.place, IN_USE_ADVICE, details)
        earlier = self.renames.setdefault(first, [])
        if earlier and earlier[-1].date == rename.date and earlier[-1].new != rename.new:
            hint = f"The other row is at {earlier[-1].place}. Keep the right one."
            fail(f"{rename.old} is renamed twice on {iso(rename.date)}", rename.place, hint)
        earlier.append(rename)

    def first(self, name: str) -> str:
        return self._first.get(name, name)

    def on(self, date: float, first: str) -> str:
        """What that one is called on that date."""
        return next((each.new for each in reversed(self.renames.get(first, ())) if each.date <= date), first)

    def recoded(self, names: pd.Categorical) -> pd.Categorical:
        """With first names."""
        codes, firsts = pd.factorize(np.array([self.first(name) for name in names.categories], object))
        recoded = np.append(codes, -1).astype("int32")[names.codes]  # A blank's code stays -1.
        return pd.Categorical.from_codes(recoded, pd.Index(firsts, dtype=object))

    def as_called(self, firsts: pd.Categorical, dates: Array) -> pd.Categorical:
        """With the names of those dates."""
        names = np.array(firsts, object)
        for row in np.flatnonzero(firsts.isin(list(self.renames))).tolist():
            names[row] = self.on(dates[row], names[row])
        return pd.Categorical(names)
