"""Problems, and the places in rulebooks and data files that they point to."""

import difflib
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NoReturn

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


@dataclass(frozen=True)
class Place:
    file: str
    line: int = 0
    column: int = 0
    length: int = 1
    source: str = ""
    clause: str = ""

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.file, self.line, self.column) if part)


@dataclass(frozen=True)
class Problem:
    """An error, a warning or a note. Those of one `group` are summed up as one."""

    message: str
    place: Place | None = None
    hint: str = ""
    details: tuple[str, ...] = ()
    severity: str = "error"
    date: str = ""
    group: str = ""
    subject: str = ""

    def __str__(self) -> str:
        heading = f"{self.severity}: {self.date + ': ' if self.date else ''}{self.message}"
        place, hint = self.place, self.hint
        clause = f"  (clause {place.clause})" if place and place.clause else ""
        lines = [heading]
        if place and self.severity != "error" and not place.source:
            lines[0] += f" [{place}]{clause}"
        elif place:
            lines.append(f"  --> {place}{clause}")
        if place and place.source:
            margin, skipped = " " * len(str(place.line)), max(place.column - 100, 0)
            marks = " " * (place.column - 1 - skipped) + "^" * min(place.length, 100)
            source = place.source[skipped : skipped + 200].replace("\t", " ")
            lines += [f"{margin} |", f"{place.line} | {source}", f"{margin} | {marks} {hint}".rstrip()]
            hint = ""
        return printable("\n".join([*lines, *(f"  {line}" for line in (*self.details, hint) if line)]))


class RuleEngineError(Exception):
    """A wrong rulebook, wrong data or a failed check. `problems` lists each fault."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = list(dict.fromkeys(problems))

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.problems))


class RuleEngineWarning(UserWarning):
    """A run succeeded, but its data or its rulebook deserves a look."""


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
    if errors := [problem for problem in problems if problem.severity == "error"]:
        raise RuleEngineError(*errors)


def suggestion(word: str, known: Iterable[str]) -> str:
    by_lower = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower()[:100], by_lower, n=1, cutoff=0.7)
    return f"did you mean `{by_lower[close[0]]}`?" if close else ""


def listing(words: Iterable[str], most: int = 8) -> str:
    words = list(dict.fromkeys(words))
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def printable(text: str) -> str:
    """Users' text must not be able to drive a terminal."""
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text)


def summed_up(problems: Sequence[Problem], the_rest: str = "--all-warnings") -> list[str]:
    """The first of each group, with a count of the rest."""
    groups: dict[object, list[Problem]] = {}
    for problem in problems:
        groups.setdefault(problem.group or problem, []).append(problem)
    lines = []
    for first, *rest in groups.values():
        lines.append(str(first))
        if rest and first.group:
            subjects = listing(problem.subject for problem in rest if problem.subject)
            until = f", up to {rest[-1].date}" if rest[-1].date else ""
            about = f" ({subjects})" if subjects else ""
            lines[-1] += printable(f"\n  and {len(rest)} more like it{about}{until}; {the_rest} lists them")
    return lines
