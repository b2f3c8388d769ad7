"""Ticks, read block by block as they arrive. A bad one is reported and skipped, because the day must go on."""

import codecs
import csv
import gzip
import io
import re
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any

import numpy as np
import pandas as pd

from ruleengine.data.clocks import IN_UTC, skipped_tick
from ruleengine.data.columns import Array
from ruleengine.data.sheets import AS_WRITTEN, cell_text, encoding_of, find_separator, split_lines
from ruleengine.data.spelling import COMMA, NO_VALUE, POINT, number_readings, plain_word
from ruleengine.data.tables import Table
from ruleengine.diagnostics import Place, Problem, fail, listing
from ruleengine.rulebook.model import Column, Layout

BLOCK_BYTES = 1 << 22
_QUOTED = "\ue000"  # Stands for a separator between quotes.
_OFFSET = r"[T ].*(?:Z|[-+]\d\d(?::?\d\d)?)$"


def blocks_of(file: IO[bytes], name: str) -> Iterator[str]:
    """Whole lines, as many as have arrived."""
    read, rest, decoder = getattr(file, "read1", file.read), "", None
    while chunk := read(BLOCK_BYTES):
        decoder = decoder or codecs.getincrementaldecoder(encoding_of(chunk))("replace")
        lines, end, rest = (rest + decoder.decode(chunk)).rpartition("\n")
        if len(rest) > BLOCK_BYTES:
            fail("a line of the ticks never ends", Place(name), "Ticks are CSV text, one to a line.")
        if end:
            yield lines + end
    if rest:
        yield rest + "\n"


def opened(path: str) -> Iterator[str]:
    try:
        with open(path, "rb") as file:
            plain: Any = gzip.open(file) if file.peek(2)[:2] == b"\x1f\x8b" else file  # noqa: SIM115
            yield from blocks_of(plain, path)
    except (OSError, EOFError, zlib.error) as error:
        fail(f"the ticks cannot be read: {getattr(error, 'strerror', None) or error}", Place(path))


def _all_written_alike(cells: "pd.Series[Any]") -> "tuple[pd.Series[Any], Array] | None":
    """The quick way, where every time has the same offset or none has one."""
    try:
        with warnings.catch_warnings(action="error", category=FutureWarning):  # pandas 2 only warns of two offsets.
            stamps = pd.to_datetime(cells, format="ISO8601", errors="coerce", cache=False)
    except (ValueError, FutureWarning):
        return None
    if stamps.dt.tz is None:
        return stamps, np.zeros(len(cells), bool)
    # pandas 2 lends a time without an offset that of the one before.
    text = "".join(cells.dropna())
    return (stamps.dt.tz_convert(None), np.ones(len(cells), bool)) if len(cells) in map(text.count, "Z+") else None


def _written_in_any_way(cells: "pd.Series[Any]") -> "tuple[pd.Series[Any], Array]":
    in_utc = cells.astype(str).str.contains(_OFFSET, na=False).to_numpy(bool)
    zoned = pd.to_datetime(cells.where(in_utc), format="ISO8601", errors="coerce", utc=True).dt.tz_convert(None)
    return zoned.where(in_utc, pd.to_datetime(cells.mask(in_utc), format="ISO8601", errors="coerce")), in_utc


