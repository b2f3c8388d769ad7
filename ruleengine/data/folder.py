"""Finds each table among a user's files and frames, and reads it when it is first asked for."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ruleengine.data.columns import Reading
from ruleengine.data.sheets import SUFFIXES, WORKBOOKS, Sheet, read_sheet, sheet_names
from ruleengine.data.spelling import plain_word
from ruleengine.data.tables import Table, joined, read_table, wanted_headings
from ruleengine.diagnostics import Place, Problem, collecting, fail, listing, raise_errors
from ruleengine.rulebook.model import Layout

_HUGE = 100_000  # Rows from which a long table is not kept beside its matrix.


@dataclass(frozen=True)
class Source:
    """A path, a DataFrame, a Series or inline text."""

    content: Any
    heading: str = ""
    sheet: str = ""


def _stem(path: Path) -> str:
    name = re.sub(r"\.(gz|zip)$", "", path.name, flags=re.I)
    return name.rpartition(".")[0] if name.lower().endswith(SUFFIXES) else name


def _visible(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        fail(f"the data folder cannot be read: {error.strerror}", Place(str(folder)), "Give a folder or a workbook.")


@dataclass
class Folder:
    """`given` wins over `path`. `readings` are by table or series name, with "" for all."""

    path: Path | None = None
    given: Mapping[str, Source] = field(default_factory=dict)
    readings: Mapping[str, Reading] = field(default_factory=dict)
    declared: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        self.problems: list[Problem] = []
        self.tables: dict[Layout, Table | None] = {}
        self._sheets: dict[str, Sheet] = {}
        self._found: list[tuple[str, Source]] = []
        if self.path and self.path.suffix.lower() in WORKBOOKS:
            self._found = [(name, Source(self.path, sheet=name)) for name in sheet_names(self.path)]
        elif self.path:
            self._found = [(_stem(path), Source(path)) for path in _visible(self.path)]

    def table(self, layout: Layout) -> Table | None:
        if layout not in self.tables:
            table = self._read(layout)
            self.tables[layout] = table.widened() if table is not None and len(table) > _HUGE else table
        return self.tables[layout]

    def _read(self, layout: Layout) -> Table | None:
        names = [layout.value, layout.table] if layout.is_series and layout.value != layout.table else [layout.table]
        for name in (name for name in names if name in self.given):
            if (table := self._from(self.given[name], name, layout)) is not None:
                return table
        tables = [self._from(source, name, layout) for name in names if (source := self._named(name))]
        found = [table for table in tables if table is not None]
        if len(found) > 1:
            hint = f"Remove one, or choose: --input {layout.value}={found[0].files[0]}"
            fail(f"`{layout.value}` is both in {found[0].files[0]} and in {found[1].files[0]}", hint=hint)
        for name in names if not found else names[:1]:
            self._report_near_misses(name, missed=not tables and name == layout.table)
        return found[0] if found else None

    def _named(self, name: str) -> Source | None:
        fits = [source for stem, source in self._found if plain_word(stem) == plain_word(name)]
        if len(fits) > 1:
            files = listing(source.sheet or str(source.content) for source in fits)
            fail(f"several files could be `{name}`: {files}", hint=f"Remove one, or choose: --input {name}=FILE")
        return fits[0] if fits else None

    def _report_near_misses(self, name: str, missed: bool) -> None:
        taken = {plain_word(other) for other in (name, *self.declared)}
        for stem, source in self._found:
            word, wanted = plain_word(stem), plain_word(name)
            has_word = re.search(rf"(?<![a-z]){re.escape(name.lower())}(?![a-z])", stem.lower())
            if word not in taken and (has_word or difflib.SequenceMatcher(None, word, wanted).ratio() >= 0.82):
                file = source.sheet or source.content.name
                hint = f"If it is that table, rename it or add --input {name}=FILE. If not, move it away."
                message = f"`{file}` is not read, although its name is close to `{name}`"
                # Going on without the table would give wrong levels, not missing ones.
                problem = Problem(message, Place(str(self.path)), hint, severity="error" if missed else "warning")
                raise_errors([problem])
                self.problems.append(problem)

    def _from(self, source: Source, name: str, layout: Layout) -> Table | None:
        general, own = self.readings.get("", Reading()), self.readings.get(name, Reading())
        headings = {**general.headings, **own.headings, **({layout.value: source.heading} if source.heading else {})}
        sheet = source.sheet or own.sheet or general.sheet
        reading = Reading(headings, own.dates or general.dates, own.decimal or general.decimal, sheet)
        alone = layout.is_series and name == layout.value
        if not (isinstance(source.content, Path) and source.content.is_dir()):
            return self._table(source.content, name, layout, reading, alone)
        problems: list[Problem] = []
        tables = []
        for path in _visible(source.content):
            with collecting(problems):
                tables.append(self._table(path, str(path), layout, reading, alone, _stem(path) if layout.key else ""))
        raise_errors(problems)
        found = [table for table in tables if table is not None]
        return joined(found) if found else None

    def _table(
        self, content: Any, name: str, layout: Layout, reading: Reading, alone: bool, key: str = ""
    ) -> Table | None:
        sheet = self._sheets.get(name) or read_sheet(content, name, wanted_headings(layout, reading), reading.sheet)
        if layout.is_series and not alone:  # Other series will want the same sheet.
            self._sheets[name] = sheet
        sheet = replace(sheet, understood=list(sheet.understood), notes=list(sheet.notes))
        table = read_table(sheet, layout, reading, alone, key)
        if table is None:
            others = [heading for heading in sheet.headings if heading not in self.declared]
            for heading in difflib.get_close_matches(layout.value, others, 1, 0.85):
                message = f"column `{heading}` is not read, although its name is close to `{layout.value}`"
                sheet.notes.append(Problem(message, Place(sheet.name), severity="warning"))
        self.problems += sheet.notes
        return table
