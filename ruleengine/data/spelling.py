"""The ways in which people write one number, date or heading."""

import datetime as dt
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache

import pandas as pd

from ruleengine.calendars import FIRST_YEAR, LAST_YEAR, MONTHS, day_number

POINT, COMMA = "point", "comma"
DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day-first", "month-first", "year-first"

# `NA` is absent from the first, because it is a ticker and a country.
NO_TEXT = {"", "n/a", "#n/a", "null", "none", "nan", "<na>", "-", "--", "\u2013", "\u2014", "\\n", "#nv", "#n/b"}
NO_VALUE = NO_TEXT | {"na", "nat", ".", "..", "nd", "n.d.", "n.a.", "nc", "#n/a n/a", "k.a.", "n.v.t."}
YES_NO_WORDS = {
    **dict.fromkeys(("true", "yes", "y", "1", "1.0", "oui", "vrai", "ja", "waar", "wahr"), 1.0),
    **dict.fromkeys(("false", "no", "n", "0", "0.0", "non", "faux", "nee", "onwaar", "nein", "falsch"), 0.0),
}
# Best first. An adjusted close is in none of them.
DATE_HEADINGS = (
    "date",
    "datum",
    "day",
    "jour",
    "dag",
    "tag",
    "trade date",
    "observation date",
    "time period",
    "period",
)
CLOSE_HEADINGS = (
    *("close", "closing price", "close price", "cloture", "cours de cloture", "slot", "slotkoers", "schluss"),
    *("schlusskurs", "px last", "last", "close/last", "last price", "dernier", "laatste", "zuletzt"),
    *("price", "cours", "koers", "kurs"),
)
VALUE_HEADINGS = ("value", "obs value", "level", "valeur", "waarde", "wert", *CLOSE_HEADINGS)
NO_LEVELS = ("adj", "volume", "turnover", "shares")  # A heading that starts so is taken only if it is asked for.
ROW_NUMBERS = ("", "unnamed0", "index", "x", "row")  # As pandas and R head them.
# The names of each month in English, French, Dutch and German, as plain words.
_MONTHS = (
    "january janvier januari januar janner",
    "february fevrier februari februar",
    "march mars maart marz maerz mrt mrz",
    "april avril",
    "may mai mei",
    "june juin juni",
    "july juillet juli",
    "august aout augustus",
    "september septembre",
    "october octobre oktober",
    "november novembre",
    "december decembre dezember",
)
# A time after a date: its hour, minute, half of the day and zone.
_TIME = re.compile(r"[T ,]+(\d\d?):(\d\d)(?::\d\d(?:[.,]\d+)?)? ?([AP]M)? ?(Z|[A-Z]{3,4}|[-+]\d\d:?(?:\d\d)?)?$", re.I)
# Three numbers with the same sign between them, such as 21/03/2014.
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?", re.ASCII)
_YEAR_AND_MONTH = re.compile(r"(?P<year>[0-9]{4})(?:[-/. ]?M|[-/. ]|(?=\w\w))(?P<month>[0-9]{1,2}|[^\W\d]{3,})[-.]?")
_MONTH_AND_YEAR = re.compile(r"(?P<month>[0-9]{1,2}(?=\D)|[^\W\d]{3,})[-/., ]*(?P<year>[0-9]{4})")
_SPREADSHEET_MONTH = re.compile(r"(?P<month>[^\W\d]{3,})\.?-(?P<year>[0-9]{2})")  # Jan-24
# A sign, digits with their marks, and an exponent.
_NUMBER = re.compile(r"([-+]?)([\d.,' ]*\d[.,]?)([eE][-+]?\d{1,3})?", re.ASCII)
# Typographic dashes, spaces and apostrophes to plain ones.
_MARKS = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"})
_FULL_WIDTH = {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF3B)}  # As East Asia types digits and signs.
_MARKS |= _FULL_WIDTH
_DATE_MARKS = _FULL_WIDTH | str.maketrans("年月년월", "----", "日일")
_EXCEL_1970 = 25569  # Excel counts days from 1899-12-30.


@dataclass(frozen=True)
class Percentage:
    """A number that a workbook shows with a percent sign, and holds as a fraction."""

    fraction: float

    def __str__(self) -> str:
        return f"{100 * self.fraction:.15g}%"


def _digits_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    """Matches the whole part and the fraction. Groups may have two digits, as in India, except for the last."""
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}' ]\d\d\d?)*[{thousands}' ]\d{{3}}"
    return re.compile(rf"(\d*|{grouped})(?:[{decimal}](\d*))?", re.ASCII)


_STYLES = {POINT: _digits_pattern(".", ","), COMMA: _digits_pattern(",", ".")}


