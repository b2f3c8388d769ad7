"""What an operator should know about days that are left standing, or were withdrawn."""

from collections.abc import Iterator

from ruleengine.calendars import iso
from ruleengine.diagnostics import Problem, listing, warning
from ruleengine.store.ledger import RESTATE
from ruleengine.store.publishing.drafting import Draft
from ruleengine.store.publishing.proposal import Proposal


def remarks_on_days(proposal: Proposal, draft: Draft) -> Iterator[Problem]:
    order, last_date = proposal.order, iso(draft.calculation.end)
    if order.from_date > last_date:
        message = f"--from {order.from_date} is after the last day, {last_date}, so no level is restated"
        yield warning("nothing restated", message, hint="Check the date. To leave all levels standing, use --keep.")
    if order.choice == RESTATE and draft.kept and not (order.from_date or order.only_follows):
        message = f"what publication {listing(map(str, draft.kept))} held back still counts only from then on"
        yield Problem(message, hint="To apply it to the earlier days, give those rows again.", severity="note")
    yield from _back_again(proposal, draft)


def _back_again(proposal: Proposal, draft: Draft) -> Iterator[Problem]:
    """Withdrawing a day leaves its rows in the store, and they may be why it was withdrawn."""
    again = proposal.record.withdrawn_dates & {new.date for old, new in draft.changes if not old}
    if not again:
        return
    ending = dict.fromkeys(source.layout for source in draft.calculation.inputs if source.ends_run)
    for layout in ending:
        stored = proposal.data.dates_not_given(layout).tolist() if layout in proposal.data.streams else []
        if dates := sorted(again.intersection(iso(date) for date in stored if date == date)):
            message = f"{listing(dates)} was withdrawn, and comes back from the stored rows of `{layout.name}`"
            hint = f"If they are wrong, give the table with --replace {layout.name}."
            yield warning("withdrawn day", message, hint=hint)
