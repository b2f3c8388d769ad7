"""The identifiers of each key.

In one calculation all values of a key are arrays along the same identifiers, so that rulebooks can read each other.
But only a rulebook's own identifiers count for it: totals, picks and events pass over the others.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from ruleengine.compiler.needs import Need, Needs
from ruleengine.language.arithmetic import BOOLEANS, Array, Value, truth
from ruleengine.language.literals import MISSING, NO, YES
from ruleengine.language.symbols import Symbols

Positions = int | Array  # Among the identifiers, or among rows; -1 for none.


class Key:
    """A key as one reader has it. `own` are the positions that count, and `is_own` says the same as a yes/no."""

    def __init__(self, symbols: Symbols, identifiers: Sequence[str], own: Collection[str]) -> None:
        self.identifiers, self._symbols = identifiers, symbols
        self.size = len(identifiers)
        self.codes = symbols.encode_all(identifiers)[:-1]
        is_own = np.array([identifier in own for identifier in identifiers], bool)
        self.own = np.flatnonzero(is_own)
        self.is_own: Value = YES if is_own.all() else truth(is_own)
        self._positions = np.full(len(symbols.texts) + 1, -1)
        self._positions[self.codes[self.own].astype(int)] = self.own

    def positions(self, codes: Value) -> Positions:
        """-1 for a text that is missing, or is none of its own identifiers."""
        none = len(self._positions) - 1
        if isinstance(codes, float):
            return int(self._positions[int(codes) if codes < none else none])
        found: Array = self._positions[np.fmin(codes, none).astype(int)]
        return found

    def all_positions(self, codes: Array) -> Array:
        return np.asarray(self.positions(codes))

    def positions_of(self, identifiers: Iterable[str]) -> Array:
        return self.all_positions(self._symbols.encode_all(identifiers)[:-1])


class Keys:
    """`brought` has the identifiers that each need brings, by key."""

    def __init__(self, symbols: Symbols, brought: Mapping[Need, Mapping[str, Collection[str]]]) -> None:
        self._symbols, self._brought = symbols, brought
        self._keys: dict[tuple[str, Needs], Key] = {}
        self._all = frozenset(brought)
        names = {name for by_key in brought.values() for name in by_key}
        self.identifiers = {name: sorted(self._among(name, self._all)) for name in sorted(names)}

    def _among(self, name: str, needs: Needs) -> set[str]:
        return {identifier for need in needs for identifier in self._brought[need].get(name, ())}

    def of(self, name: str, needs: Needs) -> Key:
        """For a reader that rests on those needs."""
        needs &= self._all
        if (name, needs) not in self._keys:
            self._keys[name, needs] = Key(self._symbols, self.identifiers.get(name, []), self._among(name, needs))
        return self._keys[name, needs]

    def whole(self, name: str) -> Key:
        return self.of(name, self._all)


def pick(values: Value, positions: Positions) -> Value:
    if isinstance(positions, int):
        if positions < 0:
            return MISSING
        return values if isinstance(values, float) else float(values[positions])
    if has_none(positions):
        known = values if isinstance(values, float) else np.append(values, MISSING)[positions]
        return np.where(positions < 0, MISSING, known)
    return values if isinstance(values, float) else values[positions]


def pick_for_rows(values: Value, positions: Positions) -> Value:
    """A single value where the day's few rows get the same."""
    found = pick(values, positions if isinstance(positions, int) or len(positions) != 1 else positions.item())
    if not isinstance(found, float):
        if not len(found) or found.tobytes() != found[:1].tobytes() * len(found):
            return found
        found = float(found[0])
    is_yes_no = not isinstance(values, float) and values.dtype is BOOLEANS and found == found
    return (YES if found else NO) if is_yes_no else found


def has_none(positions: Array) -> bool:
    """Whether one of them is -1. `argmin` is several times quicker to call than `min`."""
    return len(positions) > 0 and positions.item(positions.argmin()) < 0
