"""Who proves an instance, and what the results on it establish together."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ..problem import InputError, Instance, Result, Status
from ..problem.exact import Exact
from .split import Repairs

EXACT_CHOICES = ("auto", "milp", "milp-modes", "dp", "both")

# Under `auto`, the MILP proves again the first few instances that are small enough to be quick.
CROSS_CHECKS = 25
CROSS_CHECK_JOBS = 12
CROSS_CHECK_SECONDS = 10.0
_PARTS_FOR_MILP = 600  # with more parts in all, milp-modes is the quick one


class Run(NamedTuple):
    """A method's result, with its repairs if they were worked out."""

    result: Result
    repairs: Repairs | None = None


class Provers:
    """Chooses the exact solvers, and their time limits, for one instance after another."""

    def __init__(self, exact: str, time_limit: float, cross_checked: int = 0) -> None:
        if exact not in EXACT_CHOICES:
            raise InputError(f"exact must be one of {', '.join(EXACT_CHOICES)}, not {exact!r}")
        self._exact, self._time_limit, self._cross_checked = exact, time_limit, cross_checked

    def choose(self, instance: Instance) -> dict[str, float]:
        if self._exact != "auto":
            return dict.fromkeys(["dp", "milp"] if self._exact == "both" else [self._exact], self._time_limit)
        chosen = {"dp": self._time_limit}
        if len(instance) <= CROSS_CHECK_JOBS and self._cross_checked < CROSS_CHECKS:
            self._cross_checked += 1
            milp = "milp" if sum(job.demand for job in instance) <= _PARTS_FOR_MILP else "milp-modes"
            chosen[milp] = min(self._time_limit, CROSS_CHECK_SECONDS)
        return chosen


@dataclass(frozen=True)
class Proof:
    """What is certain about one instance. If the results contradict each other, only `best` is."""

    best: Result | None
    bound: Fraction | None = None
    optimum: Fraction | None = None
    proved_by: str | None = None
    disagreement: str | None = None


def weigh(name: str, runs: Sequence[Run]) -> Proof:
    """Hold every bound claimed for instance `name` against every schedule known for it."""
    results = [run.result for run in runs]
    costs = [(r.exact_objective, r) for r in results if r.exact_objective is not None]
    bounds = [(r.exact_lower_bound, r) for r in results if r.exact_lower_bound is not None]
    if not costs:
        return Proof(None, max((bound for bound, _ in bounds), default=None))
    cost, best = min(costs, key=lambda pair: pair[0])
    if not bounds:
        return Proof(best)
    bound, bounding = max(bounds, key=lambda pair: pair[0])

    witnesses: list[tuple[Fraction, str]] = [(cost, f"{best.method} has a checked schedule that costs")]
    witnesses += [
        (repairs.recounted, f"the job order of {result.method}, with the best batches, costs")
        for result, repairs in runs
        if repairs
    ]
    for value, witness in witnesses:
        if value < bound:
            optimal = bounding.status is Status.OPTIMAL
            claim = f"the optimum {bounding.exact_objective}" if optimal else f"the lower bound {bound}"
            return Proof(
                best, disagreement=f"{name}: {bounding.method} claims {claim}, but {witness} {Exact(value)}"
            )

    provers = [r.method for value, r in bounds if r.status is Status.OPTIMAL or value == cost]
    if not provers:
        return Proof(best, bound)
    return Proof(best, bound, cost, "+".join(dict.fromkeys(provers)))
