"""A rulebook to a plan, in steps that each return what they make. Every fault is reported in one run."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache, partial
from typing import TypeVar

from ruleengine.compiler import lints, outputs, timing
from ruleengine.compiler.calendar_rules import named_calendar, own_calendar
from ruleengine.compiler.checker import Checker, check_uncalled_functions
from ruleengine.compiler.constants import compile_parameter, parameter_value
from ruleengine.compiler.findings import Findings
from ruleengine.compiler.giving_way import compiled_without_misfits
from ruleengine.compiler.inference import declared_state, infer
from ruleengine.compiler.inputs import compile_input, input_names, shape_per
from ruleengine.compiler.nodes import Parameter, Shape
from ruleengine.compiler.ordering import long_chain, schedule_cycles, starting_order
from ruleengine.compiler.plan import Base, CalendarRule, Definition, Namespace, Plan, Use
from ruleengine.compiler.reporting import with_report
from ruleengine.compiler.rules import compile_checks, compile_events
from ruleengine.compiler.traps import traps
from ruleengine.diagnostics import Problem, collecting, fail, raise_errors
from ruleengine.language.literals import TEXT, YES_NO
from ruleengine.rulebook.book import MOST_REMEMBERED, Book
from ruleengine.rulebook.declarations import (
    BaseDeclaration,
    FormulaDeclaration,
    FunctionDeclaration,
    InputDeclaration,
    KeyDeclaration,
    NamedCalendarDeclaration,
    OutputDeclaration,
    ParameterDeclaration,
    ScheduleDeclaration,
    SomeDeclaration,
    StateDeclaration,
    UseDeclaration,
)

Made = TypeVar("Made")


def compile_rulebook(book: Book, compiled: dict[Book, Plan] | None = None) -> Plan:
    """`compiled` holds the plans made so far, since several rulebooks may use the same one."""
    compiled = {} if compiled is None else compiled
    if book not in compiled:
        used = {alias: compile_rulebook(other, compiled) for alias, other in book.used.items()}
        compiled[book] = _plan_of(book, tuple(used.items()))
    return compiled[book]


@lru_cache(maxsize=MOST_REMEMBERED)
def _plan_of(book: Book, used: tuple[tuple[str, Plan], ...]) -> Plan:
    return compiled_without_misfits(book, lambda each: _compiled(each, dict(used)))


def _compiled(book: Book, used: Mapping[str, Plan]) -> Plan:
    findings = Findings()
    return _judged(_plan(book, used, findings), findings)


def _plan(book: Book, used: Mapping[str, Plan], findings: Findings) -> Plan:
    problems = findings.problems
    problems += [*lints.impossible_names(book), *lints.keys_of_repeats(book)]
    uses = {alias: _use(each, used[alias], problems) for alias, each in book.section(UseDeclaration).items()}
    parameters = _each(
        book.section(ParameterDeclaration), lambda each: compile_parameter(each, shape_per(book, each.per)), problems
    )
    declared = _namespace(book, uses, parameters, findings)
    sound = {name: each for name, each in book.section(InputDeclaration).items() if not declared.names[name].faulty}
    inputs = _each(sound, lambda each: compile_input(declared, findings, each), problems)
    schedules = _each(
        book.section(ScheduleDeclaration), lambda each: timing.compile_schedule(declared, findings, each), problems
    )
    inferred = infer(declared, findings)
    checker = Checker(Namespace(book, inferred.names, uses), findings)
    events = compile_events(checker)
    return Plan(
        book=book,
        names=inferred.names,
        uses=uses,
        parameters=parameters,
        inputs=inputs,
        schedules=schedules,
        state=inferred.state,
        formulas=inferred.formulas,
        events=events,
        checks=compile_checks(checker),
        outputs=_each(book.section(OutputDeclaration), lambda each: outputs.compile_output(checker, each), problems),
        properties=outputs.compile_properties(checker, events),
        calendar=_attempt(lambda: own_calendar(book, findings), problems) or CalendarRule(),
        calendars=_each(book.section(NamedCalendarDeclaration), partial(named_calendar, book, findings), problems),
        base=_attempt(lambda: timing.compile_base(book.setting(BaseDeclaration), Base()), problems) or Base(),
        publication=_attempt(lambda: timing.publication_times(book), problems),
        beyond_data=_attempt(lambda: timing.days_beyond_data(book), problems) or 0,
    )


def _attempt(step: Callable[[], Made], problems: list[Problem]) -> Made | None:
    with collecting(problems):
        return step()
    return None


def _each(
    declarations: Mapping[str, SomeDeclaration], step: Callable[[SomeDeclaration], Made | None], problems: list[Problem]
) -> dict[str, Made]:
    """Those that fail are left out."""
    found = {}
    for name, declaration in declarations.items():
        with collecting(problems):
            if (made := step(declaration)) is not None:
                found[str(name)] = made
    return found


def _use(declaration: UseDeclaration, plan: Plan, problems: list[Problem]) -> Use:
    base = plan.base
    with collecting(problems):
        if plan.book.is_part:
            fail(f"`{plan.name}` is a part", declaration.rulebook.place(), "a part goes under `include`")
        base = timing.compile_base(declaration.base, plan.base)
    parameters = {}
    for name, text in declaration.parameters.items():
        with collecting(problems):
            parameters[str(name)] = parameter_value(plan, name, text)
    return Use(declaration, plan, parameters, base)


def _namespace(
    book: Book, uses: Mapping[str, Use], parameters: Mapping[str, Parameter], findings: Findings
) -> Namespace:
    """Every name, with its type as far as that is written down. A name whose declaration is wrong stays faulty."""
    names = {}
    for name, declaration in book.names.items():
        if isinstance(declaration, KeyDeclaration):
            names[name] = Definition(declaration, TEXT, Shape(str(name)), str(name))
        elif isinstance(declaration, ParameterDeclaration) and name in parameters:
            names[name] = Definition(declaration, parameters[name].type, shape_per(book, declaration.per))
        elif isinstance(declaration, ScheduleDeclaration):
            names[name] = Definition(declaration, YES_NO)
        elif not isinstance(declaration, UseDeclaration):
            names[name] = Definition(declaration, faulty=not isinstance(declaration, FormulaDeclaration))
    for offered in _each(
        book.section(InputDeclaration), lambda each: input_names(book, each), findings.problems
    ).values():
        names |= offered
    so_far = Namespace(book, names, uses)
    state = _each(
        book.section(StateDeclaration), lambda each: declared_state(so_far, findings, each), findings.problems
    )
    return Namespace(book, names | state, uses)


def _judged(plan: Plan, findings: Findings) -> Plan:
    """Adds what only the whole plan shows, and raises its errors."""
    book, problems = plan.book, findings.problems
    first = {name: state.initially for name, state in plan.state.items() if state.initially}
    at_base = {name: state.on_base_date for name, state in plan.state.items() if state.on_base_date}
    plan = replace(
        plan, first_values=starting_order(plan, first, problems), base_values=starting_order(plan, at_base, problems)
    )
    plan = with_report(plan, findings)
    outputs.check_files(Checker(plan, findings))
    check_uncalled_functions(Checker(plan, findings))
    problems += [*schedule_cycles(plan), *long_chain(plan), *traps(plan)]
    if not book.is_part:
        outputs.check_examples(Checker(plan, findings))
        problems += [*lints.what_is_lacking(book), *lints.unused(book, book.names, findings.read)]
        problems += lints.unused(book, book.section(FunctionDeclaration), findings.called)
        problems += lints.unused(book, book.section(NamedCalendarDeclaration), findings.calendars)
    problems.sort(key=lambda problem: (problem.place.file, problem.place.line) if problem.place else ("", 0))
    problems = list(dict.fromkeys(problems))  # A calendar's fault is met again by each one that is made of it.
    raise_errors(problems)
    return replace(plan, called=frozenset(findings.called), warnings=tuple(problems))
