"""Every shipped rulebook goes on from a handover as it would have without one, to the last bit."""

import random
import re
import shlex
import shutil

import pandas as pd
import pytest
from markets import BASE, DAYS, PW, between, market, save, seeds, slow_unless

import ruleengine
from ruleengine.sample import commands

RUNS = {words[2]: words[5:] for words in map(shlex.split, commands("sample")) if words[1] == "run"}


def later_rows(sample, day, folder):
    """The tables that come day by day, without the rows up to that day."""
    shutil.copytree(sample, folder)
    for file in folder.glob("*.csv"):
        frame = pd.read_csv(file, dtype=str, keep_default_na=False)
        if date := next((name for name in ("date", "ex_date") if name in frame), None):
            frame[(frame[date] > day) | (frame[date] == "")].to_csv(file, index=False)
    return folder


def warnings(ran):
    return {re.sub(r" \[.*\]", "", line) for line in ran.err.splitlines() if line.startswith("warning: ")}


@pytest.mark.parametrize("name", slow_unless(lambda name: name in ("cac40-short", "volatility-target"), RUNS))
def test_on_random_days_of_the_sample(cli, sample, tmp_path, name):
    options = [f"--data={sample}", *RUNS[name]]
    whole = cli("run", name, *options, "--unrounded", "--all-warnings")
    for day in random.Random(name).sample(sorted({row[0] for row in whole.rows})[:-1], 2):
        assert cli("handover", name, *options, f"--date={day}", f"--out={day}").status == 0
        later = later_rows(sample, day, tmp_path / f"after {day}")
        ran = cli("run", name, f"--data={later}", f"--start-from={day}", "--unrounded", "--all-warnings")
        assert ran.rows == [row for row in whole.rows if row[0] >= day]
        assert warnings(ran) == {line for line in warnings(whole) if line[9:19] > day}


@seeds(0, 12)
def test_with_securities_and_tables_that_come_later(cli, seed):
    """The handover knows only what had come by then, on days around a review."""
    chance, data = random.Random(seed), market(seed)
    day = chance.choice([BASE, "2014-11-19", "2014-11-20", "2014-11-21", chance.choice(DAYS[14:-1])])
    so_far = between(data, "", day)
    so_far["securities"] = data["securities"][data["securities"].security.isin(so_far["prices"].security)]
    if seed % 2:
        data["dividends"] = data["dividends"][data["dividends"].ex_date > day]
        del so_far["dividends"]
    save(so_far, "so far")
    for name, levels in [
        (PW, []),
        ("cac40", []),
        ("cac40-dividend", ["--base-level=PX1=1000", "--base-level=CACDI=0"]),
    ]:
        options = [f"--base-date={BASE}", *levels]
        assert cli("handover", name, "--data=so far", *options, f"--out={name}").status == 0
        whole = cli("run", name, f"--data={save(data, 'all')}", *options, "--unrounded").rows
        found = ruleengine.run(name, between(data, DAYS[DAYS.index(day) + 1], "9"), start_from=name).unrounded
        assert list(found.stack()) == [float(row[2]) for row in whole if row[0] >= day]
