"""Each template against a separate, plain calculation on the sample data."""

import re
from itertools import pairwise
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from markets import ROOT, seeds

import ruleengine

BASE = pd.Timestamp("2004-12-31")


@pytest.fixture(scope="module")
def series(sample):
    frame = pd.read_csv(sample / "series.csv", index_col="date", parse_dates=True)
    frame["days"], frame["move"] = frame.index.to_series().diff().dt.days, frame["UNDERLYING"].pct_change()
    return frame.assign(interest=frame["RATE"].shift() / 100 * frame["days"] / 360)


def agrees(name, data, expected, **parameters):
    levels = ruleengine.run(name, data, base_date=BASE, parameters=parameters).unrounded.iloc[:, 0]
    assert len(levels) > 500 and levels.tolist() == pytest.approx(list(expected), rel=1e-10)
    return True


def chained(returns):
    return [1000, *1000 * (1 + returns[returns.index > BASE]).cumprod()]


def month_ends(dates):
    return set(dates.to_series().groupby(dates.to_period("M")).max())


def test_leverage(sample, series):
    expected = chained(-3 * series["move"] + 4 * series["interest"] - 3 * 0.002 * series["days"] / 360)
    assert agrees("leverage", sample, expected, factor=-3, holding_cost="0.2%")


def test_excess_return(sample, series):
    assert agrees("excess-return", sample, chained(series["move"] - series["interest"]))


def test_decrement(sample, series):
    levels = [1000]
    for day in series[series.index > BASE].itertuples():
        levels.append(levels[-1] * (1 + day.move - 0.01 * day.days / 365) - 50 * day.days / 365)
    assert agrees("decrement", sample, levels, yearly_percent="1%", yearly_points=50)


@pytest.mark.parametrize("decay", [None, 0.94])
def test_volatility_target(sample, series, decay):
    squares = np.log1p(series["move"]) ** 2
    variance = np.maximum(squares.rolling(20).mean(), squares.rolling(60).mean())
    if decay:
        variance = (
            pd.concat([squares.rolling(60).mean().iloc[60:61], squares.iloc[61:]])
            .ewm(alpha=1 - decay, adjust=False)
            .mean()
        )
    exposure = (0.15 / np.sqrt(252 * variance)).clip(upper=1).shift(2)
    expected = chained(exposure * series["move"] + (1 - exposure) * series["interest"])
    assert agrees("volatility-target", sample, expected, decay=decay, target="15%", largest_exposure="100%")


def test_currency_hedged(sample, series):
    ends, levels = sorted(month_ends(series.index)), {BASE: 1000}
    for day, now in series[series.index > BASE].iterrows():
        start, end = max(each for each in ends if each < day), min(each for each in ends if each >= day)
        then, forward = series.loc[start], now.SPOT + (now.FORWARD - now.SPOT) * (end - day) / (end - start)
        unhedged = now.UNDERLYING / now.SPOT / (then.UNDERLYING / then.SPOT)
        levels[day] = levels[start] * (unhedged + then.SPOT / then.FORWARD - then.SPOT / forward)
    assert agrees("currency-hedged", sample, levels.values())


def test_futures_roll(sample):
    prices = pd.read_csv(sample / "futures.csv", parse_dates=["date"]).pivot(
        index="date", columns="contract", values="settlement"
    )[BASE:]
    expiries, levels = (
        pd.read_csv(sample / "contracts.csv", index_col="contract", parse_dates=["expiry"])["expiry"],
        [1000],
    )
    for at, day in enumerate(prices.index[:-1]):
        near, far = expiries[expiries >= day].index[:2]
        left = prices.index.get_loc(expiries[near]) - at if expiries[near] in prices.index else 99
        rolled = {5: 1 / 3, 4: 2 / 3}.get(left, 1 if left < 4 else 0)
        value = prices[far] if rolled == 1 else (1 - rolled) * prices[near] + rolled * prices[far].fillna(0)
        levels.append(levels[-1] * value.iloc[at + 1] / value.iloc[at])
    assert agrees("futures-roll", sample, levels)


@pytest.mark.slow
def test_composite(sample):
    days = pd.bdate_range(BASE, "2006-12-29")
    parts = (
        ruleengine.run(["cac40", "sonia-compounded"], sample, base_date=BASE)
        .levels[["PX1GR", "SONIA_INDEX"]]
        .reindex(days)
        .ffill()
    )
    levels, reset = {BASE: 1000}, BASE
    for day in days[1:]:
        levels[day] = levels[reset] * (parts.loc[day] / parts.loc[reset]) @ [0.6, 0.4]
        reset = day if day in month_ends(days) else reset
    assert agrees("composite", sample, levels.values())


