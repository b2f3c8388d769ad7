"""Every command and option, with its help."""

import argparse
import datetime as dt
from collections.abc import Callable
from typing import Any

from ruleengine import __version__

_SAMPLE = "cac40-performance-weighted --data sample"


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals and value):
        raise argparse.ArgumentTypeError(f"`{text}` needs a name and a value, joined by =")
    return name, value


def _optional_pair(text: str) -> tuple[str, str]:
    return _pair(text) if "=" in text else ("", text)


def _date(text: str) -> str:
    try:
        return dt.date.fromisoformat(text).isoformat()
    except ValueError:
        raise argparse.ArgumentTypeError(f"`{text}` is not a date such as 2014-03-21") from None


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"`{text}` is not a whole number above zero")
    return int(text)


class _Pairs(argparse.Action):
    """Gathers NAME=VALUE options. One name with two values would leave one of them ignored."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, pair: Any, option: str | None = None
    ) -> None:
        pairs = dict(getattr(namespace, self.dest))
        if pairs.setdefault(*pair) != pair[1]:
            parser.error(f"{option} {pair[0]} is given twice")
        setattr(namespace, self.dest, pairs)


def _pairs(group: Any, option: str, metavar: str, about: str, kind: Callable[[str], Any] = _pair) -> None:
    group.add_argument(option, metavar=metavar, type=kind, action=_Pairs, default={}, help=about)


def _run_options(parser: argparse.ArgumentParser) -> None:
    data = parser.add_argument_group("data")
    data.add_argument("--data", metavar="DIR", help="a folder with one file per table, or a workbook")
    _pairs(data, "--input", "NAME=FILE[:COLUMN]", "one table or series; wins over --data")
    _pairs(data, "--column", "[TABLE.]COLUMN=HEADING", "where a file has another heading")
    _pairs(data, "--dates", "[TABLE=]ORDER", "day-first or month-first, where a file does not tell", _optional_pair)
    _pairs(data, "--decimal", "[TABLE=]MARK", "point or comma, where a file does not tell", _optional_pair)
    _pairs(data, "--sheet", "[TABLE=]SHEET", "the sheet of a workbook", _optional_pair)
    run = parser.add_argument_group("calculation")
    _pairs(run, "--set", "PARAMETER=VALUE", "change a parameter")
    run.add_argument("--base-date", metavar="DATE", type=_date, help="start the index, and those it uses, on this day")
    _pairs(run, "--base-level", "[INDEX=]LEVEL", "the level on the base date", _optional_pair)
    run.add_argument("--to", metavar="DATE", type=_date, help="the last day; by default, that of the data")
    run.add_argument("--strict", action="store_true", help="treat warnings as errors")
    run.add_argument("--all-warnings", action="store_true", help="list every warning, not a summary")


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ruleengine",
        description="Calculates financial indices from rulebooks written in YAML.",
        epilog=f"example:\n  ruleengine sample sample\n  ruleengine run {_SAMPLE}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"ruleengine {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(
        name: str, module: str, about: str, example: str, rulebooks: Any = None, runs: bool = False, out: str = ""
    ) -> Any:
        added = commands.add_parser(
            name, help=about, description=f"{about[0].upper()}{about[1:]}.", epilog=f"example:\n  ruleengine {name} {example}",
            formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False,
        )  # fmt: skip
        added.set_defaults(module=module, usage_error=added.error)
        if rulebooks:
            added.add_argument(
                "rulebooks",
                metavar="RULEBOOK",
                nargs=rulebooks,
                help="a YAML file, a folder of them, or a name from `list`",
            )
        if runs:
            _run_options(added)
        if runs or name == "history":
            added.add_argument("--unrounded", action="store_true", help="write every digit")
        if out:
            added.add_argument("--out", metavar="FILE", help=out, required=name == "report")
        return added.add_argument

    table = "write a .csv, .xlsx, .json or .parquet file"

    def parallel(add: Any) -> None:
        add("--scheduler", metavar="ADDRESS", help="use this Dask cluster")
        add("--workers", metavar="N", type=_count, help="processes to use; by default, all cores where that pays")

    parallel(command("run", "running", "calculate levels", _SAMPLE, "+", True, table))

    add = command(
        "replay", "live", "publish a day's levels from ticks", f"{_SAMPLE} --ticks sample/ticks.csv", "+", True, table
    )
    add("--ticks", metavar="FILE|-", required=True, help="a CSV file, or - for a pipe")
    add("--summary", metavar="FILE", help="write the official opening level, high, low and close")
    add("--store", metavar="FILE", help="start from what is published in this store")

    add = command(
        "values",
        "running",
        "write any named values",
        f"{_SAMPLE} shares index_weight --where constituent --date 2006-03-17",
        1,
        True,
        table,
    )
    add("names", metavar="NAME", nargs="+", help="a name in the rulebook, or a formula")
    add("--date", metavar="DATE", type=_date, help="one day; by default, all")
    add("--where", metavar="CONDITION", default="", help="keep the rows for which this holds")

    add = command(
        "explain",
        "analysis",
        "show why a level is what it is",
        f"{_SAMPLE} --date 2006-03-20",
        1,
        True,
        "write to a file",
    )
    add("--date", metavar="DATE", type=_date, help="by default, the last day")
    add("--index", metavar="INDEX", default="", help="by default, the first")
    add("--value", metavar="NAME", default="", help="start from this named value or formula")
    add("--key", "--security", metavar="IDENTIFIER", default="", help="follow one security, or one of another key")
    add("--depth", metavar="N", type=_count, help="levels of the tree to show")
    add("--all", action="store_true", help="shorten no list")
    add("--json", action="store_true", help="write the whole tree as JSON")
    add("--store", metavar="FILE", help="explain what is published in this store")

    add = command(
        "compare",
        "analysis",
        "set a run beside published levels",
        "cac40-short --data sample --with levels.csv",
        1,
        True,
        table,
    )
    add(
        "--with",
        dest="published",
        metavar="[INDEX=]FILE[:COLUMN]",
        action="append",
        required=True,
        help="the published levels",
    )
    add("--tolerance", metavar="POINTS", type=float, default=0.0, help="the gap allowed, at the published precision")

    add = command("report", "analysis", "write a factsheet", f"{_SAMPLE} --out report.html", 1, True, "the HTML file")
    add("--benchmark", metavar="[NAME=]FILE[:COLUMN]", help="levels to draw the index against")
    add("--store", metavar="FILE", help="report what is published in this store")

    add = command(
        "sweep", "running", "run a grid of parameters", f"{_SAMPLE} --vary yearly_deduction=3%,4%,5%", 1, True, table
    )
    add(
        "--vary",
        metavar="PARAMETER=VALUE,VALUE...",
        type=_pair,
        action=_Pairs,
        default={},
        required=True,
        help="values to try; A:B:STEP is a range",
    )
    add("--statistics", metavar="FILE", help="write each variant's summary statistics")
    parallel(add)

    add = command(
        "publish", "production", "add the new days to a store", f"{_SAMPLE} --store levels.db", "+", True, table
    )
    add("--store", metavar="FILE", required=True, help="the SQLite file")
    add("--restate", action="store_true", help="publish new versions of the levels that change")
    add("--keep", action="store_true", help="leave published levels standing, and go on from them")
    add("--reason", metavar="TEXT", default="", help="why; needed with --restate and --keep")
    add(
        "--replace",
        metavar="TABLE",
        action="append",
        default=[],
        help="take this table as complete, so that rows it lacks are withdrawn",
    )
    add("--files", metavar="DIR", help="write the evening's files there")

    add = command("history", "production", "write the levels in a store", "--store levels.db", out=table)
    add("--store", metavar="FILE", required=True, help="the SQLite file")
    add("--index", metavar="INDEX", action="append", default=[], help="only this index")
    add("--all-versions", action="store_true", help="also the levels that were restated, with time and reason")
    add("--as-of", metavar="TIME", help="what was known then, such as 2026-03-20T18:00; UTC unless it has an offset")
    add("--publications", action="store_true", help="the record of publications instead")

    add = command("verify", "production", "recalculate a store from its own record", "--store levels.db")
    add("--store", metavar="FILE", required=True, help="the SQLite file")

    add = command(
        "check",
        "authoring",
        "check rulebooks and prove their properties; with data, check that too",
        "cac40-short",
        "+",
        True,
    )
    add("--format", choices=("text", "json"), default="text", help="json is for editors and CI")

    add = command("test", "authoring", "run the examples in rulebooks", "cac40-short", "+")
    add("--all", action="store_true", help="list the branches that no example reaches in included parts too")

    add = command("diff", "authoring", "say what changed in meaning", "cac40-short aex-short", runs=True)
    add("old", metavar="OLD", help="a rulebook")
    add("new", metavar="NEW", help="its other version")

    command("doc", "authoring", "write the methodology", "cac40-short --out short.html", 1, out="a .md or .html file")

    add = command(
        "graph", "authoring", "draw the calculation graph", "cac40-short --format dot", 1, out="write to a file"
    )
    add("--format", choices=("mermaid", "dot"), help="by default mermaid, or dot for a .dot file")

    add = command(
        "dates", "authoring", "list a year's scheduled days", "cac40-performance-weighted --year 2027", 1, out=table
    )
    add("--year", type=_count, required=True, help="such as 2027")
    _pairs(commands.choices["dates"], "--set", "PARAMETER=VALUE", "change a parameter")

    command("list", "authoring", "list the shipped rulebooks", "")

    add = command("new", "authoring", "start a rulebook", "my-index.yaml --like decrement")
    add("file", metavar="FILE", help="the YAML file to write")
    add("--like", metavar="RULEBOOK", default="", help="the rulebook or template to start from")

    command("sample", "authoring", "write a synthetic data folder to try things on", "sample")(
        "folder", metavar="DIR", help="the folder to write"
    )
    command("completion", "authoring", "print a shell's completion script", "bash")(
        "shell", choices=("bash", "zsh", "tcsh")
    )
    return parser
