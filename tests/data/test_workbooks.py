"""What a workbook hides is said aloud."""

import zipfile

import pytest
import xlsxwriter

RUN = ["run", "t.yaml", "--input=X=x.xlsx"]


@pytest.fixture
def book(cli, rulebook):
    """Has the series X on its first sheet, with no value yet for 9 January, in B3."""
    rulebook("inputs: {x: {table: series, column: X, type: percent, carry: 1 day}}\noutputs: {T: 100 * x}")
    book = xlsxwriter.Workbook("x.xlsx")
    sheet = book.add_worksheet("rates")
    for row, cells in enumerate([["date", "X", "other"], ["2024-01-08", 2], ["2024-01-09"], ["2024-01-10", 4]]):
        sheet.write_row(row, 0, cells)
    return book


def run(cli, book, *options):
    book.close()
    return cli(*RUN, "--to=2024-01-10", *options)


@pytest.mark.parametrize(
    ("saved", "level", "said"),
    [
        ("", 2, "cell B3 holds a formula with no saved value, and is read as empty"),
        (0, 0, "cell B3 holds a formula with no saved value, and is read as 0"),
        ("#DIV/0!", 2, "cell B3 holds #DIV/0!, and is read as empty"),
    ],
)
def test_a_formula_without_a_true_value(cli, book, saved, level, said):
    book.worksheets()[0].write_formula("B3", "=B2+1", None, saved)
    ran = run(cli, book)
    assert ran.levels() == [2, level, 4] and f"warning: {said}" in ran.err


def test_what_is_sound_or_unread_or_settled_gets_no_warning(cli, book):
    sheet = book.worksheets()[0]
    sheet.write_formula("B2", "=1+1", None, 2)
    sheet.write_formula("C2", "=1/0", None, "#DIV/0!")
    sheet.write_formula("B3", "=NA()", None, "#N/A")
    assert run(cli, book, "--strict", "--no-value=#N/A").levels() == [2, 2, 4]


def test_an_error_names_the_formulas_that_may_be_its_cause(cli, book):
    book.worksheets()[0].write_formula("A4", "=A3+1", None, "")
    assert run(cli, book).refused("`date` is empty", "cell A4 holds a formula")


@pytest.mark.parametrize(("value", "style"), [(0.036, "0.0%"), (0.036, 10), (3.6, '0.0"%"'), (3.6, "0.0\\%")])
def test_a_cell_that_shows_a_percentage_is_that_percentage(cli, book, value, style):
    book.worksheets()[0].write("B3", value, book.add_format({"num_format": style}))
    assert run(cli, book).levels() == [2, 3.6, 4]


def test_a_hidden_sheet(cli, book):
    book.add_worksheet("notes").activate()
    book.worksheets()[0].hide()
    assert "the sheet that is read is hidden" in run(cli, book).err
    assert cli(*RUN, "--sheet=rates", "--strict").rows


def test_a_stray_cell_far_away(cli, book):
    book.worksheets()[0].write(1048575, 16383, "x")
    assert run(cli, book).refused("x.xlsx", "stray cell")


def test_a_sheet_that_is_cut_short(cli, book):
    book.close()
    with zipfile.ZipFile("x.xlsx") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile("x.xlsx", "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content[:-200] if "worksheets" in name else content)
    assert cli(*RUN).refused("this workbook cannot be read")


def test_a_date_that_is_merged_over_its_rows(cli):
    with xlsxwriter.Workbook("p.xlsx") as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([["date", "security", "close"], ["", "A", 7], ["", "B", 8]]):
            sheet.write_row(row, 0, cells)
        sheet.merge_range("A2:A3", "2024-01-08")
    ran = cli("values", "equal-weight", "price", "--input=prices=p.xlsx", "--base-date=2024-01-08")
    assert ran.rows == [["2024-01-08", "A", "7"], ["2024-01-08", "B", "8"]]
