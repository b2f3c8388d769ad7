"""Each kind of declaration as the blocks that define it in a methodology."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from ruleengine.calendars import DayRule, iso
from ruleengine.compiler.plan import CalendarRule, Event, Plan
from ruleengine.compiler.repeats import USUAL_ROUNDS
from ruleengine.language.literals import YES_NO
from ruleengine.report import sentences
from ruleengine.report.blocks import BECOMES, Block, Name, Paragraph, Term, Words
from ruleengine.report.links import Links, column_name, name_of
from ruleengine.report.sentences import capital
from ruleengine.rulebook.declarations import (
    CalculatedDeclaration,
    Declaration,
    EventDeclaration,
    FormulaDeclaration,
    FunctionDeclaration,
    InputDeclaration,
    KeyDeclaration,
    NamedCalendarDeclaration,
    Notes,
    ParameterDeclaration,
    ScheduleDeclaration,
    StateDeclaration,
    UseDeclaration,
)


def clause_of(notes: Notes) -> str:
    return f"clause {notes.clause}" if notes.clause else ""


def listed(names: list[Name]) -> Words:
    return tuple(word for name in names for word in (", ", name))[1:]


def events_changing(plan: Plan, declaration: Declaration) -> list[Event]:
    if not isinstance(declaration, StateDeclaration):
        return []
    return [event for event in plan.events if any(line.state == declaration.name for line in event.assignments)]


def schedule_sentence(plan: Plan, name: str, given: Mapping[str, str]) -> str:
    """`given` are the parameters that a run has set."""
    declaration = plan.book.section(ScheduleDeclaration)[name]
    rule = DayRule.parse(declaration.day)
    assert rule  # The compiler has read it.
    count = plan.book.naming.meant(rule.count, declaration.day.document)
    if parameter := plan.book.section(ParameterDeclaration).get(count):
        count = given.get(count) or sentences.value_in_words(parameter)
    return sentences.schedule_in_words(declaration, replace(rule, count=count))


@dataclass(frozen=True)
class Definitions:
    links: Links
    given: Mapping[str, str]

    @property
    def plan(self) -> Plan:
        return self.links.plan

    def of(self, declaration: Declaration) -> Iterator[Block]:
        yield Term(name_of(declaration), ", ".join(filter(None, (self._shape(declaration), clause_of(declaration)))))
        if declaration.means:
            yield Paragraph(self.links.words(declaration.means))
        yield from self._body(declaration)
        yield from self.choice(declaration)
        if isinstance(declaration, InputDeclaration):
            yield from self._columns(declaration)

    def choice(self, notes: Notes) -> Iterator[Block]:
        if notes.choice:
            yield Paragraph(("A choice made here: ", *self.links.words(notes.choice)), is_note=True)

    def _shape(self, declaration: Declaration) -> str:
        known = self.plan.names.get(declaration.name)
        if known is None or known.declaration is not declaration or isinstance(declaration, KeyDeclaration):
            return ""
        if known.shape.rows:
            is_input = known.shape.rows == declaration.name
            return "any number of rows a day" if is_input else f"for each row of {known.shape.rows}"
        return f"for each {known.shape.key}" if known.shape.key else ""

    def _body(self, declaration: Declaration) -> Iterator[Block]:
        match declaration:
            case CalculatedDeclaration():
                yield from self._calculated(declaration)
            case StateDeclaration():
                yield from self._state(declaration)
            case EventDeclaration():
                yield from self._event(next(each for each in self.plan.events if each.declaration is declaration))
            case ParameterDeclaration():
                yield Paragraph(self._value(declaration))
            case InputDeclaration() if declaration.name in self.plan.inputs:  # A part may lack what it needs.
                yield Paragraph(self.links.words(sentences.input_in_words(self.plan.inputs[declaration.name])), True)
            case ScheduleDeclaration():
                day = capital(schedule_sentence(self.plan, declaration.name, self.given))
                yield Paragraph(f"{day}. {sentences.closures_in_words(declaration)}".strip())
            case UseDeclaration():
                yield from self._use(declaration)
            case NamedCalendarDeclaration():
                yield from self.days(self.plan.calendars[declaration.name])
            case KeyDeclaration():
                yield Paragraph(f"The identifier of a {sentences.spoken(declaration.name)}, as the data writes it.")

    def _value(self, parameter: ParameterDeclaration) -> str:
        usual = sentences.value_in_words(parameter)
        if parameter.name in self.given:
            return f"In this run it is {self.given[parameter.name]}, in place of the default, {usual}."
        return f"It is {usual}." if parameter.value else "It has no value."

    def _calculated(self, declaration: CalculatedDeclaration) -> Iterator[Block]:
        subject = declaration.usage if isinstance(declaration, FunctionDeclaration) else declaration.name
        local = (declaration.name, *declaration.arguments) if isinstance(declaration, FunctionDeclaration) else ()
        if declaration.start:
            yield self.links.formula(declaration.start, lead="It starts as", local=local)
        is_yes_no = isinstance(declaration, FormulaDeclaration) and self.plan.names[declaration.name].type == YES_NO
        yield self.links.formula(declaration.text, subject, "holds if" if is_yes_no else "=", local=local)
        if declaration.repeat:
            settles = f"changes by {declaration.tolerance} or less" if declaration.tolerance else "settles"
            bound = declaration.at_most or f"{USUAL_ROUNDS} rounds"
            yield Paragraph(f"That is repeated until it {settles}, for at most {bound}.")
        if isinstance(declaration, FormulaDeclaration):
            yield from self._first_values(declaration)

    def _first_values(self, declaration: FormulaDeclaration | StateDeclaration) -> Iterator[Block]:
        if declaration.initially:
            yield self.links.formula(declaration.initially, lead="At first it is")
        if declaration.on_base_date:
            yield self.links.formula(declaration.on_base_date, lead="On the base date it is")

    def _state(self, state: StateDeclaration) -> Iterator[Block]:
        yield from self._first_values(state)
        if state.follows:
            yield self.links.formula(state.follows, lead="It takes each new value of")
        if events := events_changing(self.plan, state):
            names = listed([name_of(event.declaration) for event in events])
            yield Paragraph(("The events that change it: ", *names, "."), is_note=True)

    def _event(self, event: Event) -> Iterator[Block]:
        declaration = event.declaration
        occasion: list[str | Name] = [capital(sentences.moments_in_words(event.moments))]
        if declaration.step_of:
            whole = self.plan.book.meant(declaration.step_of, EventDeclaration.section)
            occasion = ["Just before ", name_of(self.plan.book.section(EventDeclaration)[whole])]
        if declaration.for_each:
            rows = "row of " if event.shape.rows else ""
            occasion += [f", for each {rows}", self.links.name(declaration.for_each, declaration.for_each)]
        yield Paragraph((*occasion, ", also before the base date:" if event.early else ":"))
        lead = ""
        if declaration.when:
            yield self.links.formula(declaration.when, lead="if")
            lead = "then"
        for target, value in declaration.set.items():
            yield self.links.formula(value, target, BECOMES, lead)
            lead = "and then"
        if declaration.repeat_while:
            yield self.links.formula(declaration.repeat_while, lead="This is repeated while")

    def _columns(self, source: InputDeclaration) -> Iterator[Block]:
        for column, kind in source.columns.items():
            name = column_name(source, column)
            yield Term(name, sentences.joined(kind, "or") if isinstance(kind, tuple) else kind)
            if name.means:
                yield Paragraph(self.links.words(str(name.means)))  # Without links: it speaks of cells, not of names.

    def _use(self, declaration: UseDeclaration) -> Iterator[Block]:
        book = self.plan.uses[declaration.name].plan.book
        yield Paragraph((f"It is calculated by the rulebook {book.title}. ", *self.links.words(str(book.notes.means))))
        for name, value in declaration.parameters.items():
            used = self.given.get(f"{declaration.name}.{name}", value)
            yield Paragraph(("There, ", Name(name), f" is {used}."))

    def days(self, calendar: CalendarRule) -> Iterator[Block]:
        yield Paragraph(f"{capital(sentences.days_in_words(calendar))}.")
        for title, dates in (("These are", calendar.dates), ("Also open", calendar.added), ("Closed", calendar.closed)):
            if dates:
                yield Paragraph(f"{title}: {', '.join(map(iso, dates))}.", is_note=True)
