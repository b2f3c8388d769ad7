"""Puts the state and the past of a handover into the slots of a run."""

from collections import Counter
from contextlib import suppress
from functools import partial

import numpy as np

from ruleengine.compiler import nodes
from ruleengine.compiler.handover import OTHERS, Handed, Handover
from ruleengine.compiler.needs import Kind, Need
from ruleengine.compiler.past_files import PastFile, gap_in, occasions_of, total_of
from ruleengine.diagnostics import Problem, fail, listing, warning
from ruleengine.engine.handovers.given_past import GivenHistory, NotHandedOver, fitting, lack_of
from ruleengine.engine.handovers.wants import Wants
from ruleengine.engine.memory import Postponed
from ruleengine.engine.rulebook_run import RulebookRun
from ruleengine.language.arithmetic import Value, entry, is_known, otherwise, plain, spread
from ruleengine.language.literals import MISSING, NO, YES

_PASSED_OVER = ""  # No identifier is empty.


class Filling:
    """`lacking` gathers what a level needs and the handover does not have."""

    def __init__(self, run: RulebookRun, handover: Handover) -> None:
        self.run, self.handover = run, handover
        self.instance, self.plan, self.clock = run.instance, run.plan, run.clock
        self.sources, self.evaluator = run.sources, run.evaluator
        self.day = self.clock.calendar.position[int(handover.date)]
        self.histories = {name: each for name, each in self.sources.histories.items() if isinstance(each, GivenHistory)}
        self.lacking: list[Problem] = []

    def fill(self) -> None:
        """The run must stand on the handover's day."""
        self._take_histories()
        self._take_state()
        self._note_later_needs()
        self._take_occasions()
        self._take_totals()

    def _is_needed(self, kind: Kind, name: str) -> bool:
        return Need(kind, self.instance, name) in self.evaluator.program.behind_levels

    def values(self, given: Handed, default: Value = MISSING) -> list[Value]:
        """Along this run's identifiers. Those that it does not list have the value of the `OTHERS`, or the default."""
        symbols, setup = self.evaluator.symbols, self.evaluator.setup
        values = [symbols.restored(saved) for saved in given["values"]]
        if not given["key"]:
            return values
        names = self._first_names(given)
        key = setup.keys.whole(given["key"])
        positions = key.positions_of(names)
        is_listed = (positions >= 0) & ~np.isin(np.array(names, object), [OTHERS, _PASSED_OVER])
        arrays: list[Value] = []
        for value in values:
            found = np.array(spread(entry(value, names.index(OTHERS)) if OTHERS in names else default, key.size))
            found[positions[is_listed]] = np.asarray(value)[is_listed]
            arrays.append(found)
        return arrays

    def _first_names(self, given: Handed) -> list[str]:
        """A name to come may be listed too, as a member to be. The one of the handover's day then counts."""
        names = self.evaluator.setup.tables.names(self.instance, given["key"])
        listed, firsts = {*given["identifiers"]}, []
        for name in given["identifiers"]:
            todays = names.on(self.handover.date, names.first(name))
            firsts.append(_PASSED_OVER if name != todays and todays in listed else names.first(name))
        for name, count in Counter(firsts).items():
            if count > 1 and name != _PASSED_OVER:
                fail(f"the handover has {name} under two of its names", hint="Use the one that it has on that day.")
        return firsts

    def _past(self, past: PastFile, is_needed: bool) -> dict[float, Value]:
        """By date."""
        given = fitting(self.handover.past.get(past.id), past.type, past.key)
        if given is None and is_needed:
            self.lacking.append(lack_of(past))
        return dict(zip(given["dates"], self.values(given), strict=True)) if given else {}

    def _take_state(self) -> None:
        for name, node in self.plan.first_values:
            with suppress(NotHandedOver):
                if name in self.sources.state:
                    self.sources.state[name].set(self.run.cell(node).get())
        for name, cell in self.sources.state.items():
            known = self.plan.names[name]
            if given := fitting(self.handover.state.get(name), known.type, known.shape.key):
                cell.set(self.values(given, cell.get())[0])
            elif self._is_needed(Kind.STATE, name) and name in self.plan.lasting_state:
                column = f"a column of state/{known.shape.key}.csv, or one value for all " if known.shape.key else "it "
                hint = f"Give {column}under `state` in handover.yaml."
                details = [" ".join(known.declaration.means.split())]
                self.lacking.append(Problem(f"the handover has no `{name}`", None, "", (*details, hint)))

    def _note_later_needs(self) -> None:
        """Better now than on the evening of a table's first row."""
        plan, lacking = self.plan, self.plan.lasting_state - self.handover.state.keys()
        names = sorted(name for name in lacking if not (plan.state[name].follows or plan.state[name].on_base_date))
        needs = Wants(self.evaluator.setup).behind_levels if names else frozenset()
        later = [name for name in names if Need(Kind.STATE, self.instance, name) in needs]
        if later := [f"`{name}`" for name in later if not self._is_needed(Kind.STATE, name)]:
            message = f"the handover has no {listing(later, 20)}, which a level needs once the data has more tables"
            hint = "Add it now. A store takes a corrected folder only as a change of rules."
            self.evaluator.observer.problems.append(warning("incomplete handover", message, hint=hint))

    def _take_histories(self) -> None:
        read_by_date = self._read_by_date()
        for name, history in self.histories.items():
            closes = self._closes(history)
            first = max(min(closes, default=self.day), self.day - history.length)
            recent = [closes.get(day, MISSING) for day in range(int(first), self.day)]
            history.restart(self.day - 1, recent, {day: closes[day] for day in history.sampled_days & closes.keys()})
            history.known_from = self.day
            is_unknown = history.is_needed and history.lacks(self.day - 1)
            unknown = Postponed(partial(history.refuse, [self.day - 1]))
            history.yesterday.set(unknown if is_unknown else closes.get(self.day - 1, MISSING))
            if history.is_needed and name in read_by_date and history.given is None and history.constant is None:
                self.lacking.append(lack_of(history.past))

    def _closes(self, history: GivenHistory) -> dict[int, Value]:
        """By day, up to that of the handover."""
        if history.constant is not None:
            return dict.fromkeys(range(self.clock.start, self.day), history.constant)
        values = self.values(history.given) if history.given else []
        return {day: values[row] for day, row in history.rows.items() if day < self.day}

    def _read_by_date(self) -> set[str]:
        """The histories that are sure to be read further back. One that only a table's rows ask for may never be."""
        found = [step.node for step in self.evaluator.program.steps if step.scope.instance is self.instance]
        readers = [node for node in found if isinstance(node, nodes.At | nodes.Window) and not node.shape.rows]
        slots = self.sources.duties.histories
        names = {value.id for node in readers for value in node.remembered if value.id in slots}
        return {name for name in names if slots[name].keep.is_more_than_latest}

    def _take_occasions(self) -> None:
        for name, occasions in self.sources.occasions.items():
            past = occasions_of(self.sources.duties.occasions[name].condition)
            for date, held in sorted(self._past(past, self._is_needed(Kind.HISTORY, name)).items()):
                if date < self.clock.date:
                    occasions.take(date, otherwise(held, 0.0))

    def _take_totals(self) -> None:
        yesterday = self.clock.dates[self.day - 1]
        for name, fold in self.sources.folds.items():
            window = self.sources.duties.folds[name].window
            is_needed = fold.since <= yesterday and self._is_needed(Kind.HISTORY, window.value.id)
            totals = self._past(total_of(window), is_needed=False)
            if is_needed and yesterday not in totals:
                self.lacking.append(lack_of(total_of(window), [yesterday]))
            gaps = self._past(gap_in(window), is_needed=False)
            if fold.since <= yesterday:
                fold.total = totals.get(yesterday, MISSING)
                has_gap = gaps.get(yesterday, NO if yesterday in totals else YES)
                # Of the count, a fold asks only whether a day has counted. A missing total then stays missing.
                fold.count = plain(np.asarray(np.fmax(is_known(fold.total), has_gap), float))
