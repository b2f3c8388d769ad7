"""What an .xlsx file says of its cells beyond their values, which is all that calamine gives."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from io import BytesIO
from typing import NamedTuple
from xml.etree import ElementTree

_WORKBOOK = "xl/workbook.xml"
_BUILT_IN_PERCENTAGES = {"9", "10"}
_FORMULA_OR_ERROR = re.compile(rb"""<(\w+:)?f[ >/]| t=["']e["']""")


class Marked(NamedTuple):
    """A cell that is shown as a percentage or, if it has a `fault`, one that has no true value."""

    name: str  # Such as C5.
    fault: str = ""

    @property
    def line(self) -> int:
        return int(re.sub(r"\D", "", self.name))

    @property
    def position(self) -> int:
        letters = re.sub("[^A-Z]", "", self.name)
        return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def marked_cells(archive: zipfile.ZipFile, sheet_name: str) -> Iterator[Marked]:
    """None for a workbook of another format."""
    if _WORKBOOK not in archive.namelist():
        return
    workbook = ElementTree.fromstring(archive.read(_WORKBOOK))
    content = archive.read(_part_of(archive, workbook, sheet_name))
    percentages = _percentage_styles(archive)
    if not percentages and not _FORMULA_OR_ERROR.search(content):
        return
    # A program that calculates nothing may save 0 for each formula, and ask Excel to do the work.
    is_uncalculated = workbook.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
    for _, element in ElementTree.iterparse(BytesIO(content)):
        if element.tag.endswith("}row"):
            for cell in element.iterfind("{*}c[@r]"):
                fault = _fault_of(cell, is_uncalculated)
                if fault or cell.get("s") in percentages:
                    yield Marked(cell.attrib["r"], fault)
            element.clear()


def _fault_of(cell: ElementTree.Element, is_uncalculated: bool) -> str:
    value = cell.findtext("{*}v", "")
    if cell.get("t") == "e":
        return value or "an error"
    is_formula_of_a_number = cell.find("{*}f") is not None and cell.get("t", "n") == "n"
    if is_formula_of_a_number and (not value or (is_uncalculated and value == "0")):
        return "a formula with no saved value"
    return ""


def _part_of(archive: zipfile.ZipFile, workbook: ElementTree.Element, sheet_name: str) -> str:
    """The file in the archive that holds a sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {}
    for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
        for key, link in sheet.attrib.items():
            if key.endswith("}id"):
                parts[sheet.get("name")] = posixpath.normpath(posixpath.join("xl", targets[link])).lstrip("/")
    return parts[sheet_name]


def _percentage_styles(archive: zipfile.ZipFile) -> set[str]:
    """The numbers of the styles that show 0.036 as 3.6%. A sign that is quoted or escaped multiplies nothing."""
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = set(_BUILT_IN_PERCENTAGES)
    for each in styles.iterfind("{*}numFmts/{*}numFmt"):
        if "%" in re.sub(r'"[^"]*"|[\\_*].', "", each.get("formatCode", "")):
            formats.add(each.get("numFmtId", ""))
    in_use = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(number) for number, style in in_use if style.get("numFmtId") in formats}
