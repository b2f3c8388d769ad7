"""Prints every figure of docs/performance.md, as ratios within this run. Name sections to run only those."""

import os
import shutil
import sys
import warnings
from importlib.util import find_spec
from pathlib import Path

import growth
import numpy as np
import pandas as pd
import peers
from market import base_date, long, market
from measuring import PROGRAM, SCRATCH, agree, best, in_this_process, output, peak, process, saved

import ruleengine
from ruleengine.data.folder import Folder

NAME, SIZES = "cac40-performance-weighted", (40, 500, 3000)
RULEBOOK = ruleengine.load(NAME)
ROOT = Path(__file__).resolve().parent.parent
RELEASE = ROOT / ".bench" / "release"
# Prints the time of a warm run with the ruleengine in that folder, and its last levels.
TIMED = """
import sys, timeit, warnings
sys.path.insert(0, sys.argv[2])
import pandas, ruleengine
warnings.simplefilter("ignore")
name, data, base = pandas.read_pickle(sys.argv[1])
rulebook = ruleengine.load(name)
run = lambda: ruleengine.run(rulebook, data, base_date=base)
levels = run().unrounded.iloc[-1].tolist()
print(min(timeit.repeat(run, "import gc; gc.enable()", number=1, repeat=2)), *levels)
"""


def calculation(data, times=5):
    base = base_date(data["prices"])
    return best(lambda: ruleengine.run(RULEBOOK, data, base_date=base).unrounded["CAPW"].iloc[-1], times)


def warm():
    for size in SIZES:
        data = market(size)
        prices, base = data["prices"], base_date(data["prices"])
        (ours, level), (loop, other) = calculation(data), best(lambda p=prices, b=base: peers.numpy_loop(p, b), 7)
        agree(level, other)
        ratios = {"ruleengine": ours / loop}
        ratios["ruleengine, busy"] = calculation(market(size, dividends=20 * size, actions=5000), 2)[0] / loop
        for name in ("from_order_func", "from_orders"):
            seconds, other = best(lambda p=prices, b=base, n=name: peers.PEERS[n](p, b))
            agree(level, other)
            ratios[name] = seconds / loop
        print(f"warm, {size}: loop {loop:.3f} s;", ", ".join(f"{name} {ratio:.1f}x" for name, ratio in ratios.items()))


def against_release():
    for what, data in (("quiet", market(500)), ("busy", market(500, dividends=10_000, actions=5000))):
        pd.to_pickle((NAME, data, base_date(data["prices"])), SCRATCH / "run.pickle")
        commands = [(sys.executable, "-c", TIMED, SCRATCH / "run.pickle", source) for source in (ROOT, RELEASE)]
        ours, theirs = zip(*([output(*command).split() for command in commands] for _ in range(3)), strict=True)
        if ours[0][1:] != theirs[0][1:]:
            raise SystemExit(f"the last levels are {ours[0][1:]}, and were {theirs[0][1:]} in the first release")
        seconds = [min(float(each[0]) for each in runs) for runs in (ours, theirs)]
        print(f"{what}, 500: {seconds[0] / seconds[1]:.2f}x the first release ({seconds[1]:.2f} s)")


def whole():
    for size in SIZES:
        options = saved(str(size), market(size))
        ours, levels = process(PROGRAM, "run", NAME, *options, "--unrounded", times=2)
        ratios = []
        for name in peers.PEERS:
            seconds, other = process(sys.executable, peers.__file__, name, options[1], options[3])
            agree(float(levels.splitlines()[-4].split(",")[2]), other)
            ratios.append(f"{name} {seconds / ours:.1f}x")
        print(f"whole process, {size}: ruleengine {ours:.1f} s;", ", ".join(ratios))


def saved_long(data):
    return saved("long", data | {"prices": long(data["prices"])})


def reading():
    """From the file to the checked table of closes that a run starts with."""
    folder = saved_long(market(3000))[1]
    layout = RULEBOOK._plan.inputs["close"].layout
    ours, rows = best(lambda: len(Folder(folder).table(layout).lines))
    theirs, their_rows = best(lambda: len(pd.read_csv(folder / "prices.csv")))
    agree(rows, their_rows)
    arrow = "with" if find_spec("pyarrow") else "without"
    print(
        f"reading a long CSV of {rows:,} rows: {ours / theirs:.2f}x pandas.read_csv, {arrow} pyarrow ({theirs:.1f} s)"
    )


