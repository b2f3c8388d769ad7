"""Gives each part of a formula its type and shape."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

from ruleengine.diagnostics import Problem, listing, raise_errors, suggestion
from ruleengine.graph.plan import SINGLE, Domain, Node, Plan, Shape
from ruleengine.language.functions import FUNCTIONS, ORDERED, SAME, Function
from ruleengine.language.literals import ANY, DATE, MISSING, NUMBER, TEXT, TIME, YES, YES_NO
from ruleengine.language.syntax import Expression, FormulaError, parse
from ruleengine.rulebook.document import Text
from ruleengine.rulebook.model import IN_ADVANCE

CLOCK = {
    "today": DATE,
    "time": TIME,
    "days_elapsed": NUMBER,
    "base_date": DATE,
    "past_the_data": YES_NO,
    "trading_day": YES_NO,
}
BUILT_IN = (*CLOCK, "base_level", "this_level", "this_index")
_TYPE_HINTS = {
    (DATE, NUMBER): "add a span such as `3 days` to a date; calendar_days(a, b) counts the days between two",
    (YES_NO, NUMBER): "write `if ... then 1 else 0`, or use count(...)",
    (NUMBER, YES_NO): "compare it with something, as in `x > 0`, or write `x is known`",
    (NUMBER, DATE): "write a date as 2014-03-21",
}
_parse = lru_cache(maxsize=4096)(parse)


class Checker:
    """Reports each fault to `problems` and goes on with its best guess."""

    def __init__(
        self, plan: Plan, problems: list[Problem], local: dict[str, Node] | None = None, allows_before: bool = False
    ) -> None:
        self.plan, self.problems, self.local, self.allows_before = plan, problems, local or {}, allows_before
        self.text = Text.given("", "")
        self.owner = ""  # The formula being checked, whose output gives `base_level` its meaning.

    def formula(
        self, text: Text, kind: str = "", shape: Shape | None = None, start: int = 0, end: int | None = None
    ) -> Node:
        self.text = text
        try:
            node = self.check(_parse(text, start, end))
        except FormulaError as error:
            where = Expression("", error.start, error.end)
            return self.fault(self.node(where, "constant", ANY, value=MISSING), error.message, error.hint)
        node = self.expect(node, kind) if kind else node
        return node if shape is None else self.fit(node, shape)

    def node(
        self, at: Expression | Node, form: str, kind: str, *operands: Node, shape: Shape = SINGLE, **more: Any
    ) -> Node:
        more.setdefault("faulty", any(operand.faulty for operand in operands))
        return Node(form, kind, shape, self.text, at.start, at.end, operands, **more)

    def fault(self, node: Node, message: str, hint: str = "") -> Node:
        if not node.faulty:
            self.problems.append(Problem(message, node.place, hint))
        return replace(node, faulty=True)

    def expect(self, node: Node, kind: str) -> Node:
        if node.type in (kind, ANY) or kind == SAME or (kind == ORDERED and node.type in (NUMBER, DATE, TIME)):
            return node
        found, wanted = (word if word == TEXT else f"a {word}" for word in (node.type, kind))
        hint = _TYPE_HINTS.get((node.type, kind), "")
        return self.fault(node, f"`{node.source}` is {found}, but {wanted} is needed here", hint)

    def fit(self, node: Node, shape: Shape) -> Node:
        """Beside a row, a value per key is that of the row's key."""
        if node.shape in (SINGLE, shape):
            return node
        if not node.shape.rows and node.shape.key == shape.key:
            return self.node(node, "pick", node.type, node, self.row_key(node, shape), shape=shape, domain=node.domain)
        hint = "combine them, as in sum(... where ...) or any(...)"
        if not node.shape.rows:
            hint += ', or pick one, as in x["A"]'
        return self.fault(node, f"`{node.source}` is {node.shape}, but {shape} is needed here", hint)

    def row_key(self, at: Expression | Node, shape: Shape) -> Node:
        return self.node(at, "row key", TEXT, shape=shape, value=shape.rows, domain=shape.key)

    def together(self, *nodes: Node) -> tuple[Shape, list[Node]]:
        shape = max((node.shape for node in nodes), key=lambda shape: (bool(shape.rows), bool(shape.key)))
        return shape, [self.fit(node, shape) for node in nodes]

    def check(self, expression: Expression) -> Node:
        form, operands = expression.form, expression.operands
        if form == "literal":
            words = (str(expression.value),) if expression.type == TEXT else ""
            return self.node(expression, "constant", expression.type, value=expression.value, domain=words)
        if form == "name":
            return self.name(expression, str(expression.value))
        if form == "call":
            return self.call(expression)
        if form in ("+", "-") and operands[1].form == "span":
            return self.shift(expression, self.check(operands[0]), operands[1], 1 if form == "+" else -1)
        nodes = [self.check(operand) for operand in operands]
        if form == "index":
            return self.index(expression, *nodes)
        if form == "with":
            return self.suppose(expression, *nodes)
        if form in FUNCTIONS:
            return self.apply(expression, form, *nodes)
        hint = "add it to a date or a time, or write it after `over`" if form == "span" else "it belongs in rank(...)"
        return self.fault(self.node(expression, "constant", ANY, value=MISSING), f"this {form} is out of place", hint)

    def name(self, at: Expression, name: str) -> Node:
        plan, (first, _, rest) = self.plan, name.partition(".")
        if name in self.local:
            local = self.local[name]
            return replace(local, text=self.text, start=at.start, end=at.end) if local.form == "column" else local
        plan.read.add(first)
        if first in plan.uses and rest:
            return self.used(at, first, rest)
        if name in CLOCK:
            return self.node(at, "clock", CLOCK[name], value=name)
        if name == "base_level":
            return self.node(at, "base level", NUMBER, value=self.owner)
        if (known := plan.names.get(name)) is None:
            node = self.node(at, "constant", ANY, value=MISSING, faulty=first in plan.book.needs)
            hint = suggestion(name, [*plan.names, *self.local, *CLOCK, "base_level"])
            if name in plan.uses:
                hint = (
                    f"name one of its values or indices, as in {name}.{next(iter(plan.uses[name].plan.outputs), 'x')}"
                )
            elif name in FUNCTIONS:
                hint = f"write {FUNCTIONS[name].usage}"
            return self.fault(node, f"unknown name `{name}`", hint or "define it, or put text in double quotes")
        form = "key" if known.section == "keys" else "name"
        return self.node(at, form, known.type, shape=known.shape, value=name, domain=known.domain, faulty=known.faulty)

    def used(self, at: Expression, alias: str, name: str) -> Node:
        plan = self.plan.uses[alias].plan
        other = Checker(plan, [])
        other.text = self.text
        inner = self.node(at, "output", NUMBER, value=name) if name in plan.outputs else other.name(at, name)
        shape = replace(inner.shape, rows=f"{alias}.{inner.shape.rows}") if inner.shape.rows else inner.shape
        node = self.node(at, "used", inner.type, shape=shape, value=(alias, inner), domain=inner.domain)
        if other.problems:
            hint = suggestion(name, [*plan.outputs, *plan.names]) or f"it publishes {listing(plan.outputs)}"
            return self.fault(node, f"`{plan.name}` has no value or index `{name}`", hint)
        return node

    def signature(self, function: Function, nodes: list[Node]) -> tuple[str, Domain, list[Node]]:
        takes = [function.takes[min(position, len(function.takes) - 1)] for position in range(len(nodes))]
        nodes = [self.expect(node, kind) for node, kind in zip(nodes, takes, strict=True)]
        alike = [at for at, kind in enumerate(takes) if kind in (SAME, ORDERED) and nodes[at].type != ANY]
        for position in alike[1:]:
            nodes[position] = self.expect(nodes[position], nodes[alike[0]].type)
        if function.gives not in (SAME, ORDERED):
            return function.gives, "", nodes
        domains = [nodes[position].domain for position in alike]
        words = tuple(dict.fromkeys(word for domain in domains if isinstance(domain, tuple) for word in domain))
        domain = max((domain for domain in domains if isinstance(domain, str)), default=words)
        return nodes[alike[0]].type if alike else ANY, domain, nodes

    def apply(self, at: Expression, name: str, *operands: Node) -> Node:
        kind, domain, nodes = self.signature(FUNCTIONS[name], list(operands))
        if name in ("=", "!=", "in"):
            nodes[1:] = [self.comparable(nodes[0], other) for other in nodes[1:]]
        shape, nodes = self.together(*nodes)
        return self.node(at, "apply", kind, *nodes, shape=shape, value=name, domain=domain)

    def comparable(self, left: Node, right: Node) -> Node:
        if right.form == "constant" and right.type == ANY:
            return self.fault(right, "nothing equals `missing`", "write `is missing` or `is known`")
        words, others = (side.domain if isinstance(side.domain, tuple) else () for side in (left, right))
        if words and others and not set(words) & set(others):
            hint = suggestion(others[0], words) or f"it is one of {listing(words)}"
            return self.fault(right, f"`{left.source}` is never {right.source}", hint)
        return right

    def shift(self, at: Expression, start: Node, span: Expression, sign: int) -> Node:
        kind = TIME if span.value in ("hour", "minute", "second") else DATE
        shape, nodes = self.together(self.expect(start, kind), self.expect(self.check(span.operands[0]), NUMBER))
        if kind == DATE and nodes[1].form == "constant" and nodes[1].type == NUMBER and nodes[1].value % 1:
            nodes[1] = self.fault(nodes[1], f"a date is moved by a whole number of {span.value}s")
        return self.node(at, "shift", kind, *nodes, shape=shape, value=(span.value, sign))

    def remembered(self, node: Node) -> Node:
        if node.shape.rows:
            return self.fault(node, "a table's rows last for one day", "look back at a total, such as sum(... by key)")
        return node

    def index(self, at: Expression, value: Node, index: Node) -> Node:
        key = value.shape.key
        if index.type == TEXT:
            node = self.node(at, "pick", value.type, value, index, shape=index.shape, domain=value.domain)
            if value.shape.rows or not key:
                return self.fault(node, f"`{value.source}` is {value.shape}, so there is no key to pick")
            if isinstance(index.domain, str) and index.domain not in ("", key):
                return self.fault(node, f"`{value.source}` is kept per {key}, but `{index.source}` is a {index.domain}")
            return node
        if index.type == NUMBER:
            index = self.fault(index, "[ ] takes a date or a key", "write previous(x), or x[today - 2 trading days]")
        shape, _ = self.together(self.remembered(value), self.expect(index, DATE))
        ahead = value.form == "name" and self.is_known_ahead(value.value)
        keys = [self.row_key(at, shape)] if shape.rows and key else []
        form = "ahead" if ahead else "at"
        return self.node(at, form, value.type, value, self.fit(index, shape), *keys, shape=shape, domain=value.domain)

    def is_known_ahead(self, name: str) -> bool:
        source = self.plan.inputs.get(name.partition(".")[0])
        return name in self.plan.schedules or (source is not None and source.known == IN_ADVANCE)

    def suppose(self, at: Expression, value: Node, name: Node, other: Node) -> Node:
        if name.form != "name":
            name = self.fault(name, "only a name of this rulebook can be given another value")
        other = self.fit(self.expect(other, name.type), name.shape)
        return self.node(at, "with", value.type, value, name, other, shape=value.shape, domain=value.domain)

    def call(self, at: Expression) -> Node:
        name = str(at.value)
        function, unknown = FUNCTIONS.get(name), self.node(at, "constant", ANY, value=MISSING)
        if name == "before" and self.allows_before:
            inner = self.check(at.operands[0])
            return self.node(at, "before", inner.type, inner, shape=inner.shape)
        if function is None or not function.reference:
            names = [known for known in FUNCTIONS if FUNCTIONS[known].reference]
            hint = f"write {name}[date] or {name}[key]" if name in self.plan.names else suggestion(name, names)
            return self.fault(unknown, f"unknown function `{name}`", hint or f"there are {listing(names, 40)}")
        count, most = len(at.operands), len(function.takes)
        if count < most - function.optional or (count > most and not function.repeats):
            hint = f"write {function.usage}"
            if name in ("min", "max"):
                hint += ", or use lowest(x) and highest(x) across keys or days"
            return self.fault(unknown, f"`{name}` does not take {count} value{'s' * (count > 1)}", hint)
        allowed = ("where", "by", "over", "since") if function.reduces else ("where", "by") if name == "rank" else ()
        for word in (word for word in at.clauses if word not in allowed):
            return self.fault(unknown, f"`{name}` does not take `{word}`", f"write {function.usage}")
        if function.reduces or name == "rank":
            return self.reduce(at, function)
        nodes = [self.check(operand) for operand in at.operands]
        if name == "publishes":
            codes = [
                self.node(at, "constant", TEXT, value=str(code)) for code in self.plan.book.section("outputs") or [""]
            ]
            return self.apply(at, "in", nodes[0], *codes)
        if function.calculate or name == "trading_days":
            return self.apply(at, name, *nodes)
        return self.recall(at, name, *self.signature(function, nodes)[2])

    def recall(self, at: Expression, name: str, value: Node, count: Node | None = None) -> Node:
        """The functions that need memory, a schedule or the data."""
        if name == "supplied":
            node = self.node(at, name, YES_NO, value=value.value, faulty=value.faulty)
            is_input = value.form == "name" and value.value in self.plan.inputs
            return node if is_input else self.fault(node, "`supplied` takes the name of an input")
        value = self.remembered(value)
        if name in ("previous", "change"):
            earlier = self.node(at, "previous", value.type, value, shape=value.shape, domain=value.domain)
            one = self.node(at, "constant", NUMBER, value=1.0)
            return earlier if name == "previous" else self.apply(at, "-", self.apply(at, "/", value, earlier), one)
        count = self.fit(count or self.node(at, "constant", NUMBER, value=1.0), SINGLE)
        if value.form == "name" and value.value in self.plan.schedules:
            found = self.node(at, "scheduled", DATE, value, count, value=1 if name.endswith("next") else -1)
        else:
            found = self.node(at, "last", DATE, value, count, shape=value.shape)
            if name.endswith("next"):
                return self.fault(found, f"`{name}` takes the name of a schedule", "no formula can see the future")
        today = self.node(at, "clock", DATE, value="today")
        return self.apply(at, "if", value, today, found) if name.startswith("this_or") else found

    def reduce(self, at: Expression, function: Function) -> Node:
        clauses, name = at.clauses, function.name
        ascending = [operand.form == "ascending" and name == "rank" for operand in at.operands]
        values = [self.check(each.operands[0] if up else each) for each, up in zip(at.operands, ascending, strict=True)]
        values = [self.expect(value, function.takes[0]) for value in values]
        kind, domain, _ = self.signature(function, values[:1])
        always = self.node(at, "constant", YES_NO, value=YES)
        where = self.expect(self.check(clauses["where"]), YES_NO) if "where" in clauses else always
        if "over" in clauses or "since" in clauses:
            shape, (value, where) = self.together(self.remembered(values[0]), self.remembered(where))
            node = self.node(at, "through", kind, value, where, self.window(at), shape=shape, value=name, domain=domain)
            return (
                node if len(clauses.keys() - {"where"}) == 1 else self.fault(node, "give one of `by`, `over`, `since`")
            )
        group = self.expect(self.check(clauses["by"]), TEXT) if "by" in clauses else always
        across, operands = self.together(*values, where, group)
        key = group.domain if isinstance(group.domain, str) else ""
        if name == "rank":
            node = self.node(at, name, kind, *operands, shape=across, value=(ascending, across))
        else:
            node = self.node(at, "across", kind, *operands, shape=Shape(key), value=(name, across), domain=domain)
            if "by" in clauses and not key:
                return self.fault(node, f"`{group.source}` is not a key", "list it under `keys`, and use it as a type")
        if across == SINGLE:
            hint = f"through time, write {name}(x over 20 trading days)" if name != "rank" else ""
            return self.fault(node, f"`{name}` needs many values, but `{values[0].source}` is a single one", hint)
        return node

    def window(self, at: Expression) -> Node:
        """The last date before a window."""
        if "since" in at.clauses:
            start, one = (
                self.expect(self.check(at.clauses["since"]), DATE),
                self.node(at, "constant", NUMBER, value=1.0),
            )
            return self.node(at, "shift", DATE, self.fit(start, SINGLE), one, value=("day", -1))
        span, today = at.clauses["over"], self.node(at, "clock", DATE, value="today")
        if span.form != "span":
            return self.fault(self.check(span), "`over` needs a span", "write `over 20 trading days` or `over 1 year`")
        return self.fit(self.expect(self.shift(span, today, span, -1), DATE), SINGLE)


def compile_formula(plan: Plan, text: str, kind: str = "") -> Node:
    """A formula from outside the rulebook, such as a name that a user asks for."""
    problems: list[Problem] = []
    node = Checker(plan, problems).formula(text if isinstance(text, Text) else Text.given(text, "formula"), kind)
    raise_errors(problems)
    return node
