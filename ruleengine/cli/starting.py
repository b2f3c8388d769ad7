"""The commands that get a newcomer going."""

import shlex
from argparse import Namespace
from pathlib import Path

from ruleengine.cli.files import check_destination, write_file
from ruleengine.cli.messages import say, show
from ruleengine.compiler.summary import only_for_checks
from ruleengine.diagnostics import Place, RuleEngineError, fail
from ruleengine.rulebook.library import shipped
from ruleengine.runs.rulebooks import load, runnable

# By the folder that the shipped rulebooks are in.
_HEADINGS = {"specs": "Euronext's rulebooks", "published": "Other published indices", "templates": "Templates"}


def list_command(arguments: Namespace) -> None:
    for folder, heading in _HEADINGS.items():
        show(heading)
        for name, path in sorted(shipped().items()):
            if path.parent.name == folder:
                rulebook = load(path)
                show(f"  {name:<27} {rulebook.title} ({', '.join(rulebook.indices)})")


def new_command(arguments: Namespace) -> None:
    from ruleengine.rulebook.starter import starter

    path = Path(arguments.file)
    check_destination(arguments.file)
    if path.exists():
        fail("this file exists already", Place(str(path)), "Choose another name.")
    like = runnable([arguments.like])[0]
    write_file(path, starter(like._plan.book, path.stem, only_for_checks(like._plan)))
    try:
        load(path)
    except RuleEngineError:
        path.unlink()
        message = f"`{like.name}` includes files that cannot be found from there"
        fail(message, Place(str(path)), "Write the new file beside it.")
    say(f"Wrote {path}. Next: ruleengine test {shlex.quote(str(path))}")


def sample_command(arguments: Namespace) -> None:
    from ruleengine.sample import commands, download_commands, download_files, sample_files

    folder = Path(arguments.folder)
    files = download_files() if arguments.downloads else sample_files()
    for name, text in files.items():
        path = folder / name
        if path.exists() and path.read_bytes() != text.encode():
            fail("this file exists already, and would be lost", Place(str(path)), "Choose an empty folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        write_file(folder / name, text)
    show(f"Wrote synthetic data to {folder}. It is not market data. Try:")
    commands_for = download_commands if arguments.downloads else commands
    for command in commands_for(shlex.quote(str(folder))):
        show(f"  {command}")


def completion_command(arguments: Namespace) -> None:
    import shtab

    from ruleengine.cli.arguments import build_parser

    print(shtab.complete(build_parser(), arguments.shell))
