"""An input's declaration to the names that it offers, and to what it asks of the data."""

import math
import re
from collections.abc import Callable
from dataclasses import replace

from ruleengine.compiler.checker import Checker
from ruleengine.compiler.constants import span
from ruleengine.compiler.findings import Findings
from ruleengine.compiler.nodes import (
    Apply,
    Connective,
    Constant,
    Domain,
    If,
    Name,
    Node,
    RowColumn,
    Shape,
    StandIn,
    Written,
)
from ruleengine.compiler.plan import Definition, Input, Namespace, Renames, RowCondition, TableCondition
from ruleengine.diagnostics import fail, listing, suggestion
from ruleengine.language.literals import DATE, EXAMPLES, NUMBER, TEXT, TIME, YES_NO
from ruleengine.language.syntax import KEYWORDS
from ruleengine.rulebook.book import Book
from ruleengine.rulebook.declarations import (
    ColumnType,
    Doubt,
    InputDeclaration,
    KeyDeclaration,
    ParameterDeclaration,
    Renaming,
)
from ruleengine.rulebook.document import Text
from ruleengine.rulebook.layout import Column, Layout
from ruleengine.rulebook.moments import AT_CLOSE, IN_ADVANCE, LIVE

UNTIL_THE_NEXT_DATE = "until the next date"
_MONTH_HEADINGS = ("month", "mois", "maand", "monat")
_EXCLUSIVE = (("one_per", "many_per"), ("carry", "many_per"), ("carry", "until"), ("until", "many_per"))


def key_named(book: Book, text: Text) -> str:
    keys = book.section(KeyDeclaration)
    if book.meant(text) not in keys:
        fail(f"`{text}` is not a key", text.place(), suggestion(text, keys) or f"declare it: `keys: [{text}]`")
    return book.meant(text)


def shape_per(book: Book, per: Text | None) -> Shape:
    return Shape(key_named(book, per) if per else "")


def input_named(namespace: Namespace, findings: Findings, text: Text) -> Definition:
    """An input, or one of its columns."""
    name = namespace.book.meant(text)
    known = namespace.names.get(name)
    if known is None or not isinstance(known.declaration, InputDeclaration):
        fail(f"`{text}` is not an input", text.place(), suggestion(text, namespace.book.section(InputDeclaration)))
    findings.read.add(name.partition(".")[0])
    return known


def declared_column(book: Book, name: str, written: ColumnType) -> Column:
    if isinstance(written, tuple):
        words = tuple(str(word) for word in written if word != "missing")
        return Column(str(name), TEXT, optional="missing" in written, words=words)
    kind = written.removeprefix("optional ")
    column = Column(str(name), kind, optional=kind != written)
    keys = book.section(KeyDeclaration)
    if kind in ("percent", "positive number"):
        return replace(column, type=NUMBER, percent=kind == "percent", positive=kind != "percent")
    if (key := book.naming.meant(kind, written.document)) in keys:
        return replace(column, type=TEXT, key=key)
    if kind not in EXAMPLES:
        known = [*EXAMPLES, "percent", "positive number", *keys]
        fail(f"unknown type `{kind}`", written.place(), suggestion(kind, known) or f"use {listing(known, 12)}")
    return column


def _domain_of(column: Column) -> Domain:
    return column.key or column.words or ""


def _key_as_written(declaration: InputDeclaration) -> Text | None:
    return None if declaration.many_per == "day" else declaration.one_per or declaration.many_per


def _value_columns(book: Book, declaration: InputDeclaration) -> dict[str, Column]:
    """The columns that formulas can read, by the names that they use."""
    name = declaration.name
    columns = {f"{name}.{each}": declared_column(book, each, kind) for each, kind in declaration.columns.items()}
    if declaration.column:
        kind = declaration.type or Text.given(NUMBER, "")
        columns[name] = declared_column(book, declaration.column, kind)
    return columns


