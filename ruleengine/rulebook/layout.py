"""What an input asks of the data."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Column:
    """One column of a table, and what its cells may hold."""

    name: str
    type: str  # number, yes/no, text, date or time
    optional: bool = False
    percent: bool = False
    positive: bool = False
    monthly: bool = False  # Whether a date stands for its month. It is then read as the first of it.
    key: str = ""
    words: tuple[str, ...] = ()
    also_called: tuple[str, ...] = ()


@dataclass(frozen=True)
class Layout:
    """What an input asks of the data: a table, and the part that each column plays."""

    table: str
    columns: tuple[Column, ...]
    key: str = ""
    date: str = ""
    value: str = ""
    optional: bool = False
    identity: tuple[str, ...] = ()  # The columns by which a row is the same row in a later file.
    optional_column: bool = False  # Whether the table, which other inputs read, may lack the value's column.
    carries_back: bool = False  # Whether each key's earliest row also holds before its date.
    row_id: str = ""  # The column by which a row is the same row, whatever else has changed.
    status: str = ""  # The column that may withdraw a row, and the words that it is known to have.
    withdrawing: tuple[str, ...] = ()
    standing: tuple[str, ...] = ()

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    @property
    def name(self) -> str:
        """As a user knows it."""
        return self.value if self.is_series else self.table

    @property
    def advice(self) -> str:
        """How to supply the table, for when it is absent."""
        if self.name == self.value:
            columns = "date, value"
        else:
            leading = [name for name in ("" if self.carries_back else self.date, self.key) if name]
            required = [column.name for column in self.columns if not column.optional]
            columns = ", ".join(dict.fromkeys(leading + required))
        return f"Put {self.name}.csv ({columns}) in the folder of --data, or add --input {self.name}=FILE."

    @property
    def may_be_wide(self) -> bool:
        """A date, a key and a number only, so that it may have a column for each key."""
        if self.optional_column or not (self.date and self.key and self.value):
            return False
        return len(self.columns) == 3 and self.column(self.value).type == "number"

    @property
    def is_series(self) -> bool:
        """A date and a value only, so that it may come from a file of its own."""
        names = {column.name for column in self.columns}
        return bool(self.value) and not self.optional_column and names == {self.date, self.value}


# Days are the engine's own subject, so every rulebook reads this table without declaring it.
CLOSURES = Layout(
    "closures",
    (
        Column("date", "date"),
        Column("reason", "text"),
        Column("calendar", "text", optional=True, also_called=("exchange", "market", "MIC")),
    ),
    date="date",
    optional=True,
    identity=("date", "calendar"),
)
