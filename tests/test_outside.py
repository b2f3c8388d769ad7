"""In a terminal, in a notebook, and installed away from the checkout."""

import os
import pty
import subprocess
import sys
import tomllib

import pytest
from markets import PROGRAM, PW, ROOT

import ruleengine


def in_terminal(*words):
    main, other = pty.openpty()
    with subprocess.Popen(
        [*PROGRAM, *map(str, words)], stdout=other, stderr=other, env=os.environ | {"COLUMNS": "120", "TERM": "xterm"}
    ) as process:
        os.close(other)
        text = b""
        with open(main, "rb", 0) as screen, pytest.raises(OSError):
            while True:
                text += screen.read(65536) or os.read(-1, 1)
    assert process.returncode == 0, text
    return text.decode()


@pytest.mark.slow
def test_a_terminal_gets_a_summary(sample, write):
    rulebook = write("x.yaml", "format: 1\nname: x\ninclude: decrement\noutputs: {'[bold]X': level}")
    text = in_terminal("run", rulebook, "--data", sample, "--base-date=2004-12-31")
    assert "[bold]X" in text and "█" in text and len(text.splitlines()) < 20
    text = in_terminal("replay", PW, "--data", sample, "--ticks", sample / "ticks.csv")
    assert all(words in text for words in ("traded", "100.00%", "17:30:00", "high"))


def test_a_notebook_shows_and_plots_a_result(sample):
    result = ruleengine.run("cac40-short", sample)
    assert "Worst drawdown" in result._repr_html_()
    assert list(result.plot().data[0].y) == result.levels["CACSH"].tolist()


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git", "oldest dependencies"])
def test_a_clean_install(tmp_path, source):
    def run(*command):
        return subprocess.run(
            list(map(str, command)), cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    run(sys.executable, "-m", "venv", "env")
    wanted = [f"git+{ROOT.as_uri()}"]
    if source != "git":
        run(sys.executable, "-m", "build", "--outdir", "dist", ROOT)
        wanted = list((tmp_path / "dist").glob("*.whl"))
    if source == "oldest dependencies":
        project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
        wanted += ["pytest", "pytest-xdist", "hypothesis"]
        wanted += [
            each.replace(">=", "==")
            for each in (*project["dependencies"], *project["optional-dependencies"]["parquet"])
        ]
    run("env/bin/pip", "install", "-q", *wanted)
    program = tmp_path / "env/bin/ruleengine"
    run(program, "sample", "data")
    assert run(program, "--version") == f"ruleengine {ruleengine.__version__}\n"
    assert run(program, "run", PW, "--data=data").splitlines()[1] == "2004-12-31,CAPW,1000.00,close"
    assert "proved" in run(program, "check", "cac40-short") and list(tmp_path.glob("env/**/ruleengine/py.typed"))
    run(program, "report", PW, "--data=data", "--out=report.html")
    assert (tmp_path / "report.html").stat().st_size > 1_000_000
    if source == "oldest dependencies":
        names = (
            "specs/test_cases.py",
            "data/test_reading.py",
            "runs/test_replay.py",
            "store/test_store.py",
            "cli/test_authoring.py",
            "language/test_language.py",
        )
        files = [ROOT / "tests" / name for name in names]
        run("env/bin/pytest", "-q", "-n", "auto", "-p", "no:cacheprovider", *files)
