"""What an operator asks of `publish`, and what comes of it for one rulebook."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ruleengine.diagnostics import Problem, counted, listing
from ruleengine.store.checkpoints import Start
from ruleengine.store.ledger import Level

_MOST_LISTED = 20


@dataclass(frozen=True)
class Order:
    """`choice` is RESTATE, KEEP or empty. `complete` names the tables that are given whole."""

    path: str
    choice: str = ""
    reason: str = ""
    by: str = ""
    complete: Sequence[str] = ()
    accepted: Sequence[str] = ()  # The names of warnings.
    expected_date: str = ""
    from_date: str = ""  # The first day that a restatement may change.
    only_follows: bool = False  # Whether it comes of a parent's restatement, and gives nothing of its own.
    names_all_rows: bool = False  # However many are replaced.
    has_files: bool = False  # Whether the evening's files will be written, which go on from its `Start`.


class Change(NamedTuple):
    """A level that is written, and the one that was in force."""

    old: Level | None
    new: Level


@dataclass(frozen=True)
class Outcome:
    """With an error among its messages, nothing was written, and `changes` are those that were held back."""

    rulebook: str
    messages: list[Problem]
    summary: str = ""
    changes: Sequence[Change] = ()
    is_refusal: bool = False  # To change published levels unasked.
    is_preview: bool = False  # Of what a restatement would do.
    publication: int = 0  # The one that was written.
    start: Start | None = None

    @property
    def failed(self) -> bool:
        return any(problem.severity == "error" for problem in self.messages)

    @property
    def is_published(self) -> bool:
        return not (self.failed or self.is_preview)


def visible(changes: Sequence[Change], last_date: str = "") -> list[Change]:
    """Those that show in the published digits or the status, or that add a level up to that date."""
    return [each for each in changes if str(each.old) != str(each.new) and (each.old or each.new.date <= last_date)]


def summary_of(changes: Sequence[Change]) -> str:
    dates = sorted(change.new.date for change in changes)
    what = f"{counted(len(changes), 'published level')} of {listing(change.new.code for change in changes)}"
    return f"{what} would change, from {dates[0]} to {dates[-1]}"


def lines_of(changes: Sequence[Change]) -> Iterator[str]:
    """All that would be written: the first few in full, and a count of the rest."""
    shown = sorted((each for each in changes if str(each.old) != str(each.new)), key=lambda each: each.new.date)
    for old, new in shown[:_MOST_LISTED]:
        yield f"{new.code} on {new.date}: {old or 'none'} -> {new if new.level else 'withdrawn'}"
    if len(shown) > _MOST_LISTED:
        yield f"and {len(shown) - _MOST_LISTED:,} more, up to {shown[-1].new.date}; --dry-run lists them all"
    if len(changes) > len(shown):
        yield f"{counted(len(changes) - len(shown), 'level')} would change in the unpublished digits only"
