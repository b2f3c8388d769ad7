"""The two questions that are put to SymPy: a rulebook's claim, and whether two formulas are the same."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, ParamSpec

import sympy

from ruleengine.analysis.algebra.answers import PROVED, REFUTED, UNKNOWN, Verdict
from ruleengine.analysis.algebra.judging import are_missing_alike, counter_example, have_one_value
from ruleengine.analysis.algebra.symbolic import CannotFollow, Term, Translator, Unknowns
from ruleengine.graph.plan import SINGLE, Node, Plan, Property, Rule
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
    before, after = old[0].book.section("formulas"), new[0].book.section("formulas")
    in_one_only = [entry for name, entry in (before | after).items() if name not in before or name not in after]
    opened = frozenset(entry.name for entry in in_one_only if not (entry["on_base_date"] or entry["initially"]))
    left, right = (Translator(plan, unknowns, opened)(node) for plan, node in (old, new))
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
    subjects = {node.operands[0].signature if node.operands else node.signature for node in claim.assumptions}
    before = Translator(plan, Unknowns(), frozenset(plan.book.section("formulas")) - subjects)
    after = _after(claim.event, before, claim.claim) if claim.event else before
    sides, conditions, gaps = [*map(after, claim.claim.operands)], [], []
    happens = [claim.event.when] if claim.event and claim.event.when else []
    for node in [*claim.assumptions, *happens]:
        conditions.append(before(node).known)
        if node in claim.assumptions and node.form == "apply" and node.value == "=" and node.operands[0].type != YES_NO:
            gaps.append(before(node.operands[0]).value - before(node.operands[1]).value)
        else:
            conditions.append(before(node).value)
    (left, right), conditions = _solved(sides, conditions, gaps, before.unknowns)
    if sympy.false in conditions:
        return Verdict(UNKNOWN, "its assumptions contradict each other")
    if left.value == right.value:
        return Verdict(PROVED)
    if example := counter_example(left, right, [*conditions, left.known, right.known], before.unknowns):
        return Verdict(REFUTED, example)
    return Verdict(PROVED) if have_one_value(left, right, conditions, before.unknowns) else _NEITHER


def _after(event: Rule, before: Translator, claim: Node) -> Translator:
    if event.repeat_while:
        raise CannotFollow("an event that repeats cannot be followed")
    plan, after = before.plan, before
    is_for_some = event.shape != SINGLE and bool(event.when or event.shape.rows)
    for position, line in enumerate(event.assignments, 1):
        readers = [claim, *(later.value for later in event.assignments[position:])]
        parts = [part for reader in readers for part in plan.unfolded(reader)]
        if any(part.form == "name" and before.hides(part, line.state) for part in parts):
            raise CannotFollow(f"an assumption is about a formula that `{line.state}` changes")
        target, unchosen, state = line.state, after.unchosen, plan.names[line.state]
        if line.key and line.key.form != "row key":
            target = f"pick None({line.state}, {line.key.signature})"
            if _may_read_that_key(plan, parts, line.state, target, event.shape != SINGLE):
                raise CannotFollow(f"other keys cannot be followed through `{line.target}`")
        elif is_for_some and state.shape.key:
            itself = Node("name", state.type, state.shape, line.target, 0, len(target), value=target)
            unchosen = unchosen | {target: before(itself)}
        elif any(each.startswith(f"pick None({target},") for each in after.changed):
            raise CannotFollow(f"`{target}` is set for one key, and then for all")
        after = replace(
            after, changed=after.changed | {target: after.as_type(line.value, state.type)}, unchosen=unchosen
        )
    return after


def _may_read_that_key(plan: Plan, parts: list[Node], state: str, target: str, has_own_key: bool) -> bool:
    """Whether the one key that a line sets is read in other words. The event's own key is taken to be another."""
    for part in parts:
        is_across = part.form in ("across", "rank") or (part.form == "pick" and part.operands[1].form != "row key")
        if is_across and part.signature != target and state in plan.names_read(part):
            return True
    picked = [part.operands[0] for part in parts if part.signature == target]
    return not has_own_key and any(part.signature == state and part not in picked for part in parts)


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
