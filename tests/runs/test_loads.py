"""A rulebook that is given as text."""

import pickle

import pandas as pd
import pytest

import ruleengine

TEXT = """
    format: 1
    name: Less a fee
    include: [decrement]
    parameters: {yearly_percent: 36.5%}
"""
DATA = {"UNDERLYING": pd.Series([100, 110], pd.bdate_range("2024-01-08", periods=2))}


def last_level(rulebook):
    return ruleengine.run(rulebook, DATA, base_date="2024-01-08").levels.iloc[-1, 0]


def test_text_runs_as_a_file_does_also_in_another_process():
    rulebook = ruleengine.loads(TEXT)
    assert (rulebook.title, rulebook.indices) == ("Less a fee", ("DECREMENT",))
    assert last_level(rulebook) == last_level(pickle.loads(pickle.dumps(rulebook))) == 1099  # 1000 x (1.1 - 0.1%)


def test_two_texts_in_one_run_stay_apart():
    other = TEXT.replace("36.5%", "73%") + "    outputs: {OTHER: level}"
    levels = ruleengine.run([ruleengine.loads(TEXT), ruleengine.loads(other)], DATA, base_date="2024-01-08").levels
    assert levels.iloc[-1].tolist() == [1099, 1098]


def test_it_finds_parts_in_the_working_folder(write, tmp_path, monkeypatch):
    write("parts/mine.yaml", "format: 1\npart: Mine\ninclude: [decrement]\nparameters: {yearly_percent: 0%}")
    monkeypatch.chdir(tmp_path)
    assert last_level(ruleengine.loads("format: 1\nname: t\ninclude: [mine]")) == 1100


def test_a_fault_has_its_line():
    with pytest.raises(ruleengine.RuleEngineError, match="unknown name `levl`") as raised:
        ruleengine.loads(TEXT + "    outputs: {T: levl}")
    assert raised.value.problems[0].place.line == 6


def test_text_in_the_place_of_a_name_is_pointed_to_loads():
    with pytest.raises(ruleengine.RuleEngineError, match="ruleengine.loads"):
        ruleengine.load(TEXT)
