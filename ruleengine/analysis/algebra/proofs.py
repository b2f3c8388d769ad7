"""The two questions that are put to SymPy: a rulebook's claim, and whether two formulas are the same."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, ParamSpec

import sympy

from ruleengine.analysis.algebra.answers import PROVED, REFUTED, UNKNOWN, Verdict
from ruleengine.analysis.algebra.judging import are_missing_alike, counter_example, have_one_value
from ruleengine.analysis.algebra.symbolic import CannotFollow, Term, Translator, Unknowns
from ruleengine.compiler.nodes import (
    SINGLE,
    Aggregate,
    Apply,
    FromBase,
    Initially,
    Name,
    Node,
    Pick,
    Rank,
    RowKey,
    Written,
)
from ruleengine.compiler.plan import Event, Plan, Property
from ruleengine.language.literals import YES_NO

_NEITHER = Verdict(UNKNOWN, "no proof was found, and no counter-example")
_BEYOND_SYMPY = (TypeError, ValueError, AttributeError, ArithmeticError, RecursionError, NotImplementedError)
Arguments = ParamSpec("Arguments")


def _or_unknown(question: Callable[Arguments, Verdict]) -> Callable[Arguments, Verdict]:
    @wraps(question)
    def answer(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Verdict:
        try:
            return question(*arguments, **keywords)
        except CannotFollow as reason:
            return Verdict(UNKNOWN, str(reason))
        except (*_BEYOND_SYMPY, sympy.PolynomialError):
            return Verdict(UNKNOWN, "SymPy cannot work with it")

    return answer


@_or_unknown
def of_two_formulas(old: tuple[Plan, Node], new: tuple[Plan, Node]) -> Verdict:
    unknowns = Unknowns()
    # A part of a formula that was given a name of its own is written out again, unless it has a first value.
    formulas = {**old[0].formulas, **new[0].formulas}
    in_one_only = old[0].formulas.keys() ^ new[0].formulas.keys()
    opened = frozenset(name for name in in_one_only if not isinstance(formulas[name], FromBase | Initially))
    left = Translator(old[0], unknowns, opened)(old[1])
    right = Translator(new[0], unknowns, opened)(new[1])
    if left == right:
        return Verdict(PROVED)
    if example := counter_example(left, right, [], unknowns):
        return Verdict(REFUTED, example)
    if not have_one_value(left, right, [], unknowns):
        return _NEITHER
    if not are_missing_alike(left, right, unknowns):
        return Verdict(UNKNOWN, "they agree where both have a value, but one may have none where the other has")
    return Verdict(PROVED)


@_or_unknown
def of_claim(plan: Plan, claim: Property) -> Verdict:
    # A formula that an assumption is about stands for any value.
    subjects = {node.operands[0].id if node.operands else node.id for node in claim.assumptions}
    before = Translator(plan, Unknowns(), frozenset(plan.formulas) - subjects)
    after = _after(claim.event, before, claim.claim) if claim.event else before
    sides = [after(side) for side in claim.claim.operands]
    conditions, gaps = [], []
    for node in claim.assumptions:
        conditions.append(before(node).known)
        if isinstance(node, Apply) and node.function == "=" and node.arguments[0].type != YES_NO:
            gaps.append(before(node.arguments[0]).value - before(node.arguments[1]).value)
        else:
            conditions.append(before(node).value)
    if claim.event and claim.event.when:
        happens = before(claim.event.when)
        conditions += [happens.known, happens.value]
    (left, right), conditions = _solved(sides, conditions, gaps, before.unknowns)
    if sympy.false in conditions:
        return Verdict(UNKNOWN, "its assumptions contradict each other")
    if left.value == right.value:
        return Verdict(PROVED)
    if example := counter_example(left, right, [*conditions, left.known, right.known], before.unknowns):
        return Verdict(REFUTED, example)
    return Verdict(PROVED) if have_one_value(left, right, conditions, before.unknowns) else _NEITHER


def _after(event: Event, before: Translator, claim: Node) -> Translator:
    """Follows the event line by line."""
    if event.repeat_while:
        raise CannotFollow("an event that repeats cannot be followed")
    plan, after = before.plan, before
    is_for_some = event.shape != SINGLE and bool(event.when or event.shape.rows)
    set_for_one_key = set()
    for position, line in enumerate(event.assignments, 1):
        readers = [claim, *(later.value for later in event.assignments[position:])]
        parts = [part for reader in readers for part in plan.unfolded(reader)]
        if any(before.hides(part, line.state) for part in parts):
            raise CannotFollow(f"an assumption is about a formula that `{line.state}` changes")
        known = plan.names[line.state]
        target: Node = Name(Written.whole(line.target), known.type, line.state, shape=known.shape)
        unchosen = after.unchosen
        if line.key and not isinstance(line.key, RowKey):
            target = Pick(target.written, known.type, target, line.key)
            set_for_one_key.add(line.state)
            if _may_read_that_key(plan, parts, target, event.shape != SINGLE):
                raise CannotFollow(f"other keys cannot be followed through `{line.target}`")
        elif is_for_some and known.shape.key:
            unchosen = unchosen | {line.state: before(target)}
        elif line.state in set_for_one_key:
            raise CannotFollow(f"`{line.state}` is set for one key, and then for all")
        changed = after.changed | {target.id: after.as_type(line.value, known.type)}
        after = replace(after, changed=changed, unchosen=unchosen)
    return after


def _may_read_that_key(plan: Plan, parts: list[Node], target: Pick, has_own_key: bool) -> bool:
    """Whether the one key that a line sets is read in other words. The event's own key is taken to be another."""
    state = target.values.id
    for part in parts:
        picks_another = isinstance(part, Pick) and not isinstance(part.index, RowKey) and part.id != target.id
        if (picks_another or isinstance(part, Aggregate | Rank)) and state in plan.names_read(part):
            return True
    picked = [part.operands[0] for part in parts if part.id == target.id]
    return not has_own_key and any(part.id == state and part not in picked for part in parts)


def _solved(
    sides: list[Term], conditions: list[Any], gaps: list[Any], unknowns: Unknowns
) -> tuple[list[Term], list[Any]]:
    """Each assumed equation that is linear in some symbol is solved for it, and that is put in everywhere."""
    whole = sympy.Tuple(*(sympy.Tuple(*side) for side in sides), sympy.Tuple(*conditions), sympy.Tuple(*gaps))
    for position in range(len(gaps)):
        gap = whole[3][position]
        linear = [s for s in unknowns.symbols.values() if gap.diff(s).is_number and gap.diff(s) != 0]
        if linear:
            whole = whole.xreplace({linear[0]: sympy.expand(linear[0] - gap / gap.diff(linear[0]))})
    return [Term(*whole[0]), Term(*whole[1])], [*whole[2], *(sympy.Eq(sympy.expand(gap), 0) for gap in whole[3])]
