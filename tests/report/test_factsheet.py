"""What a factsheet says."""

import re
from pathlib import Path

import pandas as pd
import pytest
from markets import PW
from pages import Page

PRICES = "date,A,B\n2014-03-19,100,100\n2014-03-20,60,100\n2014-03-21,150,100\n2014-03-24,150,110"
BASKET = ("--data=d", "--base-date=2014-03-19")
SERIES = "inputs: {x: {table: series, column: X, ends_run: true}}\noutputs: {T: x}\n"


@pytest.fixture
def report(cli):
    def make(*words):
        ran = cli("report", *words, "--out=r.html")
        assert ran.status == 0, ran.err
        return Page("r.html")

    return make


@pytest.fixture
def basket(write):
    write("d/prices.csv", PRICES)
    write("d/securities.csv", "ticker;Company;Sector;country;ccy\nA;Alpha SA;Oil;FR;EUR\nB;;;FR;EUR")
    write("d/withholding.csv", "country,percent\nFR,25")


def test_a_basket(report, basket):
    """1000, 800 and 1250. The review then takes the weights from 60 and 40 to 50 and 50, and B gains 10%."""
    page = report("equal-weight", *BASKET, "--full")
    assert "Price EQUAL 1,312.50 +5.00% on the day" in page.text
    assert page.figures("Returns", "Price") == {"Since base": "+31.25%"}
    assert page.figures("Risk", "Price")["Worst drawdown since base"] == "-20.00%"
    assert page.rows("Holdings")[1:] == [["B", "52.38%"], ["Alpha SA (A)", "47.62%"]]
    groups = [
        ["Sector", "Weight"],
        ["Not given", "52.38%"],
        ["Oil", "47.62%"],
        ["Country", "Weight"],
        ["FR", "100.00%"],
    ]
    assert page.rows("Weights by sector and country") == groups
    assert page.rows("Where the return came from")[1:] == [
        ["Alpha SA (A)", "+25.00%"],
        ["B", "+6.25%"],
        ["Total", "+31.25%"],
    ]
    facts = dict(page.rows("Key facts"))
    assert (facts["Currency"], facts["Base"], facts["Holdings"]) == ("EUR", "1,000.00 on 2014-03-19", "2")
    assert facts["Review day"] == "quarterly, on the third Friday of March, June, September and December"
    assert facts["Turnover"].startswith("10.00% one way")
    assert page.charts[-1]["data"][0]["y"] == [pytest.approx(0.1)]


def test_a_currency_that_nobody_has_named_is_not_stated(report, write):
    write("d/prices.csv", PRICES)
    assert "Currency" not in dict(report("equal-weight", *BASKET).rows("Key facts"))
    assert dict(report("equal-weight", *BASKET, "--set=index_currency=USD").rows("Key facts"))["Currency"] == "USD"


def test_the_largest_are_shown_and_the_rest_added_up(report, write):
    """Share n gains n% on a twentieth of the index."""
    names = [f"S{number:02}" for number in range(1, 21)]
    write(
        "d/prices.csv",
        pd.DataFrame([[100] * 20, range(101, 121)], ["2014-03-19", "2014-03-20"], names).to_csv(index_label="date"),
    )
    page = report("price-weighted", *BASKET, "--base-level=1000")
    holdings, parts = page.rows("Largest holdings"), page.rows("Where the return came from")
    assert (holdings[1], holdings[-1]) == (["S20", f"{120 / 2210:.2%}"], ["The other 10", f"{1055 / 2210:.2%}"])
    assert [row[0] for row in parts[1:]] == [*names[:-5:-1], "The other 12", *names[3::-1], "Total"]
    assert (parts[1][1], parts[5][1], parts[-1][1]) == ("+1.00%", "+6.30%", "+10.50%")


