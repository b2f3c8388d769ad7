"""Seeded random markets with every kind of corporate action."""

import contextlib
import os
import random
import sqlite3
import sys
from pathlib import Path

import pandas as pd
import pytest

from ruleengine.calendars import exchange, iso

ROOT = Path(__file__).parent.parent
PROGRAM = [sys.executable, "-m", "ruleengine"]
PW, BASE = "cac40-performance-weighted", "2014-11-03"
DAYS = [iso(day) for day in exchange("XPAR", 2014, 2015).days if "2014-10-15" <= iso(day) <= "2015-01-23"]
COLUMNS = {
    "prices": ["date", "security", "close"],
    "actions": ["date", "security", "type", "ratio", "amount", "price", "other"],
    "dividends": ["ex_date", "security", "amount"],
    "shares": ["date", "security", "shares", "free_float"],
    "members": ["index", "security", "first", "last"],
    "securities": ["security", "currency", "country"],
    "fx": ["date", "currency", "rate"],
    "withholding": ["country", "percent"],
}


def slow_unless(is_quick, values):
    """The values of a parameter. Those that are not quick are left to `make slow`."""
    return [pytest.param(value, marks=() if is_quick(value) else pytest.mark.slow) for value in values]


def seeds(first, count):
    """The first sixth are quick. RULEENGINE_SEEDS=1000:4000 takes their place."""
    if span := os.environ.get("RULEENGINE_SEEDS"):
        return pytest.mark.parametrize("seed", range(*map(int, span.split(":"))))
    all_of_them = range(first, first + count)
    return pytest.mark.parametrize("seed", slow_unless(lambda seed: seed < first + count / 6, all_of_them))


def market(seed, moves=True, size=14):
    """Without `moves`, a price changes only by exactly what its actions take out of it."""
    chance, rows = random.Random(seed), {table: [] for table in COLUMNS}
    prices = {f"S{number:02}": chance.uniform(20, 200) for number in range(size)}
    spells = {name: [DAYS[0], None] for name in list(prices)[:-2]}
    rows["shares"] = [(DAYS[0], name, chance.randint(10**6, 10**8), chance.choice([0.5, 1])) for name in prices]
    rows["withholding"], rate = [("FR", 30), ("DE", 25)], 1.25
    for yesterday, day in zip([None, *DAYS], DAYS, strict=False):
        name, other = chance.sample(sorted(set(prices) - {"S00"}), 2)
        price, kind = prices[name], chance.randrange(12) if yesterday else None
        is_member, delisted = name in spells and spells[name][1] is None, None
        if kind == 0:
            rows["actions"].append((day, name, "split", ratio := chance.choice([2, 0.1, 1.5])))
            prices[name] /= ratio
        elif kind == 1:
            rows["actions"].append((day, name, "special_dividend", None, price / 8))
            prices[name] -= price / 8
        elif kind == 2:
            rows["actions"].append((day, name, "rights", 0.25, None, price / 2))
            prices[name] -= price / 2 * 0.25 / 1.25
        elif kind == 3:
            rows["actions"].append((day, name, "spinoff", 0.5, None, price / 4, child := f"N{len(rows['actions']):02}"))
            rows["shares"].append((day, child, 10**6, 1))
            prices[name], prices[child] = price - price / 8, price / 4
        elif (
            kind in (4, 5)
            and is_member
            and spells[name][0] < yesterday
            and sum(not last for _, last in spells.values()) > 7
        ):
            rows["actions"].append(
                (day, name, "merger", price / prices[other], None, None, other)
                if kind == 4
                else (day, name, "delisting")
            )
            spells[name][1], delisted = (yesterday, prices.pop(name) and None) if kind == 4 else (day, name)
        elif kind == 6 and name not in spells:
            spells[name] = [day, None]
        elif kind in (7, 8, 9) and moves:
            rows["dividends"].append((day, name, round(price / 30, 2)))
        rate *= 1 + moves * chance.gauss(0, 0.005)
        rows["fx"].append((day, "USD", rate))
        for each in prices:
            prices[each] *= 1 + moves * chance.gauss(0, 0.02)
            rows["prices"] += [(day, each, prices[each])] * (
                each == name or not yesterday or chance.random() > 0.03 or each[0] == "N"
            )
        prices.pop(delisted, None)
    rows["members"] = [("CAC40", name, *spell) for name, spell in spells.items()]
    names = sorted({row[1] for row in rows["prices"]})
    rows["securities"] = [(name, "USD" if name == "S00" else "EUR", chance.choice(["FR", "DE"])) for name in names]
    return {
        table: pd.DataFrame([(*row, *[None] * (len(columns) - len(row))) for row in rows[table]], columns=columns)
        for table, columns in COLUMNS.items()
    }


def between(data, first, last):
    """The rows dated on those days, and the undated tables."""
    dated = {
        table: next((name for name in ("date", "ex_date") if name in frame), None) for table, frame in data.items()
    }
    return {
        table: frame[frame[dated[table]].between(first, last)] if dated[table] else frame
        for table, frame in data.items()
    }


def save(data, folder):
    folder = Path(folder)
    folder.mkdir(exist_ok=True)
    for table, frame in data.items():
        frame.to_csv(folder / f"{table}.csv", index=False)
    return folder


def load_store(fixture, path="s.db"):
    with contextlib.closing(sqlite3.connect(path)) as connection:
        connection.executescript((ROOT / "tests/fixtures" / fixture).read_text())
