"""Formulas that are repeated until they settle."""

import json
import math
import textwrap

import pytest

INPUTS = """
keys: [item]
inputs:
  x: {table: series, column: X, ends_run: true}
  px: {table: prices, column: px, one_per: item}
"""
ROOT = "  root: {start: 1, repeat: (root + x / root) / 2}\n"
ROOT_OF = "functions:\n  root(v): {start: 1, repeat: (root + v / root) / 2}\n"
RUN = ["run", "t.yaml", "--data=data", "--unrounded"]


@pytest.fixture(autouse=True)
def market(write, series):
    series(4, 9, 2)
    write("data/prices.csv", "date,A,B,C\n2024-01-08,1,4,16\n2024-01-09,81,1e6,1\n2024-01-10,55,30,15")


@pytest.fixture
def book(rulebook):
    def save(text, level, name="t.yaml"):
        return rulebook(f"{INPUTS}{textwrap.dedent(text)}\noutputs:\n  T: '{level}'", name)

    return save


@pytest.mark.parametrize(
    ("text", "level", "expected"),
    [
        (f"formulas:\n{ROOT}", "root", [2, 3, math.sqrt(2)]),
        (f"formulas:\n{ROOT}", "root + (root with x = 25)", [7, 8, 5 + math.sqrt(2)]),
        (f"formulas:\n{ROOT}", "root with x = root", [4**0.25, 9**0.25, 2**0.25]),
        (f"formulas:\n{ROOT}", "previous(root) otherwise 1", [1, 2, 3]),
        (ROOT_OF, "root(root(x))", [4**0.25, 9**0.25, 2**0.25]),
        (ROOT_OF, "sum(root(px))", [7, 1010, 55**0.5 + 30**0.5 + 15**0.5]),
        (ROOT_OF + "formulas:\n  y: {start: 1, repeat: root(x + y)}", "y", [(1 + n**0.5) / 2 for n in (17, 37, 9)]),
        ("formulas:\n  y: {start: previous(y) otherwise 0, repeat: 'max(y, x)'}", "y", [4, 9, 9]),
        ("formulas:\n  y: {start: x, repeat: y / 2, tolerance: 0.5}", "y", [1, 0.5625, 1]),
        ("formulas:\n  k: 0\n  y: {start: 0, repeat: 'min(x, k + 1) with k = y'}", "y", [4, 9, 2]),
        ("formulas:\n  y: {start: 0, repeat: 'min(y + 1, x)', at_most: 5 rounds}", "y otherwise -1", [4, -1, 2]),
    ],
)
def test_it_settles(cli, book, text, level, expected):
    book(text, level)
    assert cli(*RUN).levels() == pytest.approx(expected, rel=1e-12)


def test_keys_settle_together(cli, book):
    text = """
        functions:
          weight(held): if held then 40% else px * (1 - sum(40% where held)) / sum(px where not held)
        formulas:
          at_cap: {start: false, repeat: at_cap or weight(at_cap) > 40%}
    """
    book(text, 'weight(at_cap)["B"] + count(at_cap)')
    # On the first day C is capped, which lifts B to 60% x 4 / 5. On the last, B comes to 60% x 30 / 45, just the cap.
    assert cli(*RUN).levels() == pytest.approx([2.4, 2.4, 1.4])


def test_a_key_does_not_depend_on_how_long_the_others_take(cli, book, write):
    book(ROOT_OF, 'root(px)["A"] + 0 * x')
    together = cli(*RUN).levels()
    write("data/prices.csv", "date,A\n2024-01-08,1\n2024-01-09,81\n2024-01-10,55")
    assert cli(*RUN).levels() == together


def test_what_only_an_early_round_reads_still_renews_it(cli, book):
    book("formulas:\n  y: {start: 0, repeat: if y = 0 then (y + x) * 2 else y}", "y")
    assert cli(*RUN).levels() == [8, 18, 4]