def test_the_usual_periods(report, rulebook, write):
    """The level is 100 in 2019, and each later month has 1 more. The last day is Friday 28 June 2024."""
    days = pd.bdate_range("2019-12-02", "2024-06-28")
    levels = 100 + 12 * (days.year - 2020) + days.month
    write("d/series.csv", pd.DataFrame({"X": levels}, days).to_csv(index_label="date"))
    rulebook(SERIES)
    page = report("t.yaml", "--data=d", "--base-date=2019-12-02")
    assert page.figures("Returns", "T") == {
        "1 month": f"{154 / 153 - 1:+.2%}",
        "3 months": f"{154 / 151 - 1:+.2%}",
        "Year to date": f"{154 / 148 - 1:+.2%}",
        "1 year": f"{154 / 142 - 1:+.2%}",
        "3 years p.a.": f"{(154 / 118) ** (365.25 / 1094) - 1:+.2%}",
        "Since base p.a.": f"{1.54 ** (365.25 / 1670) - 1:+.2%}",
    }
    years = page.figures("Returns by year", "T")
    assert list(years) == ["2024 (part)", "2023", "2022", "2021", "2020", "2019 (part)"] and years["2020"] == "+12.00%"
    months = page.figures("Returns by month: T", "2024")
    assert (months["Jun"], months["Jul"], page.figures("Returns by month: T", "2020")["Jan"]) == ("+0.7%", "", "+1.0%")


def test_a_benchmark_has_no_return_for_a_period_that_it_does_not_cover(report, rulebook, write):
    days = pd.bdate_range("2024-01-08", "2024-04-30")
    write("d/series.csv", pd.DataFrame({"X": 100}, days).to_csv(index_label="date"))
    write("b.csv", "date,B\n2024-03-28,50\n2024-04-30,55")
    rulebook(SERIES)
    figures = report("t.yaml", "--data=d", "--benchmark=Market=b.csv").figures("Returns", "Market")
    assert figures == {"1 month": "+10.00%", "3 months": "", "Since base": ""}


@pytest.mark.parametrize("extent", [[], ["--full"]])
def test_it_states_what_was_really_used(report, basket, extent):
    options = ["--set=yearly_deduction=2%", "--set=member_list=missing", "--base-level=77", "--calendar=XNYS"]
    page = report(PW, *BASKET, *options, *extent)
    facts = dict(page.rows("Key facts"))
    assert facts["Yearly deduction"] == "2% (in CAPWA)" and facts["Base"] == "77.00 on 2014-03-19"
    assert facts["Calculated on"] == "the trading days of XNYS" and "yearly_deduction = 2%" in page.text
    assert "2004-12-31" not in page.text and "XPAR" not in page.text
    assert not re.search(r"(?<![\d.])(?<!default, )5%", page.text)


def test_a_reverse_split_is_marked_and_is_no_return(report, write):
    write("d/series.csv", "date,UNDERLYING,RATE\n2014-03-19,100,0\n2014-03-20,110,0\n2014-03-21,121,0")
    page = report("leverage", *BASKET, "--base-level=12", "--set=factor=-3")
    assert "5,880.00 -30.00% on the day" in page.text and page.rows("Returns")[1][1] == "-51.00%"
    assert page.rows("Reverse split levels")[1:] == [["2014-03-21", "5,880.00"]]
    assert page.rows("Returns")[2] == ["Underlying series", "+21.00%"]


def test_marked_days_are_listed_and_drawn(report, rulebook, series):
    series(1, 2, 30, 0)
    rulebook(SERIES + "report: {returns: false, marks: {Fixing: x > 1}}")
    page = report("t.yaml", "--data=data")
    assert page.rows("Fixing levels")[1:] == [["2024-01-10", "30.00"], ["2024-01-09", "2.00"]]
    assert "Latest fixing T 30.00 on 2024-01-10" in page.text and "Returns" not in page.text
    assert [page.charts[0]["data"][1][axis] for axis in "xy"] == [["2024-01-09", "2024-01-10"], [2, 30]]


def test_the_dividend_index_has_its_settlements_and_not_its_parents_events(cli, report, sample):
    run = [
        "cac40-dividend",
        "--data",
        sample,
        "--base-date=2004-12-31",
        "--base-level=PX1=3800",
        "--base-level=CACDI=0",
    ]
    settlements = [[date, level] for date, _, level, status in cli("run", *run).rows if status == "settlement"]
    page = report(*run, "--full")
    assert page.rows("Settlement levels")[:0:-1] == settlements and len(settlements) == 2
    assert {row[1] for row in page.rows("Latest events")[1:]} == {"Settlement", "Dividend", "Correction"}
    assert "divisor keeps" not in page.text and "withholding.csv" not in page.text


