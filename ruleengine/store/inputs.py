"""The stored input data: each publication adds only its new rows, and withdraws those that they replace."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.extensions import take

from ruleengine.data.folder import Folder
from ruleengine.data.tables import Table
from ruleengine.diagnostics import Problem
from ruleengine.language.arithmetic import Array
from ruleengine.language.literals import TEXT, show
from ruleengine.rulebook.model import Layout

Batch = dict[str, Any]


def _as_batch(table: Table, withdrawn: Array) -> Batch:
    columns = dict(table.columns)
    for name in (name for name, values in table.columns.items() if isinstance(values, pd.Categorical)):
        used = columns[name].remove_unused_categories()
        columns[name] = {"texts": list(used.categories), "codes": used.codes}
    file_of = np.zeros(len(table)) if table.file_of is None else table.file_of
    return {
        "columns": columns,
        "files": table.files,
        "file_of": file_of,
        "lines": np.asarray(table.lines),
        "withdrawn": withdrawn,
    }


def _assembled(layout: Layout, batches: Sequence[Batch]) -> tuple[Table, Array]:
    """The rows in force, and the number that each has among all that were ever stored."""
    columns: dict[str, Any] = {}
    for column in (each for each in layout.columns if any(each.name in batch["columns"] for batch in batches)):
        known: dict[str, int] = {}
        pieces = []
        for batch in batches:
            values = batch["columns"].get(column.name)
            if isinstance(values, dict) != (column.type == TEXT) or values is None:
                values = np.full(len(batch["lines"]), -1 if column.type == TEXT else np.nan)
            elif column.type == TEXT:
                codes = [known.setdefault(text, len(known)) for text in values["texts"]]
                values = np.array([*codes, -1])[values["codes"].astype(int)]
            pieces.append(values)
        whole = np.concatenate(pieces)
        columns[column.name] = (
            pd.Categorical.from_codes(whole, pd.Index(known, dtype=object)) if column.type == TEXT else whole
        )
    files, file_of = list[str](), []
    for batch in batches:
        file_of.append(batch["file_of"].astype("int32") + len(files))
        files += batch["files"]
    lines, withdrawn = (np.concatenate([batch[key] for batch in batches]).astype(int) for key in ("lines", "withdrawn"))
    table, numbers = (
        Table(layout, columns, files, lines, np.concatenate(file_of)),
        np.delete(np.arange(len(lines)), withdrawn),
    )
    if held := [batch for batch in batches if batch.get("held")]:
        # What such a batch added is left out. What it withdrew comes back, unless a later row has taken its place.
        is_held = np.repeat([batch.get("held", False) for batch in batches], [len(batch["lines"]) for batch in batches])
        earlier = np.concatenate([batch["withdrawn"] for batch in held]).astype(int)
        numbers, earlier = numbers[~is_held[numbers]], earlier[~is_held[earlier]]
        staying, returning = _labels([table.take(numbers), table.take(earlier)], layout.identity)
        numbers = np.union1d(numbers, earlier[~np.isin(returning, staying)])
    return table.take(numbers) if len(numbers) < len(table) else table, numbers


def _labels(tables: Sequence[Table], names: Iterable[str], start: Sequence[Array] = ()) -> list[Array]:
    """Numbers the rows of the tables, so that those alike in the named columns have one number."""
    labels = np.concatenate(start or [np.zeros(len(table), int) for table in tables])
    for name in names:
        pieces = [table.columns.get(name, np.full(len(table), np.nan)) for table in tables]
        codes, distinct = pd.factorize(np.concatenate([np.asarray(piece) for piece in pieces]))
        labels = pd.factorize(labels * (len(distinct) + 1) + codes + 1)[0]
    return np.split(labels, np.cumsum([len(table) for table in tables])[:-1])


@dataclass
class Amendment:
    """What the new data does to one stored table."""

    added: Table
    withdrawn: Table
    batch: Batch

    def first_date(self) -> float:
        """The earliest day that a changed row is of. An undated row is of all days."""
        dates = [self.added.dates(), self.withdrawn.dates()]
        return float(np.nan_to_num(np.concatenate(dates), nan=-np.inf).min(initial=np.inf))

    def lines(self, until: float) -> Iterator[str]:
        for table, verb in ((self.withdrawn, "was"), (self.added, "now")):
            layout = table.layout
            names = [name for name in dict.fromkeys([layout.date, layout.key, *table.columns]) if name in table.columns]
            for row in np.flatnonzero(~(table.dates() > until))[:10]:
                cells = [(name, table.columns[name][row]) for name in names if not pd.isna(table.columns[name][row])]
                words = [
                    f"{name} {show(cell if isinstance(cell, str) else float(cell), layout.column(name).type)}"
                    for name, cell in cells
                ]
                yield f"{layout.name} {verb}: {', '.join(words)} ({table.place(row)})"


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

        def name(each: Layout) -> str:
            percents = [f"{column.name}%" for column in each.columns if column.percent]
            return "/".join([each.table, each.date, each.key, each.value, *percents])

        namesakes = [each for each in dict.fromkeys(self.layouts) if name(each) == name(layout)]
        return f"{name(layout)}/{namesakes.index(layout)}"

    def is_given_again(self, batches: Iterable[tuple[str, Batch]], until: float) -> bool:
        """Whether the new data has any of the rows, dated up to then, that those batches brought."""
        layouts = {self.stream(layout): layout for layout in self.tables}
        for layout, batch in ((layouts[stream], batch) for stream, batch in batches if stream in layouts):
            rows, new = _assembled(layout, [batch | {"withdrawn": np.zeros(0)}])[0], self.new and self.new.table(layout)
            if isinstance(new, Table):
                then, now = _labels([rows.take(np.flatnonzero(~(rows.dates() > until))), new.long()], layout.identity)
                if np.isin(then, now).any() or {layout.name, layout.table} & set(self.complete):
                    return True
        return False

    def lacking(self, other: "StoredData", until: float) -> Iterator[str]:
        """The other's rows, of the days that this has too, which are not among these."""
        starts = [span[0] for table in self.tables.values() if table and (span := table.span())]
        for layout, own in self.tables.items():
            if theirs := other.table(layout):
                theirs = theirs.take(np.flatnonzero(~(theirs.dates() < min(starts, default=0))))
                amendment = self._amendment(None if own is None else (own, np.arange(len(own))), theirs)
                yield from amendment.lines(until) if amendment else ()

    def table(self, layout: Layout) -> Table | None:
        if layout not in self.tables:
            batches = self.batches.get(self.stream(layout), [])
            stored = _assembled(layout, batches) if batches else None
            new = self.new.table(layout) if self.new else None
            if new is not None and (amendment := self._amendment(stored, new.long())):
                self.amendments[self.stream(layout)] = amendment
                stored = _assembled(layout, [*batches, amendment.batch])
            self.tables[layout] = stored[0] if stored else None
        return self.tables[layout]

    def _amendment(self, stored: tuple[Table, Array] | None, new: Table) -> Amendment | None:
        layout, nothing = new.layout, np.zeros(0, int)
        if stored is None:
            return Amendment(new, new.take(nothing), _as_batch(new, nothing))
        (old, numbers), complete = stored, layout.name in self.complete or layout.table in self.complete
        if layout.date in old.columns and layout.date in new.columns and not complete:
            near = np.flatnonzero(
                np.isin(old.columns[layout.date], new.columns[layout.date]) | np.isnan(old.columns[layout.date])
            )
            old, numbers = old.take(near), numbers[near]
        old_ids, new_ids = _labels([old, new], layout.identity)
        if len(old) and not complete:  # A file without an optional column says nothing about it.
            same = np.full(len(old) + len(new), -1)
            same[old_ids] = np.arange(len(old))
            absent = old.columns.keys() - new.columns.keys()
            new = replace(
                new,
                columns=new.columns
                | {name: take(old.columns[name], same[new_ids], allow_fill=True) for name in absent},
            )
        contents = _labels([old, new], (old.columns | new.columns).keys() - set(layout.identity), [old_ids, new_ids])
        old_count, new_count = (np.bincount(rows, minlength=len(old) + len(new)) for rows in contents)
        changed = np.concatenate(
            [ids[(old_count != new_count)[rows]] for ids, rows in zip((old_ids, new_ids), contents, strict=True)]
        )
        gone = np.flatnonzero(np.isin(old_ids, changed) & (complete | np.isin(old_ids, new_ids)))
        added = replace(new.take(np.flatnonzero(np.isin(new_ids, changed))), understood=[])
        return Amendment(added, old.take(gone), _as_batch(added, numbers[gone])) if len(added) or len(gone) else None
