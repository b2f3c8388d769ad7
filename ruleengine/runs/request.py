"""A user's rulebooks, data and options, checked and ready for the engine."""

import datetime as dt
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypedDict, Unpack

import pandas as pd

from ruleengine.compiler.constants import number
from ruleengine.compiler.instances import Options
from ruleengine.compiler.nodes import Node
from ruleengine.compiler.plan import Plan
from ruleengine.data.folder import Folder, Source
from ruleengine.data.opening import Inline
from ruleengine.data.reading import Reading
from ruleengine.data.spelling import COMMA, DAY_FIRST, MONTH_FIRST, POINT
from ruleengine.diagnostics import Problem, RuleEngineError, fail, listing, suggestion
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.observer import Observer
from ruleengine.engine.setup import Data, Setup
from ruleengine.engine.snapshot import Snapshot
from ruleengine.language.literals import DATE, NUMBER
from ruleengine.rulebook.document import Text
from ruleengine.rulebook.layout import Layout
from ruleengine.runs.rulebooks import Rulebook, RulebookArgument, runnable

DataArgument = str | os.PathLike[str] | Mapping[str, Any] | None
ByTable = str | Mapping[str, str] | None


class Keywords(TypedDict, total=False):
    """The options of `run`, as keywords."""

    inputs: Mapping[str, Any] | None
    parameters: Mapping[str, Any] | None
    base_date: str | dt.date | None
    base_level: float | str | Mapping[str, float | str] | None
    to: str | dt.date | None
    strict: bool
    columns: Mapping[str, str] | None
    dates: ByTable
    decimal: ByTable
    sheet: ByTable


@dataclass(frozen=True)
class RunRequest:
    rulebooks: Sequence[Rulebook]
    data: Data
    options: Options
    strict: bool = False
    snapshot: Snapshot | None = None  # The state to go on from, if not the start.

    @property
    def plans(self) -> list[Plan]:
        return [rulebook._plan for rulebook in self.rulebooks]

    def setup(self, wanted: Sequence[Node] = (), live: bool = False, observer: Observer | None = None) -> Setup:
        return Setup(self.plans, self.data, self.options, wanted, live, observer)

    def calculation(self, wanted: Sequence[Node] = (), observer: Observer | None = None) -> Calculation:
        return Calculation(self.setup(wanted, observer=observer), snapshot=self.snapshot)

    def apart(self, groups: Sequence[Sequence[Rulebook]] = ()) -> list["RunRequest"]:
        """One request for each rulebook, or for each group, with the options that concern it."""
        requests = [replace(self, rulebooks=group) for group in groups or [[each] for each in self.rulebooks]]
        return [replace(request, options=self.options.concerning(request.plans, self.plans)) for request in requests]

    def judged(self, messages: list[Problem]) -> list[Problem]:
        warnings = [replace(problem, severity="error") for problem in messages if problem.severity == "warning"]
        if self.strict and warnings:
            raise RuleEngineError(*warnings, Problem("these warnings are errors, because the run is strict"))
        return messages


def as_text(value: object, origin: str) -> Text:
    """As it would be written in a rulebook."""
    if isinstance(value, Text):
        return value
    if value is None:
        return Text.given("missing", origin)
    if isinstance(value, dt.date):
        return Text.given(value.isoformat()[:10], origin)
    return Text.given(str(value).lower() if isinstance(value, bool) else str(value), origin)


def layouts(plans: Iterable[Plan]) -> list[Layout]:
    return [source.layout for plan in plans for each in plan.family for source in each.inputs.values()]


def source_of(name: str, value: object) -> Source:
    """A path may end in :COLUMN."""
    if isinstance(value, pd.DataFrame | pd.Series):
        return Source(value.copy(deep=False))
    if isinstance(value, Inline):
        return Source(value)
    if not isinstance(value, str | os.PathLike):
        fail(f"`{name}` is a {type(value).__name__}", hint="Give a DataFrame, a Series or a path.")
    text = os.path.expanduser(os.fspath(value))
    colons = [position for position, character in enumerate(text) if character == ":"]
    for cut in (len(text), *reversed(colons)):
        if os.path.exists(text[:cut]):
            return Source(Path(text[:cut]), text[cut + 1 :])
    fail(f"there is no file `{text}`, given for `{name}`")


