"""Every command and option, with its help."""

import argparse
import datetime as dt
from collections.abc import Callable
from typing import Any

from ruleengine import __version__
from ruleengine.sample import HELP_EXAMPLES, STARTING_POINT

AddArgument = Callable[..., argparse.Action]  # The `add_argument` of a parser or a group.


_CALENDAR = "use the trading days of this exchange, such as XNYS"


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals and value):
        raise argparse.ArgumentTypeError(f"`{text}` needs a name and a value, joined by =")
    return name, value


def _optional_pair(text: str) -> tuple[str, str]:
    """A value without a name is for all, and gets the name ""."""
    return _pair(text) if "=" in text and text != "=" else ("", text)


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
        name, value = pair
        if pairs.setdefault(name, value) != value:
            parser.error(f"{option} {name} is given twice")
        setattr(namespace, self.dest, pairs)


def _pairs(
    add: AddArgument,
    option: str,
    metavar: str,
    about: str,
    read: Callable[[str], tuple[str, str]] = _pair,
    required: bool = False,
) -> None:
    """Adds an option that may be repeated, and whose values end up in a dict."""
    add(option, metavar=metavar, type=read, action=_Pairs, default={}, help=about, required=required)


def _run_options(parser: argparse.ArgumentParser) -> None:
    data = parser.add_argument_group("data").add_argument
    data("--data", metavar="DIR", help="a folder with a file for each table or a download for each share; a workbook")
    _pairs(data, "--input", "NAME=FILE[:COLUMN]", "one table or series; wins over --data")
    _pairs(data, "--column", "[TABLE.]COLUMN=HEADING", "where a file has another heading")
    _pairs(data, "--dates", "[TABLE=]ORDER", "day-first, month-first or year-first", _optional_pair)
    _pairs(data, "--decimal", "[TABLE=]MARK", "point or comma, where a file does not tell", _optional_pair)
    _pairs(data, "--sheet", "[TABLE=]SHEET", "the sheet of a workbook", _optional_pair)
    _pairs(data, "--encoding", "[TABLE=]NAME", "for text that is not Unicode or Windows-1252", _optional_pair)
    _pairs(data, "--separator", "[TABLE=]SIGN", "what stands between the columns, if it is unusual", _optional_pair)
    blank = "a further word for an empty cell; may be repeated"
    data("--no-value", metavar="[TABLE=]WORD", type=_optional_pair, action="append", default=[], help=blank)
    data("--adjusted", metavar="none|splits|all", help="what the closes allow for already; needed for downloads")
    run = parser.add_argument_group("calculation").add_argument
    _pairs(run, "--set", "PARAMETER=VALUE", "change a parameter")
    run("--calendar", metavar="CODE", help=_CALENDAR)
    run("--base-date", metavar="DATE", type=_date, help="start the index, and those it uses, on this day")
    _pairs(run, "--base-level", "[INDEX=]LEVEL", "the level on the base date", _optional_pair)
    run("--start-from", metavar="DIR", help="go on from a handover, in place of the base date")
    run("--to", metavar="DATE", type=_date, help="the last day; by default, that of the data")
    run("--strict", action="store_true", help="treat warnings as errors")
    run("--all-warnings", action="store_true", help="list every warning, not a summary")


_TABLE = "write a .csv, .xlsx, .json or .parquet file"
_STYLE: dict[str, Any] = {"formatter_class": argparse.RawDescriptionHelpFormatter, "allow_abbrev": False}

_GROUPS = {  # As `--help` lists the commands.
    "Calculate": ("run", "sweep", "replay"),
    "Look into an index": ("explain", "values", "attribution", "compare", "report"),
    "Publish every day": ("publish", "files", "history", "verify", "export", "handover"),
    "Write a rulebook": ("new", "check", "test", "diff", "doc", "graph", "dates"),
    "Get started": ("list", "sample", "completion"),
}


class _MainParser(argparse.ArgumentParser):
    """argparse has no groups of commands."""

    def __init__(self) -> None:
        super().__init__(prog="ruleengine", allow_abbrev=False)
        self.add_argument("--version", action="version", version=f"ruleengine {__version__}")
        self.commands = self.add_subparsers(
            dest="command", metavar="COMMAND", required=True, parser_class=argparse.ArgumentParser
        )
        self.about: dict[str, str] = {}  # By command.

    def format_help(self) -> str:
        lines = [self.format_usage(), "Calculates financial indices from rulebooks written in YAML."]
        for title, names in _GROUPS.items():
            lines += ["", f"{title}:", *(f"  {name:<13}{self.about[name]}" for name in names)]
        lines += ["", "`ruleengine COMMAND --help` lists a command's options.", ""]
        lines += ["example:", "  ruleengine sample sample", f"  ruleengine run {HELP_EXAMPLES['run']}", ""]
        return "\n".join(lines)


