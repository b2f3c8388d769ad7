"""What a later run may ask of a handover."""

from collections import defaultdict

from ruleengine.compiler import nodes
from ruleengine.compiler.instances import Instance
from ruleengine.compiler.plan import Event
from ruleengine.compiler.program import Program, Step
from ruleengine.compiler.slots import NOTHING, Keep
from ruleengine.compiler.specialising import specialise
from ruleengine.engine.setup import Setup
from ruleengine.language.symbols import Symbols
from ruleengine.rulebook.moments import AFTER_CLOSE, LIVE

HistoryId = tuple[Instance, str]  # A history, by the id of its value.


class _EveryTable:
    """Data that has rows for every input but the ticks."""

    live = False

    def has_table(self, instance: Instance, name: str) -> bool:
        return instance.plan.inputs[name].known != LIVE

    def has_rows(self, instance: Instance, name: str) -> bool:
        return self.has_table(instance, name)

    def first_name(self, instance: Instance, key: str, name: str) -> str:
        return name

    def stop_insisting(self) -> None:
        pass


class Wants:
    """What a later run may ask for: with the tables that there are now, or with any that may yet come."""

    def __init__(self, setup: Setup) -> None:
        self.symbols = Symbols()
        self.with_all = specialise(setup.roots, (), _EveryTable(), self.symbols, [])
        self.programs = setup.program, self.with_all
        self.behind_levels = setup.program.behind_levels | self.with_all.behind_levels
        self.values: dict[HistoryId, nodes.Node] = {}
        self.keeps: dict[HistoryId, Keep] = defaultdict(lambda: NOTHING)
        self.of_the_day: set[HistoryId] = set()  # They cannot be calculated at that close from the rest.
        self.of_the_day_before: set[HistoryId] = set()  # Events after the close read them.
        self.statuses: set[tuple[Instance, str]] = set()  # Those that cannot be calculated either, by index.
        for program in self.programs:
            self._add(program)

    def _add(self, program: Program) -> None:
        looking_back = _looking_back(program)
        for instance, duties in program.duties.items():
            for name, slot in duties.histories.items():
                step = program.step_of[instance.scope, slot.value]
                if step.constant is None:
                    self.values[instance, name] = slot.value
                    self.keeps[instance, name] |= slot.keep
                if step in looking_back:
                    self.of_the_day.add((instance, name))
            for code in duties.outputs:
                if program.step_of[instance.scope, instance.plan.outputs[code].status] in looking_back:
                    self.statuses.add((instance, code))
        for step in _read_after_the_close(program):
            if isinstance(step.node, nodes.Previous):
                self.of_the_day_before.add((step.scope.instance, step.node.value.id))


def _looking_back(program: Program) -> set[Step]:
    """The steps that read an earlier day, other than through a level, which a handover states."""
    outputs = [(each, each.plan.outputs[code]) for each, duties in program.duties.items() for code in duties.outputs]
    levels = {program.step_of[instance.scope, output.level] for instance, output in outputs}
    found: set[Step] = set()
    for step in program.steps:
        is_own = isinstance(step.node, nodes.Previous | nodes.At | nodes.Window) and step.constant is None
        if step not in levels and (is_own or not found.isdisjoint(step.operands)):
            found.add(step)
    return found


def _read_after_the_close(program: Program) -> set[Step]:
    waiting: list[Step] = []
    for instance, duties in program.duties.items():
        for rule in duties.rules:
            if isinstance(rule, Event) and AFTER_CLOSE in rule.moments:
                waiting += [program.step_of[instance.scope, node] for node in (rule.when, *rule.body) if node]
    return program.steps_behind(waiting)
