"""Calculates the levels that a proposal leads to. A published level never changes unasked."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ruleengine import __version__
from ruleengine.diagnostics import Problem, RuleEngineError, fail, listing
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.snapshot import Snapshot
from ruleengine.rulebook.moments import IN_ADVANCE
from ruleengine.runs.request import RunRequest, date_of
from ruleengine.store.checkpoints import Checkpoint, Start
from ruleengine.store.ledger import KEEP, NEW_DAYS, NEW_RULES, RESTATE, Kept, LevelsByDay, Publication
from ruleengine.store.past import Past, calculated, differing, past_of
from ruleengine.store.publishing.orders import Change, lines_of, summary_of, visible
from ruleengine.store.publishing.proposal import Proposal
from ruleengine.store.record import CORRECTIONS, Records
from ruleengine.store.rows.inputs import StoredData


@dataclass(frozen=True)
class Draft:
    """A publication that is calculated, and not yet written. `inherited` goes into its record, if there is any."""

    kind: str
    calculation: Calculation
    changes: list[Change]
    kept: Kept
    earlier_messages: Sequence[Problem] = ()  # Of the stretches before the calculation's.
    went_on: bool = False  # From the checkpoint.
    start: Start | None = None  # Where it did, if that is wanted.
    inherited: Mapping[str, object] | None = None
    refusal: Problem | None = None  # With one, this is what --restate would write.


class Drafter:
    """Once made, it has read the tables that the levels need. `ahead` is a calculation that has not begun."""

    def __init__(self, proposal: Proposal, checkpoint: Checkpoint, ahead: Calculation | None = None) -> None:
        self.proposal, self.checkpoint = proposal, checkpoint
        self.record, self.order, self.last_day = proposal.record, proposal.order, proposal.last_day
        self.request = proposal.on_parents
        self.has_an_end = self.request.options.to is not None or self.order.only_follows
        self.ahead = ahead or self._start(self.request, None, self.order.choice)
        self._needed = list(proposal.data.tables)

    def withdraws(self, choice: str) -> bool:
        """Whether it may end before the last published day."""
        return choice == RESTATE and self.has_an_end

    def _start(self, request: RunRequest, state: Snapshot | None, choice: str) -> Calculation:
        at_least = -math.inf if self.withdraws(choice) else self.last_day
        return Calculation(request.setup(), at_least=at_least, snapshot=state)

    def _end(self, choice: str) -> float:
        is_as_ordered = self.withdraws(choice) == self.withdraws(self.order.choice)
        return (self.ahead if is_as_ordered else self._start(self.request, None, choice)).end

    def draft(self) -> Draft:
        head = self.proposal.head
        if head is None:
            past, calculation = self._recalculated({}, "")
            changes = _new_versions({}, past.continued(calculation), NEW_DAYS)
            draft = Draft(NEW_DAYS, calculation, changes, {}, past.messages)
        elif self.can_go_on() and self.checkpoint.is_taken_up_by(self.ahead, self.last_day):
            start = self.start()
            self.ahead.run()
            draft = self.gone_on(start)
        else:
            draft = self._reconsidered(head)
        draft.calculation.finish()
        is_as_before = head is None or (self.proposal.has_same_rules and not self.proposal.newly_bound)
        return replace(draft, kind=NEW_RULES) if draft.kind == NEW_DAYS and not is_as_before else draft

    def start(self) -> Start | None:
        """Once `ahead` has taken up the checkpoint."""
        return Start.of(self.ahead, self.last_day) if self.order.has_files else None

    def gone_on(self, start: Start | None) -> Draft:
        """Once that has run."""
        levels = [level for level in calculated(self.ahead).values() if level.date > self.proposal.last_date]
        changes = [Change(None, level) for level in levels]
        return Draft(NEW_DAYS, self.ahead, changes, self.proposal.kept, went_on=True, start=start)

    def can_go_on(self) -> bool:
        """Whether nothing has changed that a published day could have read."""
        proposal, head = self.proposal, self.record.head
        if not proposal.has_same_rules or self.order.choice == RESTATE or proposal.newly_bound:
            return False
        *earlier, _ = proposal.course({}, math.inf).stretches
        if any(stretch.last_day > self.last_day for stretch in earlier):
            return False
        in_advance = {source.layout for source in self.ahead.inputs if source.known == IN_ADVANCE}
        newcomers = self.checkpoint.newcomers(self.ahead)  # The checkpoint judges their rows.
        firsts = [(layout, proposal.data.first_changed_date(layout, newcomers)) for layout in self._needed]
        for then, now, has_only_new_days in _moves(self.record.records, head.bindings, proposal.bindings):
            if not has_only_new_days:
                return False
            data = self._rows_of(now)
            firsts += [(layout, data.first_changed_date(layout, newcomers, then)) for layout in data.tables]
        return not any(
            first <= self.last_day or (layout in in_advance and first < math.inf) for layout, first in firsts
        )

    def _rows_of(self, parent: int) -> StoredData:
        data = self.request.parents[parent]
        assert isinstance(data, StoredData)
        return data

    def _recalculated(self, kept: Kept, choice: str) -> tuple[Past, Calculation]:
        course = self.proposal.course(kept, self._end(choice))
        past = past_of(course)
        if past.error:
            raise past.error
        return past, self._start(course.stretches[-1].request, past.state, choice).run()

    def _reconsidered(self, head: Publication) -> Draft:
        """Calculates the published days again, with what is known now."""
        published, choice = self.record.levels(head), self.order.choice
        try:
            if choice == RESTATE:
                return self._restating(head, published)
            past, calculation = self._recalculated(self.proposal.kept, choice)
            found = past.continued(calculation)
            if not differing(published, found, head.last_date):
                changes = _new_versions(published, found, NEW_DAYS)
                return Draft(NEW_DAYS, calculation, changes, self.proposal.kept, past.messages)
        except RuleEngineError as error:
            if choice != KEEP:
                raise RuleEngineError(*error.problems, *_engine_faults(head, error)) from None
        if choice == KEEP:
            return self._keeping(head, published)
        as_kept = Draft(RESTATE, calculation, _new_versions(published, found, RESTATE), self.proposal.kept)
        return self._refused(head, published, as_kept)

    def _restating(self, head: Publication, published: LevelsByDay) -> Draft:
        standing = max((date for date, _ in published if date < self.order.from_date), default="")
        kept = self._still_kept(date_of(standing or None, "store"))
        past, calculation = self._recalculated(kept, RESTATE)
        found = past.continued(calculation)
        changed = differing(published, found, head.last_date)
        for date, code in changed[:1]:
            if date <= standing:
                message = f"--from cannot leave {code} standing on {date}: a parent or the engine has changed that day"
                fail(message, hint=f"Restate from {date}.")
        is_restated = changed or kept != self.proposal.kept
        kind = RESTATE if is_restated or self._may_concern_dependants() else NEW_DAYS
        changes = [each for each in _new_versions(published, found, kind) if each.new.date > standing or not each.old]
        return Draft(kind, calculation, changes, kept, past.messages)

    def _may_concern_dependants(self) -> bool:
        """They may read any value of the published days, though no level has changed."""
        proposal, records = self.proposal, self.record.records
        numbers = (number for each in records.heads.values() for number in each.bindings.values())
        if all(records.publications[number].rulebook != self.record.name for number in numbers):
            return False
        has_followed = any(records.restated_parents(self.record.head))
        return has_followed or bool(proposal.data.amendments) or not proposal.has_same_rules

    def _still_kept(self, standing_until: float | None) -> Kept:
        """A restatement applies all the rules and rows that it is given, also those that were once held back.

        With --from, they and tonight's own are held back only up to the last day that stands.
        """
        kept, end = {}, self._end(RESTATE)
        for number, until in self.proposal.kept.items():
            if self.order.only_follows or (until <= end and not self._is_given_again(number, until)):
                kept[number] = min(until, end)
            elif standing_until is not None:
                kept[number] = min(until, standing_until)
        has_news = self.proposal.data.amendments or not self.proposal.has_same_rules
        if standing_until is not None and (has_news or any(self.proposal.recorded_days.changes())):
            kept[self.record.pending_number] = standing_until
        return kept

    def _is_given_again(self, number: int, until: float) -> bool:
        before = self.record.before(number)
        if number in self.record.inherited or any(self.record.days(before).changes()):
            return True
        rows = [(stream, batch) for each, stream, batch in self.record.batches if each == number]
        return not self.proposal.has_rules_of(before) or self.proposal.data.is_given_again(rows, until)

    def _keeping(self, head: Publication, published: LevelsByDay) -> Draft:
        """Where this engine cannot get from the record to the kept levels, their state becomes part of the record."""
        kept = {**self.proposal.kept, self.record.pending_number: self.last_day}
        course = self.proposal.course(kept, self.ahead.end)
        past = past_of(course)
        state, inherited = past.state, None
        if past.error or differing(published, past.levels, head.last_date):
            state = self._left_by_earlier_engine(head, past)
            inherited = {"state": state, "in_place_of": past.digest}
        calculation = self._start(course.stretches[-1].request, state, KEEP).run()
        levels = past.continued(calculation).values()
        changes = [Change(None, level) for level in levels if level.date > head.last_date]
        return Draft(KEEP, calculation, changes, kept, past.messages, inherited=inherited)

    def _left_by_earlier_engine(self, head: Publication, past: Past) -> Snapshot | None:
        is_by_another = head.engine != __version__ or bool(self.record.inherited)
        has_moved = any(self.record.records.restated_parents(head)) or past.requests[-1].options.to != self.last_day
        if is_by_another and not has_moved and self.checkpoint.is_whole:
            return self.checkpoint.state(self.record.rulebook(head)._plan)
        if past.error:
            raise past.error
        if has_moved or not is_by_another:
            message = f"the levels of `{self.record.name}` cannot be kept, because what it is built on has changed"
            fail(message, hint="Let it follow: --restate --reason TEXT", details=self._what_has_changed(head))
        return past.state

    def _refused(self, head: Publication, published: LevelsByDay, as_kept: Draft) -> Draft:
        """A restatement may do more than the new data alone would, or less."""
        draft = as_kept
        details = list(self._what_has_changed(head))
        released = self.proposal.kept.keys() - self._still_kept(None).keys()
        if released or self._end(RESTATE) < self.last_day:
            with suppress(RuleEngineError):  # Then --restate will say why it cannot, and --keep may yet serve.
                draft = self._restating(head, published)
        if released:
            details.append(f"--restate would also apply what publication {listing(map(str, released))} held back")
            details.append("to leave the earlier days standing, add --from DATE")
        changed = visible(draft.changes, head.last_date) or visible(as_kept.changes, head.last_date)
        hint = "To publish new versions, add --restate --reason TEXT. To let them stand, add --keep --reason TEXT."
        message = f"{summary_of(changed)}; nothing is written"
        return replace(draft, refusal=Problem(message, None, hint, (*details, *lines_of(draft.changes))))

    def _what_has_changed(self, head: Publication) -> Iterator[str]:
        for amendment in self.proposal.data.amendments.values():
            yield from amendment.lines(self.last_day)
        yield from self.proposal.changes_of_rules(head)
        yield from self.proposal.recorded_days.changes()
        records = self.record.records
        for then, now, _ in _moves(records, head.bindings, self.proposal.bindings):
            name, data = records.publications[now].rulebook, self._rows_of(now)
            for each in records.since(then):
                if each.kind in (RESTATE, NEW_RULES):
                    yield f"it is built on `{name}`, which publication {each.id} has changed: {each.reason}"
            if late := [each.name for each in data.tables if data.first_changed_date(each, {}, then) <= self.last_day]:
                yield f"since publication {then}, `{name}` has had rows of the published days in: {listing(late)}"
        if head.engine != __version__:
            yield f"the engine has changed: it was {head.engine}, and is {__version__}. {CORRECTIONS}"


def _moves(records: Records, then: Mapping[str, int], now: Mapping[str, int]) -> Iterator[tuple[int, int, bool]]:
    """Each ancestor's publication then and now, and whether nothing but new days lies between them."""
    for path in then.keys() & now.keys():
        earlier, later = records.publications[then[path]], records.publications[now[path]]
        kinds = {each.kind for each in records.since(earlier.id) if each.id <= later.id}
        yield earlier.id, later.id, earlier.rulebook == later.rulebook and kinds <= {NEW_DAYS}
        yield from _moves(records, earlier.bindings, later.bindings)


def _new_versions(published: LevelsByDay, found: LevelsByDay, kind: str) -> list[Change]:
    """A restatement also renews the levels that differ only in their unpublished digits."""
    levels = []
    for key, level in found.items():
        if key not in published or (kind == RESTATE and replace(published[key], publication=0) != level):
            levels.append(level)
    for key in sorted(published.keys() - found.keys()):
        levels.append(replace(published[key], level=None, unrounded=None, status="withdrawn"))
    return [Change(published.get((level.date, level.code)), level) for level in levels]


def _engine_faults(head: Publication, error: RuleEngineError) -> list[Problem]:
    if head.engine == __version__ or all(problem.date > head.last_date for problem in error.problems):
        return []
    message = f"the engine has changed since the published days: it was {head.engine}, and is {__version__}"
    hint = "Mend the cause, and add --restate --reason TEXT. Or, to let those days stand, add --keep --reason TEXT."
    return [Problem(message, hint=hint)]
