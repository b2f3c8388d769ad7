"""Checks a store against itself."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from ruleengine import __version__
from ruleengine.calendars import iso
from ruleengine.data.folder import Folder
from ruleengine.diagnostics import Problem, RuleEngineError, collecting, counted
from ruleengine.engine.calculation import Calculation
from ruleengine.progress import each_of
from ruleengine.store.binding import Binder
from ruleengine.store.database import Database
from ruleengine.store.ledger import RESTATE, Level, LevelsByDay, Publication, all_levels, publications
from ruleengine.store.parents import departures, require_days_of_parents
from ruleengine.store.past import Past, differing, last_request, pasts_of
from ruleengine.store.record import CORRECTIONS, Record, Records
from ruleengine.store.stretches import Course, course_of

_MOST_LISTED = 8


def altered(database: Database) -> list[Problem]:
    """Every sign that the file was damaged, or changed by anything but a publication."""
    faults = [row[0] for row in database.execute("PRAGMA integrity_check") if row[0] != "ok"]
    faults += _ledger_faults(database)
    problems = [Problem(fault, database.place) for fault in faults]
    for name, content in database.execute("SELECT digest, content FROM checkpoints").fetchall():
        with collecting(problems):
            database.intact(content, name)
    return problems


def _ledger_faults(database: Database) -> list[str]:
    levels: dict[int, list[Level]] = {}
    for level in all_levels(database):
        levels.setdefault(level.publication, []).append(level)
    recorded = publications(database)
    faults = []
    earlier_seal = ""
    for publication in recorded:
        own_levels = levels.pop(publication.id, [])
        if publication.sealed(earlier_seal, own_levels).seal != publication.seal:
            subject = f"publication {publication.id} of `{publication.rulebook}`"
            faults.append(f"{subject}, or one of its levels, has been altered")
        earlier_seal = publication.seal
    # No later seal covers the last publication, but SQLite remembers how many there have been.
    sequence = database.execute("SELECT seq FROM sqlite_sequence WHERE name = 'publications'").fetchone()
    ever_made = sequence[0] if sequence else 0
    if len(recorded) != ever_made:
        faults.append("a publication has been removed")
    for number in levels:
        faults.append(f"there are levels of publication {number}, which is not recorded")
    return faults


def verify(database: Database) -> tuple[int, list[Problem]]:
    """The number of levels that calculate as stored, and every fault and note."""
    problems = altered(database)
    is_intact = not problems
    count = 0
    records = Records(database)
    for name in each_of(records.heads, "rulebooks", len(records.heads)):
        with collecting(problems):
            try:
                count += _recalculate(records.of(name), is_intact, problems)
                problems += _unfollowed(records.of(name))
            except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError):
                if is_intact:  # Then the fault is this program's.
                    raise
                message = f"the record of `{name}` is too damaged to be calculated again"
                problems.append(Problem(message, database.place))
    return count, problems


class _Recalculation:
    """Of the levels in force after a publication. `pasts` are those before each of its stretches."""

    def __init__(self, course: Course, known: Sequence[Past] = ()) -> None:
        self.course, self.pasts = course, pasts_of(course, known=known)
        self.past = self.pasts[-1]
        self.calculation = last_request(course, self.past).calculation().run()
        self.levels = self.past.continued(self.calculation)

    def gone_on_to(self, course: Course, published: LevelsByDay) -> "_Recalculation | None":
        """A later publication's, from the last stretch in which no level is new. None unless that gives its levels.

        Without this, each restatement would cost all the stretches so far.
        """
        first_new = min(
            (level.date for level in published.values() if level.publication > self.course.until), default=""
        )
        count = 0
        for own, other in zip(self.course.stretches[:-1], course.stretches[:-1], strict=False):
            if (own.last_day, own.kept_by) != (other.last_day, other.kept_by) or iso(own.last_day) >= first_new:
                break
            count += 1
        with suppress(RuleEngineError):
            later = _Recalculation(course, self.pasts[: count + 1]) if count else None
            if later and not differing(published, later.levels, iso(course.last_day)):
                return later
        return None


def _recalculate(record: Record, is_intact: bool, problems: list[Problem]) -> int:
    """Checks the levels in force, and those that were in force before each restatement. Counts those that agree.

    Those in force now are always calculated from the start.
    """
    agreeing = set()
    again: _Recalculation | None = None
    pairs = zip(record.publications, [*record.publications[1:], None], strict=True)
    versions = [(each, following) for each, following in pairs if following is None or following.kind == RESTATE]
    for publication, following in each_of(versions, f"verifying {record.name}", len(versions)):
        published = record.levels(publication)
        is_by_another_engine = is_intact and publication.engine != __version__
        try:
            course = course_of(record, publication)
            gone_on = again.gone_on_to(course, published) if again and following else None
            again = gone_on or _Recalculation(course)
        except RuleEngineError as error:
            if not is_by_another_engine:
                raise
            problems.append(_engine_changed(publication, following, "is refused", str(error).splitlines()))
            continue
        faults = _differences(publication, published, again.levels)
        if faults and is_by_another_engine:
            lines = [f"{fault.date}: {fault.message}" for fault in faults.values()]
            what = f"has {counted(len(faults), 'other level')}"
            problems.append(_engine_changed(publication, following, what, lines[:_MOST_LISTED]))
        else:
            problems += faults.values()
        if following is None:
            problems += _remarks_on_latest(record, again.past, again.calculation)
        agreeing |= {level for key, level in published.items() if key not in faults and key not in again.past.taken}
    return len(agreeing)


def _remarks_on_latest(record: Record, past: Past, calculation: Calculation) -> Iterator[Problem]:
    if past.taken:
        message = f"the engine has changed, and `{record.name}` has {counted(len(past.taken), 'level')} that --keep"
        yield Problem(f"{message} left standing, which it calculates otherwise", severity="note")
    head, rulebook = record.head, record.rulebook(record.head)
    parents = head.all_parents
    if head.parents is None:
        parents = Binder(record, rulebook._plan, record.options(head), ()).parents
    yield from departures(record.records, parents, calculation)


def _unfollowed(record: Record) -> Iterator[Problem]:
    """Levels that are true to their own record, but rest on a parent's that have been restated since."""
    for restated in list(record.records.restated_parents(record.head))[-1:]:
        again = _Recalculation(course_of(record, record.head, Folder()))
        require_days_of_parents(record, again.calculation)
        if changed := differing(record.levels(record.head), again.levels, record.head.last_date):
            message = (
                f"`{record.name}` has yet to follow publication {restated.id}, which restated `{restated.rulebook}`"
            )
            hint = f"Publish `{record.name}` with --restate --reason TEXT."
            yield Problem(f"{message}: {counted(len(changed), 'level')} would change, from {changed[0][0]}", hint=hint)


def _differences(
    publication: Publication, published: LevelsByDay, found: LevelsByDay
) -> dict[tuple[str, str], Problem]:
    faults = {}
    for date, code in differing(published, found, publication.last_date):
        stored = published.get((date, code), "none")
        now = found.get((date, code), "none")
        message = f"{code} is stored as {stored}, but calculates as {now}"
        faults[date, code] = Problem(message, date=date, group=f"{publication.id} {code}")
    return faults


def _engine_changed(publication: Publication, restatement: Publication | None, what: str, lines: list[str]) -> Problem:
    """Levels that have been restated since need nothing more done."""
    message = f"the engine has changed: publication {publication.id} of `{publication.rulebook}` was made by"
    message += f" ruleengine {publication.engine}, and {what} in {__version__}"
    if restatement:
        return Problem(f"{message}; publication {restatement.id} has restated it", severity="note")
    advice = "To correct the levels, publish with --restate --reason TEXT. To let them stand, use --keep --reason TEXT."
    return Problem(message, None, advice, (*lines, f"The record is as it was written: its seals hold. {CORRECTIONS}"))
