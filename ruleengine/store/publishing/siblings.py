"""Rulebooks that read only the same published parents go through an ordinary evening in one calculation.

That only saves time. One that is in any way special, or has anything to say, is left to be published by itself.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from ruleengine.diagnostics import RuleEngineError
from ruleengine.engine.calculation import Calculation
from ruleengine.runs.request import RunRequest
from ruleengine.store.checkpoints import Checkpoint
from ruleengine.store.database import transaction
from ruleengine.store.parents import running
from ruleengine.store.publishing.drafting import Drafter
from ruleengine.store.publishing.evening import Earlier, Evening, concluded, require_parents
from ruleengine.store.publishing.orders import Order, Outcome
from ruleengine.store.publishing.proposal import Proposal
from ruleengine.store.record import Records

Sibling = tuple[Proposal, Checkpoint]


def publish_together(requests: Sequence[RunRequest], order: Order, earlier: Earlier, records: Records) -> list[Outcome]:
    """Of those that can be. Their parents must have had their turn."""
    silent = []
    for siblings in _groups(requests, order, records) if len(requests) > 1 and not order.choice else ():
        with suppress(RuleEngineError):
            silent += [evening for evening in _evenings(siblings, earlier) if not evening.outcome.messages]
    with suppress(RuleEngineError):
        return concluded(silent, order, records)
    return []


def _groups(requests: Sequence[RunRequest], order: Order, records: Records) -> list[list[Sibling]]:
    """Only the first of a group has the histories of the parents, which are the same in all."""
    groups: dict[object, list[Sibling]] = {}
    with transaction(order.path, may_be_new=True) as database:
        records.catch_up(database)
        for request in requests:
            if request.plans[0].name not in records.heads:
                continue
            with suppress(RuleEngineError):
                record, *_ = [records.of(plan.name) for plan in request.plans[0].family]
                proposal, checkpoint = Proposal(request, order, record), Checkpoint(database, record.name, False)
                if _is_ordinary(proposal) and checkpoint.has_only_single_values:
                    group = groups.setdefault(_likeness(proposal, checkpoint), [])
                    group.append((proposal, checkpoint if group else Checkpoint(database, record.name)))
    return [group for group in groups.values() if len(group) > 1]


def _is_ordinary(proposal: Proposal) -> bool:
    is_all_bound = proposal.bindings.keys() == proposal.rulebook._plan.uses.keys() and not proposal.newly_bound
    return proposal.has_same_rules and is_all_bound and not proposal.streams


def _likeness(proposal: Proposal, checkpoint: Checkpoint) -> object:
    """Those that are alike in this go on from the same state of their parents, with the same options and days."""
    plan, head = proposal.rulebook._plan, proposal.record.head
    days = head.last_date, plan.calendar, *proposal.recorded_days.recorded, max(proposal.kept.values(), default=0)
    return head.parents, *proposal.bindings.items(), proposal.options, days, checkpoint.digest_of_the_used()


def _evenings(siblings: Sequence[Sibling], earlier: Earlier) -> Iterator[Evening]:
    first, last_day = siblings[0][0], siblings[0][0].last_day
    request = replace(first.on_parents, rulebooks=[proposal.on_parents.rulebooks[0] for proposal, _ in siblings])
    together = Calculation(request.setup(), at_least=last_day)
    drafters = [Drafter(*sibling, together.of(root)) for sibling, root in zip(siblings, together.roots, strict=True)]
    for drafter in drafters:
        proposal = drafter.proposal
        require_parents(drafter, earlier)
        proposal.data.days.asked_for.update(first.data.days.asked_for)
        is_idle = proposal.parents.keys() != running(drafter.ahead, proposal.parents).keys()
        if is_idle or not drafter.checkpoint.fits(drafter.ahead, last_day):
            return
    if not (drafters[0].can_go_on() and drafters[0].checkpoint.is_taken_up_by(together, last_day)):
        return
    for drafter in drafters[1:]:
        together.go_on_from(drafter.checkpoint.own_state(), root=drafter.ahead.root)
    starts = [drafter.start() for drafter in drafters]
    together.run().finish()
    for drafter, start in zip(drafters, starts, strict=True):
        yield Evening(drafter.proposal, drafter.gone_on(start), drafter.checkpoint, earlier)
