"""Checks a store against itself."""

from ruleengine import __version__
from ruleengine.diagnostics import Problem, RuleEngineError, collecting, counted
from ruleengine.store.database import Database
from ruleengine.store.ledger import RESTATE, Level, LevelsByDay, Publication, all_levels, in_force, publications
from ruleengine.store.past import differing
from ruleengine.store.record import CORRECTIONS, Record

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
    for name in dict.fromkeys(publication.rulebook for publication in publications(database)):
        with collecting(problems):
            try:
                count += _recalculate(database, Record(database, name), is_intact, problems)
            except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
                if is_intact:  # Then the fault is this program's.
                    raise
                message = f"the record of `{name}` is too damaged to be calculated again"
                problems.append(Problem(message, database.place))
    return count, problems


def _recalculate(database: Database, record: Record, is_intact: bool, problems: list[Problem]) -> int:
    """Checks the levels in force, and those that were in force before each restatement. Counts those that agree."""
    versions = all_levels(database, record.name)
    agreeing = set()
    for publication, following in zip(record.publications, [*record.publications[1:], None], strict=True):
        if following is not None and following.kind != RESTATE:
            continue
        published = in_force(versions, publication.id)
        is_by_another_engine = is_intact and publication.engine != __version__
        try:
            found, taken = record.recalculated(publication)
        except RuleEngineError as error:
            if not is_by_another_engine:
                raise
            problems.append(_engine_changed(publication, following, "is refused", str(error).splitlines()))
            continue
        faults = _differences(publication, published, found)
        if faults and is_by_another_engine:
            lines = [f"{fault.date}: {fault.message}" for fault in faults.values()]
            what = f"has {counted(len(faults), 'other level')}"
            problems.append(_engine_changed(publication, following, what, lines[:_MOST_LISTED]))
        else:
            problems += faults.values()
        if taken and following is None:
            message = f"the engine has changed, and `{record.name}` has {counted(len(taken), 'level')} that --keep"
            problems.append(Problem(f"{message} left standing, which it calculates otherwise", severity="note"))
        agreeing |= {level for key, level in published.items() if key not in faults and key not in taken}
    return len(agreeing)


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
