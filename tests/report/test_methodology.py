"""A rulebook as a document."""

import re

import pytest
from markets import PW, slow_unless
from pages import Page

from ruleengine.rulebook.contents import contents_of
from ruleengine.rulebook.declarations import InputDeclaration, OutputDeclaration
from ruleengine.rulebook.library import Library, shipped
from ruleengine.rulebook.merging import read_book

WRITTEN = [name for name, path in shipped().items() if path.parent.name != "examples"]
SERIES = "inputs: {x: {table: series, column: X, ends_run: true}}\noutputs: {T: x}\n"


@pytest.fixture
def doc(cli):
    def make(name):
        assert cli("doc", name, "--out=d.html").status == 0
        return Page("d.html")

    return make


def terms(page):
    return re.findall("<dfn>(.*?)</dfn>", page.markup)


def test_it_goes_from_the_level_down_to_the_machinery(doc):
    page = doc(PW)
    order = terms(page).index
    assert terms(page)[:3] == ["level", "market_value", "divisor"]
    assert "level = market_value / divisor" in page.text[:1000]
    assert order("review_day") < order("announcement") < order("place") < order("first basket") < order("spin-off")
    rules, _, appendix = page.text.rpartition("Appendix")
    for words in (
        "Monthly, on the third Friday.",
        "1 is the best",
        "the shares after per share before",
        "listed holds if",
    ):
        assert words in rules
    for words in ("1988-08-15", "largest_fx_move", "every 15 seconds", "1 for the highest x"):
        assert words in appendix and words not in rules


def test_an_event_is_a_sentence_with_its_formulas_beside_it(doc):
    text = doc(PW).text.partition("rights issue clause PW 6.6")[2]
    sentence = 'Before the open, for each row of action , also before the base date: if action.type = "rights"'
    assert re.match(rf".{{,300}}{sentence} then price becomes price − value_of_right value_of_right", text)


@pytest.mark.parametrize("name", slow_unless(lambda name: name in (PW, "cac40-dividend", "vix", "short"), WRITTEN))
def test_every_name_leads_to_its_one_definition(cli, doc, name):
    markup = doc(name).markup
    for text, link in ((markup, 'href="#(.*?)"'), (cli("doc", name).out, r"\]\(#(.*?)\)")):
        anchors = re.findall(' id="(.*?)"', text)
        assert len(anchors) == len(set(anchors)) and set(re.findall(link, text)) <= set(anchors)
    if shipped()[name].parent.name != "parts":  # Those leave some names to their includers.
        formulas = "".join(re.findall('<div class="formula">.*?</div>', markup))
        unlinked = set(re.findall(r'(?<!">)<var>([^<]*)</var>', formulas))  # A formula's own name follows the div.
        local = re.findall(r"\w+", " ".join(re.findall(r"<var>(\w+\(.*?\))</var>", formulas)))
        assert unlinked <= {*local, "before"}


@pytest.mark.parametrize("name", WRITTEN)
def test_every_shipped_name_has_its_meaning(name):
    contents = contents_of(Library().find(name))
    explained = ("parameters", "inputs", "schedules", "state", "formulas", "functions", "events", "outputs", "uses")
    lacking = []
    for each in contents.declarations:
        if each.section in explained and not each.means and not inherits_one(name, each):
            lacking.append(each.name)
        if isinstance(each, InputDeclaration):
            lacking += [column for column in each.columns if column not in each.column_means]
        if isinstance(each, OutputDeclaration) and not each.title:
            lacking.append(each.name)
    assert lacking == [] and (contents.is_part or contents.notes.means)


def inherits_one(name, declaration):
    return declaration.section == "parameters" and read_book(name, Library()).names[declaration.name].means


@pytest.mark.parametrize(
    ("schedule", "sentence"),
    [
        ("day: last trading day", "Monthly, on the last trading day."),
        ("day: 15th day, months: [June], if_closed: skip", "Yearly, on the 15th day of June. If the market is closed"),
        ("day: first trading day, months: [May, March]", "On the first trading day of March and May."),
        ("day: every Monday, months: [May], if_closed: skip", "On every Monday in May."),
        ("day: n trading days before start", "3 trading days before each start."),
        ("day: 1 day after the second Friday, if_closed: skip", "Monthly, 1 day after the second Friday."),
    ],
)
def test_a_schedule_is_a_sentence(doc, rulebook, schedule, sentence):
    rulebook(f"{SERIES}parameters: {{n: 3}}\nschedules: {{start: {{day: first trading day}}, s: {{{schedule}}}}}")
    assert f" s {sentence}" in doc("t.yaml").text


def test_notes_on_columns_and_titles_change_no_meaning(cli, doc, rulebook):
    text = "inputs: {x: {table: series, columns: {X: COLUMN}, ends_run: true}}\noutputs: {T: {level: x.X TITLE}}"
    rulebook(text.replace("COLUMN", "percent").replace("TITLE", ""), "old.yaml")
    rulebook(text.replace("COLUMN", "{type: percent, means: A rate.}").replace("TITLE", ", title: Rate"))
    assert cli("diff", "old.yaml", "t.yaml").out == "Nothing has changed in meaning.\n"
    assert "x.X percent A rate." in doc("t.yaml").text


def test_markdown_has_formulas_in_the_authors_order_and_code_as_code(cli, rulebook):
    assert r"\text{years} = \dfrac{\text{days\_elapsed}}{\text{days\_in\_year}}" in cli("doc", "decrement").out
    rulebook(SERIES + "means: While `a < b`, see `x`.")
    assert "While <code>a &lt; b</code>, see [`x`](#name-x)." in cli("doc", "t.yaml").out
