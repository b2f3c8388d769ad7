"""Where trading days come from: the rulebook's own `calendar`, and the others that it names."""

from dataclasses import replace

from ruleengine.calendars import PLAIN_CALENDARS, exchange_codes, is_exchange
from ruleengine.compiler.constants import number
from ruleengine.compiler.findings import Findings
from ruleengine.compiler.plan import CalendarRule
from ruleengine.diagnostics import fail, suggestion
from ruleengine.language.literals import DATE
from ruleengine.rulebook.book import Book
from ruleengine.rulebook.declarations import CalendarDeclaration, InputDeclaration, NamedCalendarDeclaration, Texts
from ruleengine.rulebook.document import Text

MOST_NESTED = 5
Chain = tuple[str, ...]  # The calendars that led to the one being compiled.


def own_calendar(book: Book, findings: Findings) -> CalendarRule:
    declaration = book.setting(CalendarDeclaration)
    return replace(_rule(book, findings, declaration, ()), name=book.name) if declaration else CalendarRule()


def named_calendar(
    book: Book, findings: Findings, declaration: NamedCalendarDeclaration, chain: Chain = ()
) -> CalendarRule:
    name = declaration.name
    if name in PLAIN_CALENDARS or (name.isupper() and is_exchange(name)):
        fail(f"`{name}` is a calendar already", name.place(), "give yours a name of its own")
    if name in chain:
        ring = " -> ".join([*chain[chain.index(name) :], name])
        fail(f"a calendar cannot be made of itself: {ring}", name.place())
    if len(chain) > MOST_NESTED:
        fail(f"calendars are made of each other more than {MOST_NESTED} deep", name.place())
    return replace(_rule(book, findings, declaration, (*chain, name)), name=str(name))


def calendar_meant(book: Book, findings: Findings, word: Text) -> str:
    """The name of one of the rulebook's `calendars`, or else the code of an exchange."""
    declared = book.section(NamedCalendarDeclaration)
    name = book.meant(word, NamedCalendarDeclaration.section)
    if name not in declared and name not in PLAIN_CALENDARS and not is_exchange(name):
        hint = suggestion(word, declared) or suggestion(word[:4], [*PLAIN_CALENDARS, *exchange_codes()])
        usual = "use an exchange's code, such as XPAR, XLON or XNYS, `weekdays`, or a name under `calendars`"
        fail(f"unknown calendar `{word}`", word.place(), hint or usual)
    findings.calendars.add(name)
    return name


def _rule(book: Book, findings: Findings, declaration: CalendarDeclaration, chain: Chain) -> CalendarRule:
    source = _source(book, findings, declaration, chain)
    added, closed = _days(declaration.added), _days(declaration.closed)
    return replace(
        source,
        added=source.added + added,
        closed=tuple(day for day in source.closed if day not in added) + closed,
        time_zone=_time_zone(declaration.time_zone) if declaration.time_zone else source.time_zone,
        place=declaration.name.place(),
    )


def _source(book: Book, findings: Findings, declaration: CalendarDeclaration, chain: Chain) -> CalendarRule:
    """Its days before they are amended."""

    def member(word: Text) -> CalendarRule:
        name = calendar_meant(book, findings, word)
        declared = book.section(NamedCalendarDeclaration).get(name)
        return named_calendar(book, findings, declared, chain) if declared else CalendarRule(exchange=name)

    sources = declaration.exchange, declaration.dates_of, declaration.dates, declaration.all_of, declaration.any_of
    if sum(map(bool, sources)) != 1:
        fail("a calendar has one of `exchange`, `dates_of`, `dates`, `all_of` and `any_of`", declaration.name.place())
    if declaration.exchange:
        return member(declaration.exchange)
    if declaration.dates and all(code.isalpha() for code in declaration.dates):
        hint = "write `{all_of: [...]}` for the days when all are open, or `{any_of: [...]}`"
        fail("a bare list holds dates, not calendars", declaration.dates[0].place(), hint)
    return CalendarRule(
        dates_of=_dating_input(book, findings, declaration.dates_of) if declaration.dates_of else "",
        dates=_days(declaration.dates),
        all_of=tuple(map(member, dict.fromkeys(declaration.all_of))),
        any_of=tuple(map(member, dict.fromkeys(declaration.any_of))),
    )


def _days(dates: Texts) -> tuple[int, ...]:
    return tuple(int(number(date, DATE)) for date in dates)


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
