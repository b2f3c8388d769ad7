"""Inputs of every kind, each with untidy rows."""

import datetime as dt
from dataclasses import dataclass, field

from naive.inputs import month_of

from generated.names import DATE, ITEM, NUMBER, PER_ITEM, SINGLE, YES_NO, Name

DAY = dt.timedelta(1)
CARRIES = ["1 trading day", "3 trading days", "2 days", "5 days", "forever", *["until the next date"] * 3]


@dataclass
class Market:
    """The tables of a case, as lists of rows in which None is a blank cell."""

    chance: object
    dates: list  # Every day of the data, open or closed.
    items: list
    tables: dict = field(default_factory=dict)
    columns: dict = field(default_factory=dict)
    at_once: set = field(default_factory=set)  # The tables that are known in advance.
    monthly: set = field(default_factory=set)  # The tables whose rows are of a month.

    def add(self, table, columns, rows):
        self.columns[table] = columns
        self.tables[table] = [dict(zip(columns, row, strict=True)) for row in rows]

    def number(self):
        """Some are alike or nearly so, so that there are ties, and most have digits that a sum rounds."""
        if self.chance.random() < 0.3:
            return self.chance.choice([0.0, 1.0, 2.0, 3.0, 0.3, 0.1 + 0.2])
        return round(self.chance.uniform(-10, 100), self.chance.choice([1, 2, 6]))

    def cell(self, kind):
        if kind.startswith("optional") and self.chance.random() < 0.2:
            return None
        kind = kind.removeprefix("optional ")
        choices = {YES_NO: [True, False], DATE: self.dates, ITEM: self.items}.get(kind)
        return self.chance.choice(choices) if choices else self.number()

    def days(self, density):
        """Few of them are in a weekend."""
        return [day for day in self.dates if self.chance.random() < density * (0.15 if day.weekday() > 4 else 1)]

    def entries(self, keys, density):
        """Pairs of a date and a key. Some days have none, and some keys come late or stop early."""
        days, pairs = self.days(0.9), []
        for key in keys:
            start, end = (self.chance.choice([edge, edge, self.chance.choice(self.dates)]) for edge in self.span())
            pairs += [(day, key) for day in days if start <= day <= end and self.chance.random() < density]
        return pairs

    def span(self):
        return self.dates[0], self.dates[-1]

    def some_items(self):
        return [item for item in self.items if self.chance.random() < 0.85]

    def leading_series(self, name, base_date):
        """The series that ends the run. It starts on the first date, and covers the base date."""
        days = sorted({self.dates[0], base_date, *self.days(0.9)})
        is_kept = [day in (days[0], base_date) or self.chance.random() < 0.95 for day in days]
        rows = [(day, self.number() if kept else None) for day, kept in zip(days, is_kept, strict=True)]
        self.add(name, ["date", "value"], rows)
        return {"table": name, "column": "value", "ends_run": "true"}

    def groups(self, complete):
        items = self.items if complete else [item for item in self.items if self.chance.random() < 0.4]
        self.add("groups", ["item", "group"], [(item, self.chance.choice("GH")) for item in items])
        return {"table": "groups", "column": "group", "type": "group", "one_per": "item", "dated_by": "nothing"}

    def one_valued(self, name, shape, kind):
        """An input with one value for each day, and for each item if it has that shape."""
        chance, keys = self.chance, self.some_items() if shape else [None]
        spec = {"table": name, "known": chance.choice(["at the close"] * 3 + ["before the open", "in advance"])}
        spec |= {"column": "value", "type": kind} if kind else {}
        spec |= {"one_per": "item"} if shape else {}
        lasting = chance.choice(["", "", "", "", "carry", "carry", "until", "undated", "either", "monthly"])
        rows = [[date, key, None] for date, key in self.entries(keys, chance.choice([0.15, 0.5, 0.95, 1]))]
        if lasting == "carry" or (lasting == "either" and chance.random() < 0.5):
            spec["carry"] = chance.choice(CARRIES)
        if lasting == "monthly":
            spec["monthly"], rows = "true", self.months(keys)
            self.monthly.add(name)
        if lasting == "until":
            spec["until"], rows = "until", [row for key in keys for row in self.spells(key)]
        if lasting == "undated":
            spec["dated_by"], rows = "nothing", [[None, key, None] for key in keys]
        if lasting == "either" and (kind or shape):  # With no other cell, an undated row would be an empty line.
            spec["dated_by"] = "optional date"
            rows = rows[:: chance.choice([1, 3])] + [[None, key, None] for key in keys if chance.random() < 0.6]
        self.fill(spec, rows, kind)
        return spec

    def months(self, keys):
        """Rows for most months from a week before the data. A table writes all its months in one way."""
        chance = self.chance
        firsts = sorted({month_of(day) for day in (self.dates[0] - 7 * DAY, *self.dates)})
        form = chance.choice(["%Y-%m", "%b %Y", None])
        pairs = [(first, key) for first in firsts for key in keys if chance.random() < 0.85]
        return [
            [first.strftime(form) if form else first + chance.randint(0, 27) * DAY, key, None] for first, key in pairs
        ]

    def spells(self, key):
        edges = sorted(self.chance.sample(self.dates, self.chance.choice([1, 2, 3, 4])))
        return [[start, key, end] for start, end in zip(edges[::2], [*edges[1::2], None], strict=False)]

    def fill(self, spec, rows, kind):
        chance = self.chance
        rows = [dict(zip(("date", "item", "until"), row, strict=True)) for row in rows]
        for row in rows:
            row |= {"value": None if chance.random() < 0.08 else self.cell(kind or NUMBER), "board": "MAIN"}
        if rows and kind and "one_per" in spec and chance.random() < 0.3:
            rows.append(rows[0] | {"item": "Z", "value": None})
        if rows and chance.random() < 0.15:
            copied = chance.choice(
                rows
            )  # Z stays blank, so that rulebooks that run together have the same identifiers.
            conflicts = chance.random() < 0.05 and copied["item"] != "Z"
            rows.append(copied | ({"value": self.cell(kind or NUMBER)} if conflicts else {}))
        if chance.random() < 0.15:
            spec["where"] = "board = listed_on"
            rows += [row | {"board": "OTHER", "value": self.cell(kind or NUMBER)} for row in rows[::2]]
        has = {"date": spec.get("dated_by") != "nothing", "item": "one_per" in spec, "value": kind}
        has |= {"until": "until" in spec, "board": "where" in spec}
        if any(has.values()):
            columns = [column for column in has if has[column]]
            self.add(spec["table"], columns, [[row[column] for column in columns] for row in rows])
        if chance.random() < 0.08 or not any(has.values()):
            spec["optional"] = "true"
            self.tables.pop(spec["table"], None)
        if spec["known"] == "in advance":
            self.at_once.add(spec["table"])

    def many_valued(self, name):
        chance = self.chance
        columns = {"amount": "optional number", "other": ITEM, "due": DATE, "firm": YES_NO, "seq": NUMBER, "at": "time"}
        columns = {column: columns[column] for column in ["amount", *chance.sample(sorted(columns)[2:] + ["at"], 2)]}
        spec = {"table": name, "many_per": "item", "known": chance.choice(["at the close", "before the open"])}
        spec |= {"in_order_of": "seq"} if "seq" in columns else {}
        pairs = [pair for pair in self.entries(self.some_items(), 0.2) for _ in range(chance.choice([1, 1, 2, 3]))]
        if chance.random() < 0.15:
            spec["dated_by"], pairs = "optional date", [*pairs, *((None, item) for item in self.some_items()[:2])]
        places = chance.sample(range(10_000), len(pairs))
        rows = [
            [
                *pair,
                *(
                    {"seq": float(place), "at": dt.timedelta(seconds=place)}.get(c, self.cell(columns[c]))
                    for c in columns
                ),
            ]
            for pair, place in zip(pairs, places, strict=True)
        ]
        self.add(name, ["date", "item", *columns], rows + (rows[:1] if chance.random() < 0.1 else []))
        return spec | {"columns": columns}


def names_of(name, spec):
    """What formulas can read of an input."""
    if "many_per" in spec:
        kinds = {column: kind.removeprefix("optional ") for column, kind in spec["columns"].items() if kind != "time"}
        return [Name(f"{name}.{column}", kind, name, False) for column, kind in kinds.items()]
    kind = spec.get("type", NUMBER).replace("percent", NUMBER) if "column" in spec else YES_NO
    is_looked_up = spec.get("known") == "in advance" or "monthly" in spec  # Then `with` does not reach `x[today]`.
    return [Name(name, kind, PER_ITEM if "one_per" in spec else SINGLE, not is_looked_up)]
