"""pandas' parser, on blocks of whole lines. It is quick, and is kept from deciding what any text means."""

import csv
import io
import os
import warnings
from collections import deque
from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import islice
from typing import IO, Any, cast

import numpy as np
import pandas as pd

from ruleengine.data.spelling import COMMA, POINT

BLOCK_SIZE = 1 << 23
_MOST_THREADS = 4
_MANY_COLUMNS = 30
_USUAL_BLANKS = ["", "NA", "N/A", "#N/A", "#N/A N/A", "null", "NaN", "nan", "-", "."]
_IS_OLD = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT: dict[str, Any] = {"float_precision": "round_trip"} if _IS_OLD else {}  # Later, every digit is kept anyway.


@dataclass(frozen=True)
class BlockParser:
    """A column that is `numeric` becomes floats, if all its cells are plain numbers or blanks.

    The others stay text: as categories, except those that are `varied`.
    """

    separator: str
    width: int
    numeric: Collection[int]
    decimal: str = POINT
    varied: Collection[int] = ()
    has_quotes: bool = True

    @property
    def _first_row(self) -> str:
        """A row of ours fixes the width, and its words keep pandas from making 7 of the category `007`."""
        cells = ("0e0" if position in self.numeric else "text" for position in range(self.width))
        return self.separator.join(cells) + "\n"

    def parse(self, block: str) -> pd.DataFrame:
        """Raises ValueError for a row with too many cells, or a quote that is never closed."""
        return self._read(io.BytesIO((self._first_row + block).encode()), low_memory=False)

    def parse_all(self, text: IO[str]) -> pd.DataFrame:
        """On several threads. A wide file is one block, since each block takes a while for each column."""
        if self.width >= _MANY_COLUMNS:
            with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
                return self._read(cast(IO[str], _Prefixed(self._first_row, text)), low_memory=True)
        blocks = iter(lambda: text.read(BLOCK_SIZE) + text.readline(), "")
        threads = min(os.cpu_count() or 1, _MOST_THREADS)
        parsed = []
        with ThreadPoolExecutor(threads) as pool:
            futures = (pool.submit(self.parse, block) for block in blocks)
            under_way = deque(islice(futures, threads))
            while under_way:
                under_way.extend(islice(futures, 1))
                parsed.append(under_way.popleft().result())
        columns = {position: _joined([block[position] for block in parsed]) for position in range(self.width)}
        return pd.DataFrame(columns, copy=False)

    def _read(self, content: IO[Any], low_memory: bool) -> pd.DataFrame:
        of_text = [position for position in range(self.width) if position not in self.numeric]
        options = dict(_EXACT)
        options["na_values"] = dict.fromkeys(of_text, [""]) | dict.fromkeys(self.numeric, _USUAL_BLANKS)
        options["quoting"] = csv.QUOTE_MINIMAL if self.has_quotes else csv.QUOTE_NONE
        cells: pd.DataFrame = pd.read_csv(
            content,
            sep=self.separator,
            header=None,
            dtype={position: "object" if position in self.varied else "category" for position in of_text},
            decimal="," if self.decimal == COMMA else ".",
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=low_memory,
            **options,
        )
        return cells.iloc[1:]


def _joined(pieces: Sequence["pd.Series[Any]"]) -> Any:
    if isinstance(pieces[0].dtype, pd.CategoricalDtype):
        return pd.api.types.union_categoricals(list(pieces))
    return np.concatenate([piece.to_numpy() for piece in pieces])


class _Prefixed(io.TextIOBase):
    """A line, and then a stream."""

    def __init__(self, line: str, text: IO[str]) -> None:
        self.line = line
        self.text = text

    def read(self, size: int | None = -1) -> str:
        line, self.line = self.line, ""
        return line or self.text.read(size or -1)
