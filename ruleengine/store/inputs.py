"""The stored input data: each publication adds only its new rows, and withdraws those that they replace."""

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.extensions import take

from ruleengine.data.folder import Folder
from ruleengine.data.tables import Columns, Table
from ruleengine.diagnostics import Problem
from ruleengine.language.arithmetic import Array
from ruleengine.language.literals import TEXT, show
from ruleengine.rulebook.layout import Layout

# What one publication did to one table, as it is packed: the `columns`, `files`, `file_of` and `lines` of the rows that
# it added, and the numbers of those `withdrawn`. Rows are numbered on through all batches. A reader may add `held`, to
# see the table without that batch's changes.
Batch = dict[str, Any]


def _as_batch(table: Table, withdrawn: Array) -> Batch:
    columns = dict(table.columns)
    for name, values in table.columns.items():
        if isinstance(values, pd.Categorical):
            used = values.remove_unused_categories()
            columns[name] = {"texts": list(used.categories), "codes": used.codes}
    file_of = np.zeros(len(table)) if table.file_of is None else table.file_of
    return {
        "columns": columns,
        "files": table.files,
        "file_of": file_of,
        "lines": np.asarray(table.lines),
        "withdrawn": withdrawn,
    }


def _stored_texts(name: str, batches: Sequence[Batch]) -> pd.Categorical:
    """Blank where a batch lacks the column, or had it with another type."""
    known: dict[str, int] = {}
    pieces = []
    for batch in batches:
        values = batch["columns"].get(name)
        if isinstance(values, dict):
            codes = [known.setdefault(text, len(known)) for text in values["texts"]]
            pieces.append(np.array([*codes, -1])[values["codes"].astype(int)])  # -1 is a blank, and stays one.
        else:
            pieces.append(np.full(len(batch["lines"]), -1))
    return pd.Categorical.from_codes(np.concatenate(pieces), pd.Index(known, dtype=object))


def _stored_floats(name: str, batches: Sequence[Batch]) -> Array:
    """Blank where a batch lacks the column, or had it as text."""
    pieces = []
    for batch in batches:
        values = batch["columns"].get(name)
        if values is None or isinstance(values, dict):
            values = np.full(len(batch["lines"]), np.nan)
        pieces.append(values)
    return np.concatenate(pieces)


def _whole_numbers(key: str, batches: Sequence[Batch]) -> Array:
    """Packing has made floats of them."""
    return np.concatenate([batch[key] for batch in batches]).astype(int)


def _ever_stored(layout: Layout, batches: Sequence[Batch]) -> Table:
    """The rows of all batches, also those that were withdrawn."""
    columns: Columns = {}
    for column in layout.columns:
        if not any(column.name in batch["columns"] for batch in batches):
            continue
        if column.type == TEXT:
            columns[column.name] = _stored_texts(column.name, batches)
        else:
            columns[column.name] = _stored_floats(column.name, batches)
    files: list[str] = []
    file_of = []
    for batch in batches:
        file_of.append(batch["file_of"].astype("int32") + len(files))
        files += batch["files"]
    return Table(layout, columns, files, _whole_numbers("lines", batches), np.concatenate(file_of))


def _without_held(table: Table, numbers: Array, batches: Sequence[Batch]) -> Array:
    """What a held batch added is left out. What it withdrew comes back, unless a later row has taken its place."""
    held = [batch for batch in batches if batch.get("held")]
    if not held:
        return numbers
    sizes = [len(batch["lines"]) for batch in batches]
    is_held = np.repeat([batch.get("held", False) for batch in batches], sizes)
    staying = numbers[~is_held[numbers]]
    withdrawn = _whole_numbers("withdrawn", held)
    returning = withdrawn[~is_held[withdrawn]]
    staying_ids, returning_ids = _labels([table.take(staying), table.take(returning)], table.layout.identity)
    return np.union1d(staying, returning[~np.isin(returning_ids, staying_ids)])


class _InForce(NamedTuple):
    """The rows in force, and the number that each has among all that were ever stored."""

    table: Table
    numbers: Array


