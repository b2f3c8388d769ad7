"""A plan as plain descriptions, for those who compare, record or draw it."""

import hashlib
from collections.abc import Container, Iterator, Mapping
from typing import NamedTuple

from ruleengine.compiler.nodes import (
    BaseNode,
    Constant,
    DateOf,
    FromBase,
    Initially,
    Keyed,
    Name,
    Node,
    Parameter,
    Repeat,
    Supplied,
    Used,
)
from ruleengine.compiler.plan import Event, Output, Plan, Rule
from ruleengine.language.literals import DATE, show
from ruleengine.language.syntax import tidied
from ruleengine.rulebook.declarations import (
    Declaration,
    FunctionDeclaration,
    InputDeclaration,
    NamedCalendarDeclaration,
    Notes,
    stated,
)

Fields = dict[str, Node | str]
_FOR_THE_READER = ("name", "title", "clause", "means", "column_means", "choice")
_WITHOUT_MEANING = (*_FOR_THE_READER, "replaces", "inherited", "before", "step_of", "also_called")
_SINGULAR = {"uses": "used rulebook", "state": "state", "outputs": "index"}


def subject_of(declaration: Declaration) -> str:
    """Such as `formula level`."""
    kind = _SINGULAR.get(declaration.section, declaration.section.removesuffix("s"))
    return f"{kind} `{declaration.name}`" if kind in ("event", "check") else f"{kind} {declaration.name}"


