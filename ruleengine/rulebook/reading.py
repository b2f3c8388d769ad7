"""From YAML that the schema has passed to declarations. The type of each field says how it is read."""

from collections.abc import Mapping
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from ruleengine.rulebook.declarations import Notes, SomeDeclaration
from ruleengine.rulebook.document import Text


def read_declaration(kind: type[SomeDeclaration], name: Text, written: Any) -> SomeDeclaration:
    if not isinstance(written, dict):
        written = {"dates" if isinstance(written, list) else kind.short_for: written}
    _cite([name, written], str(written.get("clause", "")))
    return kind(name=name, **_read_fields(kind, _with_plain_columns(written)))


def _with_plain_columns(written: dict[str, Any]) -> dict[str, Any]:
    """A column that is written with `type` and `means` becomes its type, so that only the methodology need know."""
    explained = {name: each for name, each in written.get("columns", {}).items() if isinstance(each, dict)}
    if not explained:
        return written
    columns = written["columns"] | {name: each["type"] for name, each in explained.items()}
    return written | {"columns": columns, "column_means": {name: each["means"] for name, each in explained.items()}}


def _cite(written: Any, clause: str) -> None:
    """Tells every word its clause, for the messages that point to it."""
    if isinstance(written, Text):
        written.clause = clause
    elif isinstance(written, dict):
        _cite([*written, *written.values()], clause)
    elif isinstance(written, list):
        for part in written:
            _cite(part, clause)


@cache
def _field_types(kind: type) -> dict[str, Any]:
    return get_type_hints(kind)


def _read_fields(kind: type, written: dict[str, Any]) -> dict[str, Any]:
    found = {}
    for name, field_type in _field_types(kind).items():
        key = name.removesuffix("_")
        if key in written:
            found[name] = _read(field_type, written[key])
    return found


def _read(field_type: Any, written: Any) -> Any:
    if field_type is bool:
        return written == "true"
    kind = get_args(field_type)[0] if isinstance(field_type, UnionType) else field_type
    if isinstance(kind, type) and issubclass(kind, Notes):
        return kind(**_read_fields(kind, written if isinstance(written, dict) else {kind.short_for: written}))
    if get_origin(field_type) is Mapping:
        return {key: _read(get_args(field_type)[1], value) for key, value in written.items()}
    if get_origin(field_type) is tuple:
        items = written if isinstance(written, list) else [written]
        return tuple(_read(get_args(field_type)[0], item) for item in items)
    return tuple(written) if isinstance(written, list) else written
