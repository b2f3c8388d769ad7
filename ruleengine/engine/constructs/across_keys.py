"""The constructs that reach across keys or rows."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np

from ruleengine.compiler import nodes
from ruleengine.diagnostics import listing
from ruleengine.engine.cells import Cell, applied, connective, derived, holding, holding_value
from ruleengine.engine.constructs.base import Construct, Reason
from ruleengine.engine.constructs.doubts import minding_ties
from ruleengine.engine.inputs.long import ManyPerInput
from ruleengine.engine.keys import Positions, has_none, pick, pick_for_rows
from ruleengine.engine.traced import TracedValue
from ruleengine.language import reductions
from ruleengine.language.arithmetic import (
    Array,
    Value,
    as_floats,
    finite,
    has_gaps,
    marked,
    members_of,
    settled,
    single,
    spread,
)
from ruleengine.language.functions import over_nothing, reduced
from ruleengine.language.literals import MISSING, NO, YES, YES_NO
from ruleengine.rulebook.moments import LIVE

SomeTotal = TypeVar("SomeTotal", nodes.Aggregate, nodes.GroupTotal, nodes.Rank)


class Pick(Construct[nodes.Pick]):
    @property
    def hands_on(self) -> bool:
        return True

    def calculation(self) -> Cell[Value]:
        node = self.node
        positions = self.evaluator.positions(self.scope, node.index, self.key(node.values.shape.key))
        return applied(pick_for_rows if node.shape.rows else pick, self.read(node.values), positions)

    def parts(self) -> list[TracedValue]:
        node = self.node
        index = self.beside(node.index)
        position = int(self.key(node.values.shape.key).positions(index.number))
        parts = [] if isinstance(node.index, nodes.RowKey) else [index]
        return [*parts, self.beside(node.values, position)] if position >= 0 else parts

    def why_missing(self) -> Reason:
        """What is picked is no identifier at all."""
        node, identifier = self.node, self.beside(self.node.index).shown
        sources = [self.plan.inputs[name] for name in self.plan.inputs_read(node.values)]
        tables = listing(f"`{source.layout.name}`" for source in sources if source.known != LIVE)
        why = f"`{node.values.source}` is needed for {identifier}, which is no {node.values.shape.key} in the data"
        return Reason(why, f"Add it to {tables}." if tables else "Check its spelling.")


class Total(Construct[SomeTotal]):
    """What totals and ranks have in common: their members."""

    def size(self) -> Cell[int]:
        return self.evaluator.size(self.scope.instance, self.node.over)

    def is_own(self) -> Value:
        """Only a rulebook's own identifiers can be members."""
        over = self.node.over
        return YES if over.rows else self.key(over.key).is_own

    def where(self) -> Cell[Value]:
        where, is_own = self.read(self.node.where), self.is_own()
        return where if is_own is YES else connective("and", holding_value(is_own), where)

    def values(self) -> tuple[nodes.Node, ...]:
        """What it takes of each member."""
        return self.node.criteria if isinstance(self.node, nodes.Rank) else (self.node.value,)

    def arguments(self) -> list[TracedValue]:
        """What it takes besides."""
        return [] if isinstance(self.node, nodes.Rank) else [self.beside(each) for each in self.node.arguments]

    def reducing(self, function: str) -> Callable[[Array, Array, int], Array]:
        cells = [argument.cell for argument in self.arguments()]
        if not cells:
            return partial(reduced, function)
        return lambda values, groups, size: reduced(function, values, groups, size, *(single(c.get()) for c in cells))

    def own_group(self, groups: Array) -> float:
        return float(groups[self.position])

    def missing_part(self) -> TracedValue | None:
        return next((part for part in (*self.arguments(), *self.parts()) if part.missing), None)

    def why_missing(self) -> Reason:
        for share in self.arguments():
            if not 0 <= share.number <= 1:
                return Reason(f"`{share.node.source}` is {share.shown}", "It must lie from 0% to 100%.")
        why = f"`{self.node.source}` has {len(self.parts()) or 'no'} values to go on{self.for_whom}"
        return Reason(why, "Check the data, or add `otherwise`.")

    def parts(self) -> list[TracedValue]:
        """For each member its values, or else whatever leaves open whether it is one."""
        node, size = self.node, self.size().get()
        if not size:
            return []
        counts = np.where(spread(self.is_own(), size), self.read(node.where).get(), NO)
        if not np.any(counts):
            return []
        if isinstance(node, nodes.Rank) and counts[self.position] == 0:
            return [self.beside(node.where)]
        groups = spread(self.read(node.group).get(), size)
        is_in_group = (groups == self.own_group(groups)) | np.isnan(groups)
        parts = []
        for position in np.flatnonzero((counts != 0) & is_in_group).tolist():
            if np.isnan(counts[position]):
                parts.append(self.beside(node.where, position))
            elif np.isnan(groups[position]):
                parts.append(self.beside(node.group, position))
            else:
                parts += [self.beside(value, position) for value in self.values()]
        return parts

    def needed(self) -> Iterator[TracedValue]:
        yield from self.arguments()
        for position in np.flatnonzero(spread(self.is_own(), self.size().get())).tolist():
            counts = self.beside(self.node.where, position)
            yield counts
            if counts.number != 0:
                yield self.beside(self.node.group, position)
            if counts.number == 1:
                yield from (self.beside(value, position) for value in self.values())


