"""Events and checks, compiled and put in their order."""

import re
from collections.abc import Mapping
from dataclasses import replace

from ruleengine.compiler.checker import Checker
from ruleengine.compiler.findings import row_key
from ruleengine.compiler.nodes import SINGLE, Name, Node, Pick, Shape, Written
from ruleengine.compiler.operations import applied
from ruleengine.compiler.plan import Assignment, Check, Definition, Event
from ruleengine.compiler.report import Sentence
from ruleengine.diagnostics import Problem, collecting, fail, listing, suggestion
from ruleengine.language.literals import TEXT, YES_NO
from ruleengine.rulebook.book import Book
from ruleengine.rulebook.declarations import (
    CheckDeclaration,
    EventDeclaration,
    InputDeclaration,
    KeyDeclaration,
    RuleDeclaration,
    StateDeclaration,
)
from ruleengine.rulebook.document import Text
from ruleengine.rulebook.moments import PUBLISHED


def compile_events(checker: Checker) -> tuple[Event, ...]:
    book, problems = checker.namespace.book, checker.findings.problems
    events = {}
    for name, declaration in book.section(EventDeclaration).items():
        with collecting(problems):
            events[name] = _step(checker, declaration) if declaration.step_of else _event(checker, declaration)
    return _in_order(events, _wishes(book, events, problems), problems)


def compile_checks(checker: Checker) -> tuple[Check, ...]:
    checks = []
    for declaration in checker.namespace.book.section(CheckDeclaration).values():
        with collecting(checker.findings.problems):
            checks.append(_check(checker, declaration))
    return tuple(checks)


def _event_named(book: Book, text: Text) -> EventDeclaration:
    name, declared = book.meant(text, EventDeclaration.section), book.section(EventDeclaration)
    if name not in declared:
        fail(f"there is no event `{text}`", text.place(), suggestion(text, declared))
    return declared[name]


def _wishes(book: Book, events: Mapping[str, Event], problems: list[Problem]) -> list[tuple[str, str, Text]]:
    """Each event that has a `before`, the one that it names, and where it does."""
    wishes = []
    for name, event in events.items():
        if not (text := event.declaration.before):
            continue
        with collecting(problems):
            other = str(_event_named(book, text).name)
            if other in events:
                wishes.append((name, other, text))
                if set(event.moments).isdisjoint(events[other].moments):
                    fail(f"`{text}` runs at another moment", text.place(), "`at` decides the order")
    return wishes


def _in_order(
    events: Mapping[str, Event], wishes: list[tuple[str, str, Text]], problems: list[Problem]
) -> tuple[Event, ...]:
    """As they are written, except that each moves to just before the one that it names. Steps always do, and first."""
    order = list(events)
    for name, other, _ in wishes:
        if events[name].declaration.step_of:
            order.remove(name)
            order.insert(order.index(other), name)
    for _ in range(len(wishes) ** 2 + 1):
        late = [(name, other, text) for name, other, text in wishes if order.index(name) >= order.index(other)]
        if not late:
            break
        name, other, text = late[0]
        position = order.index(other)
        order.remove(name)
        order.insert(position, name)
    else:
        problems.append(Problem("these events are each `before` the other", text.place()))
    return tuple(events[name] for name in order)


def _shape(checker: Checker, text: Text | None) -> Shape:
    """That of `for_each`."""
    if text is None:
        return SINGLE
    book = checker.namespace.book
    name = book.meant(text)
    checker.findings.read.add(name)
    tables = [each for each, declaration in book.section(InputDeclaration).items() if declaration.many_per]
    known = [*book.section(KeyDeclaration), *tables]
    if name not in known:
        hint = suggestion(text, known) or f"use one of: {listing(known)}"
        fail(f"`{text}` is neither a key nor an input with `many_per`", text.place(), hint)
    return checker.namespace.names[name].shape


def _occasion(checker: Checker, declaration: RuleDeclaration) -> tuple[tuple[str, ...], bool, Shape, Node | None]:
    """The fields that events and checks have in common."""
    shape = _shape(checker, declaration.for_each)
    when = checker.formula(declaration.when, YES_NO, shape) if declaration.when else None
    return declaration.at or (PUBLISHED,), declaration.from_ == "first day of data", shape, when