def input_names(book: Book, declaration: InputDeclaration) -> dict[str, Definition]:
    """Without a `column`, the input's own name says whether there is a row."""
    name = declaration.name
    for first, second in _EXCLUSIVE:
        if getattr(declaration, first) and getattr(declaration, second):
            fail(f"`{name}` cannot have both `{first}` and `{second}`", getattr(declaration, first).place())
    if declaration.type and not declaration.column:
        fail(f"`{name}` has a `type` but no `column`", name.place())
    if declaration.optional_column and not declaration.column:
        fail(f"`{name}` has `optional_column` but no `column`", name.place())
    if declaration.carry_back and (declaration.carry, declaration.known) != ("forever", IN_ADVANCE):
        fail(f"`{name}` has `carry_back`", name.place(), "give it `carry: forever` and `known: in advance` too")
    per = _key_as_written(declaration)
    shape = Shape(key_named(book, per) if per else "", str(name) if declaration.many_per else "")
    names: dict[str, Definition] = {name: Definition(declaration, YES_NO, shape)}
    for each, column in _value_columns(book, declaration).items():
        names[each] = Definition(declaration, column.type, shape, _domain_of(column))
    return names


def compile_input(namespace: Namespace, findings: Findings, declaration: InputDeclaration) -> Input:
    book = namespace.book
    key = namespace.names[declaration.name].shape.key
    layout = _layout(book, declaration, key)
    in_order_of = _ordering_column(declaration, layout)
    carry, carry_trading_days = _carry(declaration.carry)

    if declaration.renames:
        findings.read.add(declaration.name)

    def on_rows(text: Text) -> Node:
        return _row_condition(namespace, findings, layout, text)

    return Input(
        declaration=declaration,
        layout=layout,
        key=key,
        many=bool(declaration.many_per),
        known=str(declaration.known or AT_CLOSE),
        until=str(declaration.until or ""),
        carry=carry,
        carry_trading_days=carry_trading_days,
        is_replaced_whole=declaration.carry == UNTIL_THE_NEXT_DATE,
        in_order_of=in_order_of,
        where=on_rows(declaration.where) if declaration.where else None,
        refusals=tuple(RowCondition(on_rows(each.when), str(each.because)) for each in declaration.refuse),
        doubts=tuple(_doubt(each, on_rows) for each in declaration.doubt),
        warn_if_unknown=_companion(namespace, findings, declaration.warn_if_unknown, key),
        renames=_renames(declaration.renames, layout, on_rows) if declaration.renames else None,
    )


def _renames(renaming: Renaming, layout: Layout, on_rows: Callable[[Text], Node]) -> Renames:
    if not (layout.key and layout.date) or layout.column(layout.date).type != DATE:
        fail("only an input with a key and dates can rename", renaming.to.place())
    key = layout.column(layout.key).key
    if renaming.to not in [column.name for column in layout.columns if column.key == key and column.name != layout.key]:
        fail(f"`{renaming.to}` is not a column of the type `{key}`", renaming.to.place(), "declare it under `columns`")
    return Renames(on_rows(renaming.when or Text.given("true", "")), str(renaming.to))


def _doubt(doubt: Doubt, on_rows: Callable[[Text], Node]) -> TableCondition:
    some_row = doubt.when or doubt.when_always
    if not some_row:
        fail("a doubt needs `when` or `when_always`", doubt.because.place())
    every_row = on_rows(doubt.when_always) if doubt.when_always else None
    return TableCondition(on_rows(some_row), str(doubt.because), every_row)


def _layout(book: Book, declaration: InputDeclaration, key: str) -> Layout:
    key_column = str(declaration.named_by or _key_as_written(declaration) or "")
    date = _date_column(declaration)
    columns = _columns(book, declaration, Column(key_column, TEXT, key=key), date)
    date_column = date.name if date else ""
    status = declaration.row_status
    filters = [word for word in _words_in(declaration.where or "") if word in columns and columns[word].type == TEXT]
    identity = [str(name) for name in (date_column, key_column, *filters, *declaration.identified_by) if name]
    return Layout(
        table=str(declaration.table),
        columns=tuple(columns.values()),
        key=key_column,
        date=date_column,
        value=str(declaration.column or ""),
        optional=declaration.optional or declaration.optional_column,
        optional_column=declaration.optional_column,
        identity=tuple(dict.fromkeys(identity)),
        carries_back=declaration.carry_back,
        row_id=str(declaration.row_id or ""),
        status=str(status.column) if status else "",
        withdrawing=tuple(map(str, status.withdrawn)) if status else (),
        standing=tuple(map(str, status.standing)) if status else (),
    )


