"""The shipped rulebooks, and the proof that the engine knows nothing of them."""

import json
import re
import shlex
import shutil

import jsonschema
import pytest
import yaml
from markets import BASE, PW, ROOT, market, slow_unless

import ruleengine
from ruleengine.rulebook.library import shipped
from ruleengine.sample import commands

EURONEXT = sorted(path.stem for path in (ROOT / "specs").glob("*.yaml"))
RUNNABLE = sorted(name for name, path in shipped().items() if path.parent.name not in ("parts", "examples"))
SCHEMA = json.loads((ROOT / "schemas/rulebook.schema.json").read_text())


@pytest.mark.parametrize("name", slow_unless(lambda name: name in (PW, "capped", "leverage", "vix"), RUNNABLE))
def test_examples_pass_and_properties_are_proved(cli, name):
    checked, tested = cli("check", name, "--strict"), cli("test", name, "--all")
    assert (checked.status, checked.err, tested.status, tested.err) == (0, "", 0, "")
    assert re.match(rf"{name}: ([1-9]\d*) of \1 examples pass", tested.out)
    assert name not in EURONEXT or "reaches the event" not in tested.out


@pytest.mark.slow
@pytest.mark.parametrize("name", RUNNABLE)
def test_every_command_works_on_the_sample(cli, sample, name):
    (run,) = [shlex.split(line)[2:] for line in commands(str(sample)) if line.startswith(f"ruleengine run {name} ")]
    run += ["--to", "2005-03-31"]
    levels = cli("run", *run).rows
    tree = json.loads(cli("explain", *run, "--json").out)
    assert [tree["date"], tree["index"], tree["level"]] in [[row[0], row[1], float(row[2])] for row in levels]
    assert tree["tree"]["value"] == tree["unrounded"]
    for command in (
        ["doc", name],
        ["graph", name],
        ["dates", name, "--year=2027"],
        ["diff", name, name],
        ["new", "n.yaml", "--like", name],
    ):
        assert cli(*command).status == 0
    assert cli("diff", name, "n.yaml").out == "Nothing has changed in meaning.\n"
    assert cli("report", *run, "--out", "report.html").status == 0


def test_parts_compile_alone(cli):
    ran = cli("check", ROOT / "specs/parts", ROOT / "specs/examples")
    assert (ran.status, ran.err) == (0, "")


@pytest.mark.parametrize("path", shipped().values(), ids=shipped())
def test_editors_find_the_schema_and_accept_the_file(path):
    pointer = re.match(r"# yaml-language-server: \$schema=(\S+)", path.read_text())[1]
    assert (path.parent / pointer).resolve() == ROOT / "schemas/rulebook.schema.json"

    class Editor(yaml.SafeLoader):
        """As in YAML 1.2, a date is a string."""

    Editor.add_constructor("tag:yaml.org,2002:timestamp", Editor.construct_scalar)
    jsonschema.Draft202012Validator(SCHEMA).validate(yaml.load(path.read_text(), Editor))


def test_the_schema_describes_every_key():
    def keys(schema):
        yield from schema.get("properties", {}).items()
        for part in (*schema.get("properties", {}).values(), schema.get("additionalProperties"), schema.get("items")):
            yield from keys(part) if isinstance(part, dict) else ()

    jsonschema.Draft202012Validator.check_schema(SCHEMA)
    assert [name for name, schema in keys(SCHEMA) if not schema.keys() & {"description", "$ref"}] == []


def test_no_python_names_an_index_or_an_action():
    words = re.compile(
        r"cac ?40|eonia|capw|spin_?-?off|dividend|rights issue|merger|delisting|withholding|free_float|divisor", re.I
    )
    files = [path for path in (ROOT / "ruleengine").rglob("*.py") if path.parent.name != "sample"]
    assert [(path.name, found) for path in files if (found := words.findall(path.read_text()))] == []


def test_a_changed_day_count_changes_the_level(cli, write):
    write("short.yaml", (ROOT / "specs/parts/short.yaml").read_text().replace("360", "365"))
    write("mine.yaml", (ROOT / "specs/bel20-short.yaml").read_text())
    write("data/series.csv", "date,BEL20TR,EONIA\n2002-12-31,100,3.65\n2003-01-02,90,")
    for rulebook, days in (("bel20-short", 360), ("mine.yaml", 365)):
        level = float(cli("run", rulebook, "--data", "data", "--unrounded").rows[1][2])
        assert level == pytest.approx(1100 + 2 * 1000 * 0.0365 / days * 2, rel=1e-14)


@pytest.mark.parametrize("name", [PW, "cac40"])
def test_renaming_everything_changes_nothing(tmp_path, name):
    names = """prices actions dividends members securities fx withholding security currency country ex_date
        amount ratio other split special_dividend rights spinoff merger delisting price shares
        constituent divisor adjustment free_float rate"""

    def renamed(text):
        text = re.sub(rf"(?<![\w-])({'|'.join(names.split())})(?![\w-])", lambda word: f"x_{word[0][::-1]}", text)
        return text.replace("column: close", "column: fixing")

    shutil.copytree(ROOT / "specs", tmp_path / "specs")
    for path in (tmp_path / "specs").rglob("*.yaml"):
        path.write_text(renamed(path.read_text()))
    data = market(1)
    disguised = {
        renamed(table): frame.rename(columns=renamed).rename(columns={"close": "fixing"})
        for table, frame in data.items()
    }
    disguised[renamed("actions")]["type"] = data["actions"]["type"].map(renamed)
    assert not disguised.keys() & data.keys()
    levels = ruleengine.run(tmp_path / f"specs/{name}.yaml", disguised, base_date=BASE).unrounded
    assert levels.equals(ruleengine.run(name, data, base_date=BASE).unrounded)