def _check(checker: Checker, declaration: CheckDeclaration) -> Check:
    moments, early, shape, when = _occasion(checker, declaration)
    texts = {"note": declaration.note, "warning": declaration.warn, "error": declaration.stop}
    given = [(severity, text) for severity, text in texts.items() if text]
    if len(given) != 1:
        fail(f"`{declaration.name}` needs one of `note`, `warn` and `stop`", declaration.name.place())
    severity, text = given[0]
    message = sentence(checker, text, shape)
    return Check(moments, early, shape, when, declaration, severity, message, _about(checker, declaration))


def sentence(checker: Checker, text: Text, shape: Shape) -> Sentence:
    parts: list[str | Node] = []
    for part in re.finditer(r"\{([^{}]+)\}|.[^{]*", text, re.S):
        parts.append(checker.part(Written(text, *part.span(1)), "", shape) if part[1] else part[0])
    return tuple(parts)


def _about(checker: Checker, declaration: CheckDeclaration) -> tuple[Name, ...]:
    names = []
    for node in map(checker.formula, declaration.about):
        if isinstance(node, Name) and "." not in node.name:
            names.append(node)
        else:
            checker.findings.fault(node, "`about` takes the name of an input, a formula, a state or a parameter")
    return tuple(names)


def _event(checker: Checker, declaration: EventDeclaration) -> Event:
    moments, early, shape, when = _occasion(checker, declaration)
    assignments = []
    for target, value in declaration.set.items():
        with collecting(checker.findings.problems):
            assignments.append(_assignment(checker, declaration, shape, target, value))
    repeat_while = checker.formula(declaration.repeat_while, YES_NO, SINGLE) if declaration.repeat_while else None
    return Event(moments, early, shape, when, declaration, tuple(assignments), repeat_while)


def _step(checker: Checker, step: EventDeclaration) -> Event:
    """An event that runs just before another, whenever that one applies."""
    assert step.step_of
    text = step.step_of
    whole = _event_named(checker.namespace.book, text)
    if step.at or step.before or step.for_each:
        hint = "leave out `at`, `before` and `for_each`"
        fail(f"`{step.name}` takes its moment and place from `{text}`", text.place(), hint)
    if whole.step_of:
        fail(f"`{text}` is itself a step", text.place(), f"write `step_of: {whole.step_of}`")
    if _shape(checker, whole.for_each).rows:
        fail(f"`{text}` takes one row after another, so it has no steps", text.place(), "write `before` and `at`")
    from_ = step.from_ if step.from_ == "base date" else whole.from_
    event = _event(checker, replace(step, at=whole.at, for_each=whole.for_each, from_=from_, before=text))
    if whole.when is None:
        return event
    when = checker.formula(whole.when, YES_NO, event.shape)
    if event.when:
        when = applied(checker.findings, event.when.written, "and", when, event.when)
    return replace(event, when=when)


def _state_set(checker: Checker, event: EventDeclaration, target: Text) -> Definition:
    book = checker.namespace.book
    word = target.partition("[")[0].strip()
    state = checker.namespace.names.get(book.naming.meant(word, target.document))
    if state is None or not isinstance(state.declaration, StateDeclaration):
        hint = suggestion(word, book.section(StateDeclaration)) or "only what is declared under `state` can be set"
        fail(f"`{word}` is not state", target.place(), hint)
    allowed = state.declaration.set_only_at
    for moment in event.at:
        if allowed and moment not in allowed:
            fail(f"`{word}` may not be set at `{moment}`", moment.place(), f"it is set only at: {listing(allowed)}")
    return state


def _assignment(checker: Checker, event: EventDeclaration, shape: Shape, target: Text, text: Text) -> Assignment:
    findings = checker.findings
    state = _state_set(checker, event, target)
    name = str(state.declaration.name)
    key: Node | None = None
    if "[" in target:
        picked = checker.formula(target)
        if not isinstance(picked, Pick):
            fail("a line sets `name` or `name[key]`", target.place())
        key = findings.fit(findings.expect(picked.index, TEXT), shape)
    elif shape == SINGLE:
        shape = state.shape
    elif state.shape.key != shape.key and (state.shape.key or not shape.rows):
        hint = f"say which, as in `{name}[...]`" if state.shape.key else "set it in an event without `for_each`"
        fail(f"`{name}` is {state.shape}, but the event is for each `{event.for_each}`", target.place(), hint)
    elif shape.rows and state.shape.key:
        key = row_key(checker.formula(target).written, shape)
    return Assignment(target, name, key, checker.formula(text, state.type, shape))
