"""Values that are written out: those of parameters, dates, and spans."""

import math
import re
from collections.abc import Mapping

from ruleengine.compiler.nodes import Constant, Dated, Keyed, Parameter, Shape, Written
from ruleengine.compiler.plan import Namespace
from ruleengine.diagnostics import fail, listing, suggestion
from ruleengine.language.literals import ANY, DATE, EXAMPLES, MISSING, NUMBER, TEXT, Literal, read_literal
from ruleengine.rulebook.declarations import ParameterDeclaration
from ruleengine.rulebook.document import Text

_MEANT_AS_NO_TEXT = re.compile(r"[-+\u2212]?[.,]?\d|.*[*/+]|(?i:yes|no|true|false)$")


def constant(text: Text, kind: str = "") -> tuple[str, Literal]:
    """Its type and value."""
    if kind == TEXT and text != "missing":
        return TEXT, str(text)
    try:
        found, value = read_literal(text.strip())
    except ValueError as error:
        fail(f"`{text}` cannot be read: {error}", text.place())
    if kind and found not in (kind, ANY):
        fail(f"`{text}` is not a {kind}", text.place(), f"write it like {EXAMPLES[kind]}")
    if not kind and found == TEXT and _MEANT_AS_NO_TEXT.match(text) and text != "NO":  # That one is Norway.
        hint = "write it like 0.05, 5%, 1_000_000, 2014-03-21 or true; text needs `type: text`; this is no formula"
        fail(f"`{text}` is not a number, a date or a yes/no", text.place(), hint)
    return kind or found, value


def number(text: Text, kind: str) -> float:
    """A number, date or time that may not be missing."""
    value = float(constant(text, kind)[1])
    if math.isnan(value):
        fail(f"a {kind} is needed here", text.place(), f"write it like {EXAMPLES[kind]}")
    return value


def span(text: Text, units: tuple[str, ...], hint: str) -> tuple[int, str]:
    """A count, and one of those units."""
    found = re.fullmatch(rf"([1-9]\d{{0,5}}) ({'|'.join(units)})s?", text)
    if not found:
        fail(f"`{text}` cannot be read", text.place(), hint)
    return int(found[1]), found[2]


def compile_parameter(declaration: ParameterDeclaration, shape: Shape) -> Parameter:
    written = declaration.value
    kind = str(declaration.type or _inherited_type(declaration.inherited))
    if written is None:
        return Constant(Written.whole(declaration.name), kind or NUMBER, MISSING)
    values = []
    for text in written.values() if isinstance(written, Mapping) else [written]:
        found, value = constant(text, kind)
        kind = kind if found == ANY else found
        values.append(value)
        if declaration.inherited:
            _refuse_bare_percent(declaration.inherited, text, value)
    if not isinstance(written, Mapping):
        return Constant(Written.whole(written), kind or NUMBER, values[0])
    at = Written.whole(declaration.name)
    if shape.key:
        return Keyed(at, kind or NUMBER, tuple(sorted(zip(map(str, written), values, strict=True))), shape=shape)
    for text in written:
        if text[:1].isalpha():
            fail(f"`{text}` is not a date", text.place(), "write it like 2014-03-21; for identifiers, add `per: KEY`")
    dates = [number(date, DATE) for date in written]
    return Dated(at, kind or NUMBER, tuple(sorted(zip(dates, values, strict=True))))


def _inherited_type(inherited: ParameterDeclaration | None) -> str:
    """That of the nearest earlier value that has one."""
    while inherited:
        if isinstance(inherited.value, Text) and (kind := constant(inherited.value)[0]) != ANY:
            return kind
        inherited = inherited.inherited
    return ""


def parameter_value(namespace: Namespace, name: Text, text: Text) -> Literal:
    """A value from outside the rulebook: from `--set`, an example or `uses`."""
    known = namespace.book.section(ParameterDeclaration)
    if name not in known:
        hint = suggestion(name, known) or f"its parameters are: {listing(known, 20) or 'none'}"
        fail(f"`{namespace.book.name}` has no parameter `{name}`", name.place(), hint)
    value = constant(text, namespace.names[name].type)[1]
    _refuse_bare_percent(known[name], text, value)
    return value


def _refuse_bare_percent(usual: ParameterDeclaration, text: Text, value: Literal) -> None:
    texts = usual.value.values() if usual.per and isinstance(usual.value, Mapping) else [usual.value]
    is_percent = all(isinstance(each, Text) and each.endswith("%") for each in texts)
    if is_percent and "%" not in text and isinstance(value, float) and abs(value) >= 1:
        fail(f"`{text}` would mean {value:.0%}", text.place(), f"write {text}% or {value:.0%}, whichever you mean")