@pytest.fixture(scope="module")
def quiet(sample):
    """The sample's securities that have no action, as wide prices, sizes and sectors."""
    prices = (
        pd.read_csv(sample / "prices.csv", parse_dates=["date"])
        .pivot(index="date", columns="security", values="close")
        .loc[:, "SYN24":"SYN55"]
    )
    shares, sectors = (
        pd.read_csv(sample / name, index_col="security").loc[prices.columns]
        for name in ("shares.csv", "securities.csv")
    )
    return {"prices": prices, "shares": shares, "securities": sectors}, prices * shares["shares"] * shares["free_float"]


def held(prices, weights_on, lag=0):
    """Buys the weights of the base date, and after each quarterly review those of `lag` days before."""
    shares, levels = weights_on(BASE, []) / prices.loc[BASE], [1000]
    for yesterday, day in zip(prices[BASE:].index, prices[BASE:].index[1:], strict=False):
        levels.append(levels[-1] * (shares * prices.loc[day]).sum() / (shares * prices.loc[yesterday]).sum())
        if day.month % 3 == 0 and day.weekday() == 4 and 15 <= day.day <= 21:
            fixing = prices.index[prices.index.get_loc(day) - lag]
            shares = weights_on(fixing, list(shares.dropna().index)) / prices.loc[fixing]
    return levels


def capped(sizes, caps, total):
    """Lifts all together, until the capped weights reach the total."""
    low, high = 0, 1 / sizes.min()
    for _ in range(200):
        middle = (low + high) / 2
        low, high = (middle, high) if np.minimum(middle * sizes, caps).sum() < total else (low, middle)
    return np.minimum(high * sizes, caps)


def test_equal_weight(quiet):
    data, _ = quiet
    assert agrees("equal-weight", data, held(data["prices"], lambda day, _: 1, lag=3), fixing_days=3)


@pytest.mark.parametrize("sector_cap", [None, 0.18])
def test_capped(quiet, sector_cap):
    data, sizes = quiet

    def weights_on(day, _):
        ceiling = (
            sizes.loc[day]
            .groupby(data["securities"]["sector"])
            .transform(lambda size: capped(size.to_numpy(), 0.05, sector_cap or 1))
        )
        return pd.Series(capped(sizes.loc[day].to_numpy(), ceiling.to_numpy(), 1), sizes.columns)

    assert agrees("capped", data, held(data["prices"], weights_on), cap="5%", sector_cap=sector_cap)


def test_top_n_buffer(quiet):
    data, sizes = quiet

    def weights_on(day, current):
        ranking = list(sizes.loc[day].sort_values(ascending=False).index)
        return sizes.loc[
            day, list(dict.fromkeys([*ranking[:8], *(name for name in ranking[:12] if name in current), *ranking]))[:10]
        ]

    assert agrees("top-n-buffer", data, held(data["prices"], weights_on), places=10, buffer=2)


def test_low_volatility(quiet):
    data, _ = quiet
    volatility = data["prices"].pct_change().rolling(250).std()
    assert agrees(
        "low-volatility", data, held(data["prices"], lambda day, _: 1 / volatility.loc[day].nsmallest(10)), places=10
    )


def test_multi_factor(quiet):
    data, sizes = quiet
    prices, sectors = data["prices"], data["securities"]["sector"]
    factors = [prices / prices.shift(250) - 1, -prices.pct_change().rolling(250).std(), -np.log(sizes)]

    def scored(values):
        clipped = values.clip(*values.quantile([0.05, 0.95]))
        return (clipped - clipped.mean()) / clipped.std()

    def weights_on(day, _):
        best = (sum(factor.loc[day].groupby(sectors).transform(scored) for factor in factors) / 3).nlargest(20)
        return sizes.loc[day] * (1 + best).where(best >= 0, 1 / (1 - best))

    assert agrees("multi-factor", data, held(prices, weights_on))


def five_ten_forty(sizes, issuers):
    whole = sizes.groupby(issuers).sum().sort_values(ascending=False)
    first = capped(whole, 0.1, 1)
    count = ((first > 0.05) & (first.cumsum() <= 0.4 + 1e-12)).sum()
    is_large = np.arange(len(whole)) < min(max(count, 20 - len(whole)), len(whole) - 12)
    of_large = min(0.4, capped(whole, np.where(is_large, 0.1, 0.05), 1)[is_large].sum())
    weights = pd.concat([capped(whole[is_large], 0.1, of_large), capped(whole[~is_large], 0.05, 1 - of_large)])
    return sizes * issuers.map(weights / whole)


