"""What a handover has of earlier days, and the file that holds each."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ruleengine.compiler import nodes
from ruleengine.compiler.nodes import Node, Written
from ruleengine.compiler.plan import Plan
from ruleengine.compiler.slots import FOLDS
from ruleengine.language.literals import YES_NO

_LONGEST_NAME = 40


class PastFile(NamedTuple):
    """Something of earlier days that rules read, with the name of its file and a sentence on what that holds."""

    id: str
    file: str
    type: str
    key: str
    holds: str


def _past(node: Node, prefix: str, kind: str, holds: str) -> PastFile:
    """A formula without a name has a part of its id in that of the file."""
    node = nodes.written_out(node)
    if isinstance(node, nodes.Named) or (isinstance(node, nodes.Used) and isinstance(node.inner, nodes.Named)):
        name = node.name if isinstance(node, nodes.Named) else node.source
        words = re.sub(r"[^\w.]+", "_", name)
    else:
        words = "_".join([*re.findall(r"\w+", node.source[:_LONGEST_NAME]), node.id[-6:]])
    return PastFile(f"{prefix}{node.id}", f"{prefix}{words}", kind, node.shape.key, holds)


def closes_of(value: Node) -> PastFile:
    return _past(value, "", value.type, f"`{nodes.written_out(value).source}` at each close")


def occasions_of(condition: Node) -> PastFile:
    holds = f"the latest days before the handover on which `{nodes.written_out(condition).source}` was true"
    return _past(condition, "last-", YES_NO, holds)


def total_of(window: nodes.Window) -> PastFile:
    return _past(window, "total-", window.type, f"`{window.source}` at the close before the handover")


def gap_in(window: nodes.Window) -> PastFile:
    return _past(window, "gap-", YES_NO, f"whether `{window.source}` is missing for good, as a day had no value")


def past_files_of(plan: Plan) -> Iterator[PastFile]:
    """All that a handover may have for it. A rulebook that uses it may read any name."""
    for name, known in plan.names.items():
        at = Written.whole(known.declaration.name)
        yield closes_of(nodes.Name(at, known.type, name, shape=known.shape))
    for formula in plan.all_formulas():
        for node in formula.walk():
            yield from map(closes_of, node.remembered)
            if isinstance(node, nodes.Last):
                yield occasions_of(node.value)
            elif isinstance(node, nodes.Window) and node.function in FOLDS:
                yield from (total_of(node), gap_in(node))