class _Commands:
    """Declares the commands of one module of this package."""

    def __init__(self, main: _MainParser, module: str) -> None:
        self.main = main
        self.module = module

    def declare(
        self, name: str, about: str, *, rulebooks: int | str | None = None, runs: bool = False, out: str = ""
    ) -> AddArgument:
        """Adds a command, and returns the function that adds its own arguments.

        `rulebooks` is how many it takes, as argparse's `nargs`. One that `runs` gets the options for data and
        calculation. `out` is the help for --out, if it has that option.
        """
        example = f"example:\n  ruleengine {name} {HELP_EXAMPLES[name]}"
        description = f"{about.capitalize()}."
        self.main.about[name] = about
        parser = self.main.commands.add_parser(name, help=about, description=description, epilog=example, **_STYLE)
        parser.set_defaults(module=self.module, usage_error=parser.error)
        if rulebooks:
            kinds = "a YAML file, a folder of them, or a name from `list`"
            parser.add_argument("rulebooks", metavar="RULEBOOK", nargs=rulebooks, help=kinds)
        if runs:
            _run_options(parser)
        if (runs and name != "handover") or name == "history":
            parser.add_argument("--unrounded", action="store_true", help="write every digit")
        if out:
            parser.add_argument("--out", metavar="FILE", help=out, required=name == "report")
        return parser.add_argument


def _parallel_options(add: AddArgument) -> None:
    add("--scheduler", metavar="ADDRESS", help="use this Dask cluster")
    add("--workers", metavar="N", type=_count, help="processes to use; by default, all cores where that pays")


def _earlier_options(add: AddArgument) -> None:
    about = "the store as it was then, such as 2026-03-20T18:00; UTC unless it has an offset"
    add("--as-of", metavar="TIME", help=about)
    add("--publication", metavar="N", type=_count, help="the store as it was after that publication")


def _store_option(add: AddArgument) -> None:
    add("--store", metavar="FILE", required=True, help="the SQLite file of the published levels")


def _instead_of_data(add: AddArgument) -> None:
    add("--store", metavar="FILE", help="take the rules, data and options from what is published in this store")
    _earlier_options(add)


def _running(commands: _Commands) -> None:
    add = commands.declare("run", "calculate levels", rulebooks="+", runs=True, out=_TABLE)
    _parallel_options(add)

    add = commands.declare("values", "write any named values", rulebooks=1, runs=True, out=_TABLE)
    add("names", metavar="NAME", nargs="+", help="a name in the rulebook, or a formula")
    add("--date", metavar="DATE", type=_date, help="one day; by default, all")
    add("--where", metavar="CONDITION", default="", help="keep the rows for which this holds")
    _instead_of_data(add)

    add = commands.declare("sweep", "run a grid of parameters", rulebooks=1, runs=True, out=_TABLE)
    _pairs(add, "--vary", "PARAMETER=VALUE,VALUE...", "values to try; FROM:TO:STEP is a range", required=True)
    add("--statistics", metavar="FILE", help="write each variant's summary statistics")
    _parallel_options(add)


def _live(commands: _Commands) -> None:
    add = commands.declare("replay", "publish a day's levels from ticks", rulebooks="+", runs=True, out=_TABLE)
    add("--ticks", metavar="FILE|-", required=True, help="a CSV file, or - for a pipe")
    add("--summary", metavar="FILE", help="write the official opening level, high, low and close")
    add("--store", metavar="FILE", help="start from what is published in this store")
    add("--journal", metavar="FILE", help="keep the day's ticks in this file, and go on from it after a crash")


def _analysis(commands: _Commands) -> None:
    add = commands.declare("explain", "show why a level is what it is", rulebooks=1, runs=True, out="write to a file")
    add("--date", metavar="DATE", type=_date, help="by default, the last day")
    add("--index", metavar="INDEX", default="", help="by default, the first")
    add("--value", metavar="NAME", default="", help="start from this named value or formula")
    add("--key", "--security", metavar="IDENTIFIER", default="", help="follow one security, or one of another key")
    add("--depth", metavar="N", type=_count, help="levels of the tree to show")
    add("--all", action="store_true", help="shorten no list")
    add("--json", action="store_true", help="write the whole tree as JSON")
    _instead_of_data(add)

    add = commands.declare("compare", "set a run beside published levels", rulebooks=1, runs=True, out=_TABLE)
    add("--with", dest="published", metavar="[INDEX=]FILE[:COLUMN]", action="append", required=True, help="the levels")
    add("--tolerance", metavar="GAP", default="0", help="the gap allowed: in points, or such as 1bp or 0.01%%")


def _reporting(commands: _Commands) -> None:
    add = commands.declare("report", "write a factsheet", rulebooks=1, runs=True, out="the HTML file")
    add("--benchmark", metavar="[NAME=]FILE[:COLUMN]", help="levels to draw the index against")
    add("--full", action="store_true", help="add all holdings, the logs and the methodology")
    _instead_of_data(add)

    add = commands.declare("attribution", "say where a period's return came from", rulebooks=1, runs=True, out=_TABLE)
    add("--from", dest="from_date", metavar="DATE", type=_date, help="from this day's close; by default, the base date")
    add("--index", metavar="INDEX", default="", help="by default, the first")
    add("--by", metavar="VALUE", default="", help="add up by a group such as sector, or by any value per key")
    _instead_of_data(add)


