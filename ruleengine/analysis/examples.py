"""Runs the examples that are written in a rulebook, and finds what none of them reaches."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ruleengine.analysis.explain.explanation import explain
from ruleengine.analysis.explain.text import as_text
from ruleengine.compiler.checker import compile_formula
from ruleengine.compiler.constants import constant
from ruleengine.compiler.nodes import If, Node
from ruleengine.compiler.plan import Plan
from ruleengine.data.sheets.opening import Inline
from ruleengine.diagnostics import Place, Problem, RuleEngineError, fail, suggestion
from ruleengine.engine.observer import Observer
from ruleengine.language.arithmetic import rounded
from ruleengine.language.literals import NUMBER
from ruleengine.rulebook.declarations import EventDeclaration, ExampleDeclaration, overriding
from ruleengine.rulebook.document import Text
from ruleengine.runs.levels import LevelRow, figure, levels_of, rows_of
from ruleengine.runs.replaying import Replay
from ruleengine.runs.request import RunRequest, date_of, make_request
from ruleengine.runs.rulebooks import Rulebook
from ruleengine.runs.values import run_to


@dataclass(frozen=True)
class Trial:
    """`failures` has an entry for each example, empty if it passed. The rest is what no example reaches."""

    failures: dict[str, list[Problem]]
    events_unreached: list[EventDeclaration]
    branches_unreached: list[Node]


def try_examples(rulebook: Rulebook) -> Trial:
    plan = rulebook._plan
    examples = plan.book.section(ExampleDeclaration)
    branches: set[tuple[str, bool]] = set()
    fired: set[str] = set()
    failures = {}
    for name, example in examples.items():
        observer = Observer(log=[], branches=branches)
        try:
            failures[name] = list(_faults(rulebook, _completed(example, examples), observer))
        except RuleEngineError as error:
            failures[name] = _faults_of_refusal(example, error)
        fired.update(firing.declaration.name for firing in observer.log or () if firing.instance.plan is plan)
    events = [event for name, event in plan.book.section(EventDeclaration).items() if name not in fired]
    return Trial(failures, events, list(_branches_unreached(plan, branches)))


def _branches_unreached(plan: Plan, taken: set[tuple[str, bool]]) -> Iterator[Node]:
    for node in dict.fromkeys(node for formula in plan.main_formulas() for node in formula.walk()):
        if isinstance(node, If) and node.source.lstrip("(").startswith("if "):
            if (node.id, True) not in taken:
                yield node.yes
            if (node.id, False) not in taken:
                yield node.no


def _completed(example: ExampleDeclaration, examples: Mapping[str, ExampleDeclaration]) -> ExampleDeclaration:
    """With the data and options of the example that it is `like`, but not its expectations."""
    if not example.like:
        return example
    earlier = list(examples)[: list(examples).index(example.name)]
    if example.like not in earlier:
        fail(f"there is no earlier example `{example.like}`", example.like.place(), suggestion(example.like, earlier))
    model = replace(_completed(examples[example.like], examples), expect=None, values={}, reports=(), refused=())
    return replace(overriding(model, example), data={**model.data, **example.data}, set={**model.set, **example.set})


def _faults_of_refusal(example: ExampleDeclaration, error: RuleEngineError) -> list[Problem]:
    said = " ".join(str(error).split())
    wrong = [Problem("the error does not say this", text.place()) for text in example.refused if text not in said]
    return [*wrong, *error.problems] if wrong or not example.refused else []


def _faults(rulebook: Rulebook, example: ExampleDeclaration, observer: Observer) -> Iterator[Problem]:
    if not (example.expect or example.values or example.reports or example.refused):
        yield Problem("this example expects nothing", example.name.place(), "add `expect` or `values`")
    request = make_request(
        rulebook,
        {str(name): _inline(text) for name, text in example.data.items()},
        parameters={str(name): text for name, text in example.set.items()},
        base_date=example.base_date,
        base_level=dict(text.rpartition("=")[::2] for text in example.base_level),
        to=example.to,
    )
    rows, messages = _run(request, observer) if example.ticks is None else _replay(request, observer, example.ticks)
    if example.refused:
        yield Problem("the run succeeds, but should be refused", example.refused[0].place())
    if example.expect:
        yield from _wrong_rows(request, example.expect, rows)
    for date, values in example.values.items():
        yield from _wrong_values(request, date, values)
    said = " ".join(" ".join(map(str, messages)).split())
    for text in example.reports:
        if text not in said:
            yield Problem(
                "no warning or note says this", text.place(), details=(f"The run reports: {said or 'nothing'}",)
            )


def _inline(text: Text) -> Inline:
    return Inline(text.document.name, text, text.line + 1)


def _run(request: RunRequest, observer: Observer) -> tuple[list[LevelRow], list[Problem]]:
    calculation = request.calculation(observer=observer).run()
    calculation.finish()
    return rows_of(levels_of(calculation)), calculation.messages()


def _replay(request: RunRequest, observer: Observer, ticks: Text) -> tuple[list[LevelRow], list[Problem]]:
    """The day's open, high, low and close are rows too, with that word for a time."""
    replay = Replay([request], _inline(ticks), observer.problems.append, observer)
    rows = [(each.time.time().isoformat(), each.index, figure(each.level, None), each.status) for each in replay]
    for word, levels in replay.summary.items():
        rows += [(str(word), str(code), figure(level, None), "") for code, level in levels.dropna().items()]
    return rows, replay.warnings


