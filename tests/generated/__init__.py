"""Seeded rulebooks that use the whole language, with untidy data for them. One seed always gives one case."""

from generated.cases import Case, case

__all__ = ["Case", "case"]
