"""Compiles the section `report`.

What a shipped file says there gives way, where a user has replaced the names that it speaks of: it may no longer
compile, or no longer be true.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from ruleengine.compiler.checker import Checker
from ruleengine.compiler.findings import Findings
from ruleengine.compiler.nodes import SINGLE, Apply, Constant, If, Name, Node, With, written_out
from ruleengine.compiler.plan import Output, Plan
from ruleengine.compiler.report import Against, Origin, Report, Sentence, Telling, formulas_in, names_in
from ruleengine.compiler.rules import sentence
from ruleengine.diagnostics import collecting, fail
from ruleengine.language.literals import NUMBER, TEXT, YES_NO
from ruleengine.rulebook.declarations import AgainstFields, OriginFields, ReportDeclaration, TellingFields
from ruleengine.rulebook.document import Text

Made = TypeVar("Made")
Entry = TypeVar("Entry")


def with_report(plan: Plan, findings: Findings) -> Plan:
    declaration = plan.book.setting(ReportDeclaration)
    if declaration is None:
        return plan
    parts = _Parts(plan, findings)
    against = declaration.against
    origins = parts.each(declaration.attribution, parts.origin).values()
    report = Report(
        has_returns=declaration.returns != "false",
        rescaled_by=parts.one(declaration.rescaled_by, parts.factor),
        weights=parts.one(declaration.weights, lambda checker, text: _per_key(checker, text, NUMBER)),
        names=parts.one(declaration.names, lambda checker, text: _per_key(checker, text, TEXT)),
        groups=parts.each(declaration.groups, lambda checker, _, text: _per_key(checker, text)),
        reviews=parts.one(declaration.reviews, _condition),
        against=parts.one(against.level, lambda checker, _: parts.against(checker, against)) if against else None,
        facts=parts.each(declaration.facts, parts.fact),
        marks=parts.each(declaration.marks, parts.mark),
        events=parts.each(declaration.events, _telling),
        attribution={origin.of.name: origin for origin in origins},
    )
    outputs = {code: parts.output(output, report.rescaled_by) for code, output in plan.outputs.items()}
    return replace(plan, report=report, outputs=outputs)


@dataclass(frozen=True)
class _Parts:
    plan: Plan
    findings: Findings

    def is_inherited(self, text: Text) -> bool:
        return text.document.shipped and not self.plan.book.document.shipped

    def one(self, text: Text | None, make: Callable[[Checker, Text], Made]) -> Made | None:
        if text is None:
            return None
        findings = Findings(read=self.findings.read) if self.is_inherited(text) else self.findings
        faults, made = len(findings.problems), None
        with collecting(findings.problems):
            made = make(Checker(self.plan, findings), text)
        return made if len(findings.problems) == faults else None

    def each(self, entries: Mapping[Text, Entry], make: Callable[[Checker, Text, Entry], Made]) -> dict[str, Made]:
        """An empty text takes back an inherited entry."""

        def make_entry(checker: Checker, label: Text) -> Made:
            return make(checker, label, entries[label])

        made = {str(label): self.one(label, make_entry) for label, entry in entries.items() if entry != ""}
        return {label: each for label, each in made.items() if each is not None}

    @property
    def levels(self) -> list[Node]:
        return [output.level for output in self.plan.outputs.values()]

    def is_replaced(self, name: str) -> bool:
        declaration = self.plan.book.names.get(name)
        return bool(declaration and declaration.replaces and not declaration.name.document.shipped)

    def check_still_true(self, label: Text, said: Iterable[Node], about: Sequence[Node]) -> None:
        """Its subject must still rest on the names that an inherited entry speaks of, and through the same formulas."""
        names = names_in(said)
        if not (names and self.is_inherited(label)):
            return
        between = list(names_in(about) - names)
        for name in between:
            if name in self.plan.formulas:
                between += names_in([self.plan.formulas[name]]) - names - set(between)
        if not names <= self.plan.behind(about) or any(map(self.is_replaced, between)):
            fail(f"`{label}` speaks of formulas that have been replaced")

    def fact(self, checker: Checker, label: Text, text: Text) -> Sentence:
        said = sentence(checker, text, SINGLE)
        self.check_still_true(label, formulas_in(said), self.levels)
        return said

    def mark(self, checker: Checker, label: Text, text: Text) -> Node:
        condition = _condition(checker, text)
        self.check_still_true(label, [condition], self.levels)
        return condition

    def against(self, checker: Checker, written: AgainstFields) -> Against:
        level = checker.formula(written.level, NUMBER, SINGLE)
        is_another = self.is_inherited(written.level) and any(map(self.is_replaced, names_in([level])))
        return Against(level, str(written.title) if written.title and not is_another else level.source)

    def factor(self, checker: Checker, text: Text) -> Name:
        factor = _name(checker, text, "`rescaled_by` takes the name of the formula that multiplies the level")
        if self.levels and not any(factor.name in self.plan.names_read(level) for level in self.levels):
            fail(f"no index is calculated from `{text}`", text.place(), "use it in the formula of the level")
        return factor

    def output(self, output: Output, factor: Name | None) -> Output:
        declaration = output.declaration
        if factor and factor.name in self.plan.names_read(output.level):
            output = replace(output, rescaled_by=_jump(output.level, factor))
        if self.is_inherited(declaration.name) and any(map(self.is_replaced, self.plan.behind([output.level]))):
            output = replace(output, declaration=replace(declaration, means=""))
        return output

    def origin(self, checker: Checker, name: Text, written: OriginFields) -> Origin:
        of = _name(checker, name, "an entry of `attribution` has the name of the formula that it explains")
        if written.holding and written.contribution:
            fail(f"`{name}` has both `holding` and `contribution`", name.place(), "keep one")
        if written.income and not written.holding:
            fail("`income` goes with `holding`", written.income.place(), "add it to the `contribution` instead")
        holding = _per_key(checker, written.holding, NUMBER) if written.holding else None
        origin = Origin(
            of=of,
            holding=holding,
            income=checker.formula(written.income, NUMBER, holding.shape) if holding and written.income else None,
            contribution=_per_key(checker, written.contribution, NUMBER) if written.contribution else None,
            lines={str(label): checker.formula(text, NUMBER, SINGLE) for label, text in written.lines.items()},
        )
        self.check_still_true(name, origin.formulas, [of])
        return origin


def _jump(level: Node, factor: Name) -> Node:
    """What the factor multiplies this level by. One that divides it out again does not jump at all."""
    at = factor.written
    one = Constant(at, NUMBER, 1.0)
    jump = Apply(at, NUMBER, "/", (level, With(at, NUMBER, level, factor, one)))
    return If(at, NUMBER, Apply(at, YES_NO, "=", (factor, one)), one, jump)


def _name(checker: Checker, text: Text, message: str) -> Name:
    node = written_out(checker.formula(text, NUMBER, SINGLE))
    if not isinstance(node, Name):
        if node.faulty:  # That has been told.
            return Name(node.written, NUMBER, str(text), faulty=True)
        fail(message, text.place(), "give that formula a name under `formulas`")
    return node


def _per_key(checker: Checker, text: Text, kind: str = "") -> Node:
    node = checker.formula(text, kind)
    if node.shape.rows or not node.shape.key:
        return checker.findings.fault(node, f"`{node.source}` is {node.shape}, but one value per key is needed here")
    return node


def _condition(checker: Checker, text: Text) -> Node:
    return checker.formula(text, YES_NO, SINGLE)


def _telling(checker: Checker, label: Text, written: TellingFields) -> Telling:
    when = checker.formula(written.when, YES_NO)
    return Telling(when, sentence(checker, written.says, when.shape))
