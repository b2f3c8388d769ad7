"""A run's data. Each table is read when it is first asked for, from a source of its own or from downloads."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from ruleengine.data.adjusted import AdjustedCloses, download_form
from ruleengine.data.downloads import Downloads
from ruleengine.data.parts import stem_of
from ruleengine.data.reading import Reading
from ruleengine.data.sources import Source, Sources, is_close
from ruleengine.data.tables import Table
from ruleengine.diagnostics import Place, Problem, RuleEngineError
from ruleengine.rulebook.layout import Layout

_HUGE = 100_000  # Rows from which a long table is not kept beside its matrix.


@dataclass
class Folder:
    """`readings` are by table or series name, with "" for all. `layouts` are those of all inputs.

    `adjusted` is what the closes are said to allow for.
    """

    path: Path | None = None
    given: Mapping[str, Source] = field(default_factory=dict)
    readings: Mapping[str, Reading] = field(default_factory=dict)
    layouts: Sequence[Layout] = ()
    adjusted: str = ""

    def __post_init__(self) -> None:
        self.problems: list[Problem] = []
        self.tables: dict[Layout, Table | None] = {}
        self._stored: dict[Layout, Table | None] = {}
        self._under_way: list[str] = []  # The tables that are being read, each for the sake of the one before.
        self._closes = AdjustedCloses(self.adjusted)
        if self.adjusted and (note := download_form().adjusted[self.adjusted].note):
            self.problems.append(Problem(note, severity="note"))
        names = {name for layout in self.layouts for name in (layout.table, layout.name)}
        self._sources = Sources(
            self.path, self.given, self.readings, names, self._identifiers_beside, self._closes, self.problems
        )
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
        downloads = Downloads(paths, self._sources.wanted(layout.table, layout), self._closes, self.problems)
        return downloads if downloads.with_closes else None

    def lacks(self) -> dict[str, str]:
        """By table, why data of this kind does not have it."""
        lacks = download_form().lacks if self.adjusted and self._downloads else {}
        return {name: why for name, why in lacks.items() if not self._sources.has(name)}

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
