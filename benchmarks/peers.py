"""The Performance Weighted price index, calculated without ruleengine. As a script: peers.py NAME FOLDER BASE_DATE."""

import datetime as dt
import sys

import numpy as np
import pandas as pd


def third_friday(year, month):
    return dt.date(year, month, 15 + (4 - dt.date(year, month, 15).weekday()) % 7)


def new_shares(now, then):
    tiers = np.full(len(now), 1.5)
    best = np.argsort(-(now / then), kind="stable")
    tiers[best[:10]], tiers[best[10:20]], tiers[best[20:30]] = 3.5, 3, 2
    return np.floor(tiers / tiers.sum() * 1e9 / now + 0.5)


def on_or_before(dates, date):
    return dates.searchsorted(pd.Timestamp(date), "right") - 1


def review_days(dates, year, month):
    """The positions of the announcement, of the same day a year earlier, and of the review."""
    friday, two_days = third_friday(year, month), dt.timedelta(2)
    days = (friday - two_days, third_friday(year - 1, month) - two_days, friday)
    return [on_or_before(dates, day) for day in days] if pd.Timestamp(friday) <= dates[-1] else [-1] * 3


def numpy_loop(prices, base):
    """One dot product a day, with each review's dates worked out in the loop."""
    dates, closes = prices.index, prices.to_numpy()
    start, months = dates.get_loc(base), dates.month.tolist()
    shares = new_shares(closes[start], closes[on_or_before(dates, base - pd.DateOffset(years=1))])
    divisor, levels, month = shares @ closes[start] / 1000, [], None
    for day in range(start, len(dates)):
        if months[day] != month:
            month = months[day]
            announcement, earlier, review = review_days(dates, dates[day].year, month)
        levels.append(shares @ closes[day] / divisor)
        if day == review:
            shares = new_shares(closes[announcement], closes[earlier])
            divisor = shares @ closes[day] / levels[-1]
    return levels[-1]


def target_weights(prices, base):
    """What the backtesters trade to: the weights of the announced shares at each review's close."""
    dates, closes = prices.index, prices.to_numpy()
    start = dates.get_loc(base)
    reviews = [(start, on_or_before(dates, base - pd.DateOffset(years=1)), start)]
    reviews += [review_days(dates, month.year, month.month) for month in pd.period_range(base, dates[-1], freq="M")]
    values = {dates[day]: new_shares(closes[now], closes[then]) * closes[day] for now, then, day in reviews if day >= 0}
    return pd.DataFrame(np.array([each / each.sum() for each in values.values()]), list(values), prices.columns)


def with_bt(prices, base):
    import bt

    strategy = bt.Strategy("index", [bt.algos.WeighTarget(target_weights(prices, base)), bt.algos.Rebalance()])
    backtest = bt.Backtest(strategy, prices.loc[base:], integer_positions=False, progress_bar=False)
    backtest.run()
    return backtest.strategy.prices.iloc[-1] * 10


def from_orders(prices, base):
    import vectorbt as vbt

    closes = prices.loc[base:]
    sizes = target_weights(prices, base).reindex(closes.index)
    options = {
        "size_type": "targetpercent",
        "group_by": True,
        "cash_sharing": True,
        "call_seq": "auto",
        "init_cash": 1e9,
    }
    return vbt.Portfolio.from_orders(closes, sizes, **options).final_value() / 1e6


_compiled = {}


def from_order_func(prices, base):
    """As fast as we could make it: one call to sort each review's orders, and the value taken as it runs."""
    import vectorbt as vbt
    from numba import njit
    from vectorbt.portfolio import nb
    from vectorbt.portfolio.enums import SizeType

    def before_review(c, weights, rows):
        c.last_val_price[:] = c.close[c.i]
        held = c.last_position * c.close[c.i]
        c.call_seq_now[:] = np.argsort(weights[rows[c.i]] * (c.last_cash[0] + held.sum()) - held)  # Sales first.
        return (weights[rows[c.i]],)

    def order(c, weights):
        return nb.order_nb(weights[c.col], c.close[c.i, c.col], size_type=SizeType.TargetPercent)

    def after_day(c, values):
        values[c.i] = c.last_value[0]

    if not _compiled:
        _compiled.update(before=njit(before_review), order=njit(order), after=njit(after_day))
    closes, weights = prices.loc[base:], target_weights(prices, base)
    rows, values = weights.index.get_indexer(closes.index), np.empty(len(closes))
    vbt.Portfolio.from_order_func(
        closes.to_numpy(), _compiled["order"], pre_segment_func_nb=_compiled["before"],
        pre_segment_args=(weights.to_numpy(), rows), segment_mask=(rows >= 0)[:, None],
        post_segment_func_nb=_compiled["after"], post_segment_args=(values,), call_post_segment=True,
        group_by=True, cash_sharing=True, init_cash=1e9, max_orders=weights.size,
    )  # fmt: skip
    return values[-1] / 1e6


PEERS = {"bt": with_bt, "from_orders": from_orders, "from_order_func": from_order_func}

if __name__ == "__main__":
    name, folder, date = sys.argv[1:]
    print(PEERS[name](pd.read_csv(f"{folder}/prices.csv", index_col=0, parse_dates=True), pd.Timestamp(date)))
