"""Checks a store against itself."""

from ruleengine.diagnostics import Problem, collecting
from ruleengine.store.database import Database
from ruleengine.store.ledger import RESTATE, Level, all_levels, in_force, publications
from ruleengine.store.record import Record, differing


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
    """The number of levels that were calculated again, and every fault."""
    problems, count = altered(database), 0
    for name in dict.fromkeys(each.rulebook for each in publications(database)):
        with collecting(problems):
            try:
                count += _recalculate(database, Record(database, name), problems)
            except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
                if not problems:
                    raise
                problems.append(
                    Problem(f"the record of `{name}` is too damaged to be calculated again", database.place)
                )
    return count, problems


def _recalculate(database: Database, record: Record, problems: list[Problem]) -> int:
    """The levels in force, and those that were in force before each restatement."""
    versions, checked = all_levels(database, record.name), set()
    for each, following in zip(record.publications, [*record.publications[1:], None], strict=True):
        if following is None or following.kind == RESTATE:
            published, found = in_force(versions, each.id), record.recalculated(each)
            checked |= set(published.values())
            for date, code in differing(published, found, each.last_date):
                stored, now = (side.get((date, code), "none") for side in (published, found))
                message = f"{code} is stored as {stored}, but calculates as {now}"
                problems.append(Problem(message, date=date, group=f"{each.id} {code}"))
    return len(checked)
