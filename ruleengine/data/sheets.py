"""A file or a DataFrame as a heading row and cells, whatever its format, encoding and clutter."""

import csv
import gzip
import io
import re
import warnings
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, NamedTuple, cast

import pandas as pd

from ruleengine.data.spelling import NO_VALUE, date_readings, looks_like_date, number_readings, plain_word, trimmed
from ruleengine.diagnostics import Place, Problem, fail, listing, suggestion
from ruleengine.encoding import encoding_of

if TYPE_CHECKING:
    from _csv import Reader

    from python_calamine import CalamineWorkbook

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_TEXT_FILES = (".csv", ".tsv", ".txt")
SUFFIXES = (*_TEXT_FILES, ".parquet", *WORKBOOKS)
# The bytes with which each kind of file starts. An .xlsx file is a zip archive.
_PARQUET = b"PAR1"
_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
GZIP = b"\x1f\x8b"

MOST_BYTES = 4_000_000_000
MOST_COLUMNS = 100_000
HEAD_ROWS = 100  # How far down the headings are looked for.
_LARGE = 200_000  # Bytes from which pandas' parser reads the body.
_TOTALS = {"total", "totals", "totaal", "summe", "gesamt", "sum", "average", "mean", "moyenne", "count", "grandtotal"}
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

Row = Sequence[object]
Rows = Sequence[Row]


@dataclass
class Sheet:
    """The columns of `cells` are numbered, and its index holds the line numbers.

    `understood` tells the user, in a few words each, what was decided about the way the file is written.
    """

    name: str
    headings: list[str]
    cells: pd.DataFrame
    separator: str = ""
    understood: list[str] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)
    as_text: Callable[[], "Sheet"] | None = None  # Reads again, leaving numbers as they are written.

    def place(self, row: int) -> Place:
        return Place(self.name, int(self.cells.index[row]))


@dataclass(frozen=True)
class Inline:
    """CSV text that stands in a rulebook."""

    name: str
    text: str
    first_line: int = 1


def cell_text(cell: object) -> str:
    """Empty for a blank. A whole number has no `.0`, since it may be an identifier."""
    if isinstance(cell, str):
        return trimmed(cell)
    if cell is None or cell is pd.NA or cell != cell:  # Only NaN and NaT differ from themselves.
        return ""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    return str(cell)


def _filled_cells(row: Iterable[object]) -> list[str]:
    return [text for text in map(cell_text, row) if text]


def _has_date(cells: Sequence[str]) -> bool:
    return any(map(looks_like_date, cells[:5]))


def read_sheet(source: Any, name: str, wanted: set[str], sheet_name: str = "") -> Sheet:
    """Reads a path, a DataFrame, a Series or inline text.

    `wanted` holds the headings, as plain words, by which the heading row is recognised.
    """
    if isinstance(source, pd.DataFrame | pd.Series):
        return _from_frame(source, name)
    if isinstance(source, Inline):
        return _from_text(io.StringIO(source.text), source.name, wanted, source.first_line)
    path = Path(source)
    try:
        with path.open("rb") as file:
            magic = file.read(4) if path.is_file() else b""
            if not magic:  # A pipe can be read only once.
                return _from_bytes(io.BytesIO(file.read(MOST_BYTES)), str(path), wanted, None)
        if magic == _PARQUET:
            return _from_frame(_read_parquet(path), str(path))
        if magic in (_ZIP, _OLD_EXCEL) and path.suffix.lower() != ".zip":
            return _from_workbook(path, wanted, sheet_name)
        return _from_path(path, magic, wanted, fast=True)
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, UnicodeError) as error:
        fail(f"the file cannot be read: {getattr(error, 'strerror', None) or error}", Place(str(path)))


def _read_parquet(path: Path) -> pd.DataFrame:
    try:
        return pd.read_parquet(path)
    except ImportError:
        fail("reading Parquet needs pyarrow", Place(str(path)), 'Install it: pip install "ruleengine[parquet]"')
    except ValueError as error:
        fail(f"this Parquet file cannot be read: {error}", Place(str(path)))


