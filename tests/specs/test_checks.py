"""Each check that the shipped rulebooks have gained: what sets it off, what it says, and what quiets it."""

from dataclasses import dataclass, field

import pandas as pd
import pytest
import yaml
from markets import slow_unless

from ruleengine import RuleEngineError
from ruleengine.data.sheets.opening import Inline
from ruleengine.rulebook.library import shipped
from ruleengine.rulebook.naming import released_entries
from ruleengine.runs.replaying import Replay
from ruleengine.runs.request import make_request

DAYS = [f"{day:%F}" for day in pd.bdate_range("2024-02-05", "2024-03-28")]
MONDAY, TUESDAY, WEDNESDAY = DAYS[:3]


def daily(headings, *rows, start=0):
    """A row for each trading day, from the base date on."""
    return "\n".join([f"date,{headings}", *(f"{day},{row}" for day, row in zip(DAYS[start:], rows, strict=False))])


def series(*values):
    return daily("value", *values)


def moving(count, start=100):
    return [start + day % 2 for day in range(count)]


def actions(*rows):
    return "\n".join(["date,security,type,ratio,amount,price,other", *rows])


@dataclass
class Case:
    """`quiet` are the parameters under which the check says nothing."""

    check: str
    rulebook: str
    tables: dict
    said: str
    quiet: dict = field(default_factory=dict)
    parameters: dict = field(default_factory=dict)
    base_date: str = MONDAY
    ticks: str = ""

    def messages(self, parameters):
        data = {name: Inline(f"{name}.csv", text) for name, text in self.tables.items()}
        levels = {"cac40-dividend": {"PX1": 1000, "CACDI": 0}}.get(self.rulebook)
        options = {"base_date": self.base_date, "base_level": levels, "parameters": self.parameters | parameters}
        request = make_request(self.rulebook, data, **options)
        try:
            if self.ticks:
                replay = Replay([request], Inline("ticks.csv", f"time,security,price\n{self.ticks}"))
                problems = list(replay) and replay.warnings
            else:
                problems = request.calculation().run().messages()
        except RuleEngineError as error:
            problems = error.problems
        return [" ".join(str(problem).split()) for problem in problems if problem.group == self.check]


def with_options(row):
    quotes = [
        f"{expiry},{each}" for expiry in ("2024-03-01", "2024-03-08") for each in ("100,3,3,3,3", "110,1,1,11,11")
    ]
    rows = [f"{MONDAY},{each}" for each in (*quotes, row)]
    return {
        "expiries": f"date,expiry,minutes,rate\n{MONDAY},2024-03-01,36000,0\n{MONDAY},2024-03-08,46080,0",
        "options": "\n".join(["date,expiry,strike,call_bid,call_ask,put_bid,put_ask", *rows]),
    }


DOLLAR = {"weights": daily("JPY", 10)}
COMPOSITE = {"shares": "date,security,shares\n" + "".join(f"{MONDAY},{name},1\n" for name in "ABCDEFGHIJ")}
BONDS = {
    "bonds": "bond,coupon,frequency,day_count,issue_date,maturity,amount\n"
    + "".join(f"{name},3,1,ACT/ACT,2020-01-01,2030-01-01,1\n" for name in "AB")
}
FLAT = daily("A", 100, 100)
IN_DOLLARS = {"securities": "security,currency,country\nA,USD,US", "withholding": "country,percent\nUS,15"}
CAC = {"members": f"index,security,first\nCAC40,A,{MONDAY}", "shares": daily("security,shares", "A,1000")}
UNDERLYING = {"UNDERLYING": series(100, 101)}
SHORT = {"BEL20TR": series(100, 101), "ESTR": series(3, 3)}
PAIR = "UNDERLYING,SPOT,FORWARD"
CONTRACTS = {"contracts": "contract,expiry\nG,2024-02-13\nH,2024-03-15"}  # The roll starts on Tuesday.
ONLY_H = {"contracts": "contract,expiry\nH,2024-03-15"}
IN_PENCE = {"securities": "security,currency\nA,GBp", "fx": daily("GBP", 0.8)}
TEN = "ABCDEFGHIJ"
PAID = CAC | {"prices": daily("A", 100, 97, 97), "dividends": f"ex_date,security,amount\n{TUESDAY},A,3"}

