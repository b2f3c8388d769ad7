"""An answer within a time limit. SymPy can spend hours on one step, so it works in a process that ends itself."""

import atexit
import faulthandler
import os
import pickle
from concurrent.futures import BrokenExecutor, Executor
from functools import cache

from ruleengine.analysis.algebra.answers import UNKNOWN, Verdict
from ruleengine.compiler.nodes import Node
from ruleengine.compiler.plan import Plan, Property
from ruleengine.runs.processes import start_workers

SECONDS = 5.0


def prove(plan: Plan, claim: Property) -> Verdict:
    return _in_time("of_claim", plan, claim)


def compare(old: tuple[Plan, Node], new: tuple[Plan, Node]) -> Verdict:
    """Whether two formulas have the same value, and are missing in the same cases."""
    return _in_time("of_two_formulas", old, new)


@cache
def _worker() -> Executor:
    atexit.register(_worker.cache_clear)  # Let go of it while loky's own modules are still whole.
    return start_workers(1, int)


def _in_time(question: str, *arguments: object) -> Verdict:
    try:
        return _worker().submit(_answer, SECONDS, question, arguments).result()
    except BrokenExecutor:  # Its timer has ended it, or the system has, for the memory that it took.
        _worker.cache_clear()
        return Verdict(UNKNOWN, f"no answer within {SECONDS:g} seconds")
    except OSError as error:
        return Verdict(UNKNOWN, f"no process can be started for it: {error.strerror}")
    except (RecursionError, pickle.PicklingError):
        return Verdict(UNKNOWN, "it is nested too deeply")


def _answer(seconds: float, question: str, arguments: tuple[object, ...]) -> Verdict:
    from ruleengine.analysis.algebra import proofs  # Only the worker pays for importing SymPy.

    with open(os.devnull, "w") as nowhere:
        # This timer needs no turn of the interpreter, so it also ends a single long step.
        faulthandler.dump_traceback_later(seconds, exit=True, file=nowhere)
        try:
            verdict: Verdict = getattr(proofs, question)(*arguments)
            return verdict
        finally:
            faulthandler.cancel_dump_traceback_later()
