"""A handover's folder, as we or a person wrote it, to a `Handover`."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from ruleengine.calendars import iso
from ruleengine.compiler.handover import OTHERS, Handed, Handover
from ruleengine.compiler.past_files import PastFile, past_files_of
from ruleengine.compiler.plan import Plan
from ruleengine.data.earlier_rows import without_guards
from ruleengine.data.folder import Folder
from ruleengine.data.labels import cells_of, labels_of
from ruleengine.data.parts import stem_of, visible_in
from ruleengine.data.reading import Reading
from ruleengine.data.sources import Source
from ruleengine.data.tables import Table
from ruleengine.diagnostics import Place, Problem, fail, listing, suggestion, warning
from ruleengine.language.arithmetic import Array
from ruleengine.language.literals import MISSING, TEXT
from ruleengine.language.symbols import Saved
from ruleengine.rulebook.declarations import KeyDeclaration
from ruleengine.rulebook.document import Text
from ruleengine.rulebook.layout import Layout
from ruleengine.runs.handovers.folder import DAYS, MAIN, PAST, ROWS, STATE, VALUE, past_layout, path_of, state_layout
from ruleengine.runs.handovers.main_file import MainFile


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
        codes = {folder: {*MainFile(folder).group("levels")} for folder in folders}
        found: dict[str, Handover] = {}
        taken, waiting = set(), list(plans)
        for plan in waiting:
            folder = next((each for each in folders if codes[each] & plan.outputs.keys()), None)
            if folder and plan.name not in found:
                found[plan.name] = self.handover(folder, plan)
                taken.add(folder)
            own = found[plan.name].uses if plan.name in found else {}
            for alias, use in plan.uses.items():
                if alias not in own and use.plan not in waiting:
                    waiting.append(use.plan)
        is_another_rulebooks = top in codes and top not in taken
        for plan in plans:
            if is_another_rulebooks or found.keys().isdisjoint(each.name for each in plan.family):
                _refuse(plan, folders[0], codes[folders[0]])
        return found

    def handover(self, folder: Path, plan: Plan) -> Handover:
        main = MainFile(folder)
        stated = main.handover(plan)
        if (folder / ROWS).is_dir():
            self.rows.append(folder / ROWS)
        tables, state = dict(self._state_tables(folder, plan)), dict(stated.state)
        for key, table in tables.items():
            state |= _state_in(table, key, main.group("state"))
        past = dict(self._past(folder, plan, stated.date))
        days = _files_in(folder).get(DAYS.table)
        return replace(
            stated,
            identifiers=_identifiers_in(tables, past),
            state=state,
            past=past,
            days=sorted(set(self._table(days, DAYS).dates().tolist())) if days else [],
            uses={
                str(alias): self.handover(folder / path_of([alias]), use.plan)
                for alias, use in plan.uses.items()
                if (folder / path_of([alias]) / MAIN).is_file()
            },
        )

    def _table(self, path: Path, layout: Layout, tells: bool = True) -> Table:
        data = Folder(None, {layout.table: Source(path)}, {"": self.reading})
        table = data.table(layout)
        assert table is not None
        self.problems += data.problems if tells else ()
        return without_guards(table.long())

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

    def _past(self, folder: Path, plan: Plan, date: float) -> Iterator[tuple[str, Handed]]:
        known = {past.file.casefold(): past for past in past_files_of(plan)}
        for stem, path in _files_in(folder / PAST).items():
            if stem not in known:
                self._ignore(path, known)
                continue
            given = self._days_of(path, known[stem])
            if given["dates"] and given["dates"][-1] > date:
                message = f"this file goes on to {iso(given['dates'][-1])}, but the handover is of {iso(date)}"
                fail(message, Place(str(path)), "Remove the later rows.")
            yield known[stem].id, given

    def _days_of(self, path: Path, past: PastFile) -> Handed:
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
        cells[_positions_of(table, past.key, dates, identifiers)] = cells_of(table, VALUE)
        if OTHERS in identifiers and past.key in listed.columns:
            has_row = np.zeros(cells.shape, bool)
            has_row[_positions_of(listed, past.key, dates, identifiers)] = True
            cells = np.where(has_row, cells, cells[:, identifiers == OTHERS])
        values = [_saved(row, past.type) if past.key else _single(row[0], past.type) for row in cells]
        return Handed(
            type=past.type,
            key=past.key,
            identifiers=list(identifiers) if past.key else [],
            dates=dates.tolist(),
            values=values,
        )


def _refuse(plan: Plan, folder: Path, codes: Collection[str]) -> NoReturn:
    stated = listing(sorted(codes)) or "none"
    details = [f"Its indices are {listing(plan.outputs)}, and the folder has the levels of: {stated}."]
    hint = "For several rulebooks, put the handover of each in one folder, and start from that."
    fail(f"this handover is not of `{plan.name}`", Place(str(folder / MAIN)), hint, details)


def _identifiers_in(tables: Mapping[str, Table], past: Mapping[str, Handed]) -> dict[str, list[str]]:
    """By key."""
    found = {key: {*table.texts_in(key)} for key, table in tables.items()}
    for given in past.values():
        found.setdefault(given["key"], set()).update(given["identifiers"])
    return {key: sorted(names - {OTHERS}) for key, names in found.items() if names - {OTHERS}}


def _state_in(table: Table, key: str, in_main_file: Collection[Text]) -> Iterator[tuple[str, Handed]]:
    for name in in_main_file:
        if name in table.columns:
            fail(f"`{name}` is given twice", name.place(), f"{table.files[0]} has a column of it")
    for column in table.layout.columns:
        if column.name != key and column.name in table.columns:
            identifiers, values = cells_of(table, key).tolist(), [_saved(cells_of(table, column.name), column.type)]
            yield column.name, Handed(type=column.type, key=key, identifiers=identifiers, dates=[], values=values)


def _positions_of(table: Table, key: str, dates: Array, identifiers: "pd.Index[str]") -> tuple[Array, Array | int]:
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
    if labels.duplicated().any():
        row = int(np.argmax(labels.duplicated()))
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