# fmt: off
CASES = [
    Case("jump of a series", "decrement", {"UNDERLYING": series(610, 6.1)},
         "moves from 610 to 6.1. Check both levels, and their unit. [UNDERLYING.csv:3]",
         {"largest_series_move": "99%"}),
    Case("jump of a series", "bel20-short", SHORT | {"BEL20TR": series(100, "", 70)},
         "from 100 to 70", {"largest_series_move": "30%"}),
    Case("stale series", "decrement", {"UNDERLYING": series(*[100] * 11)},
         "has been 100 for 10 trading days", {"stale_series_after": 11}),
    Case("gap in a series", "decrement", {"UNDERLYING": series(100, 101, *[""] * 10, 102)},
         f"no level since {TUESDAY}", {"longest_series_gap": 15}),
    Case("level on a weekend", "decrement", {"UNDERLYING": series(*moving(10)) + "\n2024-02-17,100"},
         "UNDERLYING.csv:12"),
    Case("level at zero", "excess-return", {"UNDERLYING": series(100, 0.001), "RATE": series(3.6)},
         "multiplied by -0.0001"),
    Case("large rate", "leverage", UNDERLYING | {"RATE": series(360)}, "is 360%", {"largest_rate": "400%"}),
    Case("jump of a rate", "estr-compounded", {"ESTR": series(3.9, 0.039)},
         "from 3.9% to 0.039%", {"largest_rate_move": "4%"}),
    Case("gap in the rates", "sonia-compounded", {"SONIA": series(3, 3, *[""] * 5, 3)},
         "is earned for 8 days", {"longest_rate_gap": 8}),
    Case("rate on a weekend", "saron-compounded", {"SARON": series(*[1] * 10) + "\n2024-02-18,1"}, "SARON.csv:12"),
    Case("large overnight rate", "bel20-short", SHORT | {"ESTR": series(300)}, "is 300.085%", {"largest_rate": "400%"}),
    Case("jump of the overnight rate", "bel20-short", SHORT | {"ESTR": series(3, 0.03)},
         "from 3.085% to 0.115%", {"largest_rate_move": "3%"}),
    Case("REPO in the wrong unit", "bel20-short", SHORT | {"BELSH_REPO": series(20)},
         "BELSH_REPO.csv:2", {"largest_repo": "20%"}, {"repo_from": MONDAY}),
    Case("REPO in the wrong unit", "bel20-short", SHORT | {"BELSH_REPO": series(0.002)},
         "is 0.002%", {"smallest_repo": "0%"}, {"repo_from": MONDAY}),
    Case("decay above one", "volatility-target", UNDERLYING | {"RATE": series(3)}, "is 94", parameters={"decay": 94}),

    Case("long closure of the underlying", "currency-hedged",
         {"series": daily(PAIR, "100,1,1", *[",1,1"] * 6, "100,1,1")},
         f"its level of {MONDAY}", {"longest_closure": 6}),
    Case("quotes of different ages", "currency-hedged", {"series": daily(PAIR, "100,1,1", "100,1.03,")},
         f"The spot is of {TUESDAY} and the forward of {MONDAY}"),
    Case("jump of the spot", "currency-hedged", {"series": daily(PAIR, "100,1,1", "100,1.2,1.2")},
         "from 1 to 1.2", {"largest_spot_move": "20%"}),
    Case("forward far from the spot", "currency-hedged", {"series": daily(PAIR, "100,1.1,12")},
         "and not points", {"largest_premium": "1000%"}),
    Case("jump of the premium", "currency-hedged", {"series": daily(PAIR, "100,1,1", "100,1.01,1")},
         "from 1 to 1, but the spot from 1 to 1.01", {"largest_premium_move": "1%"}),

    Case("most closes absent", "equal-weight", {"prices": daily("A,B,C", "1,2,3", "1.1,,")},
         "only 1 of 3 constituents", {"most_absent_closes": "70%"}),
    Case("closes of the day before", "equal-weight", {"prices": daily(",".join(TEN), *[",".join("7" * 10)] * 2)},
         "All 10 closes", {"repeated_closes_from": 11}),

    Case("settlement at zero", "futures-roll", ONLY_H | {"futures": daily("H", 18, -30)},
         "holds H, which settles at -30"),
    Case("jump of a settlement", "futures-roll", ONLY_H | {"futures": daily("H", 18, 36)},
         "H moves from 18 to 36", {"largest_settlement_move": "100%"}),
    Case("stale settlement", "futures-roll", ONLY_H | {"futures": daily("H", *[18] * 11)},
         "has been 18", {"stale_settlement_after": 11}),
    Case("contracts far apart", "futures-roll", CONTRACTS | {"futures": daily("G,H", "18,1800", "18,1800")},
         "into H at 1800", {"largest_roll_gap": "10000%"}),
    Case("two contracts with one expiry", "futures-roll",
         {"contracts": "contract,expiry\nG,2024-02-13\nG2,2024-02-13", "futures": daily("G,G2", "18,18", "18,18")},
         "into G2"),
    Case("expiry on a closed day", "futures-roll",
         {"contracts": "contract,expiry\nH,2024-03-16", "futures": daily("H", 18)}, "H expires on 2024-03-16"),

    Case("price against its action", "equal-weight",
         {"prices": daily("A", 125, 100), "actions": actions(f"{TUESDAY},A,split,0.8")},
         "from 125 to about 156.25, but it closes at 100", {"largest_action_move": "36%"}),
    Case("price against its action", "equal-weight",  # The dividend of 22 holds the special one of 20.
         {"prices": daily("A", 100, 78), "actions": actions(f"{TUESDAY},A,special_dividend,,20"),
          "dividends": f"ex_date,security,amount\n{TUESDAY},A,22", "securities": "security,country\nA,US",
          "withholding": "country,percent\nUS,15"}, "to about 58"),
    Case("split of adjusted prices", "equal-weight", {"prices": FLAT, "actions": actions(f"{TUESDAY},A,split,2")},
         "add --adjusted splits", {"smallest_split": "70%"}),
    Case("one payment in two tables", "cac40-dividend",
         PAID | {"actions": actions(f"{TUESDAY},A,special_dividend,,3.01")}, "dividends.csv:2",
         {"same_amount_within": "0%"}),
    Case("closes after the end", "equal-weight",
         {"prices": daily("A,B", "100,1", "100,1", "10,1"), "actions": actions(f"{TUESDAY},A,delisting")},
         "A has a new close"),
    Case("closes after the end", "equal-weight",
         {"prices": daily("A,B", ",1", ",1", "10,1"), "actions": actions(f"{TUESDAY},A,merger")}, "A has a new close"),
    Case("bought at a price that has stopped", "equal-weight",
         {"prices": daily("A,B", "20,100", *(f",{close}" for close in moving(10)))},
         "A is selected at 20", {"stale_after": 11}, base_date=DAYS[10]),
    Case("fixing before the previous review", "equal-weight", {"prices": daily("A", *moving(39))},
         "review of 2024-06-21", {"fixing_days": 2}, {"fixing_days": 70}),
    Case("sector cap without a percent sign", "capped",
         CAC | {"prices": FLAT, "securities": "security,sector\nA,x"},
         "is 6000%", {"sector_cap": "100%"}, {"cap": "100%", "sector_cap": 60}),
    Case("history shorter than the window", "low-volatility", {"prices": FLAT}, "has 250 trading days of history"),
    Case("left out for want of a rate", "low-volatility",
         {"prices": daily("A,B", "100,100", "101,105", "100,100"), "securities": "security,currency\nA,USD\nB,EUR",
          "fx": daily("USD", 1.1, start=2)}, f"USD and EUR from {MONDAY} on", {}, {"window": 2}, WEDNESDAY),
    Case("adjusted return below zero", "cac40-performance-weighted",
         {"prices": FLAT, "actions": "date,security,type,price\n2024-02-06,A,delisting,0", "members": CAC["members"]},
         "CAPWA"),

    Case("member without a currency", "equal-weight",
         {"prices": daily("A,L", "100,8600"), "securities": "security,currency\nA,EUR"}, "L has no currency"),
    Case("currency against the listing", "equal-weight", {"prices": daily("symbol,close,ccy", "A,100,USD")},
         "has A in USD, but it is taken to be in EUR", {"index_currency": "USD"}),
    Case("currency against the listing", "equal-weight",
         {"prices": daily("symbol,close,currency", "A,100,GBX"), "securities": "security,currency\nA,GBP"},
         "has A in GBX", parameters={"index_currency": "GBP"}),
    Case("rates that are not per euro", "equal-weight", IN_DOLLARS | {"prices": FLAT, "fx": daily("EUR,USD", "0.9,1")},
         "gives EUR a rate of 0.9"),
    Case("rates that are not per euro", "equal-weight",
         {"prices": FLAT, "securities": "security,currency\nA,GBP", "fx": daily("GBP,USD", "0.8,1", "0.81,1")},
         "gives USD a rate of 1", {"index_currency": "USD"}),
    Case("jump of an exchange rate", "equal-weight",
         {"prices": FLAT, "securities": "security,currency\nA,GBp", "fx": daily("GBP,TRY", "0.8,10", "80,20")},
         "of GBP moves from 0.8 to 80", {"largest_fx_move": "10000%"}),
    Case("stale exchange rate", "equal-weight",
         IN_DOLLARS | {"prices": daily("A", *moving(11)), "fx": daily("USD", *[1.1] * 11)},
         "has been 1.1", {"stale_fx_after": 11}),
    Case("old exchange rate", "equal-weight", IN_DOLLARS | {"prices": daily("A", *moving(4)), "fx": daily("USD", 1.1)},
         f"still that of {MONDAY}", {"oldest_fx": 3}),
    Case("exchange rates of different ages", "equal-weight",
         IN_DOLLARS | {"prices": FLAT, "fx": daily("GBP,USD", "0.8,1.1", "0.81,")},
         f"USD is converted at its rate of {MONDAY}", parameters={"index_currency": "GBP"}),
    Case("dividend at a doubtful rate", "equal-weight",
         IN_DOLLARS | {"prices": FLAT, "fx": daily("USD", 1.25), "reference_fx": daily("USD", 0.8),
                       "dividends": f"ex_date,security,amount\n{TUESDAY},A,1"},
         "counts as 1.25 EUR, but is 0.8", {"largest_fx_move": "60%"}),
    Case("dividend in the whole currency", "cac40-dividend",
         PAID | {"prices": daily("A", 10000, 9700), "securities": "security,currency\nA,GBp", "fx": daily("GBP", 0.8)},
         "If it is in GBP", {"smallest_dividend": "0.01%"}),

    Case("jump in the shares", "cac40",
         CAC | {"prices": FLAT, "shares": daily("security,shares", "A,1000", "A,1000000")},
         "gives A 1000000 shares, where it had 1000", {"largest_share_change": "100000%"}),
    Case("jump in the shares", "cac40",
         CAC | {"prices": daily("A", 100, 50), "shares": daily("security,shares", "A,1000", "A,1000"),
                "actions": actions(f"{TUESDAY},A,split,2")}, "where it had 2000"),
    Case("one member outweighs the rest", "top-n-buffer",
         {"prices": daily(",".join(TEN), "9100" + ",100" * 9),
          "shares": "date,security,shares" + "".join(f"\n{MONDAY},{name},1" for name in TEN)},
         "A is 91%", {"largest_part": "91%"}),
    Case("large correction", "cac40-dividend",
         PAID | {"corrections": f"date,security,ex_date,change\n{WEDNESDAY},A,{TUESDAY},3.5"},
         "3.5, is large", {"largest_correction": "120%"}),
    Case("correction of a dividend before the start", "cac40-dividend",
         PAID | {"corrections": f"date,security,ex_date,change\n{WEDNESDAY},A,{TUESDAY},0.5"},
         f"the run starts on {TUESDAY}", base_date=TUESDAY),
    Case("first close after an action", "equal-weight",
         {"prices": daily("A,B", "100,1", ",1", "80,1"), "actions": actions(f"{TUESDAY},A,split,0.8")},
         "closes at 80, for the first time since an action that took it to 125", {"largest_action_move": "36%"}),
    Case("price against its dividend", "cac40-dividend",
         PAID | {"prices": daily("A", 170, 169.76), "dividends": f"ex_date,security,amount\n{TUESDAY},A,24"},
         "pays 24, but goes only from 170 to 169.76", {"largest_action_move": "15%"}),
    Case("new line far from its reference price", "equal-weight",
         {"prices": daily("A,B,N", "100,1,", ",1,50"), "actions": actions(f"{TUESDAY},A,merger,0.5,,,N")},
         "puts N at 200, but it closes at 50", {"largest_first_or_last_move": "75%"}),
    Case("delisting far from the last price", "equal-weight",
         {"prices": daily("A", 1248, 1249), "actions": actions(f"{TUESDAY},A,delisting,,,12.5")},
         "leaves at 12.5, after 1248", {"largest_first_or_last_move": "99%"}),
    Case("action in the whole currency", "equal-weight",
         IN_PENCE | {"prices": daily("A", 1000, 920), "actions": actions(f"{TUESDAY},A,special_dividend,,0.8")},
         "in GBp, not in GBP", {"smallest_amount": "0.05%"}),
    Case("action in the whole currency", "equal-weight",
         IN_PENCE | {"prices": daily("A", 1000, 982), "actions": actions(f"{TUESDAY},A,rights,0.1,,8")},
         "The rights of A", {"smallest_price": "0.5%"}),
    Case("jump in the shares", "cac40",
         CAC | {"prices": daily("A", 90, 60), "shares": daily("security,shares", "A,1000", "A,1000"),
                "actions": actions(f"{TUESDAY},A,split,1.5")}, "where it had 1500"),
    Case("jump in the shares", "cac40",
         CAC | {"prices": daily("A", 100, 90), "shares": daily("security,shares", "A,1000000", "A,1250"),
                "actions": actions(f"{TUESDAY},A,rights,0.25,,50")}, "gives A 1250 shares"),
    Case("gap in the dates", "dollar-index", DOLLAR | {"rates": f"date,JPY\n{MONDAY},100\n{DAYS[11]},100"},
         f"`rates` has no date since {MONDAY}", {"longest_gap": 15}),
    Case("date on a weekend", "dollar-index", DOLLAR | {"rates": daily("JPY", *[100] * 10) + "\n2024-02-17,100"},
         "`rates` has a row on a weekend"),
    Case("jump of a currency", "dollar-index", DOLLAR | {"rates": daily("JPY", 100, 120)},
         "JPY moves from 100 to 120", {"largest_currency_move": "20%"}),
    Case("most currencies dropped", "dollar-index",
         {"rates": daily("A,B,C", "1,1,1", "1,1,1"), "weights": daily("A,B,C", "5,5,5", "6,,")}, "Only 1 of 3"),
    Case("far from its opening price", "idx-composite", COMPOSITE | {"prices": daily("A", 100, 50)},
         "A opens at 100 and closes at 50", {"smallest_day_move": 50}),
    Case("member that outweighs the rest", "idx-composite",
         COMPOSITE | {"prices": daily(",".join("ABCDEFGHIJ"), "21" + ",1" * 9)}, "A is 70%", {"largest_member": "70%"}),
    Case("jump of a bond", "bond-total-return", BONDS | {"bond_prices": daily("A,B", "100,100", "75,100")},
         "A moves from 100 to 75", {"largest_bond_move": "25%"}),
    Case("bond without a price", "bond-total-return", BONDS | {"bond_prices": daily("A", 100, 100)},
         "B is outstanding"),
    Case("quotes out of line", "vix", with_options("2024-03-01,120,1,1,11,11"), "at 120 imply another forward",
         {"largest_forward_gap": "10%"}),
    Case("one strike twice", "vix", with_options("2024-03-01,110,1,1,11,12"), "110 of 2024-03-01 is twice"),
    Case("factors left blank", "cac40",
         CAC | {"prices": FLAT, "shares": daily("security,shares,free_float", "A,10,0.2", "A,10,")}, "for 0.2 of its"),
    Case("stale spot", "currency-hedged", {"series": daily(PAIR, *["100,1.1,1.101"] * 11)},
         "has been 1.1", {"stale_quote_after": 11}),
    Case("forward that is the spot", "currency-hedged", {"series": daily(PAIR, *(f"1,{x},{x}" for x in moving(10)))},
         "not a copy", {"stale_quote_after": 11}),
    Case("stale series", "decrement", {"UNDERLYING": series(*[100] * 11, 101)}, DAYS[10], base_date=DAYS[11]),
    Case("selected for standing still", "low-volatility", {"prices": daily("A,B", "100,9", ",8", ",9", "101,8")},
         "A is selected as calm, but its price stood still on 2 of 3", {"most_idle_days": "70%"},
         {"window": 3}, DAYS[3]),

    Case("absurd tick", "cac40", CAC | {"prices": FLAT}, "By 09:00:30, A goes from 100 to 6500",
         {"largest_tick_move": "6400%"}, ticks=f"{TUESDAY}T09:00:01,A,6500"),
    Case("absurd tick", "bel20-short", SHORT, "BEL20TR goes from 100 to 1",
         {"largest_tick_move": "99%"}, ticks=f"{TUESDAY}T09:00:01,BEL20TR,1"),
    Case("absurd tick of a rate", "cac40", CAC | IN_DOLLARS | {"prices": FLAT, "fx": daily("USD", 1.1)},
         "USD ticks at 0.9", {"largest_fx_move": "20%"}, ticks=f"{TUESDAY}T09:00:01,USD,0.9"),
]
# fmt: on


