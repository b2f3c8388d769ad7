"""The sections whose types are written down: keys, parameters, inputs, schedules and the settings."""

import math
import re
from dataclasses import replace
from typing import Any

from ruleengine.calendars import PLAIN_CALENDARS, DayRule, exchange_codes, is_exchange
from ruleengine.diagnostics import Problem, collecting, fail, listing, suggestion
from ruleengine.graph.checker import Checker
from ruleengine.graph.plan import SINGLE, Base, Definition, Domain, Input, Node, Plan, Shape
from ruleengine.language.literals import ANY, DATE, EXAMPLES, MISSING, NUMBER, TEXT, TIME, YES_NO, Literal, read_literal
from ruleengine.language.syntax import KEYWORDS
from ruleengine.rulebook.document import Text
from ruleengine.rulebook.model import AT_CLOSE, LIVE, Column, Entry, Layout, as_list

_ROW_FORMS = ("constant", "column", "apply", "name")
_SECONDS = {"second": 1, "minute": 60, "hour": 3600}


def constant(text: Text, kind: str = "") -> tuple[str, Literal]:
    if kind == TEXT and text != "missing":
        return TEXT, str(text)
    try:
        found, value = read_literal(text.strip())
    except ValueError as error:
        fail(f"`{text}` cannot be read: {error}", text.place())
    if kind and found not in (kind, ANY):
        fail(f"`{text}` is not a {kind}", text.place(), f"write it like {EXAMPLES[kind]}")
    if (
        not kind
        and found == TEXT
        and re.match(r"[-+\u2212]?[.,]?\d|.*[*/+]|(?i:yes|no|true|false)$", text)
        and text != "NO"
    ):
        hint = "write it like 0.05, 5%, 1_000_000, 2014-03-21 or true; text needs `type: text`; this is no formula"
        fail(f"`{text}` is not a number, a date or a yes/no", text.place(), hint)
    return kind or found, value


def number(text: Text, kind: str) -> float:
    value = float(constant(text, kind)[1])
    if math.isnan(value):
        fail(f"a {kind} is needed here", text.place(), f"write it like {EXAMPLES[kind]}")
    return value


def parameter_value(plan: Plan, name: Text, text: Text) -> Literal:
    """A value from outside the rulebook: from `--set`, an example or `uses`."""
    known = plan.book.section("parameters")
    if name not in known:
        hint = suggestion(name, known) or f"its parameters are: {listing(known, 20) or 'none'}"
        fail(f"`{plan.name}` has no parameter `{name}`", name.place(), hint)
    value = constant(text, plan.names[name].type)[1]
    _refuse_bare_percent(known[name], text, value)
    return value


def _refuse_bare_percent(entry: Entry, text: Text, value: Literal) -> None:
    if str(entry["value"]).endswith("%") and "%" not in text and isinstance(value, float) and abs(value) >= 1:
        fail(f"`{text}` would mean {value:.0%}", text.place(), f"write {text}% or {value:.0%}, whichever you mean")


def declare_parameter(plan: Plan, entry: Entry) -> None:
    inherited, value = entry["inherited"], entry["value"]
    kind = str(entry["type"] or "")
    while inherited and not kind:
        kind = constant(inherited["value"])[0] if isinstance(inherited["value"], Text) else ""
        kind, inherited = "" if kind == ANY else kind, inherited["inherited"]
    values = []
    for text in value.values() if isinstance(value, dict) else as_list(value):
        found, literal = constant(text, kind)
        kind = kind if found == ANY else found
        values.append(literal)
        if entry["inherited"]:
            _refuse_bare_percent(entry["inherited"], text, literal)
    text = value if isinstance(value, Text) else entry.name
    node = Node("constant", kind or NUMBER, SINGLE, text, 0, len(text), value=values[0] if values else MISSING)
    if isinstance(value, dict):
        node = replace(
            node, form="dated", value=sorted(zip([number(date, DATE) for date in value], values, strict=True))
        )
    plan.names[entry.name] = Definition(entry, node.type, node=node)


def key_named(plan: Plan, text: Text) -> str:
    keys = plan.book.section("keys")
    if text not in keys:
        fail(f"`{text}` is not a key", text.place(), suggestion(text, keys) or f"declare it: `keys: [{text}]`")
    return str(text)


def declared_column(plan: Plan, name: str, written: Any) -> Column:
    if isinstance(written, list):
        return Column(name, TEXT, "missing" in written, words=tuple(str(word) for word in written if word != "missing"))
    kind = written.removeprefix("optional ")
    column = Column(str(name), kind, kind != written)
    if kind in ("percent", "positive number"):
        return replace(column, type=NUMBER, percent=kind == "percent", positive=kind != "percent")
    if kind in plan.book.section("keys"):
        return replace(column, type=TEXT, key=kind)
    if kind not in EXAMPLES:
        known = [*EXAMPLES, "percent", "positive number", *plan.book.section("keys")]
        fail(f"unknown type `{kind}`", written.place(), suggestion(kind, known) or f"use {listing(known, 12)}")
    return column


