"""Text as numbers, so that every value is a float."""

from collections.abc import Iterable

import numpy as np

from ruleengine.language.arithmetic import Array, Value
from ruleengine.language.literals import MISSING, NO, TEXT, Literal

Saved = float | Array | str | list[str | None] | None  # A value without codes. None is a missing text.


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

    def saved(self, value: Value, kind: str) -> Saved:
        if kind != TEXT:
            return value
        words = [None if code != code else self.texts[int(code)] for code in np.ravel(value)]
        return words[0] if isinstance(value, float) else words

    def restored(self, saved: Saved) -> Value:
        if isinstance(saved, list):
            return np.array([MISSING if word is None else self.encode(word) for word in saved])
        if isinstance(saved, np.ndarray):
            return saved
        # Cells skip work where a value is the very object NO.
        return MISSING if saved is None else self.encode(saved) or NO
