"""A rulebook to a plan, in a few named steps. Every fault is reported in one run."""

import re
from dataclasses import replace

from ruleengine.diagnostics import Problem, collecting, fail, raise_errors, suggestion
from ruleengine.graph import declarations, lints
from ruleengine.graph.checker import BUILT_IN, Checker
from ruleengine.graph.plan import SINGLE, Definition, Node, Output, Plan, Property, Shape, Use
from ruleengine.graph.rules import compile_rules
from ruleengine.graph.starting import starting_order
from ruleengine.graph.traps import traps
from ruleengine.language.functions import FUNCTIONS
from ruleengine.language.literals import ANY, DATE, NUMBER, TEXT, YES_NO
from ruleengine.language.syntax import KEYWORDS, Expression
from ruleengine.rulebook.model import Entry, Rulebook

LIVE_TYPES = {
    "status": TEXT,
    "when": YES_NO,
    "level": NUMBER,
    "open": NUMBER,
    "high_and_low_when": YES_NO,
    "close": NUMBER,
}


def compile_rulebook(book: Rulebook, compiled: dict[int, Plan] | None = None) -> Plan:
    compiled = {} if compiled is None else compiled
    if id(book) in compiled:
        return compiled[id(book)]
    plan = Plan(book)
    problems: list[Problem] = []
    for alias, used in book.used.items():
        plan.uses[alias] = _use(book.names[alias], compile_rulebook(used, compiled), problems)
    _declare(plan, problems)
    order = _infer(plan, problems)
    _order_state(plan, problems)
    plan.rules = compile_rules(plan, problems)
    _outputs(plan, problems)
    _properties(plan, problems)
    _completeness(plan, problems)
    problems += [*lints.schedule_cycles(plan), *lints.excessive_depth(plan, order)]
    problems += traps(plan, [*roots(plan), *_further_formulas(plan)])
    if not book.is_part:
        problems += lints.unused_names(plan)
    problems.sort(key=lambda problem: (problem.place.file, problem.place.line) if problem.place else ("", 0))
    raise_errors(problems)
    plan.warnings = list(dict.fromkeys(problems))
    compiled[id(book)] = plan
    return plan


def roots(plan: Plan) -> list[Node]:
    """Every formula that is written in the rulebook's definitions, events and outputs."""
    nodes = [node for known in plan.names.values() for node in (known.node, known.on_base_date)]
    for rule in plan.rules:
        nodes += [rule.when, rule.repeat_while, *(assignment.value for assignment in rule.assignments)]
    nodes += [node for output in plan.outputs.values() for node in (output.level, output.status)]
    return [node for node in nodes if node]


def _further_formulas(plan: Plan) -> list[Node]:
    outputs = plan.outputs.values()
    return [node for output in outputs for node in (output.published_as, *output.live.values()) if node]


def _use(entry: Entry, plan: Plan, problems: list[Problem]) -> Use:
    use = Use(entry, plan, {}, plan.base)
    with collecting(problems):
        if plan.book.is_part:
            fail(f"`{plan.name}` is a part", entry["rulebook"].place(), "a part goes under `include`")
        given = declarations.read_base(entry["base"] or {})
        use.base = replace(plan.base, **{key: value for key, value in vars(given).items() if value is not None})
    for name, text in (entry["parameters"] or {}).items():
        with collecting(problems):
            use.parameters[name] = declarations.parameter_value(plan, name, text)
    return use


def _declare(plan: Plan, problems: list[Problem]) -> None:
    for name, entry in plan.book.names.items():
        if name in KEYWORDS or name in BUILT_IN:
            problems.append(Problem(f"`{name}` is a word of the language", entry.name.place(), "choose another name"))
        elif not re.fullmatch(r"[^\W\d]\w*", name):
            hint = "use letters, digits and _, starting with a letter"
            problems.append(Problem(f"`{name}` cannot be a name", entry.name.place(), hint))
        if entry.section != "uses":
            plan.names[name] = Definition(entry, faulty=entry.section != "formulas")
    for section in ("keys", "parameters", "inputs", "schedules", "state"):
        for name, entry in plan.book.section(section).items():
            with collecting(problems):
                if section == "keys":
                    plan.names[name] = Definition(entry, TEXT, Shape(str(name)), str(name))
                elif section == "parameters":
                    declarations.declare_parameter(plan, entry)
                elif section == "inputs":
                    declarations.declare_input(plan, entry, problems)
                elif section == "schedules":
                    declarations.declare_schedule(plan, entry)
                else:
                    _declare_state(plan, entry)
    declarations.declare_settings(plan, problems)


