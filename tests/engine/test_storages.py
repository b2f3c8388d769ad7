"""However an input's rows are kept, each day has the same values, and a warning names the same row."""

import datetime as dt
import random
import re

import pytest
from markets import seeds

from ruleengine.data import by_date

MONDAY = dt.date(2024, 1, 8)
RULEBOOK = """
    keys: [item]
    inputs:
      x: {table: series, column: X, ends_run: true}
      px: {table: prices, column: px, one_per: item%s}
    checks:
      all of them: {about: px, for_each: item, when: x > 0, warn: '{item} has {px otherwise 0}'}
    outputs: {T: 1 + sum(px where px is known)}
"""


def weekday(number):
    return MONDAY + dt.timedelta(number // 5 * 7 + number % 5)


def expected_warnings(rows, carried):
    """`rows` are the day, the item, the value and the line."""
    for day in range(20):
        for item in sorted({row[1] for row in rows}):
            since, _, value, line = max(
                (row for row in rows if row[1] == item and row[0] <= day), default=(-9, 0, 0, 0)
            )
            yield str(weekday(day)), item, str(value if day - since <= carried else 0), str(line or "")


@seeds(0, 6)
@pytest.mark.parametrize("carried", [0, 2])
def test_values_and_lines_are_those_of_the_rows(seed, carried, cli, rulebook, series, write, monkeypatch):
    monkeypatch.setattr(by_date, "_PIECE_ROWS", 7)
    chance = random.Random(seed)
    rulebook(RULEBOOK % (f", carry: {carried} trading days" if carried else ""))
    series(*[1] * 20)
    cells = chance.sample([(day, item) for day in range(20) for item in "ABCDEFG"], chance.choice([9, 60, 140]))
    cells.sort(key=chance.choice([lambda cell: cell[0], lambda cell: cell[1], lambda cell: 0]))
    rows = [(day, item, chance.randint(1, 99), line) for line, (day, item) in enumerate(cells, 2)]
    text = "date,item,px\n" + "".join(f"{weekday(day)},{item},{value}\n" for day, item, value, _ in rows)
    write("data/prices.csv", text)
    ran = cli("run", "t.yaml", "--data=data", "--all-warnings")
    found = re.findall(r"warning: (\S+): (\w) has (\d+) \[(?:data/prices.csv:(\d+))?", ran.err)
    assert found == list(expected_warnings(rows, carried))

    day, item, value, _ = chance.choice(rows)
    write("data/prices.csv", f"{text}{weekday(day)},{item},{value}\n")
    assert cli("run", "t.yaml", "--data=data").rows == ran.rows
    write("data/prices.csv", f"{text}{weekday(day)},{item},100\n")
    assert cli("run", "t.yaml", "--data=data").refused(f"the row of {item} on {weekday(day)} conflicts with another")
