"""Which publication each day's files come from."""

from typing import NamedTuple

from ruleengine.store.ledger import RESTATE
from ruleengine.store.record import Record


class Issue(NamedTuple):
    publication: int
    is_restated: bool


def issues_of(record: Record) -> dict[str, Issue]:
    """By date, for the days that have a level.

    It is the latest restatement of that day. Failing one, it is the last publication that ended on that day, since each
    of those wrote its files again, or else the one that first had it.
    """
    found: dict[str, Issue] = {}
    seen: set[tuple[str, str]] = set()
    for level in (each for each in record.versions if each.publication <= record.head.id):
        is_restated = (level.date, level.code) in seen
        seen.add((level.date, level.code))
        if is_restated or level.date not in found:
            found[level.date] = Issue(level.publication, is_restated)
    for publication in record.publications:
        if publication.last_date in found and not found[publication.last_date].is_restated:
            found[publication.last_date] = Issue(publication.id, False)
    return {date: found[date] for date in sorted({date for date, _ in record.levels(record.head)})}


def just_restated(record: Record) -> dict[str, Issue]:
    """Those of the days that its latest publication has changed."""
    issues = issues_of(record) if record.head.kind == RESTATE else {}
    return {date: issue for date, issue in issues.items() if issue == Issue(record.head.id, True)}
