"""The state after a rulebook's latest publication. It only saves time: without it, the record is calculated again."""

import json
import math
from dataclasses import dataclass
from typing import Any

from ruleengine.compiler.plan import Plan
from ruleengine.engine import snapshot
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.newcomers import past_of_newcomers
from ruleengine.packing import digest, pack, unpack
from ruleengine.store.database import Database
from ruleengine.store.format1 import upgraded

_MOST_PARTS = 100  # The histories grow by a part each evening, and are then joined into one.
# The latest version that corrected a result, or changed what a snapshot means. Any other takes up its checkpoints.
LAST_CORRECTION = "1.1.0"


def _outline(calculation: Calculation, until: float, newcomers: snapshot.Newcomers) -> str:
    outline = snapshot.outline(calculation.runs, calculation.root, until, newcomers)
    return digest(json.dumps([LAST_CORRECTION, outline]).encode())


@dataclass(frozen=True)
class Start:
    """Where an evening began, for another calculation of the same evening."""

    state: snapshot.Snapshot
    outline: str
    until: float

    @staticmethod
    def of(calculation: Calculation, until: float) -> "Start":
        return Start(snapshot.take(calculation.runs, calculation.root), _outline(calculation, until, {}), until)

    def fits(self, calculation: Calculation) -> bool:
        has_same_identifiers = self.state[0]["keys"] == calculation.setup.keys.identifiers
        return has_same_identifiers and self.outline == _outline(calculation, self.until, {})


class Checkpoint:
    """The histories that keep all their past lie apart, in `parts`, so that an evening only adds to them."""

    def __init__(self, database: Database, rulebook: str, with_parts: bool = True) -> None:
        self.rulebook = rulebook
        query = "FROM checkpoints WHERE rulebook = ? AND part = ? ORDER BY publication"
        states = database.execute(f"SELECT digest, content {query}", (rulebook, "state")).fetchall()
        parts = database.execute(f"SELECT digest, content {query}", (rulebook, "history")) if with_parts else ()
        self.saved = unpack(database.intact(states[0][1], states[0][0])) if states else {}
        self.parts = [unpack(database.intact(content, name)) for name, content in parts]
        self.digests = [name for (name,) in database.execute(f"SELECT digest {query}", (rulebook, "history"))]
        self.is_whole = bool(states) and self.saved["parts"] == self.digests
        state = self.saved.get("state")
        self.identifiers: dict[str, list[str]] = state[0]["keys"] if isinstance(state, list) else {}

    def newcomers(self, calculation: Calculation) -> snapshot.Newcomers:
        identifiers = calculation.setup.keys.identifiers
        return {
            key: new
            for key, each in identifiers.items()
            if (new := set(each).difference(self.identifiers.get(key, ())))
        }

    @property
    def has_only_single_values(self) -> bool:
        """Whether the rulebook's own state, without that of those it uses, has no keys and needs no parts."""
        if not self.is_whole or not isinstance(self.saved["state"], list):
            return False
        own = self.saved["state"][0]
        return not own["growing"] and not any(slot["key"] for slot in own["slots"].values())

    def digest_of_the_used(self) -> str:
        """Of the state of the rulebooks that it uses, without the parts."""
        return digest(pack(self.saved["state"][1:]))

    def own_state(self) -> snapshot.Snapshot:
        return [self.saved["state"][0] | {"uses": {}}]

    def fits(self, calculation: Calculation, until: float) -> bool:
        return self.is_whole and self.saved["outline"] == _outline(calculation, until, self.newcomers(calculation))

    def is_taken_up_by(self, calculation: Calculation, until: float) -> bool:
        """If it fits, the calculation goes on from it."""
        if not self.fits(calculation, until):
            return False
        past = past_of_newcomers(calculation, self.newcomers(calculation), until)
        if past is not None:
            calculation.go_on_from(self.state(calculation.root.plan), past)
        return past is not None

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
        """The histories are added to where the run went on from that date with the same identifiers."""
        has_room = len(self.digests) < _MOST_PARTS and self.identifiers == calculation.setup.keys.identifiers
        after = went_on_from if went_on_from is not None and has_room else -math.inf
        appends = after > -math.inf
        state = snapshot.take(calculation.runs, calculation.root, after)
        histories = pack([{name: run["slots"][name]["values"] for name in run["growing"]} for run in state])
        for run in state:
            for name in run["growing"]:
                run["slots"][name]["values"] = []
        digests = [*self.digests, digest(histories)] if appends else [digest(histories)]
        latest = pack({"state": state, "outline": _outline(calculation, calculation.end, {}), "parts": digests})
        outdated = "DELETE FROM checkpoints WHERE rulebook = ? AND (part = 'state' OR NOT ?)"
        database.execute(outdated, (self.rulebook, appends))
        for part, content in (("state", latest), ("history", histories)):
            row = (self.rulebook, publication, part, digest(content), content)
            database.execute("INSERT INTO checkpoints VALUES (?, ?, ?, ?, ?)", row)
