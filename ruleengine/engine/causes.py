"""Traces a missing value to its cause. It runs only once a run has failed, so good days pay nothing."""

import math
from collections.abc import Callable

from ruleengine.calendars import iso
from ruleengine.diagnostics import Problem
from ruleengine.engine.feeds import Feed
from ruleengine.engine.spots import Spot
from ruleengine.graph.plan import SINGLE

Revisit = Callable[[Spot, int], Spot | None]  # The same value in a run that is stopped at the close of that date.
_MOST_REVISITS = 4


def cause(spot: Spot, consequence: str, revisit: Revisit) -> Problem:
    date, path, revisits = iso(spot.binder.clock.today.value), [], 0
    while True:
        if spot.node.form in ("name", "used"):
            name = spot.node.value if spot.node.form == "name" else spot.node.source
            path.append(f"{name}[{spot.identifier}]" if spot.identifier else name)
        missing = [part for part in spot.parts() if part.missing]
        if missing:
            spot = missing[-1 if spot.node.value == "otherwise" else 0]
        elif revisits < _MOST_REVISITS and (back := _missing_earlier(spot)):
            revisits += 1
            path.append(f"on {iso(back[1])}")
            earlier = revisit(*back) if back[1] < spot.binder.clock.today.value else back[0]
            spot, revisits = (earlier, revisits) if earlier and earlier.missing else (spot, _MOST_REVISITS)
        else:
            break
    why, hint, details = _reason(spot)
    trail = ["It is needed for " + " -> ".join(path) + "."] if len(path) > 1 else []
    return Problem(f"{consequence}: {why}", spot.node.place, "", (*details, *trail, hint), date=date)


def _missing_earlier(spot: Spot) -> tuple[Spot, int] | None:
    if spot.node.form == "name" and not spot.feed and (line := spot.binder.left_missing.get(spot.node.value)):
        return (spot.beside(line[0]), line[1]) if line[0].shape in (SINGLE, spot.node.shape) else None
    remembered, dates = spot.earlier() or (spot, [])
    clock = remembered.binder.clock
    if not dates or dates[0] <= clock.days[clock.start] or dates[0] > clock.today.value:
        return None
    if spot.node.form != "through":
        return remembered, dates[0]
    history = spot.binder.memory(remembered.node).history or []
    for date in dates[:-1]:
        value = history[clock.positions(float(date)) - clock.start]
        if math.isnan(value if type(value) is float else value[remembered.position]):
            return remembered, date
    return (remembered, dates[-1]) if remembered.missing else None


def _reason(spot: Spot) -> tuple[str, str, list[str]]:
    node, binder, clock = spot.node, spot.binder, spot.binder.clock
    of = f" for {spot.identifier}" if spot.identifier else ""
    known = binder.plan.names[node.value] if node.form == "name" else None
    means = [f"`{node.value}`: {known.entry['means']}"] if known and known.entry["means"] else []
    if feed := spot.feed:
        why, hint, details = _no_row(spot, feed, of)
        return why, hint, [*details, *means]
    if known and known.section == "parameters":
        return f"the parameter `{node.value}` has no value on this day", f"Give one: --set {node.value}=VALUE", means
    if known and (line := binder.left_missing.get(node.value)):
        return (
            f"`{node.value}` has no value{of}",
            f"On {iso(line[1])} it was set to `{line[0].source}`, which had none.",
            means,
        )
    if known:
        return f"`{node.value}` has no value{of} yet", "No event has set it, and it has no `initially`.", means
    if node.form == "base level":
        code = next((code for code, output in binder.plan.outputs.items() if output.level.value == node.value), None)
        return f"`{binder.plan.name}` has no base level", f"Give it: --base-level {code + '=' if code else ''}LEVEL", []
    if node.form == "from base":
        hint = "Look back no further than `base_date`, say with `otherwise` what holds at first, or start it earlier."
        return (
            f"a value is needed from before the base date of `{binder.plan.name}`, {iso(clock.base_date.value)}",
            hint,
            [],
        )
    if back := spot.earlier():
        dates = back[1]
        if dates and dates[0] > clock.today.value:
            return f"`{node.source}` asks{of} for {iso(dates[0])}", "No formula can see the future.", []
        if not dates or dates[0] <= clock.days[clock.start]:
            hint = "Supply earlier data, or start later with --base-date."
            return (
                f"`{node.source}` reaches back before {iso(clock.days[clock.start + 1])}, where the data starts",
                hint,
                [],
            )
    parts = spot.parts()
    if node.form == "apply" and node.value == "/" and parts[1].number == 0:
        return (
            f"`{parts[1].node.source}` is zero{of}, and is divided by",
            "Correct the data, or say what holds then with `if`.",
            [],
        )
    if node.form == "across":
        return (
            f"`{node.source}` has {len(parts) or 'no'} values to go on{of}",
            "Check the data, or add `otherwise`.",
            [],
        )
    details = [f"`{part.node.source}` is {part.shown}." for part in parts[:4] if part.node.form != "constant"]
    return f"`{node.source}` has no value{of}", "Say what holds then, with `otherwise` or `if`.", details


def _no_row(spot: Spot, feed: Feed, of: str) -> tuple[str, str, list[str]]:
    source, binder, today = feed.source, spot.binder, spot.binder.clock.today.value
    is_state = binder.plan.names[spot.node.value].section == "state"
    column = source.layout.value if is_state else binder.column(spot.node.value)
    when = f"{'on or before' if is_state else 'on'} {iso(today)}"
    if not feed.file:
        return f"the data has no `{feed.name}`, which is needed{of} {when}", source.layout.advice, []
    origin, details = spot.origin(), []
    if origin and not is_state and feed.in_force(spot.position):
        return f"`{column}` is empty{of}, at {origin[0]}", "Fill it in.", []
    if origin and origin[1] == today:
        return f"`{source.entry.name}`{of} is known only {source.known}", "Use previous(...), or a later moment.", []
    if origin:
        limit = f"is carried for {source.entry['carry']} at most" if source.carry else "is not carried forward"
        details = [f"The last one is of {iso(origin[1])}, at {origin[0]}, and {limit}."]
    elif source.where:
        details = [f"Only rows where {source.where.source} count."]
    what = "value" if column == feed.name else f"`{column}`"
    return f"`{feed.name}` has no {what}{of} {when}", f"Add it to {feed.file}.", details
