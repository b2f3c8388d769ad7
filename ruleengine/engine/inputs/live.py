"""An input of ticks, which wait here until their publication."""

import numpy as np

from ruleengine.compiler.plan import Input
from ruleengine.data.clocks import ELAPSED
from ruleengine.engine.inputs.counted import CountedRows
from ruleengine.engine.inputs.running import NOTHING, InForce, RunningInput
from ruleengine.engine.keys import Key
from ruleengine.language.arithmetic import Array
from ruleengine.language.literals import MISSING


class LiveInput(RunningInput):
    def __init__(self, source: Input, key: Key | None) -> None:
        super().__init__(source)
        self.key = key
        self.values = {column.name: np.array([MISSING]) for column in source.layout.columns}
        self.elapsed: Array = np.zeros(0)  # For each tick, the seconds since midnight.
        self.delivered = 0

    def receive(self, ticks: CountedRows, skipped: Array) -> None:
        """Those of unknown identifiers, or without a value, are left out too."""
        layout = self.source.layout
        keys = self.key.all_positions(ticks.column(layout.key)) if self.key else np.zeros(len(ticks.table), int)
        kept = (keys >= 0) & ~skipped
        if layout.value:
            kept &= ~np.isnan(ticks.column(layout.value))
        self.keys = np.append(self.keys[self.delivered :], keys[kept])
        self.elapsed = np.append(self.elapsed[self.delivered :], ticks.column(ELAPSED)[kept])
        for name, values in self.values.items():
            self.values[name] = np.concatenate([values[self.delivered : -1], ticks.column(name)[kept], [MISSING]])
        self.delivered = 0

    def deliver(self, elapsed: float) -> None:
        """Puts in force those that have come since the last publication."""
        start, end = self.delivered, int(np.searchsorted(self.elapsed, elapsed, "right"))
        self.delivered = end
        self.rows.set(self._in_force(start, end) if end > start else NOTHING)

    def _in_force(self, start: int, end: int) -> InForce:
        if self.source.many:
            return slice(start, end)
        if self.key is None:
            return end - 1
        latest = np.full(self.key.size, NOTHING)
        np.maximum.at(latest, self.keys[start:end], np.arange(start, end))
        return latest