def _explained(request: RunRequest, date: str, index: str = "", value: str = "") -> tuple[str, ...]:
    with suppress(RuleEngineError):
        return ("", *as_text(explain(request, date_of(date, "date"), index, value)).splitlines())
    return ()


def _wrong_rows(request: RunRequest, expect: Text, rows: Sequence[LevelRow]) -> Iterator[Problem]:
    found = {(when, code): (level, status) for when, code, level, status in rows}
    offset = 0
    for line in expect.splitlines(keepends=True):
        place = expect.place(offset, offset + len(line.rstrip()))
        offset += len(line)
        if line.strip() and not line.startswith(("date,", "time,")):
            yield from _wrong_row(request, line, place, found)


def _wrong_row(
    request: RunRequest, line: str, place: Place, found: Mapping[tuple[str, str], tuple[str, str]]
) -> Iterator[Problem]:
    cells = [cell.strip() for cell in next(csv.reader([line]))]
    when, code, level, status = [*cells, "", "", ""][:4]
    actual = found.get((when, code))
    if code not in request.plans[0].outputs:
        yield Problem(f"the rulebook has no index `{code}`", place, "a row is: date, index, level, status")
    elif (actual is None) != (not level):
        yield Problem(f"expected {level or 'no row'}, but got {' '.join(actual or ['no row'])}", place)
    elif actual:
        expected = constant(Text.given(level, str(place)), NUMBER)[1]
        if expected != float(actual[0]) or status not in ("", actual[1]):
            message = f"expected {f'{level} {status}'.strip()}, but got {' '.join(actual).strip()}"
            yield Problem(message, place, details=_explained(request, when, index=code))


def _wrong_values(request: RunRequest, date: Text, values: Mapping[Text, Text]) -> Iterator[Problem]:
    """A number counts as right to as many decimals as are written."""
    nodes = [compile_formula(request.plans[0], text) for text in values]
    calculation = run_to(request.calculation(nodes), date_of(date, "date"))
    for node, (formula, text) in zip(nodes, values.items(), strict=True):
        value = calculation.root.traced(node)
        actual, expected = value.literal, constant(text, node.type)[1]
        if node.type == NUMBER:
            decimals = len(text.rstrip("%").partition(".")[2]) + (2 if text.endswith("%") else 0)
            actual = rounded(value.number, decimals)
        are_both_missing = actual != actual and expected != expected
        if actual != expected and not are_both_missing:
            details = _explained(request, date, value=formula)
            yield Problem(f"expected {text}, but got {value.shown}", text.place(), details=details)
