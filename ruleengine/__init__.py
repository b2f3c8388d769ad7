"""Index rulebooks that run. The names in `__all__` are the public API; every submodule is internal."""

from typing import TYPE_CHECKING, Any

from ruleengine.diagnostics import RuleEngineError, RuleEngineWarning

__version__ = "1.1.0"
__all__ = ["Result", "RuleEngineError", "RuleEngineWarning", "load", "loads", "replay", "run", "sweep"]

if TYPE_CHECKING:
    from ruleengine.api import Result, load, loads, replay, run, sweep


def __getattr__(name: str) -> Any:
    """Imports pandas only once it is needed, which keeps `--help` and `check` quick."""
    if name not in __all__:
        raise AttributeError(f"module 'ruleengine' has no attribute {name!r}")
    from ruleengine import api

    return getattr(api, name)
