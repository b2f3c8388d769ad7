"""A rulebook's YAML as dictionaries, and what can be told of a formula without calculating it."""

import datetime as dt

import yaml

from naive.days import Days, known_span, open_dates
from naive.events import in_running_order
from naive.formulas import Moment
from naive.functions import Functions
from naive.inputs import Input
from naive.schedules import schedule
from naive.syntax import branches, literal
from naive.values import REDUCTIONS, Failure


def listed(value):
    return value if isinstance(value, list) else [value]


def spelt_out(section, key):
    return {name: spec if isinstance(spec, dict) else {key: spec} for name, spec in section.items()}


class Rulebook:
    """`use` holds what the rulebook that uses this one says about it."""

    def __init__(self, name, texts, tables, use=None, users_base=None):
        self.yaml = book = yaml.load(texts[name], yaml.CBaseLoader)
        use = use or {}
        base = {"date": users_base} | book.get("base", {}) | use.get("base", {})
        self.base_date, self.base_level = literal(base["date"]), literal(base.get("level", "missing"))
        self.parameters = spelt_out(book.get("parameters", {}) | use.get("parameters", {}), "value")
        self.functions = Functions(spelt_out(book.get("functions", {}), "is"))
        formulas = spelt_out(book.get("formulas", {}), "is")
        self.formulas = {formula: self.trees_of(formula, spec) for formula, spec in formulas.items()}
        self.outputs = spelt_out(book["outputs"], "level")
        self.state, self.schedules = book.get("state", {}), book.get("schedules", {})
        self.events = in_running_order(book.get("events", {}))
        self.identifiers = {key: [] for key in book.get("keys", [])}
        self.inputs, self.used, self.scheduled, self.calendars = {}, {}, {}, {}
        for alias, spec in spelt_out(book.get("uses", {}), "rulebook").items():
            self.used[alias] = Rulebook(spec["rulebook"], texts, tables, spec, base["date"])
        for input_name, spec in book.get("inputs", {}).items():
            self.inputs[input_name] = self.read_input(spec, tables)
        self.gather_identifiers()

    def parse(self, text):
        return self.functions.parse(text)

    def trees_of(self, name, spec):
        firsts = {word: self.parse(spec[word]) for word in ("on_base_date", "initially") if word in spec}
        return firsts | {"is": self.functions.body(name, spec, {})}

    def read_input(self, spec, tables):
        def holds(condition, row):
            return Moment(self, columns=row).value(self.parse(condition)) is True

        found = Input(spec, tables, lambda row: holds(spec.get("where", "true"), row))
        if any(holds(refusal["when"], row) for refusal in spec.get("refuse", []) for row in found.rows):
            raise Failure("a row is refused")
        return found

    def gather_identifiers(self):
        """Those in its data, those that a formula picks by name, and those of the rulebooks that it uses."""
        found = {
            key: {name for used in self.used.values() for name in used.identifiers[key]} for key in self.identifiers
        }
        for source in self.inputs.values():
            for column, kind in {"KEY": source.key, **source.types}.items():
                key = str(kind).removeprefix("optional ")
                if key in found:
                    found[key] |= {row[column] for row in source.rows} - {None}
        waiting = [self.parse(output["level"]) for output in self.outputs.values()]
        for tree in waiting:
            if tree[0] == "index" and tree[2][0] == "literal" and isinstance(tree[2][1], str):
                found[self.shape(tree[1])].add(tree[2][1])
            waiting += branches(tree)
        self.identifiers = {key: sorted(names) for key, names in found.items()}

    def family(self):
        """Those that it uses, then itself."""
        return [*(each for used in self.used.values() for each in used.family()), self]

    def dated_inputs(self):
        return [source for source in self.inputs.values() if source.dates and source.known != "in advance"]

    def first_date(self):
        dates = [date for book in self.family() for source in book.dated_inputs() for date in source.dates]
        return min([*dates, *(book.base_date for book in self.family())])

    def lay_out_days(self, first):
        spec = self.yaml["calendar"]
        dates = self.open_dates(spec)
        self.days = Days(dates, first, (dt.date.min, max(dates) if "dates_of" in spec else dt.date.max))

    def open_dates(self, spec):
        return open_dates(spec, self.yaml.get("calendars", {}), self.inputs)

    def calendar(self, name):
        """Without a name, its own."""
        if name and name not in self.calendars:
            self.calendars[name] = Days(self.open_dates(name), known=known_span(name, self.yaml.get("calendars", {})))
        return self.calendars[name] if name else self.days

    def parameter(self, name, today=None, identifier=None):
        value = self.parameters[name].get("value", "missing")
        if isinstance(value, str):
            return literal(value)
        if "per" in self.parameters[name]:
            return literal(value.get(identifier, "missing"))
        begun = [date for date in value if literal(date) <= today]
        return literal(value[max(begun)]) if begun else None

    def schedule(self, name):
        def number(count):
            return self.parameter(count) if count in self.parameters else int(count)

        if name not in self.scheduled:
            rule = self.schedules[name]
            self.scheduled[name] = schedule(rule, self.days, self.calendar(rule.get("calendar")), number, self.schedule)
        return self.scheduled[name]

    def rules(self, moment):
        """The events of a moment in their order, and then its checks."""
        rules = [*self.events, *self.yaml.get("checks", {}).values()]
        return [rule for rule in rules if moment in listed(rule.get("at", "published"))]

    def shape(self, tree, within=()):
        """None for a single value, a key's name, or the Input whose rows have the values."""
        form = tree[0]
        if form == "name":
            return self.shape_of_name(tree[1], within)
        if form == "with":
            return self.shape(tree[1], within)
        if form == "round before":
            return tree[1]
        if form == "call" and tree[1] in REDUCTIONS and not {"over", "since", "within"} & set(tree[3]):
            return self.key_named_by(tree[3]["by"]) if "by" in tree[3] else None
        if form == "call" and tree[1] == "supplied":
            return None
        if form == "index" and self.key_named_by(tree[2]):
            return self.shape(tree[2], within)
        return self.widest(branches(tree), within)

    def widest(self, trees, within=()):
        shapes = [shape for tree in trees if (shape := self.shape(tree, within))]
        return max(shapes, key=lambda shape: isinstance(shape, Input), default=None)

    def shape_of_name(self, name, within):
        first, _, rest = name.partition(".")
        if first in self.used:
            return self.used[first].shape_of_name(rest, ())
        if first in self.inputs:
            return self.inputs[first] if self.inputs[first].many else self.inputs[first].key
        if name in self.formulas and name not in within:
            return self.widest(self.formulas[name].values(), (*within, name))
        return name if name in self.identifiers else (self.state | self.parameters).get(name, {}).get("per")

    def key_named_by(self, tree):
        """The key that a value identifies; True for any other text; else None."""
        form = tree[0]
        if form == "literal":
            return isinstance(tree[1], str) or None
        if form == "call":
            passes_on = tree[1] in ("previous", "latest", "earliest", "only", "preceding", "following")
            return self.key_named_by(tree[2][0]) if passes_on else None
        if form in ("if", "otherwise", "index", "with", "repeat"):
            return self.key_named_by(tree[2] if form == "if" else tree[1])
        if form != "name":
            return None
        first, _, rest = tree[1].partition(".")
        if first in self.used:
            return self.used[first].key_named_by(("name", rest))
        if first in self.formulas:
            return self.key_named_by(self.formulas[first]["is"])
        source = self.inputs.get(first)
        kind = source.types.get(rest or source.column) if source else self.state.get(first, {}).get("type", first)
        kind = str(kind).removeprefix("optional ")
        return kind if kind in self.identifiers else None
