"""The value of a formula at one moment, for one key or row."""

import datetime as dt
from dataclasses import dataclass, field, replace
from functools import partial

from naive.days import DAY
from naive.inputs import Input, key_of
from naive.repeats import repeated, value_in
from naive.syntax import MISSING, ONE, TODAY, TRUE
from naive.totals import in_order, total
from naive.values import FUNCTIONS, IN_ORDER, REDUCTIONS, Unknowable, add_months, all_of, any_of, calculate, same

COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")
OF_A_CALENDAR = ("trading_days", "trading_day_on_or_after", "trading_day_on_or_before", "is_trading_day")


@dataclass(frozen=True)
class Moment:
    """A rulebook at one instant. It never changes, so a look-back simply asks the Moment of an earlier close.

    In the methods, `at` is an identifier, a row or None. `supposed` holds what `with` has given other values.
    """

    book: object
    today: dt.date = None
    closed: bool = True
    state: dict = None
    closes: dict = None  # By date; the first is the day before the data.
    used: dict = None  # By alias: its Moment, and whether its market is open.
    columns: dict = None  # A row's cells, in an input's own conditions.
    lenient: bool = False
    known: dict = field(default_factory=dict, init=False)

    def value(self, tree, at=None, supposed=None):
        try:
            return self.strictly(tree, at, supposed)
        except Unknowable as error:
            if self.lenient:
                return None
            raise Unknowable from error

    def strictly(self, tree, at, supposed):
        form, *parts = tree
        if form in COMPARISONS:
            return self.comparison(form, parts, at, supposed)
        if form in FUNCTIONS:
            return calculate(FUNCTIONS[form], *[self.value(part, at, supposed) for part in parts])
        return getattr(self, "_" + form.replace(" ", "_"))(*parts, at=at, supposed=supposed)

    def at_the_earliest(self, tree, at, supposed):
        """A value, and whether it is known. Of a trading day to come, there may only be the soonest that it can be."""
        while (
            tree[0] == "name" and set(self.book.formulas.get(tree[1], ())) == {"is"} and tree[1] not in (supposed or ())
        ):
            tree = self.book.formulas[tree[1]]["is"]
        if tree[0] != "shift" and tree[:2] not in (("call", "next"), ("call", "trading_days")):
            return self.value(tree, at, supposed), True
        try:
            return self.strictly(tree, at, supposed), True
        except Unknowable as error:
            return error.earliest, False

    def comparison(self, form, sides, at, supposed):
        (left, has_left), (right, has_right) = (self.at_the_earliest(side, at, supposed) for side in sides)
        if has_left and has_right:
            return calculate(FUNCTIONS[form], left, right)
        if None not in (left, right) and ((has_left and right > left) or (has_right and left > right)):
            return FUNCTIONS[form](left, right)
        raise Unknowable

    def _literal(self, value, at, supposed):
        return value

    def _is_known(self, tree, at, supposed):
        return self.value(tree, at, supposed) is not None

    def _is_missing(self, tree, at, supposed):
        return self.value(tree, at, supposed) is None

    def _in(self, *trees, at, supposed):
        value, *among = [self.value(tree, at, supposed) for tree in trees]
        return any_of([calculate(same, value, other) for other in among])

    def _if(self, condition, yes, no, at, supposed):
        holds = self.value(condition, at, supposed)
        return None if holds is None else self.value(yes if holds else no, at, supposed)

    def _and(self, left, right, at, supposed):
        first = self.value(left, at, supposed)
        return False if first is False else all_of([first, self.value(right, at, supposed)])

    def _or(self, left, right, at, supposed):
        first = self.value(left, at, supposed)
        return True if first is True else any_of([first, self.value(right, at, supposed)])

    def _otherwise(self, left, right, at, supposed):
        first = self.value(left, at, supposed)
        return self.value(right, at, supposed) if first is None else first

    def _with(self, tree, name, other, at, supposed):
        return self.value(tree, at, (supposed or {}) | {name: (other, supposed)})

    def _shift(self, start, sign, count, unit, calendar, at, supposed):
        start, count = self.value(start, at, supposed), self.value(count, at, supposed)
        if start is None or count is None:
            return None
        count = count if sign == "+" else -count
        if unit in ("hour", "minute", "second"):
            return start + dt.timedelta(**{f"{unit}s": count})
        if count % 1:
            return None
        if unit != "trading day":
            days, months = {"day": (1, 0), "week": (7, 0), "month": (0, 1), "year": (0, 12)}[unit]
            return add_months(start, int(count) * months) + count * days * DAY
        return self.book.calendar(calendar).add(start, int(count))

    def _name(self, name, at, supposed):
        book, (first, _, rest) = self.book, name.partition(".")
        if supposed and name in supposed:
            return self.value(supposed[name][0], at, supposed[name][1])
        if name in book.parameters:
            return book.parameter(name, self.today, key_of(at) if "per" in book.parameters[name] else None)
        if self.columns is not None:
            return self.columns[name]
        if name in book.formulas:
            return self.formula(name, at, supposed)
        if name in book.state:
            return self.state[name].get(key_of(at) if "per" in book.state[name] else None)
        if first in book.inputs:
            source = book.inputs[first]
            key = key_of(at) if source.key else None
            return source.read(at if source.many else source.row(key, self.today, book.days, self.closed), rest)
        if first in book.used:
            other, is_open = self.used[first]
            if rest == "trading_day":
                return is_open
            other = other.made_lenient() if self.lenient or not is_open else other
            return other.published(rest) if rest in other.book.outputs else other.value(("name", rest), at)
        if name in book.schedules:
            return self.today in book.schedule(name)
        return key_of(at) if name in book.identifiers else self.built_in(name)

    def built_in(self, name):
        book = self.book
        if name == "days_elapsed":
            return calculate(FUNCTIONS["calendar_days"], self.yesterday(), self.today)
        if name == "past_the_data":
            return any(self.today > max(each.dates) for each in book.dated_inputs() if "ends_run" in each.spec)
        constants = {"base_date": book.base_date, "base_level": book.base_level, "time": None, "trading_day": True}
        return self.today if name == "today" else constants[name]

    def formula(self, name, at, supposed):
        if supposed or isinstance(at, dict):
            return self.value(self.tree_in_force(name, at), at, supposed)
        if (name, at) not in self.known:
            self.known[name, at] = self.value(self.tree_in_force(name, at), at)
        return self.known[name, at]

    def tree_in_force(self, name, at):
        spec, base_date = self.book.formulas[name], self.book.base_date
        if "on_base_date" in spec and self.today <= base_date:
            return spec["on_base_date"] if self.today == base_date else MISSING
        if "initially" in spec:
            earlier = [close for day, close in self.closes.items() if day < self.today]
            if not any(close.remembered(self.book.parse(name), at) is not None for close in earlier):
                return spec["initially"] if earlier else MISSING
        return spec["is"]

    def replacement(self, code):
        """What is published in place of an index's close, if anything."""
        text = self.book.yaml.get("publication", {}).get("published_as", "missing")
        own = {"this_level": self.book.parse(self.book.outputs[code]["level"]), "this_index": ("literal", code)}
        return self.value(self.book.parse(text), None, {name: (tree, None) for name, tree in own.items()})

    def published(self, code):
        output, instead = self.book.outputs[code], self.replacement(code)
        if instead is not None:
            return instead
        return calculate(
            FUNCTIONS["round"], self.value(self.book.parse(output["level"])), int(output.get("decimals", 2))
        )

    def yesterday(self):
        return max((day for day in self.closes if day < self.today), default=None)

    def made_lenient(self):
        if "lenient" not in self.known:
            self.known["lenient"] = self if self.lenient else replace(self, lenient=True)
        return self.known["lenient"]

    def remembered(self, tree, at):
        """Every look-back is worked out at every close, needed or not, so the future is only missing here."""
        memory = (id(tree), key_of(at))
        if memory not in self.known:
            self.known[memory] = tree, self.made_lenient().value(tree, key_of(at))
        return self.known[memory][1]

    def on(self, day, tree, at, supposed=None):
        if day == self.today:
            return self.value(tree, at, supposed)
        return self.closes[day].remembered(tree, at) if day in self.closes else None

    def _index(self, tree, index, at, supposed):
        book, found = self.book, self.value(index, at, supposed)
        if found is None:
            return None
        if isinstance(found, str):
            return self.value(tree, found, supposed) if found in book.identifiers[book.shape(tree)] else None
        day = book.days.on_or_before(found)
        name, _, column = tree[1].partition(".") if tree[0] == "name" else ("", "", "")
        source = book.inputs.get(name)
        if source and source.is_monthly and (found.replace(day=1) <= self.today or source.known == "in advance"):
            is_awaited = not self.closed and source.known == "at the close" and found.replace(day=1) > self.yesterday()
            row = None if is_awaited else source.in_force(key_of(at) if source.key else None, found, book.days)
            return source.read(row, column)
        if name in book.schedules or (source and source.known == "in advance"):
            book.days.must_know(found)
            if day is None or found > book.days.dates[-1]:
                return None
            if not source:
                return day in book.schedule(name)
            return source.read(source.in_force(key_of(at) if source.key else None, day, book.days), column)
        if found <= self.today:
            return self.on(day, tree, at, supposed)
        if book.shape(index):  # Each key has a date of its own, and this one's has not come.
            return None
        raise Unknowable

    def _call(self, name, operands, clauses, at, supposed):
        if name in IN_ORDER:
            return in_order(self, ("call", name, operands, clauses), at, supposed)
        if name in REDUCTIONS:
            return self.reduction(name, operands, clauses, at, supposed)
        if name == "supplied":
            return self.book.inputs[operands[0][1]].supplied
        if name == "date_of":
            return self._name(f"{operands[0][1].partition('.')[0]}.DATE", at, None)
        if name == "publishes":
            return calculate(self.book.outputs.__contains__, self.value(operands[0], at, supposed))
        if name == "previous":
            return self.on(self.yesterday(), operands[0], at)
        if name == "change":
            return self.value(("-", ("/", operands[0], ("call", "previous", operands, {})), ONE), at, supposed)
        if name.startswith("this_or_"):
            return self._if(operands[0], TODAY, ("call", name.removeprefix("this_or_"), operands, {}), at, supposed)
        if name in ("last", "next"):
            return self.occasion(name, operands[0], int(self.value((*operands, ONE)[1], at, supposed)), at)
        days = self.book.calendar(self.value(clauses.get("in", MISSING)))
        function = getattr(days, name) if name in OF_A_CALENDAR else FUNCTIONS[name]
        return calculate(function, *[self.value(operand, at, supposed) for operand in operands])

    def occasion(self, name, condition, nth, at):
        if condition[0] == "name" and condition[1] in self.book.schedules:
            dates, known_until = self.book.schedule(condition[1]), self.book.days.known_until
            if name == "last":
                dates = [date for date in reversed(dates) if date < self.today]
            else:
                dates = [date for date in dates if date > self.today]
                if len(dates) < nth and known_until != dt.date.max:
                    raise Unknowable(known_until + DAY)
            return dates[nth - 1] if len(dates) >= nth else None
        for day in reversed([day for day in self.closes if day < self.today]):
            held = self.on(day, condition, at)
            if held is None:
                return None
            if held and (nth := nth - 1) == 0:
                return day
        return None

    def reduction(self, name, operands, clauses, at, supposed):
        reduce = partial(REDUCTIONS[name], *[self.value(operand, None, supposed) for operand in operands[1:]])
        if {"over", "since"} & set(clauses):
            return self.window(reduce, operands[0], clauses, at, supposed)
        return total(self, reduce, ("call", name, operands, clauses), at, supposed)

    def window(self, reduce, tree, clauses, at, supposed):
        if "over" in clauses:
            after = self.value(("shift", TODAY, "-", *clauses["over"][1:]), at, supposed)
        else:
            since, is_known = self.at_the_earliest(clauses["since"], at, supposed)
            if not (is_known or (since and since > self.today)):  # One that starts on a day to come is empty.
                raise Unknowable
            after = since and since - DAY
        if after is None or after < min([*self.closes, self.today]):
            return None
        values = []
        for day in self.book.days.between(after, self.today):
            counts = self.on(day, clauses.get("where", TRUE), at, supposed)
            if counts is not False:
                values.append(counts and self.on(day, tree, at, supposed))
        return reduce(values)

    def members(self, shape):
        if not isinstance(shape, Input):
            return self.book.identifiers[shape]
        if shape in self.book.inputs.values():
            return shape.todays_rows(self.today, self.book.days, self.closed)
        other, is_open = next(pair for pair in self.used.values() if shape in pair[0].book.inputs.values())
        return other.members(shape) if is_open else []

    def _repeat(self, *parts, at, supposed):
        return repeated(self, ("repeat", *parts), at, supposed)

    def _round_before(self, shape, values, at, supposed):
        return value_in(shape, values, at)

    def once(self, part, supposed, work_out):
        """What is worked out for all keys or rows together is kept, with the objects whose ids name it."""
        memory = ("once", id(part), id(supposed))
        if memory not in self.known:
            self.known[memory] = part, supposed, work_out()
        return self.known[memory][2]

    def is_the_word_missing(self, tree, at):
        """Whether a missing value is what the formula says in so many words."""
        if tree[0] == "if":
            holds = self.value(tree[1], at)
            return self.is_the_word_missing(tree[1 if holds is None else 2 if holds else 3], at)
        if tree[0] == "otherwise":
            return self.is_the_word_missing(tree[2], at)
        if tree[0] == "name" and tree[1] in self.book.formulas:
            return "on_base_date" not in self.book.formulas[tree[1]] and self.is_the_word_missing(
                self.tree_in_force(tree[1], at), at
            )
        if tree[0] == "index" and self.book.key_named_by(tree[2]):
            key = self.value(tree[2], at)
            is_known = key in self.book.identifiers[self.book.shape(tree[1])]
            return self.is_the_word_missing(tree[1], key) if is_known else self.is_the_word_missing(tree[2], at)
        return tree == MISSING
