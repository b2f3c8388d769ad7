"""Workloads whose cost could grow faster than their rows."""

import shutil
from functools import partial

import numpy as np
import pandas as pd
from market import base_date, long, market, passing_listings, trading_days
from measuring import PROGRAM, SCRATCH, folder_of, in_this_process, in_turns, output, peak, saved

import ruleengine

NAME = "cac40-performance-weighted"
BY_MEDIAN = """
format: 1
name: Weighted by a median
calendar: XPAR
base: {{level: 1000}}
keys: [security]
inputs:
  close: {{table: prices, column: close, one_per: security, ends_run: true}}
schedules:
  review_day: {{day: third Friday, months: [March, June, September, December], if_closed: trading day before}}
state:
  weight: {{per: security, on_base_date: 1}}
formulas:
  usual_close: median(close over 12 months)
  level:
    on_base_date: base_level
    is: previous(level) * sum(weight * close) / sum(weight * previous(close))
events:
  review:
    at: after the close
    when: review_day
    set:
      weight: {weight}
outputs:
  MEDIAN: level
"""
DRAWDOWN = """
format: 1
name: A series against its past
calendar: {{dates_of: x}}
base: {{level: 100}}
inputs:
  x: {{table: series, column: X, ends_run: true}}
state:
  start: {{type: date, on_base_date: today}}
formulas:
  level: 100 * x / {total}
outputs:
  DRAWDOWN: level
"""
DECREMENT = """
format: 1
name: Decrement {number}
include: [decrement, paris-calendar]
base: {{date: {base}}}
uses:
  basket: {name}
parameters:
  yearly_percent: {rate}%
formulas:
  underlying: {{replaces: underlying, is: basket.CAPWG}}
outputs:
  LESS_{number}: level
"""


def written(name, text):
    path = SCRATCH / f"{name}.yaml"
    path.write_text(text)
    return path


def running(rulebook, data, base):
    return partial(ruleengine.run, ruleengine.load(rulebook), data, base_date=base)


def universe():
    prices = passing_listings(20_000, 5000, at_a_time=500)
    folder = folder_of("universe", {"prices": prices})
    command = [PROGRAM, "run", "equal-weight", "--data", folder, "--base-date", "2002-02-01"]
    seconds, reading = in_turns(partial(output, *command), partial(pd.read_csv, folder / "prices.csv"))
    megabytes = peak(*command)[1]
    print(
        f"20,000 securities, 500 at a time: {megabytes} MB, {seconds / reading:.1f}x pandas.read_csv ({reading:.2f} s)"
    )


def cut_off():
    data = market(200)
    weights = ["1 / usual_close", "1 / usual_close[today - 10 trading days]", "previous(rank(usual_close))"]
    paths = [written(f"median {number}", BY_MEDIAN.format(weight=weight)) for number, weight in enumerate(weights)]
    on_the_day, *earlier = in_turns(*(running(path, data, base_date(data["prices"])) for path in paths), times=3)
    for weight, seconds in zip(weights[1:], earlier, strict=True):
        print(f"`{weight}`: {seconds / on_the_day:.2f}x the median read on the day ({on_the_day:.2f} s)")


def since():
    dates = trading_days(13_000)
    series = pd.DataFrame({"X": 100 * np.exp(np.random.default_rng(0).normal(0, 0.01, len(dates)).cumsum())}, dates)
    for total in ("highest(x since base_date)", "highest(x since start)", "mean(x since base_date)"):
        path = written("drawdown", DRAWDOWN.format(total=total))
        short, whole = in_turns(
            *(running(path, {"series": series[:days]}, dates[0]) for days in (1300, 13_000)), times=3
        )
        print(f"`{total}`, ten times the days, from 1,300: {whole / short:.1f}x ({whole:.2f} s)")


def threads():
    """Above 10,000 numbers, NumPy's linear algebra starts threads."""
    markets = [market(size, 1500) for size in (10_000, 10_001)]
    fewer, more = in_turns(*(running(NAME, data, base_date(data["prices"])) for data in markets))
    print(f"10,001 securities: {more / fewer:.2f}x 10,000")


def family():
    data = market(40, 1305)
    prices, base = data["prices"], base_date(data["prices"]).date()
    texts = [DECREMENT.format(number=number, rate=number / 20, base=base, name=NAME) for number in range(1, 101)]
    decrements = [written(f"less {number}", text) for number, text in enumerate(texts)]
    options = saved("family", data | {"prices": prices[:1300]})
    stores = {SCRATCH / "basket.db": [NAME], SCRATCH / "family.db": [NAME, *decrements]}
    for store, rulebooks in stores.items():
        output(PROGRAM, "publish", *rulebooks, *options, "--store", store)

    def evening(store, days):
        day = next(days)
        folder = folder_of(f"family {day}", {"prices": long(prices[day : day + 1])})
        output(PROGRAM, "publish", *stores[store], "--data", folder, "--store", store)

    alone, together = in_turns(*(partial(evening, store, iter(range(1300, 1305))) for store in stores), times=3)
    print(f"an evening with 100 decrement indices: {together / alone:.1f}x the basket's alone ({alone:.1f} s)")


def corrected(name, restated_day):
    """Stores after 3 and after 30 pairs of evenings. Each corrects a close, by turns with --keep and with --restate."""
    data = market(40, 660)
    prices, few, many = data["prices"], SCRATCH / f"{name} few.db", SCRATCH / f"{name} many.db"
    output(PROGRAM, "publish", NAME, *saved("corrected", data | {"prices": prices[:600]}), "--store", many)
    for day in range(600, 660):
        correction = prices.iloc[[restated_day(day) if day % 2 else day - 5], [day % 40]] * 1.01
        folder = folder_of(f"{name} {day}", {"prices": pd.concat([long(correction), long(prices[day : day + 1])])})
        choice = ["--restate" if day % 2 else "--keep", "--reason", "a close was corrected"]
        in_this_process("publish", NAME, "--data", folder, "--store", many, *choice)
        if day == 605:
            shutil.copy(many, few)
    return few, many


def verify():
    for name, restated_day in (("last week", lambda day: day - 5), ("last year", lambda day: day - 260)):
        commands = (partial(output, PROGRAM, "verify", "--store", store) for store in corrected(name, restated_day))
        few, many = in_turns(*commands, times=2)
        print(f"verify after 30 pairs of --keep and --restate of {name}: {many / few:.1f}x that after 3 ({few:.1f} s)")


SECTIONS = (universe, cut_off, since, threads, family, verify)
