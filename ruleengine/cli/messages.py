"""Lines of text for people."""

import sys
from argparse import Namespace
from collections.abc import Sequence

from ruleengine.diagnostics import Problem, printable, spelled_out, summed_up


def say(text: str) -> None:
    """To standard error."""
    print(printable(text), file=sys.stderr)


def show(text: str) -> None:
    """To standard output."""
    print(printable(text), flush=True)


def tell(problems: Sequence[Problem], arguments: Namespace) -> None:
    """Says the problems, with those of a group summed up unless --all-warnings is given."""
    if not problems:
        return
    all_warnings = getattr(arguments, "all_warnings", False)  # Not every command has the option.
    texts = [str(problem) for problem in spelled_out(problems)] if all_warnings else summed_up(problems)
    has_errors = any(problem.severity == "error" for problem in problems)
    separator = "\n\n" if has_errors else "\n"
    say(separator.join(texts))