def _plain(value: object) -> str:
    """Without what only layout and order make different."""
    if isinstance(value, Notes):
        value = _written(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(sorted(f"{key}: {_plain(part)}" for key, part in value.items())) + "}"
    if isinstance(value, tuple):
        return ", ".join(sorted(map(_plain, value)))
    return "true" if value is True else " ".join(str(value).split())


def _written(group: Notes) -> dict[str, object]:
    return {key.removesuffix("_"): value for key, value in stated(group).items() if key not in _WITHOUT_MEANING}


def _fields(declaration: Declaration, compiled: Mapping[str, Node | str | None]) -> Fields:
    """The keys as they are written, and as compiled where that says more. None leaves a key out."""
    fields = {key: _plain(value) for key, value in sorted(_written(declaration).items())} | dict(compiled)
    return {key: value for key, value in fields.items() if value is not None}


def meaning(plan: Plan) -> dict[str, Fields]:
    """By subject, the fields that decide its meaning."""
    found = {section: _fields(each, {}) for section, each in plan.book.settings.items() if section != "report"}
    if "publication" in found:  # Its formulas are those of each index.
        times = plan.publication
        found["publication"] = {"times": f"{times.first, times.interval}"} if times else {}
    for name, declaration in plan.book.names.items():
        found[subject_of(declaration)] = _fields(declaration, _compiled_name(plan, name))
    for calendar in plan.book.section(NamedCalendarDeclaration).values():
        found[subject_of(calendar)] = _fields(calendar, {})
    for name, function in plan.book.section(FunctionDeclaration).items():
        if name in plan.called:
            found[subject_of(function)] = _function(function)
    for rule in plan.rules:
        found[subject_of(rule.declaration)] = _fields(rule.declaration, _compiled_rule(rule))
    for output in plan.outputs.values():
        found[subject_of(output.declaration)] = _fields(output.declaration, _compiled_output(output))
    return found


def _function(function: FunctionDeclaration) -> Fields:
    """It has nodes only where it is called."""
    texts = {key: tidied(text) for key, text in _written(function).items() if isinstance(text, str)}
    return {"arguments": ", ".join(function.arguments), **texts}


def _compiled_name(plan: Plan, name: str) -> Mapping[str, Node | str | None]:
    if name in plan.uses:
        return {"rulebook": None}
    if name in plan.parameters:
        return {"value": _parameter(plan.parameters[name]), "type": None}
    if name in plan.inputs:
        return {"where": plan.inputs[name].where}
    if name in plan.state:
        return {"initially": plan.state[name].initially, "on_base_date": plan.state[name].on_base_date}
    return _compiled_formula(plan.formulas.get(name))


def _compiled_formula(formula: Node | None) -> dict[str, Node | str | None]:
    if isinstance(formula, FromBase):
        return {"on_base_date": formula.first, **_compiled_formula(formula.later)}
    if isinstance(formula, Initially):
        return {**_compiled_formula(formula.later), "initially": formula.first}
    if isinstance(formula, Repeat):
        return {"start": formula.start, "repeat": formula.formula}
    return {"is": formula}


def _parameter(node: Parameter) -> str:
    if isinstance(node, Constant):
        return show(node.value, node.type, 17)
    if isinstance(node, Keyed):
        return ", ".join(f"{show(value, node.type, 17)} for {identifier}" for identifier, value in node.values)
    return ", ".join(f"{show(value, node.type, 17)} from {show(date, DATE)}" for date, value in node.values)


def _compiled_rule(rule: Rule) -> Mapping[str, Node | str | None]:
    if not isinstance(rule, Event):
        return {"when": rule.when}
    lines = {f"set {line.target}": line.value for line in rule.assignments}
    targets = ", ".join(line.target for line in rule.assignments)
    return {"when": rule.when, "repeat_while": rule.repeat_while, "set": targets, **lines}


def _compiled_output(output: Output) -> Mapping[str, Node | str | None]:
    return {
        "level": output.level,
        "status": output.status if output.declaration.status else None,
        "published_as": output.published_as,
        "decimals": str(output.decimals),
        "live": None,
        **{f"live {key}": node for key, node in output.live.items()},
    }


def fingerprint(plan: Plan, without: Container[Plan | None] = ()) -> str:
    """Unchanged by comments, notes, layout and examples. Of a used plan that it is `without`, only the name counts."""
    found: dict[Plan, str] = {}
    counting = [plan]
    for each in counting:
        counting += [use.plan for use in each.uses.values() if use.plan not in without and use.plan not in counting]
    for each in sorted(counting, key=lambda each: len(each.family)):  # So that those it uses come first.
        fields = [
            (subject, key, value.id if isinstance(value, BaseNode) else str(value))
            for subject, described in sorted(meaning(each).items())
            for key, value in sorted(described.items())
        ]
        order = [str(rule.declaration.name) for rule in each.rules]
        used = [
            (alias, use.plan.name if use.plan in without else found[use.plan])
            for alias, use in sorted(each.uses.items())
        ]
        found[each] = hashlib.sha256(repr((fields, order, used)).encode()).hexdigest()
    return found[plan]


def only_for_checks(plan: Plan) -> set[str]:
    """The names that checks or doubts read, and no rule does."""
    in_checks = [node for check in plan.checks for node in (check.when, *check.body)]
    in_rules = [node for event in plan.events for node in (event.when, *event.body)]
    for output in plan.outputs.values():
        in_rules += [*output.daily, *output.live.values(), *output.shown.values()]
    in_rules += [each.count for each in plan.schedules.values() if isinstance(each.count, Name)]
    for source in plan.inputs.values():
        in_checks += [node for doubt in source.doubts for node in (doubt.when, doubt.when_always)]
        in_rules.append(source.where)
    return plan.behind(filter(None, in_checks)) - plan.behind(filter(None, in_rules))


class Edge(NamedTuple):
    """From one subject to another that reads it, or that it sets."""

    source: str
    target: str
    is_earlier: bool = False  # Whether it is an earlier day's value that is read.


def edges(plan: Plan) -> Iterator[Edge]:
    subjects = {name: subject_of(declaration) for name, declaration in plan.book.names.items()}
    tables = _tables_named(plan)
    for subject, fields in meaning(plan).items():
        for formula in fields.values():
            if not isinstance(formula, str):
                yield from (Edge(subjects[name], subject, is_earlier) for name, is_earlier in _names_in(formula))
        if subject in tables:
            yield Edge(subjects[tables[subject]], subject)
    for event in plan.events:
        for line in event.assignments:
            yield Edge(subject_of(event.declaration), subjects[line.state])
    for name, schedule in plan.schedules.items():
        if schedule.other:
            yield Edge(subjects[schedule.other], subjects[name])


def _names_in(formula: Node) -> Iterator[tuple[str, bool]]:
    todays = set(formula.walk(same_day=True))
    for node in formula.walk():
        if isinstance(node, Name):
            yield node.name.partition(".")[0], node not in todays
        elif isinstance(node, Used):
            yield node.alias, node not in todays
        elif isinstance(node, Supplied | DateOf):
            yield node.input, node not in todays


def _tables_named(plan: Plan) -> dict[str, str]:
    """By subject, the input that it names under `follows` or `for_each`."""
    named = {subject_of(state.declaration): state.follows.partition(".")[0] for state in plan.state.values()}
    named |= {subject_of(rule.declaration): rule.shape.rows for rule in plan.rules}
    return {subject: name for subject, name in named.items() if isinstance(plan.book.names.get(name), InputDeclaration)}