class Ticks:
    """Tables whose date column holds seconds since 1970: in UTC where a time has an offset, else as written."""

    def __init__(self, blocks: Iterable[str], name: str, layout: Layout, skip: Callable[[Problem], None]) -> None:
        self.blocks, self.name, self.layout, self.skip = blocks, name, layout, skip
        self.line = 0
        self.separator, self.width = ",", 0
        self.positions: dict[Column, int] = {}
        self.faults: dict[int, str] = {}

    def __iter__(self) -> Iterator[Table]:
        for block in self.blocks:
            while block and not self.width:
                first, _, block = block.partition("\n")
                self.line += 1
                self.read_headings(first.strip())
            if block and len(table := self.read(block)):
                yield table

    def read_headings(self, line: str) -> None:
        if not line:
            return
        self.separator = find_separator([line], {plain_word(column.name) for column in self.layout.columns})
        headings = [plain_word(cell) for cell in next(split_lines([line[:10_000].replace("\r", "")], self.separator))]
        self.width = len(headings)
        for column in self.layout.columns:
            fits = [plain_word(name) for name in (column.name, *column.also_called) if plain_word(name) in headings]
            if fits:
                self.positions[column] = headings.index(fits[0])
            elif not column.optional:
                hint = f"The first line holds the headings: {listing(column.name for column in self.layout.columns)}."
                fail(f"the ticks have no column `{column.name}`", Place(self.name, self.line), hint)

    def fault(self, wrong: Any, why: Callable[[int], str]) -> None:
        for row in np.flatnonzero(wrong):
            self.faults.setdefault(int(row), why(int(row)))

    def cells(self, block: str) -> pd.DataFrame:
        kinds: Any = {
            at: "category" if column.type == "text" else object
            for column, at in self.positions.items()
            if column.type != "number"
        }
        blank = self.separator * (self.width - 1)

        def parse(text: str) -> pd.DataFrame:
            # The blank first row fixes the width. A stray quote must not swallow the lines after it.
            lines = io.BytesIO(f"{blank}\n{text}".encode())
            cells: pd.DataFrame = pd.read_csv(
                lines, sep=self.separator, dtype=kinds, quoting=csv.QUOTE_NONE, low_memory=False, **AS_WRITTEN
            )
            return cells.iloc[1:]

        if '"' in block:
            block = re.sub(r'"([^"\n]*)"', lambda quoted: quoted[1].replace(self.separator, _QUOTED), block).replace(
                '"', ""
            )
        block = block.replace("\r", "").replace("\0", "\ufffd")
        try:
            return parse(block)
        except pd.errors.ParserError:
            extra = re.compile(f"^((?:[^{self.separator}\n]*[{self.separator}]){{{self.width}}})[{self.separator}]*$")
            lines = [extra.sub(lambda line: line[1][:-1], line) for line in block.split("\n")]
            long = [line.count(self.separator) >= self.width for line in lines]
            self.fault(long, lambda row: "it has more cells than there are headings")
            return parse("\n".join(blank if wrong else line for line, wrong in zip(lines, long, strict=True)))

    def read(self, block: str) -> Table:
        self.faults = {}
        cells = self.cells(block)
        good = cells.notna().any(axis=1).to_numpy(copy=True)
        columns: dict[str, Any] = {}
        for column, at in self.positions.items():
            if column.type in ("text", "number"):
                values = (self.texts if column.type == "text" else self.numbers)(cells[at], column)
            else:
                values, in_utc = self.moments(cells[at])
                columns |= {IN_UTC: in_utc} if column.name == self.layout.date else {}
            columns[column.name] = values
            if not column.optional:
                self.fault(good & pd.isna(values), lambda row: f"it has no {column.name}")  # noqa: B023
        good[list(self.faults)] = False
        table = Table(self.layout, columns, [self.name], np.arange(self.line + 1, self.line + 1 + len(cells)))
        self.line += len(cells)
        for row, why in sorted(self.faults.items()):
            self.skip(skipped_tick(why, table.place(row)))
        return table if good.all() else table.take(np.flatnonzero(good))

    def text(self, cell: object) -> str:
        return cell_text(cell).replace(_QUOTED, self.separator)

    def texts(self, cells: "pd.Series[Any]", column: Column) -> pd.Categorical:
        found = pd.Categorical(cells)
        labels = [self.text(label).lower() if column.words else self.text(label) for label in found.categories]
        words = {word.lower(): word for word in column.words}
        if words:
            wrong = np.array([*(label not in words and label not in NO_VALUE for label in labels), False])
            self.fault(
                wrong[found.codes], lambda row: f"`{self.text(cells.iloc[row])}` is not one of {listing(column.words)}"
            )
        codes, categories = pd.factorize(
            np.array([*(words.get(label) if words else label or None for label in labels), None])
        )
        return pd.Categorical.from_codes(codes[found.codes], pd.Index(categories, dtype=object))

    def numbers(self, cells: "pd.Series[Any]", column: Column) -> Array:
        if cells.dtype.kind in "fi":
            values = cells.to_numpy(float)
        else:
            codes, found = pd.factorize(cells)
            texts = [*map(self.text, found), ""]
            # One tick cannot tell the style of the rest, so a comma counts only where it cannot separate thousands.
            readings = [number_readings(text) for text in texts]
            styles = [
                POINT if "," not in text else COMMA if POINT not in each else ""
                for text, each in zip(texts, readings, strict=True)
            ]
            values = np.array([each.get(style, np.nan) for each, style in zip(readings, styles, strict=True)])[codes]
            written = np.array([text.lower() not in NO_VALUE for text in texts])[codes]
            self.fault(written & np.isnan(values), lambda row: f"`{self.text(cells.iloc[row])}` is not a plain number")
        self.fault(
            np.isinf(values) | (column.positive & (values <= 0)), lambda row: f"its {column.name} is {values[row]:g}"
        )
        return values / 100 if column.percent else values

    def moments(self, cells: "pd.Series[Any]") -> tuple[Array, Array]:
        """Seconds since 1970, and which of them came with an offset."""
        stamps, in_utc = _all_written_alike(cells) or _written_in_any_way(cells)
        micros = stamps.to_numpy("datetime64[us]")
        wrong = np.isnat(micros) | (micros < np.datetime64("1900")) | (micros >= np.datetime64("2200"))
        for row in np.flatnonzero(micros == micros.astype("datetime64[D]")):
            wrong[row] |= ":" not in cells.iloc[row]
        self.fault(
            wrong & cells.notna(),
            lambda row: f"`{self.text(cells.iloc[row])}` is not a time such as 2014-03-24T09:00:00",
        )
        seconds: Array = micros.astype("int64") / 1e6
        return np.where(wrong, np.nan, seconds), in_utc
