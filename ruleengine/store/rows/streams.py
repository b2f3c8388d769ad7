"""The names under which the inputs' rows are stored. A stream outlives a change of its input's name or columns."""

from collections.abc import Collection, Container, Mapping
from itertools import chain, count

from ruleengine.compiler.plan import Plan
from ruleengine.data.spare_columns import place_in_tables
from ruleengine.rulebook.layout import CLOSURES, Layout
from ruleengine.rulebook.moments import LIVE


def inputs_of(plan: Plan, bound: Container[str] = ()) -> dict[str, Layout]:
    """Also those of used rulebooks, as `alias.input`, unless it is `bound` to them. Ticks are not stored.

    The closures are among them, unless it has those of a parent.
    """
    found = {"(closures)": CLOSURES} if plan.reads_closures else {}
    waiting, seen = [("", plan)], {plan}
    for prefix, each in waiting:
        found |= {prefix + name: source.layout for name, source in each.inputs.items() if source.known != LIVE}
        for alias, use in each.uses.items():
            if prefix + alias in bound and plan.has_days_of(use.plan):
                found.pop("(closures)", None)
            elif prefix + alias not in bound and use.plan not in seen:
                seen.add(use.plan)
                waiting.append((f"{prefix}{alias}.", use.plan))
    return found


def stem_of(layout: Layout) -> str:
    """What the inputs that can have one stream have in common."""
    percents = [f"{column.name}%" for column in layout.columns if column.percent]
    return "/".join([place_in_tables(layout), layout.value, *percents])


def has_rows_of(stream: str, layout: Layout) -> bool:
    """Whether its columns mean what those of the same names mean in the layout."""
    is_in_same_units = all(column.percent == (f"/{column.name}%/" in stream) for column in layout.columns)
    return stream.startswith(f"{place_in_tables(layout)}/") and is_in_same_units


def _is_for(stream: str, layout: Layout) -> bool:
    return stream.rpartition("/")[0] == stem_of(layout)


def streams_for(inputs: Mapping[str, Layout], so_far: Mapping[str, str], stored: Collection[str]) -> dict[str, str]:
    """By input. Each keeps the stream that it had so far, else takes one that no other has, else gets a new one."""
    chosen: dict[Layout, str] = {}
    for name, layout in inputs.items():
        if _is_for(so_far.get(name, ""), layout) and so_far[name] not in chosen.values():
            chosen.setdefault(layout, so_far[name])
    for layout in inputs.values():
        left = sorted(stream for stream in stored if _is_for(stream, layout))
        candidates = chain(left, (f"{stem_of(layout)}/{number}" for number in count()))
        chosen.setdefault(layout, next(stream for stream in candidates if stream not in chosen.values()))
    return {name: chosen[layout] for name, layout in inputs.items()}
