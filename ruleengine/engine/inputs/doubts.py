"""Doubts that only the tables together show: identifiers that look alike, and dates that all miss the run."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence

from ruleengine.calendars import iso
from ruleengine.compiler.handover import Handover
from ruleengine.compiler.nodes import Constant, Keyed
from ruleengine.compiler.plan import Plan
from ruleengine.diagnostics import Place, Problem, warning
from ruleengine.engine.inputs.counted import CountedRows

_LEADING_ZEROS = re.compile(r"^0+(?=\d)")
_ANNOUNCED_DAYS = 7  # Rows just after the data are usual in an evening's files.


def _likeness(identifier: str) -> str:
    """Without case, spacing, leading zeros or the choice among Unicode's forms."""
    text = "".join(unicodedata.normalize("NFKC", identifier).casefold().split())
    return _LEADING_ZEROS.sub("", text)


def lookalikes(inputs: Sequence[CountedRows], plan: Plan) -> Iterator[Problem]:
    """They stay distinct. Those that the rulebook itself tells apart, as it may `GBP` and `GBp`, are meant so."""
    groups: dict[tuple[str, str], dict[str, CountedRows]] = {}
    for rows in inputs:
        for key, identifiers in rows.identifiers_by_key().items():
            for identifier in identifiers:
                groups.setdefault((key, _likeness(identifier)), {}).setdefault(identifier, rows)
    for (key, _), group in groups.items():
        if len(group) > 1 and not _are_all_written_in(plan, set(group)):
            first, second, *_ = group
            message = f"`{first}` and `{second}` look alike, and each counts as a {key} of its own"
            hint = f"If they are one, spell it in one way. `{first}` is at {group[first].place_of(first)}."
            place = group[second].place_of(second)
            yield warning("identifiers that look alike", message, place, hint, group="lookalikes", subject=second)


def _are_all_written_in(plan: Plan, identifiers: set[str]) -> bool:
    nodes = (node for formula in plan.all_formulas() for node in formula.walk())
    written = {node.value for node in nodes if isinstance(node, Constant)}
    for parameter in plan.parameters.values():
        if isinstance(parameter, Keyed):
            written.update(text for identifier_and_value in parameter.values for text in identifier_and_value)
    return identifiers <= written


def missing_the_run(inputs: Sequence[CountedRows], starts_midway: bool) -> Iterator[Problem]:
    """Most often such a table's dates were read in the wrong order, or it is another year's file.

    Rows that hold until further notice may well start long before the run, or after it.
    """
    spans = [span for rows in inputs if rows.source.ends_run and (span := rows.whole.span())]
    if not spans:
        return
    first, last = min(span[0] for span in spans), max(span[1] for span in spans)
    for rows in inputs:
        source, dates = rows.source, rows.whole.dates()
        # The early rows of a table that must be there, such as one of holdings, say how the run starts.
        too_early = dates < first if source.lapses and source.layout.optional and not starts_midway else False
        if not (source.ends_run or source.lasts) and (too_early | (dates > last + _ANNOUNCED_DAYS)).all():
            own = f"from {iso(dates.min())} to {iso(dates.max())}"
            message = f"`{source.layout.name}` runs {own}, with no row from {iso(first)} to {iso(last)}"
            hint = "If its dates are misread, add --dates day-first, month-first or year-first."
            yield warning("dates outside the run", message, Place(rows.whole.files[0]), hint)


def not_in_the_data(
    handover: Handover, inputs: Sequence[CountedRows], first_name: Callable[[str, str], str]
) -> Iterator[Problem]:
    """A misspelt identifier would keep its values of the handover for ever."""
    for rows in inputs:
        if not (rows.source.ends_run and rows.source.key):
            continue
        key, layout = rows.source.key, rows.source.layout
        known = {*rows.table.texts_in(layout.key)}
        for name in handover.identifiers.get(key, ()):
            if first_name(key, name) not in known and name not in handover.dormant:
                message = f"the handover has {name}, which is nowhere in `{layout.table}`"
                hint = "Check its spelling. If it is right, list it under `dormant` in handover.yaml."
                date = iso(handover.date)
                yield warning("unknown identifier", message, None, hint, date=date, group="handover", subject=name)
