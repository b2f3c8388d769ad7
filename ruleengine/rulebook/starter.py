"""A commented copy of a rulebook, to start a new one from."""

import json
import re

from ruleengine.rulebook.library import shipped_folder
from ruleengine.rulebook.model import Rulebook

_GUIDE = {
    "calendar": "The trading days: an exchange's code such as XPAR, `weekdays`, or {dates_of: an input}.",
    "base": "The first level and its date. --base-date and --base-level change them for one run.",
    "include": "Parts whose definitions become this rulebook's. To change one, define it here with `replaces: PART`.",
    "uses": "Other rulebooks, calculated in step. `alias.CODE` is one of their published levels.",
    "parameters": "Constants. --set changes them for one run.",
    "inputs": "The data. Each table is a file of that name in the data folder.",
    "schedules": "Days that follow from the calendar.",
    "state": "Values that only events change.",
    "formulas": "Like the cells of a spreadsheet, in any order. previous(x) is x at the last close.",
    "events": "What changes state, at which moment of the day.",
    "checks": "Conditions that warn, or stop the run.",
    "outputs": "The indices, by code.",
    "examples": "Small cases with their arithmetic. Work them out yourself; `ruleengine test` runs them.",
    "examples_from": "Shared examples. Remove these lines once your rules differ from the original's.",
}


def starter(like: Rulebook, title: str) -> str:
    text = re.sub(r"^# yaml-language-server.*\n", "", like.document.text.replace("\r\n", "\n"))
    text = re.sub(
        r"^name:.*(\n +.*)*", lambda _: f"name: {json.dumps(title, ensure_ascii=False)}", text, count=1, flags=re.M
    )
    text = re.sub(rf"^({'|'.join(_GUIDE)}):", lambda key: f"# {_GUIDE[key[1]]}\n{key[0]}", text, flags=re.M)
    inherited = [
        " ".join(f"{name}: {entry['value'] or ''} {'- ' + entry['means'] if entry['means'] else ''}".split())
        for name, entry in like.section("parameters").items()
        if entry.file != like.document.name
    ]
    lines = [
        f"# yaml-language-server: $schema={(shipped_folder('schemas') / 'rulebook.schema.json').as_uri()}",
        f"# Started from {like.name}. After each change, run `ruleengine check` and `ruleengine test` on this file.",
        *["# Inherited parameters, which you can set under `parameters`:"] * bool(inherited),
        *(f"#   {line}" for line in inherited),
    ]
    return "\n".join([*lines, text])