def domain_of(column: Column) -> Domain:
    return column.key or column.words or ""


def declare_input(plan: Plan, entry: Entry, problems: list[Problem]) -> None:
    name, per, many = entry.name, entry["one_per"] or entry["many_per"], bool(entry["many_per"])
    for first, second in (("one_per", "many_per"), ("carry", "many_per"), ("carry", "until"), ("until", "many_per")):
        if entry[first] and entry[second]:
            fail(f"`{name}` cannot have both `{first}` and `{second}`", entry[first].place())
    if entry["type"] and not entry["column"]:
        fail(f"`{name}` has a `type` but no `column`", name.place())
    key = key_named(plan, per) if per and not (many and per == "day") else ""
    columns = {column: declared_column(plan, column, kind) for column, kind in (entry["columns"] or {}).items()}
    readable = {f"{name}.{column}": columns[column] for column in columns}
    if value := entry["column"]:
        columns[value] = readable[name] = declared_column(plan, value, entry["type"] or NUMBER)
    if key_column := str(entry["named_by"] or key):
        columns[key_column] = Column(key_column, TEXT, key=key)
    known = str(entry["known"] or AT_CLOSE)
    dated_by = entry["dated_by"] or ("time" if known == LIVE else "date")
    if date := "" if dated_by == "nothing" else dated_by.removeprefix("optional "):
        columns[date] = Column(date, TIME if known == LIVE else DATE, date != dated_by)
    if until := str(entry["until"] or ""):
        columns[until] = Column(until, DATE, True)
    shape = Shape(key, name if many else "")
    plan.names[name] = Definition(entry, YES_NO, shape)
    plan.names |= {each: Definition(entry, kind.type, shape, domain_of(kind)) for each, kind in readable.items()}

    words = re.findall(r"(?<![\w.])[^\W\d]\w*(?![\w(])", re.sub('"[^"]*"', "", entry["where"] or ""))
    for word in words:
        if word not in plan.book.section("parameters") and word not in KEYWORDS:
            columns.setdefault(word, Column(word, TEXT))
    for column, headings in (entry["also_called"] or {}).items():
        if column not in columns:
            fail(f"`{name}` has no column `{column}`", column.place(), suggestion(column, columns))
        columns[column] = replace(columns[column], also_called=tuple(map(str, as_list(headings))))
    for column in (column for column in entry.listed("identified_by") if column not in columns):
        fail(f"`{name}` has no column `{column}`", column.place(), suggestion(column, columns))
    filters = [column for column in words if column in columns and columns[column].type == TEXT]
    identity = tuple(
        dict.fromkeys(map(str, filter(None, (date, key_column, *filters, *entry.listed("identified_by")))))
    )
    table, optional = str(entry["table"]), entry.flag("optional")
    layout = Layout(table, tuple(columns.values()), key_column, date, str(value or ""), optional, identity)
    source = plan.inputs[name] = Input(entry, layout, key, many, known, until)
    source.in_order_of = _ordering_column(entry, layout)
    if entry["carry"] == "forever":
        source.carry = math.inf
    elif entry["carry"]:
        source.carry, unit = _span(
            entry["carry"], ("trading day", "day"), "write `5 trading days`, `10 days` or `forever`"
        )
        source.carry_trading_days = unit == "trading day"
    if entry["where"]:
        source.where = _on_rows(plan, source, entry["where"], problems)
    source.refusals, source.doubts = (
        [(_on_rows(plan, source, each[condition], problems), each["because"]) for each in entry.listed(kind)]
        for kind, condition in (("refuse", "when"), ("doubt", "when_always"))
    )


def _ordering_column(entry: Entry, layout: Layout) -> str:
    """The one that is named, or else a time that every row has, unless another date or time could be meant."""
    columns = {column.name: column for column in layout.columns if column.name not in (layout.date, layout.key)}
    if name := entry["in_order_of"]:
        if not entry["many_per"] or entry["known"] == LIVE:
            fail("only the rows of an input with `many_per` are put in order, and ticks come in theirs", name.place())
        if name not in columns:
            fail(f"`{entry.name}` has no column `{name}` to order by", name.place(), suggestion(name, columns))
        return str(name)
    moments = [column for column in columns.values() if column.type in (DATE, TIME) and not column.optional]
    return moments[0].name if [column.type for column in moments] == [TIME] else ""


