"""Measure flowgap's solvers beside didppy and CP-SAT, and print the tables of docs/benchmarks.md."""

import math
import sys
from statistics import fmean, median

import click

from flowgap.compare import generate

import probes
from probes import Run, apart

SEED = 1221
SOLVERS = ["dp", "milp", "milp-modes", "didppy", "cp-sat"]
LARGE_DEMAND = {"jobs": 10, "demand": "90000-110000", "due_date": "3150000-6750000"}
# size: (ranges, instances, seconds for each)
SIZES = {
    "8-10": ({}, 40, 20),
    "15": ({"jobs": 15}, 10, 20),
    "20": ({"jobs": 20}, 10, 20),
    "30": ({"jobs": 30}, 10, 20),
    "50": ({"jobs": 50}, 10, 60),
    "100": ({"jobs": 100}, 10, 60),
    "1,000": ({"jobs": 1000}, 2, 60),
}


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def open_gap(gaps: list[float]) -> str:
    return "" if not gaps else "no schedule" if math.inf in gaps else f"{max(gaps):.1%}"


def side_by_side(size: str, solvers: list[str], ranges: dict, count: int, limit: float) -> list[str]:
    """Print one row per solver, the first being `dp`. Returns those that proved more than half."""
    instances = generate(count, SEED, **ranges)
    found: dict[str, list[Run]] = {}
    for name in solvers:
        found[name], peak = apart(probes.solving, name, instances, limit)
        times = [run.seconds for run in found[name]]
        unproved = [run for run in found[name] if not run.proved]
        gaps = [float(r.objective / r.bound - 1) if r.objective and r.bound else math.inf for r in unproved]
        ratio = median(times) / median(run.seconds for run in found["dp"])
        row(
            *(size, name, f"{count - len(unproved)}/{count}", duration(median(times)), duration(max(times))),
            *(f"{ratio:,.1f}", open_gap(gaps), f"{peak:,.0f}"),
        )
    for instance, runs in zip(instances, zip(*found.values(), strict=True), strict=True):
        if max(run.bound or 0 for run in runs) > min(run.objective or math.inf for run in runs):
            sys.exit(f"The solvers disagree on {instance.name} of size {size}: {runs}")
    return [name for name in solvers if name == "dp" or 2 * sum(r.proved for r in found[name]) > count]


def exact() -> None:
    """A solver that proves no more than half of one size is left out of the larger ones."""
    header("Jobs", "Solver", "Proved", "Median", "Longest", "Median ÷ dp's", "Largest open gap", "Peak MiB")
    solvers = SOLVERS
    for size, settings in SIZES.items():
        solvers = side_by_side(size, solvers, *settings)
    side_by_side("10, demand near 100,000", ["dp", "milp-modes"], LARGE_DEMAND, 5, 20)


def heuristic() -> None:
    """Gaps are to `dp`'s bound, which is the optimum where that is proved."""
    header("Jobs", "Optima proved", "Method", "Scheduled", "Mean gap", "Worst gap", "Longest time")
    for size, count in (("8-10", 500), ("50", 10), ("1,000", 2)):
        ranges, _, limit = SIZES[size]
        instances = generate(count, SEED, **ranges)
        references, _ = apart(probes.solving, "dp", instances, limit)
        for name in ("local", "p1", "p2"):
            runs, _ = apart(probes.solving, name, instances, limit)
            pairs = zip(runs, references, strict=True)
            gaps = [float(run.objective / best.bound - 1) for run, best in pairs if run.objective]
            row(
                *(size, f"{sum(run.proved for run in references)}/{count}", name, f"{len(gaps)}/{count}"),
                *([f"{fmean(gaps):.3%}", f"{max(gaps):.2%}"] if gaps else ["", ""]),
                duration(max(run.seconds for run in runs)),
            )


def growth() -> None:
    header("Step", "1,000 jobs", "10,000 jobs", "Time ratio", "MiB at 10,000", "Memory ratio")
    small, large = (apart(probes.steps, generate(1, SEED, jobs=jobs)[0])[0] for jobs in (1_000, 10_000))
    for name, (seconds, memory) in large.items():
        times = duration(small[name][0]), duration(seconds), f"{seconds / small[name][0]:.1f}"
        row(name, *times, f"{memory:.1f}", f"{memory / small[name][1]:.1f}")


def study() -> None:
    header("Instances", "Time", "Peak MiB of the main process", "Memory ratio")
    peaks = []
    for count in (1_000, 10_000):
        seconds, peak = apart(probes.study, count)
        peaks.append(peak)
        row(f"{count:,}", duration(seconds), f"{peak:.0f}", f"{peak / peaks[0]:.2f}")


TABLES = {table.__name__: table for table in (exact, heuristic, growth, study)}


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(TABLES)))
def main(names: tuple[str, ...]) -> None:
    for name in names or TABLES:
        TABLES[name]()


if __name__ == "__main__":
    main()
