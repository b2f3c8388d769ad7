"""One self-contained page about a run, which prints on two sheets. In full, it has logs and the methodology too."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import PurePath
from typing import NamedTuple

from ruleengine import __version__
from ruleengine.analysis.attribution import has_attribution
from ruleengine.analysis.periods import usual_periods
from ruleengine.analysis.statistics import is_measurable
from ruleengine.calendars import iso
from ruleengine.compiler.report import formulas_in, names_in
from ruleengine.compiler.summary import fingerprint, only_for_checks
from ruleengine.diagnostics import listing
from ruleengine.report import charts, composition, logs, performance
from ruleengine.report.blocks import Block, Paragraph, Table, table
from ruleengine.report.charts import Chart
from ruleengine.report.definitions import schedule_sentence
from ruleengine.report.facts import Facts
from ruleengine.report.links import plain
from ruleengine.report.methodology import methodology
from ruleengine.report.pages import render
from ruleengine.report.sentences import capital, days_in_words, joined, spoken
from ruleengine.runs.levels import Levels, percent


class _Limits(NamedTuple):
    """The most that a page shows of each thing."""

    indices: int
    holdings: int
    contributors: int  # At each end.
    years: int  # Of monthly returns.
    marks: int
    events: int
    subjects: int  # Of one day's events of one kind.
    notes: int
    sources: int


_ALL = 10**6
_TWO_SHEETS = _Limits(
    indices=6, holdings=10, contributors=4, years=5, marks=10, events=6, subjects=2, notes=2, sources=4
)
_FULL = _Limits(_ALL, _ALL, _ALL, _ALL, _ALL, events=500, subjects=50, notes=_ALL, sources=_ALL)
_YEARS_IN_A_ROW = 7
_DESCRIBED = 4  # With more indices, there is no room for what each one means, nor for all in every table.
_LOGGED = 200


class Headline(NamedTuple):
    title: str
    code: str
    means: str
    level: str
    remark: str


class Section(NamedTuple):
    """One that `is_half` may stand beside another."""

    title: str
    blocks: Sequence[Block] = ()
    note: str = ""
    chart: Chart | None = None
    is_half: bool = False


def factsheet(facts: Facts, sources: Sequence[str] = (), is_full: bool = False, caveat: str = "") -> str:
    """The page, as HTML. `sources` are further sentences on where its levels come from, the most important first.

    A `caveat` stands at the top.
    """
    from plotly.offline import get_plotlyjs

    sheet, plan = _Sheet(facts, is_full), facts.plan
    sections = [*sheet.performance(), *sheet.composition(), sheet.events(), *(sheet.logs() if is_full else ())]
    return render(
        "factsheet.html",
        title=plan.book.title,
        means=plain(plan.book.notes.means),
        caveat=capital(plain(caveat)),
        first_date=iso(sheet.first.dates[0]),
        last_date=iso(sheet.first.dates[-1]),
        headlines=list(sheet.headlines()),
        levels=charts.levels_chart(sheet.indices, facts.benchmark, sheet.marks),
        sections=[section for section in sections if section.blocks or section.chart],
        about=list(sheet.about(sources)),
        methodology=methodology(plan, facts.given, sheet.start()) if is_full else [],
        plotly=get_plotlyjs(),
    )


@dataclass(frozen=True)
class _Sheet:
    facts: Facts
    is_full: bool

    @property
    def most(self) -> _Limits:
        return _FULL if self.is_full else _TWO_SHEETS

    @cached_property
    def indices(self) -> dict[str, Levels]:
        """By what the reader calls them, which is the title, unless there is none or two have the same."""
        shown = self.facts.indices[: self.most.indices]
        titles = [self.facts.plan.outputs[levels.code].declaration.title or levels.code for levels in shown]
        is_titled = len(set(titles)) == len(titles)
        return {str(title) if is_titled else levels.code: levels for title, levels in zip(titles, shown, strict=True)}

    @property
    def first(self) -> Levels:
        return self.facts.indices[0]

    @cached_property
    def marks(self) -> dict[str, list[float]]:
        """In a store, the earliest may be of an index that is no longer published."""
        start = self.first.dates[0]
        marks = {label: [date for date in dates if date >= start] for label, dates in self.facts.notebook.marks.items()}
        return {label: dates for label, dates in marks.items() if dates}

    def headlines(self) -> Iterator[Headline]:
        is_described = len(self.indices) <= _DESCRIBED or self.is_full
        for levels in self.indices.values():
            declaration, status = self.facts.plan.outputs[levels.code].declaration, levels.statuses[-1]
            remarks = [performance.latest_change(levels), "" if status == "close" else status]
            if levels.dates[-1] != self.first.dates[-1]:
                remarks.append(f"on {iso(levels.dates[-1])}")
            means = plain(declaration.means) if is_described else ""
            remark = ", ".join(filter(None, remarks))
            yield Headline(declaration.title, levels.code, means, performance.level_at(levels, -1), remark)
        if self.first.has_returns:
            return
        for label, dates in self.marks.items():
            level = performance.level_on(self.first, dates[-1])
            yield Headline(f"Latest {label.lower()}", self.first.code, "", level, f"on {iso(dates[-1])}")

    def performance(self) -> Iterator[Section]:
        benchmark, marks = self.facts.benchmark, self.marks
        series = {title: levels for title, levels in self.indices.items() if is_measurable(levels)}
        if series and benchmark and is_measurable(benchmark):
            series[f"{benchmark.code} (benchmark)" if benchmark.code in series else benchmark.code] = benchmark
        if series:
            yield from self._returns(series)
        elif not marks:
            yield Section(
                "Levels by year", performance.ranges_table(self.indices, 2 * self.most.marks // len(self.indices))
            )
        for label, dates in marks.items():
            latest = dates[-self.most.marks :]
            note = f"The latest {len(latest)} of {len(dates):,}." if latest != dates else ""
            yield Section(f"{label} levels", performance.marked_table(self.indices, latest), note, is_half=True)

    def _returns(self, series: dict[str, Levels]) -> Iterator[Section]:
        notes = list(self._caveats(series))
        periods = usual_periods(next(iter(series.values())), "Since takeover" if self._is_taken_over else "Since base")
        if any(period.is_per_year for period in periods):
            notes.append("p.a. is the yearly rate that compounds to the period's return.")
        yield Section("Returns", performance.returns_table(series, periods), " ".join(notes))
        if len(self.indices) > _DESCRIBED and not self.is_full:
            crowding = list(self.indices)[_DESCRIBED - 1 :]
            series = {title: levels for title, levels in series.items() if title not in crowding} or series
        yield Section("Returns by year", performance.years_tables(series, _YEARS_IN_A_ROW, self.is_full))
        note = "Volatility is from close to close, scaled to a year. A drawdown is a fall from an earlier high."
        yield Section("Risk", performance.risk_table(series, periods), note)
        has_room = not self.facts.notebook.holdings and len(series) <= _DESCRIBED
        if has_room or self.is_full:
            title, levels = next(iter(series.items()))
            months = performance.months_table(levels, self.most.years)
            yield Section(f"Returns by month: {title}", months, "Whole months only.")
            yield Section(f"Drawdown: {title}", chart=charts.drawdown_chart(title, levels))

    def _caveats(self, series: dict[str, Levels]) -> Iterator[str]:
        factors = {date: float(factor) for each in series.values() for date, factor in each.rescalings.items()}
        if factors:
            times = "once" if len(factors) == 1 else f"{len(factors):,} times, most lately"
            latest = f"by {factors[max(factors)]:,.6g} on {iso(max(factors))}"
            yield f"The level was multiplied {times} {latest}. Returns and risk allow for that."
        for title, levels in series.items():
            position = levels.position_on(self.first.dates[-1])
            if position >= 0 and levels.dates[position] != self.first.dates[-1]:
                yield f"The last level of {title} is that of {iso(levels.dates[position])}."

    def composition(self) -> Iterator[Section]:
        notebook = self.facts.notebook
        title = "Largest holdings" if len(notebook.holdings) > self.most.holdings + 1 else "Holdings"
        yield Section(title, composition.holdings_table(notebook, self.most.holdings), is_half=True)
        yield self._groups()
        yield self._contributions()
        yield Section("Key facts", table(["", ""], self._key_facts()), is_half=True)

    def _groups(self) -> Section:
        """Those after the first have the rows that it leaves."""
        holdings, labels = self.facts.notebook.holdings, []
        tables: list[Table] = []
        for label in list(holdings[0].groups if holdings else ()):
            room = self.most.holdings - sum(len(each.rows) + 1 for each in tables)
            found = composition.group_table(holdings, label, room) if room > 1 else []
            tables += found
            labels += [label] * len(found)
        return Section(f"Weights by {joined(labels)}", tables, is_half=True)

    def _contributions(self) -> Section:
        tally, first = self.facts.tally, self.first
        if not (has_attribution(self.facts.plan, first.code) and not tally.obstacle and is_measurable(first)):
            return Section("")
        found = tally.attribution(first)
        start, end = first.comparable()[[first.position_on(found.first), -1]].tolist()
        found = replace(found, total=end / start - 1)  # Of the rounded levels, as in the table of returns.
        blocks = composition.contributions_table(found, self.facts.notebook.called, self.most.contributors)
        note = f"{next(iter(self.indices))}, from {iso(found.first)} to {iso(found.last)}."
        return Section("Where the return came from", blocks, note, is_half=True)

    def start(self) -> str:
        return f"In this run it starts at {self._bases()}."

    @property
    def _is_taken_over(self) -> bool:
        return self.facts.calculations[0].root.instance.handover is not None

    def _bases(self) -> str:
        """The codes are named only where the indices differ."""
        codes: dict[str, list[str]] = {}
        for each in self.indices.values():
            codes.setdefault(f"{performance.level_at(each, 0)} on {iso(each.dates[0])}", []).append(each.code)
        return "; ".join(base if len(codes) == 1 else f"{base} ({listing(own)})" for base, own in codes.items())

    def _key_facts(self) -> Iterator[tuple[str, str]]:
        plan, notebook = self.facts.plan, self.facts.notebook
        for label, text in notebook.stated.items():
            yield label, text + self._where_it_counts(label)
        yield "Taken over at" if self._is_taken_over else "Base", self._bases()
        yield "Calculated on", days_in_words(plan.calendar)
        for name in plan.schedules:
            if name not in only_for_checks(plan):
                yield capital(spoken(name)), schedule_sentence(plan, name, self.facts.given)
        if notebook.holdings:
            yield "Holdings", f"{len(notebook.holdings):,}"
        start = max(self.facts.tally.start, self.first.dates[0])
        if turnovers := [each for date, each in notebook.turnover.items() if date > start]:
            period = "in the last year" if start == self.facts.tally.start else "since the start"
            yield "Turnover", f"{percent(sum(turnovers), '')} one way, at the reviews {period}"

    def _where_it_counts(self, label: str) -> str:
        """A fact, such as a fee, may concern only some of the indices."""
        plan = self.facts.plan
        names = names_in(formulas_in(plan.report.facts.get(label, ())))
        codes = [code for code, output in plan.outputs.items() if names <= plan.behind([output.level])]
        return f" (in {listing(codes)})" if 0 < len(codes) < len(plan.outputs) else ""

    def events(self) -> Section:
        if not self.facts.plan.report.events and not self.is_full:
            tables = logs.rules_table(self.facts)
            return Section("Events", [replace(each, rows=each.rows[: self.most.events]) for each in tables])
        most = self.most.events if self.facts.notebook.holdings else 2 * self.most.events
        return Section("Latest events", logs.happenings_table(self.facts.notebook.happenings, most, self.most.subjects))

    def logs(self) -> Iterator[Section]:
        facts = self.facts
        if turnover := facts.notebook.turnover:
            note = "One way: half the sum of the changes in weight, at that day's closing prices."
            yield Section("Turnover by review", note=note, chart=charts.turnover_chart(turnover))
        yield Section("How often each rule applied", logs.rules_table(facts))
        yield Section("What the rules changed", logs.changes_table(facts, _LOGGED), f"At most the latest {_LOGGED}.")
        for severity, title in (("note", "Decisions and notes"), ("warning", "Warnings")):
            rows = [(each.date, plain(each.message)) for each in logs.latest(facts.messages, severity, _LOGGED)]
            count = logs.count_of(facts.messages, severity)
            note = f"The latest {len(rows)} of {count:,}." if count > len(rows) else ""
            yield Section(title, table(["Date", capital(severity)], rows), note)
        yield Section("Data", logs.data_table(logs.data_read(facts)))

    def about(self, sources: Sequence[str]) -> Iterator[Paragraph]:
        """Enough for a reader to make the same run."""
        facts, plan = self.facts, self.facts.plan
        files = [PurePath(file).name for read in logs.data_read(facts).values() for file in read.files]
        rules = f"{PurePath(plan.book.document.name).name} (fingerprint {fingerprint(plan)[:16]})"
        given = [f"{name} = {value}" for name, value in facts.given.items()]
        given += [f"base level {code} {level:.12g}" for code, level in facts.stretches[-1].options.base_levels.items()]
        sentences = [f"Calculated by ruleengine {__version__} from the rulebook {rules}."]
        if given:
            sentences.append(f"Set for this calculation: {listing(given, 50)}.")
        if files:
            sentences.append(f"The data is from {listing(files, 12)}.")
        yield Paragraph(" ".join([*sentences, logs.warnings_in_words(facts.messages)]))
        yield from (Paragraph(source) for source in sources[: self.most.sources])
        if not self.is_full:
            yield from self._abridged(len(sources) - self.most.sources)

    def _abridged(self, more_sources: int) -> Iterator[Paragraph]:
        messages = self.facts.messages
        notes = logs.latest(messages, "note", self.most.notes)
        for note in notes:
            text = capital(plain(note.message)).removesuffix(".")
            yield Paragraph(f"{note.date}: {text}." if note.date else f"{text}.")
        left_out = {
            "indices": len(self.facts.indices) - len(self.indices),
            "changes to the record": more_sources,
            "notes": logs.count_of(messages, "note") - len(notes),
        }
        if counts := [f"{what} ({count:,})" for what, count in left_out.items() if count > 0]:
            yield Paragraph(f"The full report has further {joined(counts)}.")