def memory():
    data = market(3000)
    for shape, options in (("wide", saved("3000", data)), ("long", saved_long(data))):
        seconds, megabytes = peak(PROGRAM, "run", NAME, *options)
        print(f"peak memory, 3000, {shape} CSV: {megabytes} MB, in {seconds:.1f} s")


def scaling():
    for what, small in (("days", 2000), ("securities", 300), ("dividends", 2000), ("actions", 2000)):
        times = [calculation(market(**{"securities": 100, what: count}), 2)[0] for count in (small, 10 * small)]
        print(f"ten times the {what}, from {small}: {times[1] / times[0]:.1f}x")


def startup():
    pandas = process(sys.executable, "-c", "import pandas", times=7)[0]
    for words in (["--help"], ["check", "decrement"]):
        print(f"{' '.join(words)}: {process(PROGRAM, *words, times=7)[0] / pandas:.2f}x importing pandas")


def sweep():
    options = [*saved("40", market(40)), "--out", os.devnull]
    single = process(PROGRAM, "run", NAME, *options, times=3)[0]
    grid = process(PROGRAM, "sweep", NAME, *options, "--workers", 1, "--vary", "yearly_deduction=0.01%:10%:0.01%")[0]
    print(f"1,000 variants, every level written: {grid / (1000 * single):.3f}x 1,000 commands")
    data = market(40)
    rates = {"yearly_deduction": [f"{step / 100}%" for step in range(1, 1001)]}
    grid = best(lambda: ruleengine.sweep(RULEBOOK, data, vary=rates, base_date=base_date(data["prices"]), workers=1))[0]
    print(f"1,000 variants in Python: {grid / (1000 * calculation(data)[0]):.3f}x 1,000 calls")


def ticks():
    data, chance, count = market(40, 600), np.random.default_rng(0), 2_000_000
    today, data["prices"] = data["prices"].iloc[-1], data["prices"].iloc[:-1]
    times = today.name + pd.Timedelta(hours=9) + pd.to_timedelta(np.sort(chance.integers(0, 30_600_000, count)), "ms")
    traded = today.iloc[chance.integers(0, 40, count)]
    prices = (traded.to_numpy() * chance.uniform(0.99, 1.01, count)).round(3)
    file = SCRATCH / "ticks.csv"
    pd.DataFrame({"time": times, "security": traded.index, "price": prices, "status": "trade"}).to_csv(
        file, index=False
    )
    seconds = process(PROGRAM, "replay", NAME, *saved("day", data), "--ticks", file, times=2)[0]
    print(f"2,000,000 ticks, whole command: {seconds / best(lambda: pd.read_csv(file))[0]:.1f}x pandas.read_csv")


def store():
    def evening(data, day, path, **listings):
        folder = SCRATCH / "evening"
        folder.mkdir(exist_ok=True)
        long(data["prices"].iloc[day : day + 1].assign(**listings)).to_csv(folder / "prices.csv")
        return [PROGRAM, "publish", NAME, "--data", folder, "--store", path]

    def started(data, days):
        path = SCRATCH / f"{days}.db"
        process(
            PROGRAM,
            "publish",
            NAME,
            *saved(f"first {days}", data | {"prices": data["prices"].iloc[:days]}),
            "--store",
            path,
        )
        return path

    data, times = market(40, 5410), []
    for days in (545, 5400):
        path = started(data, days)
        times.append(min(process(*evening(data, day, path))[0] for day in range(days, days + 5)))
    print(f"one added day on 20 years: {times[1] / times[0]:.2f}x that on 1 year")
    seconds = min(process(*evening(data, day, path, **{f"NEW{day}": 50}))[0] for day in range(5405, 5410))
    print(f"the same with a new listing: {seconds / times[0]:.2f}x")
    data["prices"] = data["prices"].iloc[:560]
    path = started(data, 305)
    for day in range(305, 560):
        in_this_process(*evening(data, day, path)[1:])
    size = path.stat().st_size
    ratios = [size / len(each.to_csv()) for each in (long(data["prices"]), data["prices"])]
    print(f"store after 255 evenings: {ratios[0]:.1f}x its prices as a long CSV, {ratios[1]:.1f}x as a wide one")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    own = (warm, against_release, whole, reading, memory, scaling, startup, sweep, ticks, store)
    sections = {each.__name__: each for each in (*own, *growth.SECTIONS)}
    try:
        for section in sys.argv[1:] or sections:
            sections[section]()
    finally:
        shutil.rmtree(SCRATCH)
