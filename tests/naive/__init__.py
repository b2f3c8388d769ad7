"""A naive interpreter of the language, written from docs/language.md: slow and plain, one number at a time.

It imports nothing from the product. It is given a rulebook that compiles, and tables as lists of dictionaries.
A value is a float, a bool, a str, a date or a timedelta since midnight, and None is missing.
"""

from naive.run import levels
from naive.values import Failure

__all__ = ["Failure", "levels"]
