"""Calendars, schedules, parameters and inputs in plain sentences."""

from collections.abc import Iterable, Mapping, Sequence

from ruleengine.calendars import MONTHS, PLAIN_CALENDARS, DayRule
from ruleengine.compiler.plan import CalendarRule, Input
from ruleengine.diagnostics import counted
from ruleengine.rulebook.declarations import ParameterDeclaration, ScheduleDeclaration
from ruleengine.rulebook.moments import AT_CLOSE, LIVE

_MOMENTS = {
    "open": "at the open",
    "first publication": "before the first publication of the day",
    "publication": "at each publication during the day",
    "close": "at the close",
    "base date": "at the close of the base date",
    "published": "on the values as they are published",
}
_FREQUENCIES = {1: "yearly", 2: "twice a year", 4: "quarterly", 12: "monthly"}
_IF_CLOSED = {
    "trading day before": "If the market is closed then, it is the trading day before.",
    "trading day after": "If the market is closed then, it is the trading day after.",
    "skip": "If the market is closed then, it is left out.",
}


def capital(words: str) -> str:
    return words[:1].upper() + words[1:]


def spoken(name: str) -> str:
    return name.replace("_", " ")


def joined(words: Iterable[str], last: str = "and") -> str:
    *others, final = [*words] or [""]
    return f"{', '.join(others)} {last} {final}" if others else final


def moments_in_words(moments: Sequence[str]) -> str:
    return joined(_MOMENTS.get(moment, moment) for moment in moments)


def days_in_words(calendar: CalendarRule) -> str:
    """Such as `the trading days of XPAR`, without its amendments."""
    if calendar.exchange:
        return calendar.exchange if calendar.exchange in PLAIN_CALENDARS else f"the trading days of {calendar.exchange}"
    if calendar.dates_of:
        return "the dates of its data"
    if calendar.dates:
        return counted(len(calendar.dates), "listed date")
    members = [each.name or each.exchange for each in calendar.all_of or calendar.any_of]
    if calendar.all_of:
        return f"the days on which {joined(members)} are all open"
    return f"the days on which {joined(members, 'or')} is open"


def schedule_in_words(declaration: ScheduleDeclaration, rule: DayRule) -> str:
    """Such as `monthly, on the third Friday`."""
    count = rule.count
    months = [month for month in MONTHS if month in declaration.months]
    if rule.other:
        day = f"each {spoken(rule.other)}"
    else:
        day = " ".join(declaration.day.split()[-1 - len(rule.unit.split()) :])
        day = f"the {day}" if rule.nth else day
    if months and len(months) < len(MONTHS):
        day += f" {'of' if rule.nth else 'in'} {joined(months)}"
    if count == "0":
        day = f"on {day}"
    else:
        unit = "trading day" if rule.in_trading_days else "day"
        day = f"{count} {unit}{'' if count == '1' else 's'} {'after' if rule.direction > 0 else 'before'} {day}"
    frequency = _frequency(months or MONTHS) if rule.nth else ""
    return f"{frequency}, {day}" if frequency else day


def _frequency(months: Sequence[str]) -> str:
    """Only of months that are evenly spaced."""
    step = len(MONTHS) // len(months)
    is_even = tuple(months) == MONTHS[MONTHS.index(months[0]) :: step]
    return _FREQUENCIES.get(len(months), "") if is_even else ""


def closures_in_words(schedule: ScheduleDeclaration) -> str:
    counting = f"Days are counted on the calendar {schedule.calendar}." if schedule.calendar else ""
    return f"{counting} {_IF_CLOSED.get(schedule.if_closed or '', '')}".strip()


def value_in_words(parameter: ParameterDeclaration) -> str:
    if not isinstance(parameter.value, Mapping):
        return parameter.value or "no value"
    if parameter.per:
        return ", ".join(f"{value} for {identifier}" for identifier, value in parameter.value.items())
    return ", ".join(f"{value} from {date}" for date, value in parameter.value.items())


def input_in_words(source: Input) -> str:
    declaration, layout = source.declaration, source.layout
    if source.known == LIVE:
        return "It comes from the ticks, during the day."
    column = f"the column `{declaration.column}` of " if declaration.column else ""
    rows = f", in the rows where `{' '.join(declaration.where.split())}`" if declaration.where else ""
    sentences = [f"It comes from {column}the table `{layout.table}`{rows}."]
    if source.until:
        sentences.append(f"A row holds from its `{declaration.dated_by or 'date'}` to its `{declaration.until}`.")
    if layout.date and source.known != AT_CLOSE:
        sentences.append(f"It is known {source.known}.")
    if source.monthly:
        sentences.append("Each row is of a month.")
    if source.is_replaced_whole:
        sentences.append("The rows of each date replace all earlier ones.")
    elif declaration.carry:
        limit = "" if declaration.carry == "forever" else f", for at most {declaration.carry}"
        sentences.append(f"A value stands until the next one{limit}.")
    if source.renames:
        rows = f" where `{source.renames.when.source}`" if declaration.renames and declaration.renames.when else ""
        sentences.append(f"A row{rows} makes `{source.renames.to}` the new name of its {source.key}.")
    if layout.carries_back:
        sentences.append("The earliest row also holds before its date.")
    if layout.optional or layout.optional_column:
        sentences.append("It may be absent, as long as no value is needed from it.")
    return " ".join(sentences)
