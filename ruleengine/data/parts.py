"""One table in a folder of files: one for each key, one for each year, or the partitions that Spark writes."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from ruleengine.calendars import as_date
from ruleengine.data.sheets.opening import SUFFIXES, is_hidden
from ruleengine.data.tables import Table, joined, repeated
from ruleengine.data.typed.headings import Headings
from ruleengine.diagnostics import Place, fail, listing

_BLANK_PARTITION = "__HIVE_DEFAULT_PARTITION__"


def stem_of(path: Path) -> str:
    """A file's name without the endings that tell its format."""
    name = re.sub(r"\.(gz|zip)$", "", path.name, flags=re.I)
    return name.rpartition(".")[0] if name.lower().endswith(SUFFIXES) else name


def visible_in(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not is_hidden(path.name))
    except OSError as error:
        fail(f"the data folder cannot be read: {error.strerror}", Place(str(folder)), "Give a folder or a workbook.")


def files_in(folder: Path) -> Iterator[tuple[Path, dict[str, str]]]:
    """Each with the cells that all its rows have, which a folder named `heading=cell` says."""
    for path in visible_in(folder):
        heading, is_partition, cell = map(unquote, path.name.partition("="))
        if is_partition and path.is_dir() and not path.is_symlink():
            cells = {heading: "" if cell == _BLANK_PARTITION else cell}
            yield from ((file, cells | further) for file, further in files_in(path))
        else:
            yield path, {}


@dataclass(frozen=True)
class Part:
    """`identifier` is the file's name, if its rows took that for their key.

    `heading` is that of its one column of numbers, if that is no usual name for the value, and so may be an identifier.
    """

    table: Table
    identifier: str
    heading: str

    @staticmethod
    def of(table: Table, headings: Headings) -> "Part":
        layout, wanted = headings.layout, headings.wanted
        is_settled = layout.value in wanted.reading.headings
        if table.wide or layout.key in headings.found or not layout.may_be_wide or is_settled:
            return Part(table, "", "")
        heading = "" if layout.value in headings.named_in else headings.body.headings[headings.position(layout.value)]
        return Part(table, "" if heading == wanted.identifier else wanted.identifier, heading)

    @property
    def year(self) -> int | None:
        """That of all its dates, if its name has it too."""
        years = {as_date(date).year for date in self.table.span() or ()}
        if len(years) == 1 and re.search(rf"(?<!\d){min(years)}", self.identifier):
            return min(years)
        return None

    def under_its_heading(self) -> Table:
        table = self.table
        if not (self.identifier and self.heading):
            return table
        keys = repeated(self.heading, len(table))
        return replace(table, columns=table.columns | {table.layout.key: keys})


def joined_parts(parts: Sequence[Part], folder: Path) -> Table:
    """A file that names no key is of the one that it is named after, unless the folder shows that it is of a period."""
    named = [part for part in parts if part.identifier and len(part.table)]
    are_years = all(part.year for part in named)
    if all(part.heading for part in named) and not _have_dates_in_common(named):
        wide = [part.table for part in parts if part.table.wide]
        in_wide_files = {name for table in wide for name in table.columns[table.layout.key]}
        if are_years or in_wide_files.issuperset(part.heading for part in named):
            return joined([part.under_its_heading() for part in parts])
        if len(named) > 1:
            _ask(named, folder)
    elif are_years and len({part.year for part in named}) > 1:
        _ask(named, folder)
    return joined([part.table for part in parts])


def _have_dates_in_common(parts: Sequence[Part]) -> bool:
    """Among those with the same heading."""
    pairs = (pair for pair in combinations(parts, 2) if pair[0].heading == pair[1].heading)
    return any(np.isin(one.table.dates(), other.table.dates()).any() for one, other in pairs)


def _ask(named: Sequence[Part], folder: Path) -> None:
    layout = named[0].table.layout
    files = listing((part.identifier for part in named), 3)
    message = f"it is not clear whether {files} are each a {layout.key} or a period"
    option = f'--column "{layout.name}.{layout.value}={named[0].heading or layout.value}"'
    as_keys = f"If each is a {layout.key}, add {option}."
    as_periods = f"If they are periods, give the files a column `{layout.key}`."
    fail(message, Place(str(folder)), as_periods, [as_keys])
