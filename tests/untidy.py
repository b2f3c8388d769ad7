"""A small market with every table that a shipped rulebook reads, and the accidents that can befall one row of it."""

import math
import random

import pandas as pd

DAYS = list(pd.bdate_range("2014-02-18", "2014-04-11"))  # No market that is shipped has a holiday among them.
BASE, REVIEW, MONTH_END = map(pd.Timestamp, ("2014-03-03", "2014-03-21", "2014-03-31"))
LEVELS = ("UNDERLYING", "PX1NR", "AEXGR", "BEL20TR", "PSI20TR")
RATES = ("RATE", "EONIA", "ESTR", "SARON", "SONIA", "SOFR")
REPOS = ("CACSH_REPO", "AEXSH_REPO", "BELSH_REPO", "PSISH_REPO")
DAILY = (*LEVELS, *RATES, "SPOT", "FORWARD", "prices", "fx", "reference_fx", "futures")
DAILY += ("rates", "bond_prices", "expiries", "options")
LISTINGS = [("A", "EUR", "FR", "x"), ("B", "USD", "US", "y"), ("C", "GBp", "GB", "z"), ("D", "EUR", "DE", "x")]
LISTINGS += [(name, "EUR", "FR", "xyz"[number % 3]) for number, name in enumerate("EFGHIJ")]
# By date and security: the row of `actions`, and what it multiplies the price by.
ACTIONS = {
    ("2014-03-06", "A"): ({"type": "split", "ratio": 2}, 1 / 2),
    ("2014-03-12", "B"): ({"type": "special_dividend", "amount": 20}, 0.8),
    ("2014-03-26", "D"): ({"type": "rights", "ratio": 1, "price": 50}, 0.75),
}
DIVIDENDS = [("2014-03-05", "D", 3), ("2014-03-18", "B", 2), ("2014-04-02", "C", 300)]


def walk(chance, start, size):
    values = [start]
    for _ in DAYS[1:]:
        values.append(values[-1] * math.exp(chance.gauss(0, size)))
    return values


def closes(chance):
    for number, (name, currency, *_) in enumerate(LISTINGS):
        factor, start = 1, 10_000 if currency == "GBp" else 100
        for day, close in zip(DAYS, walk(chance, start, 0.004 + number / 1000), strict=True):
            factor *= ACTIONS.get((f"{day:%F}", name), (None, 1))[1]
            yield day, name, close * factor


def options(day, expiry):
    """On an underlying at 100, without interest."""
    for strike in range(80, 121, 5):
        time_value = math.sqrt((expiry - day).days) / 3 * math.exp(-abs(strike - 100) / 6)
        call, put = max(100 - strike, 0) + time_value, max(strike - 100, 0) + time_value
        yield day, expiry, strike, call - 0.01, call + 0.01, put - 0.01, put + 0.01


def further_tables(chance, prices):
    def daily(start, size, names):
        return [(day, name, each) for name in names for day, each in zip(DAYS, walk(chance, start, size), strict=True)]

    close = {(day, name): value for day, name, value in prices}
    references = [
        (pd.Timestamp(day), name, close[pd.Timestamp(day) - pd.offsets.BDay(), name] * factor)
        for (day, name), (_, factor) in ACTIONS.items()
    ]
    terms = [(day, day + pd.Timedelta(days=days), days * 1440) for day in DAYS for days in (25, 35)]
    bonds = [
        ("X", 4, 1, "actual/actual", "2010-03-15", "2020-03-15", 500),
        ("Y", 3, 2, "30/360", "2012-01-10", "2022-01-10", 800),
    ]
    return {
        "reference_prices": ("date security price", references),
        "rates": ("date currency rate", daily(1.3, 0.005, ["EUR", "CAD"])),
        "weights": ("date currency percent", [(DAYS[0], "EUR", 20), (DAYS[0], "CAD", 15)]),
        "bonds": ("bond coupon frequency day_count issue_date maturity amount", bonds),
        "bond_prices": ("date bond price", daily(100, 0.002, "XY")),
        "expiries": ("date expiry minutes rate", [(*term, 0.1) for term in terms]),
        "options": (
            "date expiry strike call_bid call_ask put_bid put_ask",
            [row for day, expiry, _ in terms for row in options(day, expiry)],
        ),
    }


