"""What changed in meaning between two versions of a rulebook. Notes, layout and the split into parts do not count."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ruleengine.analysis.algebra.answers import PROVED, REFUTED
from ruleengine.analysis.algebra.verdicts import compare
from ruleengine.graph.plan import Node, Plan
from ruleengine.graph.summary import meaning
from ruleengine.rulebook.model import MOMENTS


@dataclass(frozen=True)
class Difference:
    subject: str
    kind: str  # added, removed, changed or rearranged
    old: str = ""
    new: str = ""
    detail: str = ""


def differences(old: Plan, new: Plan, prefix: str = "") -> Iterator[Difference]:
    before, after = meaning(old), meaning(new)
    for subject in before | after:
        if subject not in before or subject not in after:
            fields = (after if subject in after else before)[subject]
            yield Difference(
                prefix + subject,
                "added" if subject in after else "removed",
                detail="; ".join(f"{k}: {_written(v)}" for k, v in fields.items()),
            )
            continue
        for key in before[subject] | after[subject]:
            was, now = before[subject].get(key), after[subject].get(key)
            about = prefix + subject + (f", {key}" if key not in ("is", "value") else "")
            if isinstance(was, Node) and isinstance(now, Node):
                yield from _formulas(about, (old, was), (new, now)) if was.signature != now.signature else ()
            elif was != now:
                yield Difference(about, "changed", _written(was), _written(now))
    for moment in MOMENTS:
        orders = [
            [rule.entry.name for rule in plan.rules if moment in rule.moments and rule.assignments]
            for plan in (old, new)
        ]
        was, now = ([name for name in order if all(name in each for each in orders)] for order in orders)
        if was != now:
            moved = [pair for pair in zip(was, now, strict=True) if pair[0] != pair[1]]
            yield Difference(
                f"{prefix}order of events at `{moment}`",
                "changed",
                *("; ".join(side) for side in zip(*moved, strict=True)),
            )
    for alias in (alias for alias in old.uses if alias in new.uses):
        yield from differences(old.uses[alias].plan, new.uses[alias].plan, f"{prefix}{alias}: ")


def _written(value: Any) -> str:
    return "nothing" if value is None else value.source if isinstance(value, Node) else str(value)


def _formulas(subject: str, old: tuple[Plan, Node], new: tuple[Plan, Node]) -> Iterator[Difference]:
    verdict = compare(old, new)
    details = {
        PROVED: "the same formula, apart from rounding in the last digits",
        REFUTED: f"they differ {verdict.detail}",
    }
    detail = details.get(verdict.answer, f"they may or may not be the same: {verdict.detail}")
    yield Difference(
        subject, "rearranged" if verdict.answer == PROVED else "changed", old[1].source, new[1].source, detail
    )
