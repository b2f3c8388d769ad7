from pathlib import Path

import pytest
from markets import BASE, PW, market, save

from ruleengine.engine.rulebook_run import RulebookRun

PUBLISH = ("publish", "t.yaml", "--data=data", "--store=s.db", "--files=out")
X = "inputs:\n  x: {table: series, column: X, ends_run: true}\noutputs: {T: x}\n"


def test_a_rulebooks_own_file_may_be_named_events(cli, rulebook, series):
    rulebook(X + "files: {Events: {values: [x * 12345]}}")
    series(1)
    assert cli(*PUBLISH).status == 0
    assert Path("out/t_2024-01-08_Events.csv").read_text().endswith(",12345\n")
    assert Path("out/t_2024-01-08_applied_events.csv").read_text().startswith("date,at,event")


def test_a_file_of_a_next_open_that_is_not_known(cli, rulebook, series):
    rulebook(X + "calendar: {dates_of: x}\nfiles: {opening: {values: [today], at: next open}}")
    series(7)
    assert cli(*PUBLISH, "--dry-run").status == 1 and not Path("out").exists()
    assert cli(*PUBLISH).refused("`opening` is not written", "no trading day after 2024-01-08")
    assert cli("history", "--store=s.db").levels() == [7]


@pytest.mark.slow
@pytest.mark.parametrize("name", [PW, "cac40"])
def test_files_from_where_the_evening_began_are_those_of_a_whole_run(cli, monkeypatch, name):
    command = ("publish", name, "--data", save(market(7), "data"), "--store=s.db", "--base-date", BASE)
    assert cli(*command, "--to=2014-12-15").status == 0
    evenings, evening = [], RulebookRun.evening
    monkeypatch.setattr(RulebookRun, "evening", lambda run: (evenings.append(1), evening(run)))
    for day in ("2014-12-16", "2014-12-17", "2014-12-18", "2014-12-19"):
        evenings.clear()
        assert cli(*command, "--to", day, "--files=quick").status == 0 and len(evenings) == 2
        assert "nothing new" in cli(*command, "--to", day, "--files=whole").err and len(evenings) > 30
    assert len(texts("quick")) >= 12 and texts("quick") == texts("whole")


def test_a_file_that_looks_further_back_than_the_levels(cli, rulebook, series):
    rulebook(
        X.replace("T: x", "T: k * x") + "parameters: {k: 1}\nfiles: {sums: {values: [sum(k * x since base_date)]}}"
    )
    for values, options in (
        ([1, 2], []),
        ([1, 2, 3], ["--set=k=10", "--keep", "--reason=New"]),
        ([1, 2, 3, 4], ["--set=k=10"]),
    ):
        series(*values)
        assert cli(*PUBLISH, *options).status == 0
    assert Path("out/t_2024-01-11_sums.csv").read_text().endswith(",73\n")


def texts(folder):
    return {path.name: path.read_text() for path in Path(folder).iterdir()}


@pytest.fixture
def basket(cli, write):
    """Publishes the closes of A, of which the index holds 10 shares, and returns what was said."""
    write("d/members.csv", "index,security,first\nCAC40,A,2019-01-02\nCAC40,NEW,2019-05-09")
    write("d/shares.csv", "date,security,shares\n2019-01-02,A,10\n2019-01-02,NEW,10")

    def publish(closes, *options):
        write(
            "d/prices.csv",
            "date,A,NEW,OUT\n" + "".join(f"2019-05-{day},{close},5,5\n" for day, close in closes.items()),
        )
        ran = cli("publish", "cac40", "--data=d", "--store=s.db", "--base-date=2019-05-02", "--files=sent", *options)
        assert ran.status == 0, ran.err

    return publish


def test_the_actions_and_dividends_of_the_next_five_trading_days(basket, write):
    """From Thursday 2 May, those are the 3rd and the 6th to the 9th."""
    dividends = ["2019-05-02,A,1,", "2019-05-04,A,2,", "2019-05-09,NEW,3,", "2019-05-10,A,4,", "2019-05-06,OUT,5,"]
    write("d/dividends.csv", "\n".join(["ex_date,security,amount,status", *dividends, "2019-05-07,A,6,cancelled"]))
    write("d/actions.csv", "date,security,type,ratio,other\n2019-05-08,=Z,split,2,\n2019-05-07,A,rename,,=Z")
    basket({"02": 100})
    assert texts("sent")["cac40_2019-05-02_upcoming.csv"].splitlines() == [
        "date,security,due,table,type,ratio,amount,price,other,currency,euro_amount",
        "2019-05-02,A,2019-05-04,dividends,,,2,,,,",
        "2019-05-02,A,2019-05-07,actions,rename,,,,'=Z,,",
        "2019-05-02,'=Z,2019-05-08,actions,split,2,,,,,",
        "2019-05-02,NEW,2019-05-09,dividends,,,3,,,,",
    ]


