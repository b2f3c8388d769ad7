"""A rulebook's record as the files and the command of a plain run."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import PurePath

import pandas as pd
import yaml

from ruleengine.calendars import iso
from ruleengine.compiler.handover import Handover
from ruleengine.compiler.plan import Plan
from ruleengine.data.tables import Table
from ruleengine.data.writing import as_files, file_name
from ruleengine.rulebook.library import Library
from ruleengine.runs.handovers.folder import path_of
from ruleengine.runs.request import RunRequest
from ruleengine.store.format1 import shipped_among
from ruleengine.store.ledger import KEEP, Publication
from ruleengine.store.record import Record
from ruleengine.store.rows.inputs import StoredData
from ruleengine.store.stretches import course_of


@dataclass(frozen=True)
class Export:
    """`texts` are by their paths, of which `entry` is the one to run. `obstacles` may keep one run from the levels."""

    tables: dict[str, pd.DataFrame]
    handovers: list[tuple[PurePath, Handover, Plan]]
    texts: dict[PurePath, str]
    entry: PurePath
    options: list[str]
    obstacles: list[str]


def export(record: Record) -> Export:
    request = course_of(record, record.head).stretches[-1].request
    family = dict(_family(record, record.head, ""))
    base_dates = {json.loads(each.options)["base_date"] for _, each in family.values()}
    texts, entry = _texts(record, record.head, states_its_base=len(base_dates) > 1)
    options = list(_options(request, family))
    if len(base_dates) == 1 and None not in base_dates:
        options.append(f"--base-date={base_dates.pop()}")
    obstacles = [line for each, publication in family.values() for line in _obstacles(each, publication)]
    return Export(
        as_files(_tables(request)),
        list(_handovers(family)),
        texts,
        entry,
        [*options, f"--to={record.head.last_date}"],
        obstacles,
    )


Family = dict[str, tuple[Record, Publication]]  # By what stands before a parameter's name: nothing, or `alias.`


def _family(record: Record, publication: Publication, prefix: str) -> Iterator[tuple[str, tuple[Record, Publication]]]:
    yield prefix, (record, publication)
    for path, number in publication.bindings.items():
        yield from _family(record.records.having(number), record.records.publications[number], f"{prefix}{path}.")


def _obstacles(record: Record, publication: Publication) -> Iterator[str]:
    for number, until in record.kept(publication).items():
        option = "--keep" if record.records.publications[number].kind == KEEP else "--restate --from"
        yield f"publication {number} left the levels of `{record.name}` standing up to {iso(until)}, with {option}"
    yield from record.days(publication).changes()
    for table, why in record.changes(publication).lacking:
        yield f"`{record.name}` is published without the indices that need `{table}`. {why}"


def _options(request: RunRequest, family: Family) -> Iterator[str]:
    read = {code for duties in request.setup().program.duties.values() for code in duties.levels_read}
    for prefix, (record, publication) in family.items():
        options = record.options(publication)
        yield from (f"--set={prefix}{name}={value}" for name, value in options.parameters.items())
        for code, level in options.base_levels.items():
            if code in read and (code or not prefix):
                yield f"--base-level={code}{'=' if code else ''}{level!r}"
    if calendar := request.rulebooks[0]._changes.calendar:
        yield f"--calendar={calendar}"


def _texts(
    record: Record, publication: Publication, states_its_base: bool, is_parent: bool = False
) -> tuple[dict[PurePath, str], PurePath]:
    """What no option can say of a parent is said by one more file, which includes the rulebook."""
    rulebook, options = record.rulebook(publication), record.options(publication)
    texts, entry = _placed(rulebook._library)
    base: dict[str, object] = {"date": iso(options.base_date)} if states_its_base and options.base_date else {}
    if is_parent and "" in options.base_levels:
        base["level"] = options.base_levels[""]
    uses = {}
    for alias, number in publication.bindings.items():
        if alias in rulebook._plan.uses:
            parent = record.records.having(number), record.records.publications[number]
            theirs, their_entry = _texts(*parent, states_its_base, is_parent=True)
            folder = PurePath("parents", file_name(alias))
            texts |= {entry.parent / folder / path: text for path, text in theirs.items()}
            uses[str(alias)] = {
                "replaces": rulebook._plan.uses[alias].declaration.part,
                "rulebook": str(folder / their_entry),
            }
    stated = {"base": base, "calendar": rulebook._changes.calendar if is_parent else "", "uses": uses}
    if not any(stated.values()):
        return texts, entry
    content = {"format": 1, "name": rulebook.title, "include": [entry.name]}
    content |= {key: value for key, value in stated.items() if value}
    as_published = entry.with_name(f"{entry.stem}-as-published.yaml")
    return texts | {as_published: yaml.safe_dump(content, sort_keys=False, allow_unicode=True)}, as_published


def _placed(library: Library) -> tuple[dict[PurePath, str], PurePath]:
    """The user's files as they lay beside each other, and the shipped ones in `parts`, where those find them."""
    first = next(iter(library.links[""].values()))
    is_shipped = set(shipped_among(library.texts, library.shipped)) - {first}
    own = {name: os.path.abspath(name) for name in library.texts if name not in is_shipped}
    top = os.path.commonpath([os.path.dirname(path) for path in own.values()])
    paths = {name: PurePath(path).relative_to(top) for name, path in own.items()}
    parts = {paths[first].parent / "parts" / PurePath(name).name: library.texts[name] for name in is_shipped}
    return parts | {path: library.texts[name] for name, path in paths.items()}, paths[first]


def _tables(request: RunRequest) -> Iterator[Table]:
    for data in (*request.parents.values(), request.data):
        assert isinstance(data, StoredData)
        yield from (table for layout in data.streams if (table := data.table(layout)) is not None)


def _handovers(family: Family) -> Iterator[tuple[PurePath, Handover, Plan]]:
    """Each in the folder that its user would have it in. A parent that is bound has its own."""
    for prefix, (record, publication) in family.items():
        folder = path_of(prefix.split(".")[:-1])
        plans = {plan.name: plan for plan in record.rulebook(publication)._plan.family}
        for name, handover in record.options(publication).handovers.items():
            uses = {alias: used for alias, used in handover.uses.items() if alias not in publication.bindings}
            if name == record.name:
                yield folder, replace(handover, uses=uses), plans[name]
            elif all(other.name != name for other, _ in family.values()):
                yield folder / path_of([name]), handover, plans[name]
