"""The state after a rulebook's latest publication. It only saves time: without it, the record is calculated again."""

import json
import math
from typing import Any

from ruleengine import __version__
from ruleengine.compiler.plan import Plan
from ruleengine.engine import snapshot
from ruleengine.engine.calculation import Calculation
from ruleengine.store.database import Database
from ruleengine.store.format1 import upgraded
from ruleengine.store.packing import digest, pack

_MOST_PARTS = 100  # The histories grow by a part each evening, and are then joined into one.


def _outline(calculation: Calculation, until: float) -> str:
    return digest(json.dumps([__version__, snapshot.outline(calculation.runs, calculation.root, until)]).encode())


class Checkpoint:
    """The histories that keep all their past lie apart, in `parts`, so that an evening only adds to them."""

    def __init__(self, database: Database, rulebook: str) -> None:
        self.rulebook = rulebook
        query = "SELECT digest, content FROM checkpoints WHERE rulebook = ? AND part = ? ORDER BY publication"
        states = database.execute(query, (rulebook, "state")).fetchall()
        parts = database.execute(query, (rulebook, "history")).fetchall()
        self.saved = database.opened(states[0][1], states[0][0]) if states else {}
        self.digests = [name for name, _ in parts]
        self.parts = [database.opened(content, name) for name, content in parts]
        self.is_whole = bool(states) and self.saved["parts"] == self.digests

    def fits(self, calculation: Calculation, until: float) -> bool:
        return self.is_whole and self.saved["outline"] == _outline(calculation, until)

    def _histories(self, run: int | str) -> dict[str, list[Any]]:
        return {name: [value for part in self.parts for value in part[run][name]] for name in self.parts[0][run]}

    def state(self, plan: Plan) -> snapshot.Snapshot:
        """`plan` is that of the latest publication."""
        state = self.saved["state"]
        if isinstance(state, dict):
            return upgraded({path: run | {"history": self._histories(path)} for path, run in state.items()}, plan)
        for position, run in enumerate(state):
            for name, values in self._histories(position).items():
                run["slots"][name]["values"] = values
        return list(state)

    def replace(
        self, database: Database, publication: int, calculation: Calculation, went_on_from: float | None
    ) -> None:
        """The histories are added to where the run went on from that date, and are otherwise written whole."""
        after = went_on_from if went_on_from is not None and len(self.parts) < _MOST_PARTS else -math.inf
        appends = after > -math.inf
        state = snapshot.take(calculation.runs, calculation.root, after)
        histories = pack([{name: run["slots"][name]["values"] for name in run["growing"]} for run in state])
        for run in state:
            for name in run["growing"]:
                run["slots"][name]["values"] = []
        digests = [*self.digests, digest(histories)] if appends else [digest(histories)]
        latest = pack({"state": state, "outline": _outline(calculation, calculation.end), "parts": digests})
        outdated = "DELETE FROM checkpoints WHERE rulebook = ? AND (part = 'state' OR NOT ?)"
        database.execute(outdated, (self.rulebook, appends))
        for part, content in (("state", latest), ("history", histories)):
            row = (self.rulebook, publication, part, digest(content), content)
            database.execute("INSERT INTO checkpoints VALUES (?, ?, ?, ?, ?)", row)
