"""What one rulebook's formulas read: its clock, inputs, state and past. All else is calculated from these."""

import math
from dataclasses import dataclass

from ruleengine.calendars import Calendar
from ruleengine.compiler.instances import Instance
from ruleengine.compiler.needs import Kind, Need, Needs
from ruleengine.compiler.nodes import Node
from ruleengine.compiler.past_files import closes_of
from ruleengine.compiler.program import Duties
from ruleengine.compiler.slots import EVERYTHING, FoldSlot, HistorySlot, Keep
from ruleengine.engine.cells import Cell, holding_value
from ruleengine.engine.clock import Clock
from ruleengine.engine.handovers.given_past import GivenHistory
from ruleengine.engine.inputs.daily import ByDateInput, WideInput, is_daily
from ruleengine.engine.inputs.live import LiveInput
from ruleengine.engine.inputs.long import ManyPerInput, OnePerInput
from ruleengine.engine.inputs.running import RunningInput
from ruleengine.engine.memory import Fold, History, Occasions, Sampling
from ruleengine.engine.setup import Setup
from ruleengine.language.arithmetic import Value
from ruleengine.language.literals import MISSING
from ruleengine.rulebook.moments import LIVE


@dataclass(frozen=True, eq=False)
class Sources:
    """The slots are by the ids that `duties` gives them."""

    instance: Instance
    duties: Duties
    clock: Clock
    inputs: dict[str, RunningInput]
    state: dict[str, Cell[Value]]
    histories: dict[str, History]
    occasions: dict[str, Occasions]
    folds: dict[str, Fold]
    left_missing: dict[str, tuple[Node, float]]  # The line that last gave a state no value, and when.


def sources_of(setup: Setup, instance: Instance, clock: Clock, keeps_all: bool) -> Sources:
    """With `keeps_all`, whatever is read by date keeps its whole past, for other rules to go on from."""
    program = setup.program
    duties = program.duties[instance]
    histories = {name: _history(setup, instance, slot, clock, keeps_all) for name, slot in duties.histories.items()}
    occasions = {}
    for name, slot in duties.occasions.items():
        start = eve_of_data(setup, instance, clock, slot.needs)
        occasions[name] = Occasions(histories[name], slot.count, clock.dates[start])
    return Sources(
        instance=instance,
        duties=duties,
        clock=clock,
        inputs={name: running_input(setup, instance, name, clock.calendar) for name in duties.inputs},
        state={name: holding_value(MISSING) for name in duties.state},
        histories=histories,
        occasions=occasions,
        folds={name: _fold(slot, histories, clock) for name, slot in duties.folds.items()},
        left_missing={},
    )


def eve_of_data(setup: Setup, instance: Instance, clock: Clock, needs: Needs) -> int:
    """The day before the first of the data that a value with those needs rests on. It can look back no further."""
    if instance.handover:
        return clock.start
    return clock.eve_of(setup.first_date(setup.program.needs_with(instance, needs)))


def running_input(setup: Setup, instance: Instance, name: str, calendar: Calendar) -> RunningInput:
    source = instance.plan.inputs[name]
    needs = setup.program.needs_with(instance, frozenset([Need(Kind.INPUT, instance, name)]))
    key = setup.keys.of(source.key, needs) if source.key else None
    if source.known == LIVE:
        return LiveInput(source, key) if setup.tables.live else RunningInput(source)
    counted = setup.tables.opened[instance, name]
    if counted is None or not len(counted.table):
        return RunningInput(source, counted.table.files[0] if counted else "")
    if key and is_daily(counted):
        return WideInput(counted, calendar, key) if counted.table.wide else ByDateInput(counted, calendar, key)
    return ManyPerInput(counted, calendar, key) if source.many else OnePerInput(counted, calendar, key)


def _history(setup: Setup, instance: Instance, slot: HistorySlot, clock: Clock, keeps_all: bool) -> History:
    step = setup.program.step_of[instance.scope, slot.value]
    keep = EVERYTHING if math.isinf(slot.keep.days) or (keeps_all and slot.is_read_by_date) else slot.keep
    samplings, postpones = samplings_of(keep, clock), step in setup.costly
    if not instance.handover:
        return History(clock.start, keep.days, samplings, postpones)
    history = GivenHistory(clock, keep.days, samplings, postpones, closes_of(slot.value), instance.handover)
    history.is_needed = Need(Kind.HISTORY, instance, slot.value.id) in setup.program.behind_levels
    history.constant = step.constant
    return history


def samplings_of(keep: Keep, clock: Clock) -> list[Sampling]:
    calendar = clock.calendar
    samplings = [Sampling({calendar.on_or_before(date)}, 1) for date in keep.dates]
    for schedule, count in keep.schedules:
        days = {calendar.position[date] for date in clock.days_of(schedule) if date in calendar.position}
        samplings.append(Sampling(days, count))
    return samplings


def _fold(slot: FoldSlot, histories: dict[str, History], clock: Clock) -> Fold:
    since = clock.period.base if slot.since is None else slot.since
    return Fold(slot.function, histories[slot.value.id], histories[slot.where.id], since)