def test_coming_rows_of_any_input(cli, rulebook, series, write):
    notices = "  notice: {table: notices, optional: true, columns: {due: date, rate: percent}}\n"
    rulebook(X.replace("outputs", notices + "outputs") + "files: {coming: {rows: notice, ahead: 2 days}}")
    series(1)
    write("data/notices.csv", "date,due,rate\n2024-01-10,2024-02-01,1.1\n2024-01-11,2024-02-01,2")
    assert cli(*PUBLISH).status == 0
    assert texts("out")["t_2024-01-08_coming.csv"].splitlines() == [
        "date,due,table,notices due,rate",
        "2024-01-08,2024-01-10,notices,2024-02-01,1.1",
    ]


@pytest.mark.parametrize(
    ("file", "said"),
    [
        ("{rows: x}", "either `values`, or `rows` and `ahead`"),
        ("{where: true}", "either `values`, or `rows` and `ahead`"),
        ("{rows: x, values: x, ahead: 1 day}", "either `values`, or `rows` and `ahead`"),
        ("{rows: x, ahead: a week}", "write `5 trading days`"),
        ("{rows: y, ahead: 1 day}", "`y` is not an input"),
        ('{rows: x, ahead: 1 day, where: item = "A"}', "the rows of `x` have no item"),
    ],
)
def test_a_faulty_file(cli, rulebook, file, said):
    rulebook(X + f"keys: [item]\nfiles: {{f: {file}}}")
    assert cli("check", "t.yaml").refused(said)


def test_files_are_written_again_as_they_were_sent(cli, basket, write):
    basket({"02": 100})
    write("d/dividends.csv", "ex_date,security,amount\n2019-05-08,A,1")
    basket({"03": 110})
    write("d/actions.csv", "date,security,type,ratio\n2019-05-06,A,split,2")
    basket({"03": 110})
    assert "2019-05-06,A,20,55," in texts("sent")["cac40_2019-05-03_opening.csv"]
    basket({"06": 60})
    assert "12 files of 3 days" in cli("files", "cac40", "--store=s.db", "--out=all").err
    assert texts("all") == texts("sent") and "dividends" not in texts("all")["cac40_2019-05-02_upcoming.csv"]
    assert cli("files", "cac40", "--store=s.db", "--from=2019-05-03", "--to=2019-05-05", "--out=one").status == 0
    assert texts("one") == {name: text for name, text in texts("sent").items() if "05-03" in name}


@pytest.mark.slow
@pytest.mark.parametrize("name", [PW, "cac40"])
def test_the_files_of_days_that_were_published_together(cli, name):
    command = ("publish", name, "--data", save(market(7), "data"), "--base-date", BASE)
    days = ("2014-11-19", "2014-11-20", "2014-11-21", "2014-11-24")
    for day in days:
        assert cli(*command, "--store=daily.db", "--to", day, "--files=sent").status == 0
    assert cli(*command, "--store=s.db").status == 0
    assert cli("files", name, "--store=s.db", "--from", days[0], "--to", days[-1], "--out=again").status == 0
    assert len(texts("sent")) >= 16 and texts("again") == texts("sent")


def test_a_restatement_writes_each_changed_day_again(cli, basket):
    for day, close in (("02", 100), ("03", 110), ("06", 120), ("07", 130)):
        basket({day: close})
    before = texts("sent")
    basket({"03": 111, "06": 121}, "--restate", "--reason=Wrong closes")
    marked = {name: text for name, text in texts("sent").items() if name not in before}
    kinds = ("closing", "events", "opening", "upcoming")
    assert sorted(marked) == [f"cac40_2019-05-{day}_{kind}_publication-5.csv" for day in ("03", "06") for kind in kinds]
    assert "2019-05-03,A,10,111," in marked["cac40_2019-05-03_closing_publication-5.csv"]
    assert texts("sent") == before | marked
    assert cli("files", "cac40", "--store=s.db", "--from=2019-05-03", "--to=2019-05-06", "--out=now").status == 0
    assert cli("files", "cac40", "--store=s.db", "--publication=4", "--out=then").status == 0
    assert (texts("now"), texts("then")) == (marked, before)


def test_days_that_are_not_published(cli, basket):
    basket({"02": 100, "03": 110})
    command = ("files", "cac40", "--store=s.db", "--out=o")
    assert cli(*command, "--to=2019-05-06").refused("no level on 2019-05-06", "from 2019-05-02 to 2019-05-03")
    assert cli(*command, "--from=2019-05-03", "--to=2019-05-02").refused("no level from 2019-05-03 to 2019-05-02")
    assert not Path("o").exists()
