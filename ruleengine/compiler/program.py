"""What the engine runs: plans with their parameters put in, and without what constants and absent data rule out."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from ruleengine.compiler.instances import Instance, Scope
from ruleengine.compiler.needs import Kind, Need, Needs, all_behind
from ruleengine.compiler.nodes import At, Node, With
from ruleengine.compiler.plan import Check, Event, Rule
from ruleengine.compiler.slots import FoldSlot, HistorySlot, OccasionsSlot
from ruleengine.language.arithmetic import Value


@dataclass(frozen=True, eq=False, repr=False)
class Step:
    """One calculation, which all equal nodes share. `node` is the first of them, and is read in `scope`."""

    scope: Scope
    node: Node
    operands: tuple["Step", ...] = ()
    needs: Needs = frozenset()
    constant: Value | None = None


@dataclass
class Duties:
    """What one instance does in a program. Histories and occasions are by the id of what they remember."""

    inputs: list[str] = field(default_factory=list)
    state: list[str] = field(default_factory=list)
    schedules: dict[str, int] = field(default_factory=dict)  # With the count of days in each.
    calendars: set[str] = field(default_factory=set)  # Those that it names. Its own has no name.
    schedules_read_daily: list[str] = field(default_factory=list)
    histories: dict[str, HistorySlot] = field(default_factory=dict)
    occasions: dict[str, OccasionsSlot] = field(default_factory=dict)
    folds: dict[str, FoldSlot] = field(default_factory=dict)
    rules: dict[Rule, Needs] = field(default_factory=dict)
    outputs: list[str] = field(default_factory=list)
    aliases: list[str] = field(default_factory=list)  # Those of its `uses` that it reads.
    levels_read: set[str] = field(default_factory=set)  # The given base levels that it reads, by code.
    levels_not_given: dict[str, str] = field(default_factory=dict)  # By formula, the code to give it under.


@dataclass(frozen=True, eq=False)
class Program:
    """`steps` come after their operands, and `duties` has each instance after those that it uses.

    `asked` is what the command needs of each root. `further` is what a need has behind it.
    """

    steps: tuple[Step, ...]
    step_of: Mapping[tuple[Scope, Node], Step]
    inner_scopes: Mapping[tuple[Scope, With], Scope]
    duties: Mapping[Instance, Duties]
    asked: Mapping[Instance, Needs]
    further: Mapping[Need, Needs]

    @cached_property
    def own_needs(self) -> dict[Instance, Needs]:
        """What each instance would need if it ran alone."""
        return {instance: all_behind(needs_alone(instance), self.further) for instance in self.duties}

    @cached_property
    def all_asked(self) -> Needs:
        return all_behind((need for needs in self.asked.values() for need in needs), self.further)

    @cached_property
    def behind_levels(self) -> Needs:
        """What the closing levels, and the checks that stop a run, rest on; also through the events that set it."""
        further = {need: more for need, more in self.further.items() if need.kind not in (Kind.RULES, Kind.LIVE_RULES)}
        stops: list[Need] = []
        for instance, duties in self.duties.items():
            for rule, needs in duties.rules.items():
                if isinstance(rule, Event) and not rule.is_live:
                    for line in rule.assignments:
                        further[Need(Kind.STATE, instance, line.state)] |= needs
                elif isinstance(rule, Check) and not rule.is_live and rule.severity == "error":
                    stops += needs
        return all_behind([*stops, *(need for root in self.asked for need in needs_alone(root))], further)

    def steps_behind(self, steps: Iterable[Step]) -> set[Step]:
        """Those, and all that they read on their own day. `x[date]` may be of that day too."""
        waiting, found = list(steps), set()
        while waiting:
            if (step := waiting.pop()) not in found:
                found.add(step)
                waiting += step.operands
                if isinstance(step.node, At) and step.constant is None:
                    waiting.append(self.step_of[step.scope, step.node.value])
        return found

    def needs_with(self, instance: Instance, needs: Needs) -> Needs:
        """Its own, and those of a value that its own levels can do without."""
        own = self.own_needs[instance]
        return own if needs <= own else own | all_behind(needs, self.further)


def needs_alone(instance: Instance) -> list[Need]:
    outputs = [Need(Kind.OUTPUT, instance, code) for code in instance.plan.outputs]
    return [*outputs, Need(Kind.RULES, instance)]