@pytest.mark.parametrize("case", slow_unless(lambda case: case in CASES[::4], CASES), ids=lambda case: case.check)
def test_it_speaks_until_its_threshold_is_raised(case):
    first, *others = case.messages({})
    assert case.said in first
    if case.quiet:
        assert case.messages(case.quiet) == []


@pytest.mark.parametrize(
    ("closes", "rows"),
    [
        (("240,", "240,"), ("A,split,0.8", "A,special_dividend,,60")),  # 240 / 0.8 - 60 = 240
        (("100,", "100,20"), ("A,split,0.8", "A,spinoff,1.25,,20,N")),  # 100 / 0.8 - 1.25 x 20 = 100
        (("100,", "58,42"), ("A,spinoff,1,,50,N",)),  # The reference price was only a guess.
    ],
)
def test_actions_that_keep_the_value_are_not_doubted(closes, rows):
    tables = {"prices": daily("A,N", *closes), "actions": actions(*(f"{TUESDAY},{row}" for row in rows))}
    for check in ("split of adjusted prices", "price against its action", "new line far from its reference price"):
        assert Case(check, "equal-weight", tables, "").messages({}) == []


def test_a_pegged_currency_is_not_stale():
    tables = {"prices": daily("A", *moving(12)), "securities": "security,currency\nA,BGN"}
    tables["fx"] = daily("BGN", *[1.9558] * 12)
    assert Case("stale exchange rate", "equal-weight", tables, "").messages({}) == []


