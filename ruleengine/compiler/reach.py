"""How far back a date can lie, which says how much past `x[date]` and a window need."""

import math
from collections.abc import Sequence
from functools import reduce
from operator import or_

from ruleengine.compiler.nodes import Apply, ClockValue, Connective, If, Scheduled, Shift
from ruleengine.compiler.program import Step
from ruleengine.compiler.slots import EVERYTHING, LATEST, NOTHING, Keep
from ruleengine.language.literals import ANY, DATE


def reach_of(step: Step, operands: Sequence[Keep]) -> Keep:
    """From the same of its operands. Whatever is not foreseen here may lie any way back."""
    node = step.node
    if node.type not in (DATE, ANY):
        return EVERYTHING
    if isinstance(step.constant, float):
        return _of_date(step.constant)
    count = step.operands[-1].constant if step.operands else None
    match node:
        case ClockValue(name="today"):
            return LATEST  # After the close, today's is the latest.
        case ClockValue(name="base_date"):
            return _of_date(step.scope.instance.base.date)
        case Shift(calendar="") if isinstance(count, float):
            return operands[0].moved(node.sign * count, node.unit)
        case Scheduled(direction=-1) if isinstance(count, float) and math.isfinite(count):
            return Keep(schedules=frozenset([(node.schedule.name, int(count) + 1)]))
        case If():
            return operands[1] | operands[2]
        case Connective() | Apply(function="min" | "max"):
            return reduce(or_, operands)
    return EVERYTHING


def _of_date(date: float | None) -> Keep:
    return NOTHING if date is None or math.isnan(date) else Keep(dates=frozenset([date]))
