"""Each template against a separate, plain calculation on the sample data."""

import numpy as np
import pandas as pd
import pytest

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


def test_equal_weight(quiet):
    data, _ = quiet
    assert agrees("equal-weight", data, held(data["prices"], lambda day, _: 1, lag=3), fixing_days=3)


@pytest.mark.parametrize("sector_cap", [None, 0.18])
def test_capped(quiet, sector_cap):
    data, sizes = quiet

    def filled(size, ceiling, total):
        low, high = 0, 1
        for _ in range(120):
            low, high = (
                (middle, high)
                if np.minimum((middle := (low + high) / 2) * size, ceiling).sum() < total
                else (low, middle)
            )
        return np.minimum(low * size, ceiling)

    def weights_on(day, _):
        ceiling = (
            sizes.loc[day]
            .groupby(data["securities"]["sector"])
            .transform(lambda size: filled(size.to_numpy(), 0.05, sector_cap or 1))
        )
        return pd.Series(filled(sizes.loc[day].to_numpy(), ceiling.to_numpy(), 1), sizes.columns)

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
