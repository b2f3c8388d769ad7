"""The one evaluator: a cell for each step of a program. History, ticks, sweeps and `explain` all read these."""

from collections.abc import Callable, Mapping
from functools import partial

from ruleengine.compiler.instances import Instance, Scope
from ruleengine.compiler.needs import Needs
from ruleengine.compiler.nodes import Node, RowKey, Shape
from ruleengine.compiler.plan import Definition
from ruleengine.compiler.program import Step
from ruleengine.engine.cells import Cell, applied, holding, holding_value
from ruleengine.engine.inputs.running import RunningInput
from ruleengine.engine.keys import Key, Positions
from ruleengine.engine.memory import Kept
from ruleengine.engine.observer import Observer
from ruleengine.engine.questions import Questions
from ruleengine.engine.relay import LEG, Relay
from ruleengine.engine.setup import Setup
from ruleengine.engine.sources import Sources
from ruleengine.language.arithmetic import Value
from ruleengine.language.literals import Literal


class Evaluator:
    """`make_cell` knows the constructs. It may read the cells of the steps before its own."""

    def __init__(
        self,
        setup: Setup,
        sources: Mapping[Instance, Sources],
        observer: Observer,
        make_cell: Callable[["Evaluator", Step], Cell[Value]],
    ) -> None:
        self.setup, self.sources, self.observer = setup, sources, observer
        self.program, self.symbols = setup.program, setup.symbols
        self.questions: Questions = {}
        self.relay = Relay()
        self.cells: dict[Step, Cell[Value]] = {}
        self.windows: dict[Step, Cell[Kept]] = {}  # The cell of each one's days, before they are totalled.
        self.late_reads: list[tuple[Cell[Value], Scope, Node]] = []  # Cells that read a step after their own.
        depths: dict[Step, int] = {}
        for step in self.program.steps:
            cell = self.cells[step] = make_cell(self, step) if step.constant is None else holding_value(step.constant)
            depths[step] = 1 + max((depths[operand] for operand in step.operands), default=0)
            if depths[step] > LEG:
                cell.compute = partial(self.relay.run, cell.compute)
                depths[step] = 0
        for reader, scope, node in self.late_reads:
            self.cell(scope, node).readers.append(reader)

    def cell(self, scope: Scope, node: Node) -> Cell[Value]:
        return self.cells[self.program.step_of[scope, node]]

    def key(self, instance: Instance, name: str, needs: Needs = frozenset()) -> Key:
        """With the instance's own identifiers, and those that these needs bring."""
        return self.setup.keys.of(name, self.program.needs_with(instance, needs))

    def input(self, instance: Instance, rows: str) -> tuple[Sources, RunningInput]:
        """The one that the `rows` of a shape name, and whose it is."""
        owner, name = instance.owner_of(rows)
        return self.sources[owner], self.sources[owner].inputs[name]

    def size(self, instance: Instance, shape: Shape) -> Cell[int]:
        """The length of its arrays."""
        if shape.rows:
            return self.input(instance, shape.rows)[1].row_count
        return holding(self.setup.keys.whole(shape.key).size if shape.key else 1)

    def positions(self, scope: Scope, index: Node, key: Key) -> Cell[Positions]:
        """Of the identifiers that a node names."""
        if isinstance(index, RowKey):
            return self.input(scope.instance, index.rows)[1].row_keys
        return applied(key.positions, self.cell(scope, index))

    def identifier(self, instance: Instance, shape: Shape, position: int) -> str:
        """That of a key, or of one of the day's rows."""
        if not shape.key:
            return ""
        if shape.rows:
            keys = self.input(instance, shape.rows)[1].row_keys.get()
            position = keys if isinstance(keys, int) else keys[position]
        return self.naming(instance, shape.key)(self.setup.keys.identifiers[shape.key][position])

    def naming(self, instance: Instance, key: str) -> Callable[[str], str]:
        """From a first name to today's. It may be called at any later time."""
        return partial(self.setup.tables.names(instance, key).on, self.sources[instance].clock.date)

    def decoding(self, instance: Instance, of: Node | Definition) -> Callable[[float], Literal]:
        """Likewise, from one of its values to what a user is shown."""
        called = self.naming(instance, of.domain if isinstance(of.domain, str) else "")

        def decode(value: float) -> Literal:
            literal = self.symbols.decode(value, of.type)
            return called(literal) if isinstance(literal, str) else literal

        return decode
