"""Which rows of an input count, and when."""

import pytest

X = "x: {table: series, column: X, ends_run: true}"
RUN = ["run", "t.yaml", "--data=data"]


def test_a_blank_row_takes_nothing_from_another_security(cli, write):
    rows = "2014-03-20,A,100\n2014-03-20,B,100\n2014-03-21,A,100\n2014-03-21,B,110\n2014-03-21,Z,"
    write("data/prices.csv", f"date,security,close\n{rows}")
    ran = cli("run", "equal-weight", "--data=data", "--base-date=2014-03-20")
    assert ran.levels("EQUAL") == [1000, 1050]  # Half is flat, and half gains 10%.


@pytest.mark.parametrize(
    "table",
    [
        "date,A,Z\n2024-01-08,1,\n2024-01-09,,\n2024-01-10,2,",
        "date,item,px\n2024-01-08,A,1\n2024-01-08,Z,\n2024-01-09,A,\n2024-01-10,A,2",
    ],
)
def test_blanks_bring_no_identifier_and_no_date(cli, write, rulebook, table):
    rulebook("""
        calendar: {dates_of: px}
        keys: [item]
        inputs: {px: {table: prices, column: px, one_per: item, ends_run: true}}
        outputs: {T: sum(px) * count(item is known)}
    """)
    write("data/prices.csv", table)
    assert [(row[0], row[2]) for row in cli(*RUN).rows] == [("2024-01-08", "1.00"), ("2024-01-10", "2.00")]


@pytest.mark.parametrize("table", ["date,item,amount\n2024-01-09,A,1", "date,A\n2024-01-09,1"])
def test_a_payment_known_before_the_open_counts_once(cli, write, rulebook, series, table):
    rulebook(f"""
        keys: [item]
        inputs:
          {X}
          paid: {{table: paid, column: amount, one_per: item, known: before the open}}
        formulas:
          level: {{on_base_date: base_level, is: previous(level) * x + sum(paid where paid is known)}}
        outputs: {{T: level}}
    """)
    series(1, 1, 1, 1)
    write("data/paid.csv", table)
    assert cli(*RUN).levels() == [100, 101, 101, 101]


@pytest.mark.parametrize(
    ("undated", "at_the_open", "at_the_close"), [(",B,1", [0, 0, 0], [0, 2, 0]), (",A,1", [1, 1, 1], [1, 2, 1])]
)
def test_an_undated_row_holds_for_its_own_key_when_no_dated_one_does(
    cli, write, rulebook, series, undated, at_the_open, at_the_close
):
    rulebook(f"""
        keys: [item]
        inputs:
          {X}
          f: {{table: f, column: f, one_per: item, dated_by: optional date}}
        state: {{seen: {{initially: 0}}}}
        events:
          look: {{at: open, from: first day of data, set: {{seen: 'f["A"] otherwise 0'}}}}
        outputs: {{OPEN: x * seen, CLOSE: 'f["A"] otherwise 0'}}
    """)
    series(1, 1, 1)
    write("data/f.csv", f"date,item,f\n2024-01-09,A,2\n{undated}")
    ran = cli(*RUN)
    assert (ran.levels("OPEN"), ran.levels("CLOSE")) == (at_the_open, at_the_close)


def test_many_undated_rows_hold_on_every_day(cli, write, rulebook, series):
    rulebook(f"""
        inputs:
          {X}
          fee: {{table: fees, many_per: day, columns: {{amount: number}}, dated_by: optional date}}
        outputs: {{T: x - sum(fee.amount)}}
    """)
    series(100, 100, 100)
    write("data/fees.csv", "date,amount\n,1\n,2\n2024-01-09,10")
    assert cli(*RUN).levels() == [97, 87, 97]


def test_one_keys_row_does_not_reset_what_follows_another(cli, write, rulebook, series):
    rulebook(f"""
        keys: [item]
        inputs:
          {X}
          flagged: {{table: flags, one_per: item}}
        state: {{ever: {{per: item, follows: flagged, initially: false}}}}
        outputs: {{T: x * count(ever)}}
    """)
    series(1, 1, 1)
    write("data/flags.csv", "date,item\n2024-01-08,A\n2024-01-09,B")
    assert cli(*RUN).levels() == [1, 2, 2]


TRADES = "date,time,price,seq\n2024-01-08,09:00:00,102,1\n2024-01-08,17:00:00,101,3\n2024-01-08,12:00:00,103,2"


@pytest.mark.parametrize(
    "declared",
    [
        "columns: {price: number, time: time}",
        "columns: {time: time, price: number}",
        "columns: {price: number, seq: number}, in_order_of: seq",
        "columns: {seq: number, price: number}, in_order_of: seq",
    ],
)
def test_the_order_of_columns_does_not_decide_the_latest_row(cli, write, rulebook, declared):
    rulebook(f"""
        inputs: {{trade: {{table: trades, many_per: day, {declared}, ends_run: true}}}}
        state: {{seen: {{}}}}
        events: {{see: {{at: close, from: first day of data, for_each: trade, set: {{seen: trade.price}}}}}}
        outputs: {{LAST: latest(trade.price), FIRST: earliest(trade.price), SEEN: seen}}
    """)
    write("data/trades.csv", TRADES)
    assert [row[2] for row in cli(*RUN, "--strict").rows] == ["101.00", "102.00", "101.00"]


