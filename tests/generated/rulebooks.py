"""A random rulebook, as the dictionaries of its YAML."""

from generated import calendars, functions
from generated.events import Events
from generated.formulas import Formulas
from generated.inputs import DAY, names_of
from generated.names import DATE, ITEM, NUMBER, PER_GROUP, PER_ITEM, SINGLE, YES_NO, Name, is_rows
from generated.repeats import repeating

TYPES = [NUMBER, NUMBER, NUMBER, NUMBER, YES_NO, DATE, ITEM]


class Writer:
    """`prefix` keeps one rulebook's tables and index codes apart from another's."""

    def __init__(self, market, prefix, base_date, groups):
        self.market, self.chance, self.prefix, self.base_date = market, market.chance, prefix, base_date
        named = calendars.section(market)
        days = calendars.own(market, base_date, named)
        self.make = Formulas(self.chance, market.items or ["A"], "dates_of" not in days, list(named))
        self.yaml = {
            "format": "1",
            "name": "A generated rulebook",
            "calendar": days,
            "calendars": named,
            "base": {"date": str(base_date), "level": "100"},
            "keys": ["item", "group"],
            "inputs": {"group_of": groups},
            **{
                section: {}
                for section in ("parameters", "schedules", "state", "formulas", "events", "checks", "outputs")
            },
        }
        self.observed = []

    def write(self, used=None):
        self.make.names += [Name("item", ITEM, PER_ITEM, False), Name("days_elapsed", NUMBER, SINGLE, False)]
        self.parameters()
        self.inputs()
        self.schedules()
        if used:
            self.use(used)
        self.definitions()
        Events(self.make, self.yaml, self.observed).write()
        self.outputs()
        self.yaml["functions"] = functions.section(self.make, str(self.yaml))
        return self

    def parameters(self):
        dated = {str(date): str(self.market.number()) for date in self.chance.sample(self.market.dates, 2)}
        self.yaml["parameters"] = {
            "k": self.chance.choice(["2", "0.3", "0", "70"]),
            "lag": str(self.chance.randint(1, 3)),
            "step": {"value": dated},
            "own": {"per": "item", "value": {"A": "3", "C": "0.5", "unlisted": "7"}},
            "unset": {"type": "number"},
            "listed_on": "MAIN",
            "fee": "1%",
        }
        self.make.names += [Name(name, NUMBER) for name in ("k", "k", "step", "unset")]
        self.make.names.append(Name("own", NUMBER, PER_ITEM))

    def inputs(self):
        market, chance, inputs = self.market, self.chance, self.yaml["inputs"]
        inputs["x"] = market.leading_series(f"{self.prefix}x", self.base_date)
        inputs["px"] = market.one_valued(f"{self.prefix}px", PER_ITEM, NUMBER)
        for name in ("in1", "in2", "in3")[: chance.randint(0, 3)]:
            kind = chance.choice([*TYPES[: 7 if market.items else 6], "percent", ""])
            inputs[name] = market.one_valued(self.prefix + name, chance.choice([SINGLE, PER_ITEM, PER_ITEM]), kind)
        if market.items and chance.random() < 0.5:
            inputs["trade"] = market.many_valued(f"{self.prefix}trade")
        for name, spec in list(inputs.items())[1:]:
            names = names_of(name, spec)
            self.make.names += names * (3 if name in ("x", "px") else 1)
            self.make.in_advance += names if spec.get("known") == "in advance" else []
            self.observed += names[:1]
            if "monthly" in spec:
                self.read_by_month(names[0], spec)
            dates = Name(f"date_of({names[0].text})", DATE, names[0].shape, False)
            self.make.names.append(dates)
            self.observed += [dates] if chance.random() < 0.3 and not is_rows(dates.shape) else []
        self.make.names += [Name(text, YES_NO, SINGLE, False) for text in ("supplied(px)", "past_the_data")]

    def read_by_month(self, name, spec):
        """Some of these dates are closed, and in another month than the trading day before them."""
        self.make.monthly.append(name)
        dates = [
            "today",
            "today - 1 day",
            "today - 1 month",
            "end_of_month(today)",
            "end_of_month(today - 1 month) + 1 day",
        ]
        dates += ["today + 9 days"] if spec["known"] == "in advance" else []
        for date in self.chance.sample(dates, 2):
            self.observed.append(Name(f"({name.text}[{date}])", name.type, name.shape, False))

    def schedules(self):
        for name in ("review", "notice")[: self.chance.randint(0, 2)]:
            self.yaml["schedules"][name] = calendars.schedule(self.make, name)
            self.make.schedules.append(name)
            self.make.names.append(Name(name, YES_NO))
            self.make.in_advance.append(Name(name, YES_NO))
            self.observed += [Name(f"last({name})", DATE)] if "calendar" in self.yaml["schedules"][name] else []

    def use(self, used):
        use = {"rulebook": "used.yaml"} | ({"parameters": {"k": "5"}} if self.chance.random() < 0.3 else {})
        self.yaml["uses"] = {"u": use}
        shared = [name for name in used.make.names if "(" not in name.text and name.text != "item"]
        for name in (*self.chance.sample(shared, 5), *(name for name in used.observed if "(" not in name.text)):
            self.make.names.append(
                Name(f"u.{name.text}", name.type, f"u.{name.shape}" if is_rows(name.shape) else name.shape, False)
            )
        self.make.names.append(Name("u.trading_day", YES_NO, SINGLE, False))
        self.observed += [Name(f"u.{code}", NUMBER) for code in used.yaml["outputs"]]
        # These are also read for the identifiers that only this rulebook has.
        per_item = [name for name in used.observed if name.text in used.yaml["formulas"] and name.shape == PER_ITEM]
        self.observed += [Name(f"u.{name.text}", name.type, PER_ITEM) for name in per_item]
        for shape in {name.shape for name in self.make.names if name.shape.startswith("u.")}:
            self.make.names.append(Name(f"{shape}.amount", NUMBER, shape, False))

    def definitions(self):
        """Each reads those before it, and looks back at any."""
        chance, make = self.chance, self.make
        shapes = [SINGLE, SINGLE, PER_ITEM, PER_ITEM, PER_GROUP]
        planned = [Name(f"v{n}", chance.choice(TYPES), chance.choice(shapes)) for n in range(chance.randint(2, 8))]
        make.later = [name for name in planned if name.type != ITEM]
        for name in planned:
            (self.state if chance.random() < 0.4 else self.formula)(name)
            make.names += [name] * 2
        self.yaml["formulas"]["place"] = "rank(px where px is known)"
        self.observed.append(Name("place", NUMBER, PER_ITEM))
        if "trade" in self.yaml["inputs"]:
            worth = Name("worth", NUMBER, "trade", False)
            repeats = chance.random() < 0.3
            self.yaml["formulas"]["worth"] = repeating(make, worth, 2) if repeats else make.make(NUMBER, "trade", 2)
            make.names.append(worth)
            self.observed.append(worth)

    def formula(self, name):
        depth = self.chance.randint(1, 3)
        repeats = name.type != ITEM and self.chance.random() < 0.2
        spec = repeating(self.make, name, depth) if repeats else {"is": self.make.make(name.type, name.shape, depth)}
        if self.chance.random() < 0.35:
            spec[self.chance.choice(["initially", "on_base_date"])] = self.make.beside(name.type, name.shape, 1)
            if name.type == NUMBER:
                word = "start" if repeats else "is"
                spec[word] = f"previous({name.text}) * 0.9 + ({spec[word]} otherwise 1)"
        self.yaml["formulas"][name.text] = spec
        self.observed += [name] if self.chance.random() < 0.7 else []

    def state(self, name):
        chance, make = self.chance, self.make
        spec = {"type": name.type} | ({"per": name.shape} if name.shape else {})
        followable = [each.text for each in self.observed if (each.type, each.shape) == (name.type, name.shape)]
        followable = [text for text in followable if text in self.yaml["inputs"]]
        if followable and chance.random() < 0.5:
            spec["follows"] = chance.choice(followable)
        if chance.random() < 0.6:
            spec["initially"] = make.known(name.type, make.within(name.shape), 0)
        if chance.random() < 0.35:
            spec["on_base_date"] = (make.known if chance.random() < 0.9 else make.make)(
                name.type, make.within(name.shape), 1
            )
        self.yaml["state"][name.text] = spec
        self.observed.append(name)

    def as_number(self, name):
        """One number that tells when any of the name's values differs."""
        numbers = {
            NUMBER: "{0}",
            YES_NO: "(if {0} then 2 else 3)",
            DATE: "calendar_days(base_date, {0})",
            ITEM: 'rank(if item = "C" then 1 else 0)[{0}]',
        }
        number = f"({numbers[name.type].format(name.text)} otherwise -7.7)"
        weight = {PER_ITEM: "rank(if item is known then 1 else 0)", PER_GROUP: '(if group = "G" then 1 else 3)'}
        return f"sum({number} * {weight.get(name.shape, 1)})" if name.shape else number

    def outputs(self):
        chance, make = self.chance, self.make
        # The fee enters single values only, so that a sweep can calculate its variants side by side.
        growth = f"min(abs({make.known(NUMBER, SINGLE, 1)}), 1) / 100"
        fee = "(if charged[today - 3 days] is known and fee > 1% then fee / 2 else fee)"
        charged = {"on_base_date": "base_level", "is": f"previous(charged) * (1 + {growth} - {fee})"}
        self.yaml["formulas"]["charged"] = charged
        levels = [
            *map(self.as_number, self.observed),
            "charged",
            f'if publishes("{self.prefix.upper()}0") and not publishes("X") then count(group_of is known) else 0',
        ]
        levels += [make.known(NUMBER, SINGLE, 3) for _ in range(2)]
        levels += [make.make(NUMBER, SINGLE, 1)] if chance.random() < 0.1 else []
        levels += [self.glance_ahead()] if chance.random() < 0.3 else []
        if chance.random() < 0.15:
            named, questions = calendars.bounded(self.market)
            self.yaml["calendars"] |= named
            levels += questions
        status = f'if {make.known(YES_NO, SINGLE, 1)} then "close" else "estimated"'
        if chance.random() < 0.15:
            self.yaml["publication"] = {
                "published_as": f'if this_index = "{self.prefix.upper()}0" and x > 50 then this_level / 3 else missing'
            }
        # An identifier that is picked in a branch which constants rule out would otherwise not count.
        levels += [f'(px["{name}"] otherwise 0)' for name in sorted(make.picked)]
        for number, level in enumerate(levels):
            output = {"level": level, "decimals": str(chance.choice([0, 2, 6]))}
            self.yaml["outputs"][f"{self.prefix.upper()}{number}"] = output | (
                {"status": status} if number == 0 else {}
            )

    def glance_ahead(self):
        """Asks for the future, in a branch that may or may not be taken. No constant has a say in that."""
        chance, day = self.chance, chance_day(self.market)
        self.yaml["formulas"]["due"] = f"{day} {chance.choice('+-')} {chance.randint(1, 3)} trading days"
        glances = [
            f"x[{day}]",
            "(if today >= due then 1 else 0)",
            "calendar_days(today, due)",
            f"trading_days(today, {day})",
        ]
        glances += ["previous(calendar_days(today, today + 1 trading day))", f"sum(x[{day}] over 2 trading days)"]
        glances += [f"(if trading_days(today, {day}) <= 1 then 1 else 0)"]
        glances += [f"day(next({name}))" for name in self.make.schedules]
        tests = [
            '(if item = "A" then x > 50 else x < 10)',
            '(if item = "B" then x > 70 else x > 95)',
            f"(today > {day})",
        ]
        first, second = (f"({test} otherwise false)" for test in chance.sample(tests, 2))
        forms = ["if {0} then (if {1} then {2} else 1) else 2", "if {0} and {1} and {2} > 1 then 1 else 2"]
        value = chance.choice(forms).format(first, second, chance.choice(glances))
        return f"sum(({value}) otherwise 3{chance.choice(['', f' where {first}'])})"


def chance_day(market):
    return market.chance.choice(market.dates) + market.chance.choice([0, 0, 5]) * DAY
