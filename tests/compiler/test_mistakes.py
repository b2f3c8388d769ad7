"""Mistakes that an analyst makes in a rulebook, and what each message must tell them."""

import pytest

GOOD = """\
format: 1
name: Mine
calendar: XPAR
base: {date: 2004-12-31, level: 1000}
include: [target-weights]
parameters:
  fee: 5%
  places: {value: 10}
inputs:
  rate: {table: series, column: RATE, type: percent, carry: 5 trading days}
schedules:
  review_day: {day: third Friday, months: [March], if_closed: trading day before}
state:
  peak: {initially: 0}
formulas:
  selected: eligible and rank(price where eligible) <= places
  score: 1
  after_fee:
    clause: 4.10
    on_base_date: base_level
    is: previous(after_fee) * (level / previous(level) + rate - fee * days_elapsed / 365)
events:
  new peak:
    at: after the close
    when: level > peak
    set: {peak: level}
outputs:
  MINE: {level: after_fee}
"""
# What was meant, what was typed, the line pointed to, and what must be said.
MISTAKES = [
    ("    on_base_date", "   on_base_date", 20, "check the indentation"),
    ("    when:", "  when:", 26, "indentation"),
    ("  fee: 5%", "\tfee: 5%", 7, "spaces, not with a tab"),
    ("  score: 1", "score: 1", 18, "indentation"),
    ("fee: 5%", "fee:5%", 8, "a space after the colon"),
    ("name: Mine", "name: Mine: the index", 2, "quotes around a value that contains `: `"),
    ("fee: 5%", "fee: 5 %", 7, "write it like 0.05, 5%"),
    ("fee: 5%", "fee: 0,05", 7, "write it like 0.05"),
    ("value: 10", "value: 0,05", 8, "write 0.05 with a point"),
    ("- fee *", "- 5 % *", 21, "right after its number"),
    ("- fee *", "- 0,05 *", 21, "decimal point"),
    ("score: 1", "score: max(1, 0,5)", 17, "can be read in two ways"),
    ("level > peak", "level == peak", 25, "write `=`"),
    ("fee * days", "fee × days", 21, "write `*`"),
    ("rate - fee", "rate − fee", 21, "plain `-`"),
    ("score: 1", "score: if quote_currency = “EUR” then 1 else 2", 17, "straight double quotes"),
    ("score: 1", "score: if quote_currency = EUR then 1 else 2", 17, "put text in double quotes"),
    ("is: previous(after_fee)", "is: after_fee", 21, "write previous(after_fee)"),
    ("score: 1", "score: price + today", 17, "`today` is a date, but a number is needed"),
    ("level > peak", "today > 31/12/2005", 25, "write a date as 2014-03-21"),
    ("2004-12-31", "31/12/2004", 4, "write it like 2014-03-21"),
    ("2004-12-31", "2004-02-30", 4, "day is out of range"),
    ("{level: after_fee}", "{level: price}", 28, "one value per security, but a single value is needed"),
    ("level > peak", "price > peak", 25, "combine them"),
    ("formulas:", "formulae:", 15, "did you mean `formulas`?"),
    ("on_base_date", "on_basedate", 20, "did you mean `on_base_date`?"),
    ("XPAR", "XPARIS", 3, "did you mean `XPAR`?"),
    ("score: 1", "score: sum(dividend.amout by security)", 17, "did you mean `dividend.amount`?"),
    ("+ rate", "+ raet", 21, "did you mean `rate`?"),
    ("previous(level)", "prev(level)", 21, "unknown function `prev`"),
    ("previous(level)", "level[-1]", 21, "write previous(x)"),
    ("365)", "365", 21, "a bracket is still open"),
    ("score: 1", "score: if price > 5 then 1", 17, "every `if` says what holds otherwise"),
    ("score: 1", "score: =1", 17, "does not start with `=`"),
    ("score: 1", "score: 2 price", 17, "needs its `*`"),
    ("eligible and", "eligible AND", 16, "lower case"),
    ("<= places", "<= places < 20", 16, "cannot be chained"),
    ("+ rate", "+ rate otherwise 0%", 21, "needs brackets"),
    ("level > peak", "peak = missing", 25, "write `is missing`"),
    ("level > peak", 'any(action.type = "spilt")', 25, "did you mean `split`?"),
    ("score: 1", "score: max(price)", 17, "highest(x)"),
    ("score: 1", "score: round(price where eligible)", 17, "does not take `where`"),
    ("score: 1", "score: mean(level)", 17, "over 20 trading days"),
    ("score: 1", "score: withholding_tax[quote_currency]", 17, "is kept per country"),
    ("level > peak", "today = next(level > peak)", 25, "see the future"),
    (", if_closed: trading day before", "", 12, "when the market is closed"),
    ("third Friday", "3rd Fryday", 12, "is not a day"),
    ("[March]", "[Mars]", 12, "cannot be `Mars`"),
    ("5 trading days", "5", 10, "write `5 trading days`"),
    ("type: percent", "type: percentage", 10, "did you mean `percent`?"),
    ("after the close", "after close", 24, "did you mean `after the close`?"),
    ("{peak: level}", "{score: level}", 26, "is not state"),
    (
        "after the close\n    when: level > peak\n    set: {peak",
        "close\n    when: level > peak\n    set: {shares",
        24,
        "may not be set at `close`",
    ),
    ("  score: 1", "  score: 1\n  score: 2", 18, "written twice"),
    ("  score: 1", "  score: 1\n  level: 2", 18, "replaces: basket"),
    ("  score: 1", "  score: 1\n  my score: 2", 18, "cannot be a name"),
    ("  fee: 5%", "  fee: 5%\n  fixing_day: 2", 8, "did you mean `fixing_days`?"),
    ("  fee: 5%", "  fee: 5%\n  largest_move: 30", 8, "write 30%"),
    ("target-weights", "target-weight", 5, "did you mean `target-weights`?"),
    ("format: 1", "format: 2", 1, "reads format 1"),
    ("fee: 5%", "fee: !!python/object/apply:os.getcwd []", 7, "tags"),
    ("fee: 5%", "fee: &a [*a, *a]", 7, "aliases"),
    ("fee: 5%", "fee: " + "[" * 5000, 7, "nested more than 20"),
    ("score: 1", "score: " + "(" * 5000, 17, "nested more than 100"),
    ("score: 1", "score: 1" + " + 1" * 5000, 17, "nested more than 100"),
]


