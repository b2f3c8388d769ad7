"""Writes tables and documents. A file appears whole or not at all, and text never becomes a formula."""

import datetime as dt
import io
import json
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path, PurePath
from typing import BinaryIO

from ruleengine.diagnostics import Place, fail, printable
from ruleengine.guarding import guarded
from ruleengine.language.literals import Figure

FORMATS = (".csv", ".xlsx", ".json", ".parquet")
_MOST_LINKS = 40
_READERS = {"date": dt.date.fromisoformat, "time": dt.datetime.fromisoformat}  # By the heading of a first column.
Row = Sequence[str | None]  # A number is a `Figure`, and a blank is None.
Rows = Iterable[Row]


def check_destination(path: str | None, formats: Sequence[str] = ()) -> None:
    """Before a long run, not after it."""
    if path is None or _descriptor(Path(path)) is not None:
        return
    if os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path):
        return  # A device or a pipe.
    if os.path.isdir(path) or not Path(path).resolve().parent.is_dir():
        fail("this file cannot be written", Place(path), "Name a file in a folder that exists.")
    if formats and Path(path).suffix.lower() not in (*formats, "", ".txt"):
        fail(f"there is no format `{Path(path).suffix}`", Place(path), f"Use {', '.join(formats)}.")


def check_folder(path: str | None) -> None:
    """Makes a folder that is to be written to, before any work is done."""
    if path is None:
        return
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except OSError as error:
        why = "a file has that name" if isinstance(error, FileExistsError) else error.strerror
        fail(f"this folder cannot be written to: {why}", Place(path), "Nothing was done. Name another.")


def check_empty_folder(path: str) -> None:
    if Path(path).is_dir() and any(Path(path).iterdir()):
        fail("this folder is not empty", Place(path), "Name a new one, so that no other file is taken for data.")


def write_folder(folder: Path, files: Mapping[PurePath, str | Sequence[Row]]) -> None:
    """Each is a text, or the rows of a CSV file."""
    for path, content in files.items():
        check_folder(str(folder / path.parent))
        write_file(folder / path, content if isinstance(content, str) else _csv_pieces(content[0], content[1:]))


def _descriptor(path: Path) -> int | None:
    """The open file that a name such as /dev/stdout stands for. Opening it afresh would empty a log behind it."""
    for _ in range(_MOST_LINKS):
        if path.name.isdecimal() and path.parent.resolve() == Path("/dev/fd").resolve():
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _as_bytes(pieces: Iterable[str | bytes], for_terminal: bool = False) -> Iterator[bytes]:
    """A file's name that is not in UTF-8 may stand in the text."""
    for piece in pieces:
        if isinstance(piece, bytes):
            yield piece
        elif for_terminal:
            yield printable(piece).encode(errors="replace")
        else:
            yield piece.encode(errors="replace")


def write_file(path: str | Path | None, content: str | bytes | Iterator[str]) -> None:
    """To standard output if there is no path."""
    pieces = [content] if isinstance(content, str | bytes) else content
    if path is None:
        texts = map(str, pieces)
        sys.stdout.writelines(map(printable, texts) if sys.stdout.isatty() else texts)
        return
    descriptor = _descriptor(Path(path))
    if descriptor is not None:
        with suppress(BrokenPipeError), open(descriptor, "wb", closefd=False) as file:
            _write_through(file, pieces)
    elif os.path.exists(path) and not os.path.isfile(path):
        with open(path, "wb") as file:
            _write_through(file, pieces)
    else:
        _replace(path, _as_bytes(pieces))


def _write_through(file: BinaryIO, pieces: Iterable[str | bytes]) -> None:
    """Everything is calculated first, so that a reader who leaves cannot cut the work short."""
    data = b"".join(_as_bytes(pieces, file.isatty()))
    sys.stdout.flush()
    file.write(data)


def _replace(path: str | Path, data: Iterable[bytes]) -> None:
    """Writes a draft beside the file, and puts it in its place in one step."""
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as file:
            file.writelines(data)
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        fail(f"the file cannot be written: {error.strerror}", Place(str(path)))
    finally:
        draft.unlink(missing_ok=True)


