"""A table's spare columns in the store. They may be large, so an evening opens them only if it may amend them."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ruleengine.data.labels import cells_of
from ruleengine.data.spare_columns import SPARE
from ruleengine.data.tables import Table
from ruleengine.language.literals import NUMBER, TEXT
from ruleengine.packing import pack, unpack
from ruleengine.rulebook.layout import Column, Layout
from ruleengine.store.database import Database
from ruleengine.store.ledger import Publication
from ruleengine.store.rows.amendments import amendment_of, counterparts
from ruleengine.store.rows.batches import Batch, InForce, as_batch, assembled

_ALWAYS = 1e9  # The date of an undated row. JSON has no infinity.


@dataclass(frozen=True)
class StoredSpare:
    """`until` is the latest date of its rows."""

    packed: Mapping[int, bytes] = field(default_factory=dict)  # By publication.
    until: float = -math.inf

    @cached_property
    def batches(self) -> list[Batch]:
        return [unpack(content) | {"publication": number} for number, content in self.packed.items()]

    def in_force(self, like: Layout) -> InForce:
        types = {name: type(cells) for batch in self.batches for name, cells in batch["columns"].items()}
        columns = {name: Column(name, TEXT if kind is dict else NUMBER) for name, kind in types.items()}
        return assembled(replace(like, columns=tuple(columns.values()), value=""), self.batches)

    def amended_by(self, new: Table, has_one_value: bool, complete: bool) -> Batch | None:
        """In a table whose input `has_one_value`, a blank is no row, and so leaves the stored cell."""
        is_later = bool((new.dates() > self.until).all()) and not complete and new.layout.row_id not in new.columns
        until = {"until": np.nan_to_num(new.dates(), nan=_ALWAYS).max(initial=-_ALWAYS)}
        if not self.packed or is_later:
            return as_batch(new, np.zeros(0, int)) | until if len(new) else None
        stored = self.in_force(new.layout)
        if has_one_value and not complete:
            new = _with_stored_cells(new, stored.table)
        amendment = amendment_of(stored, new, complete)
        return amendment.batch | until if amendment else None


def stored_spare(database: Database, publications: Sequence[Publication]) -> dict[str, StoredSpare]:
    """By place."""
    packed: dict[str, dict[int, bytes]] = {}
    latest: dict[str, float] = {}
    for publication in publications:
        for place, (name, until) in json.loads(publication.spare or "{}").items():
            packed.setdefault(place, {})[publication.id] = database.packed(name)
            latest[place] = max(latest.get(place, until), until)
    return {place: StoredSpare(packed[place], latest[place]) for place in packed}


def keep_spare(database: Database, batches: Mapping[str, Batch]) -> str:
    """Stores them, and returns what the publication says of them: by place, the digest and the latest date."""
    return json.dumps({place: [database.keep(pack(batch)), batch["until"]] for place, batch in batches.items()})


def _with_stored_cells(new: Table, stored: Table) -> Table:
    earlier = counterparts(new, stored, new.layout.identity)[0]
    columns = dict(new.columns)
    for name in new.columns.keys() & stored.columns.keys():
        if name.startswith(SPARE) and (is_blank := pd.isna(new.columns[name])).any():
            cells = np.where(is_blank, np.append(cells_of(stored, name), np.nan)[earlier], cells_of(new, name))
            columns[name] = pd.Categorical(cells)
    return replace(new, columns=columns)
