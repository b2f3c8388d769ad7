"""Runs the examples that are written in a rulebook, and finds what none of them reaches."""

import csv
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ruleengine.analysis.explain.text import as_text
from ruleengine.analysis.explain.tree import explain
from ruleengine.data.sheets import Inline
from ruleengine.diagnostics import Problem, RuleEngineError, fail, suggestion
from ruleengine.engine.calculation import Calculation
from ruleengine.engine.spots import Spot
from ruleengine.graph.checker import compile_formula
from ruleengine.graph.compiler import roots
from ruleengine.graph.declarations import constant
from ruleengine.graph.plan import Node
from ruleengine.language.arithmetic import rounded
from ruleengine.language.literals import NUMBER
from ruleengine.rulebook.document import Text
from ruleengine.rulebook.model import Entry, as_list
from ruleengine.runs.levels import figure, levels_of, rows_of
from ruleengine.runs.replaying import Replay
from ruleengine.runs.request import RunRequest, date_of, make_request
from ruleengine.runs.rulebooks import Rulebook
from ruleengine.runs.values import run_to

_EXPECTATIONS = ("expect", "values", "reports", "refused")


@dataclass
class Trial:
    """The examples of one rulebook. `failures` has an entry, empty if it passed, for each."""

    rulebook: Rulebook
    failures: dict[str, list[Problem]] = field(default_factory=dict)
    fired: set[str] = field(default_factory=set)
    branches: set[tuple[Node, bool]] = field(default_factory=set)

    def run(self) -> "Trial":
        for name, entry in self.rulebook._plan.book.section("examples").items():
            try:
                self.failures[name] = list(self._judge(entry))
            except RuleEngineError as error:
                lacking = [text for text in entry.listed("refused") if text not in " ".join(str(error).split())]
                wrong = [Problem("the error does not say this", text.place()) for text in lacking]
                self.failures[name] = [*wrong, *error.problems] if lacking or not entry["refused"] else []
        return self

    def unreached(self) -> tuple[list[Entry], list[Node]]:
        plan = self.rulebook._plan
        events = [entry for name, entry in plan.book.section("events").items() if name not in self.fired]
        choices = dict.fromkeys(
            node for root in roots(plan) for node in root.walk() if node.source.lstrip("(").startswith("if ")
        )
        return events, [
            node.operands[1 if taken else 2]
            for node in choices
            for taken in (True, False)
            if node.form == "apply" and node.value == "if" and (node, taken) not in self.branches
        ]

    def _fields(self, entry: Entry) -> dict[str, Any]:
        examples = self.rulebook._plan.book.section("examples")
        earlier = list(examples)[: list(examples).index(entry.name)]
        if entry["like"] and entry["like"] not in earlier:
            fail(
                f"there is no earlier example `{entry['like']}`",
                entry["like"].place(),
                suggestion(entry["like"], earlier),
            )
        inherited = self._fields(examples[entry["like"]]) if entry["like"] else {}
        merged = {key: inherited.get(key, {}) | (entry[key] or {}) for key in ("data", "set")}
        return {key: value for key, value in inherited.items() if key not in _EXPECTATIONS} | entry.fields | merged

    def _judge(self, entry: Entry) -> Iterator[Problem]:
        if not any(entry[key] for key in _EXPECTATIONS):
            yield Problem("this example expects nothing", entry.name.place(), "add `expect` or `values`")
        fields = self._fields(entry)
        levels = dict(text.rpartition("=")[::2] for text in as_list(fields.get("base_level")))
        request = make_request(
            self.rulebook, {name: _inline(text) for name, text in fields["data"].items()},
            parameters=fields["set"], base_date=fields.get("base_date"), base_level=levels, to=fields.get("to"),
        )  # fmt: skip
        calculation = Calculation(
            request.plans, request.data, request.options, live="ticks" in fields, branches=self.branches
        )
        log = calculation.listen()
        try:
            rows = (
                _replayed(request, calculation, fields["ticks"])
                if "ticks" in fields
                else rows_of(levels_of(calculation.start().run()))
            )
            calculation.finish()
        finally:
            self.fired |= {firing.entry.name for firing in log if firing.binder is calculation.roots[0]}
        if entry["refused"]:
            yield Problem("the run succeeds, but should be refused", entry.listed("refused")[0].place())
        yield from _wrong_rows(request, entry["expect"], rows) if entry["expect"] else ()
        for date, values in (entry["values"] or {}).items():
            yield from _wrong_values(request, date, values)
        said = " ".join(" ".join(map(str, calculation.messages())).split())
        for text in (text for text in entry.listed("reports") if text not in said):
            yield Problem(
                "no warning or note says this", text.place(), details=(f"The run reports: {said or 'nothing'}",)
            )


def _inline(text: Text) -> Inline:
    return Inline(text.document.name, text, text.line + 1)


def _replayed(request: RunRequest, calculation: Calculation, ticks: Text) -> list[Any]:
    replay = Replay(request, _inline(ticks), calculation.audience.problems.append, [calculation])
    rows = [(each.time.time().isoformat(), each.index, figure(each.level, None), each.status) for each in replay]
    official = replay.summary.to_dict()
    return rows + [
        (word, code, figure(level, None), "")
        for word in official
        for code, level in official[word].items()
        if level == level
    ]


def _explained(request: RunRequest, date: str, **what: Any) -> tuple[str, ...]:
    with suppress(RuleEngineError):
        return ("", *as_text(explain(request, date_of(date, "date"), **what)).splitlines())
    return ()


def _wrong_rows(request: RunRequest, expect: Text, rows: list[Any]) -> Iterator[Problem]:
    found, offset = {row[:2]: row[2:] for row in rows}, 0
    for line in expect.splitlines(keepends=True):
        place, offset = expect.place(offset, offset + len(line.rstrip())), offset + len(line)
        if not line.strip() or line.startswith(("date,", "time,")):
            continue
        when, code, level, status, *_ = [*(cell.strip() for cell in next(csv.reader([line]))), "", "", ""]
        actual = found.get((when, code))
        if code not in request.plans[0].outputs:
            yield Problem(f"the rulebook has no index `{code}`", place, "a row is: date, index, level, status")
        elif (actual is None) != (not level):
            yield Problem(f"expected {level or 'no row'}, but got {' '.join(actual or ['no row'])}", place)
        elif actual and (
            constant(Text.given(level, str(place)), NUMBER)[1] != float(actual[0]) or status not in ("", actual[1])
        ):
            message = f"expected {f'{level} {status}'.strip()}, but got {' '.join(actual).strip()}"
            yield Problem(message, place, details=_explained(request, when, index=code))


def _wrong_values(request: RunRequest, date: Text, values: dict[Text, Text]) -> Iterator[Problem]:
    nodes = [compile_formula(request.plans[0], text) for text in values]
    calculation = run_to(request.calculation(nodes).start(), date_of(date, "date"))
    for node, (formula, text) in zip(nodes, values.items(), strict=True):
        spot, expected = Spot(calculation.roots[0], node), constant(text, node.type)[1]
        actual = spot.literal
        if node.type == NUMBER:
            actual = rounded(actual, len(text.rstrip("%").partition(".")[2]) + 2 * text.endswith("%"))
        if actual != expected and (actual == actual or expected == expected):
            yield Problem(
                f"expected {text}, but got {spot.shown}", text.place(), details=_explained(request, date, value=formula)
            )
