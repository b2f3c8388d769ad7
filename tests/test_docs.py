"""The manual's commands, YAML and Python are run, and its tables are held against the code."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from markets import PW, ROOT, slow_unless

import ruleengine
from ruleengine.cli.arguments import build_parser
from ruleengine.language.functions import FUNCTIONS
from ruleengine.rulebook.library import shipped

PAGES = {path.name: path.read_text() for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
RUNNABLE = [name for name, text in PAGES.items() if re.search("```(console|python)", text)]


@pytest.mark.parametrize("page", slow_unless(lambda page: page == "README.md", RUNNABLE))
def test_the_page_works_as_written(cli, sample, page, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    if "$ ruleengine sample sample" not in PAGES[page]:
        Path("sample").symlink_to(sample)
    names = {}
    for language, block in re.findall(r"```(\w+)\n(.*?)```", PAGES[page], re.S):
        if language == "csv" or (language == "yaml" and re.match(r"# \S+\.yaml\n", block)):
            file = Path(block.split()[1])
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(block)
            assert language == "csv" or file.name == "handover.yaml" or ruleengine.load(file).indices
        elif language == "python":
            exec(block, names)
        for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M) if language == "console" else ():
            if command.startswith("ruleengine"):
                ran = cli(*shlex.split(command, comments=True)[1:])
                status, text = ran.status, ran.out + ran.err
            else:
                ran = subprocess.run(command, shell=True, capture_output=True, text=True)
                status, text = ran.returncode, ran.stdout + ran.stderr
            assert status == command.endswith("# exits 1"), f"{command}\n{text[-2000:]}"
            assert set(shown.splitlines()) - {"..."} <= set(text.splitlines()), f"{command}\n{text[-2000:]}"


def test_the_function_table_is_the_codes():
    table = PAGES["language.md"].partition("| Function | Value |\n|---|---|\n")[2].partition("\n\n")[0]
    assert table.splitlines() == [
        f"| `{each.usage}` | {each.reference} |" for each in FUNCTIONS.values() if each.reference
    ]


@pytest.mark.parametrize(
    ("page", "name"),
    [
        ("cac40.md", "cac40"),
        ("performance-weighted.md", PW),
        ("dividend.md", "cac40-dividend"),
        ("short.md", "cac40-short"),
    ],
)
def test_each_clause_names_rules_and_examples_that_exist(page, name):
    book = ruleengine.load(name)._plan.book
    rows = PAGES[page].partition("| Clause | Rule | Example |\n|---|---|---|\n")[2].partition("\n\n")[0].splitlines()
    assert len(rows) > 5
    for _, _, rules, examples, _ in (row.split("|") for row in rows):
        rules, examples = set(re.findall("`(.*?)`", rules)), set(re.findall(r"\*(.*?)\*", examples))
        assert rules and rules <= {*book.names, *book.groups.get("events", ())}
        assert examples and examples <= book.groups["examples"].keys()


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
            path = (ROOT if page == "README.md" else ROOT / "docs") / (target or page)
            assert path.exists(), (page, target)
            if anchor:
                headings = re.findall("^#+ (.*)", path.read_text(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], (
                    page,
                    anchor,
                )


def test_every_command_and_option_is_documented(cli):
    parser, manual = build_parser(), "".join(PAGES.values())
    for name, command in parser.commands.choices.items():
        example = cli(name, "--help").out.partition("example:\n")[2]
        assert parser.parse_args(shlex.split(example)[1:]).command == name and f"`{name}" in PAGES["commands.md"]
        assert [option for option in command._option_string_actions if option not in manual] == []
    listed = re.findall(r"^  (\w+)  ", cli("--help").out, re.M)
    assert listed[0] == "run" and sorted(listed) == sorted(parser.commands.choices)
    assert all(f"`{name}`" in PAGES["python.md"] and getattr(ruleengine, name) for name in ruleengine.__all__)
    assert "_shtab_ruleengine" in cli("completion", "bash").out


def test_every_shipped_check_is_listed_with_its_thresholds():
    trees = {name: yaml.load(path.read_text(), yaml.CBaseLoader) for name, path in shipped().items()}
    listed = PAGES["data.md"].partition("## What is checked")[2].partition("### What no check")[0]
    rows = {name: line for line in listed.splitlines() for name in re.findall("`(.*?)`", line)}
    parameters = [each for tree in trees.values() for each in tree.get("parameters", {}).items()]
    values = {name: each for name, each in parameters if isinstance(each, dict)}  # Not the values of an includer.
    thresholds = {name for part, tree in trees.items() if "checks" in part for name in tree.get("parameters", ())}
    thresholds -= {"is_pegged", "dated_table"}
    thresholds |= {*trees["rate-limits"]["parameters"], "largest_correction", "smallest_tax"}
    for name, check in (each for tree in trees.values() for each in tree.get("checks", {}).items()):
        assert name in rows
        for word in thresholds.intersection(re.findall(r"\w+", check["when"])):
            assert f"`{word}` {values[word]['value']}" in rows[name]
    assert [name for name in thresholds if f"`{name}` {values[name]['value']}" not in PAGES["data.md"]] == []


def test_every_warning_is_made_with_a_name_that_is_listed():
    sources = {path.name: path.read_text() for path in (ROOT / "ruleengine").rglob("*.py")}
    assert [name for name, text in sources.items() if 'severity="warning"' in text] == ["diagnostics.py"]
    names = {name for text in sources.values() for name in re.findall(r'warning\(\s*"(.*?)"', text)}
    assert len(names) > 25
    manual = PAGES["data.md"] + PAGES["operations.md"] + PAGES["trading-day.md"] + PAGES["handover.md"]
    assert [name for name in names if f"`{name}`" not in manual] == []
