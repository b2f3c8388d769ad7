"""Inputs whose rows hold for a period: until the table's next date, or for a month."""

import pytest

RUN = ["run", "t.yaml", "--data=data"]
X = "  x: {table: series, column: X, ends_run: true}\n"
WEIGHTS = f"""
keys: [item]
inputs:
{X}  w: {{table: weights, column: weight, one_per: item, carry: until the next date}}
"""
# Sunday's rows take over from Saturday's before either has counted.
LONG = """date,item,weight
2023-12-01,A,1\n2023-12-01,B,2\n2024-01-10,A,4\n2024-01-13,B,8\n2024-01-14,C,16\n2024-01-16,B,32"""
WIDE = "date,A,B,C\n2023-12-01,1,2,\n2024-01-10,4,,\n2024-01-13,,8,\n2024-01-14,,,16\n2024-01-16,,32,"


@pytest.mark.parametrize("weights", [LONG, WIDE])
def test_each_dates_rows_replace_all_earlier_ones(cli, rulebook, series, write, weights):
    series(*[0] * 8)
    write("data/weights.csv", weights)
    rulebook(WEIGHTS + "outputs:\n  T: x + sum(w where w is known)")
    ran = cli(*RUN)
    assert ran.levels() == [3, 3, 4, 4, 4, 16, 32, 32] and not ran.err


def test_a_dropped_key_is_told_as_such(cli, rulebook, series, write):
    series(0, 0, 0)
    write("data/weights.csv", LONG)
    rulebook(WEIGHTS + """outputs:\n  T: x + w["B"]""")
    assert cli(*RUN).refused("2024-01-10", "of 2023-12-01", "replaced by the rows of a later date")


def test_an_evening_that_brings_only_a_new_key_ends_the_others(cli, rulebook, series, write):
    rulebook(WEIGHTS + "outputs:\n  T: x + sum(w where w is known)")
    for days, rows in enumerate(["2024-01-08,A,1\n2024-01-08,B,2", "2024-01-09,C,4", "2024-01-10,A,8"], 1):
        series(*[0] * days)
        write("data/weights.csv", f"date,item,weight\n{rows}")
        assert cli("publish", "t.yaml", "--data=data", "--store=s.db").status == 0
    assert cli("history", "--store=s.db").levels() == [3, 4, 8]


CPI = f"inputs:\n{X}  cpi: {{table: series, column: CPI, monthly: true}}\n"
MONTHS = [
    ("date", "2023-10", "2023-11", "2023-12", "2024-01"),
    ("Month", "Oct 2023", "November 2023", "déc. 2023", "Jan-2024"),
    ("TIME PERIOD", "2023M10", "2023-M11", "2023Dec", "2024 Jan"),
    ("period", "10/2023", "11/2023", "12/2023", "1/2024"),
    ("date", "Oct-23", "Nov-23", "Dec-23", "Jan-24"),
    ("date", "202310", "202311", "202312", "202401"),
    ("DATE", "2023-10-01", "2023-11-01", "2023-12-01", "2024-01-01"),
    ("date", "31/10/2023", "30/11/2023", "31/12/2023", "31/01/2024"),
]


def save_cpi(write, months=MONTHS[0], above=""):
    rows = zip(months, ["CPI", 10, 11, 12, 13], strict=False)
    write("data/CPI.csv", above + "".join(f"{month},{value}\n" for month, value in rows))


@pytest.mark.parametrize("above", ["", "Consumer prices\n\n"])
@pytest.mark.parametrize("months", MONTHS)
def test_a_month_is_read_however_it_is_written(cli, rulebook, series, write, months, above):
    # 1 October 2023 was a Sunday, and so was 31 December.
    series(0, 0)
    save_cpi(write, months, above)
    rulebook(CPI + "outputs:\n  T: x + cpi + 100 * cpi[2023-10-01] + cpi[2023-12-31] / 100\n  U: cpi[today - 2 months]")
    ran = cli(*RUN)
    assert ran.levels() == [1013.12] * 2 and ran.levels("U") == [11, 11] and "warning" not in ran.err


