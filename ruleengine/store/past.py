"""Calculates a rulebook's stretches one after the other, each from the state that the one before has left."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ruleengine.calendars import Exchange, iso
from ruleengine.compiler.checker import compile_formula
from ruleengine.compiler.handover import OTHERS
from ruleengine.compiler.instances import instances_of
from ruleengine.compiler.nodes import Node
from ruleengine.compiler.plan import Plan
from ruleengine.compiler.widening import widened
from ruleengine.data.tables import Table
from ruleengine.diagnostics import Problem, RuleEngineError
from ruleengine.engine import snapshot
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.setup import Setup
from ruleengine.engine.tables import Data
from ruleengine.packing import digest
from ruleengine.progress import each_of
from ruleengine.rulebook.layout import Layout
from ruleengine.runs.levels import levels_of, rows_of
from ruleengine.runs.request import RunRequest
from ruleengine.store.format1 import FIRST_RELEASE, upgraded
from ruleengine.store.ledger import Level, LevelsByDay
from ruleengine.store.record import Record
from ruleengine.store.rows.inputs import StoredData
from ruleengine.store.stretches import Course

Identifiers = Mapping[str, Sequence[str]]  # By key.
Asked = str | Callable[[Plan], Sequence[Node]]  # A formula, or what gives some under each stretch's rules.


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
    messages: tuple[Problem, ...] = ()

    def continued(self, calculation: Calculation) -> LevelsByDay:
        last = iso(self.requests[-1].options.to or 0) if self.requests else ""
        return self.levels | {key: level for key, level in calculated(calculation).items() if key[0] > last}

    def followed_by(self, stretch: RunRequest, later: Sequence[RunRequest], to_come: Identifiers) -> "Past":
        """The state then holds all the past that those later rules look back at, also for the identifiers to come."""
        longer = replace(self, requests=(*self.requests, replace(stretch, snapshot=self.state)))
        if self.error:
            return longer
        try:
            setup = _remembering_for(stretch, later, to_come)
            calculation = Calculation(setup, snapshot=self.state, keeps_all=True).run()
            calculation.finish()
        except RuleEngineError as error:
            return replace(longer, error=error)
        state = snapshot.take(calculation.runs, calculation.root)
        told = (each for each in calculation.messages() if "" < each.date <= iso(calculation.end))
        return replace(longer, levels=self.continued(calculation), state=state, messages=(*self.messages, *told))

    @property
    def digest(self) -> str:
        rows = [] if self.error else sorted((*key, str(level)) for key, level in self.levels.items())
        return digest(json.dumps(rows).encode())


def past_of(course: Course, formulas: Sequence[Asked] = ()) -> Past:
    """All its stretches but the last. An earlier engine's levels stand in for this one's, unless corrected since.

    The state also has the past that those further `formulas` look back at.
    """
    return pasts_of(course, formulas)[-1]


def pasts_of(course: Course, formulas: Sequence[Asked] = (), known: Sequence[Past] = ()) -> list[Past]:
    """The same before each stretch. The first of them may be `known` already."""
    record, stretches = course.record, course.stretches
    # The first release read as missing what the earlier rules had not remembered, and its levels must verify.
    by_first_release = {each.id for each in record.publications if each.engine == FIRST_RELEASE}
    pasts = [*known] or [Past()]
    positions = range(len(pasts) - 1, len(stretches) - 1)
    to_come = _identifiers_of(stretches[-1].request) if positions else {}
    for position in each_of(positions, f"earlier days of {record.name}", len(positions)):
        stretch = stretches[position]
        later = [] if stretch.kept_by in by_first_release else stretches[position + 1 :]
        requests = [_asked_for(each.request, formulas) for each in later]
        past = pasts[-1].followed_by(stretch.request, requests, to_come if later else {})
        if stretch.kept_by in record.inherited and record.inherited[stretch.kept_by]["in_place_of"] == past.digest:
            past = _as_inherited(record, past, stretch.kept_by)
        pasts.append(past)
    return pasts


def _identifiers_of(request: RunRequest) -> Identifiers:
    """With one for those that a handover leaves to come. If it has a fault, that shows when it is calculated."""
    with suppress(RuleEngineError):
        return {key: [*identifiers, OTHERS] for key, identifiers in request.setup().keys.identifiers.items()}
    return {}


def _asked_for(request: RunRequest, formulas: Sequence[Asked]) -> RunRequest:
    plan = request.plans[0]
    nodes: list[Node] = []
    for formula in formulas:
        with suppress(RuleEngineError):  # It may be one of other days' rules. If not, its reader says what is wrong.
            nodes += [compile_formula(plan, formula)] if isinstance(formula, str) else formula(plan)
    if not nodes:
        return request
    plan = replace(plan, remembered=tuple(nodes))
    return replace(request, rulebooks=[replace(request.rulebooks[0], _plan=plan)])


def _as_inherited(record: Record, past: Past, number: int) -> Past:
    before = record.before(number)
    levels = record.levels(before)
    taken = past.taken.union(differing(levels, past.levels, before.last_date))
    state = upgraded(record.inherited[number]["state"], record.rulebook(before)._plan)
    return Past(past.requests, levels, state, None, taken)


def requests_of(course: Course, formulas: Sequence[Asked] = ()) -> tuple[Past, list[RunRequest]]:
    """One for each stretch, with the state that it goes on from."""
    past = past_of(course, formulas)
    return past, [*past.requests, last_request(course, past)]


def last_request(course: Course, past: Past) -> RunRequest:
    if past.error:
        raise past.error
    return replace(course.stretches[-1].request, snapshot=past.state)


def request_on(course: Course, date: float | None = None, formulas: Sequence[Asked] = ()) -> RunRequest:
    """The one that gives the level of that date; by default, of the last."""
    stretch = course.on(course.last_day if date is None else date)
    return requests_of(course, formulas)[1][course.stretches.index(stretch)]


def _remembering_for(stretch: RunRequest, later: Sequence[RunRequest], to_come: Identifiers) -> Setup:
    plan, parents = stretch.plans[0], dict(stretch.options.parents)
    for request in _with_other_rules(later):
        parents |= {path: each for path, each in request.options.parents.items() if not plan.used_at(path)}
        plan = widened(plan, instances_of(request.plans, request.options)[0])
    requests = [stretch, *later]
    theirs: dict[int, list[Data]] = {}
    for request in requests:
        for number, data in request.parents.items():
            theirs.setdefault(number, []).append(data)
    own = _FirstToHaveIt([request.data for request in requests])
    data_of = {number: _FirstToHaveIt(each) for number, each in theirs.items()}
    return Setup([plan], own, replace(stretch.options, parents=parents), parents=data_of, to_come=to_come)


def _with_other_rules(requests: Sequence[RunRequest]) -> list[RunRequest]:
    """The first of each kind. Most stretches differ only in their rows."""
    kinds: list[object] = []
    found = []
    for request in requests:
        if (kind := (request.plans[0], replace(request.options, to=None, reached=False))) not in kinds:
            kinds.append(kind)
            found.append(request)
    return found


class _FirstToHaveIt:
    """Each table as it is under the first rules that have an input for it."""

    def __init__(self, data: Sequence[Data]) -> None:
        self.problems: list[Problem] = []
        self.tables: dict[Layout, Table | None] = {}
        self._data = [each for each in data if isinstance(each, StoredData)]

    def table(self, layout: Layout) -> Table | None:
        self.tables[layout] = next((each.table(layout) for each in self._data if layout in each.streams), None)
        return self.tables[layout]

    def exchange(self, code: str, first_year: int, last_year: int) -> Exchange:
        return self._data[0].exchange(code, first_year, last_year)
