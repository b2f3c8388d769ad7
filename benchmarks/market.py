"""Seeded synthetic markets for the benchmarks."""

import numpy as np
import pandas as pd

from ruleengine.calendars import exchange

HISTORY = 270  # Days before the base date, so that every performance is measured over a year.


def trading_days(count):
    days = exchange("XPAR", 2002, 2199 if count > 6000 else 2026).days[:count]
    return pd.DatetimeIndex(np.array(days, "datetime64[D]"), name="date")


def long(prices):
    return prices.rename_axis(columns="security").stack().rename("close").reset_index("security")


def passing_listings(securities, days, at_a_time):
    """Long prices. Each day some securities are listed, and as many have their last close."""
    day = np.arange(days).repeat(at_a_time)
    security = day * (securities - at_a_time) // (days - 1) + np.tile(np.arange(at_a_time), days)
    moves = pd.Series(np.random.default_rng(securities).normal(0, 0.01, len(day)))
    closes = 100 * np.exp(moves.groupby(security).cumsum().to_numpy())
    names = np.array([f"S{number:05}" for number in range(securities)])
    return pd.DataFrame({"security": names[security], "close": closes.round(4)}, trading_days(days)[day])


def market(securities, days=5000, dividends=0, actions=0):
    """Wide prices and members; with that many dividends and splits, spread at random over the days."""
    chance = np.random.default_rng(securities)
    dates = trading_days(days)
    names = [f"S{number:04}" for number in range(securities)]
    closes = chance.normal(0, 0.01, (days, securities))
    closes = np.exp(np.cumsum(closes, axis=0, out=closes), out=closes) * 100
    data = {"members": pd.DataFrame({"index": "CAC40", "security": names, "first": dates[0]})}

    def somewhere(count):
        cells = chance.choice((days - 1) * securities, count, replace=False)
        return cells // securities + 1, cells % securities

    if actions:
        day, security = somewhere(actions)
        ratios = chance.choice([0.8, 1.25], actions)
        for at, column, ratio in zip(day, security, ratios, strict=True):
            closes[at:, column] /= ratio
        data["actions"] = pd.DataFrame(
            {"date": dates[day], "security": np.array(names)[security], "type": "split", "ratio": ratios}
        )
    if dividends:
        day, security = somewhere(dividends)
        data["dividends"] = pd.DataFrame(
            {"ex_date": dates[day], "security": np.array(names)[security], "amount": closes[day, security] / 500}
        )
        data["securities"] = pd.DataFrame({"security": names, "country": "FR"})
        data["withholding"] = pd.DataFrame({"country": ["FR"], "percent": [25]})
    data["prices"] = pd.DataFrame(closes.round(4), dates, names, copy=False)
    return data


def base_date(prices):
    """A month's first trading day, which is never between an announcement and its review."""
    return next(
        date
        for before, date in zip(prices.index[HISTORY:], prices.index[HISTORY + 1 :], strict=False)
        if date.month != before.month
    )
