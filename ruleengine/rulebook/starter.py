"""A commented copy of a rulebook, to start a new one from."""

import json
import re
from collections.abc import Container

from ruleengine.rulebook.book import Book
from ruleengine.rulebook.declarations import ParameterDeclaration
from ruleengine.rulebook.library import shipped_folder
from ruleengine.rulebook.naming import NAMES

_GUIDE = {
    "calendar": "The trading days: an exchange's code such as XPAR, `weekdays`, or {dates_of: an input}.",
    "calendars": "Other calendars by name, such as `all_open: {all_of: [XPAR, XNYS]}`.",
    "base": "The first level and its date. --base-date and --base-level change them for one run.",
    "include": "Parts whose definitions become this rulebook's. To change one, define it here with `replaces: PART`.",
    "uses": "Other rulebooks, calculated in step. `alias.CODE` is one of their published levels.",
    "parameters": "Constants. --set changes them for one run.",
    "inputs": "The data. Each table is a file of that name in the data folder.",
    "schedules": "Days that follow from the calendar.",
    "state": "Values that only events change.",
    "formulas": "Like the cells of a spreadsheet, in any order. previous(x) is x at the last close.",
    "functions": "Formulas with arguments, such as `growth(x): x / previous(x)`.",
    "events": "What changes state, at which moment of the day.",
    "checks": "Conditions that warn, or stop the run.",
    "outputs": "The indices, by code.",
    "examples": "Small cases with their arithmetic. Work them out yourself; `ruleengine test` runs them.",
    "examples_from": "Shared examples. Remove these lines once your rules differ from the original's.",
}


def starter(like: Book, title: str, thresholds: Container[str]) -> str:
    """The `thresholds` of checks, and small tables, would bury the parameters that make the index."""
    name = f"name: {json.dumps(title, ensure_ascii=False)}"
    text = like.document.text.replace("\r\n", "\n")
    text = re.sub(r"^# yaml-language-server.*\n", "", text)
    text = re.sub(r"^name:.*(\n +.*)*", lambda _: name, text, count=1, flags=re.M)
    text = re.sub(rf"^({'|'.join(_GUIDE)}):", lambda key: f"# {_GUIDE[key[1]]}\n{key[0]}", text, flags=re.M)
    lines = [
        f"# yaml-language-server: $schema={(shipped_folder('schemas') / 'rulebook.schema.json').as_uri()}",
        f"# Started from {like.name}. After each change, run `ruleengine check` and `ruleengine test` on this file.",
    ]
    inherited = [each for each in like.section(ParameterDeclaration).values() if each.file != like.document.name]
    shown = [each for each in inherited if each.name not in thresholds and not each.per]
    if shown:
        lines.append("# Inherited parameters, which you can set under `parameters`:")
    lines += [f"#   {_parameter(like, each)}" for each in shown]
    if shown != inherited:
        lines.append("# `ruleengine doc` on this file also lists the thresholds of the checks that it inherits.")
    return "\n".join([*lines, text])


def _parameter(book: Book, parameter: ParameterDeclaration) -> str:
    line = f"{parameter.name}: {parameter.value or ''}"
    if (NAMES, parameter.name) in book.naming.gained:
        line += f" (with `replaces: {parameter.part}`)"
    if parameter.means:
        line += f" - {parameter.means}"
    return " ".join(line.split())
