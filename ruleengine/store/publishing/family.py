"""One command's rulebooks, each published after those that it is built on. A restatement reaches all dependants."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from ruleengine.data.folder import Folder
from ruleengine.diagnostics import Problem, RuleEngineError
from ruleengine.runs.request import RunRequest
from ruleengine.store.database import scratch_copy, transaction
from ruleengine.store.ledger import RESTATE
from ruleengine.store.publishing.evening import Earlier, publish
from ruleengine.store.publishing.orders import Order, Outcome, lines_of, summary_of, visible
from ruleengine.store.publishing.siblings import publish_together
from ruleengine.store.record import Records


def publish_all(whole: RunRequest, order: Order) -> Iterator[Outcome]:
    """One that fails holds up only those that are built on it."""
    return _publish_each(sorted(whole.apart(), key=lambda request: len(request.plans[0].family)), order, whole.strict)


def _publish_each(named: Sequence[RunRequest], order: Order, strict: bool) -> Iterator[Outcome]:
    with transaction(order.path, may_be_new=True) as database:
        records = Records(database)
    parents = {
        name: [records.publications[number].rulebook for number in head.bindings.values()]
        for name, head in records.heads.items()
    }
    dependants = _built_on([request.rulebooks[0].name for request in named], parents)
    for request in named:
        parents.setdefault(request.rulebooks[0].name, []).extend(plan.name for plan in request.plans[0].family[1:])
    outcomes: dict[str, Outcome] = {}
    done: dict[str, Outcome] = {}  # Ahead of their turn.
    names = _in_order([*(request.rulebooks[0].name for request in named), *dependants], parents)
    # Of two requests under one name, the first is published first.
    untried = {request.rulebooks[0].name: request for request in reversed(named) if request.plans[0].uses}
    for position, name in enumerate(names):
        if name in untried:
            to_come = set(names[position:])
            free = [untried.pop(each) for each in reversed(list(untried)) if to_come.isdisjoint(parents[each])]
            done |= {outcome.rulebook: outcome for outcome in publish_together(free, order, outcomes, records)}
        tasks = [(request, order) for request in named if request.rulebooks[0].name == name]
        if not tasks and order.choice == RESTATE:
            tasks = list(_following(name, order, strict, records))
        for request, its_order in tasks:
            outcomes[name] = done.pop(name) if name in done else _attempt(request, its_order, outcomes, records)
            yield outcomes[name]
    refused = [name for name, outcome in outcomes.items() if outcome.is_refusal]
    if theirs := _built_on(refused, parents):
        yield from _previews(theirs, [each for each in named if each.rulebooks[0].name in (*refused, *theirs)], order)


def _attempt(request: RunRequest, order: Order, earlier: Earlier, records: Records) -> Outcome:
    name = request.rulebooks[0].name
    try:
        outcome = publish(request, order, earlier, records)
    except RuleEngineError as error:
        outcome = Outcome(name, error.problems)
    if outcome.failed and order.only_follows:
        waits = Problem(f"`{name}` waits: it could not follow the restatement", hint="Mend that, and restate again.")
        return replace(outcome, messages=[*outcome.messages, waits])
    return outcome


def _built_on(names: Sequence[str], parents: Mapping[str, Collection[str]]) -> list[str]:
    found = list(names)
    for name in found:
        found += [other for other, theirs in parents.items() if name in theirs and other not in found]
    return found[len(names) :]


def _in_order(names: Sequence[str], parents: Mapping[str, Collection[str]]) -> list[str]:
    """Each after its parents, and otherwise as they are."""
    waiting, ordered = list(dict.fromkeys(names)), []
    while waiting:
        ready = (name for name in waiting if {*parents[name], name}.intersection(waiting) == {name})
        ordered.append(next(ready, waiting[0]))
        waiting.remove(ordered[-1])
    return ordered


def _following(name: str, order: Order, strict: bool, records: Records) -> Iterator[tuple[RunRequest, Order]]:
    """If a parent has been restated: its published days again, by its own record, without those that were withdrawn."""
    with transaction(order.path) as database:
        records.catch_up(database)
        record = records.of(name)
    if any(records.restated_parents(record.head)):
        options = record.options(record.head)
        if any(records.shortened_parents(record.head)):
            options = replace(options, to=None, reached=False)
        follow = replace(order, complete=(), expected_date="", from_date="", only_follows=True)
        yield RunRequest([record.rulebook(record.head)], Folder(), options, strict), follow


def _previews(dependants: Collection[str], named: Sequence[RunRequest], order: Order) -> Iterator[Outcome]:
    """What --restate would do to the dependants of those that were refused is found by doing it, to a copy."""
    with scratch_copy(order.path) as copy:
        restatement = replace(order, path=copy, choice=RESTATE, expected_date="")
        outcomes = list(_publish_each([replace(each, strict=False) for each in named], restatement, strict=False))
    for outcome in outcomes:
        if outcome.rulebook in dependants and outcome.failed:
            message = f"after --restate, `{outcome.rulebook}` would wait"
            details = [problem.message for problem in outcome.messages if problem.severity == "error"]
        elif outcome.rulebook in dependants and (changed := visible(outcome.changes)):
            message = f"with --restate, `{outcome.rulebook}` follows: {summary_of(changed)}"
            details = list(lines_of(outcome.changes))
        else:
            continue
        yield replace(outcome, messages=[Problem(message, details=tuple(details), severity="note")], is_preview=True)
