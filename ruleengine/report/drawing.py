"""The calculation graph, as Mermaid or DOT text."""

import re

from ruleengine.graph.plan import Plan
from ruleengine.graph.summary import edges

_SHAPES = {
    "input": ("[(", ")]", "cylinder"), "parameter": ("[/", "/]", "parallelogram"), "state": ("[[", "]]", "box3d"),
    "event": ("{{", "}}", "hexagon"), "index": ("([", "])", "doubleoctagon"), "formula": ("[", "]", "box"),
}  # fmt: skip


def draw(plan: Plan, style: str) -> str:
    """Only what leads to an index is drawn. A dotted arrow carries an earlier day's value."""
    arrows = list(dict.fromkeys(edges(plan)))
    subjects = [f"index {code}" for code in plan.outputs] or [target for _, target, _ in arrows]
    for subject in subjects:
        subjects += dict.fromkeys(
            source for source, target, _ in arrows if target == subject and source not in subjects
        )
    names = {subject: f"n{number}" for number, subject in enumerate(dict.fromkeys(subjects))}
    lines = ["flowchart LR"] if style == "mermaid" else ["digraph rulebook {", "  rankdir=LR"]
    for subject, name in names.items():
        kind, _, label = subject.partition(" ")
        opening, closing, shape = _SHAPES.get(kind, ("(", ")", "ellipse"))
        label = " ".join(label.strip("`").split())
        if style == "mermaid":
            label = re.sub(r"[^\w ,.'-]", lambda sign: f"#{ord(sign[0])};", label)
            lines.append(f'  {name}{opening}"{label}"{closing}')
        else:
            label = re.sub(r'(["\\])', r"\\\1", label)
            lines.append(f'  {name} [label="{label}", shape={shape}]')
    for source, target, earlier in (arrow for arrow in arrows if arrow[1] in names):
        arrow = ("-.->" if earlier else "-->") if style == "mermaid" else "->"
        lines.append(f"  {names[source]} {arrow} {names[target]}" + " [style=dotted]" * (earlier and style == "dot"))
    return "\n".join([*lines, *["}"] * (style == "dot"), ""])
