"""What stands between a calculated evening and its publication."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ruleengine.diagnostics import Problem, as_note, strictly
from ruleengine.store.publishing.orders import Order


def accepted_names(messages: Sequence[Problem], order: Order) -> list[str]:
    """Those that waive a warning."""
    warned = {problem.name for problem in messages if problem.severity == "warning"}
    return sorted(warned.intersection(order.accepted))


def judged(messages: Sequence[Problem], order: Order, is_strict: bool) -> list[Problem]:
    """Accepted warnings become notes. If the evening is strict, the others become errors."""
    accepted = accepted_names(messages, order)
    told = [_as_accepted(problem) if problem.name in accepted else problem for problem in messages]
    warnings = [problem for problem in told if problem.severity == "warning"]
    if not (is_strict and warnings):
        return told
    options = " ".join(f"--accept {shlex.quote(name)}" for name in dict.fromkeys(each.name for each in warnings))
    hint = f"If all is as it should be, add {options} --by NAME --reason TEXT."
    errors = [strictly(problem) for problem in told]
    return [*errors, Problem("these warnings are errors, because the run is strict; nothing is written", hint=hint)]


def _as_accepted(problem: Problem) -> Problem:
    return as_note(replace(problem, message=f"{problem.message}  (accepted: {problem.name})"))


def unexpected_date(rulebook: str, last_date: str, order: Order) -> Iterator[Problem]:
    if order.expected_date not in ("", last_date):
        message = f"`{rulebook}` would end on {last_date}, but --expect-date is {order.expected_date}"
        is_short = last_date < order.expected_date
        hint = (
            "Has all of that day's data arrived?"
            if is_short
            else "Is a row dated too late, or is it published already?"
        )
        yield Problem(f"{message}; nothing is written", hint=hint)
