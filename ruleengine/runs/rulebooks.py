"""From what a user names (a file, a folder, a shipped rulebook) to compiled rulebooks."""

import json
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path

from ruleengine.compiler import compiling, plan
from ruleengine.diagnostics import Place, Problem, collecting, fail, raise_errors
from ruleengine.graph.compiler import compile_rulebook
from ruleengine.graph.plan import Plan
from ruleengine.rulebook.library import SUFFIXES, Library, shipped
from ruleengine.rulebook.loader import load_rulebook
from ruleengine.rulebook.merging import read_book


@dataclass(frozen=True)
class Rulebook:
    """A checked and compiled rulebook, which any number of runs can share."""

    name: str
    title: str
    indices: tuple[str, ...]
    _plan: Plan = field(repr=False)
    _library: Library = field(repr=False)

    @cached_property
    def _typed_plan(self) -> plan.Plan:
        """For those who have moved from `graph` to `compiler`."""
        return compiling.compile_rulebook(read_book(next(iter(self._library.links[""])), self._library))

    def __reduce__(self) -> tuple[object, ...]:
        return recorded, (self._library.texts, self._library.links)


Named = str | os.PathLike[str] | Rulebook


def _compiled(name: str, library: Library) -> Rulebook:
    plan = compile_rulebook(load_rulebook(name, library))
    return Rulebook(plan.name, str(plan.book.title), tuple(plan.outputs), plan, library)


def load(rulebook: Named) -> Rulebook:
    """Compiles a YAML file or a shipped rulebook. Raises RuleEngineError with all its faults."""
    return rulebook if isinstance(rulebook, Rulebook) else _compiled(os.fspath(rulebook), Library())


def recorded(texts: dict[str, str], links: dict[str, dict[str, str]]) -> Rulebook:
    """Compiles a rulebook from the texts that an earlier reading kept, without the disk."""
    return _from_json(json.dumps([texts, links]))


@lru_cache(maxsize=64)
def _from_json(text: str) -> Rulebook:
    """Compiles a rulebook once, however many variants or publications have it."""
    texts, links = json.loads(text)
    return _compiled(next(iter(links[""])), Library(texts, links))


def files_of(names: Iterable[Named]) -> list[Named]:
    found: list[Named] = []
    for name in names:
        is_folder = not isinstance(name, Rulebook) and os.path.isdir(name)
        inside = sorted(path for path in Path(str(name)).iterdir() if path.suffix in SUFFIXES) if is_folder else []
        inside = [path for path in inside if not path.name.startswith(".")]
        if is_folder and not inside and str(name) not in shipped():
            fail("this folder has no YAML file", Place(str(name)))
        found += inside or [name]
    return list(dict.fromkeys(found)) if all(not isinstance(name, Rulebook) for name in found) else found


def runnable(names: Iterable[Named], problems: list[Problem] | None = None) -> list[Rulebook]:
    """The parts that lie in a folder are passed over. With `problems`, faults go there and the rest is returned."""
    names, found = list(names), []
    faults = [] if problems is None else problems
    for name in files_of(names):
        with collecting(faults):
            rulebook = load(name)
            if not rulebook._plan.book.is_part:
                found.append(rulebook)
            elif name in names:
                fail(
                    f"`{rulebook.name}` is a part, which cannot run by itself", hint="Name a rulebook that includes it."
                )
    raise_errors(faults if problems is None or not found else ())
    return found or fail("there is no rulebook to run, only parts")