# How many keys or rows there are; which are members, if any; and what `_members` multiplies their values by: 1, or
# missing where it is not known whether one is a member.
_Selection = tuple[int, slice | Array | None, Value]


def _select(where: Cell[Value], size: int) -> _Selection:
    holds = where.get() if size else NO
    if isinstance(holds, float):
        return size, None if holds == 0 else slice(size), MISSING if holds != holds else YES
    chosen = members_of(holds)
    if not len(chosen):
        return size, None, YES
    factor = holds[chosen] if has_gaps(holds) else YES
    first, last = chosen.item(0), chosen.item(-1)
    return size, slice(first, last + 1) if last - first < len(chosen) else chosen, factor


class Aggregate(Total[nodes.Aggregate]):
    def calculation(self) -> Cell[Value]:
        node, where, size = self.node, self.where(), self.size()
        selection = derived(lambda: _select(where, size.get()), where, size)
        groups: Cell[Positions] = holding(0)
        if node.shape.key:
            groups = self.evaluator.positions(self.scope, node.group, self.key(node.shape.key))
            total = self._by_group(selection, groups)
        else:
            total = self._of_all(selection)
        running = self.evaluator.input(self.scope.instance, node.over.rows)[1] if node.over.rows else None
        if node.function in ("latest", "earliest") and isinstance(running, ManyPerInput):
            return minding_ties(self, total, running, groups)
        return total

    def _of_all(self, selection: Cell[_Selection]) -> Cell[Value]:
        function, value = self.node.function, self.read(self.node.value)
        empty, reduce = over_nothing(function), self.reducing(function)
        ungrouped = reductions.UNGROUPED.get(function)
        is_logical = function in ("any", "all")

        def compute() -> Value:
            size, chosen, factor = selection.value or selection.compute()
            if chosen is None:
                return empty
            found = value.get()
            if is_logical and factor is YES and isinstance(found, float):
                return found
            values = _members(found, size, chosen, factor)
            if ungrouped:
                return ungrouped(values)
            return float(reduce(as_floats(values), np.zeros(len(values), int), 1)[0]) or NO

        return derived(compute, value, selection, *map(self.read, self.node.arguments))

    def _by_group(self, selection: Cell[_Selection], groups: Cell[Positions]) -> Cell[Value]:
        function, value = self.node.function, self.read(self.node.value)
        empty, group_count = over_nothing(function), self.key(self.node.shape.key).size
        is_yes_no, reduce = self.node.type == YES_NO, self.reducing(function)

        def compute() -> Value:
            size, chosen, factor = selection.value or selection.compute()
            if chosen is None:
                return empty
            found, named = value.get(), groups.get()
            members_groups = (np.full(size, named) if isinstance(named, int) else named)[chosen]
            if has_none(members_groups):
                return MISSING
            if function == "any" and factor is YES and (found is YES or found is NO):
                return marked(members_groups, group_count) if found else NO
            totals = reduce(as_floats(_members(found, size, chosen, factor)), members_groups, group_count)
            return settled(totals) if is_yes_no else totals

        return derived(compute, value, selection, groups, *map(self.read, self.node.arguments))

    def own_group(self, groups: Array) -> float:
        key = self.node.shape.key
        return float(self.key(key).codes[self.position] if key else groups[0])


