"""A rulebook as a document that reads from the indices down to the data."""

from collections.abc import Container, Iterable, Iterator, Mapping

from ruleengine.compiler.plan import Check, Event, Input, Plan
from ruleengine.compiler.repeats import USUAL_ROUNDS
from ruleengine.compiler.summary import only_for_checks
from ruleengine.report.markup import Block, table
from ruleengine.rulebook.book import Book
from ruleengine.rulebook.declarations import (
    CalculatedDeclaration,
    Declaration,
    FormulaDeclaration,
    FunctionDeclaration,
    NamedCalendarDeclaration,
    Notes,
    OutputDeclaration,
    ParameterDeclaration,
    PropertyDeclaration,
    ScheduleDeclaration,
    SomeDeclaration,
    StateDeclaration,
    UseDeclaration,
    stated,
)
from ruleengine.rulebook.moments import MOMENTS, PUBLISHED

_NO_RULES = ("name", "clause", "means", "choice")


def methodology(plan: Plan, top: int = 1) -> Iterator[Block]:
    """`top` is the level of its title among the page's headings."""
    book = plan.book
    yield Block(f"h{top}", book.title if top == 1 else "Methodology")
    if notes := _notes(book.notes):
        yield Block("p", notes)
    yield from _settings(each for each in book.settings.values() if each.section == "base")
    for title, blocks in _sections(plan, top + 2).items():
        if blocks:
            yield Block(f"h{top + 1}", title)
            yield from blocks


def _sections(plan: Plan, event_level: int) -> dict[str, list[Block]]:
    book = plan.book
    for_checks = only_for_checks(plan)  # These come after the methodology itself.
    parameters, thresholds = _apart(book.section(ParameterDeclaration), for_checks)
    formulas, check_formulas = _apart(book.section(FormulaDeclaration), for_checks)
    calendars = book.section(NamedCalendarDeclaration)
    sections = {
        "Indices": _listed(book.section(OutputDeclaration), "level", "status", "decimals"),
        "Built on": _listed(book.section(UseDeclaration), "rulebook", "parameters", "base"),
        "Parameters": _listed(parameters, "per", "value"),
        "Data": table(["Name", "Table", "Columns", "Read", "Clause", "Notes"], map(_input_row, plan.inputs.values())),
        "Calendars": table(["Name", "Days", "Clause", "Notes"], map(_calendar_row, calendars.values())),
        "Schedules": _listed(book.section(ScheduleDeclaration), "day", "months", "calendar", "if_closed"),
        "Days and hours": [
            *_settings(each for each in book.settings.values() if each.section not in ("base", "report"))
        ],
        "Formulas": list(_formulas(book, formulas)),
        "Functions": list(_functions(plan)),
        "State": _listed(book.section(StateDeclaration), "per", "initially", "on_base_date", "follows"),
    }
    for moment in MOMENTS:
        events = [event for event in plan.events if moment in event.moments]
        sections[f"Events: {moment}"] = [block for event in events for block in _event(event, event_level)]
    sections["Checks"] = table(["Name", "At", "When", "Gives", "Clause"], map(_check_row, plan.checks))
    sections["Parameters of the checks"] = _listed(thresholds, "per", "value")
    sections["Formulas of the checks"] = list(_formulas(book, check_formulas))
    sections["Properties"] = _listed(book.section(PropertyDeclaration), "event", "assume", "claim")
    return sections


def _apart(
    declarations: Mapping[str, SomeDeclaration], names: Container[str]
) -> tuple[dict[str, SomeDeclaration], dict[str, SomeDeclaration]]:
    """The others, and those with these names."""
    others = {name: each for name, each in declarations.items() if name not in names}
    return others, {name: each for name, each in declarations.items() if name in names}


def _written(value: object) -> str:
    if isinstance(value, Notes):
        value = {key.removesuffix("_"): part for key, part in stated(value).items() if key not in _NO_RULES}
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {_written(part)}" for key, part in value.items())
    if isinstance(value, tuple):
        return ", ".join(map(_written, value))
    return "" if value is None else " ".join(str(value).split())


def _notes(notes: Notes) -> str:
    sentences = [notes.means, f"Choice: {notes.choice}" if notes.choice else ""]
    return " ".join(filter(None, sentences))


