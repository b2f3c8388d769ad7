"""Instances to a program: their indices and events, and then whatever those turn out to need."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import fields
from typing import Protocol, assert_never

from ruleengine.compiler.instances import Instance
from ruleengine.compiler.needs import Kind, Need, Needs, all_behind
from ruleengine.compiler.nodes import Name, Node, Previous
from ruleengine.compiler.plan import Check, Event, Rule
from ruleengine.compiler.program import Duties, Program, needs_alone
from ruleengine.compiler.slots import EVERYTHING
from ruleengine.compiler.steps import StepMaker, Supply
from ruleengine.diagnostics import Problem
from ruleengine.language.arithmetic import Array, Value
from ruleengine.language.symbols import Symbols
from ruleengine.rulebook.moments import LIVE


class InsistentSupply(Supply, Protocol):
    def stop_insisting(self) -> None:
        """From now on, an input that is absent or wrong is no fault of this run."""


def specialise(
    roots: Sequence[Instance], wanted: Sequence[Node], data: InsistentSupply, symbols: Symbols, problems: list[Problem]
) -> Program:
    """`wanted` are further values of the first root that someone will ask for."""
    specialiser = _Specialiser(StepMaker(symbols, data))
    for root in dict.fromkeys(roots):
        specialiser.ask(root, wanted if root is roots[0] else ())
    specialiser.meet_needs()
    specialiser.add_checks_about_what_is_read()
    problems += specialiser.maker.problems
    data.stop_insisting()
    specialiser.remember_for_later_rules()
    program = specialiser.program()
    # A rulebook's identifiers and first day are those of all its indices, also where only some are read.
    specialiser.add_unread_indices()
    return program


def row_condition(
    instance: Instance, condition: Node, columns: Callable[[str], Array], data: Supply, symbols: Symbols
) -> Value:
    """For every row of a table at once."""
    value = StepMaker(symbols, data, columns).make(instance.scope, condition)[0].constant
    assert value is not None
    return value


def _need_of(instance: Instance, name: Name) -> Need:
    return Need(Kind.INPUT if name.name in instance.plan.inputs else Kind.JUDGED, instance, name.name)


class _Specialiser:
    def __init__(self, maker: StepMaker) -> None:
        self.maker = maker
        self.asked: dict[Instance, Needs] = {}
        self.further: dict[Need, Needs] = {}

    def ask(self, root: Instance, wanted: Sequence[Node]) -> None:
        """Notes what the command needs of a rulebook that it names."""
        nodes = [node for output in root.plan.outputs.values() for node in output.daily]
        if self.maker.supply.live:
            for output in root.plan.outputs.values():
                nodes += [*output.live.values(), *output.shown.values()]
        needs = {*self.needs_of(root, [*nodes, *wanted]), *self.maker.need(*needs_alone(root))}
        for node in wanted:
            needs |= self.rows_of(root, node.shape.rows)[1]
        self.asked[root] = frozenset(needs)

    def needs_of(self, instance: Instance, nodes: Iterable[Node | None]) -> Needs:
        needs: set[Need] = set()
        for node in nodes:
            if node:
                needs |= self.maker.make(instance.scope, node)[1]
        return frozenset(needs)

    def rows_of(self, instance: Instance, rows: str) -> tuple[bool, Needs]:
        """Whether there is anything of that shape, and what that needs."""
        if not rows:
            return True, frozenset()
        owner, name = instance.owner_of(rows)
        return self.maker.has_rows(instance, rows), frozenset([Need(Kind.INPUT, owner, name)])

    def meet_needs(self) -> None:
        """Until nothing new is needed."""
        maker = self.maker
        while len(self.further) < len(maker.met) or maker.deferred:
            deferred, maker.deferred = maker.deferred, []
            for need in list(maker.met)[len(self.further) :]:
                self.further[need] = self.meet(need)
            for need, scope, node in deferred:
                self.further[need] |= maker.make(scope, node)[1]

    def meet(self, need: Need) -> Needs:
        """Gives the instance that duty, and returns what it needs for it."""
        instance, name = need.instance, need.name
        duties = self.maker.duties[instance]
        match need.kind:
            case Kind.INPUT:
                duties.inputs.append(name)
                is_live = instance.plan.inputs[name].known == LIVE and self.maker.supply.live
                return self.maker.need(Need(Kind.LIVE_RULES, instance)) if is_live else frozenset()
            case Kind.STATE:
                duties.state.append(name)
                state = instance.plan.state[name]
                first_values = self.needs_of(instance, [state.initially, state.on_base_date])
                return first_values | self.rows_of(instance, state.follows.partition(".")[0])[1]
            case Kind.OUTPUT:
                duties.outputs.append(name)
                return self.needs_of(instance, instance.plan.outputs[name].daily)
            case Kind.RULES:
                if self.maker.supply.live:
                    self.maker.need(Need(Kind.LIVE_RULES, instance))
                return self.rules(instance, live=False) | self.rows_of(instance, instance.plan.calendar.dates_of)[1]
            case Kind.LIVE_RULES:
                return self.rules(instance, live=True) | self.asked.get(instance, frozenset())
            case Kind.IDENTIFIER | Kind.JUDGED | Kind.HISTORY | Kind.TODAYS_VALUE:
                return frozenset()
            case _:
                assert_never(need.kind)

    def rules(self, instance: Instance, live: bool) -> Needs:
        """Without the checks that are about something."""
        needs: set[Need] = set()
        for rule in instance.plan.rules:
            if rule.is_live == live and not (isinstance(rule, Check) and rule.about):
                needs |= self.rule(instance, rule)
        return frozenset(needs)

    def add_checks_about_what_is_read(self) -> None:
        """They come last, so that checking a value is never the reason why its data is needed."""
        duties = [need for need in self.further if need.kind in (Kind.RULES, Kind.LIVE_RULES)]
        self.further |= {need: self.further[need] | self.checks_about_what_is_read(need) for need in duties}
        self.meet_needs()

    def checks_about_what_is_read(self, rules: Need) -> Needs:
        instance = rules.instance
        read = all_behind([rules, *needs_alone(instance)], self.further)
        needs: set[Need] = set()
        for check in instance.plan.checks:
            about = {_need_of(instance, name) for name in check.about}
            if about and about <= read and check.is_live == (rules.kind is Kind.LIVE_RULES):
                needs |= self.needs_of(instance, check.about) | self.rule(instance, check)
        return frozenset(needs)

    def rule(self, instance: Instance, rule: Rule) -> Needs:
        """One that can never apply becomes no duty."""
        maker = self.maker
        has_rows, needs = self.rows_of(instance, rule.shape.rows)
        if not has_rows:
            return needs
        if rule.when:
            when, needs_for_when = maker.make(instance.scope, rule.when)
            needs |= needs_for_when
            if maker.is_constant(when, lambda holds: holds == 0):
                return needs
        needs |= self.needs_of(instance, rule.body)
        if isinstance(rule, Event):
            needs |= maker.need(*self.targets(instance, rule))
        maker.duties[instance].rules[rule] = needs
        return needs

    def targets(self, instance: Instance, event: Event) -> Iterator[Need]:
        for line in event.assignments:
            yield Need(Kind.STATE, instance, line.state)
            if line.key:
                key = instance.plan.names[line.state].shape.key
                index = self.maker.as_identifier(instance.scope, key, line.key)
                yield from self.maker.identifier_picked(instance, key, index)

    def remember_for_later_rules(self) -> None:
        for instance in list(self.maker.duties):
            for node in instance.plan.remembered:
                self.maker.make(instance.scope, node)
                for value in () if isinstance(node, Previous) else node.remembered:
                    self.maker.remember(instance, value, EVERYTHING, is_read_by_date=True)
        self.meet_needs()

    def add_unread_indices(self) -> None:
        for instance in list(self.maker.duties):
            self.maker.need(*needs_alone(instance))
        self.meet_needs()

    def program(self) -> Program:
        """Of all that has been made so far."""
        maker = self.maker
        duties: dict[Instance, Duties] = {}

        def add(instance: Instance) -> None:
            if instance not in duties:
                own = maker.duties[instance]
                for alias in own.aliases:
                    add(instance.uses[alias])
                duties[instance] = Duties(**{each.name: copy(getattr(own, each.name)) for each in fields(own)})

        for root in self.asked:
            add(root)
        step_of = {where: step for where, (step, _) in maker.found.items()}
        return Program(tuple(maker.steps.values()), step_of, dict(maker.inner_scopes), duties, self.asked, self.further)
