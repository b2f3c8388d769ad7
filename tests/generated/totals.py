"""Random totals and orders, across keys, rows or days. `make` is the Formulas that makes their parts."""

from generated import calendars
from generated.names import DATE, ITEM, NUMBER, PER_GROUP, PER_ITEM, SINGLE, YES_NO, is_rows

REDUCTIONS = {
    NUMBER: ["sum", "sum", "product", "mean", "median", "percentile", "stdev", "highest", "lowest", "count"],
    YES_NO: ["any", "all", "any", "all"],
    DATE: ["highest", "lowest"],
    ITEM: [],
}
SHARES = ["0%", "5%", "30%", "50%", "70%", "100%", "min(k, 1)", "day(today) / 31"]


def reduction(make, kind, across, depth):
    """A call up to the end of its `where`."""
    function = make.one_of(*REDUCTIONS[kind], "latest", "earliest", "only")
    value = make.make(YES_NO if function == "count" else kind, across, depth)
    share = f", {make.one_of(*SHARES)}" if function == "percentile" else ""
    return f"{function}({value}{share}{where(make, value, across, min(depth, 1))}"


def where(make, value, shape, depth):
    condition = make.condition(make.within(shape), depth)
    return make.one_of(
        " ", f" where {condition}", f" where {value} is known", f" where {value} is known and {condition}"
    )


def grouping(make, shape):
    """A text, a yes/no or a date for each key or row."""
    return make.one_of(
        "group" if shape == PER_GROUP else "group_of",
        lambda: f'(if {make.condition(shape, 0)} then "in" else "out")',
        lambda: make.leaf(ITEM, shape),
        lambda: make.condition(shape, 0),
        lambda: make.one_of(make.leaf(DATE, shape), make.known(DATE, shape, 0)),
        is_rows(shape) and "item",
    )


def total(make, kind, shape, depth):
    across = make.one_of(PER_ITEM, *sorted({name.shape for name in make.names if is_rows(name.shape)}))
    across = PER_GROUP if shape == SINGLE and make.chance.random() < 0.1 else across
    by = {SINGLE: "", PER_GROUP: " by group_of", PER_ITEM: f" by {make.one_of('item', make.leaf(ITEM, across))}"}
    return f"{reduction(make, kind, across, depth)}{by[shape]})"


def total_within(make, kind, shape, depth):
    return f"{reduction(make, kind, shape, depth)} within {grouping(make, shape)})"


def window(make, kind, shape, depth):
    count = make.chance.randint(1, 9)
    span = make.one_of(
        f"over {count} trading days",
        lambda: f"over {count} trading days in {calendars.another(make)}",
        "over lag trading days",
        f"over {count} days",
        "over 1 week",
        "since base_date",
        "since base_date + 1 trading day",
        lambda: f"since {make.make(DATE, SINGLE, min(depth, 1))}",
    )
    return f"{reduction(make, kind, shape, depth)} {span})"


def order(make, shape, depth):
    """Criteria, and the clauses that follow them."""
    first = make.make(make.one_of(NUMBER, NUMBER, DATE), shape, depth)
    criteria = [first, *([make.known(NUMBER, shape, 0)] if make.chance.random() < 0.5 else [])]
    listed = ", ".join(each + make.one_of(" ", " ascending", " descending") for each in criteria)
    groups = make.one_of(" ", shape != PER_GROUP and " by group_of", lambda: f" within {grouping(make, shape)}")
    return f"{listed}{where(make, first, shape, 0)}{groups}"


def rank(make, shape, depth):
    return f"rank({order(make, shape, depth)})"


def in_order(make, kind, shape, depth):
    function = make.one_of("preceding", "following", *(["running_sum"] * 2 if kind == NUMBER else []))
    return f"{function}({make.beside(kind, shape, depth)} in order of {order(make, shape, min(depth, 1))})"
