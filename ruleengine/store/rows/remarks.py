"""What an operator should know about the way an evening's rows were merged."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from ruleengine.compiler.nodes import Connective, Constant, Name
from ruleengine.compiler.plan import Plan
from ruleengine.data.labels import cells_of, labels_of
from ruleengine.data.tables import Table
from ruleengine.data.withdrawals import says_withdrawn
from ruleengine.diagnostics import Problem, counted, warning
from ruleengine.language.arithmetic import Array
from ruleengine.language.literals import NUMBER, TEXT
from ruleengine.store.rows.amendments import Amendment, cell_in_words, counterparts, row_in_words
from ruleengine.store.rows.batches import identities, is_named

_NEAR = 21  # Days. An event may be moved that far, and a monthly one does not recur so soon.
_MOST_WARNINGS = 100  # Of one kind, for one table.


def replaced_rows(amendment: Amendment, most: float) -> Iterator[Problem]:
    """Names up to `most` stored rows that no longer count, each with those that take its place."""
    withdrawn, added = amendment.withdrawn, amendment.added
    if not len(withdrawn):
        return
    old_ids, new_ids = identities(withdrawn, added)
    old_rows, new_rows = _rows_by_label(old_ids), _rows_by_label(new_ids)
    lines = []
    named = 0
    for label, rows in old_rows.items():
        if named >= most:
            lines.append(f"and {len(withdrawn) - named:,} more; --all-warnings lists them")
            break
        named += len(rows)
        verb = "was" if label in new_rows else "withdrawn"
        lines += [f"{verb}: {row_in_words(withdrawn, row)}" for row in rows]
        lines += [f"now: {row_in_words(added, row)}" for row in new_rows.get(label, ())]
    message = f"this replaces or withdraws {counted(len(withdrawn), 'stored row')} of `{added.layout.name}`"
    yield Problem(message, details=tuple(lines), severity="note")


def _rows_by_label(labels: Array) -> dict[int, list[int]]:
    rows: dict[int, list[int]] = {}
    for row, label in enumerate(labels.tolist()):
        rows.setdefault(label, []).append(row)
    return rows


def doubts(amendment: Amendment, plans: Sequence[Plan], as_kept: Iterable[tuple[Table, float]]) -> Iterator[Problem]:
    """`as_kept` has the table as each stretch of standing levels has it, with that stretch's last day."""
    layout = amendment.added.layout
    if layout.row_id and len(amendment.stored):
        yield from _sent_again(amendment)
        for table, until in as_kept:
            yield from _moved_across(amendment.added, table, until)
    for name in sorted(amendment.stored.columns.keys() - amendment.given.columns.keys() - {*layout.identity}):
        if name != layout.row_id:
            yield from _outdated(amendment, name)
        if name == layout.status:
            yield from _revived(amendment)
        elif name != layout.row_id:
            yield from _fallen_back(amendment, name, plans)


def _stands(table: Table) -> Array:
    return ~says_withdrawn(table.layout, table.columns, len(table))


def _about(name: str, message: str, hint: str, table: Table, row: int, *details: str) -> Problem:
    identifier = cells_of(table, table.layout.key)[row]
    subject = identifier if isinstance(identifier, str) else ""
    group = f"{name} {table.layout.name}"
    whose = f"the row of {subject}" if subject else "a row"
    message = f"{whose} in `{table.layout.name}` {message}"
    return warning(name, message, table.place(row), hint, details=details, group=group, subject=subject)


def _sent_again(amendment: Amendment) -> Iterator[Problem]:
    """A row that replaces none, though it looks like a stored one that the file does not have."""
    stored, added, layout = amendment.stored, amendment.added, amendment.added.layout
    stored = stored.take(np.flatnonzero(_stands(stored) & ~np.isin(*identities(stored, amendment.given))))
    stored = stored.take(np.flatnonzero(~np.isin(*identities(stored, amendment.withdrawn))))
    old_labels, new_labels = identities(amendment.withdrawn, added)
    added = added.take(np.flatnonzero(~np.isin(new_labels, old_labels)))
    stands = _stands(added)
    hint = f"If they are one, give the whole table with --replace {layout.name}."
    if layout.status:
        hint += f" Or give the stored row again, with the {layout.status} `{layout.withdrawing[0]}`."
    for row, other in _lookalikes(added, stored):
        details = f"stored: {row_in_words(stored, other)}", f"new: {row_in_words(added, row)}"
        what = "and both count" if stands[row] else "which it does not withdraw"
        yield _about("event sent again", f"looks like a stored one, {what}", hint, added, row, *details)