@pytest.mark.parametrize(
    ("months", "level", "words"),
    [
        (MONTHS[0][:4], "cpi", ["no value on 2024-01-08", "holds for its month only"]),
        (MONTHS[0], "cpi[today - 4 months]", ["`CPI` has no value for 2023-09", "CPI.csv"]),
        (MONTHS[0], "cpi[today + 1 month] otherwise 0", ["asks for 2024-02", "future"]),
        (("date", "2024-01-01", "2024-01-31"), "cpi", ["the row for 2024-01 conflicts with another"]),
        (("date", "2023-12", "2023-13"), "cpi", ["`2023-13` in column `date` is not a date", "like 2014-03,"]),
    ],
)
def test_a_month_that_is_not_there_is_an_error(cli, rulebook, series, write, months, level, words):
    series(0)
    save_cpi(write, months)
    rulebook(f"{CPI}outputs:\n  T: x + ({level})")
    assert cli(*RUN).refused(*words)


def test_each_key_asks_for_a_month_of_its_own(cli, rulebook, series, write):
    series(0)
    write("data/cpi.csv", "month,FR,DE,US\n1969-12,1,2,3\n2023-12,10,20,\n2024-02,100,200,300")
    write("data/bonds.csv", "country,issued\nFR,1969-12-06\nDE,2023-12-03\nUS,2024-02-01")
    text = f"""
keys: [country]
inputs:
{X}  cpi: {{table: cpi, column: level, one_per: country, monthly: true, known: WHEN}}
  issued: {{table: bonds, column: issued, type: date, one_per: country, dated_by: nothing}}
outputs:
  T: x + sum(cpi[issued] otherwise 0)
"""
    rulebook(text.replace("WHEN", "at the close"))
    assert cli(*RUN).levels() == [21]
    rulebook(text.replace("WHEN", "in advance"))
    assert cli(*RUN).levels() == [321]


def test_a_month_may_be_published_late_without_changing_a_level(cli, rulebook, series, write):
    rulebook(CPI + "outputs:\n  T: x + cpi[today - 2 months]")
    for days, months in ((17, 3), (18, 4), (19, 4)):
        series(*[0] * days)
        save_cpi(write, MONTHS[0][:months])
        assert cli("publish", "t.yaml", "--data=data", "--store=s.db").status == 0
    assert cli("history", "--store=s.db").levels() == [11] * 18 + [12]


def test_a_monthly_input_is_not_carried(cli, rulebook):
    rulebook(CPI.replace("monthly: true", "monthly: true, carry: forever") + "outputs:\n  T: x + cpi")
    assert cli("check", "t.yaml").refused("each row holds for its month")


def test_this_months_row_is_not_seen_before_it_is_known(cli, rulebook, write):
    save_cpi(write)
    events = "state: {seen: {initially: 0}}\nevents: {look: {at: open, set: {seen: 'cpi[today] otherwise -1'}}}\n"
    rulebook(f"base: {{date: 2023-11-30}}\n{CPI}{events}outputs: {{T: seen}}")
    assert cli(*RUN, "--to=2023-12-04").levels() == [0, -1, 12]


def test_another_rulebooks_monthly_input_is_not_read_by_date(cli, rulebook):
    rulebook(CPI + "outputs: {U: x + cpi}", "u.yaml")
    rulebook("uses: {u: u.yaml}\noutputs:\n  T: u.cpi[today - 1 month]")
    assert cli("check", "t.yaml").refused("a monthly input of another rulebook")


def test_months_in_an_input_of_days_point_to_monthly(cli, rulebook, write):
    save_cpi(write)
    rulebook(CPI.replace(", monthly: true", "") + "outputs: {T: cpi}")
    assert cli(*RUN).refused("give the input `monthly: true`")


@pytest.mark.parametrize(("formula", "warns"), [("cpi / cpi[today - 1 year]", True), ("cpi[today - 3 months]", False)])
def test_a_formula_of_this_month_is_not_to_be_read_by_date(cli, rulebook, formula, warns):
    rulebook(f"{CPI}formulas:\n  f: {formula}\noutputs:\n  T: x + f[today - 2 months]")
    assert ("write a function of the date" in cli("check", "t.yaml").err) == warns
