"""Any named values of a run, as a table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ruleengine.calendars import iso
from ruleengine.diagnostics import Problem, fail
from ruleengine.engine.calculation import Calculation, quietly
from ruleengine.engine.future import unanswered
from ruleengine.engine.spots import identifier
from ruleengine.graph.checker import Checker, compile_formula
from ruleengine.graph.plan import SINGLE, Node, Plan
from ruleengine.language.arithmetic import spread
from ruleengine.language.literals import NUMBER, YES_NO, Figure, show
from ruleengine.runs.request import RunRequest

Field = str | None


def run_to(calculation: Calculation, date: float | None) -> Calculation:
    """Stops at that day's close, or at the last."""
    root = calculation.roots[0]
    if date is not None and not (
        date in root.clock.calendar.position and root.clock.base_date.value <= date <= root.end
    ):
        hint = f"The run has the trading days from {iso(root.clock.base_date.value)} to {iso(root.end)}."
        fail(f"`{root.plan.name}` has no level on {iso(date)}", hint=hint)
    return calculation.run(date)


class Values:
    """A row for each key, or row of data, for which `where` holds and a value is known."""

    def __init__(self, plan: Plan, names: Sequence[str], where: str = "") -> None:
        self.nodes = [compile_formula(plan, name) for name in names] + [compile_formula(plan, where or "true", YES_NO)]
        problems: list[Problem] = []
        self.shape, self.nodes = Checker(plan, problems).together(*self.nodes)
        if problems:
            fail(problems[0].message, hint="Ask for them apart.")
        self.headings = ["date", *[self.shape.key] * bool(self.shape.key), *names]

    @quietly
    def rows(self, calculation: Calculation) -> list[list[Field]]:
        root = calculation.roots[0]
        size = 1 if self.shape == SINGLE else root.size(self.shape).get()
        *columns, where = (spread(root.cell(node).get(), size) if size else np.zeros(0) for node in self.nodes)
        for node in self.nodes if size else ():
            if problem := unanswered(root, node, range(size)):
                calculation.audience.problems.append(replace(problem, severity="warning", group=node.source))
        if np.isnan(where).any():
            message = f"rows are left out where `{self.nodes[-1].source}` is missing"
            calculation.audience.problems.append(
                Problem(message, hint="`explain --value` shows why.", severity="warning")
            )
        many = [column for column, node in zip(columns, self.nodes, strict=False) if node.shape != SINGLE]
        known = ~np.isnan(many).all(axis=0) if many else True

        def cell(node: Node, value: float) -> Field:
            text = show(calculation.symbols.decode(value, node.type), node.type, 17)
            return None if value != value else Figure(text) if node.type == NUMBER else text

        return [
            [
                iso(root.clock.today.value),
                *[identifier(root, self.shape, at)] * bool(self.shape.key),
                *(cell(node, float(column[at])) for node, column in zip(self.nodes, columns, strict=False)),
            ]
            for at in np.flatnonzero((where == 1) & known).tolist()
        ]


def values_of(
    request: RunRequest, names: Sequence[str], date: float | None, where: str = ""
) -> tuple[list[str], list[list[Field]], Calculation]:
    """On one date, or on every day from the base date."""
    values = Values(request.plans[0], names, where)
    calculation = request.calculation(values.nodes).start()
    if date is not None:
        return values.headings, values.rows(run_to(calculation, date)), calculation
    rows: list[list[Field]] = []
    clock = calculation.roots[0].clock

    def visit() -> None:
        if clock.trading_day.value and clock.today.value >= clock.base_date.value:
            rows.extend(values.rows(calculation))

    return values.headings, rows, calculation.run(visit=visit)