def test_events_are_in_the_readers_words(report, basket, write):
    write("d/prices.csv", PRICES.replace("150", "75"))
    write("d/actions.csv", "date,security,type,ratio\n2014-03-21,A,split,2")
    page = report("equal-weight", *BASKET, "--full")
    assert page.rows("Latest events")[1:] == [
        ["2014-03-21", "Review", "The new basket takes effect after the close."],
        ["2014-03-21", "Split", "Each share of Alpha SA (A) becomes 2 shares."],
    ]
    changes = [row[2] for row in page.rows("What the rules changed")]
    assert any(each.startswith("Sets price of Alpha SA (A) from 60 to 30,") for each in changes)
    assert not re.search("->|true|false|selecting", " ".join(changes))


def test_an_includer_adds_to_the_report_and_takes_back_from_it(report, basket, write):
    own = "report: {facts: {Currency: '', Sponsor: 'Us, with {count(constituent)} shares'}}"
    write("t.yaml", f"format: 1\nname: t\ninclude: [{PW}]\noutputs: {{T: level}}\n{own}")
    facts = dict(report("t.yaml", *BASKET, "--set=member_list=missing").rows("Key facts"))
    assert facts["Sponsor"] == "Us, with 2 shares" and not {"Currency", "Yearly deduction"} & set(facts)


def test_a_fault_in_the_names_holds_back_neither_levels_nor_page(cli, report, basket, write):
    write("d/prices.csv", "date,A,B\n2014-03-19,100,100\n2014-03-20,101,102")
    write("d/securities.csv", "security,name,country\nA,Alpha,FR\nA,Alpha SA,FR\nB,Beta,FR")
    assert cli("run", "equal-weight", *BASKET, "--strict").status == 0
    assert cli("publish", "equal-weight", *BASKET, "--strict", "--store=s.db").status == 0
    assert "gave 1 warning" in report("equal-weight", *BASKET).text
    write("d/securities.csv", "security,name,name,country\nA,Alpha,Alpha SA,FR\nB,Beta,Beta SA,FR")
    assert cli("publish", "equal-weight", *BASKET, "--strict", "--store=other.db").status == 0


def test_from_a_store(cli, report, rulebook, write):
    rulebook("parameters: {k: 1}\n" + SERIES.replace("T: x", "T: k * x"))

    def publish(file, rows, *words):
        write(file, f"date,X\n{rows}")
        assert cli("publish", "t.yaml", f"--input=series={file}", "--store=s.db", *words).status == 0

    publish("first.csv", "2024-01-08,100\n2024-01-09,110\n2024-01-10,120")
    publish("second.csv", "2024-01-09,90", "--restate", "--reason=A wrong close")
    publish("late.csv", "2024-01-10,999", "--keep", "--reason=Too small", "--set=k=2")
    publish("next.csv", "2024-01-11,65", "--by=Desk 4", "--set=k=2")
    _, time, *_, seal = cli("history", "--store=s.db", "--publications").rows[-1][:10]
    page = report("t", "--store=s.db")
    assert page.charts[0]["data"][0]["y"] == [100, 90, 120, 130]
    assert f"as of publication 4, made on {time[:10]} at {time[11:19]} UTC by Desk 4. Seal: {seal}." in page.text
    assert re.search("Publication 2 restated the levels of 2024-01-09, .* Reason: A wrong close", page.text)
    assert "The data is from first.csv, second.csv, next.csv." in page.text
    assert re.search(
        "up to 2024-01-10 standing.* late.csv are held back.* calculated with k = 1. Reason: Too", page.text
    )
    assert "restated" not in report("t", "--store=s.db", "--publication=1").text


def test_from_a_store_the_days_before_a_keep_have_their_events_and_returns(cli, report, basket, write):
    cli("publish", "equal-weight", *BASKET, "--to=2014-03-21", "--store=s.db")
    whole = report("equal-weight", *BASKET)
    write("d/prices.csv", PRICES.replace("60,100", "61,100"))
    assert cli("publish", "equal-weight", *BASKET, "--store=s.db", "--keep", "--reason=x").status == 0
    stored = report("equal-weight", "--store=s.db")
    for title in ("Returns", "Holdings", "Where the return came from", "Key facts", "Latest events"):
        assert stored.rows(title) == whole.rows(title)


def test_an_index_that_joined_a_store_later_does_not_lead(cli, report, rulebook, series):
    rulebook(SERIES)
    series(100, 150)
    cli("publish", "t.yaml", "--data=data", "--store=s.db")
    rulebook(SERIES.replace("T: x", "N: x, T: x + 0"))
    series(100, 151, 160, 200)
    assert cli("publish", "t.yaml", "--data=data", "--store=s.db", "--keep", "--reason=x").status == 0
    page = report("t", "--store=s.db")
    assert page.rows("Returns")[1:] == [["T", "+100.00%"], ["N", ""]]
    assert dict(page.rows("Key facts"))["Base"] == "100.00 on 2024-01-08 (T); 160.00 on 2024-01-10 (N)"


