"""Where rulebook files are found: on disk, among the shipped ones, or in a record of an earlier reading."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from ruleengine.diagnostics import Place, fail, suggestion
from ruleengine.rulebook.document import LONGEST, Document, Text

SUFFIXES = (".yaml", ".yml")


def shipped_folder(name: str) -> Path:
    """Inside the package in a wheel; beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / name if (package / name).is_dir() else package.parent / name


def shipped() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped_folder("specs").rglob("*.yaml"))}


def _decode(content: bytes) -> str:
    if content[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return content.decode("utf-16", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


@dataclass
class Library:
    """Remembers each file that it reads and how it was found, so that the same reading can be made without the disk."""

    texts: dict[str, str] = field(default_factory=dict)
    links: dict[str, dict[str, str]] = field(default_factory=dict)
    shipped: list[str] = field(default_factory=list)  # The names of those texts that came with ruleengine.
    _paths: dict[str, Path] = field(default_factory=dict)

    def find(self, name: str, wanted_by: str = "") -> Document:
        links = self.links.setdefault(wanted_by, {})
        if name not in links:
            links[str(name)] = self._read(self._locate(name, self._paths.get(wanted_by)))
        found = links[name]
        return Document(found, self.texts[found], found in self.shipped)

    def _locate(self, name: str, wanted_by: Path | None) -> Path:
        places = [Path(name)]
        if wanted_by:
            # A user's own copy of a part also wins where a shipped part asks for it.
            folders = [wanted_by.parent, wanted_by.parent / "parts", wanted_by.parent / "examples"]
            if wanted_by.is_relative_to(shipped_folder("specs")):
                folders.insert(0, next(iter(self._paths.values())).parent / "parts")
            places = [folder / f"{name}{suffix}" for folder in folders for suffix in (*SUFFIXES, "")]
        for path in (*places, shipped().get(name), None if wanted_by else Path(f"{name}.yaml")):
            if path and "\0" not in name and os.path.isfile(path) and path.resolve() != wanted_by:
                return path
        hint = (
            suggestion(Path(name).stem, shipped()) or "give the path of a YAML file, or a name from `ruleengine list`"
        )
        fail(f"there is no rulebook `{name}`", name.place() if isinstance(name, Text) else None, hint)

    def _read(self, path: Path) -> str:
        whole, specs = path.resolve(), shipped_folder("specs")
        for name, known in self._paths.items():
            if known == whole:
                return name
        name = str(whole.relative_to(Path.cwd()) if whole.is_relative_to(Path.cwd()) else whole)
        if whole.is_relative_to(specs) and str(short := whole.relative_to(specs.parent)) not in self.texts:
            name = name if short.exists() else str(short)
        try:
            with whole.open("rb") as file:
                self.texts[name] = _decode(file.read(4 * LONGEST + 1)).replace("\xa0", " ")
        except OSError as error:
            fail(f"the file cannot be read: {error.strerror}", Place(name))
        self._paths[name] = whole
        if whole.is_relative_to(specs):
            self.shipped.append(name)
        return name
