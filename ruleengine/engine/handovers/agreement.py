"""Whether the parts of a handover agree with each other, at its close."""

import math
from collections.abc import Mapping

import numpy as np

from ruleengine.calendars import iso
from ruleengine.compiler.handover import Handover
from ruleengine.compiler.nodes import Node
from ruleengine.diagnostics import fail, listing
from ruleengine.engine.handovers.given_past import GivenHistory
from ruleengine.engine.rulebook_run import RulebookRun
from ruleengine.engine.traced import MissingValue
from ruleengine.language.arithmetic import Value, entry, rounded
from ruleengine.language.literals import show

_NOISE = 1e-9


def check_levels(run: RulebookRun, handover: Handover) -> None:
    for code, series in run.series.items():
        output, stated = run.plan.outputs[code], handover.levels[code]
        level = series.level.get()
        if np.isnan(level).any():
            raise MissingValue(run.traced(output.level), f"the handover's level of {code} cannot be checked")
        if np.any(rounded(level, output.decimals) != rounded(stated, output.decimals)):
            read = sorted(run.plan.names_read(output.level) & {*run.sources.state, *run.sources.inputs})
            message = f"the handover states {code} as {stated:.12g}, but its values give {entry(level, 0):.12g}"
            fail(message, hint=f"Check these, as they were at the close of {iso(run.clock.date)}: {listing(read, 20)}.")


def check_past(run: RulebookRun, histories: Mapping[str, GivenHistory], stated: Mapping[Node, Value]) -> None:
    """A past in other units than the state would count as a gain or a loss."""
    for name, history in histories.items():
        node = run.sources.duties.histories[name].value
        if not (history.is_needed and node in stated):
            continue
        for position in run.positions(node.shape):
            value, given = run.traced(node, position), entry(stated[node], position)
            if not _agrees(value.number, given):
                shown = show(run.evaluator.symbols.decode(given, node.type), node.type)
                whose = f" for {value.identifier}" if value.identifier else ""
                message = f"past/{history.past.file}.csv has {shown}{whose} on {iso(run.clock.date)}"
                fail(f"{message}, but the handover's other values give {value.shown}", hint="Correct one of them.")


def _agrees(value: float, given: float) -> bool:
    """To the digits that are given, if both are known."""
    if math.isnan(value + given) or math.isclose(value, given, rel_tol=_NOISE):
        return True
    return bool(rounded(value, len(np.format_float_positional(given).partition(".")[2])) == given)
