"""Any named values of a run, as a table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ruleengine.calendars import iso
from ruleengine.compiler.checker import compile_formula
from ruleengine.compiler.findings import Findings
from ruleengine.compiler.nodes import SINGLE, Node
from ruleengine.compiler.plan import Plan
from ruleengine.diagnostics import as_warning, fail, warning
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.future import unanswered
from ruleengine.engine.rulebook_run import RulebookRun
from ruleengine.language.arithmetic import quietly, spread
from ruleengine.language.literals import NUMBER, YES_NO, Figure, show
from ruleengine.runs.request import RunRequest

Field = str | None


def check_has_level(calculation: Calculation, date: float) -> None:
    root = calculation.root
    base, end = root.clock.period.first_level, calculation.end
    if date not in root.clock.calendar.position or not base <= date <= end:
        hint = f"The run has the trading days from {iso(base)} to {iso(end)}."
        fail(f"`{root.plan.name}` has no level on {iso(date)}", hint=hint)


def run_to(calculation: Calculation, date: float | None) -> Calculation:
    """Stops at that day's close, or at the last."""
    if date is not None:
        check_has_level(calculation, date)
    return calculation.run(date)


class Values:
    """A row for each key, or row of data, for which `where` holds and a value is known."""

    def __init__(self, plan: Plan, names: Sequence[str], where: str = "") -> None:
        nodes = [compile_formula(plan, name) for name in names]
        findings = Findings()
        self.shape, self.nodes = findings.together(*nodes, compile_formula(plan, where or "true", YES_NO))
        if findings.problems:
            fail(findings.problems[0].message, hint="Ask for them apart.")
        *self.columns, self.where = self.nodes
        self.headings = ["date", self.shape.key, *names] if self.shape.key else ["date", *names]

    @quietly
    def rows(self, calculation: Calculation) -> list[list[Field]]:
        root = calculation.root
        positions = root.positions(self.shape)
        if not positions:
            return []
        size = root.evaluator.size(root.instance, self.shape).get()
        *columns, where = (spread(root.cell(node).get(), size)[positions] for node in self.nodes)
        self._warn(root, positions, bool(np.isnan(where).any()))
        many = [column for column, node in zip(columns, self.columns, strict=True) if node.shape != SINGLE]
        is_known = ~np.isnan(many).all(axis=0) if many else True
        rows = []
        for at in np.flatnonzero((where == 1) & is_known).tolist():
            row: list[Field] = [iso(root.clock.date)]
            if self.shape.key:
                row.append(root.evaluator.identifier(root.instance, self.shape, positions[at]))
            row += [_field(root, node, float(column[at])) for node, column in zip(self.columns, columns, strict=True)]
            rows.append(row)
        return rows

    def _warn(self, root: RulebookRun, positions: list[int], is_where_missing: bool) -> None:
        problems = root.evaluator.observer.problems
        for node in self.nodes:
            if problem := unanswered(root.traced(node), positions):
                problems.append(as_warning("unknown future", replace(problem, group=node.source)))
        if is_where_missing:
            message = f"rows are left out where `{self.where.source}` is missing"
            problems.append(warning("missing condition", message, hint="`explain --value` shows why."))


def _field(root: RulebookRun, node: Node, value: float) -> Field:
    if value != value:
        return None
    text = show(root.evaluator.decoding(root.instance, node)(value), node.type, 17)
    return Figure(text) if node.type == NUMBER else text


def values_of(
    request: RunRequest, names: Sequence[str], date: float | None, where: str = ""
) -> tuple[list[str], list[list[Field]], Calculation]:
    """On one date, or on every day from the base date."""
    values = Values(request.plans[0], names, where)
    calculation = request.calculation(values.nodes)
    if date is not None:
        return values.headings, values.rows(run_to(calculation, date)), calculation
    rows: list[list[Field]] = []
    clock = calculation.root.clock

    def visit() -> None:
        if clock.is_open and clock.has_level and not calculation.root.is_being_handed_over:
            rows.extend(values.rows(calculation))

    return values.headings, rows, calculation.run(visit=visit)