def _on_rows(plan: Plan, source: Input, text: Text, problems: list[Problem]) -> Node:
    """A condition on a whole table at once, which can know no day."""
    columns = {
        column.name: Node("column", column.type, SINGLE, text, 0, 0, value=column.name, domain=domain_of(column))
        for column in source.layout.columns
    }
    checker = Checker(plan, problems, columns)
    node = checker.formula(text, YES_NO)
    for part in node.walk():
        fixed = plan.names[part.value].node if part.form == "name" else part
        if part.form not in _ROW_FORMS or not fixed or fixed.form not in _ROW_FORMS or part.value == "trading_days":
            return checker.fault(part, f"`{part.source}` is not a column or a constant parameter")
    return node


def _span(text: Text, units: tuple[str, ...], hint: str) -> tuple[int, str]:
    found = re.fullmatch(rf"([1-9]\d{{0,5}}) ({'|'.join(units)})s?", text)
    if not found:
        fail(f"`{text}` cannot be read", text.place(), hint)
    return int(found[1]), found[2]


def declare_schedule(plan: Plan, entry: Entry) -> None:
    plan.names[entry.name] = Definition(entry, YES_NO)
    phrase, schedules = entry["day"], plan.book.section("schedules")
    rule = DayRule.parse(phrase)
    if rule is None or (rule.other and rule.other not in schedules):
        if rule and rule.other in plan.book.needs and rule.other not in plan.book.names:
            plan.names[entry.name].faulty = True  # The unmet need is reported by itself.
            return
        hint = (
            "write `third Friday`, `last trading day`, `15th day`, `every Monday` or `2 trading days before review_day`"
        )
        fail(f"`{phrase}` is not a day", phrase.place(), (rule and suggestion(rule.other, schedules)) or hint)
    counted = plan.names.get(rule.count)
    if not re.fullmatch("[0-9]{1,4}", rule.count) and not (counted and counted.node and counted.type == NUMBER):
        fail(f"`{rule.count}` is neither a number in digits nor a parameter", phrase.place())
    if rule.may_be_closed and not entry["if_closed"]:
        hint = "add `if_closed: trading day before`, `trading day after` or `skip`"
        fail(f"`{entry.name}` does not say what happens when the market is closed that day", phrase.place(), hint)
    calendar = plan.book.settings.get("calendar")
    looks_ahead = (
        rule.nth < 0 or entry["if_closed"] == "trading day before" or (rule.in_trading_days and rule.direction < 0)
    )
    if calendar and calendar["dates_of"] and looks_ahead:
        hint = "use an exchange's calendar or a list of dates, or count forward, as in `first trading day`"
        fail("this day depends on later trading days, which the dates of an input cannot tell", phrase.place(), hint)
    plan.schedules[entry.name] = rule
    plan.read |= {rule.other, rule.count}


def read_base(fields: dict[str, Any]) -> Base:
    date, level = fields.get("date"), fields.get("level")
    return Base(number(date, DATE) if date else None, number(level, NUMBER) if level else None)


def declare_settings(plan: Plan, problems: list[Problem]) -> None:
    settings = plan.book.settings
    with collecting(problems):
        plan.base = read_base(settings["base"].fields if "base" in settings else {})
    with collecting(problems):
        if beyond := settings.get("beyond_data"):
            plan.beyond_data = _span(beyond["value"], ("trading day",), "write `1 trading day`")[0]
    with collecting(problems):
        if (times := settings.get("publication")) and (times["from"] or times["every"]):
            if not (times["from"] and times["every"]):
                fail("`publication` needs both `from` and `every`", times.name.place())
            count, unit = _span(times["every"], tuple(_SECONDS), "write `15 seconds` or `1 minute`")
            plan.publication = (number(times["from"], TIME), float(count * _SECONDS[unit]))
    with collecting(problems):
        if calendar := settings.get("calendar"):
            _declare_calendar(plan, calendar)


def _declare_calendar(plan: Plan, entry: Entry) -> None:
    if sum(bool(entry[key]) for key in ("exchange", "dates_of", "dates")) != 1:
        fail("a calendar has one of `exchange`, `dates_of` and `dates`", entry.name.place())
    plan.listed_days = {
        key: [int(number(date, DATE)) for date in entry.listed(key)] for key in ("dates", "added", "closed")
    }
    if (code := entry["exchange"]) and code not in PLAIN_CALENDARS and not is_exchange(code):
        known = [*PLAIN_CALENDARS, *exchange_codes()]
        hint = suggestion(code[:4], known) or "use an exchange's code, such as XPAR, XLON or XNYS, or `weekdays`"
        fail(f"unknown calendar `{code}`", code.place(), hint)
    if name := entry["dates_of"]:
        plan.read.add(name)
        if name not in (inputs := plan.book.section("inputs")):
            fail(f"`{name}` is not an input", name.place(), suggestion(name, inputs))
    if zone := entry["time_zone"]:
        from zoneinfo import available_timezones

        if zone not in (zones := available_timezones()):
            fail(f"unknown time zone `{zone}`", zone.place(), suggestion(zone, zones))
