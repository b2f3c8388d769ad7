"""What `downloads.yaml` says: which tables a download gives, and which rows adjusted closes allow for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import yaml

from ruleengine.data.tables import Table
from ruleengine.language.arithmetic import Array
from ruleengine.rulebook.layout import Layout

FULLY = "all"  # The word of --adjusted for closes that allow for everything.


@dataclass(frozen=True)
class Closes:
    table: str
    column: str
    adjusted_headings: Sequence[str]

    def are_read_by(self, layout: Layout) -> bool:
        return (layout.table, layout.value) == (self.table, self.column) and bool(layout.key and layout.date)


@dataclass(frozen=True)
class EventColumn:
    """`cells` are those that all its rows have."""

    table: str
    column: str
    cells: Mapping[str, str] | None = None
    shows_in_adjusted: bool = False


@dataclass(frozen=True)
class Adjustment:
    """`leaves_out` has, by table and column, the words of the rows that are left out."""

    means: str
    leaves_out: Mapping[str, Mapping[str, Sequence[str]]]
    note: str = ""

    def allows_for(self, column: EventColumn) -> bool:
        conditions = self.leaves_out.get(column.table)
        cells = column.cells or {}
        return conditions is not None and all(cells.get(name) in words for name, words in conditions.items())

    def rows_in(self, table: Table) -> Array:
        """Whether each row of a long table is left out."""
        conditions = self.leaves_out.get(table.layout.table)
        rows = np.full(len(table), conditions is not None)
        for name, words in (conditions or {}).items():
            rows &= table.columns[name].isin(words) if name in table.columns else False
        return rows


@dataclass(frozen=True)
class DownloadForm:
    closes: Closes
    columns: Mapping[str, EventColumn]
    unread: Mapping[str, str]
    doubtful_names: Mapping[str, str]
    lacks: Mapping[str, str]
    note: str
    adjusted: Mapping[str, Adjustment]

    @property
    def tables(self) -> set[str]:
        """All that it names."""
        return {self.closes.table, *self.lacks, *self.adjusted[FULLY].leaves_out}


@cache
def download_form() -> DownloadForm:
    written = yaml.safe_load(Path(__file__).with_name("downloads.yaml").read_bytes())
    return DownloadForm(
        closes=Closes(**written["closes"]),
        columns={heading: EventColumn(**each) for heading, each in written["columns"].items()},
        unread=written["unread"],
        doubtful_names=written["doubtful_names"],
        lacks=written["lacks"],
        note=written["note"],
        adjusted={word: Adjustment(**each) for word, each in written["adjusted"].items()},
    )
