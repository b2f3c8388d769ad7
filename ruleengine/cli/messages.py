"""Lines of text for people."""

import sys
from argparse import Namespace
from collections.abc import Sequence

from ruleengine.diagnostics import Problem, printable, summed_up


def say(text: str) -> None:
    print(printable(text), file=sys.stderr)


def show(text: str) -> None:
    print(printable(text), flush=True)


def tell(problems: Sequence[Problem], arguments: Namespace) -> None:
    lines = list(map(str, problems)) if getattr(arguments, "all_warnings", False) else summed_up(problems)
    if lines:
        say(("\n\n" if any(problem.severity == "error" for problem in problems) else "\n").join(lines))
