"""A feed that goes on from a journal: the journal's ticks come first, and its levels do not go out again."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain

from ruleengine.calendars import iso
from ruleengine.data.clocks import TickClock
from ruleengine.data.tables import Table
from ruleengine.data.ticks import Ticks
from ruleengine.diagnostics import Problem, fail, warning
from ruleengine.engine.intraday import LiveLevel
from ruleengine.runs.journal import END, HEADINGS, LEVEL, TICKS, Journal


class JournalledTicks:
    """Tables of ticks, with None where a feed ended. `is_recalling` says that the latest came from the journal."""

    def __init__(self, journal: Journal, feed: Ticks, clock: TickClock) -> None:
        self.journal, self.feed, self.clock = journal, feed, clock
        self.is_recalling = False

    def __iter__(self) -> Iterator[Table | None]:
        """Nothing is written or recalled until the feed's first tick has shown that it is of the journal's day."""
        blocks, first = self._new_blocks(), []
        for text, table in blocks:
            first.append((text, table))
            if table:
                self._check_day(table)
                break
        has_ended = True
        self.is_recalling = True
        for recalled in self._recalled():
            has_ended = recalled is None
            yield recalled
        self.is_recalling = False
        headings = [[HEADINGS, self.feed.headings]]
        for text, table in chain(first, blocks):
            self.journal.add([*headings, [TICKS, text]])
            self.journal.secure()
            headings = []
            if table:
                has_ended = False
                yield table
        if not has_ended:
            self.journal.add([[END]])
            self.journal.secure()
            yield None

    def _recalled(self) -> Iterator[Table | None]:
        """Bad ticks were reported when they came."""
        reader = Ticks((), self.journal.place.file, self.feed.layout, self.feed.reading, lambda problem: None)
        for kind, *texts in self.journal.entries():
            if kind == HEADINGS:
                reader.read_headings(*texts)
                if reader.lacking:
                    fail(f"the journal does not fit: {reader.lacking.message}", self.journal.place)
            elif kind == END:
                yield None
            elif kind == TICKS and (table := reader.read(*texts)):
                yield table

    def _check_day(self, ticks: Table) -> None:
        earlier = next(filter(None, self._recalled()), None)
        if earlier and (then := self.clock.date_of(earlier)) != (now := self.clock.date_of(ticks)):
            message = f"this journal is of {iso(then)}, but the ticks are of {iso(now)}"
            fail(message, self.journal.place, "It is left as it is. Give each day a journal of its own.")

    def _new_blocks(self) -> Iterator[tuple[str, Table]]:
        resent = _Resent(self.journal)
        for block in map(resent.blanked, self.feed.bodies()):
            table = self.feed.read(block)
            if text := block.lstrip("\n"):
                yield text, table


class _Resent:
    """A feed may begin with lines that the journal has, in the journal's order. The first other line ends that."""

    def __init__(self, journal: Journal) -> None:
        texts = (entry[1] for entry in journal.entries() if entry[0] == TICKS)
        self._unmatched = (line for text in texts for line in text.split("\n"))
        self._is_over = False

    def blanked(self, block: str) -> str:
        """With empty lines in their place, so that the others keep their numbers."""
        if self._is_over:
            return block
        lines = block.split("\n")
        for position, line in enumerate(lines):
            if line and line not in self._unmatched:  # Looking uses them up, as far as the match.
                self._is_over = True
                return "\n" * position + "\n".join(lines[position:])
        return "\n" * block.count("\n")


class PublishedLevels:
    """The levels that a journal has as gone out."""

    def __init__(self, journal: Journal) -> None:
        self.journal = journal
        self._earlier: dict[tuple[str, str], str] = {}  # By time and index.
        self._was_cut_short = False
        for kind, *fields in journal.entries():
            if kind == LEVEL:
                self._earlier[fields[0], fields[1]] = fields[2]
            else:
                self._was_cut_short = kind != END

    def remarks(self) -> list[Problem]:
        if not (self._was_cut_short and self._earlier):
            return []
        (time, index), level = next(reversed(self._earlier.items()))
        message = f"the last level before the crash was {index} at {time}: {level}. See that it has arrived."
        return [Problem(message, severity="note")]

    def without(self, levels: Iterable[LiveLevel], report: Callable[[Problem], None]) -> Iterator[LiveLevel]:
        """Reports the first level of each index that would now be another."""
        reported = set()
        for level in levels:
            time, index, now = _fields(level)
            then = self._earlier.get((time, index))
            if then is None:
                yield level
            elif then != now and index not in reported:
                reported.add(index)
                message = f"{index} went out as {then} at {level.time.time()}, and would now be {now}"
                hint = "The data or the rules have changed since. The open, high and low are those of the new levels."
                report(warning("journal differs", message, self.journal.place, hint))

    def add(self, levels: Iterable[LiveLevel]) -> None:
        self.journal.add([LEVEL, *_fields(level)] for level in levels)
        self.journal.secure()

    def adding(self, levels: Iterable[LiveLevel]) -> Iterator[LiveLevel]:
        """Each goes out before the wait for the disk, in which a crash would otherwise lose it."""
        for level in levels:
            self.journal.add([[LEVEL, *_fields(level)]])
            yield level
            self.journal.secure()


def _fields(level: LiveLevel) -> tuple[str, str, str]:
    time = level.time.isoformat() + (" again" if level.time.fold else "")  # When the clocks go back.
    return time, level.index, f"{level.level!r} ({level.status})"
