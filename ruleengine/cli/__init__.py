"""The command line. Each command's module is imported only when it is called."""

import atexit
import gc
from collections.abc import Sequence
from importlib import import_module

from ruleengine.cli.arguments import build_parser
from ruleengine.cli.bars import progress_bars
from ruleengine.cli.messages import say, tell
from ruleengine.cli.streams import standard_streams
from ruleengine.diagnostics import RuleEngineError, distinct

_OBJECTS_BETWEEN_COLLECTIONS = 10_000  # With Python's 700, a tenth of a command goes to searching what it keeps.


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command, and returns its exit status. Without `argv`, the process is this command's own."""
    if argv is None:
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)  # Looking for cycles at the very end gains nothing.
    with standard_streams() as output:
        status = _carry_out(argv)
        output.flush()
        if output.loss:
            say(f"error: standard output cannot be written: {output.loss}")
            return status or 1
        return status


def _carry_out(argv: Sequence[str] | None) -> int:
    try:
        arguments = build_parser().parse_args(argv)
        module = import_module(f"ruleengine.cli.{arguments.module}")
        if argv is None:
            gc.freeze()  # The libraries stay, and need not be searched again and again.
        command = getattr(module, f"{arguments.command}_command")
        with progress_bars():
            return int(command(arguments) or 0)
    except SystemExit as stop:  # After --help, or wrong usage.
        return int(stop.code or 0)
    except RuleEngineError as error:
        tell(distinct(error.args), arguments)
        return 1
    except KeyboardInterrupt:
        say("\nstopped")
        return 130  # As shells report Ctrl-C.
    except OSError as error:
        say(f"error: {error.filename or 'output'}: {error.strerror}")
        return 1
