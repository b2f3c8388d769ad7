"""Random formulas of a given type and shape."""

from dataclasses import dataclass, field
from itertools import count

from generated import calendars, functions, totals
from generated.names import DATE, ITEM, NUMBER, PER_GROUP, PER_ITEM, SINGLE, YES_NO, is_rows

NUMBERS = ["1", "2", "3", "0", "0.1", "0.7", "5%", "1.005", "10", "50", "1_000", "-2.5"]


@dataclass
class Formulas:
    """`names` can be read today, and `later` only on earlier days. Every formula comes in brackets of its own."""

    chance: object
    items: list
    sees_ahead: bool  # Whether the calendar knows its later days.
    calendars: list  # The names of the others.
    names: list = field(default_factory=list)
    later: list = field(default_factory=list)
    schedules: list = field(default_factory=list)
    in_advance: list = field(default_factory=list)
    monthly: list = field(default_factory=list)
    picked: set = field(default_factory=set)
    functions: list = field(default_factory=list)
    numbers: count = field(default_factory=count)  # For the functions' names.
    looks_back: bool = True

    def make(self, kind, shape, depth):
        if depth <= 0 or self.chance.random() < 0.1:
            return self.leaf(kind, shape)
        own = {NUMBER: self.number, YES_NO: self.yes_no, DATE: self.date}.get(kind)
        return (
            f"({own(shape, depth - 1) if own and self.chance.random() < 0.6 else self.general(kind, shape, depth - 1)})"
        )

    def one_of(self, *choices):
        choice = self.chance.choice([each for each in choices if each])
        return choice() if callable(choice) else choice

    def within(self, shape):
        """A shape that may stand beside that one."""
        return self.chance.choice([SINGLE, shape, shape, *([PER_ITEM] if is_rows(shape) else [])])

    def beside(self, kind, shape, depth):
        return self.make(kind, self.within(shape), depth)

    def pair(self, kind, shape, depth):
        return self.chance.sample([self.make(kind, shape, depth), self.beside(kind, shape, depth)], 2)

    def known(self, kind, shape, depth):
        return f"({self.make(kind, shape, depth)} otherwise {self.constant(kind)})"

    def condition(self, shape, depth):
        """Mostly known, so that most runs get somewhere."""
        return (self.known if self.chance.random() < 0.8 else self.make)(YES_NO, shape, depth)

    def constant(self, kind):
        if kind == ITEM:
            return "earliest(item)"
        return self.one_of(*{NUMBER: NUMBERS, YES_NO: ["true", "false"], DATE: ["today", "base_date"]}[kind])

    def identifier(self):
        self.picked.add(name := self.chance.choice(self.items))
        return f'"{name}"'

    def leaf(self, kind, shape):
        names = [name.text for name in self.names if (name.type, name.shape) == (kind, shape)]
        if names and self.chance.random() < (0.75 if kind == NUMBER or shape else 0.5):
            return self.chance.choice(names)
        if shape == SINGLE and (kind != YES_NO or self.chance.random() < 0.2):
            return f"({self.constant(kind)})"
        if kind == NUMBER:
            return (
                self.chance.choice(names) if names else "count(group_of is known where group_of is known by group_of)"
            )
        test = f"({self.leaf(NUMBER, shape)} {self.one_of('<', '>')} {self.one_of('1', '20', '50')})"
        return test if kind == YES_NO else f"(if {test} then {self.constant(kind)} else {self.other(kind)})"

    def other(self, kind):
        return "(today - 2 days)" if kind == DATE else "latest(item)"

    def general(self, kind, shape, depth):
        """The forms that work on any type."""
        lasts = not is_rows(shape)
        looks_back = lasts and self.looks_back
        return self.one_of(
            lambda: "if {} then {} else {}".format(
                self.condition(self.within(shape), depth), *self.pair(kind, shape, depth)
            ),
            lambda: f"if {self.condition(shape, depth)} then {self.beside(kind, shape, depth)} else missing",
            lambda: "{} otherwise {}".format(*self.pair(kind, shape, depth)),
            looks_back and (lambda: f"previous({self.make(kind, shape, depth)})"),
            self.looks_back and (lambda: self.on_a_date(kind, shape, depth)),
            lambda: self.pick(kind, shape, depth),
            lasts and (lambda: totals.total(self, kind, shape, depth)),
            lasts and (lambda: totals.total(self, kind, shape, depth)),
            looks_back and (lambda: totals.window(self, kind, shape, depth)),
            shape and (lambda: totals.total_within(self, kind, shape, depth)),
            shape and (lambda: totals.in_order(self, kind, shape, depth)),
            lambda: functions.call(self, kind, shape, depth),
            lambda: self.supposing(kind, shape, depth),
            lambda: self.recurrence(kind, shape, depth),
        )

    def on_a_date(self, kind, shape, depth):
        ahead = [name.text for name in self.in_advance if (name.type, name.shape) == (kind, shape)]
        if ahead and self.sees_ahead and self.chance.random() < 0.5:
            return f"{self.chance.choice(ahead)}[{self.beside(DATE, shape, depth)} + {self.chance.randint(0, 5)} days]"
        monthly = [name.text for name in self.monthly if (name.type, name.shape) == (kind, shape)]
        if monthly and self.chance.random() < 0.5:
            return f"{self.chance.choice(monthly)}[min({self.beside(DATE, shape, depth)}, today)]"
        value_shape = self.chance.choice([SINGLE, PER_ITEM if is_rows(shape) else shape])
        date_shape = self.within(shape) if value_shape == shape else shape
        date = self.make(DATE, date_shape, depth)
        may_be_later = date_shape and self.sees_ahead  # Then it is only missing.
        return f"{self.make(kind, value_shape, depth)}[{date if may_be_later else f'min({date}, today)'}]"

    def pick(self, kind, shape, depth):
        if shape == PER_ITEM and self.chance.random() < 0.5:
            return f"{self.make(kind, PER_GROUP, depth)}[group_of]"
        index = self.identifier() if shape == SINGLE and self.chance.random() < 0.6 else self.make(ITEM, shape, depth)
        return f"{self.make(kind, PER_ITEM, depth)}[{index}]"

    def supposing(self, kind, shape, depth):
        value = self.make(kind, shape, depth)
        names = [name for name in self.names if name.can_be_supposed and not is_rows(name.shape)]
        if "lag" in value:  # It is a count, which must stay a fixed whole number.
            return f"{value} with lag = {self.chance.randint(1, 4)}"
        name = self.chance.choice([name for name in names if name.text in value] or names)
        return f"{value} with {name.text} = {self.beside(name.type, name.shape, min(depth, 1))}"

    def recurrence(self, kind, shape, depth):
        """Looks back at a formula that may itself read this one."""
        names = [name.text for name in self.later if name.type == kind and name.shape in (SINGLE, shape)]
        if not names:
            return self.make(kind, shape, depth)
        earlier = self.one_of("previous({})", "{}[today - 2 days]").format(self.chance.choice(names))
        value = self.make(kind, shape, depth)
        return f"{value} + ({earlier} otherwise 1) / 3" if kind == NUMBER else f"{value} otherwise {earlier}"

    def number(self, shape, depth):
        def one():
            return self.make(NUMBER, shape, depth)

        def arithmetic():
            return f" {self.one_of('+', '-', '*', '/')} ".join(self.pair(NUMBER, shape, depth))

        # Libraries differ in the last bit of these, so they are rounded.
        inexact = ["round(ln({}), 6)", "round(exp(min({} / 50, 4)), 6)", "round(min(max({}, -9), 9) ^ 1.5, 6)"]
        inexact += ["round(normal_cdf({} / 20), 6)"]
        exact = ["-{}", "abs({})", "sqrt({})", "floor({})", "ceiling({})", "round({})", "round({}, 1)", "round({}, -1)"]
        return self.one_of(
            arithmetic,
            arithmetic,
            lambda: f"{arithmetic()} {self.one_of('+', '-', '*', '/')} {self.beside(NUMBER, shape, 0)}",
            lambda: self.one_of(*inexact, *exact, "{} * 1e307 / 1e300").format(one()),
            lambda: "{}({}, {})".format(self.one_of("min", "max"), *self.pair(NUMBER, shape, depth)),
            lambda: self.of_dates(shape, depth),
            self.looks_back and not is_rows(shape) and (lambda: f"change({one()})"),
            shape and (lambda: totals.rank(self, shape, depth)),
            lambda: functions.ready_made_call(self, shape, depth),
        )

    def of_dates(self, shape, depth):
        first, second = self.pair(DATE, shape, depth)
        if self.chance.random() < 0.3:
            return f"{self.one_of('year', 'month', 'day')}({self.make(DATE, shape, depth)})"
        return self.one_of(
            f"calendar_days({first}, {second})", lambda: calendars.question(self, "trading_days", [first, second])
        )

    def of_a_calendar(self, function, shape, depth):
        return calendars.question(self, function, [self.make(DATE, shape, depth)])

    def yes_no(self, shape, depth):
        def comparison():
            sign = self.one_of("=", "!=", "<", "<=", ">", ">=")
            return f" {sign} ".join(self.pair(self.one_of(NUMBER, NUMBER, DATE), shape, depth))

        return self.one_of(
            comparison,
            comparison,
            lambda: f" {self.one_of('and', 'or', '=')} ".join(self.pair(YES_NO, shape, depth)),
            lambda: "not {} and {} or {}".format(*self.pair(YES_NO, shape, depth), self.beside(YES_NO, shape, 0)),
            lambda: (
                self.make(self.one_of(NUMBER, DATE, YES_NO, ITEM), shape, depth)
                + self.one_of(" is known", " is missing")
            ),
            lambda: f"{self.make(NUMBER, shape, depth)} in (1, {self.beside(NUMBER, shape, 0)})",
            lambda: self.of_a_calendar("is_trading_day", shape, depth),
            lambda: "{} != {}".format(*self.pair(ITEM, shape, depth)),
            lambda: f'{self.make(ITEM, shape, depth)} in ("A", "C")',
            lambda: f"09:00 + min(abs({self.make(NUMBER, shape, 0)}), 60) minutes < (time otherwise 09:30:00)",
        )

    def date(self, shape, depth):
        def shifted():
            unit = self.one_of("days", "trading days", "trading days", "weeks", "months")
            count = self.one_of(
                "1", "2", "0", "lag", lambda: f"(if {self.condition(self.within(shape), 0)} then 1 else 2)"
            )
            start, sign = self.make(DATE, shape, depth), self.one_of("+", "-")
            unit += calendars.clause(self) if unit == "trading days" else ""
            if unit == "trading days" and not self.sees_ahead:
                start, sign = f"min({start}, today)", "-"
            return f"{start} {sign} {count} {unit}"

        def occasion():
            condition = self.condition(shape, depth)
            return self.one_of(
                "last({})", "last({}, 2)", "last({}, lag)", "last({}, lag) with lag = 2", "this_or_last({})"
            ).format(condition)

        def scheduled():
            forms = ["last({})", "last({}, 2)", "last({}, 55)", "this_or_last({})"]
            forms += ["next({})", "next({}, lag)", "next({}, 30)", "this_or_next({})"] if self.sees_ahead else []
            return self.one_of(*forms).format(self.chance.choice(self.schedules))

        return self.one_of(
            shifted,
            shifted,
            shape == SINGLE and "today - 1 year + 11 months",
            shape == SINGLE and self.sees_ahead and self.one_of("today + 800 trading days", "today - 6 years"),
            self.looks_back and not is_rows(shape) and occasion,
            self.looks_back and not is_rows(shape) and occasion,
            shape == SINGLE and self.schedules and scheduled,
            lambda: self.of_a_calendar(f"trading_day_on_or_{self.one_of('after', 'before')}", shape, depth),
            lambda: f"end_of_month({self.make(DATE, shape, depth)})",
            lambda: "{}({}, {})".format(self.one_of("min", "max"), *self.pair(DATE, shape, depth)),
        )
