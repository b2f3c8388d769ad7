"""An input's rows, where some of its identifiers change: judged, and put under their first names."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ruleengine.calendars import iso
from ruleengine.data.labels import cells_of
from ruleengine.data.tables import Table
from ruleengine.diagnostics import Problem, warning
from ruleengine.engine.inputs.counted import CountedRows
from ruleengine.engine.inputs.renaming import IN_USE_ADVICE, Names, Rename
from ruleengine.rulebook.moments import AT_CLOSE


def names_in_use(names: Names, rows: CountedRows) -> Iterator[Problem]:
    """A name is in use if it has had a value at a close."""
    source, table = rows.source, rows.table
    if source.known != AT_CLOSE or source.many or not (span := table.span()):
        return
    for first, renames in names.renames.items():
        has_had = [first]
        for rename in renames:
            start = np.inf if rename.new in has_had else _first_date(table, rename.new)
            if start < rename.date:
                message = f"{rename.old} cannot be renamed {rename.new}, a name in use"
                details = (f"`{source.layout.name}` has it from {iso(start)}.",)
                yield Problem(message, rename.place, IN_USE_ADVICE, details)
            elif source.ends_run and start < np.inf and span[0] < rename.date:
                yield from _if_unknown(rename, table, has_had)
            has_had.append(rename.new)


def with_first_names(names: Names, rows: CountedRows, key: str) -> CountedRows:
    """`key` is the one that these names are of."""
    table, source = rows.table, rows.source
    if source.key == key and table.wide:
        table = _columns_joined(names, table)
    if source.key == key and source.lasts and source.layout.date and not source.monthly:
        table = _succeeding(names, table.long(), source.until)
    named = [column.name for column in source.layout.columns if column.key == key and column.name in table.columns]
    columns = {name: names.recoded(table.columns[name]) for name in named}
    return replace(rows, table=replace(table, columns=table.columns | columns))


def _columns_joined(names: Names, table: Table) -> Table:
    """Where two of its names have a value on one date, the long table has both rows, to be judged as any two."""
    layout = table.layout
    codes, firsts = pd.factorize(np.array([names.first(name) for name in table.columns[layout.key]], object))
    values, joined = table.columns[layout.value], np.full((len(table), len(firsts)), np.nan)
    for position, code in enumerate(codes.tolist()):
        is_given = ~np.isnan(values[:, position])
        if not np.isnan(joined[is_given, code]).all():
            return table.long()
        joined[is_given, code] = values[is_given, position]
    identifiers = pd.Categorical(firsts, pd.Index(firsts, dtype=object))
    return replace(table, columns=table.columns | {layout.key: identifiers, layout.value: joined})


def _succeeding(names: Names, table: Table, until: str) -> Table:
    """Of rows that last, one under a new name takes over: without a date of its own, from the day of that name."""
    layout = table.layout
    identifiers, dates, ends = cells_of(table, layout.key), table.dates().copy(), cells_of(table, until).copy()
    for first, renames in names.renames.items():
        for rename in renames:
            if rename.new == first:
                continue
            earlier = np.isin(identifiers, [first, *(each.new for each in renames if each.date < rename.date)])
            later = (identifiers == rename.new) & ~earlier
            if earlier.any() and later.any():
                dates[later & np.isnan(dates)] = rename.date
                start = dates[later].min()
                has_begun, goes_on = ~(dates > start), ~(ends < start)  # Both hold where the cell is blank.
                ends[earlier & has_begun & goes_on] = start - 1
    if not until:
        return replace(table, columns=table.columns | {layout.date: dates})
    is_replaced = (ends < dates) & ~(cells_of(table, until) < dates)
    changed = replace(table, columns=table.columns | {layout.date: dates, until: ends})
    return changed.take(np.flatnonzero(~is_replaced))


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
