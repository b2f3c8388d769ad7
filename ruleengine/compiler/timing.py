"""When things happen: the schedules, the base, and the hours of publication."""

import re

from ruleengine.calendars import DayRule
from ruleengine.compiler.calendar_rules import calendar_meant
from ruleengine.compiler.constants import number, span
from ruleengine.compiler.findings import Findings
from ruleengine.compiler.nodes import Name, Written
from ruleengine.compiler.plan import Base, Namespace, PublicationTimes, Schedule
from ruleengine.diagnostics import fail, suggestion
from ruleengine.language.literals import DATE, NUMBER, TIME
from ruleengine.rulebook.book import Book
from ruleengine.rulebook.declarations import (
    BaseFields,
    BeyondDataDeclaration,
    CalendarDeclaration,
    ParameterDeclaration,
    PublicationDeclaration,
    ScheduleDeclaration,
)
from ruleengine.rulebook.document import Text

_SECONDS = {"second": 1, "minute": 60, "hour": 3600}
_DAYS = "write `third Friday`, `last trading day`, `15th day`, `every Monday` or `2 trading days before review_day`"


def compile_schedule(namespace: Namespace, findings: Findings, declaration: ScheduleDeclaration) -> Schedule | None:
    """None where it counts from a schedule that a part needs and lacks, which is reported by itself."""
    book, phrase = namespace.book, declaration.day
    rule = DayRule.parse(phrase)
    if rule is None:
        fail(f"`{phrase}` is not a day", phrase.place(), _DAYS)
    other = book.naming.meant(rule.other, phrase.document)
    schedules = book.section(ScheduleDeclaration)
    if other in book.needs and other not in book.names:
        return None
    if other and other not in schedules:
        fail(f"`{phrase}` is not a day", phrase.place(), suggestion(other, schedules) or _DAYS)
    count = _count(namespace, rule.count, phrase)
    if rule.may_be_closed and not declaration.if_closed:
        hint = "add `if_closed: trading day before`, `trading day after` or `skip`"
        fail(f"`{declaration.name}` does not say what happens when the market is closed that day", phrase.place(), hint)
    calendar = book.setting(CalendarDeclaration)
    if calendar and calendar.dates_of and _looks_ahead(rule, declaration):
        hint = "use an exchange's calendar or a list of dates, or count forward, as in `first trading day`"
        fail("this day depends on later trading days, which the dates of an input cannot tell", phrase.place(), hint)
    findings.read.add(other)
    if isinstance(count, Name):
        findings.read.add(count.name)
    counted_on = calendar_meant(book, findings, declaration.calendar) if declaration.calendar else ""
    return Schedule(declaration, rule, count, other, counted_on)


def _count(namespace: Namespace, word: str, phrase: Text) -> int | Name:
    if re.fullmatch("[0-9]{1,4}", word):
        return int(word)
    name = namespace.book.naming.meant(word, phrase.document)
    known = namespace.names.get(name)
    if not (known and isinstance(known.declaration, ParameterDeclaration) and known.type == NUMBER):
        fail(f"`{word}` is neither a number in digits nor a parameter", phrase.place())
    start = phrase.index(word)
    return Name(Written(phrase, start, start + len(word)), NUMBER, name)


def _looks_ahead(rule: DayRule, declaration: ScheduleDeclaration) -> bool:
    """Whether it needs later days of the rulebook's own calendar."""
    counts_back = (rule.in_trading_days and rule.direction < 0) or rule.nth < 0
    counts_elsewhere = declaration.calendar and not rule.other
    return (counts_back and not counts_elsewhere) or declaration.if_closed == "trading day before"


def compile_base(written: BaseFields | None, inherited: Base) -> Base:
    if written is None:
        return inherited
    date = number(written.date, DATE) if written.date else inherited.date
    level = number(written.level, NUMBER) if written.level else inherited.level
    return Base(date, level)


def days_beyond_data(book: Book) -> int:
    declaration = book.setting(BeyondDataDeclaration)
    return span(declaration.value, ("trading day",), "write `1 trading day`")[0] if declaration else 0


def publication_times(book: Book) -> PublicationTimes | None:
    declaration = book.setting(PublicationDeclaration)
    if declaration is None or not (declaration.from_ or declaration.every):
        return None
    if not (declaration.from_ and declaration.every):
        fail("`publication` needs both `from` and `every`", declaration.name.place())
    count, unit = span(declaration.every, tuple(_SECONDS), "write `15 seconds` or `1 minute`")
    return PublicationTimes(number(declaration.from_, TIME), float(count * _SECONDS[unit]))