def _production(commands: _Commands) -> None:
    add = commands.declare("publish", "add the new days to a store", rulebooks="+", runs=True, out=_TABLE)
    _store_option(add)
    add("--restate", action="store_true", help="publish new versions of the levels that change")
    add("--from", dest="from_date", metavar="DATE", type=_date, help="with --restate: leave earlier days standing")
    add("--keep", action="store_true", help="leave published levels standing, and go on from them")
    add("--reason", metavar="TEXT", default="", help="why; needed with --restate and --keep")
    add("--by", metavar="NAME", default="", help="who publishes, for the record")
    add("--accept", metavar="NAME", action="append", default=[], help="waive the warnings of that name, this once")
    add("--expect-date", metavar="DATE", type=_date, help="write nothing unless this would be the last day")
    add("--dry-run", action="store_true", help="show the old and new levels, and write nothing")
    add("--replace", metavar="TABLE", action="append", default=[], help="withdraw the stored rows that it lacks")
    add("--files", metavar="DIR", help="write the evening's files there")

    add = commands.declare("files", "write the clients' files of published days", rulebooks=1)
    _store_option(add)
    add("--from", dest="from_date", metavar="DATE", type=_date, help="the first day; by default, the first published")
    add("--to", metavar="DATE", type=_date, help="the last day; by default, the last published")
    add("--out", metavar="DIR", required=True, help="the folder to write to")
    _earlier_options(add)


def _handing_over(commands: _Commands) -> None:
    add = commands.declare("handover", "write the state at a close, to go on from elsewhere", rulebooks=1, runs=True)
    add("--date", metavar="DATE", type=_date, help="by default, the last day")
    add("--out", metavar="DIR", required=True, help="a new or empty folder")
    _instead_of_data(add)


def _auditing(commands: _Commands) -> None:
    add = commands.declare("history", "write the levels in a store", out=_TABLE)
    _store_option(add)
    add("--index", metavar="INDEX", action="append", default=[], help="only this index")
    add("--all-versions", action="store_true", help="also the levels that were restated, with time and reason")
    _earlier_options(add)
    add("--publications", action="store_true", help="the record of publications instead")

    add = commands.declare("verify", "recalculate a store from its own record")
    _store_option(add)

    add = commands.declare("export", "write a store's tables and rules, and the run that gives its levels", rulebooks=1)
    _store_option(add)
    add("--out", metavar="DIR", required=True, help="a new or empty folder")
    _earlier_options(add)


def _authoring(commands: _Commands) -> None:
    add = commands.declare(
        "check", "check rulebooks and prove their properties; with data, check that too", rulebooks="+", runs=True
    )
    add("--format", choices=("text", "json"), default="text", help="json is for editors and CI")

    add = commands.declare("test", "run the examples in rulebooks", rulebooks="+")
    add("--all", action="store_true", help="also list what no example reaches in the shipped parts")

    add = commands.declare("diff", "say what changed in meaning", runs=True)
    add("old", metavar="OLD", help="a rulebook")
    add("new", metavar="NEW", help="its other version")

    commands.declare("doc", "write the methodology", rulebooks=1, out="a .md or .html file")

    add = commands.declare("graph", "draw the calculation graph", rulebooks=1, out="write to a file")
    add("--format", choices=("mermaid", "dot"), help="by default mermaid, or dot for a .dot file")

    add = commands.declare("dates", "list a year's scheduled days", rulebooks=1, out=_TABLE)
    add("--year", type=_count, required=True, help="such as 2027")
    add("--calendar", metavar="CODE", default="", help=_CALENDAR)
    _pairs(add, "--set", "PARAMETER=VALUE", "change a parameter")


def _starting(commands: _Commands) -> None:
    commands.declare("list", "list the shipped rulebooks")

    add = commands.declare("new", "start a rulebook")
    add("file", metavar="FILE", help="the YAML file to write")
    add("--like", metavar="RULEBOOK", default=STARTING_POINT, help="the rulebook or template to start from")

    add = commands.declare("sample", "write a synthetic data folder to try things on")
    add("folder", metavar="DIR", help="where to")
    add("--downloads", action="store_true", help="write one file for each share instead, as yfinance saves them")

    add = commands.declare("completion", "print a shell's completion script")
    add("shell", choices=("bash", "zsh", "tcsh"))


def build_parser() -> argparse.ArgumentParser:
    """What it parses has `command`, and the `module` of this package that holds `<command>_command`."""
    parser = _MainParser()
    _running(_Commands(parser, "running"))
    _live(_Commands(parser, "live"))
    _analysis(_Commands(parser, "analysis"))
    _reporting(_Commands(parser, "reporting"))
    _production(_Commands(parser, "production"))
    _handing_over(_Commands(parser, "handing_over"))
    _auditing(_Commands(parser, "auditing"))
    _authoring(_Commands(parser, "authoring"))
    _starting(_Commands(parser, "starting"))
    return parser