def _lookalikes(new: Table, stored: Table) -> Iterator[tuple[int, int]]:
    """With an id in other capitals; or with the same numbers, on a near date or as another kind of event.

    Two rows that have ids and both stand are two events.
    """
    layout = new.layout
    numbers = [column.name for column in layout.columns if column.type == NUMBER and column.name in new.columns]
    old_numbers, new_numbers = labels_of([stored, new], filter(None, [layout.key, *numbers]))
    old_kinds, new_kinds = labels_of([stored, new], set(layout.identity) - {layout.date})
    old_is_named, is_distinct = is_named(stored), is_named(new) & _stands(new)
    by_id = {text.casefold(): row for row, text in enumerate(cells_of(stored, layout.row_id)) if isinstance(text, str)}
    for row, text in enumerate(cells_of(new, layout.row_id)):
        gaps = np.abs(stored.dates() - new.dates()[row])
        is_like = (old_numbers == new_numbers[row]) & (gaps <= np.where(old_kinds == new_kinds[row], _NEAR, 0))
        if isinstance(text, str) and text.casefold() in by_id:
            yield row, by_id[text.casefold()]
        elif len(others := np.flatnonzero(is_like & ~(old_is_named & is_distinct[row]))):
            yield row, int(others[0])


def _moved_across(added: Table, kept: Table, until: float) -> Iterator[Problem]:
    """Between a day whose levels stand and a later one."""
    old_labels, new_labels = identities(kept, added)
    was_before, is_before = kept.dates() <= until, added.dates() <= until
    has_counted = np.isin(new_labels, old_labels[_stands(kept) & was_before])
    was_to_come = np.isin(new_labels, old_labels[_stands(kept) & ~was_before])
    for rows, what in (
        (has_counted & ~is_before, "is moved from a day whose levels stand, and so counts twice"),
        (was_to_come & is_before, "is moved to a day whose levels stand, and so never counts"),
    ):
        for row in np.flatnonzero(rows & _stands(added))[:_MOST_WARNINGS].tolist():
            yield _about("event moved across a standing day", what, "Restate from that day.", added, row)


def _revived(amendment: Amendment) -> Iterator[Problem]:
    added, withdrawn, status = amendment.added, amendment.withdrawn, amendment.added.layout.status
    old_labels, new_labels = identities(withdrawn, added)
    is_revived = np.isin(new_labels, old_labels[~_stands(withdrawn)]) & _stands(added)
    for row in np.flatnonzero(is_revived)[:_MOST_WARNINGS].tolist():
        hint = f"The file has no column `{status}`. Add one, with the word or a blank."
        yield _about("lacking column", "was withdrawn, and now counts again", hint, added, row)


def _outdated(amendment: Amendment, name: str) -> Iterator[Problem]:
    added, withdrawn = amendment.added, amendment.withdrawn
    is_unchanged = counterparts(added, withdrawn, added.layout.identity)[1]
    is_kept = ~pd.isna(cells_of(added, name)) & ~is_unchanged & (name != added.layout.status or ~_stands(added))
    for row in np.flatnonzero(is_kept)[:_MOST_WARNINGS].tolist():
        message = f"has changed, but keeps its stored `{name}`, {cell_in_words(added, name, row)}"
        hint = f"The file has no column `{name}`. Add one, with the new value or a blank."
        yield _about("outdated column", message, hint, added, row)


def _fallen_back(amendment: Amendment, name: str, plans: Sequence[Plan]) -> Iterator[Problem]:
    """Where a row follows on from an earlier one. Of events, only a text with a default does, such as a currency."""
    stored, added, layout = amendment.stored, amendment.added, amendment.added.layout
    defaults = _defaults(plans, added, name)
    is_of_events = any(source.many for plan in plans for source in plan.inputs.values() if source.layout == layout)
    if is_of_events and not (defaults and layout.column(name).type == TEXT):
        return
    earlier = _predecessors(added, stored)
    values = pd.Series(np.append(cells_of(stored, name), np.nan)[earlier])
    has_lost = pd.isna(cells_of(added, name)) & _stands(added) & values.notna() & ~values.isin(defaults)
    for row in np.flatnonzero(has_lost)[:_MOST_WARNINGS].tolist():
        message = f"has no `{name}`, where the one before had {cell_in_words(stored, name, earlier[row])}"
        hint = f"The file has no column `{name}`, so its default counts. Add one, with the value or a blank."
        yield _about("lacking column", message, hint, added, row)


def _defaults(plans: Sequence[Plan], table: Table, name: str) -> list[object]:
    """What `otherwise` puts in the place of that column. None stands for anything but a constant."""
    found: list[object] = []
    for plan in plans:
        names = {f"{each}.{name}" for each, source in plan.inputs.items() if source.layout == table.layout}
        if not names:
            continue
        for formula in plan.all_formulas():
            for node in formula.walk():
                match node:
                    case Connective(function="otherwise", left=Name() as left, right=right) if left.name in names:
                        found.append(right.value if isinstance(right, Constant) else None)
    return found


def _predecessors(rows: Table, among: Table) -> Array:
    """For each row, the position of the latest one up to its date that has its identity otherwise, or -1."""
    names = [name for name in rows.layout.identity if name != rows.layout.date and name in rows.columns]
    frames = [
        pd.DataFrame({"label": labels, "date": np.nan_to_num(table.dates(), nan=-math.inf), "row": range(len(table))})
        for table, labels in zip((rows, among), labels_of([rows, among], names), strict=True)
    ]
    own, others = (frame.sort_values("date") for frame in frames)
    found = pd.merge_asof(own, others, on="date", by="label").sort_values("row_x")
    return found["row_y"].fillna(-1).to_numpy(int)
