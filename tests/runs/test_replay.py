import random
import subprocess
import sys

import pytest
from markets import BASE, PROGRAM, PW, market, seeds

import ruleengine

TICKS = "time,security,price,status\n"


@pytest.fixture
def day(write):
    write("data/prices.csv", "date,A,B\n2014-03-10,100,100\n2014-03-11,500,500")
    write("data/members.csv", "index,security,first\nCAC40,A,2014-03-10\nCAC40,B,2014-03-10")
    write("data/shares.csv", "date,security,shares\n2014-03-10,A,1\n2014-03-10,B,1")
    return ["--data=data", "--base-date=2014-03-10"]


@seeds(0, 6)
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


@pytest.mark.parametrize("order", [1, -1])
def test_each_rulebook_keeps_its_own_time_zone(cli, write, order):
    write("data/series.csv", "date,EONIA,PX1NR,PSI20TR\n2007-03-22,0,100,100\n2007-03-23,0,100,100")
    prices = [("01", 101), ("20", 102)]
    ticks = [f"2007-03-26T07:00:{second}Z,{name},{price}," for second, price in prices for name in ("PX1NR", "PSI20TR")]
    options = ["--data=data", "--base-date=2007-03-22", "--ticks", write("ticks.csv", TICKS + "\n".join(ticks))]
    ran = cli("replay", *["psi20-short", "cac40-short"][::order], *options)
    assert "CACSH: open 990.00, high 990.00, low 980.00, close 980.00" in ran.err  # 09:00 in Paris, 08:00 in Lisbon.
    assert sorted(ran.rows) == sorted(
        cli("replay", "psi20-short", *options).rows + cli("replay", "cac40-short", *options).rows
    )


@pytest.fixture
def through_the_night(cli, rulebook, write):
    def replay(date, *times):
        eve = f"{date[:-2]}{int(date[-2:]) - 1}"
        rulebook(f"""
            calendar: {{exchange: every day, time_zone: Europe/Paris}}
            base: {{date: {eve}}}
            inputs:
              x: {{table: series, column: X, ends_run: true}}
              tick: {{table: ticks, column: price, known: live}}
            state: {{last_tick: {{follows: tick}}}}
            publication: {{from: "01:30:00", every: 30 minutes}}
            outputs: {{T: last_tick otherwise x otherwise previous(x)}}
        """)
        write("data/series.csv", f"date,X\n{eve},100")
        write("ticks.csv", "time,price\n" + "".join(f"{date}T{time},{101 + n}\n" for n, time in enumerate(times)))
        ran = cli("replay", "t.yaml", "--data=data", "--ticks=ticks.csv")
        return [f"{line[11:16]} {line[22:25]}" for line in ran.out.splitlines()[1:]], ran

    return replay


@pytest.mark.parametrize(
    "times",
    [
        ["00:50:00Z", "01:10:00Z", "02:10:00Z"],
        ["02:50:00+02:00", "02:10:00+01:00", "03:10:00+01:00"],
        ["02:50:00", "02:10:00", "03:10:00"],
        ["02:50:00", "01:10:00Z", "03:10:00"],
        ["00:50:00.5Z", "01:10:00Z", "03:10:00"],
    ],
)
def test_the_hour_that_comes_twice_is_published_twice(through_the_night, times):
    published, ran = through_the_night("2024-10-27", *times)
    assert published == ["01:30 100", "02:00 100", "02:30 100", "02:00 101", "02:30 102", "03:00 102", "03:30 103"]
    assert ran.status == 0


def test_the_hour_that_the_clocks_skip_is_not_published(through_the_night):
    published, ran = through_the_night("2024-03-31", "00:50:00Z", "02:30:00", "01:10:00Z")
    assert published == ["01:30 100", "03:00 101", "03:30 103"] and ran.refused("went forward", "1 bad tick")


@pytest.mark.parametrize(
    ("change", "options"),
    [
        (lambda text: text.replace("\n", "\r").encode(), []),
        (lambda text: f"A feed\nSent,2014-03-11\n\n{text}".encode(), []),
        (lambda text: text.encode("utf-16-le"), []),
        (lambda text: text.encode("cp500"), ["--encoding=ticks=cp500"]),
        (lambda text: text.replace(",", "@").encode(), ["--separator=ticks=@"]),
    ],
    ids=["old Mac", "title", "UTF-16", "named encoding", "named separator"],
)
def test_ticks_as_they_are_saved(cli, write, change, options):
    write("data/prices.csv", "date,007,08\n2014-03-10,100,100")
    write("ticks.csv", change(f"{TICKS}2014-03-11T09:00:01,007,110,\n2014-03-11T09:00:02,08,120,\n"))
    write("data/members.csv", "index,security,first\nCAC40,007,2014-03-10\nCAC40,08,2014-03-10")
    write("data/shares.csv", "date,security,shares\n2014-03-10,007,1\n2014-03-10,08,1")
    ran = cli("replay", "cac40", "--data=data", "--base-date=2014-03-10", "--ticks=ticks.csv", *options)
    assert ran.levels("PX1")[-1] == 1150


@pytest.mark.parametrize("text", ["when,security,price\n2014-03-11T09:00:01,A,110\n", "A title\nwhen,security,price\n"])
def test_ticks_without_their_headings(cli, write, day, text):
    assert cli("replay", "cac40", *day, "--ticks", write("ticks.csv", text)).refused("no column `time`")


def test_a_doubtful_tick_is_told_before_its_level_and_does_not_end_the_day(cli, write, monkeypatch):
    write("data/series.csv", "date,BEL20TR,EONIA\n2002-12-31,100,0")
    ticks = [f"2003-01-02T09:00:{second},BEL20TR,{level}" for second, level in (("00", 100), ("15", 1), ("30", 1))]
    write("ticks.csv", "\n".join(["time,security,price", *ticks]))
    monkeypatch.setattr("sys.stderr", sys.stdout)
    ran = cli("replay", "bel20-short", "--data=data", "--ticks=ticks.csv", "--strict")
    assert ran.status == 1
    assert ran.out.index("T09:00:00") < ran.out.index("goes from 100 to 1") < ran.out.index("T09:00:15")
    assert "T09:00:30,BELSH,1990.00,live" in ran.out