def market(seed):
    """By table or series. Nothing in it is doubtful."""
    chance = random.Random(seed)
    names = [name for name, *_ in LISTINGS]
    series = {name: walk(chance, 1000, 0.01) for name in LEVELS} | {name: walk(chance, 3, 0.01) for name in RATES}
    series["SPOT"] = walk(chance, 1.3, 0.006)
    series["FORWARD"] = [spot * 1.001 for spot in series["SPOT"]]
    rates = {"USD": series["SPOT"], "GBP": walk(chance, 0.8, 0.005)}
    fx = [(day, name, rate) for name, each in rates.items() for day, rate in zip(DAYS, each, strict=True)]
    expiries = {
        "Z": pd.Timestamp("2013-12-20"),
        "H": REVIEW,
        "M": pd.Timestamp("2014-06-20"),
        "U": pd.Timestamp("2014-09-19"),
    }
    futures = [
        (day, name, settlement)
        for name, expiry in expiries.items()
        for day, settlement in zip(DAYS, walk(chance, 100, 0.01), strict=True)
        if day <= expiry
    ]
    shares = [(DAYS[0], name, chance.randint(900, 1100), 0.8) for name in names]
    rows = {
        "prices": ("date security close", list(closes(chance))),
        "securities": ("security currency country sector", LISTINGS),
        "members": ("index security first", [(index, name, DAYS[0]) for index in ("CAC40", "AEX") for name in names]),
        "shares": ("date security shares free_float", [*shares, (pd.Timestamp("2014-03-10"), "D", 1200, 0.8)]),
        "dividends": ("ex_date security amount", [(pd.Timestamp(day), *rest) for day, *rest in DIVIDENDS]),
        "corrections": ("date security ex_date change", [(pd.Timestamp("2014-03-13"), "D", "2014-03-05", 0.5)]),
        "fx": ("date currency rate", fx),
        "reference_fx": ("date currency rate", [(day, name, rate * 1.001) for day, name, rate in fx]),
        "withholding": ("country percent", [("FR", 30), ("US", 15), ("GB", 20), ("DE", 25)]),
        "contracts": ("contract expiry", list(expiries.items())),
        "futures": ("date contract settlement", futures),
        **{name: ("date value", [(DAYS[0], 0.2), (pd.Timestamp("2014-03-14"), 0.3)]) for name in REPOS},
        **{name: ("date value", list(zip(DAYS, values, strict=True))) for name, values in series.items()},
    }
    rows["SOFR"][1][:0] = [(day, 3.0) for day in pd.bdate_range("2013-08-01", DAYS[0], inclusive="left")]
    rows |= further_tables(chance, rows["prices"][1])
    tables = {name: pd.DataFrame(cells, columns=headings.split()) for name, (headings, cells) in rows.items()}
    actions = [{"date": pd.Timestamp(day), "security": name, **row} for (day, name), (row, _) in ACTIONS.items()]
    return tables | {"actions": pd.DataFrame(actions)}


def date_column(table):
    return next((name for name in ("date", "ex_date", "first", "expiry") if name in table), None)


def value_column(table, row):
    """The first that holds a number in that row."""
    return next((name for name in table.select_dtypes("number") if pd.notna(table.at[row, name])), None)


def same_key(table, row):
    keys = [name for name in ("security", "contract", "bond", "country", "currency") if name in table][:1]
    return (table[keys] == table.loc[row, keys]).all(axis=1)


def changed(table, rows, column, change):
    if column is None:
        return None
    table = table.astype({column: float}) if pd.api.types.is_integer_dtype(table[column]) else table.copy()
    table.loc[rows, column] = change(table.loc[rows, column])
    return table


# Each accident takes a table and one of its rows, and gives the table as it then is, or None if it cannot befall it.
def blank(name, table, row):
    """Its number or, in a table of listings, its currency."""
    column = value_column(table, row) or ("currency" if "currency" in table else None)
    return changed(table, [row], column, lambda _: None)


def absent(name, table, row):
    return table.drop(index=row)


def late(name, table, row):
    """A daily value and all after it have not come. Any other row is dated a trading day too late."""
    column = date_column(table)
    if name in DAILY:
        return table[~(same_key(table, row) & (table[column] >= table.at[row, column]))]
    return changed(table, [row], column, lambda dates: dates + pd.offsets.BDay())


def starting_late(name, table, row):
    return table[~(same_key(table, row) & (table["date"] < table.at[row, "date"]))] if name in DAILY else None


def doubled(name, table, row):
    return pd.concat([table, table.loc[[row]]], ignore_index=True)


def hundredfold(name, table, row):
    return changed(table, [row], value_column(table, row), lambda values: values * 100)


def a_hundredth(name, table, row):
    return changed(table, [row], value_column(table, row), lambda values: values / 100)


def all_hundredfold(name, table, row):
    return changed(table, same_key(table, row), value_column(table, row), lambda values: values * 100)


def all_a_hundredth(name, table, row):
    return changed(table, same_key(table, row), value_column(table, row), lambda values: values / 100)


def on_a_closed_day(name, table, row):
    """On the Sunday before."""
    return changed(table, [row], date_column(table), lambda dates: dates - pd.offsets.Week(weekday=6))


ACCIDENTS = (
    blank, absent, late, starting_late, doubled, hundredfold, a_hundredth, all_hundredfold, all_a_hundredth,
    on_a_closed_day,
)  # fmt: skip
