"""Levels from a separate calculation, and levels that others published."""

import csv
import os
import re
from pathlib import Path

import pytest
from markets import PW, ROOT

CASES = ROOT / "tests/cases"
REFERENCE = Path(os.environ.get("RULEENGINE_REFERENCE_DATA", "")).resolve()
needs_reference = pytest.mark.skipif(
    not os.environ.get("RULEENGINE_REFERENCE_DATA"),
    reason="RULEENGINE_REFERENCE_DATA does not name the data that cannot be redistributed",
)


@pytest.mark.parametrize(
    ("market", "rulebook", "options"),
    [
        ("short", "cac40-short", ""),
        ("eventful", PW, "--base-date 2013-12-31"),
        ("eventful", "cac40", "--base-date 2013-12-31 --base-level 4000"),
        ("eventful", "cac40-dividend", "--base-date 2013-12-31 --base-level PX1=4000 --base-level CACDI=0.5"),
    ],
)
def test_levels_agree_with_the_separate_calculation(cli, market, rulebook, options):
    found = cli("run", rulebook, "--data", CASES / market / "data", "--unrounded", *options.split()).rows
    expected = list(csv.reader((CASES / market / f"{rulebook}.csv").read_text().splitlines()))[1:]
    assert [(*row[:2], row[3]) for row in found] == [(*row[:2], row[3]) for row in expected]
    assert [float(row[2]) for row in found] == pytest.approx([float(row[2]) for row in expected], rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("case", sorted(path.name for path in (CASES / "rare").iterdir()))
def test_rare_case(cli, case):
    for row in csv.DictReader((CASES / "rare" / case / "expected.csv").read_text().splitlines()):
        rulebook = {"PX1": "cac40", "CAP": PW}.get(row["index"][:3]) or {
            "CACDI": "cac40-dividend",
            "CACSH": "cac40-short",
        }[row["index"]]
        levels = ["--base-level=PX1=1000", "--base-level=CACDI=0"] * (row["index"] == "CACDI")
        ran = cli("run", rulebook, "--data", CASES / "rare" / case / "data", "--base-date", row["base_date"], *levels)
        if row["expect"] == "refusal":
            assert ran.refused("error: ", "-->")
        elif row["expect"].startswith("warning"):
            assert ran.rows and re.search(rf"warning.*\b{row['expect'].split()[-1]}\b", ran.err)
        else:
            assert [row["date"], row["index"], row["expect"]] in [each[:3] for each in ran.rows]


@pytest.mark.slow
@needs_reference
@pytest.mark.parametrize(
    ("rulebook", "data", "official", "said"),
    [
        (
            "estr-compounded",
            "--input=ESTR={}/estr-compounded/EuroSTR.csv:Volume-weighted trimmed mean rate",
            "estr-compounded/EuroSTR_compounded_index.csv:"
            "Compounded Euro Short-Term Rate Index, Index of compounded interest",
            ["942 of 942 days match at 8 decimals"],
        ),
        ("saron-compounded", "--data={}/saron", "saron/official.csv", ["6,047 of 6,047 days match at 6 decimals"]),
        (
            "sonia-compounded",
            "--data={}/sonia",
            "sonia/official.csv",
            ["1,288 of 1,289 days match at 8", "difference  2023-02-14"],
        ),
        (
            "top-three",
            "--input=prices={}/top-three/prices.csv",
            "top-three/official.csv",
            ["262 of 262 days match at 2 decimals"],
        ),
    ],
)
def test_published_levels(cli, rulebook, data, official, said):
    ran = cli("compare", rulebook, data.format(REFERENCE / "real"), "--with", REFERENCE / "real" / official)
    assert all(words in ran.out for words in said), ran.out + ran.err


@pytest.mark.slow
@needs_reference
@pytest.mark.parametrize(
    ("rulebook", "options", "days", "gap"),
    [
        ("vix-futures", "--base-date=2008-01-16 --base-level=64514.0901 --to=2015-03-17", 1804, 0.0001),
        ("dollar-index", "--base-date=2006-01-03 --base-level=100.6967", 3160, 0.0008),
        ("idx-composite", "--base-date=2021-07-01 --base-level=6005.958", 883, 0.02),
    ],
)
def test_published_levels_within_a_gap(cli, rulebook, options, days, gap):
    folder = REFERENCE / "real" / rulebook
    official = dict(list(csv.reader((folder / "official.csv").read_text().splitlines()))[1:])
    levels = {row[0]: float(row[2]) for row in cli("run", rulebook, "--data", folder, *options.split()).rows}
    assert len(levels) == days
    assert levels == pytest.approx({day: float(level) for day, level in official.items()}, abs=gap + 1e-9)


@pytest.mark.slow
@needs_reference
def test_the_sofr_averages(cli):
    folder = REFERENCE / "real/sofr"
    official = [f"--with=SOFR{days}={folder}/official/SOFR{days}DAYAVG.csv" for days in (30, 90, 180)]
    assert cli("compare", "sofr-averages", "--data", folder, *official).out.count("1,126 of 1,126 days match at 5") == 3


@pytest.mark.slow
@needs_reference
def test_the_worked_example_of_the_vix(cli):
    options = ["--data", REFERENCE / "real/vix", "--base-date=2014-09-22"]
    ((_, *values),) = cli("values", "vix", "near_variance", "next_variance", "level / 100", *options).rows
    assert [round(float(value), 8) for value in values] == [0.01846292, 0.01882101, 0.13685821]


@pytest.mark.slow
@needs_reference
def test_the_dow_and_its_split(cli, write):
    dow = REFERENCE / "real/dow"
    command = [
        "compare",
        "price-weighted",
        "--data",
        dow,
        "--base-date=2011-01-03",
        "--base-level=11670.75",
        "--with",
        dow / "official.csv",
    ]
    assert float(re.search(r"median gap +([\d.]+)", cli(*command).out)[1]) <= 0.01
    without = cli(*command, "--input", f"actions={write('none.csv', 'date,security,type')}")
    assert without.status == 1 and re.search(r"most of all on\s+2012-08-13.*\s+warning: The price of KO", without.out)


@pytest.mark.slow
@needs_reference
@pytest.mark.parametrize(
    ("file", "column", "date", "value"),
    [
        ("banque_de_france_webstat_estr.csv", "X", "2026-01-28", "1.933"),
        ("cac40_gr_with_title_block.csv", "X", "1988-01-04", "984.64"),
        ("eonia_semicolons.csv", "EONIA", "2019-09-04", "-0.362"),
        ("euronext_live_CAC40_historical_price.csv", "X", "2025-01-02", "7393.76"),
        ("fred_estr.csv", "X", "2019-10-07", "-0.554"),
        ("yahoo_FCHI.csv", "X", "2018-05-03", "5501.660156"),
        ("ecb_eurofxref_daily.csv:JPY", "X", "2026-11-23", "174.01"),
        ("ecb_eurofxref_hist_first40.csv:USD", "X", "2026-09-30", "1.1355"),
    ],
)
def test_downloads_read_as_served(cli, write, file, column, date, value):
    text = (
        "format: 1\nname: x\ncalendar: {dates_of: x}\n"
        f"inputs: {{x: {{table: series, column: {column}}}}}\noutputs: {{X: x}}"
    )
    ran = cli(
        "run",
        write("x.yaml", text),
        f"--input={column}={REFERENCE}/downloads/{file}",
        "--base-date",
        date,
        "--unrounded",
    )
    assert float(ran.rows[0][2]) == pytest.approx(float(value), rel=1e-12)


@pytest.mark.slow
@needs_reference
def test_bad_downloads(cli):
    downloads = REFERENCE / "downloads"
    monthly = [
        f"--input=PX1NR={downloads}/cac40_gr_with_title_block.csv",
        f"--input=EONIA={downloads}/ecb_data_portal_eonia_monthly.csv",
    ]
    assert cli("run", "cac40-short", *monthly).refused("is carried for 5 trading days at most")
    assert (
        "AIR moves from 1.28 to 19.38"
        in cli("check", "equal-weight", f"--input=prices={downloads}/airbus_feed_with_bad_prints.csv").err
    )