def _readings(keywords: Keywords, known: list[Layout]) -> dict[str, Reading]:
    readings: dict[str, Reading] = {}
    given = {"dates": keywords.get("dates"), "decimal": keywords.get("decimal"), "sheet": keywords.get("sheet")}
    for option, words in (("dates", (DAY_FIRST, MONTH_FIRST)), ("decimal", (POINT, COMMA)), ("sheet", ())):
        value = given[option] or {}
        for name, word in ({"": value} if isinstance(value, str) else value).items():
            if words and word not in words:
                fail(f"--{option} cannot be `{word}`", hint=f"Use {' or '.join(words)}.")
            change: dict[str, Any] = {option: word}
            readings[name] = replace(readings.get(name, Reading()), **change)
    for target, heading in (keywords.get("columns") or {}).items():
        name, _, column = target.rpartition(".")
        columns = [each.name for layout in known if name in ("", layout.table, layout.name) for each in layout.columns]
        if columns and column not in columns:
            fail(f"--column names `{target}`, which no input reads", hint=f"The columns are {listing(columns, 20)}.")
        reading = readings.get(name, Reading())
        readings[name] = replace(reading, headings={**reading.headings, column: heading})
    return readings


def folder_of(data: DataArgument, keywords: Keywords, known: list[Layout]) -> Folder:
    if not isinstance(data, Mapping | str | os.PathLike | None):
        fail(f"the data is a {type(data).__name__}", hint="Give a folder, or a mapping from table names to frames.")
    mapping = data if isinstance(data, Mapping) else {}
    given = {**mapping, **(keywords.get("inputs") or {})}
    names = frozenset(name for layout in known for name in (layout.table, layout.name))
    readings = _readings(keywords, known)
    for name in (*given, *readings):
        if not name or name in names:
            continue
        hint = suggestion(name, names - given.keys())
        if (
            hint or name not in mapping
        ):  # One mapping may serve several rulebooks, so only a near miss in it is a fault.
            fail(f"no input reads `{name}`", hint=hint or f"The inputs read {listing(sorted(names), 30)}.")
    path = None if data is None or isinstance(data, Mapping) else Path(data).expanduser()
    return Folder(path, {name: source_of(name, value) for name, value in given.items()}, readings, names)


def date_of(value: object, origin: str) -> float | None:
    return None if value is None else number(as_text(value, origin), DATE)


def options_of(keywords: Keywords) -> Options:
    levels = _base_levels(keywords.get("base_level"))
    parameters = keywords.get("parameters") or {}
    return Options(
        parameters={str(name): as_text(value, f"--set {name}") for name, value in parameters.items()},
        base_date=date_of(keywords.get("base_date"), "--base-date"),
        base_levels=levels,
        to=date_of(keywords.get("to"), "--to"),
    )


def _base_levels(given: float | str | Mapping[str, float | str] | None) -> dict[str, float]:
    if given is None:
        return {}
    by_code = given if isinstance(given, Mapping) else {"": given}
    levels = {str(code): number(as_text(value, "--base-level"), NUMBER) for code, value in by_code.items()}
    for code, level in levels.items():
        if level < 0:
            fail(f"--base-level {code} is negative")
    return levels


def make_request(
    rulebooks: RulebookArgument | Iterable[RulebookArgument], data: DataArgument = None, **keywords: Unpack[Keywords]
) -> RunRequest:
    known = Keywords.__annotations__
    for name in keywords:
        if name not in known:
            raise TypeError(f"unknown option `{name}`; {suggestion(name, known) or 'see the manual'}")
    found = runnable([rulebooks] if isinstance(rulebooks, str | os.PathLike | Rulebook) else rulebooks)
    folder = folder_of(data, keywords, layouts(rulebook._plan for rulebook in found))
    return RunRequest(found, folder, options_of(keywords), keywords.get("strict", False))
