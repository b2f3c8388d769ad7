"""A formula that is repeated until it settles."""

from collections.abc import Callable
from dataclasses import replace

from ruleengine.compiler.constants import number, span
from ruleengine.compiler.findings import Findings
from ruleengine.compiler.nodes import LastRound, Node, Repeat, Written
from ruleengine.diagnostics import collecting, fail
from ruleengine.language.functions import FUNCTIONS
from ruleengine.language.literals import NUMBER
from ruleengine.rulebook.declarations import CalculatedDeclaration

USUAL_ROUNDS, MOST_ROUNDS = 100, 10_000
NextRound = Callable[[LastRound, Findings], Node]


def repeated(declaration: CalculatedDeclaration, start: Node, next_round: NextRound, findings: Findings) -> Node:
    """Its type and shape are those that `start` and `repeat` have together, so a first check only finds them."""
    word = declaration.name.partition(" ")[0]  # A name that gave way is still written as it was.
    name, of = Written(declaration.name, 0, len(word)), f"{declaration.section} {word}"
    trying = Findings(called=findings.called)
    first = next_round(LastRound(name, start.type, of, shape=start.shape), trying)
    kind, domain, _ = trying.call(FUNCTIONS["otherwise"], [start, first])
    shape = trying.together(start, first)[0]
    last_round = LastRound(name, kind, of, shape=shape, domain=domain)
    formula = findings.fit(findings.expect(next_round(last_round, findings), kind), shape)
    node = Repeat(
        formula.written, kind, findings.fit(start, shape), last_round, formula, 0, 0.0, shape=shape, domain=domain
    )
    with collecting(findings.problems):
        return replace(node, most_rounds=_most_rounds(declaration), tolerance=_tolerance(declaration, kind))
    return replace(node, faulty=True)


def _most_rounds(declaration: CalculatedDeclaration) -> int:
    if declaration.at_most is None:
        return USUAL_ROUNDS
    count = span(declaration.at_most, ("round",), "write `20 rounds`")[0]
    if not 2 <= count <= MOST_ROUNDS:
        hint = "the last round is the one that shows that nothing changes"
        fail(f"a formula is repeated for 2 to {MOST_ROUNDS:,} rounds", declaration.at_most.place(), hint)
    return count


def _tolerance(declaration: CalculatedDeclaration, kind: str) -> float:
    if declaration.tolerance is None:
        return 0.0
    tolerance = number(declaration.tolerance, NUMBER)
    if tolerance < 0 or kind != NUMBER:
        fail("a tolerance is not negative, and is for a formula that gives numbers", declaration.tolerance.place())
    return tolerance
