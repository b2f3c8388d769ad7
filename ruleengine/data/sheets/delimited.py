"""CSV and its kin as a sheet.

Python's `csv` says what a file means, and always reads its top. pandas only reads the rows faster, where each row is
one line. It parses numbers with the decimal mark that the top shows; whatever else a column holds is read as text.
"""

import csv
import gzip
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import IO, TYPE_CHECKING, cast

import pandas as pd

from ruleengine.data.reading import Reading
from ruleengine.data.sheets.blocks import BlockParser, NotNumeric
from ruleengine.data.sheets.sheet import (
    MOST_COLUMNS,
    TELLING_ROWS,
    TOP_ROWS,
    Row,
    Sheet,
    check_size,
    frame_of,
    sheet_of_rows,
)
from ruleengine.data.spelling import is_blank, number_readings, usual_decimal_mark
from ruleengine.diagnostics import Place, fail
from ruleengine.encoding import encoding_of
from ruleengine.progress import task

if TYPE_CHECKING:
    from _csv import Reader

GZIP = b"\x1f\x8b"  # The bytes with which such a file starts.
_LARGE = TOP_ROWS  # Rows from which pandas reads a file.
_TOP_CELLS = 100_000  # In a wide file, the top ends sooner.
_MARKUP = re.compile(r"\s*<(!doctype|\?xml|html|head|meta|style|body|div|table)\b", re.I)


@dataclass(frozen=True)
class TextFile:
    """Text that can be read more than once. It may be compressed with gzip."""

    name: str
    content: Path | bytes
    encoding: str = ""
    first_line: int = 1
    size: int = 0  # In bytes, once it has been gone through.

    def open_bytes(self) -> IO[bytes]:
        if isinstance(self.content, bytes):
            return io.BytesIO(self.content)
        with self.content.open("rb") as file:
            is_compressed = file.read(2) == GZIP
        return cast(IO[bytes], gzip.open(self.content)) if is_compressed else self.content.open("rb")

    def open(self) -> IO[str]:
        encoding = "utf-8-sig" if self.encoding == "utf-8" else self.encoding
        return io.TextIOWrapper(self.open_bytes(), encoding, "replace")


def text_sheet(file: TextFile, reading: Reading) -> Sheet:
    file = _with_encoding(file, reading.encoding)
    with file.open() as text:
        head = list(islice(iter(partial(text.readline, 50 * MOST_COLUMNS), ""), TOP_ROWS))
    if _MARKUP.match("".join(head[:5])):
        fail("this is a web page (HTML or XML)", Place(file.name), "Open it in a spreadsheet; save it as .xlsx or CSV.")
    separator = reading.separator or find_separator(head)
    with file.open() as text:
        rows = _rows(text, separator, file)
        top = _top(rows)
        sheet = replace(sheet_of_rows(file.name, top), separator=separator)
        if len(top) >= _LARGE and (quick := _read_quickly(file, sheet, reading)):
            sheet = quick
        elif rest := list(rows):
            sheet = replace(sheet, cells=frame_of(file.name, top[sheet.start :] + rest))
    understood = (file.encoding.removesuffix("-sig"), f"separated by {separator!r}")
    return replace(sheet, understood=understood, advice=tuple(_advice(file, sheet)))


def _with_encoding(file: TextFile, given: str) -> TextFile:
    """Goes through the whole file, since its last line may be the first that is not ASCII."""
    telling: list[bytes] = []
    size = 0
    with file.open_bytes() as stream:
        while block := stream.read(1 << 20):
            size += len(block)
            check_size(size, file.name)
            if not telling or not block.isascii() or b"\0" in block:
                telling.append(block)
    content = b"".join(telling)
    file = replace(file, encoding=given or encoding_of(content), size=size)
    if b"\0" in content and not file.encoding.startswith(("utf-16", "utf-32")):
        fail("this is not a text file", Place(file.name), "Save it as CSV, Excel or Parquet.")
    if given:
        _check_encoding(file)
    return file


def _check_encoding(file: TextFile) -> None:
    with file.open() as text:
        for number, line in enumerate(text, file.first_line):
            if "\N{REPLACEMENT CHARACTER}" in line:
                hint = "Give another --encoding, or give it for one table only: --encoding TABLE=NAME."
                fail(f"this line is not written in {file.encoding}", Place(file.name, number), hint)


def _advice(file: TextFile, sheet: Sheet) -> Iterator[str]:
    if sheet.date_column is None and not any(len(row.cells) > 2 for row in sheet.top):
        yield f"If {sheet.separator!r} is not what separates its columns, say what does, as in --separator @."
    if file.encoding == "cp1252":
        yield "It was read as Windows-1252. If its letters look wrong, name its encoding, as in --encoding shift_jis."