def _cited(declaration: Declaration) -> Iterator[Block]:
    sentences = [f"Clause {declaration.clause}." if declaration.clause else "", _notes(declaration)]
    if any(sentences):
        yield Block("note", " ".join(filter(None, sentences)))


def _settings(declarations: Iterable[Declaration]) -> Iterator[Block]:
    for declaration in declarations:
        yield Block("p", f"{_heading(declaration.section)} - {_written(declaration)}")
        yield from _cited(declaration)


def _heading(key: str) -> str:
    return key.replace("_", " ").capitalize()


def _sentence(words: str) -> str:
    return words[:1].upper() + words[1:]


def _listed(declarations: Mapping[str, Declaration], *keys: str) -> list[Block]:
    rows = []
    for name, declaration in declarations.items():
        fields = stated(declaration)
        rows.append([name, *(_written(fields.get(key)) for key in keys), declaration.clause, _notes(declaration)])
    return table(["Name", *map(_heading, keys), "Clause", "Notes"], rows)


def _calendar_row(calendar: NamedCalendarDeclaration) -> list[str]:
    return [calendar.name, _written(calendar), calendar.clause, _notes(calendar)]


def _input_row(source: Input) -> list[str]:
    declaration, layout = source.declaration, source.layout
    columns = []
    for column in layout.columns:
        name = f"[{column.name}]" if column.optional else column.name
        columns.append(f"{name} (percent)" if column.percent else name)
    how = [f"known {source.known}"]
    if source.ends_run:
        how.append("ends the run")
    if source.monthly:
        how.append("monthly")
    if declaration.carry:
        how.append(f"carried {declaration.carry}")
    if declaration.where:
        how.append(f"where {declaration.where}")
    name = f"{layout.table} (optional)" if layout.optional else layout.table
    return [declaration.name, name, ", ".join(columns), "; ".join(how), declaration.clause, _notes(declaration)]


def _calculated(declaration: CalculatedDeclaration, heading: str) -> Iterator[Block]:
    yield Block("formula", declaration.text, heading)
    yield from _cited(declaration)
    if declaration.repeat:
        settles = f"changes by {declaration.tolerance} or less" if declaration.tolerance else "settles"
        bound = declaration.at_most or f"{USUAL_ROUNDS} rounds"
        start = _written(declaration.start)
        yield Block("note", f"It starts as `{start}`, and is repeated until it {settles}, for at most {bound}.")


def _formulas(book: Book, formulas: Mapping[str, FormulaDeclaration]) -> Iterator[Block]:
    own_first = [document.name for document in book.documents]
    for formula in sorted(formulas.values(), key=lambda each: own_first.index(each.file)):
        yield from _calculated(formula, formula.name)
        if formula.on_base_date:
            yield Block("note", f"On the base date: `{_written(formula.on_base_date)}`")
        if formula.initially:
            yield Block("note", f"At first: `{_written(formula.initially)}`")


def _functions(plan: Plan) -> Iterator[Block]:
    """A part may hold many, so only a rulebook's own, and those that it calls."""
    for name, function in plan.book.section(FunctionDeclaration).items():
        if name in plan.called or function.file == plan.book.document.name:
            yield from _calculated(function, function.usage)


def _event(event: Event, level: int) -> Iterator[Block]:
    declaration = event.declaration
    yield Block(f"h{level}", _sentence(declaration.name))
    yield from _cited(declaration)
    occasion = [f"as a step of `{declaration.step_of}`"] if declaration.step_of else []
    if declaration.for_each:
        occasion.append(f"for each `{declaration.for_each}`")
    if event.early:
        occasion.append("also before the base date")
    if declaration.when:
        yield Block("p", _sentence(", ".join([*occasion, "when"])))
        yield Block("formula", declaration.when)
        yield Block("p", "then set")
    elif occasion:
        yield Block("p", _sentence(", ".join(occasion)))
    for target, value in declaration.set.items():
        yield Block("formula", value, target)
    if declaration.repeat_while:
        yield Block("p", "and repeat while")
        yield Block("formula", declaration.repeat_while)


def _check_row(check: Check) -> list[str]:
    declaration = check.declaration
    moments = ", ".join(check.moments).replace(PUBLISHED, "as published")
    return [declaration.name, moments, _written(declaration.when), check.severity, declaration.clause]
