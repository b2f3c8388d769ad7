"""A file or a DataFrame as a heading row and cells, whatever its format, encoding and clutter."""

import codecs
import csv
import gzip
import io
import re
import warnings
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import IO, Any

import pandas as pd

from ruleengine.data.spelling import NO_VALUE, date_readings, looks_like_date, number_readings, plain_word, trimmed
from ruleengine.diagnostics import Place, Problem, fail, listing, suggestion

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", *WORKBOOKS)
MOST_BYTES, MOST_COLUMNS, HEAD_ROWS = 4_000_000_000, 100_000, 100
_LARGE = 200_000  # Bytes from which pandas' parser reads the body.
_TOTALS = {"total", "totals", "totaal", "summe", "gesamt", "sum", "average", "mean", "moyenne", "count", "grandtotal"}
# How pandas reads cells: nothing skipped, no `NA` taken for missing, and every digit kept (its default from 3.1).
AS_WRITTEN: dict[str, Any] = {"header": None, "keep_default_na": False, "na_values": [""], "skip_blank_lines": False}
AS_WRITTEN |= {"skipinitialspace": True}
AS_WRITTEN |= {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
Rows = Sequence[Sequence[Any]]


@dataclass
class Sheet:
    """The columns of `cells` are numbered, and its index holds the line numbers."""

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


def cell_text(cell: Any) -> str:
    if isinstance(cell, str):
        return trimmed(cell)
    if cell is None or cell is pd.NA or cell != cell:
        return ""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else str(cell)


def read_sheet(source: Any, name: str, wanted: set[str], sheet_name: str = "") -> Sheet:
    """`wanted` holds the headings, as plain words, by which the heading row is recognised."""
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
        if magic == b"PAR1":
            return _from_frame(_read_parquet(path), str(path))
        if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0") and path.suffix.lower() != ".zip":
            return _from_workbook(path, wanted, sheet_name)
        return _from_path(path, magic, wanted, True)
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
    frame = frame.to_frame("value") if isinstance(frame, pd.Series) else frame
    if frame.columns.nlevels > 1:
        fail("the columns have several levels", Place(name), 'Select one, as in frame["Close"].')
    headings = [cell_text(heading) for heading in frame.columns]
    if frame.index.names != [None] or not pd.api.types.is_integer_dtype(frame.index):
        levels = [cell_text(level) for level in frame.index.names]
        if not set(levels) & set(headings) - {""}:
            headings, frame = levels + headings, frame.reset_index(allow_duplicates=True)
    return Sheet(
        name, headings, frame.set_axis(range(len(headings)), axis=1).set_axis(pd.RangeIndex(1, len(frame) + 1))
    )


def _workbook(path: Path) -> Any:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                _limit(sum(member.file_size for member in archive.infolist()), str(path))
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
    fitting = [name for name, rows in sheets.items() if len(rows) > 1 and _heading_row(rows[:HEAD_ROWS], wanted)[1]]
    fitting = fitting or [name for name, rows in sheets.items() if rows] or names[:1]
    if len(fitting) > 1:
        fail(f"several sheets could be meant: {listing(fitting)}", Place(str(path)), f"Choose: --sheet {fitting[0]}")
    rows = sheets[fitting[0]]
    name = f"{path}[{fitting[0]}]" if len(book.sheet_names) > 1 else str(path)
    return _from_rows(rows, list(range(1, len(rows) + 1)), name, wanted, "")


def _limit(size: int, name: str) -> None:
    if size > MOST_BYTES:
        fail(f"the file holds more than {MOST_BYTES // 10**9} GB", Place(name), "Split it into a folder of files.")


def _from_path(path: Path, magic: bytes, wanted: set[str], fast: bool) -> Sheet:
    _limit(path.stat().st_size, str(path))
    again = (lambda: _from_path(path, magic, wanted, False)) if fast else None
    if magic == b"PK\x03\x04":
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if member.filename.lower().endswith(SUFFIXES[:3])]
            if len(members) != 1:
                fail("a zip archive must hold exactly one CSV file", Place(str(path)), "Unpack it.")
            _limit(members[0].file_size, str(path))
            return _from_bytes(io.BytesIO(archive.read(members[0])), str(path), wanted, again)
    file: Any = gzip.open(path) if magic[:2] == b"\x1f\x8b" else path.open("rb")  # noqa: SIM115
    with file:
        return _from_bytes(file, str(path), wanted, again)


