"""A check that is `about` a value asks for no data of its own, and points to the row."""

import pytest

RUN = ["run", "t.yaml", "--data=data"]
PART = """
    parameters: {share: 1}
    inputs:
      x: {table: series, column: X, ends_run: true}
      extra: {table: extras, column: E}
    formulas:
      added: extra
    checks:
      large: {about: NAME, when: extra > 5, warn: 'It is {extra}.'}
    outputs:
      T: if share = 0 then x else x + added
"""


@pytest.mark.parametrize("about", ["extra", "added", "[extra, x]"])
def test_it_points_to_the_row(cli, write, rulebook, series, about):
    rulebook(PART.replace("NAME", about))
    series(1, 2)
    write("data/extras.csv", "date,E\n2024-01-08,1\n2024-01-09,9")
    assert cli(*RUN).err == "warning: 2024-01-09: It is 9. [data/extras.csv:3]  (name: large)\n"


@pytest.mark.parametrize("about", ["extra", "added", "[x, extra]"])
def test_it_does_not_run_where_the_value_is_not_read(cli, write, rulebook, series, about):
    rulebook(PART.replace("NAME", about))
    series(1, 2)
    assert cli(*RUN, "--set", "share=0", "--strict").levels() == [1, 2]
    write("data/extras.csv", "date,E\n2024-01-08,9\n2024-01-09,9")
    asked = cli("values", "t.yaml", "added", "--data=data", "--set", "share=0")
    assert (asked.status, asked.err) == (0, "")


def test_it_judges_a_formula_that_takes_the_place_of_the_input(cli, rulebook, series):
    rulebook(PART.replace("NAME", "extra"), "first.yaml")
    rulebook("include: [first.yaml]\nformulas: {extra: {replaces: first, is: 3 * x}}")
    series(1, 2)
    assert cli(*RUN).err.startswith("warning: 2024-01-09: It is 6. [first.yaml:")


def test_it_runs_in_a_used_rulebook(cli, write, rulebook, series):
    rulebook(PART.replace("NAME", "extra"), "first.yaml")
    rulebook("uses: {first: first.yaml}\noutputs: {U: first.T}")
    series(1)
    write("data/extras.csv", "date,E\n2024-01-08,9")
    assert "It is 9." in cli(*RUN).err


@pytest.mark.parametrize("table", ["date,A,B\n2024-01-08,1,9", "date,item,px\n2024-01-08,B,9\n2024-01-08,A,1"])
def test_each_key_has_its_own_row(cli, write, rulebook, table):
    rulebook("""
        keys: [item]
        inputs: {px: {table: prices, column: px, one_per: item}}
        checks: {large: {about: px, for_each: item, when: px > 5, warn: '{item} is large.'}}
        outputs: {T: sum(px)}
    """)
    write("data/prices.csv", table)
    assert cli(*RUN).err == "warning: 2024-01-08: B is large. [data/prices.csv:2]  (name: large)\n"


@pytest.mark.parametrize(("about", "said"), [("extra + 1", "`about` takes the name"), ("extr", "did you mean `extra`")])
def test_it_takes_a_name(cli, rulebook, about, said):
    rulebook(PART.replace("NAME", about))
    assert cli("check", "t.yaml").refused(said)


def test_a_stop_shows_recent_warnings(cli, rulebook, series):
    rulebook("""
        inputs: {x: {table: series, column: X}}
        checks:
          large: {about: x, when: x > 5, warn: 'It is {x}.'}
          huge: {when: x > 50, stop: It cannot go on.}
        outputs: {T: x}
    """)
    series(9, *[1] * 30, 8, 99)
    ran = cli(*RUN)
    assert ran.refused("It cannot go on.", "It is 8.", "It is 99. [data/series.csv:34]") and "It is 9." not in ran.err
