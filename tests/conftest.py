import csv
import textwrap
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

from ruleengine.cli import main
from ruleengine.sample import sample_files


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.status == 0, self.err
        return list(csv.reader(self.out.splitlines()))[1:]

    def levels(self, index="T"):
        return [float(row[2]) for row in self.rows if row[1] == index]

    def refused(self, *words):
        assert self.status == 1, self.err
        for word in words:
            assert word in self.err
        return True


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main([str(word) for word in words])
        return Ran(status, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    def save(name, content):
        path = Path(tmp_path, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).lstrip("\n").encode())
        return path

    return save


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    for name, text in sample_files().items():
        (folder / name).write_text(text)
    return folder


@pytest.fixture
def rulebook(write):
    """Writes a small rulebook. Where it does not say otherwise, it starts at 100 on Monday 8 January 2024."""
    settings = {"format": "1", "name": "A test", "calendar": "weekdays", "base": "{date: 2024-01-08, level: 100}"}

    def save(text, name="t.yaml"):
        text = textwrap.dedent(text)
        lacking = [f"{key}: {value}\n" for key, value in settings.items() if f"\n{key}:" not in f"\n{text}"]
        return write(name, "".join(lacking) + text)

    return save


@pytest.fixture
def series(write):
    """Writes the series X, with a value for each weekday from 8 January 2024."""

    def save(*values, folder="data"):
        days = pd.bdate_range("2024-01-08", periods=len(values))
        rows = (f"{day:%Y-%m-%d},{value}\n" for day, value in zip(days, values, strict=True))
        return write(f"{folder}/series.csv", "date,X\n" + "".join(rows))

    return save
