"""Events and checks, compiled and put in their order."""

import re

from ruleengine.diagnostics import Problem, collecting, fail, listing, suggestion
from ruleengine.graph.checker import Checker
from ruleengine.graph.plan import SINGLE, Assignment, Node, Plan, Rule, Shape
from ruleengine.language.literals import TEXT, YES_NO
from ruleengine.rulebook.document import Text
from ruleengine.rulebook.model import PUBLISHED, Entry

_SEVERITIES = {"note": "note", "warn": "warning", "stop": "error"}


def compile_rules(plan: Plan, problems: list[Problem]) -> list[Rule]:
    rules = {}
    for section in ("events", "checks"):
        for entry in plan.book.section(section).values():
            with collecting(problems):
                rules[section, entry.name] = _rule(Checker(plan, problems), entry)
    order = list(rules)
    ahead = {key: ("events", rule.entry["before"]) for key, rule in rules.items() if rule.entry["before"]}
    for key, other in ahead.items():
        if other[1] not in (events := plan.book.section("events")):
            problems.append(Problem(f"there is no event `{other[1]}`", other[1].place(), suggestion(other[1], events)))
        elif other in rules and not set(rules[key].moments) & set(rules[other].moments):
            problems.append(Problem(f"`{other[1]}` runs at another moment", other[1].place(), "`at` decides the order"))
    for _ in range(len(ahead) ** 2 + 1):
        late = [key for key, other in ahead.items() if other in rules and order.index(key) >= order.index(other)]
        if not late:
            break
        position = order.index(ahead[late[0]])
        order.remove(late[0])
        order.insert(position, late[0])
    else:
        problems.append(Problem("these events are each `before` the other", ahead[late[0]][1].place()))
    return [rules[key] for key in order]


def _each(plan: Plan, name: Text | None) -> Shape:
    if name is None:
        return SINGLE
    plan.read.add(name)
    known = [*plan.book.section("keys"), *(name for name, source in plan.inputs.items() if source.many)]
    if name not in known:
        hint = suggestion(name, known) or f"use one of: {listing(known)}"
        fail(f"`{name}` is neither a key nor an input with `many_per`", name.place(), hint)
    return plan.names[name].shape


def _rule(checker: Checker, entry: Entry) -> Rule:
    shape = _each(checker.plan, entry["for_each"])
    when = checker.formula(entry["when"], YES_NO, shape) if entry["when"] else None
    rule = Rule(entry, entry.listed("at") or [PUBLISHED], entry["from"] == "first day of data", shape, when)
    if entry.section == "checks":
        kinds = [kind for kind in _SEVERITIES if entry[kind]]
        if len(kinds) != 1:
            fail(f"`{entry.name}` needs one of `note`, `warn` and `stop`", entry.name.place())
        rule.severity, rule.message = _SEVERITIES[kinds[0]], _message(checker, entry[kinds[0]], shape)
        return rule
    for target, value in entry["set"].items():
        with collecting(checker.problems):
            rule.assignments.append(_assignment(checker, rule, target, value))
    if entry["repeat_while"]:
        rule.repeat_while = checker.formula(entry["repeat_while"], YES_NO, SINGLE)
    return rule


def _message(checker: Checker, text: Text, shape: Shape) -> list[str | Node]:
    return [
        checker.formula(text, "", shape, *part.span(1)) if part[1] else part[0]
        for part in re.finditer(r"\{([^{}]+)\}|.[^{]*", text, re.S)
    ]


def _assignment(checker: Checker, rule: Rule, target: Text, text: Text) -> Assignment:
    plan, name = checker.plan, target.partition("[")[0].strip()
    state = plan.names.get(name)
    if state is None or state.section != "state":
        hint = suggestion(name, plan.book.section("state")) or "only what is declared under `state` can be set"
        fail(f"`{name}` is not state", target.place(), hint)
    allowed = state.entry.listed("set_only_at")
    for moment in (moment for moment in rule.entry.listed("at") if allowed and moment not in allowed):
        fail(f"`{name}` may not be set at `{moment}`", moment.place(), f"it is set only at: {listing(allowed)}")
    key, shape = None, rule.shape
    if "[" in target:
        picked = checker.formula(target)
        if picked.form != "pick":
            fail("a line sets `name` or `name[key]`", target.place())
        key = checker.fit(checker.expect(picked.operands[1], TEXT), shape)
    elif shape == SINGLE:
        shape = state.shape
    elif state.shape.key != shape.key and (state.shape.key or not shape.rows):
        hint = f"say which, as in `{name}[...]`" if state.shape.key else "set it in an event without `for_each`"
        fail(f"`{name}` is {state.shape}, but the event is for each `{rule.entry['for_each']}`", target.place(), hint)
    elif shape.rows and state.shape.key:
        key = checker.row_key(checker.formula(target), shape)
    return Assignment(target, name, key, checker.formula(text, state.type, shape))
