"""The command line. Each command's module is imported only when it is called."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from ruleengine.cli.arguments import build_parser
from ruleengine.cli.messages import say, tell
from ruleengine.diagnostics import RuleEngineError


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace", **({} if stream.isatty() else {"encoding": "utf-8"}))
    arguments = build_parser().parse_args(argv)
    try:
        status: int | None = getattr(
            import_module(f"ruleengine.cli.{arguments.module}"), f"{arguments.command}_command"
        )(arguments)
        sys.stdout.flush()
    except RuleEngineError as error:
        tell(error.problems, arguments)
        return 1
    except KeyboardInterrupt:
        say("\nstopped")
        return 130
    except BrokenPipeError:  # As in `| head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        say(f"error: {error.filename or 'output'}: {error.strerror}")
        return 1
    return status or 0
