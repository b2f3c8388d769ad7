"""Which of a table's rows are in force on a day."""

import datetime as dt

from naive.values import FUNCTIONS, Failure


def key_of(at):
    return at["KEY"] if isinstance(at, dict) else at


def identity(at):
    """What tells one key or row from another. Two rows may have the same cells."""
    return id(at) if isinstance(at, dict) else at


def month_of(cell):
    """The first day of the month that a date, `2024-01` or `Jan 2024` names."""
    if isinstance(cell, str):
        cell = dt.datetime.strptime(cell, "%Y-%m" if "-" in cell else "%b %Y").date()
    return cell.replace(day=1)


class Input:
    """`counts` says whether a row meets the input's `where`."""

    def __init__(self, spec, tables, counts):
        self.spec, self.column, self.many = spec, spec.get("column"), "many_per" in spec
        self.key = spec.get("one_per") or spec.get("many_per", "day")
        self.key = None if self.key == "day" else self.key
        self.types = spec.get("columns", {}) | ({self.column: spec.get("type", "number")} if self.column else {})
        self.known = spec.get("known", "at the close")
        self.is_monthly = "monthly" in spec
        self.has_ends = self.is_monthly or "until" in spec
        if spec["table"] not in tables and "optional" not in spec:
            raise Failure("a table is absent")
        rows = [self.typed(row) for row in tables.get(spec["table"], [])]
        rows = [row for row in rows if not self.column or row[self.column] is not None]
        self.supplied = bool(rows)
        self.rows = sorted(filter(counts, rows), key=self.order)
        self.dates = [row["DATE"] for row in self.rows if row["DATE"]]
        if "ends_run" in spec and "optional" not in spec and not rows:
            raise Failure("an input that ends the run is empty")
        if not self.many:
            self.refuse_conflicts()

    def typed(self, row):
        row = {column: row.get(column) for column in (*row, *self.types)}
        for column, kind in self.types.items():
            if kind == "percent" and row[column] is not None:
                row[column] /= 100
        row |= {
            "KEY": row[self.spec.get("named_by", self.key)] if self.key else None,
            "DATE": row.get(self.spec.get("dated_by", "date").removeprefix("optional ")),
            "UNTIL": row.get(self.spec.get("until")),
        }
        if self.is_monthly:
            row["DATE"] = month_of(row["DATE"])
            row["UNTIL"] = FUNCTIONS["end_of_month"](row["DATE"])
        return row

    def order(self, row):
        """By key and date, then as the input says or by its time, then by the columns from the last listed."""
        timed = [column for column, kind in self.types.items() if kind in ("time", "date")]
        stated = self.spec.get("in_order_of") or (
            timed[0] if [self.types[each] for each in timed] == ["time"] else None
        )
        columns = [*filter(None, [stated]), *reversed(self.types)]
        return row["KEY"] or "", row["DATE"] or dt.date.min, [self.sortable(row, column) for column in columns]

    def sortable(self, row, column):
        """A blank comes before any text, and after any other value."""
        is_text = self.types[column] not in ("number", "optional number", "percent", "date", "time", "yes/no")
        return (1, row[column]) if row[column] is not None else (0 if is_text else 2,)

    def refuse_conflicts(self):
        for row in self.rows:
            if row["UNTIL"] and row["DATE"] and row["UNTIL"] < row["DATE"]:
                raise Failure("a row ends before it starts")
        for row, following in zip(self.rows, self.rows[1:], strict=False):
            if row["KEY"] != following["KEY"]:
                continue
            if all(row[column] == following[column] for column in ("DATE", "UNTIL", *self.types)):
                continue
            end = (row["UNTIL"] or dt.date.max) if self.has_ends else row["DATE"] or dt.date.min
            if (following["DATE"] or dt.date.min) <= end:
                raise Failure("two rows conflict")

    def lasts_to(self, row, day, days):
        if self.has_ends:
            return day <= (row["UNTIL"] or day)
        carry = self.spec.get("carry", "0 days")
        if row["DATE"] is None or carry == "forever":
            return True
        if carry == "until the next date":
            return not any(row["DATE"] < date <= day for date in self.dates)
        count, first = int(carry.split()[0]), days.on_or_after(row["DATE"])
        if "trading" in carry:
            return len(days.between(first, day)) <= count
        return day == first or (day - row["DATE"]).days <= count

    def in_force(self, key, day, days):
        begun = [row for row in self.rows if row["KEY"] == key and (row["DATE"] or day) <= day]
        if begun and self.lasts_to(begun[-1], day, days):
            return begun[-1]
        return None if self.has_ends else self.undated(key)

    def undated(self, key):
        return next((row for row in self.rows if row["KEY"] == key and row["DATE"] is None), None)

    def row(self, key, day, days, closed):
        """Before the close, an input that is known only then has nothing of today."""
        if closed or self.known != "at the close":
            return self.in_force(key, day, days)
        if "carry" in self.spec or self.has_ends:
            return self.in_force(key, days.shift(day, -1), days)
        return self.undated(key)

    def todays_rows(self, day, days, closed):
        has_arrived = closed or self.known != "at the close"
        return [row for row in self.rows if not row["DATE"] or (has_arrived and days.on_or_after(row["DATE"]) == day)]

    def read(self, row, column):
        """Without a column, whether there is a row."""
        column = column or self.column
        return row is not None if column is None else row and row[column]
