"""A rulebook's days, cut wherever it or a parent left levels standing. Each stretch has its own rules and rows."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

from ruleengine.compiler.changes import on_parents
from ruleengine.compiler.instances import Parent
from ruleengine.data.folder import Folder
from ruleengine.engine.tables import Data
from ruleengine.runs.request import RunRequest
from ruleengine.store.ledger import Kept, Publication
from ruleengine.store.record import Pending, Record

Maker = Callable[[], RunRequest]  # Rules are compiled only if their days are calculated.


@dataclass(frozen=True)
class Stretch:
    """`kept_by` is the publication of its own rulebook that ends it, if one does."""

    last_day: float
    make: Maker
    kept_by: int = 0

    @cached_property
    def request(self) -> RunRequest:
        return self.make()


@dataclass(frozen=True)
class Course:
    """How a rulebook gets to the levels of a publication, which may not be written yet.

    Its rows are those up to the publication `until`, and any `pending`. With `news`, every rulebook's last stretch has
    that data too, and parents are taken at their newest.
    """

    record: Record
    latest: Maker
    last_day: float
    bindings: Mapping[str, int]
    kept: Kept
    until: float = math.inf
    pending: Pending = field(default_factory=dict)
    news: Folder | None = None

    @cached_property
    def stretches(self) -> list[Stretch]:
        """The last may have no days."""
        stretches = []
        start = -math.inf
        order = sorted(self.kept, key=lambda number: (self.kept[number], number))
        for position, number in enumerate(order):
            held, end = order[position:], self.kept[number]
            before = self.record.before(min(held))
            make = partial(_request, self.record, before, end, self.until, held, self.pending)
            *earlier, last = self._cut(make, self._followed(before), start, end, end)
            stretches += [*earlier, replace(last, kept_by=number)]
            start = end
        # A parent that was kept on this very day goes on by its later rules.
        return stretches + self._cut(self.latest, self.bindings, start, self.last_day, self.last_day + 1)

    def _followed(self, earlier: Publication) -> dict[str, int]:
        """Levels are left standing against a rulebook's own changes, never against its parents'."""
        bindings, publications = earlier.bindings, self.record.records.publications
        for path, number in self.bindings.items():
            if path in bindings and publications[bindings[path]].rulebook == publications[number].rulebook:
                bindings[path] = number
        return bindings

    def _cut(self, make: Maker, bindings: Mapping[str, int], start: float, end: float, reach: float) -> list[Stretch]:
        """The days after `start` up to `end`, cut on each day before `reach` on which a parent's stretch ends.

        Days 1 to 9 with a parent that was kept on day 4 become 1 to 4 on its earlier rules, and 5 to 9 on its later.
        """
        records = self.record.records
        parents = {
            path: course_of(records.having(number), records.publications[number], self.news)
            for path, number in bindings.items()
        }
        ends = {stretch.last_day for course in parents.values() for stretch in course.stretches[:-1]}
        stretches = [
            Stretch(day, partial(_bound, make, parents, day, day)) for day in sorted(ends) if start < day < reach
        ]
        has_later_rules = any(day >= reach for day in ends)
        return [*stretches, Stretch(end, partial(_bound, make, parents, reach, end if has_later_rules else None))]

    def on(self, date: float) -> Stretch:
        return next((stretch for stretch in self.stretches if date <= stretch.last_day), self.stretches[-1])


def course_of(record: Record, publication: Publication, news: Folder | None = None) -> Course:
    bindings = publication.bindings
    if news:
        bindings = {path: record.records.newest(number).id for path, number in bindings.items()}
    latest = partial(_request, record, publication, publication.last_day, publication.id, [], {}, news)
    kept = record.kept(publication)
    return Course(record, latest, publication.last_day, bindings, kept, publication.id, news=news)


def _request(
    record: Record,
    rules: Publication,
    to: float,
    until: float,
    held: list[int],
    pending: Pending,
    new: Folder | None = None,
) -> RunRequest:
    data = replace(record.data(rules, until, held, pending), new=new)
    return RunRequest([record.rulebook(rules)], data, replace(record.options(rules), to=to))


def _bound(make: Maker, parents: Mapping[str, Course], date: float, to: float | None) -> RunRequest:
    """To the parents as they are on that date."""
    request = make()
    requests = {path: course.on(date).request for path, course in parents.items()}
    plan = on_parents(request.plans[0], {path: each.plans[0] for path, each in requests.items()})
    options = request.options if to is None else replace(request.options, to=to, reached=True)
    published = {path: Parent(int(parents[path].until), each.options) for path, each in requests.items()}
    data: dict[int, Data] = {}
    for path, each in requests.items():
        data |= {**each.parents, published[path].publication: each.data}
    rulebook = replace(request.rulebooks[0], _plan=plan)
    return replace(request, rulebooks=[rulebook], options=replace(options, parents=published), parents=data)
