"""Lets `python -m ruleengine` run the command line."""

from ruleengine.cli import main

raise SystemExit(main())
