"""Adds the new days of one rulebook to a store, and never changes a published level unasked."""

import datetime as dt
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ruleengine import __version__
from ruleengine.calendars import iso
from ruleengine.data.folder import Folder
from ruleengine.diagnostics import Problem, RuleEngineError, counted, fail, listing
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.snapshot import Snapshot, restore
from ruleengine.graph.summary import fingerprint
from ruleengine.rulebook.model import IN_ADVANCE
from ruleengine.runs.request import RunRequest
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
from ruleengine.store.record import CORRECTIONS, Record, calculated, differing


@dataclass
class Outcome:
    levels: list[Level]
    messages: list[Problem]
    summary: str


@dataclass
class Publisher:
    """`choice` is RESTATE, KEEP or empty. `failed` names the rulebooks that could not be published tonight."""

    path: str
    given: RunRequest
    choice: str = ""
    reason: str = ""
    complete: Sequence[str] = ()
    failed: Sequence[str] = ()
    kept: list[int] = field(default_factory=list)
    inherited: dict[str, Any] | None = None

    def publish(self) -> Outcome:
        """Calculates without a lock, and starts again if another publisher has come first."""
        self.rulebook = self.given.rulebooks[0]
        while True:
            with transaction(self.path, may_be_new=True) as database:
                self.read(database)
            outcome = self.calculate()
            if self.kind == NEW_DAYS and self.same_rules and not (outcome.levels or self.data.amendments):
                return replace(outcome, summary="nothing new")
            with transaction(self.path, writes=True) as database:
                if publications(database, self.rulebook.name)[-1:] == self.record.publications[-1:]:
                    self.write(database, outcome)
                    return outcome

    def read(self, database: Database) -> None:
        self.record = record = Record(database, self.rulebook.name)
        self.checkpoint = Checkpoint(database, record.name)
        self.head = head = record.publications[-1] if record.publications else None
        self.last, self.last_date = (head.last_day, head.last_date) if head else (-math.inf, "")
        options = self.given.options
        if head:  # Where an index started is not said again each evening.
            stored = record.options(head)
            base_date = stored.base_date if options.base_date is None else options.base_date
            options = replace(options, base_date=base_date, base_levels=options.base_levels or stored.base_levels)
        assert isinstance(self.given.data, Folder)
        self.data = replace(record.data(self.rulebook), new=self.given.data, complete=self.complete)
        self.request = replace(self.given, data=self.data, options=options)
        start = None if options.base_date is None else iso(options.base_date)
        settings = {"parameters": options.parameters, "base_level": options.base_levels, "base_date": start}
        self.options, self.meaning = json.dumps(settings, sort_keys=True), fingerprint(self.rulebook._plan)
        self.same_rules = head is not None and self.has_rules_of(head)
        self.kept, self.inherited = json.loads(head.kept) if head else [], None
        used = {plan.name for plan in self.rulebook._plan.family()[1:]}
        later = (each for each in publications(database, after=head.id) if each.kind != NEW_DAYS) if head else ()
        self.corrected = [Record(database, name) for name in used & {each.rulebook for each in later}]

    def has_rules_of(self, publication: Publication) -> bool:
        return (self.record.rules[publication.rules]["meaning"], publication.options) == (self.meaning, self.options)

    def start(self, state: Snapshot | None) -> Calculation:
        withdraws = self.choice == RESTATE and self.request.options.to is not None
        return replace(self.request, snapshot=state).calculation().start(at_least=-math.inf if withdraws else self.last)

    def can_go_on(self, calculation: Calculation) -> bool:
        """Whether nothing has changed that a published day could have read."""
        feeds = (feed for machine in calculation.machines for feed in machine.feeds.values())
        ahead = {self.data.stream(feed.source.layout) for feed in feeds if feed.source.known == IN_ADVANCE}
        late = any(stream in ahead or each.first_date() <= self.last for stream, each in self.data.amendments.items())
        unchanged = self.same_rules and not late and self.choice != RESTATE
        return unchanged and self.checkpoint.fits(calculation.roots[0], self.last)

    def wait_for(self, used: Sequence[str]) -> None:
        for other in (other for other in used if other in self.failed):
            fail(f"`{self.rulebook.name}` waits, because it is built on `{other}`, which was not published")

    def require_foundations(self, calculation: Calculation) -> None:
        """Each rulebook has its own record, which must not lag behind that of one it is built on."""
        name, used = self.rulebook.name, [machine.plan.name for machine in calculation.machines]
        self.wait_for(used)
        for record in (record for record in self.corrected if record.name in used):
            if lacking := list(self.data.lacking(record.data(self.rulebook), self.last)):
                message = (
                    f"`{name}` is built on `{record.name}`, which was corrected with rows that `{name}` has not had"
                )
                fail(message, hint=f"Publish `{name}` with those rows too.", details=lacking)

    def calculate(self) -> Outcome:
        try:
            calculation, self.kind = self.start(None), NEW_DAYS
        except RuleEngineError:
            self.wait_for([plan.name for plan in self.rulebook._plan.family()])
            raise
        self.require_foundations(calculation)
        self.went_on = self.can_go_on(calculation)
        if self.went_on:
            restore(calculation.roots[0], self.checkpoint.state())
        if self.went_on or self.head is None:
            levels = self.new_levels(calculation)
        else:
            calculation, levels = self.reconsider(self.head)
        calculation.finish()
        self.root = calculation.roots[0]
        old, new = (
            {level.date for level in levels if (level.date > self.last_date) == later} for later in (False, True)
        )
        messages = [
            each for each in calculation.messages() if not each.date or each.date > self.last_date or each.date in old
        ]
        summary = f"{counted(len(new), 'new day')}, up to {iso(self.root.end)}"
        summary += {RESTATE: f"; {counted(len(old), 'day')} restated", KEEP: "; the published levels stand"}.get(
            self.kind, ""
        )
        return Outcome(levels, self.request.judged(messages), summary)

    def new_levels(self, calculation: Calculation) -> list[Level]:
        return [level for level in calculated(calculation.run()).values() if level.date > self.last_date]

    def still_kept(self) -> Iterator[int]:
        """A restatement applies all the rules and rows that it is given, also those that were once held back."""
        for number in self.kept:
            before, to = self.record.before(number), self.request.options.to
            rows = [(stream, batch) for each, stream, batch in self.record.batches if each == number]
            has_other_rules = number in self.record.inherited or not self.has_rules_of(before)
            given = has_other_rules or self.data.is_given_again(rows, before.last_day)
            if self.choice != RESTATE or not (given or (to is not None and to < before.last_day)):
                yield number

    def reconsider(self, head: Publication) -> tuple[Calculation, list[Level]]:
        """Calculates the published days again, with what is known now."""
        with transaction(self.path) as database:
            published = in_force(all_levels(database, head.rulebook), head.id)
        kept = list(self.still_kept())
        try:
            past = self.record.past(kept, pending={stream: each.batch for stream, each in self.data.amendments.items()})
            calculation = self.start(past.state).run()
            found = past.continued(calculation)
            changed = differing(published, found, head.last_date)
        except RuleEngineError as error:
            if self.choice != KEEP:
                raise RuleEngineError(*error.problems, *self.engine_faults(head, error)) from None
            changed = list(published)
        if changed and self.choice == KEEP:
            self.kind = KEEP
            state = self.checkpoint.state() if self.checkpoint.is_whole else self.record.final_state(head)
            self.inherited = self.left_by_earlier_engine(head, published, state)
            calculation = self.start(state)
            return calculation, self.new_levels(calculation)
        if changed and self.choice != RESTATE:
            self.refuse(head, published, found, changed)
        if changed or kept != self.kept:
            self.kind, self.kept = RESTATE, kept
        withdrawn = [
            replace(published[key], level=None, unrounded=None, status="withdrawn")
            for key in published.keys() - found.keys()
        ]

        def is_renewed(level: Level, earlier: Level | None) -> bool:
            """A restatement also renews the levels that differ only in their unpublished digits."""
            return earlier is None or (self.kind == RESTATE and replace(earlier, publication=0) != level)

        return calculation, [
            *(level for key, level in found.items() if is_renewed(level, published.get(key))),
            *withdrawn,
        ]

    def left_by_earlier_engine(
        self, head: Publication, published: LevelsByDay, state: Snapshot
    ) -> dict[str, Any] | None:
        """Where this engine cannot get from the record to the kept levels, their state becomes part of the record."""
        if all(each.engine == __version__ for each in self.record.publications):
            return None
        past = self.record.attempted([*self.kept, head.id + 1])
        is_reproduced = not past.error and not differing(published, past.levels, head.last_date)
        return None if is_reproduced else {"state": state, "in_place_of": past.digest}

    def engine_faults(self, head: Publication, error: RuleEngineError) -> list[Problem]:
        if head.engine == __version__ or all(problem.date > head.last_date for problem in error.problems):
            return []
        message = f"the engine has changed since the published days: it was {head.engine}, and is {__version__}"
        hint = "Mend the cause, and add --restate --reason TEXT. Or, to let those days stand, add --keep --reason TEXT."
        return [Problem(message, hint=hint)]

    def refuse(
        self, head: Publication, published: LevelsByDay, found: LevelsByDay, changed: list[tuple[str, str]]
    ) -> None:
        details = [line for each in self.data.amendments.values() for line in each.lines(self.last)]
        if head.options != self.options:
            details += [f"the options were {head.options}", f"the options are {self.options}"]
        if self.record.rules[head.rules]["meaning"] != self.meaning:
            from ruleengine.analysis.algebra.differences import differences

            for each in differences(self.record.rulebook(head)._typed_plan, self.rulebook._typed_plan):
                details.append(f"{each.kind}: {each.subject}" + f": {each.old} -> {each.new}" * bool(each.old))
        if head.engine != __version__:
            details.append(f"the engine has changed: it was {head.engine}, and is {__version__}. {CORRECTIONS}")
        for key in changed[:8]:
            details.append(f"{key[1]} on {key[0]}: {published.get(key, 'none')} -> {found.get(key, 'none')}")
        what = f"{counted(len(changed), 'published level')} of {listing(code for _, code in changed)}"
        hint = "To publish new versions, add --restate --reason TEXT. To let them stand, add --keep --reason TEXT."
        fail(f"{what} would change, from {changed[0][0]} to {changed[-1][0]}; nothing is written", None, hint, details)

    def write(self, database: Database, outcome: Outcome) -> None:
        name, library = self.rulebook.name, self.rulebook._library
        query = "SELECT DISTINCT code, rulebook FROM levels JOIN publications ON id = publication WHERE rulebook != ?"
        for code, other in () if self.same_rules else database.execute(query, (name,)).fetchall():
            if code in self.rulebook.indices:
                fail(f"{code} is already published here, by `{other}`", database.place, "Use another code or store.")
        number = 1 + (database.execute("SELECT max(id) FROM publications").fetchone()[0] or 0)
        inputs = {stream: database.keep(pack(each.batch)) for stream, each in self.data.amendments.items()}
        rules: dict[str, Any] = {"texts": library.texts, "links": library.links, "meaning": self.meaning}
        if self.inherited:
            rules["left_by_earlier_engine"] = self.inherited
        publication = Publication(
            id=number,
            rulebook=name,
            time=dt.datetime.now(dt.UTC).isoformat(timespec="microseconds"),
            engine=__version__,
            kind=self.kind,
            reason=self.reason,
            last_date=iso(self.root.end),
            rules=database.keep(pack(rules)),
            options=self.options,
            inputs=json.dumps(inputs),
            kept=json.dumps(self.kept + [number] * (self.kind == KEEP)),
            warnings=json.dumps([str(problem) for problem in outcome.messages]),
        )
        append(database, publication, outcome.levels)
        self.checkpoint.replace(database, number, self.root, self.last if self.went_on else None)
