"""A run's state after a day, as plain data, and a run that goes on from it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ruleengine.engine.machine import Machine
from ruleengine.graph.plan import Definition, Node
from ruleengine.language.arithmetic import Value, spread
from ruleengine.language.literals import MISSING, NO, TEXT

Snapshot = dict[str, Any]  # By the aliases that lead to each machine.


def machines_of(machine: Machine, path: str = "") -> Iterator[tuple[str, Machine]]:
    yield path, machine
    for alias, used in sorted(machine.links.items()):
        yield from machines_of(used, f"{path}.{alias}")


def outline(root: Machine, until: float) -> list[Any]:
    """A snapshot can be taken up exactly only by a run with the same outline."""
    return [
        [
            path,
            sorted(machine.state),
            sorted(machine.memories),
            # What was remembered as missing may have a value once the calendar knows more days.
            machine.remembers_a_question
            and any(np.isfinite(each.clock.calendar.known_until) for each in machine.family()),
            sorted(name for name, feed in machine.feeds.items() if feed.supplied),
            {name: key.identifiers for name, key in sorted(machine.keys.items())},
            machine.clock.calendar.days[machine.clock.start : machine.clock.calendar.on_or_before(until) + 1],
        ]
        for path, machine in machines_of(root)
    ]


def take(root: Machine, after: float = -np.inf) -> Snapshot:
    """The histories hold only the days after that date."""

    def of(machine: Machine) -> dict[str, Any]:
        clock, names, texts = machine.clock, machine.plan.names, machine.symbols.texts

        def plain(value: Value, kind: Node | Definition) -> Any:
            if kind.type != TEXT:
                return value
            words = [None if code != code else texts[int(code)] for code in np.ravel(value)]
            return words[0] if type(value) is float else words

        kept = max(clock.calendar.on_or_before(after) + 1 - clock.start, 0)
        memories = machine.memories.items()
        return {
            "date": clock.today.value,
            "keys": {name: key.identifiers for name, key in machine.keys.items()},
            "state": {name: plain(cell.value, names[name]) for name, cell in machine.state.items()},
            "latest": {name: plain(memory.latest, memory.node) for name, memory in memories},
            "occasions": {name: occasions.dates for name, occasions in machine.occasions.items()},
            "published": {
                code: [each.dates[-1], each.levels[-1], texts[int(each.statuses[-1])]]
                for code, each in machine.series.items()
                if each.dates
            },
            "history": {
                name: [plain(value, each.node) for value in each.history[kept:]]
                for name, each in memories
                if each.history
            },
        }

    return {path: of(machine) for path, machine in machines_of(root)}


def restore(root: Machine, snapshot: Snapshot) -> None:
    """State and identifiers that the snapshot does not know keep their first values."""
    for path, machine in machines_of(root):
        if path in snapshot:
            _restore(machine, snapshot[path])


def _restore(machine: Machine, saved: dict[str, Any]) -> None:
    clock, encode = machine.clock, machine.symbols.encode
    same_keys = {name for name, identifiers in saved["keys"].items() if identifiers == machine.key(name).identifiers}

    def value_of(plain: Any, key_name: str, default: Value = MISSING) -> Value:
        if isinstance(plain, list):
            plain = np.array([MISSING if word is None else encode(word) for word in plain])
        if not isinstance(plain, np.ndarray):
            return MISSING if plain is None else encode(plain) or NO
        if key_name in same_keys:
            return plain
        key = machine.key(key_name)
        positions = key.positions(machine.symbols.encode_all(saved["keys"][key_name])[:-1])
        values = np.array(spread(default, key.size))
        values[positions[positions >= 0]] = plain[positions >= 0]
        return values

    machine.stand_at(clock.calendar.on_or_before(saved["date"]))
    for name in saved["state"].keys() & machine.state.keys():
        machine.state[name].set(
            value_of(saved["state"][name], machine.plan.names[name].shape.key, machine.state[name].value)
        )
    for name, memory in machine.memories.items():
        key_name = memory.node.shape.key
        memory.latest = value_of(saved["latest"].get(name), key_name)
        if memory.history is not None:
            days = clock.day - clock.start + 1
            memory.history[:] = (
                [MISSING] * days + [value_of(each, key_name) for each in saved["history"].get(name, ())]
            )[-days:]
    for name in saved["occasions"].keys() & machine.occasions.keys():
        occasions = machine.occasions[name]
        occasions.dates = [value_of(dates, occasions.condition.node.shape.key) for dates in saved["occasions"][name]]
        occasions.oldest.set(occasions.dates[-1])
    for code in saved["published"].keys() & machine.series.keys():
        (date, level, status), series = saved["published"][code], machine.series[code]
        series.dates[:], series.levels[:], series.statuses[:] = [date], [level], [encode(status)]
