"""When things happen: the calendar, the schedules, the base, and the hours of publication."""

import re

from ruleengine.calendars import PLAIN_CALENDARS, DayRule, exchange_codes, is_exchange
from ruleengine.compiler.constants import number, span
from ruleengine.compiler.findings import Findings
from ruleengine.compiler.nodes import Name, Written
from ruleengine.compiler.plan import Base, CalendarRule, Namespace, PublicationTimes, Schedule
from ruleengine.diagnostics import fail, suggestion
from ruleengine.language.literals import DATE, NUMBER, TIME
from ruleengine.rulebook.book import Book
from ruleengine.rulebook.declarations import (
    BaseFields,
    BeyondDataDeclaration,
    CalendarDeclaration,
    InputDeclaration,
    ParameterDeclaration,
    PublicationDeclaration,
    ScheduleDeclaration,
    Texts,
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
    return Schedule(declaration, rule, count, other)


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
    counts_back = rule.in_trading_days and rule.direction < 0
    return counts_back or rule.nth < 0 or declaration.if_closed == "trading day before"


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


def compile_calendar(book: Book, findings: Findings) -> CalendarRule:
    declaration = book.setting(CalendarDeclaration)
    if declaration is None:
        return CalendarRule()
    sources = [each for each in (declaration.exchange, declaration.dates_of, declaration.dates) if each]
    if len(sources) != 1:
        fail("a calendar has one of `exchange`, `dates_of` and `dates`", declaration.name.place())
    return CalendarRule(
        dates=_days(declaration.dates),
        added=_days(declaration.added),
        closed=_days(declaration.closed),
        exchange=_exchange(declaration.exchange) if declaration.exchange else "",
        dates_of=_dating_input(book, findings, declaration.dates_of) if declaration.dates_of else "",
        time_zone=_time_zone(declaration.time_zone) if declaration.time_zone else "",
        place=declaration.name.place(),
    )


def _days(dates: Texts) -> tuple[int, ...]:
    return tuple(int(number(date, DATE)) for date in dates)


def _exchange(code: Text) -> str:
    if code not in PLAIN_CALENDARS and not is_exchange(code):
        known = [*PLAIN_CALENDARS, *exchange_codes()]
        hint = suggestion(code[:4], known) or "use an exchange's code, such as XPAR, XLON or XNYS, or `weekdays`"
        fail(f"unknown calendar `{code}`", code.place(), hint)
    return str(code)


def _dating_input(book: Book, findings: Findings, text: Text) -> str:
    name, inputs = book.meant(text), book.section(InputDeclaration)
    findings.read.add(name)
    if name not in inputs:
        fail(f"`{text}` is not an input", text.place(), suggestion(text, inputs))
    return name


def _time_zone(zone: Text) -> str:
    from zoneinfo import available_timezones

    zones = available_timezones()
    if zone not in zones:
        fail(f"unknown time zone `{zone}`", zone.place(), suggestion(zone, zones))
    return str(zone)
