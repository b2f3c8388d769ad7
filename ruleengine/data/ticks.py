"""Ticks, read block by block as they arrive. A bad one is reported and skipped, because the day must go on."""

import codecs
import gzip
import io
import re
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ruleengine.data.clocks import IN_UTC, skipped_tick
from ruleengine.data.reading import Reading
from ruleengine.data.sheets.blocks import BLOCK_SIZE, BlockParser
from ruleengine.data.sheets.delimited import GZIP, find_separator, split_lines
from ruleengine.data.sheets.sheet import TOP_ROWS
from ruleengine.data.spelling import COMMA, NO_VALUE, POINT, cell_text, looks_like_date, number_readings, plain_word
from ruleengine.data.tables import Table
from ruleengine.diagnostics import Place, Problem, RuleEngineError, fail, listing
from ruleengine.encoding import encoding_of
from ruleengine.language.arithmetic import Array
from ruleengine.rulebook.layout import Column, Layout

_QUOTED = "\ue000"  # Stands for a separator between quotes.
_OFFSET = r"[T ].*(?:Z|[-+]\d\d(?::?\d\d)?)$"  # Matches a time that ends with its offset from UTC.


def blocks_of(file: IO[bytes], name: str, encoding: str = "") -> Iterator[str]:
    """Whole lines, as many as have arrived."""
    read = getattr(file, "read1", file.read)  # `read1` does not wait for a full block.
    decoder = None
    rest = ""
    while chunk := read(BLOCK_SIZE):
        if decoder is None:
            whole_lines = chunk[: chunk.rfind(b"\n") + 1] or chunk  # After those, a character may be cut in two.
            characters = codecs.getincrementaldecoder(encoding or encoding_of(whole_lines))
            decoder = io.IncrementalNewlineDecoder(characters("replace"), translate=True)
        lines, end, rest = (rest + decoder.decode(chunk)).rpartition("\n")
        if len(rest) > BLOCK_SIZE:
            fail("a line of the ticks never ends", Place(name), "Ticks are CSV text, one to a line.")
        if end:
            yield lines + end
    if rest:
        yield rest + "\n"


def opened(path: str, encoding: str = "") -> Iterator[str]:
    """The blocks of a file, which may be compressed."""
    try:
        with open(path, "rb") as file:
            plain = gzip.open(file) if file.peek(2).startswith(GZIP) else file  # noqa: SIM115
            yield from blocks_of(cast(IO[bytes], plain), path, encoding)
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
    if len(cells) not in (text.count("Z"), text.count("+")):
        return None
    return stamps.dt.tz_convert(None), np.ones(len(cells), bool)


def _written_in_any_way(cells: "pd.Series[Any]") -> "tuple[pd.Series[Any], Array]":
    """The times, and which of them are in UTC because they came with an offset."""
    in_utc = cells.astype(str).str.contains(_OFFSET, na=False).to_numpy(bool)
    zoned = pd.to_datetime(cells.where(in_utc), format="ISO8601", errors="coerce", utc=True).dt.tz_convert(None)
    local = pd.to_datetime(cells.mask(in_utc), format="ISO8601", errors="coerce")
    return zoned.where(in_utc, local), in_utc


def _number(text: str) -> float:
    """One tick cannot tell the style of the rest, so a comma counts only where it cannot separate thousands."""
    readings = number_readings(text)
    if "," not in text:
        return readings.get(POINT, np.nan)
    if POINT in readings:
        return np.nan
    return readings.get(COMMA, np.nan)


