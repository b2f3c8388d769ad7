"""What a user says about a file where the file does not tell."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Reading:
    """What a user says about one table where its file is ambiguous."""

    headings: dict[str, str] = field(default_factory=dict)
    dates: str = ""
    decimal: str = ""
    sheet: str = ""
