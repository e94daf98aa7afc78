"""`-m file.py:function` and `-m module:function`, with a file named heuristics.py."""

from pathlib import Path

import pytest

import heuristics_file


@pytest.fixture(autouse=True)
def _users_files(tmp_path):
    heuristics_file.install(tmp_path)


@pytest.mark.parametrize("method", ["heuristics.py:due_order", "heuristics:due_order"])
def test_it_imports_its_neighbour_and_its_prints_do_not_spoil_json(flowgap, method):
    """One batch per job in due-date order costs 5·10 + 6·6 + 5·10 + 5·11."""
    outcome = flowgap("solve", "example4", "-m", method, "--json")
    assert (outcome.json["status"], outcome.json["objective"]) == ("feasible", 191)
    assert "chatter from Python" in outcome.err
    assert "chatter from C" in outcome.err


def test_each_fault_costs_one_row(flowgap):
    names = ["raises", "hangs", "dies", "drops_parts", "due_order"]
    methods = [f"-mheuristics.py:{name}" for name in names]
    rows = flowgap("compare", "paper-example4", *methods, "--time-limit", 1, "--json").json
    assert [row["status"] for row in rows] == ["error", "timeout", "error", "error", "feasible"]
    raised, _, died, invalid, _ = (row["message"] for row in rows)
    assert "return len(instance) / 0" in raised
    assert raised.count("File ") == 1
    assert "killed by signal 9" in died
    assert "its demand is 5" in invalid


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ("heuristics.py:absent", "has no function absent"),
        ("heuristics.py:", "name the function"),
        ("absent:f", "no module absent"),
        ("broken.py:f", "line 2"),
    ],
)
def test_a_method_that_cannot_be_loaded_is_bad_input(flowgap, method, words):
    Path("broken.py").write_text("x = 1\ndef f(:\n")
    outcome = flowgap("compare", "example4", "-m", method)
    assert outcome.code == 2
    assert words in outcome.err


def test_worst_finds_where_it_fails(flowgap):
    method = "heuristics.py:drops_parts"
    row = flowgap("worst", "-m", method, "--fails", "--out", "w.csv", "--time-limit", 2, "--json").json
    assert (row["method"], row["status"]) == (method, "error")
