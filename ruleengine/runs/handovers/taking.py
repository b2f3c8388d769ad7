"""Runs a rulebook to a close, and takes its handover there."""

from collections.abc import Iterator
from dataclasses import replace

from ruleengine.calendars import iso
from ruleengine.compiler.handover import OTHERS, Handover
from ruleengine.compiler.instances import Instance
from ruleengine.compiler.widening import widened
from ruleengine.data.tables import Table
from ruleengine.diagnostics import Problem, fail
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.handovers.handing_over import Handing
from ruleengine.engine.handovers.rows import rows_of
from ruleengine.engine.handovers.wants import Wants
from ruleengine.engine.setup import Setup
from ruleengine.rulebook.declarations import KeyDeclaration
from ruleengine.runs.request import RunRequest
from ruleengine.runs.values import check_has_level

Aliases = tuple[str, ...]  # Those that lead to a rulebook.


def handover_of(request: RunRequest, date: float | None) -> tuple[Handover, dict[Aliases, list[Table]], list[Problem]]:
    """On that date, or the last. With the rows that still count for each rulebook, and the run's messages."""
    usual = request.calculation()
    date = usual.end if date is None else date
    check_has_level(usual, date)
    wants = Wants(usual.setup)
    calculation = _remembering_all(request, usual.root.instance, wants, date)
    waiting = {path: pair for path, *pair in _family(usual, usual.root.instance, calculation.root.instance, ())}
    handovers: dict[Aliases, Handover] = {}
    rows: dict[Aliases, list[Table]] = {}

    def visit() -> None:
        """A rulebook on another calendar may have its last close earlier."""
        for path, (instance, wider) in waiting.items():
            run = calculation.runs[wider]
            if run.clock.is_open and run.clock.has_level and run.next_date > date and path not in handovers:
                handovers[path] = Handing(run, instance, wants).handover()
                rows[path] = [table for table in rows_of(run, date) if table]

    calculation.run(date, visit)
    for path, (instance, _) in waiting.items():
        if path not in handovers:
            message = f"`{instance.plan.name}` has no close to hand over on {iso(date)}"
            fail(message, hint="Choose a later day on which its market is open.")
    messages = [each for each in calculation.messages() if each.date <= iso(date)]
    return replace(_nested(handovers, ()), calendar=request.rulebooks[0]._changes.calendar), rows, messages


def _remembering_all(request: RunRequest, instance: Instance, wants: Wants, date: float) -> Calculation:
    """It also has the past of what only a table that comes later will look back at, and of an identifier to come."""
    plan = widened(request.plans[0], instance, {(scope.instance, node.id) for scope, node in wants.with_all.step_of})
    to_come = {str(key): [OTHERS] for each in plan.family for key in each.book.section(KeyDeclaration)}
    setup = Setup([plan], request.data, request.options, parents=request.parents, to_come=to_come)
    return Calculation(setup, to=date, snapshot=request.snapshot, keeps_all=True)


def _family(
    usual: Calculation, instance: Instance, wider: Instance, path: Aliases
) -> Iterator[tuple[Aliases, Instance, Instance]]:
    yield path, instance, wider
    for alias in usual.setup.program.duties[instance].aliases:
        yield from _family(usual, instance.uses[alias], wider.uses[alias], (*path, str(alias)))


def _nested(handovers: dict[Aliases, Handover], path: Aliases) -> Handover:
    uses = {each[-1]: _nested(handovers, each) for each in handovers if each and each[:-1] == path}
    return replace(handovers[path], uses=uses)
