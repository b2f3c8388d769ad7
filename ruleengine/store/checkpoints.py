"""The state after a rulebook's latest publication. It only saves time: without it, the record is calculated again."""

import json
import math

from ruleengine import __version__
from ruleengine.engine import snapshot
from ruleengine.engine.machine import Machine
from ruleengine.store.database import Database
from ruleengine.store.packing import digest, pack

_MOST_PARTS = 100  # The history grows by a part each evening, and is then joined into one.


def _outline(root: Machine, until: float) -> str:
    return digest(json.dumps([__version__, snapshot.outline(root, until)]).encode())


class Checkpoint:
    def __init__(self, database: Database, rulebook: str) -> None:
        self.rulebook = rulebook
        query = "SELECT digest, content FROM checkpoints WHERE rulebook = ? AND part = ? ORDER BY publication"
        states, parts = (database.execute(query, (rulebook, part)).fetchall() for part in ("state", "history"))
        self.saved = database.opened(states[0][1], states[0][0]) if states else {}
        self.parts = [name for name, _ in parts]
        self.histories = [database.opened(content, name) for name, content in parts]
        self.is_whole = bool(states) and self.saved["parts"] == self.parts

    def fits(self, root: Machine, until: float) -> bool:
        return self.is_whole and self.saved["outline"] == _outline(root, until)

    def state(self) -> snapshot.Snapshot:
        def history(path: str) -> dict[str, list[object]]:
            names = self.histories[0][path]
            return {name: [value for part in self.histories for value in part[path][name]] for name in names}

        return {path: saved | {"history": history(path)} for path, saved in self.saved["state"].items()}

    def replace(self, database: Database, publication: int, root: Machine, went_on_from: float | None) -> None:
        """The history is added to where the run went on from that date, and is otherwise written whole."""
        after = went_on_from if went_on_from is not None and len(self.parts) < _MOST_PARTS else -math.inf
        state, appends = snapshot.take(root, after), after > -math.inf
        history = pack({path: saved.pop("history") for path, saved in state.items()})
        parts = [*self.parts * appends, digest(history)]
        latest = pack({"state": state, "outline": _outline(root, root.end), "parts": parts})
        database.execute(
            "DELETE FROM checkpoints WHERE rulebook = ? AND (part = 'state' OR NOT ?)", (self.rulebook, appends)
        )
        for part, content in (("state", latest), ("history", history)):
            row = (self.rulebook, publication, part, digest(content), content)
            database.execute("INSERT INTO checkpoints VALUES (?, ?, ?, ?, ?)", row)