def test_five_ten_forty(quiet):
    data, sizes = quiet
    issuers = data["securities"]["issuer"].fillna(sizes.columns.to_series())
    expected = held(data["prices"], lambda day, _: five_ten_forty(sizes.loc[day], issuers))
    assert agrees("five-ten-forty", data, expected)


@seeds(0, 12)
def test_five_ten_forty_meets_its_limits_and_changes_no_more_than_it_must(seed):
    chance = np.random.default_rng(seed)
    count = [16, 17, 18, 19, 21, 40][seed % 6]
    names = [f"S{number:02}" for number in range(count + 3)]
    sizes = pd.Series(chance.lognormal(0, [1.5, 0.2][seed // 6 % 2], len(names)), names)
    issuers = pd.Series([*names[:count], *names[:3]], names)
    data = {
        "prices": pd.DataFrame([sizes], [BASE]),
        "shares": pd.DataFrame({"date": BASE, "security": names, "shares": 1}),
        "securities": pd.DataFrame({"security": names, "issuer": issuers.where(issuers != issuers.index)}),
    }
    found = ruleengine.run("five-ten-forty", data, base_date=BASE).values("index_weight", date=BASE)
    weights = found.set_index("security")["index_weight"].groupby(issuers).sum()
    natural = sizes.groupby(issuers).sum() / sizes.sum()

    def meets_the_limits(each):
        return each.max() <= 0.1 + 1e-12 and each[each > 0.05 + 1e-12].sum() <= 0.4 + 1e-12

    assert meets_the_limits(weights) and weights.sum() == pytest.approx(1)
    assert weights[natural.sort_values().index].diff().min() > -1e-12
    assert np.allclose(weights, natural) == meets_the_limits(natural)


@pytest.mark.slow
def test_bond_total_return(sample):
    prices = pd.read_csv(sample / "bond_prices.csv", parse_dates=["date"]).pivot(
        index="date", columns="bond", values="price"
    )
    values, cash = prices * np.nan, prices.fillna(0) * 0

    def thirties(start, end):
        last = min(end.day, 30) if start.day >= 30 else end.day
        return 360 * (end.year - start.year) + 30 * (end.month - start.month) + last - min(start.day, 30)

    for bond in pd.read_csv(sample / "bonds.csv", parse_dates=["issue_date", "maturity"]).itertuples():
        dates = [bond.maturity - pd.DateOffset(months=months) for months in range(240, -1, -12 // bond.frequency)]
        dates = [date + pd.offsets.MonthEnd(0) if bond.maturity.is_month_end else date for date in dates]

        def interest(start, end, day, bond=bond):
            since = max(start, bond.issue_date)
            years = (day - since) / (end - start) / bond.frequency
            return bond.coupon * (thirties(since, day) / 360 if bond.day_count == "30/360" else years)

        for start, end in pairwise(dates):
            for day in prices.index[(prices.index >= start) & (prices.index < end)]:
                values.loc[day, bond.bond] = bond.amount * (prices.loc[day, bond.bond] + interest(start, end, day))
            coupon = interest(start, end, end) if bond.issue_date > start else bond.coupon / bond.frequency
            if prices.index[0] < end <= prices.index[-1]:
                paid_on = prices.index[prices.index >= end][0]
                cash.loc[paid_on, bond.bond] = bond.amount * (coupon + 100 * (end == bond.maturity))
    growth = (values.fillna(0) + cash)[values.shift().notna()].sum(axis=1) / values.shift().sum(axis=1)
    assert agrees("bond-total-return", sample, np.array(chained(growth - 1)) / 10)


def test_a_review_is_postponed_and_phased_in(quiet, rulebook):
    data, _ = quiet
    path = rulebook("""
        include: [equal-weight, phased-reviews]
        calendar: XPAR
        base: {level: 1000}
        parameters: {phasing_days: 4, fixing_days: 2}
        calendars:
          all_open: {all_of: [XNYS, XTKS]}
        schedules:
          review_day:
            replaces: quarterly-basket
            day: first Monday
            months: [May, September]
            calendar: all_open
            if_closed: trading day after
    """)
    # New York was closed on the Mondays of September, and Paris on 1 May 2006.
    reviews = pd.to_datetime(["2005-05-02", "2005-09-06", "2006-05-02", "2006-09-05"])
    prices = data["prices"][BASE:]
    steps = {
        prices.index.get_loc(day) + step: (prices.index.get_loc(day) - 2, 4 - step)
        for day in reviews
        for step in range(4)
    }
    values, levels = prices.iloc[0] * 0 + 1000 / prices.shape[1], [1000]
    for at in range(1, len(prices)):
        values = values * prices.iloc[at] / prices.iloc[at - 1]
        levels.append(values.sum())
        if at in steps:
            fixing, left = steps[at]
            wanted = prices.iloc[at] / prices.iloc[fixing]
            values += (wanted / wanted.sum() * values.sum() - values) / left
    assert agrees(path, data, levels)


@pytest.mark.parametrize(
    ("days", "words"), [("2.5", "Make it a whole number"), ("70", "before the review of 2005-03-18 has been phased in")]
)
def test_phasing_that_cannot_be_done(cli, sample, rulebook, days, words):
    rulebook("include: [equal-weight, phased-reviews]\ncalendar: XPAR")
    assert cli("run", "t.yaml", "--data", sample, "--base-date=2004-12-31", f"--set=phasing_days={days}").refused(words)


def test_phasing_goes_on_through_a_split_a_spin_off_and_a_takeover(cli, rulebook, write):
    # At the review of Friday A has 2 / 5, and B, C and D 1 / 5 each. A third of the way to 1 / 4 is 35% for A.
    rulebook("include: [equal-weight, phased-reviews]\ncalendar: XPAR\nbase: {date: 2024-03-14}")
    closes = [
        "14,100,100,100,100,",
        "15,200,100,100,100,",
        "18,100,100,100,100,",
        "19,100,60,100,,40",
        "20,100,60,100,,40",
    ]
    write("data/prices.csv", "date,A,B,C,D,N\n" + "\n".join(f"2024-03-{row}" for row in closes))
    actions = ["18,A,split,2,,", "19,B,spinoff,1,40,N", "19,D,merger,,,"]
    write("data/actions.csv", "date,security,type,ratio,price,other\n" + "\n".join(f"2024-03-{row}" for row in actions))

    def weights(date):
        return [float(row[-1]) for row in cli("values", "t.yaml", "index_weight", "--data=data", f"--date={date}").rows]

    assert weights("2024-03-18") == pytest.approx([0.35, 0.65 / 3, 0.65 / 3, 0.65 / 3, 0])
    assert weights("2024-03-20") == pytest.approx([1 / 3, 0.2, 1 / 3, 0, 0.4 / 3])


def test_the_covered_call_of_the_manual(sample, series, write):
    recipe = re.search(r"```yaml\n(# covered-call.yaml.*?)```", (ROOT / "docs/library.md").read_text(), re.S)[1]
    fridays = pd.date_range(BASE, "2007-02-01", freq="WOM-3FRI")

    def package(now, strike, expiry):
        years = (expiry - now.Index).days / 365
        if not years:
            return min(now.UNDERLYING, strike)
        deviation, owed = now.VOLATILITY / 100 * years**0.5, strike * np.exp(-now.RATE / 100 * years)
        above = NormalDist(np.log(owed / now.UNDERLYING), deviation).cdf
        return now.UNDERLYING * (1 - above(deviation**2 / 2)) + owed * above(-(deviation**2) / 2)

    levels, call = [1000], None
    for yesterday, now in pairwise(series[BASE:].itertuples()):
        if call is None or call[1] == yesterday.Index:
            call = 1.02 * yesterday.UNDERLYING, fridays[fridays > yesterday.Index][0]
        levels.append(levels[-1] * package(now, *call) / package(yesterday, *call))
    assert agrees(write("covered-call.yaml", recipe), sample, levels)


def test_a_review_that_has_begun_keeps_its_days(cli, rulebook, write):
    # From Friday A goes from 2 / 3 to 1 / 2 in four closes. Its later gain of a tenth is 5%.
    rulebook("include: [equal-weight, phased-reviews]\ncalendar: XPAR\nbase: {date: 2024-03-14, level: 100}")
    closes = {14: 100, 15: 200, 18: 200, 19: 200, 20: 200, 21: 220}
    write("data/prices.csv", "date,A,B\n" + "".join(f"2024-03-{day},{close},100\n" for day, close in closes.items()))
    publish = ["publish", "t.yaml", "--data=data", "--store=s.db"]
    assert cli(*publish, "--set=phasing_days=4", "--to=2024-03-19").status == 0
    assert cli(*publish, "--set=phasing_days=1", "--keep", "--reason=shorter").status == 0
    assert cli("history", "--store=s.db").levels("EQUAL")[-1] == 157.5