class Ticks:
    """Tables whose date column holds seconds since 1970: in UTC where a time has an offset, else as written."""

    def __init__(
        self, blocks: Iterable[str], name: str, layout: Layout, reading: Reading, skip: Callable[[Problem], None]
    ) -> None:
        self.blocks = blocks
        self.name = name
        self.layout = layout
        self.skip = skip
        self.line = 0  # How many lines have been read.
        self.separator = ","
        self.reading = reading
        self.blanks = NO_VALUE | {word.lower() for word in reading.no_values}
        self.lacking: Problem | None = None  # What is wrong with the lines so far, if none is a title.
        self.headings = ""
        self.width = 0  # Stays 0 until the headings have come.
        self.positions: dict[Column, int] = {}
        self.faults: dict[int, str] = {}  # By row of the block that is being read.

    def __iter__(self) -> Iterator[Table]:
        return filter(len, map(self.read, self.bodies()))

    def bodies(self) -> Iterator[str]:
        """The blocks without the headings. Each must be `read` in its turn."""
        for block in self.blocks:
            while block and not self.width:
                first, _, block = block.partition("\n")
                self.line += 1
                self.read_headings(first.strip())
            if block:
                yield block
        if self.lacking:
            raise RuleEngineError(self.lacking)

    def read_headings(self, line: str) -> None:
        """A line without them may be a title, but a tick must not come first."""
        if not line:
            return
        self.separator = self.reading.separator or find_separator([line])
        cells = next(split_lines([line[:10_000].replace("\r", "")], self.separator))
        headings = [plain_word(cell) for cell in cells]
        self.positions = {}
        for column in self.layout.columns:
            names = [plain_word(name) for name in (column.name, *column.also_called)]
            if fits := [name for name in names if name in headings]:
                self.positions[column] = headings.index(fits[0])
        absent = [column for column in self.layout.columns if column not in self.positions and not column.optional]
        if not absent:
            self.headings, self.width, self.lacking = line, len(headings), None
            return
        if self.positions or not self.lacking:
            hint = f"The ticks start with the headings: {listing(column.name for column in self.layout.columns)}."
            self.lacking = Problem(f"the ticks have no column `{absent[0].name}`", Place(self.name, self.line), hint)
        if self.line >= TOP_ROWS or (len(cells) > 2 and any(map(looks_like_date, cells))):
            raise RuleEngineError(self.lacking)

    def fault(self, wrong: ArrayLike, why: Callable[[int], str]) -> None:
        """Marks the rows that are `wrong`. A row keeps its first fault."""
        for row in np.flatnonzero(wrong):
            self.faults.setdefault(int(row), why(int(row)))

    @property
    def blank_line(self) -> str:
        return self.separator * (self.width - 1)

    def cells(self, block: str) -> pd.DataFrame:
        """One row for each line. Quotes are dealt with here, so that a stray one cannot swallow the lines after it."""
        if '"' in block:
            block = re.sub(r'"([^"\n]*)"', lambda quoted: quoted[1].replace(self.separator, _QUOTED), block)
            block = block.replace('"', "")
        block = block.replace("\r", "").replace("\0", "\ufffd")
        try:
            return self.parse(block)
        except pd.errors.ParserError:
            return self.parse(self.without_long_lines(block))

    def parse(self, block: str) -> pd.DataFrame:
        numeric = [position for column, position in self.positions.items() if column.type == "number"]
        of_text = [position for column, position in self.positions.items() if column.type == "text"]
        varied = set(range(self.width)).difference(of_text)
        return BlockParser(self.separator, self.width, numeric, varied=varied, has_quotes=False).parse(block)

    def without_long_lines(self, block: str) -> str:
        """Drops separators that only trail. A line that still has too many cells is a fault, and is made blank."""
        cell = f"[^{self.separator}\n]*[{self.separator}]"
        trailing = re.compile(f"^((?:{cell}){{{self.width}}})[{self.separator}]*$")
        lines = [trailing.sub(lambda match: match[1][:-1], line) for line in block.split("\n")]
        too_long = [line.count(self.separator) >= self.width for line in lines]
        self.fault(too_long, lambda row: "it has more cells than there are headings")
        return "\n".join(self.blank_line if wrong else line for line, wrong in zip(lines, too_long, strict=True))

    def read(self, block: str) -> Table:
        """The good ticks of a block. Each bad one goes to `skip`, and blank lines are passed over."""
        self.faults = {}
        cells = self.cells(block)
        good = cells.notna().any(axis=1).to_numpy(copy=True)
        columns: dict[str, Array | pd.Categorical] = {}
        for column, position in self.positions.items():
            values: Array | pd.Categorical
            if column.type == "text":
                values = self.texts(cells[position], column)
            elif column.type == "number":
                values = self.numbers(cells[position], column)
            else:
                values, in_utc = self.moments(cells[position])
                if column.name == self.layout.date:
                    columns[IN_UTC] = in_utc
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

    def fault_cells(self, wrong: ArrayLike, cells: "pd.Series[Any]", complaint: str) -> None:
        self.fault(wrong, lambda row: f"`{self.text(cells.iloc[row])}` {complaint}")

    def texts(self, cells: "pd.Series[Any]", column: Column) -> pd.Categorical:
        # A blank cell has the code -1, which picks the entry that is added at the end of each list.
        found = pd.Categorical(cells)
        texts = [self.text(category) for category in found.categories]
        if column.words:
            words = {word.lower(): word for word in column.words}
            wrong = [text.lower() not in words and text.lower() not in self.blanks for text in texts]
            self.fault_cells(np.array([*wrong, False])[found.codes], cells, f"is not one of {listing(column.words)}")
            labels = [words.get(text.lower()) for text in texts]
        else:
            labels = [text or None for text in texts]
        codes, categories = pd.factorize(np.array([*labels, None]))
        return pd.Categorical.from_codes(codes[found.codes], pd.Index(categories, dtype=object))

    def numbers(self, cells: "pd.Series[Any]", column: Column) -> Array:
        if cells.dtype.kind in "fi":
            values = cells.to_numpy(float)
        else:
            codes, distinct = pd.factorize(cells)
            texts = [*map(self.text, distinct), ""]
            values = np.array([_number(text) for text in texts])[codes]
            written = np.array([text.lower() not in self.blanks for text in texts])[codes]
            self.fault_cells(written & np.isnan(values), cells, "is not a plain number")
        impossible = np.isinf(values)
        if column.positive:
            impossible |= values <= 0
        self.fault(impossible, lambda row: f"its {column.name} is {values[row]:g}")
        return values / 100 if column.percent else values

    def moments(self, cells: "pd.Series[Any]") -> tuple[Array, Array]:
        """Seconds since 1970, and which of them came with an offset."""
        stamps, in_utc = _all_written_alike(cells) or _written_in_any_way(cells)
        micros = stamps.to_numpy("datetime64[us]")
        wrong = np.isnat(micros) | (micros < np.datetime64("1900")) | (micros >= np.datetime64("2200"))
        for row in np.flatnonzero(micros == micros.astype("datetime64[D]")):
            wrong[row] |= ":" not in cells.iloc[row]  # A date without a time is not midnight.
        self.fault_cells(wrong & cells.notna(), cells, "is not a time such as 2014-03-24T09:00:00")
        seconds: Array = micros.astype("int64") / 1e6
        return np.where(wrong, np.nan, seconds), in_utc
