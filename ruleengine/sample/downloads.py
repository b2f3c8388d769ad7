"""Made-up shares in New York, each in a file such as yfinance saves with `auto_adjust=False`."""

import datetime as dt
import random
from zoneinfo import ZoneInfo

from ruleengine.calendars import as_date, exchange

_HEADINGS = "Date,Open,High,Low,Close,Adj Close,Volume,Dividends,Stock Splits"
_README = """SYNTHETIC DATA

Every company and price here is made up, by `ruleengine sample --downloads`. Nothing is market data.
"""
_QUARTERLY_DIVIDENDS = {"SYNA": 0.22, "SYNB": 0.65, "SYNC": 0.0, "SYND": 0.91, "SYNE": 0.4}
_SPLITS = {("SYNA", dt.date(2022, 8, 25)): 4.0}
_DAYS_A_QUARTER = 63


def download_files() -> dict[str, str]:
    """By the name of the file."""
    days = [as_date(day) for day in exchange("XNYS", 2022, 2023).days]
    days = [day for day in days if day.year in (2022, 2023)]
    return {"README": _README} | {f"{name}.csv": _download(name, days) for name in _QUARTERLY_DIVIDENDS}


def _download(name: str, days: list[dt.date]) -> str:
    """From the last day back, since an adjusted close allows for all later dividends."""
    chance = random.Random(name)
    first_ex_date = chance.randrange(10, _DAYS_A_QUARTER)
    close = chance.uniform(60, 160)
    adjustment = 1.0
    rows = []
    for position, day in reversed(list(enumerate(days))):
        dividend = _QUARTERLY_DIVIDENDS[name] if position % _DAYS_A_QUARTER == first_ex_date else 0.0
        opening = close / (1 + chance.gauss(0.0003, 0.013))
        prices = (opening, max(opening, close) * 1.004, min(opening, close) * 0.996, close)
        midnight = dt.datetime.combine(day, dt.time(), ZoneInfo("America/New_York"))
        cells = [midnight, *(f"{price:.2f}" for price in prices), f"{round(close, 2) * adjustment:.6f}"]
        cells += [chance.randrange(10**5, 10**7), dividend, _SPLITS.get((name, day), 0.0)]
        rows.append(",".join(map(str, cells)))
        close = opening + dividend
        adjustment *= 1 - dividend / close
    return "\n".join([_HEADINGS, *reversed(rows), ""])