@lru_cache(maxsize=20_000)
def plain_word(text: str) -> str:
    """Without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold())


def trimmed(text: str) -> str:
    """Without spaces or invisible characters around it, or the ="..." that makes a spreadsheet keep text."""
    text = text.strip().strip("\ufeff\u200b").strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def cell_text(cell: object) -> str:
    """Empty for a blank. A whole number has no `.0`, since it may be an identifier."""
    if isinstance(cell, str):
        return trimmed(cell)
    if cell is None or cell is pd.NA or cell != cell:  # Only NaN and NaT differ from themselves.
        return ""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    return str(cell)


def number_readings(text: str) -> dict[str, float]:
    """What the text means with a decimal point and with a decimal comma. A percent sign is left to the caller."""
    text = text.translate(_MARKS).strip("%\u20ac$\u00a3 ").removeprefix("'")
    if text[:1] + text[-1:] == "()":
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    found = _NUMBER.fullmatch(text) if len(text) < 60 else None
    if not found:
        return {}
    sign, digits, exponent = found.groups("")
    readings = {}
    for style, pattern in _STYLES.items():
        parts = pattern.fullmatch(digits.strip())
        if parts:
            whole = re.sub("[^0-9]", "", parts[1])
            fraction = parts[2] or "0"
            readings[style] = float(f"{sign}{whole}.{fraction}{exponent}")
    return readings


def _day(year: str, month: str | int, day: str) -> float | None:
    """None if there is no such date. A year of two digits is from 1969 to 2068."""
    full_year = int(year)
    if len(year) == 2:
        full_year += 2000 if full_year < 69 else 1900
    if len(year) not in (2, 4) or not FIRST_YEAR <= full_year <= LAST_YEAR:
        return None
    try:
        return float(day_number(dt.date(full_year, int(month), int(day))))
    except (ValueError, OverflowError):
        return None


def _month(word: str) -> int:
    """The number of the one month that has a name which starts so, or 0."""
    fits = []
    for number, names in enumerate(_MONTHS, 1):
        if any(name.startswith(word) for name in names.split()):
            fits.append(number)
    return fits[0] if len(fits) == 1 and len(word) > 2 else 0


def _day_in_words(text: str) -> float | None:
    """Such as `21 March 2014` or `Friday, Mar 21, 14`."""
    numbers = re.findall("[0-9]+", text)
    words = re.findall(r"[^\W\d]+", text)
    if len(numbers) != 2 or len(words) > 3:
        return None
    if len(numbers[0]) == 4:
        year, day = numbers
    else:
        day, year = numbers
    for word in reversed(words):  # A weekday comes first, and may look like a month: `mar` for mardi.
        month = _month(plain_word(word))
        if month:
            return _day(year, month, day)
    return None


@lru_cache(maxsize=20_000)  # The files of a folder mostly have the same dates.
def date_readings(text: str) -> dict[str, float]:
    """What the text means with the day first and with the month first."""
    if len(text) > 60:
        return {}
    text = text.translate(_DATE_MARKS).removeprefix("'")
    if time := _TIME.search(text):
        text = text[: time.start()]
    if parts := _NUMERIC_DATE.fullmatch(text):
        first, _, second, third = parts.groups()
        if len(first) < 3:
            both = {DAY_FIRST: _day(third, second, first), MONTH_FIRST: _day(third, first, second)}
            return {order: day for order, day in both.items() if day is not None}
        day = _day(first, second, third)
    elif re.fullmatch(r"[0-9]{8}(\.0)?", text):
        day = _day(text[:4], text[4:6], text[6:8])
    elif re.fullmatch(r"[2-7][0-9]{4}([.,][0-9]+)?", text):
        day = float(int(text[:5]) - _EXCEL_1970)
    else:
        day = _day_in_words(text)
    return {} if day is None else {DAY_FIRST: day, MONTH_FIRST: day}


def typed_day(date: dt.date) -> float | None:
    """A time is dropped, and a zoned date is the local one. None outside the years that are known."""
    return float(day_number(date)) if FIRST_YEAR <= date.year <= LAST_YEAR else None


def year_in_full(text: str) -> str:
    """For a date that is known to start with its year, which may have two digits."""
    if not re.match(r"\d\d(\D|\d{4}$)", text):
        return text
    return ("20" if int(text[:2]) < 69 else "19") + text


def month_as_date(text: str) -> str:
    """The first day of a month such as `2024-01`, `2024M01`, `01/2024` or `Jan 2024`. Any other text stays as it is."""
    parts = _YEAR_AND_MONTH.fullmatch(text.translate(_DATE_MARKS)) or _MONTH_AND_YEAR.fullmatch(text)
    parts = parts or _SPREADSHEET_MONTH.fullmatch(text)
    if not parts:
        return text
    month = int(parts["month"]) if parts["month"].isdigit() else _month(plain_word(parts["month"]))
    return f"1 {MONTHS[month - 1]} {parts['year']}" if 1 <= month <= 12 else text


def hours_in_utc(cell: object) -> float | None:
    """The time of day that goes with a date, if it is in UTC."""
    if isinstance(cell, dt.datetime):
        return cell.hour + cell.minute / 60 if cell.utcoffset() == dt.timedelta(0) else None
    time = _TIME.search(cell.strip()) if isinstance(cell, str) and ":" in cell else None
    if not time:
        return None
    hour, minute, half, zone = time.groups("")
    if zone.upper() not in ("Z", "UTC", "GMT", "+00", "+00:00", "+0000"):
        return None
    hours = int(hour) % 12 + (12 if half.upper() == "PM" else 0) if half else int(hour)
    return hours + int(minute) / 60


@lru_cache(maxsize=20_000)
def looks_like_date(text: str) -> bool:
    """Excel's day numbers are left out, although a date column may hold them."""
    return bool(date_readings(text)) and (not number_readings(text) or (len(text) == 8 and text.isdigit()))


def is_figure(text: str) -> bool:
    """A number or a date."""
    return bool(number_readings(text)) or looks_like_date(text)


def is_blank(text: str) -> bool:
    """Where a number or a date belongs."""
    return text.lower() in NO_VALUE


def decimal_mark_of(texts: Collection[str]) -> str:
    """The one that numbers among the texts show. Empty if they show none, or both."""
    shown = [mark for mark in (POINT, COMMA) if any(_shows(text, mark) for text in texts)]
    return shown[0] if len(shown) == 1 else ""


def _shows(text: str, mark: str) -> bool:
    may_show = ("." if mark == POINT else ",") in text or text.count("," if mark == POINT else ".") > 1
    return may_show and list(number_readings(trimmed(text))) == [mark]


def usual_decimal_mark(separator: str) -> str:
    """Where nothing shows the mark, a lone point is one. Only beside semicolons may it separate thousands."""
    return "" if separator == ";" else POINT
