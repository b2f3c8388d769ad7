"""Finds each table among a user's files and frames, and reads it when it is first asked for."""

import difflib
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from ruleengine.data.adjusted import AdjustedCloses, download_form
from ruleengine.data.conversion import headings_of, read_table
from ruleengine.data.downloads import Downloads
from ruleengine.data.headings import Headings, Wanted
from ruleengine.data.opening import open_sheets
from ruleengine.data.parts import Part, files_in, joined_parts, stem_of, visible_in
from ruleengine.data.reading import Reading, reading_for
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

    `layouts` are those of all inputs, so that no file is taken for a misspelt other. `adjusted` is what the
    closes are said to allow for.
    """

    path: Path | None = None
    given: Mapping[str, Source] = field(default_factory=dict)
    readings: Mapping[str, Reading] = field(default_factory=dict)
    layouts: Sequence[Layout] = ()
    adjusted: str = ""

    def __post_init__(self) -> None:
        self.problems: list[Problem] = []
        self.tables: dict[Layout, Table | None] = {}
        self._sheets: dict[str, dict[str, Sheet]] = {}
        self._stored: dict[Layout, Table | None] = {}
        self._under_way: list[str] = []  # The tables that are being read, each for the sake of the one before.
        self.declared = {name for layout in self.layouts for name in (layout.table, layout.name)}
        self._found = _contents(self.path)
        self._closes = AdjustedCloses(self.adjusted)
        if self.adjusted and (note := download_form().adjusted[self.adjusted].note):
            self.problems.append(Problem(note, severity="note"))

    @cached_property
    def _layout_of_closes(self) -> Layout | None:
        closes = download_form().closes
        fits = [each for each in self.layouts if (each.table, each.value) == (closes.table, closes.column)]
        return next((layout for layout in fits if layout.key and layout.date), None)

    @cached_property
    def _downloads(self) -> Downloads | None:
        """Where the table of closes is absent, and the folder has other files with closes."""
        layout = self._layout_of_closes
        if layout is None or layout.table in self.given or self._named(layout.table):
            return None
        taken = set(map(plain_word, self.declared | download_form().tables))
        paths = [source.content for stem, source in self._found if plain_word(stem) not in taken and not source.sheet]
        paths = [path for path in paths if stem_of(path) != path.name]  # Those with the ending of a table.
        if not self.adjusted and any(_is_close(stem_of(path), layout.table) for path in paths):
            return None
        wanted = self._wanted(Source(self.path), layout.table, layout)
        downloads = Downloads(paths, wanted, self._closes, self.problems)
        return downloads if downloads.with_closes else None

    def lacks(self) -> dict[str, str]:
        """By table, why data of this kind does not have it."""
        if not (self.adjusted and self._downloads):
            return {}
        lacks = download_form().lacks
        return {name: why for name, why in lacks.items() if name not in self.given and not self._named(name)}

    def table(self, layout: Layout, stored: Table | None = None) -> Table | None:
        """None if the data has no such table. `stored` are the rows that this one is to be added to."""
        if layout not in self.tables:
            self._stored[layout] = stored
            self._under_way.append(layout.table)
            try:
                self.tables[layout] = self._whole(layout)
            finally:
                self._under_way.pop()
        return self.tables[layout]

    def _whole(self, layout: Layout) -> Table | None:
        table = self._with_downloads(layout, self._read(layout))
        if table is not None and self._closes.concerns(layout.table):
            table = self._closes.applied_to(table, self.problems)
        self.problems += self._closes.doubts()
        return table.widened() if table is not None and len(table) > _HUGE else table

    def _with_downloads(self, layout: Layout, own: Table | None) -> Table | None:
        """A table's own file wins."""
        if self._downloads is None:
            return own
        if not self.adjusted:
            if layout.table == download_form().closes.table:
                self._ask(self._downloads.question(), can_go_on=layout.optional or bool(self._stored[layout]))
            return own
        downloaded = self._downloads.table(layout)
        if own is not None and downloaded:
            message = f"`{layout.table}` is read from this file, and not from the downloads, which have such rows too"
            self.problems.append(Problem(message, Place(own.files[0]), severity="warning"))
        return downloaded if own is None else own

    def _ask(self, question: Problem, can_go_on: bool) -> None:
        if not can_go_on:
            raise RuleEngineError(question)
        self.problems.append(replace(question, severity="warning"))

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
        taken.update(plain_word(stem_of(file.path)) for file in (self._downloads.files if self._downloads else ()))
        for stem, source in self._found:
            if plain_word(stem) in taken or not _is_close(stem, name):
                continue
            file = source.sheet or source.content.name
            message = f"`{file}` is not read, although its name is close to `{name}`"
            hint = f"If it is that table, rename it or add --input {name}=FILE. If not, move it away."
            if missed:  # Going on without the table would give wrong levels, not missing ones.
                fail(message, Place(str(self.path)), hint)
            self.problems.append(Problem(message, Place(str(self.path)), hint, severity="warning"))

    def _wanted(self, source: Source, name: str, layout: Layout) -> Wanted:
        own = Reading({layout.value: source.heading} if source.heading else {})
        reading = own.over(reading_for(name, self.readings))
        alone = layout.is_series and name == layout.value
        return Wanted(layout, reading, alone, known_identifiers=partial(self._identifiers_beside, layout))

    def _from_source(self, source: Source, name: str, layout: Layout) -> Table | None:
        """A folder is one table in several files."""
        wanted = self._wanted(source, name, layout)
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
        self._closes.look_at(headings)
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
        key = layout.column(layout.key).key
        others = [other for other in self.layouts if any(column.key == key for column in other.columns)]
        tables = [self._stored.get(layout)]
        for other in others:
            if other.table not in self._under_way:
                with suppress(RuleEngineError):  # It is raised again if that table is needed.
                    tables.append(self.table(other))
        return {identifier for table in tables if table for identifier in table.identifiers(key)}
