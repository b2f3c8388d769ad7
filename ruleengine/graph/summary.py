"""A plan as plain descriptions, for those who compare, record or draw it."""

import hashlib
from collections.abc import Iterator
from typing import Any

from ruleengine.graph.plan import Node, Plan
from ruleengine.language.literals import DATE, show
from ruleengine.rulebook.model import NOTES, Entry

_NOTES = (*NOTES, "replaces", "inherited", "before", "also_called")
_SINGULAR = {"uses": "used rulebook", "state": "state"}


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(part) for key, part in sorted(value.items()) if key not in _NOTES}
    return sorted(map(_plain, value), key=str) if isinstance(value, list) else " ".join(value.split())


def _fields(entry: Entry, **compiled: Any) -> dict[str, Any]:
    written = _plain({key: value for key, value in entry.fields.items() if key not in _NOTES})
    return {key: value for key, value in (written | compiled).items() if value is not None}


def meaning(plan: Plan) -> dict[str, dict[str, Any]]:
    """By subject, such as `formula level`, the fields that decide its meaning. Formulas are Nodes."""
    found = {name: _fields(entry) for name, entry in plan.book.settings.items() if name != "report"}
    found |= {"publication": {"times": plan.publication}} if "publication" in found else {}
    for name, entry in plan.book.names.items():
        known, compiled = plan.names.get(name), dict[str, Any]()
        node = known.node if known else None
        if entry.section == "uses":
            compiled = {"rulebook": None}
        elif entry.section == "parameters" and node:
            pairs = node.value if node.form == "dated" else [(None, node.value)]
            values = [
                show(value, node.type, 17) + (f" from {show(date, DATE)}" if date else "") for date, value in pairs
            ]
            compiled = {"value": ", ".join(values), "type": None}
        elif entry.section == "inputs":
            compiled = {"where": plan.inputs[name].where}
        elif entry.section == "state" and known:
            compiled = {"initially": node, "on_base_date": known.on_base_date}
        elif node and entry["on_base_date"]:
            compiled = dict(zip(("on_base_date", "is"), node.operands, strict=True))
        elif node:
            compiled = (
                dict(zip(("is", "initially"), node.operands[1:], strict=True)) if entry["initially"] else {"is": node}
            )
        found[f"{_SINGULAR.get(entry.section, entry.section[:-1])} {name}"] = _fields(entry, **compiled)
    for rule in plan.rules:
        lines = {f"set {line.target}": line.value for line in rule.assignments}
        compiled = {
            "when": rule.when,
            "repeat_while": rule.repeat_while,
            "set": ", ".join(line.target for line in rule.assignments) or None,
        }
        found[f"{rule.entry.section[:-1]} `{rule.entry.name}`"] = _fields(rule.entry, **compiled, **lines)
    for code, output in plan.outputs.items():
        compiled = {
            "level": output.level,
            "status": output.status,
            "published_as": output.published_as,
            "decimals": output.decimals,
        }
        found[f"index {code}"] = _fields(
            output.entry, **compiled, live=None, **{f"live {key}": node for key, node in output.live.items()}
        )
    return found


def fingerprint(plan: Plan) -> str:
    """Unchanged by comments, notes, layout and examples."""
    fields = [
        (subject, key, value.signature if isinstance(value, Node) else value)
        for subject, each in sorted(meaning(plan).items())
        for key, value in sorted(each.items())
    ]
    order = [str(rule.entry.name) for rule in plan.rules]
    used = [(str(alias), fingerprint(use.plan)) for alias, use in sorted(plan.uses.items())]
    return hashlib.sha256(repr((fields, order, used)).encode()).hexdigest()


def edges(plan: Plan) -> Iterator[tuple[str, str, bool]]:
    """From each subject to those that read or set it, and whether it is an earlier day's value that is read."""
    described = meaning(plan)
    subjects = {
        subject.partition(" ")[2].removeprefix("rulebook "): subject
        for subject in described
        if subject.split()[0] not in ("index", "event", "check")
    }
    for subject, fields in described.items():
        for root in (value for value in fields.values() if isinstance(value, Node)):
            today = set(root.walk(same_day=True))
            for node in (node for node in root.walk() if node.form in ("name", "used", "supplied")):
                yield (
                    subjects[node.value[0] if node.form == "used" else node.value.partition(".")[0]],
                    subject,
                    node not in today,
                )
        for name in (str(fields.get(key, "")).partition(".")[0] for key in ("follows", "for_each")):
            yield from [(subjects[name], subject, False)] if name in plan.inputs else ()
    for rule in plan.rules:
        yield from ((f"event `{rule.entry.name}`", subjects[line.state], False) for line in rule.assignments)
    yield from ((subjects[rule.other], subjects[name], False) for name, rule in plan.schedules.items() if rule.other)
