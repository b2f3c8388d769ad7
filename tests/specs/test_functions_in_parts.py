"""The parts that hold functions, against textbook values and plain Python."""

import datetime as dt
import random

import numpy as np
import pandas as pd
import pytest

import ruleengine

DAY = "2024-01-08"


@pytest.fixture
def value(rulebook):
    """Of a formula, with a part and the given columns of the table `things`."""

    def calculate(part, formula, **columns):
        kinds = {name: type(cells[0]) for name, cells in columns.items()} or {"x": float}
        types = ", ".join(f"{name}: {TYPES.get(kind, 'number')}" for name, kind in kinds.items())
        path = rulebook(f"""
            include: [{part}]
            keys: [thing]
            inputs:
              t: {{table: things, one_per: thing, columns: {{{types}}}}}
            outputs: {{T: count(t)}}
        """)
        things = pd.DataFrame(columns or {"x": [0]}).assign(date=DAY, thing=lambda rows: rows.index + 1000)
        return ruleengine.run(path, {"things": things}).values(formula, date=DAY)[formula].tolist()

    return calculate


TYPES = {str: "text", dt.date: "date"}


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        # The examples of Hull's "Options, Futures, and Other Derivatives".
        ("call_value(42, 40, 0.5, 10%, 20%)", 4.7594),
        ("put_value(42, 40, 0.5, 10%, 20%)", 0.8086),
        ("call_delta(49, 50, 0.3846, 5%, 20%)", 0.5216),
        ("option_vega(49, 50, 0.3846, 5%, 20%)", 12.1052),
        ("implied_volatility(1.875, 21, 20, 0.25, 10%)", 0.2345),
        ("call_value(42, 40, 0, missing, missing) + 10 * put_value(37, 40, 0, missing, missing)", 32),
        ("implied_volatility(1, 21, 20, 0.25, 10%) otherwise -1", -1),
    ],
)
def test_options(value, formula, expected):
    assert value("black-scholes", formula) == pytest.approx([expected], abs=5e-5)


def test_the_implied_volatility_of_a_value_is_the_one_that_gave_it(value):
    chance = random.Random(1)
    strike, years, volatility = (
        [chance.uniform(*span) for _ in range(200)] for span in ((80, 125), (0.2, 3), (0.12, 1))
    )
    formula = "implied_volatility(call_value(100, t.k, t.y, 3%, t.v), 100, t.k, t.y, 3%)"
    assert value("black-scholes", formula, k=strike, y=years, v=volatility) == pytest.approx(volatility, abs=1e-8)


@pytest.mark.parametrize(
    ("start", "end", "bond_basis", "eurobond_basis"),
    [
        ("2007-01-15", "2007-01-30", 15, 15),
        ("2007-01-31", "2007-02-28", 28, 28),
        ("2007-02-28", "2007-03-31", 33, 32),
        ("2006-09-30", "2006-10-31", 30, 30),
        ("2007-08-31", "2008-02-29", 179, 179),
        ("2008-02-29", "2008-08-31", 182, 181),
    ],
)
def test_thirty_day_months(value, start, end, bond_basis, eurobond_basis):
    formula = f'1000 * days_30_360({start}, {end}) + 360 * year_fraction({start}, {end}, "30E/360", missing)'
    assert value("day-counts", formula) == pytest.approx([1000 * bond_basis + eurobond_basis])


def test_coupons_are_counted_as_if_listed(value):
    chance = random.Random(2)
    maturities = [
        pd.Timestamp(2030, chance.randint(1, 12), 1) - pd.Timedelta(days=chance.randint(0, 4)) for _ in range(200)
    ]
    frequencies = [chance.choice([1, 2, 3, 4, 6, 12]) for _ in maturities]
    dates = [pd.Timestamp(chance.randint(2026, 2030), chance.randint(1, 12), 28) for _ in maturities]
    dates = [date + pd.Timedelta(days=chance.randint(0, 4)) for date in dates]

    def listed(date, maturity, frequency):
        coupons = [maturity - pd.DateOffset(months=months) for months in range(0, 72, 12 // frequency)]
        return sum((day + pd.offsets.MonthEnd(0) if maturity.is_month_end else day) > date for day in coupons)

    columns = {"d": [day.date() for day in dates], "m": [day.date() for day in maturities], "f": frequencies}
    expected = list(map(listed, dates, maturities, frequencies))
    assert value("day-counts", "coupons_after(t.d, t.m, t.f)", **columns) == expected


@pytest.mark.parametrize("seed", range(5))
def test_groups_are_capped_and_the_others_keep_their_proportions(value, seed):
    chance = random.Random(seed)
    sizes = pd.Series([chance.paretovariate(1) * (number % 9 > 0) for number in range(40)])
    groups = [f"G{number % 8}" for number in range(40)]
    weights = pd.Series(value("group-caps", "capped_weights(t.s, 14%, t.g)", s=sizes.tolist(), g=groups))
    totals, factors = weights.groupby(groups).transform("sum"), (weights / sizes)[sizes > 0]
    is_capped = (totals > 0.14 - 1e-12)[sizes > 0]
    assert weights.sum() == pytest.approx(1) and totals.max() == pytest.approx(0.14) and not weights[sizes == 0].any()
    assert np.allclose(factors[~is_capped], factors.max()) and np.allclose(factors.groupby(pd.Series(groups)).std(), 0)


def test_caps_that_leave_no_room_give_no_weights(value):
    assert value("group-caps", "capped_weights(t.s, 30%, thing) otherwise -1", s=[1, 2, 3]) == [-1] * 3


def test_scores(value):
    # The 25th and 75th percentiles of 1, 2, 3, 4, 100 are 2 and 4. Then 2, 2, 3, 4, 4 have a deviation of 1.
    formula = "z_score(winsorised(t.x, 25%, t.x > 0, t.g), t.x > 0, t.g)"
    assert value("scores", formula, x=[1, 2, 3, 4, 100, 7, -50], g=list("aaaaaba")) == [-1, -1, 0, 1, 1, 0, -1]


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("sum(capped_weights(x, 30%, thing))", ["< total` is true", "`room_under_caps(size, cap, group)` is 0.9."]),
        ("sum(capped_weights(x, 60, thing))", ["`cap > 100%` is true", "`cap` is 60."]),
        ('sum(winsorised(x, 95%, true, "all"))', ["`tail >= 50%` is true"]),
        ("put_value(sum(x), 6, 1, 0%, -20%)", ["`volatility <= 0` is true", "`volatility` is -0.2."]),
    ],
)
def test_an_impossible_argument_is_named(cli, rulebook, write, formula, words):
    write("data/things.csv", f"date,A,B,C\n{DAY},1,2,3")
    rulebook(f"""
        include: [group-caps, scores, black-scholes]
        keys: [thing]
        inputs: {{x: {{table: things, column: x, one_per: thing}}}}
        outputs:
          T: sum(x) + {formula}
    """)
    assert cli("run", "t.yaml", "--data=data").refused("in the call at t.yaml", *words)
