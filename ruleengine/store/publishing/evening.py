"""Adds one rulebook's evening to a store: proposes, calculates, judges and writes."""

import datetime as dt
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ruleengine import __version__
from ruleengine.calendars import iso
from ruleengine.diagnostics import Problem, RuleEngineError, counted, fail
from ruleengine.packing import pack
from ruleengine.runs.request import RunRequest
from ruleengine.store import parents
from ruleengine.store.checkpoints import Checkpoint
from ruleengine.store.database import Database, transaction
from ruleengine.store.ledger import KEEP, NEW_DAYS, RESTATE, Publication, append
from ruleengine.store.publishing.drafting import Draft, Drafter
from ruleengine.store.publishing.gates import accepted_names, judged, unexpected_date
from ruleengine.store.publishing.orders import Order, Outcome, visible
from ruleengine.store.publishing.proposal import Proposal
from ruleengine.store.publishing.remarks import remarks_on_days
from ruleengine.store.record import Record, Records
from ruleengine.store.rows.remarks import doubts, replaced_rows
from ruleengine.store.rows.spare import keep_spare

_MOST_ROWS = 100
Earlier = Mapping[str, Outcome]  # By rulebook, what the same command has come to so far.


def publish(request: RunRequest, order: Order, earlier: Earlier, records: Records) -> Outcome:
    """Calculates without a lock, and starts again if another publisher has come first."""
    while True:
        evening = _evening_of(request, order, earlier, records)
        if evening.outcome.failed:
            return evening.outcome
        if outcomes := concluded([evening], order, records):
            return outcomes[0]


def concluded(evenings: Sequence["Evening"], order: Order, records: Records) -> list[Outcome]:
    """Writes those that have news, in one transaction. Those that another publisher has overtaken are left out."""
    outcomes = [replace(each.outcome, summary="nothing new") for each in evenings if not each.has_news]
    if with_news := [each for each in evenings if each.has_news]:
        with transaction(order.path, writes=True) as database:
            records.catch_up(database)
            for evening in with_news:
                if all(records.heads.get(name) == head for name, head in evening.heads.items()):
                    outcomes.append(replace(evening.outcome, publication=evening.write(database)))
    return outcomes


def _evening_of(request: RunRequest, order: Order, earlier: Earlier, records: Records) -> "Evening":
    with transaction(order.path, may_be_new=True) as database:
        records.catch_up(database)
        record, *_ = [records.of(plan.name) for plan in request.plans[0].family]
        checkpoint = Checkpoint(database, record.name)
    return Evening(*_drafted(request, order, record, checkpoint, earlier), checkpoint, earlier)


def _drafted(
    request: RunRequest, order: Order, record: Record, checkpoint: Checkpoint, earlier: Earlier
) -> tuple[Proposal, Draft]:
    """A parent that has come into the store later than this rulebook is bound only if that changes nothing."""
    proposal = Proposal(request, order, record)
    newly_bound = {path for path in proposal.newly_bound if record.rulebook(record.head)._plan.used_at(path)}
    try:
        proposal, draft = _draft_of(proposal, checkpoint, earlier)
        unused_rows = parents.unused_rows(record.records, draft.calculation, proposal.data, earlier)
        if not (newly_bound and (visible(draft.changes) or draft.refusal or draft.kind == KEEP or any(unused_rows))):
            return proposal, draft
    except RuleEngineError:
        if not newly_bound or any(outcome.failed for outcome in earlier.values()):
            raise
    return _draft_of(Proposal(request, order, record, unbound=newly_bound), checkpoint, earlier)


def _draft_of(proposal: Proposal, checkpoint: Checkpoint, earlier: Earlier) -> tuple[Proposal, Draft]:
    record, order = proposal.record, proposal.order
    try:
        drafter = Drafter(proposal, checkpoint)
    except RuleEngineError as error:
        parents.wait_for(record.name, [plan.name for plan in proposal.rulebook._plan.family], _failed(earlier))
        raise RuleEngineError(*error.problems, *proposal.new_copies.values()) from None
    if idle := proposal.parents.keys() - parents.running(drafter.ahead, proposal.parents).keys():
        return _draft_of(Proposal(proposal.given, order, record, proposal.unbound, idle), checkpoint, earlier)
    require_parents(drafter, earlier)
    declared = [source.layout for instance in drafter.ahead.runs for source in instance.plan.inputs.values()]
    proposal.data.take_in(layout for layout in declared if layout in proposal.data.streams)
    return proposal, drafter.draft()


def require_parents(drafter: Drafter, earlier: Earlier) -> None:
    """Fails where the rulebook must wait for them."""
    proposal, record, order = drafter.proposal, drafter.record, drafter.order
    parents.wait_for(record.name, [instance.plan.name for instance in drafter.ahead.runs], _failed(earlier))
    parents.require_sound_parents(record, proposal.bindings)
    if proposal.head and not drafter.withdraws(order.choice):
        parents.require_days_of_parents(record, drafter.ahead)
    if proposal.head:
        parents.require_corrected_rows(record, proposal.data, drafter.ahead)


def _failed(earlier: Earlier) -> list[str]:
    return [name for name, outcome in earlier.items() if outcome.failed]


