"""A seeded, synthetic data folder for the shipped rulebooks: the one place in Python that names their tables."""

import math
import random
from collections import defaultdict

from ruleengine.calendars import as_date, clock_time, exchange, iso, weekday

BASE = "2004-12-31"
_HEADINGS = {
    "prices": "date,security,close",
    "securities": "security,name,currency,country,sector",
    "members": "index,security,first,last",
    "shares": "date,index,security,shares,free_float,capping",
    "dividends": "ex_date,security,amount,currency,euro_amount",
    "corrections": "date,security,ex_date,change,currency",
    "actions": "date,security,type,ratio,amount,price,other",
    "fx": "date,currency,rate",
    "reference_fx": "date,currency,rate",
    "withholding": "country,percent",
    "decisions": "date,index,kind,value,reason,security,from,until",
    "series": "date,PX1NR,AEXGR,BEL20TR,PSI20TR,UNDERLYING,EONIA,ESTR,SARON,SONIA,RATE,SPOT,FORWARD",
    "CACSH_REPO": "date,value",
    "AEXSH_REPO": "date,value",
    "contracts": "contract,expiry",
    "futures": "date,contract,settlement",
    "ticks": "time,security,price,status",
}
_README = """SYNTHETIC DATA

Every company, price and rate here is made up, by `ruleengine sample`. Nothing is market data.
Each file shows the columns of one table: copy it, and put your own rows in.
"""
_ACTIONS = {
    "2004-06-07": ("SYN03", "split", 2),
    "2005-02-14": ("SYN05", "special_dividend", 0),
    "2005-05-09": ("SYN08", "rights", 0.25),
    "2005-09-05": ("SYN11", "spinoff", 0.5),
    "2005-11-07": ("SYN13", "bonus", 1.1),
    "2006-02-06": ("SYN17", "merger", 0),
    "2006-05-08": ("SYN19", "split", 0.1),
    "2006-10-09": ("SYN23", "delisting", 0),
}
_REPLACED = {"2005-06-20": "SYN40", "2006-02-06": "SYN17", "2006-10-10": "SYN23"}  # By the first day without it.


class _Market:
    def __init__(self) -> None:
        self.chance = random.Random(40)
        self.rows: dict[str, list[tuple[object, ...]]] = defaultdict(list)
        self.days = [day for day in exchange("XPAR", 2002, 2007).days if "2002-12" < iso(day) < "2007-01-03"]
        self.prices = {f"SYN{number:02}": self.chance.uniform(15, 120) for number in range(1, 56)}
        self.levels = [3000.0, 400.0, 2000.0, 6000.0, 1000.0]
        self.dollar, self.rate = 1.1, 2.8

    def shock(self, size: float) -> float:
        return size * (sum(self.chance.random() for _ in range(3)) - 1.5) * 2

    def describe(self) -> None:
        rows, start = self.rows, iso(self.days[0])
        for number, name in enumerate([*self.prices, "SYN56"], 1):
            country, index = ("NL", "AEX") if 43 < number < 56 else ("DE" if number % 9 == 0 else "FR", "CAC40")
            sector = ("banks", "energy", "health", "industry", "retail", "technology")[number % 6]
            rows["securities"].append((name, f"Synthetic {number}", "USD" if number == 7 else "EUR", country, sector))
            joins = list(_REPLACED)[number - 41] if 40 < number < 44 else start
            leaves = next(
                (iso(self.days[[*map(iso, self.days)].index(d) - 1]) for d, old in _REPLACED.items() if old == name), ""
            )
            rows["members"] += [(index, name, joins, leaves)] * (number < 56)
            rows["shares"].append(
                (start, index, name, int(1e8 * 20 ** self.chance.random()), self.chance.choice((0.5, 0.75, 1)), 1)
            )
        rows["withholding"] = [("FR", 25), ("NL", 15), ("DE", 26.375)]
        rows["CACSH_REPO"] = rows["AEXSH_REPO"] = [("2008-06-13", 0.2)]
        rows["decisions"].append(
            ("2005-07-07", "CAPW", "note", "", "Synthetic: trading was orderly and no rule was set aside", "", "", "")
        )
        fridays = [day for day in range(self.days[0], self.days[-1] + 200) if weekday(day) == 4]
        self.expiries = {
            f"F{iso(day)[:7]}": day for day in fridays if as_date(day).month % 3 == 0 and 14 < as_date(day).day < 22
        }
        rows["contracts"] = [(name, iso(day)) for name, day in self.expiries.items()]

    def act(self, date: str, name: str, kind: str, ratio: float) -> None:
        price = self.prices[name]
        part = round(price / 5, 2)
        numbers = {
            "special_dividend": ("", part, "", ""),
            "rights": (ratio, "", 3 * part, ""),
            "spinoff": (ratio, "", part, "SYN56"),
            "merger": (round(price / self.prices["SYN02"], 2), "", "", "SYN02"),
            "delisting": ("", "", "", ""),
        }
        self.rows["actions"].append(
            (
                date,
                name,
                kind,
                *(round(n, 2) if isinstance(n, float) else n for n in numbers.get(kind, (ratio, "", "", ""))),
            )
        )
        falls = {"special_dividend": part, "rights": (price - 3 * part) * ratio / (1 + ratio), "spinoff": ratio * part}
        self.prices[name] = price / ratio if kind in ("split", "bonus") else price - falls.get(kind, 0)
        self.prices |= {"SYN56": part} if kind == "spinoff" else {}
        if kind == "merger":
            del self.prices[name]

    def trade(self, position: int, day: int) -> None:
        rows, date, market = self.rows, iso(day), 0.0004 + self.shock(0.009)
        if date in _ACTIONS:
            self.act(date, *_ACTIONS[date])
        for name in self.prices:
            if position % 256 == 90 + 2 * int(name[3:]):
                rows["dividends"].append((date, name, amount := round(self.prices[name] * 0.03, 2), "", ""))
                self.prices[name] -= amount
                if name == "SYN04" and date > "2006":
                    rows["corrections"].append((iso(self.days[position + 5]), name, date, 0.05, ""))
            self.prices[name] *= math.exp(market + self.shock(0.006 + int(name[3:]) % 7 * 0.002))
            rows["prices"].append((date, name, round(self.prices[name], 3)))
        if date in _ACTIONS and _ACTIONS[date][1] == "delisting":
            del self.prices[_ACTIONS[date][0]]
        self.dollar *= math.exp(self.shock(0.005))
        self.rate += self.shock(0.01)
        self.levels = [level * math.exp(market + self.shock(0.003)) for level in self.levels]
        rows["fx"].append((date, "USD", round(self.dollar, 4)))
        rows["reference_fx"].append((date, "USD", round(self.dollar + self.shock(0.001), 4)))
        rates = (round(self.rate + spread, 3) for spread in (0, -0.085, -1.5, 1.5, 0))
        rows["series"].append(
            (
                date,
                *(round(level, 2) for level in self.levels),
                *rates,
                round(self.dollar, 4),
                round(self.dollar * 1.001, 4),
            )
        )
        nearest = [(name, expiry) for name, expiry in self.expiries.items() if expiry >= day][:2]
        rows["futures"] += [
            (date, name, round(self.levels[-1] * (1 + (expiry - day) * 5e-5), 1)) for name, expiry in nearest
        ]

    def tick(self) -> None:
        prices = (
            self.prices
            | {"USD": self.dollar}
            | dict(zip(("PX1NR", "AEXGR", "BEL20TR", "PSI20TR"), self.levels, strict=False))
        )
        names = list(prices)
        for step, second in enumerate(range(9 * 3600 + 2, 17 * 3600 + 1801, 2)):
            name = names[step] if step < len(names) else names[int(self.chance.random() * len(names))]
            prices[name] *= math.exp(self.shock(0.0005))
            halted = step == 3000 and name != "USD"
            row = ("", "halted") if halted else (round(prices[name], 4), "trade")
            self.rows["ticks"].append((f"{iso(self.days[-1])}T{clock_time(second)}", name, *row))


