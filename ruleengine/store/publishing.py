"""Adds the new days of one rulebook to a store, and never changes a published level unasked."""

import datetime as dt
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import NoReturn

from ruleengine import __version__
from ruleengine.calendars import iso
from ruleengine.compiler.instances import Options
from ruleengine.compiler.summary import fingerprint
from ruleengine.data.folder import Folder
from ruleengine.diagnostics import Problem, RuleEngineError, counted, fail, listing
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.snapshot import Snapshot
from ruleengine.rulebook.moments import IN_ADVANCE
from ruleengine.runs.request import RunRequest
from ruleengine.runs.rulebooks import Rulebook, changed
from ruleengine.store.checkpoints import Checkpoint
from ruleengine.store.database import Database, transaction
from ruleengine.store.ledger import (
    KEEP,
    NEW_DAYS,
    RESTATE,
    Level,
    LevelsByDay,
    Publication,
    all_levels,
    append,
    in_force,
    publications,
)
from ruleengine.store.packing import pack
from ruleengine.store.past import Past, calculated, differing
from ruleengine.store.record import CORRECTIONS, Record

_MOST_LISTED = 8


@dataclass(frozen=True)
class Order:
    """What to publish, and where. `choice` is RESTATE, KEEP or empty.

    `complete` names the tables that are given whole, and `failed` the rulebooks that could not be published tonight.
    """

    path: str
    request: RunRequest
    choice: str = ""
    reason: str = ""
    complete: Sequence[str] = ()
    failed: Sequence[str] = ()


@dataclass(frozen=True)
class Outcome:
    messages: list[Problem]
    summary: str


@dataclass(frozen=True)
class _Draft:
    """A publication that is calculated, and not yet written. `inherited` goes into its record, if there is any."""

    kind: str
    calculation: Calculation
    levels: list[Level]
    kept: list[int]
    went_on: bool = False  # From the checkpoint.
    inherited: Mapping[str, object] | None = None


def publish(order: Order) -> Outcome:
    """Calculates without a lock, and starts again if another publisher has come first."""
    while True:
        with transaction(order.path, may_be_new=True) as database:
            publisher = _Publisher(order, database)
        draft = publisher.draft()
        outcome = publisher.outcome(draft)
        if draft.kind == NEW_DAYS and publisher.has_same_rules and not (draft.levels or publisher.data.amendments):
            return replace(outcome, summary="nothing new")
        with transaction(order.path, writes=True) as database:
            if publications(database, publisher.record.name)[-1:] == publisher.record.publications[-1:]:
                publisher.write(database, draft, outcome)
                return outcome


def _as_recorded(options: Options) -> str:
    base_date = None if options.base_date is None else iso(options.base_date)
    keywords = {"parameters": options.parameters, "base_level": options.base_levels, "base_date": base_date}
    return json.dumps(keywords, sort_keys=True)