def _input_named(plan: Plan, entry: Entry, key: str) -> Definition:
    name = entry[key]
    if name not in plan.names or plan.names[name].section != "inputs":
        fail(f"`{name}` is not an input", name.place(), suggestion(name, plan.book.section("inputs")))
    plan.read.add(name.partition(".")[0])
    return plan.names[name]


def _declare_state(plan: Plan, entry: Entry) -> None:
    state = Definition(entry, shape=Shape(declarations.key_named(plan, entry["per"])) if entry["per"] else SINGLE)
    if entry["type"]:
        column = declarations.declared_column(plan, entry.name, entry["type"])
        state.type, state.domain = column.type, column.key
    if entry["follows"]:
        source = _input_named(plan, entry, "follows")
        if not source.faulty and (source.shape != state.shape or state.type not in (ANY, source.type)):
            fail(f"`{entry.name}` is {state.shape}, unlike the {source.type} that it follows", entry["follows"].place())
        state.type, state.domain = source.type, source.domain
    elif state.type == ANY and not (entry["initially"] or entry["on_base_date"]):
        state.type = NUMBER
    plan.names[entry.name] = state


def _infer(plan: Plan, problems: list[Problem]) -> list[str]:
    """Formulas may look back at themselves, so their types and shapes are refined until they settle."""
    states = [name for name in plan.book.section("state") if not plan.names[name].faulty]

    def refine(order: list[str], found: list[Problem]) -> list[object]:
        for name in (*states, *order):
            _define(Checker(plan, found), plan.names[name], final=found is problems)
        return [(known.type, known.shape, known.domain) for known in plan.names.values()]

    settled = refine(list(plan.book.section("formulas")), [])
    order = lints.formula_order(plan, problems)
    for _ in range(20):
        if settled == (settled := refine(order, [])):
            break
    for name in states:
        plan.names[name].type = NUMBER if plan.names[name].type == ANY else plan.names[name].type
    refine(order, problems)
    return order


def _define(checker: Checker, known: Definition, final: bool) -> None:
    entry = known.entry
    checker.owner = entry.name
    if known.section == "state":
        for key in (key for key in ("initially", "on_base_date") if entry[key]):
            node = checker.formula(entry[key], "" if known.type == ANY else known.type, known.shape)
            known.type = node.type if known.type == ANY else known.type
            setattr(known, "node" if key == "initially" else key, node)
        return
    node = checker.formula(entry["is"])
    if first := entry["on_base_date"] or entry["initially"]:
        start = checker.formula(first, "" if node.type == ANY else node.type)
        checker.text = entry["is"]
        at = Expression("", 0, len(entry["is"]))
        shape, (start, node) = checker.together(start, node)
        kind, domain, _ = checker.signature(FUNCTIONS["otherwise"], [node, start])
        if entry["on_base_date"]:
            key = domain if isinstance(domain, str) else ""
            node = checker.node(at, "from base", kind, start, node, shape=shape, domain=key)
        else:
            itself = checker.node(at, "name", kind, shape=shape, value=entry.name)
            one = checker.node(at, "constant", NUMBER, value=1.0)
            last_known = checker.node(at, "last", DATE, checker.apply(at, "is known", itself), one, shape=shape)
            has_begun = checker.apply(at, "is known", last_known)
            node = checker.node(at, "initially", kind, has_begun, node, start, shape=shape, domain=domain)
        if entry["on_base_date"] and entry["initially"]:
            node = checker.fault(node, f"`{entry.name}` cannot have both `on_base_date` and `initially`")
    known.node, known.type, known.shape, known.domain = node, node.type, node.shape, node.domain
    known.faulty = final and node.faulty


