"""Problems, and the places in rulebooks and data files that they point to."""

import difflib
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple, NoReturn

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


@dataclass(frozen=True)
class Place:
    """A stretch of a file. Lines and columns count from 1, with 0 for unknown. `source` is the text of the line.

    Inside a function, `calls` are where it was called from, the innermost first.
    """

    file: str
    line: int = 0
    column: int = 0
    length: int = 1
    source: str = ""
    clause: str = ""
    calls: tuple["Place", ...] = ()

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.file, self.line, self.column) if part)

    @property
    def words(self) -> str:
        return self.source[self.column - 1 :][: self.length]


class Wording(NamedTuple):
    """What tells apart the problems that one check finds at one moment."""

    message: str
    place: Place | None
    subject: str


@dataclass(frozen=True, eq=False)
class Unworded:
    """Problems that are counted as they arise, and put into words only if they are listed. There may be millions.

    `subjects` may leave out those that their check has had before, apart from its very first.
    """

    count: int
    subjects: Sequence[str]
    wordings: Callable[[], Iterable[Wording]]

    def __reduce__(self) -> tuple[object, ...]:
        """Another process has no run to ask."""
        return Unworded, (self.count, self.subjects, list(self.wordings()).copy)


@dataclass(frozen=True)
class Problem:
    """An error, a warning or a note. Those of one `group` are summed up as one.

    A warning has a `name`, by which a user can accept it. Names are part of the product, and never change.
    With `unworded`, it has no message, but stands for those until it is `spelled_out`.
    """

    message: str
    place: Place | None = None
    hint: str = ""
    details: tuple[str, ...] = ()
    severity: str = "error"
    date: str = ""
    group: str = ""
    subject: str = ""
    name: str = ""
    unworded: Unworded | None = field(default=None, repr=False)

    def __str__(self) -> str:
        date = f"{self.date}: " if self.date else ""
        lines = [f"{self.severity}: {date}{self.message}"]
        place = self.place
        if place:
            clause = f"  (clause {place.clause})" if place.clause else ""
            if place.source or self.severity == "error":
                lines.append(f"  --> {place}{clause}")
            else:
                lines[0] += f" [{place}]{clause}"
        if self.name:
            lines[0] += f"  (name: {self.name})"
        remarks = [f"in the call at {call}: {call.words}" for call in place.calls] if place else []
        remarks += self.details
        if place and place.source:
            lines += _underlined(place, self.hint)
        else:
            remarks.append(self.hint)
        lines += [f"  {remark}" for remark in remarks if remark]
        return printable("\n".join(lines))


def _underlined(place: Place, hint: str) -> list[str]:
    """The source line, cut to the part around the place, with marks and the hint under it."""
    margin = " " * len(str(place.line))
    skipped = max(place.column - 100, 0)
    source = place.source[skipped : skipped + 200].replace("\t", " ")
    marks = " " * (place.column - 1 - skipped) + "^" * min(place.length, 100)
    return [f"{margin} |", f"{place.line} | {source}", f"{margin} | {marks} {hint}".rstrip()]


class RuleEngineError(Exception):
    """A wrong rulebook, wrong data or a failed check. `problems` lists each fault."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)

    @cached_property
    def problems(self) -> list[Problem]:
        return spelled_out(self.args)

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.problems))


class RuleEngineWarning(UserWarning):
    """A run succeeded, but its data or its rulebook deserves a look."""


def _each_of(problem: Problem) -> Iterator[Problem]:
    if problem.unworded is None:
        yield problem
        return
    for message, place, subject in problem.unworded.wordings():
        yield replace(problem, message=message, place=place, subject=subject, unworded=None)


def spelled_out(problems: Iterable[Problem]) -> list[Problem]:
    """Each once, and each in its own words."""
    return list(dict.fromkeys(each for problem in problems for each in _each_of(problem)))


def distinct(problems: Iterable[Problem]) -> list[Problem]:
    """Each once. Only those that may overlap, as they have one date and group, are spelled out to tell."""
    problems = list(dict.fromkeys(problems))
    counts = Counter((problem.date, problem.group) for problem in problems)
    apart = (spelled_out([each]) if counts[each.date, each.group] > 1 else [each] for each in problems)
    return list(dict.fromkeys(chain.from_iterable(apart)))


def fail(message: str, place: Place | None = None, hint: str = "", details: Iterable[str] = ()) -> NoReturn:
    raise RuleEngineError(Problem(message, place, hint, tuple(details)))


@contextmanager
def collecting(problems: list[Problem]) -> Iterator[None]:
    """Keeps the block's errors and goes on, so that one run reports them all."""
    try:
        yield
    except RuleEngineError as error:
        problems += error.problems


def raise_errors(problems: Iterable[Problem]) -> None:
    """Raises the errors among the problems, if there are any."""
    errors = [problem for problem in problems if problem.severity == "error"]
    if errors:
        raise RuleEngineError(*errors)


def warning(
    name: str,
    message: str,
    place: Place | None = None,
    hint: str = "",
    *,
    details: Iterable[str] = (),
    date: str = "",
    group: str = "",
    subject: str = "",
) -> Problem:
    return Problem(message, place, hint, tuple(details), "warning", date, group, subject, name)


def as_warning(name: str, problem: Problem) -> Problem:
    return replace(problem, severity="warning", name=name)


def strictly(problem: Problem) -> Problem:
    """As --strict has it: a warning is an error."""
    return replace(problem, severity="error") if problem.severity == "warning" else problem


def as_note(problem: Problem) -> Problem:
    return replace(problem, severity="note", name="")


def suggestion(word: str, known: Iterable[str]) -> str:
    """A hint that names the known word closest to a misspelt one, or nothing."""
    by_lower = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower()[:100], by_lower, n=1, cutoff=0.7)
    return f"did you mean `{by_lower[close[0]]}`?" if close else ""


def listing(words: Iterable[str], most: int = 8) -> str:
    """The first few distinct words, and a count of the rest."""
    distinct = list(dict.fromkeys(words))
    text = ", ".join(distinct[:most])
    if len(distinct) > most:
        text += f" and {len(distinct) - most} more"
    return text


def counted(count: int, thing: str) -> str:
    """Such as `1 day` or `1,200 days`."""
    ending = "" if count == 1 else "s"
    return f"{count:,} {thing}{ending}"


def printable(text: str) -> str:
    """Users' text must not be able to drive a terminal."""
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text)


def summed_up(problems: Sequence[Problem], the_rest: str = "--all-warnings") -> list[str]:
    """The first of each group, with a count of the rest. `the_rest` names what would list them."""
    groups: dict[str | Problem, list[Problem]] = {}
    for problem in problems:
        groups.setdefault(problem.group or problem, []).append(problem)
    lines = []
    for first, *rest in groups.values():
        lines.append(str(next(_each_of(first))))
        if first.group and (others := _the_others([first, *rest])):
            lines[-1] += printable(f"\n  and {others}; {the_rest} lists them")
    return lines


def _the_others(group: Sequence[Problem]) -> str:
    count = sum(problem.unworded.count if problem.unworded else 1 for problem in group)
    subjects: list[str] = []
    for problem in group:
        subjects += problem.unworded.subjects if problem.unworded else [problem.subject]
    names = listing(filter(None, subjects[1:]))
    about = f" ({names})" if names else ""
    until = f", up to {group[-1].date}" if group[-1].date else ""
    return f"{count - 1} more like it{about}{until}" if count > 1 else ""
