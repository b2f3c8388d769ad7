"""A calculation's state after a day, as plain data, and a calculation that goes on from it.

Every slot is saved under its id with its type and key, and its values by identifier and as text. So nothing depends on
positions, codes or the names of classes, and other rules can take up whatever they have in common with these.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TypedDict

import numpy as np

from ruleengine.compiler.instances import Instance
from ruleengine.compiler.nodes import Node
from ruleengine.compiler.plan import Definition
from ruleengine.engine.memory import Fold, History, Kept, Occasions, worked_out
from ruleengine.engine.rulebook_run import RulebookRun
from ruleengine.language.arithmetic import Value, single, spread
from ruleengine.language.literals import ANY, DATE, MISSING, YES_NO
from ruleengine.language.symbols import Saved

Runs = Mapping[Instance, RulebookRun]
# What an id starts with, unless it is the name of a state.
HISTORY, SAMPLES, OCCASIONS, FOLD, FOLDED = "history of ", "samples of ", "occasions of ", "fold ", "folded "


class SavedSlot(TypedDict):
    """A history's `values` are those of its latest days, up to the snapshot's. Only samples have `dates`."""

    type: str
    key: str
    values: list[Saved]
    dates: list[float]


class SavedRun(TypedDict):
    date: float
    uses: dict[str, int]  # By alias, the position of that run in the snapshot.
    keys: dict[str, list[str]]
    slots: dict[str, SavedSlot]
    growing: list[str]  # The histories that keep all their past.
    published: dict[str, tuple[float, float, str]]  # The last date, level and status of each index.


Snapshot = list[SavedRun]  # The root first.
Newcomers = Mapping[str, Collection[str]]  # By key, the identifiers that a snapshot does not have.
NewcomersPast = Mapping[Instance, Mapping[str, float]]  # What they would have in each slot, by its id.


def family_of(runs: Runs, root: RulebookRun) -> list[RulebookRun]:
    """The root first, and each run once."""
    family = [root]
    for run in family:
        for alias in sorted(run.sources.duties.aliases):
            if (used := runs[run.instance.uses[alias]]) not in family:
                family.append(used)
    return family


def outline(runs: Runs, root: RulebookRun, until: float, newcomers: Newcomers) -> list[object]:
    """A snapshot can be taken up exactly only by a calculation with the same outline, apart from newcomers."""
    family = family_of(runs, root)
    found: list[object] = []
    # What was remembered as missing may have a value once the calendar knows more days.
    may_grow = any(math.isfinite(days.widest.known_until) for run in family for days in run.clock.calendars.values())
    found.append(may_grow and any(run.remembers_a_question for run in family))
    for run in family:
        sources, tables = run.sources, run.evaluator.setup.tables
        found += [
            sorted(sources.duties.aliases),
            sorted([*sources.state, *sources.folds]),
            sorted((name, repr(history.length)) for name, history in sources.histories.items()),
            sorted(name for name in sources.inputs if tables.rows(run.instance, name)),
            _days_so_far(run, until),
            _own_identifiers(run, newcomers),
        ]
        names = [tables.names(run.instance, key) for key in run.evaluator.setup.keys.identifiers]
        found += [(rename.date, rename.old, rename.new) for each in names for rename in each.all]
    return found


def _own_identifiers(run: RulebookRun, newcomers: Newcomers) -> dict[str, list[str]]:
    found = {}
    for name in run.evaluator.setup.keys.identifiers:
        key = run.evaluator.key(run.instance, name)
        found[name] = sorted({key.identifiers[position] for position in key.own.tolist()} - {*newcomers.get(name, ())})
    return found


def _days_so_far(run: RulebookRun, until: float) -> list[int]:
    """Hashes of those traded, scheduled and sampled. A later holiday can move the last two back onto these days.

    Should another Python hash whole numbers otherwise, that costs only time.
    """
    sources, clock = run.sources, run.clock
    traded = clock.calendar.days
    scheduled = [clock.days_of(name) for name in sorted(sources.duties.schedules)]
    sampled = [[traded[day] for day in sources.histories[name].sampled_days] for name in sorted(sources.histories)]
    named = [days.widest.days for name, days in clock.calendars.items() if name]
    first = traded[clock.start]
    in_order = map(sorted, (traded, *scheduled, *sampled, *named))
    return [hash(tuple(days[bisect_left(days, first) : bisect_right(days, until)])) for days in in_order]


def take(runs: Runs, root: RulebookRun, after: float = -math.inf) -> Snapshot:
    """The histories that grow hold only the days after that date."""
    family = family_of(runs, root)
    snapshot: Snapshot = []
    for run in family:
        sources, texts = run.sources, run.evaluator.symbols.texts
        published = {
            code: (series.dates[-1], single(series.levels[-1]), texts[int(single(series.statuses[-1]))])
            for code, series in run.series.items()
            if series.dates
        }
        saved = SavedRun(
            date=run.clock.date,
            uses={alias: family.index(runs[run.instance.uses[alias]]) for alias in sources.duties.aliases},
            keys=run.evaluator.setup.keys.identifiers,
            slots=dict(_slots(run, after)),
            growing=[HISTORY + name for name, history in sources.histories.items() if math.isinf(history.length)],
            published=published,
        )
        snapshot.append(saved)
    return snapshot


def _slots(run: RulebookRun, after: float) -> Iterator[tuple[str, SavedSlot]]:
    sources, clock, symbols = run.sources, run.clock, run.evaluator.symbols

    def slot(kind: str, of: Node | Definition, values: Sequence[Kept], dates: Sequence[float] = ()) -> SavedSlot:
        saved = [symbols.saved(worked_out(value), kind) for value in values]
        return SavedSlot(type=kind, key=of.shape.key, values=saved, dates=list(dates))

    for name, cell in sources.state.items():
        yield name, slot(run.plan.names[name].type, run.plan.names[name], [cell.get()])
    for name, history in sources.histories.items():
        node = sources.duties.histories[name].value
        yield HISTORY + name, slot(node.type, node, _closes(history, clock.calendar.on_or_before(after)))
        if history.samples:
            dates = [clock.dates[day] for day in history.samples]
            yield SAMPLES + name, slot(node.type, node, list(history.samples.values()), dates)
    for name, occasions in sources.occasions.items():
        condition = sources.duties.occasions[name].condition
        yield OCCASIONS + name, slot(DATE, condition, [cell.get() for cell in occasions.dates])
    for name, fold in sources.folds.items():
        node = _widest(sources.duties.folds[name].value, sources.duties.folds[name].where)
        yield FOLD + name, slot(sources.duties.folds[name].value.type, node, [fold.total])
        yield FOLDED + name, slot(YES_NO, node, [fold.has_some])


def _widest(value: Node, where: Node) -> Node:
    return value if value.shape.key else where


def _closes(history: History, after: int) -> list[Kept]:
    if math.isinf(history.length):
        return history.recent[max(after + 1 - history.first, 0) :]
    if history.length > 1:
        return history.recent[-int(history.length) :]
    return [history.latest] if history.length else []


def restore(runs: Runs, root: RulebookRun, snapshot: Snapshot, newcomers: NewcomersPast) -> None:
    """New state keeps its first values, and a new run starts anew.

    Unless its past is given, a new identifier keeps them too, but for a slot that has a single value for all.
    """
    pairs = {root: snapshot[0]}
    for run in family_of(runs, root):
        for alias in run.sources.duties.aliases if run in pairs else ():
            if alias in pairs[run]["uses"]:
                pairs.setdefault(runs[run.instance.uses[alias]], snapshot[pairs[run]["uses"][alias]])
    for run, saved in pairs.items():
        _Restorer(run, saved, newcomers.get(run.instance, {})).restore()


class _Restorer:
    def __init__(self, run: RulebookRun, saved: SavedRun, newcomers: Mapping[str, float]) -> None:
        self.run, self.saved, self.newcomers = run, saved, newcomers
        self.symbols = run.evaluator.symbols
        self.day = run.clock.calendar.on_or_before(saved["date"])
        duties = run.sources.duties
        self.closes = {
            name: self.values(HISTORY + name, slot.value.type, slot.value) for name, slot in duties.histories.items()
        }

    def restore(self) -> None:
        run, sources = self.run, self.run.sources
        run.has_begun = True
        run.stand_at(self.day)
        for name, cell in sources.state.items():
            for value in self.values(name, run.plan.names[name].type, run.plan.names[name], cell.get()):
                cell.set(value)
        for name, history in sources.histories.items():
            history.restart(self.day, self.closes[name], self.samples(name))
        for name, occasions in sources.occasions.items():
            self.occasions(name, occasions)
        for name, fold in sources.folds.items():
            self.fold(name, fold)
        for code, series in run.series.items():
            if code in self.saved["published"]:
                date, level, status = self.saved["published"][code]
                series.dates[:], series.levels[:], series.statuses[:] = [date], [level], [self.symbols.encode(status)]

    def values(self, slot_id: str, kind: str, of: Node | Definition, default: Value = MISSING) -> list[Value]:
        """Empty unless a slot of that id, type and key was saved. New identifiers get the `default`."""
        slot = self.saved["slots"].get(slot_id)
        if slot is None or slot["type"] not in (kind, ANY) or slot["key"] not in (of.shape.key, ""):
            return []
        values = [self.symbols.restored(saved) for saved in slot["values"]]
        key = self.run.evaluator.setup.keys.whole(slot["key"])
        identifiers = self.saved["keys"].get(slot["key"], [])
        if identifiers == key.identifiers:
            return values
        positions = key.positions_of(identifiers)
        is_kept = positions >= 0
        default = self.newcomers.get(slot_id, default)

        def rearranged(value: Value) -> Value:
            if isinstance(value, float) and (slot_id not in self.newcomers or repr(value) == repr(default)):
                return value
            found = np.array(spread(default, key.size))
            found[positions[is_kept]] = spread(value, len(identifiers))[is_kept]
            return found

        distinct = {id(value): value for value in values}  # One that stood for many days stays one.
        moved = {identity: rearranged(value) for identity, value in distinct.items()}
        return [moved[id(value)] for value in values]

    def samples(self, name: str) -> dict[int, Value]:
        node = self.run.sources.duties.histories[name].value
        values = self.values(SAMPLES + name, node.type, node)
        dates = self.saved["slots"][SAMPLES + name]["dates"] if values else []
        return {self.run.clock.calendar.on_or_before(date): value for date, value in zip(dates, values, strict=True)}

    def before_today(self, name: str) -> dict[float, Value]:
        """A saved history by date. Today's close is added to running totals only in the morning."""
        closes = self.closes[name][:-1]
        days = range(self.day - len(closes), self.day)
        return {self.run.clock.dates[day]: value for day, value in zip(days, closes, strict=True) if day >= 0}

    def occasions(self, name: str, occasions: Occasions) -> None:
        """Where too few were saved, they are worked out again from the condition's history."""
        dates = self.values(OCCASIONS + name, DATE, self.run.sources.duties.occasions[name].condition)
        closes = self.before_today(name) if len(dates) < len(occasions.dates) else {}
        for position, cell in enumerate(occasions.dates):
            cell.set(dates[position] if position < len(dates) and not closes else MISSING)
        for date, held in closes.items():
            occasions.take(date, held)

    def fold(self, name: str, fold: Fold) -> None:
        """One that was not saved is worked out again from the histories, and is missing if they lack a day."""
        slot = self.run.sources.duties.folds[name]
        node = _widest(slot.value, slot.where)
        total, has_some = self.values(FOLD + name, slot.value.type, node), self.values(FOLDED + name, YES_NO, node, 1.0)
        if total and has_some:
            fold.total, fold.count = total[0], has_some[0]  # Only a mean needs the true count, and it is no fold.
            return
        values, conditions = self.before_today(slot.value.id), self.before_today(slot.where.id)
        for date in self.run.clock.dates[: self.day]:
            fold.take(date, values.get(date, MISSING), conditions.get(date, MISSING))
