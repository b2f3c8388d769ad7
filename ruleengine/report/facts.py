"""Runs a rulebook, and gathers on the way what its factsheet shows."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ruleengine.analysis.attribution import Tally
from ruleengine.analysis.periods import months_before
from ruleengine.analysis.watching import by_key, identifiers, in_words, joined_levels, run_for
from ruleengine.compiler.nodes import Node
from ruleengine.compiler.plan import Plan
from ruleengine.compiler.report import Sentence, Telling, formulas_in
from ruleengine.diagnostics import Problem, distinct
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.handovers.given_past import NotHandedOver
from ruleengine.engine.observer import Observer
from ruleengine.engine.rulebook_run import RulebookRun
from ruleengine.language.arithmetic import Array, entry
from ruleengine.runs.levels import Levels
from ruleengine.runs.request import RunRequest


class Happening(NamedTuple):
    date: float
    label: str
    says: str


class Holding(NamedTuple):
    """`groups` are by the report's label, and are empty where the data has none."""

    identifier: str
    weight: float
    groups: dict[str, str]


@dataclass
class Notebook:
    """Reads the section `report` at each close. `stated` and `holdings` are those of the last day."""

    names: dict[str, str] = field(default_factory=dict)  # By identifier.
    against: dict[float, float] = field(default_factory=dict)  # By date, as is the turnover.
    turnover: dict[float, float] = field(default_factory=dict)
    marks: dict[str, list[float]] = field(default_factory=dict)
    happenings: list[Happening] = field(default_factory=list)
    stated: dict[str, str] = field(default_factory=dict)
    holdings: list[Holding] = field(default_factory=list)  # The largest first.
    _names_read: object = None

    def wanted(self, plan: Plan) -> list[Node]:
        report = plan.report
        nodes = [report.weights, report.names, report.reviews, report.against.level if report.against else None]
        nodes += [*report.groups.values(), *report.marks.values(), *(each.when for each in report.events.values())]
        for sentence in (*report.facts.values(), *(each.says for each in report.events.values())):
            nodes += formulas_in(sentence)
        return [node for node in nodes if node]

    def at_open(self, calculation: Calculation) -> None:
        pass

    def at_close(self, calculation: Calculation) -> None:
        """Whatever happened on the day of a handover is not known."""
        if calculation.root.is_being_handed_over:
            with suppress(NotHandedOver):
                self._read_values(calculation)
        else:
            self._read_values(calculation)
            self._read_events(calculation)

    def _read_values(self, calculation: Calculation) -> None:
        root = calculation.root
        report = root.plan.report
        self._read_names(root)
        if report.against and math.isfinite(level := root.traced(report.against.level).number):
            self.against[root.clock.date] = level
        if root.next_date > calculation.end:
            self.holdings = _holdings(root)
            stated = {label: self._filled(root, sentence, 0) for label, sentence in report.facts.items()}
            self.stated = {label: text for label, text in stated.items() if text}

    def _read_events(self, calculation: Calculation) -> None:
        root = calculation.root
        report, today = root.plan.report, root.clock.date
        for label, condition in report.marks.items():
            if root.traced(condition).number == 1:
                self.marks.setdefault(label, []).append(today)
        for label, telling in report.events.items():
            self.happenings += [Happening(today, label, says) for says in self._told(root, telling)]
        if report.weights and report.reviews and root.traced(report.reviews).number == 1:
            self.turnover[today] = _turnover_of_review(calculation, report.weights)

    def called(self, identifier: str) -> str:
        name = self.names.get(identifier, identifier)
        return identifier if name == identifier else f"{name} ({identifier})"

    def _read_names(self, root: RulebookRun) -> None:
        names, today = root.plan.report.names, root.clock.date
        if names and (values := root.cell(names).get()) is not self._names_read:
            self._names_read = values
            known = root.evaluator.setup.tables.names(root.instance, names.shape.key)
            for identifier, name in _texts_by_key(root, names).items():
                later = [each.new for each in known.renames.get(known.first(identifier), ()) if each.date > today]
                self.names |= dict.fromkeys([identifier, *later], name) if name else {}

    def _told(self, root: RulebookRun, telling: Telling) -> Iterator[str]:
        holds = root.cell(telling.when).get()
        if np.any(holds == 1):
            for position in root.positions(telling.when.shape):
                if entry(holds, position) == 1:
                    yield self._filled(root, telling.says, position, "(not known)")

    def _filled(self, root: RulebookRun, sentence: Sentence, position: int, if_missing: str = "") -> str:
        """Empty if a value is missing and has nothing in its place."""
        names = root.plan.report.names
        words = []
        for part in sentence:
            if isinstance(part, str):
                words.append(part)
            elif word := in_words(root, part, entry(root.cell(part).get(), position)) or if_missing:
                words.append(self.called(word) if names and part.domain == names.shape.key else word)
                words += _formerly(root, part, word)
            else:
                return ""
        return " ".join("".join(words).split())


