"""Text as numbers, and the identifiers of each key."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ruleengine.language.arithmetic import Array, Value
from ruleengine.language.literals import MISSING, TEXT, Literal


class Symbols:
    """Gives each text a number, so that every value is a float."""

    def __init__(self) -> None:
        self.texts: list[str] = []
        self._codes: dict[str, float] = {}

    def encode(self, literal: Literal) -> float:
        if not isinstance(literal, str):
            return literal
        if literal not in self._codes:
            self._codes[str(literal)] = float(len(self.texts))
            self.texts.append(str(literal))
        return self._codes[literal]

    def encode_all(self, texts: Iterable[str]) -> Array:
        """With a missing value at the end, where the position -1 finds it."""
        return np.array([*map(self.encode, texts), MISSING])

    def decode(self, value: float, kind: str) -> Literal:
        return self.texts[int(value)] if kind == TEXT and value == value else float(value)


class Key:
    """Identifiers are gathered while a run is set up, and then stand in alphabetical order."""

    def __init__(self, symbols: Symbols) -> None:
        self.symbols = symbols
        self.gathered: set[str] = set()

    @cached_property
    def identifiers(self) -> list[str]:
        return sorted(self.gathered)

    @cached_property
    def size(self) -> int:
        return len(self.identifiers)

    @cached_property
    def codes(self) -> Array:
        return self.symbols.encode_all(self.identifiers)[:-1]

    @cached_property
    def _positions(self) -> Array:
        codes = self.codes.astype(int)
        positions = np.full(len(self.symbols.texts) + 1, -1)
        positions[codes] = np.arange(self.size)
        return positions

    def positions(self, codes: Value) -> Value:
        """-1 for a text that is missing, or is no identifier."""
        found = self._positions[np.fmin(codes, len(self._positions) - 1).astype(int)]
        return found if found.ndim else int(found)


def pick(values: Value, positions: Value) -> Value:
    if type(positions) is int:
        return MISSING if positions < 0 else values if type(values) is float else float(values[positions])
    unknown = positions < 0
    if np.count_nonzero(unknown):
        return np.where(unknown, MISSING, values if type(values) is float else np.append(values, MISSING)[positions])
    return values if type(values) is float else values[positions]
