"""The indices that others publish, against a plain calculation of each rule on the sample data."""

import numpy as np
import pandas as pd
import pytest

import ruleengine

BASE = pd.Timestamp("2004-12-31")


@pytest.fixture(scope="module")
def table(sample):
    def read(name, columns="", values=""):
        frame = pd.read_csv(sample / f"{name}.csv", parse_dates=["date"])
        return frame.pivot(index="date", columns=columns, values=values) if columns else frame.set_index("date")

    return read


def levels(name, data, **options):
    return ruleengine.run(name, data, base_date=BASE, **options).unrounded


def chained(growth, start=100):
    return pytest.approx([start, *start * growth[growth.index > BASE].cumprod()], rel=1e-10)


def test_sofr_averages(sample, table):
    rates = table("series")["SOFR"] / 100
    fixing_of_day = rates.index.to_series().asfreq("D").ffill()
    found = levels("sofr-averages", sample, to="2005-04-29")
    for length in (30, 90, 180):
        expected = []
        for day in found.index:
            days = fixing_of_day[day - pd.Timedelta(days=length) : day - pd.Timedelta(days=1)].value_counts()
            expected.append(100 * ((1 + rates[days.index] * days / 360).prod() - 1) * 360 / length)
        assert found[f"SOFR{length}"].tolist() == pytest.approx(expected, rel=1e-10)


def test_the_vix_of_options_at_one_volatility_is_that_volatility(sample, table):
    found = levels("vix", sample)["VIX"]
    assert len(found) > 60 and (found / table("series")["VOLATILITY"].loc[found.index] - 1).abs().max() < 0.025


def test_vix(sample, table):
    def outwards(quotes, side):
        zeros = 0
        for row in quotes.itertuples():
            bid, ask = getattr(row, f"{side}_bid"), getattr(row, f"{side}_ask")
            zeros = zeros + 1 if bid == 0 else 0
            if zeros == 2:
                return
            if bid:
                yield row.Index, (bid + ask) / 2

    def total_variance(quotes, minutes, rate):
        growth = np.exp(rate / 100 * minutes / 525_600)
        calls, puts = (quotes.call_bid + quotes.call_ask) / 2, (quotes.put_bid + quotes.put_ask) / 2
        closest = (calls - puts).abs().idxmin()
        forward = closest + growth * (calls - puts)[closest]
        centre = quotes.index[quotes.index <= forward].max()
        taken = dict(
            [*outwards(quotes[quotes.index < centre][::-1], "put"), *outwards(quotes[quotes.index > centre], "call")]
        )
        mids = pd.Series(taken | {centre: (calls + puts)[centre] / 2}).sort_index()
        return (
            2 * growth * (np.gradient(mids.index) / mids.index**2 * mids).to_numpy().sum() - (forward / centre - 1) ** 2
        )

    options, chance = table("options").reset_index(), np.random.default_rng(1)
    options.loc[(options.put_bid < 3) & (chance.random(len(options)) < 0.3), "put_bid"] = 0
    options.loc[(options.call_bid < 3) & (chance.random(len(options)) < 0.3), "call_bid"] = 0
    chains, expected = options.set_index("strike").groupby(["date", "expiry"]), []
    for day, terms in table("expiries").groupby("date"):
        totals = [
            total_variance(chains.get_group((day, row.expiry)), row.minutes, row.rate) for row in terms.itertuples()
        ]
        expected.append(100 * np.sqrt(np.interp(43_200, terms.minutes, totals) * 525_600 / 43_200))
    found = levels("vix", {"options": options, "expiries": sample / "expiries.csv"})
    assert found["VIX"].tolist() == pytest.approx(expected, rel=1e-10)


def test_dollar_index(sample, table):
    rates = table("rates").assign(EUR=lambda rates: 1 / rates.EUR, GBP=lambda rates: 1 / rates.GBP)
    weights = table("weights", "currency", "percent").fillna(0).reindex(rates.index, method="ffill")
    growth = np.exp((np.log(rates).diff() * weights).sum(axis=1) / weights.sum(axis=1))
    assert levels("dollar-index", sample)["DOLLAR"].tolist() == chained(growth)


def test_idx_composite(sample, table):
    closes = table("prices", "security", "close")
    shares = table("shares", "security", "shares").iloc[0] * closes.notna()
    opens = table("reference_prices", "security", "price").reindex_like(closes).fillna(closes.shift())
    growth = (shares * closes).sum(axis=1) / (shares * opens).sum(axis=1)
    assert levels("idx-composite", sample)["IDX_COMPOSITE"].tolist() == chained(growth)
