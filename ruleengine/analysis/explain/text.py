"""An explanation as lines for a terminal."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from ruleengine.analysis.explain.tree import Tree
from ruleengine.diagnostics import listing, printable
from ruleengine.language.literals import NUMBER, show
from ruleengine.runs.levels import figure

SCREEN = 32


def shown(value: Any) -> str:
    return "missing" if value is None else str(value).lower() if isinstance(value, bool) else show(value, NUMBER)


def _named(tree: Tree) -> str:
    name = f"({tree['name']})" if " " in tree["name"] and tree["key"] else tree["name"]
    return f"{name}[{tree['key']}]" if tree["key"] else str(name)


def _lines(tree: Tree, first: str, rest: str, most: int, depth: int) -> Iterator[str]:
    remarks = [f"clause {tree['clause']}"] if tree.get("clause") else []
    remarks += [
        f"{word} {tree[key]}"
        for key, word in (("on", "on"), ("from", "from"), ("carried_from", "carried from"))
        if key in tree
    ]
    remarks += [tree["source"]] if "source" in tree else []
    if event := tree.get("set_by"):
        remarks.append(f"set on {event['date']} by `{event['event']}` {event['source']}".strip())
    remarks += ["as above"] * ("repeated" in tree) + [f"over {tree.get('of')}"] * ("of" in tree)
    remarks += (
        ["near " + ", ".join(f"{each['key']} {shown(each['value'])}" for each in tree["near"][:2])]
        if "near" in tree
        else []
    )
    yield f"{first}{_named(tree)} = {shown(tree['value'])}" + (f"   ({'; '.join(remarks)})" if remarks else "")
    parts = tree.get("parts", []) if depth else []
    for key in ("formula", "numbers"):
        if tree.get(key, tree["name"]) not in (
            tree["name"],
            shown(tree["value"]),
            *(part["name"] for part in parts),
        ) and (key == "formula" or tree["numbers"] != tree["formula"]):
            yield f"{rest}{'│' if parts else ' '} = {tree[key]}"
    if "of" in tree and len(parts) > most:
        parts = sorted(parts, key=lambda part: -abs(part["value"]) if isinstance(part["value"], float) else 0)
    kept = parts[:most] if "of" in tree else parts
    for position, part in enumerate(kept, 1):
        last = position == len(parts)
        yield from _lines(part, rest + ("└─ " if last else "├─ "), rest + ("   " if last else "│  "), most, depth - 1)
    if len(kept) < len(parts):
        yield f"{rest}└─ and {len(parts) - len(kept)} more"


def event_line(event: Tree, most: int = 3) -> str:
    changes = [f"{_named(change)} {shown(change['before'])} -> {shown(change['after'])}" for change in event["changes"]]
    remarks = ", ".join(filter(None, (event["clause"] and f"clause {event['clause']}", event["source"])))
    return f"{event['event']}{f' ({remarks})' if remarks else ''}: {listing(changes, most)}"


def as_text(explanation: Tree, most: int = 3, depth: int = 0) -> str:
    """`most` limits each list: the terms of a sum, an event's changes, the largest moves.

    Without a `depth`, the tree goes as deep as fits a screen.
    """
    tree = explanation["tree"]
    fitting = (deep for deep in range(8, 1, -1) if len(list(islice(_lines(tree, "", "", most, deep), 99))) <= SCREEN)
    depth = depth or next(fitting, 1)
    level, previous, decimals = (explanation[key] for key in ("level", "previous", "decimals"))
    heading = f"{explanation['index']} on {explanation['date']}: {figure(level, decimals)} ({explanation['status']})"
    heading += "" if previous is None else f", {level - previous:+.{decimals}f} from {figure(previous, decimals)}"
    events = [
        f"{event['at']}{'' if event['rulebook'] == explanation['rulebook'] else ' in ' + event['rulebook']}: "
        + event_line(event, most)
        for event in explanation["events"]
    ]
    moves = [f"{move['key']} {move['points']:+.2f}" for move in explanation["moves"]]
    carried = [f"{_named(each)} from {each['from']} ({each['source']})" for each in explanation["carried"]]
    sections = {
        "": [heading, "", *_lines(tree, "", "", most, depth)],
        "Events": events,
        "Decisions and warnings": explanation["messages"],
        "Carried forward": [listing(carried, most)] if carried else [],
        "Moved the level most, in points": [listing(moves, 2 * most)] if moves else [],
    }
    return printable(
        "\n\n".join(
            "\n  ".join([title, *lines]) if title else "\n".join(lines) for title, lines in sections.items() if lines
        )
    )
