"""Columns that a table may have, beside those that other inputs read from it."""

from collections.abc import Callable, Iterable

from ruleengine.data.sheets.sheet import Sheet
from ruleengine.data.typed.conversion import headings_of
from ruleengine.data.typed.headings import Headings
from ruleengine.data.typed.wanted import Wanted

Sheets = dict[str, Sheet]


class OptionalColumns:
    """Sees each source as it is opened, so that none is opened again for these: it may be huge, or a pipe."""

    def __init__(self, wanted: Iterable[Wanted]) -> None:
        self.names: dict[str, list[str]] = {}  # By table, the headings that they may have.
        for each in wanted:
            layout = each.layout
            self.names.setdefault(layout.table, []).extend(each.names(layout.column(layout.value)))
        self._kept: dict[str, Sheets] = {}  # By source. Empty where it has none of them.

    def look_at(self, source: str, table: str, sheets: Sheets) -> None:
        if table in self.names:
            may_have_one = any(sheet.mentions(self.names[table]) for sheet in sheets.values())
            self._kept[source] = sheets if may_have_one else {}

    def headings(self, source: str, wanted: Wanted, open_again: Callable[[], Sheets]) -> Headings | None:
        """None without the column, or in a table of another form, such as a wide one."""
        sheets = self._kept.pop(source) if source in self._kept else open_again()
        if not sheets:
            return None
        headings, layout = headings_of(sheets, wanted), wanted.layout
        date = layout.date if layout.date and not layout.column(layout.date).optional else ""
        needed = {layout.value, date, "" if wanted.identifier else layout.key} - {""}
        return headings if needed <= headings.found.keys() else None
