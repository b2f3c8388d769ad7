"""Where an index's return came from, by the rulebook's `attribution`.

Each day's parts are taken in index points. Points add up over any period, so no remainder arises from linking the days.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ruleengine.analysis.watching import by_key, identifiers, in_words, joined_levels, run_for
from ruleengine.calendars import LONGEST_CLOSURE, iso
from ruleengine.compiler.checker import compile_formula
from ruleengine.compiler.nodes import Apply, Constant, Name, Node, Previous, With
from ruleengine.compiler.plan import Plan
from ruleengine.compiler.report import Origin
from ruleengine.diagnostics import Problem, RuleEngineError, fail
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.rulebook_run import RulebookRun
from ruleengine.language.arithmetic import Array
from ruleengine.language.literals import NUMBER
from ruleengine.runs.levels import Levels
from ruleengine.runs.request import RunRequest

OTHER = "other"  # The line for what the rulebook does not account for.
_STEP = 1 / 128  # A usual day's return, which a float holds exactly.
_NOISE = 1e-10


@dataclass(frozen=True)
class Attribution:
    """The return between the closes of two days, and its parts, as fractions. `lines` belong to no key."""

    first: float
    last: float
    total: float
    by_key: Mapping[str, float]
    lines: Mapping[str, float]

    def rows(self) -> list[tuple[str, float]]:
        """The keys from the largest gain down, and then the lines, in brackets."""
        keys = sorted(self.by_key.items(), key=lambda row: (-row[1], row[0]))
        return [*keys, *((f"({label})", part) for label, part in self.lines.items())]


@dataclass(frozen=True)
class _Source:
    """`exposure` is the points that the index gains for a return of 100% in the origin's formula."""

    origin: Origin
    exposure: Node


def _origins_of(plan: Plan, level: Node) -> list[Origin]:
    """Those of the formulas that the level is calculated from today, down to the first that go by key."""
    found: dict[str, Origin] = {}
    formulas, opened = [level], set()
    for formula in formulas:
        for name in (node.name for node in formula.walk(same_day=True) if isinstance(node, Name)):
            origin = plan.report.attribution.get(name)
            if origin:
                found[name] = origin
            if name in plan.formulas and name not in opened and not (origin and origin.key):
                opened.add(name)
                formulas.append(plan.formulas[name])
    return list(found.values())


def _supposing(level: Node, name: Name, growth: float) -> Node:
    """`level with name = previous(name) * growth`"""
    at = name.written
    grown = Apply(at, NUMBER, "*", (Previous(at, NUMBER, name), Constant(at, NUMBER, growth)))
    return With(at, NUMBER, level, name, grown)


def _exposure(level: Node, origin: Origin, origins: list[Origin]) -> Node:
    """The other baskets stand still, since one may be calculated from another."""
    for other in origins:
        if other.key and origin.key and other is not origin:
            level = _supposing(level, other.of, 1.0)
    at = origin.of.written
    gain = Apply(at, NUMBER, "-", (_supposing(level, origin.of, 1 + _STEP), _supposing(level, origin.of, 1.0)))
    return Apply(at, NUMBER, "/", (gain, Constant(at, NUMBER, _STEP)))


@lru_cache(maxsize=64)
def _sources(plan: Plan, code: str) -> tuple[_Source, ...]:
    if code not in plan.outputs:
        return ()
    level = plan.outputs[code].level
    origins = _origins_of(plan, level)
    return tuple(_Source(origin, _exposure(level, origin, origins)) for origin in origins)


def has_attribution(plan: Plan, code: str) -> bool:
    return plan.report.has_returns and bool(_sources(plan, code))


def _check_attribution(plan: Plan, code: str) -> None:
    if not plan.report.has_returns:
        fail(f"{code} has no return to attribute, since its rulebook says `returns: false`")
    if not _sources(plan, code):
        hint = (
            "Add `attribution` to its `report`, as the manual's page on reports shows. In a store, publish those rules."
        )
        if plan.uses:
            hint += " For an index of a rulebook that it uses, ask that rulebook."
        fail(f"`{plan.name}` does not say where the return of {code} comes from", hint=hint)


