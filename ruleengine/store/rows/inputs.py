"""A rulebook's stored tables as the data of a run, with an evening's new rows merged in."""

import math
from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ruleengine.calendars import Exchange
from ruleengine.data.folder import Folder
from ruleengine.data.spare_columns import place_in_tables, read_spare
from ruleengine.data.tables import Table
from ruleengine.diagnostics import Problem, RuleEngineError, as_warning
from ruleengine.engine.snapshot import Newcomers
from ruleengine.language.arithmetic import Array
from ruleengine.rulebook.layout import Layout
from ruleengine.store.days import Days
from ruleengine.store.ledger import Kept
from ruleengine.store.rows.amendments import Amendment, amendment_of, rows_until
from ruleengine.store.rows.batches import (
    Batch,
    InForce,
    assembled,
    ever_stored,
    first_changed_date,
    identities,
    publications_of,
)
from ruleengine.store.rows.spare import StoredSpare
from ruleengine.store.rows.streams import has_rows_of
from ruleengine.store.rows.taking_up import OtherRows, amended, taken_up

# By layout, the batches that were put together last, and what they gave. It serves all who read one record.
Assembled = dict[Layout, tuple[Sequence[Batch], InForce]]


@dataclass
class StoredData:
    """`batches` are by stream, and `spare` columns by their place.

    Tables in `complete` lose the rows that the new data lacks. The `changed` layouts are new tonight, and take up what
    the store has of their tables.
    """

    batches: dict[str, list[Batch]]
    streams: Mapping[Layout, str]
    spare: Mapping[str, StoredSpare]
    days: Days
    assembled: Assembled
    new: Folder | None = None
    complete: Sequence[str] = ()
    changed: Collection[Layout] = ()

    def __post_init__(self) -> None:
        self.problems: list[Problem] = self.new.problems if self.new else []
        self.tables: dict[Layout, Table | None] = {}
        self.amendments: dict[str, Amendment] = {}  # By stream.
        self.unkept: list[Problem] = []

    def table(self, layout: Layout) -> Table | None:
        """The rows in force. What the new data changes in them is noted in `amendments`."""
        if layout not in self.tables and layout in self.streams:
            self.tables[layout] = self._merged(layout)
        return self.tables.get(layout)

    def exchange(self, code: str, first_year: int, last_year: int) -> Exchange:
        return self.days.exchange(code, first_year, last_year)

    def take_in(self, layouts: Iterable[Layout]) -> None:
        """Tables that no formula needs yet. A fault in one is no reason to hold back the levels."""
        for layout in dict.fromkeys(layouts):
            told = len(self.problems)
            try:
                self.table(layout)
                if layout.optional_column:  # No level will ever need it, so it stops no strict evening either.
                    self.problems[told:] = [replace(each, severity="note", name="") for each in self.problems[told:]]
            except RuleEngineError as error:
                if self.new and (self.new.has(layout.table) or self.new.has(layout.name)):
                    why = f"`{layout.name}` is not needed tonight, but its rows are not kept for when it is."
                    self.unkept.append(as_warning("table not kept", replace(error.problems[0], details=(why,))))

    def new_spare_columns(self) -> dict[str, Batch]:
        """By place, what the new data changes in the columns that no input reads."""
        batches = {}
        for place, layout in {place_in_tables(layout): layout for layout in self.tables}.items():
            new = self.new.spare_columns(layout) if self.new else None
            stored = self.spare.get(place, StoredSpare())
            if new is not None and (batch := stored.amended_by(new, bool(layout.value), layout.table in self.complete)):
                batches[place] = batch
        return batches

    def first_changed_date(self, layout: Layout, newcomers: Newcomers, after: float = math.inf) -> float:
        """The earliest day that tonight's rows change, or those of the publications after that one."""
        stream = self.streams[layout]
        batches = [*self.batches.get(stream, [])]
        count = sum(batch["publication"] > after for batch in batches)
        if stream in self.amendments:
            batches.append(self.amendments[stream].batch)
            count += 1
        own = newcomers.get(layout.column(layout.key).key, ()) if layout.key else ()
        return first_changed_date(layout, batches, count, own) if count else math.inf

    def as_kept(self, stream: str, kept: Kept, pending: int) -> Iterator[tuple[Table, float]]:
        """A table that is amended tonight, as each stretch of standing levels has it, with that stretch's last day."""
        amendment = self.amendments[stream]
        batches = [*self.batches.get(stream, []), amendment.batch | {"publication": pending}]
        for until in sorted(set(kept.values())):
            held = [batch | {"held": kept.get(batch["publication"], -math.inf) >= until} for batch in batches]
            yield assembled(amendment.added.layout, held).table, until

    def dates_not_given(self, layout: Layout) -> Array:
        """Those that the table has only from earlier evenings."""
        table, new = self.table(layout), self._new_table(layout)
        return np.setdiff1d(table.dates() if table else [], new.dates() if new else [])

    def is_given_again(self, batches: Iterable[tuple[str, Batch]], until: float) -> bool:
        """Whether the new data has any of the rows, dated up to then, that those batches brought."""
        layouts = {self.streams[layout]: layout for layout in self.tables}
        for stream, batch in batches:
            new = self._new_table(layouts[stream]) if stream in layouts else None
            if new is not None:
                brought = ever_stored(new.layout, [batch])
                brought_ids, new_ids = identities(brought.take(rows_until(brought, until)), new)
                if np.isin(brought_ids, new_ids).any() or self._is_complete(new.layout):
                    return True
        return False

    def lacking(
        self, other: "StoredData", needed: Container[Layout], until: float, both_ways: bool = False
    ) -> Iterator[str]:
        """The other's rows, of the needed tables and the days that this has too, which are not among these."""
        tables = {layout: table for layout, table in self.tables.items() if layout in needed}
        spans = [table.span() for table in tables.values() if table]
        start = min((span[0] for span in spans if span), default=0)
        for layout, own in tables.items():
            theirs = other.table(layout)
            if theirs is None:
                continue
            theirs = theirs.take(np.flatnonzero(~(theirs.dates() < start)))  # Unlike >=, this keeps undated rows.
            stored = None if own is None else InForce(own, np.arange(len(own)))
            amendment = amendment_of(stored, theirs, both_ways or self._is_complete(layout))
            if amendment:
                yield from amendment.lines(until)

    def _merged(self, layout: Layout) -> Table | None:
        stream = self.streams[layout]
        batches = self.batches.get(stream, [])
        stored = self._in_force(layout, batches) if batches else None
        new = self._new_table(layout, stored.table if stored else None)
        is_complete = self._is_complete(layout) and new is not None
        if layout in self.changed and not is_complete:
            earlier = taken_up(stored.table if stored else None, batches, self._others_of(layout))
            if earlier is not None and (stored is None or amendment_of(stored, earlier, complete=True)):
                new, is_complete = amended(earlier, new), True
        if new is not None and (amendment := amendment_of(stored, new, is_complete)):
            self.amendments[stream] = amendment
            stored = assembled(layout, [*batches, amendment.batch])
        return stored.table if stored else None

    def _in_force(self, layout: Layout, batches: Sequence[Batch]) -> InForce:
        """Each reader has its own copy of a batch, but they share its `lines`."""
        last, rows = self.assembled.get(layout, ((), None))
        marks = [[(id(batch["lines"]), batch["held"]) for batch in each] for each in (last, batches)]
        if rows is None or marks[0] != marks[1]:
            rows = assembled(layout, batches)
            self.assembled[layout] = batches, rows
        return rows

    def _others_of(self, layout: Layout) -> Iterator[OtherRows]:
        """Each with those of the layout's columns that it has."""
        for stream, batches in self.batches.items():
            if stream != self.streams[layout] and has_rows_of(stream, layout):
                rows = assembled(layout, batches)
                yield OtherRows(rows.table, publications_of(rows, batches))
        if self.new and (spare := self.spare.get(place_in_tables(layout))):
            try:
                rows = spare.in_force(layout)
                yield OtherRows(read_spare(rows.table, self.new.wanted(layout)), publications_of(rows, spare.batches))
            except RuleEngineError as error:
                why = f"So the earlier rows of `{layout.name}` go without it. Give them again."
                self.problems.append(as_warning("table not kept", replace(error.problems[0], hint=why)))

    def _new_table(self, layout: Layout, stored: Table | None = None) -> Table | None:
        table = self.new.table(layout, stored) if self.new else None
        return None if table is None else table.long()

    def _is_complete(self, layout: Layout) -> bool:
        return layout.name in self.complete or layout.table in self.complete
