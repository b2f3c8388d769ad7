"""A plan with its parameters and its base: what one run of one rulebook calculates."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from ruleengine.compiler.constants import parameter_value
from ruleengine.compiler.handover import Handover
from ruleengine.compiler.nodes import Node, With
from ruleengine.compiler.plan import Base, Plan
from ruleengine.diagnostics import fail, listing, suggestion
from ruleengine.language.arithmetic import Array
from ruleengine.language.literals import Literal
from ruleengine.rulebook.document import Text

Item = TypeVar("Item")
Given = Mapping[str, Text | tuple[Text, ...]]  # Several texts are variants, to calculate side by side.


@dataclass(frozen=True)
class Options:
    """What a user says beside the rulebooks. `base_levels` are by index code, with "" for a bare level."""

    parameters: Given = field(default_factory=dict)
    base_date: float | None = None
    base_levels: Mapping[str, float] = field(default_factory=dict)
    to: float | None = None
    reached: bool = False  # Whether `to` was published before, so that it is not held against the data again.
    parents: Mapping[str, "Parent"] = field(default_factory=dict)  # By alias, or by `alias.alias` further down.
    handovers: Mapping[str, Handover] = field(default_factory=dict)  # By the name of the rulebook.

    def concerning(self, plans: Sequence[Plan], among: Sequence[Plan]) -> "Options":
        """Without what concerns only the other plans."""

        def is_kept(name: str) -> bool:
            return _knows(plans, name) or not _knows(among, name)

        parameters = {name: value for name, value in self.parameters.items() if is_kept(name)}
        levels = {code: level for code, level in self.base_levels.items() if is_kept(code)}
        names = _looked_up(plans, self.handovers)
        handovers = {name: handover for name, handover in self.handovers.items() if name in names}
        return replace(self, parameters=parameters, base_levels=levels, handovers=handovers)


def _looked_up(plans: Sequence[Plan], handovers: Mapping[str, Handover]) -> set[str]:
    """Their names, and those of the rulebooks under them whose handover does not come with their user's."""
    found = list(plans)
    for plan in found:
        own = handovers[plan.name].uses if plan.name in handovers else {}
        for alias, use in plan.uses.items():
            if alias not in own and use.plan not in found:
                found.append(use.plan)
    return {plan.name for plan in found}


@dataclass(frozen=True)
class Parent:
    """A used rulebook as it was published. It has its own options, whose `to` is its last day, and its own data."""

    publication: int
    options: Options


def under(alias: str, by_path: Mapping[str, Item]) -> dict[str, Item]:
    """Those whose path starts with that alias, by the rest of it."""
    prefix = f"{alias}."
    return {path.removeprefix(prefix): item for path, item in by_path.items() if path.startswith(prefix)}


def _knows(plans: Sequence[Plan], name: str) -> bool:
    """As a parameter, or as an index."""
    return any(plan.has_parameter(name) or any(name in each.outputs for each in plan.family) for plan in plans)


def check_parameters(names: Iterable[str], plans: Sequence[Plan]) -> None:
    for name in names:
        if not any(plan.has_parameter(name) for plan in plans):
            known = [each for plan in plans for each in _parameter_names(plan)]
            hint = suggestion(name, known) or f"The parameters are: {listing(known, 30) or 'none'}."
            fail(f"there is no parameter `{name}` to set", hint=hint)


def _parameter_names(plan: Plan) -> list[str]:
    through_aliases = [f"{alias}.{name}" for alias, use in plan.uses.items() for name in use.plan.settable]
    return [*plan.parameters, *through_aliases, *plan.settable]


@dataclass(frozen=True, eq=False)
class Instance:
    """`parameters` holds those that were given another value, and `levels` the base levels that were given.

    `parent` is the publication whose data it reads, unless it reads the command's.
    """

    plan: Plan
    parameters: Mapping[str, Literal | Array]
    base: Base
    levels: Mapping[str, float]
    uses: Mapping[str, "Instance"]
    parent: Parent | None = None
    handover: Handover | None = None

    @property
    def start(self) -> float | None:
        """The day of its first level."""
        return self.handover.date if self.handover else self.base.date

    @cached_property
    def scope(self) -> "Scope":
        return Scope(self)

    @cached_property
    def has_variants(self) -> bool:
        return any(isinstance(value, np.ndarray) for value in self.parameters.values())

    def owner_of(self, rows: str) -> tuple["Instance", str]:
        """The input that the `rows` of a shape name, and whose it is."""
        *aliases, name = rows.split(".")
        owner = self
        for alias in aliases:
            owner = owner.uses[alias]
        return owner, name