def _columns(book: Book, declaration: InputDeclaration, key: Column, date: Column | None) -> dict[str, Column]:
    columns = {column.name: column for column in _value_columns(book, declaration).values()}
    columns |= {column.name: column for column in (key, date) if column and column.name}
    if declaration.until:
        columns[declaration.until] = Column(str(declaration.until), DATE, optional=True)
    for word in _words_in(declaration.where or ""):
        if word not in KEYWORDS and not _is_parameter(book, word, declaration):
            columns.setdefault(word, Column(word, TEXT))
    status = declaration.row_status
    for name in filter(None, (declaration.row_id, status.column if status else None)):
        if name in columns:
            fail(f"`{name}` says which row is meant or counts, and cannot be read as well", name.place())
        columns[name] = Column(str(name), TEXT, optional=True)
    for name in (*declaration.also_called, *declaration.identified_by):
        if name not in columns:
            fail(f"`{declaration.name}` has no column `{name}`", name.place(), suggestion(name, columns))
    for name, headings in declaration.also_called.items():
        columns[name] = replace(columns[name], also_called=tuple(map(str, headings)))
    return columns


def _date_column(declaration: InputDeclaration) -> Column | None:
    is_live = declaration.known == LIVE
    dated_by = declaration.dated_by or ("time" if is_live else "date")
    name = dated_by.removeprefix("optional ")
    if declaration.monthly:
        may_be_undated = name != dated_by or name == "nothing"
        if declaration.many_per or declaration.carry or declaration.until or is_live or may_be_undated:
            hint = "leave out `many_per`, `carry`, `until` and `known: live`, and give every row a date"
            fail(f"`{declaration.name}` is `monthly`, so each row holds for its month", declaration.name.place(), hint)
        return Column(name, DATE, monthly=True, also_called=_MONTH_HEADINGS)
    if dated_by == "nothing":
        return None
    return Column(name, TIME if is_live else DATE, optional=name != dated_by)


def _words_in(condition: str) -> list[str]:
    """Those outside quotes that are no functions."""
    return re.findall(r"(?<![\w.])[^\W\d]\w*(?![\w(])", re.sub('"[^"]*"', "", condition))


def _is_parameter(book: Book, word: str, declaration: InputDeclaration) -> bool:
    """Any other word in a `where` is a column."""
    document = declaration.name.document
    meant = book.names.get(book.naming.meant(word, document))
    return isinstance(meant, ParameterDeclaration) and book.naming.is_in_view(word, document)


def _carry(text: Text | None) -> tuple[float, bool]:
    """For how many days, and whether those are trading days."""
    if not text:
        return 0, True
    if text in ("forever", UNTIL_THE_NEXT_DATE):
        return math.inf, True
    count, unit = span(
        text, ("trading day", "day"), f"write `5 trading days`, `10 days`, `forever` or `{UNTIL_THE_NEXT_DATE}`"
    )
    return count, unit == "trading day"


def _ordering_column(declaration: InputDeclaration, layout: Layout) -> str:
    """The one that is named, or else a time that every row has, unless another date or time could be meant."""
    columns = {column.name: column for column in layout.columns if column.name not in (layout.date, layout.key)}
    if name := declaration.in_order_of:
        if not declaration.many_per or declaration.known == LIVE:
            fail("only the rows of an input with `many_per` are put in order, and ticks come in theirs", name.place())
        if name not in columns:
            fail(f"`{declaration.name}` has no column `{name}` to order by", name.place(), suggestion(name, columns))
        return str(name)
    moments = [column for column in columns.values() if column.type in (DATE, TIME) and not column.optional]
    return moments[0].name if [column.type for column in moments] == [TIME] else ""


def _companion(namespace: Namespace, findings: Findings, text: Text | None, key: str) -> str:
    """The input that `warn_if_unknown` names."""
    if not text:
        return ""
    if input_named(namespace, findings, text).shape.key != key:
        fail("these two inputs have different keys", text.place())
    return namespace.book.meant(text)


def _row_condition(namespace: Namespace, findings: Findings, layout: Layout, text: Text) -> Node:
    """A condition on a whole table at once, which can know no day."""
    columns = {
        column.name: RowColumn(Written.whole(text), column.type, column.name, domain=_domain_of(column))
        for column in layout.columns
    }
    node = Checker(namespace, findings, columns).formula(text, YES_NO)
    for part in node.walk():
        if not _knows_no_day(namespace, part):
            return findings.fault(part, f"`{part.source}` is not a column or a constant parameter")
    return node


def _knows_no_day(namespace: Namespace, node: Node) -> bool:
    if not isinstance(node, Name):
        return isinstance(node, Constant | RowColumn | Apply | If | Connective | StandIn)
    declaration = namespace.names[node.name].declaration
    return isinstance(declaration, ParameterDeclaration) and not isinstance(declaration.value, dict)