class Evening:
    """A draft, with all that there is to say of it. `heads` are the latest publications that it has seen."""

    def __init__(self, proposal: Proposal, draft: Draft, checkpoint: Checkpoint, earlier: Earlier) -> None:
        self.proposal, self.draft, self.checkpoint = proposal, draft, checkpoint
        self.record, self.order = proposal.record, proposal.order
        self.heads = {plan.name: self.record.records.heads.get(plan.name) for plan in proposal.given.plans[0].family}
        self.spare = proposal.data.new_spare_columns()
        self.last_date = iso(draft.calculation.end)
        self.dates = {change.new.date for change in draft.changes}
        self.messages = [] if draft.refusal else [*self._of_the_days(), *self._of_the_record(earlier)]
        self.outcome = self._outcome()

    def _of_the_days(self) -> Iterator[Problem]:
        """Nothing is told again of days that stay as they were published, nor what a parent has been through."""
        told = parents.told_by_parents(self.record.records, self.draft.calculation)
        for problem in dict.fromkeys([*self.draft.earlier_messages, *self.draft.calculation.messages()]):
            is_new = not problem.date or problem.date > self.proposal.last_date or problem.date in self.dates
            if is_new and not (told and str(problem) in told):
                yield problem

    def _of_the_record(self, earlier: Earlier) -> Iterator[Problem]:
        proposal, records, calculation = self.proposal, self.record.records, self.draft.calculation
        yield from proposal.data.unkept
        yield from proposal.remarks_on_rules()
        yield from (proposal.new_copies[path] for path in parents.running(calculation, proposal.new_copies))
        for stream, amendment in proposal.data.amendments.items():
            as_kept = proposal.data.as_kept(stream, self.draft.kept, self.record.pending_number)
            yield from doubts(amendment, proposal.rulebook._plan.family, as_kept)
        yield from remarks_on_days(proposal, self.draft)
        yield from parents.departures(records, proposal.parents, calculation)
        yield from parents.unused_levels(records, proposal.bindings, proposal.given.options, calculation)
        for doubt in parents.unused_rows(records, calculation, proposal.data, earlier):
            yield doubt if self.dates else replace(doubt, message=f"{doubt.message}, so it waits", severity="error")

    def _outcome(self) -> Outcome:
        name, draft, order = self.record.name, self.draft, self.order
        restated = {date for date in self.dates if date <= self.proposal.last_date}
        summary = f"{counted(len(self.dates - restated), 'new day')}, up to {self.last_date}"
        if draft.kind == RESTATE:
            summary += f"; {counted(len(restated), 'day')} restated"
        elif draft.kind == KEEP:
            summary += "; the published levels stand"
        most = math.inf if order.names_all_rows else _MOST_ROWS
        replaced = [note for each in self.proposal.data.amendments.values() for note in replaced_rows(each, most)]
        told = judged([*replaced, *self.messages], order, self.proposal.request.strict)
        told = [draft.refusal] if draft.refusal else told
        errors = unexpected_date(name, self.last_date, order)
        return Outcome(
            name, [*told, *errors], summary, draft.changes, is_refusal=draft.refusal is not None, start=draft.start
        )

    @property
    def has_news(self) -> bool:
        proposal = self.proposal
        has_followed = proposal.head is not None and any(self.record.records.restated_parents(proposal.head))
        return self.draft.kind != NEW_DAYS or any([self.dates, self.spare, proposal.data.amendments, has_followed])

    def _check_codes(self, database: Database) -> None:
        query = "SELECT DISTINCT code, rulebook FROM levels JOIN publications ON id = publication WHERE rulebook != ?"
        for code, other in database.execute(query, (self.record.name,)).fetchall():
            if code in self.proposal.rulebook.indices:
                fail(f"{code} is already published in this store, by `{other}`", hint="Use another code or store.")

    def write(self, database: Database) -> int:
        """Returns the publication's number."""
        proposal, draft = self.proposal, self.draft
        if not proposal.has_same_rules:
            self._check_codes(database)
        number = 1 + (database.execute("SELECT max(id) FROM publications").fetchone()[0] or 0)
        inputs = {stream: database.keep(pack(each.batch)) for stream, each in proposal.data.amendments.items()}
        kept = {number if each == self.record.pending_number else each: iso(day) for each, day in draft.kept.items()}
        publication = Publication(
            id=number,
            rulebook=self.record.name,
            time=dt.datetime.now(dt.UTC).isoformat(timespec="microseconds"),
            engine=__version__,
            kind=draft.kind,
            reason=self.order.reason,
            last_date=self.last_date,
            rules=proposal.keep_rules(database, draft.inherited),
            options=proposal.options,
            inputs=json.dumps(inputs),
            kept=json.dumps(kept),
            warnings=json.dumps([str(problem) for problem in self.messages]),
            published_by=self.order.by,
            accepted=json.dumps(accepted_names(self.messages, self.order)),
            parents=json.dumps(proposal.parents),
            spare=keep_spare(database, self.spare),
        )
        append(database, publication, [change.new for change in draft.changes])
        self.checkpoint.replace(database, number, draft.calculation, proposal.last_day if draft.went_on else None)
        return number