def encoding_of(start: bytes) -> str:
    if start[:4] in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE):
        return "utf-32"
    if start[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        return "utf-16"
    return "utf-16-le" if start[1:4:2] == b"\0\0" else "utf-16-be" if start[0:3:2] == b"\0\0" else "utf-8-sig"


def _from_bytes(file: IO[bytes], name: str, wanted: set[str], again: Callable[[], Sheet] | None) -> Sheet:
    encoding, size = encoding_of(file.read(4)), 0
    decoder = codecs.getincrementaldecoder("utf-8")()
    file.seek(0)
    while block := file.read(1 << 20):
        _limit(size := size + len(block), name)
        if encoding in ("utf-8-sig", "cp1252") and b"\0" in block:
            fail("this is not a text file", Place(name), "Save it as CSV, Excel or Parquet.")
        try:
            decoder.decode(block if encoding == "utf-8-sig" else b"")
        except UnicodeDecodeError:
            encoding = "cp1252"
    file.seek(0)
    text = io.TextIOWrapper(file, encoding, "replace" if encoding == "cp1252" else "strict", newline="")
    sheet = _from_text(text, name, wanted, 1, again if size > _LARGE else None)
    sheet.understood.insert(0, encoding.removesuffix("-sig"))
    return sheet


def split_lines(lines: Any, separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def find_separator(head: list[str], wanted: set[str]) -> str:
    def fit(separator: str) -> tuple[int, ...]:
        rows = [row for row in split_lines(head, separator) if len(row) > 1]
        dated = sum(any(map(looks_like_date, row[:5])) for row in rows)
        return _heading_row(rows, wanted)[1], dated, max(Counter(map(len, rows)).values(), default=0)

    present = [separator for separator in ",;\t|" if any(separator in line for line in head)]
    return max(present, key=fit) if len(present) > 1 else "".join(present) or ","


def _from_text(
    text: IO[str], name: str, wanted: set[str], first_line: int, again: Callable[[], Sheet] | None = None
) -> Sheet:
    rows, lines = list[list[str]](), [first_line]
    try:
        head = list(islice(iter(lambda: text.readline(50 * MOST_COLUMNS), ""), HEAD_ROWS))
        separator = find_separator(head, wanted)
        if again and (sheet := _from_large(text, head, separator, name, wanted)):
            sheet.as_text = again
            return sheet
        text.seek(0)
        reader = split_lines(text, separator)
        for row in reader:
            if rows and reader.line_num + first_line - lines[-1] > 1 and _swallows_rows(row, separator, len(rows[-1])):
                raise csv.Error("a quote is opened and not closed")
            rows.append(row)
            lines.append(reader.line_num + first_line)
    except csv.Error as error:
        fail(f"this is not valid CSV: {error}", Place(name, lines[-1]), "Look for a stray quote.")
    return _from_rows(rows, lines[:-1], name, wanted, separator)


def _swallows_rows(row: list[str], separator: str, width: int) -> bool:
    return width > 1 and any(line.count(separator) == width - 1 for cell in row for line in cell.splitlines()[1:])


def _heading_row(rows: Rows, wanted: set[str]) -> tuple[int, int]:
    """Its position (-1 if there is none), and how many wanted headings it has."""
    best, first_dated = (0, 0, 1), None
    for position, row in enumerate(rows):
        cells = [text for cell in row[:200] if (text := cell_text(cell))]
        if any(map(looks_like_date, cells[:5])):
            first_dated = position if first_dated is None and len(cells) > 1 else first_dated
        elif hits := len(wanted & set(map(plain_word, cells))):
            best = max(best, (hits, len(cells), -position))
    if best[0] and (best[1] > 1 or first_dated is None or -best[2] == first_dated - 1):
        return -best[2], best[0]
    filled = [position for position, row in enumerate(rows[:first_dated]) if any(map(cell_text, row[1:]))]
    return (filled[0] if first_dated is None else filled[-1]) if filled else -1, 0


def _headings(rows: Rows, at: int, name: str) -> list[str]:
    headings = [cell_text(cell) for cell in rows[at]] if at >= 0 else [""] * max(map(len, rows[:HEAD_ROWS]), default=0)
    if len(headings) > MOST_COLUMNS:
        fail(f"the file has more than {MOST_COLUMNS:,} columns", Place(name))
    return headings


def _from_large(text: IO[str], head: list[str], separator: str, name: str, wanted: set[str]) -> Sheet | None:
    """None where the rows are too irregular for pandas."""
    rows = list(split_lines(head, separator))
    at = _heading_row(rows, wanted)[0]
    headings, body = _headings(rows, at, name), [row for row in rows[at + 1 :] if row]
    if len(rows) != len(head) or not body or len(body[0]) != len(headings):
        return None
    kinds: dict[Any, Any] = {}
    for column, cell in enumerate(body[0]):
        if cell and not re.fullmatch(r"-?\d+[.,]\d+", cell) and (column < 20 or not cell.isdigit()):
            kinds[column] = "category"
        elif separator == ";":  # There a point may separate thousands.
            kinds[column] = object
    text.seek(0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        try:
            names = list(range(len(headings)))
            cells = pd.read_csv(text, sep=separator, names=names, skiprows=at + 1, dtype=kinds, **AS_WRITTEN)
        except (ValueError, TypeError):
            return None
    return _tidy(Sheet(name, headings, cells.set_axis(pd.RangeIndex(at + 2, at + 2 + len(cells))), separator), at)


def _from_rows(rows: Rows, lines: list[int], name: str, wanted: set[str], separator: str) -> Sheet:
    at = _heading_row(rows[:HEAD_ROWS], wanted)[0]
    headings = _headings(rows, at, name)
    if not headings:
        fail("the file has no table", Place(name), "It needs a row of headings, even if no rows follow.")
    width, body, kept = len(headings), [], []
    end = len(rows)
    while end > at + 1 and _is_remark(rows[end - 1], width):
        end -= 1
    for position in range(at + 1, len(rows)):
        row = rows[position]
        if len(row) > width and position < end and any(map(cell_text, row[width:])):
            hint = "Put quotes around a value that contains the separator, such as a decimal comma."
            fail(f"this row has {len(row)} cells, but there are {width} headings", Place(name, lines[position]), hint)
        if row:
            body.append([None if cell == "" else cell for cell in row[:width]] + [None] * (width - len(row)))
            kept.append(lines[position])
    cells = pd.DataFrame(body, index=pd.Index(kept, dtype="int64"), columns=range(width), dtype=object)
    return _tidy(Sheet(name, headings, cells, separator), at)


def _is_remark(row: Sequence[Any], width: int) -> bool:
    """A blank row, a total, or words such as a source or a disclaimer."""
    cells = [text for cell in row if (text := cell_text(cell))]
    if not cells or cells[0].startswith(("#", "```")):
        return True
    if any(map(looks_like_date, cells[:5])):
        return cells[0].endswith(":") and len(cells) == 2
    if plain_word(cells[0]) in _TOTALS:
        return (len(cells) > 1 and all(map(number_readings, cells[1:]))) or (len(cells) == 1 < width)
    in_words = re.search(r"[^\W\d]{2}", cells[0]) and re.search(r"[ :]", cells[0]) and not date_readings(cells[0])
    return bool(in_words) and (len(cells) == 1 < width or ":" in cells[0] or len(row) > width)


def _units_rows(top: Rows) -> int:
    """How many rows under the headings have only words, some of them above numbers or dates."""
    rows = [list(map(cell_text, row[:200])) for row in top]
    count = next((at for at, row in enumerate(rows) if re.search(r"\d", "".join(row))), 0)
    if not count or not any(map(looks_like_date, rows[count])):
        return 0
    below = [[cell for cell in column if cell.lower() not in NO_VALUE] for column in zip(*rows[count:], strict=True)]
    figures = [
        at for at, cells in enumerate(below) if cells and all(number_readings(c) or looks_like_date(c) for c in cells)
    ]
    return count if all(any(row[at].lower() not in NO_VALUE for at in figures) for row in rows[:count]) else 0


def _tidy(sheet: Sheet, heading_row: int) -> Sheet:
    cells, width = sheet.cells, len(sheet.headings)
    first = cells[0]

    def is_clutter(row: list[str]) -> bool:
        """Blank, a comment, or the headings again, as in files that were joined."""
        return not any(row) or row[0].startswith("# ") or (heading_row >= 0 and row == sheet.headings)

    odd = [
        text
        for text in first.dropna().unique()
        if isinstance(text, str) and (cell_text(text) in ("", sheet.headings[0]) or text[:2] == "# ")
    ]
    doubtful = cells[first.isna() | first.isin(odd)] if odd or first.hasnans else cells[:0]
    rows = zip(doubtful.index, doubtful.to_numpy(object), strict=True)
    if clutter := [line for line, row in rows if is_clutter(list(map(cell_text, row)))]:
        cells = cells.drop(index=clutter)
    start, end = _units_rows(cells.iloc[:6].to_numpy(object).tolist()), len(cells)
    while end > start and _is_remark(cells.iloc[end - 1].tolist(), width):
        end -= 1
    for row in (*range(start), *range(end, len(cells))):
        words = " ".join(filter(None, map(cell_text, cells.iloc[row])))[:60]
        message = f"`{words}` is taken as a {'part of the heading' if row < start else 'footer'}"
        sheet.notes.append(Problem(message, Place(sheet.name, int(cells.index[row])), severity="note"))
    sheet.cells = cells.iloc[start:end]
    sheet.understood += [f"separated by {sheet.separator!r}"] * bool(sheet.separator)
    sheet.understood += [f"{heading_row} title rows"] * (heading_row > 0)
    return sheet
