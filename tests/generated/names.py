"""The types and shapes of values, and what a formula can read."""

from dataclasses import dataclass

NUMBER, YES_NO, DATE, ITEM = "number", "yes/no", "date", "item"
# Any other shape is the name of an input with many rows for each item.
SINGLE, PER_ITEM, PER_GROUP = "", "item", "group"


@dataclass(frozen=True)
class Name:
    text: str
    type: str
    shape: str = SINGLE
    can_be_supposed: bool = True
    is_local: bool = False  # An argument or the round before, which no other function can read.


def is_rows(shape):
    return shape not in (SINGLE, PER_ITEM, PER_GROUP)
