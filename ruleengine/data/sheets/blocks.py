"""pandas' parser, on blocks of whole lines. It is quick, and is kept from deciding what any text means."""

import csv
import io
import os
import warnings
from array import array
from collections import deque
from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import islice
from typing import IO, Any, cast

import numpy as np
import pandas as pd

from ruleengine.data.spelling import COMMA, POINT
from ruleengine.progress import Advance

BLOCK_SIZE = 1 << 23
_MOST_THREADS = 4
_MANY_COLUMNS = 30
_USUAL_BLANKS = ["", "NA", "N/A", "#N/A", "#N/A N/A", "null", "NaN", "nan", "-", "."]
_IS_OLD = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT: dict[str, Any] = {"float_precision": "round_trip"} if _IS_OLD else {}  # Later, every digit is kept anyway.


class NotNumeric(Exception):
    """Its arguments are the positions of columns that were to be numeric, and have other cells."""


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

    def parse_all(self, text: IO[str], advance: Advance) -> pd.DataFrame:
        """Raises NotNumeric too. A wide file is one block, since each block takes a while for each column."""
        if self.width >= _MANY_COLUMNS:
            with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
                whole = cast(IO[str], _Prefixed(self._first_row, text, advance))
                return self._checked(self._read(whole, low_memory=True))
        columns = [_Floats() if position in self.numeric else _Texts() for position in range(self.width)]
        for block in self._blocks(text):
            for position, column in enumerate(columns):
                column.extend(block[position])
            advance(BLOCK_SIZE)
        return pd.DataFrame({position: column.whole() for position, column in enumerate(columns)}, copy=False)

    def _blocks(self, text: IO[str]) -> Iterator[pd.DataFrame]:
        """In order, from several threads. Only a few are in memory at once."""
        blocks = iter(lambda: text.read(BLOCK_SIZE) + text.readline(), "")
        threads = min(os.cpu_count() or 1, _MOST_THREADS)
        with ThreadPoolExecutor(threads) as pool:
            futures = (pool.submit(self.parse, block) for block in blocks)
            under_way = deque(islice(futures, threads))
            while under_way:
                under_way.extend(islice(futures, 1))
                yield self._checked(under_way.popleft().result())

    def _checked(self, cells: pd.DataFrame) -> pd.DataFrame:
        dtypes = cells.dtypes.tolist()
        if with_words := [position for position in self.numeric if dtypes[position] != np.float64]:
            raise NotNumeric(*with_words)
        return cells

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


class _Floats:
    """A column that grows in place, so that its blocks need not be kept until the end."""

    def __init__(self) -> None:
        self.values = array("d")

    def extend(self, cells: "pd.Series[Any]") -> None:
        self.values.frombytes(cells.to_numpy().tobytes())

    def whole(self) -> Any:
        return np.frombuffer(self.values)


class _Texts:
    """Likewise, of categories."""

    def __init__(self) -> None:
        self.codes = array("i")
        self.known: dict[str, int] = {}

    def extend(self, cells: "pd.Series[Any]") -> None:
        codes = [self.known.setdefault(text, len(self.known)) for text in cells.cat.categories.tolist()]
        self.codes.frombytes(np.array([*codes, -1], "i").take(cells.cat.codes).tobytes())  # A blank's code is -1.

    def whole(self) -> Any:
        codes, self.codes = np.frombuffer(self.codes, "i"), array("i")
        return pd.Categorical.from_codes(codes, pd.Index(self.known, dtype=object), validate=False)


class _Prefixed(io.TextIOBase):
    """A line, and then a stream."""

    def __init__(self, line: str, text: IO[str], advance: Advance) -> None:
        self.line, self.text, self.advance = line, text, advance

    def read(self, size: int | None = -1) -> str:
        line, self.line = self.line, ""
        piece = line or self.text.read(size or -1)
        self.advance(len(piece))
        return piece
