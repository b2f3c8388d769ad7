"""Files of levels from elsewhere, as the command line names them."""

from argparse import Namespace
from pathlib import Path

from ruleengine.cli.running import keywords_of
from ruleengine.data.reading import Reading
from ruleengine.runs.supply import readings_of


def reading_of(arguments: Namespace) -> Reading:
    """How to read a file of levels: by those options that name no table."""
    return readings_of(keywords_of(arguments))[""]


def named_file(text: str) -> tuple[str, str]:
    """The name and the path in `[NAME=]FILE[:COLUMN]`. A file that exists may have `=` in its own name."""
    name, equals, path = text.partition("=")
    file = Path(text.partition(":")[0])
    if equals and not file.exists():
        return name, path
    return "", text
