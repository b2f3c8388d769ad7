"""What formulas look back at, remembered at each close."""

from dataclasses import dataclass

import numpy as np

from ruleengine.calendars import Calendar
from ruleengine.engine.cells import Cell
from ruleengine.graph.plan import Node
from ruleengine.language.arithmetic import Array, Value, choose
from ruleengine.language.literals import MISSING, NO


class Clock:
    """Where one rulebook stands in its calendar. `day` and `start` are positions in it."""

    calendar: Calendar
    days: Array

    def __init__(self) -> None:
        self.day = self.start = -1
        self.today, self.time, self.days_elapsed = Cell(MISSING), Cell(MISSING), Cell(MISSING)
        self.base_date, self.trading_day = Cell(MISSING), Cell(NO)
        self.before_the_data, self.past_the_data = Cell(NO), Cell(NO)
        self.past_base, self.at_base = Cell(NO), Cell(NO)

    def positions(self, dates: Value) -> Value:
        """Of the trading day on or before each date; -1 for a missing one."""
        if type(dates) is float:
            return -1 if dates != dates else self.calendar.on_or_before(dates)
        return np.where(np.isnan(dates), -1, np.searchsorted(self.days, dates, "right") - 1)


class Memory:
    """One value: at the last close and, if `history` is a list, at every close since the start."""

    cell: Cell

    def __init__(self, node: Node) -> None:
        self.node = node
        self.latest: Value = MISSING
        self.previous = Cell(MISSING)
        self.history: list[Value] | None = None


@dataclass
class Occasions:
    """The latest days on which a condition held, newest first."""

    condition: Memory
    dates: list[Value]
    oldest: Cell

    def advance(self, yesterday: float) -> None:
        held = self.condition.latest
        if held is not NO:
            self.dates = [
                choose(held, newer, kept) for newer, kept in zip([yesterday, *self.dates], self.dates, strict=False)
            ]
            self.oldest.set(self.dates[-1])
