"""A made-up market, as the files that the shipped rulebooks read.

All numbers come from one seeded generator, so a change to the order of the draws changes the files.
"""

import math
import random
from collections import defaultdict

from ruleengine.calendars import as_date, clock_time, exchange, iso, weekday
from ruleengine.sample.derived import HEADINGS, Close, derived_tables

_HEADINGS = {
    "prices": "date,security,close",
    "securities": "security,name,currency,country,sector,issuer",
    "members": "index,security,first,last",
    "shares": "date,index,security,shares,free_float,capping",
    "dividends": "ex_date,security,amount,currency,euro_amount",
    "corrections": "date,security,ex_date,change,currency",
    "actions": "date,security,type,ratio,amount,price,other",
    "reference_prices": "date,security,price",
    "fx": "date,currency,rate",
    "reference_fx": "date,currency,rate",
    "withholding": "country,percent",
    "decisions": "date,index,kind,value,reason,security,from,until",
    "series": "date,PX1NR,AEXGR,BEL20TR,PSI20TR,UNDERLYING,EONIA,ESTR,SARON,SONIA,RATE,SPOT,FORWARD,SOFR,VOLATILITY",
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
# By date: the security, the kind of action, and its ratio where that does not follow from prices.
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
_SPUN_OFF = "SYN56"
_ACQUIRER = "SYN02"
_SECTORS = ("banks", "energy", "health", "industry", "retail", "technology")
_LIVE_SERIES = ("PX1NR", "AEXGR", "BEL20TR", "PSI20TR")
_FRIDAY = 4


def _quarterly_expiries(first: int, last: int) -> dict[str, int]:
    """Each futures contract, with the third Friday of its month."""
    expiries = {}
    for day in range(first, last):
        date = as_date(day)
        if weekday(day) == _FRIDAY and date.month % 3 == 0 and 14 < date.day < 22:
            expiries[f"F{date:%Y-%m}"] = day
    return expiries


class _Market:
    """Prices that move from day to day, and the rows of each table so far."""

    def __init__(self) -> None:
        self.chance = random.Random(40)
        self.rows: dict[str, list[tuple[object, ...]]] = defaultdict(list)
        self.days = [day for day in exchange("XPAR", 2002, 2007).days if "2002-12" < iso(day) < "2007-01-03"]
        self.expiries = _quarterly_expiries(self.days[0], self.days[-1] + 300)
        self.prices = {f"SYN{number:02}": self.chance.uniform(15, 120) for number in range(1, 56)}
        self.levels = [3000.0, 400.0, 2000.0, 6000.0, 1000.0]  # Of the live series, and then UNDERLYING.
        self.dollar = 1.1
        self.rate = 2.8
        self.closes: list[Close] = []

    def shock(self, size: float) -> float:
        """Roughly normal, with `size` as its standard deviation."""
        return size * (sum(self.chance.random() for _ in range(3)) - 1.5) * 2

    def describe(self) -> None:
        """Fills the tables that do not follow the prices."""
        for number, name in enumerate([*self.prices, _SPUN_OFF], 1):
            self.describe_security(number, name)
        self.rows["withholding"] = [("FR", 25), ("NL", 15), ("DE", 26.375)]
        self.rows["CACSH_REPO"] = [("2008-06-13", 0.2)]
        self.rows["AEXSH_REPO"] = [("2008-06-13", 0.2)]
        reason = "Synthetic: trading was orderly and no rule was set aside"
        self.rows["decisions"] = [("2005-07-07", "CAPW", "note", "", reason, "", "", "")]
        self.rows["contracts"] = [(name, iso(day)) for name, day in self.expiries.items()]

    def describe_security(self, number: int, name: str) -> None:
        """The first 40 start in the CAC 40, the next three replace those that leave, and twelve more make the AEX."""
        start = iso(self.days[0])
        if 44 <= number <= 55:
            index, country = "AEX", "NL"
        elif number % 9 == 0:
            index, country = "CAC40", "DE"
        else:
            index, country = "CAC40", "FR"
        currency = "USD" if number == 7 else "EUR"
        issuer = "Synthetic Holding" if number in (31, 32) else ""
        self.rows["securities"].append((name, f"Synthetic {number}", currency, country, _SECTORS[number % 6], issuer))
        if name != _SPUN_OFF:
            joins = list(_REPLACED)[number - 41] if 41 <= number <= 43 else start
            self.rows["members"].append((index, name, joins, self.last_date_as_member(name)))
        shares = int(1e8 * 20 ** self.chance.random())
        free_float = self.chance.choice((0.5, 0.75, 1))
        self.rows["shares"].append((start, index, name, shares, free_float, 1))

    def last_date_as_member(self, name: str) -> str:
        for date, leaver in _REPLACED.items():
            if leaver == name:
                return iso(max(day for day in self.days if iso(day) < date))
        return ""

    def act(self, date: str, name: str, kind: str, ratio: float) -> None:
        """Records a corporate action, and moves the price as it should."""
        price = self.prices[name]
        fifth = round(price / 5, 2)
        terms: tuple[object, ...]  # The columns ratio, amount, price and other.
        if kind in ("split", "bonus"):
            terms = (ratio, "", "", "")
            self.prices[name] = price / ratio
        elif kind == "special_dividend":
            terms = ("", fifth, "", "")
            self.prices[name] = price - fifth
        elif kind == "rights":
            terms = (ratio, "", round(3 * fifth, 2), "")
            self.prices[name] = price - (price - 3 * fifth) * ratio / (1 + ratio)
        elif kind == "spinoff":
            terms = (ratio, "", fifth, _SPUN_OFF)
            self.prices[name] = price - ratio * fifth
            self.prices[_SPUN_OFF] = fifth
        elif kind == "merger":
            terms = (round(price / self.prices[_ACQUIRER], 2), "", "", _ACQUIRER)
            del self.prices[name]
        else:
            terms = ("", "", "", "")
        self.rows["actions"].append((date, name, kind, *terms))
        if kind not in ("merger", "delisting"):
            repriced = [name, _SPUN_OFF] if kind == "spinoff" else [name]
            self.rows["reference_prices"] += [(date, each, round(self.prices[each], 3)) for each in repriced]

    def trade(self, position: int, day: int) -> None:
        """Adds one day, which is at `position` among the days."""
        date = iso(day)
        trend = 0.0004 + self.shock(0.009)  # The move that all securities and indices share.
        if date in _ACTIONS:
            self.act(date, *_ACTIONS[date])
        for name in self.prices:
            self.trade_security(position, date, name, trend)
        if date in _ACTIONS:
            name, kind, _ = _ACTIONS[date]
            if kind == "delisting":  # Only now, since it still has a close on that day.
                del self.prices[name]
        self.move_series(day, trend)
        self.settle_futures(day)

    def trade_security(self, position: int, date: str, name: str, trend: float) -> None:
        number = int(name.removeprefix("SYN"))
        if position % 256 == 90 + 2 * number:  # About once a year, each on a day of its own.
            amount = round(self.prices[name] * 0.03, 2)
            self.rows["dividends"].append((date, name, amount, "", ""))
            self.prices[name] -= amount
            if name == "SYN04" and date > "2006":
                self.rows["corrections"].append((iso(self.days[position + 5]), name, date, 0.05, ""))
        self.prices[name] *= math.exp(trend + self.shock(0.006 + number % 7 * 0.002))
        self.rows["prices"].append((date, name, round(self.prices[name], 3)))

    def move_series(self, day: int, trend: float) -> None:
        date, volatility = iso(day), round(16 + 4 * math.sin(day / 60), 2)
        self.dollar *= math.exp(self.shock(0.005))
        self.rate += self.shock(0.01)
        self.levels = [level * math.exp(trend + self.shock(0.003)) for level in self.levels]
        spot = round(self.dollar, 4)
        forward = round(self.dollar * 1.001, 4)
        levels = [round(level, 2) for level in self.levels]
        rates = [round(self.rate + spread, 3) for spread in (0, -0.085, -1.5, 1.5, 0)]
        self.rows["fx"].append((date, "USD", spot))
        self.rows["reference_fx"].append((date, "USD", round(self.dollar + self.shock(0.001), 4)))
        self.rows["series"].append((date, *levels, *rates, spot, forward, round(self.rate - 0.5, 2), volatility))
        self.closes.append(Close(day, levels[-1], rates[-1], volatility))

    def settle_futures(self, day: int) -> None:
        """Prices the three contracts that expire next."""
        running = [(name, expiry) for name, expiry in self.expiries.items() if expiry >= day]
        for name, expiry in running[:3]:
            settlement = self.levels[-1] * (1 + (expiry - day) * 5e-5)
            self.rows["futures"].append((iso(day), name, round(settlement, 1)))

    def tick(self) -> None:
        """Adds the last day as ticks, two seconds apart: one for every name, and then at random."""
        prices = self.prices | {"USD": self.dollar}
        prices.update(zip(_LIVE_SERIES, self.levels, strict=False))
        names = list(prices)
        for step, second in enumerate(range(9 * 3600 + 2, 17 * 3600 + 1801, 2)):
            position = step if step < len(names) else int(self.chance.random() * len(names))
            name = names[position]
            prices[name] *= math.exp(self.shock(0.0005))
            time = f"{iso(self.days[-1])}T{clock_time(second)}"
            if step == 3000 and name != "USD":
                self.rows["ticks"].append((time, name, "", "halted"))
            else:
                self.rows["ticks"].append((time, name, round(prices[name], 4), "trade"))


def sample_files() -> dict[str, str]:
    """The text of each file, by its name."""
    market = _Market()
    market.describe()
    for position, day in enumerate(market.days[:-1]):
        market.trade(position, day)
    market.tick()
    rows = market.rows | derived_tables(market.closes)
    files = {"README.txt": _README}
    for name, heading in (_HEADINGS | HEADINGS).items():
        lines = [",".join(map(str, row)) for row in rows.get(name, ())]
        files[f"{name}.csv"] = "\n".join([heading, *lines, ""])
    return files
