"""What every construct can be asked."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ruleengine.calendars import iso
from ruleengine.compiler.nodes import Constant, Node
from ruleengine.diagnostics import Problem
from ruleengine.engine.cells import Cell
from ruleengine.engine.days import TradingDays
from ruleengine.engine.keys import Key
from ruleengine.engine.sources import eve_of_data
from ruleengine.engine.traced import NodeInRun, SomeNode, TracedValue
from ruleengine.language.arithmetic import Value


class Earlier(NamedTuple):
    """What a look-back reads, and on which dates."""

    value: TracedValue
    dates: Sequence[int]


class Reason(NamedTuple):
    why: str
    hint: str
    details: Sequence[str] = ()


class Construct(NodeInRun[SomeNode]):
    """How a kind of node is calculated, beside what that calculation reads, so that the two are changed together."""

    @property
    def hands_on(self) -> bool:
        """Whether its value is just that of the last of its parts."""
        return False

    def calculation(self) -> Cell[Value]:
        """Asked once for each step. A node that only stands for another, or for a constant, has no step."""
        raise NotImplementedError

    def parts(self) -> list[TracedValue]:
        """What the value was calculated from at this moment, leaving out the branches that were not taken."""
        return [self.beside(operand) for operand in self.node.operands]

    def needed(self) -> Iterable[TracedValue]:
        """What had to be answerable for it."""
        return self.parts()

    def earlier(self) -> Earlier | None:
        return None

    def missing_part(self) -> TracedValue | None:
        """The one to blame, if the value is missing because a part is."""
        return next((part for part in self.parts() if part.missing), None)

    def why_missing(self) -> Reason:
        """Where no part is to blame."""
        parts = [part for part in self.parts()[:4] if not isinstance(part.node, Constant)]
        details = [f"`{part.node.source}` is {part.shown}." for part in parts]
        hint = "Say what holds then, with `otherwise` or `if`."
        return Reason(f"`{self.node.source}` has no value{self.for_whom}", hint, details)

    def unanswerable(self) -> Problem:
        """Where its cell has asked for what cannot be known."""
        return self.beyond_the_calendar(self.clock.trading_days)

    def beyond_the_calendar(self, days: TradingDays, is_early: bool = False) -> Problem:
        if is_early:
            known, hint = f"from {iso(days.widest.known_from)}", "use later dates, or list the calendar's dates"
        else:
            known = f"up to {iso(days.widest.known_until)}"
            hint = "stop earlier with --to, or use a calendar that knows later days"
        message = f"`{self.node.source}` cannot be told, since the trading days of `{days.rule.name}` are known only"
        return Problem(f"{message} {known}", self.node.place, hint, date=iso(self.clock.date))

    @property
    def for_whom(self) -> str:
        return f" for {self.identifier}" if self.identifier else ""

    def read(self, operand: Node) -> Cell[Value]:
        return self.evaluator.cell(self.scope, operand)

    def key(self, name: str) -> Key:
        return self.evaluator.key(self.scope.instance, name, self.step.needs)

    @property
    def start(self) -> int:
        return eve_of_data(self.evaluator.setup, self.scope.instance, self.clock, self.step.needs)

    def warn(self, problem: Problem) -> None:
        self.evaluator.observer.problems.append(replace(problem, date=iso(self.clock.date)))
