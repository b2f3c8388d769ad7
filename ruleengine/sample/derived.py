"""Made-up options, bonds and dollar rates. They have their own random numbers, so they change no other table."""

import datetime as dt
import math
import random
from collections.abc import Iterator, Sequence
from statistics import NormalDist
from typing import NamedTuple

from ruleengine.calendars import day_number, iso, weekday

Row = tuple[object, ...]
HEADINGS = {
    "expiries": "date,expiry,minutes,rate",
    "options": "date,expiry,strike,call_bid,call_ask,put_bid,put_ask",
    "bonds": "bond,coupon,frequency,day_count,issue_date,maturity,amount",
    "bond_prices": "date,bond,price",
    "rates": "date,CAD,EUR,GBP,JPY",
    "weights": "date,currency,percent",
}
_BONDS = (
    ("B2005", 4.5, 1, "actual/actual", "1998-10-25", "2005-10-25", 900),
    ("B2006", 3.25, 2, "30/360", "2001-04-15", "2006-04-15", 400),
    ("B2010", 5.0, 2, "actual/actual", "2000-08-31", "2010-08-31", 700),
    ("B2012", 4.0, 4, "30/360", "2002-05-31", "2012-05-31", 300),
    ("B2015", 3.5, 1, "actual/actual", "2005-03-10", "2015-07-04", 800),
    ("B2016", 3.75, 2, "30/360", "2006-02-01", "2016-06-15", 500),
)
_TRADE_WEIGHTS = {
    "2002-01-01": {"CAD": 18, "EUR": 19, "GBP": 5, "JPY": 10},
    "2006-01-01": {"CAD": 17, "EUR": 21, "JPY": 9},
}
_FRIDAY = 4


class Close(NamedTuple):
    """Of one day. The rate and the volatility are in percent."""

    day: int
    underlying: float
    rate: float
    volatility: float


def derived_tables(closes: Sequence[Close]) -> dict[str, list[Row]]:
    quoted = [close for close in closes if "2004-12-31" <= iso(close.day) <= "2005-03-31"]  # Options are many.
    terms = [(close, expiry) for close in quoted for expiry in _fridays_around(close.day + 30)]
    return {
        "expiries": [(iso(each.day), iso(expiry), (expiry - each.day) * 1440, each.rate) for each, expiry in terms],
        "options": [row for close, expiry in terms for row in _options(close, expiry)],
        "bonds": list(_BONDS),
        "bond_prices": [row for close in closes for row in _bond_prices(close)],
        "rates": list(_dollar_rates(closes)),
        "weights": [(date, *weight) for date, weights in _TRADE_WEIGHTS.items() for weight in weights.items()],
    }


def _fridays_around(day: int) -> tuple[int, int]:
    before = day - (weekday(day) - _FRIDAY) % 7
    return before, before + 7


def _options(close: Close, expiry: int) -> Iterator[Row]:
    """At Black and Scholes' values, with a spread."""
    years = (expiry - close.day) / 365
    deviation, discount = close.volatility / 100 * math.sqrt(years), math.exp(-close.rate / 100 * years)
    middle, chance = 20 * round(close.underlying / 20), NormalDist().cdf
    for strike in range(middle - 300, middle + 301, 20):
        distance = math.log(close.underlying / (strike * discount)) / deviation + deviation / 2
        call = close.underlying * chance(distance) - strike * discount * chance(distance - deviation)
        put = call - close.underlying + strike * discount
        quotes = [round(max(value + side, 0), 2) for value in (call, put) for side in (-0.05, 0.05)]
        yield iso(close.day), iso(expiry), strike, *quotes


def _bond_prices(close: Close) -> Iterator[Row]:
    """Roughly at a yield of one point above the overnight rate."""
    for name, coupon, _, _, issued, matures, _ in _BONDS:
        if issued <= iso(close.day) < matures:
            years = (day_number(dt.date.fromisoformat(matures)) - close.day) / 365
            yield iso(close.day), name, round(100 + (coupon - close.rate - 1) * years * 0.85, 3)


def _dollar_rates(closes: Sequence[Close]) -> Iterator[Row]:
    chance, rates = random.Random(41), [1.5, 1.1, 1.6, 120.0]
    for close in closes:
        rates = [rate * math.exp((chance.random() - 0.5) / 60) for rate in rates]
        yield iso(close.day), *(round(rate, 4) for rate in rates)
