"""A `Handover` as the files of a folder, with comments that say what each value means."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path, PurePath

import numpy as np

from ruleengine.calendars import iso
from ruleengine.compiler.handover import OTHERS, Handed, Handover
from ruleengine.compiler.past_files import PastFile, past_files_of
from ruleengine.compiler.plan import Plan
from ruleengine.data.reading import Reading
from ruleengine.data.tables import Table
from ruleengine.data.writing import as_files
from ruleengine.diagnostics import Place, fail, printable
from ruleengine.language.literals import NUMBER, Figure, Literal, show
from ruleengine.language.symbols import Saved
from ruleengine.rulebook.declarations import ParameterDeclaration
from ruleengine.runs.handovers.folder import DAYS, MAIN, PAST, ROWS, STATE, VALUE, path_of
from ruleengine.runs.handovers.reading import HandoverReader

Rows = list[Sequence[str]]
Files = dict[PurePath, str | Rows]
_SPARE = "No level needs it, so it may be left out."


def handover_files(handover: Handover, plan: Plan) -> Files:
    """With those of the rulebooks that it uses. The rows of its tables are not among them."""
    columns = {name: _cells(given, given["values"][0]) for name, given in handover.state.items()}
    alike = {name: cells[0] for name, cells in columns.items() if len(set(cells)) == 1}
    files: Files = {PurePath(MAIN): "".join(f"{line}\n" for line in _main_file(handover, plan, alike))}
    for key in handover.identifiers:
        own = {
            name: cells for name, cells in columns.items() if handover.state[name]["key"] == key and name not in alike
        }
        files[PurePath(STATE, f"{key}.csv")] = _state_table(handover, plan, key, own)
    for past in {past.id: past for past in past_files_of(plan) if past.id in handover.past}.values():
        files[PurePath(PAST, f"{past.file}.csv")] = _past_table(handover, plan, past)
    if handover.days:
        files[PurePath(f"{DAYS.table}.csv")] = [
            ["# The trading days so far."],
            ["date"],
            *([iso(day)] for day in handover.days),
        ]
    for alias, used in handover.uses.items():
        files |= {path_of([alias]) / path: file for path, file in handover_files(used, plan.uses[alias].plan).items()}
    return files


def row_files(rows: Mapping[tuple[str, ...], Sequence[Table]]) -> Files:
    """`rows` are by the aliases that lead to their rulebook."""
    files: Files = {}
    title = [_comment("The rows that still count at that close, or else the last one.")]
    for aliases, tables in rows.items():
        for name, frame in as_files(tables).items():
            files[path_of(aliases) / ROWS / name] = [title, list(frame.columns), *frame.to_numpy().tolist()]
    return files


def check_read_back(folder: Path, handover: Handover, plan: Plan) -> None:
    """A text may be one that a file cannot hold, such as an empty one."""
    expected = handover_files(_without_spare(handover), plan)
    found = handover_files(HandoverReader(Reading()).handover(folder, plan), plan)
    for path in sorted(expected.keys() | found.keys()):
        if Counter(map(tuple, expected.get(path, ()))) != Counter(map(tuple, found.get(path, ()))):
            hint = "Do not start from this folder. Look for a text that is empty, or has spaces around it."
            fail("this file is not read back as it was meant", Place(str(folder / path)), hint)


def _without_spare(handover: Handover) -> Handover:
    """That only shows in comments, which are not read."""
    uses = {alias: _without_spare(used) for alias, used in handover.uses.items()}
    return replace(handover, spare=frozenset(), uses=uses)


def _cell(value: Literal | None, kind: str) -> str:
    """Empty if it is missing."""
    if value is None or value != value:
        return ""
    return Figure(show(value, kind, 17)) if kind == NUMBER else show(value, kind)


def _cells(given: Handed, saved: Saved) -> list[str]:
    values = saved.tolist() if isinstance(saved, np.ndarray) else saved if isinstance(saved, list) else [saved]
    return [_cell(value, given["type"]) for value in values]


def _comment(*sentences: str) -> str:
    return printable(" ".join(["#", *" ".join(sentences).split()]))


def _about(handover: Handover, plan: Plan, name: str) -> str:
    means = plan.names[name].declaration.means if name in plan.names else ""
    return f"{means} {_SPARE if name in handover.spare else ''}".strip()


def _scalar(text: str) -> str:
    return text if re.fullmatch(r"-?\w[\w.+%-]*", text) else json.dumps(text, ensure_ascii=False)


def _group(key: str, entries: Mapping[str, str], about: str) -> Iterator[str]:
    if entries:
        yield from ("", _comment(about), f"{key}:")
        yield from (f"  {_scalar(name)}: {_scalar(text)}" for name, text in entries.items())


def _main_file(handover: Handover, plan: Plan, state: Mapping[str, str]) -> Iterator[str]:
    yield _comment(f"{plan.book.title}, at the close of {iso(handover.date)}.")
    yield _comment("The events `after the close` of that day are still to come. Go on from here with --start-from.")
    yield from ("format: 1", f"date: {iso(handover.date)}")
    if handover.base_date is not None:
        yield f"base_date: {iso(handover.base_date)}"
    if handover.first_day is not None:
        yield f"first_day: {iso(handover.first_day)}  # Of the data. What lies before it is missing."
    if handover.calendar:
        yield f"calendar: {_scalar(handover.calendar)}"
    base_levels = {code or OTHERS: _cell(level, NUMBER) for code, level in handover.base_levels.items()}
    yield from _group("base_level", base_levels, "As --base-level gave them.")
    parameters = {name: _parameter(plan, name, value) for name, value in handover.parameters.items()}
    yield from _group("set", parameters, "The parameters that do not have the rulebook's values.")
    yield from _group("levels", {code: _cell(level, NUMBER) for code, level in handover.levels.items()}, "Unrounded.")
    yield from _group("statuses", handover.statuses, "Of those levels.")
    if state:
        yield from ("", _comment("One value each. Where a state has a key, it is that of every identifier."), "state:")
    for name, text in state.items():
        if about := _about(handover, plan, name):
            yield f"  {_comment(about)}"
        yield f"  {_scalar(name)}: {_scalar(text or 'missing')}"
    if handover.dormant:
        yield from ("", _comment("These had no close on that day, so it is no mistake if the later data lacks them."))
        yield f"dormant: [{', '.join(map(_scalar, handover.dormant))}]"


def _parameter(plan: Plan, name: str, value: Literal) -> str:
    """In percent if the rulebook has it so."""
    written = plan.book.section(ParameterDeclaration)[name].value
    texts = written.values() if isinstance(written, Mapping) else [written or ""]
    text = _cell(value, plan.names[name].type) or "missing"
    is_percent = isinstance(text, Figure) and all(each.endswith("%") for each in texts)
    return f"{Decimal(text).scaleb(2):f}%" if is_percent else text


def _state_table(handover: Handover, plan: Plan, key: str, columns: Mapping[str, list[str]]) -> Rows:
    comments = [[_comment(f"{name}: {about}")] for name in columns if (about := _about(handover, plan, name))]
    cells = {
        name: dict(zip(handover.state[name]["identifiers"], column, strict=True)) for name, column in columns.items()
    }
    identifiers = [OTHERS, *handover.identifiers[key]] if cells else handover.identifiers[key]
    rows = [[name, *(column.get(name, "") for column in cells.values())] for name in identifiers]
    title = f"The state of each {key} at the close. A blank is a missing value." if cells else f"Each {key} so far."
    return [[_comment(title)], *comments, [key, *columns], *rows]


def _past_table(handover: Handover, plan: Plan, past: PastFile) -> Rows:
    """A day has no row for an identifier that is like the `OTHERS`."""
    given = handover.past[past.id]
    rows: Rows = [[_comment(f"This file holds {past.holds}.", _about(handover, plan, past.id))]]
    rows.append([name for name in ("date", past.key, VALUE) if name])
    for date, saved in zip(map(iso, given["dates"]), given["values"], strict=True):
        if not past.key:
            rows.append([date, *_cells(given, saved)])
            continue
        cells = dict(zip(given["identifiers"], _cells(given, saved), strict=True))
        usual = cells.pop(OTHERS, "")
        own = [[date, name, cell] for name, cell in cells.items() if cell != usual]
        rows += own if own and not usual else [[date, OTHERS, usual], *own]
    return rows