def _members(value: Value, size: int, chosen: slice | Array, factor: Value) -> Array:
    values = (spread(value, size) if isinstance(value, float) else value)[chosen]
    return values if factor is YES else values * factor


class GroupTotal(Total[nodes.GroupTotal]):
    def calculation(self) -> Cell[Value]:
        node, where, size = self.node, self.where(), self.size()
        value, group, reduce = self.read(node.value), self.read(node.group), self.reducing(node.function)

        def compute() -> Value:
            count, chosen, factor = _select(where, size.get())
            if not count:
                return MISSING
            names = spread(group.get(), count)
            if chosen is None:
                return np.where(np.isnan(names), MISSING, over_nothing(node.function))
            if np.isnan(names[chosen]).any():
                return MISSING
            distinct, groups = np.unique(names, return_inverse=True)
            values = as_floats(_members(value.get(), count, chosen, factor))
            totals = reduce(values, groups[chosen], len(distinct))
            return np.where(np.isnan(names), MISSING, totals[groups])

        return derived(compute, value, where, group, size, *map(self.read, node.arguments))

    def parts(self) -> list[TracedValue]:
        group = self.beside(self.node.group)
        return [group] if group.missing else super().parts()

    def needed(self) -> Iterator[TracedValue]:
        yield self.beside(self.node.group)
        yield from super().needed()


class Rank(Total[nodes.Rank]):
    def calculation(self) -> Cell[Value]:
        node, where, size = self.node, self.where(), self.size()
        criteria, group = [self.read(criterion) for criterion in node.criteria], self.read(node.group)

        def compute() -> Value:
            count = size.get()
            values = [criterion.get() for criterion in criteria]
            _, chosen, factor = _select(where, count)
            groups, places = spread(group.get(), count), spread(MISSING, count)
            if chosen is not None and not has_gaps(groups := groups[chosen]):
                signed = [-each if up else each for each, up in zip(values, node.ascending, strict=True)]
                members = [_members(each, count, chosen, factor) for each in signed]
                places[chosen] = reductions.ranks(members, (groups - groups[groups.argmin()]).astype(int))
            return places

        return derived(compute, *criteria, where, group, size)

    def why_missing(self) -> Reason:
        return Reason(f"`{self.node.source}` does not count {self.identifier or 'this row'}", "Add `otherwise`.")


class InTurn(Construct[nodes.InTurn]):
    def calculation(self) -> Cell[Value]:
        node, size = self.node, self.evaluator.size(self.scope.instance, self.node.shape)

        def compute(count: int, values: Value, places: Value, groups: Value) -> Value:
            arrays = (spread(each, count) for each in (values, places, groups))
            return finite(reductions.in_turn(node.function, *arrays))

        return applied(compute, size, *map(self.read, (node.value, node.places, node.places.group)))

    def parts(self) -> list[TracedValue]:
        """Its own place, and the values that it takes."""
        node, own = self.node, self.beside(self.node.places)
        size = self.evaluator.size(self.scope.instance, node.shape).get()
        places, groups = (spread(self.read(each).get(), size) for each in (node.places, node.places.group))
        steps = places - own.number
        is_taken = {"running_sum": steps <= 0, "preceding": steps == -1, "following": steps == 1}[node.function]
        taken = np.flatnonzero(is_taken & (groups == groups[self.position]))
        return [own, *(self.beside(node.value, position) for position in taken[np.argsort(places[taken])].tolist())]

    def why_missing(self) -> Reason:
        if len(self.parts()) > 1:
            return super().why_missing()
        why = f"`{self.node.source}` has no value{self.for_whom}, which is at the end of that order"
        return Reason(why, "Say what holds then, with `otherwise`.")
