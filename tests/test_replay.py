import random
import subprocess

import pytest
from markets import BASE, PROGRAM, PW, market

import ruleengine

TICKS = "time,security,price,status\n"


@pytest.fixture
def day(write):
    write("data/prices.csv", "date,A,B\n2014-03-10,100,100\n2014-03-11,500,500")
    write("data/members.csv", "index,security,first\nCAC40,A,2014-03-10\nCAC40,B,2014-03-10")
    write("data/shares.csv", "date,security,shares\n2014-03-10,A,1\n2014-03-10,B,1")
    return ["--data=data", "--base-date=2014-03-10"]


@pytest.mark.parametrize("seed", range(6))
def test_closing_ticks_give_exactly_the_close(seed):
    data, chance = market(seed), random.Random(seed)
    data["EONIA"] = data["fx"][["date", "rate"]]
    date = chance.choice(sorted(set(data["actions"].query(f"date > '{BASE}' and type != 'delisting'")["date"])))
    closes = [
        *data["prices"].query("date == @date").to_numpy()[:, 1:],
        *data["fx"].query("date == @date").to_numpy()[:, 1:],
    ]
    ticks = [
        {
            "time": f"{date}T{time}",
            "security": name,
            "price": close * (chance.uniform(0.9, 1.1) if time < "09:09" else 1),
        }
        for time in ("09:00:07", "09:10:03")
        for name, close in closes
    ]
    ticks[len(closes) : len(closes)] = [
        {"time": f"{date}T09:00:08", "security": name, "status": "halted"}
        for name in set(data["prices"]["security"]) - {name for name, _ in closes}
    ]
    options = {"base_date": BASE, "parameters": {"repo_from": None}}
    last = {
        each.index: each.unrounded
        for each in ruleengine.replay([PW, "cac40", "cac40-short"], data, ticks=ticks, **options)
    }
    assert last == ruleengine.run([PW, "cac40", "cac40-short"], data, **options).unrounded.loc[date].to_dict()


def test_bad_ticks_are_skipped_and_counted(cli, write, day):
    lines = [
        *(
            "09:00:01,A,110,trade",
            "09:00:00,A,1,trade",
            "09:00:02,A,-1,",
            "09:00:03,A,abc,",
            "09:61:00,A,1,",
            "09:00:04,A,,trade",
        ),
        *("09:00:05,A,1,sold", "09:00:06,A,1,trade,5", "09:00:07,,1,", "09:00:08,OUTSIDER,1,", '09:00:09,"B,120,'),
    ]
    write(
        "ticks.csv", TICKS + "".join(f"2014-03-11T{line}\n" for line in lines) + "\n2014-03-12T09:00:10,A,1,\nnonsense"
    )
    ran = cli("replay", "cac40", *day, "--ticks=ticks.csv", "--summary=summary.csv")
    assert ran.refused(
        *(f"ticks.csv:{line}]" for line in (3, 4, 5, 6, 7, 8, 9, 10, 14, 15)), "10 bad ticks", "PX1: open 1150.00"
    )
    assert ran.out.splitlines()[-3] == "2014-03-11T09:00:30,PX1,1150.00,opening"
    with open("summary.csv") as summary:
        assert summary.read().splitlines()[1] == "PX1,1150.00,1150.00,1150.00,1150.00"


def test_quoted_ticks_and_a_confirmed_close(cli, write, day):
    write("data/decisions.csv", "date,index,kind,value,reason\n2014-03-11,PX1,close,1234,The feed failed")
    write("ticks.csv", TICKS + '2014-03-11T09:00:00,"A","120,5",,,\n2014-03-11T09:00:00,B,"1,089.50",')
    ran = cli("replay", "cac40", *day, "--ticks=ticks.csv")
    assert "1 bad tick" in ran.err and "PX1,1102.50" in ran.out and "close 1234.00" in ran.err


def test_offsets_are_converted(cli, write, day):
    write(
        "ticks.csv", TICKS + "2014-03-11T08:00:10Z,A,110,\n2014-03-11T03:00:20-05:00,B,110,\n2014-03-11 09:00:40,A,130,"
    )
    assert [row[2] for row in cli("replay", PW, *day, "--ticks=ticks.csv").rows[::4]] == [
        "1000.00",
        "1050.00",
        "1100.00",
        "1200.00",
    ]


@pytest.mark.parametrize(
    ("rulebook", "tick", "said"),
    [
        ("cac40", "2014-03-15T09:00:00,A,1,", "not a trading day"),
        ("cac40", "2014-03-14T09:00:00,A,1,", "need the close of 2014-03-13"),
        ("cac40", "09:00:00,A,1,", "no valid tick"),
        ("equal-weight", "2014-03-11T09:00:00,A,1,", "not published during the day"),
    ],
)
def test_a_day_that_cannot_be_replayed(cli, write, day, rulebook, tick, said):
    assert cli("replay", rulebook, *day, "--ticks", write("ticks.csv", TICKS + tick)).refused(said)


def test_a_pipe_is_published_while_it_is_open(day, tmp_path):
    command = [*PROGRAM, "replay", "cac40", *day, "--ticks=-"]
    with subprocess.Popen(command, cwd=tmp_path, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        process.stdin.write(TICKS + "2014-03-11T09:00:00,A,110,\n2014-03-11T09:00:01,B,110,\n")
        process.stdin.flush()
        assert [process.stdout.readline() for _ in range(2)][1] == "2014-03-11T09:00:00,PX1,1050.00,forerunner\n"
        process.stdin.close()
        assert "09:00:30,PX1,1100.00,opening" in process.stdout.read()
    assert process.returncode == 0
