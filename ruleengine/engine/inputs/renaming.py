"""Identifiers that change. A calculation knows each by its first name, so that it keeps its values, past and place.

Rows under any of its names are given that one. Only what is shown has the name of the day.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ruleengine.calendars import iso
from ruleengine.data.labels import cells_of
from ruleengine.data.tables import Table
from ruleengine.diagnostics import Place, Problem, fail, warning
from ruleengine.engine.inputs.counted import CountedRows
from ruleengine.language.arithmetic import Array
from ruleengine.rulebook.moments import AT_CLOSE

_ADVICE = "A new name must be free. If the other has gone, give it another identifier in all tables."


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
            fail(f"{rename.old} cannot be renamed {rename.new}, a name in use", rename.place, _ADVICE, details)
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

    def faults(self, rows: CountedRows) -> Iterator[Problem]:
        """A name is in use if it has had a value at a close."""
        source, table = rows.source, rows.table
        if source.known != AT_CLOSE or source.many or not (span := table.span()):
            return
        for first, renames in self.renames.items():
            has_had = [first]
            for rename in renames:
                start = np.inf if rename.new in has_had else _first_date(table, rename.new)
                if start < rename.date:
                    message = f"{rename.old} cannot be renamed {rename.new}, a name in use"
                    details = (f"`{source.layout.name}` has it from {iso(start)}.",)
                    yield Problem(message, rename.place, _ADVICE, details)
                elif source.ends_run and start < np.inf and span[0] < rename.date:
                    yield from _if_unknown(rename, table, has_had)
                has_had.append(rename.new)

    def applied_to(self, rows: CountedRows, key: str) -> CountedRows:
        """`key` is the one that these names are of."""
        table, source = rows.table, rows.source
        if source.key == key and table.wide:
            table = self._columns_joined(table)
        if source.key == key and source.lasts and source.layout.date and not source.monthly:
            table = self._succeeding(table.long(), source.until)
        named = [column.name for column in source.layout.columns if column.key == key and column.name in table.columns]
        columns = {name: self.recoded(table.columns[name]) for name in named}
        return replace(rows, table=replace(table, columns=table.columns | columns))

    def _columns_joined(self, table: Table) -> Table:
        """Where two of its names have a value on one date, the long table has both rows, to be judged as any two."""
        layout = table.layout
        codes, firsts = pd.factorize(np.array([self.first(name) for name in table.columns[layout.key]], object))
        values, joined = table.columns[layout.value], np.full((len(table), len(firsts)), np.nan)
        for position, code in enumerate(codes.tolist()):
            is_given = ~np.isnan(values[:, position])
            if not np.isnan(joined[is_given, code]).all():
                return table.long()
            joined[is_given, code] = values[is_given, position]
        identifiers = pd.Categorical(firsts, pd.Index(firsts, dtype=object))
        return replace(table, columns=table.columns | {layout.key: identifiers, layout.value: joined})

    def _succeeding(self, table: Table, until: str) -> Table:
        """Of rows that last, one under a new name takes over: without a date of its own, from the day of that name."""
        layout = table.layout
        names, dates, ends = cells_of(table, layout.key), table.dates().copy(), cells_of(table, until).copy()
        for first, renames in self.renames.items():
            for rename in (each for each in renames if each.new != first):
                earlier = np.isin(names, [first, *(each.new for each in renames if each.date < rename.date)])
                later = (names == rename.new) & ~earlier
                if earlier.any() and later.any():
                    dates[later & np.isnan(dates)] = rename.date
                    start = dates[later].min()
                    ends[earlier & ~(dates > start) & ~(ends < start)] = start - 1
        if not until:
            return replace(table, columns=table.columns | {layout.date: dates})
        is_replaced = (ends < dates) & ~(cells_of(table, until) < dates)
        changed = replace(table, columns=table.columns | {layout.date: dates, until: ends})
        return changed.take(np.flatnonzero(~is_replaced))

    def recoded(self, names: pd.Categorical) -> pd.Categorical:
        """With first names."""
        codes, firsts = pd.factorize(np.array([self.first(name) for name in names.categories], object))
        return pd.Categorical.from_codes(
            np.append(codes, -1).astype("int32")[names.codes], pd.Index(firsts, dtype=object)
        )

    def as_called(self, firsts: pd.Categorical, dates: Array) -> pd.Categorical:
        """With the names of those dates."""
        names = np.array(firsts, object)
        for row in np.flatnonzero(firsts.isin(list(self.renames))).tolist():
            names[row] = self.on(dates[row], names[row])
        return pd.Categorical(names)


def _first_date(table: Table, name: str) -> float:
    """Of the dated rows with that identifier."""
    is_its = np.asarray(table.columns[table.layout.key] == name)
    if table.wide:
        is_its = ~np.isnan(table.columns[table.layout.value][:, is_its]).all(axis=1)
    return float(np.fmin.reduce(table.dates()[is_its], initial=np.inf))


def _if_unknown(rename: Rename, table: Table, names: Iterable[str]) -> Iterator[Problem]:
    """Once the new name stands for it, a misspelt old one would look known."""
    if all(_first_date(table, name) == np.inf for name in names):
        message = f"{rename.old} is renamed {rename.new}, but is nowhere in `{table.layout.table}`"
        yield warning("unknown identifier", message, rename.place, "Check its spelling.")
