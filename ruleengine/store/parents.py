"""What holds a rulebook to those that it is built on: when it must wait for them, and when it departs from them."""

import json
import math
from collections.abc import Collection, Container, Iterator, Mapping
from dataclasses import replace

from ruleengine.calendars import iso
from ruleengine.compiler.instances import Instance, Options
from ruleengine.diagnostics import Problem, fail, warning
from ruleengine.engine.calculation import Calculation
from ruleengine.runs.levels import figure, levels_of_run
from ruleengine.store.ledger import KEEP, PRIVATE, RESTATE, Publication
from ruleengine.store.record import Record, Records
from ruleengine.store.rows.inputs import StoredData

_MOST_LINES = 10


def running(calculation: Calculation, paths: Collection[str]) -> dict[str, Instance]:
    """Those of the used rulebooks that the levels need, by alias or `alias.alias`."""
    found = {}
    for path in paths:
        instance = calculation.root.instance
        for alias in path.split("."):
            if alias not in calculation.setup.program.duties[instance].aliases:
                break
            instance = instance.uses[alias]
        else:
            found[path] = instance
    return found


def wait_for(name: str, used: Collection[str], failed: Collection[str]) -> None:
    for other in used:
        if other in failed:
            fail(f"`{name}` waits, because it is built on `{other}`, which was not published")


def require_sound_parents(record: Record, bindings: Mapping[str, int]) -> None:
    """Each has followed the restatements of its own parents."""
    records = record.records
    for parent in (records.publications[number] for number in bindings.values()):
        for restated in records.restated_parents(parent):
            message = f"`{record.name}` waits for `{parent.rulebook}`, which has yet to follow `{restated.rulebook}`"
            fail(message, hint=f"Publish `{parent.rulebook}` with --restate --reason TEXT.")


def require_days_of_parents(record: Record, calculation: Calculation) -> None:
    """No published day may rest on one that a parent has withdrawn."""
    limit = calculation.endings[calculation.root.instance].limit
    if limit >= record.head.last_day:
        return
    for parent in record.records.shortened_parents(record.head):
        message = f"`{record.name}` waits, because `{parent.rulebook}` has withdrawn its days after {parent.last_date}"
        fail(message, hint=f"Withdraw them too: --restate --to {iso(limit)} --reason TEXT")


def require_corrected_rows(record: Record, data: StoredData, calculation: Calculation) -> None:
    """A private copy has its own rows, which must not lag behind a correction of the published rulebook."""
    copies = {instance.plan.name for instance in calculation.runs if not instance.parent} - {record.name}
    later = [each for each in record.records.publications.values() if each.id > record.head.id]
    for other in sorted(copies & {each.rulebook for each in later if each.kind in (RESTATE, KEEP)}):
        theirs = _as_rows_of(record.records.of(other), data)
        if lacking := list(data.lacking(theirs, calculation.setup.tables.asked_for, record.head.last_day)):
            message = f"`{record.name}` is built on `{other}`, which was corrected with rows that it has not had"
            fail(message, hint=f"Publish `{record.name}` with those rows too.", details=lacking)


def _as_rows_of(other: Record, own: StoredData) -> StoredData:
    inputs = {stream: layout for layout, stream in own.streams.items()}
    return other.data_for(inputs, other.streams_for(inputs, {}))


def departures(records: Records, parents: Mapping[str, int], calculation: Calculation) -> Iterator[Problem]:
    """Where a used rulebook, as it has just been calculated, is not the published one."""
    for path, instance in running(calculation, parents).items():
        number = parents[path]
        parent = records.publications[number] if number != PRIVATE else records.heads[instance.plan.name]
        record = records.of(parent.rulebook)
        details = list(_other_levels(calculation, instance, record, parent))
        data = calculation.setup.tables.data
        if number == PRIVATE and not calculation.runs[instance].series and isinstance(data, StoredData):
            read = {source.layout for source in instance.plan.inputs.values()} & calculation.setup.tables.asked_for
            until = min(parent.last_day, calculation.end)
            details += data.lacking(_as_rows_of(record, data), read, until, both_ways=True)
        if details:
            message = f"`{calculation.root.plan.name}` rests on a copy of `{parent.rulebook}` that is not as published"
            hint = "Give both the same rules, options and rows, or publish it anew under another name and code."
            yield warning("copy differs", message, hint=hint, details=details[:_MOST_LINES])


def _other_levels(calculation: Calculation, copy: Instance, record: Record, parent: Publication) -> Iterator[str]:
    """On the last day that both have."""
    for levels in levels_of_run(calculation.runs[copy], parent.last_day):
        if not len(levels.dates):
            continue
        date, level = iso(levels.dates[-1]), figure(float(levels.published[-1]), levels.decimals)
        published = record.level(parent, date, levels.code)
        if published and published.level != level:
            yield f"{levels.code} on {date} is {level} in the copy, and is published as {published.level}"


def unused_rows(records: Records, calculation: Calculation, own: StoredData, done: Container[str]) -> Iterator[Problem]:
    """Tonight's rows of a parent's tables count only through the parent, unless that is `done` already."""
    own_tables = {layout.name for layout in own.streams}
    for number, data in calculation.setup.tables.parents.items():
        parent = records.publications[number].rulebook
        if parent in done or not isinstance(data, StoredData):
            continue
        offered = replace(data, new=own.new, complete=own.complete)
        offered.take_in(layout for layout in data.tables if layout.name not in own_tables)
        if lines := [line for each in offered.amendments.values() for line in each.lines(math.inf)]:
            message = f"`{calculation.root.plan.name}` is bound to `{parent}`, which has not had these rows"
            hint = f"They count only through `{parent}`: name it in the command too."
            yield warning("rows of the parent", message, hint=hint, details=lines[:_MOST_LINES])


def unused_levels(
    records: Records, bindings: Mapping[str, int], given: Options, calculation: Calculation
) -> Iterator[Problem]:
    """A `--base-level` for a parent, other than the one that it started with or has on this base date."""
    base = calculation.root.clock.period.base
    for number in bindings.values():
        record, parent = records.having(number), records.publications[number]
        for code, level in given.base_levels.items():
            published = record.level(parent, iso(base), code)
            if not published or level == record.options(parent).base_levels.get(code):
                continue
            decimals = len((published.level or "").partition(".")[2])
            if abs(level - float(published.unrounded or 0)) > 10**-decimals:
                message = f"--base-level {code} is not used: it is published as {published.level} on {iso(base)}"
                yield warning("base level of the parent", message, hint="Leave it out.")


def told_by_parents(records: Records, calculation: Calculation) -> set[str]:
    """The messages that they were published with, and that need not be judged again."""
    names = {records.publications[number].rulebook for number in calculation.setup.tables.parents}
    return {text for name in names for each in records.of(name).publications for text in json.loads(each.warnings)}
