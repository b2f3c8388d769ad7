import os
import signal
import subprocess
import sys
import threading
import time

import pytest
from markets import BASE, PROGRAM, PW, market, save

import ruleengine
from ruleengine.engine.calculation import Calculation
from ruleengine.runs import workers

GRID = {"yearly_deduction": ["0%", "2.5%", "5%"], "notional": [1000, 10**6, 10**9, 10**12]}


@pytest.mark.parametrize("count", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_variants_equal_separate_runs_exactly(count):
    data = market(0)
    grid = ruleengine.sweep(PW, data, vary=GRID, base_date=BASE, workers=count)
    assert grid.levels.shape[1] == 3 * 4 * 4
    for rate, notional in grid.levels.columns.droplevel("index").unique():
        alone = ruleengine.run(PW, data, base_date=BASE, parameters={"yearly_deduction": rate, "notional": notional})
        assert grid.levels.sort_index(axis=1)[rate, notional].to_dict() == alone.levels.to_dict()


def test_a_fee_costs_one_run_and_every_bit_is_kept(cli, monkeypatch):
    options, runs, start = (
        ["--data", save(market(0), "data"), "--base-date", BASE, "--unrounded"],
        [],
        Calculation.run,
    )
    alone = cli("run", PW, *options, "--set=yearly_deduction=3.5%").rows
    monkeypatch.setattr(Calculation, "run", lambda each: runs.append(1) or start(each))
    rows = cli("sweep", PW, *options, "--vary=yearly_deduction=0%:5%:0.5%").rows
    assert len(runs) == 1 and len(rows) == 11 * len(alone)
    assert [row[:4] for row in rows if row[4] == "3.5%"] == alone


def test_a_failing_variant_loses_no_other(cli, write):
    write("series.csv", "date,UNDERLYING,RATE\n2014-03-10,100,0\n2014-03-11,80,0\n2014-03-12,88,0")
    ran = cli(
        "sweep", "leverage", "--data=.", "--base-date=2014-03-10", "--vary=factor=1,6,two,2", "--statistics=s.csv"
    )
    assert ran.refused("failed: factor=6", "zero or below", "failed: factor=two")
    assert [line for line in ran.out.splitlines() if "03-12" in line] == [
        "2014-03-12,LEVERAGE,880.00,close,1",
        "2014-03-12,LEVERAGE,720.00,close,2",
    ]
    with open("s.csv") as file:
        assert [float(cell) for cell in file.read().splitlines()[2].split(",")[3::3]] == pytest.approx([-0.28, -0.4])


@pytest.mark.slow
def test_a_folder_runs_on_several_cores(cli, write, sample):
    for fee in range(5):
        write(
            f"books/{fee}.yaml",
            (
                "format: 1\nname: x\ninclude: decrement\n"
                f"parameters: {{yearly_percent: {fee}%}}\noutputs: {{D{fee}: level}}"
            ),
        )
    command = ["run", "books", "--data", sample, "--base-date=2006-12-01", "--unrounded"]
    assert cli(*command, "--workers=2").rows == cli(*command, "--workers=1").rows


@pytest.mark.slow
def test_a_killed_worker_loses_nothing(monkeypatch):
    expected = ruleengine.sweep(PW, market(0), vary=GRID, base_date=BASE, workers=1).levels
    monkeypatch.setattr(workers, "_in_worker", lambda request: os._exit(1))
    assert ruleengine.sweep(PW, market(0), vary=GRID, base_date=BASE, workers=2).levels.equals(expected)


UNGUARDED = """
import multiprocessing, pandas as pd, ruleengine
multiprocessing.set_start_method("spawn", force=True)
print("started", flush=True)
series = pd.Series(range(6000), pd.bdate_range("2024-01-08", periods=6000))
grid = ruleengine.sweep("t.yaml", {"X": series}, vary={"k": [1, 3, 5, 7, 9]}, to="2024-02-05", workers=2)
print(*grid.levels.iloc[-1])
"""


@pytest.mark.slow
def test_workers_run_neither_the_script_again_nor_the_working_folder(rulebook, write, tmp_path):
    inputs = "inputs: {x: {table: series, column: X, ends_run: true}}"
    rulebook(f"parameters: {{k: 1}}\n{inputs}\noutputs: {{T: mean(x over k trading days) otherwise 1}}")
    for name in ("loky", "multiprocessing", "pickle"):
        write(f"{name}.py", "print('a file in the working folder is run')")
    command = [sys.executable, write("scripts/sweep.py", UNGUARDED)]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert (ran.stdout, ran.stderr) == ("started\n20.0 19.0 18.0 17.0 16.0\n", "")


@pytest.mark.slow
def test_ctrl_c_stops_cleanly(sample, tmp_path):
    command = [
        *PROGRAM,
        "sweep",
        PW,
        "--data",
        sample,
        "--vary=notional=1000000:1005000:1",
        "--workers=2",
        "--out=levels.csv",
    ]
    interruptible = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True, preexec_fn=interruptible
    ) as process:
        while process.poll() is None and sum(path.stat().st_size for path in tmp_path.iterdir()) < 500_000:
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        try:
            assert (process.communicate(timeout=120)[1].strip(), process.wait()) == ("stopped", 130)
        finally:
            process.kill()
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker(sample):
    from distributed import Client, LocalCluster

    grid = {"notional": [10**power + step for power in range(3, 9) for step in range(8)] + ["many"]}
    serial = ruleengine.sweep(PW, sample, vary=grid, workers=1)
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        victim, killed = next(iter(client.run(os.getpid).values())), []

        def kill_midway():
            while (
                len(cluster.scheduler.tasks) < 5
                or sum(task.state == "memory" for task in list(cluster.scheduler.tasks.values())) < 3
            ):
                time.sleep(0.01)
            os.kill(victim, signal.SIGKILL)
            killed.append(any(task.state != "memory" for task in list(cluster.scheduler.tasks.values())))

        threading.Thread(target=kill_midway, daemon=True).start()
        spread = ruleengine.sweep(PW, sample, vary=grid, scheduler=cluster.scheduler_address)
    assert killed == [True] and spread.levels.equals(serial.levels) and list(spread.failures) == [("many",)]


def test_each_variant_has_its_own_warning(cli, rulebook, series):
    rulebook("""
        parameters: {fee: 1%}
        inputs: {x: {table: series, column: X, ends_run: true}}
        formulas: {level: x * (1 - fee)}
        checks: {low: {when: level < 1.5, warn: 'The level is {level}.'}}
        outputs: {T: level}
    """)
    series(1)
    ran = cli("sweep", "t.yaml", "--data=data", "--vary=fee=1%,2%", "--all-warnings")
    assert ran.status == 0 and "is 0.99." in ran.err and "is 0.98." in ran.err
