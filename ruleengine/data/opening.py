"""Tells the format of what a user gives, and opens it."""

import gzip
import io
import zipfile
import zlib
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any, cast

import pandas as pd

from ruleengine.data.delimited import sheet_of_bytes, sheet_of_text
from ruleengine.data.frames import frame_sheet
from ruleengine.data.sheets import MOST_BYTES, Sheet, check_size
from ruleengine.data.workbooks import workbook_sheet
from ruleengine.diagnostics import Place, fail

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_TEXT_FILES = (".csv", ".tsv", ".txt")
SUFFIXES = (*_TEXT_FILES, ".parquet", *WORKBOOKS)
# The bytes with which each kind of file starts. An .xlsx file is a zip archive.
_PARQUET = b"PAR1"
_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
GZIP = b"\x1f\x8b"


@dataclass(frozen=True)
class Inline:
    """CSV text that stands in a rulebook."""

    name: str
    text: str
    first_line: int = 1


def read_sheet(source: Any, name: str, wanted: set[str], sheet_name: str = "") -> Sheet:
    """Reads a path, a DataFrame, a Series or inline text.

    `wanted` holds the headings, as plain words, by which the heading row is recognised.
    """
    if isinstance(source, pd.DataFrame | pd.Series):
        return frame_sheet(source, name)
    if isinstance(source, Inline):
        return sheet_of_text(io.StringIO(source.text), source.name, wanted, source.first_line)
    path = Path(source)
    try:
        with path.open("rb") as file:
            magic = file.read(4) if path.is_file() else b""
            if not magic:  # A pipe can be read only once.
                return sheet_of_bytes(io.BytesIO(file.read(MOST_BYTES)), str(path), wanted, None)
        if magic == _PARQUET:
            return frame_sheet(_read_parquet(path), str(path))
        if magic in (_ZIP, _OLD_EXCEL) and path.suffix.lower() != ".zip":
            return workbook_sheet(path, wanted, sheet_name)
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


def _from_path(path: Path, magic: bytes, wanted: set[str], fast: bool) -> Sheet:
    """Reads text, which may be compressed. With `fast`, a large file may go through pandas' parser."""
    check_size(path.stat().st_size, str(path))
    again = partial(_from_path, path, magic, wanted, fast=False) if fast else None
    if magic == _ZIP:
        return sheet_of_bytes(io.BytesIO(_unzipped(path)), str(path), wanted, again)
    with gzip.open(path) if magic.startswith(GZIP) else path.open("rb") as file:
        return sheet_of_bytes(cast(IO[bytes], file), str(path), wanted, again)


def _unzipped(path: Path) -> bytes:
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.lower().endswith(_TEXT_FILES)]
        if len(members) != 1:
            fail("a zip archive must hold exactly one CSV file", Place(str(path)), "Unpack it.")
        check_size(members[0].file_size, str(path))
        return archive.read(members[0])
