"""A grid of parameters. Those that only enter single-valued formulas are calculated side by side, in one run."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal, InvalidOperation

import numpy as np

from ruleengine.compiler.instances import check_parameters
from ruleengine.compiler.variants import fits_side_by_side
from ruleengine.diagnostics import fail, spelled_out
from ruleengine.language.arithmetic import entry
from ruleengine.rulebook.document import Text
from ruleengine.runs.levels import Levels
from ruleengine.runs.request import RunRequest, as_text
from ruleengine.runs.workers import Finished, attempt, spread_out

MOST_VARIANTS, MOST_SIDE_BY_SIDE = 100_000, 2_000
Variant = dict[str, str]


def values_in(text: str) -> list[str]:
    """`1%,2%` or `1%:3%:0.5%`."""
    values = []
    for word in filter(None, (word.strip() for word in text.split(","))):
        try:
            start, stop, step = (Decimal(part.removesuffix("%")) for part in word.split(":"))
            count = int((stop - start) / step) + 1
        except (ValueError, InvalidOperation, ArithmeticError):
            values.append(word)
            continue
        if not 0 < count <= MOST_VARIANTS or word.count("%") not in (0, 3):
            hint = f"Write FROM:TO:STEP, all with % or none, for at most {MOST_VARIANTS:,} values."
            fail(f"`{word}` is not a range", hint=hint)
        unit = "%" if word.endswith("%") else ""
        values += [f"{start + number * step}{unit}" for number in range(count)]
    return values


class Sweep:
    """Each of `groups` is one run."""

    def __init__(self, request: RunRequest, vary: Mapping[str, Sequence[str]]) -> None:
        vary = {name: list(dict.fromkeys(values)) for name, values in vary.items()}
        if not 0 < math.prod(map(len, vary.values())) <= MOST_VARIANTS:
            fail(f"a sweep has from 1 to {MOST_VARIANTS:,} variants")
        for name in vary:
            if name in request.options.parameters:
                fail(f"`{name}` is both set and varied")
        check_parameters(vary, request.plans)
        if len(request.rulebooks) > 1:
            fail("a sweep takes one rulebook")
        self.request = request
        self.variants = [dict(zip(vary, values, strict=True)) for values in itertools.product(*vary.values())]
        self.groups = _grouped(self.variants, [name for name in vary if not fits_side_by_side(request.plans[0], name)])

    def request_of(self, variants: list[Variant]) -> RunRequest:
        parameters: dict[str, Text | tuple[Text, ...]] = dict(self.request.options.parameters)
        for name in variants[0]:
            texts = tuple(as_text(variant[name], f"--vary {name}") for variant in variants)
            parameters[name] = texts if len(set(texts)) > 1 else texts[0]
        return replace(self.request, options=replace(self.request.options, parameters=parameters))

    def run(self, workers: int | None = None, scheduler: str | None = None) -> Iterator[tuple[Variant, Finished]]:
        results = spread_out([self.request_of(group) for group in self.groups], workers, scheduler)
        for group, finished in zip(self.groups, results, strict=True):
            yield from zip(group, self._one_by_one(group, finished), strict=True)

    def _one_by_one(self, group: list[Variant], finished: Finished) -> list[Finished]:
        """A variant that fails or trips a check is run again by itself, for its own message."""
        finished = replace(finished, messages=spelled_out(finished.messages))  # To tell which the variants share.
        if len(group) == 1:
            return [finished]
        if finished.failed:
            return self._split(group, finished.divergent or set(range(len(group) // 2)))
        results = []
        for position, variant in enumerate(group):
            indices = [_of_variant(levels, position) for levels in finished.indices]
            if position in finished.divergent or not all(np.isfinite(each.unrounded).all() for each in indices):
                results += self._one_by_one([variant], attempt(self.request_of([variant])))
            else:
                results.append(Finished(indices, finished.messages))
        return results

    def _split(self, group: list[Variant], apart: set[int]) -> list[Finished]:
        """Runs the variants at those positions, and then the others."""
        results: dict[int, Finished] = {}
        for positions in (sorted(apart), sorted(set(range(len(group))) - apart)):
            variants = [group[position] for position in positions]
            results.update(zip(positions, self._one_by_one(variants, attempt(self.request_of(variants))), strict=True))
        return [results[position] for position in range(len(group))]


def _grouped(variants: list[Variant], apart: list[str]) -> list[list[Variant]]:
    """Those of a group agree in the parameters that cannot be calculated side by side."""
    alike: dict[tuple[str, ...], list[Variant]] = {}
    for variant in variants:
        alike.setdefault(tuple(variant[name] for name in apart), []).append(variant)
    groups = []
    for group in alike.values():
        groups += [group[start : start + MOST_SIDE_BY_SIDE] for start in range(0, len(group), MOST_SIDE_BY_SIDE)]
    return groups


def _of_variant(levels: Levels, position: int) -> Levels:
    if levels.unrounded.ndim == 1:
        return levels
    factors = {date: entry(factor, position) for date, factor in levels.rescalings.items()}
    rescalings = {date: factor for date, factor in factors.items() if factor != 1}
    return replace(
        levels, unrounded=levels.unrounded[:, position], published=levels.published[:, position], rescalings=rescalings
    )
