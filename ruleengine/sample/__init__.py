"""A synthetic data folder, and commands to try on it: the one place in Python that names the shipped tables."""

from ruleengine.sample.market import sample_files
from ruleengine.sample.usage import HELP_EXAMPLES, STARTING_POINT, commands

__all__ = ["HELP_EXAMPLES", "STARTING_POINT", "commands", "sample_files"]