@dataclass(frozen=True, eq=False)
class Scope:
    """Where a formula is read. Under `x with name = y`, `supposed` holds y, and the scope in which y is read.

    `outer` is the one in which that `with` stands.
    """

    instance: Instance
    supposed: Mapping[str, tuple[Node, "Scope"]] = field(default_factory=dict)
    within: frozenset[With] = frozenset()
    outer: "Scope | None" = None


def instances_of(plans: Sequence[Plan], options: Options) -> list[Instance]:
    """One for each plan. Where two would calculate the same, at any depth, they are one."""
    check_parameters(options.parameters, plans)
    maker = _Maker(options, None, {})
    return [maker.root(plan) for plan in plans]


@dataclass(frozen=True)
class _Maker:
    options: Options
    parent: Parent | None
    made: dict[object, Instance]

    def root(self, plan: Plan) -> Instance:
        options, handover = self.options, self.options.handovers.get(plan.name)
        if handover:
            _check_same_base(plan, handover, options)
        return self.instance(plan, {}, options.parameters, plan.base, options.parents, handover, is_root=True)

    def instance(
        self,
        plan: Plan,
        fixed: Mapping[str, Literal],
        given: Given,
        base: Base,
        parents: Mapping[str, Parent],
        handover: Handover | None,
        is_root: bool,
    ) -> Instance:
        """`fixed` are the parameters that `uses` gives it, and `given` those from `--set`."""
        options = self.options
        own = {name: _value(plan, name, texts) for name, texts in given.items() if name in plan.parameters}
        so_far = {
            name: value for name, value in (handover.parameters if handover else {}).items() if name in plan.parameters
        }
        parameters = {**so_far, **fixed, **own}
        passed = {name: texts for name, texts in given.items() if name not in own and plan.has_parameter(name)}
        codes = [*plan.outputs, ""] if is_root else plan.outputs
        levels = {code: level for code, level in options.base_levels.items() if code in codes}
        base_date = options.base_date
        if handover:
            levels, base_date = {**levels, **handover.base_levels}, handover.base_date
        if base_date is not None:
            base = replace(base, date=base_date)
        publications = {path: parent.publication for path, parent in {**parents, "": self.parent}.items() if parent}
        settings = repr((parameters, passed, base, levels, publications))
        identity = plan.book.documents, plan.calendar, tuple(plan.outputs), settings, handover
        if identity not in self.made:
            uses = {alias: self.used(plan, alias, passed, base, parents, handover) for alias in plan.uses}
            self.made[identity] = Instance(plan, parameters, base, levels, uses, self.parent, handover)
        return self.made[identity]

    def used(
        self,
        user: Plan,
        alias: str,
        passed: Given,
        users_base: Base,
        parents: Mapping[str, Parent],
        users_handover: Handover | None,
    ) -> Instance:
        use = user.uses[alias]
        if parent := parents.get(alias):
            return _Maker(parent.options, parent, self.made).root(use.plan)
        given = {name: texts for name, texts in passed.items() if name not in use.parameters} | under(alias, passed)
        base = replace(use.base, date=users_base.date) if use.base.date is None else use.base
        handover = (users_handover and users_handover.uses.get(alias)) or self.options.handovers.get(use.plan.name)
        return self.instance(use.plan, use.parameters, given, base, under(alias, parents), handover, is_root=False)


def _check_same_base(plan: Plan, handover: Handover, options: Options) -> None:
    levels = {code: level for code, level in options.base_levels.items() if code in (*plan.outputs, "")}
    has_other_date = options.base_date not in (None, handover.base_date or plan.base.date)
    if has_other_date or any(handover.base_levels.get(code) != level for code, level in levels.items()):
        option = "--base-date" if has_other_date else "--base-level"
        fail(f"`{plan.name}` starts from a handover, which has another base", hint=f"Leave out {option}.")


def _value(plan: Plan, name: str, texts: Text | tuple[Text, ...]) -> Literal | Array:
    origin = Text.given(name, "--set")
    if isinstance(texts, tuple):
        return np.array([parameter_value(plan, origin, text) for text in texts])
    return parameter_value(plan, origin, texts)
