"""What tonight's publication of one rulebook would rest on, and how that differs from its record."""

import json
import math
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from ruleengine.calendars import iso
from ruleengine.compiler.changes import Changes
from ruleengine.compiler.instances import Options
from ruleengine.compiler.summary import fingerprint
from ruleengine.data.download_form import download_form
from ruleengine.data.folder import Folder
from ruleengine.diagnostics import Problem, RuleEngineError, as_note, listing, warning
from ruleengine.packing import pack
from ruleengine.rulebook.layout import Layout
from ruleengine.runs.request import RunRequest, layouts
from ruleengine.runs.rulebooks import Rulebook, changed, recorded
from ruleengine.store.binding import Binder, own_options
from ruleengine.store.database import Database
from ruleengine.store.days import Days
from ruleengine.store.format1 import shipped_among
from ruleengine.store.ledger import Kept, Publication, bound_among
from ruleengine.store.publishing.orders import Order
from ruleengine.store.record import Record
from ruleengine.store.rows.streams import inputs_of
from ruleengine.store.stretches import Course


def _as_recorded(options: Options, adjusted: str) -> str:
    base_date = None if options.base_date is None else iso(options.base_date)
    keywords = {"parameters": options.parameters, "base_level": options.base_levels, "base_date": base_date}
    further = {"adjusted": adjusted, "handovers": {name: each.digest for name, each in options.handovers.items()}}
    return json.dumps(keywords | {name: value for name, value in further.items() if value}, sort_keys=True)


