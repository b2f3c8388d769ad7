"""A shipped part can gain names, and no rulebook that includes it changes."""

import json
import shutil

import pytest
import yaml
from markets import ROOT

import ruleengine
from ruleengine.compiler.checker import CLOCK
from ruleengine.compiler.summary import fingerprint
from ruleengine.rulebook import library, naming

RELEASED = json.loads((ROOT / "specs/released.json").read_text())
VALUES = ("uses", "keys", "parameters", "inputs", "schedules", "state", "formulas")

PART = """
format: 1
part: A part as it was released
parameters: {fee: 1}
inputs:
  x: {table: series, column: X, ends_run: true}
formulas:
  net: x - fee
"""
# A later version. Its own `limit` is 25, so on the third day it counts once, and warns.
GAINED = """
format: 1
part: The same part, with more
keys: [item]
parameters: {fee: 1, limit: 25, region: US}
inputs:
  x: {table: series, column: X, ends_run: true}
state:
  days: {initially: 0}
formulas:
  net: x - fee
  is_high: x > limit
events:
  count: {at: close, when: is_high, set: {days: days + 1}}
  tidy: {at: close, before: count, set: {days: days * 1}}
checks:
  high: {when: is_high, warn: 'The part has seen {days} above {limit}.'}
outputs: {GAINED: net}
"""
USER = """
include: [own, earlier]
parameters: {fee: 2, limit: 15}
inputs:
  bonus: {table: bonuses, column: amount, dated_by: nothing, where: region = "EU"}
state:
  days: {initially: 100}
formulas:
  is_high: x > limit
  level: net + days + bonus
events:
  count: {at: close, when: is_high, set: {days: days + 10}}
checks:
  high: {when: is_high, note: 'The user has seen {days} above {limit}.'}
"""


@pytest.fixture
def ship(tmp_path, monkeypatch):
    """Makes `earlier` a shipped part that was released as PART, and has that text now."""
    specs = tmp_path / "package" / "specs"
    (specs / "parts").mkdir(parents=True)
    real = library.shipped_folder
    monkeypatch.setattr(library, "shipped_folder", lambda name: specs if name == "specs" else real(name))
    monkeypatch.setattr(naming, "_first_releases", lambda: {"earlier": {"names": ["fee", "x", "net"]}})
    return (specs / "parts/earlier.yaml").write_text


@pytest.fixture
def user(rulebook, write, series):
    series(10, 20, 30)
    write("data/bonuses.csv", "region,amount\nEU,1000\nUS,5000\n")
    write("own.yaml", "format: 1\npart: The user's own\noutputs: {T: level}\n")
    return lambda text=USER: rulebook(text)


# x - 2, plus 100 and 10 for each day above 15, plus the bonus of 1000.
LEVELS = [1108, 1128, 1148]


def test_a_part_gains_a_parameter_a_formula_an_event_and_a_check_that_a_user_already_has(cli, ship, user):
    user()
    ship(PART)
    before = cli("run", "t.yaml", "--data=data")
    ship(GAINED)
    after = cli("run", "t.yaml", "--data=data", "--all-warnings")
    assert before.levels() == LEVELS and after.rows == before.rows
    assert "2024-01-10: The user has seen 120 above 15." in after.err
    assert [line for line in after.err.splitlines() if "The part" in line][0].startswith(
        "warning: 2024-01-10: The part has seen 1 above 25."
    )


def test_a_store_keeps_which_files_were_shipped(cli, ship, user):
    user()
    ship(GAINED)
    assert cli("publish", "t.yaml", "--data=data", "--store=s.db").status == 0
    assert cli("history", "--store=s.db").levels() == LEVELS and cli("verify", "--store=s.db").status == 0


def test_set_reaches_the_users_name_and_the_parts_by_its_longer_one(cli, ship, user):
    user()
    ship(GAINED)
    ran = cli("run", "t.yaml", "--data=data", "--set=limit=25", "--set=limit (earlier)=5", "--all-warnings")
    assert ran.levels() == [1108, 1118, 1138] and "The part has seen 2 above 5." in ran.err


def test_a_gained_name_can_be_read_and_replaced(cli, ship, rulebook, series):
    ship(GAINED)
    series(10, 20, 30)
    rulebook("include: earlier\noutputs: {T: days}")
    assert cli("run", "t.yaml", "--data=data").levels() == [0, 0, 1]
    rulebook("include: earlier\nparameters: {limit: {value: 15, replaces: earlier}}\noutputs: {T: days}")
    assert cli("run", "t.yaml", "--data=data").levels() == [0, 1, 2]


def test_a_gained_parameter_that_is_named_in_vain_says_how_to_set_it(cli, ship, rulebook):
    ship(GAINED)
    rulebook("include: earlier\nparameters: {limit: 15}\noutputs: {T: days}")
    assert "add `replaces: earlier`" in cli("check", "t.yaml").err


def test_a_users_parameter_does_not_capture_a_column_of_a_shipped_input(cli, rulebook, write):
    rulebook("calendar: XPAR\ninclude: cac40-performance-weighted\nparameters: {index: CAC40}\noutputs: {T: level}")
    write("data/prices.csv", "date,A,B\n2024-01-08,100,100\n2024-01-09,100,120\n")
    write("data/members.csv", "index,security,first\nCAC40,A,2019-01-02\nAEX,B,2019-01-02\n")
    assert cli("run", "t.yaml", "--data=data").levels() == [100, 100]


def test_a_built_in_name_that_the_language_gains_gives_way(cli, rulebook, series, monkeypatch):
    monkeypatch.setitem(CLOCK, "tomorrow", "date")
    rulebook("parameters: {tomorrow: 7}\noutputs: {T: tomorrow}")
    assert cli("run", "t.yaml", "--to=2024-01-08").levels() == [7]


def entries_of(name):
    """With those of the files that it includes."""
    tree = yaml.load(library.shipped()[name].read_text(), yaml.CBaseLoader)
    entries = {("names", each) for section in VALUES for each in tree.get(section, ())}
    for section in ("calendars", "events", "checks", "properties", "files", "outputs"):
        entries |= {(section, each) for each in tree.get(section, ())}
    entries |= {("functions", each.partition("(")[0]) for each in tree.get("functions", ())}
    included = tree.get("include", [])
    return entries.union(*map(entries_of, included if isinstance(included, list) else [included]))


def test_every_shipped_file_is_listed_and_still_has_what_it_was_released_with():
    assert RELEASED.keys() == library.shipped().keys()
    for name in RELEASED:
        assert {entry for entry in naming.released_entries([name]) if entry[0] != "needs"} <= entries_of(name), name


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, path in library.shipped().items() if path.parent.name != "parts"])
def test_a_users_copy_of_a_shipped_rulebook_means_the_same(name, tmp_path):
    copy = shutil.copy(library.shipped()[name], tmp_path / "mine.yaml")
    assert fingerprint(ruleengine.load(copy)._plan) == fingerprint(ruleengine.load(name)._plan)


def test_a_gained_include_is_never_a_users_part_of_that_name(cli, write, rulebook, series, ship, tmp_path):
    ship(PART.replace("x - fee", "x - fee - extra") + "include: [more]\n")
    write(tmp_path / "package/specs/parts/more.yaml", "format: 1\npart: Gained\nformulas: {extra: 0}")
    write("parts/more.yaml", "format: 1\npart: The user's own\nformulas: {bonus: 100}")
    rulebook("include: [earlier, more]\noutputs: {T: net + bonus}")
    series(10)
    assert cli("run", "t.yaml", "--data=data").levels() == [109]
