"""Finds a table by its name among a user's files and frames, and reads it."""

import difflib
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ruleengine.data.adjusted import AdjustedCloses
from ruleengine.data.optional_columns import OptionalColumns
from ruleengine.data.parts import Part, files_in, joined_parts, stem_of, visible_in
from ruleengine.data.reading import Reading, reading_for
from ruleengine.data.sheets.opening import Content, open_sheets
from ruleengine.data.sheets.sheet import Sheet
from ruleengine.data.sheets.workbooks import WORKBOOKS, sheet_names
from ruleengine.data.spare_columns import SpareColumns
from ruleengine.data.spelling import plain_word
from ruleengine.data.tables import Table
from ruleengine.data.typed.conversion import headings_of, read_table
from ruleengine.data.typed.headings import Headings
from ruleengine.data.typed.wanted import Wanted
from ruleengine.diagnostics import (
    Place,
    Problem,
    RuleEngineError,
    as_warning,
    collecting,
    fail,
    listing,
    raise_errors,
    warning,
)
from ruleengine.progress import each_of
from ruleengine.rulebook.layout import CLOSURES, Layout
from ruleengine.rulebook.library import shipped_tables


@dataclass(frozen=True)
class Source:
    """`heading` is that of its value, and `sheet` the one that holds it in a workbook of tables."""

    content: Content
    heading: str = ""
    sheet: str = ""


def _contents(path: Path | None) -> list[tuple[str, Source]]:
    """The files of a folder or the sheets of a workbook, each with the name of the table that it would be."""
    if path is None:
        return []
    if path.suffix.lower() in WORKBOOKS and path.exists():
        return [(name, Source(path, sheet=name)) for name in sheet_names(path)]
    return [(stem_of(file), Source(file)) for file in visible_in(path)]


def is_close(stem: str, name: str) -> bool:
    """Whether a file's name has the table's as a word, or is spelt nearly like it."""
    if re.search(rf"(?<![a-z]){re.escape(name.lower())}(?![a-z])", stem.lower()):
        return True
    if name == CLOSURES.table:  # `closes` is spelt nearly like it.
        return plain_word(stem).startswith("closur")
    return difflib.SequenceMatcher(None, plain_word(stem), plain_word(name)).ratio() >= 0.82


