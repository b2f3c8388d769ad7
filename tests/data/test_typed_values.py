"""A value that has its type already is never read again as text."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import ruleengine

DAYS = pd.date_range("2024-03-04", periods=2)
MIDNIGHTS_IN_TOKYO = pd.Series(DAYS.tz_localize("Asia/Tokyo"))
DATES = {
    "zoned": MIDNIGHTS_IN_TOKYO,
    "zoned in Arrow": MIDNIGHTS_IN_TOKYO.astype(pd.ArrowDtype(pa.timestamp("us", "Asia/Tokyo"))),
    "days in Arrow": pd.array(list(DAYS.date), dtype="date32[pyarrow]"),
    "objects": [dt.date(2024, 3, 4), dt.datetime(2024, 3, 5, 17, 30)],
    "categories": pd.Categorical(DAYS),
    "periods": DAYS.to_period("D"),
}
NUMBERS = {
    "Decimal": [Decimal("3.3"), Decimal("1.125")],
    "Decimal in Arrow": pd.array([Decimal("3.3"), Decimal("1.125")], pd.ArrowDtype(pa.decimal128(9, 3))),
    "single precision among objects": pd.Series([np.float32(3.3), np.float32(1.125)], dtype=object),
    "single precision in categories": pd.Categorical(np.array([3.3, 1.125], "float32")),
    **{dtype: pd.array([3.3, 1.125], dtype) for dtype in ("float32", "Float32", "float32[pyarrow]", "Float64")},
}


@pytest.fixture
def levels(rulebook):
    path = rulebook("""
        base: {date: 2024-03-04}
        inputs: {x: {table: series, column: X, ends_run: true}}
        outputs: {X: x}
    """)

    def run(days, values, **options):
        frame = pd.DataFrame({"date": days, "value": values})
        frame = frame.reindex([0, 1, 2])  # With a blank row.
        found = ruleengine.run(path, {"X": frame}, **options).unrounded["X"]
        return dict(zip(found.index, found, strict=True))

    return run


@pytest.mark.parametrize("dates", DATES.values(), ids=DATES)
def test_dates(levels, dates):
    assert levels(dates, [3.3, 1.125], dates="month-first") == {DAYS[0]: 3.3, DAYS[1]: 1.125}


@pytest.mark.parametrize("values", NUMBERS.values(), ids=NUMBERS)
def test_numbers(levels, values):
    assert levels(DAYS, values, decimal="comma") == {DAYS[0]: 3.3, DAYS[1]: 1.125}


def test_lists_are_no_numbers(levels):
    with pytest.raises(ruleengine.RuleEngineError, match="is not a number"):
        levels(DAYS, [[1, 2], [3]])


@pytest.mark.parametrize(
    ("first", "count", "is_doubted"),
    [
        ("2024-03-03 15:00", 5, True),  # Monday to Friday in Tokyo.
        ("2024-03-04 18:30", 1, True),  # One day in Mumbai.
        ("2024-03-03 21:00", 5, True),  # A week in Istanbul.
        ("2024-03-04 16:00", 5, False),  # Closes from Monday to Friday.
        ("2024-03-04 21:00", 1, False),  # One close in New York.
    ],
)
@pytest.mark.parametrize("as_text", [True, False])
def test_a_time_in_utc_that_may_be_a_local_midnight(rulebook, first, count, is_doubted, as_text):
    path = rulebook("calendar: every day\ninputs: {x: {table: series, column: X, ends_run: true}}\noutputs: {X: x}")
    times = pd.date_range(first, periods=count, tz="UTC")
    series = pd.Series(1.0, times.astype(str) if as_text else times)
    warnings = ruleengine.run(path, {"X": series}, base_date=first[:10]).warnings
    assert any("local midnight" in warning for warning in warnings) == is_doubted
