"""What changed in meaning between two versions of a rulebook. Notes, layout and the split into parts do not count."""

from collections.abc import Iterator
from dataclasses import dataclass

from ruleengine.analysis.algebra.answers import PROVED, REFUTED
from ruleengine.analysis.algebra.verdicts import compare
from ruleengine.compiler.nodes import BaseNode, Call, Node
from ruleengine.compiler.plan import Plan
from ruleengine.compiler.summary import Fields, fingerprint, meaning
from ruleengine.rulebook.moments import MOMENTS


@dataclass(frozen=True)
class Difference:
    subject: str
    kind: str  # added, removed, changed or rearranged
    old: str = ""
    new: str = ""
    detail: str = ""


def differences(old: Plan, new: Plan, prefix: str = "") -> Iterator[Difference]:
    before, after = meaning(old), meaning(new)
    for subject, fields in (before | after).items():
        if subject in before and subject in after:
            yield from _changed_fields(prefix + subject, (old, before[subject]), (new, after[subject]))
        else:
            detail = "; ".join(f"{key}: {_written(value)}" for key, value in fields.items())
            yield Difference(prefix + subject, "added" if subject in after else "removed", detail=detail)
    for moment in MOMENTS:
        yield from _changed_order(f"{prefix}order of events at `{moment}`", _events(old, moment), _events(new, moment))
    for alias, use in old.uses.items():
        if alias in new.uses and fingerprint(use.plan) != fingerprint(new.uses[alias].plan):
            yield from differences(use.plan, new.uses[alias].plan, f"{prefix}{alias}: ")


def _written(value: Node | str | None) -> str:
    if value is None:
        return "nothing"
    return value if isinstance(value, str) else value.source


def _changed_fields(subject: str, old: tuple[Plan, Fields], new: tuple[Plan, Fields]) -> Iterator[Difference]:
    for key in old[1] | new[1]:
        was, now = old[1].get(key), new[1].get(key)
        about = subject if key in ("is", "value") else f"{subject}, {key}"
        if isinstance(was, BaseNode) and isinstance(now, BaseNode):
            if was.id != now.id:
                yield _changed_formula(about, (old[0], was), (new[0], now))
        elif was != now:
            yield Difference(about, "changed", _written(was), _written(now))


def _changed_formula(subject: str, old: tuple[Plan, Node], new: tuple[Plan, Node]) -> Difference:
    verdict = compare(old, new)
    if verdict.answer == PROVED:
        kind, detail = "rearranged", "the same formula, apart from rounding in the last digits"
    elif verdict.answer == REFUTED:
        kind, detail = "changed", f"they differ {verdict.detail}"
    else:
        kind, detail = "changed", f"they may or may not be the same: {verdict.detail}"
    if old[1].source == new[1].source and any(isinstance(part, Call) for part in new[1].walk()):
        return Difference(subject, kind, detail=f"through a function that it calls: {detail}")
    return Difference(subject, kind, old[1].source, new[1].source, detail)


def _events(plan: Plan, moment: str) -> list[str]:
    return [event.declaration.name for event in plan.events if moment in event.moments]


def _changed_order(subject: str, old: list[str], new: list[str]) -> Iterator[Difference]:
    """Among the events that both versions have."""
    was = [name for name in old if name in new]
    now = [name for name in new if name in old]
    moved = [position for position in range(len(was)) if was[position] != now[position]]
    if moved:
        yield Difference(subject, "changed", "; ".join(was[at] for at in moved), "; ".join(now[at] for at in moved))
