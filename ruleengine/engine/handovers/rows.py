"""The rows of the data that go with a handover."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ruleengine.data.labels import labels_of
from ruleengine.data.tables import Table
from ruleengine.engine.clock import Clock
from ruleengine.engine.inputs.running import DatedInput
from ruleengine.engine.rulebook_run import RulebookRun
from ruleengine.language.arithmetic import Array
from ruleengine.language.literals import MISSING
from ruleengine.rulebook.moments import IN_ADVANCE


def rows_of(run: RulebookRun, until: float) -> Iterator[Table]:
    """Those that still count at its close, and those of the closed days that follow it up to that date."""
    tables, instance = run.evaluator.setup.tables, run.instance
    asked_about = {name: table for (whose, name), table in tables.supplied.items() if whose is instance}
    unread = {instance.plan.inputs[name].layout: table for name, table in asked_about.items()}
    for running in _inputs(run):
        rows = _in_force(running, run.clock, until) or _last_row(running.counted.table, until)
        unread.pop(running.source.layout, None)
        yield tables.as_called(instance, running.source, rows)
    yield from (_last_row(table, until) for table in unread.values() if table)
    if run.plan.reads_closures and (closures := tables.closures(instance)):
        yield closures.take(np.flatnonzero(closures.dates() <= until))


def dormant_in(run: RulebookRun, identifiers: Mapping[str, list[str]]) -> list[str]:
    """Those of the identifiers, which are by key, that have no row in an input that ends the run."""
    found: set[str] = set()
    for running in _inputs(run):
        if running.source.ends_run and (key := running.source.key):
            with_rows = _in_force(running, run.clock, run.clock.date).texts_in(running.source.layout.key)
            found |= {*identifiers.get(key, ())} - {*map(run.evaluator.naming(run.instance, key), with_rows)}
    return sorted(found)


def _inputs(run: RulebookRun) -> list[DatedInput]:
    return [running for running in run.sources.inputs.values() if isinstance(running, DatedInput)]


def _in_force(running: DatedInput, clock: Clock, until: float) -> Table:
    """Any earlier row of an input that formulas read by date, and any that renames, counts for good."""
    source, rows = running.source, replace(running.counted, table=running.counted.table.long())
    dates = rows.table.dates()
    counts = has_come = ~(dates > clock.date)
    if source.known != IN_ADVANCE and not source.monthly:
        last = running.days_in_force(dates, rows.column(source.until) if source.until else None)[1]
        counts = has_come & (last >= clock.day)
        counts &= source.many or _is_latest(rows.table, counts)
    if source.renames:
        counts |= has_come & rows.holds(source.renames.when)
    return rows.table.take(np.flatnonzero(counts | (~has_come & (dates <= until))))


def _last_row(table: Table, until: float) -> Table:
    """It no longer counts, but shows that the input is supplied, should the later data have no row of it."""
    table = table.long()
    in_order = np.argsort(table.dates(), kind="stable")
    return table.take(in_order[~(table.dates()[in_order] > until)][-1:])


def _is_latest(table: Table, among: Array) -> Array:
    """For each row, whether none of those is a later one of its key."""
    dates = pd.Series(np.where(among, table.dates(), MISSING))
    return ~(table.dates() < dates.groupby(labels_of([table], [table.layout.key])[0]).transform("max").to_numpy())
