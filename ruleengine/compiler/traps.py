"""Forms that are legal and nearly always a mistake. Each keeps its meaning, and gets a warning."""

from collections.abc import Iterator

from ruleengine.compiler.nodes import (
    Apply,
    At,
    ClockValue,
    Connective,
    If,
    KeyName,
    Name,
    Node,
    OfMonth,
    Pick,
    Pointwise,
    Previous,
    StandIn,
    Total,
    Window,
    With,
    written_out,
)
from ruleengine.compiler.plan import Event, Input, Plan
from ruleengine.diagnostics import Problem, warning
from ruleengine.rulebook.moments import AFTER_CLOSE, BASE_DATE, IN_ADVANCE


def traps(plan: Plan) -> Iterator[Problem]:
    formulas = plan.main_formulas()
    for output in plan.outputs.values():
        formulas += [*output.daily, *output.live.values()]
    for node in dict.fromkeys(node for formula in formulas for node in formula.walk()):
        yield from _today_of_another_day(plan, node)
        if isinstance(node, With):
            yield from _supposed_about_the_past(plan, node)
        elif isinstance(node, Total):
            yield from _own_key_in_a_total(plan, node)
        elif isinstance(node, Previous):
            yield from _double_lag(plan, node)
        elif isinstance(node, At) and not _is_todays(node):
            yield from _month_by_its_closes(plan, node)
    yield from _data_before_it_arrives(plan)
    for event in plan.events:
        yield from _shifting_ground(plan, event)


def _trap(message: str, node: Node, hint: str) -> Problem:
    return warning("doubtful formula", message, node.place, hint)


def _reads(plan: Plan, node: Node, name: str) -> bool:
    return any(isinstance(part, Name) and part.name == name for part in plan.unfolded(node))


def _is_todays(node: Node) -> bool:
    """Whether it is `x[today]`."""
    return isinstance(node, At) and isinstance(node.date, ClockValue) and node.date.name == "today"


def _of_earlier_days(node: Node) -> tuple[Node, ...]:
    return () if _is_todays(node) else node.remembered


def _month_by_its_closes(plan: Plan, node: At) -> Iterator[Problem]:
    """As in `inflation[date]`, where that formula reads the current month of a monthly input."""
    parts = plan.unfolded(node.value)
    by_month = {part.value for part in parts if isinstance(part, OfMonth)}
    for part in parts:
        source = plan.inputs.get(part.name.partition(".")[0]) if isinstance(part, Name) else None
        if source and source.monthly and part not in by_month:
            message = f"`{node.source}` is of an earlier close, when `{part.source}` may have been of another month"
            yield _trap(message, node, f"write a function of the date, which reads `{part.source}[date]`")
            return


def _supposed_about_the_past(plan: Plan, node: With) -> Iterator[Problem]:
    """As in `mean(term over 4 days) with term = 2 * x`. Beside today's value, `previous` is surely meant to stay."""
    name = node.name.name
    parts = plan.unfolded(node.value)
    todays = [node.value, *(part.operands[0] for part in parts if _is_todays(part))]
    is_read_today = any(_reads(plan, value, name) for value in todays)
    for part in parts:
        is_suspect = isinstance(part, Window) or not is_read_today
        if is_suspect and any(_reads(plan, each, name) for each in _of_earlier_days(part)):
            message = f"`with` changes `{name}` today only, so `{part.source}` reads its earlier days as they were"
            yield _trap(message, node, "write the look-back again, on the other value")
            return


def _today_of_another_day(plan: Plan, node: Node) -> Iterator[Problem]:
    """As in `count(x < x[today] over 4 days)`. A formula that is looked back at as a whole is its own matter."""
    hint = "today's value cannot be set beside earlier days: compare outside the look-back"
    for operand in _of_earlier_days(node):
        if isinstance(written_out(operand), Name):
            continue
        for part in filter(_is_todays, plan.unfolded(operand)):
            message = f"inside `{node.source}`, `today` is each earlier day in turn"
            yield _trap(f"{message}, so `{part.source}` is that day's own", part, hint)


def _own_key_in_a_total(plan: Plan, node: Total) -> Iterator[Problem]:
    """As in `sum(w where w >= w[security])`, which sets w beside itself."""
    parts = [part for operand in node.operands for part in _key_by_key(plan, operand)]
    for part in parts:
        if not (isinstance(part, Pick) and isinstance(key := written_out(part.index), KeyName)):
            continue
        if any(other.id == part.values.id for other in parts):
            message = f"in this total `{key.name}` is each one in turn"
            hint = "to set one key beside the others, use rank(...), running_sum(...) or a total with `within`"
            yield _trap(f"{message}, so `{part.source}` is just `{part.values.source}`", part, hint)


def _key_by_key(plan: Plan, node: Node) -> list[Node]:
    """The parts of a value that are read for the same key, with formulas written out."""
    parts = [node]
    for part in parts:
        if isinstance(part, Name) and part.name in plan.formulas:
            inner: tuple[Node, ...] = (plan.formulas[part.name],)
        else:
            inner = part.operands if isinstance(part, Apply | If | Connective | Pointwise | StandIn) else ()
        parts += [each for each in inner if each not in parts]
    return parts


def _double_lag(plan: Plan, node: Previous) -> Iterator[Problem]:
    value = written_out(node.value)
    name = value.name if isinstance(value, Name) else ""
    if name not in plan.state or plan.state[name].follows:
        return
    setting = [event for event in plan.events if any(line.state == name for line in event.assignments)]
    moments = {moment for event in setting for moment in event.moments}
    if moments - {BASE_DATE} == {AFTER_CLOSE}:
        message = f"`{name}` is set after the close, so `{node.source}` lags by two days"
        hint = f"`{name}` alone is what was set last night; to mean this, write {name}[today - 1 trading day]"
        yield _trap(message, node, hint)


def _data_before_it_arrives(plan: Plan) -> Iterator[Problem]:
    for name, value in plan.first_values:
        for part in plan.unfolded(value):
            if isinstance(part, Name) and _comes_day_by_day(plan.inputs.get(part.name.partition(".")[0])):
                message = f"`{name}` takes its `initially` on the day before the data, when `{part.name}` has not come"
                yield _trap(message, value, "use `on_base_date` or `follows`")
                break


def _comes_day_by_day(source: Input | None) -> bool:
    if source is None or not source.layout.date or source.known == IN_ADVANCE:
        return False
    return not source.layout.column(source.layout.date).optional


def _shifting_ground(plan: Plan, event: Event) -> Iterator[Problem]:
    """As in `units: weight * level / price` and then `cash: level - units * price`, where units move the level."""
    changed: dict[str, str] = {}  # A formula that an earlier line has read, and the state set since.
    formulas_read: set[str] = set()
    for line in event.assignments:
        names = [part for part in line.value.walk(same_day=True) if isinstance(part, Name)]
        for part in names:
            if part.name in changed:
                message = f"`{part.name}` has changed by this line, because `{changed[part.name]}` was set above"
                hint = "lines run in order: to use its earlier value, first keep that in a state of its own"
                yield _trap(message, part, hint)
        formulas_read.update(part.name for part in names if part.name in plan.formulas)
        for name in formulas_read:
            if _reads(plan, plan.formulas[name], line.state):
                changed[name] = line.state
