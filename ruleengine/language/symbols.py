"""Text as numbers, so that every value is a float."""

from collections.abc import Iterable

import numpy as np

from ruleengine.language.arithmetic import Array
from ruleengine.language.literals import MISSING, TEXT, Literal


class Symbols:
    """A text's code is its position in `texts`."""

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
