"""Random calls of a rulebook's own functions. Each function is declared when it is first called."""

from dataclasses import dataclass, replace

from generated.names import DATE, ITEM, NUMBER, PER_ITEM, SINGLE, YES_NO, Name, is_rows
from generated.repeats import repeating

# These serve for any shape, and take what is not a plain value: a count, a name, a schedule or an input.
READY_MADE = {
    "growth(a)": "a / previous(a)",
    "average(a, days)": "mean(a over days trading days)",
    "effect(a, cause)": "(a with cause = cause + 1) - a",
    "waited(days)": "calendar_days(this_or_last(days), today)",
    "age(source)": "calendar_days(date_of(source), today) + (if supplied(source) then 0 else 0.5)",
}
# `floor` and `previous` stay as they are, as events and levels rely on them.
REDEFINED = {"sqrt(a)": "abs(a) / 2", "ceiling(k)": "floor(k) + 1", "day(a)": "month(a) * 2", "change(a)": "a - 1"}


@dataclass(frozen=True)
class Function:
    result: Name
    arguments: list
    looks_back: bool
    spec: dict

    @property
    def heading(self):
        return f"{self.result.text}({', '.join(argument.text for argument in self.arguments)})"


def call(make, kind, shape, depth):
    fitting = [each for each in make.functions if (each.result.type, each.result.shape) == (kind, shape)]
    fitting = [each for each in fitting if make.looks_back or not each.looks_back]
    is_new = not fitting or make.chance.random() < 0.4
    function = declare(make, kind, shape, depth) if is_new else make.chance.choice(fitting)
    values = [make.make(argument.type, argument.shape, min(depth, 1)) for argument in function.arguments]
    return f"{function.result.text}({', '.join(values)})"


def declare(make, kind, shape, depth):
    """An argument may hide a name of the rulebook, and the function may have the name of a formula."""
    chance = make.chance
    first, *others = chance.sample(["a", "b", "c", "step", "unset"], chance.randint(1, 3))
    arguments = [Name(first, kind, shape, False)]
    for text in others:
        its_shape = chance.choice([make.within(shape), PER_ITEM if shape == SINGLE else shape])
        arguments.append(Name(text, chance.choice([NUMBER, NUMBER, YES_NO, DATE, ITEM]), its_shape, False))
    repeats = kind != ITEM and chance.random() < 0.3
    own = Name(f"{'r' if repeats else chance.choice('fv')}{next(make.numbers)}", kind, shape, False)
    visible = [name for name in make.names if name.text not in (first, *others) and not name.is_local]
    inside = replace(make, names=visible + [replace(each, is_local=True) for each in arguments] * 8)
    spec = repeating(inside, own, depth) if repeats else {"is": inside.make(kind, shape, max(depth, 1))}
    make.functions.append(Function(own, arguments, make.looks_back, spec))
    return make.functions[-1]


def ready_made_call(make, shape, depth):
    """Of a function that gives a number."""
    dated = [name.text for name in make.names if name.text.startswith("date_of(") and name.shape == shape]
    causes = [name.text for name in make.names if name.text in ("k", "x", "px") and name.can_be_supposed]
    looks_back = make.looks_back and not is_rows(shape)
    return make.one_of(
        looks_back and (lambda: f"growth({make.make(NUMBER, shape, depth)})"),
        looks_back and (lambda: f"average({make.make(NUMBER, shape, depth)}, {make.one_of('lag', '2', '4')})"),
        shape == SINGLE and make.schedules and (lambda: f"waited({make.one_of(*make.schedules)})"),
        not is_rows(shape) and dated and (lambda: make.one_of(*dated).replace("date_of", "age")),
        lambda: f"effect({make.make(NUMBER, shape, depth)}, {make.one_of(*causes)})",
    )


def section(make, text):
    """The functions that a rulebook's text calls, and at times one that takes a built-in one's place."""
    declared = {function.heading: function.spec for function in make.functions}
    text += str(declared)
    declared |= {heading: body for heading, body in READY_MADE.items() if heading.split("(")[0] + "(" in text}
    return declared | dict(make.chance.sample(sorted(REDEFINED.items()), make.chance.choice([0, 0, 1, 2])))
