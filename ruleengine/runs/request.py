"""A user's rulebooks, data and options, checked and ready for the engine."""

import datetime as dt
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Unpack

from ruleengine.compiler.changes import Changes
from ruleengine.compiler.constants import number
from ruleengine.compiler.instances import Options
from ruleengine.compiler.nodes import Node
from ruleengine.compiler.plan import Plan
from ruleengine.data.reading import Reading
from ruleengine.diagnostics import Problem, RuleEngineError, fail, strictly, suggestion
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.closures import require_calendars
from ruleengine.engine.observer import Observer
from ruleengine.engine.setup import Setup
from ruleengine.engine.snapshot import Snapshot
from ruleengine.engine.tables import Data
from ruleengine.language.literals import DATE, NUMBER
from ruleengine.rulebook.document import Text
from ruleengine.rulebook.layout import CLOSURES, Layout
from ruleengine.runs.handovers.reading import HandoverReader
from ruleengine.runs.rulebooks import Rulebook, RulebookArgument, changed, runnable
from ruleengine.runs.supply import DataArgument, DataKeywords, folder_of, readings_of


class Keywords(DataKeywords, total=False):
    """The options of `run`, as keywords."""

    parameters: Mapping[str, Any] | None
    calendar: str | None
    base_date: str | dt.date | None
    base_level: float | str | Mapping[str, float | str] | None
    start_from: str | os.PathLike[str] | None
    to: str | dt.date | None
    strict: bool


@dataclass(frozen=True)
class RunRequest:
    rulebooks: Sequence[Rulebook]
    data: Data
    options: Options
    strict: bool = False
    snapshot: Snapshot | None = None  # The state to go on from, if not the start.
    readings: Mapping[str, Reading] = field(default_factory=dict)  # For ticks, which are not among the data.
    parents: Mapping[int, Data] = field(default_factory=dict)  # The data of the publications that it is bound to.

    @property
    def plans(self) -> list[Plan]:
        return [rulebook._plan for rulebook in self.rulebooks]

    def setup(self, wanted: Sequence[Node] = (), live: bool = False, observer: Observer | None = None) -> Setup:
        return Setup(self.plans, self.data, self.options, wanted, live, observer, self.parents)

    def calculation(self, wanted: Sequence[Node] = (), observer: Observer | None = None) -> Calculation:
        return Calculation(self.setup(wanted, observer=observer), snapshot=self.snapshot)

    def apart(self, groups: Sequence[Sequence[Rulebook]] = ()) -> list["RunRequest"]:
        """One request for each rulebook, or for each group, with the options that concern it."""
        requests = [replace(self, rulebooks=group) for group in groups or [[each] for each in self.rulebooks]]
        return [replace(request, options=self.options.concerning(request.plans, self.plans)) for request in requests]

    def judged(self, messages: list[Problem]) -> list[Problem]:
        warnings = [strictly(problem) for problem in messages if problem.severity == "warning"]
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


def layouts(plans: Sequence[Plan]) -> list[Layout]:
    declared = [source.layout for plan in plans for each in plan.family for source in each.inputs.values()]
    return [*declared, CLOSURES] if any(plan.reads_closures for plan in plans) else declared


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
    plans = [rulebook._plan for rulebook in found]
    reader, start = HandoverReader(readings_of(keywords)[""]), keywords.get("start_from")
    handovers = reader.handovers(Path(start).expanduser(), plans) if start else {}
    folder = folder_of(data, keywords, layouts(plans), reader.rows)
    folder.problems += reader.problems
    lacking = tuple(folder.lacks().items())
    for position, rulebook in enumerate(found):
        so_far = handovers[rulebook.name].calendar if rulebook.name in handovers else ""
        found[position] = changed(rulebook, Changes(keywords.get("calendar") or so_far, lacking))
    calendars = [rulebook._plan.calendar for rulebook in found if rulebook._plan.reads_closures]
    if len(calendars) > 1:  # They may be calculated apart, and each would then take the rows for its own.
        require_calendars(folder.table(CLOSURES), calendars)
    options = replace(options_of(keywords), handovers=handovers)
    return RunRequest(found, folder, options, keywords.get("strict", False), readings=folder.readings)
