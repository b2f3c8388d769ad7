"""A run, day by day and moment by moment, as the manual's table "A day" has it."""

import datetime as dt
import sys
from contextlib import contextmanager
from dataclasses import replace

from naive.days import DAY
from naive.formulas import Moment
from naive.inputs import Input, key_of
from naive.rulebook import Rulebook
from naive.values import Failure


@contextmanager
def deep_calls():
    """A value of an earlier close is worked out when it is first asked for, which may ask for all the closes before."""
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(20_000)
    try:
        yield
    finally:
        sys.setrecursionlimit(usual)


@deep_calls()
def levels(name, texts, tables, to=None):
    """By date and index: the published level, the unrounded one and the status. Raises Failure if the run fails."""
    root = Rulebook(name, texts, tables)
    family = root.family()
    firsts, runs = {book: book.first_date() for book in family}, {}
    for book in family:
        book.lay_out_days(firsts[book])
        settle_base_date(book, book is root)
        used = {alias: runs[used] for alias, used in book.used.items()}
        runs[book] = Run(book, min(firsts[book], book.base_date), firsts[root], root.identifiers, used)
    day, end = min(run.now.today for run in runs.values()), last_day(root, to)
    while (day := day + DAY) <= end:
        for run in runs.values():
            if not run.has_begun and day >= run.first:
                run.is_open = True
                run.begin(run.now.today)
            run.is_open = day in run.book.days and day > run.now.today
        for step in (Run.morning, Run.evening, Run.night):
            for run in runs.values():
                if run.is_open:
                    step(run, day)
    return runs[root].published


def settle_base_date(book, is_root):
    for source in book.dated_inputs():
        if "ends_run" in source.spec and not min(source.dates) <= book.base_date <= max(source.dates):
            raise Failure("the data does not cover the base date")
    if book.base_date < book.days.earliest or (is_root and book.base_date not in book.days):
        raise Failure("the base date is not a trading day")
    book.base_date = book.days.on_or_before(book.base_date)


def last_day(root, to):
    """An input is complete up to the eve of its market's next trading day, as far as that is known."""
    dated = [(book, source) for book in root.family() for source in book.dated_inputs()]
    ending = [(book, source) for book, source in dated if "ends_run" in source.spec]
    limits = [root.days.dates[-1]]
    for book, source in ending:
        following = book.days.shift(max(source.dates), 1)
        limits.append(following - DAY if following else max(source.dates))
    end = root.days.on_or_before(to or min(*limits, max(max(source.dates) for _, source in ending or dated)))
    beyond = int(root.yaml.get("beyond_data", "0").split()[0])
    if end is None or end < root.base_date or len(root.days.between(min(limits), end)) > beyond:
        raise Failure("the data does not reach that far")
    if to and to > root.days.dates[-1]:
        raise Failure("the calendar does not reach that far")
    return end


