"""A rulebook as a document that reads from the indices down to the data."""

from collections.abc import Iterator
from typing import Any

from ruleengine.graph.plan import Input, Plan, Rule
from ruleengine.report.markup import Block, table
from ruleengine.rulebook.model import MOMENTS, NOTES, PUBLISHED, Entry


def _written(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_written(part)}" for key, part in value.items())
    return (
        ", ".join(map(_written, value)) if isinstance(value, list) else "" if value is None else " ".join(value.split())
    )


def _notes(fields: Any) -> str:
    return " ".join(filter(None, (fields.get("means"), fields.get("choice") and f"Choice: {fields['choice']}")))


def _cited(entry: Entry) -> Iterator[Block]:
    if words := " ".join(filter(None, (entry["clause"] and f"Clause {entry['clause']}.", _notes(entry.fields)))):
        yield Block("note", words)


def _settings(entries: dict[str, Entry]) -> Iterator[Block]:
    for name, entry in entries.items():
        settings = {key: value for key, value in entry.fields.items() if key not in NOTES}
        yield Block("p", f"{name.replace('_', ' ').capitalize()} - {_written(settings)}")
        yield from _cited(entry)


def _entries(entries: dict[str, Entry], *keys: str) -> list[Block]:
    headings = ["Name", *(key.replace("_", " ").capitalize() for key in keys), "Clause", "Notes"]
    return table(
        headings,
        (
            [name, *(_written(each[key]) for key in keys), each["clause"], _notes(each.fields)]
            for name, each in entries.items()
        ),
    )


def _input_row(name: str, source: Input) -> list[Any]:
    entry, layout = source.entry, source.layout
    columns = ", ".join(
        (f"[{column.name}]" if column.optional else column.name) + " (percent)" * column.percent
        for column in layout.columns
    )
    how = [
        f"known {source.known}",
        "ends the run" * entry.flag("ends_run"),
        entry["carry"] and f"carried {entry['carry']}",
        entry["where"] and f"where {entry['where']}",
    ]
    return [
        name,
        layout.table + " (optional)" * layout.optional,
        columns,
        "; ".join(filter(None, how)),
        entry["clause"],
        _notes(entry.fields),
    ]


def _event(rule: Rule, below: int) -> Iterator[Block]:
    entry = rule.entry
    yield Block(f"h{below}", entry.name[0].upper() + entry.name[1:] if entry.name else "")
    yield from _cited(entry)
    scope = [
        entry["for_each"] and f"for each `{entry['for_each']}`",
        "also before the base date" * rule.early,
        entry["when"] and "when",
    ]
    if any(scope):
        words = ", ".join(filter(None, scope))
        yield Block("p", words[0].upper() + words[1:])
    yield from [Block("formula", entry["when"]), Block("p", "then set")] if entry["when"] else ()
    yield from (Block("formula", value, target) for target, value in entry["set"].items())
    yield from (
        [Block("p", "and repeat while"), Block("formula", entry["repeat_while"])] if entry["repeat_while"] else ()
    )


def methodology(plan: Plan, top: int = 1) -> Iterator[Block]:
    book = plan.book

    def section(title: str, blocks: list[Block]) -> list[Block]:
        return [Block(f"h{top + 1}", title), *blocks] if blocks else []

    yield Block(f"h{top}", book.title if top == 1 else "Methodology")
    yield from [Block("p", _notes(book.notes))] if _notes(book.notes) else ()
    yield from _settings({name: entry for name, entry in book.settings.items() if name == "base"})
    yield from section("Indices", _entries(book.section("outputs"), "level", "status", "decimals"))
    yield from section("Built on", _entries(book.section("uses"), "rulebook", "parameters", "base"))
    yield from section("Parameters", _entries(book.section("parameters"), "value"))
    inputs = [_input_row(name, source) for name, source in plan.inputs.items()]
    yield from section("Data", table(["Name", "Table", "Columns", "Read", "Clause", "Notes"], inputs))
    yield from section("Schedules", _entries(book.section("schedules"), "day", "months", "if_closed"))
    timing = {name: entry for name, entry in book.settings.items() if name not in ("base", "report")}
    yield from section("Days and hours", list(_settings(timing)))
    formulas: list[Block] = []
    own_first = [document.name for document in book.documents]
    for name, entry in sorted(book.section("formulas").items(), key=lambda pair: own_first.index(pair[1].file)):
        formulas += [Block("formula", entry["is"], name), *_cited(entry)]
        for key, words in (("on_base_date", "On the base date"), ("initially", "At first")):
            formulas += [Block("note", f"{words}: `{_written(entry[key])}`")] if entry[key] else []
    yield from section("Formulas", formulas)
    yield from section("State", _entries(book.section("state"), "per", "initially", "on_base_date", "follows"))
    for moment in MOMENTS:
        events = [rule for rule in plan.rules if moment in rule.moments and rule.assignments]
        yield from section(f"Events: {moment}", [block for rule in events for block in _event(rule, top + 2)])
    checks = [
        [
            rule.entry.name,
            ", ".join(rule.moments).replace(PUBLISHED, "as published"),
            _written(rule.entry["when"]),
            rule.severity,
            rule.entry["clause"],
        ]
        for rule in plan.rules
        if rule.severity
    ]
    yield from section("Checks", table(["Name", "At", "When", "Gives", "Clause"], checks))
    yield from section("Properties", _entries(book.section("properties"), "event", "assume", "claim"))