@pytest.mark.parametrize(("meant", "typed", "line", "said"), MISTAKES, ids=[each[1][:30] for each in MISTAKES])
def test_mistake(cli, write, meant, typed, line, said):
    assert meant in GOOD
    assert cli("check", write("mine.yaml", GOOD.replace(meant, typed, 1))).refused(f"mine.yaml:{line}:", said)


def test_the_rulebook_is_good_without_them(cli, write):
    ran = cli("check", write("mine.yaml", GOOD))
    assert (ran.status, ran.err) == (0, "")


def test_all_faults_are_reported_at_once_with_their_source(cli, write):
    text = GOOD.replace("+ rate", "\n      + raet").replace("level > peak", "level > today").replace("  score: 1\n", "")
    expected = """error: unknown name `raet`
  --> mine.yaml:21:9  (clause 4.10)
   |
21 |       + raet - fee * days_elapsed / 365)
   |         ^^^^ did you mean `rate`?"""
    assert cli("check", write("mine.yaml", text)).refused(expected, "`today` is a date", "needs `score`")


def test_cycles_are_shown_edge_by_edge(cli, write):
    ran = cli("check", write("mine.yaml", GOOD.replace("  score: 1", "  score: a + c\n  a: b\n  b: a\n  c: c")))
    assert ran.refused("`a` reads `b` at mine.yaml:18:6", "`b` reads `a` at mine.yaml:19:6", "`c` depends on itself")


def test_an_include_loop_and_a_long_chain_are_refused(cli, write):
    write("other.yaml", "format: 1\npart: Other\ninclude: mine")
    assert cli("check", write("mine.yaml", GOOD.replace("[target-weights]", "[other]"))).refused(
        "mine.yaml -> other.yaml -> mine.yaml"
    )
    chain = "".join(f"  a{step}: a{step + 1} + 1\n" for step in range(2000))
    assert cli("check", write("mine.yaml", GOOD.replace("  score: 1\n", f"  score: a0\n{chain}  a2000: 1\n"))).refused(
        "a chain of more"
    )


def test_a_line_that_sees_the_last_ones_effect(cli, write):
    text = GOOD.replace("{peak: level}", "{peak: gap, other: gap}").replace(
        "  score: 1", "  score: other\n  gap: level - peak"
    )
    ran = cli("check", write("mine.yaml", text.replace("state:", "state:\n  other: {initially: 1}")))
    assert "`gap` has changed by this line, because `peak` was set above" in ran.err


def test_warnings(cli, write):
    ran = cli("check", write("mine.yaml", GOOD.replace("  score: 1", "  score: previous(peak)\n  spare: 2")))
    assert ran.status == 0 and "`spare` is never used" in ran.err and "lags by two days" in ran.err
    assert cli("check", "mine.yaml", "--strict").status == 1
