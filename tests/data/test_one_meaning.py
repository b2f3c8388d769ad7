"""The same table gives the same values in every form and at any size. The tables are made from seeds."""

import csv
import datetime as dt
import gzip
import io
import random
from decimal import Decimal

import pandas as pd
import pytest
import xlsxwriter
from markets import seeds

from ruleengine import RuleEngineError
from ruleengine.calendars import as_date
from ruleengine.data.folder import Folder
from ruleengine.data.reading import Reading
from ruleengine.data.sheets import blocks, delimited
from ruleengine.data.sources import Source
from ruleengine.rulebook.layout import Column, Layout

COLUMNS = (Column("date", "date"), Column("security", "text", key="security"), Column("close", "number"))
PRICES = Layout("prices", COLUMNS, key="security", date="date", value="close")
IDENTIFIERS = [["007", "0700", "7", "123456"], ["1.10", "1.5", "2.50"], ["NA", "NULL", "TRUE", "Café", "A, B", "EPA:X"]]
DATE_STYLES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d %b %Y", "%Y-%m-%d 00:00:00+09:00"]
BLANKS = ["", "", "NA", "#N/A", "-", "n.a.", "null"]
DAMAGE = [
    '"',
    '"x',
    "abc",
    "1,5",
    "1.5",
    "1.250",
    "1,250",
    "1e999",
    "True",
    "",
    " ",
    "NA",
    "5%",
    "007",
    "a\nb",
    "x,y;z",
]


class Made:
    """`values` are by date and security. `rows` hold them typed, long or wide, with the headings first."""

    def __init__(self, seed, is_large):
        self.chance = chance = random.Random(seed)
        names = list(chance.choice(IDENTIFIERS))
        is_wide = chance.random() < 0.5
        if is_wide and is_large and chance.random() < 0.5:
            names += [f"S{number}" for number in range(30)]
        count = chance.choice([110, 600 if len(names) < 30 else 120]) if is_large else 4
        days = [dt.date(2014, 3, 11) + dt.timedelta(number) for number in range(count)]
        places = chance.choice([0, 2, 3, 3, 12])
        cells = {(day, name): self.number(places) for day in days for name in names}
        cells[days[0], names[0]] = Decimal("0.5")  # It shows the decimal mark.
        self.values = {key: float(cell) for key, cell in cells.items() if cell is not None}
        if is_wide:
            self.rows = [["Date", *names], *([day, *(cells[day, name] for name in names)] for day in days)]
        else:
            order = chance.sample(range(3), 3)
            rows = [["Date", "Ticker", "Close"], *([day, name, cell] for (day, name), cell in cells.items())]
            self.rows = [[row[position] for position in order] for row in rows]
            self.rows[0] = [heading.replace("Ticker", "Security") for heading in self.rows[0]]

    def number(self, places):
        if self.chance.random() < 0.15:
            return None
        return Decimal(self.chance.randrange(-(10**places), 10 ** (places + 3))).scaleb(-places)

    def texts(self):
        chance = self.chance
        style, mark, blank = chance.choice(DATE_STYLES), chance.choice(".,"), chance.choice(BLANKS)

        def written(cell):
            if isinstance(cell, Decimal):
                return f"{cell:f}".replace(".", mark)
            return cell.strftime(style) if isinstance(cell, dt.date) else blank if cell is None else cell

        return [list(map(written, row)) for row in self.rows]

    def cluttered(self, rows):
        chance = self.chance
        title = chance.choice([[], [["Closing prices"], []], [["Exported", "2020-01-01"], ["By", "a vendor"]]])
        footer = chance.choice([[], [[], ["Source: a vendor"]]])
        middle = chance.choice([[], [[]], [rows[0]]])
        return [*title, *rows[:3], *middle, *rows[3:], *footer]

    def as_csv(self, rows):
        chance, text = self.chance, io.StringIO(newline="")
        quoting = chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        ending = chance.choice(["\n", "\r\n", "\r"])
        csv.writer(text, delimiter=chance.choice(",;\t|"), quoting=quoting, lineterminator=ending).writerows(rows)
        return text.getvalue()

    def text_file(self, folder):
        text = self.as_csv(self.cluttered(self.texts()))
        content = text.encode(self.chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
        (folder / "p.csv").write_bytes(gzip.compress(content) if self.chance.random() < 0.2 else content)
        return folder / "p.csv"

    def workbook(self, folder):
        with xlsxwriter.Workbook(folder / "p.xlsx", {"default_date_format": "dd/mm/yy"}) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(self.cluttered(self.chance.choice([self.rows, self.texts()]))):
                sheet.write_row(number, 0, row)
        return folder / "p.xlsx"

    def frame(self, folder):
        headings, *rows = self.chance.choice([self.rows, self.rows, self.texts()])
        frame = pd.DataFrame(rows, columns=headings, dtype=object)
        return frame.set_index("Date") if self.chance.random() < 0.5 else frame

    def parquet(self, folder):
        self.frame(folder).to_parquet(folder / "p.parquet")
        return folder / "p.parquet"


def read(content, reading=None):
    folder = Folder(given={"prices": Source(content)}, readings={"": reading or Reading()})
    table = folder.table(PRICES).long()
    keys = zip(map(as_date, table.columns["date"]), table.columns["security"], strict=True)
    return dict(zip(keys, table.columns["close"].tolist(), strict=True))


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_SIZE", 5000)


@pytest.mark.parametrize("is_large", [False, True], ids=["small", "large"])
@seeds(0, 40)
def test_every_form_gives_the_values(seed, is_large, tmp_path):
    made = Made(seed, is_large)
    for form in (made.text_file, made.text_file, made.workbook, made.frame, made.parquet):
        assert read(form(tmp_path)) == made.values, form.__name__


def outcome(path, reading, is_wide):
    """The values, or where the first fault is. Of two faults in a wide table, either may be told first."""
    try:
        return read(path, reading)
    except RuleEngineError as error:
        return "refused" if is_wide else error.problems[0].place


@seeds(0, 40)
def test_both_parsers_make_the_same_of_a_damaged_file(seed, tmp_path, monkeypatch):
    made = Made(seed, is_large=seed % 4 == 0)
    chance, path = made.chance, tmp_path / "p.csv"
    for _ in range(5):
        rows = made.texts()
        for _ in range(chance.randrange(3)):
            row = chance.choice(rows[1:])
            position = chance.randrange(len(row) + 1)
            row[position : position + 1] = [chance.choice(DAMAGE)]
        text = made.as_csv(made.cluttered(rows))
        path.write_text(text.replace('""', '"') if chance.random() < 0.3 else text, "utf-8", newline="")
        reading = Reading(decimal=chance.choice(["", "", "point", "comma"]), no_values=chance.choice([(), ("0.5",)]))
        outcomes = []
        for fewest_rows in (0, 10**9):
            monkeypatch.setattr(delimited, "_LARGE", fewest_rows)
            outcomes.append(outcome(path, reading, is_wide=len(rows[0]) > 3))
        assert outcomes[0] == outcomes[1]
