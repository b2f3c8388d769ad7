"""Adds the new days of one rulebook to a store, and never changes a published level unasked."""

import datetime as dt
import json
import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, field, replace

from ruleengine import __version__
from ruleengine.calendars import iso
from ruleengine.data.folder import Folder
from ruleengine.diagnostics import Problem, RuleEngineError, fail, listing
from ruleengine.engine import snapshot
from ruleengine.engine.session import Session
from ruleengine.graph.summary import fingerprint
from ruleengine.job import Job, layouts
from ruleengine.rulebook.model import IN_ADVANCE
from ruleengine.store.database import Database, transaction
from ruleengine.store.packing import digest, pack
from ruleengine.store.record import (
    Level,
    Levels,
    Publication,
    Record,
    all_levels,
    calculated,
    differing,
    in_force,
    publications,
)

RESTATE, KEEP = "restate", "keep"
_MOST_HISTORY_PARTS = 100


@dataclass
class Outcome:
    levels: list[Level] = field(default_factory=list)
    messages: list[Problem] = field(default_factory=list)
    summary: str = "nothing new"


class Publisher:
    """`choice` is RESTATE, KEEP or empty. `failed` names the rulebooks that this one must not be built on tonight."""

    def __init__(
        self, path: str, job: Job, choice: str, reason: str, complete: Sequence[str], failed: Sequence[str]
    ) -> None:
        self.path, self.given, self.choice, self.reason, self.complete, self.failed = (
            path,
            job,
            choice,
            reason,
            complete,
            failed,
        )
        self.rulebook = job.rulebooks[0]

    def publish(self) -> Outcome:
        """Calculates without a lock, and starts again if another publisher has come first."""
        while True:
            with transaction(self.path, may_be_new=True) as database:
                self.read(database)
            outcome = self.calculate()
            if self.is_idle:
                return outcome
            with transaction(self.path, writes=True) as database:
                if publications(database, self.rulebook.name)[-1:] == self.record.publications[-1:]:
                    self.write(database, outcome)
                    return outcome

    def read(self, database: Database) -> None:
        self.record = record = Record(database, self.rulebook.name)
        self.head = head = record.publications[-1] if record.publications else None
        self.last = head.last_day if head else -math.inf
        query = "SELECT part, digest, content FROM checkpoints WHERE rulebook = ? ORDER BY publication"
        self.saved = [
            (part, database.opened(content, name)) for part, name, content in database.execute(query, (record.name,))
        ]
        options = self.given.options
        if head:  # Where an index started is not said again each evening.
            stored = record.options(head)
            base_date = stored.base_date if options.base_date is None else options.base_date
            options = replace(options, base_date=base_date, base_levels=options.base_levels or stored.base_levels)
        assert isinstance(self.given.data, Folder)
        self.data = record.data(self.rulebook, head.id if head else 0, self.given.data, self.complete)
        self.job = replace(self.given, data=self.data, options=options)
        settings = {"parameters": options.parameters, "base_level": options.base_levels}
        self.options = json.dumps(
            settings | {"base_date": None if options.base_date is None else iso(options.base_date)}, sort_keys=True
        )
        self.meaning = fingerprint(self.rulebook._plan)
        self.same_rules = head is not None and (record.rules[head.rules]["meaning"], head.options) == (
            self.meaning,
            self.options,
        )
        self.kept: list[int] = json.loads(head.kept) if head else []

    def start(self, state: snapshot.Snapshot | None) -> Session:
        return replace(self.job, snapshot=state).session().start(at_least=self.last)

    def outline(self, session: Session, until: float) -> str:
        return digest(json.dumps([__version__, snapshot.outline(session.roots[0], until)]).encode())

    def saved_state(self) -> snapshot.Snapshot:
        state: snapshot.Snapshot = next(content["state"] for part, content in self.saved if part == "state")
        histories = [content for part, content in self.saved if part == "history"]
        return {
            path: saved
            | {
                "history": {
                    name: [value for each in histories for value in each[path][name]] for name in histories[0][path]
                }
            }
            for path, saved in state.items()
        }

    def can_go_on(self, session: Session) -> bool:
        """Whether nothing has changed that a published day could have read."""
        ahead = {
            self.data.stream(feed.source.layout)
            for machine in session.machines
            for feed in machine.feeds.values()
            if feed.source.known == IN_ADVANCE
        }
        late = any(stream in ahead or each.first_date() <= self.last for stream, each in self.data.amendments.items())
        outlines = [content["outline"] for part, content in self.saved if part == "state"]
        return self.same_rules and not late and outlines == [self.outline(session, self.last)]

    def calculate(self) -> Outcome:
        session = self.job.session()
        for machine in (machine for machine in session.machines if machine.plan.name in self.failed):
            fail(f"`{self.rulebook.name}` waits, because it is built on `{machine.plan.name}`, which was not published")
        session.start(at_least=self.last)
        self.went_on, self.kind, before = self.can_go_on(session), "new days", iso(max(self.last, -1e6))
        if self.went_on:
            snapshot.restore(session.roots[0], self.saved_state())
            levels = [level for key, level in calculated(session.run()).items() if key[0] > before]
        elif self.head is None:
            levels = list(calculated(session.run()).values())
        else:
            session, levels = self.reconsider(self.head)
        session.finish()
        self.session, root = session, session.roots[0]
        self.is_idle = not levels and not self.data.amendments and self.same_rules and self.kind == "new days"
        since = min([iso(max(self.last + 1, -1e6)), *(level.date for level in levels)]) if self.head else ""
        messages = self.job.judged(
            [problem for problem in session.messages() if not problem.date or problem.date >= since]
        )
        new = len({level.date for level in levels if level.date > before})
        summary = f"{new} new day{'s' * (new != 1)}, up to {iso(root.end)}" if new else f"no new day after {before}"
        if self.kind != "new days":
            restated = sum(level.date <= before for level in levels)
            summary += f"; {restated} levels restated" if self.kind == RESTATE else "; the published levels stand"
        return Outcome(levels, messages, summary)

    def reconsider(self, head: Publication) -> tuple[Session, list[Level]]:
        """Calculates the published days again, with what is known now."""
        with transaction(self.path) as database:
            published = in_force(all_levels(database, head.rulebook), head.id)
        try:
            kept = self.still_kept(head)
            session = self.start(self.record.state_after(kept)).run()
            found = self.record.levels(session, kept)
            changed = differing(published, found, head.last_date)
        except RuleEngineError:
            if self.choice != KEEP:
                raise
            changed = list(published)
        if changed and self.choice == KEEP:
            self.kind, self.kept = KEEP, [*self.kept, head.id]
            session = self.start(self.saved_state() if self.saved else self.record.state_after(self.kept)).run()
            return session, [level for key, level in calculated(session).items() if key[0] > head.last_date]
        if changed and self.choice != RESTATE:
            self.refuse(head, published, found, changed)
        self.kind, self.kept = RESTATE if changed else self.kind, kept
        withdrawn = [
            replace(published[key], level=None, unrounded=None, status="withdrawn")
            for key in changed
            if key not in found
        ]
        # A restatement also renews the levels that differ only in their unpublished digits.
        renewed = [
            level
            for key, level in found.items()
            if key not in published or (changed and level.row(True) != published[key].row(True))
        ]
        return session, [
            *{
                (level.date, level.code): level
                for level in [*renewed, *(found[key] for key in changed if key in found)]
            }.values(),
            *withdrawn,
        ]

    def still_kept(self, head: Publication) -> list[int]:
        """Levels that were kept stay so, unless today's changes alter a day up to theirs."""
        if not self.kept:
            return []
        try:
            then = calculated(replace(self.record.job(replace(head, kept="[]"))).session().start().run())
            changed = differing(then, calculated(self.start(None).run()), head.last_date)
        except RuleEngineError:  # The past was kept because it cannot be calculated any more.
            return self.kept
        return [number for number in self.kept if not changed or self.record.by_id[number].last_date < changed[0][0]]

    def refuse(self, head: Publication, published: Levels, found: Levels, changed: list[tuple[str, str]]) -> None:
        details = [line for each in self.data.amendments.values() for line in each.lines(self.last)]
        if head.options != self.options:
            details += [f"the options were {head.options}", f"the options are {self.options}"]
        if self.record.rules[head.rules]["meaning"] != self.meaning:
            from ruleengine.algebra.differences import differences

            for each in differences(self.record.rulebook(head)._plan, self.rulebook._plan):
                details.append(f"{each.kind}: {each.subject}" + f": {each.old} -> {each.new}" * bool(each.old))
        details += [f"the engine was {head.engine}, and is {__version__}"] * (head.engine != __version__)
        details += [
            f"{code} on {date}: {published.get((date, code), 'none')} -> {found.get((date, code), 'none')}"
            for date, code in changed[:8]
        ]
        message = (
            f"{len(changed)} published level{'s' * (len(changed) > 1)} of {listing(code for _, code in changed)} would change, "
            f"from {changed[0][0]} to {changed[-1][0]}; nothing is written"
        )
        fail(
            message,
            hint="To publish new versions, add --restate --reason TEXT. To let them stand, add --keep --reason TEXT.",
            details=details,
        )

    def write(self, database: Database, outcome: Outcome) -> None:
        name, library, root = self.rulebook.name, self.rulebook._library, self.session.roots[0]
        query = (
            "SELECT code, rulebook FROM levels JOIN publications ON id = publication WHERE rulebook != ? GROUP BY code"
        )
        for code, other in (
            (row for row in database.execute(query, (name,)).fetchall() if row[0] in self.rulebook.indices)
            if not self.same_rules
            else ()
        ):
            fail(
                f"{code} is already published in this store, by `{other}`",
                database.place,
                "Use another code, or another store.",
            )
        number, seal = database.execute("SELECT id, seal FROM publications ORDER BY id DESC").fetchone() or (0, "")
        publication = Publication(
            number + 1, name, dt.datetime.now(dt.UTC).isoformat(timespec="microseconds"), __version__, self.kind, self.reason, iso(root.end),
            rules=database.keep(pack({"texts": library.texts, "links": library.links, "meaning": self.meaning})),
            options=self.options,
            inputs=json.dumps({stream: database.keep(pack(each.batch)) for stream, each in self.data.amendments.items()}),
            kept=json.dumps(self.kept),
            warnings=json.dumps([str(problem) for problem in outcome.messages]),
        )  # fmt: skip
        outcome.levels = [replace(level, publication=publication.id) for level in outcome.levels]
        database.execute(
            f"INSERT INTO publications VALUES ({', '.join('?' * 13)})",
            astuple(publication.sealed(seal, outcome.levels)),
        )
        database.connection.executemany(
            "INSERT INTO levels VALUES (?, ?, ?, ?, ?, ?, ?)", (tuple(vars(level).values()) for level in outcome.levels)
        )
        appends = self.went_on and len(self.saved) < _MOST_HISTORY_PARTS
        state = snapshot.take(root, self.last if appends else -math.inf)
        history = {path: saved.pop("history") for path, saved in state.items()}
        database.execute("DELETE FROM checkpoints WHERE rulebook = ? AND (part = 'state' OR NOT ?)", (name, appends))
        for part, content in (
            ("state", pack({"state": state, "outline": self.outline(self.session, root.end)})),
            ("history", pack(history)),
        ):
            database.execute(
                "INSERT INTO checkpoints VALUES (?, ?, ?, ?, ?)", (name, publication.id, part, digest(content), content)
            )


def check_tables(names: Sequence[str], job: Job) -> None:
    known = [name for layout in layouts(job.plans) for name in (layout.table, layout.name)]
    for name in (name for name in names if name not in known):
        fail(f"--replace names `{name}`, which no input reads", hint=f"The inputs read {listing(known, 30)}.")
