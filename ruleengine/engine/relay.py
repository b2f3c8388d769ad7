"""Cells call each other, so a long chain of them is calculated in legs. No chain can then exhaust the stack."""

from collections.abc import Callable

from ruleengine.language.arithmetic import Value

LEG = 50  # Steps. The stack holds two legs at most, and a step takes a few frames.
Leg = Callable[[], Value]


class _NextLeg(Exception):
    def __init__(self, leg: Leg) -> None:
        super().__init__()
        self.leg = leg


class Relay:
    def __init__(self) -> None:
        self.waiting: list[Leg] = []  # Each waits for the one after it.

    def run(self, leg: Leg) -> Value:
        """Inside another leg, that one is broken off, and tried again once this one has left its value in its cell."""
        if self.waiting:
            raise _NextLeg(leg)
        self.waiting.append(leg)
        try:
            while self.waiting:
                try:
                    value = self.waiting[-1]()
                    self.waiting.pop()
                except _NextLeg as following:
                    self.waiting.append(following.leg)
        finally:
            self.waiting.clear()
        return value