def _assembled(layout: Layout, batches: Sequence[Batch]) -> _InForce:
    table = _ever_stored(layout, batches)
    numbers = np.delete(np.arange(len(table)), _whole_numbers("withdrawn", batches))
    numbers = _without_held(table, numbers, batches)
    if len(numbers) < len(table):
        table = table.take(numbers)
    return _InForce(table, numbers)


def _labels(tables: Sequence[Table], names: Iterable[str], start: Sequence[Array] = ()) -> list[Array]:
    """Labels the rows of the tables, so that those alike in the named columns, and in `start`, have one label."""
    labels = np.concatenate(start or [np.zeros(len(table), int) for table in tables])
    for name in names:
        pieces = [np.asarray(table.columns.get(name, np.full(len(table), np.nan))) for table in tables]
        codes, distinct = pd.factorize(np.concatenate(pieces))
        pairs = labels * (len(distinct) + 1) + codes + 1  # One number for each label and code. A blank's code is -1.
        labels, _ = pd.factorize(pairs)
    ends = np.cumsum([len(table) for table in tables])
    return np.split(labels, ends[:-1])


def _rows_until(table: Table, until: float) -> Array:
    """The positions of the rows that are dated up to then, or undated."""
    return np.flatnonzero(~(table.dates() > until))


def _row_in_words(table: Table, row: int) -> str:
    layout = table.layout
    words = []
    for name in dict.fromkeys([layout.date, layout.key, *table.columns]):
        if name not in table.columns:
            continue
        cell = table.columns[name][row]
        if not pd.isna(cell):
            value = cell if isinstance(cell, str) else float(cell)
            words.append(f"{name} {show(value, layout.column(name).type)}")
    return ", ".join(words)


@dataclass
class Amendment:
    """What the new data does to one stored table."""

    added: Table
    withdrawn: Table
    batch: Batch

    def first_date(self) -> float:
        """The earliest day that a changed row is of. An undated row is of all days."""
        dates = np.concatenate([self.added.dates(), self.withdrawn.dates()])
        return float(np.nan_to_num(dates, nan=-np.inf).min(initial=np.inf))

    def lines(self, until: float) -> Iterator[str]:
        """The first few rows, dated up to then, that were withdrawn and that were added."""
        for table, verb in ((self.withdrawn, "was"), (self.added, "now")):
            for row in _rows_until(table, until)[:10]:
                yield f"{table.layout.name} {verb}: {_row_in_words(table, row)} ({table.place(row)})"


def _amendment(stored: _InForce | None, new: Table, complete: bool) -> Amendment | None:
    """New rows replace the stored ones of the same identity, where they differ. None if nothing changes."""
    layout = new.layout
    if stored is None:
        nothing = np.zeros(0, int)
        return Amendment(new, new.take(nothing), _as_batch(new, nothing))
    old, numbers = stored
    if layout.date in old.columns and layout.date in new.columns and not complete:
        # Rows of other dates cannot be replaced, and there may be years of them.
        old_dates = old.columns[layout.date]
        near = np.flatnonzero(np.isin(old_dates, new.columns[layout.date]) | np.isnan(old_dates))
        old = old.take(near)
        numbers = numbers[near]
    old_ids, new_ids = _labels([old, new], layout.identity)
    if len(old) and not complete:
        new = _with_absent_columns(old, new, old_ids, new_ids)
    changed = _changed_identities(old, new, old_ids, new_ids)
    is_gone = np.isin(old_ids, changed)
    if not complete:
        is_gone &= np.isin(old_ids, new_ids)
    gone = np.flatnonzero(is_gone)
    added = replace(new.take(np.flatnonzero(np.isin(new_ids, changed))), understood=[])
    if not len(added) and not len(gone):
        return None
    return Amendment(added, old.take(gone), _as_batch(added, numbers[gone]))


def _with_absent_columns(old: Table, new: Table, old_ids: Array, new_ids: Array) -> Table:
    """A file without an optional column says nothing about it, so each row keeps what is stored there."""
    old_row_of_id = np.full(len(old) + len(new), -1)
    old_row_of_id[old_ids] = np.arange(len(old))
    columns = dict(new.columns)
    for name in old.columns.keys() - new.columns.keys():
        columns[name] = take(old.columns[name], old_row_of_id[new_ids], allow_fill=True)
    return replace(new, columns=columns)


