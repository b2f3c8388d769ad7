"""A family goes through random evenings. Whatever order the truth comes in, it ends as one run on the truth does."""

import random
import shutil

import pandas as pd
import pytest
from markets import BASE, DAYS, between, market, save, seeds

STORE = "--store=s.db"
PARENT, DEPENDANTS = "cac40", ["cac40-dividend", "cac40-short"]
FAMILY = [PARENT, *DEPENDANTS]
SET = "--set=repo_from=missing"
LAUNCH = ["--base-date", BASE, "--base-level=PX1=4000", "--base-level=CACDI=1"]


def true_market(seed):
    data = market(seed)
    for table in ("dividends", "actions"):
        data[table]["event_id"] = [f"{table}{number}" for number in range(len(data[table]))]
    data["EONIA"] = data["fx"][["date", "rate"]]
    return data


def mistaken(rows, chance, day):
    """What a vendor sends in the place of an evening's true rows, and the rows that later put it right."""
    sent, corrections = dict(rows), {}
    dividends, prices = rows["dividends"], rows["prices"]
    match chance.randrange(6):
        case 0:
            sent["dividends"], corrections["dividends"] = dividends[:0], dividends
        case 1:
            sent["dividends"], corrections["dividends"] = dividends.assign(amount=dividends.amount * 2), dividends
        case 2:
            sent["dividends"], corrections["dividends"] = dividends.assign(ex_date=chance.choice(DAYS[20:])), dividends
        case 3:
            phantom = pd.DataFrame({"ex_date": [day], "security": "S01", "amount": 1.0, "event_id": f"phantom{day}"})
            sent["dividends"] = pd.concat([dividends, phantom]) if len(dividends) else phantom
            corrections["dividends"] = phantom.assign(status="Cancelled")
        case 4:
            wrong = prices.sample(3, random_state=chance.randrange(99))
            sent["prices"] = prices.assign(close=prices.close * (1 + 0.01 * prices.index.isin(wrong.index)))
            corrections["prices"] = wrong
    return sent, corrections


def evenings(chance):
    """The first and last day of each."""
    ends = sorted(chance.sample(range(DAYS.index(BASE), len(DAYS) - 1), 7))
    return [(DAYS[start + 1], DAYS[end]) for start, end in zip([-1, *ends], [*ends, len(DAYS) - 1], strict=True)]


def publish(cli, names, tables, *options):
    shutil.rmtree("evening", ignore_errors=True)
    own = [SET] if "cac40-short" in names else []
    ran = cli("publish", *names, "--data", save(tables, "evening"), STORE, *own, *options)
    assert "copy differs" not in ran.err
    return ran


def go_through_a_month(cli, seed, choices):
    data, chance, pending = true_market(seed), random.Random(seed), []

    def give(names, tables, *options):
        ran = publish(cli, names, tables, *options)
        if ran.status:
            assert "would change" in ran.err
            ran = publish(cli, names, tables, *options, *chance.choice(choices), "--reason=Corrected")
        assert ran.status == 0, ran.err

    give(["cac40"], between(data, DAYS[0], BASE), *LAUNCH[:3])
    give(DEPENDANTS, {"EONIA": data["EONIA"]}, *LAUNCH)
    for first, last in evenings(chance):
        sent, corrections = mistaken(between(data, first, last), chance, last)
        give([PARENT, *chance.sample(DEPENDANTS, chance.randrange(3))], sent)
        pending.append(corrections)
        while pending and (last == DAYS[-1] or chance.random() < 0.4):
            give(chance.choice([[PARENT], FAMILY]), pending.pop(chance.randrange(len(pending))))
    give(DEPENDANTS, {})
    ran = cli("verify", STORE)
    assert (ran.status, ran.err) == (0, "")
    return data


@pytest.mark.slow
@seeds(0, 6)
def test_the_family_ends_as_one_run_on_the_final_data(cli, seed):
    data = go_through_a_month(cli, seed, [["--restate"]])
    run = cli("run", *FAMILY, "--data", save(data, "all"), SET, *LAUNCH)
    assert cli("history", STORE).rows == run.rows