@pytest.mark.parametrize(
    ("level", "is_reported"),
    [
        ("latest(trade.price)", True),
        ("earliest(trade.price where trade.price > 102)", False),
        ("latest(trade.price * 0)", False),
    ],
)
def test_rows_in_no_order_are_reported_where_that_matters(cli, write, rulebook, level, is_reported):
    trade = "{table: trades, many_per: day, columns: {price: number}, ends_run: true}"
    rulebook(f"inputs: {{trade: {trade}}}\noutputs: {{T: {level}}}")
    write("data/trades.csv", TRADES)
    ran = cli(*RUN)
    assert ran.status == 0 and ("`in_order_of`" in ran.err) == is_reported


@pytest.mark.parametrize(
    ("level", "expected", "is_reported"),
    [
        ("x[today - 1 month]", 5, True),
        ("doubled[today - 29 days]", 10, True),
        ("x[today - 1 month - 1 day + 1 trading day]", 6, False),
        ("x[today - 2 days]", 6, False),
    ],
)
def test_a_row_that_a_closed_date_passes_over_is_reported(cli, write, rulebook, level, expected, is_reported):
    rulebook(f"""
        base: {{date: 2024-07-01}}
        inputs: {{x: {{table: series, column: X, carry: forever, ends_run: true}}}}
        formulas: {{doubled: 2 * x}}
        outputs: {{T: '{level}'}}
    """)
    write("data/series.csv", "date,X\n2024-05-01,5\n2024-06-01,6\n2024-07-01,7")  # 1 June is a Saturday.
    ran = cli(*RUN)
    assert ran.levels() == [expected] and ("the row of 2024-06-01 in `X` did not count" in ran.err) == is_reported


def test_a_key_without_identifiers_has_nothing_to_lose(cli, rulebook, series):
    rulebook(f"""
        keys: [item]
        inputs:
          {X}
          px: {{table: prices, column: px, one_per: item, optional: true}}
        state: {{held: {{per: item, initially: 1}}}}
        events: {{buy: {{at: close, set: {{held: 1 / px}}}}}}
        outputs: {{T: x + sum(held)}}
    """)
    series(1, 2)
    assert cli(*RUN).levels() == [1, 2]


def test_each_row_is_judged_after_those_before_it(cli, write, rulebook):
    rulebook("""
        inputs: {trade: {table: trades, many_per: day, columns: {time: time, price: number}, ends_run: true}}
        state: {budget: {initially: 210}}
        events:
          buy: {at: base date, for_each: trade, when: trade.price <= budget, set: {budget: budget - trade.price}}
        outputs: {T: budget}
    """)
    write("data/trades.csv", TRADES)
    assert cli(*RUN).levels() == [210 - 102 - 103]  # The third, of 101, no longer fits.


@pytest.mark.parametrize(
    ("conditions", "values", "line"),
    [
        ("when: X > 1", (1, 2, 3), 3),
        ("when: X > 3", (1, 2, 3), None),
        ("when_always: X < 4", (1, 2, 3), 2),
        ("when_always: X < 3", (1, 2, 3), None),
        ("when: X != 0, when_always: X < 4", (0, 0, 3), 4),
        ("when: X != 0, when_always: X < 4", (0, 0, 0), None),
        ("when: X != 0, when_always: X < 4", (0, 3, 4), None),
    ],
)
def test_a_doubt_is_of_some_row_or_of_all(cli, rulebook, series, conditions, values, line):
    rulebook(f"inputs: {{x: {{table: series, column: X, doubt: [{{{conditions}, because: Odd}}]}}}}\noutputs: {{T: x}}")
    series(*values)
    assert cli(*RUN).err == (f"warning: Odd [data/series.csv:{line}]  (name: doubtful x)\n" if line else "")


def test_a_doubt_needs_a_condition(cli, rulebook):
    rulebook("inputs: {x: {table: series, column: X, doubt: [{because: Odd}]}}\noutputs: {T: x}")
    assert cli("check", "t.yaml").refused("needs `when` or `when_always`")


AGE = "outputs:\n  T: calendar_days(date_of(x), today)"


def test_a_carried_value_has_the_date_of_its_row(cli, rulebook, series):
    rulebook(f"inputs: {{x: {{table: series, column: X, carry: 5 days}}}}\n{AGE}")
    series(1, "", "", 2)
    assert cli(*RUN).levels() == [0, 1, 2, 0]


def test_a_formula_in_the_place_of_an_input_has_no_date(cli, rulebook):
    rulebook(f"inputs: {{{X}}}\n{AGE} otherwise 9", "first.yaml")
    rulebook("include: [first.yaml]\nformulas: {x: {replaces: first, is: 1}}")
    assert cli("run", "t.yaml", "--to=2024-01-08").levels() == [9]
    rulebook(f"formulas: {{x: 1}}\n{AGE}")
    assert cli("check", "t.yaml").refused("`date_of` takes the name of an input")


@pytest.mark.parametrize("footer", ["", "\nConfidential"])
def test_a_last_row_without_its_optional_date_is_no_footer(cli, rulebook, write, footer):
    rulebook("keys: [item]\ninputs: {m: {table: m, one_per: item, dated_by: optional date}}\noutputs: {T: count(m)}")
    write("data/m.csv", f"date,item\n2024-01-08,AA\n,BB{footer}")
    assert cli("run", "t.yaml", "--data=data").levels() == [2]