def _from_frame(frame: "pd.DataFrame | pd.Series[Any]", name: str) -> Sheet:
    """An index that is more than row numbers becomes the first columns, unless the frame has those already."""
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("value")
    if frame.columns.nlevels > 1:
        fail("the columns have several levels", Place(name), 'Select one, as in frame["Close"].')
    headings = [cell_text(heading) for heading in frame.columns]
    if frame.index.names != [None] or not pd.api.types.is_integer_dtype(frame.index):
        levels = [cell_text(level) for level in frame.index.names]
        if not any(level in headings for level in levels if level):
            headings = levels + headings
            frame = frame.reset_index(allow_duplicates=True)
    cells = frame.set_axis(range(len(headings)), axis=1).set_axis(pd.RangeIndex(1, len(frame) + 1))
    return Sheet(name, headings, cells)


def _workbook(path: Path) -> "CalamineWorkbook":
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                _check_size(sum(member.file_size for member in archive.infolist()), str(path))
        return CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))
    except (CalamineError, OSError, zipfile.BadZipFile) as error:
        fail(f"this workbook cannot be read: {error}", Place(str(path)), "Save it again as .xlsx, with no password.")


def sheet_names(path: Path) -> list[str]:
    return list(_workbook(path).sheet_names)


def _from_workbook(path: Path, wanted: set[str], chosen: str) -> Sheet:
    book = _workbook(path)
    if chosen and chosen not in book.sheet_names:
        hint = suggestion(chosen, book.sheet_names) or f"It has {listing(book.sheet_names)}."
        fail(f"the workbook has no sheet `{chosen}`", Place(str(path)), hint)
    names = [chosen] if chosen else book.sheet_names
    sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    fitting = _fitting_sheets(sheets, wanted)
    if len(fitting) > 1:
        fail(f"several sheets could be meant: {listing(fitting)}", Place(str(path)), f"Choose: --sheet {fitting[0]}")
    rows = sheets[fitting[0]]
    name = f"{path}[{fitting[0]}]" if len(book.sheet_names) > 1 else str(path)
    return _from_rows(rows, list(range(1, len(rows) + 1)), name, wanted, "")


def _fitting_sheets(sheets: Mapping[str, Rows], wanted: set[str]) -> list[str]:
    """Those with a wanted heading; failing that, those that are not empty; failing that, the first."""
    headed = []
    for name, rows in sheets.items():
        if len(rows) > 1 and _heading_row(rows[:HEAD_ROWS], wanted).hits:
            headed.append(name)
    filled = [name for name, rows in sheets.items() if rows]
    return headed or filled or list(sheets)[:1]


def _check_size(size: int, name: str) -> None:
    if size > MOST_BYTES:
        fail(f"the file holds more than {MOST_BYTES // 10**9} GB", Place(name), "Split it into a folder of files.")


def _from_path(path: Path, magic: bytes, wanted: set[str], fast: bool) -> Sheet:
    """Reads text, which may be compressed. With `fast`, a large file may go through pandas' parser."""
    _check_size(path.stat().st_size, str(path))
    again = partial(_from_path, path, magic, wanted, fast=False) if fast else None
    if magic == _ZIP:
        return _from_bytes(io.BytesIO(_unzipped(path)), str(path), wanted, again)
    with gzip.open(path) if magic.startswith(GZIP) else path.open("rb") as file:
        return _from_bytes(cast(IO[bytes], file), str(path), wanted, again)


def _unzipped(path: Path) -> bytes:
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.lower().endswith(_TEXT_FILES)]
        if len(members) != 1:
            fail("a zip archive must hold exactly one CSV file", Place(str(path)), "Unpack it.")
        _check_size(members[0].file_size, str(path))
        return archive.read(members[0])


def _encoding_and_size(file: IO[bytes], name: str) -> tuple[str, int]:
    """Goes through the whole file, since its last line may be the first that is not ASCII."""
    telling: list[bytes] = []
    size = 0
    file.seek(0)
    while block := file.read(1 << 20):
        size += len(block)
        _check_size(size, name)
        if not telling or not block.isascii() or b"\0" in block:
            telling.append(block)
    content = b"".join(telling)
    encoding = encoding_of(content)
    if b"\0" in content and not encoding.startswith(("utf-16", "utf-32")):
        fail("this is not a text file", Place(name), "Save it as CSV, Excel or Parquet.")
    return encoding, size


