"""A class for each construct of the language, which says how it is calculated and how it is traced."""

from typing import assert_never

from ruleengine.compiler import nodes
from ruleengine.compiler.nodes import Node
from ruleengine.compiler.program import Step
from ruleengine.engine.cells import Cell
from ruleengine.engine.constructs import across_keys, dates, looking_back, names, operators, repeating
from ruleengine.engine.constructs.base import Construct
from ruleengine.engine.evaluator import Evaluator
from ruleengine.engine.traced import NodeInRun, TracedValue
from ruleengine.language.arithmetic import Value


def construct_of(value: TracedValue) -> Construct[Node]:  # noqa: C901 - a line for each construct
    evaluator, scope, node, position = value.evaluator, value.scope, value.node, value.position
    match node:
        case nodes.Constant() | nodes.Supplied() | nodes.RowColumn() | nodes.Before():
            return names.Fixed(evaluator, scope, node, position)
        case nodes.BaseLevel():
            return names.BaseLevel(evaluator, scope, node, position)
        case nodes.Dated():
            return names.Dated(evaluator, scope, node, position)
        case nodes.Keyed():
            return names.Keyed(evaluator, scope, node, position)
        case nodes.ClockValue():
            return names.ClockValue(evaluator, scope, node, position)
        case nodes.KeyName():
            return names.KeyName(evaluator, scope, node, position)
        case nodes.RowKey():
            return names.RowKey(evaluator, scope, node, position)
        case nodes.Name():
            return names.Name(evaluator, scope, node, position)
        case nodes.StandIn():
            return names.StandIn(evaluator, scope, node, position)
        case nodes.DateOf():
            return names.DateOf(evaluator, scope, node, position)
        case nodes.With():
            return names.With(evaluator, scope, node, position)
        case nodes.Published():
            return names.Published(evaluator, scope, node, position)
        case nodes.Used():
            return names.Used(evaluator, scope, node, position)
        case nodes.Apply():
            return operators.Apply(evaluator, scope, node, position)
        case nodes.If():
            return operators.If(evaluator, scope, node, position)
        case nodes.Connective():
            return operators.Connective(evaluator, scope, node, position)
        case nodes.FromBase():
            return operators.FromBase(evaluator, scope, node, position)
        case nodes.Initially():
            return operators.Initially(evaluator, scope, node, position)
        case nodes.Shift():
            return dates.Shift(evaluator, scope, node, position)
        case nodes.DayCount():
            return dates.DayCount(evaluator, scope, node, position)
        case nodes.Scheduled():
            return dates.Scheduled(evaluator, scope, node, position)
        case nodes.OfMonth():
            return dates.OfMonth(evaluator, scope, node, position)
        case nodes.Ahead():
            return dates.Ahead(evaluator, scope, node, position)
        case nodes.Pick():
            return across_keys.Pick(evaluator, scope, node, position)
        case nodes.Aggregate():
            return across_keys.Aggregate(evaluator, scope, node, position)
        case nodes.GroupTotal():
            return across_keys.GroupTotal(evaluator, scope, node, position)
        case nodes.InTurn():
            return across_keys.InTurn(evaluator, scope, node, position)
        case nodes.Rank():
            return across_keys.Rank(evaluator, scope, node, position)
        case nodes.Repeat():
            return repeating.Repeat(evaluator, scope, node, position)
        case nodes.LastRound():
            return repeating.LastRound(evaluator, scope, node, position)
        case nodes.Previous():
            return looking_back.Previous(evaluator, scope, node, position)
        case nodes.Last():
            return looking_back.Last(evaluator, scope, node, position)
        case nodes.At():
            return looking_back.At(evaluator, scope, node, position)
        case nodes.Window():
            return looking_back.Window(evaluator, scope, node, position)
        case _:
            assert_never(node)


def make_cell(evaluator: Evaluator, step: Step) -> Cell[Value]:
    return construct_of(NodeInRun(evaluator, step.scope, step.node)).calculation()


def is_the_word_missing(value: TracedValue) -> bool:
    """Whether a missing value is what the formula says in so many words."""
    while (construct := construct_of(value)).hands_on and (parts := construct.parts()):
        value = parts[-1]
    return isinstance(value.node, nodes.Constant)
