"""A run whose first day is not calculated, but taken from a handover.

What can be calculated at that close from the state is calculated, and must agree with what the handover states. A
formula that would need the day before is held at its stated value until the day is over.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from ruleengine.calendars import iso
from ruleengine.compiler import nodes
from ruleengine.compiler.handover import OTHERS, Given, Handover
from ruleengine.compiler.instances import Instance
from ruleengine.compiler.needs import Kind, Need
from ruleengine.compiler.nodes import Node
from ruleengine.compiler.pasts import Past, gap_in, occasions_of, total_of
from ruleengine.compiler.plan import Event
from ruleengine.diagnostics import Problem, fail, listing, raise_errors, warning
from ruleengine.engine.cells import Cell
from ruleengine.engine.evaluator import Evaluator
from ruleengine.engine.given_past import GivenHistory, NotHandedOver, fitting, lack_of
from ruleengine.engine.handing_over import Wants
from ruleengine.engine.memory import Postponed
from ruleengine.engine.rulebook_run import RulebookRun
from ruleengine.engine.traced import MissingValue
from ruleengine.language.arithmetic import Value, entry, is_known, otherwise, plain, rounded, spread
from ruleengine.language.literals import MISSING, show
from ruleengine.rulebook.moments import AFTER_CLOSE

_NOISE = 1e-9


class TakenOverRun(RulebookRun):
    def __init__(self, evaluator: Evaluator, instance: Instance, last_needed: float, handover: Handover) -> None:
        super().__init__(evaluator, instance, last_needed)
        self.handover = handover
        self.day = self.clock.calendar.position[int(handover.date)]
        self.histories = {name: each for name, each in self.sources.histories.items() if isinstance(each, GivenHistory)}
        self._held: dict[Cell[Value], Callable[[], Value]] = {}  # Each with the way in which it is usually calculated.
        self._lacking: list[Problem] = []
        self.stand_at(self.day - 1)

    def _is_needed(self, kind: Kind, name: str) -> bool:
        return Need(kind, self.instance, name) in self.evaluator.program.behind_levels

    def _values(self, given: Given, default: Value = MISSING) -> list[Value]:
        """Along this run's identifiers. Those that it does not list have the value of the `OTHERS`, or the default."""
        symbols, setup = self.evaluator.symbols, self.evaluator.setup
        values = [symbols.restored(saved) for saved in given["values"]]
        if not given["key"]:
            return values
        names = [setup.tables.first_name(self.instance, given["key"], name) for name in given["identifiers"]]
        for name in (name for name in set(names) - set(given["identifiers"]) if names.count(name) > 1):
            fail(f"the handover has {name} under two of its names", hint="Keep the one that it has on that day.")
        key = setup.keys.whole(given["key"])
        positions = key.all_positions(symbols.encode_all(names)[:-1])
        is_listed = (positions >= 0) & (np.array(names, object) != OTHERS)
        arrays: list[Value] = []
        for value in values:
            found = np.array(spread(entry(value, names.index(OTHERS)) if OTHERS in names else default, key.size))
            found[positions[is_listed]] = np.asarray(value)[is_listed]
            arrays.append(found)
        return arrays

    def _past(self, past: Past, is_needed: bool) -> dict[float, Value]:
        """By date."""
        given = fitting(self.handover.past.get(past.id), past.type, past.key)
        if given is None and is_needed:
            self._lacking.append(lack_of(past))
        return dict(zip(given["dates"], self._values(given), strict=True)) if given else {}

    def morning(self) -> None:
        if self.has_begun:
            return super().morning()
        self.has_begun = True
        self.clock.advance()
        self.stand_at(self.day)
        self._take_histories()
        self._take_state()
        self._note_later_needs()
        self._take_occasions()
        self._take_totals()

    def _take_state(self) -> None:
        for name, node in self.plan.first_values:
            with suppress(NotHandedOver):
                if name in self.sources.state:
                    self.sources.state[name].set(self.cell(node).get())
        for name, cell in self.sources.state.items():
            known = self.plan.names[name]
            if given := fitting(self.handover.state.get(name), known.type, known.shape.key):
                cell.set(self._values(given, cell.get())[0])
            elif self._is_needed(Kind.STATE, name) and name in self.plan.lasting_state:
                column = f"a column of state/{known.shape.key}.csv, or one value for all " if known.shape.key else "it "
                hint = f"Give {column}under `state` in handover.yaml."
                details = [" ".join(known.declaration.means.split())]
                self._lacking.append(Problem(f"the handover has no `{name}`", None, "", (*details, hint)))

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
                self._lacking.append(lack_of(history.past))

    def _closes(self, history: GivenHistory) -> dict[int, Value]:
        """By day, up to that of the handover."""
        if history.constant is not None:
            return dict.fromkeys(range(self.clock.start, self.day), history.constant)
        values = self._values(history.given) if history.given else []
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
                self._lacking.append(lack_of(total_of(window), [yesterday]))
            has_gap = self._past(gap_in(window), is_needed=False).get(yesterday, yesterday not in totals)
            if fold.since <= yesterday:
                fold.total = totals.get(yesterday, MISSING)
                fold.count = plain(np.asarray(np.fmax(is_known(fold.total), has_gap), float))

    def evening(self) -> None:
        if not self.is_being_handed_over:
            return super().evening()
        stated = self._stated()
        order = {step: position for position, step in enumerate(self.evaluator.program.steps)}
        for node in sorted(stated, key=lambda node: order[self.traced(node).step]):
            if self._calculated(node) is None:
                self._hold(node, stated[node])
        closes = {name: self._close_of(name, stated) for name in self.histories}
        raise_errors([*self._lacking, *self._lacking_levels()])
        self._check_levels()
        for name, history in self.histories.items():
            history.record(self.day, closes[name])
        self._check_past(stated)
        self._publish(self.clock.date)

    def _stated(self) -> dict[Node, Value]:
        """The values that it gives for its own day."""
        stated: dict[Node, Value] = {}
        for name, history in self.histories.items():
            if history.given and self.day in history.rows:
                node = self.sources.duties.histories[name].value
                stated[node] = self._values(history.given)[history.rows[self.day]]
        for code in self.series:
            output = self.plan.outputs[code]
            stated |= {node: MISSING for node in (output.published_as, output.rescaled_by) if node}
            if code in self.handover.levels:
                stated[output.level] = self.handover.levels[code]
            if code in self.handover.statuses:
                stated[output.status] = self.evaluator.symbols.encode(self.handover.statuses[code])
        return stated

    def _calculated(self, node: Node) -> Value | None:
        """None if it would need a day that is not given."""
        with suppress(NotHandedOver):
            return self.cell(node).get()
        return None

    def _hold(self, node: Node, value: Value) -> None:
        cell = self.cell(node)

        def held() -> Value:
            cell.value = value
            return value

        self._held.setdefault(cell, cell.compute)
        cell.compute = held

    def _close_of(self, name: str, stated: dict[Node, Value]) -> Value:
        history, node = self.histories[name], self.sources.duties.histories[name].value
        value = self._calculated(node)
        if value is not None:
            return otherwise(value, stated[node]) if node in stated and history.is_needed else stated.get(node, value)
        is_level = any(self.cell(node) is series.level for series in self.series.values())
        is_kept = history.length or self.day in history.sampled_days
        if history.is_needed and is_kept and not is_level and lack_of(history.past) not in self._lacking:
            self._lacking.append(lack_of(history.past, [self.clock.date]))
        return MISSING

    def _lacking_levels(self) -> Iterator[Problem]:
        for code in self.series:
            if code not in self.handover.levels:
                yield Problem(f"the handover has no level of {code}", hint="Add it under `levels` in handover.yaml.")
            elif self._calculated(self.plan.outputs[code].status) is None:
                hint = f"Add it to handover.yaml, such as `statuses: {{{code}: close}}`."
                yield Problem(f"the handover has no status of {code}", hint=hint)

    def _check_levels(self) -> None:
        for code, series in self.series.items():
            output, stated = self.plan.outputs[code], self.handover.levels[code]
            level = series.level.get()
            if np.isnan(level).any():
                raise MissingValue(self.traced(output.level), f"the handover's level of {code} cannot be checked")
            if np.any(rounded(level, output.decimals) != rounded(stated, output.decimals)):
                read = sorted(self.plan.names_read(output.level) & {*self.sources.state, *self.sources.inputs})
                message = f"the handover states {code} as {stated:.12g}, but its values give {entry(level, 0):.12g}"
                fail(
                    message,
                    hint=f"Check these, as they were at the close of {iso(self.clock.date)}: {listing(read, 20)}.",
                )
        if taken := [code for code, series in self.series.items() if series.level in self._held]:
            message = f"the handover's state cannot confirm these levels, which are taken as stated: {listing(taken)}"
            self.evaluator.observer.problems.append(Problem(message, severity="note", date=iso(self.clock.date)))

    def _check_past(self, stated: dict[Node, Value]) -> None:
        """A past in other units than the state would count as a gain or a loss."""
        for name, history in self.histories.items():
            node = self.sources.duties.histories[name].value
            if not (history.is_needed and node in stated):
                continue
            for position in self.positions(node.shape):
                value, given = self.traced(node, position), entry(stated[node], position)
                if not _agrees(value.number, given):
                    shown = show(self.evaluator.symbols.decode(given, node.type), node.type)
                    whose = f" for {value.identifier}" if value.identifier else ""
                    message = f"past/{history.past.file}.csv has {shown}{whose} on {iso(self.clock.date)}"
                    fail(f"{message}, but the handover's other values give {value.shown}", hint="Correct one of them.")

    def night(self) -> None:
        """On the day of the handover, the checks were the other agent's concern."""
        if not self.is_being_handed_over:
            return super().night()
        agenda = self.agenda[AFTER_CLOSE]
        self.agenda[AFTER_CLOSE] = [(due, each) for due, each in agenda if isinstance(each.rule, Event)]
        super().night()
        self.agenda[AFTER_CLOSE] = agenda
        for cell, compute in self._held.items():
            cell.compute = compute
            cell.outdate()


def _agrees(value: float, given: float) -> bool:
    """To the digits that are given, if both are known."""
    if math.isnan(value + given) or math.isclose(value, given, rel_tol=_NOISE):
        return True
    return bool(rounded(value, len(np.format_float_positional(given).partition(".")[2])) == given)
