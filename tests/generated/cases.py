"""A case: rulebooks, their tables, and the ways in which those are handed over."""

import csv
import datetime as dt
import random
from dataclasses import dataclass, replace
from functools import cached_property

import naive
import pandas as pd
import yaml
from naive.inputs import month_of

from generated.inputs import DAY, Market
from generated.rulebooks import Writer

MAIN = "main.yaml"


@dataclass(frozen=True)
class Case:
    seed: int
    books: dict
    market: Market
    tables: dict

    @cached_property
    def texts(self):
        return {
            name: yaml.dump(book, None, yaml.CSafeDumper, sort_keys=False, width=9999)
            for name, book in self.books.items()
        }

    def expected(self, to=None):
        """The naive interpreter's levels, or None if the run must fail."""
        try:
            return naive.levels(MAIN, self.texts, self.tables, to)
        except naive.Failure:
            return None

    @cached_property
    def levels(self):
        return self.expected()

    def written(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in self.texts.items():
            (folder / name).write_text(text)
        return folder / MAIN

    def between(self, after, until):
        """With only the rows of those evenings. The first also brings what is undated or known in advance."""

        def comes(table, row):
            date = None if table in self.market.at_once else row.get("date")
            date = month_of(date) if date and table in self.market.monthly else date
            return after < date <= until if date else after == dt.date.min

        return replace(
            self, tables={name: [row for row in rows if comes(name, row)] for name, rows in self.tables.items()}
        )

    def after(self, day):
        """Without the rows that are dated up to that day."""

        def stays(table, row):
            date = row.get("date")
            return not date or (month_of(date) if table in self.market.monthly else date) > day

        return replace(
            self, tables={name: [row for row in rows if stays(name, row)] for name, rows in self.tables.items()}
        )

    def reordered(self, chance):
        """With its rows and its declarations in another order. Events, and the lines in them, have to keep theirs."""

        def shuffled(items):
            return chance.sample(list(items), len(items))

        def reorder(book):
            book = dict(shuffled(book.items())) | {"keys": shuffled(book["keys"])}
            for section in ("parameters", "inputs", "schedules", "state", "functions", "formulas", "checks", "outputs"):
                book[section] = dict(shuffled(book[section].items()))
            book["calendars"] = dict(shuffled(book["calendars"].items()))
            trade = book["inputs"].get("trade", {})
            if "in_order_of" in trade or {"at", "due"} & set(trade.get("columns", ())) == {"at"}:
                book["inputs"]["trade"] = trade | {"columns": dict(shuffled(trade["columns"].items()))}
            return book

        books = {name: reorder(book) for name, book in self.books.items()}
        return replace(self, books=books, tables={name: shuffled(rows) for name, rows in self.tables.items()})

    def layout(self, table, chance):
        """A table's headings and rows: long, or with a column for each item where that can hold it."""
        columns, rows = self.market.columns[table], self.tables[table]
        cells = {(row.get("date"), row.get("item")): row.get("value") for row in rows}
        spec = next(spec for book in self.books.values() for spec in book["inputs"].values() if spec["table"] == table)
        fits = columns == ["date", "item", "value"] and spec.get("type") in ("number", "percent")
        if not (fits and rows and len(cells) == len(rows) and all(date for date, _ in cells) and chance.random() < 0.5):
            return columns, [[row[column] for column in columns] for row in rows]
        dates, items = (list(dict.fromkeys(side)) for side in zip(*cells, strict=True))
        return ["date", *items], [[date, *(cells.get((date, item)) for item in items)] for date in dates]

    def files(self, folder, chance):
        folder.mkdir(parents=True, exist_ok=True)
        for table in self.tables:
            headings, rows = self.layout(table, chance)
            with open(folder / f"{table}.csv", "w", newline="") as file:
                csv.writer(file).writerows([headings, *rows])
        return folder

    def frames(self, chance):
        return {table: frame_of(*self.layout(table, chance), chance) for table in self.tables}


def frame_of(headings, rows, chance):
    frame = pd.DataFrame(
        [[str(c) if isinstance(c, dt.timedelta) else c for c in row] for row in rows], columns=headings
    )
    if "item" in frame and chance.random() < 0.5:  # As after filtering a larger frame.
        frame["item"] = pd.Categorical(frame["item"], ["UNUSED", *sorted(set(frame["item"]), reverse=True), "ZZ"])
    if "date" in frame and not any(isinstance(cell, str) for cell in frame["date"]) and chance.random() < 0.5:
        frame["date"] = pd.to_datetime(frame["date"])
    return frame


def case(seed, days=None):
    """With `days`, the data is that long, and every item is listed from the start."""
    chance = random.Random(seed)
    first = dt.date(2024, 1, 1) + chance.randint(-10, 140) * DAY
    dates = [first + number * DAY for number in range(days or chance.randint(10, 24))]
    market = Market(chance, dates, list("ABCDEFGHIJKL"[: chance.choice([0, 1, 2, 3, 3, 4, 4, 5, 9, 12])]))
    base_date = chance.choice([day for day in dates[:7] if day.weekday() < 5])
    uses = market.items and chance.random() < 0.3
    groups = market.groups(complete=bool(days or chance.random() < 0.5))
    books, used = {}, None
    if uses:
        used_base = chance.choice([day for day in dates if day <= base_date and day.weekday() < 5])
        used = Writer(market, "u", used_base, groups).write()
        books["used.yaml"] = used.yaml
        if used_base == base_date or chance.random() < 0.1:
            del used.yaml["base"]["date"]
    books[MAIN] = Writer(market, "t", base_date, groups).write(used).yaml
    if chance.random() < 0.2:
        books[MAIN]["beyond_data"] = "2 trading days"
    return Case(seed, books, market, market.tables)
