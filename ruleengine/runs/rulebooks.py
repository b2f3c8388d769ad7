"""From what a user names (a file, a folder, a shipped rulebook) to compiled rulebooks."""

import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

from ruleengine.compiler.changes import Changes
from ruleengine.compiler.compiling import compile_rulebook
from ruleengine.compiler.plan import Plan
from ruleengine.diagnostics import Place, Problem, collecting, fail, raise_errors
from ruleengine.rulebook.library import SUFFIXES, Found, Library, shipped
from ruleengine.rulebook.merging import read_book
from ruleengine.runs.handovers.folder import MAIN

AS_WRITTEN = Changes()


@dataclass(frozen=True)
class Rulebook:
    """A checked and compiled rulebook, which any number of runs can share."""

    name: str
    title: str
    indices: tuple[str, ...]
    _plan: Plan = field(repr=False)
    _library: Library = field(repr=False)
    _changes: Changes = field(default=AS_WRITTEN, repr=False)

    def __reduce__(self) -> tuple[object, ...]:
        return recorded, (self._library.texts, self._library.links, self._library.shipped, self._changes)


RulebookArgument = str | os.PathLike[str] | Rulebook


def _compiled(name: str, library: Library) -> Rulebook:
    plan = compile_rulebook(read_book(name, library))
    return Rulebook(plan.name, str(plan.book.title), tuple(plan.outputs), plan, library)


def load(rulebook: RulebookArgument) -> Rulebook:
    """Compiles a YAML file or a shipped rulebook. Raises RuleEngineError with all its faults."""
    return rulebook if isinstance(rulebook, Rulebook) else _compiled(os.fspath(rulebook), Library())


def loads(text: str) -> Rulebook:
    """Compiles a rulebook from its YAML. The files that it names are looked for in the working folder."""
    if not isinstance(text, str):
        raise TypeError(f"`loads` takes the YAML as text, not a {type(text).__name__}; `load` takes a path")
    library = Library()
    return _compiled(library.take(text), library)


def changed(rulebook: Rulebook, changes: Changes) -> Rulebook:
    """In place of any earlier changes."""
    if changes == rulebook._changes:
        return rulebook
    if rulebook._changes != AS_WRITTEN:
        return recorded(rulebook._library.texts, rulebook._library.links, rulebook._library.shipped, changes)
    plan = changes.applied_to(rulebook._plan)
    return replace(rulebook, indices=tuple(plan.outputs), _plan=plan, _changes=changes)


def recorded(
    texts: dict[str, str], links: dict[str, dict[str, str]], shipped: Sequence[str] = (), changes: Changes = AS_WRITTEN
) -> Rulebook:
    """Compiles a rulebook from the texts that an earlier reading kept, without the disk."""
    return _from_json(json.dumps([texts, links, shipped]), changes)


@lru_cache(maxsize=64)
def _from_json(text: str, changes: Changes) -> Rulebook:
    """Compiles a rulebook once, however many variants or publications have it."""
    library = Library(*json.loads(text))
    return changed(_compiled(next(iter(library.links[""])), library), changes)


def files_of(names: Iterable[RulebookArgument]) -> list[RulebookArgument]:
    """With each folder replaced by the rulebooks in it."""
    found: list[RulebookArgument] = []
    for name in names:
        is_folder = not isinstance(name, Rulebook) and os.path.isdir(name)
        # A handover is often named after its rulebook.
        only_shares_its_name = is_folder and str(name) in shipped() and Path(str(name), MAIN).is_file()
        inside = _yaml_files(Path(str(name))) if is_folder and not only_shares_its_name else []
        if is_folder and not inside and str(name) not in shipped():
            fail("this folder has no YAML file", Place(str(name)))
        found += inside or [name]
    if any(isinstance(name, Rulebook) for name in found):
        return found
    return list(dict.fromkeys(found))


def _yaml_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.suffix in SUFFIXES and not path.name.startswith("."))


def runnable(names: Iterable[RulebookArgument], problems: list[Problem] | None = None) -> list[Rulebook]:
    """The parts that lie in a folder are passed over. With `problems`, faults go there and the rest is returned."""
    names = list(names)
    found = []
    faults = [] if problems is None else problems
    files: Found = {}
    for name in files_of(names):
        with collecting(faults):
            rulebook = name if isinstance(name, Rulebook) else _compiled(os.fspath(name), Library(found=files))
            if not rulebook._plan.book.is_part:
                found.append(rulebook)
            elif name in names:
                hint = "Name a rulebook that includes it."
                fail(f"`{rulebook.name}` is a part, which cannot run by itself", hint=hint)
    if problems is None or not found:
        raise_errors(faults)
    if not found:
        fail("there is no rulebook to run, only parts")
    return found