def test_a_long_chain_inside_a_round(cli, book):
    chain = "".join(f"  f{n + 1}(v): f{n}(v + 1 - 1 + 1 - 1 + 1 - 1)\n" for n in range(11))
    book(f"functions:\n  f0(v): v\n{chain}formulas:\n  y: {{start: 0, repeat: 'f11(f11(f11(min(y + 1, x))))'}}", "y")
    assert cli(*RUN).levels() == [4, 9, 2]


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("{start: 0, repeat: y + x}", ["`y` has not settled after 100 rounds", "It still goes from 400 to 404"]),
        ("{start: 1, repeat: if px > 4 then -y else y, at_most: 7 rounds}", ["after 7 rounds", "For C it still"]),
        ("{start: 2, repeat: y - 1 + 0 * x / y}", ["`y` is zero"]),
        ("{start: previous(x), repeat: y}", ["reaches back before"]),
        ("{start: 1, repeat: previous(y)}", ["which has no earlier days"]),
        ("{start: 1, repeat: y > x}", ["is a yes/no, but a number is needed"]),
        ("{start: y, repeat: x}", ["`y` depends on itself"]),
        ("{repeat: x}", ["needs `start`"]),
        ("{is: x, start: 1}", ["a formula that repeats"]),
        ("{is: x, start: 1, repeat: x}", ["both `is` and `repeat`"]),
        ("{start: 1, repeat: x, at_most: 20}", ["write `20 rounds`"]),
        ("{start: 1, repeat: x, at_most: 99999 rounds}", ["2 to 10,000 rounds"]),
        ("{start: 1, repeat: x, tolerance: -1}", ["not negative"]),
    ],
)
def test_what_cannot_settle_is_told(cli, book, formula, words):
    book(f"formulas:\n  y: {formula}", "sum(y * px)")
    assert cli(*RUN).refused(*words)


def test_explain_doc_diff_and_sweep(cli, book):
    book(f"parameters: {{k: 1}}\nformulas:\n{ROOT}".replace("x /", "k * x /"), "root")
    tree = json.loads(cli("explain", *RUN[1:3], "--date=2024-01-08", "--json").out)["tree"]
    assert tree["formula"] == "(root + k * x / root) / 2" and tree["parts"][0]["name"] == "root, as it settled"
    assert tree["parts"][0]["value"] == pytest.approx(2)
    assert "That is repeated until it settles, for at most 100 rounds." in cli("doc", "t.yaml").out
    assert cli("sweep", *RUN[1:], "--vary=k=1,4", "--workers=1").levels()[::3] == pytest.approx([2, 4])
    book(f"parameters: {{k: 1}}\nformulas:\n{ROOT}".replace("start: 1", "start: k"), "root", "other.yaml")
    shown = cli("diff", "t.yaml", "other.yaml").out
    assert "changed: formula root, start" in shown and "changed: formula root, repeat" in shown


@pytest.mark.parametrize(("rounds", "level"), [(9, 6), (3, 101)])
def test_an_identifier_that_only_the_user_has_settles_too_or_is_missing(cli, book, rulebook, write, rounds, level):
    write("data/own.csv", "item,p\nA,1")
    rulebook(
        f"""
        keys: [item]
        inputs: {{p: {{table: own, column: p, one_per: item, dated_by: nothing}}}}
        formulas: {{y: {{start: 0, repeat: 'min(y + 1, p otherwise 5)', at_most: {rounds} rounds}}}}
        outputs: {{U: sum(y)}}
        """,
        "u.yaml",
    )
    book("uses: {u: u.yaml}", 'u.U + (u.y["B"] otherwise 100) + 0 * (x + sum(px))')
    assert cli(*RUN).levels() == [level] * 3


def test_a_function_that_repeats_across_keys_need_not_be_called(cli, book):
    book("functions:\n  spread(v): {start: 0, repeat: v + mean(spread) / 2}", "x + sum(px)")
    ran = cli("check", "t.yaml")
    assert ran.status == 0 and "`spread` is never used" in ran.err