def test_quarterly_levels_have_no_return_of_a_month(report, rulebook, write):
    write("d/series.csv", "date,X\n2023-12-29,100\n2024-03-28,110\n2024-06-28,121")
    rulebook("calendar: {dates_of: x}\n" + SERIES)
    page = report("t.yaml", "--data=d", "--base-date=2023-12-29")
    assert page.figures("Returns", "T") == {"3 months": "+10.00%", "Year to date": "+21.00%", "Since base": "+21.00%"}
    assert "+10.00% since 2024-03-28" in page.text


def test_shipped_words_give_way_to_what_is_replaced(report, sample, write):
    formulas = (
        "formulas: {official_close: {replaces: cac40-short, is: 2 * PX1NR}, calculated_level: {replaces: short, is: 5}}"
    )
    write("t.yaml", f"format: 1\nname: t\ninclude: [cac40-short]\n{formulas}")
    text = report("t.yaml", "--data", sample, "--to=2003-01-31").text
    assert not re.search("Net Return|twice the level|The opposite of", text) and "Currency EUR" in text


def test_users_text_stays_text(report, basket, write):
    tag = "<u>x</u></script>"
    write("d/securities.csv", f"security,name,sector\nA,{tag},{tag}")
    own = f"report: {{facts: {{'{tag}': '{tag}'}}, marks: {{'{tag}': true}}}}"
    output = f"outputs: {{T: {{level: level, title: '{tag}', means: '{tag}'}}}}"
    write("t.yaml", f"format: 1\nname: '{tag}'\nmeans: '{tag}'\ninclude: [equal-weight]\n{output}\n{own}")
    page = report("t.yaml", *BASKET, "--full")
    assert "<u>x" not in Path("r.html").read_text() and page.text.count(tag) > 10


def test_a_benchmark_that_is_stale_or_sparse_says_so(report, rulebook, series, write):
    series(*range(100, 110))
    write("b.csv", "date,B\n2024-01-08,50\n2024-01-12,40\n2024-01-17,55")
    rulebook(SERIES)
    page = report("t.yaml", "--data=data", "--benchmark=Market=b.csv")
    assert "The last level of Market is that of 2024-01-17." in page.text
    assert set(page.figures("Risk", "Market").values()) == {""}


def test_exactly_a_year_is_not_made_yearly(report, rulebook, write):
    days = pd.bdate_range("2005-12-30", "2006-12-29")
    write("d/series.csv", pd.DataFrame({"X": 100 + 25 * (days.year - 2005)}, days).to_csv(index_label="date"))
    rulebook(SERIES)
    figures = report("t.yaml", "--data=d", "--base-date=2005-12-30").figures("Returns", "T")
    assert figures["1 year"] == figures["Since base"] == "+25.00%"


def test_withdrawn_days_a_parents_held_rows_and_an_earlier_end(cli, report, rulebook, series):
    rulebook(SERIES)
    rulebook("uses: {p: t.yaml}\noutputs: {C: 2 * p.T}", "c.yaml")
    series(100, 110, 120)
    cli("publish", "t.yaml", "c.yaml", "--data=data", "--store=s.db")
    series(100, 111, 120, 130, 140)
    assert cli("publish", "t.yaml", "--data=data", "--store=s.db", "--keep", "--reason=Late").status == 0
    assert cli("publish", "c.yaml", "--store=s.db").status == 0
    assert re.search("In t: Publication 3 left the levels up to 2024-01-10 .* Late", report("c", "--store=s.db").text)
    for to, levels in (("2024-01-09", [100, 110]), ("2024-01-11", [100, 110, 120, 130])):
        assert report("t", "--store=s.db", f"--to={to}").charts[0]["data"][0]["y"] == levels
    shorter = ["--restate", "--from=2024-01-11", "--to=2024-01-11", "--reason=Early"]
    assert cli("publish", "t.yaml", "--store=s.db", *shorter).status == 0
    text = report("t", "--store=s.db").text
    assert "withdrew the levels of 2024-01-12" in text and "restated" not in text
