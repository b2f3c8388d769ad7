"""The types of values, and how a value is written and shown."""

import datetime as dt
import math
import re
from decimal import Decimal

from ruleengine.calendars import FIRST_YEAR, LAST_YEAR, clock_time, day_number, iso

NUMBER, YES_NO, TEXT, DATE, TIME = "number", "yes/no", "text", "date", "time"
ANY = "missing"  # The type of the word `missing`, which fits everywhere.

# Every value is a float, or an array of them. These three objects are compared by identity on hot paths.
NO, YES, MISSING = 0.0, 1.0, math.nan

Literal = float | str
PATTERNS = {
    DATE: r"\d{4}-\d\d-\d\d",
    TIME: r"\d\d?:\d\d(?::\d\d)?",
    NUMBER: r"(?:\d+(?:_\d{3})*(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d{1,3})?%?",
}
WORDS = {"true": (YES_NO, YES), "false": (YES_NO, NO), "missing": (ANY, MISSING)}
EXAMPLES = {NUMBER: "0.05 or 5%", YES_NO: "true or false", DATE: "2014-03-21", TIME: "09:05:00", TEXT: "EUR"}


class Figure(str):
    """A number as it is published. Unlike text, it stays a number in JSON and in a workbook."""


def read_literal(text: str) -> tuple[str, Literal]:
    """The type and value of a constant; text if it is nothing else. Raises ValueError for, say, 30 February."""
    if text in WORDS:
        return WORDS[text]
    if re.fullmatch(PATTERNS[DATE], text, re.ASCII):
        date = dt.date.fromisoformat(text)
        if not FIRST_YEAR <= date.year <= LAST_YEAR:
            raise ValueError(f"the year must be from {FIRST_YEAR} to {LAST_YEAR}")
        return DATE, float(day_number(date))
    if re.fullmatch(PATTERNS[TIME], text, re.ASCII):
        hours, minutes, *rest = map(int, text.split(":"))
        seconds = rest[0] if rest else 0
        dt.time(hours, minutes, seconds)  # Raises for, say, 25:00.
        return TIME, float(hours * 3600 + minutes * 60 + seconds)
    if re.fullmatch("[-+]?" + PATTERNS[NUMBER], text, re.ASCII):
        scale = 100 if text.endswith("%") else 1
        number = float(Decimal(text.rstrip("%")) / scale)  # Decimal, so that 0.7% is exactly what 0.007 is.
        if math.isinf(number):
            raise ValueError("the number is too large")
        return NUMBER, number
    return TEXT, text


def show(value: Literal, kind: str, digits: int = 10) -> str:
    """A value of the given type, for people to read. With more than 15 `digits`, a number keeps all of its own."""
    if isinstance(value, str):
        return value
    if not math.isfinite(value):
        return "missing"
    if kind in (NUMBER, ANY):
        return _show_number(value, digits)
    if kind == DATE:
        return iso(value)
    if kind == TIME:
        return clock_time(value)
    return "true" if value else "false"


def _show_number(number: float, digits: int) -> str:
    if digits > 15:
        return repr(number).removesuffix(".0")
    if abs(number) >= 1e10:
        digits = 15  # A large amount reads better without an exponent.
    return f"{number + 0.0:.{digits}g}"  # Adding zero turns -0 into 0.
