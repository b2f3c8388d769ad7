"""The properties that a rulebook claims."""

from dataclasses import replace

import sympy

from ruleengine.algebra.symbolic import UNKNOWN, Translator, Unknowns, Verdict, in_time, judge
from ruleengine.graph.plan import Plan, Property


def prove(plan: Plan, claim: Property) -> Verdict:
    return in_time(lambda: _prove(plan, claim))


def _prove(plan: Plan, claim: Property) -> Verdict:
    equations = [node for node in claim.assumptions if node.form == "apply" and node.value == "="]
    # A formula that an assumption is about stands for any value.
    subjects = {node.operands[0].signature if node.operands else node.signature for node in claim.assumptions}
    before = Translator(plan, Unknowns(), frozenset(plan.book.section("formulas")) - subjects)
    conditions = [before(node) for node in claim.assumptions if node not in equations]
    after = before
    if event := claim.event:
        if event.repeat_while:
            return Verdict(UNKNOWN, "an event that repeats cannot be followed")
        conditions += [before(event.when)] if event.when else []
        for line in event.assignments:
            own = line.key is None or line.key.form == "row key"
            target = line.state if own or not line.key else f"pick None({line.state}, {line.key.signature})"
            totals = any(node.form in ("across", "rank") for node in plan.unfolded(claim.claim))
            if not own and totals:
                return Verdict(UNKNOWN, f"a total cannot be followed through `{line.target}`")
            after = replace(after, changed=after.changed | {target: after(line.value)})
    gaps = [
        before(node.operands[0]) - before(node.operands[1]) for node in equations if node.operands[0].type != "yes/no"
    ]
    conditions += [before(node) for node in equations if node.operands[0].type == "yes/no"]
    whole = sympy.Tuple(*map(after, claim.claim.operands), sympy.Tuple(*conditions), sympy.Tuple(*gaps))
    for position in range(len(gaps)):
        gap = whole[3][position]
        linear = [s for s in before.unknowns.symbols.values() if gap.diff(s).is_number and gap.diff(s) != 0]
        if linear:
            whole = whole.xreplace({linear[0]: sympy.expand(linear[0] - gap / gap.diff(linear[0]))})
    conditions = [*whole[2], *(sympy.Eq(sympy.expand(gap), 0) for gap in whole[3])]
    if sympy.false in conditions:
        return Verdict(UNKNOWN, "its assumptions contradict each other")
    return judge(whole[0], whole[1], conditions, before.unknowns)
