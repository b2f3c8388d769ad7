"""Finds each table among a user's files and frames, and reads it when it is first asked for."""

import difflib
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from ruleengine.data.conversion import headings_of, read_table
from ruleengine.data.headings import Headings, Wanted
from ruleengine.data.opening import open_sheets
from ruleengine.data.parts import Part, files_in, joined_parts, stem_of, visible_in
from ruleengine.data.reading import Reading
from ruleengine.data.sheets import Sheet
from ruleengine.data.spelling import plain_word
from ruleengine.data.tables import Table
from ruleengine.data.workbooks import WORKBOOKS, sheet_names
from ruleengine.diagnostics import Place, Problem, RuleEngineError, collecting, fail, listing, raise_errors
from ruleengine.rulebook.layout import Layout

_HUGE = 100_000  # Rows from which a long table is not kept beside its matrix.


@dataclass(frozen=True)
class Source:
    """A path, a DataFrame, a Series or inline text."""

    content: Any
    heading: str = ""
    sheet: str = ""


def _contents(path: Path | None) -> list[tuple[str, Source]]:
    """The files of a folder or the sheets of a workbook, each with the name of the table that it would be."""
    if path is None:
        return []
    if path.suffix.lower() in WORKBOOKS:
        return [(name, Source(path, sheet=name)) for name in sheet_names(path)]
    return [(stem_of(file), Source(file)) for file in visible_in(path)]


def _is_close(stem: str, name: str) -> bool:
    """Whether a file's name has the table's as a word, or is spelt nearly like it."""
    if re.search(rf"(?<![a-z]){re.escape(name.lower())}(?![a-z])", stem.lower()):
        return True
    return difflib.SequenceMatcher(None, plain_word(stem), plain_word(name)).ratio() >= 0.82


