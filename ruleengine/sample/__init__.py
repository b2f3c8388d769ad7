"""A synthetic data folder, and commands to try on it: the one place in Python that names the shipped tables."""

from ruleengine.sample.downloads import download_files
from ruleengine.sample.market import sample_files
from ruleengine.sample.usage import HELP_EXAMPLES, STARTING_POINT, commands, download_commands

__all__ = ["HELP_EXAMPLES", "STARTING_POINT", "commands", "download_commands", "download_files", "sample_files"]