def _formerly(root: RulebookRun, node: Node, name: str) -> list[str]:
    """On the first day of a new name."""
    names = root.evaluator.setup.tables.names(root.instance, node.domain if isinstance(node.domain, str) else "")
    former = names.on(root.clock.dates[root.clock.day - 1], names.first(name))
    return [f", formerly {former},"] if former != name else []


def _texts_by_key(root: RulebookRun, node: Node) -> dict[str, str]:
    texts = [in_words(root, node, value) for value in by_key(root, node).tolist()]
    return dict(zip(identifiers(root, node.shape.key), texts, strict=True))


def _weights(root: RulebookRun, weights: Node) -> Array:
    """With zero for a missing one."""
    return np.nan_to_num(by_key(root, weights))


def _holdings(root: RulebookRun) -> list[Holding]:
    report = root.plan.report
    if report.weights is None:
        return []
    key = report.weights.shape.key
    groups = {label: _texts_by_key(root, node) for label, node in report.groups.items() if node.shape.key == key}
    holdings = []
    for identifier, weight in zip(identifiers(root, key), _weights(root, report.weights).tolist(), strict=True):
        if weight:
            holdings.append(Holding(identifier, weight, {label: each[identifier] for label, each in groups.items()}))
    return sorted(holdings, key=lambda holding: -holding.weight)


def _turnover_of_review(calculation: Calculation, weights: Node) -> float:
    """Finishes the day, since the review takes effect after the close."""
    before = _weights(calculation.root, weights)
    calculation.finish()
    after = _weights(calculation.root, weights)
    return float(np.abs(after - before).sum() / 2)


@dataclass(frozen=True)
class Facts:
    """What a run shows. `calculations` go with the `stretches`, and `tally` has the first index's last year."""

    stretches: Sequence[RunRequest]
    calculations: Sequence[Calculation]
    indices: list[Levels]
    benchmark: Levels | None  # Its code is its title.
    notebook: Notebook
    tally: Tally
    messages: list[Problem]

    @property
    def plan(self) -> Plan:
        return self.stretches[-1].plans[0]

    @property
    def given(self) -> dict[str, str]:
        """The parameters that were set for the latest levels."""
        return {name: str(value) for name, value in self.stretches[-1].options.parameters.items()}


def wanted_for_factsheet(plan: Plan, leading: str = "") -> list[Node]:
    """Unless it is known which index leads, any may."""
    codes = [leading] if leading else plan.outputs
    return [*Notebook().wanted(plan), *(node for code in codes for node in Tally(code).wanted(plan))]


def _leading(stretches: Sequence[RunRequest]) -> str:
    """The first of the indices that have been there longest."""
    codes = list(stretches[-1].plans[0].outputs)
    return next(code for each in stretches for code in codes if code in each.plans[0].outputs)


def benchmark_of(title: str, dates: Array, levels: Array) -> Levels:
    return Levels(title, 2, dates, levels, levels, [""] * len(dates))


def gather(stretches: Sequence[RunRequest], with_log: bool = False) -> Facts:
    leading, calculations = _leading(stretches), []
    for request in stretches:
        observer = Observer(log=[] if with_log or not request.plans[0].report.events else None)
        calculations.append(request.calculation(wanted_for_factsheet(request.plans[0], leading), observer))
    plan, notebook = stretches[-1].plans[0], Notebook()
    tally = Tally(leading, months_before(calculations[-1].end, 12))
    for calculation in calculations:
        run_for(calculation, [tally, notebook])  # The notebook comes last, since it may finish the day.
    benchmark = None
    if notebook.against and plan.report.against:
        dates, levels = np.array(list(notebook.against.items())).T
        benchmark = benchmark_of(plan.report.against.title, dates, levels)
    messages = distinct(message for each in calculations for message in each.setup.counted_messages())
    indices = sorted(joined_levels(calculations), key=lambda levels: levels.code != leading)
    return Facts(stretches, calculations, indices, benchmark, notebook, tally, messages)
