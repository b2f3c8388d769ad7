"""The pages in Chromium: on a desk, on a phone and on paper."""

import os
import re
import shutil

import pytest
from markets import PW

from ruleengine.cli import main

pytestmark = pytest.mark.slow

HOSTILE = "<script>alert(1)</script><b>"
LONG = "International Consolidated Holdings and Partners "
DIVIDEND = ["cac40-dividend", "--base-date=2004-12-31", "--base-level=PX1=3800", "--base-level=CACDI=0"]
# Whatever text lies outside the window, or is cut off by a box around it.
OUT_OF_VIEW = """[...document.querySelectorAll("td, th, p, h1, h2, h3, h4, .formula, .formula a, output span")]
    .filter(each => each.getBoundingClientRect().right > innerWidth + 1 || each.scrollWidth > each.clientWidth + 1)
    .map(each => each.textContent)"""
SMALLEST_TYPE = """Math.min(...[...document.querySelectorAll("td, th, p, small, text")]
    .filter(each => each.checkVisibility()).map(each => parseFloat(getComputedStyle(each).fontSize)))"""


@pytest.fixture(scope="module")
def pages(sample, tmp_path_factory):
    """`crowded` has nine indices, a benchmark, long and hostile names, and a record with changes."""
    folder = tmp_path_factory.mktemp("pages")
    shutil.copytree(sample, folder / "data")
    securities = folder / "data/securities.csv"
    securities.write_text(securities.read_text().replace("Synthetic 19", HOSTILE).replace("Synthetic ", LONG))
    outputs = ", ".join(f"I{n}: {{level: {n} * net_return, title: '{HOSTILE}{n}'}}" for n in range(1, 10))
    book = folder / "crowded.yaml"
    book.write_text(f"format: 1\nname: '{HOSTILE}'\nmeans: {LONG * 7}\ninclude: [{PW}]\noutputs: {{{outputs}}}")
    store = f"--store={folder}/s.db"
    for number, options in enumerate(([], ["--restate"], ["--keep"], ["--restate"])):
        reason = [f"--reason={LONG}"] if options else []
        publish = ["publish", str(book), f"--data={folder}/data", store, f"--set=notional={10 ** (number + 5)}"]
        assert main([*publish, *options, *reason]) == 0
    commands = {
        "weighted": ["report", PW, f"--data={sample}", f"--benchmark=Market={sample}/series.csv:PX1NR"],
        "dividend": ["report", *DIVIDEND, f"--data={sample}"],
        "short": ["report", "cac40-short", f"--data={sample}"],
        "crowded": ["report", "crowded", store, f"--benchmark=Market={sample}/series.csv:PX1NR"],
        "full": ["report", "crowded", store, "--full"],
        "methodology": ["doc", PW],
    }
    for name, words in commands.items():
        assert main([*words, f"--out={folder}/{name}.html"]) == 0
    return folder


@pytest.fixture
def show(pages):
    """Opens a page offline. It must raise no error and no dialog, and ask for nothing."""
    from playwright.sync_api import sync_playwright

    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), chromium_sandbox=os.geteuid() != 0
        )

        def opened(name, width=1280):
            page = browser.new_context(offline=True, viewport={"width": width, "height": 900}).new_page()
            for event in ("pageerror", "dialog"):
                page.on(event, lambda fault: faults.append(fault))
            page.on("console", lambda message: message.type == "error" and faults.append(message.text))
            page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))
            page.goto((pages / f"{name}.html").as_uri())
            return page

        yield opened
    assert faults == []


@pytest.mark.parametrize("width", [1280, 700, 390])
def test_every_figure_is_in_view(show, width):
    for name in ("weighted", "dividend", "short", "crowded", "full", "methodology"):
        page = show(name, width)
        assert page.evaluate("document.documentElement.scrollWidth") <= width, name
        assert page.evaluate(OUT_OF_VIEW) == [], name
        page.close()


def test_a_factsheet_prints_on_two_legible_sheets(show):
    for name, sheets in {"weighted": 2, "dividend": 1, "short": 2, "crowded": 2}.items():
        page = show(name)
        pdf = page.pdf(prefer_css_page_size=True)
        assert len(re.findall(rb"/Type /Page\b", pdf)) == sheets, name
        assert re.search(rb"/MediaBox \[0 0 59[45]\S* 84[12]", pdf)  # A4, in points.
        page.emulate_media(media="print")
        assert page.evaluate(SMALLEST_TYPE) >= 11  # Pixels, which are 8.25 points.


def test_zooming_shows_fewer_days_at_their_own_height(show):
    page = show("weighted")

    def view():
        layout = page.evaluate("document.querySelector('#levels .chart').layout")
        return [date[:10] for date in layout["xaxis"]["range"]], layout["yaxis"]["range"]

    page.get_by_role("button", name="1M").click()
    dates, (low, high) = view()
    assert dates == ["2006-11-29", "2006-12-29"] and 1200 < low < high < 1600
    page.get_by_role("button", name="All").click()
    assert view()[0][0] <= "2004-12-31" and view()[1][0] < 1000
    box = page.locator("#levels .nsewdrag").bounding_box()
    page.mouse.move(box["x"] + 20, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 150, box["y"] + 100, steps=5)
    page.mouse.up()
    page.wait_for_function("document.querySelector('#levels .chart').layout.yaxis.range[1] < 1100")
    assert "2005-01" < view()[0][0] < view()[0][1] < "2005-06"


@pytest.mark.parametrize("width", [1280, 390])
def test_any_day_can_be_read(cli, show, sample, width):
    levels = {date: f"{float(level):,.2f}" for date, _, level, _ in cli("run", "cac40-short", "--data", sample).rows}
    page = show("short", width)
    page.get_by_label("Levels on").fill("2002-12-31")
    read = page.evaluate(
        """days => Array.from({length: days}, () => {
            const shown = document.querySelector("output").textContent;
            document.querySelector("[data-step='1']").click();
            return shown;
        })""",
        len(levels),
    )
    assert read == [f"{date}:CAC 40 Short {level}" for date, level in levels.items()]
    page.get_by_label("Levels on").fill("2005-03-27")  # Easter Sunday.
    assert page.locator("output").text_content().startswith("No level that day. On 2005-03-24:")


def test_a_name_leads_to_its_meaning(show):
    page = show("methodology")
    for name, means in (("divisor", "value per index point"), ("action.ratio", "the shares after per share before")):
        page.locator(".formula").get_by_role("link", name=name, exact=True).last.click()
        meaning = page.locator(":target + p")
        assert means in meaning.text_content() and 0 <= meaning.bounding_box()["y"] < 900
    page.get_by_role("navigation").get_by_role("link", name="Schedule").click()
    assert page.locator(":target").text_content() == "Schedule"


def test_users_text_stays_text(show):
    page = show("full")
    assert page.title() == HOSTILE and page.get_by_role("cell", name=f"{HOSTILE} (SYN19)", exact=True).count() == 2
    assert f"{HOSTILE}1" in page.locator("#levels .legend").text_content() and page.locator("b").count() == 0
