"""What must hold on any market."""

import random

import numpy as np
from markets import BASE, DAYS, PW, between, market, seeds

import ruleengine
from ruleengine.engine.rulebook_run import RulebookRun

pytestmark = seeds(0, 6)
BASKETS = {name: ruleengine.load(name) for name in (PW, "cac40")}


def levels(data, **options):
    return ruleengine.run(BASKETS.values(), data, base_date=BASE, **options).unrounded


def test_no_action_or_review_moves_the_level(seed):
    data = market(seed, moves=False)
    assert data["actions"]["type"].nunique() >= 4
    assert np.allclose(levels(data).drop(columns="CAPWA"), 1000, rtol=1e-12, atol=0)


def test_a_split_changes_no_level(seed):
    data, split = market(seed), market(seed)
    day = random.Random(seed).choice(sorted(set(data["prices"].query("security == 'S00'")["date"]) - {DAYS[0]}))
    split["prices"].loc[(split["prices"]["security"] == "S00") & (split["prices"]["date"] >= day), "close"] /= 4
    split["actions"].loc[len(split["actions"])] = [day, "S00", "split", 4, None, None, None]
    options = {"parameters": {"notional": 1e18}}  # So that whole shares do not round differently.
    assert np.allclose(levels(split, **options), levels(data, **options), rtol=1e-11, atol=0)


def test_gross_is_at_least_net_is_at_least_price(seed):
    found = levels(market(seed))
    for price, net, gross in (("CAPW", "CAPWN", "CAPWG"), ("PX1", "PX1NR", "PX1GR")):
        assert (found[gross] >= found[net] - 1e-9).all() and (found[net] >= found[price] - 1e-9).all()
        assert found[gross].iloc[-1] > found[price].iloc[-1] + 1


def test_no_level_depends_on_later_days(seed):
    data, day = market(seed), random.Random(seed).choice(DAYS[20:-1])
    whole = levels(data)
    assert levels(data, to=day).equals(whole[:day])
    assert levels(between(data, DAYS[0], day)).equals(whole[:day])


def test_row_order_does_not_matter(seed):
    data = market(seed)
    assert levels({table: frame.sample(frac=1, random_state=seed) for table, frame in data.items()}).equals(
        levels(data)
    )


def test_names_do_not_matter(seed):
    data = market(seed)
    names = {name: f"{random.Random(name).random():.6f}x" for name in data["securities"]["security"]}
    assert np.allclose(
        levels({table: frame.replace(names) for table, frame in data.items()}), levels(data), rtol=1e-12, atol=0
    )


def test_wide_prices_are_long_prices(seed):
    data = market(seed)
    assert levels(data | {"prices": data["prices"].pivot(index="date", columns="security", values="close")}).equals(
        levels(data)
    )


def test_what_rulebooks_share_is_calculated_once(seed, monkeypatch):
    data, evenings, evening = market(seed), [], RulebookRun.evening
    data["EONIA"] = data["fx"][["date", "rate"]]
    options = {"base_date": BASE, "parameters": {"repo_from": None}}
    alone = ruleengine.run("cac40-short", data, **options).levels["CACSH"]
    monkeypatch.setattr(RulebookRun, "evening", lambda run: (evenings.append(run.plan.name), evening(run)))
    assert ruleengine.run(["cac40", "cac40-short"], data, **options).levels["CACSH"].equals(alone)
    assert evenings.count("cac40") == len(DAYS)