def test_a_review_without_an_announcement(cli, write):
    write("prices.csv", daily("A", *moving(39)))
    write(
        "mine.yaml",
        """
        format: 1
        name: Announced once a year
        include: [equal-weight]
        schedules:
          announcement_day: {replaces: target-weights, day: first trading day, months: March}
          review_day: {replaces: quarterly-basket, day: last trading day}
        """,
    )
    ran = cli("run", "mine.yaml", "--input=prices=prices.csv", "--base-date=2024-03-01", "--strict")
    assert ran.rows
    write("prices.csv", daily("A", *moving(39)) + "\n2024-04-30,100")
    ran = cli("run", "mine.yaml", "--input=prices=prices.csv", "--base-date=2024-03-01")
    assert "2024-04-30: Nothing was announced" in ran.err


def test_every_gained_check_has_a_case():
    trees = {name: yaml.load(path.read_text(), yaml.CBaseLoader) for name, path in shipped().items()}
    first_release = released_entries(name for name in trees if name == "price-checks" or not name.endswith("-checks"))
    checks = {check for tree in trees.values() for check in tree.get("checks", ())}
    gained = {check for check in checks if ("checks", check) not in first_release}
    assert gained - {case.check for case in CASES} == {
        "review without an announcement",
        "members moved with the review",
    }
