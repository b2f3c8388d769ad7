"""The file `handover.yaml`, checked and read."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ruleengine.calendars import usual_code
from ruleengine.compiler.constants import constant, number, parameter_value
from ruleengine.compiler.handover import OTHERS, Handed, Handover
from ruleengine.compiler.plan import Plan
from ruleengine.diagnostics import Place, fail, listing, suggestion
from ruleengine.encoding import encoding_of
from ruleengine.language.literals import DATE, NUMBER, TEXT, YES_NO
from ruleengine.language.symbols import Saved
from ruleengine.rulebook.document import Document, Text, read_yaml
from ruleengine.runs.handovers.folder import MAIN

_GROUPS = ("levels", "statuses", "state", "set")
_KEYS = ("format", "date", "base_date", "base_level", "first_day", "calendar", "dormant", *_GROUPS)
_YES_NO = {"yes": 1.0, "true": 1.0, "no": 0.0, "false": 0.0}


class MainFile:
    def __init__(self, folder: Path) -> None:
        content = (folder / MAIN).read_bytes()
        document = Document(str(folder / MAIN), content.decode(encoding_of(content), "replace"))
        written = read_yaml(document)
        if not isinstance(written, dict) or not written.get("date"):
            fail("a handover needs its `date`", Place(document.name), "Write it like this: date: 2014-03-21")
        for key, value in written.items():
            _check_entry(key, value)
        self._entries: dict[str, Any] = {key: value for key, value in written.items() if value}
        if self._entries.get("format", "1") != "1":
            fail("this handover is of a newer format", written["format"].place(), "upgrade ruleengine")

    def group(self, key: str) -> Mapping[Text, Text]:
        return dict(self._entries.get(key, {}))

    def _date(self, key: str) -> float | None:
        return number(self._entries[key], DATE) if key in self._entries else None

    def handover(self, plan: Plan) -> Handover:
        """As far as this file gives it."""
        base_levels = self._entries.get("base_level", {})
        by_code = {OTHERS: base_levels} if isinstance(base_levels, Text) else base_levels
        for code in (*self.group("levels"), *self.group("statuses"), *by_code):
            if code not in plan.outputs and code != OTHERS:
                fail(f"`{plan.name}` has no index `{code}`", code.place(), suggestion(code, plan.outputs))
        calendar = self._entries.get("calendar", "")
        if calendar and calendar not in plan.calendars and not usual_code(calendar):
            fail(f"there is no calendar `{calendar}`", calendar.place(), "Write an exchange's code, such as XNYS.")
        return Handover(
            date=number(self._entries["date"], DATE),
            first_day=self._date("first_day"),
            base_date=self._date("base_date"),
            base_levels={"" if code == OTHERS else str(code): number(text, NUMBER) for code, text in by_code.items()},
            parameters={str(name): parameter_value(plan, name, text) for name, text in self.group("set").items()},
            calendar=str(calendar),
            levels={str(code): number(text, NUMBER) for code, text in self.group("levels").items()},
            statuses={str(code): str(text) for code, text in self.group("statuses").items()},
            state=dict(self._state(plan)),
            dormant=[str(name) for name in self._entries.get("dormant", ())],
        )

    def _state(self, plan: Plan) -> Iterator[tuple[str, Handed]]:
        for name, text in self.group("state").items():
            if name not in plan.state:
                fail(f"`{plan.name}` has no state `{name}`", name.place(), suggestion(name, plan.state))
            kind = plan.names[name].type
            yield str(name), Handed(type=kind, key="", identifiers=[], dates=[], values=[_value(text, kind)])


def _value(text: Text, kind: str) -> Saved:
    """A yes/no may be written as in a table."""
    if kind == YES_NO and text.lower() in _YES_NO:
        return _YES_NO[text.lower()]
    value = constant(text, kind)[1]
    if kind == TEXT:
        return value if isinstance(value, str) else None
    return float(value)


def _check_entry(key: Text, value: object) -> None:
    if key not in _KEYS:
        fail(f"a handover has no key `{key}`", key.place(), suggestion(key, _KEYS) or f"it has {listing(_KEYS, 20)}")
    if isinstance(value, dict) and key in (*_GROUPS, "base_level"):
        for name, each in value.items():
            if not isinstance(each, Text):
                fail(f"`{name}` needs one value", name.place(), "write `missing` if it has none")
    elif value and key in _GROUPS:
        fail(f"`{key}` holds names with their values", key.place(), "write each on a line of its own, indented")
    elif value and key == "dormant" and not isinstance(value, list):
        fail("`dormant` is a list of identifiers", key.place(), "write it like [AAA, BBB]")
    elif value and key != "dormant" and not isinstance(value, Text):
        fail(f"`{key}` takes one value", key.place())
