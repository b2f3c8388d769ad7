"""The names of what a handover's folder holds, and the layouts of its tables."""

from collections.abc import Iterable
from pathlib import PurePath

from ruleengine.compiler.past_files import PastFile
from ruleengine.compiler.plan import Plan
from ruleengine.language.literals import DATE, TEXT
from ruleengine.rulebook.layout import Column, Layout

MAIN = "handover.yaml"
STATE, PAST, ROWS, USES = "state", "past", "rows", "uses"  # Its folders.
VALUE = "value"
DAYS = Layout("days", (Column("date", DATE),), date="date")


def path_of(aliases: Iterable[str]) -> PurePath:
    """The folder of the rulebook that those aliases lead to."""
    return PurePath(*(PurePath(USES, alias) for alias in aliases))


def state_layout(plan: Plan, key: str) -> Layout:
    names = [str(name) for name in plan.state if plan.names[name].shape.key == key]
    columns = [Column(name, plan.names[name].type, optional=True) for name in names]
    return Layout(key, (Column(key, TEXT, key=key), *columns), key=key)


def past_layout(past: PastFile) -> Layout:
    keys = [Column(past.key, TEXT, key=past.key)] if past.key else []
    value = Column(VALUE, past.type, also_called=(past.file,))
    return Layout(VALUE, (Column("date", DATE), *keys, value), key=past.key, date="date", value=VALUE)
