"""The manual's examples run, and its numbers and links hold."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from flowgap import heuristics

import oracle
from samples import build

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text(page), re.MULTILINE | re.DOTALL)


def test_the_walk_through(tmp_path):
    for code in blocks("docs/own-heuristic.md", "python"):
        (tmp_path / code.split()[1]).write_text(code)  # its first line is a comment with the file's name
    commands = "".join(blocks("docs/own-heuristic.md", "sh")).splitlines()
    for command in commands:
        arguments = command.replace("--time-limit 10", "--time-limit 2").split()
        run = subprocess.run(
            [sys.executable, "-m", *arguments], cwd=tmp_path, capture_output=True, encoding="utf-8"
        )
        assert run.returncode == 0, run.stdout + run.stderr
    assert {"baseline.csv", "bad.csv", "bad.png"} <= {path.name for path in tmp_path.iterdir()}


def test_the_readme_shows_real_output(flowgap):
    assert flowgap("compare", "example4").out == blocks("README.md", "text")[0]


def test_the_python_example():
    names = {}
    exec(blocks("docs/python.md", "python")[0], names)
    assert names["result"].exact_objective == oracle.optimum(names["instance"])


def test_the_extended_model():
    names = {}
    exec(blocks("docs/formulation.md", "python")[0], names)
    j1, j2, j3, j4 = names["read_instance"]("example4").jobs
    # J1 and J2 are due so much later that they stay last.
    assert names["model"].flow_time() == pytest.approx(oracle.best_for_order([j3, j4, j2, j1]))


def test_the_counterexamples():
    rows = re.findall(
        r"\| `(p\d)` \| ([\d, ]+) \| ([\d, ]+) \| (\d+) \| (\d+)", text("docs/counterexamples.md")
    )
    assert len(rows) == 3
    for method, first, second, cost, optimum in rows:
        instance = build(first.split(", "), second.split(", "))
        assert getattr(heuristics, method)(instance).objective == int(cost)
        assert oracle.optimum(instance) == int(optimum)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(path), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
