"""The constructs that work value by value."""

import numpy as np

from ruleengine.calendars import iso
from ruleengine.compiler import nodes
from ruleengine.compiler.program import Step
from ruleengine.compiler.steps import DECIDES
from ruleengine.engine.cells import Cell, applied, conditional, connective, holding_value
from ruleengine.engine.constructs.base import Construct, Reason
from ruleengine.engine.constructs.looking_back import up_to
from ruleengine.engine.questions import compared
from ruleengine.engine.traced import TracedValue
from ruleengine.language.arithmetic import Value, comparison, is_known
from ruleengine.language.functions import calculation_of
from ruleengine.language.literals import DATE, MISSING
from ruleengine.language.syntax import COMPARISONS


class Apply(Construct[nodes.Apply]):
    def calculation(self) -> Cell[Value]:
        function, arguments = self.node.function, self.node.arguments
        match function, arguments:  # These two change twice, not every day.
            case "=", (nodes.ClockValue(name="today"), nodes.ClockValue(name="base_date")):
                return self.clock.at_base
            case ">", (nodes.ClockValue(name="today"), nodes.ClockValue(name="base_date")):
                return self.clock.past_base
        cells = [self.read(argument) for argument in arguments]
        counts_days = any(isinstance(operand.node, nodes.DayCount) for operand in self.step.operands)
        if function in COMPARISONS and (arguments[0].type == DATE or counts_days):
            return compared(self.evaluator.questions, calculation_of(function), *cells)
        return applied(calculation_of(function), *cells)

    def needed(self) -> list[TracedValue]:
        """A comparison with a day to come can have an answer, whichever day that is."""
        if self.node.function in COMPARISONS and not self.missing:
            return [part for part in self.parts() if not part.missing]
        return self.parts()

    def why_missing(self) -> Reason:
        bottom = self.parts()[-1]
        if self.node.function == "/" and bottom.number == 0:
            why = f"`{bottom.node.source}` is zero{self.for_whom}, and is divided by"
            return Reason(why, "Correct the data, or say what holds then with `if`.")
        return super().why_missing()


class If(Construct[nodes.If]):
    @property
    def hands_on(self) -> bool:
        return True

    def calculation(self) -> Cell[Value]:
        node = self.node
        condition = self.read(node.condition)
        if self.evaluator.observer.branches is not None:
            condition = applied(self.note_branches, condition)
        return conditional(condition, self.read(node.yes), self.read(node.no))

    def note_branches(self, holds: Value) -> Value:
        branches = self.evaluator.observer.branches
        if branches is not None and self.scope.instance in self.evaluator.program.asked:
            branches.update((self.node.id, taken) for taken in (True, False) if np.any(holds == taken))
        return holds

    def parts(self) -> list[TracedValue]:
        condition = self.beside(self.node.condition)
        if condition.missing:
            return [condition]
        return [condition, self.beside(self.node.yes if condition.number else self.node.no)]

    def missing_part(self) -> TracedValue | None:
        """Where a branch says `missing` outright, the condition is the cause."""
        part = super().missing_part()
        return None if part and isinstance(part.node, nodes.Constant) else part

    def why_missing(self) -> Reason:
        condition = self.parts()[0]
        sides = [self.beside(side) for side in condition.node.operands if not isinstance(side, nodes.Constant)]
        is_plain = isinstance(condition.node, nodes.Apply | nodes.Connective)
        details = [f"`{side.node.source}` is {side.shown}." for side in sides if is_plain]
        why = f"`{condition.node.source}` is {condition.shown}{self.for_whom}, and the formula then has no value"
        return Reason(why, "Correct what leads to that, or say what holds then.", details)


class Connective(Construct[nodes.Connective]):
    @property
    def hands_on(self) -> bool:
        return self.node.function == "otherwise"

    def calculation(self) -> Cell[Value]:
        cell = connective(self.node.function, self.read(self.node.left), self.read(self.node.right))
        left, right = self.step.operands
        match self.node.function, left.node, left.constant, right.constant:
            case "otherwise", nodes.Apply(function=sign), None, float(0) if sign in COMPARISONS:
                return self._comparison_otherwise_no(sign, left, cell)
        return cell

    def _comparison_otherwise_no(self, sign: str, left: Step, usual: Cell[Value]) -> Cell[Value]:
        """Most checks are written so. An open question is traced through the usual cells, which must then be fresh."""
        compare, questions = comparison(sign, otherwise_no=True), self.evaluator.questions
        sides = [self.evaluator.cells[side] for side in left.operands]
        cell = applied(lambda one, other: usual.get() if questions else compare(one, other), *sides)
        usual.readers.append(cell)
        return cell

    def parts(self) -> list[TracedValue]:
        left = self.beside(self.node.left)
        return [left] if DECIDES[self.node.function](left.number) else [left, self.beside(self.node.right)]

    def missing_part(self) -> TracedValue | None:
        """Where even the fallback is missing, that is the one to look into."""
        return self.parts()[-1] if self.hands_on else super().missing_part()


class FromBase(Construct[nodes.FromBase]):
    def calculation(self) -> Cell[Value]:
        up_to_base = conditional(self.clock.at_base, self.read(self.node.first), holding_value(MISSING))
        return conditional(self.clock.past_base, self.read(self.node.later), up_to_base)

    def parts(self) -> list[TracedValue]:
        if not self.clock.has_level:
            return []
        return [self.beside(self.node.later if self.clock.past_base.value else self.node.first)]

    def why_missing(self) -> Reason:
        hint = "Look back no further than `base_date`, say with `otherwise` what holds at first, or start it earlier."
        why = f"a value is needed from before the base date of `{self.plan.name}`, {iso(self.clock.period.base)}"
        return Reason(why, hint)


class Initially(Construct[nodes.Initially]):
    @property
    def hands_on(self) -> bool:
        return True

    def calculation(self) -> Cell[Value]:
        node = self.node
        at_first = conditional(up_to(self.clock, self.start), holding_value(MISSING), self.read(node.first))
        return conditional(applied(is_known, self.read(node.last_known)), self.read(node.later), at_first)

    def parts(self) -> list[TracedValue]:
        if self.clock.day <= self.start:
            return []
        return [self.beside(self.node.first if self.beside(self.node.last_known).missing else self.node.later)]
