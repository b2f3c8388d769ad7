"""A rulebook's identifiers and first day are its own, whatever else is calculated or asked for."""

import pytest

PARENT = """
    keys: [item]
    inputs:
      px: {table: prices, column: px, one_per: item, ends_run: true}
      y: {table: other, column: y, one_per: item, carry: forever}
      extra: {table: extra, column: amount, one_per: item, carry: forever}
    state: {days: {initially: 0}}
    events:
      count the days: {at: close, from: first day of data, set: {days: days + 1}}
    formulas:
      mean_y: mean(sum(y where y is known) over 3 trading days)
    files: {closing: {values: [y, mean_y]}}
    outputs:
      MEAN: sum(px where px is known) / count(item is known)
      DAYS: days
      EXTRA: sum(extra where extra is known)
"""


@pytest.fixture(autouse=True)
def parent(rulebook, write):
    """Its own identifiers are A, B and C, and its first day is 4 January. So MEAN is 30 / 3, and DAYS is 3."""
    rulebook(PARENT, "u.yaml")
    write("data/prices.csv", "date,item,px\n2024-01-08,A,10\n2024-01-08,B,20\n")
    write("data/extra.csv", "date,item,amount\n2024-01-04,C,1\n")
    write("data/other.csv", "date,item,y\n2023-12-01,Z,7\n")


def test_a_used_index_has_the_levels_that_it_has_alone(cli, rulebook):
    rulebook("""
        uses: {u: u.yaml}
        keys: [item]
        inputs: {y: {table: other, column: y, one_per: item, carry: forever}}
        outputs: {THEIR_MEAN: u.MEAN, THEIR_DAYS: u.DAYS, ITEMS: count(y is known or u.px is known or item is known)}
    """)
    for rulebooks in (["t.yaml"], ["u.yaml", "t.yaml"]):
        ran = cli("run", *rulebooks, "--data=data")
        assert [ran.levels(code) for code in ("THEIR_MEAN", "THEIR_DAYS", "ITEMS")] == [[10], [3], [3]]
    assert [ran.levels(code) for code in ("MEAN", "DAYS")] == [[10], [3]]


def test_an_index_that_is_not_read_needs_no_data(cli, rulebook, tmp_path):
    (tmp_path / "data/extra.csv").unlink()
    rulebook("uses: {u: u.yaml}\noutputs: {T: u.MEAN}")
    ran = cli("run", "t.yaml", "--data=data")
    assert ran.levels() == [15] and "extra" not in ran.err


def test_a_value_that_is_asked_for_changes_no_level_and_has_its_own_data(cli):
    ran = cli("values", "u.yaml", "y", "mean_y", "days", "count(item is known)", "--data=data", "--date=2024-01-08")
    assert ran.rows == [["2024-01-08", "Z", "7", "7", "3", "3"]]
    assert cli("explain", "u.yaml", "--data=data", "--value=y", "--key=Z").out.startswith("MEAN on 2024-01-08: 10.00")


def test_an_event_passes_over_identifiers_that_are_not_its_rulebooks(cli, rulebook):
    rulebook("""
        keys: [item]
        inputs: {px: {table: prices, column: px, one_per: item}}
        state: {held: {per: item, initially: 0}}
        events: {buy: {at: base date, for_each: item, when: px > 15, set: {held: px}}}
        outputs: {HELD: sum(held)}
    """, "strict.yaml")  # fmt: skip
    rulebook("""
        uses: {u: strict.yaml}
        keys: [item]
        inputs: {y: {table: other, column: y, one_per: item, carry: forever}}
        outputs: {T: u.HELD + sum(y where y is known)}
    """)
    assert cli("run", "t.yaml", "--data=data").levels() == [27]