def _changed_identities(old: Table, new: Table, old_ids: Array, new_ids: Array) -> Array:
    """Several rows may have one identity. It has changed if a row is more often in one table than in the other."""
    other_columns = (old.columns | new.columns).keys() - set(new.layout.identity)
    old_contents, new_contents = _labels([old, new], other_columns, [old_ids, new_ids])
    size = len(old) + len(new)
    differs = np.bincount(old_contents, minlength=size) != np.bincount(new_contents, minlength=size)
    return np.concatenate([old_ids[differs[old_contents]], new_ids[differs[new_contents]]])


def _stream_stem(layout: Layout) -> str:
    percents = [f"{column.name}%" for column in layout.columns if column.percent]
    return "/".join([layout.table, layout.date, layout.key, layout.value, *percents])


@dataclass
class StoredData:
    """The stored tables, with any new data merged in. Tables in `complete` lose the rows that the new data lacks."""

    batches: dict[str, list[Batch]]
    layouts: Sequence[Layout]
    new: Folder | None = None
    complete: Sequence[str] = ()
    tables: dict[Layout, Table | None] = field(default_factory=dict)
    amendments: dict[str, Amendment] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.problems: list[Problem] = self.new.problems if self.new else []

    def stream(self, layout: Layout) -> str:
        """A name for an input's rows that outlives a change to its other columns."""
        stem = _stream_stem(layout)
        namesakes = [other for other in dict.fromkeys(self.layouts) if _stream_stem(other) == stem]
        return f"{stem}/{namesakes.index(layout)}"

    def is_given_again(self, batches: Iterable[tuple[str, Batch]], until: float) -> bool:
        """Whether the new data has any of the rows, dated up to then, that those batches brought."""
        layouts = {self.stream(layout): layout for layout in self.tables}
        for stream, batch in batches:
            if stream not in layouts:
                continue
            layout = layouts[stream]
            brought = _ever_stored(layout, [batch])
            new = self._new_table(layout)
            if new is None:
                continue
            brought_ids, new_ids = _labels([brought.take(_rows_until(brought, until)), new], layout.identity)
            if np.isin(brought_ids, new_ids).any() or self._is_complete(layout):
                return True
        return False

    def lacking(self, other: "StoredData", needed: Container[Layout], until: float) -> Iterator[str]:
        """The other's rows, of the needed tables and the days that this has too, which are not among these."""
        tables = {layout: table for layout, table in self.tables.items() if layout in needed}
        spans = [table.span() for table in tables.values() if table]
        start = min((span[0] for span in spans if span), default=0)
        for layout, own in tables.items():
            theirs = other.table(layout)
            if not theirs:
                continue
            theirs = theirs.take(np.flatnonzero(~(theirs.dates() < start)))  # Unlike >=, this keeps undated rows.
            stored = None if own is None else _InForce(own, np.arange(len(own)))
            amendment = _amendment(stored, theirs, self._is_complete(layout))
            if amendment:
                yield from amendment.lines(until)

    def table(self, layout: Layout) -> Table | None:
        """The rows in force. What the new data changes in them is noted in `amendments`."""
        if layout not in self.tables:
            self.tables[layout] = self._merged(layout)
        return self.tables[layout]

    def _merged(self, layout: Layout) -> Table | None:
        stream = self.stream(layout)
        batches = self.batches.get(stream, [])
        stored = _assembled(layout, batches) if batches else None
        new = self._new_table(layout, stored.table if stored else None)
        if new is not None:
            amendment = _amendment(stored, new, self._is_complete(layout))
            if amendment:
                self.amendments[stream] = amendment
                stored = _assembled(layout, [*batches, amendment.batch])
        return stored.table if stored else None

    def _new_table(self, layout: Layout, stored: Table | None = None) -> Table | None:
        table = self.new.table(layout, stored) if self.new else None
        return None if table is None else table.long()

    def _is_complete(self, layout: Layout) -> bool:
        return layout.name in self.complete or layout.table in self.complete
