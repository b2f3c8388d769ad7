"""A grid of parameters. Those that only enter single-valued formulas are calculated side by side, in one run."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal, InvalidOperation

import numpy as np

from ruleengine.diagnostics import fail
from ruleengine.engine.calculation import check_parameters
from ruleengine.graph.plan import SINGLE, Node, Plan
from ruleengine.language.literals import NUMBER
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
            fail(
                f"`{word}` is not a range",
                hint=f"Write FROM:TO:STEP, all with % or none, for at most {MOST_VARIANTS:,} values.",
            )
        values += [f"{start + number * step}{'%' * word.endswith('%')}" for number in range(count)]
    return values


def _side_by_side(plan: Plan, name: str) -> bool:
    """Whether everything that the parameter reaches is plain arithmetic on single values."""
    known = plan.names.get(name)
    if (
        not known
        or known.section != "parameters"
        or known.type != NUMBER
        or name in (rule.count for rule in plan.schedules.values())
    ):
        return False
    reached = {name}

    def varies(node: Node | None) -> bool:
        return node is not None and any(part.form == "name" and part.value in reached for part in node.walk())

    formulas = {each: known.node for each, known in plan.names.items() if known.section == "formulas"}
    while more := {each for each, node in formulas.items() if each not in reached and varies(node)}:
        reached |= more
    fixed = [node for each in plan.names.values() if each.section == "state" for node in (each.node, each.on_base_date)]
    fixed += [
        node
        for each in plan.inputs.values()
        for node in (each.where, *(when for when, _ in each.refusals + each.doubts))
    ]
    fixed += [node for output in plan.outputs.values() for node in (output.status, output.published_as)]
    free = [*formulas.values(), *(output.level for output in plan.outputs.values())]
    for rule in plan.rules:
        if rule.severity and rule.shape == SINGLE and varies(rule.when):
            free.append(rule.when)
        else:
            fixed += [rule.when, rule.repeat_while, *(part for part in rule.message if isinstance(part, Node))]
            fixed += [node for line in rule.assignments for node in (line.key, line.value)]
    varying = [node for root in free if root for node in root.walk() if varies(node)]
    plain = all(
        node.shape == SINGLE
        and (
            node.form in ("name", "apply", "previous", "from base", "initially")
            or (node.form == "at" and not varies(node.operands[1]))
        )
        for node in varying
    )
    return plain and not any(map(varies, fixed))


class Sweep:
    def __init__(self, request: RunRequest, vary: Mapping[str, Sequence[str]]) -> None:
        vary = {name: list(dict.fromkeys(values)) for name, values in vary.items()}
        if not 0 < math.prod(map(len, vary.values())) <= MOST_VARIANTS:
            fail(f"a sweep has from 1 to {MOST_VARIANTS:,} variants")
        for name in vary.keys() & request.options.parameters.keys():
            fail(f"`{name}` is both set and varied")
        check_parameters(vary, request.plans)
        if len(request.rulebooks) > 1:
            fail("a sweep takes one rulebook")
        self.request = request
        self.variants = [dict(zip(vary, values, strict=True)) for values in itertools.product(*vary.values())]
        apart = [name for name in vary if not _side_by_side(request.plans[0], name)]
        groups: dict[tuple[str, ...], list[Variant]] = {}
        for variant in self.variants:
            groups.setdefault(tuple(variant[name] for name in apart), []).append(variant)
        self.groups = [
            group[at : at + MOST_SIDE_BY_SIDE]
            for group in groups.values()
            for at in range(0, len(group), MOST_SIDE_BY_SIDE)
        ]

    def request_of(self, variants: list[Variant]) -> RunRequest:
        texts = {name: [as_text(variant[name], f"--vary {name}") for variant in variants] for name in variants[0]}
        varied = {name: values if len(set(values)) > 1 else values[0] for name, values in texts.items()}
        return replace(
            self.request, options=replace(self.request.options, parameters=self.request.options.parameters | varied)
        )

    def run(self, workers: int | None = None, scheduler: str | None = None) -> Iterator[tuple[Variant, Finished]]:
        for group, finished in zip(
            self.groups, spread_out([*map(self.request_of, self.groups)], workers, scheduler), strict=True
        ):
            yield from self._separated(group, finished)

    def _separated(self, group: list[Variant], finished: Finished) -> Iterator[tuple[Variant, Finished]]:
        """A variant that fails or trips a check is run again by itself, for its own message."""
        if len(group) == 1:
            yield group[0], finished
        elif finished.failed:
            for half in (group[: len(group) // 2], group[len(group) // 2 :]):
                yield from self._separated(half, attempt(self.request_of(half)))
        else:
            for at, variant in enumerate(group):
                indices = [
                    replace(each, unrounded=each.unrounded[:, at], published=each.published[:, at])
                    if each.unrounded.ndim > 1
                    else each
                    for each in finished.indices
                ]
                alone = at in finished.divergent or not all(np.isfinite(each.unrounded).all() for each in indices)
                yield variant, attempt(self.request_of([variant])) if alone else Finished(indices, finished.messages)
