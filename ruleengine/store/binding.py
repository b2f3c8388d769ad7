"""Which of the rulebooks under `uses` are taken as they are published in the store, and which stay private copies."""

from collections.abc import Collection, Container, Iterator, Mapping, Sequence
from dataclasses import replace

from ruleengine.compiler.changes import on_parents
from ruleengine.compiler.instances import Instance, Options, instances_of
from ruleengine.compiler.nodes import Constant
from ruleengine.compiler.plan import Plan, Use
from ruleengine.diagnostics import Problem, RuleEngineError, fail
from ruleengine.store.ledger import PRIVATE, Publication
from ruleengine.store.record import Record
from ruleengine.store.stretches import Stretch, course_of


class Binder:
    """`parents` has a publication or PRIVATE, by alias or `alias.alias`.

    It leaves out what is not in the store, and what the rulebook varies on purpose. The `unbound` stay private.
    """

    def __init__(self, record: Record, plan: Plan, options: Options, unbound: Container[str]) -> None:
        self.record, self.plan, self.unbound = record, plan, unbound
        self.head = record.head if record.publications else None
        self.so_far = self.head.all_parents if self.head else {}
        self.root = instances_of([plan], options)[0]
        self.parents: dict[str, int] = {}
        self.new_copies: dict[str, Problem] = {}  # Why each is not bound, where that is news.
        self._visit(self.root, "")

    def _visit(self, user: Instance, prefix: str) -> None:
        heads = self.record.records.heads
        for alias, copy in user.uses.items():
            path, name = prefix + alias, copy.plan.name
            if name in heads and name != self.record.name:
                self._decide(path, user.plan.uses[alias], copy, heads[name])
            if self.parents.get(path, PRIVATE) == PRIVATE and any(each.name in heads for each in copy.plan.family[1:]):
                self._visit(copy, f"{path}.")

    def _stays_private(self, path: str) -> bool:
        """What format 1 published on a copy, or what was left standing on one, goes on so."""
        if self.head is None or path in self.so_far:
            return self.so_far.get(path) == PRIVATE
        of_format_1 = [each for each in self.record.publications if each.parents is None]
        settled = [*of_format_1[-1:], *map(self.record.before, self.record.kept(self.head))]
        return any(self.record.rulebook(each)._plan.used_at(path) for each in settled)

    def _decide(self, path: str, use: Use, copy: Instance, parent: Publication) -> None:
        stretches = course_of(self.record.records.having(parent.id), parent).stretches
        published = instances_of(stretches[-1].request.plans, stretches[-1].request.options)[0]
        was_bound = self.so_far.get(path, PRIVATE) != PRIVATE
        others = list(_other_parameters(copy, published))
        is_varied = _has_other_base(use, published) or any(name in use.parameters for name in others)
        if others and was_bound and not is_varied:
            message = f"`{self.record.name}` is bound to `{parent.rulebook}`, which has another `{others[0]}`"
            fail(message, hint=f"Leave that --set out, or publish `{parent.rulebook}` with it first.")
        if is_varied or others:
            why = f"it has another `{others[0]}`" if others else "it has another base"
        elif was_bound:
            self.parents[path], why = parent.id, ""
        elif path in self.unbound or self._stays_private(path):
            self.parents[path], why = PRIVATE, ""
        else:
            why = self._misfit(path, copy, published, stretches)
            self.parents[path] = PRIVATE if why else parent.id
        if why and (was_bound or self.head is None):
            message = f"`{self.record.name}` is not bound to the published `{parent.rulebook}`, since {why}"
            hint = "It calculates a private copy, which needs its own rows from the start."
            self.new_copies[path] = Problem(message, hint=hint, severity="note")

    def _misfit(self, path: str, copy: Instance, published: Instance, stretches: Sequence[Stretch]) -> str:
        if (published.start or 0) > max(copy.start or 0, self.root.start or 0):
            return "that starts later"
        if any(each.name == self.record.name for each in published.plan.family):
            return "that is built on it"
        try:
            for stretch in stretches:
                on_parents(self.plan, {path: stretch.request.plans[0]})
        except RuleEngineError as error:
            return f"that has had other rules: {error.problems[0].message}"
        return ""


def _other_parameters(copy: Instance, published: Instance) -> Iterator[str]:
    """Those that the copy is given, and that the published one has with another value."""
    for name, value in copy.parameters.items():
        default = published.plan.parameters.get(name)
        theirs = published.parameters.get(name, default.value if isinstance(default, Constant) else None)
        if repr(value) != repr(theirs):
            yield name
    for alias in copy.uses.keys() & published.uses.keys():
        fixed = copy.plan.uses[alias].parameters
        yield from (name for name in _other_parameters(copy.uses[alias], published.uses[alias]) if name not in fixed)


def _has_other_base(use: Use, published: Instance) -> bool:
    stated = use.declaration.base
    if stated.date and use.base.date != published.base.date:
        return True
    usual = published.levels.get("", published.base.level)
    levels = {published.levels.get(code, usual) for code in published.plan.outputs}
    return bool(stated.level) and levels != {use.base.level}


def own_options(plan: Plan, options: Options, bound: Collection[str]) -> Options:
    """Without what concerns only the parents that it is bound to, which have their own."""
    codes = {code for path in bound for each in _family_at(plan, path) for code in each.outputs} - plan.outputs.keys()
    parameters = {
        name: value
        for name, value in options.parameters.items()
        if not bound or _reaches(plan, name, bound, "") or not plan.has_parameter(name)
    }
    levels: Mapping[str, float] = {code: level for code, level in options.base_levels.items() if code not in codes}
    return replace(options, parameters=parameters, base_levels=levels)


def _family_at(plan: Plan, path: str) -> tuple[Plan, ...]:
    used = plan.used_at(path)
    return used.family if used else ()


def _reaches(plan: Plan, name: str, bound: Collection[str], prefix: str) -> bool:
    """Whether `--set` gives that parameter to the plan, or to a private copy."""
    copies = {alias: use.plan for alias, use in plan.uses.items() if prefix + alias not in bound}
    return name in plan.parameters or any(
        _reaches(copy, name.removeprefix(f"{alias}."), bound, f"{prefix}{alias}.") for alias, copy in copies.items()
    )
