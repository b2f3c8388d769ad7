"""A rulebook as a document for an analyst: the indices first, then what they rest on, and the machinery last."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from ruleengine.calendars import clock_time, iso
from ruleengine.compiler.nodes import BaseLevel
from ruleengine.compiler.plan import Check, Event, Output, Plan, Property
from ruleengine.compiler.summary import only_for_checks
from ruleengine.diagnostics import counted
from ruleengine.language.literals import NUMBER
from ruleengine.report.blocks import Block, Cell, Contents, Heading, Name, Paragraph, Term, table, titled
from ruleengine.report.definitions import Definitions, clause_of, events_changing, listed
from ruleengine.report.links import Links, anchor, name_of, plain
from ruleengine.report.sentences import capital, days_in_words, moments_in_words
from ruleengine.rulebook.contents import contents_of
from ruleengine.rulebook.declarations import (
    BaseDeclaration,
    CalculatedDeclaration,
    CalendarDeclaration,
    Declaration,
    FormulaDeclaration,
    FunctionDeclaration,
    InputDeclaration,
    LiveFields,
    NamedCalendarDeclaration,
    ParameterDeclaration,
    PublicationDeclaration,
    ScheduleDeclaration,
    StateDeclaration,
    UseDeclaration,
)
from ruleengine.rulebook.moments import FIRST_PUBLICATION, MOMENTS, PUBLICATION

_DEEPEST = 3  # Formulas of included parts that lie further down than this go to the appendix.
_LIVE_LEADS = {
    "when": "A level is published if",
    "level": "The level is",
    "status": "Its status is",
    "open": "The official opening level is",
    "high_and_low_when": "It counts for the day's high and low if",
    "close": "The official close is",
}
_NOTATION = {
    "x[date]": "Written as a subscript: x at the close of that day, or of the last trading day before it.",
    "x[identifier]": "Written as a subscript: x for that identifier.",
    "missing": "No value. What is calculated from a missing value is missing too, and no level is published on one.",
    "x otherwise y": "x, or y where x is missing.",
    "x with a = b": "What x would be if a were b.",
    "sum(x where c)": "Only those for which c holds count. With `by` or `within`, each group has its own total."
    " With `over` or `since`, it goes over days, up to and including today.",
}


def methodology(plan: Plan, given: Mapping[str, str] | None = None, start: str = "") -> list[Block]:
    """Of a run, it takes the parameters that were `given`, and the sentence on how the index `start`s."""
    writer = _Writer(plan, given or {})
    opening = list(writer.opening(start or _start(plan)))
    body = [*writer.rules(), *writer.appendix()]
    headings = [block for block in body if isinstance(block, Heading)]
    return [Heading(1, plan.book.title), *opening, Contents(headings), *body]


def _start(plan: Plan) -> str:
    reads_it = any(isinstance(node, BaseLevel) for formula in plan.main_formulas() for node in formula.walk())
    level = f" at {plan.base.level:,.12g}" if reads_it and plan.base.level is not None else ""
    date = "on a base date that is chosen for each run" if plan.base.date is None else f"on {iso(plan.base.date)}"
    return f"It starts{level} {date}."


def _section(title: str, blocks: Iterable[Block], level: int = 2) -> list[Block]:
    return titled(Heading(level, title, anchor("section", title)), blocks)


def _is_live(event: Event) -> bool:
    return {*event.moments} <= {FIRST_PUBLICATION, PUBLICATION}


class _Writer:
    """Defines each name once, where the reader first needs it. So its sections must be asked for in their order."""

    def __init__(self, plan: Plan, given: Mapping[str, str]) -> None:
        self.plan, self.book = plan, plan.book
        self.links = Links(plan, {})
        self.definitions = Definitions(self.links, given)
        self.defined: set[Name] = set()
        self.essential = self._behind_the_closes()

    def _behind_the_closes(self) -> set[Name]:
        """All that the closing levels rest on, with the events that change it. The rest is machinery."""
        waiting = [each for output in self.plan.outputs.values() for each in self._read_by(output)]
        waiting += [event.declaration for event in self.plan.events if not self.plan.outputs and not _is_live(event)]
        found: set[Name] = set()
        for declaration in waiting:
            if name_of(declaration) not in found:
                found.add(name_of(declaration))
                waiting += self.links.read_by(declaration)
                waiting += [each.declaration for each in events_changing(self.plan, declaration) if not _is_live(each)]
        return found

    def define(self, declarations: Iterable[Declaration]) -> Iterator[Block]:
        for declaration in declarations:
            if name_of(declaration) not in self.defined:
                self.defined.add(name_of(declaration))
                yield from self.definitions.of(declaration)

    def below(self, first: Sequence[Declaration], deepest: int = _DEEPEST) -> Iterator[Block]:
        """Those, and then the formulas and state that they rest on, the nearest first."""
        depths = {name_of(declaration): 0 for declaration in first}
        waiting = list(first)
        for declaration in waiting:
            name = name_of(declaration)
            is_near = depths[name] <= deepest or not declaration.name.document.shipped or self._is_own(declaration)
            if is_near and isinstance(declaration, CalculatedDeclaration | StateDeclaration):
                yield from self.define([declaration])
            for other in self.links.read_by(declaration):
                if name_of(other) not in depths:
                    depths[name_of(other)] = depths[name] + 1
                    waiting.append(other)

    def _is_own(self, declaration: Declaration) -> bool:
        return declaration.file == self.book.document.name

    def opening(self, start: str) -> Iterator[Block]:
        if self.book.notes.means:
            yield Paragraph(self.links.words(self.book.notes.means))
        if not self.plan.outputs:
            return
        yield Paragraph(f"{start} It is calculated on {days_in_words(self.plan.calendar)}.")
        yield from self.definitions.choice(self.book.notes)
        for part in map(contents_of, self.book.documents[1:]):
            if part.is_part and part.notes.means:
                yield Paragraph(self.links.words(part.notes.means), is_note=True)
        first = next(iter(self.plan.outputs.values()))
        yield from self._level(first)
        yield from self.define(self._numbers_nearest(first))
        yield from table(
            ["Index", "Name", "What it is", "Its level", "Decimals"], map(self._row, self.plan.outputs.values())
        )

    def _numbers_nearest(self, output: Output) -> list[Declaration]:
        """The formula of its level, and the numbers that this is made of."""
        found = self._read_by(output)
        if self._is_a_name(output):
            found += [other for each in found for other in self.links.read_by(each)]
        values = [each for each in found if isinstance(each, FormulaDeclaration | StateDeclaration)]
        return [each for each in values if self.plan.names[each.name].type == NUMBER]

    def _row(self, output: Output) -> list[Cell]:
        declaration = output.declaration
        level = self.links.name(declaration.level, declaration.level) if self._is_a_name(output) else ""
        return [declaration.name, declaration.title, self.links.words(declaration.means), level, str(output.decimals)]

    def _is_a_name(self, output: Output) -> bool:
        return output.declaration.level.isidentifier()

    def _read_by(self, output: Output) -> list[Declaration]:
        return self.links.read_in(output.declaration.level)

    def _level(self, output: Output) -> Iterator[Block]:
        if not self._is_a_name(output):
            yield self.links.formula(output.declaration.level, str(output.declaration.name))

    def rules(self) -> Iterator[Block]:
        several = len(self.plan.outputs) > 1
        indices = [block for output in self.plan.outputs.values() for block in self._index(output, several)]
        yield from _section("How the levels are calculated" if several else "How the level is calculated", indices)
        for_checks = only_for_checks(self.plan)
        schedules = [each for name, each in self.book.section(ScheduleDeclaration).items() if name not in for_checks]
        yield from _section("Schedule", self.define(schedules))
        events = [each for each in self.plan.events if name_of(each.declaration) in self.essential]
        yield from _section("Events", self._events(events))
        parameters = [each for name, each in self.book.section(ParameterDeclaration).items() if name not in for_checks]
        yield from _section(
            "Parameters", self.define(each for each in parameters if not each.per or self._is_own(each))
        )
        inputs = [each for each in self.book.section(InputDeclaration).values() if name_of(each) in self.essential]
        yield from _section("Data", self.define([*self.book.section(UseDeclaration).values(), *inputs]))

    def _index(self, output: Output, has_heading: bool) -> list[Block]:
        declaration = output.declaration
        is_first = output is next(iter(self.plan.outputs.values()))
        blocks = [*(() if is_first else self._level(output)), *self.below(self._read_by(output))]
        if declaration.status:
            blocks.append(self.links.formula(declaration.status, lead="Each level is published with the status"))
            blocks += self.below(self.links.read_in(declaration.status, ["this_level", "this_index"]))
        blocks += self.definitions.choice(declaration)
        title = f"{declaration.title} ({declaration.name})" if declaration.title else declaration.name
        return _section(title, blocks, 3) if has_heading else blocks

    def _events(self, events: Sequence[Event]) -> Iterator[Block]:
        """By the file that has them, since a part has one subject. Scheduled ones shape an index most."""
        scheduled = {event.declaration.file for event in events if self._follows_a_schedule(event)}
        for document in sorted(self.book.documents, key=lambda each: each.name not in scheduled):
            own = [event for event in events if event.declaration.file == document.name]
            title = "Events of this rulebook" if document == self.book.document else plain(contents_of(document).title)
            heading = Heading(3, title, anchor("events", document.name))
            yield from titled(heading, (block for event in own for block in self._event(event)))

    def _follows_a_schedule(self, event: Event) -> bool:
        return any(isinstance(each, ScheduleDeclaration) for each in self.links.read_by(event.declaration))

    def _event(self, event: Event) -> Iterator[Block]:
        yield from self.define([event.declaration])
        yield from self.below(self.links.read_by(event.declaration), _DEEPEST - 1)

    def appendix(self) -> list[Block]:
        for_checks = only_for_checks(self.plan)
        everything: list[Declaration] = [event.declaration for event in self.plan.events]
        everything += [*self.book.names.values(), *self.book.section(NamedCalendarDeclaration).values()]
        everything += [
            each for name, each in self.book.section(FunctionDeclaration).items() if self._counts(name, each)
        ]
        blocks = [
            *_section("The order of a day", self._order(), 3),
            *_section("Levels during the day", self._live(), 3),
            *_section(
                "Further definitions", self.define(each for each in everything if each.name not in for_checks), 3
            ),
            *_section("Trading days", self._days(), 3),
            *_section("Checks", (block for check in self.plan.checks for block in self._check(check)), 3),
            *_section("What only the checks read", self.define(everything), 3),
            *_section("Properties", (block for each in self.plan.properties for block in self._property(each)), 3),
        ]
        # Only now is it known which words have been linked to.
        used = [name for word, name in self.links.met.items() if "." in word]
        built_in = [name for word, name in sorted(self.links.met.items()) if "." not in word]
        notation = [Name(form, means=means) for form, means in _NOTATION.items()]
        blocks += _section("Values of other rulebooks", self._glossary(used), 3)
        blocks += _section("How to read the formulas", self._glossary([*notation, *built_in]), 3)
        return _section("Appendix", blocks)

    def _counts(self, name: str, function: FunctionDeclaration) -> bool:
        """A part may hold many functions that this rulebook never calls."""
        return name in self.plan.called or not function.name.document.shipped or self._is_own(function)

    def _glossary(self, names: Iterable[Name]) -> Iterator[Block]:
        for name in names:
            yield Term(name)
            yield Paragraph(self.links.words(str(name.means)))

    def _order(self) -> Iterator[Block]:
        for moment in MOMENTS:
            if events := [name_of(event.declaration) for event in self.plan.events if moment in event.moments]:
                yield Paragraph((f"{capital(moments_in_words([moment]))}: ", *listed(events), "."))

    def _live(self) -> Iterator[Block]:
        declaration = self.book.setting(PublicationDeclaration)
        if times := self.plan.publication:
            yield Paragraph(f"A level is calculated every {times.interval:g} seconds, from {clock_time(times.first)}.")
        if declaration:
            yield from self._notes(declaration)
            yield from self._live_formulas(declaration)
            if declaration.published_as:
                lead = "Where it has a value, what is published in place of the close is"
                yield self.links.formula(declaration.published_as, lead=lead)
        for code, output in self.plan.outputs.items():
            if formulas := list(self._live_formulas(output.declaration.live)):
                yield from (Paragraph(f"For {code}:"), *formulas)
        for event in filter(_is_live, self.plan.events):
            yield from self._event(event)

    def _live_formulas(self, fields: LiveFields) -> Iterator[Block]:
        for key, lead in _LIVE_LEADS.items():
            if text := getattr(fields, key):
                yield self.links.formula(text, lead=lead)

    def _notes(self, declaration: Declaration) -> Iterator[Block]:
        if declaration.means:
            yield Paragraph(self.links.words(declaration.means))
        if declaration.clause:
            yield Paragraph(f"{capital(declaration.section)}: {clause_of(declaration)}.", is_note=True)
        yield from self.definitions.choice(declaration)

    def _days(self) -> Iterator[Block]:
        if calendar := self.book.setting(CalendarDeclaration):
            yield from self.definitions.days(self.plan.calendar)
            yield from self._notes(calendar)
        if base := self.book.setting(BaseDeclaration):
            yield from self._notes(base)
        if days := self.plan.beyond_data:
            yield Paragraph(
                f"On request, levels are calculated for up to {counted(days, 'trading day')} after the data."
            )

    def _check(self, check: Check) -> Iterator[Block]:
        declaration = check.declaration
        outcome = {"error": "the run stops", "warning": "a warning", "note": "a note"}[check.severity]
        remarks = (outcome, moments_in_words(check.moments), clause_of(declaration))
        yield Term(Name(declaration.name), ", ".join(filter(None, remarks)))
        if declaration.means:
            yield Paragraph(self.links.words(declaration.means))
        if declaration.when:
            yield self.links.formula(declaration.when, lead="if")

    def _property(self, claim: Property) -> Iterator[Block]:
        declaration = claim.declaration
        yield Term(Name(declaration.name), clause_of(declaration))
        if claim.event:
            yield Paragraph(("After the event ", name_of(claim.event.declaration), ":"))
        for assumption in declaration.assume:
            yield self.links.formula(assumption, lead="if")
        yield self.links.formula(declaration.claim, lead="then" if declaration.assume else "")
