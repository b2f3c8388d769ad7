"""Tables as the text of files that are read back to the same rows."""

import math
import re
from collections.abc import Iterable
from functools import reduce

import numpy as np
import pandas as pd

from ruleengine.data.tables import Table
from ruleengine.language.literals import NUMBER, Figure, show
from ruleengine.rulebook.layout import Column

_OCCURRENCE = ""  # While tables are joined, the column that tells equal rows apart.


def file_name(name: str) -> str:
    return re.sub(r"[^\w -]", "_", name)


def as_files(tables: Iterable[Table]) -> dict[str, pd.DataFrame]:
    """By the name of their files. What several inputs read of one table is joined again."""
    pieces: dict[str, list[pd.DataFrame]] = {}
    for table in tables:
        pieces.setdefault(f"{file_name(table.layout.table)}.csv", []).append(as_written(table))
    return {name: reduce(_joined, frames).fillna("") for name, frames in pieces.items()}


def _joined(one: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    common = [name for name in one.columns if name in other.columns]
    if not common:
        return pd.concat([one, other])
    one, other = (each.assign(**{_OCCURRENCE: each.groupby(common, dropna=False).cumcount()}) for each in (one, other))
    return one.merge(other, "outer", [*common, _OCCURRENCE]).drop(columns=_OCCURRENCE)


def as_written(table: Table) -> pd.DataFrame:
    layout, columns = table.layout, {}
    for name in dict.fromkeys([layout.date, layout.key, *table.columns]):
        if name in table.columns:
            codes, distinct = pd.factorize(np.asarray(table.columns[name]))
            cells = [_cell(each, layout.column(name)) for each in distinct.tolist()]
            columns[name] = np.array([*cells, ""], object)[codes]  # A blank's code is -1.
    return pd.DataFrame(columns, dtype=object)


def _cell(value: float | str, column: Column) -> str:
    """So that it is read as the same value, to the last bit."""
    if isinstance(value, str) or column.type != NUMBER:
        return show(value, column.type)
    if column.percent:
        near = value * 100
        candidates = (float(f"{near:.15g}"), near, math.nextafter(near, math.inf), math.nextafter(near, -math.inf))
        value = next((each for each in candidates if each / 100 == value), near)
    return Figure(repr(value).removesuffix(".0"))
