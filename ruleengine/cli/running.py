"""The commands that calculate on data."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterable
from typing import Any

from ruleengine.cli.files import FORMATS, check_destination, write_file, write_table
from ruleengine.cli.messages import tell
from ruleengine.cli.terminal import print_summary, print_table
from ruleengine.job import Job, Settings, date_of, make_job
from ruleengine.levels import levels_of, rows_of
from ruleengine.rulebooks import Named
from ruleengine.values import values_of

LEVEL_HEADINGS = ("date", "index", "level", "status")


def settings_of(arguments: Namespace) -> Settings:
    return Settings(
        inputs=arguments.input, parameters=arguments.set, base_date=arguments.base_date, base_level=arguments.base_level,
        to=arguments.to, strict=arguments.strict, columns=arguments.column, dates=arguments.dates,
        decimal=arguments.decimal, sheet=arguments.sheet,
    )  # fmt: skip


def job_of(arguments: Namespace, rulebooks: Iterable[Named] | None = None) -> Job:
    return make_job(arguments.rulebooks if rulebooks is None else rulebooks, arguments.data, **settings_of(arguments))


def single_job(arguments: Namespace) -> Job:
    job = job_of(arguments)
    if len(job.rulebooks) > 1:
        arguments.usage_error("this command takes one rulebook, but the folder has several")
    return job


def on_terminal(arguments: Namespace) -> bool:
    return sys.stdout.isatty() and not arguments.out


def run_command(arguments: Namespace) -> int:
    check_destination(arguments.out, FORMATS)
    job = job_of(arguments)
    session = job.session().start().run()
    session.finish()
    indices = levels_of(session)
    tell(job.judged(session.messages()), arguments)
    if not on_terminal(arguments):
        write_table(arguments.out, LEVEL_HEADINGS, rows_of(indices, arguments.unrounded))
    if sys.stdout.isatty():
        print_summary(indices)
    return 0


def values_command(arguments: Namespace) -> None:
    check_destination(arguments.out, FORMATS)
    job = single_job(arguments)
    headings, rows, session = values_of(job, arguments.names, date_of(arguments.date, "--date"), arguments.where)
    tell(job.judged(session.messages()), arguments)
    write_table(arguments.out, headings, rows)


def explain_command(arguments: Namespace) -> None:
    from ruleengine.explain.text import as_text
    from ruleengine.explain.tree import explain

    check_destination(arguments.out)
    depth = arguments.depth or (1000 if arguments.json else 4 if arguments.key else 3)
    tree = explain(
        single_job(arguments), date_of(arguments.date, "--date"), arguments.index, arguments.value, arguments.key, depth
    )
    write_file(
        arguments.out,
        (
            json.dumps(tree, indent=1, ensure_ascii=False)
            if arguments.json
            else as_text(tree, 10**9 if arguments.all else 3)
        )
        + "\n",
    )
