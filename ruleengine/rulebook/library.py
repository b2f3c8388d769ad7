"""Where rulebook files are found: on disk, among the shipped ones, or in a record of an earlier reading."""

import os
import re
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from pathlib import Path

from ruleengine.diagnostics import Place, fail, suggestion
from ruleengine.encoding import encoding_of
from ruleengine.rulebook.document import LONGEST, Document, Text

SUFFIXES = (".yaml", ".yml")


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


@dataclass
class Library:
    """Remembers each file that it reads and how it was found, so that the same reading can be made without the disk."""

    texts: dict[str, str] = field(default_factory=dict)  # By the name of the file.
    # For each file, the file that was found for each name that it asked for.
    links: dict[str, dict[str, str]] = field(default_factory=dict)
    shipped: list[str] = field(default_factory=list)  # The names of those texts that came with ruleengine.
    _paths: dict[str, Path] = field(default_factory=dict)

    def find(self, name: str, wanted_by: str = "", only_shipped: bool = False) -> Document:
        """`wanted_by` is the file that asks for it, and is empty if the user does."""
        links = self.links.setdefault(wanted_by, {})
        if name not in links:
            path = shipped()[name] if only_shipped else self._locate(name, self._paths.get(wanted_by))
            links[str(name)] = self._read(path)
        found = links[name]
        return Document(found, self.texts[found], found in self.shipped)

    def _near(self, name: str, wanted_by: Path) -> list[Path]:
        """Where a file may keep what it asks for."""
        folders = [wanted_by.parent, wanted_by.parent / "parts", wanted_by.parent / "examples"]
        if wanted_by.is_relative_to(shipped_folder("specs")):
            # A user's own copy of a part also wins where a shipped part asks for it.
            first_read = next(iter(self._paths.values()))
            folders.insert(0, first_read.parent / "parts")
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
        hint = suggestion(Path(name).stem, shipped())
        usual_hint = "give the path of a YAML file, or a name from `ruleengine list`"
        fail(f"there is no rulebook `{name}`", place, hint or usual_hint)

    def _name_for(self, path: Path, specs: Path) -> str:
        """A shipped file is called `specs/...` wherever it is installed, unless that could mean another file."""
        here = Path.cwd()
        if path.is_relative_to(specs):
            short = path.relative_to(specs.parent)
            if str(short) not in self.texts and not short.exists():
                return str(short)
        return str(path.relative_to(here) if path.is_relative_to(here) else path)

    def _read(self, path: Path) -> str:
        """Remembers the file's text, and gives the name that it is kept under."""
        path = path.resolve()
        for name, known in self._paths.items():
            if known == path:
                return name
        specs = shipped_folder("specs")
        name = self._name_for(path, specs)
        try:
            with path.open("rb") as file:
                content = file.read(4 * LONGEST + 1)  # Enough to tell that it is too long, at 4 bytes a character.
        except OSError as error:
            fail(f"the file cannot be read: {error.strerror}", Place(name))
        encoding = "utf-8" if path.is_relative_to(specs) else encoding_of(content)
        self.texts[name] = content.decode(encoding, "replace").replace("\N{NO-BREAK SPACE}", " ")
        self._paths[name] = path
        if path.is_relative_to(specs):
            self.shipped.append(name)
        return name
