"""The stretches of days whose levels were left standing by `--keep`, each calculated under its own rules and rows."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ruleengine.calendars import iso
from ruleengine.compiler.instances import instances_of
from ruleengine.compiler.widening import widened
from ruleengine.data.tables import Table
from ruleengine.diagnostics import Problem, RuleEngineError
from ruleengine.engine import snapshot
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.setup import Setup
from ruleengine.rulebook.layout import Layout
from ruleengine.runs.levels import levels_of, rows_of
from ruleengine.runs.request import RunRequest, layouts
from ruleengine.store.ledger import Level, LevelsByDay
from ruleengine.store.packing import digest


def calculated(calculation: Calculation) -> LevelsByDay:
    indices = levels_of(calculation)
    codes = [levels.code for levels in indices]
    found = {}
    for (date, code, level, status), exact in zip(rows_of(indices), rows_of(indices, unrounded=True), strict=True):
        found[date, code] = Level(code, date, 0, codes.index(code), level, exact[2], status)
    return found


def differing(published: LevelsByDay, found: LevelsByDay, until: str) -> list[tuple[str, str]]:
    """New indices are no difference; a day that is gained or lost is."""
    codes = {code for _, code in published}
    keys = {*published, *(key for key in found if key[0] <= until and key[1] in codes)}
    return sorted(key for key in keys if str(published.get(key)) != str(found.get(key)))


@dataclass(frozen=True)
class Past:
    """Some stretches, their levels, and the state in which the last one ends.

    `error` is why a stretch cannot be calculated. `taken` are the levels that only an earlier engine calculates so.
    """

    requests: tuple[RunRequest, ...] = ()
    levels: LevelsByDay = field(default_factory=dict)
    state: snapshot.Snapshot | None = None
    error: RuleEngineError | None = None
    taken: frozenset[tuple[str, str]] = frozenset()

    def continued(self, calculation: Calculation) -> LevelsByDay:
        last = iso(self.requests[-1].options.to or 0) if self.requests else ""
        return self.levels | {key: level for key, level in calculated(calculation).items() if key[0] > last}

    def followed_by(self, stretch: RunRequest, later: Sequence[RunRequest]) -> "Past":
        """The state then holds all the past that those later rules look back at."""
        longer = replace(self, requests=(*self.requests, replace(stretch, snapshot=self.state)))
        if self.error:
            return longer
        try:
            calculation = Calculation(_remembering_for(stretch, later), snapshot=self.state, keeps_all=True).run()
            calculation.finish()
        except RuleEngineError as error:
            return replace(longer, error=error)
        state = snapshot.take(calculation.runs, calculation.root)
        return replace(longer, levels=self.continued(calculation), state=state)

    @property
    def digest(self) -> str:
        rows = [] if self.error else sorted((*key, str(level)) for key, level in self.levels.items())
        return digest(json.dumps(rows).encode())


def _remembering_for(stretch: RunRequest, later: Sequence[RunRequest]) -> Setup:
    plan = stretch.plans[0]
    for request in later:
        plan = widened(plan, instances_of(request.plans, request.options)[0])
    return Setup([plan], _FirstToHaveIt([stretch, *later]), stretch.options)


class _FirstToHaveIt:
    """Each table as it is under the first rules that have an input for it."""

    def __init__(self, requests: Sequence[RunRequest]) -> None:
        self.problems: list[Problem] = []
        self.tables: dict[Layout, Table | None] = {}
        self._data = {layout: request.data for request in reversed(requests) for layout in layouts(request.plans)}

    def table(self, layout: Layout) -> Table | None:
        self.tables[layout] = self._data[layout].table(layout)
        return self.tables[layout]