@dataclass
class Sources:
    """`given` wins over `path`. Warnings and notes are added to `problems`.

    `declared` has the names of all tables and series that are wanted, so that none is taken for a misspelt other.
    """

    path: Path | None
    given: Mapping[str, Source]
    readings: Mapping[str, Reading]
    declared: set[str]
    known_identifiers: Callable[[Layout], Collection[str]]
    closes: AdjustedCloses
    problems: list[Problem]
    optional_columns: Sequence[Layout]

    def __post_init__(self) -> None:
        self._sheets: dict[str, dict[str, Sheet]] = {}
        self._optional = OptionalColumns(self.wanted(layout.table, layout) for layout in self.optional_columns)
        self._found = _contents(self.path)
        self.spare: SpareColumns | None = None  # Unless someone is to keep them.

    def has(self, name: str) -> bool:
        return name in self.given or any(plain_word(stem) == plain_word(name) for stem, _ in self._found)

    def files_other_than(self, names: Collection[str]) -> list[Path]:
        """Those in the folder that have the ending of a table."""
        taken = set(map(plain_word, names))
        paths = [source.content for stem, source in self._found if plain_word(stem) not in taken and not source.sheet]
        return [path for path in paths if isinstance(path, Path) and stem_of(path) != path.name]

    def read(self, layout: Layout) -> Table | None:
        if layout.optional_column:
            return self._optional_column(layout)
        names = [layout.table]
        if layout.is_series and layout.value != layout.table:
            names.insert(0, layout.value)  # A series may have a file of its own.
        for name in names:
            if name in self.given:
                table = self._from_source(self.given[name], name, layout)
                if table is not None:
                    return table
        return self._from_path(names, layout)

    def _optional_column(self, layout: Layout) -> Table | None:
        """A run can do without it, so a fault in it is only a warning."""
        try:
            source = self.given.get(layout.table) or self._named(layout.table)
            return self._from_source(replace(source, heading=""), layout.table, layout) if source else None
        except RuleEngineError as error:
            why = f"So `{layout.value}` is not read from `{layout.table}`."
            self.problems.append(as_warning("faulty optional column", replace(error.problems[0], details=(why,))))
            return None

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
            self._report_near_misses(name, missed=not has_file and name == layout.table and layout != CLOSURES)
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
            if plain_word(stem) in taken or not is_close(stem, name):
                continue
            if not missed and plain_word(stem) in map(plain_word, shipped_tables()):  # One folder may serve many.
                continue
            file = source.sheet or Path(str(source.content)).name
            message = f"`{file}` is not read, although its name is close to `{name}`"
            hint = f"If it is that table, rename it or add --input {name}=FILE. If not, move it away."
            if missed:  # Going on without the table would give wrong levels, not missing ones.
                fail(message, Place(str(self.path)), hint)
            self.problems.append(warning("ignored file", message, Place(str(self.path)), hint))

    def wanted(self, name: str, layout: Layout, heading: str = "") -> Wanted:
        """Of the source that has that name. `heading` is the one that it says the value has."""
        own = Reading({layout.value: heading} if heading else {})
        said = reading_for(name, self.readings)
        alone = layout.is_series and name == layout.value
        return Wanted(
            layout,
            own.over(said),
            alone,
            value_heading=said.headings.get(layout.value, "") if heading else "",
            first_headings=self.closes.first_headings(layout),
            known_identifiers=partial(self.known_identifiers, layout),
        )

    def _from_source(self, source: Source, name: str, layout: Layout) -> Table | None:
        """A folder is one table in several files."""
        wanted = self.wanted(name, layout, source.heading)
        if not (isinstance(source.content, Path) and source.content.is_dir()):
            headings = self._headings(source, name, wanted)
            return self._table(headings) if headings else None
        errors: list[Problem] = []
        parts, files = [], list(files_in(source.content))
        for path, implied in each_of(files, f"reading {source.content}", len(files)):
            own = replace(wanted, identifier=stem_of(path) if layout.key else "", implied=implied)
            with collecting(errors):
                if headings := self._headings(Source(path), str(path), own):
                    parts.append(Part.of(self._table(headings), headings))
        raise_errors(errors)
        return joined_parts(parts, source.content) if parts else None

    def _table(self, headings: Headings) -> Table:
        table = read_table(headings, self.problems)
        if self.spare and not table.wide:
            self.spare.look_at(headings)
        return table

    def _headings(self, source: Source, name: str, wanted: Wanted) -> Headings | None:
        """None if this is a shared sheet without the series, or without the optional column."""
        layout = wanted.layout
        opened = partial(open_sheets, source.content, name, Reading(sheet=source.sheet).over(wanted.reading))
        if layout.optional_column:
            return self._optional.headings(name, wanted, opened)
        sheets = self._sheets.get(name) or opened()
        self._optional.look_at(name, layout.table, sheets)
        headings = headings_of(sheets, replace(wanted, also_read=self._optional.names.get(layout.table, ())))
        self.closes.look_at(headings)
        if not layout.is_series or wanted.alone:
            return headings
        self._sheets[name] = sheets  # Other series will want the same sheet.
        if layout.value in headings.found or layout.value in wanted.reading.headings:
            return headings
        others = [heading for heading in headings.body.headings if heading not in self.declared]
        for heading in difflib.get_close_matches(layout.value, others, n=1, cutoff=0.85):
            message = f"column `{heading}` is not read, although its name is close to `{layout.value}`"
            self.problems.append(warning("ignored column", message, Place(headings.body.sheet.name)))
        return None
