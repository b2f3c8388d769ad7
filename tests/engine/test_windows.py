"""A window costs what is read of it, and is the same however it is come by."""

import random
import statistics

import pytest
from markets import seeds

from ruleengine.engine import memory
from ruleengine.engine.constructs import looking_back

RUN = ["run", "t.yaml", "--data=data", "--unrounded"]
KEYED = """
    keys: [item]
    inputs: {px: {table: prices, column: px, one_per: item, ends_run: true}}
    schedules: {friday: {day: every Friday, if_closed: skip}}
    formulas:
      usual: median(px over 3 trading days)
      costly: %s
    outputs: {T: 'if friday and today > base_date + 7 days then sum(%s) else 0'}
"""
# Each with its meaning, from the medians of three closes of A, B and C, and that day's closes.
COSTLY = {
    "usual": lambda usual, px: sum(usual),
    "(px / usual) otherwise 0": lambda usual, px: sum(x / u for x, u in zip(px, usual, strict=True)),
    "if px > 5 then usual else 1": lambda usual, px: sum(u if x > 5 else 1 for x, u in zip(px, usual, strict=True)),
    "px * highest(usual)": lambda usual, px: sum(x * max(usual) for x in px),
    'px * usual["B"]': lambda usual, px: sum(x * usual[1] for x in px),
    "if rank(usual) = 1 then px else 0": lambda usual, px: px[usual.index(max(usual))],
}


@pytest.fixture
def totalled(monkeypatch):
    """The number of days in each total that is taken."""
    lengths, total_of_days = [], memory.total_of_days

    def counting(function, values, *others):
        lengths.append(len(values))
        return total_of_days(function, values, *others)

    for module in (memory, looking_back):
        monkeypatch.setattr(module, "total_of_days", counting)
    return lengths


@seeds(0, 3)
@pytest.mark.parametrize("costly", COSTLY)
def test_an_earlier_window_is_totalled_only_where_it_is_read(seed, costly, cli, rulebook, write, totalled):
    chance = random.Random(seed)
    read, back = chance.choice([("previous(costly)", 1), ("costly[today - 2 days]", 2), ("costly[today - 1 week]", 5)])
    rulebook(KEYED % (costly, read))
    closes = [[chance.randint(1, 9) for _ in "ABC"] for _ in range(15)]
    rows = [f"2024-01-{8 + day // 5 * 7 + day % 5:02},{a},{b},{c}" for day, (a, b, c) in enumerate(closes)]
    write("data/prices.csv", "\n".join(["date,A,B,C", *rows]))
    expected = [0] * 15
    for friday in (9, 14):
        day = friday - back
        usual = [statistics.median(each) for each in zip(*closes[day - 2 : day + 1], strict=True)]
        expected[friday] = COSTLY[costly](usual, closes[day])
    assert cli(*RUN).levels() == expected
    assert totalled == [3, 3]
    for day in ("2024-01-18", "2024-01-26"):  # What was not worked out is in the checkpoint all the same.
        assert cli("publish", "t.yaml", "--data=data", "--store=s.db", f"--to={day}").status == 0
    assert cli("history", "--store=s.db", "--unrounded").levels() == expected


def test_a_branch_that_is_not_taken_does_not_warn_beside_a_window(cli, rulebook, series, write):
    rulebook("""
        inputs:
          x: {table: series, column: X, ends_run: true}
          quote: {table: quotes, many_per: day, columns: {px: number}}
        formulas:
          costly: if x > 0 then sum(x over 2 trading days) else latest(quote.px)
        outputs: {T: previous(costly) otherwise 0}
    """)
    series(1, 2, 4, 8)
    write("data/quotes.csv", "date,px\n2024-01-09,1\n2024-01-09,2")
    assert cli(*RUN, "--strict").levels() == [0, 0, 3, 6]


@pytest.mark.parametrize(
    ("function", "meaning"), [("sum", sum), ("highest", max), ("mean", lambda values: sum(values) / len(values))]
)
def test_a_total_since_a_date_that_stands_goes_on_from_the_day_before(
    function, meaning, cli, rulebook, series, totalled
):
    rulebook(f"""
        inputs: {{x: {{table: series, column: X, ends_run: true}}}}
        state: {{start: {{type: date, on_base_date: today}}}}
        events: {{reset: {{at: close, when: x = 1, set: {{start: today - 1 trading day}}}}}}
        outputs: {{T: {function}(x where x != 3 since start)}}
    """)
    values = [0.1, 0.7, 3, 0.2, 5.3, 0.3, 1, 0.6, 3, 0.9, 2.2, 0.4]
    series(*values)
    counted = [[x for x in values[5 if day >= 6 else 0 : day + 1] if x != 3] for day in range(12)]
    assert cli(*RUN).levels() == [meaning(each) for each in counted]
    assert max(totalled) <= 3
