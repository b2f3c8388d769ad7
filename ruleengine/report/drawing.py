"""The calculation graph, as Mermaid or DOT text."""

import re
from collections.abc import Iterator, Mapping, Sequence

from ruleengine.compiler.plan import Plan
from ruleengine.compiler.summary import Edge, edges

# By kind of subject: Mermaid's two brackets, and DOT's name of the shape.
_SHAPES = {
    "input": ("[(", ")]", "cylinder"),
    "parameter": ("[/", "/]", "parallelogram"),
    "state": ("[[", "]]", "box3d"),
    "event": ("{{", "}}", "hexagon"),
    "index": ("([", "])", "doubleoctagon"),
    "formula": ("[", "]", "box"),
}
_OTHER_SHAPE = ("(", ")", "ellipse")


def draw(plan: Plan, style: str) -> str:
    """Only what leads to an index is drawn. A dotted arrow carries an earlier day's value."""
    arrows = list(dict.fromkeys(edges(plan)))
    ends = [f"index {code}" for code in plan.outputs] or [arrow.target for arrow in arrows]
    names = {subject: f"n{number}" for number, subject in enumerate(_leading_to(ends, arrows))}
    arrows = [arrow for arrow in arrows if arrow.target in names]
    lines = _mermaid(names, arrows) if style == "mermaid" else _dot(names, arrows)
    return "\n".join(lines) + "\n"


def _leading_to(ends: Sequence[str], arrows: Sequence[Edge]) -> list[str]:
    subjects = list(dict.fromkeys(ends))
    for subject in subjects:
        for arrow in arrows:
            if arrow.target == subject and arrow.source not in subjects:
                subjects.append(arrow.source)
    return subjects


def _shape_and_label(subject: str) -> tuple[tuple[str, str, str], str]:
    kind, _, label = subject.partition(" ")
    return _SHAPES.get(kind, _OTHER_SHAPE), " ".join(label.strip("`").split())


def _mermaid(names: Mapping[str, str], arrows: Sequence[Edge]) -> Iterator[str]:
    yield "flowchart LR"
    for subject, name in names.items():
        (opening, closing, _), label = _shape_and_label(subject)
        label = re.sub(r"[^\w ,.'-]", lambda sign: f"#{ord(sign[0])};", label)
        yield f'  {name}{opening}"{label}"{closing}'
    for arrow in arrows:
        yield f"  {names[arrow.source]} {'-.->' if arrow.is_earlier else '-->'} {names[arrow.target]}"


def _dot(names: Mapping[str, str], arrows: Sequence[Edge]) -> Iterator[str]:
    yield "digraph rulebook {"
    yield "  rankdir=LR"
    for subject, name in names.items():
        (_, _, shape), label = _shape_and_label(subject)
        label = re.sub(r'(["\\])', r"\\\1", label)
        yield f'  {name} [label="{label}", shape={shape}]'
    for arrow in arrows:
        line = f"  {names[arrow.source]} -> {names[arrow.target]}"
        yield f"{line} [style=dotted]" if arrow.is_earlier else line
    yield "}"
