"""What a user says about a file where the file does not tell."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Reading:
    """`headings` has the heading of a column, by its declared name. `no_values` are further words for a blank."""

    headings: Mapping[str, str] = field(default_factory=dict)
    dates: str = ""
    decimal: str = ""
    sheet: str = ""
    encoding: str = ""
    separator: str = ""
    no_values: tuple[str, ...] = ()
    has_ratios: bool = False  # Whether a number may be written as `3:2`.

    def over(self, general: "Reading") -> "Reading":
        """With what is said more generally, wherever this says nothing."""
        return Reading(
            headings={**general.headings, **self.headings},
            dates=self.dates or general.dates,
            decimal=self.decimal or general.decimal,
            sheet=self.sheet or general.sheet,
            encoding=self.encoding or general.encoding,
            separator=self.separator or general.separator,
            no_values=general.no_values + self.no_values,
        )


def reading_for(name: str, readings: Mapping[str, Reading]) -> Reading:
    """What is said of a table or series wins over what is said of all, which stands under the name ""."""
    return readings.get(name, Reading()).over(readings.get("", Reading()))