@dataclass
class Folder:
    """`given` wins over `path`. `readings` are by table or series name, with "" for all.

    `layouts` are those of all inputs, so that no file is taken for a misspelt other.
    """

    path: Path | None = None
    given: Mapping[str, Source] = field(default_factory=dict)
    readings: Mapping[str, Reading] = field(default_factory=dict)
    layouts: Sequence[Layout] = ()

    def __post_init__(self) -> None:
        self.problems: list[Problem] = []
        self.tables: dict[Layout, Table | None] = {}
        self._sheets: dict[str, dict[str, Sheet]] = {}
        self._stored: dict[Layout, Table | None] = {}
        self._waiting: set[str] = set()  # The tables that wait for the identifiers of the others.
        self.declared = {name for layout in self.layouts for name in (layout.table, layout.name)}
        self._found = _contents(self.path)

    def table(self, layout: Layout, stored: Table | None = None) -> Table | None:
        """None if the data has no such table. `stored` are the rows that this one is to be added to."""
        if layout not in self.tables:
            self._stored[layout] = stored
            table = self._read(layout)
            if table is not None and len(table) > _HUGE:
                table = table.widened()
            self.tables[layout] = table
        return self.tables[layout]

    def _read(self, layout: Layout) -> Table | None:
        names = [layout.table]
        if layout.is_series and layout.value != layout.table:
            names.insert(0, layout.value)  # A series may have a file of its own.
        for name in names:
            if name in self.given:
                table = self._from_source(self.given[name], name, layout)
                if table is not None:
                    return table
        return self._from_path(names, layout)

    def _from_path(self, names: list[str], layout: Layout) -> Table | None:
        tables = []
        has_file = False
        for name in names:
            source = self._named(name)
            if source is None:
                continue
            has_file = True
            table = self._from_source(source, name, layout)
            if table is not None:
                tables.append(table)
        if len(tables) > 1:
            first, second = tables[0].files[0], tables[1].files[0]
            hint = f"Remove one, or choose: --input {layout.value}={first}"
            fail(f"`{layout.value}` is both in {first} and in {second}", hint=hint)
        if tables:
            self._report_near_misses(names[0], missed=False)
            return tables[0]
        for name in names:
            self._report_near_misses(name, missed=not has_file and name == layout.table)
        return None

    def _named(self, name: str) -> Source | None:
        fits = [source for stem, source in self._found if plain_word(stem) == plain_word(name)]
        if len(fits) > 1:
            files = listing(source.sheet or str(source.content) for source in fits)
            fail(f"several files could be `{name}`: {files}", hint=f"Remove one, or choose: --input {name}=FILE")
        return fits[0] if fits else None

    def _report_near_misses(self, name: str, missed: bool) -> None:
        taken = {plain_word(other) for other in (name, *self.declared)}
        for stem, source in self._found:
            if plain_word(stem) in taken or not _is_close(stem, name):
                continue
            file = source.sheet or source.content.name
            message = f"`{file}` is not read, although its name is close to `{name}`"
            hint = f"If it is that table, rename it or add --input {name}=FILE. If not, move it away."
            if missed:  # Going on without the table would give wrong levels, not missing ones.
                fail(message, Place(str(self.path)), hint)
            self.problems.append(Problem(message, Place(str(self.path)), hint, severity="warning"))

    def _reading(self, source: Source, name: str, layout: Layout) -> Reading:
        """What is said of the source wins over what is said of its table, and that over what is said of all."""
        own = Reading({layout.value: source.heading} if source.heading else {})
        return own.over(self.readings.get(name, Reading())).over(self.readings.get("", Reading()))

    def _from_source(self, source: Source, name: str, layout: Layout) -> Table | None:
        """A folder is one table in several files."""
        alone = layout.is_series and name == layout.value
        known = partial(self._identifiers_beside, layout)
        wanted = Wanted(layout, self._reading(source, name, layout), alone, known_identifiers=known)
        if not (isinstance(source.content, Path) and source.content.is_dir()):
            headings = self._headings(source, name, wanted)
            return read_table(headings, self.problems) if headings else None
        errors: list[Problem] = []
        parts = []
        for path, implied in files_in(source.content):
            own = replace(wanted, identifier=stem_of(path) if layout.key else "", implied=implied)
            with collecting(errors):
                if headings := self._headings(Source(path), str(path), own):
                    parts.append(Part.of(read_table(headings, self.problems), headings))
        raise_errors(errors)
        return joined_parts(parts, source.content) if parts else None

    def _headings(self, source: Source, name: str, wanted: Wanted) -> Headings | None:
        """None if this is a shared sheet without the series."""
        layout = wanted.layout
        opening = Reading(sheet=source.sheet).over(wanted.reading)
        sheets = self._sheets.get(name) or open_sheets(source.content, name, opening)
        headings = headings_of(sheets, wanted)
        if not layout.is_series or wanted.alone:
            return headings
        self._sheets[name] = sheets  # Other series will want the same sheet.
        if layout.value in headings.found or layout.value in wanted.reading.headings:
            return headings
        others = [heading for heading in headings.body.headings if heading not in self.declared]
        for heading in difflib.get_close_matches(layout.value, others, n=1, cutoff=0.85):
            message = f"column `{heading}` is not read, although its name is close to `{layout.value}`"
            self.problems.append(Problem(message, Place(headings.body.sheet.name), severity="warning"))
        return None

    def _identifiers_beside(self, layout: Layout) -> set[str]:
        """Those of the layout's key, in its stored rows and in the other tables."""
        tables = [self._stored.get(layout)]
        key = layout.column(layout.key).key
        self._waiting.add(layout.table)
        for other in self.layouts:
            if other.table not in self._waiting and any(column.key == key for column in other.columns):
                with suppress(RuleEngineError):  # It is raised again if that table is needed.
                    tables.append(self.table(other))
        self._waiting.discard(layout.table)
        return {identifier for table in tables if table for identifier in table.identifiers(key)}
