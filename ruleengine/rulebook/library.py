"""Where rulebook files are found: on disk, among the shipped ones, or in a record of an earlier reading."""

import os
import re
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

from ruleengine.diagnostics import Place, fail, suggestion
from ruleengine.encoding import encoding_of
from ruleengine.rulebook.document import LONGEST, Document, Text

SUFFIXES = (".yaml", ".yml")
_GIVEN = "<text>"  # In the place of a file's name.


@cache
def shipped_folder(name: str) -> Path:
    """Inside the package in a wheel; beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / name if (package / name).is_dir() else package.parent / name


def shipped() -> dict[str, Path]:
    """The rulebooks and parts that come with ruleengine, by name."""
    return _rulebooks_in(shipped_folder("specs"))


@cache
def _rulebooks_in(folder: Path) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder.rglob("*.yaml"))}


@cache
def shipped_tables() -> frozenset[str]:
    """The names of the tables that they read."""
    texts = (path.read_text("utf-8") for path in shipped().values())
    return frozenset(name for text in texts for name in re.findall(r"\btable: (\w+)", text))


class _File(NamedTuple):
    """`short_name` is `specs/...` for a shipped one, wherever it is installed, unless that could mean another file."""

    path: Path
    name: str
    short_name: str
    text: str
    is_shipped: bool


def _file_at(path: Path) -> _File:
    path, specs, here = path.resolve(), shipped_folder("specs"), Path.cwd()
    is_shipped = path.is_relative_to(specs)
    name = short_name = str(path.relative_to(here) if path.is_relative_to(here) else path)
    if is_shipped and not (short := path.relative_to(specs.parent)).exists():
        short_name = str(short)
    try:
        with path.open("rb") as file:
            content = file.read(4 * LONGEST + 1)  # Enough to tell that it is too long, at 4 bytes a character.
    except OSError as error:
        fail(f"the file cannot be read: {error.strerror}", Place(short_name))
    text = content.decode("utf-8" if is_shipped else encoding_of(content), "replace")
    return _File(path, name, short_name, _spaced(text), is_shipped)


def _spaced(text: str) -> str:
    """Text that was pasted from a document may have spaces that YAML does not take for any."""
    return text.replace("\N{NO-BREAK SPACE}", " ")


# The files that one command has found so far, by the name asked for, who asked, and the folder of the first file.
Found = dict[tuple[str, Path | None, Path | None, bool], _File]


@dataclass
class Library:
    """Remembers each file that it reads and how it was found, so that the same reading can be made without the disk."""

    texts: dict[str, str] = field(default_factory=dict)  # By the name of the file.
    # For each file, the file that was found for each name that it asked for.
    links: dict[str, dict[str, str]] = field(default_factory=dict)
    shipped: list[str] = field(default_factory=list)  # The names of those texts that came with ruleengine.
    found: Found = field(default_factory=dict)  # The libraries of one command may share it.
    _paths: dict[str, Path] = field(default_factory=dict)
    _names: dict[Path, str] = field(default_factory=dict)
    _folder: Path | None = None  # That of the first file.

    def find(self, name: str, wanted_by: str = "", only_shipped: bool = False) -> Document:
        """`wanted_by` is the file that asks for it, and is empty if the user does."""
        links = self.links.setdefault(wanted_by, {})
        if name not in links:
            links[str(name)] = self._remember(self._file(name, self._paths.get(wanted_by), only_shipped))
        found = links[name]
        return Document(found, self.texts[found], found in self.shipped)

    def take(self, text: str) -> str:
        """A text that is in no file. What it includes is looked for in the working folder. Gives its name."""
        file = _File(Path.cwd() / _GIVEN, _GIVEN, _GIVEN, _spaced(text), is_shipped=False)
        self.links[""] = {_GIVEN: self._remember(file)}
        return _GIVEN

    def _file(self, name: str, wanted_by: Path | None, only_shipped: bool) -> _File:
        question = name, wanted_by, self._folder, only_shipped
        if question not in self.found:
            self.found[question] = _file_at(shipped()[name] if only_shipped else self._locate(name, wanted_by))
        return self.found[question]

    def _near(self, name: str, wanted_by: Path) -> list[Path]:
        """Where a file may keep what it asks for."""
        folders = [wanted_by.parent, wanted_by.parent / "parts", wanted_by.parent / "examples"]
        if self._folder and wanted_by.is_relative_to(shipped_folder("specs")):
            # A user's own copy of a part also wins where a shipped part asks for it.
            folders.insert(0, self._folder / "parts")
        return [folder / f"{name}{suffix}" for folder, suffix in product(folders, (*SUFFIXES, ""))]

    def _candidates(self, name: str, wanted_by: Path | None) -> list[Path]:
        """The paths that a name may stand for, the best first."""
        paths = self._near(name, wanted_by) if wanted_by else [Path(name)]
        if shipped_path := shipped().get(name):
            paths.append(shipped_path)
        if not wanted_by:
            paths.append(Path(f"{name}.yaml"))
        return paths

    def _locate(self, name: str, wanted_by: Path | None) -> Path:
        """A file never finds itself, so that it can include the shipped one of the same name."""
        for path in self._candidates(name, wanted_by):
            if "\0" not in name and os.path.isfile(path) and path.resolve() != wanted_by:
                return path
        place = name.place() if isinstance(name, Text) else None
        if "\n" in name and not wanted_by:
            fail("this is the text of a rulebook, not its name", hint="Give it to `ruleengine.loads` first.")
        hint = suggestion(Path(name).stem, shipped())
        usual_hint = "give the path of a YAML file, or a name from `ruleengine list`"
        fail(f"there is no rulebook `{name}`", place, hint or usual_hint)

    def _remember(self, file: _File) -> str:
        """Gives the name that its text is kept under."""
        if file.path not in self._names:
            name = file.name if file.short_name in self.texts else file.short_name
            self.texts[name], self._paths[name], self._names[file.path] = file.text, file.path, name
            self._folder = self._folder or file.path.parent
            if file.is_shipped:
                self.shipped.append(name)
        return self._names[file.path]