@pytest.mark.slow
@seeds(100, 3)
def test_the_short_mirrors_what_its_parent_published_whatever_is_kept(cli, seed):
    """Clause 2.1 of the Short, without REPO: minus the return, and twice the interest."""
    data = go_through_a_month(cli, seed, [["--restate"], ["--keep"], ["--restate", "--from=2014-12-01"]])
    history = cli("history", STORE, "--unrounded")
    underlying = pd.Series(cli("history", STORE).levels("PX1NR"), DAYS[DAYS.index(BASE) :])
    short = pd.Series(history.levels("CACSH"), underlying.index)
    days = pd.to_datetime(short.index).to_series(index=short.index).diff().dt.days
    interest = 2 * data["EONIA"].set_index("date").rate.shift() / 100 * days / 360
    gap = short / short.shift() - (2 - underlying / underlying.shift() + interest)
    assert gap.count() == len(short) - 1 and gap.abs().max() < 1e-12


SMALL = """
    calendar: {calendar}
    uses: {uses}
    inputs:
      x: {{table: {name}_rows, column: {name}, {lasts}}}
    formulas:
      level: {{on_base_date: base_level, is: previous(level) + {k} * x + {gain}}}
    outputs: {outputs}
"""
DIAMOND = {  # What each uses, gains from that, and publishes. A code such as MP repeats a parent's level.
    "p": {"uses": "{}", "gain": "0", "outputs": "{P: level}"},
    "m": {"uses": "{p: p}", "gain": "p.P / 10", "outputs": "{M: level, MP: p.P}"},
    "d": {"uses": "{p: p, m: m}", "gain": "m.M / 10", "outputs": "{D: level, DP: p.P, DM: m.M}"},
}
WEEKDAYS = [f"{day:%F}" for day in pd.bdate_range("2024-01-08", periods=12)]


@seeds(0, 18)
def test_a_diamond_stays_true_to_its_parents_through_any_commands(cli, rulebook, seed):
    chance, factors, last = random.Random(seed), dict.fromkeys(DIAMOND, 1), 1
    calendars = {name: chance.choice(["weekdays", "{exchange: weekdays, closed: [2024-01-11]}"]) for name in DIAMOND}
    lasts = {name: chance.choice(["ends_run: true", "carry: forever"]) for name in "md"} | {"p": "ends_run: true"}

    def give(names, rows, *options):
        for name, parts in DIAMOND.items():
            text = SMALL.format(name=name, k=factors[name], calendar=calendars[name], lasts=lasts[name], **parts)
            rulebook(text, f"{name}.yaml")
        tables = {f"{name}_rows": pd.DataFrame(rows[name].items(), columns=["date", name]) for name in rows}
        command = ([f"{name}.yaml" for name in names], tables, "--reason=Test", *options)
        assert (ran := publish(cli, *command)).status == 0, ran.err
        levels = {(date, code): level for date, code, level, _ in cli("history", STORE).rows}
        assert publish(cli, *command).err.count("nothing new") == len(names)
        assert all(levels.get((date, code[-1]), level) == level for (date, code), level in levels.items())
        return levels

    levels = give("pmd", dict.fromkeys(DIAMOND, dict.fromkeys(WEEKDAYS[:2], 1)))
    for _ in range(8):
        name, day, start = (
            chance.choice("pmd"),
            chance.choice(WEEKDAYS[1 : last + 1]),
            chance.choice(WEEKDAYS[1 : last + 1]),
        )
        options, standing = chance.choice(
            [(["--keep"], "9"), (["--restate"], ""), (["--restate", f"--from={start}"], start)]
        )
        rows = {name: {day: chance.randint(10, 99)}}
        if chance.random() < 0.4:
            last += 1
            name, options, standing, rows = "pmd", [], "9", {each: {WEEKDAYS[last]: last} for each in DIAMOND}
        elif chance.random() < 0.4:
            factors[name] += 1
        before, levels = levels, give(chance.choice([name, "dmp"]), rows, *options)
        assert all(levels[key] == level for key, level in before.items() if key[0] < standing)
    assert (ran := cli("verify", STORE)).status == 0 and not ran.err, ran.err