def _order_state(plan: Plan, problems: list[Problem]) -> None:
    state = {name: plan.names[name] for name in plan.book.section("state")}
    first = {name: known.node for name, known in state.items() if known.node}
    on_base_date = {name: known.on_base_date for name, known in state.items() if known.on_base_date}
    plan.first_values = starting_order(plan, first, problems)
    plan.base_values = starting_order(plan, on_base_date, problems)


def _outputs(plan: Plan, problems: list[Problem]) -> None:
    checker, settings = Checker(plan, problems), plan.book.settings
    for code, entry in plan.book.section("outputs").items():
        level = checker.formula(entry["level"], NUMBER, SINGLE)
        itself = Node("constant", TEXT, SINGLE, entry.name, 0, len(code), value=str(code))
        own = Checker(plan, problems, {"this_level": level, "this_index": itself})
        texts = (settings["publication"].fields if "publication" in settings else {}) | (entry["live"] or {})
        status = own.formula(entry["status"], TEXT, SINGLE) if entry["status"] else None
        instead = own.formula(texts["published_as"], NUMBER, SINGLE) if "published_as" in texts else None
        live = {key: own.formula(texts[key], kind, SINGLE) for key, kind in LIVE_TYPES.items() if key in texts}
        shown = {str(heading): own.formula(text, NUMBER, SINGLE) for heading, text in texts.get("show", {}).items()}
        plan.outputs[str(code)] = Output(entry, level, int(entry["decimals"] or 2), status, instead, live, shown)
    if report := settings.get("report"):
        for key, kind, shape in (("weights", NUMBER, None), ("reviews", YES_NO, SINGLE), ("against", NUMBER, SINGLE)):
            if report[key]:
                plan.report[key] = node = checker.formula(report[key], kind, shape)
                if key == "weights" and (node.shape.rows or not node.shape.key):
                    checker.fault(node, "`weights` needs one value per key")
    for name, entry in plan.book.section("files").items():
        checker.together(*(checker.formula(text) for text in (*entry.listed("values"), *entry.listed("where"))))
        if not re.fullmatch(r"[\w -]+", name):
            problems.append(Problem("a file's name has letters, digits, spaces, _ and - only", entry.name.place()))
    for example in () if plan.book.is_part else plan.book.section("examples").values():
        for values in (example["values"] or {}).values():
            for text in values:
                checker.formula(text, "", SINGLE)


def _properties(plan: Plan, problems: list[Problem]) -> None:
    events = {rule.entry.name: rule for rule in plan.rules if rule.entry.section == "events"}
    for entry in plan.book.section("properties").values():
        checker = Checker(plan, problems, allows_before=bool(entry["event"]))
        claim = checker.formula(entry["claim"], YES_NO)
        if claim.form != "apply" or claim.value != "=":
            checker.fault(claim, "a claim is an equation", "write `a = b`")
        if (name := entry["event"]) and name not in (known := plan.book.section("events")):
            problems.append(Problem(f"there is no event `{name}`", name.place(), suggestion(name, known)))
        assumptions = [checker.formula(text, YES_NO) for text in entry.listed("assume")]
        plan.properties.append(Property(entry, claim, assumptions, events.get(entry["event"])))


def _completeness(plan: Plan, problems: list[Problem]) -> None:
    book = plan.book
    for source in plan.inputs.values():
        with collecting(problems):
            if (
                source.entry["warn_if_unknown"]
                and _input_named(plan, source.entry, "warn_if_unknown").shape.key != source.key
            ):
                fail("these two inputs have different keys", source.entry["warn_if_unknown"].place())
    if book.is_part:
        return
    for name in (name for name in book.needs if name not in book.names):
        hint = f"define `{name}` in {book.document.name}"
        problems.append(Problem(f"an included part needs `{name}`", name.place(), hint, (book.needs[name],)))
    if "calendar" not in book.settings:
        problems.append(
            Problem("the rulebook has no `calendar`", book.document.place(0, 0), "add `calendar: weekdays`, or XPAR")
        )
    if not plan.outputs:
        hint = "add `outputs: {CODE: {level: level}}`"
        problems.append(Problem("the rulebook publishes no index", book.document.place(0, 0), hint))