def _from_bytes(file: IO[bytes], name: str, wanted: set[str], again: Callable[[], Sheet] | None) -> Sheet:
    encoding, size = _encoding_and_size(file, name)
    file.seek(0)
    text = io.TextIOWrapper(file, encoding, "replace", newline="")
    sheet = _from_text(text, name, wanted, 1, again if size > _LARGE else None)
    sheet.understood.insert(0, encoding.removesuffix("-sig"))
    return sheet


def split_lines(lines: Iterable[str], separator: str) -> "Reader":
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def find_separator(head: list[str], wanted: set[str]) -> str:
    """The one that gives the most wanted headings, then the most dated rows, then the most rows of one width."""

    def fit(separator: str) -> tuple[int, int, int]:
        rows = [row for row in split_lines(head, separator) if len(row) > 1]
        dated = sum(map(_has_date, rows))
        widths = Counter(map(len, rows))
        return _heading_row(rows, wanted).hits, dated, max(widths.values(), default=0)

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


def _from_text(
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
    return _from_rows(rows, lines, name, wanted, separator)


def _swallows_rows(row: list[str], separator: str, width: int) -> bool:
    """Whether a cell holds further lines that look like whole rows."""
    if width <= 1:
        return False
    for cell in row:
        further = cell.splitlines()[1:]
        if any(line.count(separator) == width - 1 for line in further):
            return True
    return False


class _HeadingRow(NamedTuple):
    position: int  # -1 if there is none.
    hits: int  # How many wanted headings it has.


def _heading_row(rows: Rows, wanted: set[str]) -> _HeadingRow:
    """The first row with the most wanted headings, and then the most cells. Rows with a date are data."""
    best = _HeadingRow(-1, 0)
    best_width = 0
    first_dated = None
    for position, row in enumerate(rows):
        cells = _filled_cells(row[:200])
        if _has_date(cells):
            if first_dated is None and len(cells) > 1:
                first_dated = position
            continue
        hits = len(wanted & set(map(plain_word, cells)))
        if hits and (hits, len(cells)) > (best.hits, best_width):
            best = _HeadingRow(position, hits)
            best_width = len(cells)
    # A lone word that is not right above the data may be a title.
    if best.hits and (best_width > 1 or first_dated is None or best.position == first_dated - 1):
        return best
    return _HeadingRow(_likely_heading_row(rows, first_dated), 0)


def _likely_heading_row(rows: Rows, first_dated: int | None) -> int:
    """Of the rows with more than a first cell: the last above the dates, or without dates the first."""
    filled = [position for position, row in enumerate(rows[:first_dated]) if any(map(cell_text, row[1:]))]
    if not filled:
        return -1
    return filled[0] if first_dated is None else filled[-1]


def _headings(rows: Rows, heading_row: int, name: str) -> list[str]:
    if heading_row >= 0:
        headings = [cell_text(cell) for cell in rows[heading_row]]
    else:
        headings = [""] * max(map(len, rows[:HEAD_ROWS]), default=0)
    if len(headings) > MOST_COLUMNS:
        fail(f"the file has more than {MOST_COLUMNS:,} columns", Place(name))
    return headings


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
    heading_row = _heading_row(rows, wanted).position
    headings = _headings(rows, heading_row, name)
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
    return _tidy(Sheet(name, headings, cells.set_axis(lines), separator), heading_row)


def _from_rows(rows: Rows, lines: list[int], name: str, wanted: set[str], separator: str) -> Sheet:
    heading_row = _heading_row(rows[:HEAD_ROWS], wanted).position
    headings = _headings(rows, heading_row, name)
    if not headings:
        fail("the file has no table", Place(name), "It needs a row of headings, even if no rows follow.")
    width = len(headings)
    start = heading_row + 1
    footer = len(rows)
    while footer > start and _is_remark(rows[footer - 1], width):
        footer -= 1
    body = []
    body_lines = []
    for position in range(start, len(rows)):
        row = rows[position]
        if len(row) > width and position < footer and any(map(cell_text, row[width:])):
            hint = "Put quotes around a value that contains the separator, such as a decimal comma."
            fail(f"this row has {len(row)} cells, but there are {width} headings", Place(name, lines[position]), hint)
        if row:
            padding = [None] * (width - len(row))
            body.append([None if cell == "" else cell for cell in row[:width]] + padding)
            body_lines.append(lines[position])
    cells = pd.DataFrame(body, index=pd.Index(body_lines, dtype="int64"), columns=range(width), dtype=object)
    return _tidy(Sheet(name, headings, cells, separator), heading_row)


def _is_remark(row: Row, width: int) -> bool:
    """A blank row, a total, or words such as a source or a disclaimer."""
    cells = _filled_cells(row)
    if not cells or cells[0].startswith(("#", "```")):
        return True
    first, *others = cells
    if _has_date(cells):
        return first.endswith(":") and len(others) == 1  # Such as `Downloaded:` and a date.
    stands_alone = not others and width > 1
    if plain_word(first) in _TOTALS:
        return all(map(number_readings, others)) if others else stands_alone
    if not re.search(r"[^\W\d]{2}", first) or not re.search(r"[ :]", first) or date_readings(first):
        return False
    return stands_alone or ":" in first or len(row) > width


def _holds_figures(column: Iterable[str]) -> bool:
    """Whether it has values, all of which are numbers or dates."""
    cells = [cell for cell in column if cell.lower() not in NO_VALUE]
    return bool(cells) and all(number_readings(cell) or looks_like_date(cell) for cell in cells)


def _units_rows(top: Rows) -> int:
    """How many rows under the headings have only words, some of them above numbers or dates."""
    rows = [list(map(cell_text, row[:200])) for row in top]
    with_digits = [position for position, row in enumerate(rows) if re.search(r"\d", "".join(row))]
    count = with_digits[0] if with_digits else 0
    if not count or not any(map(looks_like_date, rows[count])):
        return 0
    columns = zip(*rows[count:], strict=True)
    figures = [position for position, column in enumerate(columns) if _holds_figures(column)]
    for row in rows[:count]:
        if all(row[position].lower() in NO_VALUE for position in figures):
            return 0
    return count


def _clutter(sheet: Sheet, has_headings: bool) -> list[int]:
    """The lines that are blank, a comment, or the headings again, as in files that were joined."""
    # To be quick, a row is looked at only if its first cell gives cause.
    first = sheet.cells[0]
    odd = []
    for cell in first.dropna().unique():
        if isinstance(cell, str) and (cell_text(cell) in ("", sheet.headings[0]) or cell.startswith("# ")):
            odd.append(cell)
    if not odd and not first.hasnans:
        return []
    doubtful = sheet.cells[first.isna() | first.isin(odd)]
    lines = []
    for line, cells in zip(doubtful.index, doubtful.to_numpy(object), strict=True):
        row = list(map(cell_text, cells))
        if not any(row) or row[0].startswith("# ") or (has_headings and row == sheet.headings):
            lines.append(line)
    return lines


def _tidy(sheet: Sheet, heading_row: int) -> Sheet:
    """Drops the rows that are not data. Each that is taken for units or a footer gets a note."""
    cells = sheet.cells
    clutter = _clutter(sheet, has_headings=heading_row >= 0)
    if clutter:
        cells = cells.drop(index=clutter)
    start = _units_rows(cells.iloc[:6].to_numpy(object).tolist())
    end = len(cells)
    while end > start and _is_remark(cells.iloc[end - 1].tolist(), len(sheet.headings)):
        end -= 1
    for row in (*range(start), *range(end, len(cells))):
        words = " ".join(_filled_cells(cells.iloc[row]))[:60]
        role = "part of the heading" if row < start else "footer"
        place = Place(sheet.name, int(cells.index[row]))
        sheet.notes.append(Problem(f"`{words}` is taken as a {role}", place, severity="note"))
    sheet.cells = cells.iloc[start:end]
    if sheet.separator:
        sheet.understood.append(f"separated by {sheet.separator!r}")
    if heading_row > 0:
        sheet.understood.append(f"{heading_row} title rows")
    return sheet
