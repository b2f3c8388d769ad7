"""Forms that are legal and nearly always a mistake. Each keeps its meaning, and gets a warning."""

from collections.abc import Iterator

from ruleengine.diagnostics import Problem
from ruleengine.graph.plan import LOOKS_BACK, Node, Plan
from ruleengine.rulebook.model import AFTER_CLOSE, BASE_DATE, IN_ADVANCE


def traps(plan: Plan, formulas: list[Node]) -> Iterator[Problem]:
    nodes = list(dict.fromkeys(node for formula in formulas for node in formula.walk()))
    for node in nodes:
        if node.form == "with":
            yield from _supposed_about_the_past(plan, node)
        elif node.form in ("through", *LOOKS_BACK):
            yield from _today_of_another_day(plan, node)
        elif node.form in ("across", "rank"):
            yield from _own_key_in_a_total(plan, node)
    yield from _double_lags(plan, nodes)
    yield from _data_before_it_arrives(plan)
    yield from _shifting_ground(plan)


def _warning(message: str, node: Node, hint: str) -> Problem:
    return Problem(message, node.place, hint, severity="warning")


def _reads(plan: Plan, node: Node, name: str) -> bool:
    return any(part.form == "name" and part.value == name for part in plan.unfolded(node))


def _is_todays(node: Node) -> bool:
    return node.form == "at" and node.operands[1].form == "clock" and node.operands[1].value == "today"


def _remembered(node: Node) -> tuple[Node, ...]:
    """The operands that are read as they were on earlier days."""
    if node.form == "through":
        return node.operands[:2]
    return node.operands[:1] if node.form in LOOKS_BACK and not _is_todays(node) else ()


def _supposed_about_the_past(plan: Plan, node: Node) -> Iterator[Problem]:
    """As in `mean(term over 4 days) with term = 2 * x`. Beside today's value, `previous` is surely meant to stay."""
    value, name = node.operands[0], node.operands[1].value
    parts = plan.unfolded(value)
    is_read_today = any(_reads(plan, part, name) for part in (value, *(p.operands[0] for p in parts if _is_todays(p))))
    for part in parts:
        if (part.form == "through" or not is_read_today) and any(
            _reads(plan, each, name) for each in _remembered(part)
        ):
            message = f"`with` changes `{name}` today only, so `{part.source}` reads its earlier days as they were"
            yield _warning(message, node, "write the look-back again, on the other value")
            return


def _today_of_another_day(plan: Plan, node: Node) -> Iterator[Problem]:
    """As in `count(x < x[today] over 4 days)`. A formula that is looked back at as a whole is its own matter."""
    for operand in _remembered(node):
        if operand.form == "name":
            continue
        for part in filter(_is_todays, plan.unfolded(operand)):
            message = (
                f"inside `{node.source}`, `today` is each earlier day in turn, so `{part.source}` is that day's own"
            )
            yield _warning(
                message, part, "today's value cannot be set beside earlier days: compare outside the look-back"
            )


def _own_key_in_a_total(plan: Plan, node: Node) -> Iterator[Problem]:
    """As in `sum(w where w >= w[security])`, which sets w beside itself."""
    parts = [part for operand in node.operands for part in _key_by_key(plan, operand)]
    plain = {part.signature for part in parts}
    for part in filter(_picks_its_own_key, parts):
        value, key = part.operands
        if value.signature in plain:
            message = f"in this total `{key.value}` is each one in turn, so `{part.source}` is just `{value.source}`"
            yield _warning(message, part, "to set one key beside the others, use rank(...) or a total with `by`")


def _picks_its_own_key(node: Node) -> bool:
    return node.form == "pick" and node.operands[1].form == "key"


def _key_by_key(plan: Plan, node: Node) -> list[Node]:
    """The parts of a value that are read for the same key, with formulas written out."""
    parts = [node]
    for part in parts:
        known = plan.names[part.value] if part.form == "name" else None
        inner = part.operands if part.form in ("apply", "shift") else ()
        if known and known.section == "formulas" and known.node:
            inner = (known.node,)
        parts += [each for each in inner if each not in parts]
    return parts


def _data_before_it_arrives(plan: Plan) -> Iterator[Problem]:
    for name, value in plan.first_values:
        for part in plan.unfolded(value):
            source = plan.inputs.get(part.value.partition(".")[0]) if part.form == "name" else None
            dated = source and source.layout.date and not source.layout.column(source.layout.date).optional
            if source and dated and source.known != IN_ADVANCE:
                message = f"`{name}` takes its `initially` on the day before the data, when `{part.value}` has not come"
                yield _warning(message, value, "use `on_base_date` or `follows`")
                break


def _shifting_ground(plan: Plan) -> Iterator[Problem]:
    """As in `units: weight * level / price` and then `cash: level - units * price`, where units move the level."""
    for rule in plan.rules:
        changed: dict[str, str] = {}  # A formula that an earlier line has read, and the state set since.
        read: set[str] = set()
        for line in rule.assignments:
            own = [part for part in line.value.walk(same_day=True) if part.form == "name"]
            for part in (part for part in own if part.value in changed):
                message = f"`{part.value}` has changed by this line, because `{changed[part.value]}` was set above"
                hint = "lines run in order: to use its earlier value, first keep that in a state of its own"
                yield _warning(message, part, hint)
            read |= {part.value for part in own if plan.names[part.value].section == "formulas"}
            moved = (name for name in read if (node := plan.names[name].node) and _reads(plan, node, line.state))
            changed |= dict.fromkeys(moved, line.state)


def _double_lags(plan: Plan, nodes: list[Node]) -> Iterator[Problem]:
    moments: dict[str, set[str]] = {}
    for rule in plan.rules:
        for assignment in rule.assignments:
            moments.setdefault(assignment.state, set()).update(rule.moments)
    for node in (node for node in nodes if node.form == "previous"):
        name = node.operands[0].value if node.operands[0].form == "name" else ""
        if moments.get(name, set()) - {BASE_DATE} == {AFTER_CLOSE} and not plan.names[name].entry["follows"]:
            message = f"`{name}` is set after the close, so `{node.source}` lags by two days"
            hint = f"`{name}` alone is what was set last night; to mean this, write {name}[today - 1 trading day]"
            yield _warning(message, node, hint)
