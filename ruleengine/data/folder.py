"""A run's data. Each table is read when it is first asked for, from a source of its own or from downloads."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ruleengine.calendars import Exchange, exchange
from ruleengine.data.adjusted import AdjustedCloses
from ruleengine.data.download_form import download_form
from ruleengine.data.downloads import Downloads
from ruleengine.data.earlier_rows import before, without_guards
from ruleengine.data.parts import stem_of
from ruleengine.data.reading import Reading
from ruleengine.data.sources import Source, Sources, is_close
from ruleengine.data.spare_columns import SpareColumns
from ruleengine.data.tables import Table, joined
from ruleengine.data.typed.wanted import Wanted
from ruleengine.diagnostics import Problem, RuleEngineError
from ruleengine.rulebook.layout import Layout


@dataclass
class Folder:
    """`readings` are by table or series name, with "" for all. `layouts` are those of all inputs.

    `adjusted` is what the closes are said to allow for. `earlier` are the folders of rows that come with handovers.
    """

    path: Path | None = None
    given: Mapping[str, Source] = field(default_factory=dict)
    readings: Mapping[str, Reading] = field(default_factory=dict)
    layouts: Sequence[Layout] = ()
    adjusted: str = ""
    earlier: Sequence[Path] = ()

    def __post_init__(self) -> None:
        self.problems: list[Problem] = []
        self.tables: dict[Layout, Table | None] = {}
        self._stored: dict[Layout, Table | None] = {}
        self._under_way: list[str] = []  # The tables that are being read, each for the sake of the one before.
        self._closes = AdjustedCloses(self.adjusted, self.problems)
        names = {name for layout in self.layouts for name in (layout.table, layout.name)}
        optional = [layout for layout in self.layouts if layout.optional_column]
        self._sources = Sources(
            self.path, self.given, self.readings, names, self._identifiers_beside, self._closes, self.problems, optional
        )
        general, as_given = {"": self.readings.get("", Reading())}, AdjustedCloses("", [])
        self._earlier = [
            Sources(path, {}, general, names, self._identifiers_beside, as_given, self.problems, optional)
            for path in self.earlier
        ]
        self._downloads = self._find_downloads()
        if self._downloads:
            names.update(stem_of(file.path) for file in self._downloads.files)

    def _find_downloads(self) -> Downloads | None:
        """Where the table of closes is absent, and the folder has other files with closes."""
        form = download_form()
        layout = next((each for each in self.layouts if form.closes.are_read_by(each)), None)
        if layout is None or self._sources.has(layout.table):
            return None
        paths = self._sources.files_other_than(self._sources.declared | form.tables)
        if not self.adjusted and any(is_close(stem_of(path), layout.table) for path in paths):
            return None  # More likely that table under a wrong name, which is an error of its own.
        downloads = Downloads(paths, self.wanted(layout), self._closes, self.problems)
        return downloads if downloads.with_closes else None

    def lacks(self) -> dict[str, str]:
        """By table, why data of this kind does not have it."""
        lacks = download_form().lacks if self.adjusted and self._downloads else {}
        return {name: why for name, why in lacks.items() if not self.has(name)}

    def has(self, name: str) -> bool:
        """Whether there is a source of that name."""
        return self._sources.has(name)

    def exchange(self, code: str, first_year: int, last_year: int) -> Exchange:
        """The trading days that go with this data are the installed ones."""
        return exchange(code, first_year, last_year)

    def wanted(self, layout: Layout) -> Wanted:
        return self._sources.wanted(layout.table, layout)

    def keep_spare_columns(self) -> None:
        """Of the tables that are read from now on."""
        self._sources.spare = SpareColumns([self.wanted(layout) for layout in self.layouts])

    def spare_columns(self, layout: Layout) -> Table | None:
        return self._sources.spare.table(layout) if self._sources.spare else None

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
        table = self._with_downloads(layout, self._sources.read(layout))
        return self._with_earlier_rows(layout, self._closes.applied_to(layout, table, self._stored[layout]))

    def _with_earlier_rows(self, layout: Layout, table: Table | None) -> Table | None:
        stored = self._stored[layout]
        for earlier in filter(None, (sources.read(layout) for sources in self._earlier)):
            if table is None and stored is None and not layout.optional_column:
                message = f"the data has no `{layout.name}`, so it has only the rows of the handover"
                self.problems.append(Problem(message, severity="note"))
            if rows := before(without_guards(earlier), [each for each in (table, stored) if each]):
                table = joined([table, rows]) if table else rows
        return table

    def _with_downloads(self, layout: Layout, own: Table | None) -> Table | None:
        if self._downloads is None or layout.optional_column:
            return own
        if not self.adjusted:
            # Where the table can be done without, the files may be other rulebooks' series.
            stored = self._stored[layout]
            is_needed = self._downloads.continue_rows_of(stored) if stored else not layout.optional
            if download_form().closes.are_read_by(layout) and is_needed:
                raise RuleEngineError(self._downloads.question())
            return own
        return self._downloads.table(layout, own)

    def _identifiers_beside(self, layout: Layout) -> set[str]:
        """Those of the layout's key, in its stored rows and in the other tables."""
        key = layout.column(layout.key).key
        others = [other for other in self.layouts if any(column.key == key for column in other.columns)]
        tables = [self._stored.get(layout)]
        for other in others:
            if other.table not in self._under_way and not other.optional_column:
                with suppress(RuleEngineError):  # It is raised again if that table is needed.
                    tables.append(self.table(other))
        return {identifier for table in tables if table for identifier in table.identifiers(key)}