@lru_cache(maxsize=64)
def _grouping(plan: Plan, code: str, by: str) -> Node:
    """One of the report's `groups`, or else a formula."""
    groups = {label.casefold(): node for label, node in plan.report.groups.items()}
    node = groups.get(by.casefold()) or compile_formula(plan, by)
    keys = {source.origin.key for source in _sources(plan, code)} - {""}
    if not keys:
        fail(f"the return of {code} goes by no key, so there is nothing to group", hint="Leave out --by.")
    if node.shape.rows or {node.shape.key} != keys:
        fail(f"--by `{by}` is {node.shape}, but one value per {min(keys)} is needed")
    return node


@dataclass
class _Spell:
    """Days on which each key is in the same group. `groups` has their values, and is empty without a `grouping`."""

    root: RulebookRun
    key: str
    grouping: Node | None
    groups: Array
    points: Array
    is_held: Array

    def called(self, label: str) -> str:
        """A key may have been renamed since an earlier spell."""
        names = self.root.evaluator.setup.tables.names(self.root.instance, self.key)
        return label if self.grouping else names.on(self.root.clock.date, names.first(label))

    def rows(self) -> list[tuple[str, float]]:
        held = np.flatnonzero(self.is_held).tolist()
        if self.grouping:
            labels = [in_words(self.root, self.grouping, value) for value in self.groups[held].tolist()]
        else:
            labels = np.array(identifiers(self.root, self.key), object)[held].tolist()
        return list(zip(labels, self.points[held].tolist(), strict=True))


class Tally:
    """Watches the days after `start`, up to `end`. With `by`, a key counts for the group that it is in on each day."""

    def __init__(self, code: str, start: float | None = None, end: float | None = None, by: str = "") -> None:
        self.code, self.by = code, by
        self.start = -math.inf if start is None else start
        self.end = math.inf if end is None else end
        self.obstacle: Problem | None = None  # Why some of those days cannot be attributed.
        self._keys: dict[str, float] = {}  # In points, as are the lines.
        self._lines: dict[str, float] = {}
        self._spells: dict[str, _Spell] = {}  # By key, the one that is still open.
        self._opening: dict[str, Array] = {}
        self._scale = 1.0  # What the level has been rescaled by since the start.

    def wanted(self, plan: Plan) -> list[Node]:
        nodes = [node for each in _sources(plan, self.code) for node in (each.exposure, *each.origin.formulas)]
        return [*nodes, _grouping(plan, self.code, self.by)] if self.by and nodes else nodes

    def _counts(self, root: RulebookRun) -> bool:
        return max(self.start, root.clock.period.first_level) < root.clock.date <= self.end

    def at_open(self, calculation: Calculation) -> None:
        root = calculation.root
        for source in _sources(root.plan, self.code):
            if source.origin.holding and self._counts(root):
                self._opening[source.origin.of.name] = by_key(root, source.origin.holding)

    def at_close(self, calculation: Calculation) -> None:
        root = calculation.root
        if not self._counts(root):
            return
        if not _sources(root.plan, self.code):
            message = f"the rules of that day do not say where the return of {self.code} comes from"
            self.obstacle = Problem(message, hint="Start later, with --from.", date=iso(root.clock.date))
            return
        for source in _sources(root.plan, self.code):
            exposure = _number(root, source.exposure) / self._scale
            for label, line in source.origin.lines.items():
                self._lines[label] = self._lines.get(label, 0.0) + exposure * _number(root, line)
            if source.origin.key:
                parts, is_held = self._parts(root, source.origin)
                spell = self._spell(root, source.origin.key)
                spell.points += exposure * parts
                spell.is_held |= is_held
        self._scale *= float(root.series[self.code].rescalings.get(root.clock.date, 1.0)) or 1.0

    def _parts(self, root: RulebookRun, origin: Origin) -> tuple[Array, Array]:
        """Each key's part of the day's return, and whether the index had to do with it."""
        if origin.contribution:
            parts = np.nan_to_num(by_key(root, origin.contribution))
            return parts, parts != 0
        assert origin.holding
        opening, closing = self._opening[origin.of.name], by_key(root, origin.holding)
        self.obstacle = self.obstacle or _fault_of_holding(root, origin.holding, opening, closing)
        gains = np.nan_to_num(closing - opening)
        if origin.income:
            gains += np.nan_to_num(by_key(root, origin.income))
        return gains / (np.nansum(opening) or math.inf), (np.nan_to_num(opening) != 0) | (gains != 0)

    def _spell(self, root: RulebookRun, key: str) -> _Spell:
        grouping = _grouping(root.plan, self.code, self.by) if self.by else None
        groups = by_key(root, grouping) if grouping else np.zeros(0)
        spell = self._spells.get(key)
        if spell is None or spell.root is not root or not np.array_equal(spell.groups, groups, equal_nan=True):
            self._end_spells()
            size = len(root.key(key).own)
            spell = self._spells[key] = _Spell(root, key, grouping, groups, np.zeros(size), np.zeros(size, bool))
        return spell

    def _end_spells(self) -> None:
        for spell in self._spells.values():
            rows = [(spell.called(label), points) for label, points in self._keys.items()]
            rows += [(label or f"(no {self.by})", points) for label, points in spell.rows()]
            self._keys = {}
            for label, points in rows:
                self._keys[label] = self._keys.get(label, 0.0) + points
        self._spells.clear()

    def attribution(self, levels: Levels) -> Attribution:
        """Whatever the parts leave of the return of those levels is a line of its own."""
        first, last = max(levels.position_on(self.start), 0), levels.position_on(self.end)
        start = float(levels.unrounded[first])
        if start <= 0:
            fail(f"{self.code} is {start:g} on {iso(levels.dates[first])}, so it has no return from there")
        comparable = levels.comparable(unrounded=True)
        total = float(comparable[last] / comparable[first] - 1)
        self._end_spells()
        keys = {label: points / start for label, points in self._keys.items()}
        lines = {label: points / start for label, points in self._lines.items() if points}
        rest = total - math.fsum([*keys.values(), *lines.values()])
        if abs(rest) > _NOISE:
            lines[OTHER] = lines.get(OTHER, 0.0) + rest
        return Attribution(float(levels.dates[first]), float(levels.dates[last]), total, keys, lines)