class Proposal:
    """`head` is the rulebook's latest publication. The `unbound` parents stay private, and the `idle` are not read."""

    def __init__(
        self, given: RunRequest, order: Order, record: Record, unbound: Container[str] = (), idle: Container[str] = ()
    ) -> None:
        assert isinstance(given.data, Folder)
        self.given, self.order, self.record, self.folder = given, order, record, given.data
        self.unbound = unbound
        self.head = head = record.head if record.publications else None
        self.last_day, self.last_date = (head.last_day, head.last_date) if head else (-math.inf, "")
        self.kept = record.kept(head) if head else {}
        self.recorded_days = record.days(head) if head else Days()
        self.rulebook = self._with_the_same_indices(given.rulebooks[0])
        plan = self.rulebook._plan
        binder = Binder(record, plan, self._from_the_same_base(given.options), unbound)
        self.new_copies = binder.new_copies
        self.parents = {path: number for path, number in binder.parents.items() if path not in idle}
        self.bindings = bound_among(self.parents)
        options = self._own(self._from_the_same_base(self._own(given.options)))
        inputs = inputs_of(plan, self.bindings)
        self.options = _as_recorded(options, self._adjusted(inputs.values()))
        self.meaning = self._meaning_of(self.rulebook)
        self.has_same_rules = head is not None and self.has_rules_of(head)
        self.streams = record.streams_for(inputs, record.streams(head) if head else {})
        stored = record.data_for(inputs, self.streams)
        self.data = replace(stored, new=self.folder, complete=order.complete, changed=self._changed_layouts())
        self.request = replace(given, rulebooks=[self.rulebook], data=self.data, options=options)

    def _with_the_same_indices(self, rulebook: Rulebook) -> Rulebook:
        """Whatever kind of data tonight's is, a table is lacking only if it was so far, and is not given now."""
        if self.head is None:
            return rulebook
        so_far = self.record.changes(self.head).lacking
        lacking = tuple((table, why) for table, why in so_far if not self.folder.has(table))
        handover = self.record.options(self.head).handovers.get(rulebook.name)
        return changed(
            rulebook, Changes(rulebook._changes.calendar or (handover.calendar if handover else ""), lacking)
        )

    def _from_the_same_base(self, options: Options) -> Options:
        """Where an index started is not said again each evening."""
        if self.head is None:
            return options
        stored = self.record.options(self.head)
        base_date = stored.base_date if options.base_date is None else options.base_date
        levels, handovers = options.base_levels or stored.base_levels, options.handovers or stored.handovers
        return replace(options, base_date=base_date, base_levels=levels, handovers=handovers)

    def _adjusted(self, inputs: Iterable[Layout]) -> str:
        """What its own closes allow for. An evening without any of the tables concerned says nothing new of that."""
        form = download_form()
        if self.head and not (self.folder.adjusted or any(map(self.folder.has, form.tables))):
            return str(json.loads(self.head.options).get("adjusted", ""))
        return self.folder.adjusted if any(map(form.closes.are_read_by, inputs)) else ""

    def _own(self, options: Options) -> Options:
        return own_options(self.rulebook._plan, options, self.bindings)

    def _meaning_of(self, rulebook: Rulebook) -> str:
        """A parent's rules are the parent's affair."""
        return fingerprint(rulebook._plan, [rulebook._plan.used_at(path) for path in self.bindings])

    def _has_meaning_of(self, publication: Publication) -> bool:
        """Another engine may have taken the fingerprint in another way."""
        if self.record.rules[publication.rules]["meaning"] == self.meaning:
            return True
        return self._meaning_of(self.record.rulebook(publication)) == self.meaning

    def _has_options_of(self, publication: Publication) -> bool:
        adjusted = json.loads(publication.options).get("adjusted", "")
        return _as_recorded(self._own(self.record.options(publication)), adjusted) == self.options

    def has_rules_of(self, publication: Publication) -> bool:
        return self._has_options_of(publication) and self._has_meaning_of(publication)

    def _changed_layouts(self) -> set[Layout]:
        if self.head is None or self._has_meaning_of(self.head):
            return set()
        return {*layouts([self.rulebook._plan])} - {*layouts([self.record.rulebook(self.head)._plan])}

    @property
    def newly_bound(self) -> set[str]:
        """The parents that it was published without so far."""
        return self.bindings.keys() - self.head.bindings.keys() if self.head else set()

    def course(self, kept: Kept, last_day: float) -> Course:
        pending = {stream: amendment.batch for stream, amendment in self.data.amendments.items()}
        return Course(self.record, lambda: self.request, last_day, self.bindings, kept, pending=pending)

    @cached_property
    def on_parents(self) -> RunRequest:
        """The request of the days to come."""
        return self.course({}, math.inf).stretches[-1].request

    def changes_of_rules(self, head: Publication) -> Iterator[str]:
        if self.record.options(head).handovers != self.request.options.handovers:
            yield "the handover has changed"
        if not self._has_options_of(head):
            yield f"the options were {head.options}"
            yield f"the options are {self.options}"
        if not self._has_meaning_of(head):
            from ruleengine.analysis.algebra.differences import differences

            for each in differences(self.record.rulebook(head)._plan, self.rulebook._plan):
                yield f"{each.kind}: {each.subject}" + (f": {each.old} -> {each.new}" if each.old else "")

    def remarks_on_rules(self) -> Iterator[Problem]:
        """A change of the user's own needs a reason. One that comes with an upgrade does not."""
        yield from (Problem(change, severity="note") for change in self.recorded_days.changes())
        if self.head is None or self.has_same_rules:
            return
        name, texts = self.rulebook.name, self.record.rules[self.head.rules]["texts"]
        if self._has_options_of(self.head) and self._is_only_upgraded(self.head, texts):
            library = self.rulebook._library
            files = [Path(file).stem for file in library.shipped if library.texts[file] != texts.get(file)]
            yield Problem(f"`{name}` has the newer rules of these shipped files: {listing(files)}", severity="note")
            return
        message = f"the rules or options of `{name}` are not those of publication {self.head.id}"
        doubt = warning("changed rules", message, details=self.changes_of_rules(self.head))
        yield as_note(doubt) if self.order.reason else replace(doubt, hint="If that is meant, say why: --reason TEXT")

    def _is_only_upgraded(self, head: Publication, texts: Mapping[str, str]) -> bool:
        """Whether the user's earlier files, with today's shipped ones, mean what today's do."""
        library = self.rulebook._library
        own = [file for file in library.texts if file not in library.shipped]
        were_shipped = shipped_among(texts, self.record.rules[head.rules].get("shipped", []))
        earlier = {Path(file).name: text for file, text in texts.items() if file in own or file not in were_shipped}
        if earlier.keys() != {Path(file).name for file in own}:
            return False
        mixed = library.texts | {file: texts.get(file, earlier[Path(file).name]) for file in own}
        try:
            rulebook = recorded(mixed, library.links, library.shipped, self.record.changes(head))
        except RuleEngineError:
            return False
        return self._meaning_of(rulebook) == self.meaning

    def keep_rules(self, database: Database, inherited: Mapping[str, object] | None) -> str:
        """Stores all but the rows and the options, and returns its digest."""
        library = self.rulebook._library
        rules: dict[str, object] = {"texts": library.texts, "links": library.links, "shipped": library.shipped}
        changes = self.rulebook._changes
        rules |= {"meaning": self.meaning, "streams": self.streams, "calendar": changes.calendar}
        rules["lacking"] = [list(each) for each in changes.lacking]
        calendars = self.data.days.to_record(self.recorded_days)
        rules["days"] = {code: database.keep(pack(years)) for code, years in calendars.items()}
        if handovers := self.request.options.handovers:
            rules["handovers"] = {name: database.keep(pack(each.plain())) for name, each in handovers.items()}
        if inherited:
            rules["left_by_earlier_engine"] = inherited
        elif self.head and rules == self.record.rules[self.head.rules]:
            return self.head.rules
        return database.keep(pack(rules))