def sample_files() -> dict[str, str]:
    market = _Market()
    market.describe()
    for position, day in enumerate(market.days[:-1]):
        market.trade(position, day)
    market.tick()
    tables = {
        name: [heading, *(",".join(map(str, row)) for row in market.rows[name]), ""]
        for name, heading in _HEADINGS.items()
    }
    return {"README.txt": _README, **{f"{name}.csv": "\n".join(lines) for name, lines in tables.items()}}


def commands(folder: str) -> list[str]:
    start = f" --base-date {BASE}"
    options = {
        "cac40-performance-weighted": "",
        "cac40": start,
        "aex": f"{start} --base-level 350",
        "cac40-dividend": f"{start} --base-level PX1=3800 --base-level CACDI=0",
        "aex-dividend": f"{start} --base-level AEX=350 --base-level AEXDI=0",
        **dict.fromkeys(("cac40-short", "aex-short", "bel20-short", "psi20-short"), ""),
        **dict.fromkeys(("estr-compounded", "saron-compounded", "sonia-compounded", "top-three"), start),
        "price-weighted": f"{start} --base-level 100",
        **dict.fromkeys(("leverage", "decrement", "excess-return", "volatility-target", "currency-hedged"), start),
        **dict.fromkeys(
            ("futures-roll", "composite", "equal-weight", "capped", "top-n-buffer", "low-volatility"), start
        ),
    }
    runs = [f"ruleengine run {name} --data {folder}{more}" for name, more in options.items()]
    return [*runs, f"ruleengine replay cac40-performance-weighted --data {folder} --ticks {folder}/ticks.csv"]


STARTING_POINT = "decrement"  # What `new` copies by default.
_BASKET = "cac40-performance-weighted --data sample"
HELP_EXAMPLES = {
    "run": _BASKET,
    "replay": f"{_BASKET} --ticks sample/ticks.csv",
    "values": "cac40-performance-weighted shares index_weight --where constituent --date 2006-03-17 --data sample",
    "explain": f"{_BASKET} --date 2006-03-20",
    "compare": "cac40-short --data sample --with levels.csv",
    "report": f"{_BASKET} --out report.html",
    "sweep": f"{_BASKET} --vary yearly_deduction=3%,4%,5%",
    "publish": f"{_BASKET} --store levels.db",
    "history": "--store levels.db",
    "verify": "--store levels.db",
    "check": "cac40-short --data sample",
    "test": "cac40-short",
    "diff": "cac40-short aex-short",
    "doc": "cac40-short --out short.html",
    "graph": "cac40-short --format dot",
    "dates": "cac40-performance-weighted --year 2027",
    "list": "",
    "new": "my-index.yaml --like leverage",
    "sample": "sample",
    "completion": "bash",
}
