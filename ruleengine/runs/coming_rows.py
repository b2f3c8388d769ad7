"""The rows of some inputs that are dated in the next few days, as one table."""

from collections.abc import Iterator

import numpy as np

from ruleengine.calendars import iso
from ruleengine.compiler.checker import compile_formula
from ruleengine.compiler.outputs import days_ahead
from ruleengine.compiler.plan import Input, Plan
from ruleengine.data.tables import Table
from ruleengine.data.writing import as_written
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.rulebook_run import RulebookRun
from ruleengine.language.arithmetic import quietly, spread
from ruleengine.language.literals import NO, YES_NO
from ruleengine.rulebook.declarations import FileDeclaration
from ruleengine.runs.values import Field

_OWN = _DATE, _DUE, _TABLE = "date", "due", "table"


class ComingRows:
    """A row is left out only where `where` is false for its key, and not where that is missing."""

    def __init__(self, plan: Plan, declaration: FileDeclaration) -> None:
        assert declaration.ahead
        self.days, self.are_trading_days = days_ahead(declaration.ahead)
        texts = {plan.book.meant(text): text for text in declaration.rows if plan.book.meant(text) in plan.inputs}
        self.inputs = {name: plan.inputs[name] for name in texts}
        self.where = compile_formula(plan, declaration.where or "true", YES_NO)
        self.nodes = [self.where, *(compile_formula(plan, f"date_of({name})") for name in texts)]
        keys = [source.key for source in self.inputs.values() if source.key]
        columns = [heading for source in self.inputs.values() for heading in _headings(source).values()]
        self.headings = list(dict.fromkeys([_DATE, *keys, _DUE, _TABLE, *columns]))

    @quietly
    def rows(self, calculation: Calculation) -> list[list[Field]]:
        """By the day on which they are due, and then by key."""
        root = calculation.root
        found = [row for name, source in self.inputs.items() for row in self._rows_of(root, name, source)]
        rows = [[row.get(heading) or None for heading in self.headings] for row in found]
        due = self.headings.index(_DUE)
        return sorted(rows, key=lambda row: [cell or "" for cell in (row[due], *row)])

    def _last_date(self, root: RulebookRun) -> float:
        """Where the calendar does not know that many days, every later row may be due."""
        dates = root.clock.dates
        if self.are_trading_days:
            return dates[min(root.clock.day + self.days, len(dates) - 1)]
        return root.clock.date + self.days

    def _rows_of(self, root: RulebookRun, name: str, source: Input) -> Iterator[dict[str, str]]:
        tables = root.evaluator.setup.tables
        if counted := tables.rows(root.instance, name):
            table = counted.table.long()
            table = table.take(
                np.flatnonzero((root.clock.date < table.dates()) & (table.dates() <= self._last_date(root)))
            )
            cells = as_written(tables.as_called(root.instance, source, self._chosen(root, source, table)))
            own, headings = {_DATE: iso(root.clock.date), _TABLE: source.layout.name}, _headings(source)
            for row in cells.to_dict("records"):
                yield own | {heading: row.get(column, "") for column, heading in headings.items()}

    def _chosen(self, root: RulebookRun, source: Input, table: Table) -> Table:
        holds = root.cell(self.where).get()
        if self.where.shape.key and self.where.shape.key == source.key:
            key = root.evaluator.setup.keys.whole(source.key)
            holds = spread(holds, key.size)[key.positions_of(table.columns[source.layout.key])]
        elif self.where.shape.key:
            return table
        return table.take(np.flatnonzero(spread(holds, len(table)) != NO))


def _headings(source: Input) -> dict[str, str]:
    """By column. One that has the name of a column of our own gets that of its table too."""
    layout = source.layout
    names = [column.name for column in layout.columns if column.name not in (layout.status, layout.row_id)]
    headings = {name: f"{layout.name} {name}" if name in _OWN else name for name in names}
    return headings | {name: heading for name, heading in ((layout.date, _DUE), (layout.key, source.key)) if name}