def split_lines(lines: Iterable[str], separator: str) -> "Reader":
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def find_separator(head: Sequence[str]) -> str:
    """The one that gives the most rows with a date, then the most rows of one width, then the most cells."""

    def fit(separator: str) -> tuple[int, int, int]:
        try:
            rows = [Row(0, cells) for cells in split_lines(head, separator) if len(cells) > 1]
        except csv.Error:
            rows = []
        dated = sum(row.first_date is not None for row in rows)
        widths = Counter(len(row.cells) for row in rows)
        return dated, max(widths.values(), default=0), sum(len(row.cells) for row in rows)

    if declared := re.fullmatch(r"sep=([^\"])\n", head[0] if head else ""):  # As Excel understands it.
        return declared[1]
    present = [separator for separator in "\t;,|" if any(separator in line for line in head)]
    if len(present) > 1:
        return max(present, key=fit)
    return present[0] if present else ","


def _rows(text: IO[str], separator: str, file: TextFile) -> Iterator[Row]:
    reader = split_lines(text, separator)
    line = file.first_line
    width = 0
    try:
        for cells in reader:
            next_line = file.first_line + reader.line_num
            if next_line - line > 1 and _swallows_rows(cells, separator, width):
                raise csv.Error("a quote is opened and not closed")
            yield Row(line, cells)
            line = next_line
            width = len(cells) or width
    except csv.Error as error:
        fail(f"this is not valid CSV: {error}", Place(file.name, line), "Look for a stray quote.")


def _swallows_rows(cells: list[str], separator: str, width: int) -> bool:
    """Whether a cell holds further lines that look like whole rows."""
    further = chain.from_iterable(cell.splitlines()[1:] for cell in cells)
    return width > 1 and any(line.count(separator) == width - 1 for line in further)


def _top(rows: Iterator[Row]) -> list[Row]:
    top = list(islice(rows, TOP_ROWS))
    width = max((len(row.cells) for row in top), default=0)
    count = min(TELLING_ROWS, _TOP_CELLS // max(width, 1))
    return top + list(islice(rows, max(count - TOP_ROWS, 0)))


def _read_quickly(file: TextFile, sheet: Sheet, reading: Reading) -> Sheet | None:
    """The sheet with all its rows, from one that has its top only. None where they are too irregular for pandas."""
    if sheet.start >= len(sheet.top) or sheet.separator == " " or not sheet.separator.isascii():
        return None
    mark = reading.decimal or sheet.decimal or usual_decimal_mark(sheet.separator)
    # With a spare column, pandas 2 cannot drop a cell too many unnoticed.
    width = 1 + max(sheet.cells.shape[1], *(len(row.cells) for row in sheet.top))
    numeric = {position for position in range(width - 1) if mark and _seems_numeric(sheet, position)}
    lines = _Lines(file, sheet.top[sheet.start].line, BlockParser(sheet.separator, width, numeric, mark))
    try:
        cells = lines.read()
    except ValueError:
        return None
    texts = (cells[position].cat.categories.tolist() for position in cells.select_dtypes("category"))
    if any("\n" in text for text in chain.from_iterable(texts)):
        return None
    return replace(sheet, cells=cells, read_as_text=lines.read_as_text)


def _seems_numeric(sheet: Sheet, position: int) -> bool:
    """Only a guess at what will be quickest, on which no value depends."""
    rows = sheet.top[sheet.start :][:3]
    texts = [text for row in rows if not is_blank(text := row.text_at(position))]
    is_narrow = len(rows[0].cells) < 12
    if is_narrow and position < 2 and all(text.isdigit() and len(text) > 2 for text in texts):  # Identifiers or dates.
        return False
    return all(map(number_readings, texts))


@dataclass(frozen=True)
class _Lines:
    """A file from its line `first` on, with a row on each line."""

    file: TextFile
    first: int
    parser: BlockParser

    def read(self, as_text: Iterable[int] = ()) -> pd.DataFrame:
        parser = replace(self.parser, numeric=set(self.parser.numeric).difference(as_text))
        try:
            with self.file.open() as text, task(f"reading {self.file.name}", self.file.size) as advance:
                for _ in range(self.first - self.file.first_line):
                    text.readline()
                cells = parser.parse_all(text, advance)
        except NotNumeric as error:
            return replace(self, parser=parser).read(error.args)
        cells.index = pd.RangeIndex(self.first, self.first + len(cells))
        return cells

    def read_as_text(self, positions: Sequence[int]) -> pd.DataFrame:
        return self.read(positions)[list(positions)]
