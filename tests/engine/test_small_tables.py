"""Parameters with a value for each identifier."""

import pytest

RUN = ["run", "t.yaml", "--data=data"]
TABLE = """
    keys: [item]
    parameters:
      factor: {per: item, value: {A: 2, C: 5, Z: 7}}
    inputs:
      px: {table: prices, column: px, one_per: item, ends_run: true}
"""


@pytest.fixture(autouse=True)
def prices(write):
    write("data/prices.csv", "date,A,B,C\n2024-01-08,1,10,100")


@pytest.mark.parametrize(
    ("formula", "options", "level"),
    [
        ("sum(px * (factor otherwise 1))", [], 2 + 10 + 500),
        ("count(px is known or px is missing)", [], 3),
        ('px["A"] + factor["Z"]', [], 1 + 7),
        ("sum(px * factor)", ["--set", "factor=3"], 333),
    ],
)
def test_each_identifier_has_its_value(cli, rulebook, formula, options, level):
    rulebook(f"{TABLE}    outputs:\n      T: {formula}\n    report: {{weights: factor * px}}")
    assert cli(*RUN, *options).levels() == [level]


def test_an_includer_gives_another_table(cli, rulebook):
    rulebook(f"{TABLE}    outputs: {{T: sum(px * (factor otherwise 0))}}", "first.yaml")
    rulebook("include: [first.yaml]\nparameters: {factor: {value: {B: 4}}}")
    assert cli(*RUN).levels() == [40]
    assert "2 for A, 5 for C, 7 for Z" in cli("diff", "first.yaml", "t.yaml").out


def test_an_identifier_without_a_value_is_named(cli, rulebook):
    rulebook(f"{TABLE}    outputs: {{T: sum(px * factor)}}")
    assert cli(*RUN).refused("the parameter `factor` has no value for B")


def test_the_key_must_be_declared(cli, rulebook):
    rulebook(f"{TABLE.replace('{per: item', '{per: itme')}    outputs: {{T: sum(px * factor)}}")
    assert cli(*RUN).refused("`itme` is not a key", "did you mean `item`")


def test_identifiers_need_their_key(cli, rulebook):
    rulebook(f"{TABLE.replace('per: item, value', 'value')}    outputs: {{T: sum(px * factor)}}")
    assert cli(*RUN).refused("`A` is not a date", "add `per: KEY`")


def test_a_table_of_percentages_is_not_set_without_the_sign(cli, rulebook):
    rulebook(f"{TABLE.replace('2, C: 5, Z: 7', '2%, C: 5%')}    outputs: {{T: sum(px * factor)}}")
    assert cli(*RUN, "--set", "factor=50").refused("would mean 5000%")