def attribute(stretches: Sequence[RunRequest], tally: Tally) -> tuple[Attribution, list[Problem]]:
    """With the run's messages, and a note for each end of the period that had no close."""
    _check_attribution(stretches[-1].plans[0], tally.code)
    calculations = [run_for(each.calculation(tally.wanted(each.plans[0])), [tally]) for each in stretches]
    levels = next(each for each in joined_levels(calculations) if each.code == tally.code)
    _check_period(levels, tally.start, tally.end)
    if tally.obstacle:
        raise RuleEngineError(tally.obstacle)
    found = tally.attribution(levels)
    messages = [message for calculation in calculations for message in calculation.messages()]
    for asked, taken in ((tally.start, found.first), (tally.end, found.last)):
        if math.isfinite(asked) and asked != taken:
            message = f"{tally.code} has no level on {iso(asked)}, so the close of {iso(taken)} is taken"
            messages.append(Problem(message, severity="note"))
    return found, list(dict.fromkeys(messages))


def _check_period(levels: Levels, start: float, end: float) -> None:
    first, last = levels.dates[[0, -1]].tolist()
    if start > end:
        fail(f"the period starts on {iso(start)}, which is after its end on {iso(end)}")
    latest = last + LONGEST_CLOSURE if math.isfinite(end) else last  # A run to a closed day ends before it.
    for date in filter(math.isfinite, (start, end)):
        if not first <= date <= latest:
            fail(f"{levels.code} has no level on {iso(date)}", hint=f"It runs from {iso(first)} to {iso(last)}.")


def _number(root: RulebookRun, node: Node) -> float:
    """Nothing is attributed to what is missing."""
    value = float(root.cell(node).get())
    return value if math.isfinite(value) else 0.0


def _fault_of_holding(root: RulebookRun, holding: Node, opening: Array, closing: Array) -> Problem | None:
    """A holding that appears from nowhere would count as a gain."""
    is_half_known = np.isnan(opening - closing) & (np.nan_to_num(opening) != np.nan_to_num(closing))
    if is_half_known.any() or (closing.any() and not opening.any()):
        message = "`holding` needs a value both at the open and at the close"
        hint = "At the open, the day's closing data has not come. Use state that follows it, or write a `contribution`."
        return Problem(message, holding.place, hint, date=iso(root.clock.date))
    return None
