"""A factsheet's tables of what an index holds, and of where its return came from."""

from collections.abc import Callable, Sequence

from ruleengine.analysis.attribution import Attribution
from ruleengine.report.blocks import Bar, Cell, Table, table
from ruleengine.report.facts import Holding, Notebook
from ruleengine.report.sentences import capital
from ruleengine.runs.levels import percent

Shares = Sequence[tuple[str, float]]


def _with_bars(shares: Shares, sign: str) -> list[list[Cell]]:
    largest = max((abs(share) for _, share in shares), default=0) or 1
    return [[label, Bar(percent(share, sign), share / largest)] for label, share in shares]


def _rest(shares: Shares, sign: str) -> list[list[Cell]]:
    return [[f"The other {len(shares):,}", percent(sum(share for _, share in shares), sign)]] if shares else []


def _largest(heading: str, weights: Shares, most: int) -> list[Table]:
    """The rest takes a row too, so one that is left over is shown itself."""
    shown = len(weights) if len(weights) <= most + 1 else most
    return table([heading, "Weight"], [*_with_bars(weights[:shown], ""), *_rest(weights[shown:], "")])


def holdings_table(notebook: Notebook, most: int) -> list[Table]:
    return _largest("Name", [(notebook.called(each.identifier), each.weight) for each in notebook.holdings], most)


def group_table(holdings: Sequence[Holding], label: str, most: int) -> list[Table]:
    """Nothing if the data has no such groups."""
    weights: dict[str, float] = {}
    for holding in holdings:
        group = holding.groups[label]
        weights[group] = weights.get(group, 0.0) + holding.weight
    if not any(weights):
        return []
    largest_first = sorted(weights.items(), key=lambda row: -row[1])
    return _largest(capital(label), [(group or "Not given", weight) for group, weight in largest_first], most)


def contributions_table(found: Attribution, called: Callable[[str], str], most: int) -> list[Table]:
    """The `most` largest gains and losses, all the others together, and what belongs to no key."""
    keys = [(called(key), part) for key, part in found.rows()[: len(found.by_key)]]
    lines = [(capital(label), part) for label, part in found.lines.items()]
    between = keys[most:-most] if len(keys) > 2 * most + 1 else []
    shown = [*keys[:most], *keys[-most:]] if between else keys
    rows = _with_bars([*shown, *lines], "+")
    rows[most:most] = _rest(between, "+")
    return table(["", "Contribution"], [*rows, ["Total", percent(found.total)]])
