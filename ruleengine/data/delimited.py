"""CSV and its kin as a sheet."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from typing import IO, TYPE_CHECKING, Any

import pandas as pd

from ruleengine.data.sheets import (
    HEAD_ROWS,
    MOST_COLUMNS,
    Sheet,
    check_size,
    find_heading_row,
    has_date,
    headings_of,
    sheet_of_rows,
    tidy,
)
from ruleengine.diagnostics import Place, fail
from ruleengine.encoding import encoding_of

if TYPE_CHECKING:
    from _csv import Reader


_LARGE = 200_000  # Bytes from which pandas' parser reads the body.
# How pandas reads cells: nothing skipped, no `NA` taken for missing, and every digit kept (its default from 3.1).
AS_WRITTEN: dict[str, Any] = {
    "header": None,
    "keep_default_na": False,
    "na_values": [""],
    "skip_blank_lines": False,
    "skipinitialspace": True,
}
if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):
    AS_WRITTEN["float_precision"] = "round_trip"


def _encoding_and_size(file: IO[bytes], name: str) -> tuple[str, int]:
    """Goes through the whole file, since its last line may be the first that is not ASCII."""
    telling: list[bytes] = []
    size = 0
    file.seek(0)
    while block := file.read(1 << 20):
        size += len(block)
        check_size(size, name)
        if not telling or not block.isascii() or b"\0" in block:
            telling.append(block)
    content = b"".join(telling)
    encoding = encoding_of(content)
    if b"\0" in content and not encoding.startswith(("utf-16", "utf-32")):
        fail("this is not a text file", Place(name), "Save it as CSV, Excel or Parquet.")
    return encoding, size


def sheet_of_bytes(file: IO[bytes], name: str, wanted: set[str], again: Callable[[], Sheet] | None) -> Sheet:
    encoding, size = _encoding_and_size(file, name)
    file.seek(0)
    text = io.TextIOWrapper(file, encoding, "replace", newline="")
    sheet = sheet_of_text(text, name, wanted, 1, again if size > _LARGE else None)
    sheet.understood.insert(0, encoding.removesuffix("-sig"))
    return sheet


def split_lines(lines: Iterable[str], separator: str) -> "Reader":
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def find_separator(head: list[str], wanted: set[str]) -> str:
    """The one that gives the most wanted headings, then the most dated rows, then the most rows of one width."""

    def fit(separator: str) -> tuple[int, int, int]:
        rows = [row for row in split_lines(head, separator) if len(row) > 1]
        dated = sum(map(has_date, rows))
        widths = Counter(map(len, rows))
        return find_heading_row(rows, wanted).hits, dated, max(widths.values(), default=0)

    present = [separator for separator in ",;\t|" if any(separator in line for line in head)]
    if len(present) > 1:
        return max(present, key=fit)
    return present[0] if present else ","


def _head(text: IO[str]) -> list[str]:
    """The first lines. One that never ends is taken in pieces."""
    lines: list[str] = []
    while len(lines) < HEAD_ROWS:
        line = text.readline(50 * MOST_COLUMNS)
        if not line:
            break
        lines.append(line)
    return lines


def sheet_of_text(
    text: IO[str], name: str, wanted: set[str], first_line: int, again: Callable[[], Sheet] | None = None
) -> Sheet:
    """pandas' parser turns `007` into 7, so it is used only where `again` can read the file once more without it."""
    rows: list[list[str]] = []
    lines = []  # Where each row starts. A row with quotes may take several lines.
    line = first_line
    try:
        head = _head(text)
        separator = find_separator(head, wanted)
        sheet = _from_large(text, head, separator, name, wanted) if again else None
        if sheet:
            sheet.as_text = again
            return sheet
        text.seek(0)
        reader = split_lines(text, separator)
        for row in reader:
            next_line = first_line + reader.line_num
            if rows and next_line - line > 1 and _swallows_rows(row, separator, len(rows[-1])):
                raise csv.Error("a quote is opened and not closed")
            rows.append(row)
            lines.append(line)
            line = next_line
    except csv.Error as error:
        fail(f"this is not valid CSV: {error}", Place(name, line), "Look for a stray quote.")
    return sheet_of_rows(rows, lines, name, wanted, separator)


def _swallows_rows(row: list[str], separator: str, width: int) -> bool:
    """Whether a cell holds further lines that look like whole rows."""
    if width <= 1:
        return False
    for cell in row:
        further = cell.splitlines()[1:]
        if any(line.count(separator) == width - 1 for line in further):
            return True
    return False


def _text_dtypes(first_row: list[str], separator: str) -> dict[Hashable, str]:
    """The columns that pandas must not read as numbers. Far to the right, a whole number is taken for a value."""
    dtypes: dict[Hashable, str] = {}
    for position, cell in enumerate(first_row):
        is_value = not cell or re.fullmatch(r"-?\d+[.,]\d+", cell) or (position >= 20 and cell.isdigit())
        if not is_value:
            dtypes[position] = "category"
        elif separator == ";":  # There a point may separate thousands.
            dtypes[position] = "object"
    return dtypes


def _from_large(text: IO[str], head: list[str], separator: str, name: str, wanted: set[str]) -> Sheet | None:
    """None where the rows are too irregular for pandas."""
    rows = list(split_lines(head, separator))
    heading_row = find_heading_row(rows, wanted).position
    headings = headings_of(rows, heading_row, name)
    start = heading_row + 1
    body = [row for row in rows[start:] if row]
    if len(rows) != len(head) or not body or len(body[0]) != len(headings):
        return None
    names = list(range(len(headings)))
    dtypes = _text_dtypes(body[0], separator)
    text.seek(0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        try:
            cells = pd.read_csv(text, sep=separator, names=names, skiprows=start, dtype=dtypes, **AS_WRITTEN)
        except (ValueError, TypeError):
            return None
    lines = pd.RangeIndex(start + 1, start + 1 + len(cells))
    return tidy(Sheet(name, headings, cells.set_axis(lines), separator), heading_row)