class Run:
    """One rulebook going through its days. It begins on the day before its data, on which nothing happens.

    Its user may have earlier days, and more identifiers. On those days it has no events and no past.
    """

    def __init__(self, book, first, users_first, users_identifiers, used):
        self.book, self.first, self.identifiers, self.used = book, first, users_identifiers, used
        self.published, self.is_open, self.has_started = {}, True, False
        self.begin(book.days.shift(min(users_first, first), -1) or book.days.dates[0])

    def begin(self, day):
        self.has_begun = day == (self.book.days.shift(self.first, -1) or self.book.days.dates[0])
        self.now = Moment(self.book, day, True, {name: {} for name in self.book.state}, {}, lenient=not self.has_begun)
        self.move_on()
        self.take_values("initially")
        self.arrive(lambda source: True, is_first=True)
        self.now.closes[day] = self.now

    def move_on(self, **changes):
        """A used rulebook whose market is closed stands as at its last close."""
        used = {
            alias: (run.now if run.is_open else run.now.closes[run.now.today], run.is_open)
            for alias, run in self.used.items()
        }
        self.now = replace(self.now, used=used, **changes)

    def set(self, name, values):
        self.move_on(state=self.now.state | {name: self.now.state[name] | values})

    def keys_of(self, name):
        return self.book.identifiers.get(self.book.state[name].get("per"), [None])

    def others_keys(self, name):
        """What holds for every key is worked out for these too, but nothing is refused for their sake."""
        return [
            key for key in self.identifiers.get(self.book.state[name].get("per"), []) if key not in self.keys_of(name)
        ]

    def for_others(self, name, tree):
        return {key: self.now.made_lenient().value(tree, key) for key in self.others_keys(name)}

    def take_values(self, word):
        """Each state sees the others' new values and its own old one, so this goes round until none can change."""
        old = self.now.state
        texts = {name: self.book.parse(spec[word]) for name, spec in self.book.state.items() if word in spec}
        for _ in texts:
            for name, tree in texts.items():
                self.set(name, old[name])
                self.set(
                    name, {key: self.now.value(tree, key) for key in self.keys_of(name)} | self.for_others(name, tree)
                )
        for name, tree in texts.items() if word == "on_base_date" else ():
            moment = replace(self.now, state=self.now.state | {name: old[name]})
            lacking = [
                self.now.state[name][key] is None and not moment.is_the_word_missing(tree, key)
                for key in self.keys_of(name)
            ]
            if lacking and all(lacking):
                raise Failure("a state has no value on the base date")

    def arrive(self, has_arrived, is_first=False):
        """A state that follows an input takes the values of the rows that begin today."""
        today, days = self.now.today, self.book.days
        for name, spec in self.book.state.items():
            input_name, _, column = spec.get("follows", "").partition(".")
            if not input_name or not has_arrived(source := self.book.inputs[input_name]):
                continue
            for key in self.keys_of(name):
                row = source.in_force(key, today, days)
                is_new = row and (is_first or days.on_or_after(row["DATE"] or dt.date.min) == today)
                if is_new and source.read(row, column) is not None:
                    self.set(name, {key: source.read(row, column)})

    def morning(self, day):
        self.move_on(today=day, closed=False, closes=self.now.closes if self.has_begun else {})
        self.arrive(lambda source: source.known != "at the close")
        self.happen("before the open")
        self.happen("open")

    def evening(self, day):
        self.move_on(closed=True)
        self.arrive(lambda source: source.known == "at the close")
        self.happen("close")
        if day == self.book.base_date:
            self.has_started = True
            self.happen("base date")
            self.take_values("on_base_date")
        self.happen("published")
        for code, output in self.book.outputs.items() if self.has_started else ():
            level, status = (
                self.now.value(self.book.parse(output["level"])),
                self.now.value(self.book.parse(output.get("status", '"close"'))),
            )
            if level is None or status is None:
                raise Failure(f"{code} has no level on {day}")
            instead = self.now.replacement(code)
            self.published[day, code] = (self.now.published(code), level if instead is None else instead, status)
        self.now.closes[day] = self.now

    def night(self, day):
        self.move_on()
        self.happen("after the close")

    def happen(self, moment):
        for rule in self.book.rules(moment) if self.has_begun else ():
            if not (self.has_started or rule.get("from", self.book.yaml.get("events_from")) == "first day of data"):
                continue
            shape = self.book.shape(self.book.parse(rule["for_each"])) if "for_each" in rule else None
            members = self.now.members(shape) if shape else [None]
            for turn in [[row] for row in members] if isinstance(shape, Input) else [members]:
                chosen = [member for member in turn if self.holds(rule.get("when", "true"), member)]
                if chosen and "stop" in rule:
                    raise Failure("a check stops the run")
                if chosen and "set" in rule:
                    self.apply(rule, chosen)

    def holds(self, condition, at):
        holds = self.now.value(self.book.parse(condition), at)
        if holds is None:
            raise Failure(f"`{condition}` is missing on {self.now.today}")
        return holds

    def apply(self, event, chosen):
        for _ in range(1000):
            for target, text in event["set"].items():
                self.assign(self.book.parse(target), self.book.parse(text), chosen)
            if not self.holds(event.get("repeat_while", "false"), None):
                return
        raise Failure("an event does not settle")

    def assign(self, target, tree, chosen):
        name = target[1] if target[0] == "name" else target[1][1]
        keys, values = self.keys_of(name), {}
        is_for_all = chosen == [None] and target[0] == "name"
        for at in keys if is_for_all else chosen:
            key = self.now.value(target[2], at) if target[0] == "index" else None if keys == [None] else key_of(at)
            value = self.now.value(tree, at)
            if key not in keys or values.setdefault(key, value) != value:
                raise Failure(f"`{name}` is set for an unknown key, or twice")
            is_lost = value is None and self.now.state[name].get(key) is not None
            if is_lost and not self.now.is_the_word_missing(tree, at):
                raise Failure(f"`{name}` loses its value on {self.now.today}")
        self.set(name, values | (self.for_others(name, tree) if is_for_all else {}))
