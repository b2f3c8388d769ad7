"""Checks a store against itself."""

from ruleengine import __version__
from ruleengine.diagnostics import Problem, RuleEngineError, collecting, counted
from ruleengine.store.database import Database
from ruleengine.store.ledger import RESTATE, Level, LevelsByDay, Publication, all_levels, in_force, publications
from ruleengine.store.record import CORRECTIONS, Record, differing

_MOST_LISTED = 8


def altered(database: Database) -> list[Problem]:
    faults = [row[0] for row in database.execute("PRAGMA integrity_check") if row[0] != "ok"]
    levels: dict[int, list[Level]] = {}
    for level in all_levels(database):
        levels.setdefault(level.publication, []).append(level)
    seal, found = "", publications(database)
    for each in found:
        if each.sealed(seal, levels.pop(each.id, [])).seal != each.seal:
            faults.append(f"publication {each.id} of `{each.rulebook}`, or one of its levels, has been altered")
        seal = each.seal
    counted = database.execute("SELECT seq FROM sqlite_sequence WHERE name = 'publications'").fetchone()
    faults += ["a publication has been removed"] * (len(found) != (counted[0] if counted else 0))
    faults += [f"there are levels of publication {number}, which is not recorded" for number in levels]
    problems = [Problem(fault, database.place) for fault in faults]
    for name, content in database.execute("SELECT digest, content FROM checkpoints").fetchall():
        with collecting(problems):
            database.opened(content, name)
    return problems


def verify(database: Database) -> tuple[int, list[Problem]]:
    """The number of levels that calculate as stored, and every fault and note."""
    problems, count = altered(database), 0
    is_intact = not problems
    for name in dict.fromkeys(each.rulebook for each in publications(database)):
        with collecting(problems):
            try:
                count += _recalculate(database, Record(database, name), is_intact, problems)
            except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
                if is_intact:
                    raise
                problems.append(
                    Problem(f"the record of `{name}` is too damaged to be calculated again", database.place)
                )
    return count, problems


def _recalculate(database: Database, record: Record, is_intact: bool, problems: list[Problem]) -> int:
    """The levels in force, and those that were in force before each restatement."""
    versions, checked = all_levels(database, record.name), set()
    for each, following in zip(record.publications, [*record.publications[1:], None], strict=True):
        if following is None or following.kind == RESTATE:
            published = in_force(versions, each.id)
            is_by_another_engine = is_intact and each.engine != __version__
            try:
                found, taken = record.recalculated(each)
            except RuleEngineError as error:
                if not is_by_another_engine:
                    raise
                problems.append(_engine_changed(each, following, "is refused", str(error).splitlines()))
                continue
            faults = _differences(each, published, found)
            if faults and is_by_another_engine:
                lines = [f"{fault.date}: {fault.message}" for fault in faults.values()]
                what = f"has {counted(len(faults), 'other level')}"
                problems.append(_engine_changed(each, following, what, lines[:_MOST_LISTED]))
            else:
                problems += faults.values()
            if taken and following is None:
                message = f"the engine has changed, and `{record.name}` has {counted(len(taken), 'level')} that --keep"
                problems.append(Problem(f"{message} left standing, which it calculates otherwise", severity="note"))
            checked |= {level for key, level in published.items() if key not in faults and key not in taken}
    return len(checked)


def _differences(
    publication: Publication, published: LevelsByDay, found: LevelsByDay
) -> dict[tuple[str, str], Problem]:
    faults = {}
    for date, code in differing(published, found, publication.last_date):
        stored, now = (side.get((date, code), "none") for side in (published, found))
        message = f"{code} is stored as {stored}, but calculates as {now}"
        faults[date, code] = Problem(message, date=date, group=f"{publication.id} {code}")
    return faults


def _engine_changed(publication: Publication, restatement: Publication | None, what: str, lines: list[str]) -> Problem:
    """LevelsByDay that have been restated since need nothing more done."""
    message = f"the engine has changed: publication {publication.id} of `{publication.rulebook}` was made by"
    message += f" ruleengine {publication.engine}, and {what} in {__version__}"
    if restatement:
        return Problem(f"{message}; publication {restatement.id} has restated it", severity="note")
    advice = "To correct the levels, publish with --restate --reason TEXT. To let them stand, use --keep --reason TEXT."
    return Problem(message, None, advice, (*lines, f"The record is as it was written: its seals hold. {CORRECTIONS}"))