@lru_cache(maxsize=100_000)
def _csv_cell(text: str) -> str:
    text = guarded(text)
    if re.search('[",;\r\n\t]', text):
        return '"' + text.replace('"', '""') + '"'
    return text


def as_csv(rows: Rows) -> str:
    lines = []
    for row in rows:
        cells = [cell if type(cell) is Figure else _csv_cell(cell or "") for cell in row]
        lines.append(",".join(cells) + "\n")
    return "".join(lines)


def _value(cell: object) -> object:
    """A cell for a format that has types: a figure as a number, and text as valid Unicode."""
    if isinstance(cell, Figure):
        return float(cell)
    if isinstance(cell, str) and not cell.isascii():
        return cell.encode(errors="replace").decode()
    return cell


def _typed(headings: Sequence[object], row: Row) -> list[object]:
    """Also turns a first column of dates or times into such."""
    cells = [_value(cell) for cell in row]
    read = _READERS.get(str(headings[0]))
    if read and isinstance(cells[0], str):
        with suppress(ValueError):  # A parameter that is varied may have that name too.
            cells[0] = read(cells[0])
    return cells


def _by_heading(headings: Sequence[str], rows: Rows) -> dict[object, Row]:
    """The columns, for the formats that allow a heading once only."""
    columns: dict[object, Row] = {}
    for heading, *cells in zip(headings, *rows, strict=True):
        if columns.setdefault(_value(heading), cells) != cells:
            fail(f"two different columns are headed `{heading}`", hint="Write CSV or Excel, which can hold both.")
    return columns


def _json(headings: Sequence[str], rows: Rows) -> str:
    columns = _by_heading(headings, rows)
    lines = []
    for row in zip(*columns.values(), strict=True):
        record = dict(zip(columns, map(_value, row), strict=True))
        lines.append(json.dumps(record, ensure_ascii=False))
    return "[\n" + ",\n".join(lines) + "\n]\n"


def _workbook(headings: Sequence[str], rows: Rows) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    when = "yyyy-mm-dd hh:mm:ss" if headings[0] == "time" else "yyyy-mm-dd"
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True, "default_date_format": when}
    with xlsxwriter.Workbook(content, options) as book:
        sheet = book.add_worksheet()
        sheet.set_column(0, len(headings) - 1, 20)
        sheet.freeze_panes(1, 0)
        typed_rows = [_typed(headings, row) for row in rows]
        for number, cells in enumerate([map(_value, headings), *typed_rows]):
            for column, cell in enumerate(cells):
                write = sheet.write_string if isinstance(cell, str) else sheet.write
                if write(number, column, cell) == -1:  # XlsxWriter's sign for a cell beyond the sheet.
                    fail("there are more rows than a worksheet holds", hint="Write CSV or Parquet.")
    return content.getvalue()


def _parquet(headings: Sequence[str], rows: Rows) -> bytes:
    import pandas as pd

    columns = _by_heading(headings, rows)
    for heading, cells in columns.items():
        if {str, Figure} <= set(map(type, cells)):  # A column has one type, so 0 beside 50% stays text.
            columns[heading] = [cell and str(cell) for cell in cells]
    names = list(columns)
    try:
        frame = pd.DataFrame([_typed(names, row) for row in zip(*columns.values(), strict=True)], columns=names)
        return frame.to_parquet(index=False)
    except ImportError:
        fail("writing Parquet needs pyarrow", hint='Install it: pip install "ruleengine[parquet]"')


def _csv_pieces(headings: Row, rows: Rows) -> Iterator[str]:
    """Many rows at a time, so that a long table is never in memory as a whole."""
    remaining = chain([headings], rows)
    while some := list(islice(remaining, 10_000)):
        yield as_csv(some)


def write_table(path: str | Path | None, headings: Sequence[str], rows: Rows) -> None:
    """In the format that the file's name says, or else as CSV."""
    suffix = Path(path or "").suffix.lower()
    if suffix == ".json":
        write_file(path, _json(headings, rows))
    elif suffix == ".xlsx":
        write_file(path, _workbook(headings, rows))
    elif suffix == ".parquet":
        write_file(path, _parquet(headings, rows))
    else:
        write_file(path, _csv_pieces(headings, rows))
