"""A study's folder across runs: resuming, extending, refusing, and running on a cluster."""

import csv
import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from flowgap.compare import generate, run_study
from flowgap.problem import InputError, check, read_instance, read_instances, read_schedule

import heuristics_file
import oracle

SMALL = ["--out", "s", "--jobs", "3-4", "--demand", "2-5", "--due-date", "40-90", "--exact", "dp"]
RANGES = {"jobs": "3-4", "demand": "2-5", "due_date": "40-90"}


@pytest.fixture(autouse=True)
def _users_files(tmp_path):
    heuristics_file.install(tmp_path)


def results(folder="s", timed=True):
    with Path(folder, "results.csv").open(newline="") as file:
        rows = [row if timed else row | {"seconds": ""} for row in csv.DictReader(file)]
    return sorted(rows, key=lambda row: (row["instance"], row["method"]))


def files(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_the_folder_holds_instances_results_schedules_and_a_manifest(flowgap):
    assert flowgap("study", *SMALL, "--count", 4, "--seed", 3, "-m", "p1-fit").code == 0
    assert read_instances("s/instances") == generate(4, seed=3, **RANGES)
    assert len(results()) == 4
    for row in results():
        instance = read_instance(f"s/instances/{row['instance']}.csv")
        assert float(row["optimum"]) == float(oracle.optimum_by_subsets(instance))
        for method, column in (("p1-fit", "objective"), ("dp", "optimum")):
            verdict = check(instance, read_schedule(f"s/schedules/{instance.name}/{method}.csv", instance))
            assert (verdict.valid, verdict.objective) == (True, float(row[column]))
    manifest = json.loads(Path("s/manifest.json").read_text())
    assert (manifest["format_version"], manifest["settings"]["seed"]) == (1, 3)
    assert {"flowgap", "highspy", "pyomo"} <= set(manifest["versions"][0])


def test_more_instances_and_methods_compute_only_what_is_new(flowgap):
    flowgap("study", *SMALL, "--count", 2, "-m", "p1", "--workers", 1)
    before = results()
    outcome = flowgap("study", *SMALL, "--count", 3, "-m", "p1", "-m", "p2", "--workers", 3)
    assert "Runs computed this time: 5." in outcome.out  # p2 twice, and dp, p1 and p2 once
    assert len(results()) == 6
    assert all(row in results() for row in before)


def test_other_settings_or_instances_are_refused_and_nothing_changes(flowgap):
    shutil.copytree(Path(__file__).with_name("format1"), "s")
    before = files("s")
    for arguments, words in (
        ([*SMALL, "--seed", 1], "seed was 0, not 1"),
        ([*SMALL, "--time-limit", 5], "time_limit was 60.0, not 5.0"),
        (["--out", "s", "example4"], "instances was generated, not files"),
    ):
        outcome = flowgap("study", *arguments)
        assert (outcome.code, files("s")) == (2, before)
        assert words in outcome.err


def test_a_changed_instance_file_is_refused(flowgap):
    Path("a.csv").write_text("n,t,s,d\n2,1,1,9\n")
    flowgap("study", "a.csv", "--out", "s", "--exact", "dp")
    Path("a.csv").write_text("n,t,s,d\n3,1,1,9\n")
    assert "another instance named a" in flowgap("study", "a.csv", "--out", "s", "--exact", "dp").err


def test_a_folder_of_format_1_opens_whole(flowgap):
    shutil.copytree(Path(__file__).with_name("format1"), "s")
    before = results()
    outcome = flowgap("study", *SMALL, "--count", 2, "-m", "p1")
    assert "Runs computed this time: 0." in outcome.out
    assert results() == before
    assert Path("s/figures/worst.pdf").exists()


def test_a_folder_of_a_later_format_is_refused(tmp_path):
    (tmp_path / "s").mkdir()
    (tmp_path / "s/manifest.json").write_text('{"format_version": 99}')
    with pytest.raises(InputError, match="format 99"):
        run_study(tmp_path / "s", "example4")


def test_a_fault_costs_one_row_and_is_tried_again(flowgap):
    command = ["study", *SMALL, "--count", 4, "-m", "heuristics.py:moody", "--time-limit", 1]
    Path("bad-mood").touch()
    outcome = flowgap(*command)
    assert [row["status"] for row in results()] == ["error", "timeout", "error", "feasible"]
    assert "omit 1 timeout, 2 error" in outcome.out
    Path("bad-mood").unlink()
    assert "Runs computed this time: 3." in flowgap(*command).out
    assert [row["status"] for row in results()] == ["feasible"] * 4


def test_a_change_in_an_imported_neighbour_is_noticed(flowgap):
    command = ["study", *SMALL, "--count", 2, "-m", "heuristics.py:due_order", "-m", "p1"]
    flowgap(*command)
    Path("neighbour.py").write_text("def sizes(job):\n    return [job.demand + 1]\n")
    assert "Runs computed this time: 2." in flowgap(*command).out
    assert [row["status"] for row in results() if row["method"] != "p1"] == ["error"] * 2


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("stop", "code"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_study_resumes_with_nothing_lost_or_doubled(flowgap, stop, code):
    command = ["study", *SMALL, "--count", "8", "-m", "heuristics.py:waits", "--workers", "1"]
    Path("hold").touch()
    process = subprocess.Popen([sys.executable, "-m", "flowgap", *command])
    try:
        wait_until(lambda: Path("holding").exists() and len(results()) == 4)
        assert "another run is working" in flowgap(*command).err
        process.send_signal(getattr(signal, stop))
        assert process.wait(60) == code
    finally:
        process.kill()

    def method_has_ended():
        Path("holding").unlink(missing_ok=True)
        time.sleep(0.3)
        return not Path("holding").exists()

    wait_until(method_has_ended)
    before = results()
    Path("hold").unlink()
    assert flowgap(*command).code == 0
    names = [f"i0000{number}" for number in range(1, 9)]
    assert Path("calls").read_text().split() == [row["instance"] for row in results()] == names
    assert results()[:4] == before


def test_a_dask_cluster_gives_the_results_of_a_local_run(flowgap):
    from distributed import LocalCluster

    command = [*SMALL[2:], "--count", 5, "-mp1", "-mheuristics.py:due_order", "-mheuristics.py:dies"]
    flowgap("study", "--out", "local", *command)
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        assert flowgap("study", "--out", "far", *command, "--scheduler", cluster.scheduler_address).code == 0
    assert len(results("far")) == 15
    assert results("far", timed=False) == results("local", timed=False)


def test_any_callable_runs_in_the_workers(tmp_path):
    table = run_study(
        tmp_path / "s",
        ["paper-example4"],
        lambda instance: [(job.name, [job.demand]) for job in reversed(instance.jobs)],
    )
    assert (list(table.objective), list(table.optimum)) == ([191], [163])
