"""An explanation as lines for a terminal."""

from collections.abc import Iterator
from itertools import islice

from ruleengine.analysis.explain.events import ChangeData, Datum, EventData
from ruleengine.analysis.explain.explanation import Explanation
from ruleengine.analysis.explain.tree import Carried, Tree
from ruleengine.diagnostics import listing, printable
from ruleengine.language.literals import NUMBER, show
from ruleengine.runs.levels import figure

SCREEN = 32


def shown(value: Datum) -> str:
    if value is None:
        return "missing"
    return str(value).lower() if isinstance(value, bool) else show(value, NUMBER)


def _named(what: Tree | ChangeData | Carried) -> str:
    name, key = what["name"], what["key"]
    if not key:
        return str(name)
    return f"({name})[{key}]" if " " in name else f"{name}[{key}]"


def _remarks(tree: Tree) -> Iterator[str]:
    if tree.get("clause"):
        yield f"clause {tree['clause']}"
    dates = {"on": tree.get("on"), "from": tree.get("from"), "carried from": tree.get("carried_from")}
    yield from (f"{word} {date}" for word, date in dates.items() if date)
    if "source" in tree:
        yield tree["source"]
    if event := tree.get("set_by"):
        yield f"set on {event['date']} by `{event['event']}` {event['source']}".strip()
    if "repeated" in tree:
        yield "as above"
    if "of" in tree:
        yield f"over {tree['of']}"
    if "near" in tree:
        yield "near " + ", ".join(f"{each['key']} {shown(each['value'])}" for each in tree["near"][:2])


def _workings(tree: Tree, parts: list[Tree]) -> list[str]:
    """The formula, and the same with its numbers, where they say anything new."""
    said = [tree["name"], shown(tree["value"]), *(part["name"] for part in parts)]
    texts = dict.fromkeys([tree["formula"], tree["numbers"]]) if "formula" in tree else {}
    return [text for text in texts if text not in said]


def _size(tree: Tree) -> float:
    return abs(tree["value"]) if isinstance(tree["value"], float) else 0


def _lines(tree: Tree, first: str, rest: str, most: int, depth: int) -> Iterator[str]:
    """`first` stands before the first line, and `rest` before the others."""
    line = f"{first}{_named(tree)} = {shown(tree['value'])}"
    remarks = "; ".join(_remarks(tree))
    yield f"{line}   ({remarks})" if remarks else line
    parts = tree.get("parts", []) if depth else []
    for text in _workings(tree, parts):
        yield f"{rest}{'│' if parts else ' '} = {text}"
    kept = parts
    if "of" in tree and len(parts) > most:
        kept = sorted(parts, key=_size, reverse=True)[:most]
    for position, part in enumerate(kept, 1):
        branch, below = ("└─ ", "   ") if position == len(parts) else ("├─ ", "│  ")
        yield from _lines(part, rest + branch, rest + below, most, depth - 1)
    if len(kept) < len(parts):
        yield f"{rest}└─ and {len(parts) - len(kept)} more"


def event_line(event: EventData, most: int = 3) -> str:
    changes = [f"{_named(change)} {shown(change['before'])} -> {shown(change['after'])}" for change in event["changes"]]
    remarks = ", ".join(filter(None, (event["clause"] and f"clause {event['clause']}", event["source"])))
    title = f"{event['event']} ({remarks})" if remarks else event["event"]
    return f"{title}: {listing(changes, most)}"


def _fitting_depth(tree: Tree, most: int) -> int:
    for depth in range(8, 1, -1):
        if len(list(islice(_lines(tree, "", "", most, depth), SCREEN + 1))) <= SCREEN:
            return depth
    return 1


def _heading(explanation: Explanation) -> str:
    level, previous, decimals = explanation["level"], explanation["previous"], explanation["decimals"]
    heading = f"{explanation['index']} on {explanation['date']}: {figure(level, decimals)} ({explanation['status']})"
    if previous is not None:
        heading += f", {level - previous:+.{decimals}f} from {figure(previous, decimals)}"
    return heading


def as_text(explanation: Explanation, most: int = 3, depth: int = 0) -> str:
    """`most` limits each list: the terms of a sum, an event's changes, the largest moves.

    Without a `depth`, the tree goes as deep as fits a screen.
    """
    tree = explanation["tree"]
    events = []
    for event in explanation["events"]:
        whose = "" if event["rulebook"] == explanation["rulebook"] else f" in {event['rulebook']}"
        events.append(f"{event['at']}{whose}: {event_line(event, most)}")
    moves = [f"{move['key']} {move['points']:+.2f}" for move in explanation["moves"]]
    carried = [f"{_named(each)} from {each['from']} ({each['source']})" for each in explanation["carried"]]
    sections = {
        "Events": events,
        "Decisions and warnings": explanation["messages"],
        "Carried forward": [listing(carried, most)] if carried else [],
        "Moved the level most, in points": [listing(moves, 2 * most)] if moves else [],
    }
    paragraphs = [_heading(explanation), "\n".join(_lines(tree, "", "", most, depth or _fitting_depth(tree, most)))]
    paragraphs += ["\n  ".join([title, *lines]) for title, lines in sections.items() if lines]
    return printable("\n\n".join(paragraphs))
