"""No formula can see the future, but a branch that is not taken raises nothing.

Keys are calculated together, both branches at once. So whether a question was really asked is traced, key by key.
"""

import math
from collections.abc import Iterable, Iterator

from ruleengine.calendars import iso
from ruleengine.diagnostics import Problem, RuleEngineError, fail
from ruleengine.engine.binding import Binder
from ruleengine.engine.cells import Cell
from ruleengine.engine.questions import Questions, surely_after
from ruleengine.engine.spots import Spot
from ruleengine.graph.plan import Node
from ruleengine.language.syntax import COMPARISONS


def affected(questions: Questions) -> set[Cell]:
    """The cells with an open question, and those that may have read one."""
    for cell in [cell for cell in questions if cell.value is None]:
        del questions[cell]
    found, waiting = set(questions), list(questions)
    while waiting:
        readers = [reader for reader in waiting.pop().readers if reader.value is not None and reader not in found]
        found.update(readers)
        waiting += readers
    return found


def refuse_the_future(binder: Binder, node: Node, positions: Iterable[int] = (0,)) -> None:
    if problem := unanswered(binder, node, positions):
        raise RuleEngineError(problem)


def unanswered(binder: Binder, node: Node, positions: Iterable[int]) -> Problem | None:
    """The first question that this value needs an answer to, at any of those positions."""
    cell = binder.cell(node)
    cell.get()
    suspects = affected(binder.questions)
    if cell not in suspects:
        return None
    if binder.has_variants:
        fail("variants that look ahead cannot be traced side by side")  # A sweep then runs each by itself.
    waiting, seen = [Spot(binder, node, position) for position in positions], set[Spot]()
    while waiting:
        spot = waiting.pop()
        if spot in seen or spot.cell not in suspects:
            continue
        seen.add(spot)
        if _asks(spot):
            return _problem(spot)
        waiting += _needed_by(spot)
    return None


def _asks(spot: Spot) -> bool:
    question = spot.binder.questions.get(spot.cell)
    if question is None or spot.node.form not in ("at", "ahead", "shift", "scheduled", "apply"):
        return False  # A name has the cell of its formula, and the error should point to that.
    if spot.node.value in ("if", "otherwise"):
        return False  # So has a branch that constants have chosen.
    return bool(question.asked if type(question.asked) is float else question.asked[spot.position])


def _needed_by(spot: Spot) -> Iterator[Spot]:
    node = spot.node
    if node.form in ("across", "rank"):
        yield from _members(spot)
    elif node.form in ("at", "through"):
        yield from _todays_part(spot)
    elif node.form == "apply" and node.value in COMPARISONS and not spot.missing:
        yield from (part for part in spot.parts() if not part.missing)  # The other is known to be later.
    else:
        yield from spot.parts()


def _members(spot: Spot) -> Iterator[Spot]:
    *values, where, group = spot.node.operands
    for position in range(spot.binder.size(spot.node.value[1]).get()):
        yield (counts := spot.beside(where, position))
        if counts.number != 0:
            yield from (spot.beside(node, position) for node in (group, *(() if counts.missing else values)))


def _todays_part(spot: Spot) -> Iterator[Spot]:
    """What a look-back reads at this moment. At an earlier close, a question was simply remembered as missing."""
    operands, clock = spot.node.operands, spot.binder.clock
    date = spot.beside(operands[1 if spot.node.form == "at" else 2])
    if not (date.missing and spot.node.form == "through" and _starts_later(spot, date)):
        yield date
    value, dates = spot.earlier() or (spot, [])
    if date.missing or not dates or dates[-1] != clock.today.value or date.number > clock.today.value:
        return
    if spot.node.form == "at":
        yield value
    elif dates[0] > clock.days[clock.start]:
        yield (counts := spot.beside(operands[1]))
        if counts.number == 1:
            yield value


def _starts_later(window: Spot, eve: Spot) -> bool:
    since = eve.beside(eve.node.operands[0]).cell
    return bool(surely_after(window.binder.questions, since, window.binder.clock.today.value) > -math.inf)


def _problem(spot: Spot) -> Problem:
    node, binder, clock = spot.node, spot.binder, spot.binder.clock
    today = iso(clock.today.value)
    if node.form == "at":
        message = f"on {today}, `{node.source}` asks for {spot.beside(node.operands[1]).shown}"
        return Problem(message, node.place, "no formula can see the future")
    known = f"the trading days of `{binder.plan.name}` are known only up to {iso(clock.calendar.known_until)}"
    hint = "stop earlier with --to, or use a calendar that knows later days"
    return Problem(f"`{node.source}` cannot be told, since {known}", node.place, hint, date=today)
