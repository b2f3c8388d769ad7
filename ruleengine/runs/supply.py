"""A user's data and the options on how to read it, checked and made into a folder."""

import codecs
import os
from collections.abc import Container, Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict

import pandas as pd

from ruleengine.data.download_form import download_form
from ruleengine.data.folder import Folder
from ruleengine.data.reading import Reading
from ruleengine.data.sheets.opening import Inline
from ruleengine.data.sources import Source
from ruleengine.data.spelling import COMMA, DAY_FIRST, MONTH_FIRST, POINT, YEAR_FIRST
from ruleengine.diagnostics import fail, listing, suggestion
from ruleengine.rulebook.layout import Layout

DataArgument = str | os.PathLike[str] | Mapping[str, Any] | None
ByTable = str | Mapping[str, str] | None
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}


class DataKeywords(TypedDict, total=False):
    """The options of `run` that concern its data."""

    inputs: Mapping[str, Any] | None
    columns: Mapping[str, str] | None
    dates: ByTable
    decimal: ByTable
    sheet: ByTable
    encoding: ByTable
    separator: ByTable
    adjusted: str | None
    no_value: str | Sequence[str] | Mapping[str, str | Sequence[str]] | None


def source_of(name: str, value: object) -> Source:
    """A path may end in :COLUMN."""
    if isinstance(value, pd.DataFrame | pd.Series):
        return Source(value.copy(deep=False))
    if isinstance(value, Inline):
        return Source(value)
    if not isinstance(value, str | os.PathLike):
        fail(f"`{name}` is a {type(value).__name__}", hint="Give a DataFrame, a Series or a path.")
    text = os.path.expanduser(os.fspath(value))
    colons = [position for position, character in enumerate(text) if character == ":"]
    for cut in (len(text), *reversed(colons)):
        if os.path.exists(text[:cut]):
            return Source(Path(text[:cut]), text[cut + 1 :])
    fail(f"there is no file `{text}`, given for `{name}`")


def _by_table(value: object) -> Mapping[str, Any]:
    """What names no table is for all, under the name ""."""
    if isinstance(value, Mapping):
        return value
    return {} if value is None or value == "" else {"": value}


def _one_of(option: str, word: str, words: Sequence[str]) -> str:
    if word not in words:
        fail(f"--{option} cannot be `{word}`", hint=f"Use {' or '.join(words)}.")
    return word


def _encoding(name: str) -> str:
    try:
        "".encode(name)  # Unlike `lookup`, this refuses codecs that are not for text.
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        fail(f"--encoding cannot be `{name}`", hint="Use a name such as utf-8, cp1250, shift_jis, gb18030 or euc-kr.")


def _separator(text: str) -> str:
    separator = _SEPARATORS.get(text.lower(), text)
    if len(separator) != 1 or separator.isalnum() or separator in '"\r\n\0':
        fail(f"--separator cannot be `{text}`", hint="Give one sign, or `tab` or `space`.")
    return separator


def _words(value: object) -> tuple[str, ...]:
    words = value if isinstance(value, list | tuple | set) else [value]
    return tuple(str(word).strip() for word in words)


def readings_of(keywords: DataKeywords) -> dict[str, Reading]:
    """By table or series, with "" for all."""
    said: list[tuple[str, Reading]] = []
    for name, order in _by_table(keywords.get("dates")).items():
        said.append((name, Reading(dates=_one_of("dates", order, (DAY_FIRST, MONTH_FIRST, YEAR_FIRST)))))
    for name, mark in _by_table(keywords.get("decimal")).items():
        said.append((name, Reading(decimal=_one_of("decimal", mark, (POINT, COMMA)))))
    for name, sheet in _by_table(keywords.get("sheet")).items():
        said.append((name, Reading(sheet=sheet)))
    for name, encoding in _by_table(keywords.get("encoding")).items():
        said.append((name, Reading(encoding=_encoding(encoding))))
    for name, separator in _by_table(keywords.get("separator")).items():
        said.append((name, Reading(separator=_separator(separator))))
    for name, words in _by_table(keywords.get("no_value")).items():
        said.append((name, Reading(no_values=_words(words))))
    for target, heading in (keywords.get("columns") or {}).items():
        name, _, column = target.rpartition(".")
        said.append((name, Reading({column: heading})))
    readings = {"": Reading()}
    for name, reading in said:
        readings[name] = reading.over(readings.get(name, Reading()))
    return readings


def _check_columns(targets: Sequence[str], known: Sequence[Layout]) -> None:
    for target in targets:
        name, _, column = target.rpartition(".")
        columns = [each.name for layout in known if name in ("", layout.table, layout.name) for each in layout.columns]
        if columns and column not in columns:
            fail(f"--column names `{target}`, which no input reads", hint=f"The columns are {listing(columns, 20)}.")


def _adjusted(word: str | None, tables: Container[str]) -> str:
    if not word:
        return ""
    form = download_form()
    if form.closes.table not in tables:
        fail(f"--adjusted would be ignored: no input reads `{form.closes.table}`", hint="Leave it out.")
    return _one_of("adjusted", word, list(form.adjusted))


def folder_of(
    data: DataArgument, keywords: DataKeywords, known: Sequence[Layout], earlier: Sequence[Path] = ()
) -> Folder:
    """`known` are the layouts of all inputs."""
    if not isinstance(data, Mapping | str | os.PathLike | None):
        fail(f"the data is a {type(data).__name__}", hint="Give a folder, or a mapping from table names to frames.")
    mapping = data if isinstance(data, Mapping) else {}
    given = {**mapping, **(keywords.get("inputs") or {})}
    names = frozenset(name for layout in known for name in (layout.table, layout.name))
    readings = readings_of(keywords)
    _check_columns(list(keywords.get("columns") or ()), known)
    for name in (*given, *readings):
        if not name or name in names:
            continue
        hint = suggestion(name, names - given.keys())
        if hint or name not in mapping:  # One mapping may serve several rulebooks, so only a near miss is a fault.
            fail(f"no input reads `{name}`", hint=hint or f"The inputs read {listing(sorted(names), 30)}.")
    path = None if data is None or isinstance(data, Mapping) else Path(data).expanduser()
    sources = {name: source_of(name, value) for name, value in given.items()}
    return Folder(path, sources, readings, known, _adjusted(keywords.get("adjusted"), names), earlier)
