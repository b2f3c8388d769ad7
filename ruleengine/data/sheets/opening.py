"""Tells the format of what a user gives, and opens it."""

import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from ruleengine.data.reading import Reading
from ruleengine.data.sheets.delimited import TextFile, text_sheet
from ruleengine.data.sheets.frames import frame_sheet
from ruleengine.data.sheets.sheet import MOST_BYTES, Sheet, check_size
from ruleengine.data.sheets.workbooks import WORKBOOKS, workbook_sheets
from ruleengine.diagnostics import Place, fail

_TEXT_FILES = (".csv", ".tsv", ".txt")
SUFFIXES = (*_TEXT_FILES, ".parquet", *WORKBOOKS)
# The bytes with which each kind of file starts. An .xlsx file is a zip archive.
_PARQUET = b"PAR1"
_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Inline:
    """CSV text that stands in a rulebook."""

    name: str
    text: str
    first_line: int = 1


Content: TypeAlias = "Path | Inline | pd.DataFrame | pd.Series[Any]"


def open_sheets(content: Content, name: str, reading: Reading) -> dict[str, Sheet]:
    """By their names in a workbook. Anything else is one sheet. `name` is what messages call a frame."""
    if isinstance(content, Inline):
        file = TextFile(content.name, content.text.encode(), first_line=content.first_line)
        return {"": text_sheet(file, reading)}
    if not isinstance(content, Path):
        return {"": frame_sheet(content, name)}
    try:
        return _open_path(content, reading)
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, UnicodeError) as error:
        fail(f"the file cannot be read: {getattr(error, 'strerror', None) or error}", Place(str(content)))


def _open_path(path: Path, reading: Reading) -> dict[str, Sheet]:
    with path.open("rb") as file:
        if not path.is_file():  # A pipe can be read only once.
            return {"": text_sheet(TextFile(str(path), file.read(MOST_BYTES)), reading)}
        start = file.read(4)
    if start == _PARQUET:
        return {"": frame_sheet(_read_parquet(path), str(path))}
    if start in (_ZIP, _OLD_EXCEL) and path.suffix.lower() != ".zip":
        return workbook_sheets(path, reading.sheet)
    return {"": text_sheet(TextFile(str(path), _unzipped(path) if start == _ZIP else path), reading)}


def _read_parquet(path: Path) -> pd.DataFrame:
    try:
        return pd.read_parquet(path)
    except ImportError:
        fail("reading Parquet needs pyarrow", Place(str(path)), 'Install it: pip install "ruleengine[parquet]"')
    except (ValueError, TypeError, NotImplementedError) as error:
        fail(f"this Parquet file cannot be read: {error}", Place(str(path)))


def is_hidden(file_name: str) -> bool:
    """Whether a program keeps the file for itself, as macOS and Excel do, or Spark its `_SUCCESS`."""
    return file_name.startswith((".", "~$")) or (file_name.startswith("_") and "." not in file_name)


def _unzipped(path: Path) -> bytes:
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.lower().endswith(_TEXT_FILES)]
        members = [member for member in members if not is_hidden(Path(member.filename).name)]
        if len(members) != 1:
            fail("a zip archive must hold exactly one CSV file", Place(str(path)), "Unpack it.")
        check_size(members[0].file_size, str(path))
        try:
            return archive.read(members[0])
        except RuntimeError:
            fail("the archive has a password, or an unusual compression", Place(str(path)), "Unpack it.")