class _Publisher:
    """One attempt, on the store as it was when this was made. `head` is the rulebook's latest publication."""

    def __init__(self, order: Order, database: Database) -> None:
        self.order = order
        rulebook = order.request.rulebooks[0]
        self.record = Record(database, rulebook.name)
        self.checkpoint = Checkpoint(database, rulebook.name)
        self.head = head = self.record.publications[-1] if self.record.publications else None
        self.last_day, self.last_date = (head.last_day, head.last_date) if head else (-math.inf, "")
        self.kept: list[int] = json.loads(head.kept) if head else []
        assert isinstance(order.request.data, Folder)
        self.rulebook = self._with_the_same_indices(rulebook, order.request.data)
        self.data = replace(self.record.data(self.rulebook), new=order.request.data, complete=order.complete)
        self.request = replace(order.request, rulebooks=[self.rulebook], data=self.data, options=self._options())
        self.options = _as_recorded(self.request.options)
        self.meaning = fingerprint(self.rulebook._plan)
        self.has_same_rules = head is not None and self._has_rules_of(head)
        self.corrected = self._corrected_foundations(database)

    def _with_the_same_indices(self, rulebook: Rulebook, new: Folder) -> Rulebook:
        """Whatever kind of data tonight's is, a table is lacking only if it was so far, and is not given now."""
        if self.head is None:
            return rulebook
        so_far = self.record.changes(self.head).lacking
        lacking = tuple((table, why) for table, why in so_far if not new.has(table))
        return changed(rulebook, replace(rulebook._changes, lacking=lacking))

    def _options(self) -> Options:
        """Where an index started is not said again each evening."""
        options = self.order.request.options
        if self.head is None:
            return options
        stored = self.record.options(self.head)
        base_date = stored.base_date if options.base_date is None else options.base_date
        return replace(options, base_date=base_date, base_levels=options.base_levels or stored.base_levels)

    def _corrected_foundations(self, database: Database) -> list[Record]:
        """The rulebooks that this one uses, and that were restated or kept since its latest publication."""
        later = publications(database, after=self.head.id) if self.head else []
        corrected = {each.rulebook for each in later if each.kind != NEW_DAYS}
        used = {plan.name for plan in self.rulebook._plan.family[1:]}
        return [Record(database, name) for name in sorted(used & corrected)]

    def _has_meaning_of(self, publication: Publication) -> bool:
        """Another engine may have taken the fingerprint in another way."""
        if self.record.rules[publication.rules]["meaning"] == self.meaning:
            return True
        return fingerprint(self.record.rulebook(publication)._plan) == self.meaning

    def _has_rules_of(self, publication: Publication) -> bool:
        return publication.options == self.options and self._has_meaning_of(publication)

    def _start(self, state: Snapshot | None) -> Calculation:
        withdraws = self.order.choice == RESTATE and self.request.options.to is not None
        return Calculation(self.request.setup(), at_least=-math.inf if withdraws else self.last_day, snapshot=state)

    def draft(self) -> _Draft:
        try:
            calculation = self._start(None)
        except RuleEngineError:
            self._wait_for([plan.name for plan in self.rulebook._plan.family])
            raise
        self._require_foundations(calculation)
        if self.head is None:
            draft = _Draft(NEW_DAYS, calculation, self._new_levels(calculation), [])
        elif self._can_go_on(calculation) and self.checkpoint.is_taken_up_by(calculation, self.last_day):
            draft = _Draft(NEW_DAYS, calculation, self._new_levels(calculation), self.kept, went_on=True)
        else:
            draft = self._reconsidered(self.head)
        draft.calculation.finish()
        return draft

    def outcome(self, draft: _Draft) -> Outcome:
        """Of the days that stay as they were published, nothing is told again."""
        dates = {level.date for level in draft.levels}
        restated = {date for date in dates if date <= self.last_date}
        messages = draft.calculation.messages()
        messages = [each for each in messages if not each.date or each.date > self.last_date or each.date in restated]
        summary = f"{counted(len(dates - restated), 'new day')}, up to {iso(draft.calculation.end)}"
        if draft.kind == RESTATE:
            summary += f"; {counted(len(restated), 'day')} restated"
        elif draft.kind == KEEP:
            summary += "; the published levels stand"
        return Outcome(self.request.judged(messages), summary)

    def _wait_for(self, used: Sequence[str]) -> None:
        for other in used:
            if other in self.order.failed:
                fail(f"`{self.rulebook.name}` waits, because it is built on `{other}`, which was not published")

    def _require_foundations(self, calculation: Calculation) -> None:
        """Each rulebook has its own record, which must not lag behind that of one it is built on."""
        name, used = self.rulebook.name, [instance.plan.name for instance in calculation.runs]
        self._wait_for(used)
        for record in self.corrected:
            theirs = record.data(self.rulebook)
            lacking = list(self.data.lacking(theirs, calculation.setup.tables.asked_for, self.last_day))
            if lacking and record.name in used:
                message = (
                    f"`{name}` is built on `{record.name}`, which was corrected with rows that `{name}` has not had"
                )
                fail(message, hint=f"Publish `{name}` with those rows too.", details=lacking)

    def _can_go_on(self, calculation: Calculation) -> bool:
        """Whether nothing has changed that a published day could have read."""
        sources = [running.source for run in calculation.runs.values() for running in run.sources.inputs.values()]
        ahead = {self.data.stream(source.layout) for source in sources if source.known == IN_ADVANCE}
        for stream, amendment in self.data.amendments.items():
            if stream in ahead or amendment.first_date() <= self.last_day:
                return False
        return self.has_same_rules and self.order.choice != RESTATE

    def _new_levels(self, calculation: Calculation) -> list[Level]:
        return [level for level in calculated(calculation.run()).values() if level.date > self.last_date]

    def _past(self, kept: Sequence[int]) -> Past:
        pending = {stream: amendment.batch for stream, amendment in self.data.amendments.items()}
        return self.record.past(kept, self.request, pending=pending)

    def _still_kept(self) -> Iterator[int]:
        """A restatement applies all the rules and rows that it is given, also those that were once held back."""
        to = self.request.options.to
        for number in self.kept:
            before = self.record.before(number)
            rows = [(stream, batch) for each, stream, batch in self.record.batches if each == number]
            has_other_rules = number in self.record.inherited or not self._has_rules_of(before)
            is_given = has_other_rules or self.data.is_given_again(rows, before.last_day)
            is_withdrawn = to is not None and to < before.last_day
            if self.order.choice != RESTATE or not (is_given or is_withdrawn):
                yield number

    def _reconsidered(self, head: Publication) -> _Draft:
        """Calculates the published days again, with what is known now."""
        with transaction(self.order.path) as database:
            published = in_force(all_levels(database, head.rulebook), head.id)
        kept, choice = list(self._still_kept()), self.order.choice
        try:
            past = self._past(kept)
            if past.error:
                raise past.error
            calculation = self._start(past.state).run()
        except RuleEngineError as error:
            if choice == KEEP:
                return self._keeping(head, published)
            raise RuleEngineError(*error.problems, *_engine_faults(head, error)) from None
        found = past.continued(calculation)
        changed = differing(published, found, head.last_date)
        if changed and choice == KEEP:
            return self._keeping(head, published)
        if changed and choice != RESTATE:
            self._refuse(head, published, found, changed)
        kind = RESTATE if changed or kept != self.kept else NEW_DAYS
        return _Draft(kind, calculation, _new_versions(published, found, kind), kept)

    def _keeping(self, head: Publication, published: LevelsByDay) -> _Draft:
        """Where this engine cannot get from the record to the kept levels, their state becomes part of the record."""
        past = self._past([*self.kept, self.record.pending_number])
        state, inherited = past.state, None
        is_reproduced = not past.error and not differing(published, past.levels, head.last_date)
        if not is_reproduced and any(each.engine != __version__ for each in self.record.publications):
            if self.checkpoint.is_whole:
                state = self.checkpoint.state(self.record.rulebook(head)._plan)
            elif past.error:
                raise past.error
            inherited = {"state": state, "in_place_of": past.digest}
        elif past.error:
            raise past.error
        calculation = self._start(state)
        return _Draft(KEEP, calculation, self._new_levels(calculation), self.kept, inherited=inherited)

    def _refuse(
        self, head: Publication, published: LevelsByDay, found: LevelsByDay, changed: list[tuple[str, str]]
    ) -> NoReturn:
        details = list(self._what_has_changed(head))
        for date, code in changed[:_MOST_LISTED]:
            was, now = published.get((date, code), "none"), found.get((date, code), "none")
            details.append(f"{code} on {date}: {was} -> {now}")
        what = f"{counted(len(changed), 'published level')} of {listing(code for _, code in changed)}"
        hint = "To publish new versions, add --restate --reason TEXT. To let them stand, add --keep --reason TEXT."
        fail(f"{what} would change, from {changed[0][0]} to {changed[-1][0]}; nothing is written", None, hint, details)

    def _what_has_changed(self, head: Publication) -> Iterator[str]:
        for amendment in self.data.amendments.values():
            yield from amendment.lines(self.last_day)
        if head.options != self.options:
            yield f"the options were {head.options}"
            yield f"the options are {self.options}"
        if not self._has_meaning_of(head):
            from ruleengine.analysis.algebra.differences import differences

            for each in differences(self.record.rulebook(head)._plan, self.rulebook._plan):
                yield f"{each.kind}: {each.subject}" + (f": {each.old} -> {each.new}" if each.old else "")
        if head.engine != __version__:
            yield f"the engine has changed: it was {head.engine}, and is {__version__}. {CORRECTIONS}"

    def _check_codes(self, database: Database) -> None:
        query = "SELECT DISTINCT code, rulebook FROM levels JOIN publications ON id = publication WHERE rulebook != ?"
        for code, other in database.execute(query, (self.rulebook.name,)).fetchall():
            if code in self.rulebook.indices:
                fail(f"{code} is already published here, by `{other}`", database.place, "Use another code or store.")

    def write(self, database: Database, draft: _Draft, outcome: Outcome) -> None:
        if not self.has_same_rules:
            self._check_codes(database)
        number = 1 + (database.execute("SELECT max(id) FROM publications").fetchone()[0] or 0)
        inputs = {stream: database.keep(pack(each.batch)) for stream, each in self.data.amendments.items()}
        library = self.rulebook._library
        rules: dict[str, object] = {"texts": library.texts, "links": library.links, "shipped": library.shipped}
        rules |= {"meaning": self.meaning, **asdict(self.rulebook._changes)}
        if draft.inherited:
            rules["left_by_earlier_engine"] = draft.inherited
        publication = Publication(
            id=number,
            rulebook=self.rulebook.name,
            time=dt.datetime.now(dt.UTC).isoformat(timespec="microseconds"),
            engine=__version__,
            kind=draft.kind,
            reason=self.order.reason,
            last_date=iso(draft.calculation.end),
            rules=database.keep(pack(rules)),
            options=self.options,
            inputs=json.dumps(inputs),
            kept=json.dumps([*draft.kept, number] if draft.kind == KEEP else draft.kept),
            warnings=json.dumps([str(problem) for problem in outcome.messages]),
        )
        append(database, publication, draft.levels)
        self.checkpoint.replace(database, number, draft.calculation, self.last_day if draft.went_on else None)


def _new_versions(published: LevelsByDay, found: LevelsByDay, kind: str) -> list[Level]:
    """A restatement also renews the levels that differ only in their unpublished digits."""
    levels = []
    for key, level in found.items():
        if key not in published or (kind == RESTATE and replace(published[key], publication=0) != level):
            levels.append(level)
    for key in published.keys() - found.keys():
        levels.append(replace(published[key], level=None, unrounded=None, status="withdrawn"))
    return levels


def _engine_faults(head: Publication, error: RuleEngineError) -> list[Problem]:
    if head.engine == __version__ or all(problem.date > head.last_date for problem in error.problems):
        return []
    message = f"the engine has changed since the published days: it was {head.engine}, and is {__version__}"
    hint = "Mend the cause, and add --restate --reason TEXT. Or, to let those days stand, add --keep --reason TEXT."
    return [Problem(message, hint=hint)]
