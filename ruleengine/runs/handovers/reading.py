"""A handover's folder, as we or a person wrote it, to a `Handover`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ruleengine.calendars import iso
from ruleengine.compiler.constants import constant, number, parameter_value
from ruleengine.compiler.handover import OTHERS, Given, Handover
from ruleengine.compiler.pasts import Past, pasts_of
from ruleengine.compiler.plan import Plan
from ruleengine.data.earlier_rows import unguarded
from ruleengine.data.folder import Folder
from ruleengine.data.labels import cells_of, labels_of
from ruleengine.data.parts import stem_of, visible_in
from ruleengine.data.reading import Reading
from ruleengine.data.sources import Source
from ruleengine.data.tables import Table
from ruleengine.diagnostics import Place, Problem, fail, listing, suggestion, warning
from ruleengine.encoding import encoding_of
from ruleengine.language.arithmetic import Array
from ruleengine.language.literals import DATE, MISSING, NUMBER, TEXT
from ruleengine.language.symbols import Saved
from ruleengine.rulebook.declarations import KeyDeclaration
from ruleengine.rulebook.document import Document, Text, read_yaml
from ruleengine.rulebook.layout import Layout
from ruleengine.runs.handovers.folder import DAYS, MAIN, PAST, ROWS, STATE, USES, VALUE, past_layout, state_layout

_GROUPS = ("levels", "statuses", "state", "set")
_KEYS = ("format", "date", "base_date", "base_level", "first_day", "calendar", "dormant", *_GROUPS)
_EACH_ITS_OWN = "For several rulebooks, put the handover of each in one folder, and start from that."


@dataclass
class HandoverReader:
    """It gathers the folders of `rows`, and the warnings and notes."""

    reading: Reading
    rows: list[Path] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    def handovers(self, top: Path, plans: Sequence[Plan]) -> dict[str, Handover]:
        """By rulebook. Each takes the uppermost folder that states one of its levels."""
        folders = sorted((file.parent for file in top.rglob(MAIN)), key=lambda each: (len(each.parts), each))
        if not folders:
            fail(f"there is no {MAIN} in this folder", Place(str(top)), "`ruleengine handover` writes such a folder.")
        codes = {folder: {*_main_file(folder)["levels"]} for folder in folders}
        found: dict[str, Handover] = {}
        waiting, unused = list(plans), {folders[0]}
        for plan in waiting:
            if folder := next((each for each in folders if codes[each] & plan.outputs.keys()), None):
                found[plan.name] = found.get(plan.name) or self.handover(folder, plan)
                unused.discard(folder)
            else:
                waiting += [use.plan for use in plan.uses.values() if use.plan not in waiting]
        for plan in (each for each in plans if unused or all(used.name not in found for used in each.family)):
            stated = listing(sorted(codes[folders[0]])) or "none"
            details = f"Its indices are {listing(plan.outputs)}, and the folder has the levels of: {stated}."
            fail(f"this handover is not of `{plan.name}`", Place(str(folders[0] / MAIN)), _EACH_ITS_OWN, [details])
        return found

    def handover(self, folder: Path, plan: Plan) -> Handover:
        main = _main_file(folder)
        for code in (code for group in ("levels", "statuses") for code in main[group] if code not in plan.outputs):
            fail(f"`{plan.name}` has no index `{code}`", code.place(), suggestion(code, plan.outputs))
        if (folder / ROWS).is_dir():
            self.rows.append(folder / ROWS)
        base_levels = main.get("base_level", {})
        by_code = {"": base_levels} if isinstance(base_levels, Text) else base_levels
        days = _files_in(folder).get(DAYS.table)
        date = number(main["date"], DATE)
        tables = dict(self._state_tables(folder, plan))
        state = dict(_single_state(plan, main["state"]))
        for key, table in tables.items():
            state |= _state_in(table, key, main["state"])
        past = dict(self._past(folder, plan, date))
        identifiers = {key: {*table.texts_in(key)} for key, table in tables.items()}
        for given in (each for each in past.values() if each["key"]):
            identifiers.setdefault(given["key"], set()).update(given["identifiers"])
        return Handover(
            date=date,
            first_day=number(main["first_day"], DATE) if "first_day" in main else None,
            base_date=number(main["base_date"], DATE) if "base_date" in main else None,
            base_levels={"" if code == OTHERS else str(code): number(text, NUMBER) for code, text in by_code.items()},
            parameters={str(name): parameter_value(plan, name, text) for name, text in main["set"].items()},
            calendar=str(main.get("calendar", "")),
            levels={str(code): number(text, NUMBER) for code, text in main["levels"].items()},
            statuses={str(code): str(text) for code, text in main["statuses"].items()},
            identifiers={key: sorted(names - {OTHERS}) for key, names in identifiers.items() if names - {OTHERS}},
            state=state,
            past=past,
            days=sorted(set(self._table(days, DAYS).dates().tolist())) if days else [],
            dormant=[str(name) for name in main.get("dormant", ())],
            uses={
                str(alias): self.handover(folder / USES / alias, use.plan)
                for alias, use in plan.uses.items()
                if (folder / USES / alias / MAIN).is_file()
            },
        )

    def _table(self, path: Path, layout: Layout, tells: bool = True) -> Table:
        data = Folder(None, {layout.table: Source(path)}, {"": self.reading})
        table = data.table(layout)
        assert table is not None
        self.problems += data.problems if tells else ()
        return unguarded(table.long())

    def _ignore(self, path: Path, names: Mapping[str, object]) -> None:
        hint = suggestion(stem_of(path), names) or "The rulebook reads nothing of that name."
        self.problems.append(warning("ignored file", "this file of the handover is not read", Place(str(path)), hint))

    def _state_tables(self, folder: Path, plan: Plan) -> Iterator[tuple[str, Table]]:
        """By key."""
        keys = {key.casefold(): str(key) for each in plan.family for key in each.book.section(KeyDeclaration)}
        for stem, path in _files_in(folder / STATE).items():
            if stem in keys:
                yield keys[stem], _without_doubles(self._table(path, state_layout(plan, keys[stem])))
            else:
                self._ignore(path, keys)

    def _past(self, folder: Path, plan: Plan, date: float) -> Iterator[tuple[str, Given]]:
        known = {past.file.casefold(): past for past in pasts_of(plan)}
        for stem, path in _files_in(folder / PAST).items():
            if stem not in known:
                self._ignore(path, known)
                continue
            given = self._days_of(path, known[stem])
            if given["dates"] and given["dates"][-1] > date:
                message = f"this file goes on to {iso(given['dates'][-1])}, but the handover is of {iso(date)}"
                fail(message, Place(str(path)), "Remove the later rows.")
            yield known[stem].id, given

    def _days_of(self, path: Path, past: Past) -> Given:
        """A blank makes no row of a table, so a second reading tells which days and identifiers the file has."""
        layout = past_layout(past)
        table = _without_doubles(self._table(path, layout))
        others = tuple(
            replace(each, optional=each.name != layout.date) for each in layout.columns if each.name != VALUE
        )
        listed = self._table(path, replace(layout, columns=others, value="", key=""), tells=False)
        dates = np.unique(listed.dates())
        names = [name for each in (listed, table) if past.key in each.columns for name in each.texts_in(past.key)]
        identifiers = pd.Index(list(dict.fromkeys(names)) if past.key else [""])
        cells = np.full((len(dates), len(identifiers)), MISSING, object if past.type == TEXT else float)
        cells[_cells_of(table, past.key, dates, identifiers)] = cells_of(table, VALUE)
        if OTHERS in identifiers and past.key in listed.columns:
            has_row = np.zeros(cells.shape, bool)
            has_row[_cells_of(listed, past.key, dates, identifiers)] = True
            cells = np.where(has_row, cells, cells[:, identifiers == OTHERS])
        values = [_saved(row, past.type) if past.key else _single(row[0], past.type) for row in cells]
        return Given(
            type=past.type,
            key=past.key,
            identifiers=list(identifiers) if past.key else [],
            dates=dates.tolist(),
            values=values,
        )


def _single_state(plan: Plan, written: Mapping[Text, Text]) -> Iterator[tuple[str, Given]]:
    for name, text in written.items():
        if name not in plan.state:
            fail(f"`{plan.name}` has no state `{name}`", name.place(), suggestion(name, plan.state))
        kind = plan.names[name].type
        values = [_single(constant(text, kind)[1], kind)]
        yield str(name), Given(type=kind, key="", identifiers=[], dates=[], values=values)


def _state_in(table: Table, key: str, written: Mapping[Text, Text]) -> Iterator[tuple[str, Given]]:
    for name in (name for name in written if name in table.columns):
        fail(f"`{name}` is given twice", name.place(), f"{table.files[0]} has a column of it")
    for column in (each for each in table.layout.columns if each.name != key and each.name in table.columns):
        identifiers, values = cells_of(table, key).tolist(), [_saved(cells_of(table, column.name), column.type)]
        yield column.name, Given(type=column.type, key=key, identifiers=identifiers, dates=[], values=values)


def _cells_of(table: Table, key: str, dates: Array, identifiers: "pd.Index[str]") -> tuple[Array, Array | int]:
    """Where its rows lie in a matrix of those dates and identifiers."""
    columns = identifiers.get_indexer(pd.Index(cells_of(table, key))) if key else 0
    return np.searchsorted(dates, table.dates()), columns


def _saved(cells: Array, kind: str) -> Saved:
    return [cell if isinstance(cell, str) else None for cell in cells] if kind == TEXT else np.array(cells, float)


def _single(cell: Any, kind: str) -> Saved:
    if kind == TEXT:
        return cell if isinstance(cell, str) else None
    return float(cell)


def _without_doubles(table: Table) -> Table:
    labels = pd.Series(labels_of([table], [table.layout.date, table.layout.key])[0])
    for row in np.flatnonzero(labels.duplicated())[:1]:
        other = table.place(int(np.argmax(labels == labels[row])))
        fail("this row is there twice", table.place(row), f"The other is at {other}. Keep the right one.")
    return table


def _files_in(folder: Path) -> dict[str, Path]:
    """By their names in lower case, without the ending."""
    found: dict[str, Path] = {}
    for path in visible_in(folder) if folder.is_dir() else ():
        if (other := found.setdefault(stem_of(path).casefold(), path)) != path:
            fail(f"`{other.name}` and `{path.name}` would be the same table", Place(str(folder)), "Remove one.")
    return found


def _main_file(folder: Path) -> dict[str, Any]:
    """With every group, and without the keys that have no value."""
    content = (folder / MAIN).read_bytes()
    document = Document(str(folder / MAIN), content.decode(encoding_of(content), "replace"))
    written = read_yaml(document)
    if not isinstance(written, dict) or not written.get("date"):
        fail("a handover needs its `date`", Place(document.name), "Write it like this: date: 2014-03-21")
    for key, value in written.items():
        _check_entry(key, value)
    if written.get("format", "1") != "1":
        fail("this handover is of a newer format", written["format"].place(), "upgrade ruleengine")
    return {group: {} for group in _GROUPS} | {key: value for key, value in written.items() if value}


def _check_entry(key: Text, value: object) -> None:
    if key not in _KEYS:
        fail(f"a handover has no key `{key}`", key.place(), suggestion(key, _KEYS) or f"it has {listing(_KEYS, 20)}")
    if key in _GROUPS or (key == "base_level" and isinstance(value, dict)):
        if not isinstance(value or {}, dict):
            fail(f"`{key}` holds names with their values", key.place(), "write each on a line of its own, indented")
        for name in (
            (name for name, each in value.items() if not isinstance(each, Text)) if isinstance(value, dict) else ()
        ):
            fail(f"`{name}` needs one value", name.place(), "write `missing` if it has none")
    elif key == "dormant":
        if not isinstance(value or [], list):
            fail("`dormant` is a list of identifiers", key.place(), "write it like [AAA, BBB]")
    elif not isinstance(value, Text | None):
        fail(f"`{key}` takes one value", key.place())
