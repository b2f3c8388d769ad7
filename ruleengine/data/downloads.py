"""A folder with one download for each security, as the tables that `downloads.yaml` says it gives."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ruleengine.data.adjusted import AdjustedCloses
from ruleengine.data.download_form import FULLY, EventColumn
from ruleengine.data.parts import stem_of
from ruleengine.data.reading import Reading
from ruleengine.data.sheets.opening import open_sheets
from ruleengine.data.sheets.sheet import Sheet
from ruleengine.data.spelling import cell_text, number_readings, plain_word
from ruleengine.data.tables import Table, joined, repeated
from ruleengine.data.typed.conversion import headings_of, read_table
from ruleengine.data.typed.wanted import Wanted
from ruleengine.diagnostics import Place, Problem, collecting, fail, listing, raise_errors, warning
from ruleengine.progress import each_of
from ruleengine.rulebook.layout import Column, Layout

_ROUNDING = 1e-3  # Closes that are adjusted alike keep their ratio to within this.


@dataclass(frozen=True)
class _File:
    path: Path
    sheets: Mapping[str, Sheet]
    words: frozenset[str]  # The cells of its headings, as plain words.

    @staticmethod
    def opened(path: Path, reading: Reading) -> "_File":
        sheets = open_sheets(path, str(path), reading)
        rows = [row for sheet in sheets.values() for row in sheet.top[: sheet.start]]
        return _File(path, sheets, frozenset(plain_word(text) for row in rows for text in row.filled))

    def heading_among(self, headings: Sequence[str]) -> str:
        return next((heading for heading in headings if plain_word(heading) in self.words), "")

    @property
    def is_empty(self) -> bool:
        """As a download that has failed is."""
        for sheet in self.sheets.values():
            if sheet.date_column is not None:
                return False
            if any(number_readings(cell_text(cell)) for cell in sheet.cells.iloc[-100:, 1:].to_numpy(object).flat):
                return False
        return True


class Downloads:
    """`closes` is what is asked of the table of closes. Warnings and notes are added to `remarks`."""

    def __init__(self, paths: Sequence[Path], closes: Wanted, adjusted: AdjustedCloses, remarks: list[Problem]) -> None:
        self.closes = closes
        self.adjusted = adjusted
        self.form = form = adjusted.form
        self.remarks = remarks
        self._errors: list[Problem] = []
        files = []
        for path in each_of(paths, "opening the downloads", len(paths)):
            with collecting(self._errors):
                files.append(_File.opened(path, closes.reading))
        names = closes.names(closes.layout.column(closes.layout.value))
        # Unless the user speaks of adjusted closes, only the plainest heading makes a file look like a download.
        headings = [*(names if adjusted.said else names[:1]), *form.closes.adjusted_headings]
        self.with_closes = [file for file in files if file.heading_among(headings) and not file.is_empty]
        of_events = [file for file in files if file.heading_among(list(form.columns))]
        self.files = self.with_closes + [file for file in of_events if not file.heading_among(headings)]
        self._others = sorted(set(paths) - {file.path for file in self.files})
        # A browser calls a second download of one name `AAA (1)`.
        self._identifiers = {file.path: re.sub(r" ?\(\d+\)$", "", stem_of(file.path)) for file in self.with_closes}

    def question(self) -> Problem:
        """For when the user has not said what the closes allow for."""
        files = listing((file.path.name for file in self.with_closes), 3)
        are = "are downloads, are their" if len(self.with_closes) > 1 else "is a download, are its"
        message = f"there is no table `{self.form.closes.table}`. If {files} {are} closes adjusted?"
        answers = tuple(f"--adjusted {word}: {each.means}" for word, each in self.form.adjusted.items())
        return Problem(message, Place(str(self.files[0].path.parent)), "Add the option that is true.", answers)

    def continue_rows_of(self, stored: Table) -> bool:
        """Whether they are of any security that the stored table has."""
        names = {word for file in self.with_closes for word in (*file.words, plain_word(self._identifier_of(file)))}
        key = stored.layout.key
        return bool(key) and any(plain_word(name) in names for name in stored.columns[key].categories)

    def table(self, layout: Layout, own: Table | None) -> Table | None:
        """The table's `own` file wins, if it has one."""
        if layout.table == self.form.closes.table:
            return self._closes(layout)
        for heading, column in self.form.columns.items():
            if column.table != layout.table or self.form.adjusted[self.adjusted.said].allows_for(column):
                continue
            tables = self._column(heading, self.files)
            if own is None:
                self.remarks += self._adjusted_without(heading, tables) if column.shows_in_adjusted else ()
                return self._events(layout, column, joined(tables)) if tables else None
            if any(tables):
                message = f"`{layout.table}` is read from here, and not from the downloads, which have such rows too"
                self.remarks.append(warning("ignored downloads", message, Place(own.files[0])))
        return own

    def _identifier_of(self, file: _File) -> str:
        """A file without closes, such as `AAA (1)` or `AAA-splits`, is of the security that its name starts with."""
        if file.path in self._identifiers:
            return self._identifiers[file.path]
        stem = stem_of(file.path)
        fits = [each for each in self._identifiers.values() if re.match(rf"{re.escape(each)}[\W_]", stem)]
        return max(fits, key=len, default=stem)

    def _read(self, files: Sequence[_File], wanted: Wanted) -> list[Table]:
        errors: list[Problem] = []
        tables = []
        for file in each_of(files, "reading the downloads", len(files)):
            with collecting(errors):
                headings = headings_of(file.sheets, replace(wanted, identifier=self._identifier_of(file)))
                self.adjusted.look_at(headings)
                tables.append(read_table(headings, self.remarks))
        raise_errors(errors)
        return tables

    def _closes(self, layout: Layout) -> Table:
        raise_errors(self._errors)
        wanted = replace(self.closes, layout=layout, first_headings=self.adjusted.first_headings(layout))
        table = joined(self._read(self.with_closes, wanted))
        self.remarks += [Problem(self.form.note, severity="note"), *self._unread(), *self._doubtful()]
        return table

    def _doubtful(self) -> Iterator[Problem]:
        for path, identifier in self._identifiers.items():
            for pattern, why in self.form.doubtful_names.items():
                if re.search(pattern, identifier):
                    message = f"`{identifier}` {why}, and counts as a {self.closes.layout.key}"
                    yield warning("doubtful download", message, Place(str(path)), "If it is none, move it away.")

    def _unread(self) -> Iterator[Problem]:
        for path in self._others:
            message = f"`{path.name}` is not read, as it has no closes, and is not named after a table"
            yield warning("ignored file", message, Place(str(path.parent)), group="unread", subject=path.name)
        for heading, why in self.form.unread.items() if self.adjusted.said != FULLY else ():
            for table in filter(len, self._column(heading, self.files)):
                message = f"`{heading}` is not read"
                yield warning("ignored column", message, table.place(0), why, group=message)

    def _column(self, heading: str, files: Sequence[_File]) -> list[Table]:
        """Its cells that are not 0, from each of the files that have it, as date, key and `value`."""
        closes = self.closes.layout
        columns = (closes.column(closes.date), closes.column(closes.key), Column("value", "number"))
        layout = Layout(closes.table, columns, closes.key, closes.date, "value")
        reading = replace(Reading({"value": heading}, no_values=("0",)).over(self.closes.reading), has_ratios=True)
        files = [file for file in files if file.heading_among([heading])]
        return [table.long() for table in self._read(files, replace(self.closes, layout=layout, reading=reading))]

    def _events(self, layout: Layout, column: EventColumn, table: Table) -> Table:
        """An event that two files have counts once."""
        table = table.take(np.flatnonzero(~pd.DataFrame(table.columns).duplicated()))
        closes = self.closes.layout
        columns = {layout.date: table.dates(), layout.key: table.columns[closes.key]}
        columns[column.column] = table.columns["value"]
        for name, word in (column.cells or {}).items():
            columns[name] = repeated(word, len(table))
        declared = {each.name: each for each in layout.columns}
        if lacking := [name for name, each in declared.items() if name not in columns and not each.optional]:
            fail(f"`{layout.table}` needs {listing(lacking)}, which downloads do not give", hint=layout.advice)
        return replace(table, layout=layout, columns={name: columns[name] for name in columns if name in declared})

    def _adjusted_without(self, heading: str, tables: Sequence[Table]) -> Iterator[Problem]:
        """An adjusted close that drifts from the close shows rows that no file has."""
        closes = self.closes.layout
        given = {name for table in tables for name in table.columns[closes.key].categories}
        for file in self.with_closes:
            adjusted = file.heading_among(self.form.closes.adjusted_headings)
            if not adjusted or file.heading_among([heading]) or self._identifier_of(file) in given:
                continue
            plain = self._column(self.closes.names(closes.column(closes.value))[0], [file])
            if plain and _drift_apart(plain[0], self._column(adjusted, [file])[0]):
                message = f"`{adjusted}` shows that there were {heading.lower()}, and no file has them"
                hint = f"Download them too, or take the adjusted closes: --adjusted {FULLY}"
                place = Place(str(file.path))
                yield warning("adjusted closes", message, place, hint, group=message, subject=file.path.name)


def _drift_apart(one: Table, other: Table) -> bool:
    key, date = one.layout.key, one.layout.date
    both = pd.DataFrame(one.columns).merge(pd.DataFrame(other.columns), on=[key, date])
    ratios = (both["value_x"] / both["value_y"]).groupby(both[key], observed=True)
    return bool((ratios.max() / ratios.min() > 1 + _ROUNDING).any())
